//! No two methods are the same, and neither are the two forms of one.

use karush::prelude::*;

use crate::cases;
use crate::path::follow;
use crate::{METHODS, published, safeguarded};

/// For each of some models that the options admit, the iterates one after the other.
fn paths(options: &Options) -> Vec<Option<Vec<f64>>> {
    let names = ["HS12", "HS29", "HS43", "HS100", "HS6", "HS10", "HS42"];
    let iterates = |case: cases::Case| {
        let (path, _) = follow(&*case.model, options.clone().max_iterations(500)).ok()?;
        Some(path.into_iter().flat_map(|visit| visit.x).collect())
    };
    let cases = cases::all().filter(|case| names.contains(&case.name));
    cases.map(iterates).collect()
}

#[test]
fn no_two_forms_of_the_twelve_take_the_same_path() {
    let forms = METHODS.map(|m| [safeguarded(m), published(m)].map(|form| (m, paths(&form))));
    let forms = forms.as_flattened();
    let part =
        |(a, b): &(&Vec<f64>, &Vec<f64>)| a.iter().zip(*b).any(|(a, b)| (a - b).abs() > 1e-5);
    for (index, (first, first_paths)) in forms.iter().enumerate() {
        for (second, second_paths) in &forms[..index] {
            let pairs = first_paths.iter().zip(second_paths);
            let shared: Vec<_> = pairs
                .filter_map(|(a, b)| a.as_ref().zip(b.as_ref()))
                .collect();
            // As published, `BroydenKkt` takes only equalities, and most others take none.
            let disjoint = shared.is_empty() && [first, second].contains(&&Method::BroydenKkt);
            assert!(disjoint || shared.iter().any(part), "{first} and {second}");
        }
    }
}
