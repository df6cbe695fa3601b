//! Many calls of one function, which the generated code makes in loops. Each has a weight of its own, so
//! that results in the wrong order would show.

use crate::check::cases;

cases! {
    fn one_result(q, p: 3) {
        let term = |x: f64| x.exp() + (2.0 + x).ln() + x.atan() + (1.5 + x).powf(0.3) + (2.0 * x).cos();
        term(q[0]) * p[1] + 2.0 * term(q[1]) + 3.0 * term(q[2]) + term(p[0] * q[1]) / 5.0 + p[2]
    }

    fn two_results(q, p: 3) {
        let term = |x: f64| x.sin() * x.cos() + x.sinh() * x.cosh() + x * x.tanh();
        term(q[0]) + 2.0 * term(q[1]) + 3.0 * term(p[0] - q[2]) + term(p[1]) * p[2]
    }

    fn calls_that_wait_for_others(q, p: 3) {
        let term = |x: f64, y: f64| (x.sin().exp() - y.exp()).sin().exp();
        term(q[0], p[1]) + 2.0 * term(q[1], q[0].exp() / 3.0) + 3.0 * term(q[2], p[0]) + p[2].sin()
    }

    fn powers_with_several_exponents(q, p: 4) {
        let mut h = 0.0;
        for i in 0..4 {
            h += (2.0 + q[i]).powf(0.3) * (1 + i) as f64 + (2.0 + q[i] * p[i]).powf(-1.7) / (1 + i) as f64;
        }
        h
    }

    fn more_than_a_loop_or_a_part_holds(q, p: 2) {
        let mut h = 0.0;
        for i in 1..=70 {
            let share = i as f64 / 70.0;
            h += (q[0] * share - q[1]).exp() * (p[0] + p[1] * share).sin() / i as f64;
        }
        h
    }
}
