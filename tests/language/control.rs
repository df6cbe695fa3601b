//! Loops, branches and jumps, both those decided at compile time and those that follow the state.

use crate::check::cases;

cases! {
    fn triangular_loops(q, p: 4) {
        let mut h = 0.0;
        for i in 0..q.len() {
            h += p[i] * p[i];
            for j in i + 1..=3 {
                for _ in 0..j - i {
                    h += q[i] * q[j].powi(2);
                }
            }
        }
        h
    }

    fn constant_jumps(q, p: 4) {
        let mut h = 0.0;
        'rows: for i in 0.. {
            for j in 0..1_000_000_000 {
                if j == i {
                    continue 'rows;
                } else if i == 4 {
                    break 'rows;
                } else if (i, j) == (3, 1) {
                    continue;
                }
                h += q[i] * p[j];
            }
        }
        let mut n = 0;
        h * loop {
            n += 1;
            if n * n > 3 {
                break q[n];
            }
        }
    }

    fn constant_matches(q, p: 5) {
        const LAST: usize = 4;
        let mut h = 0.0;
        for i in 0..5 {
            h += match (i, i % 2) {
                (0, _) | (LAST, _) => q[i] * q[i],
                (n @ 1..=2, 0) => q[n] * p[n],
                (n, _) if n > 2 => p[n].powi(3),
                _ => q[i - 1] * f64::from(matches!(i, 1 | 3)),
            };
        }
        h
    }

    fn a_constant_guard_protects_an_index(q, p: 2) {
        (0..2).map(|i| if i > 0 && q[i - 1] > 0.0 || i + 1 < 2 && q[i + 1] > 0.0 { p[i] } else { q[i] }).sum()
    }

    fn branches_on_the_state(q, p: 2) {
        let (a, b) = if q[0] > q[1] {
            (q[0] * p[0], [p[1], 1.0])
        } else if q[0] <= 0.0 && !(p[0] >= 0.2) {
            (q[1].sin(), q)
        } else {
            (2.0, p)
        };
        a * b[0] + b[1]
    }

    fn assignments_under_a_branch(q, p: 3) {
        let (mut h, mut x) = (p[0], q);
        for i in 0..3 {
            if x[i] > p[i] {
                let mut local = 1;
                local += i;
                x[local % 3] *= h;
                if h < 0.0 {
                    h = -h * h;
                }
            } else {
                h += x[(i + 1) % 3];
            }
        }
        h + x[0] * x[1] * x[2]
    }

    fn early_returns(q, p: 2) {
        if q[0] > 0.5 {
            return q[0] * p[0];
        }
        let mut h = p[1];
        for x in q {
            if x < 0.0 {
                if p[0] > 0.0 {
                    return h * x;
                }
                h *= 2.0 * x;
            }
            h += x * x;
        }
        if h > 0.0 { return h * h } else { return h.sin() }
    }

    fn jumps_on_the_state(q, p: 4) {
        let mut h = 0.0;
        'outer: for i in 0..4 {
            for j in 0..4 {
                if q[j] > 0.4 {
                    continue;
                }
                h += q[i] * p[j];
                if p[j] < -0.5 {
                    break;
                }
                if q[i] + p[j] > 0.9 {
                    continue 'outer;
                }
                if q[i] * q[j] < -0.4 {
                    return h * p[0];
                }
                if p[i] * q[j] > 0.5 {
                    break 'outer;
                }
                h *= 0.9;
            }
            h += p[i] * p[i];
        }
        h
    }

    fn a_loop_that_only_jumps_leave(q, p: 2) {
        let mut i = 0;
        let found = loop {
            if i == 2 {
                return p[0] * p[1];
            }
            if q[i] > 0.0 {
                break q[i] * p[i];
            }
            i += 1;
        };
        found * found + i as f64
    }

    fn labelled_blocks(q, p: 1) {
        let mut scale = 1.0;
        let value = 'value: {
            if q[0] > 0.0 {
                break 'value q[0] * p[0];
            }
            scale = p[0];
            q[0].exp()
        };
        scale * value
    }

    fn short_circuits_skip_effects(q, p: 1) {
        let mut h = p[0];
        let both = q[0] > 0.0 && { h *= q[0]; h > 0.1 };
        let either = p[0] > 0.0 || { h += 1.0; false };
        if (both ^ either) | (both == (q[0] < 0.5)) { h } else { h * h }
    }

    fn matches_on_the_state(q, p: 2) {
        let a = match q[0] {
            ..-0.5 => p[0],
            r if r < 0.3 => r * r,
            r => r * p[1],
        };
        let b = match (q[1] > 0.0, (-0.4..0.4).contains(&p[0])) {
            (true, true) => a,
            (false, true) => q[1],
            (_, false) => p[1] * q[1],
        };
        a * b
    }

    fn integers_chosen_by_the_state(q, p: 1) {
        let sign = if q[0] > 0.0 { 1 } else { -2 };
        sign as f64 * q[0] * p[0] + (p[0] > 0.0) as i32 as f64 * q[0]
    }

    fn assertions(q, p: 2) {
        assert!(q.len() == 2, "two coordinates");
        assert_eq!(q.len(), p.len());
        debug_assert!(q[0] < 5.0);
        q[0] * p[1]
    }
}
