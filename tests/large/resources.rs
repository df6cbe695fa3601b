//! Allocation, stack and threads.

use hbvm::prelude::*;

use crate::systems::*;

#[test]
fn steps_allocate_nothing() {
    let (soft, stiff, y0) = (
        Ring::uniform(200, 1.0, 1.0),
        Ring::uniform(200, 1e5, 1.0),
        scattered(400, 0.1),
    );
    for solver in [
        soft.solver(&y0, 0.3),
        soft.adaptive_solver(&y0, 1e-10),
        stiff.solver(&y0, 0.3),
    ] {
        let mut solver = solver.unwrap();
        assert_eq!(
            allocation_counter::measure(|| solver.advance_to(2.0).unwrap()).count_total,
            0
        );
    }
}

#[test]
fn a_long_chain_runs_on_a_small_stack() {
    let run = || {
        let mut solver = Ring::uniform(50_000, 1.0, 1.0)
            .solver(scattered(100_000, 0.1), 0.5)
            .unwrap();
        let energy = solver.energy();
        solver.advance(2).unwrap();
        assert_close(&[solver.energy() / energy], &[1.0], 1e-15);
    };
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(run)
        .unwrap()
        .join()
        .unwrap();
}

#[cfg(feature = "rayon")]
#[test]
fn the_number_of_threads_changes_no_bit() {
    fn check(system: impl LargeSystem, y0: &[f64]) {
        let ends = [1, 2, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            let mut solver = system.adaptive_solver(y0, 1e-10).unwrap();
            pool.install(|| solver.advance(6)).unwrap();
            (solver.time(), solver.energy(), solver.state().clone())
        });
        assert!(ends[0] == ends[1] && ends[0] == ends[2]);
    }
    check(Ring::uniform(9000, 1.0, 1.0), &scattered(18_000, 0.5));
    check(
        Cluster {
            mass: vec![1.0; 120],
        },
        &scattered(720, 10.0),
    );
}
