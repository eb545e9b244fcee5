//! The twelve methods of the papers, as published and safeguarded.

#[path = "../../examples/models/chains.rs"]
mod chains;
#[path = "../../examples/models/table1.rs"]
mod table1;

mod cases;
mod classes;
mod convergence;
mod dense;
mod distinct;
mod endings;
mod invariants;
mod large;
mod optima;
mod path;
mod planted;
mod reproduction;

use karush::prelude::*;

const METHODS: [Method; 12] = [
    Method::QpFree,
    Method::EqualitySqp,
    Method::BroydenKkt,
    Method::PenaltySqp,
    Method::PanierTits,
    Method::Jian,
    Method::GaoWu,
    Method::GaoWuArc,
    Method::SubfeasibleLp,
    Method::Subfeasible,
    Method::StronglySubfeasible,
    Method::GeneralFeasible,
];
/// The methods of Jian's survey. All but the first keep their iterates feasible.
const SURVEY: &[Method] = METHODS.split_at(3).1;
const SUBFEASIBLE: [Method; 3] = [
    Method::SubfeasibleLp,
    Method::Subfeasible,
    Method::StronglySubfeasible,
];
const HESSIANS: [Hessian; 4] = [Hessian::Exact, Hessian::Bfgs, Hessian::Lbfgs, Hessian::Sr1];

fn safeguarded(method: Method) -> Options {
    Options::new().method(method)
}

/// With the Hessian that the method's paper uses. The survey's methods may crawl, so they get a
/// looser tolerance and fewer iterations.
fn published(method: Method) -> Options {
    let options = safeguarded(method).as_published(true);
    match method {
        Method::BroydenKkt => options,
        Method::QpFree | Method::EqualitySqp => options.hessian(Hessian::Bfgs),
        _ => options
            .hessian(Hessian::Bfgs)
            .tolerance(1e-6)
            .max_iterations(500),
    }
}
