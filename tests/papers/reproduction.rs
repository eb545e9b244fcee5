//! The figures of Table 1 of Zhou, He and Wang.

use karush::prelude::*;

use crate::{published, safeguarded, table1};

#[test]
fn as_published_most_rows_are_within_one_iteration_of_the_paper() {
    let rows = table1::rows();
    let near = |row: &&table1::Row| {
        let outcome = row.model.run(published(Method::QpFree)).unwrap();
        outcome.iterations.abs_diff(row.paper_iterations) <= 1
    };
    assert_eq!(rows.len(), 28);
    assert_eq!(
        rows.iter().map(|row| row.paper_iterations).sum::<usize>(),
        499
    );
    let count = rows.iter().filter(near).count();
    assert!(count >= 24, "{count} rows");
}

#[test]
fn safeguarded_every_row_reaches_its_optimum_in_no_more_iterations_than_the_paper() {
    for (hessian, most) in [(Hessian::Exact, 360), (Hessian::Bfgs, 499)] {
        let mut iterations = 0;
        for row in table1::rows() {
            let outcome = row
                .model
                .run(safeguarded(Method::QpFree).hessian(hessian))
                .unwrap();
            assert_eq!(outcome.status, Status::Optimal, "{} {hessian}", row.name);
            assert!(
                row.is_optimum(outcome.objective),
                "{} {hessian}: {}",
                row.name,
                outcome.objective
            );
            iterations += outcome.iterations;
        }
        assert!(iterations <= most, "{iterations} iterations with {hessian}");
    }
}
