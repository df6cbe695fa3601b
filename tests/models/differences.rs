//! Sensitivities and checkpoints of a model that uses a little of everything.

use hbvm::nalgebra::{Matrix2, Vector2};
use hbvm::prelude::*;
use hbvm::{Spline, symbolic};

#[symbolic]
#[derive(Clone)]
enum Wall {
    Steep(f64),
    Tabulated { shift: f64, profile: Spline<1> },
}

#[symbolic]
#[derive(Clone)]
struct Cavity {
    mass: Matrix2<f64>,
    wall: Wall,
    width: f64,
}

#[symbolic(derivative = x.cosh())]
fn elsewhere(x: f64) -> f64 {
    std::hint::black_box(x).sinh()
}

#[hamiltonian(s = 3)]
fn cavity_mode(q: f64, p: f64, cavity: &Cavity) -> f64 {
    let wall = match &cavity.wall {
        Wall::Steep(strength) => strength.sqrt() / (1.0 - strength) * q.powi(6),
        Wall::Tabulated { shift, profile } => profile.at([q - shift]) * profile.at([*shift]),
    };
    let velocity = cavity.mass.try_inverse().unwrap() * Vector2::new(p, 0.0);
    p * velocity.x
        + wall
        + libm::erf(q / cavity.width) * elsewhere(cavity.width * q) * libm::j0(cavity.width)
}

/// The system with these numbers, in the order of its sensitivities.
fn system(x: [f64; 9]) -> CavityMode {
    let knots: Vec<f64> = (-6..=6).map(f64::from).collect();
    let profile = Spline::on([&knots])
        .quintic()
        .sample(|[x]| x * x + 2.0)
        .unwrap();
    let cavity = Cavity {
        mass: Matrix2::new(x[0], x[1], x[2], x[3]),
        wall: Wall::Tabulated {
            shift: x[6],
            profile,
        },
        width: x[8],
    };
    CavityMode { cavity }
}

/// The mass; the variant, the strength, the shift and the table; the width.
const NUMBERS: [f64; 9] = [2.0, 0.5, -0.25, 1.0, 1.0, 0.0, 0.3, 0.0, 0.8];

#[test]
fn sensitivities_match_differences() {
    let solver = |numbers| system(numbers).solver([0.5, 0.5], 0.05).unwrap();
    let mut base = solver(NUMBERS);
    let mut tangent = base.sensitivity::<9>();
    tangent.advance_to(2.0).unwrap();
    for column in 0..9 {
        let [above, below] = [1e-5, -1e-5].map(|change| {
            let mut numbers = NUMBERS;
            numbers[column] += change;
            let mut solver = solver(numbers);
            solver.advance_to(2.0).unwrap();
            *solver.state()
        });
        let expected = (above - below) / 2e-5;
        assert!(
            (tangent.matrix().column(column) - expected).norm() < 1e-8,
            "{column}"
        );
        assert_eq!(expected.norm() > 1e-3, ![4, 5, 7].contains(&column));
    }
}

#[test]
fn a_variant_without_the_table() {
    let mut system = system(NUMBERS);
    system.cavity.wall = Wall::Steep(0.5);
    crate::check::agrees(system.clone(), |[q, p]| cavity_mode(q, p, &system.cavity));
}

#[cfg(feature = "serde")]
#[test]
fn a_checkpoint_sees_fields_and_tables() {
    use hbvm::CheckpointError::OtherParameter;

    let checkpoint = system(NUMBERS)
        .solver([0.5, 0.5], 0.05)
        .unwrap()
        .checkpoint();
    assert!(system(NUMBERS).resume(&checkpoint).is_ok());
    let (mut wider, mut retabulated) = (system(NUMBERS), system(NUMBERS));
    wider.cavity.width += 1e-15;
    // The same function, on other knots.
    let knots = [-6.0, -1.0, 1.0, 6.0];
    let profile = Spline::on([&knots]).sample(|[x]| x * x + 2.0).unwrap();
    retabulated.cavity.wall = Wall::Tabulated {
        shift: 0.3,
        profile,
    };
    for other in [wider, retabulated] {
        let refusal = other.resume(&checkpoint).err();
        assert!(
            matches!(refusal, Some(OtherParameter { name: "cavity", .. })),
            "{refusal:?}"
        );
    }
}
