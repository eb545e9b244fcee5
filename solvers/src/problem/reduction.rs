//! Removes fixed variables, and the constraints that leave a method nothing to do.

use std::sync::Arc;

use karush_core::{Pattern, Problem, Sense, Structure};

use super::Start;
use super::curvature::estimate;
use super::pins::{Pin, pin_variables};
use super::selection::Selection;
use crate::api::{Hessian, Options};
use crate::linalg::Shape;
use crate::linalg::vector::{Sparse, refill, scale};

const REMOVED: usize = usize::MAX;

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
    /// The constraints that have a limit and no free variable, and that no pin is sure to keep.
    pub constant_rows: Vec<usize>,
    pub hessian: Option<ReducedHessian>,
    /// −1 if the user's problem is maximised, else 1.
    pub sign: f64,
    /// `None` if other numbers could remove other parts, though every kind stayed the same.
    kinds: Option<Vec<(bool, bool)>>,
}

impl Reduction {
    /// The problem has passed [`super::validate`].
    pub fn new(problem: &mut dyn Problem, options: &Options) -> Self {
        let s = problem.structure();
        let mut free: Vec<bool> = (s.lower.iter().zip(&s.upper).map(|(a, b)| a < b)).collect();
        let mut template: Vec<f64> = start_within_bounds(s).collect();
        let (pins, all_hold) = match options.as_published {
            true => (Vec::new(), true),
            false => pin_variables(problem, &mut free, &mut template),
        };
        let s = problem.structure();
        let kept: Vec<usize> = (0..free.len()).filter(|&index| free[index]).collect();
        let mut column_of = vec![REMOVED; free.len()];
        (kept.iter().enumerate()).for_each(|(column, &index)| column_of[index] = column);
        let limited =
            |row: usize| s.constraint_lower[row].is_finite() || s.constraint_upper[row].is_finite();
        let varies = |row: usize| s.jacobian.row(row).iter().any(|&column| free[column]);
        let (rows, mut constant_rows): (Vec<usize>, Vec<usize>) = (0..s.constraints())
            .filter(|&row| limited(row))
            .partition(|&row| varies(row));
        constant_rows
            .retain(|row| !all_hold || pins.binary_search_by_key(row, |pin| pin.row).is_err());
        let size = kept.len();
        let (pattern, entries) = restrict(&s.jacobian, rows.iter().copied(), &column_of, size);
        let variables = Selection::new(free.len(), kept);
        let rows = Selection::new(s.constraints(), rows);
        let mut reduction = Self {
            sign: if s.sense == Sense::Maximize {
                -1.0
            } else {
                1.0
            },
            kinds: all_hold.then(|| kinds(s).collect()),
            structure: Structure::new(pattern),
            hessian: reduce_hessian(problem, options.hessian, column_of, size),
            variables,
            rows,
            entries,
            template,
            pins,
            constant_rows,
        };
        let (ours, s) = (&mut reduction.structure, problem.structure());
        ours.linear = reduction.rows.gather(&s.linear);
        ours.variable_sizes = reduction.variables.gather(&s.variable_sizes);
        ours.constraint_sizes = reduction.rows.gather(&s.constraint_sizes);
        ours.objective_size = s.objective_size;
        reduction.take_limits(s);
        reduction
    }

    fn take_limits(&mut self, s: &Structure) {
        let ours = &mut self.structure;
        self.variables.gather_into(&s.lower, &mut ours.lower);
        self.variables.gather_into(&s.upper, &mut ours.upper);
        self.variables.gather_into(&self.template, &mut ours.start);
        self.rows
            .gather_into(&s.constraint_lower, &mut ours.constraint_lower);
        self.rows
            .gather_into(&s.constraint_upper, &mut ours.constraint_upper);
    }

    /// Takes the numbers of a problem with the same patterns, if it loses the same parts and has the
    /// same typical sizes. Otherwise this reduction is of no further use.
    pub fn refresh(&mut self, problem: &dyn Problem) -> bool {
        let (s, ours) = (problem.structure(), &self.structure);
        let mut sizes = ours.variable_sizes.iter().enumerate();
        let is_alike = (self.kinds.as_ref())
            .is_some_and(|known| kinds(s).eq(known.iter().copied()))
            && s.variable_sizes.is_empty() == ours.variable_sizes.is_empty()
            && sizes.all(|(j, &size)| s.variable_sizes[self.variables.index(j)] == size);
        if !is_alike {
            return false;
        }
        refill(&mut self.template, start_within_bounds(s));
        let all_hold = (self.pins.iter_mut()).all(|pin| pin.renew(problem, &mut self.template));
        self.take_limits(s);
        all_hold
    }

    /// Whether the two give problems that differ only in their bounds, limits and functions' values.
    pub fn has_shape_of(&self, other: &Self) -> bool {
        let (a, b) = (&self.structure, &other.structure);
        let shapes = [self, other].map(|it| it.hessian.as_ref().map(|hessian| &hessian.shape));
        let equalities = |s: &'_ Structure| -> Vec<_> { kinds(s).collect() };
        (&self.variables, &self.rows, shapes[0]) == (&other.variables, &other.rows, shapes[1])
            && (&a.jacobian, &a.linear, &a.variable_sizes)
                == (&b.jacobian, &b.linear, &b.variable_sizes)
            && (&a.constraint_sizes, a.objective_size) == (&b.constraint_sizes, b.objective_size)
            && equalities(a) == equalities(b)
    }

    /// Writes our form of the user's variables, shadow prices and typical sizes, within the bounds.
    pub fn reduce_start(&self, (x, duals, sizes): (&[f64], &[f64], &[f64]), start: &mut Start) {
        self.variables.gather_into(x, &mut start.at.x);
        self.variables.gather_into(sizes, &mut start.sizes);
        self.rows.gather_into(duals, &mut start.at.multipliers);
        scale(&mut start.at.multipliers, -self.sign);
        let bounds = self.structure.lower.iter().zip(&self.structure.upper);
        for (x, (&lower, &upper)) in start.at.x.iter_mut().zip(bounds) {
            *x = x.max(lower).min(upper);
        }
    }

    /// Turns the user's gradient into reduced `costs`, and gives each pin the shadow price that
    /// leaves its variable none.
    pub fn price(&self, jacobian: Sparse<'_>, costs: &mut [f64], duals: &mut [f64]) {
        let charge = |row: usize, dual: f64, costs: &mut [f64]| {
            let entries = jacobian.row(row).filter(|_| dual != 0.0);
            entries.for_each(|(column, a)| costs[column] -= dual * a);
        };
        (duals.iter().enumerate()).for_each(|(row, &dual)| charge(row, dual, costs));
        for pin in &self.pins {
            let dual = costs[pin.variable] / pin.coefficient;
            if dual.is_finite() {
                duals[pin.row] = dual;
                charge(pin.row, dual, costs);
            }
        }
    }
}

/// What decides whether a variable or a row is removed: which of its limits are equal, and whether
/// it has any.
fn kinds(s: &Structure) -> impl Iterator<Item = (bool, bool)> {
    let variables = s
        .lower
        .iter()
        .zip(&s.upper)
        .map(|(lower, upper)| (lower == upper, true));
    let limits = s.constraint_lower.iter().zip(&s.constraint_upper);
    variables.chain(
        limits.map(|(lower, upper)| (lower == upper, lower.is_finite() || upper.is_finite())),
    )
}

fn start_within_bounds(s: &Structure) -> impl Iterator<Item = f64> {
    let bounds = s.lower.iter().zip(&s.upper);
    (s.start.iter().zip(bounds)).map(|(start, (&lower, &upper))| start.clamp(lower, upper))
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
