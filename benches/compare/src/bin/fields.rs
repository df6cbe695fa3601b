//! Generated f beside hand-written code, and the machine's peak rate of multiply-adds.
//!
//! `steps` counts the evaluations in a run, and `state` is their result, so that the
//! driver can check that the versions agree.

use std::hint::black_box;

use hbvm::__private::{Array, Block, Frame, Job, Lanes, Real};
use hbvm::nalgebra::SVector;
use hbvm::prelude::*;
use hbvm_compare::problems::{Kepler, OUTER_SOLAR_SYSTEM, SolarSystem};
use hbvm_compare::{Outcome, Report, Request, by_hand, serve};

/// Evaluations in one timed run.
const CALLS: usize = 1000;

/// The hand-written versions. Like the generated ones, they get their parameters at run time.
trait ByHand<const N: usize>: System<N> {
    /// f at one state.
    fn field(&self, y: &[f64; N]) -> [f64; N];
    /// dp/dt at eight states, with r⁻³ from a quotient or from a reciprocal root.
    fn forces<V: Lanes, const DIVIDE: bool>(&self, zero: V, y: &[Block; N], f: &mut [Block; N]);
}

#[inline(always)]
fn inverse_cube<V: Lanes, const DIVIDE: bool>(scale: V, r2: V) -> V {
    if DIVIDE {
        scale / (r2 * r2.sqrt())
    } else {
        let inverse = r2.recip_sqrt();
        (scale * inverse) * (inverse * inverse)
    }
}

impl ByHand<4> for Kepler {
    #[inline(always)]
    fn field(&self, y: &[f64; 4]) -> [f64; 4] {
        let mut f = [0.0; 4];
        by_hand::kepler(self.mu, y, &mut f);
        f
    }

    #[inline(always)]
    fn forces<V: Lanes, const DIVIDE: bool>(&self, zero: V, y: &[Block; 4], f: &mut [Block; 4]) {
        let (x, y) = (zero.load(&y[0]), zero.load(&y[1]));
        let pull = inverse_cube::<V, DIVIDE>(zero.splat(-self.mu), x.mul_add(x, y * y));
        (f[2], f[3]) = ((pull * x).store(), (pull * y).store());
    }
}

impl ByHand<36> for SolarSystem {
    #[inline(always)]
    fn field(&self, y: &[f64; 36]) -> [f64; 36] {
        let mut f = [0.0; 36];
        for i in 0..6 {
            let (inverse_mass, gm) = (1.0 / self.m[i], self.g * self.m[i]);
            for c in 3 * i..3 * i + 3 {
                f[c] = y[18 + c] * inverse_mass;
            }
            for j in 0..i {
                let d: [f64; 3] = std::array::from_fn(|axis| y[3 * i + axis] - y[3 * j + axis]);
                let r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
                let pull = gm * self.m[j] / (r2 * r2.sqrt());
                for (axis, d) in d.into_iter().enumerate() {
                    f[18 + 3 * i + axis] -= pull * d;
                    f[18 + 3 * j + axis] += pull * d;
                }
            }
        }
        f
    }

    #[inline(always)]
    fn forces<V: Lanes, const DIVIDE: bool>(&self, zero: V, y: &[Block; 36], f: &mut [Block; 36]) {
        let (q, mut force) = (y.as_chunks::<3>().0, [[zero; 3]; 6]);
        // Spelt out, so that the indices are constants and the sums can stay in registers.
        macro_rules! pairs {
            ($($i:literal: $($j:literal)*;)*) => {$($(
                let mut d = [zero; 3];
                for axis in 0..3 {
                    d[axis] = zero.load(&q[$i][axis]) - zero.load(&q[$j][axis]);
                }
                let r2 = d[0].mul_add(d[0], d[1].mul_add(d[1], d[2] * d[2]));
                let pull = inverse_cube::<V, DIVIDE>(zero.splat(self.g * self.m[$i] * self.m[$j]), r2);
                for axis in 0..3 {
                    force[$i][axis] = (-pull).mul_add(d[axis], force[$i][axis]);
                    force[$j][axis] = pull.mul_add(d[axis], force[$j][axis]);
                }
            )*)*};
        }
        pairs!(1: 0; 2: 0 1; 3: 0 1 2; 4: 0 1 2 3; 5: 0 1 2 3 4;);
        for (place, value) in f[18..].iter_mut().zip(force.as_flattened()) {
            *place = value.store();
        }
    }
}

/// Blocks in memory, as the solver hands them to generated code.
struct Blocks<'a, V> {
    zero: V,
    inputs: &'a [Block],
    constants: &'a [f64],
    outputs: &'a mut [Block],
    carried: &'a mut [Block],
}

impl<V: Lanes> Frame for Blocks<'_, V> {
    type Value = V;

    #[inline(always)]
    fn literal(&self, x: f64) -> V {
        self.zero.splat(x)
    }

    #[inline(always)]
    fn time(&self) -> V {
        self.zero
    }

    #[inline(always)]
    fn input(&self, index: usize) -> V {
        self.zero.load(&self.inputs[index])
    }

    #[inline(always)]
    fn constant(&self, index: usize) -> V {
        self.zero.splat(self.constants[index])
    }

    #[inline(always)]
    fn output(&mut self, index: usize, value: V) {
        self.outputs[index] = value.store();
    }

    #[inline(always)]
    fn carried(&self, index: usize) -> V {
        self.zero.load(&self.carried[index])
    }

    #[inline(always)]
    fn carry(&mut self, index: usize, value: V) {
        self.carried[index] = value.store();
    }
}

const GENERATED: u8 = 0;
const DIVIDING: u8 = 1;
const RECIPROCAL_ROOT: u8 = 2;

/// `CALLS` evaluations of the forces on lanes, by one of the versions above.
struct OnLanes<S, const N: usize, const VERSION: u8>(S, [f64; N]);

impl<S: ByHand<N>, const N: usize, const VERSION: u8> Job for OnLanes<S, N, VERSION> {
    type Output = [f64; N];

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> [f64; N] {
        let Self(system, y) = self;
        let mut carried = S::Carried::filled(Block::ZERO);
        let (mut parameters, mut blocks) = (Vec::new(), S::Constants::filled(Block::ZERO));
        parameters.extend(system.parameters().as_ref().iter().map(|&x| Block([x; 8])));
        system.constants(&mut Blocks {
            zero,
            inputs: &parameters,
            constants: &[],
            outputs: blocks.as_mut(),
            carried: &mut [],
        });
        let mut constants = S::Constants::filled(0.0);
        for (constant, block) in constants.as_mut().iter_mut().zip(blocks.as_ref()) {
            *constant = block.0[0];
        }
        let (y, mut f) = (y.map(|y| Block([y; 8])), [Block::ZERO; N]);
        for _ in 0..CALLS {
            let y = black_box(&y);
            match VERSION {
                GENERATED => system.force(&mut Blocks {
                    zero,
                    inputs: y,
                    constants: constants.as_ref(),
                    outputs: &mut f,
                    carried: carried.as_mut(),
                }),
                DIVIDING => system.forces::<V, true>(zero, y, &mut f),
                _ => system.forces::<V, false>(zero, y, &mut f),
            }
            black_box(&mut f);
        }
        f.map(|block| block.0[0])
    }
}

fn one_by_one<const N: usize>(
    y: [f64; N],
    field: impl Fn(&SVector<f64, N>) -> [f64; N],
) -> [f64; N] {
    let (y, mut f) = (SVector::from(y), [0.0; N]);
    for _ in 0..CALLS {
        f = field(black_box(&y));
        black_box(&mut f);
    }
    f
}

fn field<S: ByHand<N> + Copy, const N: usize>(system: S, request: &Request) -> Outcome {
    let (system, y, level) = (black_box(system), request.start()?, request.level()?);
    let variant = request.variant.as_str();
    let (seconds, f) = request.time(|| match variant {
        "generated" => Ok(one_by_one(y, |y| black_box(&system).vector_field(y).into())),
        "by hand" => Ok(one_by_one(y, |y| black_box(&system).field(&y.data.0[0]))),
        "lanes, generated" => Ok(level.run(OnLanes::<S, N, GENERATED>(system, y))),
        "lanes, dividing" => Ok(level.run(OnLanes::<S, N, DIVIDING>(system, y))),
        "lanes, reciprocal root" => Ok(level.run(OnLanes::<S, N, RECIPROCAL_ROOT>(system, y))),
        _ => request.unknown(),
    })?;
    Ok(Report {
        seconds,
        state: f.to_vec(),
        steps: CALLS as u64,
        level: level.name(),
        ..Report::default()
    })
}

/// Independent chains of multiply-adds, all in registers. Gives the number of scalar ones done.
struct Peak<const CHAINS: usize>;

impl<const CHAINS: usize> Job for Peak<CHAINS> {
    type Output = usize;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> usize {
        const ROUNDS: usize = 100_000;
        let (half, mut chains) = (zero.splat(black_box(0.5)), [zero; CHAINS]);
        for chain in &mut chains {
            *chain = zero.splat(black_box(0.3));
        }
        for _ in 0..ROUNDS {
            for chain in &mut chains {
                *chain = chain.mul_add(half, half);
            }
        }
        for chain in chains {
            black_box(chain.store());
        }
        ROUNDS * CHAINS * <V as Real>::LANES
    }
}

fn peak(job: impl Fn() -> usize, request: &Request) -> Outcome {
    let (seconds, count) = request.time(|| Ok(job()))?;
    Ok(Report {
        seconds,
        steps: count as u64,
        ..Report::default()
    })
}

fn main() -> Outcome<()> {
    serve(|request| {
        let level = request.level()?;
        match (request.problem.as_str(), request.variant.as_str()) {
            ("kepler", _) => field(Kepler { mu: 1.0 }, request),
            ("outer_solar_system", _) => field(OUTER_SOLAR_SYSTEM, request),
            // Twelve chains hide any latency, but with AVX2 only six fit in the registers.
            ("peak", "6") => peak(|| level.run(Peak::<6>), request),
            ("peak", "12") => peak(|| level.run(Peak::<12>), request),
            _ => request.unknown(),
        }
    })
}
