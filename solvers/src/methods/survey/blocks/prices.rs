//! The device of Algorithm 4.1 for equalities: keep fⱼ ≤ 0, and minimise F = f − Σcⱼfⱼ.

use super::rows::Kind;
use super::{Frame, Master};
use crate::methods::survey::Regime;
use crate::stop::Stop;
use crate::vector::norm_inf;

/// A price is this many times what the multiplier needs, plus a share of the largest multiplier.
const PRICE_FACTOR: f64 = 1.5;
const PRICE_SHARE: f64 = 0.1;
const LEAST_MULTIPLIER: f64 = 0.1;
/// Convergence needs the prices to settle, so they fall in these first iterations only.
const FALLING_ITERATIONS: usize = 500;
/// A price is too low if the step closes less than this share of its equality's gap.
const CLOSED_SHARE: f64 = 0.1;
const PRICE_GROWTH: f64 = 4.0;
const LARGEST_PRICE: f64 = 1e20;

impl Frame<'_, '_> {
    /// Gives each priced row its price, and writes ∇F.
    pub fn set_prices(&mut self, price: impl Fn(&Self, usize) -> f64) {
        let mut prices = vec![0.0; self.rows.sides.general];
        (self.rows.priced()).for_each(|index| prices[index] = price(self, index));
        if self.regime == Regime::General {
            let common = norm_inf(&prices);
            self.rows.priced().for_each(|index| prices[index] = common);
        }
        (self.rows.all.iter_mut().zip(&prices)).for_each(|(row, &price)| row.price = price);
        self.gradient.copy_from_slice(&self.point.gradient);
        (self.rows.matrix()).add_transposed(-1.0, &prices, &mut self.gradient);
    }

    /// Sets the prices by least-squares multipliers, which unlike those of the QP do not depend on
    /// the prices themselves. They also serve the first Hessian, if it has no others.
    pub(super) fn estimate_prices(&mut self, without_multipliers: bool) -> Result<(), Stop> {
        let is_equality = |kind: Kind| matches!(kind, Kind::Equality | Kind::Priced);
        let curved_equalities =
            (self.rows.all.iter()).any(|row| !row.linear && is_equality(row.kind));
        if !curved_equalities || (self.regime == Regime::Penalty && !without_multipliers) {
            return Ok(());
        }
        let rows = self.rows.all.iter().zip(&self.held);
        let set: Vec<bool> = rows
            .map(|(row, &held)| held || is_equality(row.kind))
            .collect();
        self.project_on(&set)?;
        let estimates = self.estimate_multipliers()?;
        self.projector.forget();
        if without_multipliers {
            (self.rows.sides).row_multipliers(&estimates, &mut self.reporter.multipliers);
        }
        let largest = (self.rows.priced()).fold(LEAST_MULTIPLIER, |most, index| {
            most.max(estimates[index].abs())
        });
        let memory = match self.run.iterations() < FALLING_ITERATIONS {
            true => 0.5,
            false => 1.0,
        };
        self.set_prices(|frame, index| {
            let needed = PRICE_FACTOR * (-estimates[index]).max(0.0) + PRICE_SHARE * largest;
            needed + memory * (frame.rows.all[index].price - needed).max(0.0)
        });
        Ok(())
    }

    /// Raises the prices of the equalities that the step neglects. Says whether there were any.
    pub(super) fn raise_prices(&mut self, master: &Master) -> bool {
        let neglected = |frame: &Self, index: usize| {
            let row = &frame.rows.all[index];
            let closed = frame.rows.matrix().row_dot(index, &master.step);
            !master.held[index]
                && closed < CLOSED_SHARE * row.slack() - row.noise
                && row.price < LARGEST_PRICE
        };
        let any = self.rows.priced().any(|index| neglected(self, index));
        self.set_prices(|frame, index| match neglected(frame, index) {
            true => PRICE_GROWTH * frame.rows.all[index].price,
            false => frame.rows.all[index].price,
        });
        any
    }
}
