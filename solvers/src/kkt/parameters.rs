//! The settings of pivoting, and of the inertia correction: Algorithm IC of Wächter and Biegler.

crate::api::parameters! {
    /// The pivot thresholds, from fast to strict. A solve that fails moves on to the next.
    thresholds: [f64; 3] = [1e-8, 1e-4, 0.05],
    /// After that has not helped, so many failed solves pass before it is tried again.
    excused_solves: usize = 20,
    /// Up to this size strict pivoting costs next to nothing.
    always_strict: usize = 40,
    /// What the factors get on the scaled diagonal of rows, once these have proved to be
    /// dependent. Refinement takes it out.
    regularizations: [f64; 4] = [0.0, 1e-12, 1e-10, 1e-8],
    /// Up to so many multiplications a node, delayed pivots cost less than the refinement that
    /// makes up for enlarged ones. On a mesh they can cost ten times the work.
    cheap_delays: f64 = 300.0,
    /// Multiplications in a factorisation from which a second thread pays.
    parallel_work: f64 = 5e7,
    /// δ_w⁰, δ_w^min and δ_w^max.
    first_shift: f64 = 1e-4,
    least_shift: f64 = 1e-20,
    largest_shift: f64 = 1e40,
    /// κ_w⁻, κ_w⁺, and the growth while no shift has yet been enough.
    shift_decay: f64 = 1.0 / 3.0,
    shift_growth: f64 = 8.0,
    first_growth: f64 = 100.0,
    /// A wrong inertia at this shift is more likely the work of unstable pivots.
    suspect_shift: f64 = 1e8,
}

impl Parameters {
    /// What to try when `shift` was too small. `last` is the last that was enough, or 0.
    pub fn next_shift(&self, shift: f64, last: f64) -> f64 {
        let remembered = (last * self.shift_decay).max(self.least_shift);
        match (shift > 0.0, last > 0.0) {
            (false, false) => self.first_shift,
            (true, false) => shift * self.first_growth,
            (_, true) => remembered.max(shift * self.shift_growth),
        }
    }
}
