//! Iterator chains, and the construction of arrays.

use std::array::{self, from_fn};
use std::iter::{self, zip};

use crate::check::cases;

cases! {
    fn sums_and_products(q, p: 3) {
        let kinetic: f64 = p.iter().map(|p| p * p / 2.0).sum();
        let count = (1..=4).product::<usize>() + (0..0).sum::<usize>() + q.iter().count();
        let empty = q[..0].iter().sum::<f64>() + q[..0].iter().product::<f64>();
        kinetic + q.into_iter().product::<f64>() * count as f64 + empty
    }

    fn zip_and_enumerate(q, p: 4) {
        let shifted = q.iter().zip(&p[1..]).enumerate().map(|(i, (&a, b))| i as f64 * a * b).sum::<f64>();
        shifted + zip(q, (1..).map(f64::from)).zip(p).map(|((a, n), b)| n * a * b * b).sum::<f64>()
    }

    fn windows_and_chunks(q, p: 5) {
        let bonds: f64 = q.windows(3).map(|w| (w[0] - 2.0 * w[1] + w[2]).powi(2)).sum();
        let pairs: f64 = p.chunks(2).map(|c| c.iter().product::<f64>() * c.len() as f64).sum();
        bonds + pairs + p.chunks_exact(2).map(|c| c[0] * q[0] / (2.0 + c[1])).sum::<f64>()
    }

    fn order_matters_in_a_fold(q, p: 6) {
        let horner = |sum: f64, x: f64| 0.7 * sum + x;
        q.iter().copied().skip(1).take(4).rev().fold(p[0], horner)
            + q.iter().cloned().rev().skip(2).step_by(2).fold(p[1], horner)
            + p.into_iter().step_by(4).rev().chain(q.into_iter().take(2)).rev().fold(0.0, horner)
            + p.into_iter().skip(1).step_by(3).rev().reduce(horner).unwrap()
    }

    fn reversing_a_zip_trims_the_longer_side(q, p: 5) {
        q.iter().zip(&p[..3]).enumerate().rev().fold(0.0, |sum, (i, (a, b))| 0.5 * sum + a * b + i as f64 * a)
    }

    fn filters_on_indices(q, p: 4) {
        let pairs = (0..4).flat_map(|i| (0..4).map(move |j| (i, j))).filter(|&(i, j)| i < j);
        let even = p.iter().enumerate().filter(|(i, _)| i % 2 == 0).map(|(_, p)| p * p);
        let odd = (0..9).skip_while(|i| *i < 1).take_while(|&i| i < 4).filter_map(|i| (i != 2).then(|| p[i]));
        pairs.rev().fold(0.0, |sum, (i, j)| 0.9 * sum + q[i] * q[j]) + even.sum::<f64>() * odd.sum::<f64>()
    }

    fn adaptors_are_lazy(q, p: 3) {
        (0..1_000_000_000).map(|i| q[i + 1] * p[i]).take(2).sum()
    }

    fn walls_and_rings(q, p: 3) {
        let padded = || iter::once(0.0).chain(q).chain(iter::repeat(0.0).take(1));
        let walls: f64 = padded().zip(padded().skip(1)).map(|(a, b)| (b - a).powi(4)).sum();
        walls + p.iter().zip(p.iter().cycle().skip(1)).map(|(a, b)| a * b * b).sum::<f64>()
    }

    fn running_sums(q, p: 3) {
        let mut angle = 0.0;
        let heights = q.iter().map(|q| { angle += q; f64::cos(angle) }).sum::<f64>();
        let scanned = p.iter().scan(0.0, |total, p| { *total += p; Some(*total * *total) }).skip(1);
        heights * angle + scanned.sum::<f64>()
    }

    fn mutation_through_iterators(q, p: 3) {
        let mut x = q;
        for (x, p) in x.iter_mut().zip(p) {
            *x *= p;
        }
        for x in &mut x[1..] {
            *x = x.sin();
        }
        x.iter_mut().rev().enumerate().for_each(|(i, x)| *x += q[i]);
        x.iter().product()
    }

    fn stepping_by_hand(q, p: 4) {
        let mut items = q.iter();
        let mut h = *items.next().unwrap() * items.next_back().expect("four items");
        while let Some(x) = items.next() {
            h = h * x + items.len() as f64;
        }
        h * p.iter().nth(2).unwrap() + p[(0..4).position(|i| i > 0).unwrap()] * p.iter().last().unwrap()
    }

    fn any_and_all(q, p: 3) {
        if q.iter().any(|&x| x > 0.6) || p.iter().all(|x| *x < 0.3) { q[0] * p[0] } else { q[1] * p[2] }
    }

    fn arrays_from_functions(q, p: 4) {
        fn length(v: [f64; 2]) -> f64 {
            v[0].hypot(v[1])
        }
        let grid: [[f64; 2]; 2] = std::array::from_fn(|i| array::from_fn(|j| q[2 * i + j]));
        let [a, b, c] = from_fn(|i| p[i] * p[i + 1]);
        let squares = core::array::from_fn::<_, 3, _>(|i| q[i] * q[i]).map(|x| x + 1.0);
        grid.map(length).iter().sum::<f64>() * a + b * squares[2] + c * length(from_fn(|i| p[i]))
            + grid.as_flattened()[2] * grid.iter().flatten().sum::<f64>()
    }

    fn lengths_that_show_only_later(q, p: 3) {
        fn square(v: [f64; 3]) -> f64 {
            v.iter().map(|x| x * x).sum()
        }
        let mut scale = p[0];
        let d = from_fn(|i| scale * q[i] - p[i]);
        scale *= 2.0;
        let mut rows = [[0.0; 2]; 2];
        rows[1] = from_fn(|i| { scale += q[i]; scale });
        let pair = from_fn(|i| p[i + 1]);
        let [a, b] = pair;
        square(d) * a + rows[1][1] * b + scale
    }

    fn unzipping(q, p: 2) {
        let (sines, cosines): (Vec<f64>, Vec<f64>) = q.iter().map(|q| q.sin_cos()).unzip();
        sines[0] * p[1] + cosines[1] * p[0]
    }
}
