//! Implements `Problem` by hand, for functions whose derivatives come from elsewhere.

use karush::prelude::*;
use karush::{Pattern, Problem, Structure};

/// Rosenbrock's function (1 − x)² + 100 (y − x²)², inside the disc x² + y² ≤ 1.
struct Valley {
    structure: Structure,
    hessian: Pattern,
}

impl Valley {
    fn new() -> Self {
        // One constraint, in two variables. `Pattern::from_entries` makes a sparse pattern.
        let mut structure = Structure::new(Pattern::dense(1, 2));
        structure.start = vec![-1.2, 1.0];
        structure.constraint_upper[0] = 1.0;
        Self {
            structure,
            hessian: Pattern::lower_triangle(2),
        }
    }
}

impl Problem for Valley {
    fn structure(&self) -> &Structure {
        &self.structure
    }

    fn values(&mut self, point: &[f64], constraints: &mut [f64]) -> f64 {
        let (x, y) = (point[0], point[1]);
        constraints[0] = x * x + y * y;
        (1.0 - x).powi(2) + 100.0 * (y - x * x).powi(2)
    }

    fn derivatives(&mut self, point: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        let (x, y) = (point[0], point[1]);
        gradient[0] = 2.0 * (x - 1.0) - 400.0 * x * (y - x * x);
        gradient[1] = 200.0 * (y - x * x);
        jacobian.copy_from_slice(&[2.0 * x, 2.0 * y]);
    }

    // Without the next two methods, solve with `Options::new().hessian(Hessian::Bfgs)`.
    fn hessian_pattern(&mut self) -> Option<&Pattern> {
        Some(&self.hessian)
    }

    fn hessian(&mut self, point: &[f64], weight: f64, multipliers: &[f64], out: &mut [f64]) {
        let (x, y) = (point[0], point[1]);
        out[0] = weight * (2.0 - 400.0 * y + 1200.0 * x * x) + 2.0 * multipliers[0];
        out[1] = weight * -400.0 * x;
        out[2] = weight * 200.0 + 2.0 * multipliers[0];
    }

    // Optional: the names in messages and in the printed solution.
    fn variable_name(&self, index: usize) -> String {
        ["x", "y"][index].to_owned()
    }
}

fn main() -> Result<(), karush::Error> {
    let solution = Solver::new(Valley::new(), Options::new())?
        .run()
        .optimal()?;
    println!("{solution}");
    Ok(())
}
