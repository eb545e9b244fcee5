//! The shifts δ that are tried, from Algorithm IC of Wächter and Biegler.

const FIRST: f64 = 1e-4;
const LEAST: f64 = 1e-20;
const DECAY: f64 = 1.0 / 3.0;
const GROWTH: f64 = 8.0;
const FIRST_GROWTH: f64 = 100.0;

/// What to try when `shift` was too small. `last` is the last positive one that was enough, or 0.
pub fn after(shift: f64, last: f64) -> f64 {
    match (shift > 0.0, last > 0.0) {
        (false, false) => FIRST,
        (true, false) => shift * FIRST_GROWTH,
        (_, true) => (shift * GROWTH).max(last * DECAY).max(LEAST),
    }
}
