//! Compares the `.nl` reader with the AMPL Solver Library: the numbers, and the time they take.
//!
//! ```text
//! cargo bench -p karush-core --bench asl -- FILE_OR_FOLDER...
//! ```
//!
//! It needs a C compiler and the library (Debian: `libamplsolver-dev`). Paths are absolute, or
//! relative to `core/`.

use std::collections::HashMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

use cpu_time::ThreadTime;
use karush_core::nl::Reader;
use karush_core::sprs::CsMat;
use karush_core::{Model, Problem, Sense, hessian_matrix, jacobian_matrix};

type Fallible<T> = Result<T, Box<dyn Error>>;

/// The largest difference that counts as agreement, relative to max(1, |value|).
const TOLERANCE: f64 = 1e-9;

struct Comparison {
    bytes: u64,
    /// The largest difference at each point, if the library can evaluate it.
    differences: Vec<Option<f64>>,
    /// The library's time over ours.
    reading: f64,
    evaluation: Option<f64>,
}

fn main() -> Fallible<ExitCode> {
    let mut files = Vec::new();
    for argument in std::env::args().skip(1).filter(|word| word != "--bench") {
        match std::fs::read_dir(&argument) {
            Ok(folder) => files.extend(folder.flatten().map(|entry| entry.path())),
            Err(_) => files.push(PathBuf::from(argument)),
        }
    }
    files.retain(|path| path.extension().is_some_and(|ending| ending == "nl"));
    files.sort();
    if files.is_empty() {
        println!("Name .nl files, or folders of them, to compare with the AMPL Solver Library.");
        return Ok(ExitCode::SUCCESS);
    }
    let oracle = build_oracle()?;
    let mut all = Vec::new();
    println!("file, differences at two points, speed-up of reading and of evaluation");
    for path in &files {
        let name = path.file_stem().unwrap_or_default().display();
        match compare(&oracle, path) {
            Ok(row) => {
                let show = |value: Option<f64>| value.map_or("-".into(), |v| format!("{v:.1e}"));
                let [first, second] = [0, 1].map(|point| show(row.differences[point]));
                let (reading, evaluation) = (row.reading, row.evaluation.unwrap_or(f64::NAN));
                println!("{name:24} {first:>8} {second:>8} {reading:7.2} {evaluation:7.2}");
                all.push(row);
            }
            Err(error) => println!("{name:24} not compared: {error}"),
        }
    }
    Ok(summarize(all, files.len()))
}

fn summarize(mut all: Vec<Comparison>, files: usize) -> ExitCode {
    let agrees = |row: &&Comparison| row.differences.iter().flatten().all(|&d| d <= TOLERANCE);
    let agreeing = all.iter().filter(agrees).count();
    let skipped = all.iter().flat_map(|row| &row.differences);
    let skipped = skipped.filter(|difference| difference.is_none()).count();
    println!(
        "\n{} of {files} files compared, {agreeing} agree to {TOLERANCE:e}",
        all.len()
    );
    println!("{skipped} points left out, which the library cannot evaluate");
    let describe = |what: &str, ratios: Vec<f64>| {
        let mean = (ratios.iter().map(|r| r.ln()).sum::<f64>() / ratios.len() as f64).exp();
        let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
        println!("speed-up of {what}: geometric mean {mean:.2}, least {least:.2}");
    };
    all.sort_by_key(|row| std::cmp::Reverse(row.bytes));
    let largest = all.iter().take(20).map(|row| row.reading);
    describe("reading and set-up, 20 largest files", largest.collect());
    describe(
        "evaluation",
        all.iter().filter_map(|row| row.evaluation).collect(),
    );
    ExitCode::from(u8::from(agreeing < all.len()))
}

fn build_oracle() -> Fallible<PathBuf> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/asl/oracle.c");
    let binary = Path::new(env!("CARGO_TARGET_TMPDIR")).join("asl-oracle");
    let status = Command::new("cc")
        .args(["-O2", "-I/usr/include/ampl-netlib-solvers", "-o"])
        .args([&binary, &source])
        .args(["-Wl,--no-as-needed", "-lamplsolver", "-lm", "-ldl"])
        .status()?;
    let built = status.success().then_some(binary);
    Ok(built.ok_or("cannot compile against the AMPL Solver Library")?)
}

fn compare(oracle: &Path, path: &Path) -> Fallible<Comparison> {
    let reader = Reader {
        relax_integers: true,
        objective: None,
    };
    let begin = ThreadTime::now();
    let mut model = reader.open(path)?.model;
    model.hessian_pattern();
    let reading = begin.elapsed().as_secs_f64();
    model.limit_threads(1);

    let points = [0.0, 0.1].map(|spread| point(&model, spread));
    let input = oracle.with_extension("points");
    let bytes = points
        .iter()
        .flatten()
        .flat_map(|value| value.to_ne_bytes());
    std::fs::write(&input, bytes.collect::<Vec<u8>>())?;
    let output = Command::new(oracle)
        .arg(path)
        .stdin(std::fs::File::open(input)?)
        .output()?;
    if !output.status.success() {
        return Err(format!("the library failed, with {}", output.status).into());
    }
    let theirs = output.stdout.as_chunks().0.iter();
    let mut theirs = theirs.map(|&bytes| f64::from_ne_bytes(bytes));

    let statement = distance(statement(&model), &mut theirs);
    let differences: Vec<_> = points
        .iter()
        .map(|point| {
            let works = theirs.next() == Some(1.0);
            works.then(|| difference(&mut model, point, &mut theirs).max(statement))
        })
        .collect();
    let times: Vec<f64> = theirs.collect();
    let good = differences.iter().rposition(Option::is_some);
    Ok(Comparison {
        bytes: path.metadata()?.len(),
        reading: times[0] / reading,
        evaluation: good.map(|at| times[1] / evaluation_time(&mut model, points[at].clone())),
        differences,
    })
}

/// The start, moved at random by up to `spread` of its size inside the bounds, and then weights.
fn point(model: &Model, spread: f64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(1);
    let structure = model.structure();
    let mut point = Vec::new();
    for (index, &start) in structure.start.iter().enumerate() {
        let (lower, upper) = (structure.lower[index], structure.upper[index]);
        let start = start.max(lower).min(upper);
        let reach = spread * start.abs().max(0.1);
        let (low, high) = (lower.max(start - reach), upper.min(start + reach));
        point.push(low + random.f64() * (high - low));
    }
    point.extend((0..=structure.constraints()).map(|_| 2.0 * random.f64() - 1.0));
    point
}

/// The sizes, sense, bounds, limits and start, in the oracle's order.
fn statement(model: &Model) -> Vec<f64> {
    let s = model.structure();
    let sense = if s.sense == Sense::Maximize {
        -1.0
    } else {
        1.0
    };
    let mut numbers = vec![s.variables() as f64, s.constraints() as f64, sense];
    let limits = s.constraint_lower.iter().zip(&s.constraint_upper);
    let ranges = s.lower.iter().zip(&s.upper).chain(limits);
    numbers.extend(ranges.flat_map(|(&lower, &upper)| [lower, upper]));
    numbers.extend(&s.start);
    numbers
}

fn difference(model: &mut Model, point: &[f64], theirs: &mut impl Iterator<Item = f64>) -> f64 {
    let (x, weights) = point.split_at(model.structure().variables());
    let mut values = vec![0.0; weights.len()];
    values[0] = model.values(x, &mut values[1..]);
    let (gradient, jacobian) = jacobian_matrix(model, x);
    let hessian = hessian_matrix(model, x, weights[0], &weights[1..]);
    let dense = distance(values.into_iter().chain(gradient), theirs);
    let first = dense.max(worst_entry(&jacobian, theirs).0);
    let Some(hessian) = hessian else {
        return f64::INFINITY;
    };
    let (second, (i, j), [ours, library]) = worst_entry(&hessian, theirs);
    if first <= TOLERANCE && second > TOLERANCE {
        let largest = hessian.data().iter().fold(0.0, |most, v| v.abs().max(most));
        let estimate = central_difference(model, x, weights, i, j);
        println!(
            "  Hessian ({i}, {j}): ours {ours:e}, the library's {library:e}, differences of the \
             agreed gradients {estimate:e}, largest entry {largest:e}"
        );
    }
    first.max(second)
}

/// A third opinion on one entry of the Hessian.
fn central_difference(model: &mut Model, x: &[f64], weights: &[f64], i: usize, j: usize) -> f64 {
    let step = 1e-6 * x[j].abs().max(1.0);
    let [above, below] = [step, -step].map(|step| {
        let mut x = x.to_vec();
        x[j] += step;
        let (gradient, jacobian) = jacobian_matrix(model, &x);
        let column = jacobian.iter().filter(|entry| entry.1.1 == i);
        weights[0] * gradient[i] + column.map(|(v, at)| v * weights[at.0 + 1]).sum::<f64>()
    });
    (above - below) / (2.0 * step)
}

/// The largest difference, where it is, and the two values.
fn worst_entry(
    ours: &CsMat<f64>,
    theirs: &mut impl Iterator<Item = f64>,
) -> (f64, (usize, usize), [f64; 2]) {
    let mut next = || theirs.next().unwrap_or(f64::NAN);
    let mut pairs: HashMap<_, _> = ours.iter().map(|(&v, at)| (at, (v, 0.0))).collect();
    for _ in 0..next() as usize {
        let at = (next() as usize, next() as usize);
        pairs.entry(at).or_insert((0.0, 0.0)).1 += next();
    }
    let entries = pairs
        .into_iter()
        .map(|(at, (a, b))| (gap((a, b)), at, [a, b]));
    entries
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap_or_default()
}

fn distance(ours: impl IntoIterator<Item = f64>, theirs: &mut impl Iterator<Item = f64>) -> f64 {
    ours.into_iter().zip(theirs).map(gap).fold(0.0, f64::max)
}

/// The difference relative to max(1, |theirs|). A NaN is infinitely far off.
fn gap((ours, theirs): (f64, f64)) -> f64 {
    match (ours - theirs).abs() / theirs.abs().max(1.0) {
        _ if ours == theirs => 0.0,
        gap if gap.is_nan() => f64::INFINITY,
        gap => gap,
    }
}

/// The seconds of values, first and second derivatives at a new point, timed as the oracle does.
fn evaluation_time(model: &mut Model, mut point: Vec<f64>) -> f64 {
    let (x, weights) = point.split_at_mut(model.structure().variables());
    let (mut values, mut gradient) = (vec![0.0; weights.len() - 1], vec![0.0; x.len()]);
    let mut jacobian = vec![0.0; model.structure().jacobian.len()];
    let mut hessian = vec![0.0; model.hessian_pattern().map_or(0, |pattern| pattern.len())];
    let (begin, mut rounds) = (ThreadTime::now(), 0_u32);
    while begin.elapsed() < Duration::from_millis(5) {
        let doubled = 2 * rounds + 1;
        while rounds < doubled {
            x[0] = if rounds % 2 == 1 {
                x[0].next_down()
            } else {
                x[0].next_up()
            };
            model.values(x, &mut values);
            model.derivatives(x, &mut gradient, &mut jacobian);
            model.hessian(x, weights[0], &weights[1..], &mut hessian);
            rounds += 1;
        }
    }
    begin.elapsed().as_secs_f64() / f64::from(rounds)
}
