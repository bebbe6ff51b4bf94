//! A tree of boxes over the screens, which leads a line or a polygon to those that may hide it.

use std::sync::atomic::{AtomicU64, Ordering};

use glam::DVec3;

use super::projection::Projection;
use super::screen::{Extent, Screen};
use crate::error::Error;

/// What a new piece or line is charged for its memory, in steps.
pub(super) const STORAGE_STEPS: usize = 1024;

pub(super) struct ScreenTree<'a> {
    pub screens: Vec<Screen<'a>>,
    /// In preorder. Each child has half of its parent's screens, and a leaf has one.
    boxes: Vec<Extent>,
    /// Work is counted, not timed, so that the same drawings are refused on every machine.
    steps: AtomicU64,
    max_steps: u64,
}

impl<'a> ScreenTree<'a> {
    pub fn new(mut screens: Vec<Screen<'a>>, projection: &Projection, max_steps: u64) -> Self {
        let mut boxes = vec![Extent::around([]); (2 * screens.len()).saturating_sub(1)];
        if !screens.is_empty() {
            build(&mut screens, &mut boxes, projection);
        }
        Self { screens, boxes, steps: AtomicU64::new(0), max_steps }
    }

    /// Passes on the `results` of sifting if they are whole. Once the steps have run out,
    /// [`Self::sift`] gives nothing.
    pub fn unless_exhausted<T>(&self, results: T) -> Result<T, Error> {
        self.spend(0).then_some(results).ok_or_else(|| {
            Error::limit(format!(
                "too many triangles overlap in this view: a vector drawing would pass its limit of {} steps; write a PNG",
                self.max_steps
            ))
        })
    }

    /// What is left of `whole` after every screen that it `may_touch` has cut it, roughly from
    /// near to far. `cut` pushes what it leaves of a piece, and returns the steps that that took;
    /// a step is about as much work as testing a box.
    pub fn sift<T>(
        &self,
        whole: T,
        may_touch: impl Fn(&T, &Extent) -> bool,
        mut cut: impl FnMut(T, &Screen<'a>, &mut Vec<T>) -> usize,
    ) -> Vec<T> {
        let (mut pieces, mut touching, mut steps) = (vec![whole], Vec::new(), 0);
        let mut most_pieces = 1;
        // A node concerns only the pieces from `first` on: those that touched its parent.
        let mut pending = Vec::with_capacity(32);
        pending.extend(self.boxes.first().map(|_| (0, &self.screens[..], 0)));
        while let Some((node, screens, mut first)) = pending.pop() {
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
            if let [screen] = screens {
                touching.extend(pieces.drain(first..));
                steps +=
                    touching.drain(..).map(|piece| cut(piece, screen, &mut pieces)).sum::<usize>();
                steps += STORAGE_STEPS * pieces.len().saturating_sub(most_pieces);
                most_pieces = most_pieces.max(pieces.len());
            } else if first < pieces.len() {
                let (near, far) = screens.split_at(screens.len() / 2);
                pending.extend([(node + 2 * near.len(), far, first), (node + 1, near, first)]);
            }
        }
        self.spend(steps);
        pieces
    }

    /// Whether any steps are left afterward.
    fn spend(&self, steps: usize) -> bool {
        self.steps.fetch_add(steps as u64, Ordering::Relaxed) + steps as u64 <= self.max_steps
    }
}

/// Halves the screens along the axis on which their middles are farthest apart.
fn build(screens: &mut [Screen], boxes: &mut [Extent], projection: &Projection) {
    if let [screen] = screens {
        boxes[0] = screen.extent;
        return;
    }
    let middle = |screen: &Screen| screen.extent.min.midpoint(screen.extent.max);
    let Extent { min, max } = Extent::around(screens.iter().map(middle));
    let axis = ((max - min) / DVec3::new(1.0, 1.0, projection.pixel_depth(max.z))).max_position();
    let half = screens.len() / 2;
    // Of screens in the same place, the first in the file hides the others, so it is met first.
    screens.select_nth_unstable_by(half, |a, b| {
        middle(b)[axis].total_cmp(&middle(a)[axis]).then(a.face.order().cmp(&b.face.order()))
    });

    let (left, right) = screens.split_at_mut(half);
    let (left_boxes, right_boxes) = boxes[1..].split_at_mut(2 * half - 1);
    rayon::join(|| build(left, left_boxes, projection), || build(right, right_boxes, projection));
    boxes[0] = left_boxes[0].union(right_boxes[0]);
}
