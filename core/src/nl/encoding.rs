//! Undoes what editors and shells do to a text file.

use std::borrow::Cow;

/// The bytes without a byte-order mark, as UTF-8 if they were UTF-16, and with a line feed at
/// the end of each line.
#[doc(hidden)]
pub fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    let mut text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => Cow::Borrowed(rest),
        [0xFF, 0xFE, rest @ ..] | rest @ [1..=0x7F, 0, _, 0, ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] | rest @ [0, 1..=0x7F, 0, ..] => utf16(rest, u16::from_be_bytes),
        _ => Cow::Borrowed(bytes),
    };
    if text.first() != Some(&b'b') && !text.contains(&b'\n') {
        for byte in text.to_mut().iter_mut().filter(|byte| **byte == b'\r') {
            *byte = b'\n';
        }
    }
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Cow<'static, [u8]> {
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    Cow::Owned(String::from_utf16_lossy(&units).into_bytes())
}
