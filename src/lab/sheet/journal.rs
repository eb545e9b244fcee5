//! A file to which runs are added as they finish.

use std::fs::{File, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use super::reader::Contents;
use super::{Layout, reader, row};
use crate::lab::plan::Plan;
use crate::lab::run::Limits;
use crate::lab::{Error, Run};

pub(in crate::lab) struct Journal<'a> {
    path: &'a Path,
    file: File,
    layout: Layout,
    /// The study's plan as a cell, and the rows that have been written under it.
    plan: String,
    rows: usize,
}

impl<'a> Journal<'a> {
    /// Begins a file, or continues one and returns the runs that it has. Its whole rows are never
    /// rewritten, and new ones follow its own order of columns.
    pub fn open(
        path: &'a Path,
        resume: bool,
        plan: &Plan,
        limits: Limits,
    ) -> Result<(Self, Vec<Run>), Error> {
        let cannot_write = |cause: io::Error| Error::cannot_write(path, cause);
        let refuse = |cause: &str| Error::of_file(path, cause);
        let file = File::options()
            .read(resume)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path);
        let mut file = file.map_err(cannot_write)?;
        let is_file = file.metadata().map_err(cannot_write)?.is_file();
        // Some network file systems have no locks, which is no reason to stop.
        if is_file && matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(refuse(
                "another study is writing it. Give each shard its own file",
            ));
        }
        let mut bytes = Vec::new();
        if is_file && file.metadata().map_err(cannot_write)?.len() > 0 {
            if !resume {
                return Err(refuse(
                    "it exists. Resume its study, remove it, or name another file",
                ));
            }
            bytes = reader::load(&file).map_err(|cause| refuse(&cause))?;
        }
        let contents = reader::parse(&bytes).map_err(|cause| refuse(&cause))?;
        if reader::utf16(&bytes).is_some() {
            return Err(refuse(
                "rows cannot be added to UTF-16. Save it as \"CSV UTF-8\"",
            ));
        }
        let needed = [
            (
                "settings",
                plan.series.iter().any(|it| !it.settings.is_empty()),
            ),
            ("update", plan.series.iter().any(|it| it.update.is_some())),
            ("stopping_rule", limits.is_papers_rule()),
        ];
        let lacks = |column| contents.layout.as_ref().is_some_and(|it| !it.has(column));
        if let Some((column, _)) = needed.iter().find(|it| it.1 && lacks(it.0)) {
            return Err(refuse(&format!(
                "it has no column `{column}`, which this study needs. Name another file, and report both"
            )));
        }
        mend(&mut file, &bytes, &contents).map_err(cannot_write)?;
        let layout = contents.layout.unwrap_or_else(Layout::ours);
        let rows = contents.runs.len() * usize::from(contents.plans.contains(plan));
        let plan = row::spell_plan(plan);
        Ok((
            Self {
                path,
                file,
                layout,
                plan,
                rows,
            },
            contents.runs,
        ))
    }

    /// A row is one write, so that a study that is killed loses only the runs under way.
    pub fn add(&mut self, run: &Run) -> Result<(), Error> {
        self.rows += 1;
        // The plan stands in rows 1, 2, 4, 8, …: it outlives a deleted row, and takes little room.
        let plan = if self.rows.is_power_of_two() {
            &*self.plan
        } else {
            ""
        };
        (self.layout.line(|column| row::write(run, plan, column)))
            .and_then(|line| self.file.write_all(&line))
            .map_err(|cause| Error::cannot_write(self.path, cause))
    }
}

/// Makes the file end with a whole line, after which rows can follow.
fn mend(file: &mut File, bytes: &[u8], contents: &Contents) -> io::Result<()> {
    let line_end = bytes.iter().rposition(|byte| b"\n\r".contains(byte));
    let last_line = line_end.map_or(0, |end| end + 1);
    if contents.layout.is_none() {
        // What is there is the beginning of this very line.
        file.write_all(&Layout::ours().line(str::to_owned)?[bytes.len()..])
    } else if contents.is_torn {
        file.set_len(last_line as u64)?;
        file.seek(SeekFrom::End(0)).map(drop)
    } else if last_line < bytes.len() {
        let quotes = bytes[last_line..].iter().filter(|&&byte| byte == b'"');
        let is_open = quotes.count() % 2 == 1;
        file.write_all(if is_open { b"\"\n" } else { b"\n" })
    } else {
        Ok(())
    }
}
