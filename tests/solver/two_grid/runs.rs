//! Runs of equal steps, against single calls.

use hbvm::Error;
use hbvm::prelude::*;

use crate::problems::*;
use crate::systems::*;

/// Takes the steps by `advance`, by `advance_to` and one by one, and returns how they ended.
#[track_caller]
fn assert_same_run<const N: usize>(
    system: impl System<N>,
    y0: [f64; N],
    h: f64,
) -> Result<(), Error> {
    const STEPS: u32 = 300;
    let [mut single, mut counted, mut timed] = [(); 3].map(|()| system.solver(y0, h).unwrap());
    let outcome = (0..STEPS).try_for_each(|_| single.step());
    assert_eq!(counted.advance(STEPS.into()), outcome);
    assert_eq!(timed.advance_to(f64::from(STEPS) * h), outcome);
    for run in [counted, timed] {
        assert_eq!((run.state(), run.time()), (single.state(), single.time()));
        assert_eq!(run.stats().steps, single.stats().steps);
        // Single calls cannot keep a large factorization, and count the work of making it again.
        assert!(run.stats() == single.stats() || single.stats().factorizations > 0);
    }
    outcome
}

#[test]
fn a_run_takes_the_very_steps_that_single_calls_do() {
    // The longer steps change the guess's length, call the guard, and fall back on other iterations.
    for h in [1.0 / 64.0, 0.25, -0.5] {
        assert_same_run(Kepler { mu: 1.0 }, pericentre(0.6), h).unwrap();
        assert_same_run(HenonHeiles, [0.0, 0.1, 0.35, 0.1], 12.0 * h).unwrap();
        assert_same_run(DoublePendulum, [0.5, 0.8, 0.0, 0.0], 3.0 * h).unwrap();
    }
}

#[test]
fn a_run_stops_where_single_calls_do() {
    for h in [1.0 / 64.0, 0.125] {
        assert_same_run(Kepler { mu: 1.0 }, [1.0, 0.0, 0.0, 0.0], h).unwrap_err();
    }
}
