//! The settings of the convergence check.

crate::api::parameters! {
    /// Where rounding stops further progress, this many times the tolerance is accepted.
    looseness: f64 = 100.0,
    /// An error within this many tolerances is worth the whole check, and an objective that is
    /// lower by so many is better.
    close: f64 = 10.0,
    /// A run goes on while it can until its absolute errors are within the tolerance too. It cannot
    /// once the backward error fails to halve below this share of the tolerance.
    rounding_share: f64 = 1e-3,
    /// Unless they are above this, rounding may yet let them pass at one of the next few iterates.
    hopeless: f64 = 1e-2,
    /// An error that fails to halve is worth the whole check below this, or after a relative step
    /// shorter than this.
    near: f64 = 1e-4,
    /// Multipliers that cancel each other can be as large as they like, and would excuse anything.
    /// So their terms count up to this many times the objective's largest in the cheap error, and
    /// this many times all of its own in the check. Far beyond that they are huge.
    largest_term: f64 = 1e4,
    largest_force: f64 = 10.0,
    huge_force: f64 = 1e5,
    /// The relative move that measures how much a gradient changes across x.
    probe: f64 = 1e-3,
    /// A term of more than this share of a limit holds it up.
    holding_share: f64 = 1e-2,
    /// The share of its curvature across x that counts towards the objective's size. It is |f|
    /// within this range, which holds a close fit to more digits.
    curvature_shares: (f64, f64) = (1e-8, 1e-5),
    /// A variable with no bound ahead is taken to go this many times its size.
    far: f64 = 1e2,
    /// A slope above this share of its terms has not vanished.
    excused: f64 = 1e-4,
    /// At a bound that is only weakly active, the slope can turn to this many times itself.
    reversal: f64 = 3.0,
    /// A point is clearly lower than another by this share of the objective's size.
    clearly: f64 = 1e-3,
    /// A prediction was wrong if the objective then falls this many times as far.
    surprise: f64 = 10.0,
    /// After so many flat iterates in a row that fail the check, it looks far ahead.
    flat_steps: usize = 12,
    /// The moves that look beyond a flat region, in units of each variable's size.
    long_moves: [f64; 7] = [0.1, 0.3, 0.6, 0.9, 0.99, 2.0, 10.0],
    /// Beyond them, a move grows tenfold up to this power.
    decades: i32 = 30,
    /// Rows conflict only if a move removes no more than this share of their violation.
    removable_share: f64 = 1e-3,
}
