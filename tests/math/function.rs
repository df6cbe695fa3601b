//! Each function three times: on the lanes, from `std`, and nearly exactly.

use hbvm::__private::{self, Block, Job, Lanes, Level};

use crate::double::Double;
use crate::exact;

macro_rules! functions {
    ($($name:ident: |$x:ident, $y:tt| $plain:expr, $exact:expr;)*) => {
        #[derive(Clone, Copy, Debug)]
        pub enum Function {
            $($name),*
        }

        impl Function {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            #[inline(always)]
            fn of_lanes<V: Lanes>(self, x: V, y: V) -> V {
                match self {
                    $(Self::$name => { let ($x, $y) = (x, y); $plain })*
                }
            }

            pub fn plain(self, [x, y]: [f64; 2]) -> f64 {
                match self {
                    $(Self::$name => { let ($x, $y) = (x, y); $plain })*
                }
            }

            pub fn exact(self, [x, y]: [f64; 2]) -> Double {
                match self {
                    $(Self::$name => { let ($x, $y) = (Double::exact(x), Double::exact(y)); $exact })*
                }
            }
        }
    };
}

functions! {
    Sin: |x, _| x.sin(), exact::sin_cos(x).0;
    Cos: |x, _| x.cos(), exact::sin_cos(x).1;
    PairedSin: |x, _| x.sin_cos().0, exact::sin_cos(x).0;
    PairedCos: |x, _| x.sin_cos().1, exact::sin_cos(x).1;
    Tan: |x, _| x.tan(), exact::sin_cos(x).0 / exact::sin_cos(x).1;
    Asin: |x, _| x.asin(), exact::atan2(x, exact::leg(Double::ONE, x));
    Acos: |x, _| x.acos(), exact::atan2(exact::leg(Double::ONE, x), x);
    Atan: |x, _| x.atan(), exact::atan2(x, Double::ONE);
    Atan2: |y, x| y.atan2(x), exact::atan2(y, x);
    Exp: |x, _| x.exp(), exact::exp(x);
    ExpM1: |x, _| x.exp_m1(), exact::exp_m1(x);
    Sinh: |x, _| x.sinh(), exact::sinh(x);
    Cosh: |x, _| x.cosh(), exact::cosh(x);
    Tanh: |x, _| x.tanh(), exact::sinh(x) / exact::cosh(x);
    PairedSinh: |x, _| x.sinh_cosh().0, exact::sinh(x);
    PairedCosh: |x, _| x.sinh_cosh().1, exact::cosh(x);
    PairedTanh: |x, _| x.tanh_sech_squared().0, exact::sinh(x) / exact::cosh(x);
    PairedSechSquared: |x, _| x.tanh_sech_squared().1, Double::ONE / exact::cosh(x) / exact::cosh(x);
    // For these three the plain side is `libm`. In `std` they overflow early, or lose digits near ±1.
    Asinh: |x, _| __private::Real::asinh(x), exact::asinh(x);
    Acosh: |x, _| __private::Real::acosh(x), exact::ln_1p(x - Double::ONE + exact::leg(x, Double::ONE));
    Atanh: |x, _| __private::Real::atanh(x), (exact::ln_1p(x) - exact::ln_1p(-x)) * Double::exact(0.5);
    Cbrt: |x, _| x.cbrt(), exact::cbrt(x);
    Ln: |x, _| x.ln(), exact::ln(x);
    Ln1p: |x, _| x.ln_1p(), exact::ln_1p(x);
    Powf: |x, y| x.powf(y), exact::exp(y * exact::ln(x));
    RecipSqrt: |x, _| x.recip_sqrt(), Double::ONE / x.sqrt();
}

/// `std` lacks these.
trait Lacking: Sized {
    fn recip_sqrt(self) -> Self;
    fn sinh_cosh(self) -> (Self, Self);
    fn tanh_sech_squared(self) -> (Self, Self);
}

impl Lacking for f64 {
    fn recip_sqrt(self) -> f64 {
        1.0 / self.sqrt()
    }

    fn sinh_cosh(self) -> (f64, f64) {
        (self.sinh(), self.cosh())
    }

    fn tanh_sech_squared(self) -> (f64, f64) {
        // The inverse of cosh² would be too rough a reference, and is needed only in the tails.
        let slope = if self.abs() < 300.0 {
            Function::PairedSechSquared.exact([self, 1.0]).high
        } else {
            4.0 * (-2.0 * self.abs()).exp()
        };
        (self.tanh(), slope)
    }
}

impl Function {
    /// The function of each pair of arguments, eight neighbours at a time.
    pub fn at(self, level: Level, arguments: &[[f64; 2]]) -> Vec<f64> {
        level.run(Evaluate(self, arguments))
    }
}

struct Evaluate<'a>(Function, &'a [[f64; 2]]);

impl Job for Evaluate<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Vec<f64> {
        let mut results = Vec::new();
        for chunk in self.1.chunks(8) {
            let [x, y] = [0, 1].map(|j| Block(std::array::from_fn(|i| chunk[i % chunk.len()][j])));
            let block = self.0.of_lanes(zero.load(&x), zero.load(&y)).store();
            results.extend(&block.0[..chunk.len()]);
        }
        results
    }
}
