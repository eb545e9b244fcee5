//! Random models, each with a plain evaluation in num-dual's numbers as its oracle.

use fastrand::Rng;
use karush_core::num_dual::{DualNum, HyperDual64};
use karush_core::{Binary, Builder, Graph, Id, Input, Problem, Row, Sense, Unary};
use num_traits::Signed;

use crate::support::{Dense, finish};

const INPUTS: usize = 3;

/// An expression that is defined, and of moderate size, for all inputs.
enum Tree {
    Input(usize),
    Datum,
    Number(f64),
    Unary(Unary, Box<Tree>),
    Binary(Binary, Box<Tree>, Box<Tree>),
    IfLess(Box<[Tree; 4]>),
}

impl Tree {
    fn random(random: &mut Rng, depth: usize) -> Self {
        if depth == 0 {
            return match random.usize(..8) {
                0 => Self::Datum,
                1 => Self::Number([0.0, 1.0, -1.0, 0.7][random.usize(..4)]),
                _ => Self::Input(random.usize(..INPUTS)),
            };
        }
        let mut below = || {
            let depth = random.usize(..depth);
            Self::random(random, depth)
        };
        let (a, b) = (below(), below());
        match random.usize(..10) {
            0 => Self::IfLess(Box::new([
                a.shifted(0.0123),
                b,
                Self::random(random, 1),
                Self::Datum,
            ])),
            1..=3 => match Unary::ALL[random.usize(..Unary::ALL.len() - 1)] {
                op @ (Unary::Asin | Unary::Acos | Unary::Atanh | Unary::Tan) => {
                    a.of(Unary::Sin).with(Binary::Mul, Self::Number(0.8)).of(op)
                }
                op @ (Unary::Neg | Unary::Cos | Unary::Atan | Unary::Tanh | Unary::Asinh) => {
                    a.of(op)
                }
                op @ (Unary::Abs | Unary::Cbrt) => a.positive().of(Unary::Neg).of(op),
                op => a.positive().of(op),
            },
            4 => {
                let exponent = [-3.0, -1.0, 0.0, 0.5, 1.0, 1.5, 2.0, 3.0][random.usize(..8)];
                a.positive().with(Binary::Pow, Self::Number(exponent))
            }
            5 => match random.usize(..6) {
                0 => a.positive().with(Binary::Pow, b.of(Unary::Sin)),
                1 => a.with(Binary::Atan2, b.positive()),
                2 => a.with(Binary::Hypot, b.positive()),
                3 => a.shifted(0.0123).with(Binary::Min, b),
                4 => a.shifted(0.0123).with(Binary::Max, b),
                _ => a.with(Binary::Div, b.positive()),
            },
            _ => a.with(
                [Binary::Add, Binary::Sub, Binary::Mul][random.usize(..3)],
                b,
            ),
        }
    }

    fn of(self, op: Unary) -> Self {
        Self::Unary(op, Box::new(self))
    }

    fn with(self, op: Binary, other: Self) -> Self {
        Self::Binary(op, Box::new(self), Box::new(other))
    }

    fn shifted(self, by: f64) -> Self {
        self.with(Binary::Add, Self::Number(by))
    }

    fn positive(self) -> Self {
        self.of(Unary::Sin).shifted(2.2)
    }

    fn node(&self, graph: &mut Graph) -> Id {
        match self {
            Self::Input(position) => graph.input(*position),
            Self::Datum => graph.datum(0),
            Self::Number(value) => graph.constant(*value),
            Self::Unary(op, a) => {
                let a = a.node(graph);
                graph.unary(*op, a)
            }
            Self::Binary(op, a, b) => {
                let (a, b) = (a.node(graph), b.node(graph));
                graph.binary(*op, a, b)
            }
            Self::IfLess(parts) => {
                let [a, b, then, otherwise] = parts.each_ref().map(|part| part.node(graph));
                let condition = graph.binary(Binary::Less, a, b);
                graph.select(condition, then, otherwise)
            }
        }
    }

    fn value(&self, inputs: [HyperDual64; INPUTS], datum: f64) -> HyperDual64 {
        let of = |tree: &Self| tree.value(inputs, datum);
        match self {
            Self::Input(position) => inputs[*position],
            Self::Datum => datum.into(),
            Self::Number(value) => (*value).into(),
            Self::Unary(op, a) => unary(*op, of(a)),
            Self::Binary(op, a, b) => binary(*op, of(a), of(b)),
            Self::IfLess(parts) => of(&parts[if of(&parts[0]).re < of(&parts[1]).re {
                2
            } else {
                3
            }]),
        }
    }
}

fn unary(op: Unary, x: HyperDual64) -> HyperDual64 {
    match op {
        Unary::Neg => -x,
        Unary::Sqrt => x.sqrt(),
        Unary::Cbrt => x.cbrt(),
        Unary::Exp => x.exp(),
        Unary::ExpM1 => x.exp_m1(),
        Unary::Ln => x.ln(),
        Unary::Ln1p => x.ln_1p(),
        Unary::Log2 => x.log2(),
        Unary::Log10 => x.log10(),
        Unary::Sin => x.sin(),
        Unary::Cos => x.cos(),
        Unary::Tan => x.tan(),
        Unary::Asin => x.asin(),
        Unary::Acos => x.acos(),
        Unary::Atan => x.atan(),
        Unary::Sinh => x.sinh(),
        Unary::Cosh => x.cosh(),
        Unary::Tanh => x.tanh(),
        Unary::Asinh => x.asinh(),
        Unary::Acosh => x.acosh(),
        Unary::Atanh => x.atanh(),
        Unary::Abs => x.abs(),
        Unary::Xlogx => x * x.ln(),
        Unary::Not => unreachable!(),
    }
}

fn binary(op: Binary, a: HyperDual64, b: HyperDual64) -> HyperDual64 {
    match op {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Div => a / b,
        Binary::Pow => a.powd(b),
        Binary::Atan2 => (a / b).atan(),
        Binary::Hypot => (a * a + b * b).sqrt(),
        Binary::Min => [a, b][usize::from(b.re < a.re)],
        Binary::Max => [a, b][usize::from(b.re > a.re)],
        _ => unreachable!(),
    }
}

/// A row's terms. An input is a variable or, past their count, an earlier sum.
#[derive(Default)]
struct Sum {
    constant: f64,
    linear: Vec<(usize, f64)>,
    elements: Vec<(usize, [usize; INPUTS], f64)>,
}

/// The intermediates, then the objective, then the constraints.
pub struct Recipe {
    trees: Vec<Tree>,
    sums: Vec<Sum>,
    intermediates: usize,
    pub x: Vec<f64>,
    pub weights: Vec<f64>,
}

fn signed(random: &mut Rng) -> f64 {
    2.0 * random.f64() - 1.0
}

impl Recipe {
    /// With some hundred variables, some of the intermediates are long enough to be links.
    pub fn random(seed: u64, variables: usize) -> Self {
        let random = &mut Rng::with_seed(seed);
        let trees: Vec<_> = (0..random.usize(1..4))
            .map(|_| Tree::random(random, 4))
            .collect();
        let (intermediates, rows) = (random.usize(..7), random.usize(1..5));
        let mut sums = Vec::new();
        for index in 0..intermediates + rows {
            let earlier = index.min(intermediates);
            let (linear, elements) = (
                random.usize(..=variables),
                random.usize(..=variables / 4 + 2),
            );
            let input = |random: &mut Rng| match random.usize(..2 + elements / 4) {
                0 if earlier > 0 => variables + random.usize(..earlier),
                _ => random.usize(..variables),
            };
            let mut sum = Sum {
                constant: signed(random),
                ..Sum::default()
            };
            for _ in 0..linear {
                sum.linear
                    .push((input(random), signed(random) / linear as f64));
            }
            for _ in 0..elements {
                let inputs = std::array::from_fn(|_| input(random));
                sum.elements
                    .push((random.usize(..trees.len()), inputs, signed(random)));
            }
            sums.push(sum);
        }
        // Bounded terms keep nested sums, and so their rounding errors, small.
        let bound = |tree: Tree| tree.of(Unary::Atan).with(Binary::Mul, Tree::Number(0.25));
        Self {
            trees: trees.into_iter().map(bound).collect(),
            sums,
            intermediates,
            x: (0..variables).map(|_| signed(random)).collect(),
            weights: (0..rows).map(|_| signed(random)).collect(),
        }
    }

    /// Other numbers in the same structure.
    fn change_numbers(&mut self, random: &mut Rng) {
        for sum in &mut self.sums {
            sum.constant = signed(random);
            sum.linear
                .iter_mut()
                .for_each(|term| term.1 *= signed(random));
            sum.elements
                .iter_mut()
                .for_each(|term| term.2 = signed(random));
        }
    }

    /// Intermediates are made, and rows filled, against the order of evaluation.
    pub fn builder(&self) -> Builder {
        let mut builder = Builder::new();
        let range = |at: usize, value: f64| {
            let (low, high, far) = (value - 1.0, value + 2.0, f64::INFINITY);
            [
                (low, high),
                (low, far),
                (-far, high),
                (-far, far),
                (value, value),
            ][at % 5]
        };
        let mut inputs: Vec<Input> = Vec::new();
        for (at, &x) in self.x.iter().enumerate() {
            inputs.push(builder.variable(range(at, x).0, range(at, x).1, x));
        }
        let mut rows: Vec<Row> = (0..self.intermediates)
            .map(|_| builder.intermediate())
            .collect();
        rows.reverse();
        inputs.extend(rows.iter().map(|row| row.input()));
        rows.push(Row::OBJECTIVE);
        for (at, &weight) in self.weights.iter().enumerate().skip(1) {
            rows.push(builder.constraint(range(at, weight).0, range(at, weight).1));
        }
        builder.sense([Sense::Minimize, Sense::Maximize][usize::from(self.x[0] < 0.0)]);
        let mut groups = Vec::new();
        for tree in &self.trees {
            let mut graph = Graph::new();
            let root = tree.node(&mut graph);
            groups.push(builder.interpreted(&graph, root, INPUTS, 1));
        }
        for (sum, &row) in self.sums.iter().zip(&rows).rev() {
            builder.constant(row, sum.constant);
            for &(input, coefficient) in &sum.linear {
                builder.linear(row, inputs[input], coefficient);
            }
            for &(tree, reads, datum) in &sum.elements {
                builder.element(groups[tree], row, &reads.map(|at| inputs[at]), &[datum]);
            }
        }
        builder
    }

    /// Each row, differentiated in two directions.
    fn oracle(&self, p: &[f64], q: &[f64]) -> Vec<HyperDual64> {
        let lift = |at: usize| HyperDual64::new(self.x[at], p[at], q[at], 0.0);
        let mut values: Vec<_> = (0..self.x.len()).map(lift).collect();
        for sum in &self.sums {
            let linear = sum.linear.iter().map(|&(at, factor)| values[at] * factor);
            let elements = sum.elements.iter().map(|&(tree, reads, datum)| {
                self.trees[tree].value(reads.map(|at| values[at]), datum)
            });
            values.push(linear.chain(elements).sum::<HyperDual64>() + sum.constant);
        }
        values.split_off(self.x.len() + self.intermediates)
    }

    #[track_caller]
    fn check(&self, dense: &Dense, p: &[f64], q: &[f64]) {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let oracle = self.oracle(p, q);
        let mut found = dense.values.clone();
        found.extend(dense.first.iter().map(|row| dot(row, p)));
        found.push(dot(
            &dense
                .second
                .iter()
                .map(|row| dot(row, q))
                .collect::<Vec<_>>(),
            p,
        ));
        let part = |of: fn(&HyperDual64) -> f64| oracle.iter().map(of).collect::<Vec<_>>();
        let second = vec![dot(&part(|row| row.eps1eps2), &self.weights)];
        let expected = [part(|row| row.re), part(|row| row.eps1), second].concat();
        crate::support::assert_near(&found, &expected, 1e-12);
    }

    fn check_every_entry(&self, dense: &Dense) {
        let n = self.x.len();
        let axis = |i: usize| (0..n).map(|j| f64::from(i == j)).collect::<Vec<_>>();
        for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            self.check(dense, &axis(i), &axis(j));
        }
    }
}

#[test]
fn small_models_agree_with_num_dual_entry_by_entry() {
    for seed in 0..1000 {
        println!("seed {seed}");
        let recipe = Recipe::random(seed, 1 + seed as usize % 6);
        let mut model = finish(recipe.builder());
        recipe.check_every_entry(&Dense::of(&mut model, &recipe.x, &recipe.weights));
    }
}

#[test]
fn models_with_links_agree_with_num_dual_in_random_directions() {
    let (random, mut nested) = (&mut Rng::with_seed(0), 0);
    for seed in 0..40 {
        println!("seed {seed}");
        let recipe = Recipe::random(seed, 250);
        let mut model = finish(recipe.builder());
        let [p, q] = [(); 2].map(|()| recipe.x.iter().map(|_| signed(random)).collect::<Vec<_>>());
        recipe.check(&Dense::of(&mut model, &recipe.x, &recipe.weights), &p, &q);
        let links = model.link_pattern();
        nested += usize::from(links.is_some_and(|links| links.entries().any(|at| at.1 >= 250)));
    }
    assert!(nested >= 5, "only {nested} models had a link of links");
}

#[test]
fn an_update_takes_new_numbers_and_new_structure() {
    for seed in 0..100 {
        let mut recipe = Recipe::random(seed, 4);
        let mut model = finish(recipe.builder());
        Dense::of(&mut model, &recipe.x, &recipe.weights);
        recipe.change_numbers(&mut Rng::with_seed(seed));
        assert_eq!(model.update(recipe.builder(), Box::new(())), Ok(true));
        recipe.check_every_entry(&Dense::of(&mut model, &recipe.x, &recipe.weights));

        recipe.sums[0].linear.push((0, 0.5));
        assert_eq!(model.update(recipe.builder(), Box::new(())), Ok(false));
        recipe.check_every_entry(&Dense::of(&mut model, &recipe.x, &recipe.weights));
    }
}
