//! What messages have in common.

/// A message lists this many names, and counts the rest.
const MOST_NAMES: usize = 8;
/// An item is named if its weight is at least this share of the largest.
const NOTABLE_SHARE: f64 = 1e-4;

/// The names of the items of largest weight, largest first.
pub fn notable(weights: &[f64], name: impl Fn(usize) -> String) -> String {
    let least = NOTABLE_SHARE
        * weights
            .iter()
            .fold(0.0, |most, weight| weight.abs().max(most));
    let mut items: Vec<usize> = (0..weights.len())
        .filter(|&i| weights[i].abs() > least)
        .collect();
    items.sort_by(|&a, &b| weights[b].abs().total_cmp(&weights[a].abs()));
    let names: Vec<String> = items
        .iter()
        .take(MOST_NAMES)
        .map(|&index| name(index))
        .collect();
    match items.len() - names.len() {
        0 => names.join(", "),
        rest => format!("{} and {rest} more", names.join(", ")),
    }
}
