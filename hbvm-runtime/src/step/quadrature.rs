//! `k = auto`: as many nodes as it takes for the quadrature error to be round-off.
//!
//! Each step is solved with two neighbouring rules. Their difference is the coarser one's error,
//! and the finer one's result is kept.

use super::{Attempt, Failure, Plan, Stepper};
use crate::error::Error;
use crate::iteration::Point;
use crate::method::Tables;
use crate::system::Kernel;

const ROUND_OFF: f64 = 8.0 * f64::EPSILON;
/// Errors fall geometrically with k, so a rule after one with this error is at round-off itself.
/// A difference this small that more nodes do not reduce is noise in f.
const NEARLY: f64 = 1e-12;
/// Steps between tries of a coarser rule.
const PROBATION: u32 = 8;

impl<S: Kernel<N>, const N: usize> Stepper<'_, S, N> {
    pub(super) fn step_with_enough_nodes(
        &mut self,
        plan: &mut Plan<N>,
        from: &Point<S, N>,
        h: f64,
        to: &mut Point<S, N>,
    ) -> Result<(), Failure> {
        let rules = S::Method::RULES;
        let descend = plan.ladder.age >= PROBATION && plan.ladder.rung > 0;
        let mut rung = plan.ladder.rung - usize::from(descend);
        // Too few nodes can make a step fail that more would take.
        while let Err(failure) = self.solve(
            plan,
            &Attempt {
                from,
                h,
                draft: None,
                rung,
            },
            to,
        ) {
            if !matches!(failure, Failure::Error(Error::Singularity { .. }))
                || rung + 2 == rules.len()
            {
                return Err(failure);
            }
            rung += 1;
        }
        let mut coarser_gap = f64::INFINITY;
        loop {
            let draft = to.clone();
            self.solve(
                plan,
                &Attempt {
                    from,
                    h,
                    draft: Some(&draft),
                    rung: rung + 1,
                },
                to,
            )?;
            let gap = relative_gap(from, &draft, to);
            let top = rung + 2 == rules.len();
            if gap <= ROUND_OFF || (gap <= NEARLY && top) {
                break;
            } else if coarser_gap <= NEARLY && gap > 0.1 * coarser_gap {
                rung -= 1;
                break;
            } else if top {
                return Err(Error::QuadratureExhausted {
                    time: from.time.high,
                    step: h,
                    k: rules[rung + 1].k,
                }
                .into());
            }
            (rung, coarser_gap) = (rung + 1, gap);
        }
        let moved = descend || rung != plan.ladder.rung;
        plan.ladder.age = if moved {
            0
        } else {
            plan.ladder.age.saturating_add(1)
        };
        plan.ladder.rung = rung;
        Ok(())
    }
}

/// The largest difference between two ends of a step, relative to the component's scale.
fn relative_gap<S: Kernel<N>, const N: usize>(
    from: &Point<S, N>,
    a: &Point<S, N>,
    b: &Point<S, N>,
) -> f64 {
    let scales = S::INFO
        .form
        .floored::<N>(core::array::from_fn(|c| from.y[c].abs() + b.y[c].abs()));
    (0..N)
        .map(|c| ((a.y[c] - b.y[c]) + (a.low[c] - b.low[c])).abs() / scales[c])
        .fold(0.0, f64::max)
}
