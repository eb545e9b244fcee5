//! What the exact Hessian buys over BFGS, on the problems of Table 1 of Zhou, He and Wang.
//!
//! ```text
//! cargo run --release --features plot --example exact_vs_bfgs [PAGE.html]
//! ```

#[path = "models/table1.rs"]
mod table1;

use std::path::PathBuf;

use karush::lab::{Error, Study};
use karush::prelude::*;

fn main() -> Result<(), Error> {
    let page = std::env::args_os().nth(1);
    let page = page.map_or(PathBuf::from("exact_vs_bfgs.html"), PathBuf::from);

    let mut study = Study::new()
        .methods([Method::Sqp, Method::QpFree])
        .hessians([Hessian::Exact, Hessian::Bfgs]);
    for row in table1::rows() {
        study = study.problem_with(row.name, move |options| row.model.run(options));
    }
    let results = study.run()?;
    println!("{results}");
    results.save_html(&page)?;
    println!("The plots are in {}.", page.display());
    Ok(())
}
