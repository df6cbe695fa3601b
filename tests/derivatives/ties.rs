//! Smooth functions made of branches, at the place where those are tied.

use hbvm::prelude::*;

use crate::{along_q, assert_close};

/// Checks the first and second derivative of each potential at `q`, for a width of 2 and a centre of 1.
macro_rules! slopes {
    (|$q:ident, $width:ident, $centre:ident| $($potential:expr => at $at:expr, $expected:expr;)+) => {$({
        #[hamiltonian(s = 1)]
        fn model(#[q] $q: f64, p: f64, $width: f64, $centre: f64) -> f64 {
            let _ = ($width, $centre);
            p * p + $potential
        }
        println!("{}", stringify!($potential));
        for q in $at {
            assert_close(&along_q(Model { $width: 2.0, $centre: 1.0 }, q, 0.0)[1..], &$expected);
        }
    })+};
}

#[test]
fn branches_on_one_switch_take_the_same_side() {
    slopes! { |q, width, centre|
        q.max(0.0) + (-q.abs()).exp().ln_1p() => at [0.0, -0.0], [0.5, 0.25];
        q.max(centre) + q.min(centre) => at [1.0], [1.0, 0.0];
        q.max(0.0).powi(2) + (-q).max(0.0).powi(2) => at [0.0], [0.0, 2.0];
        (2.0 * q).max(2.0) - (1.0 - q).abs() => at [1.0], [1.0, 0.0];
        (if q > 0.0 { width * q } else { 0.0 }) + if q < 0.0 { width * q } else { 0.0 }
            => at [0.0], [2.0, 0.0];
        q * q.signum() - 2.0 * q.max(0.0) => at [0.0, -0.0], [-1.0, 0.0];
    }
}

#[test]
fn so_do_branches_on_switches_that_only_look_different() {
    slopes! { |q, width, centre|
        q.max(0.0) + width * (-(q / width).abs()).exp().ln_1p() => at [0.0], [0.5, 0.125];
        q.max(centre) + q.min(width / 2.0) => at [1.0], [1.0, 0.0];
        (1.0 - q * q).abs() - 2.0 * (q + 1.0) * (q - 1.0).max(0.0) => at [1.0], [-2.0, -2.0];
    }
}

#[test]
fn a_guard_keeps_its_side() {
    slopes! { |q, width, centre|
        q.max(0.0).sqrt() + q.min(0.0) => at [0.0], [1.0, 0.0];
        (if q > 0.0 { q * q.ln() } else { 0.0 }) + q.abs() => at [0.0], [-1.0, 0.0];
        (q - centre).max(0.0) + (-q - centre).max(0.0) => at [1.0, -1.0], [0.0, 0.0];
    }
}
