//! Models that both an example and the benchmarks run.

use hbvm::nalgebra::Vector3;
use hbvm::prelude::*;

/// A satellite of the flattened Earth, in units of the Earth's radius and with GM = 1. The air has the
/// strength `drag` at 380 km, and thins by a factor of e in each 64 km.
#[hamiltonian(force = -drag * ((1.06 - q.norm()) / 0.01).exp() * p.norm() * p)]
pub fn satellite(q: Vector3<f64>, p: Vector3<f64>, drag: f64) -> f64 {
    const J2: f64 = 1.082_63e-3;
    let r = q.norm();
    p.norm_squared() / 2.0 - 1.0 / r + J2 * (3.0 * (q.z / r).powi(2) - 1.0) / (2.0 * r.powi(3))
}

/// The strength of a dipole's field, its direction, and the gradient of the strength's logarithm.
#[hbvm::symbolic]
pub fn dipole(x: Vector3<f64>) -> (f64, Vector3<f64>, Vector3<f64>) {
    let (square, north) = (x.norm_squared(), Vector3::new(0.0, 0.0, 1.0));
    let shape = square + 3.0 * x.z * x.z;
    (
        shape.sqrt() / (square * square),
        (square * north - 3.0 * x.z * x) / (square * shape).sqrt(),
        (x + 3.0 * x.z * north) / shape - 4.0 * x / square,
    )
}

/// The guiding centre of a charge in that field: its place, and its speed along the field. `moment` is its
/// magnetic moment over its mass, and `rigidity` its mass over its charge.
#[hamiltonian(structure = {
    let (strength, along, gradient) = dipole(state.0);
    let turn = rigidity / strength * along;
    // The field line, bent by the curvature drift.
    let line = along + state.1 * turn.cross(&gradient);
    [
        [0.0, -turn.z, turn.y, line.x],
        [turn.z, 0.0, -turn.x, line.y],
        [-turn.y, turn.x, 0.0, line.z],
        [-line.x, -line.y, -line.z, 0.0],
    ]
})]
pub fn guiding_centre(state: (Vector3<f64>, f64), moment: f64, rigidity: f64) -> f64 {
    state.1 * state.1 / 2.0 + moment * dipole(state.0).0
}
