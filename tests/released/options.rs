//! Options, and the names of the choices.

use std::time::Duration;

use karush::prelude::*;

use crate::read_whole;

#[test]
fn options_with_every_field_set() {
    let expected = Options::new()
        .method(Method::QpFree)
        .hessian(Hessian::Lbfgs)
        .tolerance(2.5e-6)
        .max_iterations(77)
        .time_limit(Duration::from_millis(1500))
        .threads(3)
        .as_published(true)
        .verbose(true);
    let read: Options = read_whole(include_str!("options.json"));
    assert_eq!(read, expected);
}

#[test]
fn the_defaults_of_that_version() {
    let expected = Options::new()
        .method(Method::Auto)
        .hessian(Hessian::Exact)
        .tolerance(1e-8)
        .max_iterations(3000);
    let read: Options = read_whole(include_str!("options-default.json"));
    assert_eq!(read, expected);
}

#[test]
fn every_method_hessian_and_status_keeps_its_name() {
    let (methods, hessians, statuses): (Vec<Method>, Vec<Hessian>, Vec<Status>) =
        read_whole(include_str!("names.json"));
    assert_eq!([methods.len(), hessians.len(), statuses.len()], [15, 4, 8]);
}
