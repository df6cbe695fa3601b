//! Forces, Poisson systems and constraints, each with its stage equations written out by hand.
//!
//! At the s Gauss nodes the slope is a function of the state and of Π of some gradients, where Π is the
//! projection onto the polynomials of degree below s, by the k-point rule.

use hbvm::nalgebra::{Complex, Vector3};
use hbvm::prelude::*;

use crate::reference::{Method, Step, combine, gauss, legendre};

/// The formulas take complex numbers, so that a tiny imaginary step gives their exact derivatives.
type C = Complex<f64>;
type Gradients = fn(&[C]) -> Vec<C>;
/// From the time, the state and the projected gradients.
type Slope = dyn Fn(f64, &[C], &[C]) -> Vec<C> + Sync;

pub struct Projected {
    /// The method of the k nodes.
    pub fine: Method,
    /// A row for each Gauss node, a column for each of those.
    pub projection: Vec<Vec<f64>>,
    gradients: Gradients,
    slope: Box<Slope>,
}

fn value(function: impl Fn(&[C]) -> Vec<C>, x: &[f64]) -> Vec<f64> {
    let x: Vec<C> = x.iter().map(C::from).collect();
    function(&x).iter().map(|y| y.re).collect()
}

/// The derivatives by each argument, one after another.
fn partials(function: impl Fn(&[C]) -> Vec<C>, x: &[f64]) -> Vec<f64> {
    const STEP: f64 = 1e-100;
    let by = |d: usize| {
        let mut x: Vec<C> = x.iter().map(C::from).collect();
        x[d].im = STEP;
        function(&x).into_iter().map(|y| y.im / STEP)
    };
    (0..x.len()).flat_map(by).collect()
}

impl Projected {
    fn new((k, s): (usize, usize), gradients: Gradients, slope: Box<Slope>) -> Self {
        let p = |j, x: f64| legendre(j, 2.0 * x - 1.0).0;
        let entry = |x: f64, (c, b): (f64, f64)| {
            b * (0..s)
                .map(|j| (2 * j + 1) as f64 * p(j, x) * p(j, c))
                .sum::<f64>()
        };
        let row = |(x, _)| gauss(k).into_iter().map(|node| entry(x, node)).collect();
        Self {
            fine: Method::new(&gauss(k), s),
            projection: gauss(s).into_iter().map(row).collect(),
            gradients,
            slope,
        }
    }

    /// u at the k nodes.
    fn fine_stages(&self, step: &Step, z: &[f64]) -> Vec<f64> {
        let method = &self.fine;
        Step { method, ..*step }.stages(z)
    }

    /// The result of `apply` on the slope at each Gauss node, as a function of the state and the projections.
    fn at_each_node(
        &self,
        step: &Step,
        z: &[f64],
        apply: impl Fn(&dyn Fn(&[C]) -> Vec<C>, &[f64]) -> Vec<f64>,
    ) -> Vec<Vec<f64>> {
        let (n, fine, stages) = (step.y0.len(), self.fine_stages(step, z), step.stages(z));
        let gradients = fine.chunks(n).flat_map(|y| value(self.gradients, y));
        let projections = combine(&self.projection, &gradients.collect::<Vec<_>>(), n);
        let nodes = stages.chunks(n).zip(projections.chunks(n)).enumerate();
        let at = |(i, (y, e)): (usize, (&[f64], &[f64]))| {
            let slope = |x: &[C]| (self.slope)(step.time(i), &x[..n], &x[n..]);
            apply(&slope, &[y, e].concat())
        };
        nodes.map(at).collect()
    }

    /// The slopes at the Gauss nodes.
    pub fn rates(&self, step: &Step, z: &[f64]) -> Vec<f64> {
        self.at_each_node(step, z, |slope, x| value(slope, x))
            .concat()
    }

    /// Their derivatives: a row for each of them, a column for each unknown.
    pub fn rate_derivatives(&self, step: &Step, z: &[f64]) -> Vec<f64> {
        let (n, fine) = (step.y0.len(), self.fine_stages(step, z));
        let hessians: Vec<_> = fine
            .chunks(n)
            .map(|y| partials(self.gradients, y))
            .collect();
        let nodes = self.at_each_node(step, z, |slope, x| partials(slope, x));
        let mut matrix = vec![0.0; z.len() * z.len()];
        for (i, of_slope) in nodes.iter().enumerate() {
            for column in 0..z.len() {
                // How this unknown moves the node's state and its projections.
                let (point, d, mut moves) = (column / n, column % n, vec![0.0; 2 * n]);
                moves[d] = step.method.a[i][point];
                for (j, hessian) in hessians.iter().enumerate() {
                    let weight = self.projection[i][j] * self.fine.a[j][point];
                    (0..n).for_each(|e| moves[n + e] += weight * hessian[d * n + e]);
                }
                for (c, response) in combine(&[moves], of_slope, n).into_iter().enumerate() {
                    matrix[(i * n + c) * z.len() + column] = response;
                }
            }
        }
        matrix
    }
}

#[hamiltonian(force = t.sin() - gamma * p)]
pub fn damped(q: f64, p: f64, t: f64, gamma: f64) -> f64 {
    p * p / 2.0 - q.cos()
}

pub fn damped_by_hand(gamma: f64) -> Projected {
    let slope = move |t: f64, y: &[C], e: &[C]| vec![e[1], t.sin() - gamma * y[1] - e[0]];
    Projected::new((16, 8), |y| vec![y[0].sin(), y[1]], Box::new(slope))
}

#[hamiltonian(s = 4, structure = state.cross_matrix(), keep = state.norm_squared())]
pub fn spin(state: Vector3<f64>) -> f64 {
    state.x.powi(4) + state.y * state.z
}

pub fn spin_by_hand() -> Projected {
    let slope = |_, y: &[C], e: &[C]| {
        (0..3)
            .map(|i| y[(i + 1) % 3] * e[(i + 2) % 3] - y[(i + 2) % 3] * e[(i + 1) % 3])
            .collect()
    };
    Projected::new(
        (8, 4),
        |y| vec![4.0 * y[0].powi(3), y[2], y[1]],
        Box::new(slope),
    )
}

/// A bead on a ring, whose mass depends on where it is.
#[lagrangian(constraints = [(q[0] * q[0] + q[1] * q[1] - 1.0) / 2.0])]
pub fn bead(q: [f64; 2], v: [f64; 2]) -> f64 {
    (1.0 + q[0] * q[0]) * (v[0] * v[0] + v[1] * v[1]) / 2.0 - q[1]
}

pub fn bead_by_hand() -> Projected {
    let gradients = |y: &[C]| {
        let mass = 1.0 + y[0] * y[0];
        vec![
            y[0] * (y[2] * y[2] + y[3] * y[3]),
            C::from(1.0),
            mass * y[2],
            mass * y[3],
        ]
    };
    let slope = |_, y: &[C], e: &[C]| {
        let dot = |a: &[C], b: &[C]| a[0] * b[0] + a[1] * b[1];
        let (q, v, mass) = (&y[..2], &y[2..], 1.0 + y[0] * y[0]);
        let mu = -dot(q, &e[2..]) / dot(q, q);
        let rate = [0, 1].map(|i| (e[2 + i] + mu * q[i]) / mass);
        let turn = 2.0 * q[0] * v[1];
        let load = [
            turn * rate[1] - e[0] - mu * v[0],
            -turn * rate[0] - e[1] - mu * v[1],
        ];
        let lambda = (dot(q, &load) + mass * dot(v, &rate)) / dot(q, q);
        [rate, [0, 1].map(|i| (load[i] - lambda * q[i]) / mass)].concat()
    };
    Projected::new((16, 8), gradients, Box::new(slope))
}
