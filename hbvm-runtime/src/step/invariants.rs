//! Brings a point back onto its constraints and the level set of `keep`.
//!
//! The exact solution lies on that set, so the nearest point of it is at most twice as far from the
//! solution as the step's end was, and the order stays. Each invariant is held to its value at the start of
//! the run, not of the step, so a gap within rounding can be left alone without adding up.

use crate::error::Error;
use crate::linalg::{Gap, shortest_move};
use crate::num::{Rounded, compensated_add};
use crate::problem::{Components, Invariants, Kept, Kernel, Prepared, SCALE_FLOOR};
use crate::stages::{Point, Polynomial};
use crate::storage::{Array, with_stack_for};

/// On a circular orbit the set shrinks to a double root, and each move only halves the distance.
const MOST_MOVES: usize = 60;
/// No move is longer than this share of the scales, within which the gradients still mean something.
const LONGEST_MOVE: f64 = 0.25;
/// The gaps that are left may be this many times their noise. Dependent ones inherit that of the others.
const CLOSED: f64 = 64.0;
/// A given state may miss by more, as it may come from an earlier step with other scales.
const CONSISTENT: f64 = 4.0 * CLOSED;

/// The values that H and the functions in `keep` are held to.
pub(crate) type Targets<S, const N: usize> = Kept<S, Rounded, N>;

/// The set that a point should lie on.
struct LevelSet<'a, S: Kernel<N>, const N: usize> {
    prepared: &'a Prepared<S, N>,
    time: f64,
    /// The value of each invariant, unless it is free.
    targets: Invariants<S, Option<Rounded>, N>,
    /// The sizes by which the rounding of the state is judged.
    scales: [f64; N],
    /// How far each component moves in a move of length 1.
    units: [f64; N],
}

impl<S: Kernel<N>, const N: usize> LevelSet<'_, S, N> {
    /// Each invariant less its target.
    fn gaps(&self, y: &[f64; N]) -> Invariants<S, Rounded, N> {
        let mut gaps = self.prepared.invariants(self.time, y);
        for (gap, target) in gaps.as_mut().iter_mut().zip(self.targets.as_ref()) {
            *gap = target.map_or(Rounded::exact(0.0), |target| *gap - target);
        }
        gaps
    }

    /// Whether the bounds on the rounding of the invariants alone explain every gap.
    fn contains(&self, y: &[f64; N]) -> bool {
        self.gaps(y)
            .as_ref()
            .iter()
            .all(|gap| gap.value.abs() <= gap.error)
    }

    /// The gaps and their gradients at `y`, divided by their noise.
    fn linearize(&self, y: &[f64; N]) -> (Invariants<S, Gap, N>, Invariants<S, [f64; N], N>) {
        let (gaps, mut rows) = (
            self.gaps(y),
            self.prepared.invariant_gradients(self.time, y),
        );
        let mut scaled = Invariants::<S, Gap, N>::filled(Gap::default());
        for (i, row) in rows.as_mut().iter_mut().enumerate() {
            let reach: f64 = row
                .iter()
                .zip(self.scales)
                .map(|(slope, scale)| slope.abs() * scale)
                .sum();
            let noise = 0.5 * (gaps.as_ref()[i].error + f64::EPSILON * reach) + f64::MIN_POSITIVE;
            scaled.as_mut()[i] = Gap::new(gaps.as_ref()[i].value / noise);
            // A norm has no gradient at zero.
            let is_held = self.targets.as_ref()[i].is_some() && noise.is_finite();
            for (slope, unit) in row.iter_mut().zip(self.units) {
                *slope = if is_held { *slope * unit / noise } else { 0.0 };
            }
        }
        (scaled, rows)
    }

    /// The first invariant whose gap exceeds `factor` times its noise, and that gap.
    fn first_miss(&self, y: &[f64; N], factor: f64) -> Option<(usize, f64)> {
        let (gaps, scaled) = (self.gaps(y), self.linearize(y).0);
        let is_met = |&i: &usize| {
            let gap = gaps.as_ref()[i];
            gap.value.abs() <= gap.error || scaled.as_ref()[i].gap.abs() <= factor
        };
        let index = (0..Invariants::<S, (), N>::LEN).find(|i| !is_met(i))?;
        Some((index, gaps.as_ref()[index].value))
    }

    /// Moves a point, held in two parts, onto the set by Newton's method.
    fn pull(&self, y: &mut [f64; N], low: &mut [f64; N]) -> Result<(), (usize, f64)> {
        for _ in 0..MOST_MOVES {
            let ((mut gaps, mut rows), mut step) = (self.linearize(y), [0.0; N]);
            let length = shortest_move(rows.as_mut().as_flattened_mut(), gaps.as_mut(), &mut step);
            if !length.is_normal() {
                break;
            }
            let share = (LONGEST_MOVE / length).min(1.0);
            for c in 0..N {
                (y[c], low[c]) =
                    compensated_add(y[c], low[c], share * step[c] * self.units[c], 0.0);
            }
            if self.contains(y) {
                return Ok(());
            }
        }
        self.first_miss(y, CLOSED).map_or(Ok(()), Err)
    }

    /// The point of the set that is nearest to `start`: there the way back has no part along the set.
    fn nearest(&self, start: &[f64; N]) -> Result<[f64; N], (usize, f64)> {
        let distance = |y: &[f64; N]| {
            (0..N)
                .map(|c| (y[c] - start[c]) * (y[c] - start[c]))
                .sum::<f64>()
        };
        let (mut y, mut share) = (*start, 1.0);
        self.pull(&mut y, &mut [0.0; N])?;
        for _ in 0..MOST_MOVES {
            let mut back: [f64; N] = core::array::from_fn(|c| match self.units[c] {
                0.0 => 0.0,
                unit => share * (start[c] - y[c]) / unit,
            });
            let (mut gaps, mut rows) = self.linearize(&y);
            for (gap, row) in gaps.as_mut().iter_mut().zip(rows.as_ref()) {
                *gap = Gap::new(row.iter().zip(back).map(|(slope, back)| slope * back).sum());
            }
            shortest_move(rows.as_mut().as_flattened_mut(), gaps.as_mut(), &mut back);
            let mut slid = core::array::from_fn(|c| y[c] + back[c] * self.units[c]);
            if self.pull(&mut slid, &mut [0.0; N]).is_ok() && distance(&slid) < distance(&y) {
                y = slid;
            } else {
                share /= 2.0;
            }
        }
        // That search ends at the edge of the noise. Magnified, even those gaps are closed.
        const MAGNIFIED: f64 = 16.0;
        let ((mut gaps, mut rows), mut step) = (self.linearize(&y), [0.0; N]);
        gaps.as_mut()
            .iter_mut()
            .for_each(|gap| gap.gap *= MAGNIFIED);
        shortest_move(rows.as_mut().as_flattened_mut(), gaps.as_mut(), &mut step);
        let polished = core::array::from_fn(|c| y[c] + step[c] * self.units[c] / MAGNIFIED);
        Ok(if self.contains(&polished) {
            polished
        } else {
            y
        })
    }
}

impl<S: Kernel<N>, const N: usize> Prepared<S, N> {
    /// About the bytes that a move takes.
    const MOVE_SCRATCH: usize = 2 * size_of::<Invariants<S, [f64; N], N>>();

    /// The values that a run from this point keeps.
    pub fn targets(&self, time: f64, y: &[f64; N]) -> Targets<S, N> {
        let mut targets = Targets::<S, N>::filled(Rounded::exact(0.0));
        if const { Targets::<S, N>::LEN > 0 } {
            let values = self.invariants(time, y);
            targets
                .as_mut()
                .copy_from_slice(&values.as_ref()[..S::KEPT.end]);
        }
        targets
    }

    /// The set on which the constraints and their rates are zero, and all else is free.
    fn constraint_set(&self, time: f64, scales: [f64; N]) -> LevelSet<'_, S, N> {
        let mut targets = Invariants::<S, _, N>::filled(Some(Rounded::exact(0.0)));
        targets.as_mut()[..S::KEPT.end].fill(None);
        LevelSet {
            prepared: self,
            time,
            targets,
            scales,
            units: scales,
        }
    }

    /// The components' `sizes`, widened so that an ulp of each covers what f's rounding does to it in a step.
    /// The velocity of a bob at rest is all rounding, and it is the one to correct.
    fn widened(&self, sizes: [f64; N], (time, y): (f64, &[f64; N]), h: f64) -> [f64; N] {
        // A bound is several times the usual error.
        let noise = self
            .field_noise(time, y)
            .map(|bound| (0.25 * h * bound / f64::EPSILON).abs());
        core::array::from_fn(|c| sizes[c] + if noise[c].is_finite() { noise[c] } else { 0.0 })
    }

    /// The error for the invariant at `index`, which is a constraint or the rate of one.
    fn off_constraint(time: f64, (index, gap): (usize, f64)) -> Error {
        let index = index - S::KEPT.end;
        match index.checked_sub(S::CONSTRAINTS) {
            None => Error::OffConstraint { time, index, gap },
            Some(index) => Error::LeavingConstraint {
                time,
                index,
                rate: gap,
            },
        }
    }

    /// Checks that a state lies on the constraints and moves along them, as far as a step of `h` resolves.
    pub fn check_constraints(&self, time: f64, y: &[f64; N], h: f64) -> Result<(), Error> {
        if const { S::CONSTRAINTS == 0 } || self.constraint_set(time, *y).contains(y) {
            return Ok(());
        }
        let sizes = self.widened(y.map(f64::abs), (time, y), h);
        let set = self.constraint_set(time, S::INFO.form.floored_by(1.0, sizes));
        let miss = with_stack_for(Self::MOVE_SCRATCH, || set.first_miss(y, CONSISTENT));
        miss.map_or(Ok(()), |miss| Err(Self::off_constraint(time, miss)))
    }

    /// The nearest positions on the constraints, with the nearest velocities or momenta along them.
    pub fn nearest_consistent(&self, time: f64, y: &[f64; N]) -> Result<[f64; N], Error> {
        if S::CONSTRAINTS == 0 {
            return Ok(*y);
        }
        let mut y = self.projected(time, *y)?;
        // Of a velocity straight across a constraint only rounding is left, which misses it in its own smaller scale.
        for _ in 0..MOST_MOVES {
            if self.check_constraints(time, &y, 0.0).is_ok() {
                break;
            }
            y = self.projected(time, y)?;
        }
        Ok(y)
    }

    /// The same, to within the rounding of the given state.
    fn projected(&self, time: f64, mut y: [f64; N]) -> Result<[f64; N], Error> {
        for (half, components) in [S::POSITIONS, S::MOMENTA].into_iter().enumerate() {
            let mut set = self.constraint_set(time, S::INFO.form.floored(y.map(f64::abs)));
            let other_half = S::KEPT.end + (1 - half) * S::CONSTRAINTS;
            set.targets.as_mut()[other_half..][..S::CONSTRAINTS].fill(None);
            // All in one unit, which is large enough for any move that the gaps call for.
            let (gaps, rows) = (set.gaps(&y), self.invariant_gradients(time, &y));
            let steepest = |row: &[f64; N]| {
                row[components.clone()]
                    .iter()
                    .fold(0.0, |most, x| x.abs().max(most))
            };
            let moves = gaps
                .as_ref()
                .iter()
                .zip(rows.as_ref())
                .map(|(gap, row)| gap.value / steepest(row));
            let sizes = moves.chain(y[components.clone()].iter().copied());
            let unit = sizes
                .filter(|size| size.is_finite())
                .fold(0.0, |most, x| x.abs().max(most));
            set.units = core::array::from_fn(|c| if components.contains(&c) { unit } else { 0.0 });
            y = with_stack_for(Self::MOVE_SCRATCH, || set.nearest(&y))
                .map_err(|miss| Self::off_constraint(time, miss))?;
        }
        Ok(y)
    }

    /// Brings a step's end back onto its invariants, and says whether it got there.
    #[inline(never)]
    pub(super) fn restore(
        &self,
        targets: &Targets<S, N>,
        from: &Point<S, N>,
        to: &mut Point<S, N>,
    ) -> Result<bool, Error> {
        let sizes = core::array::from_fn(|c| from.y[c].abs() + to.y[c].abs());
        let mut set = self.constraint_set(to.time.high, sizes);
        for (place, &target) in set.targets.as_mut().iter_mut().zip(targets.as_ref()) {
            *place = Some(target);
        }
        let holds_energy = S::CONSERVES_ENERGY && !S::KEPT.is_empty();
        if !holds_energy {
            set.targets.as_mut()[0] = None;
        }
        if set.contains(&to.y) {
            return Ok(true);
        }
        set.scales = S::INFO
            .form
            .floored_by(SCALE_FLOOR, self.widened(sizes, (set.time, &to.y), to.step));
        set.units = core::array::from_fn(|c| {
            if S::is_constant(c) {
                0.0
            } else {
                set.scales[c]
            }
        });
        // Where a constraint holds only at the step's ends, so may an invariant that rests on it.
        if const { S::CONSTRAINTS == 0 } {
            let polynomial = Polynomial::of(self, to);
            for fraction in [0.3, 0.7] {
                self.check_kept(
                    from.time.high + fraction * to.step,
                    &polynomial.at(fraction),
                )?;
            }
        }
        // An H with no target stays as the step left it, if the others leave room for that.
        let energy = Some(
            set.targets.as_ref()[0].unwrap_or_else(|| self.invariants(set.time, &to.y).as_ref()[0]),
        );
        for target in [energy, None]
            .into_iter()
            .take(if holds_energy { 1 } else { 2 })
        {
            set.targets.as_mut()[0] = target;
            let (mut y, mut low) = (to.y, to.low);
            if with_stack_for(Self::MOVE_SCRATCH, || set.pull(&mut y, &mut low)).is_ok() {
                self.check_kept(set.time, &y)?;
                *to = Polynomial::of(self, to).ending_at(y, low);
                to.energy = self.energy(set.time, &y);
                return Ok(true);
            }
        }
        self.check_kept(from.time.high, &from.y)?;
        Ok(false)
    }

    /// The solver must not bend the motion to fit a function that it does not conserve.
    fn check_kept(&self, time: f64, y: &[f64; N]) -> Result<(), Error> {
        let leak = if const { S::KEPT.end > 1 } {
            self.first_leak(time, y)
        } else {
            None
        };
        leak.map_or(Ok(()), |(index, rate)| {
            Err(Error::NotConserved { time, index, rate })
        })
    }
}
