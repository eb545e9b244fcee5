//! Groups of variables that one difference of the gradient can move together.

use karush_core::Pattern;

/// A partition of the variables from whose differences every entry can be read directly.
///
/// Two variables may share a colour if no row has both (Curtis, Powell and Reid, 1974). A long row
/// would so give all its variables a colour each. By symmetry it is also a column, so its own
/// variable gets a colour alone, and the row is read from that (Powell and Toint, 1979).
pub struct Colouring {
    /// The variables of each colour.
    pub colours: Vec<Vec<usize>>,
    /// Whether a variable's row is read from its column.
    pub is_alone: Vec<bool>,
}

impl Colouring {
    /// `whole` has both triangles.
    pub fn new(whole: &Pattern) -> Self {
        let length = |row: usize| whole.row(row).len();
        let mut order = Vec::from_iter((0..whole.rows()).filter(|&row| length(row) > 0));
        order.sort_by_key(|&row| std::cmp::Reverse(length(row)));
        // The others need about as many colours as their longest row has entries.
        let needed = |&count: &usize| count + order.get(count).map_or(0, |&row| length(row));
        let alone = (0..=order.len()).rev().min_by_key(needed).unwrap_or(0);
        let mut is_alone = vec![false; whole.rows()];
        order[..alone].iter().for_each(|&row| is_alone[row] = true);
        // Bands and grids take the fewest colours in their own order.
        order[alone..].sort_unstable();

        let mut colours: Vec<Vec<usize>> = Vec::new();
        let (mut colour_of, mut barred_for) = (vec![usize::MAX; whole.rows()], Vec::new());
        for &variable in &order[alone..] {
            let rows = whole.row(variable).iter().filter(|&&row| !is_alone[row]);
            for &other in rows.flat_map(|&row| whole.row(row)) {
                if let Some(barred) = barred_for.get_mut(colour_of[other]) {
                    *barred = variable;
                }
            }
            let free = barred_for.iter().position(|&barred| barred != variable);
            colour_of[variable] = free.unwrap_or_else(|| {
                colours.push(Vec::new());
                barred_for.push(variable);
                colours.len() - 1
            });
            colours[colour_of[variable]].push(variable);
        }
        colours.extend(order[..alone].iter().map(|&variable| vec![variable]));
        Self { colours, is_alone }
    }
}
