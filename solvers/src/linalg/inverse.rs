//! The diagonal of an inverse from its sparse factors, by the recurrence of Takahashi, Fagan and
//! Chen (1973): Z = D⁻¹L⁻¹ + (I − Lᵀ)Z. It needs Z only where L has entries, so it costs a few
//! factorisations where a solve for each entry would cost thousands.

use super::factors::Factors;

/// The entries of a column below its diagonal: the step that eliminates the row, L, and Z.
type Column = Vec<(u32, f64, f64)>;

/// By node.
pub fn diagonal(factors: &Factors, size: usize) -> Vec<f64> {
    let (nodes, mut columns) = closed_columns(factors, size);
    let (pivots, mut diagonal) = (factors.inverse_pivots(), vec![0.0; size]);
    // Where each row stands in the present column.
    let mut places = vec![usize::MAX; size];
    for step in (0..size).rev() {
        let mut column = std::mem::take(&mut columns[step]);
        (column.iter().enumerate()).for_each(|(place, entry)| places[entry.0 as usize] = place);
        for place in 0..column.len() {
            let (row, l, _) = column[place];
            column[place].2 -= diagonal[row as usize] * l;
            for &(other, _, z) in &columns[row as usize] {
                if let Some(entry) = column.get_mut(places[other as usize]) {
                    entry.2 -= z * l;
                    let of_other = entry.1;
                    column[place].2 -= z * of_other;
                }
            }
        }
        diagonal[step] = pivots[step].0 - column.iter().map(|(_, l, z)| l * z).sum::<f64>();
        column
            .iter()
            .for_each(|entry| places[entry.0 as usize] = usize::MAX);
        columns[step] = column;
    }
    let mut by_node = vec![0.0; size];
    (nodes.iter().zip(diagonal)).for_each(|(&node, z)| by_node[node as usize] = z);
    by_node
}

/// The node and the column of each step, with D⁻¹ for Z. The factors leave out zeros, and those of
/// them are put back at which the recurrence needs Z.
fn closed_columns(factors: &Factors, size: usize) -> (Vec<u32>, Vec<Column>) {
    let (mut nodes, mut columns) = (Vec::with_capacity(size), Vec::<Column>::with_capacity(size));
    factors.for_each_column(|node, entries| {
        nodes.push(node);
        columns.push(entries.map(|(row, l)| (row, l, 0.0)).collect());
    });
    let mut steps = vec![0; size];
    (0..)
        .zip(&nodes)
        .for_each(|(step, &node)| steps[node as usize] = step);
    (columns.iter_mut().flatten()).for_each(|entry| entry.0 = steps[entry.0 as usize]);
    for (step, &(_, coupling)) in factors.inverse_pivots().iter().enumerate() {
        let mut column = std::mem::take(&mut columns[step]);
        column.extend((coupling != 0.0).then_some((step as u32 + 1, 0.0, coupling)));
        column.sort_by_key(|entry| entry.0);
        column.dedup_by(|later, first| {
            first.2 += if later.0 == first.0 { later.2 } else { 0.0 };
            later.0 == first.0
        });
        if let Some((parent, rest)) = column.split_first() {
            columns[parent.0 as usize].extend(rest.iter().map(|entry| (entry.0, 0.0, 0.0)));
        }
        column.shrink_to_fit();
        columns[step] = column;
    }
    (nodes, columns)
}
