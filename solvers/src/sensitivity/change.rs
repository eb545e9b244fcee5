//! How an answer changes with the data.

use std::sync::Arc;

use karush_core::{Pattern, Problem};

use super::Linearization;
use crate::api::Hessian;
use crate::kkt::Layouts;
use crate::linalg::vector::{Sparse, add_scaled, dot, scale};
use crate::linalg::{HessianMatrix, Shape};
use crate::problem::{Point, Start};

/// A row that no free variable can mend may move by this share of its terms, for rounding.
const STILL: f64 = 1e-7;

/// The derivatives of an answer in one number of the data.
pub struct Change {
    /// That of the objective.
    pub objective: f64,
    /// Those of the variables.
    pub x: Vec<f64>,
    /// Those of the constraints' shadow prices.
    pub duals: Vec<f64>,
    /// Those of the reduced costs.
    pub bound_duals: Vec<f64>,
}

/// An answer, ready to be differentiated in any number of the data.
pub struct Sensitivities {
    system: Linearization,
    /// The user's problem at the answer, with the Hessian of f − λᵀc.
    point: Point,
    pattern: Pattern,
    hessian: HessianMatrix,
    /// The fixed variables in which a derivative is not finite. It counts as 0 while they stay.
    singular: Vec<usize>,
}

/// The derivatives in the data, at a fixed point, of what [`Sensitivities::sample`] lists.
struct Slopes<'a> {
    objective: f64,
    constraints: &'a [f64],
    gradient: &'a [f64],
    jacobian: &'a [f64],
    /// The lower and the upper ones.
    bounds: [&'a [f64]; 2],
    limits: [&'a [f64]; 2],
}

impl Sensitivities {
    pub(crate) fn new(
        problem: &mut dyn Problem,
        at: (&Start, &mut Layouts),
    ) -> Result<Self, String> {
        let mut system = Linearization::new(problem, at, Hessian::Exact)?;
        let mut point = Point::of(problem, &system.answer.x);
        let (size, pattern) = (point.x.len(), problem.structure().jacobian.clone());
        let links = (problem.link_pattern().cloned()).unwrap_or(Pattern::dense(0, size));
        let triangle = (problem.hessian_pattern().cloned()).ok_or("there is no Hessian")?;
        let mut hessian = HessianMatrix::zero(Arc::new(Shape {
            size,
            triangle,
            links,
        }));
        let weights: Vec<f64> = system.answer.multipliers.iter().map(|dual| -dual).collect();
        problem.hessian(&point.x, 1.0, &weights, &mut hessian.values);
        hessian.links.copy_from_slice(problem.link_values());

        let mut singular = Vec::new();
        let mut clear = |value: &mut f64, variables: [usize; 2]| {
            if !value.is_finite() {
                *value = 0.0;
                singular.extend(variables.into_iter().filter(|&j| j < size));
            }
        };
        (point.gradient.iter_mut().enumerate()).for_each(|(j, value)| clear(value, [j, j]));
        (point.jacobian.iter_mut().zip(pattern.indices()))
            .for_each(|(value, &j)| clear(value, [j, j]));
        (hessian.links.iter_mut().zip(hessian.shape.links.indices()))
            .for_each(|(value, &j)| clear(value, [j, j]));
        (hessian
            .values
            .iter_mut()
            .zip(hessian.shape.triangle.entries()))
        .for_each(|(value, (i, j))| clear(value, [i, j]));
        let (jacobian, duals) = (
            Sparse::new(&pattern, &point.jacobian),
            &mut system.answer.multipliers,
        );
        (system.reduction).price(jacobian, &mut point.gradient.clone(), duals);
        Ok(Self {
            system,
            point,
            pattern,
            hessian,
            singular,
        })
    }

    /// All that the KKT conditions take from a problem at the answer, in one list. `None` if that
    /// problem has another pattern.
    pub(crate) fn sample(&self, problem: &mut dyn Problem) -> Option<Vec<f64>> {
        (problem.structure().jacobian == self.pattern).then_some(())?;
        let at = Point::of(problem, &self.point.x);
        let s = problem.structure();
        let parts: [&[f64]; 8] = [
            &[at.objective],
            &at.constraints,
            &at.gradient,
            &at.jacobian,
            &s.lower,
            &s.upper,
            &s.constraint_lower,
            &s.constraint_upper,
        ];
        Some(parts.concat())
    }

    fn split<'a>(&self, list: &'a [f64]) -> Slopes<'a> {
        let (n, m, mut rest) = (self.pattern.columns(), self.pattern.rows(), &list[1..]);
        let mut next = |len: usize| rest.split_off(..len).expect("it is the slope of a sample");
        Slopes {
            objective: list[0],
            constraints: next(m),
            gradient: next(n),
            jacobian: next(self.pattern.len()),
            bounds: [next(n), next(n)],
            limits: [next(m), next(m)],
        }
    }

    /// The change of the answer, from the `slopes` of a sample.
    pub(crate) fn change(
        &mut self,
        problem: &dyn Problem,
        slopes: &[f64],
    ) -> Result<Change, String> {
        let (slopes, s) = (self.split(slopes), problem.structure());
        let (point, jacobian) = (
            &self.point,
            Sparse::new(&self.pattern, &self.point.jacobian),
        );
        let is_upper =
            |value: f64, lower: f64, upper: f64| usize::from(upper - value < value - lower);
        // What the data does to each row's distance from its nearer limit.
        let drift = |row: usize| {
            let side = is_upper(
                point.constraints[row],
                s.constraint_lower[row],
                s.constraint_upper[row],
            );
            slopes.constraints[row] - slopes.limits[side][row]
        };
        let mut is_held = vec![true; point.x.len()];
        for (j, bound) in self.system.sqp.set.bounds.iter().enumerate() {
            is_held[self.system.reduction.variables.index(j)] = bound.is_some();
        }
        let of_bound = |j: usize| slopes.bounds[is_upper(point.x[j], s.lower[j], s.upper[j])][j];
        let mut x: Vec<f64> = (0..is_held.len())
            .map(|j| f64::from(is_held[j]) * of_bound(j))
            .collect();
        for pin in &self.system.reduction.pins {
            x[pin.variable] = 0.0;
            x[pin.variable] = -(drift(pin.row) + jacobian.row_dot(pin.row, &x)) / pin.coefficient;
        }
        self.check_fixed_parts(problem, &x, drift, of_bound)?;

        // What the data does to ∇f − Jᵀλ.
        let mut costs = slopes.gradient.to_vec();
        let prices = &self.system.answer.multipliers;
        Sparse::new(&self.pattern, slopes.jacobian).add_transposed(-1.0, prices, &mut costs);
        let mut a = self.hessian.times(&x);
        add_scaled(&mut a, 1.0, &costs);
        scale(&mut a, -1.0);
        let b: Vec<f64> = (0..s.constraints())
            .map(|row| -drift(row) - jacobian.row_dot(row, &x))
            .collect();
        let free = self.system.solve(&a, &b)?;
        add_scaled(&mut x, 1.0, &free.x);
        add_scaled(&mut costs, 1.0, &self.hessian.times(&x));
        let mut duals = free.multipliers;
        self.system
            .reduction
            .price(jacobian, &mut costs, &mut duals);
        (costs.iter_mut().zip(is_held)).for_each(|(cost, held)| *cost *= f64::from(held));
        Ok(Change {
            objective: slopes.objective + dot(&point.gradient, &x),
            x,
            duals,
            bound_duals: costs,
        })
    }

    /// Refuses `moves` of the held variables that the model cannot follow in both directions.
    fn check_fixed_parts(
        &self,
        problem: &dyn Problem,
        moves: &[f64],
        drift: impl Fn(usize) -> f64,
        of_bound: impl Fn(usize) -> f64,
    ) -> Result<(), String> {
        let (s, reduction) = (problem.structure(), &self.system.reduction);
        let (point, jacobian) = (
            &self.point,
            Sparse::new(&self.pattern, &self.point.jacobian),
        );
        if let Some(&j) = self.singular.iter().find(|&&j| moves[j] != 0.0) {
            return Err(format!(
                "a derivative in `{}` is not finite at the answer",
                problem.variable_name(j)
            ));
        }
        let differs = |a: f64, b: f64| (a - b).abs() > STILL * (a.abs() + b.abs());
        let crosses = |j: usize| {
            [s.lower[j], s.upper[j]].contains(&point.x[j]) && differs(moves[j], of_bound(j))
        };
        let pinned = reduction
            .pins
            .iter()
            .find(|pin| crosses(pin.variable))
            .map(|pin| pin.row);
        let is_broken = |&&row: &&usize| {
            let (value, limits) = (
                point.constraints[row],
                [s.constraint_lower[row], s.constraint_upper[row]],
            );
            let is_active = limits
                .iter()
                .any(|&limit| limit.is_finite() && !differs(value, limit));
            is_active && differs(drift(row), -jacobian.row_dot(row, moves))
        };
        match pinned.or(reduction.constant_rows.iter().find(is_broken).copied()) {
            Some(row) => Err(format!(
                "the constraint `{}` is active, and no variable is free to keep it as the data changes",
                problem.constraint_name(row)
            )),
            None => Ok(()),
        }
    }
}
