//! The blended iteration's parameter γ and its largest amplification factor ρ*.

use super::Double;

/// Both depend on `s` alone, since every C has the spectrum of the Gauss method.
#[derive(Clone, Copy, Debug)]
pub struct Blending {
    /// |μ|, where μ is the eigenvalue of C nearest to 0.
    pub gamma: f64,
    /// 1 - cos arg μ.
    pub rho: f64,
}

impl Blending {
    pub fn new(s: usize) -> Self {
        // 1/μ is the outermost pole of the (s, s) Padé approximant of exp. The poles lie on an arc
        // that ends there, so Newton's method finds it from beyond that end.
        let mut z = Complex(Double::whole(2), Double::whole(2 * s));
        for _ in 0..40 {
            let (value, slope) = pade_denominator(s, z);
            let step = value.times(Complex(slope.0, -slope.1));
            let scale = slope.norm_squared();
            z = Complex(z.0 - step.0 / scale, z.1 - step.1 / scale);
        }
        let modulus = z.norm_squared().sqrt();
        Self {
            gamma: (Double::ONE / modulus).high,
            rho: ((modulus - z.0) / modulus).high,
        }
    }
}

/// The value and the derivative of Σ (2s - j)! / (j! (s - j)!) (-z)^j, up to sign.
fn pade_denominator(s: usize, z: Complex) -> (Complex, Complex) {
    let mut coefficient = Double::ONE;
    let mut value = Complex(coefficient, Double::ZERO);
    let mut slope = Complex(Double::ZERO, Double::ZERO);
    for j in (1..=s).rev() {
        coefficient = -coefficient * Double::whole(j * (2 * s - j + 1)) / Double::whole(s - j + 1);
        let (shifted_slope, shifted_value) = (slope.times(z), value.times(z));
        slope = Complex(shifted_slope.0 + value.0, shifted_slope.1 + value.1);
        value = Complex(shifted_value.0 + coefficient, shifted_value.1);
    }
    (value, slope)
}

#[derive(Clone, Copy)]
struct Complex(Double, Double);

impl Complex {
    fn times(self, other: Self) -> Self {
        Self(
            self.0 * other.0 - self.1 * other.1,
            self.0 * other.1 + self.1 * other.0,
        )
    }

    fn norm_squared(self) -> Double {
        self.0 * self.0 + self.1 * self.1
    }
}
