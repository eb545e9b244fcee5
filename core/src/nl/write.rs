//! Writes a model as a text `.nl` file.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::expression::{BINARY_CODES, IF_CODE, LIST_CODES, UNARY_CODES};
use super::layout::{Layout, Use, is_logical};
use super::segments::{HAS_REAL_VALUES, SCALING_SUFFIX};
use crate::{Binary, Id, Model, Node, Problem, Sense, Unary, WholeFile};

/// Why a model cannot be saved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The system could not write a file.
    #[error("cannot write {0}: {1}")]
    Io(PathBuf, #[source] io::Error),
    /// A user's function compares or reads a value, so no one formula stands for it.
    #[error(
        "{place}: `{function}` cannot be written to a .nl file, because it compares or reads the \
         value of an argument. Write it in the model instead, where `if` can compare variables"
    )]
    OpaqueFunction {
        /// The function's name.
        function: &'static str,
        /// Where it is called.
        place: String,
    },
}

/// Saves a model at `path`, with its names in `.col` and `.row` files beside it.
///
/// The format puts nonlinear variables and constraints first, so their order may differ from the
/// model's. No file is replaced until all three have been written.
///
/// # Errors
/// If a file cannot be written, or a user's function cannot be traced.
pub fn save(model: &Model, path: &Path) -> Result<(), WriteError> {
    let (graph, roots) = model
        .nonlinear_parts()
        .map_err(|opaque| WriteError::OpaqueFunction {
            function: opaque.function,
            place: opaque.place,
        })?;
    let layout = Layout::new(&graph, &roots, model.structure().variables());
    let line = |name: String| name.replace(char::is_control, " ") + "\n";
    let variables = layout
        .variables
        .iter()
        .map(|entry| model.variable_name(entry.1));
    let columns: String = variables.map(line).collect();
    let constraints = layout
        .constraints
        .iter()
        .map(|&at| model.constraint_name(at));
    let rows: String = constraints
        .chain(["objective".to_owned()])
        .map(line)
        .collect();
    let longest = [&rows, &columns].map(|names| names.lines().map(str::len).max().unwrap_or(0));

    let draft = |path: PathBuf, write: &dyn Fn(&mut WholeFile) -> io::Result<()>| {
        let written = WholeFile::create(&path).and_then(|mut file| {
            write(&mut file)?;
            file.flush().map(|()| file)
        });
        match written {
            Ok(file) => Ok((file, path)),
            Err(cause) => Err(WriteError::Io(path, cause)),
        }
    };
    let layout = &layout;
    let problem = draft(path.to_owned(), &|out| {
        Writer { model, layout, out }.write(longest)
    })?;
    let columns = draft(path.with_extension("col"), &|out| {
        out.write_all(columns.as_bytes())
    })?;
    let rows = draft(path.with_extension("row"), &|out| {
        out.write_all(rows.as_bytes())
    })?;
    for (file, path) in [columns, rows, problem] {
        file.commit().map_err(|cause| WriteError::Io(path, cause))?;
    }
    Ok(())
}

/// A row's columns, each with its linear coefficient.
type Entries = Vec<(usize, f64)>;

struct Writer<'a> {
    model: &'a Model,
    layout: &'a Layout,
    out: &'a mut WholeFile,
}

impl Writer<'_> {
    fn write(mut self, longest_names: [usize; 2]) -> io::Result<()> {
        let supports = self.layout.supports().into_iter().enumerate();
        let entries: Vec<_> = supports
            .map(|(row, support)| self.entries(row, support))
            .collect();
        let (jacobian, gradient) = entries.split_at(entries.len() - 1);
        self.header(jacobian, gradient[0].len(), longest_names)?;
        self.scaling_factors()?;
        self.expressions()?;
        self.starts_and_ranges()?;
        self.column_counts(jacobian)?;
        for (number, &row) in self.layout.constraints.iter().enumerate() {
            self.list(&format!("J{number} "), &jacobian[row])?;
        }
        self.list("G0 ", &gradient[0])
    }

    fn entries(&self, row: usize, support: Vec<usize>) -> Entries {
        let linear = self.model.linear_part(row);
        let linear = linear.map(|(variable, factor)| (self.layout.columns[variable], factor));
        let mut entries: Entries = support
            .into_iter()
            .map(|at| (at, 0.0))
            .chain(linear)
            .collect();
        entries.sort_by_key(|entry| entry.0);
        let columns = entries.chunk_by(|a, b| a.0 == b.0);
        columns
            .map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum()))
            .collect()
    }

    fn header(
        &mut self,
        jacobian: &[Entries],
        gradient: usize,
        names: [usize; 2],
    ) -> io::Result<()> {
        let (layout, structure) = (self.layout, self.model.structure());
        let (n, m) = (structure.variables(), structure.constraints());
        let limits = || {
            structure
                .constraint_lower
                .iter()
                .zip(&structure.constraint_upper)
        };
        let equalities = limits().filter(|(low, high)| low == high).count();
        let is_range =
            |(low, high): &(&f64, &f64)| low != high && low.is_finite() && high.is_finite();
        let ranges = limits().filter(is_range).count();
        let nonlinear = |roots: &[Id]| {
            let varies = |root: &&Id| layout.nodes[**root as usize].number().is_none();
            roots.iter().filter(varies).count()
        };
        let [constraints, objectives] = [&layout.roots[..m], &layout.roots[m..]].map(nonlinear);
        let kinds = [Use::Both, Use::Constraints, Use::Objective];
        // Each count is that of a leading run of the variables, which holds all of its kind.
        let [both, in_constraints, all] =
            kinds.map(|kind| layout.variables.partition_point(|entry| entry.0 <= kind));
        let in_objective = if all > in_constraints { all } else { both };
        let [b, c, o] = kinds.map(|kind| layout.defined.iter().filter(|d| d.0 == kind).count());
        let jacobian: usize = jacobian.iter().map(Vec::len).sum();
        let [row_name, column_name] = names;
        writeln!(
            self.out,
            "g3 1 1 0\t# written by karush\n \
             {n} {m} 1 {ranges} {equalities}\t# variables, constraints, objectives, ranges, equalities\n \
             {constraints} {objectives}\t# nonlinear constraints, objectives\n \
             0 0\t# network constraints\n \
             {in_constraints} {in_objective} {both}\t# nonlinear variables in constraints, objectives, both\n \
             0 0 0 1\t# network variables, functions, arithmetic, flags\n \
             0 0 0 0 0\t# discrete variables\n \
             {jacobian} {gradient}\t# entries of the Jacobian, the gradient\n \
             {row_name} {column_name}\t# longest names\n \
             {b} {c} {o} 0 0\t# defined variables"
        )
    }

    fn scaling_factors(&mut self) -> io::Result<()> {
        let (layout, structure) = (self.layout, self.model.structure());
        let variables = layout.variables.iter().map(|entry| entry.1);
        let kinds = [
            factors(&structure.variable_sizes, variables),
            factors(&structure.constraint_sizes, layout.constraints.clone()),
            factors(&[structure.objective_size], [0]),
        ];
        for (kind, factors) in (HAS_REAL_VALUES..).zip(kinds) {
            if !factors.is_empty() {
                writeln!(self.out, "S{kind} {} {SCALING_SUFFIX}", factors.len())?;
                self.records(&factors)?;
            }
        }
        Ok(())
    }

    fn expressions(&mut self) -> io::Result<()> {
        let layout = self.layout;
        for (number, &(_, id)) in (layout.columns.len()..).zip(&layout.defined) {
            // `if 0 <= 1 then … else 0` keeps the AMPL Solver Library from taking the sum apart,
            // which gives it wrong derivatives for some nested defined variables.
            writeln!(self.out, "V{number} 0 0\no{IF_CODE}\no23\nn0\nn1")?;
            self.operation(id)?;
            writeln!(self.out, "n0")?;
        }
        for (number, &row) in layout.constraints.iter().enumerate() {
            writeln!(self.out, "C{number}")?;
            self.number(layout.roots[row])?;
        }
        let maximizes = self.model.structure().sense == Sense::Maximize;
        writeln!(self.out, "O0 {}", u8::from(maximizes))?;
        self.number(layout.roots[layout.constraints.len()])
    }

    /// Writes a node where a number belongs.
    fn number(&mut self, id: Id) -> io::Result<()> {
        if let Some(number) = self.layout.number(id) {
            writeln!(self.out, "v{number}")
        } else if is_logical(self.layout.nodes[id as usize]) {
            writeln!(self.out, "o{IF_CODE}")?;
            self.operation(id)?;
            writeln!(self.out, "n1\nn0")
        } else {
            self.operation(id)
        }
    }

    /// Writes a branch of an `if`. A bare variable is negated twice, since the AMPL Solver Library
    /// would lose the second derivatives that the rest of the expression gives it.
    fn branch(&mut self, id: Id) -> io::Result<()> {
        if self.layout.number(id).is_some() {
            self.code(&UNARY_CODES, Unary::Neg)?;
            self.code(&UNARY_CODES, Unary::Neg)?;
        }
        self.number(id)
    }

    /// Writes a node where a truth value belongs.
    fn truth(&mut self, id: Id) -> io::Result<()> {
        if is_logical(self.layout.nodes[id as usize]) {
            return self.operation(id);
        }
        self.code(&BINARY_CODES, Binary::NotEqual)?;
        self.number(id)?;
        writeln!(self.out, "n0")
    }

    fn operation(&mut self, id: Id) -> io::Result<()> {
        match self.layout.nodes[id as usize] {
            Node::Constant(bits) => writeln!(self.out, "n{:?}", f64::from_bits(bits)),
            Node::Unary(op, a) => {
                self.code(&UNARY_CODES, op)?;
                if op == Unary::Not {
                    self.truth(a)
                } else {
                    self.number(a)
                }
            }
            Node::Binary(Binary::Add | Binary::Sub, ..) => self.sum(id),
            Node::Binary(op @ (Binary::And | Binary::Or), a, b) => {
                self.code(&BINARY_CODES, op)?;
                self.truth(a).and_then(|()| self.truth(b))
            }
            Node::Binary(op, a, b) => {
                self.code(&BINARY_CODES, op)?;
                self.number(a).and_then(|()| self.number(b))
            }
            Node::Select(condition, a, b) => {
                writeln!(self.out, "o{IF_CODE}")?;
                self.truth(condition)?;
                self.branch(a).and_then(|()| self.branch(b))
            }
            node => unreachable!("{node:?} belongs to elements and their programs only"),
        }
    }

    fn sum(&mut self, root: Id) -> io::Result<()> {
        let (mut terms, mut unvisited) = (Vec::new(), vec![(root, false)]);
        while let Some((id, negated)) = unvisited.pop() {
            match self.layout.nodes[id as usize] {
                Node::Binary(op @ (Binary::Add | Binary::Sub), a, b)
                    if id == root || self.layout.number(id).is_none() =>
                {
                    unvisited.extend([(b, negated != (op == Binary::Sub)), (a, negated)]);
                }
                _ => terms.push((id, negated)),
            }
        }
        // A list must have three operands or more.
        if terms.len() == 2 {
            self.code(&BINARY_CODES, Binary::Add)?;
        } else {
            self.code(&LIST_CODES, Binary::Add)?;
            writeln!(self.out, "{}", terms.len())?;
        }
        for (id, negated) in terms {
            if negated {
                self.code(&UNARY_CODES, Unary::Neg)?;
            }
            self.number(id)?;
        }
        Ok(())
    }

    fn code<Op: PartialEq>(&mut self, table: &[(usize, Op)], op: Op) -> io::Result<()> {
        let entry = table.iter().find(|entry| entry.1 == op);
        let (code, _) = entry.expect("the layout has spelt out every other operation");
        writeln!(self.out, "o{code}")
    }

    fn starts_and_ranges(&mut self) -> io::Result<()> {
        let (layout, structure) = (self.layout, self.model.structure());
        let variables = || layout.variables.iter().map(|entry| entry.1);
        let constraints = || layout.constraints.iter().copied();
        if let Some(duals) = &structure.start_duals {
            self.list(
                "d",
                &constraints()
                    .map(|at| duals[at])
                    .enumerate()
                    .collect::<Entries>(),
            )?;
        }
        self.list(
            "x",
            &variables()
                .map(|at| structure.start[at])
                .enumerate()
                .collect::<Entries>(),
        )?;
        writeln!(self.out, "r")?;
        for at in constraints() {
            self.range(
                structure.constraint_lower[at],
                structure.constraint_upper[at],
            )?;
        }
        writeln!(self.out, "b")?;
        variables().try_for_each(|at| self.range(structure.lower[at], structure.upper[at]))
    }

    fn range(&mut self, lower: f64, upper: f64) -> io::Result<()> {
        match (lower, upper) {
            (f64::NEG_INFINITY, f64::INFINITY) => writeln!(self.out, "3"),
            (f64::NEG_INFINITY, _) => writeln!(self.out, "1 {upper:?}"),
            (_, f64::INFINITY) => writeln!(self.out, "2 {lower:?}"),
            _ if lower == upper => writeln!(self.out, "4 {lower:?}"),
            _ => writeln!(self.out, "0 {lower:?} {upper:?}"),
        }
    }

    fn column_counts(&mut self, jacobian: &[Entries]) -> io::Result<()> {
        let mut counts = vec![0; self.layout.columns.len()];
        for &(column, _) in jacobian.iter().flatten() {
            counts[column] += 1;
        }
        if counts.pop().is_some() {
            writeln!(self.out, "k{}", counts.len())?;
        }
        let mut total: usize = 0;
        counts.into_iter().try_for_each(|count| {
            total += count;
            writeln!(self.out, "{total}")
        })
    }

    /// A segment of numbered values. An empty one is left out.
    fn list(&mut self, key: &str, entries: &[(usize, f64)]) -> io::Result<()> {
        if !entries.is_empty() {
            writeln!(self.out, "{key}{}", entries.len())?;
        }
        self.records(entries)
    }

    fn records(&mut self, entries: &[(usize, f64)]) -> io::Result<()> {
        let mut entries = entries.iter();
        entries.try_for_each(|(index, value)| writeln!(self.out, "{index} {value:?}"))
    }
}

/// The reciprocal of each size that is given, by its number in the file's order.
fn factors(sizes: &[f64], order: impl IntoIterator<Item = usize>) -> Entries {
    let factor = |(number, at): (usize, usize)| {
        let size = sizes.get(at).filter(|&&size| size > 0.0)?;
        Some((number, size.recip().min(f64::MAX)))
    };
    order.into_iter().enumerate().filter_map(factor).collect()
}
