//! The segments that follow the header, and the checks that they agree with it.

use super::expression::Forest;
use super::header::Header;
use super::imported::Imports;
use super::scanner::{Scanned, Scanner};
use super::{ReadError, Treatment};
use crate::{Binary, Builder, Id, Input, Node, Row, Sense};

/// The suffix that gives sizes.
pub(super) const SCALING_SUFFIX: &str = "scaling_factor";

/// The suffixes that give a warm start its bounds' multipliers.
const BOUND_SUFFIXES: [&str; 3] = ["ipopt_zL_in", "ipopt_zU_in", "rc"];

/// Added to a suffix's kind, which is 0 for variables, 1 for constraints and 2 for objectives.
pub(super) const HAS_REAL_VALUES: usize = 4;

/// A file's problem: complete in the builder, but for the rows' nonlinear parts.
pub(super) struct Contents {
    pub builder: Builder,
    pub nodes: Vec<Node>,
    pub roots: Vec<(Row, Id)>,
    pub imports: Imports,
    pub bounds: Vec<(f64, f64)>,
    pub bound_duals: [Vec<(usize, f64)>; 3],
    pub relaxed_integers: usize,
}

impl Contents {
    pub fn read(
        scanner: impl Scanner,
        header: &Header,
        (objective, relax_integers, treatment): (Option<usize>, bool, &Treatment<'_>),
    ) -> Scanned<Self> {
        let mut builder = Builder::new();
        for _ in 0..header.constraints {
            builder.constraint(f64::NEG_INFINITY, f64::INFINITY);
        }
        let mut segments = Segments {
            scanner,
            header,
            objective,
            treatment,
            maximizes: false,
            objective_factor: None,
            bound_duals: Default::default(),
            builder,
            forest: Forest::new(header.variables, header.defined),
            roots: Vec::new(),
            bounds: Vec::new(),
            start: vec![0.0; header.variables],
            seen: Vec::new(),
            constraints: Rows::new(header.constraints, "constraint"),
            objectives: Rows::new(header.objectives, "objective"),
        };
        while segments.scanner.has_record() {
            segments.read_segment()?;
        }
        segments.check_complete()?;
        let relaxed_integers = segments.settle_integers(relax_integers)?;
        segments.settle_objective();
        for (&bounds, &start) in segments.bounds.iter().zip(&segments.start) {
            let (lower, upper) = treatment.relaxed(bounds);
            segments.builder.variable(lower, upper, start);
        }
        Ok(Self {
            builder: segments.builder,
            nodes: segments.forest.nodes,
            roots: segments.roots,
            imports: segments.forest.imports,
            bounds: segments.bounds,
            bound_duals: segments.bound_duals,
            relaxed_integers,
        })
    }
}

/// What has been read of the constraints, or of the objectives.
struct Rows {
    what: &'static str,
    has_expression: Vec<bool>,
    has_linear_part: Vec<bool>,
    linear_entries: usize,
}

impl Rows {
    fn new(count: usize, what: &'static str) -> Self {
        Self {
            what,
            has_expression: vec![false; count],
            has_linear_part: vec![false; count],
            linear_entries: 0,
        }
    }

    /// Reads the index of the row that a segment is about.
    fn claim(&mut self, scanner: &mut impl Scanner, key: u8) -> Scanned<usize> {
        let seen = match key {
            b'C' | b'O' => &mut self.has_expression,
            _ => &mut self.has_linear_part,
        };
        let index = scanner.index(seen.len(), self.what)?;
        if std::mem::replace(&mut seen[index], true) {
            let (what, key) = (self.what, char::from(key));
            return scanner.malformed(format!("{what} {index} has a second `{key}` segment"));
        }
        Ok(index)
    }

    /// What these rows lack, if anything.
    fn lack(&self, [expression, linear]: [char; 2], declared: usize) -> Option<String> {
        let found = self.linear_entries;
        match self.has_expression.iter().position(|has| !has) {
            Some(index) => Some(format!(
                "{} {index} has no `{expression}` segment",
                self.what
            )),
            None => (found != declared).then(|| {
                format!(
                    "the `{linear}` segments have {found} entries, and the header says {declared}"
                )
            }),
        }
    }
}

struct Segments<'a, S> {
    scanner: S,
    header: &'a Header,
    objective: Option<usize>,
    treatment: &'a Treatment<'a>,
    maximizes: bool,
    objective_factor: Option<f64>,
    bound_duals: [Vec<(usize, f64)>; 3],
    builder: Builder,
    forest: Forest,
    roots: Vec<(Row, Id)>,
    bounds: Vec<(f64, f64)>,
    start: Vec<f64>,
    /// The keys of the segments that stand only once.
    seen: Vec<u8>,
    constraints: Rows,
    objectives: Rows,
}

impl<S: Scanner> Segments<'_, S> {
    fn read_segment(&mut self) -> Scanned<()> {
        let key = self.scanner.key()?;
        if b"brkxd".contains(&key) {
            if self.seen.contains(&key) {
                let key = char::from(key);
                return self.scanner.malformed(format!("a second `{key}` segment"));
            }
            self.seen.push(key);
        }
        match key {
            b'C' | b'O' => self.read_expression(key),
            b'J' | b'G' => self.read_linear_part(key),
            b'V' => self.read_defined_variable(),
            b'b' | b'r' => self.read_ranges(key),
            b'k' => self.read_column_counts(),
            b'x' => {
                self.start = self.read_values(self.header.variables, "variable")?;
                Ok(())
            }
            b'd' => {
                let duals = self.read_values(self.header.constraints, "constraint")?;
                if duals.iter().any(|&dual| dual != 0.0) {
                    self.builder.start_duals(duals);
                }
                Ok(())
            }
            b'S' => self.read_suffix(),
            b'F' => (self.forest.imports).declare(&mut self.scanner, self.treatment.libraries),
            b'L' => self.scanner.unsupported("logical constraints"),
            _ => self.scanner.malformed(format!(
                "expected a segment, found `{}`: the one before has more records than it declares, \
                 or the file is damaged",
                key.escape_ascii()
            )),
        }
    }

    /// The row that a segment adds to, unless it is an objective that was not chosen.
    fn claim_row(&mut self, key: u8) -> Scanned<Option<Row>> {
        Ok(if matches!(key, b'C' | b'J') {
            Some(Row::constraint(
                self.constraints.claim(&mut self.scanner, key)?,
            ))
        } else {
            let index = self.objectives.claim(&mut self.scanner, key)?;
            (Some(index) == self.objective).then_some(Row::OBJECTIVE)
        })
    }

    fn read_expression(&mut self, key: u8) -> Scanned<()> {
        let row = self.claim_row(key)?;
        match if key == b'O' {
            self.scanner.whole()?
        } else {
            0
        } {
            1 if row.is_some() => self.maximizes = true,
            0 | 1 => {}
            other => {
                let message = format!("expected 0 to minimise or 1 to maximise, found {other}");
                return self.scanner.malformed(message);
            }
        }
        self.scanner.end_record()?;
        let root = self.forest.read(&mut self.scanner)?;
        self.roots.extend(row.map(|row| (row, root)));
        Ok(())
    }

    fn read_linear_part(&mut self, key: u8) -> Scanned<()> {
        let row = self.claim_row(key)?;
        let count = self.read_list(|this| {
            let variable = this.scanner.index(this.header.variables, "variable")?;
            let coefficient = this.scanner.finite()?;
            // A 0 only says that the variable occurs in the nonlinear part.
            if let Some(row) = row.filter(|_| coefficient != 0.0) {
                let input = Input::variable(variable);
                this.builder.linear(row, input, coefficient);
            }
            Ok(())
        })?;
        match key {
            b'J' => self.constraints.linear_entries += count,
            _ => self.objectives.linear_entries += count,
        }
        Ok(())
    }

    fn read_defined_variable(&mut self) -> Scanned<()> {
        let index = self
            .scanner
            .index(self.forest.variables.len(), "variable")?;
        if self.forest.variables[index].is_some() {
            let message = format!("variable {index} cannot be defined: it exists already");
            return self.scanner.malformed(message);
        }
        let (count, _where_used) = (self.scanner.whole()?, self.scanner.whole()?);
        let mut sum = None;
        self.read_records(
            count,
            |Self {
                 forest, scanner, ..
             }| {
                let variable = forest.read_variable(scanner)?;
                let coefficient = forest.constant(scanner.finite()?);
                let term = forest.binary(Binary::Mul, coefficient, variable);
                sum = Some(sum.map_or(term, |sum| forest.binary(Binary::Add, sum, term)));
                Ok(())
            },
        )?;
        let rest = self.forest.read(&mut self.scanner)?;
        let root = sum.map_or(rest, |sum| self.forest.binary(Binary::Add, sum, rest));
        self.forest.variables[index] = Some(root);
        Ok(())
    }

    fn read_ranges(&mut self, key: u8) -> Scanned<()> {
        if key == b'b' {
            return self.read_records(self.header.variables, |this| {
                let range = read_range(&mut this.scanner)?;
                this.bounds.push(this.treatment.with_infinities(range));
                Ok(())
            });
        }
        let mut index = 0;
        self.read_records(self.header.constraints, |this| {
            let range = this
                .treatment
                .with_infinities(read_range(&mut this.scanner)?);
            let (lower, upper) = this.treatment.relaxed(range);
            this.builder.limits(Row::constraint(index), lower, upper);
            index += 1;
            Ok(())
        })
    }

    /// The counts help a solver that stores the Jacobian by columns. Here they are only checked.
    fn read_column_counts(&mut self) -> Scanned<()> {
        let mut previous = 0;
        let read = |this: &mut Self| {
            let total = this.scanner.whole()?;
            if !(previous..=this.header.jacobian_entries).contains(&total) {
                let message = format!("a running count of {total} Jacobian entries is impossible");
                return this.scanner.malformed(message);
            }
            previous = total;
            Ok(())
        };
        self.read_list(read).map(drop)
    }

    fn read_values(&mut self, count: usize, what: &str) -> Scanned<Vec<f64>> {
        let mut values = vec![0.0; count];
        self.read_list(|this| {
            let index = this.scanner.index(count, what)?;
            values[index] = this.scanner.finite()?;
            Ok(())
        })?;
        Ok(values)
    }

    /// Suffixes are hints for other solvers, except those that give sizes or multipliers, or
    /// declare special ordered sets.
    fn read_suffix(&mut self) -> Scanned<()> {
        let (kind, count) = (self.scanner.whole()?, self.scanner.whole()?);
        let name = self.scanner.name()?;
        if matches!(name.as_str(), "sos" | "sosno") && count > 0 {
            let what = format!("special ordered sets, which the suffix `{name}` declares");
            return self.scanner.unsupported(what);
        }
        let (owners, what) = match kind % HAS_REAL_VALUES {
            0 => (self.header.variables, "variable"),
            1 => (self.header.constraints, "constraint"),
            2 => (self.header.objectives, "objective"),
            _ => (1, "problem"),
        };
        let of_bounds =
            (BOUND_SUFFIXES.iter().position(|known| name == *known)).filter(|_| what == "variable");
        self.read_records(count, |this| {
            let index = this.scanner.index(owners, what)?;
            let value = match kind & HAS_REAL_VALUES {
                0 => this.scanner.signed(4)?,
                _ => this.scanner.real()?,
            };
            if let Some(suffix) = of_bounds {
                this.bound_duals[suffix].push((index, value));
            } else if name == SCALING_SUFFIX && !this.treatment.ignore_scaling {
                this.take_scaling_factor(kind % HAS_REAL_VALUES, index, value);
            }
            Ok(())
        })
    }

    /// As in Ipopt, the factor brings a value near 1, so the size is its reciprocal. It is only a
    /// hint, so one that gives no size, as 0 does, counts as absent.
    fn take_scaling_factor(&mut self, kind: usize, index: usize, factor: f64) {
        let size = factor.abs().recip();
        match kind {
            _ if !(size > 0.0 && size.is_finite()) => {}
            0 => self.builder.variable_size(index, size),
            1 => self.builder.row_size(Row::constraint(index), size),
            2 if Some(index) == self.objective => self.objective_factor = Some(factor.abs()),
            _ => {}
        }
    }

    fn settle_objective(&mut self) {
        let extra = self.treatment.objective_factor;
        if self.maximizes != (extra < 0.0) {
            self.builder.sense(Sense::Maximize);
        }
        if self.objective_factor.is_some() || extra.abs() != 1.0 {
            let factor = self.objective_factor.unwrap_or(1.0) * extra.abs();
            self.builder.row_size(Row::OBJECTIVE, factor.recip());
        }
    }

    /// Fixes each integer variable whose bounds leave it one value. Returns how many others there are.
    fn settle_integers(&mut self, relax: bool) -> Scanned<usize> {
        let mut free = self.header.integers;
        for index in self.header.integer_ranges.iter().cloned().flatten() {
            let (lower, upper) = self.bounds[index];
            let (least, most) = (lower.ceil(), upper.floor());
            if least == most && (lower == upper || !relax) {
                self.bounds[index] = (least, most);
                free -= 1;
            }
        }
        if free > 0 && !relax {
            let what = format!(
                "integer variables, and the file has {free}. To treat them as continuous, \
                 pass --relax-integers, or relax_integers=1 from AMPL or Pyomo"
            );
            return Err(Box::new(ReadError::Unsupported(
                self.header.integer_line,
                what,
            )));
        }
        Ok(free)
    }

    /// Reads a count, and then so many records.
    fn read_list(&mut self, read: impl FnMut(&mut Self) -> Scanned<()>) -> Scanned<usize> {
        let count = self.scanner.whole()?;
        self.read_records(count, read)?;
        Ok(count)
    }

    /// Ends a segment's first record, and reads those that follow it.
    fn read_records(
        &mut self,
        count: usize,
        mut read: impl FnMut(&mut Self) -> Scanned<()>,
    ) -> Scanned<()> {
        self.scanner.end_record()?;
        for _ in 0..count {
            self.scanner.skip_blank_lines();
            read(self)?;
            self.scanner.end_record()?;
        }
        Ok(())
    }

    fn check_complete(&self) -> Scanned<()> {
        let header = self.header;
        let lacks = |key: u8, count: usize, what: &str| {
            (count > 0 && !self.seen.contains(&key))
                .then(|| format!("there is no `{}` segment with the {what}", char::from(key)))
        };
        let lack = lacks(b'b', header.variables, "variables' bounds")
            .or_else(|| lacks(b'r', header.constraints, "constraints' limits"))
            .or_else(|| self.constraints.lack(['C', 'J'], header.jacobian_entries))
            .or_else(|| self.objectives.lack(['O', 'G'], header.gradient_entries));
        lack.map_or(Ok(()), |lack| {
            let message = format!("the file is cut short or inconsistent: {lack}");
            self.scanner.malformed(message)
        })
    }
}

fn read_range(scanner: &mut impl Scanner) -> Scanned<(f64, f64)> {
    Ok(match scanner.key()? {
        b'0' => (scanner.real()?, scanner.real()?),
        b'1' => (f64::NEG_INFINITY, scanner.real()?),
        b'2' => (scanner.real()?, f64::INFINITY),
        b'3' => (f64::NEG_INFINITY, f64::INFINITY),
        b'4' => scanner.finite().map(|value| (value, value))?,
        b'5' => return scanner.unsupported("complementarity constraints"),
        key => {
            let key = key.escape_ascii();
            return scanner.malformed(format!("expected a kind of bound, 0 to 4, found `{key}`"));
        }
    })
}
