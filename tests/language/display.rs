//! Models and solutions as text.

use karush::prelude::*;

model! {
    Steps {
        param n: usize;
        var x[i in 1..=n] == i / 4;
        var y == -1500;
        minimize y + sum(x[i]^2
                         for i in 1..=n);
        subject to gap[i in 1..=n, j in 1..i if i == 2]: x[i] - x[j] <= 1;
        subject to 1e-9 * y <= x[n];
    }
}

#[test]
fn a_model_prints_its_statements_and_sizes() {
    let expected = "\
Steps: 21 variables, 2 constraints
    param n: usize;
    var x[i in 1..=n] == i / 4;                                         // 20 variables
    var y == -1500;
    minimize y + sum(x[i]^2 for i in 1..=n);
    subject to gap[i in 1..=n, j in 1..i if i == 2]: x[i] - x[j] <= 1;  // 1 constraint
    subject to 1e-9 * y <= x[n];";
    assert_eq!(Steps { n: 20 }.to_string(), expected);
    assert!(
        Steps { n: 0 }
            .to_string()
            .starts_with("Steps cannot be built: constraint `1e-9 * y <= x[n]`")
    );
}

#[test]
fn a_solution_is_an_aligned_table_with_long_families_shortened() {
    let solution = Steps { n: 20 }.solve().unwrap();
    let expected = "\
Steps: optimal after 0 iterations
objective -1321, violation 0

variable           value  reduced cost
x[1]              0.2500        0.5000
x[2]              0.5000         1.000
x[3]              0.7500         1.500
… 14 more
x[18]              4.500         9.000
x[19]              4.750         9.500
x[20]              5.000         10.00
y                  -1500         1.000

constraint         value          dual
gap[2, 1]         0.2500             0
1e-9 * y <= x[n]  -5.000             0";
    assert_eq!(format!("{solution:.4}"), expected);
    assert!(format!("{solution:#}").contains("x[10]"));
}
