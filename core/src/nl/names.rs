//! The names in the `.col` and `.row` files beside a `.nl` file.

use std::path::PathBuf;
use std::sync::OnceLock;

use super::encoding::decode;
use super::header::Header;
use crate::{GroupId, Names, Row};

pub(super) struct FileNames {
    columns: List,
    /// The constraints, and then the objectives.
    rows: List,
    constraints: usize,
    objective: usize,
    /// The row that first read each intermediate.
    owners: Vec<Row>,
}

/// A file with a name on each line, read when a name is first needed.
struct List {
    path: Option<PathBuf>,
    /// Any other number of lines shows that the file belongs to another problem.
    lengths: [usize; 2],
    names: OnceLock<Vec<String>>,
}

impl List {
    fn get(&self, index: usize) -> Option<&String> {
        let names = self.names.get_or_init(|| self.read().unwrap_or_default());
        names.get(index).filter(|name| !name.is_empty())
    }

    fn read(&self) -> Option<Vec<String>> {
        let bytes = std::fs::read(self.path.as_ref().filter(|path| path.is_file())?).ok()?;
        let bytes = decode(&bytes);
        let text = String::from_utf8_lossy(&bytes);
        // Names reach terminals and `.sol` files, where a control character would act.
        let clean = |line: &str| line.trim().replace(char::is_control, " ");
        let names: Vec<String> = text.trim_end().lines().map(clean).collect();
        self.lengths.contains(&names.len()).then_some(names)
    }
}

impl FileNames {
    pub fn new(path: Option<PathBuf>, header: &Header, objective: usize, owners: Vec<Row>) -> Self {
        let list = |extension: &str, lengths| List {
            path: path.as_ref().map(|path| path.with_extension(extension)),
            lengths,
            names: OnceLock::new(),
        };
        let constraints = header.constraints;
        Self {
            columns: list("col", [header.variables; 2]),
            rows: list("row", [constraints, constraints + header.objectives]),
            constraints,
            objective,
            owners,
        }
    }
}

impl Names for FileNames {
    fn variable(&self, index: usize) -> String {
        let name = self.columns.get(index).cloned();
        name.unwrap_or_else(|| ().variable(index))
    }

    fn constraint(&self, index: usize) -> String {
        let name = self.rows.get(index).cloned();
        name.unwrap_or_else(|| ().constraint(index))
    }

    fn place(&self, row: Row, _: Option<(GroupId, usize)>) -> String {
        let row = row.as_intermediate().map_or(row, |at| self.owners[at]);
        if let Some(index) = row.as_constraint() {
            return format!("constraint `{}`", self.constraint(index));
        }
        match self.rows.get(self.constraints + self.objective) {
            Some(name) => format!("objective `{name}`"),
            None => "the objective".to_owned(),
        }
    }
}
