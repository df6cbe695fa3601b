//! What the examples share: where pictures go, and line plots.

// No example uses all of it.
#![allow(dead_code)]

use std::error::Error;
use std::ops::Range;
use std::path::{Path, PathBuf};

use plotters::prelude::*;

pub type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Colours that stay distinct under the common kinds of colour blindness.
pub const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(64, 64, 64),
];

/// In pixels, without the legend.
const PLOT_WIDTH: u32 = 750;

/// The path for the file `name`, in the directory given on the command line or in `target/plots`.
pub fn output_path(name: &str) -> Outcome<PathBuf> {
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join("target/plots");
    let directory = std::env::args_os()
        .nth(1)
        .map_or_else(default, PathBuf::from);
    std::fs::create_dir_all(&directory)
        .map_err(|error| format!("cannot create {}: {error}", directory.display()))?;
    Ok(directory.join(name))
}

/// An axis and its label.
#[derive(Clone, Copy)]
pub enum Axis<'a> {
    Linear(&'a str),
    Logarithmic(&'a str),
}

impl<'a> Axis<'a> {
    fn label(self) -> &'a str {
        let (Self::Linear(label) | Self::Logarithmic(label)) = self;
        label
    }

    fn position(self, value: f64) -> f64 {
        match self {
            Self::Linear(_) => value,
            Self::Logarithmic(_) => value.log10(),
        }
    }

    /// The range that holds `positions`, in whole decades on a logarithmic axis.
    fn range(self, positions: impl Iterator<Item = f64> + Clone) -> Range<f64> {
        let low = positions.clone().reduce(f64::min).unwrap_or(0.0);
        let high = positions.reduce(f64::max).unwrap_or(1.0);
        match self {
            Self::Linear(_) if low < high => low..high,
            _ => low.floor()..high.ceil().max(low.floor() + 1.0),
        }
    }

    fn tick(self, position: f64) -> String {
        match self {
            Self::Linear(_) => format!("{}", position as f32),
            Self::Logarithmic(_) => format!("1e{position:.0}"),
        }
    }

    /// Few enough that a logarithmic axis has ticks at whole decades only.
    fn ticks(self, range: &Range<f64>) -> usize {
        match self {
            Self::Linear(_) => 11,
            Self::Logarithmic(_) => ((range.end - range.start) as usize + 1).min(11),
        }
    }
}

/// A line and its entry in the legend.
pub struct Curve {
    pub label: String,
    pub points: Vec<(f64, f64)>,
}

/// Draws `curves` as the SVG file `name` and says where it went. Points that an axis cannot show
/// are left out.
pub fn plot(name: &str, title: &str, x: Axis, y: Axis, curves: &[Curve]) -> Outcome {
    let place = |curve: &Curve| {
        let placed = curve
            .points
            .iter()
            .map(|p| (x.position(p.0), y.position(p.1)));
        placed
            .filter(|p| p.0.is_finite() && p.1.is_finite())
            .collect()
    };
    let lines: Vec<Vec<_>> = curves.iter().map(place).collect();
    let x_range = x.range(lines.iter().flatten().map(|p| p.0));
    let y_range = y.range(lines.iter().flatten().map(|p| p.1));

    // The legend stands beside the plot, where it hides nothing.
    let longest = curves.iter().map(|curve| curve.label.chars().count()).max();
    let legend_width = 50 + 8 * longest.unwrap_or(0) as u32;
    let path = output_path(name)?;
    let canvas = SVGBackend::new(&path, (PLOT_WIDTH + legend_width, 500)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&canvas)
        .caption(title, ("sans-serif", 22))
        .margin(20)
        .margin_right(20 + legend_width)
        .x_label_area_size(45)
        .y_label_area_size(70)
        .build_cartesian_2d(x_range.clone(), y_range.clone())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style(("sans-serif", 16))
        .x_desc(x.label())
        .y_desc(y.label())
        .x_labels(x.ticks(&x_range))
        .y_labels(y.ticks(&y_range))
        .x_label_formatter(&|&position| x.tick(position))
        .y_label_formatter(&|&position| y.tick(position))
        .draw()?;
    for (i, (curve, line)) in curves.iter().zip(lines).enumerate() {
        let style = COLOURS[i % COLOURS.len()].stroke_width(2);
        chart.draw_series(LineSeries::new(line, style))?;
        let (left, top) = (PLOT_WIDTH as i32, 55 + 24 * i as i32);
        canvas.draw(&PathElement::new(
            [(left, top + 6), (left + 20, top + 6)],
            style,
        ))?;
        canvas.draw(&Text::new(
            &*curve.label,
            (left + 28, top),
            ("sans-serif", 16),
        ))?;
    }
    canvas.present()?;
    println!("wrote {}", path.display());
    Ok(())
}
