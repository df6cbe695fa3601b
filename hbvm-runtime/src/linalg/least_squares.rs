//! The shortest move that closes some gaps, where their gradients may be dependent.

/// A row of which no more than this share is new depends on the earlier ones.
const DEPENDENT: f64 = 1e-12;
/// A gap counts once it exceeds its own noise and what it inherits from the earlier rows.
const SIGNIFICANT: f64 = 2.0;
/// A smaller gap is closed too if that takes no more than this many times the move so far. Leaving what a
/// move does to the energy would be a drift.
const SHORT: f64 = 8.0;

/// One linearized equation, `gradient · move + gap = 0`, divided by the noise of its gap.
#[derive(Clone, Copy, Default)]
pub(crate) struct Gap {
    pub gap: f64,
    /// The length of the whole gradient; 0 once the row has been used.
    length: f64,
}

impl Gap {
    pub fn new(gap: f64) -> Self {
        Self { gap, length: 0.0 }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds that move to `total`, and returns its length. `rows` holds the gradients, and is used up.
///
/// This is QR by Gram-Schmidt, with the best determined direction first. A gap that is only noise causes
/// no long move, as it would along a weak direction. For the same reason a weak direction
/// waits for the next call, if the curvature along the strong ones could explain its gap.
pub(crate) fn shortest_move(rows: &mut [f64], gaps: &mut [Gap], total: &mut [f64]) -> f64 {
    let (n, mut squared_length) = (total.len(), 0.0);
    for (gap, row) in gaps.iter_mut().zip(rows.chunks(n)) {
        gap.length = libm::sqrt(dot(row, row));
    }
    loop {
        let norms = rows
            .chunks(n)
            .map(|row| libm::sqrt(dot(row, row)))
            .enumerate();
        let open =
            norms.filter(|&(i, norm)| gaps[i].length > 0.0 && norm > DEPENDENT * gaps[i].length);
        let Some((pivot, norm)) = open.max_by(|a, b| a.1.total_cmp(&b.1)) else {
            break;
        };
        let Gap { gap, length } = core::mem::take(&mut gaps[pivot]);
        let (before, rest) = rows.split_at_mut(pivot * n);
        let (direction, after) = rest.split_at_mut(n);
        direction.iter_mut().for_each(|entry| *entry /= norm);
        let distance = -gap / norm;
        let is_short = distance * distance <= SHORT * SHORT * squared_length;
        if gap.abs() > SIGNIFICANT || is_short {
            if !is_short && gap.abs() < squared_length * length {
                break;
            }
            for (sum, entry) in total.iter_mut().zip(&*direction) {
                *sum += distance * entry;
            }
            squared_length += distance * distance;
        }
        let others = before
            .chunks_mut(n)
            .zip(0..)
            .chain(after.chunks_mut(n).zip(pivot + 1..));
        for (row, i) in others {
            let overlap = if gaps[i].length > 0.0 {
                dot(row, direction)
            } else {
                0.0
            };
            if overlap != 0.0 {
                for (entry, along) in row.iter_mut().zip(&*direction) {
                    *entry -= overlap * along;
                }
                gaps[i].gap += overlap * distance;
            }
        }
    }
    libm::sqrt(squared_length)
}
