//! Seeded programs, and Clarabel's answers to them.

use std::sync::Arc;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT::NonnegativeConeT,
    SupportedConeT::ZeroConeT,
};
use karush_core::Pattern;

use crate::api::Options;
use crate::api::Statistics;
use crate::kkt::{Accuracy, Kkt, Layouts};
use crate::linalg::vector::{Sparse, scattered};
use crate::linalg::{HessianMatrix, Shape};
use crate::qp::{Limits, Program, Qp};

const INFINITY: f64 = f64::INFINITY;

pub struct Random(pub usize);

impl Random {
    pub fn number(&mut self) -> f64 {
        self.0 += 1;
        scattered(self.0)
    }

    fn below(&mut self, end: usize) -> usize {
        (self.number().abs() * end as f64) as usize % end
    }

    /// Limits around a value. A third of them pass through it, which makes vertices degenerate.
    fn limits(&mut self, value: f64, equalities: bool) -> (f64, f64) {
        let mut room = || self.below(3) as f64 * self.number().abs();
        let (lower, upper) = (value - room(), value + room());
        match self.below(8) {
            0 if equalities => (value, value),
            0..3 => (lower, INFINITY),
            3..5 => (-INFINITY, upper),
            _ if lower == upper && !equalities => (-INFINITY, INFINITY),
            _ => (lower, upper),
        }
    }
}

pub struct Instance {
    pub matrix: Vec<Vec<f64>>,
    pub hessian: HessianMatrix,
    pub gradient: Vec<f64>,
    pub pattern: Pattern,
    pub values: Vec<f64>,
    /// Those of the rows, and then those of the variables.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Instance {
    pub fn new(matrix: Vec<Vec<f64>>, gradient: Vec<f64>, rows: &[Vec<f64>]) -> Self {
        let size = gradient.len();
        let sparse = |dense: &[Vec<f64>], lower_only: bool| {
            let all = (0..dense.len()).flat_map(|i| (0..size).map(move |j| (i, j)));
            let kept = all.filter(|&(i, j)| dense[i][j] != 0.0 && (j <= i || !lower_only));
            let pattern = Pattern::from_entries(dense.len(), size, kept).unwrap();
            let values: Vec<f64> = pattern.entries().map(|(i, j)| dense[i][j]).collect();
            (pattern, values)
        };
        let ((triangle, entries), (pattern, values)) = (sparse(&matrix, true), sparse(rows, false));
        let mut curvature = HessianMatrix::zero(Shape::without_links(triangle));
        curvature.values = entries;
        Self {
            matrix,
            hessian: curvature,
            gradient,
            pattern,
            values,
            lower: vec![-INFINITY; rows.len() + size],
            upper: vec![INFINITY; rows.len() + size],
            weights: vec![INFINITY; rows.len()],
        }
    }

    /// A third are linear and a third have a singular matrix. Some rows are sums of others, some
    /// are badly scaled, and in a quarter of the programs limits are moved off the feasible point.
    pub fn seeded(seed: usize) -> Self {
        let random = &mut Random(seed * 1_000_003);
        let size = 1 + random.below(if seed.is_multiple_of(5) { 50 } else { 14 });
        let sparse_vector = |random: &mut Random| {
            let mut vector = vec![0.0; size];
            (0..4).for_each(|_| vector[random.below(size)] = (4.0 * random.number()).round());
            vector
        };
        let mut matrix = vec![vec![0.0; size]; size];
        for _ in 0..[0, size / 2, 2 * size][seed % 3] {
            let vector = sparse_vector(random);
            for (row, a) in matrix.iter_mut().zip(&vector) {
                (row.iter_mut().zip(&vector)).for_each(|(entry, b)| *entry += a * b);
            }
        }
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for count in 0..random.below(2 * size + 2) {
            let scale = [1.0, 1.0, 0.3, 128.0, 1.0 / 64.0][random.below(5)];
            let row: Vec<f64> = match count > 0 && random.below(6) == 0 {
                true => (rows[random.below(count)].iter().zip(&rows[count - 1]))
                    .map(|(a, b)| a + b)
                    .collect(),
                false => sparse_vector(random).iter().map(|a| scale * a).collect(),
            };
            rows.push(row);
        }
        let gradient = (0..size).map(|_| (5.0 * random.number()).round()).collect();
        let mut instance = Self::new(matrix, gradient, &rows);
        let point: Vec<f64> = (0..size).map(|_| (3.0 * random.number()).round()).collect();
        for index in 0..instance.lower.len() {
            let mut value = instance.program().value(index, &point);
            if seed % 4 == 1 && random.below(3) == 0 {
                value += 3.0 * random.number();
            }
            (instance.lower[index], instance.upper[index]) =
                random.limits(value, index < rows.len());
        }
        if seed % 7 == 2 {
            (instance.weights.iter_mut().step_by(2)).for_each(|w| *w = 2.0 + random.number());
        }
        instance
    }

    pub fn program(&self) -> Program<'_> {
        let (row_lower, lower) = self.lower.split_at(self.pattern.rows());
        let (row_upper, upper) = self.upper.split_at(self.pattern.rows());
        let limits = Box::leak(Box::new(Limits {
            row_lower: row_lower.to_vec(),
            row_upper: row_upper.to_vec(),
            lower: lower.to_vec(),
            upper: upper.to_vec(),
            weights: self.weights.clone(),
        }));
        let rows = Sparse::new(&self.pattern, &self.values);
        (limits.program(rows, &self.gradient, &[])).with_curvature(Some(&self.hessian), 0.0)
    }

    pub fn solver(&self) -> (Qp, Arc<Statistics>) {
        let layout = Layouts::default().analyse(Some(&self.hessian.shape), &self.pattern);
        let statistics = Arc::new(Statistics::start(&Options::new()));
        let kkt = Kkt::new(layout.unwrap(), Accuracy::Newton, Arc::clone(&statistics));
        (Qp::new(kkt, &self.pattern), statistics)
    }

    /// The status and objective, with a slack variable for each row that is elastic.
    pub fn clarabel(&self) -> (SolverStatus, f64) {
        let (size, rows) = (self.gradient.len(), self.program().rows);
        let mut gradient = self.gradient.clone();
        let (mut equalities, mut inequalities) = (Vec::new(), Vec::new());
        for (index, (&lower, &upper)) in self.lower.iter().zip(&self.upper).enumerate() {
            let entries: Vec<(usize, f64)> = match index.checked_sub(self.weights.len()) {
                Some(variable) => vec![(variable, 1.0)],
                None => rows.row(index).collect(),
            };
            let weight = self.weights.get(index).filter(|weight| weight.is_finite());
            let slack = weight.map(|_| (gradient.len(), -1.0));
            gradient.extend(weight);
            inequalities.extend(slack.map(|slack| (vec![slack], 0.0)));
            if lower == upper && slack.is_none() {
                equalities.push((entries, upper));
                continue;
            }
            for (sign, limit) in [(-1.0, lower), (1.0, upper)] {
                let row = entries.iter().map(|&(j, a)| (j, sign * a)).chain(slack);
                inequalities.extend(limit.is_finite().then(|| (row.collect(), sign * limit)));
            }
        }
        let cones = [
            ZeroConeT(equalities.len()),
            NonnegativeConeT(inequalities.len()),
        ];
        let (rows, limits): (Vec<_>, Vec<f64>) = equalities.into_iter().chain(inequalities).unzip();
        let triangle = (0..size).map(|i| (i..size).map(|j| (j, self.matrix[i][j])).collect());
        let matrix = compress(
            gradient.len(),
            gradient.len(),
            &triangle.collect::<Vec<_>>(),
        );
        let rows = compress(rows.len(), gradient.len(), &rows);
        let settings = DefaultSettings {
            verbose: false,
            ..DefaultSettings::default()
        };
        let mut solver =
            DefaultSolver::new(&matrix, &gradient, &rows, &limits, &cones, settings).unwrap();
        solver.solve();
        (solver.solution.status, solver.solution.obj_val)
    }
}

fn compress(height: usize, width: usize, rows: &[Vec<(usize, f64)>]) -> CscMatrix {
    let (mut is, mut js, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for (i, row) in rows.iter().enumerate() {
        for &(j, value) in row.iter().filter(|entry| entry.1 != 0.0) {
            is.push(i);
            js.push(j);
            values.push(value);
        }
    }
    match values.is_empty() {
        true => CscMatrix::zeros((height, width)),
        false => CscMatrix::new_from_triplets(height, width, is, js, values),
    }
}
