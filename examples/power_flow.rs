//! AC optimal power flow. The model is in `models/power_flow.rs`.
//!
//! `cargo run --release --example power_flow -- FILE.m` solves a MATPOWER case, and prints its cost
//! an hour. Without a file, it solves a small network of its own.

#[path = "models/matpower/mod.rs"]
mod matpower;
#[path = "models/power_flow.rs"]
mod power_flow;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use karush::prelude::*;
use power_flow::PowerFlow;

const SIX_BUSES: &str = include_str!("models/six_buses.m");

fn main() -> ExitCode {
    let files: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let result = match &files[..] {
        [] => solve(SIX_BUSES.as_bytes()),
        [file] => solve_file(file).map_err(|cause| format!("{}: {cause}", file.display()).into()),
        _ => Err("give one MATPOWER file, or none".into()),
    };
    result.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn solve_file(file: &Path) -> Result<(), Box<dyn Error>> {
    solve(&std::fs::read(file)?)
}

fn solve(case: &[u8]) -> Result<(), Box<dyn Error>> {
    let grid = &matpower::read(case)?;
    let solution = PowerFlow { grid }.solve()?;
    let (buses, branches) = (grid.buses.len(), grid.ends.len() / 2);
    println!(
        "{buses} buses, {branches} branches, {} iterations",
        solution.iterations
    );
    println!("cost {:.4}", solution.objective);
    Ok(())
}

#[cfg(test)]
#[path = "models/matpower/tests.rs"]
mod tests;
