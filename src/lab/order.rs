//! The distance of a run's iterates to its solution, and the order of convergence that it shows.

use crate::Iteration;

/// Distances below this share of the solution's size are mostly rounding.
const NOISE: f64 = 1e-13;
/// Estimates confirm each other if they differ by less: those from single steps, and from windows.
const AGREEMENT: (f64, f64) = (0.25, 0.1);
/// The steps of each half of a window.
const HALVES: std::ops::RangeInclusive<usize> = 2..=12;
const FEWEST_WINDOWS: usize = 3;
/// The least factor by which the distance must fall: in three single steps, and in a window.
const LEAST_FALL: (f64, f64) = (100.0, 10.0);
/// A run that ends with a step of at least this share of the one before it converges slowly.
const SLOW: f64 = 0.05;

/// ‖xₖ − x*‖ of each iterate that has a point, and the order that those show.
pub(super) fn measure(iterates: &[Iteration], answer: &[f64]) -> (Vec<(usize, f64)>, Option<f64>) {
    let known = Vec::from_iter(iterates.iter().filter(|it| it.x.len() == answer.len()));
    let points = Vec::from_iter(known.iter().map(|it| &it.x[..]));
    let (solution, doubt) = solution(&points, answer);
    let distances = Vec::from_iter(points.iter().map(|x| norm(&less(x, &solution))));
    // Only the last attempt belongs to this solution.
    let first = known.iter().rposition(|it| it.step == 0.0).unwrap_or(0);
    let floor = doubt.max(NOISE * norm(&solution));
    let order = order(&distances[first..], floor);
    let numbered = known.iter().map(|it| it.number).zip(distances);
    (numbered.filter(|it| it.1 > 0.0).collect(), order)
}

/// The limit x* of the points, and a distance below which that is too rough to measure with.
///
/// To take the last point for x* would make every run seem to speed up at its end. So a slow one is
/// continued as a geometric series (Aitken).
fn solution(points: &[&[f64]], answer: &[f64]) -> (Vec<f64>, f64) {
    let &[.., earlier, before, last] = points else {
        return (answer.to_vec(), 0.0);
    };
    let (previous, step) = (less(before, earlier), less(last, before));
    let ratio = dot(&step, &previous) / dot(&previous, &previous);
    let doubt = 0.5 * norm(&step);
    if !(SLOW..1.0).contains(&ratio.abs()) {
        return (answer.to_vec(), doubt);
    }
    let ahead = |(x, step): (&f64, &f64)| x + step * ratio / (1.0 - ratio);
    (last.iter().zip(&step).map(ahead).collect(), doubt)
}

/// If eₖ₊₁ ≈ C·eₖ^q, the fall of ln e over m steps is q^m times that over the m steps before.
/// An order is given only if several windows agree on it, and to the one decimal that they support.
fn order(distances: &[f64], floor: f64) -> Option<f64> {
    let measured = &distances[..=distances.iter().rposition(|&e| e > floor)?];
    let falling = measured.windows(2).rev().take_while(|e| e[0] > e[1]);
    let logarithms = measured.iter().rev().take(falling.count() + 1);
    let back = Vec::from_iter(logarithms.map(|e| e.ln()));
    let estimate = |skipped: usize, half: usize| {
        let at = |halves: usize| back.get(skipped + halves * half);
        Some(((at(1)? - at(0)?) / (at(2)? - at(1)?)).powf(1.0 / half as f64))
    };
    let falls = |steps: usize, least: f64| back[steps] - back[0] >= least.ln();
    let rounded = |order: f64| Some((10.0 * order).round() / 10.0).filter(|&order| order >= 0.9);
    // A fast rate has only a few steps above rounding.
    let (last, before) = (estimate(0, 1)?, estimate(1, 1)?);
    if (last - before).abs() <= AGREEMENT.0 && falls(3, LEAST_FALL.0) {
        return rounded(last);
    }
    // A slow or uneven one needs many, which must not blend a slow phase with a fast end.
    let long = Vec::from_iter(HALVES.map_while(|half| estimate(0, half)));
    let mean = long.iter().sum::<f64>() / long.len() as f64;
    let is_steady = long.len() >= FEWEST_WINDOWS
        && long.iter().all(|it| (it - mean).abs() <= AGREEMENT.1)
        && last.min(before) <= mean + AGREEMENT.0
        && falls(2 * (HALVES.start() + long.len() - 1), LEAST_FALL.1);
    rounded(mean).filter(|_| is_steady)
}

fn less(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The order of a run that is so far from (3, −1) at each iterate, and ends at its last.
    fn order_of(errors: impl IntoIterator<Item = f64>) -> Option<f64> {
        let iterate = |(number, error): (usize, f64)| {
            let mut iterate = Iteration::default();
            (iterate.number, iterate.step) = (number, f64::from(number > 0));
            iterate.x = vec![3.0 + 0.6 * error, -1.0 + 0.8 * error];
            iterate
        };
        let iterates = Vec::from_iter(errors.into_iter().enumerate().map(iterate));
        measure(&iterates, &iterates.last()?.x).1
    }

    /// eₖ₊₁ = C·eₖ^q, up to the first error below `end`.
    fn sequence(first: f64, factor: f64, order: f64, end: f64) -> impl Iterator<Item = f64> {
        let next =
            move |e: &f64| (e.abs() > end).then(|| factor * e.signum() * e.abs().powf(order));
        std::iter::successors(Some(first), next)
    }

    #[test]
    fn a_linear_rate_is_1_wherever_the_run_stops() {
        for factor in [0.01, 0.1, 0.5, -0.5, 2.0 / 3.0, 0.9, 0.99, 0.999] {
            for end in [1e-2, 1e-5, 1e-9] {
                let order = order_of(sequence(1.0, factor, 1.0, end));
                assert!(order.is_none_or(|q| q == 1.0), "{factor} {end} {order:?}");
                assert!(order.is_some() || end > 1e-9 || factor > 0.9, "{factor}");
            }
        }
    }

    #[test]
    fn a_faster_rate_is_its_exponent_whatever_the_constant() {
        for order in [1.3, 1.618, 2.0] {
            for factor in [0.5, 1.0, 1.2] {
                let found = order_of(sequence(0.4, factor, order, 1e-10));
                assert!((found.unwrap() - order).abs() < 0.06, "{order} {found:?}");
            }
        }
    }

    #[test]
    fn a_slow_phase_before_newtons_does_not_lower_the_order() {
        for end in [1e-3, 1e-6, 1e-12] {
            let errors = sequence(1e4, 0.5, 1.0, 1.0).chain(sequence(0.3, 1.0, 2.0, end));
            assert!(order_of(errors).is_none_or(|q| (q - 2.0).abs() < 0.15));
        }
    }

    #[test]
    fn short_and_erratic_runs_have_none() {
        assert_eq!(order_of([1.0]), None);
        assert_eq!(order_of([1.0, 0.1, 0.0]), None);
        assert_eq!(order_of([1.0, 0.5, 0.4, 0.39, 0.38, 1e-9, 0.0]), None);
        assert_eq!(order_of([1.0, 1e-3, 0.1, 1e-5, 1e-2, 1e-8, 0.0]), None);
    }
}
