//! Splits options into words, as the arguments, the environment and an options file spell them.

use std::io::Read;
use std::path::Path;

use super::keywords::PATHS;

/// A longer options file is something else.
const MAX_FILE_BYTES: u64 = 1 << 20;

/// A key or a value, and the line on which it stands.
pub type Word = (usize, String);

/// Spaces and `=` part words, and quotes hold one together. If there are `comments`, `#` begins one.
pub fn split(text: &str, comments: bool) -> Vec<Word> {
    let parts = |c: char| c.is_whitespace() || c == '=';
    let mut words = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let mut rest = line.trim_start_matches(parts);
        while let Some(first) = rest.chars().next().filter(|&c| !(comments && c == '#')) {
            let (word, after) = match first {
                '"' | '\'' => rest[1..].split_once(first).unwrap_or((&rest[1..], "")),
                _ => rest.split_at(
                    rest.find(|c| parts(c) || (comments && c == '#'))
                        .unwrap_or(rest.len()),
                ),
            };
            words.push((number, word.to_owned()));
            rest = after.trim_start_matches(parts);
        }
    }
    words
}

/// An argument may hold several options. But Pyomo passes a path with spaces as it is.
pub fn of_argument(argument: &str) -> Vec<Word> {
    match argument.split_once('=') {
        Some((key, path)) if PATHS.contains(&key) && !path.starts_with(['"', '\'']) => {
            vec![(1, key.to_owned()), (1, path.to_owned())]
        }
        _ => split(argument, false),
    }
}

pub fn of_file(path: &Path) -> std::io::Result<Vec<Word>> {
    let mut bytes = Vec::new();
    (std::fs::File::open(path)?.take(MAX_FILE_BYTES + 1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(std::io::Error::other(
            "an options file may have at most 1 MiB",
        ));
    }
    let text = String::from_utf8_lossy(&karush_core::nl::decode(&bytes)).into_owned();
    // DOS ended a text file with a control character.
    let text = text
        .trim_end_matches('\x1a')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    Ok(split(&text, true))
}
