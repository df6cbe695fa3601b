//! The matrices that solve a uniform rotation along with the integration.
//!
//! In the plane of a rotation by the angle g a step, with the two components as one complex number,
//! x = C (r + i g x) has the solution K r, where K = (I - i g C)⁻¹ C. Both K and K² are summed here as
//! series in g.

use super::dither::{Draw, TIER_ODDS, TIERS};
use crate::linalg::{Tile, tile_product};
use crate::simd::{Block, Job, Lanes, Level, SingleBlock, Stored, Vector, WIDTH};

/// The terms of a series. They serve up to about three radians a step.
const TERMS: usize = 24;
/// A series ends with a term below this. The matrices only ever multiply corrections.
const PRECISION: f64 = 1e-11;

/// The matrices of a [`RotationTable`], in its order.
#[derive(Clone, Copy)]
pub(super) enum Integration {
    /// C, for the components outside the plane.
    Once,
    /// C².
    Twice,
    /// The real part of K. The imaginary part follows it.
    RotatedOnce,
    /// The real part of K². The imaginary part follows it.
    RotatedTwice = 4,
}

/// C, C², C³, …, each with its largest entry.
pub(super) struct Powers([(Tile, f64); TERMS + 1]);

impl Powers {
    pub const NONE: Self = Self([([Block::ZERO; WIDTH], 0.0); _]);

    pub const fn of(matrix: &Tile) -> Self {
        let (mut powers, mut index) = (Self::NONE, 0);
        while index <= TERMS {
            let power = match index {
                0 => *matrix,
                _ => tile_product(&powers.0[index - 1].0, matrix),
            };
            let (mut largest, mut entry) = (0.0_f64, 0);
            while entry < WIDTH * WIDTH {
                largest = largest.max(power[entry / WIDTH].0[entry % WIDTH].abs());
                entry += 1;
            }
            powers.0[index] = (power, largest);
            index += 1;
        }
        powers
    }
}

/// The matrices, rounded to single precision in each tier's way. A tier makes up for the rounding of
/// the one before, so that over many steps next to none is left to make the energy drift.
type Tiers = [[SingleBlock; 6 * WIDTH]; TIERS];

/// The matrices of the last rotation, which a run of equal steps uses again and again.
#[derive(Clone, Copy)]
pub(crate) struct RotationTable {
    /// The angle.
    built_for: Option<f64>,
    tiers: Tiers,
}

impl RotationTable {
    pub(super) const EMPTY: Self = Self {
        built_for: None,
        tiers: [[SingleBlock::ZERO; _]; _],
    };

    /// Says whether the table is ready. It is not if the angle is too large.
    #[inline]
    pub(super) fn prepare(&mut self, level: Level, powers: &Powers, angle: f64) -> bool {
        self.built_for == Some(angle) || self.build(level, powers, angle)
    }

    fn build(&mut self, level: Level, powers: &Powers, angle: f64) -> bool {
        let mut size = 1.0;
        let is_last = |&(_, largest): &(Tile, f64)| {
            let is_negligible = size * largest < PRECISION / TERMS as f64;
            size *= angle.abs();
            is_negligible
        };
        let Some(last) = powers.0[..TERMS].iter().position(is_last) else {
            return false;
        };
        level.run(Sum {
            powers: &powers.0[..=last.next_multiple_of(2)],
            angle,
            is_first: self.built_for.is_none(),
            tiers: &mut self.tiers,
        });
        self.built_for = Some(angle);
        true
    }

    /// The matrices for one step.
    #[inline(always)]
    pub(super) fn blocks(&self, rounding: Draw) -> &[SingleBlock] {
        &self.tiers[rounding.tier()]
    }
}

struct Sum<'a> {
    /// One more than the series have terms, which is an even number.
    powers: &'a [(Tile, f64)],
    angle: f64,
    /// Whether the table still lacks C and C², which no angle changes.
    is_first: bool,
    tiers: &'a mut Tiers,
}

impl Job for Sum<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let angle = self.angle;
        let (square, powers) = (zero.splat(-angle * angle), self.powers);
        for block in 0..WIDTH {
            // K has the terms (i g)ⁿ Cⁿ⁺¹, so it is even + i g odd, with two polynomials in -g².
            let [mut even, mut odd] = [
                zero.load(&powers[powers.len() - 1].0[block]),
                zero.splat(0.0),
            ];
            let [mut even_slope, mut odd_slope] = [zero.splat(0.0); 2];
            for [first, second] in powers.as_chunks().0.iter().rev() {
                even_slope = even_slope.mul_add(square, even);
                odd_slope = odd_slope.mul_add(square, odd);
                even = even.mul_add(square, zero.load(&first.0[block]));
                odd = odd.mul_add(square, zero.load(&second.0[block]));
            }
            // Its derivative by g is i K².
            let entries = [
                zero.load(&powers[0].0[block]),
                zero.load(&powers[1].0[block]),
                even,
                odd * zero.splat(angle),
                odd_slope.mul_add(square + square, odd),
                even_slope * zero.splat(2.0 * angle),
            ];
            for (tile, mut wanted) in entries.into_iter().enumerate() {
                if self.is_first || tile >= Integration::RotatedOnce as usize {
                    for tier in &mut *self.tiers {
                        tier[tile * WIDTH + block] = wanted.to_single().store();
                        let rounded = V::from_single(wanted.to_single());
                        wanted = (wanted - rounded).mul_add(zero.splat(TIER_ODDS.into()), rounded);
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::dither::Random;
    use super::*;
    use crate::linalg::set_tile_entry;

    #[test]
    fn a_rebuilt_table_has_the_closed_forms_of_a_diagonal_matrix() {
        let (c, mut matrix) = (0.09, [Block::ZERO; WIDTH]);
        set_tile_entry(&mut matrix, 0, 0, c);
        let powers = Powers::of(&matrix);
        for level in Level::available() {
            let mut table = RotationTable::EMPTY;
            for angle in [0.3, -2.5, 0.0, 1e-9] {
                assert!(table.prepare(level, &powers, angle));
                let real = c / (1.0 + (angle * c) * (angle * c));
                let imaginary = real * angle * c;
                let square = [real * real - imaginary * imaginary, 2.0 * real * imaginary];
                for (tile, exact) in [c, c * c, real, imaginary, square[0], square[1]]
                    .into_iter()
                    .enumerate()
                {
                    let error = table.tiers[0][tile * WIDTH].at(0) - exact;
                    assert!(
                        error.abs() <= 1e-7 * exact.abs(),
                        "{angle} {tile}: {error:e}"
                    );
                }
            }
        }
    }

    #[test]
    fn the_steps_matrices_are_nearly_exact_on_average() {
        const STEPS: u32 = 40_000;
        let matrix = [Block([0.1, -0.03, 0.07, 0.011, -0.09, 0.013, 0.0017, 0.06]); WIDTH];
        for level in Level::available() {
            let mut table = RotationTable::EMPTY;
            assert!(table.prepare(level, &Powers::of(&matrix), 0.3));
            for (lane, exact) in matrix[0].0.into_iter().enumerate() {
                let times = (0..STEPS).map(|step| 0.7 * f64::from(step));
                let sources = times.map(|time| Random::new(time, libm::sin(time)));
                let error: f64 = sources
                    .map(|random| table.blocks(random.first_rounding())[0].at(lane) - exact)
                    .sum();
                let bias = error / f64::from(STEPS) / exact;
                assert!(
                    bias.abs() <= 0.03 * f64::from(f32::EPSILON),
                    "{exact}: {bias:e}"
                );
            }
        }
    }
}
