//! What the survey adds to the constraints fⱼ ≤ 0: their levels hⱼ, and the penalties in F.

use karush_core::Pattern;

use crate::linalg::vector::Sparse;
use crate::methods::papers::shared::State;
use crate::problem::{Inequalities, Nlp, Side, Source};
use crate::qp::Limits;

/// The rounding of a row's value, in units of the last place of its terms.
const NOISE: f64 = 4.0 * f64::EPSILON;
/// A row is nearly active within this distance.
const NEAR: f64 = 0.1;

/// How far the rows may be violated after a step: the survey's h.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Regime {
    /// Freely, at a penalty.
    Penalty,
    /// Not at all.
    Feasible,
    /// Not at all, and equalities are approached from one side at one common penalty.
    General,
    /// Each by as much as the worst is now.
    Subfeasible,
    /// The same, but only those that are violated now.
    StronglySubfeasible,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Inequality,
    /// An equality in every subproblem.
    Equality,
    /// An equality that is kept as fⱼ ≤ 0, and whose slack is penalised.
    Penalized,
}

#[derive(Clone, Copy, Default)]
pub struct Row {
    pub kind: Kind,
    /// Whether the subproblems keep it exactly, so that it needs no push.
    pub exact: bool,
    /// fⱼ, its rounding, and ‖gⱼ‖.
    pub value: f64,
    pub noise: f64,
    pub norm: f64,
    /// hⱼ, and whether it follows the worst violation.
    pub level: f64,
    pub lifted: bool,
    /// cⱼ
    pub penalty: f64,
}

impl Row {
    pub fn is_pushed(&self) -> bool {
        !self.exact && self.kind != Kind::Equality
    }

    pub fn slack(&self) -> f64 {
        self.level - self.value
    }

    /// The range of gⱼᵀd that keeps this `margin`. The rounding of linear rows is left as it is,
    /// since dependent ones could not all be rid of theirs.
    pub fn range(&self, margin: f64) -> (f64, f64) {
        let rounding = self.exact && self.value.abs() <= self.noise;
        match self.kind {
            Kind::Equality if rounding => (0.0, 0.0),
            Kind::Equality => (-self.value, -self.value),
            _ if rounding => (f64::NEG_INFINITY, self.slack().max(0.0) - margin),
            _ => (f64::NEG_INFINITY, self.slack() - margin),
        }
    }
}

/// One for each side of the state's constraints.
pub struct Rows {
    pub regime: Regime,
    pub all: Vec<Row>,
    /// The pattern of the gradients without those of bounds, which a QP takes apart.
    pub general: Pattern,
    /// φ, the worst violation, if the regime allows one.
    pub worst: f64,
    /// ∇F, for F = f − Σcⱼfⱼ (1.2).
    pub gradient: Vec<f64>,
}

impl Rows {
    pub fn new(nlp: &Nlp, state: &State, regime: Regime, exact: bool) -> Self {
        let row = |side: &Side| Row {
            kind: match side.equality {
                true if regime == Regime::Penalty || (exact && side.linear) => Kind::Equality,
                true => Kind::Penalized,
                false => Kind::Inequality,
            },
            exact: exact && side.linear,
            ..Row::default()
        };
        let (sides, pattern) = (&state.constraints, &state.constraints.pattern);
        let starts = pattern.starts()[..=sides.general].to_vec();
        let indices = pattern.indices()[..starts[sides.general]].to_vec();
        let mut rows = Self {
            regime,
            all: sides.sides.iter().map(row).collect(),
            general: Pattern::from_rows(pattern.columns(), starts, indices),
            worst: 0.0,
            gradient: Vec::new(),
        };
        rows.linearize(nlp, state);
        rows
    }

    /// Takes the values and levels of a new iterate.
    pub fn linearize(&mut self, nlp: &Nlp, state: &State) {
        let sides = &state.constraints;
        for (i, row) in self.all.iter_mut().enumerate() {
            let unit = (sides.allowance(nlp, i) / nlp.options.tolerance).min(1.0);
            row.value = sides.values[i];
            row.norm = (sides.matrix().row(i).map(|(_, a)| a * a).sum::<f64>()).sqrt();
            row.noise = NOISE * (sides.magnitude(&state.point, i) + unit);
        }
        self.set_penalties(state, |_, row| row.penalty);
        if let Regime::Subfeasible | Regime::StronglySubfeasible = self.regime {
            // Bounds are never lifted, since a model is not evaluated outside them.
            let liftable = |row: &&mut Row| row.kind == Kind::Inequality && !row.exact;
            let rows = Vec::from_iter(self.all[..sides.general].iter_mut().filter(liftable));
            self.worst = rows.iter().fold(0.0, |worst, row| row.value.max(worst));
            for row in rows {
                row.lifted = self.regime == Regime::Subfeasible || row.value > 0.0;
                row.level = if row.lifted { self.worst } else { 0.0 };
            }
        }
    }

    pub fn penalized(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.general.rows()).filter(|&i| self.all[i].kind == Kind::Penalized)
    }

    /// Gives each penalised row its penalty, or in Algorithm 4.1 the largest of them, and writes ∇F.
    pub fn set_penalties(&mut self, state: &State, penalty: impl Fn(usize, &Row) -> f64) {
        let own = |i: usize| (i, penalty(i, &self.all[i]));
        let penalties: Vec<_> = self.penalized().map(own).collect();
        let common = penalties.iter().fold(0.0, |most, row| row.1.max(most));
        let is_common = self.regime == Regime::General;
        for (i, own) in penalties {
            self.all[i].penalty = if is_common { common } else { own };
        }
        self.gradient =
            (state.constraints).add_gradients(&state.point.gradient, |i| -self.all[i].penalty);
    }

    /// The equalities, and the rows that a short step can reach.
    pub fn near(&self) -> Vec<bool> {
        let near = |row: &Row| row.kind == Kind::Penalized || row.slack() <= NEAR * row.norm;
        self.all.iter().map(near).collect()
    }

    /// The gradients of a QP's rows.
    pub fn matrix<'a>(&'a self, sides: &'a Inequalities) -> Sparse<'a> {
        Sparse::new(&self.general, &sides.gradients[..self.general.len()])
    }

    /// A QP's limits, from the least and the largest gⱼᵀd of each row, and ‖d‖∞ ≤ `radius`.
    pub fn limits(
        &self,
        sides: &Inequalities,
        radius: f64,
        range: impl Fn(usize) -> (f64, f64),
    ) -> Limits {
        let mut limits = Limits::new(&self.general, radius);
        for (i, side) in sides.sides.iter().enumerate() {
            let (least, most) = range(i);
            let (j, least, most) = match side.source {
                Source::Bound(j) if side.sign > 0.0 => (j, least, most),
                Source::Bound(j) => (j, -most, -least),
                Source::Row(_) => {
                    limits.linearize(i, 0.0, (least, most));
                    continue;
                }
            };
            limits.lower[j] = limits.lower[j].max(least);
            limits.upper[j] = limits.upper[j].min(most);
        }
        limits
    }
}
