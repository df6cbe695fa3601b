//! What it means to solve the reference's equations to round-off.
//!
//! Even the exact solution leaves a residual once it is read off in `f64`. With `size` for the
//! largest value of a component during the step, one rounding of each kind adds up to
//!
//! ```text
//! noise = ε size + |h| |B| (ε |f| + |J| ε size + |f(t + εt) - f(t)|)
//! ```
//!
//! The terms are the rounding of the unknowns, of f, of the stages and of the time. Cancellation
//! inside f is covered by the third: a term of size |J| y is rounded as if y had been. Where f adds
//! a constant to a component first, the case names it, and it counts towards that size. So too where an
//! entry of J is itself a difference, such as 1 + cos t: its terms count towards |J|.
//!
//! On a stiff step |h| |B| |J| is huge, and a residual within the noise can hide a large error. What
//! counts is the distance to the solution. With M for the derivative of the equations, the noise can
//! move the solution by
//!
//! ```text
//! reach = ε size + |M⁻¹| noise
//! ```
//!
//! So a step passes if Newton's method, without leaving that reach, gets from it to a point whose
//! residual is within the noise. A small correction alone would prove nothing beside a pole.
//!
//! Both bounds are multiplied by the number of roundings that may pile up. The two products with A
//! and B are sums of s and k terms, and 8 are allowed for f. The solver and the reference each make
//! them all, and interpolation from the points about doubles them: 4 (k + s + 8). For HBVM(16,8)
//! that is 128, or 3e-14 of a component's size.

use crate::linear::Factors;
use crate::reference::Step;

const EPSILON: f64 = f64::EPSILON;

/// The judge of one step.
#[derive(Clone, Copy)]
pub struct Judge<'a> {
    pub step: Step<'a>,
    /// For each component, the size of any constant that f adds to it.
    pub offsets: &'a [f64],
    /// The size of the terms that may cancel in the force's derivative by the position.
    pub stiffness: f64,
    /// The share of the largest q, or of the largest p, below which a large system resolves no other.
    pub floor: f64,
}

impl Judge<'_> {
    /// Says what is wrong, unless `z` solves the equations. Its last entries are the step's end.
    pub fn check(&self, z: &[f64]) -> Result<(), String> {
        let (residual, sizes) = (self.step.residual(z), self.sizes(z));
        let least: Vec<f64> = sizes.iter().map(|size| EPSILON * size).collect();
        // Most steps leave no more than the rounding of the unknowns, and need no matrix.
        if self.exceeds(&residual, &least).is_none() {
            return Ok(());
        }
        let noise = self.noise(z, &sizes);
        let factors = Factors::new(self.step.derivative(z), &noise);
        let mut correction = factors.solve(&residual);
        let (mut moved, mut known_reach) = (vec![0.0; z.len()], None);
        for _ in 0..6 {
            (0..z.len()).for_each(|r| moved[r] += correction[r]);
            if self.exceeds(&moved, &least).is_some() {
                let reach = known_reach.get_or_insert_with(|| reach(&factors, &noise, &sizes));
                if let Some(excess) = self.exceeds(&moved, reach) {
                    return Err(format!("the distance to the solution {excess}"));
                }
            }
            let nearby: Vec<f64> = z.iter().zip(&moved).map(|(z, by)| z + by).collect();
            let residual = self.step.residual(&nearby);
            if self.exceeds(&residual, &noise).is_none() {
                return Ok(());
            }
            correction = Factors::new(self.step.derivative(&nearby), &noise).solve(&residual);
        }
        Err("there is no solution nearby".into())
    }

    /// Whether `y1` is the end of the solution `z`. Each of the two may be off by round-off.
    pub fn ends_at(&self, z: &[f64], y1: &[f64]) -> bool {
        let (end, sizes) = (self.step.end(z), self.sizes(z));
        let halves: Vec<f64> = end.iter().zip(y1).map(|(a, b)| (a - b) / 2.0).collect();
        let least: Vec<f64> = sizes.iter().map(|size| EPSILON * size).collect();
        self.exceeds(&halves, &least).is_none() || {
            let noise = self.noise(z, &sizes);
            let factors = Factors::new(self.step.derivative(z), &noise);
            let reach = reach(&factors, &noise, &sizes);
            let at_the_end = &reach[z.len() - y1.len()..];
            self.exceeds(&halves, at_the_end).is_none()
        }
    }

    /// The reference's own solution, if Newton's method finds one from the guess `z`.
    pub fn solve(&self, mut z: Vec<f64>) -> Option<Vec<f64>> {
        for _ in 0..40 {
            if !z.iter().all(|z| z.is_finite()) {
                break;
            }
            let sizes = self.sizes(&z);
            let (residual, noise) = (self.step.residual(&z), self.noise(&z, &sizes));
            if self.exceeds(&residual, &noise).is_none() && self.check(&z).is_ok() {
                return Some(z);
            }
            self.step.improve(&mut z, &noise);
        }
        None
    }

    /// The largest value of each component. The library resolves them down to 1e-30 of the largest.
    pub fn sizes(&self, z: &[f64]) -> Vec<f64> {
        let y0 = self.step.y0;
        let mut sizes: Vec<f64> = y0.iter().map(|y| y.abs()).collect();
        for z in z.chunks(y0.len()) {
            (0..y0.len()).for_each(|c| sizes[c] = sizes[c].max((y0[c] + z[c]).abs()));
        }
        for group in sizes.chunks_mut(y0.len().div_ceil(2)) {
            let floor = self.floor * group.iter().copied().fold(0.0, f64::max);
            group.iter_mut().for_each(|size| *size = size.max(floor));
        }
        let floor = 1e-30 * sizes.iter().fold(1e-200, |a: f64, &b| a.max(b));
        sizes.iter_mut().for_each(|size| *size = size.max(floor));
        sizes
    }

    /// What one rounding of each kind can add to each entry of the residual.
    fn noise(&self, z: &[f64], sizes: &[f64]) -> Vec<f64> {
        let (step, n) = (&self.step, sizes.len());
        let mut noise: Vec<f64> = (0..z.len()).map(|r| EPSILON * sizes[r % n]).collect();
        let (mut f, mut later, mut jacobian) = (vec![0.0; n], vec![0.0; n], vec![0.0; n * n]);
        let tick = EPSILON * (step.t0.abs() + step.h.abs());
        for (i, stage) in step.stages(z).chunks(n).enumerate() {
            let t = step.time(i);
            step.model.field(t, stage, &mut f);
            step.model.field(t + tick, stage, &mut later);
            step.model.jacobian(t, stage, &mut jacobian);
            jacobian[n / 2 * n] = jacobian[n / 2 * n].abs().max(self.stiffness);
            for (c, row) in jacobian.chunks(n).enumerate() {
                let carried = (0..n).map(|d| row[d].abs() * (sizes[d] + self.offsets[d]));
                let of_f = EPSILON * (f[c].abs() + carried.sum::<f64>()) + (later[c] - f[c]).abs();
                for (m, b) in step.method.b.iter().enumerate() {
                    noise[m * n + c] += (step.h * b[i]).abs() * of_f;
                }
            }
        }
        noise
    }

    /// Describes the worst of `errors` that is more than the roundings allowed, each of the size
    /// in `roundings`, which repeat. Anything that is not finite is.
    fn exceeds(&self, errors: &[f64], roundings: &[f64]) -> Option<Excess> {
        let method = self.step.method;
        let allowed = 4.0 * (method.nodes.len() + method.points.len() + 8) as f64;
        let pairs = errors.iter().zip(roundings.iter().cycle()).enumerate();
        pairs
            .map(|(place, (&error, rounding))| Excess {
                component: place % self.step.y0.len(),
                point: method.points[place / self.step.y0.len()],
                error,
                bound: allowed * rounding,
            })
            .filter(|excess| !(excess.error.abs() <= excess.bound && excess.bound.is_finite()))
            .max_by(|a, b| a.ratio().total_cmp(&b.ratio()))
    }
}

/// How far `noise` in the residual, and their own rounding, can move the unknowns.
fn reach(factors: &Factors, noise: &[f64], sizes: &[f64]) -> Vec<f64> {
    let responses = factors.worst_response(noise).into_iter();
    let pairs = responses.zip(sizes.iter().cycle());
    pairs.map(|(moved, size)| moved + EPSILON * size).collect()
}

struct Excess {
    component: usize,
    /// The share of the step.
    point: f64,
    error: f64,
    bound: f64,
}

impl Excess {
    fn ratio(&self) -> f64 {
        self.error.abs() / self.bound
    }
}

impl std::fmt::Display for Excess {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (component, error) = (self.component, self.error);
        write!(
            f,
            "is {error:.1e} in component {component} at {:.2} of the step, {:.1e} times the bound",
            self.point,
            self.ratio()
        )
    }
}
