//! Prints the table and draws the two figures of Brugnano, Iavernaro and Trigiante (2010).
//!
//! `cargo run --release --example paper [DIRECTORY]`
//!
//! A program would read one method's figures from `#[hbvm::method]`. The plots need 780 methods,
//! many of which the macro would refuse as ill-conditioned, so this includes the code behind it.

#[allow(dead_code, unused_imports)]
#[path = "../hbvm-macros/src/method/mod.rs"]
mod method;
mod support;

use method::{Blending, Fundamental, Quadrature};
use support::{Axis, Curve, Outcome, plot};

fn main() -> Outcome {
    println!("The blended iteration's parameter and its largest amplification factor\n");
    println!(" s       γ      ρ*");
    for s in 2..=10 {
        let Blending { gamma, rho } = Blending::new(s);
        println!("{s:2}  {gamma:.4}  {rho:.4}");
    }
    println!();

    let k = Axis::Linear("k");
    let condition = Axis::Logarithmic("condition number of C(k,s)");
    plot(
        "condition_even.svg",
        "Fundamental nodes spread evenly",
        k,
        condition,
        &conditions(&Fundamental::Even)?,
    )?;
    plot(
        "condition_first.svg",
        "The first s nodes as the fundamental ones",
        k,
        condition,
        &conditions(&Fundamental::First)?,
    )
}

fn conditions(fundamental: &Fundamental) -> Outcome<Vec<Curve>> {
    let mut curves = Vec::new();
    for s in 2..=5 {
        let mut points = Vec::new();
        for k in s..=100 {
            let choice = fundamental.choose(&Quadrature::gauss(k), s)?;
            points.push((k as f64, choice.condition));
        }
        let label = format!("s = {s}");
        curves.push(Curve { label, points });
    }
    Ok(curves)
}
