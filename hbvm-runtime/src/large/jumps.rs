//! Finds out whether a step passes a jump of the force. Tangents jump there too, which their own equations do not show.

use std::vec::Vec;

use super::point::Point;
use super::stages::Equations;
use super::term::Sum;
use crate::num::Rounded;
use crate::simd::{Block, WIDTH};
use crate::step::zeros::{Place, jumps_at_zero, may_vanish};

/// These take the way between two stages down to round-off.
const BISECTIONS: u32 = 52;
/// The changes of branch that are looked at between two stages. A step with more resolves none of them.
const MOST_CHANGES: u32 = 16;
/// A jump is more than this many times the rounding on its two sides.
const MARGIN: f64 = 8.0;

/// The broken line from a step's start through its stages to its end. A *place* on it counts its corners.
struct Path<'a> {
    ends: [&'a Point; 2],
    /// The time and the index of each stage, in the order of the step.
    corners: Vec<(f64, usize)>,
    stages: &'a [Block],
    blocks: usize,
}

impl Path<'_> {
    /// The time, or the component `site`, at a corner.
    fn at_corner(&self, corner: usize, site: Option<usize>) -> f64 {
        let Some(&(time, stage)) = self.corners.get(corner.wrapping_sub(1)) else {
            let end = self.ends[usize::from(corner > 0)];
            return site.map_or(end.time.high, |site| end.y[site]);
        };
        site.map_or(time, |site| {
            self.stages[site * self.blocks + stage / WIDTH].0[stage % WIDTH]
        })
    }

    /// The same at any place.
    fn at(&self, place: f64, site: Option<usize>) -> f64 {
        let [before, after] = [0, 1].map(|next| self.at_corner(place as usize + next, site));
        before + place.fract() * (after - before)
    }

    /// Whether the gradient of one instance of a term jumps where a norm is zero. `longest` is as for [`jumps_at_zero`].
    fn jumps_at_norm(&self, sum: &Sum, instance: usize, longest: f64) -> bool {
        let last = self.corners.len() + 1;
        let beside = |Place { share, shift }, site| {
            let change = self.at_corner(last, site) - self.at_corner(0, site);
            self.at(share * last as f64, site) + shift * change
        };
        let force = |place| {
            let rounded = |site| Rounded::new(beside(place, site), 0.0);
            (sum.code).gradient_of((sum, instance), rounded(None), &|site| rounded(Some(site)))
        };
        sum.traits.joins.iter().enumerate().any(|(join, kind)| {
            let norm = |place| {
                let state = |site| beside(place, Some(site));
                (sum.code).norm((sum, instance), join, beside(place, None), &state)
            };
            let at_corner = |corner| {
                let state = |site| self.at_corner(corner, Some(site));
                (sum.code).norm((sum, instance), join, self.at_corner(corner, None), &state)
            };
            kind.is_norm()
                && may_vanish([0, last / 2, last].map(at_corner))
                && jumps_at_zero(&norm, force, longest)
        })
    }

    /// Whether it jumps where the term changes its branch.
    fn jumps_at_branch(&self, sum: &Sum, instance: usize) -> bool {
        let branches = |place| {
            let state = |site| self.at(place, Some(site));
            sum.code
                .branches((sum, instance), self.at(place, None), &state)
        };
        let (mut left, mut here) = (0.0, branches(0.0));
        for end in (1..self.corners.len() + 2).map(|corner| corner as f64) {
            let there = branches(end);
            for _ in 0..MOST_CHANGES {
                if here == there {
                    break;
                }
                let mut right = end;
                for _ in 0..BISECTIONS {
                    let middle = 0.5 * (left + right);
                    *(if branches(middle) == here {
                        &mut left
                    } else {
                        &mut right
                    }) = middle;
                }
                if self.differs(sum, instance, [left, right]) {
                    return true;
                }
                (left, here) = (right, branches(right));
            }
            (left, here) = (end, there);
        }
        false
    }

    /// Whether the gradient differs between two neighbouring places by more than rounding and their distance explain.
    fn differs(&self, sum: &Sum, instance: usize, places: [f64; 2]) -> bool {
        let [left, right] = places.map(|place| {
            let blurred = |site| {
                let distance = self.at(places[1], site) - self.at(places[0], site);
                Rounded::new(self.at(place, site), distance.abs())
            };
            let state = |site| blurred(Some(site));
            sum.code.gradient_of((sum, instance), blurred(None), &state)
        });
        let mut parts = left.iter().zip(right);
        parts.any(|(a, b)| (a.value - b.value).abs() > MARGIN * (a.error + b.error))
    }
}

impl Equations<'_> {
    /// Whether a jump lies on the way through `stages` to `to`, in a term with a site that some tangent `moves`.
    /// `longest` is the longest adaptive step so far, or 0.
    pub fn passes_jump(
        self,
        stages: &[Block],
        to: &Point,
        moves: impl Fn(usize) -> bool,
        longest: f64,
    ) -> bool {
        let Self {
            model,
            rule,
            h,
            from,
            ..
        } = self;
        let may_jump = |sum: &&Sum| {
            let has_norm = sum.traits.joins.iter().any(|kind| kind.is_norm());
            (sum.traits.piecewise || has_norm) && model.is_swept(sum)
        };
        if !model.sums.iter().any(|sum| may_jump(&sum)) {
            return false;
        }
        let nodes = rule.nodes.high.iter().flat_map(|block| block.0);
        let mut corners: Vec<_> = nodes.zip(0..rule.stages).collect();
        corners.sort_by(|a, b| a.0.total_cmp(&b.0));
        corners
            .iter_mut()
            .for_each(|(node, _)| *node = from.time.high + h * *node);
        let path = Path {
            ends: [from, to],
            corners,
            stages,
            blocks: rule.blocks(),
        };
        model.sums.iter().filter(may_jump).any(|sum| {
            (0..sum.count).any(|instance| {
                let sites = sum.sites_of(instance);
                sites.iter().any(|&site| moves(site as usize))
                    && (path.jumps_at_norm(sum, instance, longest / h.abs())
                        || (sum.traits.piecewise && path.jumps_at_branch(sum, instance)))
            })
        })
    }
}
