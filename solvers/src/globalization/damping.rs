//! A multiple of I on the Hessian that shortens directions, adapted as by Levenberg and Marquardt.

crate::api::parameters! {
    /// The least shift that is of use on a scaled problem, and the one past which no step is left.
    least: f64 = 1e-4,
    largest: f64 = 1e10,
    /// Its growth after a failed search, and after a step that was cut to under `short_step`.
    growth: (f64, f64) = (10.0, 4.0),
    short_step: f64 = 0.1,
    /// What a whole step leaves of it.
    decay: f64 = 0.01,
}

#[derive(Default)]
pub struct Damping {
    params: Parameters,
    pub shift: f64,
}

impl Damping {
    /// After a failed search whose matrix needed this shift for its `inertia`. Says whether another
    /// is worth trying.
    pub fn raise(&mut self, inertia: f64) -> bool {
        self.shift = (self.params.growth.0 * self.shift.max(inertia)).max(self.params.least);
        self.shift <= self.params.largest
    }

    /// After a search that took the share `t` of its first trial.
    pub fn note_step(&mut self, t: f64, inertia: f64) {
        let p = self.params;
        if t < p.short_step {
            self.shift = (p.growth.1 * self.shift.max(inertia)).max(p.least);
        } else if t == 1.0 {
            self.shift *= if self.shift > p.least { p.decay } else { 0.0 };
        }
    }
}
