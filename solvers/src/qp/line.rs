//! The exact line search on the piecewise quadratic augmented Lagrangian.

use super::Place;
use super::program::Constraint;

/// A constraint's value v + μȳ, measured from each of its limits.
///
/// These distances are carried along and not computed from the step, because the multiplier is
/// one of them divided by a tiny μ.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub from_lower: f64,
    pub from_upper: f64,
    /// μ, the inverse of the penalty.
    pub mu: f64,
    /// The change of the value along the Newton direction.
    pub rate: f64,
}

impl Position {
    pub fn place(&self, constraint: &Constraint) -> Place {
        let reach = self.mu * constraint.weight;
        constraint.possible(match (self.from_lower, self.from_upper) {
            (below, _) if below < -reach => Place::Under,
            (..0.0, _) => Place::Lower,
            (_, above) if above > reach => Place::Over,
            (_, above) if above > 0.0 => Place::Upper,
            _ => Place::Inside,
        })
    }

    pub fn multiplier(&self, constraint: &Constraint, place: Place) -> f64 {
        let distance = match place {
            Place::Lower => self.from_lower,
            _ => self.from_upper,
        };
        constraint.multiplier(place, distance / self.mu)
    }

    pub fn advance(&mut self, fraction: f64) {
        self.from_lower += fraction * self.rate;
        self.from_upper += fraction * self.rate;
    }

    /// The next place along the direction, and the distance from it.
    fn next(&self, constraint: &Constraint, place: Place) -> Option<(Place, f64)> {
        let reach = self.mu * constraint.weight;
        let equality = constraint.is_equality();
        Some(match (place, self.rate > 0.0) {
            (Place::Under, true) => (constraint.possible(Place::Lower), self.from_lower + reach),
            (Place::Lower, true) => (Place::Inside, self.from_lower),
            (Place::Inside, true) => (Place::Upper, self.from_upper),
            (Place::Upper, true) => (Place::Over, self.from_upper - reach),
            (Place::Over, false) => (Place::Upper, self.from_upper - reach),
            (Place::Upper, false) if !equality => (Place::Inside, self.from_upper),
            (Place::Inside, false) => (Place::Lower, self.from_lower),
            (Place::Lower | Place::Upper, false) => (Place::Under, self.from_lower + reach),
            (Place::Over, true) | (Place::Under, false) => return None,
        })
    }
}

/// Where a constraint enters another place.
struct Kink {
    fraction: f64,
    constraint: usize,
    place: Place,
    /// The change of the second derivative along the line.
    curvature: f64,
}

/// The fraction of the Newton step at which the first minimum lies, at most 1, or `None` if the
/// whole step changes no place. It moves `places` there.
///
/// `curvature` is the second derivative of the smooth part along the step.
pub fn search(
    mut curvature: f64,
    positions: &[Position],
    constraints: &[Constraint],
    places: &mut [Place],
) -> Option<f64> {
    let mut kinks = Vec::new();
    for (index, position) in positions.iter().enumerate().filter(|p| p.1.rate != 0.0) {
        let (bend, mut place) = (position.rate.powi(2) / position.mu, places[index]);
        if place.is_held() {
            curvature += bend;
        }
        while let Some((next, distance)) = position.next(&constraints[index], place)
            && -distance / position.rate < 1.0
        {
            place = next;
            kinks.push(Kink {
                fraction: (-distance / position.rate).max(0.0),
                constraint: index,
                place,
                curvature: if place.is_held() { 1.0 } else { -1.0 } * bend,
            });
        }
    }
    if kinks.is_empty() {
        return None;
    }
    // A stable sort keeps the kinks of one constraint in their order.
    kinks.sort_by(|a, b| a.fraction.total_cmp(&b.fraction));
    // Newton's step ends where the first piece's slope is 0.
    let (mut slope, mut fraction) = (-curvature.abs(), 0.0);
    for kink in kinks {
        let slope_there = slope + curvature * (kink.fraction - fraction);
        if slope_there > 0.0 {
            break;
        }
        (slope, fraction) = (slope_there, kink.fraction);
        curvature += kink.curvature;
        places[kink.constraint] = kink.place;
    }
    Some(match curvature > 0.0 {
        true => (fraction - slope / curvature).min(1.0),
        false => 1.0,
    })
}
