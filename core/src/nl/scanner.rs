//! The fields of a file's records, from text or from bytes.

use super::{Place, ReadError};

/// Boxed, so that the result of reading a number fits in registers.
pub(super) type Scanned<T> = Result<T, Box<ReadError>>;

const CUT_SHORT: &str = "the file ends in the middle of a segment: it is cut short";

/// Reads records, each a key or fields or both. In text, a record is a line.
pub(super) trait Scanner {
    /// Moves to the next record. Returns whether there is one.
    fn has_record(&mut self) -> bool;
    /// Moves to the next record, which must be there.
    fn skip_blank_lines(&mut self) {}
    /// The character that opens a record.
    fn key(&mut self) -> Scanned<u8>;
    /// A count or an index.
    fn whole(&mut self) -> Scanned<usize>;
    /// A real number, which may be infinite.
    fn real(&mut self) -> Scanned<f64>;
    /// A whole number of so many bytes in a binary file, with a sign.
    fn signed(&mut self, bytes: usize) -> Scanned<f64>;
    fn name(&mut self) -> Scanned<String>;
    /// A string in an expression, which may hold any byte.
    fn string(&mut self) -> Scanned<Vec<u8>>;
    /// Leaves a record, which must have no more fields.
    fn end_record(&mut self) -> Scanned<()>;
    fn place(&self) -> Place;

    #[cold]
    fn malformed<T>(&self, message: impl Into<String>) -> Scanned<T> {
        Err(Box::new(ReadError::Malformed(self.place(), message.into())))
    }

    #[cold]
    fn unsupported<T>(&self, what: impl Into<String>) -> Scanned<T> {
        Err(Box::new(ReadError::Unsupported(self.place(), what.into())))
    }

    /// The index of one of `count` things.
    #[inline]
    fn index(&mut self, count: usize, what: &str) -> Scanned<usize> {
        match self.whole()? {
            index if index < count => Ok(index),
            index => self.malformed(format!(
                "{what} {index} is out of range: the header declares {count}, numbered from 0"
            )),
        }
    }

    #[inline]
    fn finite(&mut self) -> Scanned<f64> {
        match self.real()? {
            value if value.is_finite() => Ok(value),
            value => self.malformed(format!("expected a finite number, found {value}")),
        }
    }
}

impl From<Box<ReadError>> for ReadError {
    fn from(error: Box<ReadError>) -> Self {
        *error
    }
}

pub(super) struct TextScanner<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> TextScanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// Moves to the next field of this line. Returns whether there is one.
    #[inline]
    pub fn has_field(&mut self) -> bool {
        loop {
            match self.bytes.get(self.position) {
                Some(b' ' | b'\t' | b'\r') => self.position += 1,
                None | Some(b'\n' | b'#') => return false,
                Some(_) => return true,
            }
        }
    }

    #[inline]
    pub fn skip_line(&mut self) {
        let rest = self.rest();
        let end = rest.iter().position(|&byte| byte == b'\n');
        self.position += end.map_or(rest.len(), |end| end + 1);
    }

    #[inline]
    fn field(&mut self) -> &'a [u8] {
        self.has_field();
        let rest = self.rest();
        let ends = |&byte: &u8| byte <= b'#' && matches!(byte, b' ' | b'\t' | b'\r' | b'\n' | b'#');
        let field = &rest[..rest.iter().position(ends).unwrap_or(rest.len())];
        self.position += field.len();
        field
    }

    #[cold]
    fn expected<T>(&self, what: &str, field: &[u8]) -> Scanned<T> {
        const SHOWN: usize = 40;
        let shown = String::from_utf8_lossy(&field[..field.len().min(SHOWN)]);
        match field {
            [] if self.rest().trim_ascii().is_empty() => self.malformed(CUT_SHORT),
            [] => self.malformed(format!("expected {what}, found the end of the line")),
            _ => self.malformed(format!("expected {what}, found `{}`", shown.escape_debug())),
        }
    }
}

/// The value of up to 15 digits, which both `u64` and `f64` hold exactly.
#[inline]
fn digits(field: &[u8]) -> Option<u64> {
    if field.is_empty() || field.len() > 15 {
        return None;
    }
    field.iter().try_fold(0, |value, byte| {
        byte.is_ascii_digit()
            .then(|| 10 * value + u64::from(byte - b'0'))
    })
}

impl Scanner for TextScanner<'_> {
    #[inline]
    fn has_record(&mut self) -> bool {
        while !self.has_field() {
            if self.position == self.bytes.len() {
                return false;
            }
            self.skip_line();
        }
        true
    }

    #[inline]
    fn skip_blank_lines(&mut self) {
        self.has_record();
    }

    #[inline]
    fn key(&mut self) -> Scanned<u8> {
        if !self.has_record() {
            return self.malformed(CUT_SHORT);
        }
        self.position += 1;
        Ok(self.bytes[self.position - 1])
    }

    #[inline]
    fn whole(&mut self) -> Scanned<usize> {
        let field = self.field();
        match digits(field).and_then(|value| usize::try_from(value).ok()) {
            Some(value) => Ok(value),
            None => self.expected("a count or an index", field),
        }
    }

    #[inline]
    fn real(&mut self) -> Scanned<f64> {
        let field = self.field();
        if let Some(value) = digits(field) {
            return Ok(value as f64);
        }
        match str::from_utf8(field).map(str::parse::<f64>) {
            Ok(Ok(value)) if !value.is_nan() => Ok(value),
            _ => self.expected("a number", field),
        }
    }

    fn signed(&mut self, _: usize) -> Scanned<f64> {
        self.finite()
    }

    fn name(&mut self) -> Scanned<String> {
        match self.field() {
            [] => self.expected("a name", &[]),
            name => Ok(String::from_utf8_lossy(name).into_owned()),
        }
    }

    fn string(&mut self) -> Scanned<Vec<u8>> {
        let rest = self.rest();
        let colon = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let Some(len) = digits(&rest[..colon]).filter(|_| rest.get(colon) == Some(&b':')) else {
            return self.malformed("expected a string's length and a colon, as in `h3:air`");
        };
        let Some(string) = rest[colon + 1..].get(..len as usize) else {
            return self.malformed(CUT_SHORT);
        };
        self.position += colon + 1 + string.len();
        Ok(string.to_vec())
    }

    #[inline]
    fn end_record(&mut self) -> Scanned<()> {
        if self.has_field() {
            let field = self.field();
            return self.expected("the end of the line", field);
        }
        self.skip_line();
        Ok(())
    }

    fn place(&self) -> Place {
        let before = &self.bytes[..self.position.min(self.bytes.trim_ascii_end().len())];
        Place::Line(1 + before.iter().filter(|&&byte| byte == b'\n').count())
    }
}

pub(super) struct BinaryScanner<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the last field began.
    field: usize,
    big_endian: bool,
}

impl<'a> BinaryScanner<'a> {
    /// Goes on where the header, which is always text, has ended.
    pub fn after(header: &TextScanner<'a>, big_endian: bool) -> Self {
        Self {
            bytes: header.bytes,
            position: header.position,
            field: header.position,
            big_endian,
        }
    }

    /// The next bytes, the least significant first.
    #[inline]
    fn take<const BYTES: usize>(&mut self) -> Scanned<[u8; BYTES]> {
        self.field = self.position;
        let Some(&(mut bytes)) = self.bytes[self.position..].first_chunk::<BYTES>() else {
            return self.malformed(CUT_SHORT);
        };
        self.position += BYTES;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl Scanner for BinaryScanner<'_> {
    #[inline]
    fn has_record(&mut self) -> bool {
        let rest = &self.bytes[self.position..];
        !rest.iter().all(u8::is_ascii_whitespace)
    }

    #[inline]
    fn key(&mut self) -> Scanned<u8> {
        Ok(self.take::<1>()?[0])
    }

    #[inline]
    fn whole(&mut self) -> Scanned<usize> {
        let value = i32::from_le_bytes(self.take()?);
        usize::try_from(value)
            .or_else(|_| self.malformed(format!("expected a count or an index, found {value}")))
    }

    #[inline]
    fn real(&mut self) -> Scanned<f64> {
        match f64::from_le_bytes(self.take()?) {
            value if value.is_nan() => self.malformed("expected a number, found NaN"),
            value => Ok(value),
        }
    }

    #[inline]
    fn signed(&mut self, bytes: usize) -> Scanned<f64> {
        Ok(match bytes {
            2 => f64::from(i16::from_le_bytes(self.take()?)),
            _ => f64::from(i32::from_le_bytes(self.take()?)),
        })
    }

    fn name(&mut self) -> Scanned<String> {
        Ok(String::from_utf8_lossy(&self.string()?).into_owned())
    }

    fn string(&mut self) -> Scanned<Vec<u8>> {
        let len = self.whole()?;
        let Some(string) = self.bytes[self.position..].get(..len) else {
            return self.malformed(CUT_SHORT);
        };
        self.position += len;
        Ok(string.to_vec())
    }

    #[inline]
    fn end_record(&mut self) -> Scanned<()> {
        Ok(())
    }

    fn place(&self) -> Place {
        Place::Byte(self.field)
    }
}
