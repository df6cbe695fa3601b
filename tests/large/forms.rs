//! The slice form of a model against its array form, and against rustc's reading of it.

use hbvm::Spline;
use hbvm::nalgebra::{SVector, Vector2, Vector3};
use hbvm::prelude::*;

use crate::systems::*;

const MASS: [f64; 6] = [1.0, 2.0, 0.5, 1.5, 3.0, 0.75];

/// Tests one body in both forms.
macro_rules! twins {
    (|$q:ident, $p:ident, $m:ident, $t:ident| $($name:ident $body:block)*) => {$(
        #[test]
        #[allow(unused_variables, clippy::needless_range_loop)]
        fn $name() {
            #[hamiltonian(s = 1)]
            fn open($q: &[f64], $p: &[f64], $m: &[f64], $t: f64) -> f64 $body
            #[hamiltonian(s = 1)]
            fn fixed($q: &[f64; 6], $p: &[f64; 6], $m: [f64; 6], $t: f64) -> f64 $body

            let (large, small) = (Open { $m: MASS.to_vec() }, Fixed { $m: MASS });
            let y = SVector::<f64, 12>::from_column_slice(&scattered(12, 1.0));
            assert_close(&[large.energy_at(0.3, y)], &[open(&y.as_slice()[..6], &y.as_slice()[6..], &MASS, 0.3)], 1e-13);
            assert_close(large.vector_field_at(0.3, y).as_slice(), small.vector_field_at(0.3, &y).as_slice(), 1e-13);
            assert_close(large.jacobian_at(0.3, y).as_slice(), small.jacobian_at(0.3, &y).as_slice(), 1e-12);
        }
    )*};
}

twins! { |q, p, m, t|
    windows_and_walls {
        let inner: f64 = q.windows(3).map(|w| (w[0] - 2.0 * w[1] + w[2]).powi(2)).sum();
        inner + q[0].powi(4) + q[q.len() - 1].cos() + p.iter().map(|p| p * p).sum::<f64>() / 2.0
    }
    zip_and_enumerate {
        let sites = q.iter().zip(p).zip(m.iter()).enumerate();
        sites.map(|(i, ((q, p), m))| p * p / m + (i as f64 + t) * q.sin() * p).sum()
    }
    triangles {
        let mut h = 0.0;
        for i in 0..q.len() {
            for j in i + 1..q.len() {
                h -= m[i] * m[j] / (1.0 + (q[i] - q[j]).powi(2)).sqrt();
            }
            h += (0..=i).map(|j| p[i] * p[j]).sum::<f64>();
        }
        h
    }
    a_periodic_grid {
        let (columns, mut h) = (q.len() / 2, 0.0);
        for row in 0..2 {
            for column in 0..columns {
                let at = |row: usize, column: usize| q[row % 2 * columns + column % columns];
                h += (at(row, column) - at(row + 1, column)).cos() + at(row, column) * at(row, column + columns - 1);
            }
        }
        h + p[0] * p[1]
    }
    guards_and_skipped_passes {
        let mut h = 0.0;
        for i in 0..q.len() {
            if i > 0 {
                h += q[i] * q[i - 1];
            }
            if i % 2 == 1 || m[i] > 2.5 {
                continue;
            }
            h += if q[i] > 0.0 { p[i].exp() } else { q[i] * p[i] };
        }
        h
    }
    adaptors {
        let a: f64 = q.iter().skip(1).step_by(2).zip(p.iter().rev()).map(|(q, p)| q * p * p).sum();
        let b = q.chunks(2).fold(0.5, |sum, pair| sum + pair[0].hypot(pair[1]));
        let c: f64 = q.iter().zip(q.iter().cycle().skip(1)).map(|(a, b)| (a - b).exp()).sum();
        let d: f64 = (0..q.len()).flat_map(|i| (0..i).map(move |j| (i, j))).filter(|(i, j)| i + j < 6).map(|(i, j)| q[i] * p[j]).sum();
        a + 2.0 * b - c / m[1] + d + q[1..4].iter().chain(p.iter()).map(|x| x.powi(3)).sum::<f64>()
    }
    runs_of_a_flat_state {
        let mut h = 0.0;
        for i in 1..q.len() / 2 {
            let own = Vector2::from_column_slice(&q[2 * i..2 * (i + 1)]);
            h += (own - Vector2::from_row_slice(&p[2 * i - 2..=2 * i - 1])).norm();
        }
        h
    }
    signed_offsets_and_ends {
        let (n, mut h) = (q.len() as i32, q.last().unwrap() * p.first().map_or(0.0, |p| p.sin()));
        for i in 0..n {
            for offset in -2..=2 {
                if (0..n).contains(&(i + offset)) {
                    h += q[(i + offset) as usize] * q[(i - 1).rem_euclid(n) as usize] * (-1.0_f64).powi(i);
                }
            }
            h += q.get(i as usize + 2).copied().unwrap_or(1.0) * p[(i as usize).saturating_sub(1)];
        }
        h
    }
    tests_of_all_parameters {
        assert!(m.iter().all(|&m| m > 0.0));
        let some = (0..q.len()).filter(|i| i % 4 == 1).count();
        if m.iter().any(|&m| m > 2.5) { q[some] * p[0] } else { q[0] }
    }
    a_sum_as_a_factor {
        let total: f64 = m.iter().sum();
        q[0].cos() * p.iter().map(|p| p * p).sum::<f64>() / total + q.iter().sum::<f64>() * t
    }
}

#[hamiltonian]
fn three_bodies(q: [Vector3<f64>; 3], p: [Vector3<f64>; 3], mass: [f64; 3]) -> f64 {
    let pair = |i: usize, j: usize| mass[i] * mass[j] / (q[i] - q[j]).norm();
    (0..3)
        .map(|i| p[i].norm_squared() / (2.0 * mass[i]) - pair(i, (i + 1) % 3))
        .sum()
}

#[test]
fn both_forms_take_the_same_steps() {
    let mut y0 = scattered(18, 0.3);
    (y0[0], y0[4], y0[8]) = (3.0, -3.0, 3.0);
    let mass = [1.0, 0.5, 0.25];
    for iteration in [Iteration::Auto, Iteration::Blended] {
        let mut small = ThreeBodies { mass }
            .solver(SVector::from_column_slice(&y0), 0.5)
            .unwrap();
        let mut large = Cluster {
            mass: mass.to_vec(),
        }
        .solver(&y0, 0.5)
        .unwrap();
        large.set_iteration(iteration);
        for t in [4.2, -1.0] {
            small.advance_to(t).unwrap();
            large.advance_to(t).unwrap();
            assert_close(large.state().as_slice(), small.state().as_slice(), 2e-14);
        }
    }
}

/// Without silent stages, and with more than a block of fundamental ones.
#[test]
fn other_methods_converge_to_the_same_flow() {
    #[hbvm::method(k = 3, s = 3)]
    struct Gauss;
    #[hbvm::method(k = 24, s = 12)]
    struct High;
    fn end(system: impl LargeSystem, h: f64, iteration: Iteration) -> Vec<f64> {
        let mut solver = system.solver(scattered(20, 0.7), h).unwrap();
        solver.set_iteration(iteration);
        solver.advance_to(2.0).unwrap();
        solver.state().as_slice().to_vec()
    }
    fn check(system: impl LargeSystem) {
        let exact = end(system.clone(), 0.05, Iteration::Auto);
        for iteration in [Iteration::FixedPoint, Iteration::Blended] {
            assert_close(
                &end(system.with_method(High), 0.25, iteration),
                &exact,
                1e-13,
            );
            assert_close(
                &end(system.with_method(Gauss), 0.01, iteration),
                &exact,
                1e-11,
            );
        }
    }
    check(Ring::uniform(10, 1.0, 1.0));
    check(Schroedinger { hopping: 1.0 });
}

#[hbvm::symbolic]
fn stretch<const N: usize>(q: &[f64; N], i: usize) -> f64 {
    q[(i + 1) % N] - q[i]
}

#[hamiltonian]
fn chain<const N: usize>(q: [f64; N], p: [f64; N], mass: [f64; N]) -> f64 {
    (0..N)
        .map(|i| p[i] * p[i] / (2.0 * mass[i]) + stretch(&q, i).powi(4) / 4.0)
        .sum()
}

#[test]
fn a_const_generic_gives_a_system_for_each_length() {
    let (y0, system) = (scattered(12, 1.0), Chain::<6> { mass: MASS });
    let mut slices = Ring {
        mass: MASS.to_vec(),
        stiffness: 0.0,
        beta: 1.0,
    }
    .solver(&y0, 0.2)
    .unwrap();
    let mut generic = system.solver(&y0, 0.2).unwrap();
    slices.advance(10).unwrap();
    generic.advance(10).unwrap();
    assert_close(generic.state().as_slice(), slices.state().as_slice(), 1e-13);
    assert_eq!(Chain { mass: [1.0; 2] }.energy([0.0, 1.0, 2.0, 0.0]), 2.5);
    let error = system.solver([0.0; 10], 0.1).unwrap_err();
    assert!(error.to_string().contains("`q`"), "{error}");
}

#[hbvm::symbolic]
#[derive(Clone, Copy, Debug)]
struct Bond {
    ends: [usize; 2],
    length: f64,
}

#[hamiltonian]
fn molecule(
    q: &[[f64; 2]],
    #[q] piston: f64,
    p: &[[f64; 2]],
    #[p] push: f64,
    bonds: &[Bond],
) -> f64 {
    let mut energy = (push * push + piston * piston) / 2.0;
    for bond in bonds {
        let [a, b] = bond.ends.map(|end| q[end]);
        energy += ((a[0] - b[0]).hypot(a[1] - b[1]) - bond.length * piston.exp()).powi(2);
    }
    energy + p.iter().flatten().map(|p| p * p / 2.0).sum::<f64>()
}

#[test]
fn records_as_elements_and_single_coordinates_beside_slices() {
    let bonds =
        [([0, 1], 1.0), ([2, 1], 0.5), ([0, 2], 0.8)].map(|(ends, length)| Bond { ends, length });
    let plain = |y: &[f64]| {
        molecule(
            y[..6].as_chunks().0,
            y[6],
            y[7..13].as_chunks().0,
            y[13],
            &bonds,
        )
    };
    let (y, system) = (
        scattered(14, 1.0),
        Molecule {
            bonds: bonds.to_vec(),
        },
    );
    let slope = |c: usize| {
        let shifted = |by: f64| {
            plain(
                &y.iter()
                    .enumerate()
                    .map(|(k, y)| if k == c { y + by } else { *y })
                    .collect::<Vec<_>>(),
            )
        };
        (shifted(1e-5) - shifted(-1e-5)) / 2e-5
    };
    let field: Vec<_> = (7..14)
        .map(slope)
        .chain((0..7).map(|c| -slope(c)))
        .collect();
    assert_close(system.vector_field(&y).as_slice(), &field, 1e-8);
    let mut solver = system.adaptive_solver(&y, 1e-10).unwrap();
    solver.advance_to(5.0).unwrap();
    assert_close(&[plain(solver.state().as_slice())], &[plain(&y)], 1e-13);
}

#[hamiltonian]
fn among_centres(q: [f64; 2], p: [f64; 2], centres: &[[f64; 2]], profile: &Spline<1>) -> f64 {
    let wells = centres
        .iter()
        .map(|centre| profile.at([(q[0] - centre[0]).powi(2) + (q[1] - centre[1]).powi(2)]));
    (p[0] * p[0] + p[1] * p[1]) / 2.0 + wells.sum::<f64>()
}

#[test]
fn a_fixed_state_with_a_list_of_parameters_and_a_table() {
    let knots: Vec<_> = (0..=20).map(f64::from).collect();
    let profile = Spline::new([&knots], &knots).unwrap();
    let system = AmongCentres {
        centres: vec![[1.0, 0.0], [-1.0, 0.0]],
        profile,
    };
    let mut solver = system.solver([1.0, 0.0, 0.0, 1.0], 0.1).unwrap();
    solver.advance_to(2.0).unwrap();
    let (sin, cos) = 4_f64.sin_cos();
    assert_close(
        solver.state().as_slice(),
        &[cos, sin / 2.0, -2.0 * sin, cos],
        1e-12,
    );
    solver.set_state([0.0, 0.0, 0.0, 50.0]).unwrap();
    assert!(solver.advance_to(3.0).is_err(), "it leaves the table");
}
