//! Random steps, from tiny to far too long, beside those of the array form, which `tests/trust` checks.

use hbvm::nalgebra::SVector;
use hbvm::prelude::*;

/// Steps both forms from starts that `start` makes of numbers between ±1. `unit` is the time scale of the motion.
fn compare(
    small: impl System<6>,
    large: impl LargeSystem,
    unit: f64,
    start: fn(usize, f64) -> f64,
) {
    let (mut random, mut both, mut refused) = (fastrand::Rng::with_seed(29), 0, 0);
    for direction in [1.0, -1.0].repeat(150) {
        let y0 = SVector::from_fn(|c, _| start(c, 2.0 * random.f64() - 1.0));
        let length = 10_f64.powf(1.0 - 3.5 * random.f64().powi(2));
        let h = direction * length * unit;
        let (mut small, mut large) = (small.solver(y0, h).unwrap(), large.solver(y0, h).unwrap());
        small.set_time(1e3 * unit);
        large.set_time(1e3 * unit);
        // The second step starts from a guess.
        for _ in 0..2 {
            let before = large.state().clone();
            match (small.step(), large.step()) {
                (Ok(()), Ok(())) => both += 1,
                (Err(_), Ok(())) => break,
                (other, Err(_)) => {
                    assert_eq!(large.state(), &before);
                    refused += usize::from(other.is_ok());
                    break;
                }
            }
            // A stiff force's rounding moves the stages by (hω)² ulps.
            let bound = 1e-10 * (1.0 + length * length);
            for half in [0, 3] {
                let (ours, right) = (large.state().rows(half, 3), small.state().rows(half, 3));
                assert!(
                    (ours - right).amax() <= bound * right.amax(),
                    "h = {h:e} from {before}"
                );
            }
            small
                .set_state(SVector::from_column_slice(large.state().as_slice()))
                .unwrap();
        }
    }
    assert!(
        both > 200 && refused * 30 < both,
        "{both} solved, {refused} refused"
    );
}

macro_rules! cases {
    (|$q:ident, $p:ident, $t:ident| $($name:ident($unit:expr, $start:expr) $body:block)*) => {$(
        #[test]
        #[allow(unused_variables)]
        fn $name() {
            #[hamiltonian]
            fn open($q: &[f64], $p: &[f64], $t: f64) -> f64 $body
            #[hamiltonian]
            fn fixed($q: [f64; 3], $p: [f64; 3], $t: f64) -> f64 $body
            compare(Fixed, Open, $unit, $start);
        }
    )*};
}

cases! { |q, p, t|
    argon_atoms_in_si_units(1e-12, |c, x| if c < 3 { 3.8e-10 * (c as f64 + 0.1 * x) } else { 2e-23 * x }) {
        let pair = |r: f64| 1.65e-21 * ((3.8e-10 / r).powi(12) - 2.0 * (3.8e-10 / r).powi(6));
        p.iter().map(|p| p * p / 1.3e-25).chain(q.windows(2).map(|w| pair(w[1] - w[0]))).sum()
    }
    point_vortices(1.0, |_, x| x) {
        let pair = |i: usize, j: usize| (q[i] - q[j]).hypot(p[i] - p[j]).ln();
        (0..q.len()).map(|i| (0..i).map(|j| pair(i, j)).sum::<f64>()).sum()
    }
    stiff_driven_pendulums_near_rest(1.0, |c, x| if c < 3 { 1e-5 * x } else { 0.0 }) {
        let link = |i: usize| 1e4 * (q[i] - q[(i + 1) % q.len()]).powi(2);
        (0..q.len()).map(|i| p[i] * p[i] / 2.0 + link(i) - (2.0 + t.sin()) * q[i].cos()).sum()
    }
}
