//! The wrappers and the form g ≤ 0, there and back, against values worked by hand.

use karush_core::{Pattern, Problem, Sense, Structure};

use super::{Bounds, Inequalities, Nlp, Point, PrimalDual, Reduction};
use super::{Scaled, Scaling, Wrapper};
use crate::api::{Hessian, Options};
use crate::kkt::Layouts;

/// The objective xy + z, with the rows x² + y² + z and x − y.
pub struct Example(pub Structure);

impl Example {
    /// With z fixed at 3, the first row at most 5, and the second between −1 and 4.
    pub fn new(sense: Sense) -> Self {
        let entries = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1)];
        let mut s = Structure::new(Pattern::from_entries(2, 3, entries).unwrap());
        (s.lower[2], s.upper[2], s.start, s.sense) = (3.0, 3.0, vec![1.0, 1.0, 3.0], sense);
        (s.constraint_lower, s.constraint_upper) = (vec![f64::NEG_INFINITY, -1.0], vec![5.0, 4.0]);
        Self(s)
    }

    /// Runs a `test` on the problem that methods see, at `x`.
    pub fn at<T>(mut self, x: [f64; 2], test: impl FnOnce(&mut Nlp, Point) -> T) -> T {
        let (options, mut layouts) = (Options::new().hessian(Hessian::Bfgs), Layouts::default());
        let reduction = Reduction::new(&mut self, &options);
        let mut nlp = Nlp::new(&mut self, &reduction, &options, &mut layouts, None);
        let point = nlp.scale_variables(&x, &[1.0; 2]).unwrap();
        nlp.measure_rows(&point);
        test(&mut nlp, point)
    }
}

impl Problem for Example {
    fn structure(&self) -> &Structure {
        &self.0
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        constraints.copy_from_slice(&[x[0] * x[0] + x[1] * x[1] + x[2], x[0] - x[1]]);
        x[0] * x[1] + x[2]
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        gradient.copy_from_slice(&[x[1], x[0], 1.0]);
        jacobian.copy_from_slice(&[2.0 * x[0], 2.0 * x[1], 1.0, 1.0, -1.0]);
    }
}

fn assert_there_and_back(wrapper: &impl Wrapper, inner: &PrimalDual, ours: &PrimalDual) {
    assert_eq!(wrapper.map_forward(inner), *ours);
    let mut back = PrimalDual::default();
    wrapper.map_back(&ours.x, &ours.multipliers, &mut back);
    assert_eq!(back, *inner);
}

fn pair(x: &[f64], multipliers: &[f64]) -> PrimalDual {
    let (x, multipliers) = (x.to_vec(), multipliers.to_vec());
    PrimalDual { x, multipliers }
}

#[test]
fn the_reduced_problem_has_no_fixed_variable_and_is_minimised() {
    Example::new(Sense::Maximize).at([2.0, 5.0], |nlp, point| {
        assert_eq!((point.objective, point.gradient), (-13.0, vec![-5.0, -2.0]));
        assert_eq!(point.jacobian, [4.0, 10.0, 1.0, -1.0]);
        let inner = pair(&[2.0, 5.0, 3.0], &[7.0, 8.0]);
        let ours = pair(&[2.0, 5.0], &[7.0, 8.0]);
        assert_there_and_back(&nlp.problem.inner, &inner, &ours);
    });
}

#[test]
fn scaling_changes_limits_values_derivatives_and_multipliers_alike() {
    let example = Example::new(Sense::Minimize);
    let room = super::scaled::Workspace::new(&example.0);
    let mut scaled = Scaled::new(example, room);
    scaled.rescale(|scaling| {
        *scaling = Scaling {
            variables: vec![2.0, 0.25, 4.0],
            rows: vec![0.5, 8.0],
            objective: 16.0,
        }
    });
    assert_eq!(scaled.structure().upper[2], 0.75);
    assert_eq!(scaled.structure().constraint_upper, [2.5, 32.0]);
    let inner = pair(&[2.0, 5.0, 3.0], &[7.0, 8.0]);
    let ours = pair(&[1.0, 20.0, 0.75], &[224.0, 16.0]);
    assert_there_and_back(&scaled, &inner, &ours);
    let (mut rows, mut gradient, mut jacobian) = ([0.0; 2], [0.0; 3], [0.0; 5]);
    assert_eq!(
        (scaled.values(&ours.x, &mut rows), rows),
        (208.0, [16.0, -24.0])
    );
    scaled.derivatives(&ours.x, &mut gradient, &mut jacobian);
    assert_eq!(
        (gradient, jacobian),
        ([160.0, 8.0, 64.0], [4.0, 1.25, 2.0, 16.0, -2.0])
    );
}

#[test]
fn each_finite_limit_is_a_side_and_multipliers_go_there_and_back() {
    Example::new(Sense::Minimize).at([1.0, -1.0], |nlp, point| {
        let sides = Inequalities::new(nlp, &point, Bounds::Rows);
        assert_eq!(sides.values, [0.0, -3.0, -2.0]);
        assert_eq!(sides.gradients, [2.0, -2.0, -1.0, 1.0, 1.0, -1.0]);
        let (of_sides, mut of_rows) = (sides.map_forward(nlp, &point, &[2.0, -3.0]), [0.0; 2]);
        assert_eq!(of_sides, [2.0, 3.0, 0.0]);
        sides.map_back(|side| of_sides[side], &mut of_rows);
        assert_eq!(of_rows, [2.0, -3.0]);
    });
}
