//! Annotate a Hamiltonian, get a fast energy-conserving integrator.
//!
//! [`#[hamiltonian]`](hamiltonian) differentiates a function at compile time and emits a
//! [`System`], whose [`Solver`] keeps the energy to round-off.
//!
//! ```
//! use hbvm::prelude::*;
//!
//! #[hamiltonian(s = 4)]
//! fn pendulum(q: f64, p: f64, gravity: f64) -> f64 {
//!     p * p / 2.0 - gravity * q.cos()
//! }
//!
//! let mut solver = Pendulum { gravity: 9.81 }.solver([1.0, 0.0], 0.1)?;
//! let energy = solver.energy();
//! solver.advance_to(10.0)?;
//! assert!((solver.energy() - energy).abs() < 1e-13);
//! # Ok::<(), hbvm::Error>(())
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | share helpers, constants and types | [`#[symbolic]`](symbolic) |
//! | add friction, a state-dependent structure or invariants | the options `force`, `structure` and `keep`; [`Solver::work`] |
//! | build mechanisms | [`#[lagrangian]`](lagrangian), the option `constraints`, [`Solver::multipliers`] |
//! | size a lattice or a cluster at run time | slices as arguments; `LargeSystem` |
//! | let the solver pick its steps | [`System::adaptive_solver`] |
//! | get output at chosen times | [`Solver::sample`], [`Solver::interpolate`] |
//! | find events | [`Solver::crossings`], [`Solver::events`] |
//! | follow derivatives | [`Solver::transition`], [`Solver::sensitivities`], [`Solver::lyapunov`] |
//! | find periodic orbits and equilibria | `System::periodic_orbit`, `System::equilibrium` |
//! | write files | `System::columns` |
//! | run many trajectories | `System::ensemble`, `System::adaptive_ensemble`, `Survey`, `Gpu` |
//! | compare methods | [`#[method]`](method), [`System::with_method`] |
//! | write the derivatives yourself | [`CustomSystem`] |
//! | save and resume | `Solver::checkpoint`, `System::resume` |
//!
//! The features are `std` (default), `serde`, `npy`, `rayon`, `sparse`, `mpi` and `gpu`. The manual is in the
//! repository's `docs/`. States are vectors of nalgebra 0.35, which is re-exported as [`nalgebra`].
#![no_std]

/// Beside the function it emits a struct of the same visibility, named like the function in
/// upper camel case, with one public field for each parameter. The struct implements [`System`] and
/// [`TypedState`], and is `Copy` if its fields are. The function itself stays as it is.
///
/// ```
/// use hbvm::prelude::*;
///
/// #[hamiltonian(k = 6, s = 3)]
/// fn kepler(q: [f64; 2], p: [f64; 2], mu: f64) -> f64 {
///     (p[0] * p[0] + p[1] * p[1]) / 2.0 - mu / q[0].hypot(q[1])
/// }
///
/// let y = [0.5, 0.0, 0.0, 1.0].into();
/// assert_eq!(Kepler { mu: 1.0 }.energy(&y), kepler([0.5, 0.0], [0.0, 1.0], 1.0));
/// assert_eq!(Kepler { mu: 1.0 }.vector_field(&y).as_slice(), [0.0, 1.0, -4.0, 0.0]);
/// ```
///
/// # Arguments
///
/// An argument is an `f64`, a complex number, a vector or a matrix, or any nesting of arrays, tuples
/// and marked structs of them. A parameter may also hold integers, `bool`s, marked enums and splines.
/// A slice of any of these, or a const generic, makes the struct a `LargeSystem`, as `docs/large.md` explains.
/// An argument gets its role from its name, in any order.
///
/// | argument | role |
/// | --- | --- |
/// | `q`, `p` | coordinates and momenta; the state is always (q, p) |
/// | `state` | the whole state; its halves are q and p, unless `structure` is given |
/// | `t: f64` | the time |
/// | any other name | a parameter, set at run time |
/// | `#[q] theta`, `#[p] spin`, `#[param] t` | an explicit role; several `#[q]` or `#[p]` join in order |
///
/// # Options
///
/// | option | meaning | default |
/// | --- | --- | --- |
/// | `s = 3` | the degree; the order is 2s | 8 |
/// | `k = 6` | the size of the quadrature | max(s, ⌈νs/2⌉) for a polynomial of degree ν, otherwise 2s |
/// | `k = auto` | k follows the need at run time | |
/// | `nodes = gauss`, `lobatto` or `[0.0, 0.5, 1.0]` | the abscissae | `gauss` |
/// | `fundamental = even`, `gauss`, `first` or `[1, 2]` | the nodes that carry the unknowns | the better conditioned of `even` and `gauss` |
/// | `structure = [[0, 1], [-1, 0]]` | a skew-symmetric B, for dy/dt = B∇H | the canonical J |
/// | `force = -gamma * p` | added to dp/dt, in the shape of p; with `state`, added to the whole rate | none |
/// | `keep = [q[0] * p[1] - q[1] * p[0]]` | further invariants, held to round-off | none |
/// | `constraints = [q[0].hypot(q[1]) - length]` | functions of q and t that stay zero | none |
/// | `stop = q[0] - 10.0` | where it changes sign, `Ensemble::advance_to_stop` stops a member | none |
/// | `name = Orbit` | the struct's name | from the function |
/// | `crate = path` | the path to this crate | `::hbvm` |
///
/// `structure`, `force`, `keep`, `constraints` and `stop` are expressions over the function's arguments, in
/// the language of its body. `docs/forces.md`, `docs/mechanisms.md` and `docs/ensembles.md` explain them.
///
/// A `k` too small to conserve a polynomial exactly draws a warning, which
/// `#[allow(deprecated)]` on the function silences.
///
/// # The body
///
/// The macro runs the body at compile time: loops are unrolled, and closures and inner functions
/// inlined. Unless there are slices, indices and loop bounds must be known to it, and a function of the state must
/// be one whose body it sees. [`#[symbolic]`](symbolic) lets it see helpers, sizes and types from
/// elsewhere. So does `#[hamiltonian]` on a module, whose options are defaults for those in it:
///
/// ```
/// #[hbvm::hamiltonian]
/// mod chains {
///     const N: usize = 4;
///
///     fn kinetic(p: [f64; N]) -> f64 {
///         p.iter().map(|p| p * p / 2.0).sum()
///     }
///
///     #[hamiltonian(s = 4)]
///     pub fn toda(q: [f64; N], p: [f64; N]) -> f64 {
///         kinetic(p) + q.windows(2).map(|w| (w[0] - w[1]).exp()).sum::<f64>()
///     }
/// }
///
/// assert_eq!(chains::Toda::S, 4);
/// ```
///
/// `docs/language.md` lists all that a body may contain, and the limits.
///
/// ---
///
pub use hbvm_macros::hamiltonian;
/// It takes the language and the options of [`#[hamiltonian]`](hamiltonian), apart from `structure`. The
/// arguments `q` and `v`, or those marked `#[q]` and `#[v]`, are the coordinates and their velocities, and
/// the state is (q, v). L may depend on time, and need not be quadratic in v.
///
/// `force` is the generalized force. The energy is v·∂L/∂v - L, and [`Solver::momenta`] gives ∂L/∂v.
///
/// ```
/// use hbvm::prelude::*;
///
/// #[lagrangian(constraints = [q[0].hypot(q[1]) - 1.0])]
/// fn pendulum(q: [f64; 2], v: [f64; 2], g: f64) -> f64 {
///     (v[0] * v[0] + v[1] * v[1]) / 2.0 - g * q[1]
/// }
///
/// // Let go from the side, the bob pulls on its rod with 3 g cos θ.
/// let mut solver = Pendulum { g: 9.81 }.solver([1.0, 0.0, 0.0, 0.0], 0.05)?;
/// solver.advance_to(0.5)?;
/// let [tension] = solver.multipliers();
/// assert!((tension + 3.0 * 9.81 * solver.state()[1]).abs() < 1e-12);
/// # Ok::<(), hbvm::Error>(())
/// ```
pub use hbvm_macros::lagrangian;
/// On a unit struct, it takes the options `s`, `k`, `nodes`, `fundamental` and `crate` of
/// `#[hamiltonian]`. With no Hamiltonian to go by, `k` defaults to `2s`.
///
/// ```
/// #[hbvm::method(k = 2, s = 2, nodes = lobatto)]
/// pub struct LobattoIiiA;
///
/// assert_eq!(LobattoIiiA::NODES, [0.0, 0.5, 1.0]);
/// assert_eq!(LobattoIiiA::TABLEAU[2], LobattoIiiA::WEIGHTS);
/// ```
///
/// The struct implements [`Method`], `Clone`, `Copy`, `Debug`, `Default` and `Eq`, and has the
/// constants `K`, `S`, `NODES`, `WEIGHTS`, `FUNDAMENTAL`, `TABLEAU`, `B1`, `B2`, `A1`, `C`,
/// `C_INVERSE`, `GAMMA` and `RHO`.
///
pub use hbvm_macros::method;
/// It goes on a `fn`, `const`, `static`, `type`, `struct`, `enum` or `impl`, or on an inline `mod`
/// to mark all of those in it. The item stays ordinary Rust, and serves any Hamiltonian or marked
/// item that can name it, in any module or crate.
///
/// ```
/// use hbvm::prelude::*;
///
/// mod potentials {
///     const DEPTH: f64 = 2.0;
///
///     #[hbvm::symbolic]
///     pub fn morse(x: f64) -> f64 {
///         DEPTH * (1.0 - (-x).exp()).powi(2)
///     }
///
///     // The macro does not read this body.
///     #[hbvm::symbolic(derivative = x.cosh())]
///     pub fn from_elsewhere(x: f64) -> f64 {
///         std::hint::black_box(x).sinh()
///     }
/// }
///
/// #[hamiltonian]
/// fn atom(q: f64, p: f64) -> f64 {
///     p * p / 2.0 + potentials::morse(q) + potentials::from_elsewhere(q)
/// }
///
/// assert_eq!(Atom.vector_field(&[0.0, 0.0].into())[1], -1.0);
/// ```
///
/// | option | meaning |
/// | --- | --- |
/// | `derivative = x.cosh()` | the derivative of a function whose body stays unseen; a list, if it takes several `f64`s |
/// | `crate = path` | the path to this crate |
///
/// `docs/models.md` has the rest.
///
/// ---
///
pub use hbvm_macros::symbolic;
pub use hbvm_runtime::*;

#[doc(hidden)]
#[path = "link/mod.rs"]
pub mod __link;
mod typed;

pub use typed::TypedState;

/// The macros and the traits that the calls on a system need.
pub mod prelude {
    #[cfg(feature = "std")]
    pub use crate::LargeSystem;
    pub use crate::{Direction, Iteration, System, TypedState, hamiltonian, lagrangian};
}

#[cfg(doctest)]
#[doc = include_str!("../docs/method.md")]
struct MethodPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/simulation.md")]
struct SimulationPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/tutorials.md")]
struct TutorialsPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/orbits.md")]
struct OrbitsPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/ensembles.md")]
struct EnsemblesPage;

#[cfg(all(doctest, feature = "gpu"))]
#[doc = include_str!("../docs/gpu.md")]
struct GpuPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/forces.md")]
struct ForcesPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/mechanisms.md")]
struct MechanismsPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/large.md")]
struct LargePage;

#[cfg(doctest)]
#[doc = include_str!("../docs/joins.md")]
struct JoinsPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/language.md")]
struct LanguagePage;

#[cfg(doctest)]
#[doc = include_str!("../docs/models.md")]
struct ModelsPage;

#[cfg(doctest)]
#[doc = include_str!("../tests/language/embedded.md")]
struct WithoutStdInEdition2021;

#[cfg(all(doctest, feature = "serde"))]
#[doc = include_str!("../docs/checkpoints.md")]
struct CheckpointsPage;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
