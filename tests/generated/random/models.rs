//! Random models of structs, enums, vectors, matrices and complex numbers, whose helpers are in
//! another crate. Each is checked against its plain function and differences of that.
//!
//! In a template, `$r` is a new real expression, `$v` a vector, `$m` a matrix, `$z` a complex number,
//! `$b` a struct and `$e` an enum. `#` is a literal, and `?` a condition.

use std::fmt::Write;

use fastrand::Rng;

use super::setting;
use crate::scratch::Package;

/// A type, and the ways to write a value of it. All are smooth and keep numbers near 1.
struct Kind {
    letter: char,
    ty: &'static str,
    leaves: &'static [&'static str],
    templates: &'static [&'static str],
}

const KINDS: [Kind; 6] = [
    Kind {
        letter: 'r',
        ty: "f64",
        leaves: &[
            "q.x",
            "q[1]",
            "p.z",
            "p[(0, 0)]",
            "#",
            "body.mass",
            "SCALE",
            "f64::from(n)",
        ],
        templates: &[
            "($r * $r).sin()",
            "($r - $r)",
            "$v.dot(&$v).tanh()",
            "($v.transpose() * $m * $v).x.atan()",
            "$m.trace()",
            "$m.determinant().atan()",
            "$m[(2, 1)]",
            "definite($m).cholesky().unwrap().ln_determinant()",
            "$z.re",
            "$z.norm_sqr().ln_1p()",
            "$b.mass",
            "$b.pull($v)",
            "$e.size()",
            "libm::erf($r)",
            "$r.cos().powi(n)",
            "(if ? { $r } else { $r })",
            "(match $e { Shape::Ring { radius, .. } if ? => radius, Shape::Rod(v, _) => v.y, _ => $r })",
        ],
    },
    Kind {
        letter: 'v',
        ty: "Vector3<f64>",
        leaves: &["q", "p", "body.place", "AXIS", "Vector3::<f64>::y()"],
        templates: &[
            "Vector3::new($r, $r, $r)",
            "($v - $v * $r)",
            "$v.cross(&$v)",
            "($m * $v / 2.0)",
            "$m.column(1).into_owned()",
            "$m.row(2).transpose()",
            "definite($m).lu().solve(&$v).unwrap()",
            "definite($m).cholesky().unwrap().solve(&$v)",
            "$b.place",
            "(if ? { $v } else { -$v })",
        ],
    },
    Kind {
        letter: 'm',
        ty: "Matrix3<f64>",
        leaves: &["body.inertia", "(q * p.transpose())", "q.cross_matrix()"],
        templates: &[
            "Matrix3::from_columns(&[$v, p, $v])",
            "Matrix3::from_diagonal(&$v)",
            "($m * $m / 2.0)",
            "($m.transpose() - $m * $r)",
            "definite($m).try_inverse().unwrap()",
            "$m.map(|x| x.sin())",
            "$b.inertia",
            "{ let mut m = $m; m[(0, 2)] += $r; m.m21 = $r; m }",
        ],
    },
    Kind {
        letter: 'z',
        ty: "Complex<f64>",
        leaves: &["Complex::new(q.z, p.y)", "body.phase"],
        templates: &[
            "Complex::new($r, $r)",
            "Complex::from_polar($r, $r)",
            "($z * $z.conj() - $r)",
            "($z / ($z.norm_sqr() + Complex::new(1.0, $r)))",
            "($z / 4.0).exp()",
            "Complex::new(1.5 + $r.sin(), $r).sqrt()",
            "($z / 2.0).powi(3)",
            "$b.phase",
        ],
    },
    Kind {
        letter: 'b',
        ty: "Body",
        leaves: &["body"],
        templates: &[
            "(Body { mass: $r, place: $v, ..$b })",
            "(Body { phase: $z, inertia: $m, ..body })",
            "($b + $b)",
            "{ let mut moved = $b; moved.shift($v); moved }",
            "(if ? { $b } else { $b })",
        ],
    },
    Kind {
        letter: 'e',
        ty: "Shape",
        leaves: &["shape", "Shape::Point"],
        templates: &[
            "Shape::Rod($v, $r)",
            "(Shape::Ring { radius: $r, body: $b })",
            "(if ? { $e } else { $e })",
        ],
    },
];

/// No state that is checked has a component near 0, so no difference is taken across a branch.
const CONDITIONS: [&str; 4] = [
    "q.x > 0.0",
    "p.y < 0.0",
    "n == 2",
    "matches!(shape, Shape::Point)",
];
const ARGUMENTS: &str = "q: Vector3<f64>, p: Vector3<f64>, body: Body, shape: Shape, n: i32";

const LIBRARY: &str = "
#![allow(warnings)]
pub use hbvm::nalgebra::{Complex, Matrix3, Vector3};
pub use hbvm::__link::libm;
pub use types::*;

// The helpers can use it, although it is private and has no mark.
const HIDDEN: f64 = -0.375;

#[hbvm::symbolic]
mod types {
    use super::{Complex, Matrix3, Vector3};

    pub const SCALE: f64 = 0.625;
    pub const AXIS: Vector3<f64> = Vector3::new(0.0, 0.6, 0.8);

    #[derive(Clone, Copy)]
    pub struct Body { pub mass: f64, pub place: Vector3<f64>, pub inertia: Matrix3<f64>, pub phase: Complex<f64> }

    #[derive(Clone, Copy)]
    pub enum Shape { Point, Rod(Vector3<f64>, f64), Ring { radius: f64, body: Body } }

    impl Body {
        pub fn pull(&self, at: Vector3<f64>) -> f64 { self.mass / (1.0 + (at - self.place).norm_squared()).sqrt() }
        pub fn shift(&mut self, by: Vector3<f64>) { self.place += by; self.mass *= 0.5; }
    }

    impl std::ops::Add for Body {
        type Output = Self;
        fn add(self, other: Self) -> Self { Self { mass: self.mass + other.mass, place: other.place, ..self } }
    }

    impl Shape {
        pub fn size(&self) -> f64 {
            match self { Self::Point => 0.5, Self::Rod(v, x) => v.z * x, Self::Ring { radius, body } => radius + body.mass }
        }
    }

    pub fn definite(m: Matrix3<f64>) -> Matrix3<f64> { m.tr_mul(&m) / 4.0 + Matrix3::identity() }
}
";

const MAIN: &str = "
fn main() {
    let inertia = Matrix3::new(1.0, 0.5, 0.0, -0.25, 0.75, 0.3, 0.1, 0.0, -0.9);
    let body = Body { mass: 0.8, place: Vector3::new(0.3, -0.4, 0.2), inertia, phase: Complex::new(0.6, -0.3) };
    let shapes = [Shape::Point, Shape::Rod(AXIS, -0.7), Shape::Ring { radius: 1.1, body }];
    for (n, shape) in (1..).zip(shapes) {
";

struct Writer {
    random: Rng,
    /// The helpers so far, each with the letter of its type.
    helpers: Vec<(char, String)>,
}

impl Writer {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.random.usize(..choices.len())]
    }

    fn expression(&mut self, kind: &Kind, depth: u32) -> String {
        let helper = self.random.choice(&self.helpers);
        match helper.filter(|helper| helper.0 == kind.letter) {
            Some((_, name)) => format!("{name}(q, p, body, shape, n)"),
            None if depth == 0 => {
                let leaf = self.pick(kind.leaves);
                self.fill(leaf, 0)
            }
            None => {
                let template = self.pick(kind.templates);
                self.fill(template, depth - 1)
            }
        }
    }

    fn fill(&mut self, template: &str, depth: u32) -> String {
        let (mut text, mut symbols) = (String::new(), template.chars());
        while let Some(symbol) = symbols.next() {
            match symbol {
                '$' => {
                    let letter = symbols.next();
                    let kind = KINDS.iter().find(|kind| Some(kind.letter) == letter);
                    write!(text, "({})", self.expression(kind.unwrap(), depth)).unwrap();
                }
                '#' => text += self.pick(&["0.5_f64", "1.25_f64", "(-0.75_f64)"]),
                '?' => text += self.pick(&CONDITIONS),
                _ => text.push(symbol),
            }
        }
        text
    }
}

/// The helpers of a model, and its Hamiltonian.
fn model(seed: u64) -> (String, String) {
    let mut writer = Writer {
        random: Rng::with_seed(seed),
        helpers: Vec::new(),
    };
    let mut helpers = format!("pub mod of{seed} {{ use super::*;\n");
    for index in 0..3 {
        let kind = &KINDS[writer.random.usize(..KINDS.len())];
        let (ty, body) = (
            kind.ty,
            writer.expression(kind, 2).replacen("SCALE", "HIDDEN", 1),
        );
        writeln!(
            helpers,
            "#[hbvm::symbolic] pub fn helper{index}({ARGUMENTS}) -> {ty} {{ {body} }}"
        )
        .unwrap();
        writer.helpers.push((kind.letter, format!("helper{index}")));
    }
    let body = writer.fill("$r + $b.pull($v)", 3);
    let hamiltonian = format!(
        "mod of{seed} {{ use helpers::{{*, of{seed}::*}};
        #[hbvm::hamiltonian(s = 1)] pub fn model({ARGUMENTS}) -> f64 {{ {body} }} }}\n"
    );
    (helpers + "}\n", hamiltonian)
}

#[test]
fn random_models_match_rustc() {
    let (first, count) = (setting("HBVM_SEED", 0), setting("HBVM_PROGRAMS", 300) / 15);
    let check = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/language/check.rs");
    let mut library = LIBRARY.to_owned();
    let mut program =
        format!("#![allow(warnings)]\n#[path = {check:?}] mod check;\nuse helpers::*;\n");
    let mut main = MAIN.to_owned();
    for seed in first..first + count {
        let (helpers, hamiltonian) = model(seed);
        library += &helpers;
        program += &hamiltonian;
        writeln!(
            main,
            "println!(\"{seed}\");
            check::agrees(of{seed}::Model {{ body, shape, n }}, |y: [f64; 6]| {{
                of{seed}::model(check::part(&y, 0).into(), check::part(&y, 3).into(), body, shape, n)
            }});"
        )
        .unwrap();
    }
    let mut package = Package::new("models");
    package.add_library("helpers", &library);
    package.add("random_models", &format!("{program}{main}}} }}"));
    assert_eq!(package.run()[0].lines().count() as u64, 3 * count);
}
