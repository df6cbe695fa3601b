//! Variables, patterns, references and assignment.

use crate::check::cases;

cases! {
    fn shadowing_and_blocks(q, p: 2) {
        let x = q[0];
        let y = {
            let x = x * q[1];
            let x = x + p[0];
            x * x
        };
        let x = x.sin() * y;
        x + p[1] * y
    }

    fn compound_assignment(q, p: 2) {
        let mut h = q[0];
        h += p[0];
        h *= q[1];
        h -= p[1] * h;
        h /= 2.0 + q[0];
        let before = h;
        h = h + { h = 3.0; h * before };
        h += { h *= 2.0; q[0] };
        h
    }

    fn arrays_are_copied(q, p: 2) {
        let mut grid = [[0.0; 2]; 3];
        grid[1] = q;
        let copy = grid;
        grid[1][0] *= p[0];
        grid[2][1] = p[1];
        copy[1][0] + 2.0 * grid[1][0] + copy[2][1] + grid[2][1] * grid[1][1]
    }

    fn destructuring(q, p: 4) {
        let [a, middle @ .., d] = q;
        let ([first, ..], (_, [.., last])) = (p, (q, p));
        let (x, .., z) = (a, 1.0, 2.0, d);
        let whole @ [b, _] = middle;
        let nested = ((x, z), [whole]);
        nested.0.0 * first + nested.0.1 * last * b + nested.1[0][1] * p[1]
    }

    fn destructuring_assignment(q, p: 2) {
        let (mut a, mut b) = (q[0], p[0]);
        let mut c = [0.0; 2];
        (a, b) = (b * q[1], a + b);
        [c[1], _] = p;
        (c[0], _) = (a * b, 1);
        a + 2.0 * b + c[0] * c[1]
    }

    fn late_initialisation(q, p: 1) {
        let (a, b);
        let c: f64;
        a = q[0] * p[0];
        if a > 0.0 {
            b = a * a;
            c = 1.0;
        } else {
            (b, c) = (q[0], p[0]);
        }
        b * c
    }

    fn shared_references(q, p: 2) {
        let r = &q;
        let &[a, _] = r;
        let [_, b] = r;
        let rr = &&p[0];
        let ref c = p[1];
        a * b + **rr * (*r)[1] + rr.sin() + &a * c
    }

    fn mutable_references(q, p: 3) {
        let mut x = q;
        let mut pair = (p[0], [p[1], p[2]]);
        let r = &mut x;
        r[0] *= 2.0;
        let element = &mut r[1];
        let old = *element;
        *element += p[0];
        let (scalar, [left, right]) = &mut pair;
        *scalar *= *left;
        std::mem::swap(left, right);
        let mut chosen = &mut x[2];
        *chosen = chosen.cos();
        chosen = &mut pair.0;
        *chosen += old;
        x[0] * x[1] + x[2] * pair.0 + pair.1[0] * q[0]
    }

    fn slices(q, p: 5) {
        let inner = &q[1..4];
        let (head, tail) = p.split_at(2);
        let [a, b] = head else { unreachable!() };
        let (first, rest) = tail.split_first().unwrap();
        let pair: [f64; 2] = q[3..].try_into().unwrap();
        inner[1..][1] * a + b * first * rest[rest.len() - 1] + q[..=1][1] * pair[1] + q.last().unwrap()
    }

    fn mutable_slices(q, p: 4) {
        let mut x = [0.0; 6];
        x[1..5].copy_from_slice(&q);
        let (front, back) = x.split_at_mut(3);
        back[1..][0] *= front[1];
        back.reverse();
        front.swap(0, 2);
        x.rotate_left(2);
        x[..5].rotate_right(1);
        x[2..3].fill(p[3]);
        for chunk in x.chunks_mut(4) {
            chunk[1] += p[0] * chunk[0];
        }
        *x.last_mut().unwrap() *= p[1];
        x.iter().enumerate().map(|(i, x)| (x + p[2]).powi(i as i32 + 1)).sum()
    }

    fn vecs(q, p: 3) {
        let mut terms = Vec::new();
        for i in 0..3 {
            terms.push(q[i] * p[2 - i]);
        }
        terms.extend(p.iter().map(|p| p * p));
        let weights = vec![0.5; terms.len()];
        let scaled: Vec<f64> = terms.iter().zip(&weights).map(|(a, b)| a * b).collect();
        scaled[0] * scaled[4] + vec![q[0], q[1]][1] * scaled[5]
    }

    fn options(q, p: 3) {
        let mut h = 0.0;
        let mut previous = None;
        for i in 0..3_usize {
            if let Some(next) = q.get(i + 1) {
                h += next * q[i];
            }
            h += i.checked_sub(1).map_or(1.0, |j| p[j]) * q.get(i + 2).copied().unwrap_or(0.5);
            if let Some(x) = previous && i != 1 {
                h *= x;
            }
            previous = Some(p[i]);
        }
        h
    }
}
