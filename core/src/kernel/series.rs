//! `exp`, `sin` and `cos` of a whole block, by series without a branch.
//!
//! The standard library's are calls, one number at a time, and they would take half the time of
//! most models' derivatives. These are within two units in the last place of them, and use no
//! fused multiplication, so that every processor gives the same digits.

use std::f64::consts::{FRAC_2_PI, LOG2_E};

use super::{LANES, Lanes};
use crate::vectorized;

/// Adding 1.5·2⁵² rounds a number to an integer, which then stands in the lowest bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// ln 2 and π/2 as sums whose leading terms have at most 33 bits, so that their multiples by an
/// integer below 2²⁰ are exact (Cody and Waite).
const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
const HALF_PI: [f64; 3] = [
    1.570_796_326_734_125_6,
    6.077_100_506_303_966e-11,
    2.022_266_248_795_950_6e-21,
];
/// Larger arguments go to the standard library: there `exp` nears the ends of the range of
/// numbers, and an angle needs more digits of π.
const LARGEST_EXPONENT: f64 = 700.0;
const LARGEST_ANGLE: f64 = 1e5;

/// 1/n!
const TAYLOR: [f64; 18] = {
    let (mut inverses, mut factorial, mut n) = ([1.0; 18], 1.0, 1);
    while n < inverses.len() {
        factorial *= n as f64;
        inverses[n] = 1.0 / factorial;
        n += 1;
    }
    inverses
};

/// Replaces the first `len` numbers by their exponentials.
pub fn exp(values: &mut Lanes, len: usize) {
    vectorized(
        #[inline(always)]
        || {
            let values = &mut values[..whole_vectors(len)];
            if are_within(values, LARGEST_EXPONENT) {
                values.iter_mut().for_each(|x| *x = moderate_exp(*x));
            } else {
                values.iter_mut().for_each(|x| *x = any_exp(*x));
            }
        },
    );
}

/// Replaces the first `len` angles by their sines, and writes their cosines.
pub fn sin_cos(angles: &mut Lanes, cosines: &mut Lanes, len: usize) {
    vectorized(
        #[inline(always)]
        || {
            let angles = &mut angles[..whole_vectors(len)];
            if are_within(angles, LARGEST_ANGLE) {
                for (x, cosine) in angles.iter_mut().zip(cosines.iter_mut()) {
                    (*x, *cosine) = moderate_sin_cos(*x);
                }
            } else {
                for (x, cosine) in angles.iter_mut().zip(cosines.iter_mut()) {
                    (*x, *cosine) = any_sin_cos(*x);
                }
            }
        },
    );
}

/// The lanes to work on. Those beyond `len` do no harm, and a whole vector is faster than a rest.
#[inline(always)]
fn whole_vectors(len: usize) -> usize {
    if len == 1 {
        1
    } else {
        len.next_multiple_of(4).min(LANES)
    }
}

#[inline(always)]
fn are_within(x: &[f64], largest: f64) -> bool {
    x.iter().fold(true, |all, x| all & (x.abs() <= largest))
}

fn any_exp(x: f64) -> f64 {
    match x.abs() <= LARGEST_EXPONENT {
        true => moderate_exp(x),
        false => x.exp(),
    }
}

fn any_sin_cos(x: f64) -> (f64, f64) {
    match x.abs() <= LARGEST_ANGLE {
        true => moderate_sin_cos(x),
        false => x.sin_cos(),
    }
}

/// Σ xᵏ/(first + step·k)! for k below 8, by Estrin's scheme, whose products do not wait for each
/// other as Horner's do.
#[inline(always)]
fn eight_terms(x: f64, first: usize, step: usize) -> f64 {
    let (square, fourth) = (x * x, x * x * (x * x));
    four_terms(x, square, first, step) + fourth * four_terms(x, square, first + 4 * step, step)
}

#[inline(always)]
fn four_terms(x: f64, square: f64, first: usize, step: usize) -> f64 {
    let term = |k: usize| TAYLOR[first + step * k];
    (term(0) + term(1) * x) + square * (term(2) + term(3) * x)
}

/// 2ᵏ·exp(r), where x = k·ln 2 + r and |r| ≤ ½ ln 2.
#[inline(always)]
fn moderate_exp(x: f64) -> f64 {
    let rounded = x * LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    let r = x - k * LN_2[0] - k * LN_2[1];
    let square = r * r;
    let tail = four_terms(r, square, 2, 1) + square * square * eight_terms(r, 6, 1);
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    (1.0 + (r + square * tail)) * power
}

/// With x = k·π/2 + r and |r| ≤ π/4, the last two bits of k turn and mirror sin r and cos r.
#[inline(always)]
fn moderate_sin_cos(x: f64) -> (f64, f64) {
    const SIGN: u64 = 1 << 63;
    let rounded = x.abs() * FRAC_2_PI + ROUNDER;
    let (k, quadrant) = (rounded - ROUNDER, rounded.to_bits());
    let r = x.abs() - k * HALF_PI[0] - k * HALF_PI[1] - k * HALF_PI[2];
    let square = -(r * r);
    let sine = (r + r * square * eight_terms(square, 3, 2)).to_bits();
    let cosine = (1.0 + square * eight_terms(square, 2, 2)).to_bits();
    let exchange = (sine ^ cosine) & (quadrant & 1).wrapping_neg();
    let sine_sign = ((quadrant << 62) ^ x.to_bits()) & SIGN;
    let cosine_sign = (quadrant.wrapping_add(1) << 62) & SIGN;
    (
        f64::from_bits(sine ^ exchange ^ sine_sign),
        f64::from_bits(cosine ^ exchange ^ cosine_sign),
    )
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;
    use std::f64::consts::FRAC_PI_2;

    use super::*;

    fn assert_agree(x: Lanes) {
        let (mut exponentials, mut sines, mut cosines) = (x, x, x);
        exp(&mut exponentials, LANES);
        sin_cos(&mut sines, &mut cosines, LANES);
        for (lane, x) in x.into_iter().enumerate() {
            let ours = [exponentials[lane], sines[lane], cosines[lane]];
            for (ours, library) in ours.into_iter().zip([x.exp(), x.sin(), x.cos()]) {
                let near = ours.to_bits().abs_diff(library.to_bits()) <= 2;
                let both_nan = ours.is_nan() && library.is_nan();
                assert!(near || both_nan, "at {x:e}: {ours:e}, not {library:e}");
            }
        }
    }

    #[test]
    fn they_agree_with_the_standard_library_at_every_scale() {
        let mut random = fastrand::Rng::with_seed(1);
        for scale in [1e-300, 1e-9, 1.0, 8.0, 800.0, 2e5, 1e18] {
            for _ in 0..2000 {
                assert_agree(from_fn(|_| scale * (2.0 * random.f64() - 1.0)));
            }
        }
    }

    #[test]
    fn they_keep_their_digits_at_zeros_and_special_values() {
        for first in (0..70_000).step_by(LANES) {
            assert_agree(from_fn(|lane| (first + lane) as f64 * FRAC_PI_2));
        }
        let special = [0.0, f64::INFINITY, f64::NAN, f64::MAX, 5e-324, 709.7, 745.0];
        for sign in [1.0, -1.0] {
            assert_agree(from_fn(|lane| sign * special[lane % special.len()]));
        }
    }
}
