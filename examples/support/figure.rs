//! The axes, title and legend around a plot.

use std::ops::Range;

use plotters::prelude::*;

use super::{Axis, Outcome, output_path};

/// The plotting area's left edge and height, in pixels.
const LEFT: u32 = 90;
pub const HEIGHT: u32 = 440;

pub struct Figure<'a> {
    pub title: &'a str,
    pub x: (Axis<'a>, Range<f64>),
    pub y: (Axis<'a>, Range<f64>),
    /// Of the plotting area, in pixels.
    pub width: u32,
    pub legend: Vec<(String, RGBColor)>,
}

impl Figure<'_> {
    /// Where a pair of axis positions falls, in pixels from the plotting area's top left corner.
    pub fn pixel(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let share = |value, range: &Range<f64>| (value - range.start) / (range.end - range.start);
        (
            share(x, &self.x.1) * f64::from(self.width),
            (1.0 - share(y, &self.y.1)) * f64::from(HEIGHT),
        )
    }

    /// Writes the SVG file `name` with the elements `data` in the plotting area, and says where.
    ///
    /// The data do not go through plotters, which rounds to whole pixels and spends a hundred bytes
    /// on each dot.
    pub fn save(&self, name: &str, data: &str) -> Outcome {
        const TOP: u32 = 55;
        let mut svg = String::new();
        // The legend stands beside the plot, where it hides nothing.
        let longest = self
            .legend
            .iter()
            .map(|entry| entry.0.chars().count())
            .max();
        let right = 25 + longest.map_or(0, |length| 35 + 15 * length as u32 / 2);
        let size = (LEFT + self.width + right, TOP + HEIGHT + 65);
        {
            let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            canvas.fill(&WHITE)?;
            canvas.draw(&Text::new(
                self.title,
                (LEFT as i32, 20),
                ("sans-serif", 22),
            ))?;
            let ((x, x_range), (y, y_range)) = (&self.x, &self.y);
            ChartBuilder::on(&canvas)
                .margin_top(TOP)
                .margin_right(right)
                .margin_bottom(15)
                .margin_left(15)
                .x_label_area_size(50)
                .y_label_area_size(LEFT - 15)
                .build_cartesian_2d(x_range.clone(), y_range.clone())?
                .configure_mesh()
                .max_light_lines(0)
                .bold_line_style(BLACK.mix(0.1))
                .label_style(("sans-serif", 16))
                .x_desc(x.label())
                .y_desc(y.label())
                .x_labels(x.ticks(x_range))
                .y_labels(y.ticks(y_range))
                .x_label_formatter(&|&position| x.tick(position))
                .y_label_formatter(&|&position| y.tick(position))
                .draw()?;
            for (row, (label, colour)) in (0..).zip(&self.legend) {
                let (left, top) = ((LEFT + self.width) as i32 + 20, TOP as i32 + 24 * row);
                let swatch = [(left, top + 1), (left + 18, top + 11)];
                canvas.draw(&Rectangle::new(swatch, colour.filled()))?;
                canvas.draw(&Text::new(&**label, (left + 26, top), ("sans-serif", 16)))?;
            }
            canvas.present()?;
        }
        let data =
            format!("<g transform=\"translate({LEFT} {TOP})\" fill=\"none\">\n{data}</g>\n</svg>");
        let path = output_path(name)?;
        std::fs::write(&path, svg.replace("</svg>", &data))
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
        println!("wrote {}", path.display());
        Ok(())
    }
}
