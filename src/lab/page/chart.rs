//! Draws a plot as SVG.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::plot::{Axis, Plot, Scale};
use crate::lab::series::Series;

pub(super) type Drawn<T> = Result<T, Box<dyn std::error::Error>>;
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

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
/// The height of a figure's title, and of a line of its legend.
const TITLE: u32 = 48;
const ENTRY: u32 = 34;
/// Lengths of dashes and gaps, which tell curves apart in grey print. With the colours, they repeat
/// only after 56 series.
const DASHES: [&str; 8] = [
    "none",
    "18 9",
    "4 7",
    "22 7 4 7",
    "36 10",
    "10 14",
    "22 6 4 6 4 6",
    "4 6 4 18",
];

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

pub(super) fn hex(index: usize) -> String {
    let RGBColor(red, green, blue) = colour(index);
    format!("#{red:02X}{green:02X}{blue:02X}")
}

/// For the page, which has the title and a legend beside it.
pub(super) fn inline(plot: &Plot, series: &[Series]) -> Drawn<String> {
    let has_legend = plot.y.scale == Scale::Percent && series.len() <= MOST_IN_LEGEND;
    svg(SIZE, |area| draw(area, plot, has_legend.then_some(series)))
}

/// One that stands alone: with its title above, its legend below, and dashed curves.
pub(super) fn figure(plot: &Plot, series: &[Series]) -> Drawn<String> {
    let height = TITLE + SIZE.1 + ENTRY * plot.curves.len() as u32;
    let mut svg = svg((SIZE.0, height), |area| {
        let (middle, legend) = area.margin(TITLE, 0, 0, 0).split_vertically(SIZE.1);
        write(area, &plot.title, (132, 14), FONT.1)?;
        draw(&middle, plot, None)?;
        for (line, &(index, _)) in plot.curves.iter().enumerate() {
            let (top, style) = (ENTRY as i32 * line as i32, colour(index).stroke_width(LINE));
            legend.draw(&PathElement::new([(24, top + 10), (118, top + 10)], style))?;
            write(&legend, &series[index].to_string(), (132, top), FONT.1 - 4)?;
        }
        Ok(())
    })?;
    // Plotters would draw each dash as a line of its own, which an editor cannot restyle.
    for &(index, _) in &plot.curves {
        let stroke = format!("stroke=\"{}\" stroke-width=\"{LINE}\"", hex(index));
        let dashes = DASHES[index % DASHES.len()];
        svg = svg.replace(&stroke, &format!("{stroke} stroke-dasharray=\"{dashes}\""));
    }
    Ok(svg)
}

fn svg(size: (u32, u32), draw: impl FnOnce(&Area) -> Drawn<()>) -> Drawn<String> {
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        area.fill(&WHITE)?;
        draw(&area)?;
        area.present()?;
    }
    Ok(svg)
}

/// A line of text, made as small as it must be to end before the right edge.
fn write(area: &Area, text: &str, place: (i32, i32), largest: u32) -> Drawn<()> {
    const WIDTH_OVER_SIZE: f64 = 0.48;
    let room = f64::from(SIZE.0) - f64::from(place.0);
    let size = (room / WIDTH_OVER_SIZE / text.chars().count() as f64).min(largest.into());
    Ok(area.draw_text(text, &(FONT.0, size).into_font().color(&INK), place)?)
}

fn draw(area: &Area, plot: &Plot, legend: Option<&[Series]>) -> Drawn<()> {
    const MOST_TICKS: usize = 9;
    let (x, y) = (&plot.x, &plot.y);
    let ticks = |axis: &Axis| ((axis.to - axis.from) as usize + 1).min(MOST_TICKS);
    let mut chart = ChartBuilder::on(area)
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
        .x_desc(&x.title)
        .x_labels(ticks(x))
        .x_label_formatter(&|&place| x.scale.label(place))
        .y_desc(&y.title)
        .y_labels(ticks(y))
        .y_label_formatter(&|&place| y.scale.label(place))
        .draw()?;
    let last = x.to as usize;
    for (index, points) in &plot.curves {
        let placed = points
            .iter()
            .map(|p| (x.scale.place(p.0), y.scale.place(p.1)));
        let points = Vec::from_iter(placed.filter(|point| point.0 <= x.to));
        let dots = match x.scale {
            Scale::Count if last * plot.curves.len() <= 4 * MOST_DOTS && last <= MOST_DOTS => {
                &points[..]
            }
            Scale::Count => &points[points.len().saturating_sub(1)..],
            _ => &[],
        };
        let colour = colour(*index);
        let style = colour.stroke_width(LINE);
        chart.draw_series(dots.iter().map(|&dot| Circle::new(dot, 6, colour.filled())))?;
        let curve = chart.draw_series([PathElement::new(points, style)])?;
        if let Some(series) = legend {
            (curve.label(series[*index].to_string()))
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 30, y)], style));
        }
    }
    if legend.is_some() {
        (chart.configure_series_labels())
            .position(SeriesLabelPosition::LowerRight)
            .legend_area_size(44)
            .margin(16)
            .label_font(FONT.into_font().color(&INK))
            .background_style(WHITE.mix(0.85))
            .draw()?;
    }
    Ok(())
}
