//! One seeded run, and the count of what runs have found.

use fastrand::Rng;
use hbvm::Iteration::{self, Auto, Blended, BlendedLinear, FixedPoint, Newton};

use crate::cases::Case;
use crate::model::Setting;

pub const ITERATIONS: [Iteration; 5] = [Auto, Blended, BlendedLinear, Newton, FixedPoint];

/// Rounds a step size to 30 bits. The times at the reference's points, which take ten more, are then
/// exact in the first 4,096 steps from time 0.
pub fn with_exact_times(h: f64) -> f64 {
    f64::from_bits(h.to_bits() & (u64::MAX << 23))
}

/// Some consecutive steps: of a solver if there is one start, and otherwise of an ensemble.
pub struct Trial<'a> {
    pub case: &'a Case,
    pub seed: u64,
    pub setting: Setting,
    pub starts: Vec<Vec<f64>>,
    pub steps: u64,
}

impl<'a> Trial<'a> {
    /// Seeds take the cases in turn.
    pub fn case(cases: &'a [Case], seed: u64) -> &'a Case {
        &cases[(seed % cases.len() as u64) as usize]
    }

    pub fn new(cases: &'a [Case], seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let case = Self::case(cases, seed);
        // Half of the steps are around the longest that can be solved, where faults are likeliest.
        let decades = match rng.u32(..8) {
            0 => between(rng, -9.0, -2.0),
            1 | 2 => between(rng, -2.0, 0.0),
            3 => between(rng, 1.3, 4.0),
            _ => between(rng, 0.0, 1.3),
        };
        let sign = if rng.u32(..4) == 0 { -1.0 } else { 1.0 };
        let longest = case.longest * between(rng, 0.1, 1.0);
        let h = with_exact_times(sign * longest.min(case.pace * 10.0_f64.powf(decades)));
        let earlier_steps = match case.epoch {
            Some(epoch) => ((epoch / h).round() - f64::from(rng.u32(..8))).clamp(-4e3, 4e3),
            None if rng.bool() => 0.0,
            None => f64::from(rng.i32(-4000..4000)),
        };
        // `Auto` is the default, and gets a double share.
        let iteration = *ITERATIONS.get(rng.usize(..6)).unwrap_or(&Auto);
        let (members, steps) = match rng.u32(..32) {
            0 | 1 if !case.is_held && !case.is_large => (rng.usize(6..=11), rng.u64(1..=5)),
            // Long enough to outlast a factorization.
            2 => (1, 80),
            _ => (1, rng.u64(2..=12)),
        };
        let t0 = earlier_steps * h;
        Self {
            case,
            seed,
            setting: Setting { t0, h, iteration },
            starts: (0..members).map(|_| start(case, rng)).collect(),
            steps,
        }
    }

    /// The time after so many steps.
    pub fn time(&self, steps: u64) -> f64 {
        self.setting.t0 + steps as f64 * self.setting.h
    }

    /// A fault in the step after `steps` others, from `y0`.
    pub fn fault(&self, kind: &'static str, steps: u64, y0: &[f64], what: &str) -> Fault {
        let (name, seed, t) = (self.case.name, self.seed, self.time(steps));
        let Setting { h, iteration, .. } = self.setting;
        let story = format!(
            "{name}, {iteration:?}, seed {seed}, step {} with h = {h:?} from {y0:?} at t = {t:?}: {what}",
            steps + 1
        );
        Fault { kind, story }
    }
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// A state in the case's region. Some are close to its middle, or exactly there in some components.
fn start(case: &Case, rng: &mut Rng) -> Vec<f64> {
    let scale = 10.0_f64.powf(between(rng, -3.0, 3.0)).min(1.0);
    let sparse = rng.u32(..4) == 0;
    let component = |(middle, spread): (&f64, &f64)| match sparse && rng.bool() {
        true => *middle,
        false => middle + scale * spread * between(rng, -1.0, 1.0),
    };
    let rough: Vec<f64> = case
        .middle
        .iter()
        .zip(&case.spread)
        .map(component)
        .collect();
    case.model.consistent(&rough)
}

#[derive(Debug)]
pub struct Fault {
    pub kind: &'static str,
    pub story: String,
}

/// Steps by their outcome.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// Found to solve the equations: those of single solvers, and those of ensembles.
    pub single: u64,
    pub packed: u64,
    pub refused: u64,
}

impl Tally {
    pub fn checked(&self) -> u64 {
        self.single + self.packed
    }

    pub fn add(&mut self, other: Self) {
        self.single += other.single;
        self.packed += other.packed;
        self.refused += other.refused;
    }
}
