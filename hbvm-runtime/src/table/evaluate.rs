//! A spline and its derivatives, at one point in each lane.
//!
//! Each lane looks up its own cell and fetches its own coefficients. The arithmetic is done for all.
//!
//! Generated code takes the cell to be the floor of [`Spline::cells_to`]. So the knots are joins like
//! those of any other floor, and a step can be held on the polynomial of one cell.

use core::cell::Cell;

use super::axis::{Axis, MOST_TERMS};
use super::{Spline, Table};
use crate::num::Real;
use crate::simd::WIDTH;

std::thread_local! {
    /// The first coordinate that a table was asked for in vain, and the nearest end of its axis.
    /// Generated code has no way to return an error, so a solver looks here to explain a failure.
    static MISS: Cell<Option<(f64, f64)>> = const { Cell::new(None) };
}

/// The first miss on this thread since the last call.
pub(crate) fn take_miss() -> Option<(f64, f64)> {
    MISS.take()
}

#[cold]
fn note_miss(axis: &Axis, value: f64) {
    if !value.is_nan() && MISS.get().is_none() {
        let (low, high) = axis.ends();
        MISS.set(Some((value, value.clamp(low, high))));
    }
}

/// Where the lanes are along one axis.
struct Place<T> {
    cells: [usize; WIDTH],
    /// How far across its cell each is, from 0 to 1. It is NaN outside the table.
    u: T,
    inverse_width: T,
}

impl<T: Real> Place<T> {
    #[inline(always)]
    fn new(axis: &Axis, x: T, cell: T) -> Self {
        const { assert!(T::LANES <= WIDTH) };
        let (mut cells, mut shifts) = ([0; WIDTH], [0.0; WIDTH]);
        for lane in 0..T::LANES {
            (cells[lane], shifts[lane]) = if axis.contains(x.lane(lane)) {
                axis.cell(cell.lane(lane))
            } else {
                note_miss(axis, x.lane(lane));
                (0, f64::NAN)
            };
        }
        let within = x - x.gather(|lane| shifts[lane]);
        let inverse_width = x.gather(|lane| axis.cells[cells[lane]].inverse_width);
        Self {
            u: (within - x.gather(|lane| axis.knots[cells[lane]])) * inverse_width,
            cells,
            inverse_width,
        }
    }

    /// A derivative by x of the polynomial in u whose `coefficient` is given for a lane and a power.
    #[inline(always)]
    fn derivative(
        &self,
        terms: usize,
        order: usize,
        coefficient: impl Fn(usize, usize) -> f64,
    ) -> T {
        let mut sum = self.u.splat(0.0);
        // The first product is zero, unless u is NaN.
        for power in (order.min(terms - 1)..terms).rev() {
            let falling: f64 = (0..order)
                .map(|taken| power as f64 - taken as f64)
                .product();
            let term = self.u.gather(|lane| coefficient(lane, power));
            sum = sum.mul_add(self.u, term * self.u.splat(falling));
        }
        for _ in 0..order {
            sum = sum * self.inverse_width;
        }
        sum
    }
}

impl<const D: usize> Table<D> {
    #[inline(always)]
    fn along_line<T: Real>(&self, x: T, cell: T, order: usize) -> T {
        let (place, terms) = (Place::new(&self.axes[0], x, cell), self.axes[0].terms);
        place.derivative(terms, order, |lane, power| {
            self.coefficients[place.cells[lane] * terms + power]
        })
    }

    #[inline(always)]
    fn on_grid<T: Real>(&self, point: [T; D], cells: [T; D], orders: [usize; D]) -> T {
        let (zero, terms) = (point[0].splat(0.0), self.axes[0].terms);
        let mut splines = [[zero; MOST_TERMS]; D];
        let mut corners = [0; WIDTH];
        for (index, axis) in self.axes.iter().enumerate() {
            let place = Place::new(axis, point[index], cells[index]);
            for (spline, value) in splines[index][..terms].iter_mut().enumerate() {
                *value = place.derivative(terms, orders[index], |lane, power| {
                    axis.cells[place.cells[lane]].basis[spline][power]
                });
            }
            for (corner, cell) in corners.iter_mut().zip(place.cells) {
                *corner = *corner * axis.splines + axis.cells[cell].first;
            }
        }
        // The B-splines add up to 1. Taking the corner's weight out of the sum keeps a large offset
        // in the table from drowning the derivatives in round-off.
        let base = zero.gather(|lane| self.coefficients[corners[lane]]);
        let (rows, columns) = (
            self.axes[D.saturating_sub(2)].splines,
            self.axes[D - 1].splines,
        );
        let mut total = zero;
        for slab in 0..if D == 3 { terms } else { 1 } {
            let mut plane = zero;
            for row in 0..terms {
                let (start, mut line) = ((slab * rows + row) * columns, zero);
                for (offset, &spline) in (start..).zip(&splines[D - 1][..terms]) {
                    let weight = zero.gather(|lane| self.coefficients[corners[lane] + offset]);
                    line = spline.mul_add(weight - base, line);
                }
                plane = splines[D.saturating_sub(2)][row].mul_add(line, plane);
            }
            total = if D == 3 {
                splines[0][slab].mul_add(plane, total)
            } else {
                plane
            };
        }
        if orders == [0; D] {
            base + total
        } else {
            total
        }
    }
}

impl<const D: usize> Spline<D> {
    /// How many cells lie between the first knot of an axis and `x`, with the share of the last.
    #[doc(hidden)]
    #[inline(always)]
    pub fn cells_to<T: Real>(&self, axis: usize, x: T) -> T {
        let axis = &self.0.axes[axis];
        x.outline(
            #[inline(always)]
            || {
                let cell = x.gather(|lane| axis.locate(x.lane(lane)));
                let count = cell + Place::new(axis, x, cell).u;
                // The last knot belongs to the last cell.
                let most = x.splat((axis.cells.len() as f64).next_down());
                if axis.is_periodic {
                    count
                } else {
                    T::select(most.less(count), most, count)
                }
            },
        )
    }

    /// The derivative of these `orders` along each axis, of the polynomial on these `cells`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn derivative<T: Real>(&self, point: [T; D], cells: [T; D], orders: [usize; D]) -> T {
        point[0].outline(
            #[inline(always)]
            || match D {
                1 => self.0.along_line(point[0], cells[0], orders[0]),
                _ => self.0.on_grid(point, cells, orders),
            },
        )
    }
}
