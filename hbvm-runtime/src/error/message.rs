//! What each error says: the cause, and then a remedy.

use core::fmt;

use super::Error;
use crate::iterate::Iteration;

impl fmt::Display for Error {
    // Numbers are shown with `?`, which gives very large and small ones an exponent.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NonFiniteState { time, index, value } => {
                write!(
                    f,
                    "component {index} of the state at t = {time:?} is {value:?}; give a finite state"
                )
            }
            Self::NonFiniteParameter { name, value } => {
                write!(f, "parameter `{name}` is {value:?}; give it a finite value")
            }
            Self::InvalidStep { step } => {
                write!(f, "the step size is {step:?}; give a finite, nonzero one")
            }
            Self::InvalidMaxStep { step } => {
                write!(
                    f,
                    "the largest step size is {step:?}; give a positive one, or infinity for no cap"
                )
            }
            Self::InvalidTolerance { tolerance } => {
                write!(
                    f,
                    "the tolerance is {tolerance:?}; give one between 0 and 1, such as 1e-12"
                )
            }
            Self::NonFiniteTime { time } => write!(f, "the time is {time:?}; give a finite one"),
            Self::TimeOutOfOrder { time, previous } => write!(
                f,
                "output time {time:?} is out of order after {previous:?}; sort the times in the direction of travel"
            ),
            Self::NonFiniteField { time } => write!(
                f,
                "the derivatives of H are not finite at the state at t = {time:?}; check the parameters, or start away from the singularity"
            ),
            Self::SingularMatrix { time, step } => write!(
                f,
                "the iteration matrix is singular at t = {time:?} with step {step:?}; try a smaller step"
            ),
            Self::NoConvergence {
                time,
                step,
                iteration,
            } => {
                write!(
                    f,
                    "the stage iteration did not converge at t = {time:?} with step {step:?}; try a smaller step"
                )?;
                f.write_str(match iteration {
                    Iteration::FixedPoint => ", or `Iteration::Auto` if the problem is stiff",
                    _ => ", or `adaptive_solver` if bodies come close",
                })
            }
            Self::Singularity { time, step } => write!(
                f,
                "the step of {step:?} from t = {time:?} runs into a singularity of H; try a smaller step, or `adaptive_solver`"
            ),
            Self::StepTooSmall { time, step } => write!(
                f,
                "a step of {step:?} at t = {time:?} is too small to get there; use a larger one, or if the steps are adaptive, look for a collision and soften or regularize it"
            ),
            Self::QuadratureExhausted { time, step, k } => write!(
                f,
                "even k = {k} leaves a quadrature error above round-off at t = {time:?} with step {step:?}; try a smaller step, or a fixed k if H has a kink"
            ),
            Self::NonFiniteEvent { time, value } => {
                write!(
                    f,
                    "the event function is {value:?} at t = {time:?}; make it finite along the whole trajectory"
                )
            }
            Self::EventsPileUp { time } => write!(
                f,
                "events pile up at t = {time:?}, each sooner than the last, as for a ball that bounces to rest; stop there, or go on with a model of the contact"
            ),
            Self::GrazingEvent { time } => write!(
                f,
                "the time of the event at t = {time:?} has no derivative; use a smooth function that the motion crosses at an angle"
            ),
            Self::NotFound { sought, residual } => write!(
                f,
                "no {sought} was found, and the last residual is {residual:?}; start closer to one"
            ),
            Self::InvalidOrbit { reason } => f.write_str(reason),
            Self::NotDifferentiable { name } => write!(
                f,
                "H has no finite derivative with respect to `{name}`; if it goes through an outside function, mark that `#[hbvm::symbolic]`"
            ),
            Self::TangentFailed { time, step } => write!(
                f,
                "the derivatives overflow or are not defined in the step of {step:?} from t = {time:?}; follow a shorter time, use `lyapunov`, or keep varied parameters out of outside functions"
            ),
            Self::NoDerivative {
                time,
                operation,
                line,
            } => write!(
                f,
                "`{operation}` on line {line} has no derivative at the state at t = {time:?}, though H is finite; write H without it there, or start elsewhere"
            ),
            Self::StuckOnJoin { time } => write!(
                f,
                "the motion sticks to a kink of H at t = {time:?}, where the forces on both sides push towards it; round the kink off, or leave out the coordinate that is at rest"
            ),
            Self::TangentAcrossJoin { time, step } => write!(
                f,
                "the step of {step:?} from t = {time:?} passes a jump of the force, where the derivatives jump too; round the jump off or, if it comes from a branch such as `abs`, use `adaptive_solver` with the state in arrays, whose steps end there"
            ),
            Self::InvalidSystem { reason } => write!(f, "the system is not valid: {reason}"),
            Self::NotSkew {
                time,
                row,
                column,
                sum,
            } => write!(
                f,
                "`structure` is not skew-symmetric: its entries [{row}][{column}] and [{column}][{row}] add up to {sum:?} at or near the state at t = {time:?}; make one the negative of the other, and put what is left into `force`"
            ),
            Self::NotConserved { time, index, rate } => write!(
                f,
                "`keep[{index}]` is not conserved: it changes at the rate {rate:?} at t = {time:?}; correct that invariant, or remove it"
            ),
            Self::SingularMass { time, index } => write!(
                f,
                "the mass matrix is singular in the step from t = {time:?}, where coordinate {index} has no inertia of its own; give it a mass, or use coordinates that are regular there"
            ),
            Self::DependentConstraint { time, index } => write!(
                f,
                "constraint {index} is dependent on the others, or its gradient vanishes, in the step from t = {time:?}; remove it if it is redundant, or keep away from this singular position"
            ),
            Self::OffConstraint { time, index, gap } => write!(
                f,
                "the state at t = {time:?} misses constraint {index} by {gap:?}; give one that meets it, which `consistent_state` finds from a near one"
            ),
            Self::LeavingConstraint { time, index, rate } => write!(
                f,
                "the velocity at t = {time:?} leaves constraint {index} at the rate {rate:?}; give one along it, which `consistent_state` finds"
            ),
            Self::OutsideTable { time, value, end } => write!(
                f,
                "in the step from t = {time:?} a table is needed at {value:?}, but it ends at {end:?}; extend the table"
            ),
            Self::TooFewKnots {
                axis,
                found,
                needed,
            } => write!(
                f,
                "axis {axis} of the table has {found} knots; give it at least {needed}"
            ),
            Self::InvalidKnot { axis, index, value } => write!(
                f,
                "knot {index} on axis {axis} of the table is {value:?}; give finite knots, each greater than the one before"
            ),
            Self::TableSize { found, needed } => write!(
                f,
                "the table has {found} values; give one for each of the {needed} points of its grid"
            ),
            Self::InvalidTableValue { index, value } => write!(
                f,
                "value {index} of the table is {value:?}; give finite values, in units where their slopes are finite too"
            ),
            Self::NotPeriodic { axis, first, last } => write!(
                f,
                "the table is {first:?} at the first knot of periodic axis {axis}, but {last:?} at the last; put the two one period apart"
            ),
            Self::StateLength { length, fixed, each } => {
                write!(f, "the state has {length} numbers; give `q` and then `p`, which together take ")?;
                match (fixed, each) {
                    (_, 0) => write!(f, "{fixed}"),
                    (0, _) => write!(f, "{each} for each site, and an even number in all"),
                    _ => write!(f, "{fixed}, and {each} more for each site"),
                }
            }
            Self::TooLarge { bytes } => write!(
                f,
                "this system needs {bytes} bytes or more, which could not be had; use fewer sites, or a list of neighbours in place of all pairs"
            ),
            Self::NoStop => f.write_str(
                "the system has no option `stop`; add one, as in `#[hamiltonian(stop = q[0] - 1.0)]`, or give `advance_until` a closure",
            ),
            Self::NoGpu { reason } => write!(f, "there is no GPU to run on: {reason}"),
            Self::UnsuitedToGpu { reason } => write!(f, "this system cannot run on a GPU: {reason}"),
            Self::GpuFailed { code, log } => {
                write!(f, "the GPU failed with OpenCL's error {code}; check its driver and its free memory, or run without it")?;
                log.lines().try_for_each(|line| write!(f, "\n{line}"))
            }
            Self::MatrixTooLarge { time, order } => write!(
                f,
                "an iteration matrix of order {order} does not fit the memory at t = {time:?}; use `Iteration::Blended` or a shorter step, and the `std` feature if it is off"
            ),
        }
    }
}
