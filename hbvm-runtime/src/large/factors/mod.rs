//! The blended iteration's matrix Φ = I - hγJ, factored. In the second-order form it is I - (hγ)² W K, of half the order.

mod banded;
mod ordering;
#[cfg(feature = "sparse")]
mod sparse;

use banded::Banded;

use super::model::Model;
use super::point::Recipe;
use crate::error::Error;
use crate::method::Rule;
use crate::simd::{Block, Level};

/// A band up to this is narrow: its memory is taken when the solver is made.
const NARROW: usize = 10;

/// Gives its argument a row, a column and a part of that entry, until all parts are given.
type Entries<'a> = &'a dyn Fn(&mut dyn FnMut(usize, usize, f64));

enum Failure {
    Singular,
    TooLarge,
}

#[derive(Clone)]
enum Storage {
    Banded(Banded),
    #[cfg(feature = "sparse")]
    Sparse(Option<std::boxed::Box<sparse::Sparse>>),
}

#[derive(Clone)]
pub(super) struct Factors {
    storage: Storage,
    order: usize,
    /// What it holds the factors for, if anything.
    pub recipe: Option<Recipe>,
}

impl Factors {
    pub fn new(model: &Model) -> Result<Self, Error> {
        let (order, (unknowns, band)) = (model.unknowns(), ordering::narrowest(model)?);
        #[cfg(feature = "sparse")]
        if band > NARROW
            && model
                .sums
                .iter()
                .map(|sum| sum.count * sum.arity * sum.outputs)
                .sum::<usize>()
                < order * band / 4
        {
            return Ok(Self {
                storage: Storage::Sparse(None),
                order,
                recipe: None,
            });
        }
        let mut banded = Banded::new(unknowns, band)?;
        if band <= NARROW {
            banded.make_room()?;
        }
        Ok(Self {
            storage: Storage::Banded(banded),
            order,
            recipe: None,
        })
    }

    /// Factors Φ with the Jacobian at `y`.
    pub fn factor(
        &mut self,
        (model, rule): (&Model, &Rule),
        recipe: Recipe,
        y: &[f64],
    ) -> Result<(), Error> {
        let (Recipe { time, h }, order, is_finite) =
            (recipe, self.order, core::cell::Cell::new(true));
        let entries = |take: &mut dyn FnMut(usize, usize, f64)| {
            (0..order).for_each(|c| take(c, c, 1.0));
            model.jacobian(time + 0.5 * h, y, &mut |row, column, entry| {
                is_finite.set(is_finite.get() && entry.is_finite());
                match (&model.inverse_masses, row.checked_sub(model.half)) {
                    (None, _) => take(row, column, -h * rule.gamma * entry),
                    (Some(inverse), Some(row)) => take(
                        row,
                        column,
                        -(h * rule.gamma).powi(2) * inverse[row] * entry,
                    ),
                    (Some(_), None) => {}
                }
            });
        };
        self.recipe = None;
        let result = match &mut self.storage {
            Storage::Banded(banded) => banded.factor(&entries),
            #[cfg(feature = "sparse")]
            Storage::Sparse(place) => {
                *place = None;
                sparse::Sparse::factor(order, &entries).map(|sparse| *place = Some(sparse))
            }
        };
        match result {
            _ if !is_finite.get() => return Err(Error::NonFiniteField { time }),
            Err(Failure::Singular) => return Err(Error::SingularMatrix { time, step: h }),
            Err(Failure::TooLarge) => return Err(Error::MatrixTooLarge { time, order }),
            Ok(()) => self.recipe = Some(recipe),
        }
        Ok(())
    }

    /// Multiplies each unknown's `leading` blocks of `x` by Φ⁻¹.
    pub fn solve(&mut self, level: Level, x: &mut [Block], leading: usize) {
        let stride = x.len() / self.order;
        for block in 0..leading {
            match &mut self.storage {
                Storage::Banded(banded) => banded.solve(level, &mut x[block..], stride),
                #[cfg(feature = "sparse")]
                Storage::Sparse(sparse) => sparse
                    .iter_mut()
                    .for_each(|it| it.solve(&mut x[block..], stride)),
            }
        }
    }
}
