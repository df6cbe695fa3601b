//! Tells a jump of f from other reasons for sweeps to cycle.

use super::residual::{Sweeper, add_multiple};
use crate::simd::Block;

/// These take the largest jump down to round-off.
const BISECTIONS: u32 = 40;

/// Whether the sweep has a jump between two stages that it turns into each other. A stiff spring can
/// make it cycle too, but then its change shrinks with the interval.
pub(super) fn straddles_jump(
    sweeper: &mut dyn Sweeper,
    scales: &[f64],
    [start, change]: [&mut [Block]; 2],
) -> bool {
    start.copy_from_slice(sweeper.secants());
    sweeper.sweep();
    change.copy_from_slice(sweeper.secants());
    add_multiple(change, -1.0, start);
    let along_change = |blocks: &[Block]| {
        let mut sum = 0.0;
        for (index, (block, change)) in blocks.iter().zip(&*change).enumerate() {
            let scale = scales[index % scales.len()];
            for (x, y) in block.0.iter().zip(change.0).filter(|_| scale > 0.0) {
                sum += (x / scale) * (y / scale);
            }
        }
        sum
    };
    // Each end's share of the change, and the share of it at which a sweep from there arrives.
    let (mut low, mut high, whole) = ((0.0, 1.0), (1.0, 0.0), along_change(change));
    let is_jump = (0..BISECTIONS).all(|_| {
        let share = 0.5 * (low.0 + high.0);
        sweeper.secants().copy_from_slice(start);
        add_multiple(sweeper.secants(), share, change);
        sweeper.sweep();
        add_multiple(sweeper.secants(), -1.0, start);
        let middle = (share, along_change(sweeper.secants()) / whole);
        if low.1 - middle.1 > middle.1 - high.1 {
            high = middle;
        } else {
            low = middle;
        }
        low.1 - high.1 > 0.5
    });
    sweeper.secants().copy_from_slice(start);
    is_jump
}
