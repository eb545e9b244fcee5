//! Many runs from random starts.

use rayon::prelude::*;

use crate::build::Compiled;
use crate::solver::solve_once;
use crate::{Error, Options, Problem, Sense, SetupError, Solution, Solvable, Structure};

/// How far a draw may go where a bound is missing, in units of max(1, |start|).
const REACH: f64 = 10.0;

/// A bound this large is a way of writing that there is none.
const NO_BOUND: f64 = 1e19;

/// Optima count as one if each variable agrees to this part of its scale. At a flat optimum, a
/// variable is known only to about the square root of the tolerance.
const SAME_POINT: f64 = 1e-3;

/// The runs whose solutions are in memory at once.
const BATCH: usize = 256;

pub(crate) fn search<M: Solvable + Sync>(
    model: &M,
    starts: usize,
    seed: u64,
    options: &Options,
) -> Result<Vec<Solution<M>>, Error> {
    if starts == 0 {
        return Err(
            SetupError::InvalidOption("a multistart needs at least 1 start".to_owned()).into(),
        );
    }
    options.validate()?;
    let structure = Compiled::new(model)?.problem.structure().clone();
    let run = |compiled: &mut Result<Compiled, Error>, number: usize| {
        let start = (number > 0).then(|| draw(&structure, seed, number));
        let compiled = compiled.as_mut().map_err(|error| error.clone())?;
        solve_once(
            model,
            compiled,
            options.clone().threads(1),
            start.as_deref(),
        )?
        .optimal()
    };
    let sign = if structure.sense == Sense::Maximize {
        -1.0
    } else {
        1.0
    };

    let (mut optima, mut first_error) = (Vec::<Solution<M>>::new(), None);
    for first in (0..starts).step_by(BATCH) {
        let batch = (first..starts.min(first.saturating_add(BATCH))).into_par_iter();
        for result in batch
            .map_init(|| Compiled::new(model), run)
            .collect::<Vec<_>>()
        {
            match result {
                Ok(found) => match optima
                    .iter_mut()
                    .find(|known| same_point(&known.x, &found.x, &structure))
                {
                    Some(known) if sign * found.objective < sign * known.objective => {
                        *known = found
                    }
                    Some(_) => {}
                    None => optima.push(found),
                },
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
    }
    optima.sort_by(|a, b| (sign * a.objective).total_cmp(&(sign * b.objective)));
    match first_error {
        Some(error) if optima.is_empty() => Err(error),
        _ => Ok(optima),
    }
}

/// A variable's scale is its size, but at least 1 or the width of its bounds, whichever is less.
fn same_point(a: &[f64], b: &[f64], structure: &Structure) -> bool {
    (0..a.len()).all(|at| {
        let unit = (structure.upper[at] - structure.lower[at]).min(1.0);
        (a[at] - b[at]).abs() <= SAME_POINT * a[at].abs().max(unit)
    })
}

/// The start of this number, which depends on nothing else but the seed.
fn draw(structure: &Structure, seed: u64, number: usize) -> Vec<f64> {
    let stream = mix(mix(seed).wrapping_add(number as u64));
    let point = (0..structure.variables()).map(|at| {
        let (lower, upper) = (structure.lower[at], structure.upper[at]);
        let start = structure.start[at].clamp(lower, upper);
        let reach = REACH * start.abs().max(1.0);
        let low = if lower > -NO_BOUND {
            lower
        } else {
            lower.max(start - reach)
        };
        let high = if upper < NO_BOUND {
            upper
        } else {
            upper.min(start + reach)
        };
        let fraction = (mix(stream.wrapping_add(at as u64)) >> 11) as f64 / (1_u64 << 53) as f64;
        low + fraction * (high - low)
    });
    point.collect()
}

/// The output of SplitMix64 (Steele, Lea and Flood, 2014) at this step. A crate's generator may
/// change between releases, and a seed's results should not.
fn mix(step: u64) -> u64 {
    let mut bits = step.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
