//! The part of MATLAB's syntax in which a case is written: `mpc.name = value;`.

use std::collections::HashMap;

/// The fields that hold the network. A line of direct current is read only to be refused.
const FIELDS: [&str; 6] = ["baseMVA", "bus", "gen", "branch", "gencost", "dcline"];

/// The fields with which a case adds its own constraints, costs or code.
const EXTENSIONS: [&str; 5] = ["A", "N", "H", "Cw", "userfcn"];

/// The words that decide which statements run.
const CONTROL: [&str; 8] = [
    "if", "for", "while", "switch", "try", "return", "eval", "evalin",
];

/// The numbers of a row, none of which is NaN, and the line on which it begins.
pub struct Row {
    pub line: usize,
    pub cells: Vec<f64>,
}

/// The rows of each field. A single number is a table of one row.
pub struct Tables(HashMap<&'static str, Vec<Row>>);

impl Tables {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let mut tables = HashMap::new();
        let mut lines = statements(&decode(bytes)).into_iter();
        while let Some((line, code)) = lines.next() {
            let assignment = code.split_once('=').and_then(|(target, value)| {
                let name = target.trim().strip_prefix("mpc.")?;
                (!name.contains(['(', '{'])).then_some((name, value))
            });
            // Only the head of the function, or the target of a plain assignment, may name the case.
            let opens = code.trim_start().starts_with("function");
            let rest = code.split_once('=').filter(|_| opens).or(assignment);
            if is_code(rest.map_or(&code, |(_, rest)| rest)) {
                return Err(format!(
                    "line {line}: this code changes the case, and only numbers can be read. \
                     Load the case in MATPOWER and write it with `savecase`"
                ));
            }
            let Some((name, value)) = assignment else {
                continue;
            };
            let is_empty = value.trim().trim_end_matches(';') == "[]";
            if EXTENSIONS.contains(&name.split('.').next().unwrap_or(name)) && !is_empty {
                return Err(format!(
                    "line {line}: `mpc.{name}` adds constraints or costs, which are not supported"
                ));
            }
            let Some(field) = FIELDS.into_iter().find(|field| *field == name) else {
                continue;
            };
            let rows = match value.trim().strip_prefix('[') {
                Some(first) => matrix(field, (line, first.to_owned()), &mut lines)?,
                None => rows(line, value)?,
            };
            if tables.insert(field, rows).is_some() {
                return Err(format!("line {line}: `mpc.{field}` is set a second time"));
            }
        }
        Ok(Self(tables))
    }

    /// A table whose rows are equally long, and have at least so many columns.
    pub fn get(&self, name: &str, columns: usize) -> Result<&[Row], String> {
        let missing =
            || format!("there is no `mpc.{name}`, which a MATPOWER case of version 2 has");
        let rows = self.0.get(name).ok_or_else(missing)?;
        for Row { line, cells } in rows {
            let (found, wanted) = (cells.len(), rows[0].cells.len().max(columns));
            if found != wanted {
                return Err(format!(
                    "line {line}: this row of `mpc.{name}` has {found} numbers, and needs {wanted}"
                ));
            }
        }
        Ok(rows)
    }
}

/// Whether a word outside quotes names the case, or steers the statements.
fn is_code(code: &str) -> bool {
    // A lone quote transposes, and so opens no string.
    let has_strings = code.matches('\'').count().is_multiple_of(2);
    let parts = code.split('\'').step_by(1 + usize::from(has_strings));
    let mut words = parts.flat_map(|part| part.split(|c: char| !c.is_alphanumeric() && c != '_'));
    words.any(|word| word == "mpc" || CONTROL.contains(&word))
}

/// Only comments and names hold letters outside ASCII, so a wrong code page does no harm.
fn decode(bytes: &[u8]) -> String {
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = rest.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    match bytes {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    }
}

/// Numbered lines without comments, joined where one ends in `...`.
fn statements(text: &str) -> Vec<(usize, String)> {
    let mut statements: Vec<(usize, String)> = Vec::new();
    let (mut open_comments, mut continued) = (0_usize, false);
    for (number, line) in (1..).zip(text.replace("\r\n", "\n").split(['\n', '\r'])) {
        match line.trim() {
            "%{" => open_comments += 1,
            "%}" => open_comments = open_comments.saturating_sub(1),
            line if open_comments == 0 => {
                let code = line.split(['%', '#']).next().unwrap_or_default();
                let head = code.split_once("...").map(|(head, _)| head);
                match statements.last_mut().filter(|_| continued) {
                    Some((_, start)) => start.extend([" ", head.unwrap_or(code)]),
                    None => statements.push((number, head.unwrap_or(code).to_owned())),
                }
                continued = head.is_some();
            }
            _ => {}
        }
    }
    statements
}

/// The rows up to the closing bracket.
fn matrix(
    name: &str,
    first: (usize, String),
    lines: impl Iterator<Item = (usize, String)>,
) -> Result<Vec<Row>, String> {
    let (opened, mut all) = (first.0, Vec::new());
    for (line, code) in std::iter::once(first).chain(lines) {
        let (inside, after) = code.split_once(']').unzip();
        all.extend(rows(line, inside.unwrap_or(&code))?);
        match after.map(str::trim) {
            None => {}
            Some("" | ";") => return Ok(all),
            Some(_) => return Err(format!("line {line}: only `;` may follow the `]`")),
        }
    }
    Err(format!(
        "line {opened}: the `[` of `mpc.{name}` is never closed"
    ))
}

fn rows(line: usize, code: &str) -> Result<Vec<Row>, String> {
    let number = |word: &str| {
        let value = word.parse().ok().filter(|value: &f64| !value.is_nan());
        value.ok_or_else(|| {
            format!(
                "line {line}: `{:.40}` is not a number",
                word.escape_debug().to_string()
            )
        })
    };
    let mut rows = Vec::new();
    for row in code.split(';') {
        let words = row.split(',').flat_map(str::split_whitespace);
        let cells = words.map(number).collect::<Result<Vec<_>, _>>()?;
        if !cells.is_empty() {
            rows.push(Row { line, cells });
        }
    }
    Ok(rows)
}
