//! Seeded problems with a planted KKT point, for every method.
//!
//! Each function is a·x + ½Σ qⱼxⱼ² + k·Σ sin xⱼ. The problem checks each point at which it is
//! evaluated, and the answer is checked here from the data, without the library's verdict.

use karush::prelude::*;
use karush::{Outcome, Pattern, Problem, Structure};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

const INFINITY: f64 = f64::INFINITY;

#[derive(Clone)]
struct Function {
    linear: Vec<f64>,
    square: Vec<f64>,
    wave: f64,
}

impl Function {
    fn value(&self, x: &[f64]) -> f64 {
        let term = |j: usize| {
            x[j] * (self.linear[j] + self.square[j] * x[j] / 2.0) + self.wave * x[j].sin()
        };
        (0..x.len()).map(term).sum()
    }

    fn slope(&self, x: &[f64], j: usize) -> f64 {
        self.linear[j] + self.square[j] * x[j] + self.wave * x[j].cos()
    }

    fn curvature(&self, x: &[f64], j: usize) -> f64 {
        self.square[j] - self.wave * x[j].sin()
    }

    fn times(&self, factor: f64) -> Self {
        Self {
            linear: self.linear.iter().map(|a| factor * a).collect(),
            square: self.square.iter().map(|q| factor * q).collect(),
            wave: factor * self.wave,
        }
    }
}

#[derive(Clone)]
struct Planted {
    structure: Structure,
    diagonal: Pattern,
    objective: Function,
    rows: Vec<Function>,
    answer: Vec<f64>,
}

/// A row, its limits, and its shadow price at the planted point.
type Row = (Function, f64, f64, f64);

fn random_row(random: &mut TestRng, answer: &[f64], convex: bool) -> Row {
    let is_equality = random.random_bool(0.3);
    let curved = random.random_bool(0.6) && !(convex && is_equality);
    let least = if convex { 0.0 } else { -1.0 };
    let function = Function {
        linear: answer
            .iter()
            .map(|_| random.random_range(-1.0..1.0))
            .collect(),
        square: answer
            .iter()
            .map(|_| f64::from(curved) * random.random_range(least..1.0))
            .collect(),
        wave: 0.0,
    };
    let value = function.value(answer);
    match random.random_range(0..4) {
        _ if is_equality => (function, value, value, random.random_range(-1.0..1.0)),
        0 => (function, -INFINITY, value + 1.0, 0.0),
        // Active without force: degenerate.
        1 => (function, -INFINITY, value, 0.0),
        _ => (function, -INFINITY, value, random.random_range(-2.0..-0.1)),
    }
}

/// The same constraint, in another unit and perhaps the other way round.
fn rescaled((function, lower, upper, price): &Row, factor: f64) -> Row {
    let (a, b) = (factor * lower, factor * upper);
    (function.times(factor), a.min(b), a.max(b), price / factor)
}

impl Planted {
    fn new(seed: u8, convex: bool) -> Self {
        let random = &mut TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]);
        let size = random.random_range(2..9);
        let answer: Vec<f64> = (0..size).map(|_| random.random_range(-2.0..2.0)).collect();
        let spread = if seed.is_multiple_of(2) { 4.0 } else { 0.1 };
        let unit = |random: &mut TestRng| 10f64.powf(random.random_range(-spread..spread));
        let mut rows: Vec<Row> = Vec::new();
        for _ in 0..random.random_range(0..size) {
            let row = random_row(random, &answer, convex);
            rows.push(rescaled(&row, unit(random)));
            if random.random_bool(0.2) {
                rows.push(rescaled(&row, -unit(random)));
            }
        }

        let mut structure = Structure::new(Pattern::dense(rows.len(), size));
        let mut objective = Function {
            linear: vec![0.0; size],
            square: (0..size).map(|_| random.random_range(0.2..2.0)).collect(),
            wave: if convex { 0.1 } else { 2.0 },
        };
        for (j, &x) in answer.iter().enumerate() {
            let (lower, upper, price) = match random.random_range(0..7) {
                0 => (x, x, random.random_range(-1.0..1.0)),
                1 => (x, INFINITY, random.random_range(0.1..1.0)),
                2 => (x - 3.0, x, 0.0),
                3 => (x - 1.0, x + 2.0, 0.0),
                _ => (-INFINITY, INFINITY, 0.0),
            };
            (structure.lower[j], structure.upper[j]) = (lower, upper);
            structure.start[j] = random.random_range(-4.0..4.0);
            let of_rows: f64 = rows.iter().map(|row| row.3 * row.0.slope(&answer, j)).sum();
            objective.linear[j] = price + of_rows - objective.slope(&answer, j);
        }
        for (i, (function, lower, upper, _)) in rows.iter().enumerate() {
            (structure.constraint_lower[i], structure.constraint_upper[i]) = (*lower, *upper);
            structure.linear[i] = function.square.iter().all(|&q| q == 0.0);
        }
        Self {
            structure,
            diagonal: Pattern::from_entries(size, size, (0..size).map(|j| (j, j))).unwrap(),
            objective: objective.times(unit(random)),
            rows: rows.into_iter().map(|row| row.0).collect(),
            answer,
        }
    }

    fn assert_inside(&self, x: &[f64]) {
        let inside = |j: usize| (self.structure.lower[j]..=self.structure.upper[j]).contains(&x[j]);
        assert!((0..x.len()).all(inside), "{x:?} is outside the bounds");
    }

    /// The largest relative error in feasibility, stationarity and complementarity.
    fn error(&self, outcome: &Outcome) -> f64 {
        let (x, s) = (&outcome.x[..], &self.structure);
        self.assert_inside(x);
        let mut reduced: Vec<f64> = (0..x.len()).map(|j| self.objective.slope(x, j)).collect();
        let mut force = reduced.iter().fold(1.0f64, |most, g| most.max(g.abs()));
        for (row, dual) in self.rows.iter().zip(&outcome.duals) {
            for (j, reduced) in reduced.iter_mut().enumerate() {
                *reduced -= dual * row.slope(x, j);
                force = force.max((dual * row.slope(x, j)).abs());
            }
        }
        let size = self.objective.value(x).abs().max(1.0);
        let error = |value: f64, (lower, upper): (f64, f64), price: f64| {
            let nearest = value.clamp(lower, upper);
            let distance = if price > 0.0 {
                nearest - lower
            } else {
                upper - nearest
            };
            let unpaid = price.abs() * force.recip().min(distance / size);
            assert!(value.is_finite() && price.is_finite());
            unpaid.max((value - nearest).abs() / nearest.abs().max(1.0))
        };
        let of_bounds = (0..x.len()).map(|j| error(x[j], (s.lower[j], s.upper[j]), reduced[j]));
        let limits = |i: usize| (s.constraint_lower[i], s.constraint_upper[i]);
        let of_rows =
            (0..self.rows.len()).map(|i| error(self.rows[i].value(x), limits(i), outcome.duals[i]));
        of_bounds.chain(of_rows).fold(0.0, f64::max)
    }
}

/// A planted problem in other units: x = unit·u, each function times a factor, and a constant.
struct Rescaled {
    inner: Planted,
    structure: Structure,
    units: Vec<f64>,
    rows: Vec<f64>,
    objective: f64,
    constant: f64,
}

impl Rescaled {
    fn new(inner: Planted, seed: u8) -> Self {
        let random = &mut TestRng::from_seed(RngAlgorithm::ChaCha, &[!seed; 32]);
        // Powers of 2 from 1e-15 to 1e15, which keep the bounds exact.
        let mut factor = || 2f64.powi(random.random_range(-50..=50));
        let mut s = inner.structure.clone();
        let units: Vec<f64> = s.start.iter().map(|_| factor()).collect();
        let rows: Vec<f64> = inner.rows.iter().map(|_| factor()).collect();
        for values in [&mut s.start, &mut s.lower, &mut s.upper] {
            values
                .iter_mut()
                .zip(&units)
                .for_each(|(x, unit)| *x /= unit);
        }
        for limits in [&mut s.constraint_lower, &mut s.constraint_upper] {
            limits
                .iter_mut()
                .zip(&rows)
                .for_each(|(limit, factor)| *limit *= factor);
        }
        let (objective, constant) = (
            factor(),
            1e5 * f64::from(seed % 3) * inner.objective.square[0],
        );
        Self {
            inner,
            structure: s,
            units,
            rows,
            objective,
            constant,
        }
    }

    fn map_back(&self, u: &[f64]) -> Vec<f64> {
        u.iter()
            .zip(&self.units)
            .map(|(u, unit)| u * unit)
            .collect()
    }
}

impl Problem for Rescaled {
    fn structure(&self) -> &Structure {
        &self.structure
    }

    fn values(&mut self, u: &[f64], constraints: &mut [f64]) -> f64 {
        let value = self.inner.values(&self.map_back(u), constraints);
        constraints
            .iter_mut()
            .zip(&self.rows)
            .for_each(|(value, factor)| *value *= factor);
        self.objective * (value + self.constant)
    }

    fn derivatives(&mut self, u: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        self.inner
            .derivatives(&self.map_back(u), gradient, jacobian);
        let outputs = std::iter::once(gradient).chain(jacobian.chunks_mut(u.len()));
        for (out, factor) in outputs.zip(std::iter::once(&self.objective).chain(&self.rows)) {
            out.iter_mut()
                .zip(&self.units)
                .for_each(|(out, unit)| *out *= factor * unit);
        }
    }

    fn hessian_pattern(&mut self) -> Option<&Pattern> {
        self.inner.hessian_pattern()
    }

    fn hessian(&mut self, u: &[f64], weight: f64, multipliers: &[f64], out: &mut [f64]) {
        let y: Vec<f64> = multipliers
            .iter()
            .zip(&self.rows)
            .map(|(y, factor)| y * factor)
            .collect();
        self.inner
            .hessian(&self.map_back(u), weight * self.objective, &y, out);
        out.iter_mut()
            .zip(&self.units)
            .for_each(|(out, unit)| *out *= unit * unit);
    }
}

impl Problem for Planted {
    fn structure(&self) -> &Structure {
        &self.structure
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        self.assert_inside(x);
        constraints
            .iter_mut()
            .zip(&self.rows)
            .for_each(|(value, row)| *value = row.value(x));
        self.objective.value(x)
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        self.assert_inside(x);
        let outputs = std::iter::once(gradient).chain(jacobian.chunks_mut(x.len()));
        for (out, function) in outputs.zip(std::iter::once(&self.objective).chain(&self.rows)) {
            out.iter_mut()
                .enumerate()
                .for_each(|(j, out)| *out = function.slope(x, j));
        }
    }

    fn hessian_pattern(&mut self) -> Option<&Pattern> {
        Some(&self.diagonal)
    }

    fn hessian(&mut self, x: &[f64], weight: f64, multipliers: &[f64], out: &mut [f64]) {
        self.assert_inside(x);
        for (j, out) in out.iter_mut().enumerate() {
            let rows = self
                .rows
                .iter()
                .zip(multipliers)
                .map(|(row, y)| y * row.curvature(x, j));
            *out = weight * self.objective.curvature(x, j) + rows.sum::<f64>();
        }
    }
}

/// Those that need no terms.
const HESSIANS: [Hessian; 5] = [
    Hessian::Exact,
    Hessian::Bfgs,
    Hessian::Lbfgs,
    Hessian::Sr1,
    Hessian::FiniteDifference,
];

#[test]
fn optimal_is_never_false() {
    for &method in Method::ALL {
        let mut claims = 0;
        for seed in 0..96 {
            let problem = Planted::new(seed, seed % 3 == 0);
            let hessian = HESSIANS[usize::from(seed / 2) % HESSIANS.len()];
            let options = Options::new()
                .method(method)
                .hessian(hessian)
                .max_iterations(200);
            let solution = Solver::new(problem.clone(), options).unwrap().run();
            if solution.status == Status::Optimal {
                let error = problem.error(&solution);
                assert!(error <= 1e-6, "{method}, seed {seed}: {error:e}");
                claims += 1;
            }
        }
        assert!(claims >= 72, "{method} solved only {claims}");
    }
}

#[test]
fn auto_solves_every_convex_one() {
    for seed in 0..=255 {
        let problem = Planted::new(seed, true);
        let solution = Solver::new(problem.clone(), Options::new()).unwrap().run();
        assert_eq!(
            solution.status,
            Status::Optimal,
            "seed {seed}: {}",
            solution.message
        );
        let offsets = solution
            .x
            .iter()
            .zip(&problem.answer)
            .map(|(a, b)| (a - b).abs());
        let offset = offsets.fold(0.0, f64::max);
        assert!(
            offset < 1e-3 && problem.error(&solution) <= 1e-6,
            "seed {seed}: {offset:e}"
        );
    }
}

#[test]
fn no_unit_and_no_constant_changes_the_status_or_the_answer() {
    let mut faults = Vec::new();
    for (method, seeds) in [
        (Method::Auto, 0..=255),
        (Method::Sqp, 0..=63),
        (Method::QpFree, 0..=63),
    ] {
        for seed in seeds {
            let rescaled = || Rescaled::new(Planted::new(seed, true), seed);
            let solution = Solver::new(rescaled(), Options::new().method(method))
                .unwrap()
                .run();
            let problem = rescaled();
            let offsets = problem
                .map_back(&solution.x)
                .into_iter()
                .zip(&problem.inner.answer);
            let offset = offsets.fold(0.0f64, |most, (a, b)| most.max((a - b).abs()));
            if solution.status != Status::Optimal || offset >= 1e-3 {
                faults.push(format!(
                    "{method}, seed {seed}: {}, off by {offset:.1e}",
                    solution.status
                ));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
