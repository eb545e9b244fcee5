//! Dense subproblems with two rows in three variables, which share no code with the solvers.

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// a + factor·b
pub fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

/// Solves a linear system by Gauss and Jordan's elimination with partial pivoting.
pub fn eliminate(mut rows: Vec<Vec<f64>>, right: Vec<f64>) -> Vec<f64> {
    let size = right.len();
    (rows.iter_mut().zip(right)).for_each(|(row, value)| row.push(value));
    for k in 0..size {
        rows[k..].sort_by(|a, b| b[k].abs().total_cmp(&a[k].abs()));
        for i in (0..size).filter(|&i| i != k) {
            rows[i] = plus(&rows[i], -rows[i][k] / rows[k][k], &rows[k]);
        }
    }
    (0..size).map(|i| rows[i][size] / rows[i][i]).collect()
}

/// The rows fⱼ + gⱼᵀd, and the D of projections on them.
pub struct Linearization {
    pub values: [f64; 2],
    pub gradients: [[f64; 3]; 2],
    pub diagonal: [f64; 2],
}

impl Linearization {
    /// d and λ with d + Nλ = −g and Nᵀd − Dλ = r, on a `set` of the rows.
    pub fn solve(&self, set: &[usize], g: &[f64], r: [f64; 2]) -> (Vec<f64>, [f64; 2]) {
        let normals = &self.gradients;
        let entry = |i: usize, j: usize| {
            dot(&normals[i], &normals[j]) + self.diagonal[i] * f64::from(i == j)
        };
        let matrix = (set.iter()).map(|&i| set.iter().map(|&j| entry(i, j)).collect());
        let right = set.iter().map(|&i| -dot(&normals[i], g) - r[i]);
        let (mut d, mut multipliers) = (plus(&[0.0; 3], -1.0, g), [0.0; 2]);
        for (&i, y) in set.iter().zip(eliminate(matrix.collect(), right.collect())) {
            (d, multipliers[i]) = (plus(&d, -y, &normals[i]), y);
        }
        (d, multipliers)
    }

    /// −N(NᵀN + D)⁻¹r
    pub fn project(&self, set: &[usize], r: [f64; 2]) -> Vec<f64> {
        self.solve(set, &[0.0; 3], r.map(|r| -r)).0
    }

    /// Minimises gᵀd + ½‖d‖² with the rows at most at their `levels`, by trying every active set.
    pub fn minimize(&self, g: &[f64], levels: [f64; 2]) -> Vec<f64> {
        let slacks = [0, 1].map(|i| levels[i] - self.values[i]);
        let sets: [&[usize]; 4] = [&[], &[0], &[1], &[0, 1]];
        let is_optimal = |(d, y): &(Vec<f64>, [f64; 2])| {
            (0..2).all(|i| y[i] >= 0.0 && dot(&self.gradients[i], d) <= slacks[i] + 1e-14)
        };
        let mut candidates = sets.into_iter().map(|set| self.solve(set, g, slacks));
        candidates.find(is_optimal).expect("the QP is feasible").0
    }
}
