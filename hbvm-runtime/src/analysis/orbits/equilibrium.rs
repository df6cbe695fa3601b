//! States of rest, their normal modes, and the periodic orbits that grow out of those.

use core::f64::consts::TAU;
use core::fmt;
use std::vec::Vec;

use nalgebra::{Complex, DMatrix, DVector, SVector};

use super::family::across;
use super::newton::{Iterate, Linear, solve};
use super::shooting::{SEGMENTS, consistent, constraint_normals, shrinks_to_origin};
use super::spectrum::{eigenvalues, eigenvector, in_units, modulus, shape};
use super::{ITERATIONS, PeriodicOrbit, require, require_families};
use crate::System;
use crate::analysis::tangent::natural_units;
use crate::error::Error;
use crate::problem::{Prepared, array, vector};
use crate::solver::{check_parameters, check_state};

/// A symmetry's double eigenvalue 0 comes out as up to this share of the Jacobian's largest entry.
const ZERO: f64 = 1e-7;
/// Eigenvalues that differ by less than this share of it are one.
const EQUAL: f64 = 1e-11;
/// The scale of a rate that is zero throughout.
const NOTHING: f64 = 1e-300;

const SOUGHT: &str = "equilibrium";

/// A state of rest, and the small motions about it. [`System::equilibrium`] finds one.
///
/// ```
/// use hbvm::prelude::*;
///
/// #[hamiltonian]
/// fn double_well(q: f64, p: f64) -> f64 {
///     p * p / 2.0 + (q * q - 1.0).powi(2) / 2.0
/// }
///
/// let bottom = DoubleWell.equilibrium([0.8, 0.0])?;
/// assert!((bottom.state()[0] - 1.0).abs() < 1e-14);
/// assert!((bottom.modes()[0].frequency - 2.0).abs() < 1e-14);
///
/// // A swing of some size is slower.
/// assert!(bottom.periodic_orbit(0, 0.1)?.period() > std::f64::consts::PI);
/// # Ok::<(), hbvm::Error>(())
/// ```
#[derive(Clone)]
pub struct Equilibrium<S: System<N>, const N: usize> {
    prepared: Prepared<S, N>,
    state: SVector<f64, N>,
    /// What each component is measured by.
    units: [f64; N],
    eigenvalues: [Complex<f64>; N],
    modes: Vec<NormalMode<N>>,
}

/// A small oscillation about an equilibrium: the real part of `shape` exp((`growth_rate` + i `frequency`) t).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NormalMode<const N: usize> {
    /// The angular frequency, which is positive.
    pub frequency: f64,
    /// Zero up to rounding, unless the oscillation spirals in or out.
    pub growth_rate: f64,
    /// The amplitude and phase of each component. The coordinate that moves most has 1.
    pub shape: SVector<Complex<f64>, N>,
}

/// The equations f = 0 at `y`, whose components have at least these `units`. Further rows keep a correction
/// along the constraints.
fn linearize<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    y: &[f64; N],
    units: &[f64; N],
) -> Iterate<()> {
    let normals = constraint_normals(prepared, 0.0, y);
    let rows = N + normals.len();
    let residual = DVector::from_column_slice(&prepared.field(0.0, y)).resize_vertically(rows, 0.0);
    let mut jacobian = DMatrix::from_fn(rows, N, |row, c| {
        row.checked_sub(N).map_or(0.0, |i| normals[i][c])
    });
    prepared.jacobian(0.0, y, &mut |row, column, entry| {
        jacobian[(row, column)] = entry;
    });
    let units = DVector::from_fn(N, |c, _| units[c].max(y[c].abs()));
    // A force that does not change with the state has its own size as its scale, and so never passes.
    let scales = (jacobian.abs() * &units + residual.abs()).add_scalar(NOTHING);
    let linear = Linear {
        residual,
        jacobian,
        units,
        scales,
    };
    Iterate {
        x: DVector::from_column_slice(y),
        linear,
        rest: (),
    }
}

/// Units that balance the Jacobian at `y`, and have its size. At the origin, they have that of the way
/// over which f would vanish.
fn balanced_units<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    y: &[f64; N],
) -> [f64; N] {
    let units = natural_units(prepared, 0.0, y, 1.0);
    let linear = linearize(prepared, y, &units).linear;
    let ways = (linear.residual.abs()).component_div(&(linear.jacobian.abs() * linear.units));
    let largest = |size: &dyn Fn(usize) -> f64| {
        let sizes = (0..N).map(size).filter(|size| size.is_normal());
        sizes.reduce(f64::max)
    };
    let size = largest(&|c| y[c].abs() / units[c]).or_else(|| largest(&|c| ways[c]));
    units.map(|unit| unit * size.unwrap_or(1.0))
}

/// Solves f = 0 to the accuracy of the `guess`'s size, and gives the units that it was measured in.
fn search<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    guess: &[f64; N],
) -> Result<(Iterate<()>, [f64; N]), Error> {
    let guess = &consistent(prepared, 0.0, guess)?;
    let units = balanced_units(prepared, guess);
    let start = DVector::from_column_slice(guess);
    // A leap to where the state's rounding swamps f must not loosen the test.
    let first = linearize(prepared, guess, &units).linear.scales;
    let evaluate = |x: DVector<f64>| {
        let y = consistent(prepared, 0.0, &core::array::from_fn(|c| x[c]))?;
        let mut next = linearize(prepared, &y, &units);
        for (scale, &first) in next.linear.scales.iter_mut().zip(&first) {
            if first > NOTHING {
                *scale = scale.min(1e4 * first);
            }
        }
        Ok(next)
    };
    Ok((solve(SOUGHT, start, 2 * ITERATIONS, evaluate)?, units))
}

/// The same, repeated while the solution is far smaller than its guess.
fn settle<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    guess: &[f64; N],
) -> Result<(Iterate<()>, [f64; N]), Error> {
    const ROUNDS: usize = 32;
    let (mut y, mut residual) = (*guess, f64::INFINITY);
    for _ in 0..ROUNDS {
        let (found, units) = search(prepared, &y)?;
        y = core::array::from_fn(|c| found.x[c]);
        if shrinks_to_origin(prepared, &y, guess) {
            return search(prepared, &[0.0; N]);
        }
        let (rates, noise) = (&found.linear.residual, prepared.field_noise(0.0, &y));
        if (0..N).any(|c| y[c].abs() >= 1e-3 * units[c])
            || (0..N).all(|c| rates[c].abs() <= 4.0 * noise[c])
        {
            return Ok((found, units));
        }
        residual = rates.component_div(&found.linear.scales).norm();
    }
    Err(Error::NotFound {
        sought: SOUGHT,
        residual,
    })
}

impl<S: System<N>, const N: usize> Equilibrium<S, N> {
    pub(crate) fn find(system: &S, guess: &[f64; N]) -> Result<Self, Error> {
        check_state(0.0, guess)?;
        check_parameters(system)?;
        require(
            S::INFO.autonomous,
            "a system that depends on time has no equilibria; use `periodic_orbit_with_period`, or set `DEPENDS_ON_TIME` to false in a `CustomSystem`",
        )?;
        let prepared = Prepared::new(system.clone());
        let (found, units) = settle(&prepared, guess)?;
        let matrix = in_units(&found.linear.jacobian.resize_vertically(N, 0.0), &units);
        let mut values = eigenvalues(&matrix)?;
        values.sort_by(|a, b| a.im.total_cmp(&b.im));
        let (size, mut vectors, mut modes) = (matrix.amax(), Vec::new(), Vec::new());
        for &value in values.iter().filter(|value| value.im > ZERO * size) {
            let twins: Vec<_> = (vectors.iter())
                .filter(|(other, _)| modulus(value - other) <= EQUAL * size)
                .map(|(_, twin)| twin)
                .collect();
            let found = eigenvector(&matrix, value, &twins)?;
            // A double eigenvalue may have only one eigenvector.
            if (matrix.map(Complex::from) * &found - &found * value).norm() <= ZERO * size {
                let shape = shape(&found, &units, S::INFO.form.group(N));
                modes.push(NormalMode {
                    frequency: value.im,
                    growth_rate: value.re,
                    shape: SVector::from_column_slice(shape.as_slice()),
                });
                vectors.push((value, found));
            }
        }
        values.sort_by(|a, b| b.re.total_cmp(&a.re));
        Ok(Self {
            prepared,
            state: vector(core::array::from_fn(|c| found.x[c])),
            units,
            eigenvalues: core::array::from_fn(|i| values[i]),
            modes,
        })
    }

    /// The state.
    pub fn state(&self) -> &SVector<f64, N> {
        &self.state
    }

    /// H there.
    pub fn energy(&self) -> f64 {
        self.prepared.energy(0.0, array(&self.state))
    }

    /// The eigenvalues of ∂f/∂y, largest real part first. A positive one means that it is unstable.
    pub fn eigenvalues(&self) -> &[Complex<f64>; N] {
        &self.eigenvalues
    }

    /// The oscillations, slowest first. A saddle's pair of real eigenvalues gives none, nor does a symmetry.
    pub fn modes(&self) -> &[NormalMode<N>] {
        &self.modes
    }

    /// The periodic orbit that grows out of `modes()[mode]`, at about this `amplitude` of the coordinate that
    /// moves most. Start with a small one, and go on with [`PeriodicOrbit::family`].
    ///
    /// # Errors
    /// If there is no such mode or it spirals, if `amplitude` is zero or not finite, or as
    /// [`System::periodic_orbit`].
    pub fn periodic_orbit(
        &self,
        mode: usize,
        amplitude: f64,
    ) -> Result<PeriodicOrbit<S, N>, Error> {
        require_families::<S, N>()?;
        let mode = self.modes.get(mode).ok_or(Error::InvalidOrbit {
            reason: "the equilibrium has no mode of this number; count from 0 within `modes()`",
        })?;
        require(
            mode.growth_rate.abs() <= 1e-6 * mode.frequency,
            "this mode spirals in or out, so no periodic orbit grows out of it",
        )?;
        require(
            amplitude.is_normal(),
            "the amplitude is zero or not finite; give a small one",
        )?;
        let states = SEGMENTS * N;
        let swing = DVector::from_fn(states, |i, _| {
            let (sin, cos) = (TAU * (i / N) as f64 / SEGMENTS as f64).sin_cos();
            amplitude * (mode.shape[i % N] * Complex::new(cos, sin)).re
        });
        let guess = DVector::from_fn(states, |i, _| self.state[i % N] + swing[i]);
        let units = DVector::from_fn(states + 1, |i, _| self.units[i % N]);
        let plane = (&guess.push(TAU / mode.frequency), &swing.push(0.0));
        let solution = across(&self.prepared, plane, &units, ITERATIONS)?;
        PeriodicOrbit::new(self.prepared.clone(), solution)
    }
}

impl<S: System<N>, const N: usize> fmt::Debug for Equilibrium<S, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Equilibrium")
            .field("system", &S::INFO.name)
            .field("state", array(&self.state))
            .field("eigenvalues", &self.eigenvalues)
            .finish_non_exhaustive()
    }
}
