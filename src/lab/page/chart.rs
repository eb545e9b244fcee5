//! The page's plots, as SVG. No text of the user's is drawn in them.

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::profile::{self, Measure};
use crate::lab::{Results, Run};

type Drawn<T> = Result<T, Box<dyn std::error::Error>>;
type Chart<'a> = ChartContext<'a, SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// About twice what the page shows, since coordinates are whole numbers.
const SIZE: (u32, u32) = (800, 560);
const FONT: (&str, u32) = ("sans-serif", 30);
const INK: RGBColor = RGBColor(68, 72, 80);
const GRID: RGBColor = RGBColor(229, 231, 235);
const LINE: u32 = 4;
/// More names would hide a profile's curves. The page has a legend of its own.
const MOST_IN_LEGEND: usize = 4;
/// More dots would merge into a band.
const MOST_DOTS: usize = 60;
/// An error of 0 is drawn at the limit of double precision.
const LEAST_ERROR: f64 = 1e-16;

/// A series' colour, by which the page's style sheet also finds its curves.
pub(super) fn colour(index: usize) -> RGBColor {
    // Okabe and Ito's, which the colour-blind can tell apart, without the yellow.
    const FIRST: [u32; 7] = [
        0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x111111,
    ];
    // Steps of the golden angle never repeat a hue, and keep neighbours far apart.
    const GOLDEN: f64 = 0.381_966_011;
    if let Some([_, red, green, blue]) = FIRST.get(index).map(|rgb| rgb.to_be_bytes()) {
        return RGBColor(red, green, blue);
    }
    let lightness = [0.32, 0.45, 0.58][index % 3];
    let (red, green, blue) = HSLColor((index as f64 * GOLDEN).fract(), 0.65, lightness).rgb();
    RGBColor(red, green, blue)
}

/// An axis from and to whole numbers, with ticks at whole numbers.
struct Axis<'a> {
    title: &'a str,
    from: f64,
    to: f64,
    label: fn(&f64) -> String,
}

impl Axis<'_> {
    fn ticks(&self) -> usize {
        const MOST: usize = 9;
        ((self.to - self.from) as usize + 1).min(MOST)
    }
}

fn plot(x: &Axis, y: &Axis, draw: impl FnOnce(&mut Chart) -> Drawn<()>) -> Drawn<String> {
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .margin(16)
            .margin_right(32)
            .x_label_area_size(72)
            .y_label_area_size(116)
            .build_cartesian_2d(x.from..x.to, y.from..y.to)?;
        (chart.configure_mesh())
            .max_light_lines(0)
            .bold_line_style(GRID.stroke_width(2))
            .axis_style(INK.stroke_width(2))
            .label_style(FONT.into_font().color(&INK))
            .x_desc(x.title)
            .x_labels(x.ticks())
            .x_label_formatter(&x.label)
            .y_desc(y.title)
            .y_labels(y.ticks())
            .y_label_formatter(&y.label)
            .draw()?;
        draw(&mut chart)?;
        area.present()?;
    }
    Ok(svg)
}

pub(super) fn profile(results: &Results, measure: &Measure) -> Drawn<String> {
    let ratios: Vec<Vec<f64>> = (results.series().iter())
        .map(|&series| profile::ratios(results, series, measure))
        .collect();
    let worst = ratios.iter().flatten().copied().fold(2.0, f64::max);
    let x = Axis {
        title: &format!("{}, as a multiple of the best", measure.name),
        from: 0.0,
        to: worst.log2().floor() + 1.0,
        label: |power| format!("{:.0}", power.exp2()),
    };
    let y = Axis {
        title: "Problems solved",
        from: 0.0,
        to: 100.0,
        label: |percent| format!("{percent:.0}%"),
    };
    plot(&x, &y, |chart| {
        for (index, (series, ratios)) in results.series().iter().zip(&ratios).enumerate() {
            let style = colour(index).stroke_width(LINE);
            let corners = profile::staircase(ratios, results.problems().count(), x.to);
            (chart.draw_series([PathElement::new(corners, style)])?)
                .label(series.to_string())
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 30, y)], style));
        }
        if ratios.len() <= MOST_IN_LEGEND {
            (chart.configure_series_labels())
                .position(SeriesLabelPosition::LowerRight)
                .legend_area_size(44)
                .margin(16)
                .label_font(FONT.into_font().color(&INK))
                .background_style(WHITE.mix(0.85))
                .draw()?;
        }
        Ok(())
    })
}

/// The error of each run of one problem, by iteration. `None` if no run has a history.
pub(super) fn convergence(runs: &[(usize, &Run)]) -> Drawn<Option<String>> {
    let longest = |keep: fn(&Run) -> bool| {
        let kept = runs.iter().filter(|(_, run)| keep(run));
        kept.flat_map(|(_, run)| &run.history.0).map(|p| p.0).max()
    };
    let Some(last) = longest(|_| true) else {
        return Ok(None);
    };
    // A run that wanders to the iteration limit would squeeze the others into the axis.
    let last = longest(Run::is_solved).map_or(last, |solved| last.min(2 * solved.max(5)));
    let curve = |run: &Run| -> Vec<(f64, f64)> {
        let shown = run.history.0.iter().filter(|point| point.0 <= last);
        let point = |&(k, error): &(usize, f64)| (k as f64, error.max(LEAST_ERROR).log10());
        shown.map(point).collect()
    };
    let powers = || runs.iter().flat_map(|(_, run)| curve(run)).map(|p| p.1);
    let x = Axis {
        title: "Iteration",
        from: 0.0,
        to: last.max(1) as f64,
        label: |number| format!("{number:.0}"),
    };
    let y = Axis {
        title: "Error",
        from: powers().fold(-1.0, f64::min).floor(),
        to: powers().fold(0.0, f64::max).ceil(),
        label: |&power| format!("1e{}", power.round() as i32),
    };
    let svg = plot(&x, &y, |chart| {
        for &(index, run) in runs {
            let (points, colour) = (curve(run), colour(index));
            let dots = if last * runs.len() <= 4 * MOST_DOTS && last <= MOST_DOTS {
                &points[..]
            } else {
                &points[points.len().saturating_sub(1)..]
            };
            chart.draw_series(dots.iter().map(|&dot| Circle::new(dot, 6, colour.filled())))?;
            chart.draw_series([PathElement::new(points, colour.stroke_width(LINE))])?;
        }
        Ok(())
    });
    svg.map(Some)
}
