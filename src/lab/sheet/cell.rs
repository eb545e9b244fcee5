//! Text and numbers that survive a spreadsheet.

const MONTHS: [&str; 12] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
];

/// Puts an apostrophe before what a spreadsheet could take for a formula, a number, a truth value
/// or a date.
pub(in crate::lab) fn guard(text: &str) -> String {
    let lower = text.to_lowercase();
    let is_date = MONTHS.iter().any(|month| lower.starts_with(month))
        && lower.ends_with(|c: char| c.is_ascii_digit());
    let is_plain = text.chars().next().is_none_or(char::is_alphabetic)
        && !(is_date || lower == "true" || lower == "false" || text.parse::<f64>().is_ok());
    format!("{}{text}", if is_plain { "" } else { "'" })
}

pub(super) fn unguard(text: &str) -> &str {
    text.strip_prefix('\'').unwrap_or(text)
}

/// The shortest form that reads back exactly, or nothing for what is not finite.
pub(super) fn spell(number: f64) -> String {
    if number.is_finite() {
        format!("{number:?}")
    } else {
        String::new()
    }
}

/// The decimal mark of a number that is known to have a fraction.
pub(super) fn decimal_mark(text: &str) -> Option<char> {
    text.chars().rfind(|&c| c == '.' || c == ',')
}

/// Reads a number as any locale spells it. `decimal` settles what `1,234` and `1.234` mean.
pub(super) fn number(text: &str, decimal: char) -> Option<f64> {
    let mut text = text.replace('−', "-");
    text.retain(|c| !c.is_whitespace() && !matches!(c, '\'' | '’'));
    if let Some(magnitude) = text.strip_prefix('(').and_then(|t| t.strip_suffix(')')) {
        text = format!("-{magnitude}");
    }
    let has_both = text.contains('.') && text.contains(',');
    let decimal = decimal_mark(&text).filter(|_| has_both).unwrap_or(decimal);
    let grouping = if decimal == ',' { '.' } else { ',' };
    let whole = text.split(decimal).next()?.trim_start_matches('-');
    let is_group = |group: &str| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit());
    if !whole.starts_with('0') && whole.split(grouping).skip(1).all(is_group) {
        let end = text.find(decimal).unwrap_or(text.len());
        text = text[..end].replace(grouping, "") + &text[end..];
    }
    text.replace(',', ".").parse().ok()
}
