//! A study as one HTML page, which has no script and loads nothing.

mod chart;
mod export;
mod latex;
mod plot;

use std::fmt;
use std::io::Write;
use std::path::Path;

use karush_core::WholeFile;

use super::summary::Table;
use super::{Error, Results, Run, summary};

type Written = Result<(), Box<dyn std::error::Error>>;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Methods and Hessians compared</title>"#;

const ON_SUMMARY: &str = "Evaluations are those of values, of first derivatives and of the exact \
    Hessian, added up. The order is the <i>q</i> for which the distance to the solution follows \
    <i>e</i><sub><i>k</i>+1</sub> ≈ <i>C</i>·<i>e<sub>k</sub><sup>q</sup></i>: 1 is linear, and 2 \
    quadratic. A run that is too short or too uneven has none. Clear a box to hide its curves.";
const ON_PROFILES: &str = "A Dolan–Moré profile shows the share of problems solved within a \
    multiple of the least cost that any run needed. Higher is better: the left edge says how often \
    a method is the best, and the right edge how often it succeeds at all.";
const ON_CONVERGENCE: &str = "A straight line of distances is linear convergence, and one that \
    bends downwards is superlinear. The secant error ‖<i>Bs</i> − <i>y</i>‖/‖<i>s</i>‖ is how wrong \
    the Hessian was along each step (Dennis and Moré). Where a run has no solution to measure \
    from, the error is shown too: the larger of the violation and the optimality error. A run that \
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
        let colour = chart::hex(index);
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
    for table in summary::details(results) {
        detail(out, &table)?;
    }

    writeln!(out, "<h2>Performance profiles</h2>\n<p>{ON_PROFILES}</p>")?;
    writeln!(out, "<div id=profiles>")?;
    for measure in &summary::MEASURES {
        let plot = plot::profile(results, measure);
        let (name, svg) = (measure.name, chart::inline(&plot, results.series())?);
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
    let table = summary::overview(results);
    writeln!(
        out,
        "<h2>Summary</h2>\n<p>{} {ON_SUMMARY}</p>",
        table.caption
    )?;
    writeln!(out, "<div class=scroll><table id=summary>")?;
    headings(out, &table.headings[0][1..])?;
    for (index, cells) in table.rows.iter().enumerate() {
        let label = format!(
            "<label><input type=checkbox checked>{}</label>",
            Text(&cells[0])
        );
        row(out, index, &label, &cells[1..])?;
    }
    Ok(writeln!(out, "</table></div>")?)
}

fn detail(out: &mut dyn Write, table: &Table) -> Written {
    writeln!(out, "<p class=caption>{}</p>", Text(&table.caption))?;
    writeln!(
        out,
        "<div class=scroll><table id={} class=plain>",
        table.name
    )?;
    headings(out, &table.headings[0][1..])?;
    for cells in &table.rows {
        let cells = Vec::from_iter(cells.iter().map(|cell| Text(cell).to_string()));
        writeln!(out, "<tr><th scope=row>{}", cells.join("<td>"))?;
    }
    Ok(writeln!(out, "</table></div>")?)
}

fn problem(out: &mut dyn Write, results: &Results, runs: &[Run]) -> Written {
    let index = |run: &Run| results.series().iter().position(|s| *s == run.series());
    let indexed: Vec<(usize, &Run)> = runs.iter().filter_map(|r| Some((index(r)?, r))).collect();
    let name = Text(&runs[0].problem);
    writeln!(out, "<section class=problem><h3>{name}</h3>")?;
    for plot in plot::convergence(results, runs) {
        let (title, svg) = (&plot.y.title, chart::inline(&plot, results.series())?);
        writeln!(
            out,
            "<div role=img aria-label='{title} by iteration'>{svg}</div>"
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
        let cells = [steps, order, time, summary::objective(run.objective)];
        row(
            out,
            index,
            &Text(&run.series().to_string()).to_string(),
            &cells,
        )?;
    }
    writeln!(out, "</table></div>")?;
    if summary::has_several_optima(runs) {
        writeln!(out, "<p class=note>The runs ended at different optima.</p>")?;
    }
    for (index, run) in indexed.iter().filter(|(_, run)| !run.message.is_empty()) {
        let message = format!("{}: {}", run.series(), run.message);
        writeln!(out, "<p class='message s{index}'>{}</p>", Text(&message))?;
    }
    Ok(writeln!(out, "</section>")?)
}

fn headings(out: &mut dyn Write, names: &[impl std::borrow::Borrow<str>]) -> Written {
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
