//! The coarse decomposition of Dulmage and Mendelsohn (1958), from a maximum matching.

/// For each row, the columns in which it has an entry.
pub type Rows = [Vec<usize>];

/// Rows and columns, each in ascending order.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Part {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
}

/// The part that has more rows than columns, and the part that has fewer. Neither depends on which
/// matching is found.
pub fn unbalanced_parts(rows: &Rows, columns: usize) -> [Part; 2] {
    let row_of = maximum_matching(rows, columns);
    let mut column_of = vec![None; rows.len()];
    for (column, row) in row_of.iter().enumerate() {
        if let Some(row) = row {
            column_of[*row] = Some(column);
        }
    }
    let (over_rows, over_columns) = alternating_reach(rows, &column_of, &row_of);
    let mut under = Part::default();
    if row_of.contains(&None) {
        let mut transposed = vec![Vec::new(); columns];
        for (row, entries) in rows.iter().enumerate() {
            entries
                .iter()
                .for_each(|&column| transposed[column].push(row));
        }
        (under.columns, under.rows) = alternating_reach(&transposed, &row_of, &column_of);
    }
    [
        Part {
            rows: over_rows,
            columns: over_columns,
        },
        under,
    ]
}

/// The row of each column, by the depth-first searches of Pothen and Fan (1990).
fn maximum_matching(rows: &Rows, columns: usize) -> Vec<Option<usize>> {
    let mut row_of = vec![None; columns];
    let mut unmatched: Vec<usize> = (0..rows.len()).collect();
    // The entries of each row that are known to be taken, and the phase that last saw each column.
    let (mut taken, mut seen) = (vec![0; rows.len()], vec![0; columns]);
    // A path's rows, each with the number of its entries that have been followed.
    let mut path: Vec<(usize, usize)> = Vec::new();
    for phase in 1_usize.. {
        let before = unmatched.len();
        unmatched.retain(|&first| {
            path.clear();
            path.push((first, 0));
            while let Some((row, followed)) = path.last_mut() {
                let (row, entries) = (*row, &rows[*row]);
                taken[row] += entries[taken[row]..]
                    .iter()
                    .take_while(|&&it| row_of[it].is_some())
                    .count();
                if let Some(&free) = entries.get(taken[row]) {
                    row_of[free] = Some(row);
                    for &(row, followed) in &path[..path.len() - 1] {
                        row_of[rows[row][followed - 1]] = Some(row);
                    }
                    return false;
                }
                let Some(&column) = entries.get(*followed) else {
                    path.pop();
                    continue;
                };
                *followed += 1;
                if std::mem::replace(&mut seen[column], phase) != phase {
                    path.extend(row_of[column].map(|next| (next, 0)));
                }
            }
            true
        });
        if unmatched.len() == before {
            break;
        }
    }
    row_of
}

/// The rows and columns on paths from the unmatched rows, which go to a column by any entry and on
/// to that column's own row.
fn alternating_reach(
    rows: &Rows,
    column_of: &[Option<usize>],
    row_of: &[Option<usize>],
) -> (Vec<usize>, Vec<usize>) {
    let mut reached: Vec<usize> = (0..rows.len())
        .filter(|&row| column_of[row].is_none())
        .collect();
    let (mut is_reached, mut next) = (vec![false; row_of.len()], 0);
    while let Some(&row) = reached.get(next) {
        next += 1;
        for &column in &rows[row] {
            if !std::mem::replace(&mut is_reached[column], true) {
                reached.extend(row_of[column]);
            }
        }
    }
    reached.sort_unstable();
    (
        reached,
        (0..row_of.len())
            .filter(|&column| is_reached[column])
            .collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The size of a maximum matching, by trying every choice.
    fn rank(rows: &Rows, used: u32) -> usize {
        let Some((first, rest)) = rows.split_first() else {
            return 0;
        };
        let free = first.iter().filter(|&&column| used >> column & 1 == 0);
        free.map(|column| 1 + rank(rest, used | 1 << column))
            .fold(rank(rest, used), usize::max)
    }

    /// A row is over-determined, and a column under-determined, if the rank does without it.
    #[test]
    fn the_parts_are_what_the_rank_can_spare() {
        let mut state = 1_u64;
        let mut draw = |below: u64| {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            ((state >> 33) % below) as usize
        };
        for _ in 0..500 {
            let (height, width) = (draw(8), draw(8));
            let rows: Vec<Vec<usize>> = (0..height)
                .map(|_| (0..width).filter(|_| draw(3) == 0).collect())
                .collect();
            let whole = rank(&rows, 0);
            let spare_row =
                |&row: &usize| rank(&[&rows[..row], &rows[row + 1..]].concat(), 0) == whole;
            let spare_column = |&column: &usize| rank(&rows, 1 << column) == whole;
            let [over, under] = unbalanced_parts(&rows, width);
            assert_eq!(over.rows, Vec::from_iter((0..height).filter(spare_row)));
            assert_eq!(
                under.columns,
                Vec::from_iter((0..width).filter(spare_column))
            );
            assert_eq!(over.rows.len() - over.columns.len(), height - whole);
            assert_eq!(under.columns.len() - under.rows.len(), width - whole);
        }
    }
}
