//! Follows a trapped charge in a dipole's field, as it bounces between its mirror points and drifts around.
//!
//! `cargo run --release --example guiding_centre [DIRECTORY]`

#[allow(dead_code)]
#[path = "support/models.rs"]
mod models;
mod support;

use hbvm::prelude::*;
use models::GuidingCentre;
use support::{Axis, Curve, Outcome, plot};

fn main() -> Outcome {
    let mut curves = Vec::new();
    // Each starts on the equator with the speed 1, at this angle to the field.
    for pitch in [25.0_f64, 45.0, 70.0] {
        let (across, along) = pitch.to_radians().sin_cos();
        let system = GuidingCentre {
            moment: across * across / 2.0,
            rigidity: 0.05,
        };
        let mut solver = system.adaptive_solver([1.0, 0.0, 0.0, along], 1e-12)?;
        let mut curve = Curve::new(&format!("pitch angle {pitch}°"));
        for sample in solver.sample((0..1000).map(|i| 0.025 * f64::from(i))) {
            let y = sample?.state;
            let (longitude, latitude) = (y[1].atan2(y[0]), y[2].atan2(y[0].hypot(y[1])));
            curve
                .points
                .push((longitude.to_degrees(), latitude.to_degrees()));
        }
        let mirror = curve
            .points
            .iter()
            .fold(0.0, |most, point| point.1.max(most));
        println!(
            "pitch angle {pitch}°: mirrors at the latitude {mirror:.1}°; energy error {:.1e}",
            (solver.energy() - 0.5).abs()
        );
        curves.push(curve);
    }
    let (x, y) = (
        Axis::Linear("longitude in degrees"),
        Axis::Linear("latitude in degrees"),
    );
    plot(
        "guiding_centre.svg",
        "Bounce and drift in a dipole",
        x,
        y,
        &curves,
    )
}
