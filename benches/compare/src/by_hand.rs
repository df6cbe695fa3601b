//! Right-hand sides as a careful programmer would write them, with every root and quotient shared.

use crate::problems::OUTER_SOLAR_SYSTEM;

#[inline(always)]
pub fn henon_heiles(&[x, y, px, py]: &[f64; 4], f: &mut [f64; 4]) {
    *f = [px, py, -x - 2.0 * x * y, y * y - y - x * x];
}

#[inline(always)]
pub fn kepler(mu: f64, &[x, y, px, py]: &[f64; 4], f: &mut [f64; 4]) {
    let r2 = x * x + y * y;
    let pull = -mu / (r2 * r2.sqrt());
    *f = [px, py, pull * x, pull * y];
}

#[inline(always)]
pub fn double_pendulum(&[a, b, pa, pb]: &[f64; 4], f: &mut [f64; 4]) {
    let ((sin_a, cos_a), (sin_b, cos_b)) = (a.sin_cos(), b.sin_cos());
    let (sin, cos) = (sin_a * cos_b - cos_a * sin_b, cos_a * cos_b + sin_a * sin_b);
    let inverse = 1.0 / (1.0 + sin * sin);
    let (va, vb) = ((pa - pb * cos) * inverse, (2.0 * pb - pa * cos) * inverse);
    let torque = va * vb * sin;
    *f = [va, vb, -torque - 2.0 * sin_a, torque - sin_b];
}

#[inline(always)]
pub fn charge_near_wire(&[x, y, _, px, py, pz]: &[f64; 6], f: &mut [f64; 6]) {
    let r2 = x * x + y * y;
    let inverse = 1.0 / r2;
    let (a, b) = (x * inverse, y * inverse);
    let (u, v, w) = (px + a, py + b, pz - 0.5 * r2.ln());
    let radial = 2.0 * (u * a + v * b) + w;
    let (fx, fy) = (a * radial - u * inverse, b * radial - v * inverse);
    *f = [u, v, w, fx, fy, 0.0];
}

/// In positions and velocities, which are better scaled for an error estimate than momenta.
#[inline(always)]
pub fn solar_system(y: &[f64; 36], f: &mut [f64; 36]) {
    let gm = OUTER_SOLAR_SYSTEM.m.map(|m| OUTER_SOLAR_SYSTEM.g * m);
    let mut acceleration = [[0.0; 3]; 6];
    for i in 1..6 {
        for j in 0..i {
            let d: [f64; 3] = std::array::from_fn(|axis| y[3 * i + axis] - y[3 * j + axis]);
            let r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
            let inverse_cube = 1.0 / (r2 * r2.sqrt());
            for (axis, d) in d.into_iter().enumerate() {
                acceleration[i][axis] -= gm[j] * inverse_cube * d;
                acceleration[j][axis] += gm[i] * inverse_cube * d;
            }
        }
    }
    f[..18].copy_from_slice(&y[18..]);
    f[18..].copy_from_slice(acceleration.as_flattened());
}

#[inline(always)]
pub fn fpu_chain(y: &[f64; 64], f: &mut [f64; 64]) {
    let spring = |d: f64| d + d * d * d;
    let mut tension = [0.0; 33];
    (tension[0], tension[32]) = (spring(y[0]), spring(-y[31]));
    for i in 1..32 {
        tension[i] = spring(y[i] - y[i - 1]);
    }
    for i in 0..32 {
        f[i] = y[32 + i];
        f[32 + i] = tension[i + 1] - tension[i];
    }
}

/// The same chain at any length, in a loop that the compiler vectorizes.
#[inline(always)]
pub fn long_chain<const N: usize>(y: &[f64; N], f: &mut [f64; N]) {
    let (spring, n) = (|d: f64| d + d * d * d, N / 2);
    let pull = |left: f64, own: f64, right: f64| spring(right - own) - spring(own - left);
    f[..n].copy_from_slice(&y[n..]);
    (f[n], f[N - 1]) = (pull(0.0, y[0], y[1]), pull(y[n - 2], y[n - 1], 0.0));
    for (f, q) in f[n + 1..].iter_mut().zip(y[..n].windows(3)) {
        *f = pull(q[0], q[1], q[2]);
    }
}
