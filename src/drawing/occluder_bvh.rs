//! A bounding volume hierarchy (BVH) that finds the occluders that may hide a line or a polygon.

use std::sync::atomic::{AtomicU64, Ordering};

use glam::DVec3;

use super::occluder::{Aabb, Occluder};
use super::projection::Projection;
use crate::error::Error;
use crate::memory::{self, Grow};

/// The steps that a new piece or line is charged, so that the limit bounds memory too.
pub(super) const STORAGE_STEPS: usize = 1024;

/// What a piece may hold besides its own size, as a polygon holds its corners.
const BYTES_PER_PIECE: usize = 512;

pub(super) struct OccluderBvh<'a> {
    pub occluders: Vec<Occluder<'a>>,
    /// The nodes' boxes in preorder. Each child has half of its parent's occluders, and a leaf has
    /// one.
    ///
    /// ```text
    /// [ node | near subtree of n occluders: 2n - 1 boxes | far subtree ]
    /// ```
    boxes: Vec<Aabb>,
    /// Work is counted, not timed, so that the same drawings are refused on every machine.
    steps: AtomicU64,
    max_steps: u64,
}

impl<'a> OccluderBvh<'a> {
    pub fn new(mut occluders: Vec<Occluder<'a>>, projection: &Projection, max_steps: u64) -> Self {
        let mut boxes = memory::filled(Aabb::around([]), (2 * occluders.len()).saturating_sub(1));
        if !occluders.is_empty() {
            build(&mut occluders, &mut boxes, projection);
        }
        Self { occluders, boxes, steps: AtomicU64::new(0), max_steps }
    }

    /// Returns `results` if the step limit was not reached. Once it is, [`Self::traverse`] returns
    /// nothing, so the results are incomplete.
    pub fn unless_exhausted<T>(&self, results: T) -> Result<T, Error> {
        self.spend(0).then_some(results).ok_or_else(|| {
            Error::limit(format!(
                "too many triangles overlap in this view: a vector drawing would pass its limit of {} steps; write a PNG",
                self.max_steps
            ))
        })
    }

    /// What is left of `whole` after every occluder that it `may_touch` has cut it, roughly from
    /// near to far. `cut` pushes what remains of a piece, and returns the steps that it took. A
    /// step is about the work of one box test.
    pub fn traverse<T>(
        &self,
        whole: T,
        may_touch: impl Fn(&T, &Aabb) -> bool,
        mut cut: impl FnMut(T, &Occluder<'a>, &mut Vec<T>) -> usize,
    ) -> Vec<T> {
        let mut pieces = vec![whole];
        let mut touching = Vec::new();
        let mut steps = 0;
        let mut most_pieces = 1;
        // A node concerns only the pieces from `first` on: those that touched its parent.
        let mut pending = Vec::with_capacity(32);
        pending.extend(self.boxes.first().map(|_| (0, &self.occluders[..], 0)));
        while let Some((node, occluders, mut first)) = pending.pop() {
            if (node == 0 || steps > 1 << 16) && !self.spend(std::mem::take(&mut steps)) {
                return Vec::new();
            }
            let candidates = first..pieces.len();
            steps += candidates.len();
            for index in candidates {
                if !may_touch(&pieces[index], &self.boxes[node]) {
                    pieces.swap(first, index);
                    first += 1;
                }
            }
            if let [occluder] = occluders {
                touching.extend_fallibly(pieces.drain(first..));
                steps += touching
                    .drain(..)
                    .map(|piece| cut(piece, occluder, &mut pieces))
                    .sum::<usize>();
                if pieces.len() > most_pieces {
                    steps += STORAGE_STEPS * (pieces.len() - most_pieces);
                    memory::account(BYTES_PER_PIECE * (pieces.len() - most_pieces));
                    most_pieces = pieces.len();
                }
            } else if first < pieces.len() {
                let (near, far) = occluders.split_at(occluders.len() / 2);
                pending.extend([(node + 2 * near.len(), far, first), (node + 1, near, first)]);
            }
        }
        self.spend(steps);
        pieces
    }

    /// Counts steps, and returns whether the total is still within the limit.
    fn spend(&self, steps: usize) -> bool {
        self.steps.fetch_add(steps as u64, Ordering::Relaxed) + steps as u64 <= self.max_steps
    }
}

/// Builds a subtree by a median split along the axis on which the centroids spread most.
fn build(occluders: &mut [Occluder], boxes: &mut [Aabb], projection: &Projection) {
    if let [occluder] = occluders {
        boxes[0] = occluder.bounds;
        return;
    }
    let centroid = |occluder: &Occluder| occluder.bounds.min.midpoint(occluder.bounds.max);
    let Aabb { min, max } = Aabb::around(occluders.iter().map(centroid));
    let axis = ((max - min) / DVec3::new(1.0, 1.0, projection.pixel_depth(max.z))).max_position();
    let half = occluders.len() / 2;
    // Of coincident occluders, the first in the file hides the others, so it is visited first.
    occluders.select_nth_unstable_by(half, |a, b| {
        centroid(b)[axis].total_cmp(&centroid(a)[axis]).then(a.face.order().cmp(&b.face.order()))
    });

    let (left, right) = occluders.split_at_mut(half);
    let (left_boxes, right_boxes) = boxes[1..].split_at_mut(2 * half - 1);
    rayon::join(|| build(left, left_boxes, projection), || build(right, right_boxes, projection));
    boxes[0] = left_boxes[0].union(right_boxes[0]);
}
