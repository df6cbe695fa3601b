//! nalgebra's fixed-size matrices.

use hbvm::nalgebra::{
    self, Matrix2, Matrix2x3, Matrix3, Matrix4, RowVector2, SMatrix, SVector, Vector2, Vector3,
    matrix,
};
use hbvm::prelude::*;

use crate::check::{agrees, cases, part};

const OUTSIDE: Matrix2<f64> = Matrix2::new(1.0, 2.0, 3.0, 5.0);

#[hbvm::symbolic]
fn lopsided<const N: usize>(a: f64, b: f64) -> SMatrix<f64, N, N> {
    let entry = |i: usize, j: usize| a / (1 + i + 2 * j) as f64 + b * (i * j % 3) as f64 / 4.0;
    SMatrix::<f64, N, N>::from_fn(entry) + SMatrix::<f64, N, N>::identity() * 3.0
}

#[hbvm::symbolic]
const MARKED: Matrix2<f64> = Matrix2::new(1.0, 2.0, 3.0, 5.0);

cases! {
    fn a_marked_constant_is_no_scalar(q, p: 2) {
        Vector2::from(q).dot(&(0.5 * MARKED * Vector2::from(p)))
    }

    fn constructors(q, p: 2) {
        let (u, v) = (Vector2::from(q), Vector2::from(p));
        let all = [
            Matrix2::new(q[0], q[1], p[0], p[1]),
            matrix![p[0], 1.0; q[1], q[0]],
            Matrix2::from_columns(&[u, v]),
            Matrix2::from_rows(&[u.transpose(), RowVector2::new(p[0], 2.0)]),
            Matrix2::from_row_slice(&[q[0], p[0], 0.5, p[1]]),
            Matrix2::from_column_slice(&[q[0], p[0], 0.5, p[1]]),
            Matrix2::from([q, p]),
            Matrix2::from_diagonal(&v) - Matrix2::repeat(q[1]),
            Matrix2::from_iterator(q.iter().chain(&p).copied()),
        ];
        let outside: Matrix2<f64> = OUTSIDE;
        let weighted = all.iter().enumerate().map(|(i, m)| (outside * m).trace().powi(1 + i as i32 % 2));
        weighted.sum::<f64>() / 10.0
    }

    fn products_and_parts(q, p: 3) {
        let (u, v) = (Vector3::from(q), Vector3::from(p));
        let mut wide = Matrix2x3::zeros();
        wide[(0, 1)] = q[0];
        wide.m23 = p[1];
        wide[1] += q[2];
        let square = u * v.transpose() + wide.tr_mul(&wide) - 0.5 * v.cross_matrix();
        let columns: [[f64; 3]; 3] = square.into();
        (v.transpose() * square * u)[0]
            + (-wide * u).norm_squared()
            + square.row(1).dot(&square.column(2).transpose())
            + square.fixed_view::<2, 2>(1, 0).determinant()
            + square.lower_triangle().component_mul(&square.symmetric_part()).sum()
            + square.diagonal().x * columns[0][2]
    }

    fn changes_and_powers(q, p: 2) {
        let (u, v) = (Vector2::from(q), Vector2::from(p));
        let mut m = Matrix2::zeros();
        m.fill_diagonal(q[0]);
        m.set_column(1, &u.zip_map(&v, |a, b| a / (2.0 + b)));
        let mut n = m.pow(3);
        n.set_row(1, &v.add_scalar(q[1]).transpose());
        m.set_diagonal(&v);
        let both = m.kronecker(&n);
        both[(1, 2)] + both[(2, 1)] * n.mean()
    }

    fn inverses_of_the_state(q, p: 2) {
        let (two, three) = (lopsided::<2>(q[0], p[0]), lopsided::<3>(q[1], q[0]));
        let five = lopsided::<5>(q[0], q[1]);
        let Some(inverse) = three.try_inverse() else { return 0.0 };
        two.try_inverse().unwrap()[(0, 1)]
            + inverse[(2, 0)] * three.determinant() / 10.0
            + five.lu().solve(&SVector::<f64, 5>::repeat(p[1])).unwrap()[3]
            + five.determinant() / 300.0
    }

    fn cholesky(q, p: 3) {
        // Only the lower triangle counts, and the second matrix is definite for some states only.
        let (mass, p) = (lopsided::<3>(q[0], q[1]), Vector3::from(p));
        let factors = mass.cholesky().expect("positive definite");
        let other = match Matrix2::new(q[2], 9.0, 0.1, 1.0).cholesky() {
            Some(factors) => factors.l()[(1, 1)],
            None => q[2],
        };
        p.dot(&factors.solve(&p))
            + factors.inverse()[(0, 2)]
            + factors.ln_determinant()
            + mass.solve_upper_triangular(&p).unwrap().x
            + other
    }
}

#[hamiltonian(s = 1)]
fn coupled(
    q: SVector<f64, 4>,
    p: SVector<f64, 4>,
    mass: &Matrix4<f64>,
    lever: Matrix2x3<f64>,
) -> f64 {
    let kinetic = p.dot(&(mass.try_inverse().unwrap() * p));
    let eigenvalue = (lever * lever.transpose()).symmetric_eigenvalues().max();
    kinetic + (lever * q.xyz()).norm_squared() * mass.determinant() + eigenvalue * q.w
}

#[test]
fn parameters_whose_elimination_needs_pivots() {
    let mass =
        matrix![0.0, 2.0, 0.5, 0.0; 1e-18, 0.0, 1.0, 0.25; 1.0, 1.0, 0.0, 0.0; 0.5, 0.0, -1.0, 1.0];
    let lever = Matrix2x3::new(1.0, 0.5, 0.0, -0.25, 2.0, 0.75);
    agrees(Coupled { mass, lever }, |y: [f64; 8]| {
        coupled(part(&y, 0).into(), part(&y, 4).into(), &mass, lever)
    });
}

#[test]
fn a_matrix_as_the_state_is_counted_by_rows() {
    #[hamiltonian(s = 1)]
    fn frame(q: Matrix2<f64>, p: Matrix2<f64>, inertia: Matrix3<f64>) -> f64 {
        p.norm_squared() + q.m12 * inertia.m31 + q.determinant()
    }

    let inertia = Matrix3::from_fn(|i, j| (i + 3 * j) as f64);
    agrees(Frame { inertia }, |y: [f64; 8]| {
        let [q, p] = [&y[..4], &y[4..]].map(Matrix2::from_row_slice);
        frame(q, p, inertia)
    });
}

#[test]
fn a_start_in_the_types_of_the_arguments() {
    #[hamiltonian(s = 1)]
    fn mixed(
        #[p] spin: Matrix2<f64>,
        #[q] pair: &[Vector2<f64>; 2],
        #[p] p: f64,
        #[q] last: (f64,),
    ) -> f64 {
        spin.m21 * pair[1].x + p * last.0 * spin.m12
    }

    let pair = [Vector2::new(1.0, 2.0), Vector2::new(3.0, 4.0)];
    let parts = (pair, (5.0,), Matrix2::new(6.0, 7.0, 8.0, 9.0), 10.0);
    let state = Mixed.pack(parts);
    assert_eq!(state, SVector::<f64, 10>::from_fn(|i, _| (i + 1) as f64));
    assert_eq!(
        Mixed.energy(&state),
        mixed(parts.2, &pair, parts.3, parts.1)
    );
    assert_eq!(Mixed.unpack(&state), parts);
}
