//! What can go wrong at run time.

use core::fmt;

use crate::iterate::Iteration;

/// Why a call failed. A solver that returns one still holds its last good state, and can go on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A component of a given state is NaN or infinite.
    #[non_exhaustive]
    NonFiniteState {
        /// The time that the state was given for.
        time: f64,
        /// The component.
        index: usize,
        /// Its value.
        value: f64,
    },
    /// A parameter is NaN or infinite.
    #[non_exhaustive]
    NonFiniteParameter {
        /// The parameter.
        name: &'static str,
        /// Its value, or that of its first such entry.
        value: f64,
    },
    /// The step size is zero, NaN or infinite.
    #[non_exhaustive]
    InvalidStep {
        /// The step size.
        step: f64,
    },
    /// The cap on the step size is not positive.
    #[non_exhaustive]
    InvalidMaxStep {
        /// The cap.
        step: f64,
    },
    /// The tolerance is not between 0 and 1.
    #[non_exhaustive]
    InvalidTolerance {
        /// The tolerance.
        tolerance: f64,
    },
    /// A time is NaN or infinite.
    #[non_exhaustive]
    NonFiniteTime {
        /// That time.
        time: f64,
    },
    /// An output time turns back on those before it.
    #[non_exhaustive]
    TimeOutOfOrder {
        /// That time.
        time: f64,
        /// The one before it.
        previous: f64,
    },
    /// f or its Jacobian is NaN or infinite at the current state.
    #[non_exhaustive]
    NonFiniteField {
        /// The solver's time.
        time: f64,
    },
    /// The matrix of an implicit iteration has no inverse at this step size.
    #[non_exhaustive]
    SingularMatrix {
        /// The solver's time.
        time: f64,
        /// The step that was tried.
        step: f64,
    },
    /// The stage iteration did not reach round-off.
    #[non_exhaustive]
    NoConvergence {
        /// The solver's time.
        time: f64,
        /// The step that was tried.
        step: f64,
        /// The solver's choice of iteration.
        iteration: Iteration,
    },
    /// The step would have jumped over a singularity of H or out of its domain.
    #[non_exhaustive]
    Singularity {
        /// The solver's time.
        time: f64,
        /// The step that was tried.
        step: f64,
    },
    /// The step is too small for the time to advance. With adaptive steps that means a collision.
    #[non_exhaustive]
    StepTooSmall {
        /// The solver's time.
        time: f64,
        /// The step.
        step: f64,
    },
    /// With `k = auto`, the largest k leaves a quadrature error above round-off.
    #[non_exhaustive]
    QuadratureExhausted {
        /// The solver's time.
        time: f64,
        /// The step that was tried.
        step: f64,
        /// The largest k.
        k: usize,
    },
    /// The function given to `crossings` or `events` returned NaN or an infinity.
    #[non_exhaustive]
    NonFiniteEvent {
        /// The time that it was called with.
        time: f64,
        /// What it returned.
        value: f64,
    },
    /// Events that change the state come ever closer together, as the bounces of an inelastic ball do.
    #[non_exhaustive]
    EventsPileUp {
        /// The time of the last one.
        time: f64,
    },
    /// An event's time has no derivative, as its function has no slope along the motion.
    #[non_exhaustive]
    GrazingEvent {
        /// The time of the event.
        time: f64,
    },
    /// The search for a periodic orbit or an equilibrium did not converge.
    #[non_exhaustive]
    NotFound {
        /// What was sought.
        sought: &'static str,
        /// The last residual, relative to the size of the motion. Infinite if the guess could not be followed.
        residual: f64,
    },
    /// An orbit, a family or a manifold was asked for that cannot exist.
    #[non_exhaustive]
    InvalidOrbit {
        /// What is wrong.
        reason: &'static str,
    },
    /// The sensitivity to a parameter is not finite, or is hidden in an outside function.
    #[non_exhaustive]
    NotDifferentiable {
        /// The parameter.
        name: &'static str,
    },
    /// The variational equations could not follow a step.
    #[non_exhaustive]
    TangentFailed {
        /// The solver's time.
        time: f64,
        /// The step that was tried.
        step: f64,
    },
    /// There is no memory for the iteration's matrix. Without the `std` feature it must fit the stack.
    #[non_exhaustive]
    MatrixTooLarge {
        /// The solver's time.
        time: f64,
        /// The order of the matrix.
        order: usize,
    },
    /// H is finite at the current state, but one of its operations has no derivative there.
    #[non_exhaustive]
    NoDerivative {
        /// The solver's time.
        time: f64,
        /// The operation, such as `acos` or `/`. A norm is a `sqrt`.
        operation: &'static str,
        /// The line of the source that it is on.
        line: u32,
    },
    /// The forces on both sides of a kink of H push the motion back onto it.
    #[non_exhaustive]
    StuckOnJoin {
        /// The solver's time.
        time: f64,
    },
    /// A fixed step passes a jump of the force, where the tangents jump too.
    #[non_exhaustive]
    TangentAcrossJoin {
        /// The solver's time.
        time: f64,
        /// The step that was tried.
        step: f64,
    },
    /// The Hamiltonian would panic with these parameters, or a name in it hides a marked item.
    #[non_exhaustive]
    InvalidSystem {
        /// What is wrong.
        reason: &'static str,
    },
    /// The orbit leaves a table within the next step.
    #[non_exhaustive]
    OutsideTable {
        /// The solver's time.
        time: f64,
        /// A coordinate that the table does not have.
        value: f64,
        /// The nearest one that it has.
        end: f64,
    },
    /// An axis of a table has too few knots for the spline's degree.
    #[non_exhaustive]
    TooFewKnots {
        /// The axis, counted from 0.
        axis: usize,
        /// How many it has.
        found: usize,
        /// The fewest that would do.
        needed: usize,
    },
    /// A knot of a table is not finite, or not greater than the one before it.
    #[non_exhaustive]
    InvalidKnot {
        /// The axis, counted from 0.
        axis: usize,
        /// The knot's position.
        index: usize,
        /// The knot.
        value: f64,
    },
    /// A table does not have one value for each point of its grid.
    #[non_exhaustive]
    TableSize {
        /// The number of values.
        found: usize,
        /// The number of points.
        needed: usize,
    },
    /// A value of a table is not finite, or is so large for its knots that the spline overflows.
    #[non_exhaustive]
    InvalidTableValue {
        /// The value's position.
        index: usize,
        /// The value.
        value: f64,
    },
    /// The values of a table differ at the two ends of a periodic axis.
    #[non_exhaustive]
    NotPeriodic {
        /// The axis, counted from 0.
        axis: usize,
        /// A value at the first knot.
        first: f64,
        /// Its counterpart at the last.
        last: f64,
    },
}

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
                "the fixed step of {step:?} from t = {time:?} passes a jump of the force, where the derivatives jump too; use `adaptive_solver`, whose steps end there"
            ),
            Self::InvalidSystem { reason } => write!(f, "the system is not valid: {reason}"),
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
            Self::MatrixTooLarge { time, order } => write!(
                f,
                "an iteration matrix of order {order} does not fit the memory at t = {time:?}; use `Iteration::Blended` or a shorter step, and the `std` feature if it is off"
            ),
        }
    }
}

impl core::error::Error for Error {}
