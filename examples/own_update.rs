//! Adds the update of Davidon, Fletcher and Powell, and compares it with BFGS on the `.nl` files
//! given, or else on the problems of Table 1 of Zhou, He and Wang.
//!
//! ```text
//! cargo run --release --features plot --example own_update [FOLDER]
//! ```

#[path = "models/table1.rs"]
mod table1;

use karush::lab::{Error, Study};
use karush::prelude::*;
use karush::{HessianUpdate, Symmetric, Updated};

#[derive(Clone)]
struct Dfp;

impl HessianUpdate for Dfp {
    fn name(&self) -> &str {
        "dfp"
    }

    /// B ← (I − ρysᵀ)B(I − ρsyᵀ) + ρyyᵀ, with ρ = 1/yᵀs.
    fn update(&mut self, matrix: &mut Symmetric, s: &[f64], y: &[f64]) -> Updated {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (product, curvature) = (matrix.times(s), dot(s, y));
        if curvature <= 1e-8 * dot(s, &product) {
            return Updated::Skipped;
        }
        matrix.add_outer(-2.0 / curvature, y, &product);
        matrix.add_outer((1.0 + dot(s, &product) / curvature) / curvature, y, y);
        Updated::Applied
    }

    fn is_positive_definite(&self) -> bool {
        true
    }
}

fn main() -> Result<(), Error> {
    let mut study = Study::new()
        .methods([Method::Sqp])
        .hessians([Hessian::Bfgs])
        .update(Dfp)
        .files(std::env::args_os().skip(1));
    if std::env::args_os().len() == 1 {
        for row in table1::rows() {
            study = study.problem_with(row.name, move |options| row.model.run(options));
        }
    }
    let results = study.run()?;
    println!("{results}");
    results.export("dfp")
}
