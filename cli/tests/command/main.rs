//! Tests of the binary, as a shell or a modelling tool calls it.

mod ampl;
mod compare;
mod laboratory;
mod report;
mod solve;
mod study;

use std::path::{Path, PathBuf};
use std::process::Command;

/// Maximise x + y in the disc x² + y² ≤ 2: the answer is (1, 1), with the shadow price 1/2.
const DISC: &str = "g3 1 1 0\n 2 1 1 0 0\n 1 0\n 0 0\n 2 0 0\n 0 0 0 1\n 0 0 0 0 0\n 2 2\n 0 0\n \
    0 0 0 0 0\nC0\no0\no5\nv0\nn2\no5\nv1\nn2\nO0 1\nn0\nx1\n0 0.5\nr\n1 2\nb\n3\n3\nk1\n1\n\
    J0 2\n0 0\n1 0\nG0 2\n0 1\n1 1\n";

/// A folder that holds one problem, under a name that is awkward in every way.
struct Folder(tempfile::TempDir);

const STUB: &str = "mon modèle.v2";
const FILE: &str = "mon modèle.v2.nl";

struct Ended {
    code: i32,
    out: String,
    err: String,
}

impl Folder {
    fn with(problem: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        std::fs::write(folder.path(FILE), problem).unwrap();
        folder
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn files(&self) -> usize {
        self.0.path().read_dir().unwrap().count()
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_karush"));
        command
            .args(arguments)
            .current_dir(&self.0)
            .env_remove("karush_options");
        command
    }

    fn run(&self, arguments: &[&str]) -> Ended {
        Ended::of(&mut self.command(arguments))
    }
}

impl Ended {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code().unwrap(),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    fn assert_refused(&self, cause: &str) {
        assert_eq!((self.code, self.out.as_str()), (2, ""), "{}", self.err);
        assert!(self.err.contains(cause), "{}", self.err);
    }
}

#[track_caller]
fn assert_near(found: impl IntoIterator<Item = f64>, expected: &[f64]) {
    let found: Vec<f64> = found.into_iter().collect();
    assert_eq!(found.len(), expected.len());
    let is_near = found
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() < 1e-6);
    assert!(is_near, "{found:?} is not {expected:?}");
}
