//! The first-order direction q that methods fall back on: the one that lowers the objective and
//! the rows together by the most, which is −γ.

use karush_core::Pattern;

use super::limits::Limits;
use super::master::range;
use super::{ARMIJO, Demand, Frame, Master};
use crate::kkt::Accuracy;
use crate::methods::survey::Step;
use crate::qp::{Finding, Program, Qp};
use crate::stop::Stop;
use crate::vector::{Sparse, add_scaled, norm_2, scale};

/// The largest share of q in a blend with d₀.
const LARGEST_BLEND: f64 = 0.1;
/// While rows are violated, q is at most this share of the longest step.
const RADIUS_SHARE: f64 = 0.1;

/// How the length of q is held back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Norm {
    /// By ‖q‖²/2Δ in the objective, which makes a QP.
    Euclidean,
    /// By ‖q‖∞ ≤ Δ, which makes an LP.
    Maximum,
}

impl Frame<'_, '_> {
    /// The fallback of Algorithms 2.2 to 2.4 and 4.1, as published.
    pub fn search_first_order(&mut self) -> Step {
        self.fell_back = true;
        match self.first_order(Norm::Euclidean, 1.0, Some((0.0, 1.0)), |_, _| 1.0)? {
            Some((direction, _)) => self.search_descent(&direction, &[]),
            None => Ok(None),
        }
    }

    /// Steps 5 and 6 of Algorithm 3.1, as published.
    pub fn search_linear_program(&mut self) -> Step {
        let worst = self.rows.worst;
        self.fell_back = true;
        let bounds = self.rows.sides.general;
        let weight = |_: &Self, index: usize| f64::from(index < bounds || worst == 0.0);
        match self.first_order(Norm::Maximum, 1.0, Some((worst, 1.0)), weight)? {
            Some((direction, level)) if level < 0.0 => {
                let demand = match worst > 0.0 {
                    true => Demand {
                        retreat: -ARMIJO * level,
                        ..Demand::objective(f64::INFINITY)
                    },
                    false => Demand::objective(ARMIJO * level),
                };
                self.search(&direction, &[], demand)
            }
            Some(_) if worst > 0.0 => Err(self.conflict()),
            Some(_) => Err(Stop::OwnRule),
            None => Ok(None),
        }
    }

    /// The stop for a stationary point of the worst violation, by the last program's multipliers.
    fn conflict(&mut self) -> Stop {
        if let Some(qp) = &self.first_order {
            (self.rows.sides).row_multipliers(qp.multipliers().0, &mut self.reporter.multipliers);
        }
        self.run.infeasible(&self.point, &self.reporter.multipliers)
    }

    /// The safeguarded fallback: an arc along d₀ blended with a little of q, which keeps the rate
    /// of descent, or along q alone while rows are violated.
    pub fn fall_back(&mut self, master: &Master, norm: Norm, push: f64) -> Step {
        self.fell_back = true;
        if self.rows.worst > 0.0 {
            return self.fall_back_towards_feasibility(master, norm, push);
        }
        let mut step = master.step.clone();
        let weight = |frame: &Self, index: usize| frame.rows.all[index].norm;
        let objective = Some((0.0, norm_2(&self.gradient)));
        if self.rows.all.iter().any(|row| row.is_pushed())
            && master.size.is_normal()
            && let Some((direction, level)) =
                self.first_order(norm, master.size, objective, weight)?
            && level < 0.0
        {
            let share = LARGEST_BLEND.min(master.size);
            scale(&mut step, 1.0 - share);
            add_scaled(&mut step, share, &direction);
        }
        let direction = self.direction(step, 0.0);
        self.follow_arc(master, &direction, push)
    }

    fn fall_back_towards_feasibility(&mut self, master: &Master, norm: Norm, push: f64) -> Step {
        let distances = self.rows.all.iter().map(|row| row.value / row.norm);
        let size = distances
            .fold(master.size, f64::max)
            .min(RADIUS_SHARE * self.radius());
        let weight = |frame: &Self, index: usize| match frame.rows.all[index] {
            row if row.lifted => 1.0,
            row => row.norm.min(1.0),
        };
        match self.first_order(norm, size, None, weight)? {
            Some((step, level)) if level < 0.0 => {
                let direction = self.direction(step, self.rows.worst.min(-level));
                self.follow_arc(master, &direction, push)
            }
            _ => Ok(None),
        }
    }

    /// Minimises γ with fⱼ + gⱼᵀq ≤ hⱼ + weightⱼ·γ on the pushed rows and, for an `objective` of
    /// (level, weight), the same for ∇Fᵀq. Returns q and γ. The unknowns are divided by Δ, the
    /// `size`, so that the program looks the same however short the steps become.
    fn first_order(
        &mut self,
        norm: Norm,
        size: f64,
        objective: Option<(f64, f64)>,
        weight: impl Fn(&Self, usize) -> f64,
    ) -> Result<Option<(Vec<f64>, f64)>, Stop> {
        let (rows, variables) = (&self.rows, self.point.x.len());
        let count = if self.published {
            rows.all.len()
        } else {
            rows.sides.general
        };
        let scaled_range = |index: usize| {
            let (least, most) = range(&rows.all[index], 0.0);
            (least / size, most / size)
        };
        let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        let mut add = |entries: &mut dyn Iterator<Item = (usize, f64)>, weight: f64| {
            for (column, value) in entries.chain([(variables, -weight)]) {
                columns.push(column);
                values.push(value);
            }
            starts.push(columns.len());
        };
        for (index, row) in rows.all[..count].iter().enumerate() {
            let pushed = row.is_pushed();
            add(
                &mut rows.matrix().row(index),
                if pushed { weight(self, index) } else { 0.0 },
            );
        }
        let (level, objective_weight) = objective.unwrap_or((f64::INFINITY, 1.0));
        add(
            &mut self.gradient.iter().copied().enumerate(),
            objective_weight,
        );
        let pattern = Pattern::from_rows(variables + 1, starts, columns);
        let ranges = (0..count)
            .map(scaled_range)
            .chain([(f64::NEG_INFINITY, level / size)]);
        let (row_lower, row_upper): (Vec<f64>, Vec<f64>) = ranges.unzip();
        let radius = if norm == Norm::Maximum {
            1.0
        } else {
            f64::INFINITY
        };
        let Limits {
            mut lower,
            mut upper,
            ..
        } = Limits::new(rows, radius, scaled_range);
        lower.push(f64::NEG_INFINITY);
        upper.push(f64::INFINITY);
        let mut diagonal = vec![f64::from(norm == Norm::Euclidean); variables + 1];
        let mut gradient = vec![0.0; variables + 1];
        (diagonal[variables], gradient[variables]) = (0.0, 1.0);
        let qp = match &mut self.first_order {
            Some(qp) => qp,
            none => none.insert(Qp::new(
                self.run.kkt(None, &pattern, Accuracy::Newton)?,
                &pattern,
            )),
        };
        let finding = qp.attempt(&Program {
            curvature: None,
            diagonal: Some(&diagonal),
            identity: 0.0,
            gradient: &gradient,
            rows: Sparse::new(&pattern, &values),
            row_lower: &row_lower,
            row_upper: &row_upper,
            lower: &lower,
            upper: &upper,
            weights: None,
            origin: None,
        })?;
        let mut direction = qp.step.clone();
        scale(&mut direction, size);
        let level = direction.pop().filter(|_| finding == Finding::Solved);
        Ok(level.map(|level| (direction, level)))
    }
}
