//! Reads a study's file, as karush wrote it, a crash left it, or a spreadsheet saved it.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::Layout;
use super::row::{COLUMNS, Row, all_columns, is_optional};
use crate::lab::plan::Plan;
use crate::lab::{Error, Run};

/// Room for a million runs of 50 iterations.
const MOST_BYTES: u64 = 1 << 30;
/// A title and notes may stand above the header.
const MOST_ROWS_ABOVE: usize = 50;

#[derive(Default)]
pub(in crate::lab) struct Contents {
    pub runs: Vec<Run>,
    /// Those of the studies that wrote to the file.
    pub plans: Vec<Plan>,
    /// Whether the last line was cut short.
    pub is_torn: bool,
    /// `None` if not even the header was written.
    pub(super) layout: Option<Layout>,
}

pub(in crate::lab) fn read(path: &Path) -> Result<Contents, Error> {
    let file = File::open(path).map_err(|cause| Error::of_file(path, cause))?;
    (load(&file).and_then(|bytes| parse(&bytes))).map_err(|cause| Error::of_file(path, cause))
}

pub(super) fn load(file: &File) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    if !file.metadata().is_ok_and(|found| found.len() > MOST_BYTES) {
        let read = file.take(MOST_BYTES + 1).read_to_end(&mut bytes);
        if read.map_err(|cause| cause.to_string())? as u64 <= MOST_BYTES {
            return Ok(bytes);
        }
    }
    Err("a study's file may have 1 GiB at most. Split the study into shards".to_owned())
}

pub(super) fn parse(bytes: &[u8]) -> Result<Contents, String> {
    let header = Layout::ours().line(str::to_owned).unwrap_or_default();
    if bytes.len() < header.len() && header.starts_with(bytes) {
        return Ok(Contents {
            is_torn: !bytes.is_empty(),
            ..Contents::default()
        });
    }
    let text = decode(bytes);
    let text = text.trim_start_matches('\u{feff}');
    let (mut layout, above) = find_header(text)?;
    let last_line = text.rfind(['\n', '\r']).map_or(0, |end| end + 1);
    let mut contents = Contents::default();
    for (start, cells) in records(text, layout.delimiter).skip(above + 1) {
        let is_blank = cells.iter().all(String::is_empty) && &text[start..] != "\"";

        if is_blank {
            continue;
        } else if let Some(columns) = repeated_header(&cells) {
            layout.columns = columns;
            continue;
        }
        let row = Row {
            columns: &layout.columns,
            cells: &cells,
            decimal: if layout.delimiter == b';' { ',' } else { '.' },
        };
        let is_unfinished = start >= last_line;
        let is_short = cells.len() < layout.columns.len();
        match row.run() {
            Ok(run) => {
                contents.runs.push(run);
                let plan = row.plan().filter(|plan| !contents.plans.contains(plan));
                contents.plans.extend(plan);
            }
            Err(_) if is_unfinished && (is_short || is_cut(&layout, &cells)) => {
                contents.is_torn = true;
            }
            Err(cause) => {
                let line = 1 + text[..start]
                    .replace("\r\n", "\n")
                    .matches(['\n', '\r'])
                    .count();
                return Err(format!("line {line}: {cause}"));
            }
        }
    }
    contents.layout = Some(layout);
    Ok(contents)
}

/// Whether a row with all its cells could have lost the end of the last. A file that only lacks
/// its last line end, as editors leave it, must not have a mistake taken for a tear.
fn is_cut(layout: &Layout, cells: &[String]) -> bool {
    let last = cells.last().map_or("", |cell| cell.trim_end_matches('\0'));
    let is_format = layout.columns.last().is_some_and(|name| name == "format");
    !is_format || super::row::is_part_of_format(last)
}

/// Whether the text is UTF-16, and then how to read a unit.
pub(super) fn utf16(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

/// What is not valid is replaced here, and refused where it matters: in a problem's name.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let Some(unit) = utf16(bytes) else {
        return String::from_utf8_lossy(bytes);
    };
    let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
    String::from_utf16_lossy(&units).into()
}

/// Each row's first byte, and its trimmed cells.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, Vec<String>)> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Valid text in memory, with rows of any length, gives the reader no cause to fail.
    reader.into_records().flatten().map(|record| {
        let after = record.position().map_or(0, |place| place.byte() as usize);
        let start = text.len() - text[after..].trim_start_matches(['\n', '\r']).len();
        (start, record.iter().map(|c| c.trim().to_owned()).collect())
    })
}

fn column_names(cells: &[String]) -> Vec<String> {
    let name = |cell: &String| {
        let bare = cell.trim_matches(['\u{feff}', '"']);
        bare.to_lowercase().replace([' ', '-', '\u{a0}'], "_")
    };
    cells.iter().map(name).collect()
}

/// Files that were joined end to end each have a header, and an older one has fewer columns.
fn repeated_header(cells: &[String]) -> Option<Vec<String>> {
    let is_header = cells
        .iter()
        .any(|cell| cell.trim_matches('"').eq_ignore_ascii_case("format"));
    let names = is_header.then(|| column_names(cells))?;
    let has = |column: &&str| is_optional(column) || names.iter().any(|name| name == column);
    COLUMNS.iter().all(has).then_some(names)
}

/// The layout, and the number of rows above the header.
fn find_header(text: &str) -> Result<(Layout, usize), String> {
    let candidates = b",;\t|".iter().flat_map(|&delimiter| {
        let rows = records(text, delimiter).take(MOST_ROWS_ABOVE).enumerate();
        rows.map(move |(above, (_, cells))| {
            let columns = column_names(&cells);
            (Layout { delimiter, columns }, above)
        })
    });
    let count = |layout: &Layout, name: &str| layout.columns.iter().filter(|c| *c == name).count();
    let mut headers = candidates.filter(|(layout, _)| {
        let known = COLUMNS.iter().filter(|name| count(layout, name) > 0);
        known.count() > COLUMNS.len() / 3
    });
    let (layout, above) = headers.next().ok_or(
        "this is not a study's CSV file: no header names the columns `problem`, `method`, \
         `hessian` and the rest",
    )?;
    for name in all_columns() {
        match count(&layout, name) {
            0 if !is_optional(name) => {
                return Err(format!("the column `{name}` is missing"));
            }
            2.. => return Err(format!("two columns are named `{name}`")),
            _ => {}
        }
    }
    Ok((layout, above))
}
