//! Table 1 of Zhou, He and Wang, beside our runs of their QP-free method on the same problems.

#[path = "models/table1.rs"]
mod table1;

use karush::prelude::*;

fn main() -> Result<(), karush::Error> {
    let qp_free = || Options::new().method(Method::QpFree);
    let forms = [
        (
            "as published",
            qp_free().hessian(Hessian::Bfgs).as_published(true),
        ),
        ("safeguarded, BFGS", qp_free().hessian(Hessian::Bfgs)),
        ("safeguarded, exact", qp_free()),
    ];
    println!("Iterations, and the objective's distance above the optimum.\n");
    print!("{:<8}{:>16}{:>20}", "problem", "optimum", "paper");
    forms.iter().for_each(|(name, _)| print!("{name:>20}"));
    println!();

    let (mut iterations, mut optima, mut near_paper) = ([0; 4], [0; 4], 0);
    let rows = table1::rows();
    for row in &rows {
        let mut results = vec![(row.paper_iterations, row.paper_objective)];
        for (_, options) in &forms {
            let outcome = row.model.run(options.clone())?;
            results.push((outcome.iterations, outcome.objective));
        }
        near_paper += usize::from(results[1].0.abs_diff(row.paper_iterations) <= 1);
        print!("{:<8}{:>16.6}", row.name, row.optimum);
        for (column, (count, objective)) in results.into_iter().enumerate() {
            iterations[column] += count;
            optima[column] += usize::from(row.is_optimum(objective));
            print!("{count:>10}{:>10.1e}", objective - row.optimum);
        }
        println!();
    }
    print!("{:<24}", "in all, and optima");
    (iterations.iter().zip(optima)).for_each(|(count, optima)| print!("{count:>10}{optima:>10}"));
    println!(
        "\n\nAs published, {near_paper} of {} rows are within one iteration of the paper.",
        rows.len()
    );
    Ok(())
}
