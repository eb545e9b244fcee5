//! The first iterate of the interior phase. One whole step from a guess shows the sizes of the distances
//! and multipliers, as in Gertz and Wright (2003).

use super::super::{Program, Qp, Result};
use super::side::{Pair, Side};
use crate::linalg::vector::{add_scaled, larger, norm_inf};

impl Qp {
    /// Says whether that step could be found.
    pub(super) fn start_interior(&mut self, program: &Program) -> Result<bool> {
        self.list_sides();
        let (p, it) = (self.interior.params, &mut self.interior);
        let mut distance = p.first_share * self.length;
        // The last program's answer says more, if it had one.
        if self.last_length > 0.0 {
            distance = distance.min(self.last_length.max(p.least_length * self.length));
            for side in &mut it.sides {
                side.pairs[0].dual = side.sign * self.duals[side.constraint];
            }
        }
        for (step, bounds) in self.step.iter_mut().zip(&self.constraints[self.rows..]) {
            *step = 0.0_f64.max(bounds.lower).min(bounds.upper);
        }
        self.duals.fill(0.0);
        let least = p.first_force * norm_inf(&self.curvature) * distance;
        let force = norm_inf(program.gradient).max(least);
        self.place_sides(program, (distance, force));
        self.linearize_interior(program);
        if !self.factorize_interior(program)? {
            return Ok(false);
        }
        self.take_whole_step(program, (0.0, p.first_share * force))?;
        Ok(true)
    }

    fn list_sides(&mut self) {
        let it = &mut self.interior;
        it.sides.clear();
        for (index, limits) in self.constraints.iter().enumerate() {
            for sign in [-1.0, 1.0] {
                if limits.limit_towards(sign).is_finite()
                    && limits.weight > 0.0
                    && !limits.is_fixed()
                {
                    it.sides
                        .push(Side::new(index, sign, limits.weight.is_finite()));
                }
            }
        }
        it.stiffness.resize(self.duals.len(), 0.0);
        it.pulls.resize(self.duals.len(), 0.0);
        (it.gaps, it.proximity) = (vec![0.0; self.rows], 0.0);
    }

    /// Takes Newton's step whatever it crosses, and makes all distances and forces as large as the
    /// most negative ones, or as these `sizes`.
    pub(super) fn take_whole_step(
        &mut self,
        program: &Program,
        mut sizes: (f64, f64),
    ) -> Result<()> {
        self.interior_direction(0.0, 0.0)?;
        add_scaled(&mut self.step, 1.0, &self.primal);
        add_scaled(&mut self.duals[..self.rows], 1.0, &self.dual);
        sizes.0 = sizes
            .0
            .max(self.interior.params.first_share * self.step_length());
        for side in &mut self.interior.sides {
            side.advance((1.0, 1.0));
            let (norm, slack) = (self.constraints[side.constraint].size(), side.pairs[0]);
            sizes.0 = larger(sizes.0, -slack.primal / norm);
            sizes.1 = larger(sizes.1, -slack.dual * norm);
            side.pairs[0].dual = slack.dual.abs();
        }
        self.place_sides(program, sizes);
        Ok(())
    }

    /// Puts each side at least this distance from its limit, where it bears at least this force.
    fn place_sides(&mut self, program: &Program, (distance, force): (f64, f64)) {
        for side in &mut self.interior.sides {
            let limits = &self.constraints[side.constraint];
            let value = program.value(side.constraint, &self.step);
            let primal = side.sign * (limits.limit_towards(side.sign) - value);
            let least = (distance * limits.size(), distance * force);
            side.place(
                Pair {
                    primal,
                    ..side.pairs[0]
                },
                limits.weight,
                least,
            );
        }
    }
}
