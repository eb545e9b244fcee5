//! Files that are written whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

/// A file that takes its name only at [`WholeFile::commit`]. If it is dropped before that, whatever
/// had the name is left as it was.
#[derive(Debug)]
pub struct WholeFile {
    out: BufWriter<File>,
    path: PathBuf,
    /// Where the bytes go meanwhile. A pipe or a device is written directly.
    draft: Option<PathBuf>,
}

impl WholeFile {
    /// Begins to write `path`.
    ///
    /// # Errors
    /// If no file can be made in its folder.
    pub fn create(path: &Path) -> io::Result<Self> {
        static DRAFTS: AtomicUsize = AtomicUsize::new(0);
        let existing = fs::metadata(path).ok();
        let (file, path, draft) = if existing.as_ref().is_some_and(|found| !found.is_file()) {
            (File::create(path)?, path.to_owned(), None)
        } else {
            // A symbolic link stays one: the file behind it is replaced.
            let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
            let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
            let draft = path.with_file_name(format!(".karush-{}-{number}", std::process::id()));
            (File::create_new(&draft)?, path, Some(draft))
        };
        let out = BufWriter::new(file);
        let whole = Self { out, path, draft };
        if let Some(existing) = existing.filter(fs::Metadata::is_file) {
            whole
                .out
                .get_ref()
                .set_permissions(existing.permissions())?;
        }
        Ok(whole)
    }

    /// Gives the file its name.
    ///
    /// # Errors
    /// If the last bytes cannot be written, or the name cannot be taken.
    pub fn commit(mut self) -> io::Result<()> {
        self.out.flush()?;
        if let Some(draft) = &self.draft {
            fs::rename(draft, &self.path)?;
        }
        self.draft = None;
        Ok(())
    }
}

impl Write for WholeFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl Drop for WholeFile {
    fn drop(&mut self) {
        if let Some(draft) = &self.draft {
            // The error that led here is the one worth reporting.
            let _ = fs::remove_file(draft);
        }
    }
}
