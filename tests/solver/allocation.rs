//! A solver allocates nothing.

use hbvm::prelude::*;

use crate::problems::*;

#[test]
fn making_and_running_a_solver_allocates_nothing() {
    let chain = Reference::load("fpu_chain_32").y0;
    let counted = allocation_counter::measure(|| {
        for iteration in [
            Iteration::Auto,
            Iteration::Blended,
            Iteration::BlendedLinear,
            Iteration::Newton,
        ] {
            let mut solver = StiffChain { omega: 1e4 }
                .solver(STIFF_CHAIN_START, 0.1)
                .unwrap();
            solver.set_iteration(iteration);
            solver.advance_to(1.05).unwrap();
        }
        let mut solver = FpuChain.solver(chain, 0.5).unwrap();
        solver.set_iteration(Iteration::Blended);
        solver.advance(2).unwrap();
        let mut solver = HenonHeiles
            .adaptive_solver([0.0, 0.1, 0.35, 0.1], 1e-12)
            .unwrap();
        assert_eq!(solver.sample([1.0, 2.0]).flatten().count(), 2);
        assert!(solver.crossings(|_, y| y[0], 20.0).flatten().count() > 2);
    });
    assert_eq!(counted.count_total, 0);
}
