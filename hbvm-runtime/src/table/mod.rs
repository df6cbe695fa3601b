//! Tabulated functions, as splines through values on a grid.

mod axis;
mod collocation;
mod evaluate;

use core::fmt;
use std::sync::Arc;
use std::vec::Vec;

use crate::error::Error;
use axis::Axis;

pub(crate) use evaluate::take_miss;

/// A function of `D` variables, from 1 to 3, that is known by its values on a grid.
///
/// It is the cubic spline through them, with two continuous derivatives. [`Spline::on`] makes
/// quintic and periodic ones. A Hamiltonian takes it as a parameter, and calls [`at`](Self::at).
/// Clones share the table.
///
/// ```
/// use hbvm::Spline;
/// use hbvm::prelude::*;
///
/// #[hamiltonian]
/// fn atom(q: f64, p: f64, well: &Spline<1>) -> f64 {
///     p * p / 2.0 + well.at([q])
/// }
///
/// let knots = [-2.0, -1.0, 0.0, 0.5, 2.0];
/// let well = Spline::new([&knots], &knots.map(|x| x * x / 2.0))?;
/// let mut solver = Atom { well }.solver([1.0, 0.0], 0.1)?;
/// solver.advance_to(3.0)?;
/// assert!((solver.state()[0] - 3.0_f64.cos()).abs() < 1e-13);
/// # Ok::<(), hbvm::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Spline<const D: usize>(Arc<Table<D>>);

#[derive(PartialEq)]
struct Table<const D: usize> {
    axes: [Axis; D],
    /// The weight of each product of B-splines, the last axis running fastest. In one dimension,
    /// the polynomial on each cell instead.
    coefficients: Vec<f64>,
    digest: u64,
}

/// The knots and the kind of a [`Spline`] that is yet to be given its values.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Grid<'a, const D: usize> {
    knots: [&'a [f64]; D],
    degree: usize,
    periodic: [bool; D],
}

impl<const D: usize> Spline<D> {
    /// The cubic spline with these `values` on the grid of `knots`, the last axis running fastest.
    ///
    /// # Errors
    /// As for [`Grid::through`].
    pub fn new(knots: [&[f64]; D], values: &[f64]) -> Result<Self, Error> {
        Self::on(knots).through(values)
    }

    /// Begins a spline with the `knots` of each axis, which need not be evenly spaced.
    ///
    /// ```
    /// use std::f64::consts::TAU;
    ///
    /// let radii: Vec<f64> = (0..20).map(|i| 1.1_f64.powi(i)).collect();
    /// let angles: Vec<f64> = (0..=32).map(|i| TAU * f64::from(i) / 32.0).collect();
    /// let bar = hbvm::Spline::on([&radii, &angles])
    ///     .quintic()
    ///     .periodic([false, true])
    ///     .sample(|[r, angle]| (2.0 * angle).cos() / r)?;
    /// assert!((bar.at([2.0, -7.0]) - 14.0_f64.cos() / 2.0).abs() < 1e-6);
    /// # Ok::<(), hbvm::Error>(())
    /// ```
    pub fn on(knots: [&[f64]; D]) -> Grid<'_, D> {
        const { assert!(D >= 1 && D <= 3, "a spline has one, two or three axes") };
        Grid {
            knots,
            degree: 3,
            periodic: [false; D],
        }
    }

    /// The value at a point. Beyond the knots of an axis that is not periodic it is NaN, as a root is
    /// of a negative number; a solver that gets there returns [`Error::OutsideTable`].
    #[must_use]
    pub fn at(&self, point: [f64; D]) -> f64 {
        let cells = core::array::from_fn(|axis| self.0.axes[axis].locate(point[axis]));
        self.derivative(point, cells, [0; D])
    }

    /// A hash of the knots, the values and the kind, the same in every release.
    #[doc(hidden)]
    #[must_use]
    pub fn digest(&self) -> u64 {
        self.0.digest
    }
}

impl<const D: usize> fmt::Debug for Spline<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Spline").field(&self.0.axes).finish()
    }
}

impl<const D: usize> Grid<'_, D> {
    /// Makes it quintic, with four continuous derivatives.
    pub fn quintic(self) -> Self {
        Self { degree: 5, ..self }
    }

    /// Says which axes repeat. The first and the last knot of such an axis are one period apart,
    /// and have the same values.
    pub fn periodic(self, axes: [bool; D]) -> Self {
        Self {
            periodic: axes,
            ..self
        }
    }

    /// The spline through the values of `function` at the knots.
    ///
    /// # Errors
    /// As for [`through`](Self::through).
    pub fn sample(self, mut function: impl FnMut([f64; D]) -> f64) -> Result<Spline<D>, Error> {
        self.check_knots()?;
        let counts = self.knots.map(<[f64]>::len);
        let point = |index: usize| {
            core::array::from_fn(|axis| {
                self.knots[axis][index / stride(&counts, axis) % counts[axis]]
            })
        };
        let values: Vec<f64> = (0..self.size())
            .map(|index| function(point(index)))
            .collect();
        self.through(&values)
    }

    /// The spline with these `values` at the knots, the last axis running fastest.
    ///
    /// # Errors
    /// If an axis has fewer than four knots, or six for a quintic; if its knots are not finite and
    /// strictly increasing; if there is not one finite value for each point of the grid; or if the
    /// values differ at the two ends of a periodic axis.
    pub fn through(self, values: &[f64]) -> Result<Spline<D>, Error> {
        self.check_knots()?;
        self.check_values(values)?;
        let axes: [Axis; D] = core::array::from_fn(|axis| {
            Axis::new(self.knots[axis], self.degree, self.periodic[axis])
        });
        let mut counts = self.knots.map(<[f64]>::len);
        let mut coefficients = values.to_vec();
        for (index, axis) in axes.iter().enumerate() {
            coefficients = collocation::fit(axis, &coefficients, stride(&counts, index));
            counts[index] = axis.splines;
        }
        if let [axis] = &axes[..] {
            coefficients = axis.polynomials(&coefficients);
        }
        if !coefficients.iter().all(|x| x.is_finite()) {
            let larger = |a: usize, b: usize| {
                if values[b].abs() > values[a].abs() {
                    b
                } else {
                    a
                }
            };
            let index = (0..values.len()).fold(0, larger);
            let value = values[index];
            return Err(Error::InvalidTableValue { index, value });
        }
        Ok(Spline(Arc::new(Table {
            axes,
            coefficients,
            digest: self.digest(values),
        })))
    }

    fn size(&self) -> usize {
        let counts = self.knots.iter().map(|knots| knots.len());
        counts.fold(1, usize::saturating_mul)
    }

    fn check_knots(&self) -> Result<(), Error> {
        for (axis, knots) in self.knots.into_iter().enumerate() {
            let (found, needed) = (knots.len(), self.degree + 1);
            if found < needed {
                return Err(Error::TooFewKnots {
                    axis,
                    found,
                    needed,
                });
            }
            let mut previous = f64::NEG_INFINITY;
            for (index, &value) in knots.iter().enumerate() {
                let is_apart = index == 0 || (1.0 / (value - previous)).is_normal();
                if !value.is_finite() || value <= previous || !is_apart {
                    return Err(Error::InvalidKnot { axis, index, value });
                }
                previous = value;
            }
        }
        Ok(())
    }

    fn check_values(&self, values: &[f64]) -> Result<(), Error> {
        let (found, needed) = (values.len(), self.size());
        if found != needed {
            return Err(Error::TableSize { found, needed });
        }
        if let Some(index) = values.iter().position(|value| !value.is_finite()) {
            let value = values[index];
            return Err(Error::InvalidTableValue { index, value });
        }
        // The two ends may have been rounded differently, as sin(0) and sin(2π) are.
        let slack = 1e-10
            * values
                .iter()
                .fold(0.0, |most: f64, value| most.max(value.abs()));
        let counts = self.knots.map(<[f64]>::len);
        for axis in (0..D).filter(|&axis| self.periodic[axis]) {
            let step = stride(&counts, axis);
            for index in (0..found).filter(|index| (index / step).is_multiple_of(counts[axis])) {
                let (first, last) = (values[index], values[index + (counts[axis] - 1) * step]);
                if (first - last).abs() > slack {
                    return Err(Error::NotPeriodic { axis, first, last });
                }
            }
        }
        Ok(())
    }

    /// FNV-1a.
    fn digest(&self, values: &[f64]) -> u64 {
        let kinds = (0..D).flat_map(|axis| [self.knots[axis].len(), self.periodic[axis].into()]);
        let kinds = kinds.chain([self.degree]).map(|kind| kind as u64);
        let numbers = self.knots.into_iter().chain([values]).flatten();
        let bytes = kinds
            .chain(numbers.map(|x| x.to_bits()))
            .flat_map(u64::to_le_bytes);
        bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
        })
    }
}

/// How far apart the neighbours along `axis` lie, in a grid with these `counts`.
fn stride(counts: &[usize], axis: usize) -> usize {
    counts[axis + 1..].iter().product()
}
