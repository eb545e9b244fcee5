//! After the first re-solve, a step of a loop allocates nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::backtrace::Backtrace;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use karush::prelude::*;
use karush::{Model, Solution, Spline, Start, TypedOutcome};

#[allow(dead_code, reason = "examples use the rest")]
#[path = "../examples/models/closed_loops.rs"]
mod closed_loops;

use closed_loops::{Controller, cart_pole, crane, quadrotor};

const STEPS: usize = 100;

thread_local! {
    /// This thread's allocations, while they are counted.
    static COUNT: Cell<Option<usize>> = const { Cell::new(None) };
    static FIRST: RefCell<Option<Backtrace>> = const { RefCell::new(None) };
}

struct Counting;

// SAFETY: the system's allocator does all the work. `realloc` and `alloc_zeroed` go through `alloc`.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if let Some(count) = COUNT.take() {
            if count == 0 {
                FIRST.set(Some(Backtrace::force_capture()));
            }
            COUNT.set(Some(count + 1));
        }
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(work: impl FnOnce()) -> usize {
    COUNT.set(Some(0));
    work();
    COUNT.take().unwrap()
}

/// Solves, and then solves again and again. `check` sees each answer.
fn assert_none<M: Model>(
    (model, options): (M, Options),
    mut change: impl FnMut(&mut M, &Solution<M>, usize),
    edit: impl Fn(&mut Start<M::Variables, M::Constraints>),
    mut check: impl FnMut(&Solution<M>),
) {
    let mut solver = Solver::new(model, options).unwrap();
    let (mut plan, mut found) = (solver.run(), Vec::new());
    for step in 0..=STEPS {
        let count = allocations(|| {
            solver.update(|model| change(model, &plan, step)).unwrap();
            solver.edit_start(&edit);
            solver.run_into(&mut plan);
        });
        check(&plan);
        if step > 0 && count > 0 {
            found.push((step, count, FIRST.take().unwrap()));
        }
    }
    if let Some((_, _, first)) = found.first() {
        let counts = Vec::from_iter(found.iter().map(|&(step, count, _)| (step, count)));
        panic!("these steps allocate so often: {counts:?}, first in\n{first}");
    }
}

fn is_optimal<V, C>(plan: &TypedOutcome<V, C>) {
    assert_eq!(plan.status, Status::Optimal, "{}", plan.message);
}

fn close_the_loop<M: Controller>(model: M, options: Options, check: impl FnMut(&Solution<M>)) {
    let measure = |model: &mut M, plan: &Solution<M>, step| {
        model.take_in(model.measure_after(M::controls(plan), step));
    };
    assert_none((model, options), measure, M::shift, check);
}

fn wave(step: usize, channel: usize) -> f64 {
    (0.3 * step as f64 + 1.7 * channel as f64).sin()
}

#[test]
fn the_allocator_counts() {
    assert_eq!(allocations(|| drop(std::hint::black_box(vec![1]))), 1);
}

#[test]
fn the_crane() {
    close_the_loop(crane::Crane::new(20), Options::new(), is_optimal);
}

#[test]
fn the_cart_pole() {
    close_the_loop(cart_pole::CartPole::new(20), Options::new(), is_optimal);
}

#[test]
fn the_quadrotor() {
    close_the_loop(quadrotor::Quadrotor::new(6), Options::new(), is_optimal);
}

#[test]
fn one_iteration_in_each_step() {
    let (options, mut limited) = (Options::new().max_iterations(1), 0);
    close_the_loop(crane::Crane::new(20), options, |plan| {
        limited += usize::from(plan.status == Status::IterationLimit);
    });
    assert!(limited > STEPS / 2, "{limited}");
}

#[test]
fn vectors_and_a_recorded_function() {
    use cart_pole::step;
    model! {
        Control {
            param n: usize;
            param now: [f64; 4];
            param goal: [f64; 4];

            var x[0..=n, i in 0..4] start now[i];
            var u[0..n] >= -15, <= 15;

            minimize sum((x[k, ..] - goal).norm_squared() + 0.01 * u[k - 1]^2 for k in 1..=n);
            subject to first: x[0, ..] == now;
            subject to motion[k in 0..n]: x[k + 1, ..] == step(x[k, ..], u[k]);
        }
    }
    let (n, now, goal) = (15, [0.0; 4], [1.0, 0.0, 0.0, 0.0]);
    assert_none(
        (Control { n, now, goal }, Options::new()),
        |model, plan, at| model.now = step(model.now, plan.var.u[0] + wave(at, 0)),
        |start| {
            start.var.x.shift(1);
            start.var.u.shift(1);
            start.dual.motion.shift(1);
            start.var.u[0] = 0.0;
        },
        is_optimal,
    );
}

#[test]
fn keys_and_filtered_sets() {
    model! {
        Supply {
            param plants: Vec<u32>;
            param towns: Vec<String>;
            param need: HashMap<String, f64>;

            var ship[p: u32 in plants, t: String in towns if *p as usize != t.len()] >= 0;
            var pair[i in 0..3, j in 0..i] start 1;
            let cost[p: u32 in plants] = 1 + p / 10;
            let make[p: u32 in plants] = sum(ship[p, t] for t in towns if *p as usize != t.len());

            minimize sum(cost[p] * make[p]^2 for p in plants)
                + sum(ship[p, t]^2 for p in plants, t in towns if *p as usize != t.len())
                + sum((pair[i, j] - 2)^2 for i in 0..3, j in 0..i);
            subject to meet[t: String in towns]:
                sum(ship[p, t] for p in plants if *p as usize != t.len()) >= need[t];
            subject to [i in [1, 2]]: [pair[i, 0], pair[2, 1]] <= [3, 4];
            subject to prod(pair[i, j] for i in 0..3, j in 0..i) <= 6;
        }
    }
    let towns = ["York", "Leeds", "Kingston upon Hull and around"].map(String::from);
    let model = Supply {
        plants: vec![4, 5, 9],
        need: towns.clone().map(|town| (town, 4.0)).into(),
        towns: towns.to_vec(),
    };
    let order = |model: &mut Supply, _: &_, step| {
        for (town, need) in &mut model.need {
            *need = 4.0 + wave(step, town.len());
        }
    };
    assert_none(
        (model, Options::new()),
        order,
        |_| {},
        |plan| {
            is_optimal(plan);
            assert!(plan.dual.meet["York"] > 0.0);
        },
    );
}

#[test]
fn inequalities_that_come_and_go() {
    model! {
        Chase {
            param target: [f64; 2];
            param radius: f64;
            var x[0..2] >= -radius, <= radius - 0.1;
            minimize (x[..] - target).norm_squared();
            subject to disc: x[0]^2 + x[1]^2 <= radius^2;
            subject to wall: -1.2 <= x[0] + x[1] <= 0.5;
        }
    }
    let (target, radius, mut sets) = ([0.0; 2], 1.0, std::collections::HashSet::new());
    assert_none(
        (Chase { target, radius }, Options::new()),
        |model, _, step| {
            model.target = [0, 1].map(|at| 2.0 * wave(step / 3, 1) * wave(step, at));
            model.radius = 1.0 + 0.1 * wave(step, 2);
        },
        |_| {},
        |plan| {
            is_optimal(plan);
            sets.insert([plan.dual.disc, plan.dual.wall].map(|dual| dual.abs() > 1e-4));
        },
    );
    assert!(sets.len() >= 3, "{sets:?}");
}

#[test]
fn functions_whose_data_changes() {
    fn advance<R: Real>([x, v]: [R; 2], push: R, mass: f64, drag: &[f64]) -> [R; 2] {
        [
            x + v * 0.1,
            v + (push / mass - v * drag[0] - v.powi(3) * drag[1]) * 0.1,
        ]
    }
    fn huber<R: Real>(miss: R, width: f64) -> R {
        match miss.abs() < width {
            true => miss * miss,
            false => (miss.abs() * 2.0 - width) * width,
        }
    }
    fn both<R: Real>(x: [R; 2], width: f64) -> [R; 2] {
        x.map(|x| huber(x, width))
    }
    model! {
        Sled {
            param mass: f64;
            param drag: Vec<f64>;
            param hill: Spline;
            param path: [f64; 6];
            var x[0..=6, 0..2];
            var push[0..6];
            minimize sum(
                huber(x[k + 1, 0] - path[k], mass) + both(x[k, ..], mass).sum() / 9 + push[k]^2 / 99
                for k in 0..6
            );
            subject to x[0, ..] == [0, path[0]];
            subject to [k in 0..6]:
                x[k + 1, ..] == advance(x[k, ..], push[k] - hill.at(x[k, 0]), mass, &drag);
        }
    }
    let model = Sled {
        mass: 1.0,
        drag: vec![0.1, 0.1],
        hill: Spline::new(&[-1.0, 0.0, 1.0, 2.0], &[0.0, 0.2, 0.1, 0.3]).unwrap(),
        path: [0.5; 6],
    };
    let wear = |model: &mut Sled, _: &_, step| {
        model.mass = 1.2 + 0.1 * wave(step, 0);
        model.drag[1] = 0.2 + 0.1 * wave(step, 1);
        model.path = std::array::from_fn(|k| 0.5 * wave(step + k, 2));
    };
    assert_none((model, Options::new()), wear, |_| {}, is_optimal);
}
