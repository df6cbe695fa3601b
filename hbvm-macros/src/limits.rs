//! How much the macro takes on. `docs/language.md` states the same figures.

/// Components of the state.
pub const STATE: usize = 256;

/// `f64`s among the parameters: a full matrix of couplings for the largest state.
pub const PARAMETERS: usize = STATE * STATE;

/// Expressions evaluated and elements copied while the function is unrolled.
pub const STEPS: usize = 5_000_000;

/// What a new `f64` operation costs, in steps.
pub const STEPS_PER_OPERATION: usize = 3;

/// Brackets within brackets in the source, and values within values. syn recurses on each.
pub const BRACKETS: usize = 64;

/// Expressions within expressions, counted through the helpers and closures that they call.
pub const NESTING: usize = 256;

/// Operators in one expression. rustc itself overflows its stack near 6,000.
pub const CHAIN: usize = 4_000;
