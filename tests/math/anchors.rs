//! The functions that start from an anchor.

use hbvm::__private::{Anchor, Anchoring, Block, Job, Lanes, Level};

use crate::double::Double;
use crate::function::Function::{self, *};
use crate::{Even, Random, Range, Scales, UNUSED, unusual_arguments};

const FUNCTIONS: [Function; 9] = [
    Exp,
    PairedSin,
    PairedCos,
    Ln,
    Powf,
    PairedSinh,
    PairedCosh,
    PairedTanh,
    PairedSechSquared,
];

/// A call whose anchor is set at `from`, and then used at `to`.
#[derive(Clone, Copy, Debug)]
struct Move {
    from: f64,
    to: f64,
    exponent: f64,
}

struct Evaluate<'a>(Function, Anchoring, &'a [Move]);

impl Job for Evaluate<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Vec<f64> {
        let mut results = Vec::new();
        for chunk in self.2.chunks(8) {
            let lanes = |part: fn(Move) -> f64| zero.with_lanes(|i| part(chunk[i % chunk.len()]));
            let (mut blocks, mut result) = ([Block::ZERO; 5], zero);
            for (x, anchoring) in [
                (lanes(|m| m.from), Anchoring::Set),
                (lanes(|m| m.to), self.1),
            ] {
                let blocks = &mut blocks;
                let anchor = Anchor { blocks, anchoring };
                result = match self.0 {
                    Exp => x.anchored_exp(anchor),
                    PairedSin => x.anchored_sin_cos(anchor).0,
                    PairedCos => x.anchored_sin_cos(anchor).1,
                    PairedSinh => x.anchored_sinh_cosh(anchor).0,
                    PairedCosh => x.anchored_sinh_cosh(anchor).1,
                    PairedTanh => x.anchored_tanh_sech_squared(anchor).0,
                    PairedSechSquared => x.anchored_tanh_sech_squared(anchor).1,
                    Ln => x.anchored_ln(anchor),
                    Powf => x.anchored_powf(lanes(|m| m.exponent), anchor),
                    other => unreachable!("{other:?} has no anchor"),
                };
            }
            results.extend(&result.store().0[..chunk.len()]);
        }
        results
    }
}

/// Moves by `shares` of the radius within which the function uses its anchor.
fn moves(function: Function, random: &mut Random, ranges: [Range; 2], shares: Range) -> Vec<Move> {
    let to_move = |_| {
        let [to, exponent] = ranges.map(|range| random.within(range));
        let radius = match function {
            Ln | Powf => to / 8.0 / exponent.abs().max(1.0),
            _ => 3.0 / 16.0,
        };
        let from = to - radius * random.within(shares);
        Move { from, to, exponent }
    };
    (0..4000).map(to_move).collect()
}

/// For each level, the signed errors in ulps of the result, or of twice its change if that is larger.
fn errors(function: Function, moves: &[Move]) -> Vec<(&'static str, Vec<f64>)> {
    let exact = |m: &Move| {
        let result = function.exact([m.to, m.exponent]);
        let change = result.high - function.plain([m.from, m.exponent]);
        let size = result.high.abs().max(2.0 * change.abs());
        (result, size.next_up() - size)
    };
    let exact: Vec<_> = moves.iter().map(exact).collect();
    let at = |level: Level| {
        let found = level.run(Evaluate(function, Anchoring::Keep, moves));
        let error = |(x, &(result, ulp))| (Double::exact(x) - result).high / ulp;
        (
            level.name(),
            found.into_iter().zip(&exact).map(error).collect(),
        )
    };
    Level::available().map(at).collect()
}

#[test]
fn errors_near_an_anchor_are_within_their_bounds() {
    let angles = [Even(-0.5, 0.5), Even(-10.0, 10.0), Scales(1e-20, 1e9)];
    let positive = [Even(0.8, 1.2), Even(0.4, 4.0), Scales(1e-90, 1e90)];
    let moderate = [Even(-0.5, 0.5), Even(-5.0, 5.0), Even(-330.0, 330.0)];
    let mut random = Random(5);
    for (function, bound, ranges, exponents) in [
        (
            Exp,
            1.0,
            [Even(-0.5, 0.5), Even(-10.0, 10.0), Even(-660.0, 709.0)],
            UNUSED,
        ),
        (PairedSin, 1.4, angles, UNUSED),
        (PairedCos, 1.4, angles, UNUSED),
        (Ln, 1.5, positive, UNUSED),
        (Powf, 0.9, positive, Even(-3.0, 3.0)),
        (Powf, 0.9, [positive[1]; 3], Even(-64.0, 64.0)),
        (PairedSinh, 1.6, moderate, UNUSED),
        (PairedCosh, 0.9, moderate, UNUSED),
        (PairedTanh, 1.4, moderate, UNUSED),
        (PairedSechSquared, 1.5, moderate, UNUSED),
    ] {
        let shares = [Even(-0.999, 0.999), Scales(1e-17, 0.1), Even(-3.0, 3.0)];
        let cases = ranges
            .iter()
            .flat_map(|&range| shares.map(|shares| (range, shares)));
        let moves: Vec<_> = cases
            .flat_map(|(range, shares)| moves(function, &mut random, [range, exponents], shares))
            .collect();
        for (level, errors) in errors(function, &moves) {
            let sizes = errors.iter().map(|error| error.abs()).zip(&moves);
            let (worst, at) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
            println!("{function:?} near an anchor, {level}: {worst:.3} ulp at {at:?}");
            assert!(worst <= bound, "{function:?} {at:?}, {level}: {worst} ulp");
        }
    }
}

/// The offset follows the velocity, so a mean error that depends on it would act as friction.
#[test]
fn errors_near_an_anchor_have_no_bias() {
    let mut random = Random(6);
    for function in FUNCTIONS {
        for (x, share) in [0.3, 0.93, 2.6]
            .map(|x| [-0.9, -0.2, 1e-15, 1e-6, 0.5].map(|share| (x, share)))
            .concat()
        {
            let (ranges, shares) = (
                [Even(x, 1.002 * x), Even(1.7, 1.7)],
                Even(share, 1.002 * share),
            );
            for (level, errors) in errors(function, &moves(function, &mut random, ranges, shares)) {
                let mean = errors.iter().sum::<f64>() / errors.len() as f64;
                assert!(
                    mean.abs() < 0.03,
                    "{function:?}, {level}: {mean} ulp at {x}, {share}"
                );
            }
        }
    }
}

#[test]
fn special_anchors_and_arguments_agree_with_std() {
    let pairs = unusual_arguments().into_iter().take(4000);
    // Every lane makes the same move, or an ordinary one would send them all the long way.
    let same_lanes = |[from, to]: [f64; 2]| {
        [[from, to], [to, to], [to, to * (1.0 - 1e-9)]].map(|[from, to]| {
            [Move {
                from,
                to,
                exponent: -1.7,
            }; 8]
        })
    };
    let moves = pairs.flat_map(same_lanes).flatten().collect::<Vec<_>>();
    for level in Level::available() {
        for (function, anchoring) in FUNCTIONS
            .map(|f| [(f, Anchoring::Keep), (f, Anchoring::Renew)])
            .concat()
        {
            for (found, m) in level
                .run(Evaluate(function, anchoring, &moves))
                .into_iter()
                .zip(&moves)
            {
                let expected = function.plain([m.to, m.exponent]);
                let size = expected
                    .abs()
                    .max(function.plain([m.from, m.exponent]).abs().min(0.2));
                let agree = found == expected
                    || found.is_nan() && expected.is_nan()
                    || (found - expected).abs() <= 3.0 * (size.next_up() - size);
                assert!(
                    agree,
                    "{function:?} {m:?}, {}: {found:?}, not {expected:?}",
                    level.name()
                );
            }
        }
    }
}
