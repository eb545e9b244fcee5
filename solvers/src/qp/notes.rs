//! What the record of an iteration says of its quadratic program.

use super::{Place, Qp};
use crate::api::{Statistics, WorkingSet};

impl Qp {
    /// Notes the last solution as the step's. Its rows must be those of the problem.
    pub fn note_step(&self, statistics: &Statistics) {
        statistics.note(|notes| {
            let held =
                |places: &[Place]| (0..places.len()).filter(|&i| places[i].is_held()).collect();
            let (rows, variables) = self.places();
            notes.shift = self.shift;
            notes.working_set = Some(WorkingSet {
                constraints: held(rows),
                bounds: held(variables),
            });
        });
    }
}
