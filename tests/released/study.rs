//! The CSV files of `karush compare`, against a plain reading of their cells.

use std::collections::HashMap;

use karush::lab::{Results, Run};

type Cells = HashMap<String, String>;

/// Checks each run against its row, and returns the study's table.
fn read_whole(file: &str) -> String {
    let path = format!("{}/tests/released/{file}", env!("CARGO_MANIFEST_DIR"));
    let results = Results::read([&path]).unwrap();
    let mut reader = csv::Reader::from_path(&path).unwrap();
    let rows: Vec<Cells> = reader.deserialize().map(Result::unwrap).collect();
    assert_eq!(results.runs().len(), rows.len());
    for run in results.runs() {
        let cells = cells(run);
        let is_its_row = |row: &&Cells| {
            let is_same = |(column, cell): &(&str, String)| same(&row[*column], cell);
            cells.iter().all(is_same)
        };
        assert_eq!(rows.iter().filter(is_its_row).count(), 1, "{cells:?}");
    }
    results.to_string()
}

/// An apostrophe keeps a spreadsheet from taking text for a formula, and NaN is an empty cell.
fn same(written: &str, read: &str) -> bool {
    let text = written.strip_prefix('\'').unwrap_or(written);
    let number = written.parse().unwrap_or(f64::NAN).to_string();
    text == read || number == read
}

fn cells(run: &Run) -> Vec<(&'static str, String)> {
    // The order is worked out anew from the history, and so shows that this was read.
    let order = run.order().map_or(String::new(), |q| format!("{q:.2}"));
    let mut cells = vec![
        ("problem", run.problem.clone()),
        ("method", run.method.to_string()),
        ("hessian", run.hessian.to_string()),
        ("objective", run.objective.to_string()),
        ("iterations", run.iterations.to_string()),
        ("values", run.counts.values.to_string()),
        ("derivatives", run.counts.derivatives.to_string()),
        ("hessians", run.counts.hessians.to_string()),
        ("factorizations", run.counts.factorizations.to_string()),
        ("seconds", run.seconds.to_string()),
        ("order", order),
        ("message", run.message.clone()),
    ];
    cells.extend(run.status.map(|status| ("status", status.to_string())));
    cells
}

#[test]
fn a_study_with_answers_limits_and_errors() {
    let table = read_whole("study.csv");
    for words in ["tolerance 1e-7, at most 9 iterations and 30 s", "error"] {
        assert!(table.contains(words), "{table}");
    }
}

#[test]
fn a_study_of_published_forms_that_refuse() {
    let table = read_whole("study-published.csv");
    for words in [
        "tolerance 1e-8, at most 3 iterations.",
        "published",
        "refused",
    ] {
        assert!(table.contains(words), "{table}");
    }
}
