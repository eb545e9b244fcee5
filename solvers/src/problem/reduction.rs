//! Removes fixed variables, and the constraints that leave a method nothing to do.

use std::sync::Arc;

use karush_core::{Pattern, Problem, Structure};

use super::curvature::estimate;
use crate::api::{Hessian, Options};
use crate::linalg::Shape;
use crate::linalg::vector::Sparse;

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
    /// `None` if it takes all.
    indices: Option<Vec<usize>>,
    /// The length of the user's vector.
    pub of: usize,
}

impl Selection {
    fn new(of: usize, indices: Vec<usize>) -> Self {
        let indices = (indices.len() < of).then_some(indices);
        Self { indices, of }
    }

    /// The user's position of one of ours.
    pub fn index(&self, position: usize) -> usize {
        self.indices.as_ref().map_or(position, |all| all[position])
    }

    /// Of an empty vector, which stands for unknown values, it gives an empty one.
    pub fn gather<T: Copy>(&self, full: &[T]) -> Vec<T> {
        match self.indices.as_ref().filter(|_| !full.is_empty()) {
            Some(indices) => indices.iter().map(|&index| full[index]).collect(),
            None => full.to_vec(),
        }
    }

    pub fn scatter(&self, reduced: &[f64], full: &mut [f64]) {
        (reduced.iter().enumerate()).for_each(|(at, &value)| full[self.index(at)] = value);
    }

    /// The user's vector, with the values of `full` where ours has none.
    pub fn expand<'x>(&self, reduced: &'x [f64], full: &'x mut [f64]) -> &'x [f64] {
        if self.indices.is_none() {
            return reduced;
        }
        self.scatter(reduced, full);
        full
    }

    /// Lets `fill` write the user's vector, and leaves the selected part of it in `out`.
    pub fn select<T>(
        &self,
        out: &mut [f64],
        workspace: &mut Vec<f64>,
        fill: impl FnOnce(&mut [f64]) -> T,
    ) -> T {
        let Some(indices) = &self.indices else {
            return fill(out);
        };
        workspace.resize(workspace.len().max(self.of), 0.0);
        let result = fill(&mut workspace[..self.of]);
        (out.iter_mut().zip(indices)).for_each(|(out, &index)| *out = workspace[index]);
        result
    }
}

pub struct ReducedHessian {
    pub kind: Hessian,
    pub shape: Arc<Shape>,
    pub entries: Selection,
    pub link_entries: Selection,
}

pub struct Reduction {
    pub variables: Selection,
    pub rows: Selection,
    /// Those of the Jacobian.
    pub entries: Selection,
    pub structure: Structure,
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
        let kept: Vec<usize> = (0..free.len()).filter(|&index| free[index]).collect();
        let mut column_of = vec![REMOVED; free.len()];
        (kept.iter().enumerate()).for_each(|(column, &index)| column_of[index] = column);
        let limited =
            |row: usize| s.constraint_lower[row].is_finite() || s.constraint_upper[row].is_finite();
        let varies = |row: usize| s.jacobian.row(row).iter().any(|&column| free[column]);
        let (rows, constant_rows): (Vec<usize>, _) = (0..s.constraints())
            .filter(|&row| limited(row))
            .partition(|&row| varies(row));
        let size = kept.len();
        let (pattern, entries) = restrict(&s.jacobian, rows.iter().copied(), &column_of, size);
        let variables = Selection::new(free.len(), kept);
        let rows = Selection::new(s.constraints(), rows);
        let mut structure = Structure::new(pattern);
        structure.lower = variables.gather(&s.lower);
        structure.upper = variables.gather(&s.upper);
        structure.start = variables.gather(&template);
        structure.constraint_lower = rows.gather(&s.constraint_lower);
        structure.constraint_upper = rows.gather(&s.constraint_upper);
        structure.linear = rows.gather(&s.linear);
        structure.variable_sizes = variables.gather(&s.variable_sizes);
        structure.constraint_sizes = rows.gather(&s.constraint_sizes);
        structure.objective_size = s.objective_size;
        Self {
            hessian: reduce_hessian(problem, options.hessian, column_of, size),
            variables,
            rows,
            entries,
            structure,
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
    kind: Hessian,
    mut column_of: Vec<usize>,
    size: usize,
) -> Option<ReducedHessian> {
    let own_links;
    let (triangle, links) = if matches!(kind, Hessian::Exact | Hessian::FiniteDifference) {
        own_links = problem.link_pattern().cloned();
        (problem.hessian_pattern()?, own_links.as_ref())
    } else {
        estimate(problem, kind).ok()??.patterns()
    };
    let no_links = Pattern::dense(0, 0);
    let links = links.unwrap_or(&no_links);
    let extended = size + links.rows();
    column_of.extend(size..extended);
    let (links, link_entries) = restrict(links, 0..links.rows(), &column_of, extended);
    let kept = (0..column_of.len()).filter(|&index| column_of[index] != REMOVED);
    let (triangle, entries) = restrict(triangle, kept, &column_of, extended);
    Some(ReducedHessian {
        kind,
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
    let selection = Selection::new(pattern.len(), entries);
    (Pattern::from_rows(columns, starts, indices), selection)
}
