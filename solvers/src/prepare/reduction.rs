//! Removes fixed variables, and the constraints that leave a method nothing to do.

use std::sync::Arc;

use karush_core::{Pattern, Problem, Structure};

use crate::hessian::Shape;
use crate::vector::Sparse;
use crate::{Hessian, Options};

const REMOVED: usize = usize::MAX;

/// A linear equality in one variable, which fixes that variable.
///
/// Left in, `x == 1` beside the bound `x >= 1` would leave an interior method no interior.
#[derive(Clone, Copy)]
pub struct Pin {
    pub row: usize,
    pub variable: usize,
    pub coefficient: f64,
}

/// Which of the user's values, in order, a reduced vector takes.
pub struct Selection {
    pub indices: Vec<usize>,
    /// The length of the user's vector.
    pub of: usize,
}

impl Selection {
    fn new(of: usize, keep: impl Fn(usize) -> bool) -> Self {
        let mut indices: Vec<usize> = (0..of).collect();
        indices.retain(|&index| keep(index));
        Self { indices, of }
    }

    pub fn is_all(&self) -> bool {
        self.indices.len() == self.of
    }

    pub fn gather<T: Copy>(&self, full: &[T]) -> Vec<T> {
        self.indices.iter().map(|&index| full[index]).collect()
    }

    pub fn gather_into(&self, full: &[f64], out: &mut [f64]) {
        for (out, &index) in out.iter_mut().zip(&self.indices) {
            *out = full[index];
        }
    }

    pub fn scatter(&self, reduced: &[f64], full: &mut [f64]) {
        for (value, &index) in reduced.iter().zip(&self.indices) {
            full[index] = *value;
        }
    }
}

pub struct ReducedHessian {
    pub shape: Arc<Shape>,
    pub entries: Selection,
    pub link_entries: Selection,
}

pub struct Reduction {
    pub variables: Selection,
    pub rows: Selection,
    pub jacobian_entries: Selection,
    pub pattern: Pattern,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub linear: Vec<bool>,
    /// All the user's variables, with the fixed ones at their values.
    pub template: Vec<f64>,
    pub pins: Vec<Pin>,
    /// The constraints that have a limit and no free variable.
    pub constant_rows: Vec<usize>,
    pub hessian: Option<ReducedHessian>,
}

impl Reduction {
    /// The problem has passed [`super::validate`].
    pub fn new(problem: &mut dyn Problem, options: &Options) -> Self {
        let s = problem.structure();
        let bounds = s.lower.iter().zip(&s.upper);
        let mut free: Vec<bool> = bounds.clone().map(|(lower, upper)| lower < upper).collect();
        let mut template: Vec<f64> = (s.start.iter().zip(bounds))
            .map(|(start, (&lower, &upper))| start.clamp(lower, upper))
            .collect();
        let pins = match options.as_published {
            true => Vec::new(),
            false => pin_variables(problem, &mut free, &mut template),
        };
        let s = problem.structure();
        let variables = Selection::new(free.len(), |index| free[index]);
        let mut column_of = vec![REMOVED; free.len()];
        for (column, &index) in variables.indices.iter().enumerate() {
            column_of[index] = column;
        }
        let limited =
            |row: usize| s.constraint_lower[row].is_finite() || s.constraint_upper[row].is_finite();
        let varies = |row: usize| s.jacobian.row(row).iter().any(|&column| free[column]);
        let rows = Selection::new(s.constraints(), |row| limited(row) && varies(row));
        let constant_rows = (0..rows.of)
            .filter(|&row| limited(row) && !varies(row))
            .collect();
        let size = variables.indices.len();
        let (pattern, jacobian_entries) =
            restrict(&s.jacobian, rows.indices.iter().copied(), &column_of, size);
        let (lower, upper) = (variables.gather(&s.lower), variables.gather(&s.upper));
        let linear = rows.gather(&s.linear);
        let exact = options.hessian == Hessian::Exact;
        Self {
            hessian: exact
                .then(|| reduce_hessian(problem, column_of, size))
                .flatten(),
            variables,
            rows,
            jacobian_entries,
            pattern,
            lower,
            upper,
            linear,
            template,
            pins,
            constant_rows,
        }
    }
}

/// The only free variable of a linear equality, if the row is such.
fn lone_variable(s: &Structure, free: &[bool], row: usize) -> Option<usize> {
    if !s.linear[row] || s.constraint_lower[row] != s.constraint_upper[row] {
        return None;
    }
    let mut columns = s.jacobian.row(row).iter().filter(|&&column| free[column]);
    columns.next().copied().filter(|_| columns.next().is_none())
}

fn pin_variables(problem: &mut dyn Problem, free: &mut [bool], x: &mut [f64]) -> Vec<Pin> {
    let s = problem.structure();
    let candidates: Vec<_> = (0..s.constraints())
        .filter_map(|row| Some((row, lone_variable(s, free, row)?)))
        .collect();
    if candidates.is_empty() {
        return Vec::new();
    }
    let (mut values, mut jacobian) = (vec![0.0; s.constraints()], vec![0.0; s.jacobian.len()]);
    problem.values(x, &mut values);
    problem.derivatives(x, &mut vec![0.0; x.len()], &mut jacobian);
    let s = problem.structure();
    let jacobian = Sparse::new(&s.jacobian, &jacobian);
    let mut pins = Vec::new();
    for (row, variable) in candidates {
        let entry = jacobian.row(row).find(|entry| entry.0 == variable);
        let coefficient = entry.map_or(0.0, |entry| entry.1);
        let constant = values[row] - coefficient * x[variable];
        let value = (s.constraint_lower[row] - constant) / coefficient;
        if free[variable] && value.is_finite() {
            free[variable] = false;
            x[variable] = value.clamp(s.lower[variable], s.upper[variable]);
            pins.push(Pin {
                row,
                variable,
                coefficient,
            });
        }
    }
    pins
}

fn reduce_hessian(
    problem: &mut dyn Problem,
    mut column_of: Vec<usize>,
    size: usize,
) -> Option<ReducedHessian> {
    let no_links = Pattern::dense(0, 0);
    let links = problem.link_pattern().unwrap_or(&no_links);
    let extended = size + links.rows();
    column_of.extend(size..extended);
    let (links, link_entries) = restrict(links, 0..links.rows(), &column_of, extended);
    let kept = (0..column_of.len()).filter(|&index| column_of[index] != REMOVED);
    let (triangle, entries) = restrict(problem.hessian_pattern()?, kept, &column_of, extended);
    Some(ReducedHessian {
        shape: Arc::new(Shape {
            size,
            triangle,
            links,
        }),
        entries,
        link_entries,
    })
}

/// The part of a pattern in these rows and in the columns that are not removed.
fn restrict(
    pattern: &Pattern,
    rows: impl Iterator<Item = usize>,
    column_of: &[usize],
    columns: usize,
) -> (Pattern, Selection) {
    let mut starts = Vec::with_capacity(pattern.rows() + 1);
    starts.push(0);
    let mut indices = Vec::with_capacity(pattern.len());
    let mut entries = Vec::with_capacity(pattern.len());
    for row in rows {
        for (entry, &index) in pattern.span(row).zip(pattern.row(row)) {
            if column_of[index] != REMOVED {
                indices.push(column_of[index]);
                entries.push(entry);
            }
        }
        starts.push(indices.len());
    }
    let selection = Selection {
        indices: entries,
        of: pattern.len(),
    };
    (Pattern::from_rows(columns, starts, indices), selection)
}
