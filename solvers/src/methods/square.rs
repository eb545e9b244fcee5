//! Newton's method for as many equations as variables, damped by Deuflhard's natural monotonicity
//! test ("Newton Methods for Nonlinear Problems", section 3.3), which no scaling of rows affects.
//!
//! The equations leave no freedom, so this is SQP with no Hessian. Bounds only shorten the moves of
//! single variables. It gives up early where that is not enough.

use crate::algorithm::{Algorithm, Evidence, Failure, Step};
use crate::kkt::{Accuracy, Blocks, Inertia, Kkt, SOLVED};
use crate::linalg::vector::{norm_inf, refill, scattered, zero};
use crate::problem::{Nlp, Point};
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// A step that must be shorter than this share shows that the start is too far off.
    least_damping: f64 = 1e-3,
    /// So do more shortened steps than this.
    most_damped: usize = 6,
    /// A variable that would cross a bound goes this share of the way to it.
    to_bound: f64 = 0.99,
    /// But it lands on one that it would cross by less than this share of its move.
    grazing: f64 = 1e-6,
    /// After a step this short against the variables' sizes, the next is mostly rounding.
    negligible: f64 = 1e-9,
}

pub struct SquareNewton {
    params: Parameters,
    kkt: Kkt,
    point: Point,
    trial: Point,
    /// All 0, since there is no objective.
    multipliers: Vec<f64>,
    /// The correction that was last solved for, and the other half of its solution.
    correction: Vec<f64>,
    spare: Vec<f64>,
    /// Whether the factors are those of the present point.
    is_factorized: bool,
    has_moved: bool,
    damped_steps: usize,
}

impl SquareNewton {
    /// Without bounds the interior method has no barrier, and is Newton's method already.
    pub fn applies(nlp: &Nlp) -> bool {
        let rows = nlp.constraints();
        rows == nlp.variables()
            && (0..rows).all(|row| nlp.is_equality(row))
            && nlp.has_inequalities()
    }

    pub fn new(nlp: &mut Nlp, point: Point) -> Result<Self, Failure> {
        Ok(Self {
            params: Parameters::default(),
            kkt: nlp.kkt(None, nlp.pattern(), Accuracy::Newton)?,
            trial: point.clone(),
            multipliers: vec![0.0; point.x.len()],
            point,
            correction: Vec::new(),
            spare: Vec::new(),
            is_factorized: false,
            has_moved: false,
            damped_steps: 0,
        })
    }

    fn factorize(&mut self) -> Result<(), Failure> {
        if !self.is_factorized {
            self.kkt.assemble(Blocks {
                identity: 1.0,
                jacobian: &self.point.jacobian,
                ..Blocks::default()
            });
            if self.kkt.factorize(0.0)? != Inertia::Correct {
                return Err(Failure::Stalled("the Jacobian is singular"));
            }
            self.is_factorized = true;
        }
        Ok(())
    }

    /// Solves with the right side that `correction` and `spare` hold.
    fn solve(&mut self) -> Result<(), Failure> {
        self.factorize()?;
        match self.kkt.solve(&mut self.correction, &mut self.spare)? <= SOLVED {
            true => Ok(()),
            false => Err(Failure::Stalled("the Jacobian is singular")),
        }
    }

    /// Finds −J⁻¹c with the iterate's J and the trial point's c. Returns its length against the
    /// variables' sizes.
    fn correct(&mut self, nlp: &Nlp) -> Result<f64, Failure> {
        zero(&mut self.correction, self.point.x.len());
        let gaps = nlp.constraint_lower.iter().zip(&self.trial.constraints);
        refill(&mut self.spare, gaps.map(|(limit, value)| limit - value));
        self.solve()?;
        let moves = self.correction.iter().zip(&self.point.x).enumerate();
        Ok(moves
            .map(|(j, (d, &x))| (d / nlp.reach(j, x)).powi(2))
            .sum::<f64>()
            .sqrt())
    }

    fn place_trial(&mut self, nlp: &Nlp, damping: f64, direction: &[f64]) {
        let p = self.params;
        for (j, (&x, d)) in self.point.x.iter().zip(direction).enumerate() {
            let free = x + damping * d;
            let held = free.max(nlp.lower[j]).min(nlp.upper[j]);
            self.trial.x[j] = match (free - held).abs() <= p.grazing * (free - x).abs() {
                true => held,
                false => x + p.to_bound * (held - x),
            };
        }
    }
}

impl Algorithm for SquareNewton {
    fn current(&self) -> (&Point, &[f64]) {
        (&self.point, &self.multipliers)
    }

    fn predicted_change(&mut self, _: &Nlp) -> f64 {
        0.0
    }

    fn step(&mut self, nlp: &mut Nlp, _: &KktResiduals) -> Result<Step, Failure> {
        self.trial.constraints.clone_from(&self.point.constraints);
        let (length, mut damping) = (self.correct(nlp)?, 1.0);
        let direction = std::mem::take(&mut self.correction);
        while damping >= self.params.least_damping {
            self.place_trial(nlp, damping, &direction);
            if self.trial.x == self.point.x {
                break;
            }
            let contraction = 1.0 - damping / 4.0;
            if nlp.evaluate(&mut self.trial)
                && (length <= self.params.negligible || self.correct(nlp)? <= contraction * length)
                && nlp.differentiate(&mut self.trial)
            {
                if norm_inf(&self.trial.gradient) > 0.0 {
                    return Err(Failure::Stalled(
                        "the objective has a say in the choice of a root",
                    ));
                }
                std::mem::swap(&mut self.point, &mut self.trial);
                (self.is_factorized, self.has_moved) = (false, true);
                return Ok(Step::moved(damping, direction.len()));
            }
            self.damped_steps += usize::from(damping == 1.0);
            if self.damped_steps > self.params.most_damped {
                break;
            }
            damping /= 2.0;
        }
        Err(Failure::Stalled(
            "Newton's method does not converge from here",
        ))
    }

    /// Curvature has no part if the objective was flat at two points, or if the root is isolated: the Jacobian then
    /// solves any right side.
    fn evidence(&mut self, _: &mut Nlp) -> Evidence {
        let size = self.point.x.len();
        zero(&mut self.correction, size);
        refill(&mut self.spare, (0..size).map(scattered));
        Evidence {
            convex: self.has_moved || self.solve().is_ok(),
            polished: true,
        }
    }
}
