//! Structs, enums, integers and `bool`s as parameters.

use hbvm::prelude::*;
use hbvm::symbolic;
use model_library::Well;

use crate::check::agrees;

#[symbolic]
#[derive(Clone, Copy, Debug, PartialEq)]
enum Halo {
    Absent,
    Cored { speed: f64, core: f64 },
    Power(f64, i32),
}

#[symbolic]
#[derive(Clone, Copy, Debug, PartialEq)]
enum Sense {
    Forward,
    Backward,
}

#[symbolic]
#[derive(Clone, Copy)]
struct Trap {
    name: &'static str,
    wells: [Well; 2],
    halo: Halo,
    sense: Sense,
    tilt: Option<f64>,
}

#[symbolic]
impl Halo {
    fn potential(&self, x: f64) -> f64 {
        match *self {
            Halo::Absent => 0.0,
            Halo::Cored { speed, core } => speed * (x * x + 1.0 / core).ln(),
            Halo::Power(strength, power) => strength * x.powi(power),
        }
    }
}

#[hamiltonian(s = 2)]
fn trapped(q: f64, p: f64, trap: &Trap) -> f64 {
    let wells: f64 = trap.wells.iter().map(|well| well.energy(q)).sum();
    let drift = if trap.sense == Sense::Forward { p } else { -p };
    let tilt = if let Some(tilt) = trap.tilt {
        tilt * q
    } else {
        0.0
    };
    p * p / 2.0 + drift + wells + trap.halo.potential(q) + tilt
}

fn traps() -> [Trap; 3] {
    let cored = Halo::Cored {
        speed: 0.7,
        core: 2.0,
    };
    let cases = [
        (Halo::Absent, Sense::Forward, None),
        (cored, Sense::Backward, Some(0.25)),
        (Halo::Power(0.3, 5), Sense::Forward, Some(-0.5)),
    ];
    cases.map(|(halo, sense, tilt)| Trap {
        name: "double well",
        wells: [Well::new(1.0, 0.25), Well::new(0.5, -0.5)],
        halo,
        sense,
        tilt,
    })
}

#[test]
fn nested_structs_and_enums() {
    for trap in traps() {
        assert_eq!(Trapped { trap }.trap.name, "double well");
        agrees(Trapped { trap }, |[q, p]| trapped(q, p, &trap));
    }
}

#[test]
fn a_destructured_struct_is_named_after_its_type() {
    #[symbolic]
    #[derive(Clone, Copy, Debug, PartialEq)]
    struct SoftSpring {
        mass: f64,
        stiffness: f64,
    }

    #[hamiltonian(s = 1)]
    fn bob(q: f64, p: f64, SoftSpring { mass, stiffness }: SoftSpring) -> f64 {
        p * p / mass + stiffness * q * q
    }

    let soft_spring = SoftSpring {
        mass: 2.0,
        stiffness: 3.0,
    };
    let system = Bob { soft_spring };
    agrees(system, |[q, p]| bob(q, p, soft_spring));
    assert_eq!(system, system.clone());
    assert_eq!(
        format!("{system:?}"),
        "Bob { soft_spring: SoftSpring { mass: 2.0, stiffness: 3.0 } }"
    );
}

fn unseen(arms: u32, on: bool) -> f64 {
    f64::from(arms.count_ones()) + f64::from(on)
}

#[hamiltonian(s = 1)]
fn counted(q: f64, p: f64, arms: u32, shift: i8, on: bool) -> f64 {
    let weights = [0.5, 1.5, -2.0];
    let mut total = weights[arms as usize % 3] * (f64::from(arms) * q).cos();
    for i in 0..4 {
        if i < arms {
            total += q * p.powi(i as i32);
        }
    }
    total += match shift / 2 {
        0 => q,
        1..=3 => p,
        _ => q * p * f64::from((-shift % 3).abs().pow(2).max(1)),
    };
    total
        + if on {
            q.powi(arms as i32 - 2)
        } else {
            q * unseen(arms, on)
        }
}

#[test]
fn integers_and_truths() {
    for (arms, shift, on) in [(0, -1, true), (2, 7, false), (7, -8, true), (49, 98, false)] {
        agrees(Counted { arms, shift, on }, |[q, p]| {
            counted(q, p, arms, shift, on)
        });
    }
}
