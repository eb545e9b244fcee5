//! The nine methods of Jian's survey, as published and safeguarded.

#[path = "../papers/cases.rs"]
mod cases;
#[path = "../../examples/models/chains.rs"]
mod chains;
#[path = "../papers/path.rs"]
#[allow(dead_code, reason = "the other papers' tests use the rest")]
mod path;
#[path = "../../examples/models/table1.rs"]
mod table1;

mod classes;
mod convergence;
mod endings;
mod invariants;

use karush::prelude::*;

const METHODS: [Method; 9] = [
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
const SUBFEASIBLE: [Method; 3] = [
    Method::SubfeasibleLp,
    Method::Subfeasible,
    Method::StronglySubfeasible,
];
const HESSIANS: [Hessian; 4] = [Hessian::Exact, Hessian::Bfgs, Hessian::Lbfgs, Hessian::Sr1];

fn safeguarded(method: Method) -> Options {
    Options::new().method(method)
}

fn published(method: Method) -> Options {
    let options = safeguarded(method)
        .hessian(Hessian::Bfgs)
        .as_published(true);
    options.tolerance(1e-6).max_iterations(500)
}
