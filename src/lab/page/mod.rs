//! A study as one HTML page, which has no script and loads nothing.

mod chart;
mod profile;

use std::fmt;
use std::io::Write;
use std::path::Path;

use karush_core::WholeFile;
use plotters::style::RGBColor;

use super::{Error, Results, Run, summary};

type Written = Result<(), Box<dyn std::error::Error>>;

/// Objectives that differ by more, relative to max(1, |objective|), are different optima.
const SAME_OPTIMUM: f64 = 1e-4;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Methods and Hessians compared</title>"#;

const ON_SUMMARY: &str = "Evaluations are those of values, of first derivatives and of the exact \
    Hessian, added up. The order is the <i>q</i> for which <i>e</i><sub><i>k</i>+1</sub> ≈ \
    <i>C</i>·<i>e<sub>k</sub><sup>q</sup></i> fits a run’s last three steps best: 1 is linear, and \
    2 quadratic. Clear a box to hide its curves.";
const ON_PROFILES: &str = "A Dolan–Moré profile shows the share of problems solved within a \
    multiple of the least cost that any run needed. Higher is better: the left edge says how often \
    a method is the best, and the right edge how often it succeeds at all.";
const ON_CONVERGENCE: &str = "The error is the larger of the violation and the optimality error. \
    A straight line is linear convergence, and one that bends downwards is superlinear. A run that \
    failed may go on past the right edge.";

impl Results {
    /// Writes one self-contained page, whole or not at all: a summary, performance profiles, and a
    /// plot of convergence for each problem. It needs the feature `plot`.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save_html(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let save = || -> Written {
            let mut file = WholeFile::create(path.as_ref())?;
            page(&mut file, self)?;
            Ok(file.commit()?)
        };
        save().map_err(|cause| Error::cannot_write(path.as_ref(), cause))
    }
}

fn page(out: &mut dyn Write, results: &Results) -> Written {
    writeln!(out, "{HEAD}\n<style>\n{}", include_str!("style.css"))?;
    for index in 0..results.series().len() {
        let RGBColor(red, green, blue) = chart::colour(index);
        let colour = format!("#{red:02X}{green:02X}{blue:02X}");
        writeln!(out, ".s{index} {{ --series: {colour} }}")?;
        let curves = format!("[stroke='{colour}'], [fill='{colour}'], .problem .s{index}");
        let is_cleared = format!("body:has(.s{index} input:not(:checked))");
        writeln!(out, "{is_cleared} :is({curves}) {{ display: none }}")?;
    }
    writeln!(out, "</style>\n</head>\n<body>")?;
    writeln!(out, "<h1>Methods and Hessians compared</h1>")?;
    writeln!(out, "<p>{}</p>", Text(&results.description()))?;
    for note in results.notes() {
        writeln!(out, "<p class=note>{}</p>", Text(&note))?;
    }
    overview(out, results)?;

    writeln!(out, "<h2>Performance profiles</h2>\n<p>{ON_PROFILES}</p>")?;
    writeln!(out, "<div id=profiles>")?;
    for measure in &profile::MEASURES {
        let (name, svg) = (measure.name, chart::profile(results, measure)?);
        writeln!(out, "<section><h3>{name}</h3>")?;
        writeln!(
            out,
            "<div role=img aria-label='{name}: performance profile'>{svg}</div>"
        )?;
        writeln!(out, "</section>")?;
    }
    writeln!(out, "</div>\n<h2>Convergence</h2>\n<p>{ON_CONVERGENCE}</p>")?;
    writeln!(out, "<div id=problems>")?;
    for runs in results.problems() {
        problem(out, results, runs)?;
    }
    Ok(writeln!(out, "</div>\n</body>\n</html>")?)
}

fn overview(out: &mut dyn Write, results: &Results) -> Written {
    writeln!(
        out,
        "<h2>Summary</h2>\n<p>{} {ON_SUMMARY}</p>",
        summary::CAPTION
    )?;
    writeln!(out, "<div class=scroll><table id=summary>")?;
    headings(out, &summary::HEADINGS)?;
    for (index, &series) in results.series().iter().enumerate() {
        let label = format!("<label><input type=checkbox checked>{series}</label>");
        row(out, index, &label, &summary::cells(results, series))?;
    }
    Ok(writeln!(out, "</table></div>")?)
}

fn problem(out: &mut dyn Write, results: &Results, runs: &[Run]) -> Written {
    let index = |run: &Run| results.series().iter().position(|&s| s == run.series());
    let indexed: Vec<(usize, &Run)> = runs.iter().filter_map(|r| Some((index(r)?, r))).collect();
    let name = Text(&runs[0].problem);
    writeln!(out, "<section class=problem><h3>{name}</h3>")?;
    if let Some(svg) = chart::convergence(&indexed)? {
        writeln!(
            out,
            "<div role=img aria-label='Error by iteration'>{svg}</div>"
        )?;
    }
    writeln!(out, "<div class=scroll><table>")?;
    headings(out, &["iterations", "order", "time", "objective"])?;
    for &(index, run) in &indexed {
        let steps = if run.is_solved() {
            run.iterations.to_string()
        } else {
            format!("<strong>{}</strong>", run.ending())
        };
        let (order, time) = (summary::order(run.order()), summary::time(run.seconds));
        let cells = [steps, order, time, objective(run.objective)];
        row(out, index, &run.series().to_string(), &cells)?;
    }
    writeln!(out, "</table></div>")?;
    if has_several_optima(runs) {
        writeln!(out, "<p class=note>The runs ended at different optima.</p>")?;
    }
    for (index, run) in indexed.iter().filter(|(_, run)| !run.message.is_empty()) {
        let (series, message) = (run.series(), Text(&run.message));
        writeln!(out, "<p class='message s{index}'>{series}: {message}</p>")?;
    }
    Ok(writeln!(out, "</section>")?)
}

fn has_several_optima(runs: &[Run]) -> bool {
    let optima = || runs.iter().filter(|r| r.is_solved()).map(|r| r.objective);
    let least = optima().fold(f64::INFINITY, f64::min);
    optima().any(|optimum| optimum - least > SAME_OPTIMUM * least.abs().max(1.0))
}

/// Six significant digits.
fn objective(value: f64) -> String {
    match value.abs() {
        size @ 1e-2..1e6 => format!("{value:.*}", (5.0 - size.log10().floor()) as usize),
        0.0 => "0".to_owned(),
        size if size.is_finite() => format!("{value:.5e}"),
        _ => summary::NONE.to_owned(),
    }
}

fn headings(out: &mut dyn Write, names: &[&str]) -> Written {
    let names = names.join("<th>");
    Ok(writeln!(
        out,
        "<thead><tr><th>method, Hessian<th>{names}</thead>"
    )?)
}

/// The label and the cells are HTML.
fn row(out: &mut dyn Write, series: usize, label: &str, cells: &[String]) -> Written {
    let cells = cells.join("<td>");
    Ok(writeln!(
        out,
        "<tr class=s{series}><th scope=row>{label}<td>{cells}"
    )?)
}

/// Text that stays text between tags.
struct Text<'a>(&'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' | '<' | '>' | '"' | '\'' => write!(out, "&#{};", u32::from(character)),
            _ => write!(out, "{character}"),
        })
    }
}
