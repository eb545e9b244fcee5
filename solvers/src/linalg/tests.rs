//! Seeded matrices against a dense oracle. faer's eigenvalues give the inertia, the determinant and
//! the condition, and the solution is planted.

use std::collections::BTreeMap;
use std::sync::Arc;

use faer::{Mat, Side};

use super::chain::Chain;
use super::{Analysis, Pivoting, Pivots, System};
use crate::linalg::vector::{dot, norm_inf, scattered};

/// From the fastest that a method uses to the most careful.
const THRESHOLDS: [f64; 3] = [1e-8, 1e-4, 0.05];
/// Both sides of each width of a small front, and of the windows of a blocked one.
const FRONT_SIZES: [usize; 19] = [
    1, 2, 3, 4, 5, 8, 9, 12, 13, 16, 17, 20, 21, 24, 25, 32, 33, 57, 110,
];
/// The error that rounding explains, for each unit of the condition number.
const ROUNDING: f64 = 1e-13;
/// At any threshold the factors have to be this good, for refinement to converge quickly.
const ROUGH: f64 = 1e-3;

/// A symmetric matrix K + Σ sign·uuᵀ, which the system gets with each node in units of its own.
#[derive(Default)]
struct Case {
    /// The lower triangle of K, by row and column.
    entries: BTreeMap<(usize, usize), f64>,
    terms: Vec<(f64, Vec<f64>)>,
    dual: Vec<bool>,
    units: Vec<f64>,
    is_one_front: bool,
    is_chain: bool,
    seed: usize,
    draws: usize,
}

/// What the dense eigenvalues say.
struct Spectrum {
    negative: usize,
    log_determinant: f64,
    condition: f64,
}

impl Case {
    fn zero(variables: usize, rows: usize, seed: usize) -> Self {
        Self {
            dual: [vec![false; variables], vec![true; rows]].concat(),
            units: vec![1.0; variables + rows],
            seed,
            ..Self::default()
        }
    }

    /// One full and indefinite front, whose diagonal is of this magnitude.
    fn full(size: usize, diagonal: f64, seed: usize) -> Self {
        let mut case = Self::zero(size, 0, seed);
        case.is_one_front = true;
        for row in 0..size {
            (0..row).for_each(|column| case.fill(row, column, 1.0));
            case.fill(row, row, diagonal);
        }
        case
    }

    /// [H Jᵀ; J 0] on a grid, where H is indefinite and of this magnitude. Row i of J holds
    /// variable i most strongly, which keeps the rows independent.
    fn grid(width: usize, length: usize, curvature: f64, seed: usize) -> Self {
        let (variables, rows) = (width * length, width * (length - 1));
        let mut case = Self::zero(variables, rows, seed);
        for node in 0..variables {
            case.fill(node, node, curvature);
            if node % width > 0 {
                case.fill(node, node - 1, curvature);
            }
        }
        for node in 0..rows {
            case.entries.insert((variables + node, node), 1.0);
            case.fill(variables + node, node + 1, 0.5);
            case.fill(variables + node, node + width, 0.5);
        }
        case
    }

    /// [H Jᵀ; J 0] with a square J, which is regular however small H is.
    fn square_grid(width: usize, length: usize, curvature: f64, seed: usize) -> Self {
        let mut case = Self::grid(width, length, curvature, seed);
        for node in width * (length - 1)..width * length {
            case.add_row([(node, 1.0)]);
        }
        case
    }

    fn size(&self) -> usize {
        self.dual.len()
    }

    fn draw(&mut self) -> f64 {
        self.draws += 1;
        scattered((self.seed << 20) + self.draws)
    }

    fn draw_vector(&mut self) -> Vec<f64> {
        (0..self.size()).map(|_| self.draw()).collect()
    }

    fn fill(&mut self, row: usize, column: usize, magnitude: f64) {
        let value = magnitude * self.draw();
        self.entries.insert((row, column), value);
    }

    fn add_row(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        let row = self.size();
        let placed = |(column, value)| ((row, column), value);
        self.entries.extend(entries.into_iter().map(placed));
        self.dual.push(true);
        self.units.push(1.0);
    }

    fn dense(&self) -> Vec<Vec<f64>> {
        let entry = |i: usize, j: usize| {
            let terms: f64 = self.terms.iter().map(|(sign, u)| sign * u[i] * u[j]).sum();
            self.entries.get(&(i.max(j), i.min(j))).unwrap_or(&0.0) + terms
        };
        let row = |i| (0..self.size()).map(|j| entry(i, j)).collect();
        (0..self.size()).map(row).collect()
    }

    fn times(&self, x: &[f64]) -> Vec<f64> {
        self.dense().iter().map(|row| dot(row, x)).collect()
    }

    fn spectrum(&self) -> Spectrum {
        let rows = self.dense();
        let matrix = Mat::from_fn(self.size(), self.size(), |i, j| rows[i][j]);
        let values = matrix.self_adjoint_eigenvalues(Side::Lower).unwrap();
        let least = values.iter().fold(f64::MAX, |least, v| v.abs().min(least));
        // A change of units is a congruence: the signs stay, and the determinant is multiplied.
        let factors = values.iter().chain(&self.units).chain(&self.units);
        Spectrum {
            negative: values.iter().filter(|&&value| value < 0.0).count(),
            log_determinant: factors.map(|factor| factor.abs().ln()).sum(),
            condition: norm_inf(&values) / least,
        }
    }

    /// Solves go through K, so its condition counts as well as that of the sum.
    fn condition_without_terms(&mut self) -> f64 {
        let terms = std::mem::take(&mut self.terms);
        let condition = self.spectrum().condition;
        self.terms = terms;
        condition
    }

    fn system(&self) -> System {
        let beside = self.entries.keys().filter(|(row, column)| row != column);
        let pattern: Vec<_> = beside.map(|&(i, j)| (i as u32, j as u32)).collect();
        let analysis = Arc::new(match self.is_one_front {
            true => Analysis::dense(self.size(), &pattern),
            false if self.is_chain => {
                let first_row = self.dual.partition_point(|dual| !dual);
                Analysis::along(
                    Chain::find(self.size(), first_row, &pattern).unwrap(),
                    &pattern,
                )
            }
            false => Analysis::tree(self.size(), &pattern).unwrap(),
        });
        let mut system = System::new(Arc::clone(&analysis));
        let place = |node: usize| analysis.position[node] as usize;
        let mut slots = analysis.triangle.slots.iter();
        for (&(row, column), value) in &self.entries {
            let slot = match row == column {
                true => analysis.triangle.diagonal(place(row)),
                false => *slots.next().unwrap() as usize,
            };
            system.values[slot] = value * self.units[row] * self.units[column];
        }
        for (node, unit) in self.units.iter().enumerate() {
            // Equilibration undoes the units only roughly.
            system.scale[place(node)] = (-unit.log2().round()).exp2();
            system.dual[place(node)] = self.dual[node];
        }
        for (sign, vector) in &self.terms {
            self.load(&analysis, vector, system.border.push(*sign, self.size()));
        }
        system
    }

    /// Writes a right side, or a term's vector, in the system's units and order.
    fn load(&self, analysis: &Analysis, vector: &[f64], target: &mut [f64]) {
        for (node, &place) in analysis.position.iter().enumerate() {
            target[place as usize] = vector[node] * self.units[node];
        }
    }

    /// The solution's distance from `planted`, node by node.
    fn misses(&self, system: &System, planted: &[f64]) -> Vec<f64> {
        let found = |node: usize| system.solution[system.analysis.position[node] as usize];
        let miss = |node| (found(node) * self.units[node] - planted[node]).abs();
        // A NaN must not pass for a small miss.
        (0..self.size()).map(|n| miss(n).min(f64::MAX)).collect()
    }

    /// Compares everything with the oracle, at each threshold. One system serves them all, so what
    /// a factorisation leaves behind must not disturb the next.
    fn assert_agrees(&mut self, threads: usize) {
        let (oracle, planted) = (self.spectrum(), self.draw_vector());
        let (right_side, mut system) = (self.times(&planted), self.system());
        let condition = oracle.condition.max(self.condition_without_terms());
        for threshold in THRESHOLDS {
            let name = format!("size {}, seed {}, at {threshold}", self.size(), self.seed);
            assert!(condition < 1e7, "{name} is too near singular");
            let pivoting = Pivoting {
                threads,
                ..pivoting(threshold)
            };
            let pivots = system.factorize(pivoting, 0.0);
            assert_eq!(inertia(pivots), Some(oracle.negative), "{name}");

            // An update multiplies two entries of L, each up to the inverse of the threshold.
            let stable = ROUNDING * condition;
            let unrefined = (stable * (THRESHOLDS[2] / threshold).powi(2)).min(ROUGH);
            if self.terms.is_empty() {
                let miss = (system.log_determinant() - oracle.log_determinant).abs();
                let summing = ROUNDING * self.size() as f64;
                assert!(miss <= unrefined + summing, "{name}: ln|det| by {miss:e}");
            }
            self.load(&system.analysis, &right_side, &mut system.right_side);
            let residual = system.solve(1e-15);
            let miss = norm_inf(&self.misses(&system, &planted));
            assert!(residual <= ROUNDING, "{name}: residual {residual:e}");
            assert!(miss <= stable, "{name}: refined, by {miss:e}");
            // Refinement would hide factors that are only nearly right.
            system.solve_unchecked();
            let miss = norm_inf(&self.misses(&system, &planted));
            assert!(miss <= unrefined, "{name}: unrefined, by {miss:e}");
        }
    }
}

fn pivoting(threshold: f64) -> Pivoting {
    Pivoting {
        threshold,
        delays: true,
        most_negative: usize::MAX,
        threads: 1,
    }
}

/// The negative eigenvalues of a regular matrix.
fn inertia(pivots: Pivots) -> Option<usize> {
    (!pivots.singular).then_some(pivots.negative)
}

#[test]
fn indefinite_fronts_of_every_width() {
    for size in FRONT_SIZES {
        (0..3).for_each(|seed| Case::full(size, 1.0, seed).assert_agrees(1));
    }
}

#[test]
fn a_tiny_or_zero_diagonal_is_eliminated_in_pairs() {
    for size in FRONT_SIZES.into_iter().skip(1) {
        for (seed, diagonal) in [0.0, 1e-12, 1e-6, 1e-3].into_iter().enumerate() {
            Case::full(size, diagonal, seed).assert_agrees(1);
        }
    }
}

#[test]
fn a_pair_may_have_two_pivots_of_one_sign() {
    for (sign, negative) in [(1.0, 0), (-1.0, 2)] {
        let mut case = Case::zero(2, 0, 0);
        let entries = [((0, 0), 1e-3), ((1, 0), 1.0), ((1, 1), 4e3)];
        case.entries = entries.map(|(at, value)| (at, sign * value)).into();
        assert_eq!(case.spectrum().negative, negative);
        case.assert_agrees(1);
    }
}

#[test]
fn a_large_front_by_matrix_products_on_one_thread_and_two() {
    Case::full(260, 1.0, 0).assert_agrees(1);
    Case::full(270, 0.0, 1).assert_agrees(2);
}

#[test]
fn a_saddle_point_whose_partners_lie_beyond_the_window() {
    for half in [3, 16, 40, 110] {
        let mut case = Case::full(2 * half, 0.0, half);
        case.entries.retain(|&(i, j), _| i >= half && j < half);
        // The eigenvalues of [0 Jᵀ; J 0] are ± the singular values of J.
        assert_eq!(case.spectrum().negative, half);
        case.assert_agrees(1);
    }
}

#[test]
fn sparse_saddle_points_with_many_fronts() {
    for (width, length) in [(2, 30), (5, 12), (13, 13)] {
        for (seed, curvature) in [1.0, 1e-3].into_iter().enumerate() {
            let mut case = Case::grid(width, length, curvature, seed);
            assert!(case.system().analysis.groups.len() > 3);
            case.assert_agrees(1);
        }
    }
}

#[test]
fn chains_of_every_width_with_any_curvature() {
    for (width, length) in [(2, 30), (3, 16), (5, 12), (8, 9), (13, 13)] {
        let cases = [1.0, 1e-3].map(|curvature| Case::grid(width, length, curvature, width));
        let squares =
            [0.0, 1e-10].map(|curvature| Case::square_grid(width, length, curvature, width));
        for mut case in cases.into_iter().chain(squares) {
            case.is_chain = true;
            case.assert_agrees(1);
        }
    }
}

#[test]
fn a_chain_is_found_in_any_numbering_and_around_a_hub() {
    let shuffled = |node: u32| node * 389 % 1000;
    let band =
        (0..997).flat_map(|node| (1..=3).map(move |step| (shuffled(node), shuffled(node + step))));
    let entries: Vec<_> = band.chain((0..1000).map(|node| (node, 1000))).collect();
    // A node, three neighbours and the hub.
    assert_eq!(
        Chain::find(1001, 1001, &entries)
            .unwrap()
            .fronts
            .iter()
            .max(),
        Some(&5)
    );
    let mesh = (0..9900).flat_map(|node| [(node, node + 1), (node, node + 100)]);
    assert!(Chain::find(10_000, 10_000, &mesh.collect::<Vec<_>>()).is_none());
}

#[test]
fn pivots_that_fail_in_their_own_front_are_delayed() {
    for (width, length) in [(2, 30), (5, 12), (13, 13)] {
        for (seed, curvature) in [0.0, 1e-10].into_iter().enumerate() {
            let mut case = Case::square_grid(width, length, curvature, seed);
            case.assert_agrees(1);

            // Without delays the same matrix gets worse factors, so the above has needed some.
            let (planted, mut system) = (case.draw_vector(), case.system());
            let hasty = Pivoting {
                delays: false,
                ..pivoting(THRESHOLDS[2])
            };
            if !system.factorize(hasty, 0.0).singular {
                let right_side = case.times(&planted);
                case.load(&system.analysis, &right_side, &mut system.right_side);
                system.solve_unchecked();
                assert!(norm_inf(&case.misses(&system, &planted)) > 1e-10);
            }
        }
    }
}

#[test]
fn units_from_1e_minus_10_to_1e10_cost_no_accuracy() {
    let fronts = [7, 30, 60].map(|size| Case::full(size, 1e-6, size));
    let grids = [Case::grid(5, 12, 1.0, 0), Case::square_grid(5, 12, 0.0, 1)];
    for mut case in fronts.into_iter().chain(grids) {
        case.units = case
            .draw_vector()
            .iter()
            .map(|e| 1e10_f64.powf(*e))
            .collect();
        case.assert_agrees(1);
    }
}

#[test]
fn low_rank_terms_change_the_inertia_and_the_solution() {
    let mut changes = Vec::new();
    for (seed, rank) in [1, 2, 3, 6, 12, 40].into_iter().enumerate() {
        for mut case in [Case::full(45, 1.0, seed), Case::grid(4, 8, 1.0, seed)] {
            let before = case.spectrum().negative;
            case.units = case.draw_vector().iter().map(|e| e.exp()).collect();
            for _ in 0..rank {
                let term = (case.draw().signum(), case.draw_vector());
                case.terms.push(term);
            }
            case.assert_agrees(1);
            changes.push(case.spectrum().negative.cmp(&before));
        }
    }
    assert!(changes.iter().any(|c| c.is_lt()) && changes.iter().any(|c| c.is_gt()));
}

#[test]
fn the_diagonal_of_the_inverse_is_that_of_a_dense_one() {
    use faer::linalg::solvers::DenseSolveCore;
    let fronts =
        [(7, 1.0), (30, 0.0), (60, 1e-3)].map(|(size, diagonal)| Case::full(size, diagonal, size));
    let grids = [
        Case::grid(2, 30, 1.0, 0),
        Case::grid(13, 13, 1e-3, 1),
        Case::square_grid(5, 12, 0.0, 2),
    ];
    for mut case in fronts.into_iter().chain(grids) {
        // Entries that are 0 leave holes in the factors.
        (case
            .entries
            .values_mut()
            .filter(|value| (0.04..0.08).contains(&value.abs())))
        .for_each(|value| *value = 0.0);
        let (rows, mut system) = (case.dense(), case.system());
        let inverse = Mat::from_fn(case.size(), case.size(), |i, j| rows[i][j])
            .full_piv_lu()
            .inverse();
        assert!(!system.factorize(pivoting(THRESHOLDS[2]), 0.0).singular);
        let (found, bound) = (
            system.inverse_diagonal(),
            ROUNDING * case.spectrum().condition * inverse.norm_max(),
        );
        for (node, &place) in system.analysis.position.iter().enumerate() {
            assert!(
                (found[place as usize] - inverse[(node, node)]).abs() <= bound,
                "size {}",
                case.size()
            );
        }
    }
}

#[test]
fn a_singular_matrix_is_reported() {
    for threshold in THRESHOLDS {
        let is_singular = |case: &Case| case.system().factorize(pivoting(threshold), 0.0).singular;
        let fronts = [5, 32, 60].map(|size| Case::full(size, 1.0, size));
        for mut case in fronts.into_iter().chain([Case::grid(5, 12, 1.0, 0)]) {
            assert!(!is_singular(&case));
            case.entries
                .retain(|&(i, j), _| i != 2 && j != 2 && i != 3 && j != 3);
            assert!(is_singular(&case), "two variables that nothing holds");
            case.entries
                .extend([((2, 2), 1.0), ((3, 2), 2.0), ((3, 3), 4.0)]);
            assert!(is_singular(&case), "two variables that are held as one");
        }
        let mut case = Case::zero(2, 0, 0);
        case.entries.extend([((0, 0), 4.0), ((1, 1), 1.0)]);
        case.terms.push((-1.0, vec![2.0, 0.0]));
        assert!(is_singular(&case), "a term that cancels a pivot");
    }
}

#[test]
fn a_repeated_row_is_solved_only_if_its_right_side_agrees() {
    const REGULARIZATION: f64 = 1e-10;
    for (width, length) in [(2, 3), (5, 12)] {
        let mut case = Case::grid(width, length, 1.0, 0);
        let (variables, negative) = (width * length, case.spectrum().negative);
        let first_row = case.entries.range((variables, 0)..(variables + 1, 0));
        let first_row: Vec<_> = first_row.map(|(at, &value)| (at.1, value)).collect();
        case.add_row(first_row);
        let (planted, mut system) = (case.draw_vector(), case.system());
        for threshold in THRESHOLDS {
            // The regularisation turns the eigenvalue 0 negative.
            let pivots = system.factorize(pivoting(threshold), REGULARIZATION);
            assert_eq!(inertia(pivots), Some(negative + 1));
            let mut right_side = case.times(&planted);
            case.load(&system.analysis, &right_side, &mut system.right_side);
            assert!(system.solve(1e-15) <= ROUNDING);
            // The two rows may share their multiplier in any way, but the variables are unique.
            assert!(norm_inf(&case.misses(&system, &planted)[..variables]) <= 1e-9);

            right_side[variables] += 1.0;
            case.load(&system.analysis, &right_side, &mut system.right_side);
            assert!(system.solve(1e-15) > 1e-5);
        }
    }
}

#[test]
fn a_row_of_zeros_counts_as_negative_even_without_regularisation() {
    for mut case in [Case::full(6, 1.0, 0), Case::full(60, 1.0, 0)] {
        let negative = case.spectrum().negative;
        case.add_row([]);
        let pivots = case.system().factorize(pivoting(THRESHOLDS[2]), 0.0);
        assert_eq!(inertia(pivots), Some(negative + 1));
    }
}

#[test]
fn a_limit_on_negative_pivots_ends_only_what_exceeds_it() {
    let fronts = [10, 60].map(|size| Case::full(size, 1.0, size));
    for case in fronts.into_iter().chain([Case::grid(5, 12, 1.0, 0)]) {
        let (negative, mut system) = (case.spectrum().negative, case.system());
        let mut found = |most_negative| {
            let limited = Pivoting {
                most_negative,
                ..pivoting(THRESHOLDS[2])
            };
            inertia(system.factorize(limited, 0.0)).unwrap()
        };
        // A pair may bring two at once.
        assert!((2..=3).contains(&found(1)));
        assert_eq!([found(negative - 1), found(negative)], [negative; 2]);
    }
}
