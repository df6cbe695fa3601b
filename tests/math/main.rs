//! The error of the vector functions, at every level that the machine has.
//!
//! `cargo test --test math -- --nocapture` prints the measured errors.

mod anchors;
#[path = "../../hbvm-macros/src/method/double.rs"]
mod double;
mod exact;
mod function;

use std::f64::consts::FRAC_PI_2;

use hbvm::__private::Level;

use double::Double;
use function::Function::{self, *};

/// A range of arguments.
#[derive(Clone, Copy, Debug)]
enum Range {
    Even(f64, f64),
    /// Even in the logarithm.
    Scales(f64, f64),
}

use Range::{Even, Scales};

const UNUSED: Range = Even(1.0, 1.0);

/// SplitMix64.
struct Random(u64);

impl Random {
    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    }

    fn within(&mut self, range: Range) -> f64 {
        let fraction = self.bits() as f64 / u64::MAX as f64;
        let x = match range {
            Even(from, to) => from + fraction * (to - from),
            Scales(from, to) => from.powf(1.0 - fraction) * to.powf(fraction),
        };
        // Scaling leaves patterns in the last bits.
        f64::from_bits(x.to_bits() ^ self.bits() >> 56)
    }

    fn arguments(&mut self, count: usize, ranges: [Range; 2]) -> Vec<[f64; 2]> {
        (0..count)
            .map(|_| ranges.map(|range| self.within(range)))
            .collect()
    }
}

fn ulps(found: f64, exact: Double) -> f64 {
    let size = exact.high.abs();
    (Double::exact(found) - exact).high / (size.next_up() - size)
}

/// For each level, its name and the signed error of each result in ulps.
fn errors(function: Function, arguments: &[[f64; 2]]) -> Vec<(&'static str, Vec<f64>)> {
    let exact: Vec<_> = arguments.iter().map(|&x| function.exact(x)).collect();
    let at = |level: Level| {
        let found = function.at(level, arguments).into_iter();
        (
            level.name(),
            found.zip(&exact).map(|(x, &y)| ulps(x, y)).collect(),
        )
    };
    Level::available().map(at).collect()
}

fn assert_within(bound: f64, function: Function, arguments: &[[f64; 2]]) {
    for (level, errors) in errors(function, arguments) {
        let sizes = errors.iter().map(|error| error.abs()).zip(arguments);
        let (worst, x) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        println!("{function:?}, {level}: {worst:.3} ulp at {x:?}");
        assert!(worst <= bound, "{function:?}{x:?}, {level}: {worst} ulp");
    }
}

#[test]
fn errors_are_within_their_bounds() {
    let angles = [
        Even(-0.8, 0.8),
        Even(-10.0, 10.0),
        Scales(1e-280, 1.0),
        Scales(1.0, 1e9),
    ];
    let exponents = [
        Even(-0.1, 0.1),
        Even(-3.0, 3.0),
        Even(-40.0, 40.0),
        Even(-660.0, 699.0),
        Scales(1e-280, 1.0),
    ];
    let positive = [Even(0.9, 1.1), Even(0.4, 4.0), Scales(1e-280, 1e300)];
    let real = [
        Even(-0.1, 0.1),
        Even(-1.0, 4.0),
        Scales(1e-20, 1e20),
        Scales(1e-280, 1e280),
    ];
    let mut random = Random(1);
    let mut check = |bound, functions: &[Function], ranges: &[Range], second| {
        for &function in functions {
            let sample = |&first| random.arguments(20_000, [first, second]);
            let arguments: Vec<_> = ranges.iter().flat_map(sample).collect();
            assert_within(bound, function, &arguments);
        }
    };
    check(0.85, &[Sin, Cos, PairedSin, PairedCos], &angles, UNUSED);
    check(1.1, &[Tan], &angles, UNUSED);
    check(0.6, &[Exp, ExpM1, Cosh, Sinh, Tanh], &exponents, UNUSED);
    check(0.6, &[Ln], &positive, UNUSED);
    check(0.8, &[Ln1p], &real, UNUSED);
    check(1.5, &[RecipSqrt], &positive, UNUSED);
    check(0.65, &[Atan], &real, UNUSED);
    check(0.65, &[Atan2], &real[..3], Even(-3.0, 3.0));
    check(0.8, &[Powf], &positive[..2], Even(-64.0, 64.0));
    check(0.8, &[Powf], &[Scales(1e-90, 1e90)], Even(-3.0, 3.0));
    check(
        0.6,
        &[PairedSinh, PairedCosh, PairedTanh],
        &exponents,
        UNUSED,
    );
    // Further out, the reference underflows.
    let [near, middle, far, _, tiny] = exponents;
    check(
        0.6,
        &[PairedSechSquared],
        &[near, middle, far, Even(-330.0, 330.0), tiny],
        UNUSED,
    );
    let inside = [
        Even(-0.999, 0.999),
        Even(-0.07, 0.07),
        Scales(1e-9, 0.9),
        Scales(1e-280, 0.9),
        Even(1.0 - 1e-9, 1.0 - 1e-13),
        Even(1e-13 - 1.0, -0.999),
    ];
    check(0.7, &[Asin, Acos], &inside, UNUSED);
    check(0.6, &[Atanh], &inside, UNUSED);
    let signed = [inside[1], inside[2], Even(-9.0, 9.0), Scales(1e-280, 1e139)];
    check(0.6, &[Asinh, Cbrt], &signed, UNUSED);
    check(
        0.6,
        &[Acosh],
        &[
            Even(1.0 + 1e-13, 1.0 + 1e-9),
            Even(1.000001, 1.01),
            Even(1.01, 9.0),
            Scales(2.0, 1e139),
        ],
        UNUSED,
    );
}

#[test]
fn angles_near_multiples_of_a_right_angle_keep_their_digits() {
    // The doubles nearest to n π/2, and of those the ones that miss by the least.
    let right_angle = Double::exact(FRAC_PI_2) + Double::exact(6.123233995736766e-17);
    let multiples = (1..5_000_000).map(|n| Double::whole(n) * right_angle);
    let close = multiples.filter(|x| x.low.abs() < 1e-13);
    let arguments: Vec<_> = close.map(|x| [x.high, 1.0]).collect();
    assert!(arguments.len() > 1000);
    for function in [Sin, Cos, Tan] {
        assert_within(1.1, function, &arguments);
    }
}

/// A mean error that depends smoothly on the argument acts as a small force, and makes the energy drift.
#[test]
fn errors_have_no_bias() {
    const SAMPLES: usize = 4000;
    let mut random = Random(2);
    for &function in Function::ALL {
        let mut means = Vec::new();
        for bin in 0..60 {
            let size = 0.01 * 1.11_f64.powi(bin);
            let from = match function {
                Asin | Acos | Atanh => size / 4.8,
                Acosh => size + 1.0,
                _ => size,
            };
            let ranges = [Even(from, 1.002 * from), Even(1.7, 1.701)];
            for (level, errors) in errors(function, &random.arguments(SAMPLES, ranges)) {
                means.push((
                    errors.iter().sum::<f64>().abs() / SAMPLES as f64,
                    level,
                    from,
                ));
            }
        }
        let (worst, level, x) = means
            .into_iter()
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap();
        println!("{function:?}, {level}: mean error {worst:.3} ulp near {x:.3}");
        // Chance alone gives the worst bin about 0.015.
        assert!(worst < 0.03, "{function:?}, {level}: {worst} ulp near {x}");
    }
}

fn unusual_arguments() -> Vec<[f64; 2]> {
    let sizes = [
        0.0,
        5e-324,
        1e-310,
        f64::MIN_POSITIVE,
        1e-200,
        1e-140,
        1e-17,
        0.5,
        1.0,
        2.0,
        3.0,
        20.0,
        64.0,
        699.9,
        700.0,
        709.7,
        710.4,
        711.0,
        740.0,
        746.0,
        2e5,
        6.5e6,
        1e22,
        1e140,
        1e308,
        f64::MAX,
        f64::INFINITY,
        f64::NAN,
    ];
    let values = || sizes.into_iter().flat_map(|x| [x, -x]);
    let mut arguments: Vec<_> = values()
        .flat_map(|x| values().map(move |y| [y, x]))
        .collect();
    let mut random = Random(3);
    arguments.extend((0..20_000).map(|_| [(); 2].map(|()| f64::from_bits(random.bits()))));
    arguments
}

#[test]
fn special_and_extreme_arguments_agree_with_std() {
    let arguments = unusual_arguments();
    for level in Level::available() {
        for &function in Function::ALL {
            for (found, &x) in function.at(level, &arguments).into_iter().zip(&arguments) {
                let expected = function.plain(x);
                let allowed = if expected.is_finite() && expected != 0.0 {
                    2
                } else {
                    0
                };
                let agree = found.to_bits().abs_diff(expected.to_bits()) <= allowed;
                assert!(
                    agree || found.is_nan() && expected.is_nan(),
                    "{function:?}{x:?}, {}: {found:?}, not {expected:?}",
                    level.name(),
                );
            }
        }
    }
}

#[test]
fn no_lane_affects_another() {
    let ordinary = Random(4).arguments(4000, [Scales(0.1, 5.0); 2]);
    let pairs = ordinary.iter().zip(unusual_arguments());
    let mixed: Vec<_> = pairs.flat_map(|(&x, unusual)| [x, unusual]).collect();
    for level in Level::available() {
        for &function in Function::ALL {
            let beside_others = function.at(level, &mixed).into_iter().step_by(2);
            let alone = function.at(level, &ordinary).into_iter();
            assert!(
                beside_others.map(f64::to_bits).eq(alone.map(f64::to_bits)),
                "{function:?}"
            );
        }
    }
}
