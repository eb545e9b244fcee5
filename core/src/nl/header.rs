//! The ten lines that open a file.

use std::ops::Range;

use super::scanner::{Scanned, Scanner, TextScanner};
use super::{Place, ReadError, Reply};
use crate::model::LIMIT;

#[derive(Clone, Copy, Debug)]
pub(super) enum Format {
    Text,
    Binary { big_endian: bool },
}

/// What the header declares, as far as a solver needs it.
#[derive(Debug)]
pub(super) struct Header {
    pub format: Format,
    pub reply: Reply,
    pub variables: usize,
    pub constraints: usize,
    pub objectives: usize,
    pub defined: usize,
    /// How many variables are integer, where they stand, and the line that says so.
    pub integers: usize,
    pub integer_ranges: [Range<usize>; 4],
    pub integer_line: Place,
    pub jacobian_entries: usize,
    pub gradient_entries: usize,
}

impl Header {
    /// The first two lines: whether the file is binary, what its answer repeats, and its sizes.
    pub fn read_opening(text: &mut TextScanner<'_>) -> Scanned<(bool, Reply, [usize; 6])> {
        let is_binary = read_format(text)?;
        let (options, bound_tolerance) = read_options(text)?;
        let sizes = line(text, 3)?;
        let reply = Reply {
            options,
            bound_tolerance,
            variables: sizes[0],
            constraints: sizes[1],
            objective: Some(0),
        };
        Ok((is_binary, reply, sizes))
    }

    pub fn read(text: &mut TextScanner<'_>) -> Scanned<Self> {
        let (is_binary, reply, sizes) = Self::read_opening(text)?;
        let [variables, constraints, objectives, _, _, logical] = sizes;
        let size_line = text.place();
        if logical > 0 {
            return text.unsupported(format!("logical constraints, and the file has {logical}"));
        }
        let [_, _, complementary, ..] = next_line(text, 2)?;
        if complementary > 0 {
            return text.unsupported(format!(
                "complementarity constraints, and the file has {complementary}"
            ));
        }
        next_line(text, 2)?;
        let [in_constraints, in_objectives, in_both, ..] = next_line(text, 2)?;
        let format = match (is_binary, next_line(text, 2)?[2]) {
            (false, _) => Format::Text,
            (true, 0) => Format::Binary {
                big_endian: cfg!(target_endian = "big"),
            },
            (true, kind @ (1 | 2)) => Format::Binary {
                big_endian: kind == 2,
            },
            (true, _) => return text.unsupported("binary files whose numbers are not IEEE 754"),
        };
        let (integers, integer_line) = (next_line(text, 2)?, text.place());
        // Each kind of variable has its integers last.
        let integer_ranges = [
            (in_both, integers[2]),
            (in_constraints, integers[3]),
            (in_constraints.max(in_objectives), integers[4]),
            (variables, total(&integers[..2])),
        ]
        .map(|(end, count)| end.saturating_sub(count)..end.min(variables));
        let [jacobian_entries, gradient_entries, ..] = next_line(text, 2)?;
        next_line(text, 2)?;
        let defined = total(&next_line(text, 3)?[..5]);
        text.skip_line();

        // Each of these takes at least a byte, so the file's own size bounds what is allocated.
        let (declared, bytes) = (
            [variables, constraints, objectives, defined],
            text.rest().len(),
        );
        if total(&declared) > bytes {
            let message = format!(
                "the header declares {variables} variables, {constraints} constraints, \
                 {objectives} objectives and {defined} defined variables, but only {bytes} bytes \
                 follow it: the file is cut short or damaged"
            );
            return Err(Box::new(ReadError::Malformed(size_line, message)));
        }
        if bytes >= 2 * LIMIT {
            return text.unsupported("files of 2 GiB or more");
        }
        Ok(Self {
            format,
            reply,
            variables,
            constraints,
            objectives,
            defined,
            integers: total(&integers[..5]),
            integer_ranges,
            integer_line,
            jacobian_entries,
            gradient_entries,
        })
    }
}

fn total(counts: &[usize]) -> usize {
    counts.iter().fold(0, |sum, &n| sum.saturating_add(n))
}

/// Reads the first letter. Returns whether the segments are binary.
fn read_format(text: &mut TextScanner<'_>) -> Scanned<bool> {
    let whole = text.rest();
    text.has_record();
    let message = match text.rest() {
        [b'g' | b'b', b'0'..=b'9' | b' ' | b'\t' | b'\r' | b'\n', ..] => {
            return Ok(text.key()? == b'b');
        }
        [b'z' | b'h', b'0'..=b'9', ..] => {
            return text.unsupported("the `z` and `h` variants of binary files. Write a text file");
        }
        _ if whole.trim_ascii().is_empty() => "the file is empty",
        [0x1F, 0x8B, ..] | [0xFD, b'7', b'z', ..] | [b'P', b'K', 3, 4, ..] => {
            "this is a compressed file, not a .nl file. Unpack it first"
        }
        _ if is_ampl_source(whole) => {
            "this looks like AMPL source (a .mod file), not a .nl file. Translate it first, \
             with `ampl -ogNAME NAME.mod`"
        }
        _ => "this is not a .nl file, which begins like `g3 1 1 0` or `b3 1 1 0`",
    };
    Err(Box::new(ReadError::Malformed(
        Place::Line(1),
        message.to_owned(),
    )))
}

fn is_ampl_source(text: &[u8]) -> bool {
    let keywords = [
        "var ",
        "param ",
        "set ",
        "minimize ",
        "maximize ",
        "subject to ",
    ];
    text.split(|&byte| byte == b'\n').any(|line| {
        let line = line.trim_ascii_start();
        keywords
            .iter()
            .any(|word| line.starts_with(word.as_bytes()))
    })
}

fn read_options(text: &mut TextScanner<'_>) -> Scanned<(Vec<i64>, Option<f64>)> {
    let count = if text.has_field() { text.whole()? } else { 0 };
    let mut options = Vec::new();
    while options.len() < count && text.has_field() {
        options.push(text.finite()? as i64);
    }
    // A second option of 3 announces a tolerance after the list.
    let has_tolerance = options.get(1) == Some(&3) && text.has_field();
    let tolerance = has_tolerance.then(|| text.finite()).transpose()?;
    text.skip_line();
    Ok((options, tolerance))
}

fn next_line(text: &mut TextScanner<'_>, required: usize) -> Scanned<[usize; 6]> {
    text.skip_line();
    line(text, required)
}

/// The counts of a line. Older writers leave out the later ones, which are then 0.
fn line(text: &mut TextScanner<'_>, required: usize) -> Scanned<[usize; 6]> {
    if !text.has_record() {
        return text.malformed("the file ends in the middle of its header: it is cut short");
    }
    let mut counts = [0; 6];
    for (position, count) in counts.iter_mut().enumerate() {
        if position < required || text.has_field() {
            *count = text.whole()?;
        }
    }
    Ok(counts)
}
