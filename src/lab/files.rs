//! Finds and names the problems of a study.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use karush_core::nl::Reader;

use super::Error;
use crate::Problem;

/// Reads a `.nl` file, as a problem for a [`Solver`](crate::Solver).
///
/// # Errors
/// If the file cannot be read, is damaged, or has integer variables.
pub fn load<P: AsRef<Path>>(path: P) -> Result<impl Problem + use<P>, crate::Error> {
    read(path.as_ref())
}

pub(super) fn read(path: &Path) -> Result<karush_core::Model, crate::Error> {
    let file = Reader::default().open(path);
    Ok(file
        .map_err(|cause| crate::Error::model(Error::of_file(path, cause)))?
        .model)
}

/// Each file once, under its stem, or under its path if another has the same stem.
///
/// What cannot be read is listed too, so that the study records why.
pub(super) fn find(paths: &[PathBuf]) -> Result<Vec<(String, PathBuf)>, Error> {
    let mut files = Vec::new();
    for path in paths {
        let before = files.len();
        search(path, &mut files);
        if files.len() == before {
            return Err(Error::of_file(path, "this folder holds no .nl file"));
        }
    }
    // With nothing to read at all, a path is mistyped.
    if !files.iter().any(|file| file.exists())
        && let Some((first, Err(cause))) = files.first().map(|file| (file, file.metadata()))
    {
        return Err(Error::of_file(first, cause));
    }
    files.sort();
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));

    let mut uses: HashMap<String, usize> = HashMap::new();
    for file in &files {
        *uses.entry(stem(file)).or_default() += 1;
    }
    let name = |file: &Path| match stem(file) {
        stem if uses[&stem] == 1 && !stem.is_empty() => stem,
        _ => readable(file),
    };
    Ok(files
        .iter()
        .map(|file| (name(file), file.clone()))
        .collect())
}

fn search(path: &Path, files: &mut Vec<PathBuf>) {
    let Ok(entries) = path.read_dir() else {
        return files.push(path.to_owned());
    };
    for entry in entries.flatten() {
        let path = entry.path();
        // Such as version control's folders, and the `._` twins that macOS leaves in archives.
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        }
        // Links to folders are not followed, since they can form a loop.
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            search(&path, files);
        } else if (path.extension()).is_some_and(|found| found.eq_ignore_ascii_case("nl")) {
            files.push(path);
        }
    }
}

fn stem(file: &Path) -> String {
    let stem = file.file_stem().map(Path::new);
    readable(stem.unwrap_or(file)).trim().to_owned()
}

/// Bytes that are not UTF-8 are spelt out, so that different names stay different.
fn readable(path: &Path) -> String {
    let chunks = path.as_os_str().as_encoded_bytes().utf8_chunks();
    let spelt = chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii()));
    spelt.collect()
}
