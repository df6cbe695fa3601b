//! Lines, dots and colour maps, as SVG files.

use std::fmt::Write;
use std::ops::Range;

use plotters::style::RGBColor;

use super::figure::{Figure, HEIGHT};
use super::{Axis, Outcome};

/// Colours that stay distinct under the common kinds of colour blindness.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(64, 64, 64),
];

/// From dark to light, so that their order survives in grey.
const SHADES: [[f64; 3]; 5] = [
    [13.0, 22.0, 66.0],
    [40.0, 90.0, 150.0],
    [40.0, 160.0, 150.0],
    [170.0, 205.0, 90.0],
    [255.0, 225.0, 80.0],
];
const LEVELS: usize = 24;

/// Points of one colour, and their entry in the legend unless the label is empty.
pub struct Curve {
    pub label: String,
    pub points: Vec<(f64, f64)>,
}

impl Curve {
    pub fn new(label: &str) -> Self {
        Self {
            label: label.to_owned(),
            points: Vec::new(),
        }
    }

    /// Ends a line, so that the next point begins another.
    pub fn lift_pen(&mut self) {
        self.points.push((f64::NAN, f64::NAN));
    }
}

/// Draws `curves` as lines. Points that an axis cannot show are left out.
pub fn plot(name: &str, title: &str, x: Axis, y: Axis, curves: &[Curve]) -> Outcome {
    draw(name, title, (x, y), curves, (640, Pen::Line(2.0)))
}

/// Draws `curves` as thin lines in a square.
pub fn orbit(name: &str, title: &str, x: Axis, y: Axis, curves: &[Curve]) -> Outcome {
    draw(name, title, (x, y), curves, (HEIGHT, Pen::Line(0.8)))
}

/// Draws `curves` as dots.
pub fn scatter(name: &str, title: &str, x: Axis, y: Axis, curves: &[Curve]) -> Outcome {
    draw(name, title, (x, y), curves, (560, Pen::Dots(1.5)))
}

/// A way to draw points, with its width in pixels.
#[derive(Clone, Copy)]
enum Pen {
    Line(f64),
    Dots(f64),
}

fn draw(
    name: &str,
    title: &str,
    (x, y): (Axis, Axis),
    curves: &[Curve],
    (width, pen): (u32, Pen),
) -> Outcome {
    let place = |curve: &Curve| {
        let strokes = curve.points.split(|p| p.0.is_nan() && p.1.is_nan());
        let place = |stroke: &[(f64, f64)]| {
            let placed = stroke.iter().map(|p| (x.position(p.0), y.position(p.1)));
            placed
                .filter(|p| p.0.is_finite() && p.1.is_finite())
                .collect()
        };
        strokes.map(place).collect()
    };
    let lines: Vec<Vec<Vec<_>>> = curves.iter().map(place).collect();
    let points = lines.iter().flatten().flatten();
    let colours = COLOURS.into_iter().cycle();
    let labels = curves.iter().map(|curve| curve.label.clone());
    let figure = Figure {
        title,
        x: (x, x.range(points.clone().map(|p| p.0))),
        y: (y, y.range(points.map(|p| p.1))),
        width,
        legend: labels
            .zip(colours.clone())
            .filter(|entry| !entry.0.is_empty())
            .collect(),
    };
    let mut data = String::new();
    for (line, RGBColor(r, g, b)) in lines.iter().zip(colours) {
        let mut path = String::new();
        for (index, &point) in line.iter().flat_map(|stroke| stroke.iter().enumerate()) {
            let (x, y) = figure.pixel(point);
            match pen {
                Pen::Line(_) if index == 0 => write!(path, "M{x:.1} {y:.1}")?,
                Pen::Line(_) => write!(path, " {x:.1} {y:.1}")?,
                Pen::Dots(_) => write!(path, "M{x:.1} {y:.1}h0")?,
            }
        }
        let (Pen::Line(width) | Pen::Dots(width)) = pen;
        let style = r#"stroke-linecap="round" stroke-linejoin="round""#;
        writeln!(
            data,
            r#"<path stroke="rgb({r},{g},{b})" stroke-width="{width}" {style} d="{path}"/>"#
        )?;
    }
    figure.save(name, &data)
}

/// Values on a square grid of cells, row by row from the bottom left. An empty cell stays blank.
pub struct Grid {
    pub x: Range<f64>,
    pub y: Range<f64>,
    pub side: usize,
    pub values: Vec<Option<f64>>,
}

/// Colours `grid` by its values. `key` names some evenly spaced ones, from the lowest to the highest.
pub fn colour_map(
    name: &str,
    title: &str,
    x: Axis,
    y: Axis,
    grid: &Grid,
    key: &[(f64, &str)],
) -> Outcome {
    let [(low, _), .., (high, _)] = key else {
        return Err("a colour map's key needs two values".into());
    };
    let level =
        |value: f64| (((value - low) / (high - low) * LEVELS as f64) as usize).min(LEVELS - 1);
    let legend = key
        .iter()
        .rev()
        .map(|&(value, label)| (label.to_owned(), shade(level(value))));
    let figure = Figure {
        title,
        x: (x, grid.x.clone()),
        y: (y, grid.y.clone()),
        width: 560,
        legend: legend.collect(),
    };

    // One path for each colour, with one stroke for each run of cells, keeps the file small.
    let mut paths = vec![String::new(); LEVELS];
    let levels: Vec<_> = grid.values.iter().map(|value| value.map(level)).collect();
    for (row, cells) in levels.chunks(grid.side).rev().enumerate() {
        let mut column = 0;
        for run in cells.chunk_by(|a, b| a == b) {
            if let Some(level) = run[0] {
                write!(paths[level], "M{column} {row}h{}", run.len())?;
            }
            column += run.len();
        }
    }
    let [across, down] = [figure.width, HEIGHT].map(|pixels| f64::from(pixels) / grid.side as f64);
    let mut data = format!(
        r#"<g transform="scale({across} {down}) translate(0 0.5)" shape-rendering="crispEdges">"#
    );
    for (level, path) in paths.iter().enumerate() {
        let RGBColor(r, g, b) = shade(level);
        writeln!(data, r#"<path stroke="rgb({r},{g},{b})" d="{path}"/>"#)?;
    }
    figure.save(name, &(data + "</g>"))
}

fn shade(level: usize) -> RGBColor {
    let position = (level * (SHADES.len() - 1)) as f64 / (LEVELS - 1) as f64;
    let below = (position as usize).min(SHADES.len() - 2);
    let (from, to, share) = (SHADES[below], SHADES[below + 1], position - below as f64);
    let [r, g, b] = [0, 1, 2].map(|c| (from[c] + share * (to[c] - from[c])) as u8);
    RGBColor(r, g, b)
}
