//! The matrices that solve a uniform rotation along with the integration.
//!
//! In the plane of a rotation by the angle g a step, with the two components as one complex number,
//! x = C (r + i g x) has the solution K r, where K = (I - i g C)⁻¹ C. Both K and K² are summed here as
//! series in g.

use crate::lanes::{Block, Job, Lanes, Level, WIDTH};
use crate::linear::{Tile, tile_product};

/// The terms of a series. They serve up to about three radians a step.
const TERMS: usize = 24;
/// A series ends with a term below this. The matrices only ever multiply corrections.
const PRECISION: f64 = 1e-11;

/// The matrices of a [`TurnTable`], in its order.
#[derive(Clone, Copy)]
pub(super) enum Turn {
    /// C, for the components outside the plane.
    Once,
    /// C².
    Twice,
    /// The real part of K. The imaginary part follows it.
    TurnedOnce,
    /// The real part of h w K², where w is the plane's inverse mass. The imaginary part follows it.
    TurnedTwice = 4,
}

/// C, C², C³, …, each with its largest entry.
pub(crate) struct Powers([(Tile, f64); TERMS + 1]);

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

/// What a step's rotation is given by.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Rotation {
    /// The rate times h.
    pub angle: f64,
    /// The plane's inverse mass times h.
    pub mobility: f64,
}

/// The matrices of the last rotation, which a run of equal steps uses again and again.
#[derive(Clone)]
pub(crate) struct TurnTable {
    built_for: Option<Rotation>,
    tiles: [Tile; 6],
}

impl TurnTable {
    pub const EMPTY: Self = Self {
        built_for: None,
        tiles: [[Block::ZERO; WIDTH]; _],
    };

    /// Says whether the table is ready. It is not if the angle is too large.
    #[inline]
    pub fn prepare(&mut self, level: Level, powers: &Powers, rotation: Rotation) -> bool {
        self.built_for == Some(rotation) || self.build(level, powers, rotation)
    }

    fn build(&mut self, level: Level, powers: &Powers, rotation: Rotation) -> bool {
        let mut size = 1.0;
        let is_last = |&(_, largest): &(Tile, f64)| {
            let is_negligible = size * largest < PRECISION / TERMS as f64;
            size *= rotation.angle.abs();
            is_negligible
        };
        let Some(last) = powers.0[..TERMS].iter().position(is_last) else {
            return false;
        };
        level.run(Sum {
            powers: &powers.0[..=last.next_multiple_of(2)],
            rotation,
            tiles: &mut self.tiles,
        });
        self.built_for = Some(rotation);
        true
    }

    #[inline(always)]
    pub(super) fn blocks(&self) -> &[Block] {
        self.tiles.as_flattened()
    }
}

struct Sum<'a> {
    /// One more than the series have terms, which is an even number.
    powers: &'a [(Tile, f64)],
    rotation: Rotation,
    tiles: &'a mut [Tile; 6],
}

impl Job for Sum<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let Rotation { angle, mobility } = self.rotation;
        let (square, powers) = (zero.splat(-angle * angle), self.powers);
        (self.tiles[0], self.tiles[1]) = (powers[0].0, powers[1].0);
        for block in 0..WIDTH {
            // K has the terms (i g)ⁿ Cⁿ⁺¹, and K² has (n + 1) (i g)ⁿ Cⁿ⁺².
            let mut sums = [zero; 4];
            for pair in (0..powers.len() / 2).rev() {
                let (n, count) = (2 * pair, f64::from(2 * pair as u8));
                let terms = [
                    (n, 1.0),
                    (n + 1, 1.0),
                    (n + 1, count + 1.0),
                    (n + 2, count + 2.0),
                ];
                for (sum, (index, weight)) in sums.iter_mut().zip(terms) {
                    let term = zero.load(&powers[index].0[block]) * zero.splat(weight);
                    *sum = sum.mul_add(square, term);
                }
            }
            let factors = [1.0, angle, mobility, mobility * angle];
            for ((tile, sum), factor) in self.tiles[2..].iter_mut().zip(sums).zip(factors) {
                tile[block] = (sum * zero.splat(factor)).store();
            }
        }
    }
}
