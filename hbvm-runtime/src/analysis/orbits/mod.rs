//! Equilibria, periodic orbits, their families and their manifolds.

mod equilibrium;
mod family;
mod manifold;
mod newton;
mod shooting;
mod spectrum;

use core::fmt;
use std::boxed::Box;

use nalgebra::{Complex, DMatrix, SMatrix, SVector};

pub use self::equilibrium::{Equilibrium, NormalMode};
pub use self::family::Family;
use self::newton::Iterate;
use self::shooting::{
    Condition, Flow, SEGMENTS, constraint_normals, correct, energy_gradient, node, trace,
    with_energy,
};
use self::spectrum::{eigenvalues, in_units, modulus};
use crate::System;
use crate::error::Error;
use crate::problem::{Components, Prepared, array, vector};
use crate::solver::{check_parameters, check_state};
use crate::storage::with_stack_for;

/// The iterations that a search from the user's guess may take.
const ITERATIONS: usize = 100;

/// A periodic orbit and its stability. [`System::periodic_orbit`] finds one.
///
/// ```
/// use hbvm::prelude::*;
///
/// #[hamiltonian]
/// fn pendulum(q: f64, p: f64) -> f64 {
///     p * p / 2.0 - q.cos()
/// }
///
/// // The swing that just reaches the horizontal, and ever wider ones.
/// let orbit = Pendulum.periodic_orbit([1.5, 0.0], 7.0, 0.0)?;
/// assert!((orbit.period() - 7.416298709205487).abs() < 1e-12);
/// for wider in orbit.family(0.1).take(3) {
///     assert!(wider?.period() > orbit.period());
/// }
/// # Ok::<(), hbvm::Error>(())
/// ```
#[derive(Clone)]
pub struct PeriodicOrbit<S: System<N>, const N: usize> {
    prepared: Prepared<S, N>,
    solution: Iterate<Flow>,
    state: SVector<f64, N>,
    monodromy: Box<SMatrix<f64, N, N>>,
    multipliers: [Complex<f64>; N],
}

fn require(holds: bool, reason: &'static str) -> Result<(), Error> {
    holds.then_some(()).ok_or(Error::InvalidOrbit { reason })
}

fn require_families<S: System<N>, const N: usize>() -> Result<(), Error> {
    require(
        S::CONSERVES_ENERGY,
        "the system does not conserve its energy, so its orbits have neither an energy nor a family; use `periodic_orbit_with_period`, or set `DEPENDS_ON_TIME` to false in a `CustomSystem`",
    )
}

/// Whether f repeats after the `period`, as far as a few times and the `guess` show.
fn repeats<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    guess: &[f64; N],
    period: f64,
) -> bool {
    let (mut sizes, mut changes) = ([0.0_f64; N], [0.0_f64; N]);
    for index in 1..=SEGMENTS {
        // No simple fraction of the period, where a forcing may jump.
        let time = (index as f64 * core::f64::consts::SQRT_2).fract() * period;
        let [first, second] = [time, time + period].map(|time| prepared.field(time, guess));
        for c in 0..N {
            sizes[c] = sizes[c].max(first[c].abs());
            changes[c] = changes[c].max((second[c] - first[c]).abs());
        }
    }
    let sizes = S::INFO.form.floored(sizes);
    !(0..N).any(|c| changes[c] > 1e-9 * sizes[c])
}

impl<S: System<N>, const N: usize> PeriodicOrbit<S, N> {
    /// Without an `energy`, the period is exact.
    pub(crate) fn find(
        system: &S,
        guess: &[f64; N],
        period: f64,
        energy: Option<f64>,
    ) -> Result<Self, Error> {
        check_state(0.0, guess)?;
        check_parameters(system)?;
        require(
            period > 0.0 && period.is_normal(),
            "the period is not a positive number; give a finite one above zero",
        )?;
        let prepared = Prepared::new(system.clone());
        if let Some(energy) = energy {
            require_families::<S, N>()?;
            let reason = "the energy is NaN or infinite; give a finite one";
            require(energy.is_finite(), reason)?;
        }
        let condition = energy.map_or(Condition::Period(period), Condition::Energy);
        // Away from the guess too, where a forcing such as q cos t may vanish.
        let beside = guess.map(|y| if y == 0.0 { 1.0 } else { y });
        require(
            repeats(&prepared, guess, period) && repeats(&prepared, &beside, period),
            "the system does not repeat after this period; give the period of its forcing, or a multiple of it",
        )?;
        let attempt = |start: &[f64; N], forwards: usize| {
            let mut nodes = trace(&prepared, start, period, forwards)?;
            if energy.is_some() {
                nodes = nodes.push(period);
            }
            correct(&prepared, &nodes, &condition, ITERATIONS)
        };
        // Going half of the way backwards strays least from an unstable orbit, but friction forbids it.
        let half = SEGMENTS / 2 + 1;
        let solution = match energy.and_then(|energy| with_energy(&prepared, guess, energy)) {
            Some(start) => attempt(&start, half).or_else(|_| attempt(guess, half)),
            None => attempt(guess, half),
        };
        let solution = solution.or_else(|_| attempt(guess, SEGMENTS))?;
        Self::new(prepared, solution)
    }

    fn new(prepared: Prepared<S, N>, solution: Iterate<Flow>) -> Result<Self, Error> {
        let (state, units) = (node(&solution.x, 0), node(&solution.linear.units, 0));
        let monodromy = (solution.rest.transitions.iter())
            .fold(DMatrix::identity(N, N), |product, next| next * product);
        let mut matrix = in_units(&monodromy, &units);
        // The flow's direction and the energy make a Jordan block, whose pair of ones would come out with
        // half of their digits. So does a constraint. In a basis that begins with them, they stand apart.
        let mut apart = constraint_normals(&prepared, 0.0, &state);
        let mut multipliers = std::vec![Complex::from(1.0); apart.len()];
        if S::CONSERVES_ENERGY {
            let rates = prepared.field(0.0, &state);
            apart.push(*array(&energy_gradient(&prepared, &state, units)));
            apart.push(core::array::from_fn(|c| rates[c] / units[c] / units[c]));
        }
        let first = apart.len().min(N);
        if first > 0 {
            let entry = |c: usize, j: usize| apart.get(j).map_or(0.0, |it| it[c] * units[c]);
            let basis = DMatrix::from_fn(N, N, entry).qr().q();
            matrix = basis.tr_mul(&matrix) * basis;
            multipliers.extend((multipliers.len()..first).map(|i| Complex::from(matrix[(i, i)])));
            matrix = matrix
                .view((first, first), (N - first, N - first))
                .into_owned();
        }
        multipliers.extend(eigenvalues(&matrix)?);
        multipliers
            .sort_by(|a, b| (modulus(*b).total_cmp(&modulus(*a))).then(b.im.total_cmp(&a.im)));
        Ok(Self {
            prepared,
            solution,
            state: vector(state),
            monodromy: with_stack_for(size_of::<SMatrix<f64, N, N>>(), || {
                Box::new(SMatrix::from_column_slice(monodromy.as_slice()))
            }),
            multipliers: core::array::from_fn(|i| multipliers[i]),
        })
    }

    /// The orbit's state at time 0.
    pub fn state(&self) -> &SVector<f64, N> {
        &self.state
    }

    /// The period.
    pub fn period(&self) -> f64 {
        self.solution.rest.period
    }

    /// H at time 0.
    pub fn energy(&self) -> f64 {
        self.prepared.energy(0.0, array(&self.state))
    }

    /// The transition matrix over one period, from [`state`](Self::state).
    pub fn monodromy(&self) -> &SMatrix<f64, N, N> {
        &self.monodromy
    }

    /// The Floquet multipliers, the eigenvalues of that matrix, largest in modulus first.
    ///
    /// Their errors go with the largest. If the energy is conserved two of them are 1, and each further
    /// symmetry adds two more, which have only half as many digits. Each constraint counts as two ones.
    pub fn multipliers(&self) -> &[Complex<f64>; N] {
        &self.multipliers
    }

    /// (|m| + 1/|m|) / 2 for the largest multiplier m. A stable Hamiltonian orbit has 1.
    pub fn stability_index(&self) -> f64 {
        let largest = modulus(self.multipliers[0]);
        (largest + largest.recip()) / 2.0
    }
}

impl<S: System<N>, const N: usize> fmt::Debug for PeriodicOrbit<S, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PeriodicOrbit")
            .field("system", &S::INFO.name)
            .field("state", array(&self.state))
            .field("period", &self.period())
            .field("multipliers", &self.multipliers)
            .finish_non_exhaustive()
    }
}
