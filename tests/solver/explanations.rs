//! What a solution says besides the point: failures in the model's own names, and prices.

use karush::prelude::*;

use crate::assert_close;

model! {
    Overbooked {
        var hours[0..2] >= 0, <= 3;
        var spare >= 0;
        minimize spare^2 + sum(hours[i]^2 for i in 0..2);
        subject to demand: hours[0] + hours[1] >= 10;
        subject to harmless: spare + hours[0] <= 100;
    }
    Leak {
        var tame start 1;
        var profit;
        maximize profit - tame^2;
    }
    NegativeLog {
        var x[i in 0..3] <= 1 - i, start 1 - i;
        minimize sum(x[i]^2 for i in 0..3);
        subject to entropy[i in 0..3]: ln(x[i] + 0.5) <= 1;
    }
    Kink {
        var x start 1.7;
        // The factor's sign is not plain to see, so the corner stays a corner.
        minimize abs(x - 0.3) * (x^2 - x + 1) + 0.5 * x;
    }
    Corner {
        var x >= 1;
        var y <= 2;
        var z >= -9;
        minimize 3 * x - 5 * y + (z - 1)^2;
        subject to slack: x + y <= 10;
        subject to tight: z <= 0.25 * x;
    }
}

#[test]
fn infeasible_gives_the_least_violation_and_what_conflicts() {
    let solution = Solver::new(Overbooked, Options::new()).unwrap().run();
    assert_eq!(solution.status, Status::Infeasible);
    assert_close(solution.var.hours.as_slice(), &[3.0, 3.0]);
    for word in ["`demand`", "`hours[0]`", "`hours[1]`", "local"] {
        assert!(solution.message.contains(word), "{}", solution.message);
    }
    assert!(
        !solution.message.contains("harmless"),
        "{}",
        solution.message
    );
}

#[test]
fn unbounded_names_what_runs_away() {
    let solution = Solver::new(Leak, Options::new()).unwrap().run();
    assert_eq!(solution.status, Status::Unbounded);
    assert!(solution.message.contains("`profit`") && !solution.message.contains("tame"));
}

#[test]
fn an_evaluation_error_names_statement_indices_and_operation() {
    let error = NegativeLog.solve().unwrap_err();
    assert_eq!(error.status(), Some(Status::EvaluationError));
    let message = error.to_string();
    assert!(
        message.contains("entropy[2]") && message.contains("`ln` of -0.5"),
        "{message}"
    );
}

#[test]
fn a_stall_says_what_was_tried_and_what_to_try() {
    let solution = Solver::new(Kink, Options::new()).unwrap().run();
    assert_eq!(solution.status, Status::Stalled);
    assert_close(&solution.x, &[0.3]);
    assert!(solution.methods.len() > 1);
    for word in ["`interior-point`", "smooth", "another start"] {
        assert!(solution.message.contains(word), "{}", solution.message);
    }
}

#[test]
fn active_bounds_hold_exactly_and_have_their_prices() {
    let solution = Corner.solve().unwrap();
    assert_eq!((solution.var.x, solution.var.y), (1.0, 2.0));
    assert_eq!(solution.dual.slack, 0.0);
    // z = x/4, so the price of x's bound is 3 + 2(z − 1)/4.
    assert_close(&solution.bound_duals, &[2.625, -5.0, 0.0]);
    assert_close(
        &[solution.dual.tight, solution.constraint.slack],
        &[-1.5, 3.0],
    );
    assert_eq!(solution.active_bounds, [0, 1]);
    assert_eq!(solution.active_constraints, [1]);
}
