//! Table 1 of Zhou, He and Wang, beside our runs of their QP-free method on the same problems.
//!
//! `cargo run --example table1 -- --latex` prints it as a LaTeX document instead: as published, with
//! BFGS, and stopped by the paper's rule alone.

#[path = "models/table1.rs"]
mod table1;

use karush::StoppingRule;
use karush::prelude::*;

fn main() -> Result<(), karush::Error> {
    match std::env::args().nth(1).as_deref() {
        None => text(),
        Some("--latex") => latex(),
        Some(other) => {
            eprintln!("error: `{other}` is not known. The only flag is --latex");
            std::process::exit(2)
        }
    }
}

fn latex() -> Result<(), karush::Error> {
    let options = (Options::new().method(Method::QpFree).hessian(Hessian::Bfgs))
        .as_published(true)
        .stopping_rule(StoppingRule::Paper);
    println!(
        r"\documentclass{{article}}
\begin{{document}}
\begin{{table}}\centering
\caption{{Table 1 of Zhou, He and Wang, beside karush's run of their method by their stopping rule.}}
\begin{{tabular}}{{lrrrrl}}
\hline
 & \multicolumn{{2}}{{c}}{{Iterations}} & \multicolumn{{2}}{{c}}{{Objective}} & \\
Problem & paper & karush & paper & karush & Ending \\
\hline"
    );
    let (mut theirs, mut ours) = (0, 0);
    for row in table1::rows() {
        let run = row.model.run(options.clone())?;
        let name = row.name.replace('\'', "$'$");
        let [paper, found] = [row.paper_objective, run.objective].map(objective);
        let counts = format!("{} & {}", row.paper_iterations, run.iterations);
        println!(r"{name} & {counts} & {paper} & {found} & {} \\", run.status);
        (theirs, ours) = (theirs + row.paper_iterations, ours + run.iterations);
    }
    println!(
        r"\hline
In all & {theirs} & {ours} & & & \\
\hline
\end{{tabular}}
\end{{table}}
\end{{document}}"
    );
    Ok(())
}

/// Such as `$-1.913223$` or `$3.2 \cdot 10^{-10}$`.
fn objective(value: f64) -> String {
    match format!("{value:.1e}").split_once('e') {
        Some((digits, power)) if value.abs() < 1e-4 => format!(r"${digits} \cdot 10^{{{power}}}$"),
        _ => format!("${value:.6}$"),
    }
}

fn text() -> Result<(), karush::Error> {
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
