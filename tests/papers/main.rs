//! The QP-free, equality SQP and Broyden methods, as published and safeguarded.

#[path = "../../examples/models/chains.rs"]
mod chains;
#[path = "../../examples/models/table1.rs"]
mod table1;

mod cases;
mod classes;
mod convergence;
mod endings;
mod invariants;
mod large;
mod path;
mod planted;
mod reproduction;

use karush::prelude::*;

const METHODS: [Method; 3] = [Method::QpFree, Method::EqualitySqp, Method::BroydenKkt];
const HESSIANS: [Hessian; 4] = [Hessian::Exact, Hessian::Bfgs, Hessian::Lbfgs, Hessian::Sr1];

fn safeguarded(method: Method) -> Options {
    Options::new().method(method)
}

/// With the Hessian that the method's paper uses.
fn published(method: Method) -> Options {
    let hessian = match method {
        Method::BroydenKkt => Hessian::Exact,
        _ => Hessian::Bfgs,
    };
    safeguarded(method).hessian(hessian).as_published(true)
}
