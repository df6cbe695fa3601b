//! Bounds on a function over an interval, from its Chebyshev interpolant.

use super::Real;

/// The interpolant's degree.
pub(crate) const DEGREE: usize = 12;

/// cos(iπ / DEGREE) for i in 0..=DEGREE / 2; the rest follow by symmetry.
const QUADRANT: [f64; DEGREE / 2 + 1] = [
    1.0,
    0.965_925_826_289_068_3,
    0.866_025_403_784_438_6,
    core::f64::consts::FRAC_1_SQRT_2,
    0.5,
    0.258_819_045_102_520_74,
    0.0,
];

/// cos(iπ / DEGREE).
const fn cosine(i: usize) -> f64 {
    let i = i % (2 * DEGREE);
    let i = if i > DEGREE { 2 * DEGREE - i } else { i };
    if i > DEGREE / 2 {
        -QUADRANT[DEGREE - i]
    } else {
        QUADRANT[i]
    }
}

/// What value `i` adds to each coefficient.
pub(crate) const TRANSFORM: [[f64; DEGREE + 1]; DEGREE + 1] = {
    let mut table = [[0.0; DEGREE + 1]; DEGREE + 1];
    let mut index = 0;
    while index < (DEGREE + 1) * (DEGREE + 1) {
        let (i, j) = (index / (DEGREE + 1), index % (DEGREE + 1));
        let halvings = (i % DEGREE == 0) as u32 + (j % DEGREE == 0) as u32;
        table[i][j] = 2.0 * cosine(i * j) / (DEGREE << halvings) as f64;
        index += 1;
    }
    table
};

/// Where in [0, 1] the values are taken.
pub(crate) const NODES: [f64; DEGREE + 1] = {
    let (mut nodes, mut i) = ([0.0; _], 0);
    while i <= DEGREE {
        nodes[i] = 0.5 - 0.5 * cosine(i);
        i += 1;
    }
    nodes
};

/// The interpolant's coefficients.
pub(crate) struct Series<T = f64>([T; DEGREE + 1]);

impl Series {
    /// The function's mean, with the ends weighted more.
    pub fn mean(&self) -> f64 {
        self.0[0]
    }

    /// Whether the interpolant shows the function's shape.
    pub fn has_converged(&self) -> bool {
        self.tail() <= 0.01 * self.variation()
    }
}

impl<T: Real> Series<T> {
    inlined! {
        pub fn through(values: &[T; DEGREE + 1]) -> Self {
            let mut coefficients = [values[0].splat(0.0); DEGREE + 1];
            for (value, weights) in values.iter().zip(&TRANSFORM) {
                for (coefficient, &weight) in coefficients.iter_mut().zip(weights) {
                    *coefficient = value.mul_add(value.splat(weight), *coefficient);
                }
            }
            Self(coefficients)
        }

        /// How far the function strays from its mean.
        pub fn variation(&self) -> T {
            total_size(&self.0[1..])
        }

        /// How far the interpolant may be from the function.
        pub fn tail(&self) -> T {
            self.0[0].splat(2.0) * total_size(&self.0[DEGREE - 1..])
        }

        /// Whether the function stays more than `margin` away from zero.
        pub fn avoids_zero(&self, margin: T) -> T::Mask {
            (self.variation() + self.tail() + margin).less(self.0[0].abs())
        }

        /// Whether its slope on [-1, 1] does.
        pub fn is_monotonic(&self, margin: T) -> T::Mask {
            let mut slope = [margin.splat(0.0); DEGREE + 2];
            for j in (1..=DEGREE).rev() {
                slope[j - 1] = slope[j + 1] + margin.splat((2 * j) as f64) * self.0[j];
            }
            let unseen = margin.splat((DEGREE * DEGREE) as f64) * self.tail();
            (total_size(&slope[1..]) + unseen + margin).less(margin.splat(0.5) * slope[0].abs())
        }
    }
}

#[inline(always)]
fn total_size<T: Real>(terms: &[T]) -> T {
    let mut total = terms[0].abs();
    for term in &terms[1..] {
        total = total + term.abs();
    }
    total
}
