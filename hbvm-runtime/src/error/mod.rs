//! What can go wrong at run time.

mod message;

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
    /// A state or a direction has a length that the system cannot have.
    #[non_exhaustive]
    StateLength {
        /// The length that it has.
        length: usize,
        /// The numbers that it needs in any case.
        fixed: usize,
        /// Those that it needs for each site.
        each: usize,
    },
    /// There is not enough memory for a system of this size.
    #[non_exhaustive]
    TooLarge {
        /// What was refused.
        bytes: usize,
    },
    /// An ensemble was to run to its system's `stop`, but that has no such option.
    NoStop,
    /// No device was found that can run OpenCL in `f64`.
    #[non_exhaustive]
    NoGpu {
        /// What is missing, and what to install.
        reason: &'static str,
    },
    /// The GPU's kernel cannot run this system.
    #[non_exhaustive]
    UnsuitedToGpu {
        /// What is in the way, and what would do instead.
        reason: &'static str,
    },
    /// The GPU or its driver failed.
    #[non_exhaustive]
    GpuFailed {
        /// OpenCL's error code.
        code: i32,
        /// What the driver's compiler said, if that is what failed.
        log: &'static str,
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
    /// A step passes a jump of the force, where the tangents jump too. Only adaptive steps of a small system can follow
    /// them, and only at a branch: not at the tip of a cone or on the cut of `atan2`.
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
    /// The option `structure` is not skew-symmetric.
    #[non_exhaustive]
    NotSkew {
        /// The solver's time.
        time: f64,
        /// The row of an entry.
        row: usize,
        /// Its column.
        column: usize,
        /// That entry plus its mirror image, at or near the state.
        sum: f64,
    },
    /// The motion does not conserve a function in `keep`.
    #[non_exhaustive]
    NotConserved {
        /// A time at which it changes.
        time: f64,
        /// Its place in the list, counted from 0.
        index: usize,
        /// Its rate of change then.
        rate: f64,
    },
    /// A Lagrangian's mass matrix is singular at the state, or within the next step.
    #[non_exhaustive]
    SingularMass {
        /// The solver's time.
        time: f64,
        /// A coordinate that has no inertia of its own there.
        index: usize,
    },
    /// The constraints are dependent at the state, or within the next step.
    #[non_exhaustive]
    DependentConstraint {
        /// The solver's time.
        time: f64,
        /// One that adds nothing to the others, counted from 0.
        index: usize,
    },
    /// A given state misses a constraint by more than round-off.
    #[non_exhaustive]
    OffConstraint {
        /// The time that the state was given for.
        time: f64,
        /// The constraint, counted from 0.
        index: usize,
        /// Its value.
        gap: f64,
    },
    /// A given state lies on a constraint, but its velocity leads off it.
    #[non_exhaustive]
    LeavingConstraint {
        /// The time that the state was given for.
        time: f64,
        /// The constraint, counted from 0.
        index: usize,
        /// Its rate of change.
        rate: f64,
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

impl core::error::Error for Error {}
