//! Whole programs, and the source that checks them.

use fastrand::Rng;

use super::expression::Writer;

/// A Hamiltonian with the arguments `q`, `p`, `t`, `a`, `b` and `m`, or `state` for `q` and `p`.
///
/// In its body, `«x»` marks a plain `f64` that the reference must lift to a hyper-dual number.
pub struct Program {
    pub name: String,
    pub dimension: usize,
    pub structure: Option<Vec<Vec<f64>>>,
    pub body: String,
    pub runs_in_lanes: bool,
    /// Whether `q` and `p` are slices.
    pub has_slices: bool,
}

const PRELUDE: &str = "
#![allow(warnings)]
use std::f64::consts::PI;
use checker::{Case, Jet, Subject, Tally, check, lift};
use hbvm::prelude::*;

const G: f64 = 0.625;
const MASS: [f64; 3] = [1.5, -0.25, 2.0];
const A: f64 = 1.3;
const B: f64 = -0.7;
const M: [f64; 3] = [0.9, 2.0, 0.0];

fn outside(x: f64, y: f64) -> f64 {
    (x - y).cos() + 1.25
}
";

impl Program {
    /// A canonical system of `dimension` components.
    pub fn new(name: &str, dimension: usize, body: String) -> Self {
        let name = name.to_owned();
        Self {
            name,
            dimension,
            structure: None,
            body,
            runs_in_lanes: false,
            has_slices: false,
        }
    }

    pub fn random(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let is_long = seed % 25 == 24;
        let has_structure = random.u8(..10) == 0;
        let dimension = match (is_long, has_structure) {
            (true, _) => 10,
            (_, true) => random.usize(2..=5),
            _ => 2 * random.usize(1..=3),
        };
        let structure = has_structure.then(|| skew_matrix(&mut random, dimension));
        let arrays = if has_structure {
            vec![("state".into(), dimension)]
        } else {
            vec![("q".into(), dimension / 2), ("p".into(), dimension / 2)]
        };
        let mut writer = Writer::new(random, arrays);
        let body = if is_long {
            writer.long_body()
        } else {
            writer.body()
        };
        Self {
            structure,
            runs_in_lanes: seed.is_multiple_of(4),
            ..Self::new(&format!("program{seed}"), dimension, body)
        }
    }

    /// A program that checks each of `programs` at this many points.
    pub fn binary(programs: &[Self], points: usize) -> String {
        let modules: String = programs.iter().map(Self::module).collect();
        let check = |program: &Self| {
            format!(
                "    check(&{}::case(), {points}, &mut tally);\n",
                program.name
            )
        };
        let checks: String = programs.iter().map(check).collect();
        format!(
            "{PRELUDE}{modules}
fn main() {{
    let mut tally = Tally::default();
{checks}    tally.finish();
}}
"
        )
    }

    fn module(&self) -> String {
        let Self {
            name, dimension, ..
        } = self;
        let half = dimension / 2;
        let (state, values, option) = match &self.structure {
            Some(rows) => (
                format!("state: [f64; {dimension}]"),
                "y.try_into().unwrap()".to_owned(),
                format!(", structure = {rows:?}"),
            ),
            None if self.has_slices => (
                "q: &[f64], p: &[f64]".to_owned(),
                format!("&y[..{half}], &y[{half}..]"),
                String::new(),
            ),
            None => (
                format!("q: [f64; {half}], p: [f64; {half}]"),
                format!("y[..{half}].try_into().unwrap(), y[{half}..].try_into().unwrap()"),
                String::new(),
            ),
        };
        let structure = self.structure.clone().unwrap_or_default().concat();
        let signature =
            format!("pub fn {name}({state}, t: f64, a: f64, b: f64, m: [f64; 3]) -> f64");
        let plain = self.body.replace('«', "(").replace('»', ")");
        let lifted = self
            .body
            .replace('«', "lift(")
            .replace('»', ")")
            .replace("as f64", "as Plain");
        let system = name[..1].to_uppercase() + &name[1..];
        let subject = match (self.has_slices, self.runs_in_lanes) {
            (true, _) => format!("large::<{dimension}>"),
            (_, true) => "with_lanes".to_owned(),
            _ => "new".to_owned(),
        };
        format!(
            "
mod {name} {{
    use super::*;

    #[hamiltonian(s = 1{option})]
    {signature} {{
{plain}
    }}

    mod reference {{
        use super::*;
        type Plain = core::primitive::f64;
        type f64 = Jet;

        fn outside(x: Jet, y: Jet) -> Jet {{
            (x - y).cos() + lift(1.25)
        }}

        {signature} {{
{lifted}
        }}
    }}

    pub fn case() -> Case {{
        Case {{
            subject: Subject::{subject}({system} {{ a: A, b: B, m: M }}),
            plain: |t, y| {name}({values}, t, A, B, M),
            reference: |t, y| reference::{name}({values}, t, lift(A), lift(B), M.map(lift)),
            structure: &{structure:?},
        }}
    }}
}}
"
        )
    }
}

fn skew_matrix(random: &mut Rng, size: usize) -> Vec<Vec<f64>> {
    let upper: Vec<f64> = (0..size * size)
        .map(|_| [0.0, 1.0, -1.0, 0.5, 3.0][random.usize(..5)])
        .collect();
    let entry = |i: usize, j: usize| match i.cmp(&j) {
        std::cmp::Ordering::Less => upper[i * size + j],
        std::cmp::Ordering::Equal => 0.0,
        std::cmp::Ordering::Greater => 0.0 - upper[j * size + i],
    };
    (0..size)
        .map(|i| (0..size).map(|j| entry(i, j)).collect())
        .collect()
}
