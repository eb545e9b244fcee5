//! What a model says when it is not finite.

use karush_core::Problem;

use crate::support::{objective_file, parse};

fn explain(expression: &str, x: &[f64]) -> Option<String> {
    parse(objective_file(x.len(), expression)).explain_failure(x)
}

#[test]
fn names_the_operation_and_its_operands() {
    let cases = [
        ("o44 o43 v0", -1.0, "`ln` of -1 is NaN"),
        ("o3 n2 v0", 0.0, "`2 / 0` is inf"),
        ("o5 v0 n1.5", -2.0, "`(-2) ^ (1.5)` is NaN"),
        ("o35 o22 v0 n0 o51 v0 o43 v0", -2.0, "`asin` of -2 is NaN"),
        (
            "o44 o39 v0",
            0.0,
            "the derivative of `sqrt` of 0 is not finite",
        ),
        (
            "o5 v0 n1.5",
            0.0,
            "the second derivative of `(0) ^ (1.5)` is not finite",
        ),
    ];
    for (expression, x, message) in cases {
        assert_eq!(
            explain(expression, &[x]),
            Some(format!("the objective: {message}"))
        );
    }
    assert_eq!(explain("o43 v0", &[1.0]), None);
}

#[test]
fn follows_a_failure_into_an_intermediate() {
    let logarithms: String = (0..30).map(|index| format!(" o43 v{index}")).collect();
    let mut x = [1.0; 30];
    x[17] = -4.0;
    let message = explain(&format!("o41 o54 30{logarithms}"), &x);
    assert_eq!(message.unwrap(), "the objective: `ln` of -4 is NaN");
}
