//! The problems of the differential test.

use std::f64::consts::{PI, TAU};

use crate::forms::*;
use crate::judge::Judge;
use crate::model::{Model, model};
use crate::reference::{Method, Step, gauss, lobatto};
use crate::systems::*;

/// A system, and the region that its runs start in.
pub struct Case {
    pub name: &'static str,
    pub model: Box<dyn Model>,
    /// The reference for each k that the solver may use, in ascending order.
    methods: Vec<(usize, Method)>,
    projected: Option<Projected>,
    /// The middle of the region, and how far it reaches in each component.
    pub middle: Vec<f64>,
    pub spread: Vec<f64>,
    /// About the time in which the motion turns by a radian.
    pub pace: f64,
    /// The longest step that the reference can judge.
    pub longest: f64,
    /// About the time at which something happens to H.
    pub epoch: Option<f64>,
    /// Whether the solver moves each step back onto some invariants. Such members never share lanes.
    pub is_held: bool,
    /// Whether the state is in slices. There are no packs then, and no Newton's iteration.
    pub is_large: bool,
    /// See [`Judge::offsets`].
    offsets: Vec<f64>,
    /// See [`Judge::stiffness`].
    stiffness: f64,
}

impl Case {
    /// The judge of a step. Without the `k` that the solver used, it takes the largest.
    pub fn judge<'a>(&'a self, k: Option<usize>, t0: f64, y0: &'a [f64], h: f64) -> Judge<'a> {
        let mut methods = self.methods.iter();
        let found = methods.rfind(|(size, _)| k.is_none_or(|k| k == *size));
        let (_, method) = found.unwrap_or_else(|| panic!("{} has no k = {k:?}", self.name));
        let (model, offsets) = (&*self.model, &self.offsets);
        let step = Step {
            model,
            method,
            projected: self.projected.as_ref(),
            t0,
            y0,
            h,
        };
        Judge {
            step,
            offsets,
            stiffness: self.stiffness,
            floor: if self.is_large { 1e-6 } else { 0.0 },
        }
    }

    fn method(mut self, sizes: &[usize], s: usize, rule: fn(usize) -> Vec<(f64, f64)>) -> Self {
        let method = |&k: &usize| (k, Method::new(&rule(k), s));
        self.methods = sizes.iter().map(method).collect();
        self
    }

    fn projected(mut self, form: Projected) -> Self {
        let (k, s) = (form.fine.nodes.len(), form.projection.len());
        (self.methods, self.projected) = (vec![(k, Method::new(&gauss(s), s))], Some(form));
        self
    }

    fn held(mut self) -> Self {
        self.is_held = true;
        self
    }

    /// Says that f adds a constant of about this size to each position.
    fn offset(mut self, offset: f64) -> Self {
        self.offsets[..self.middle.len() / 2].fill(offset);
        self
    }
}

/// A case for HBVM(16,8). `spread` is that of the positions and that of the momenta.
fn case(
    name: &'static str,
    model: Box<dyn Model>,
    middle: &[f64],
    spread: [f64; 2],
    pace: f64,
) -> Case {
    let n = middle.len();
    let case = Case {
        name,
        model,
        methods: Vec::new(),
        projected: None,
        middle: middle.to_vec(),
        spread: (0..n).map(|c| spread[2 * c / n]).collect(),
        pace,
        longest: f64::INFINITY,
        epoch: None,
        is_held: false,
        is_large: false,
        offsets: vec![0.0; n],
        stiffness: 0.0,
    };
    case.method(&[16], 8, gauss)
}

pub fn named(name: &str) -> Case {
    all().into_iter().find(|case| case.name == name).unwrap()
}

// A table reads best with one row to a line.
#[rustfmt::skip]
pub fn all() -> Vec<Case> {
    let spring = |m, k| model(Spring { m, k });
    let switched = |name, before, after| Case {
        epoch: Some(1.0),
        ..case(name, model(Switched { before, after }), &[0.0, 1.0], [1e-6, 1.0], 0.1).method(&[8], 8, gauss)
    };
    let well = |mass, width, depths| model(Well { mass, width, depths });
    let pendulum = || well(1.0, 1.0, [0.0, 0.0, 1.0, 0.0]);
    let morse = || well(1.0, 1.0, [0.0, 0.0, 0.0, 1.0]);
    let driven = |name, k, force, omega, pace| {
        let model = model(Driven { k, force, omega });
        Case { stiffness: k[1], ..case(name, model, &[0.0; 2], [1.0; 2], pace).method(&[8], 4, gauss) }
    };
    let kepler = |mass, mu, centre| model(Kepler { mass, mu, centre });
    let relativistic = |name, wall, momentum| {
        let case = case(name, model(Relativistic { wall }), &[1.0, 0.0], [0.5, momentum], 0.5);
        case.method(&[8, 16, 24, 32, 48, 64, 96, 128], 3, gauss)
    };
    let double_pendulum = |gravity| model(DoublePendulum { gravity });
    let gyrating = |name, field, trap, charge, pace| {
        let model = model(Gyrating { field, trap, charge });
        case(name, model, &[1.0, 0.0, 0.0, 1.0], [0.5; 2], pace).method(&[12], 6, gauss)
    };
    let contact = |name, hardness| {
        case(name, model(Contact { hardness }), &[-1.0, 0.0], [1.0; 2], 1.0).method(&[24], 12, gauss)
    };
    // Rounding the stiff forces can move the slow modes by ε (hω)², which must stay far below 1.
    let chain = |name, omega: f64, reach| Case {
        longest: 1e5 / omega,
        ..case(name, model(Chain { omega }), &[0.0; 12], [reach, 1.0], 0.3).method(&[6], 3, gauss)
    };
    let damped = |name, gamma| {
        case(name, model(Damped { gamma }), &[0.0; 2], [3.0, 2.0], 0.5).projected(damped_by_hand(gamma))
    };
    let row = [1.0, 2.0, 3.0, 0.0, 0.0, 0.0];
    vec![
        // Steep
        case("Lennard-Jones", model(LennardJones), &[1.01, 0.0], [0.1, 0.5], 0.2),
        case("Lennard-Jones, hit hard", model(LennardJones), &[2.0, -6.0], [0.9, 5.0], 0.05),
        case("three atoms", model(Atoms), &row, [0.1, 4.5], 0.05),
        case("Morse", morse(), &[0.5, 0.0], [2.0, 3.0], 0.5).offset(1.0),
        case("quartic", well(1.0, 1.0, [0.0, 1.0, 0.0, 0.0]), &[0.0; 2], [10.0; 2], 0.2),
        case("double well", well(0.3, 1.0, [-1.0, 1.0, 0.0, 0.0]), &[0.0; 2], [1.5, 0.5], 0.5),
        case("Toda", model(Toda), &[0.0; 8], [2.0; 2], 0.4).offset(1.0),
        contact("soft contact", 1.0),
        contact("hard contact", 1e6),
        // Singular
        case("Kepler", kepler(1.0, 1.0, 0.0), &[1.0, 0.0, 0.0, 1.0], [0.3; 2], 0.5),
        case("Kepler, falling", kepler(1.0, 1.0, 0.0), &[1.0, 0.0, -0.5, 0.0], [0.1; 2], 0.2),
        gyrating("atom in a magnet", 2.0, 0.0, 1.0, 0.4),
        relativistic("logarithmic wall", 1.0, 1.0),
        relativistic("thin logarithmic wall", 0.01, 5.0),
        // Stiff
        case("stiff spring", spring(1.0, 1e12), &[0.0; 2], [1e-6, 1.0], 1e-3).method(&[8], 8, gauss),
        case("stiff quartic", well(1.0, 1.0, [1e8, 1e8, 0.0, 0.0]), &[0.0; 2], [0.1, 1e3], 0.01),
        chain("soft chain", 2.0, 1.0),
        chain("stiff chain", 1e3, 0.1),
        chain("very stiff chain", 1e5, 1e-5),
        gyrating("strong magnet", 1e3, 1.0, 0.0, 0.01),
        // Time-dependent
        switched("spring that softens", 1e12, 1.0),
        switched("spring that stiffens", 1.0, 1e8),
        driven("Duffing", [-1.0, 0.0, 1.0], 0.3, 1.2, 0.5),
        driven("Mathieu", [1.0, 0.8, 0.0], 0.0, 2.0, 0.5),
        driven("stiffness that comes and goes", [1e6, 1e6, 1.0], 1.0, 3.0, 0.02),
        // Near rest
        case("Lennard-Jones at rest", model(LennardJones), &[1.0, 0.0], [1e-9; 2], 0.12),
        case("three atoms at rest", model(Atoms), &row, [1e-7; 2], 0.07),
        case("Morse at rest", morse(), &[0.0; 2], [1e-8; 2], 0.7).offset(1.0),
        case("pendulum on top", pendulum(), &[PI, 0.0], [1e-10; 2], 1.0),
        case("double pendulum at rest", double_pendulum(9.81), &[0.0; 4], [1e-12; 2], 0.2),
        // Far from the origin
        case("pendulum after many turns", pendulum(), &[1e7 * TAU, 0.0], [3.0, 2.0], 1.0),
        case("Kepler, far away", kepler(1.0, 1.0, 1e6), &[1e6 + 1.0, 0.0, 0.0, 1.0], [0.3; 2], 0.5),
        case("Toda in flight", model(Toda), &[1e5, 1e5, 1e5, 1e5, 50.0, 50.0, 50.0, 50.0], [1.0; 2], 0.4),
        // SI units
        case("the Earth", kepler(5.97e24, 1.327e20, 0.0), &[1.496e11, 0.0, 0.0, 1.78e29], [3e10, 4e28], 3e6),
        case("hydrogen", kepler(9.11e-31, 253.3, 0.0), &[5.29e-11, 0.0, 0.0, 1.99e-24], [1e-11, 5e-25], 1e-17),
        case("a molecule", well(1.6e-27, 5e-11, [0.0, 0.0, 0.0, 7e-19]), &[0.0; 2], [3e-11, 3e-23], 2e-15).offset(5e-11),
        case("everyday spring", spring(0.3, 9.81), &[0.0; 2], [1.0; 2], 0.17).method(&[8], 8, gauss),
        // Forces, a Poisson system with an invariant, and a Lagrangian with a constraint
        damped("light friction", 0.1),
        damped("stiff friction", 1e4),
        case("spin", model(Spin), &[0.5, 0.0, 0.5], [1.0; 2], 0.2).projected(spin_by_hand()).held(),
        case("bead", model(Bead), &[1.0, 0.0, 0.0, 0.0], [0.9, 2.0], 0.3).projected(bead_by_hand()).held().offset(1.0),
        // Not separable, and the rest
        case("double pendulum", double_pendulum(1.0), &[0.0; 4], [3.0, 2.0], 0.3).offset(1.0),
        gyrating("magnetic trap", 1.0, 1.0, 0.0, 0.7),
        case("pendulum", pendulum(), &[0.0; 2], [3.0, 2.0], 1.0),
        case("Hénon-Heiles", model(HenonHeiles), &[0.0; 4], [0.4; 2], 0.5).method(&[3], 2, lobatto),
    ]
}
