//! A study's CSV file. Every later release has to read what this one writes.

mod cell;
mod journal;
mod reader;
mod row;

#[cfg(feature = "plot")]
pub(super) use cell::guard;
pub(super) use journal::Journal;
pub(super) use reader::read;

/// How a file's cells are arranged, which a spreadsheet may have changed.
pub(super) struct Layout {
    delimiter: u8,
    /// The names in the header, in lower case.
    columns: Vec<String>,
}

impl Layout {
    fn ours() -> Self {
        Self {
            delimiter: b',',
            columns: row::all_columns().map(str::to_owned).collect(),
        }
    }

    fn has(&self, column: &str) -> bool {
        self.columns.iter().any(|name| name == column)
    }

    /// One line of the file. Text is always quoted, since spreadsheets also split at semicolons.
    fn line(&self, cell: impl Fn(&str) -> String) -> std::io::Result<Vec<u8>> {
        let mut writer = csv::WriterBuilder::new()
            .delimiter(self.delimiter)
            .quote_style(csv::QuoteStyle::NonNumeric)
            .from_writer(Vec::new());
        writer.write_record(self.columns.iter().map(|column| cell(column)))?;
        writer.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}
