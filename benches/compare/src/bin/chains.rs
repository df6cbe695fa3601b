//! The FPU chain at several lengths.

#[path = "../../../../tests/support/plain.rs"]
mod plain;

use hbvm::prelude::*;
use hbvm_compare::{Outcome, integrate, serve};
use plain::Plain;

macro_rules! chain {
    ($name:ident, $masses:tt) => {
        #[hamiltonian]
        fn $name(q: [f64; $masses], p: [f64; $masses]) -> f64 {
            let spring = |d: f64| d * d / 2.0 + d.powi(4) / 4.0;
            let inner: f64 = q.windows(2).map(|pair| spring(pair[1] - pair[0])).sum();
            let walls = spring(q[0]) + spring(q[$masses - 1]);
            p.iter().map(|p| p * p / 2.0).sum::<f64>() + inner + walls
        }
    };
}

chain!(chain12, 12);
chain!(chain30, 30);
chain!(chain60, 60);
chain!(chain120, 120);

/// Without silent stages every plain sweep is the same product, so its multiply-adds can be counted.
#[hbvm::method(k = 16, s = 16)]
struct Gauss;

fn main() -> Outcome<()> {
    serve(|request| match request.y0.len() / 2 {
        12 => integrate(Chain12, request),
        30 if request.variant == "gauss" => integrate(Plain(Chain30.with_method(Gauss)), request),
        30 => integrate(Chain30, request),
        60 => integrate(Chain60, request),
        120 => integrate(Chain120, request),
        _ => request.unknown(),
    })
}
