//! Building a binary BVH by the surface area heuristic (SAH), from the top down, with the candidate
//! splits in bins (Wald, "On fast construction of SAH-based bounding volume hierarchies", 2007).
//!
//! A ray meets a box with a probability that is proportional to the box's area. So the best split
//! has the least sum, over its two sides, of area times the leaves that the side will need.

use std::ops::Range;

use bytemuck::Zeroable;
use glam::{Vec3, Vec3A};

use crate::memory::Grow;
use crate::simd::LANES;

const BINS: usize = 16;
/// Fewer items than this are built on one thread.
const ITEMS_PER_TASK: usize = 1 << 13;
/// Below this depth items are just halved, which bounds the recursion.
const DEEPEST_SAH_SPLIT: usize = 64;
/// Items that fit one leaf are still split if that leaves less than this share of their box's area.
const LEAF_SPLIT_SHARE: f32 = 0.9;
/// That is tried only for a box of this many times the whole tree's area for each item.
const LARGE_LEAF: f32 = 32.0;

/// A triangle or an instance, with its box.
#[derive(Clone, Copy, Zeroable)]
#[repr(C)]
pub(super) struct Item {
    pub min: Vec3,
    pub instance: u32,
    pub max: Vec3,
    pub triangle: u32,
}

/// A box in vector registers, which builds twice as fast as an [`Aabb`](crate::scene::Aabb).
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Extent {
    pub const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    #[inline(always)]
    fn of(item: &Item) -> Self {
        Self { min: item.min.into(), max: item.max.into() }
    }

    pub fn around(items: &[Item]) -> Self {
        items.iter().map(Self::of).fold(Self::EMPTY, Self::union)
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Twice the centre.
    #[inline(always)]
    fn centroid(self) -> Vec3A {
        self.min + self.max
    }

    #[inline(always)]
    fn half_area(self) -> f32 {
        let size = self.max - self.min;
        size.x * size.y + size.z * (size.x + size.y)
    }
}

/// A tree is a list of these, with children before their parent.
#[derive(Clone)]
pub(super) struct BinaryNode {
    pub extent: Extent,
    pub content: Content,
    /// `costs[n]` is the least total area of wide nodes that make it at most `n + 1` subtrees.
    pub costs: [f32; LANES],
}

#[derive(Clone)]
pub(super) enum Content {
    Items(Range<usize>),
    /// The right child is the node before this one, and the left one lies this far back.
    Children {
        left: usize,
    },
}

/// Adds a tree over `items` to `tree`, and sorts them into its leaves. `first` is the index by which
/// leaves refer to the first item.
pub(super) fn build(
    items: &mut [Item],
    first: usize,
    leaf_size: usize,
    tree: &mut Vec<BinaryNode>,
) {
    if !items.is_empty() {
        let whole = Extent::around(items);
        let large_area = LARGE_LEAF * whole.half_area() / items.len() as f32;
        Builder { leaf_size, large_area }.build(items, first, 0, tree);
    }
}

/// Adds the parent of the node `left` and the last node.
pub(super) fn join(tree: &mut Vec<BinaryNode>, left: usize) {
    let (a, b) = (&tree[left], &tree[tree.len() - 1]);
    let extent = a.extent.union(b.extent);
    let mut costs = [f32::INFINITY; LANES];
    for on_left in 0..LANES - 1 {
        for (cost, on_right) in costs[on_left + 1..].iter_mut().zip(b.costs) {
            *cost = cost.min(a.costs[on_left] + on_right);
        }
    }
    let as_one = extent.half_area() + costs[LANES - 1];
    let content = Content::Children { left: tree.len() - left };
    tree.push_fallibly(BinaryNode { extent, content, costs: costs.map(|cost| cost.min(as_one)) });
}

struct Builder {
    leaf_size: usize,
    /// A leaf with a smaller box is met too seldom to be worth splitting.
    large_area: f32,
}

/// Sorts centroids into bins, along each axis.
#[derive(Clone, Copy)]
struct Grid {
    start: Vec3A,
    bins_per_unit: Vec3A,
}

impl Grid {
    #[inline(always)]
    fn place(self, extent: Extent) -> Vec3A {
        (extent.centroid() - self.start) * self.bins_per_unit
    }
}

impl Builder {
    fn build(&self, items: &mut [Item], first: usize, depth: usize, tree: &mut Vec<BinaryNode>) {
        let count = items.len();
        let mut middle = None;
        if count <= self.leaf_size {
            let extent = Extent::around(items);
            if count > 1 && extent.half_area() > self.large_area {
                middle = self.partition(items, LEAF_SPLIT_SHARE * extent.half_area());
            }
            if middle.is_none() {
                let content = Content::Items(first..first + count);
                return tree.push_fallibly(BinaryNode { extent, content, costs: [0.0; LANES] });
            }
        } else if depth < DEEPEST_SAH_SPLIT {
            middle = self.partition(items, f32::INFINITY);
        }
        let middle = middle.unwrap_or((count / 2).next_multiple_of(self.leaf_size));
        let (left, right) = items.split_at_mut(middle);
        let mut build_left = |tree: &mut Vec<_>| {
            self.build(left, first, depth + 1, tree);
            tree.len() - 1
        };
        let mut build_right = |tree: &mut _| self.build(right, first + middle, depth + 1, tree);
        let left_root;
        if count < ITEMS_PER_TASK {
            left_root = build_left(tree);
            build_right(tree);
        } else {
            let mut other = Vec::new();
            (left_root, ()) = rayon::join(|| build_left(tree), || build_right(&mut other));
            tree.extend_fallibly(other);
        }
        join(tree, left_root);
    }

    /// Moves the left side of the best split to the front, and returns its length. There is no split
    /// if all centroids coincide, or if none costs less than `limit`.
    fn partition(&self, items: &mut [Item], limit: f32) -> Option<usize> {
        let centroids = items.iter().map(|item| Extent::of(item).centroid());
        let span =
            centroids.fold(Extent::EMPTY, |span, at| span.union(Extent { min: at, max: at }));
        let scale = (BINS as f32 - 0.01) / (span.max - span.min);
        let bins_per_unit = Vec3A::select(scale.is_finite_mask(), scale, Vec3A::ZERO);
        let grid = Grid { start: span.min, bins_per_unit };
        let (axis, bin) = self.best_split(items, grid, limit)?;
        // Lomuto's partition, which needs no branch.
        let mut left = 0;
        for index in 0..items.len() {
            let is_left = grid.place(Extent::of(&items[index]))[axis] < bin as f32;
            items.swap(index, left);
            left += usize::from(is_left);
        }
        (left > 0 && left < items.len()).then_some(left)
    }

    /// The axis, and the first bin of the right side.
    fn best_split(&self, items: &[Item], grid: Grid, limit: f32) -> Option<(usize, usize)> {
        let (mut extents, mut counts) = ([[Extent::EMPTY; BINS]; 3], [[0_u32; BINS]; 3]);
        for extent in items.iter().map(Extent::of) {
            let place = grid.place(extent);
            for axis in 0..3 {
                let bin = bin_at(place[axis]);
                extents[axis][bin] = extents[axis][bin].union(extent);
                counts[axis][bin] += 1;
            }
        }
        let (spare, shift) = (self.leaf_size as u32 - 1, self.leaf_size.ilog2());
        let cost =
            |extent: Extent, count: u32| extent.half_area() * ((count + spare) >> shift) as f32;
        let (mut least, mut best) = (limit, None);
        for axis in 0..3 {
            let (mut right_costs, mut extent, mut count) = ([0.0; BINS], Extent::EMPTY, 0);
            for bin in (1..BINS).rev() {
                (extent, count) = (extent.union(extents[axis][bin]), count + counts[axis][bin]);
                right_costs[bin] = cost(extent, count);
            }
            (extent, count) = (Extent::EMPTY, 0);
            for bin in 1..BINS {
                extent = extent.union(extents[axis][bin - 1]);
                count += counts[axis][bin - 1];
                // An empty side costs infinity times zero, which is never less.
                let total = cost(extent, count) + right_costs[bin];
                if total < least {
                    (least, best) = (total, Some((axis, bin)));
                }
            }
        }
        best
    }
}

/// The integer part of a place in `0..BINS`, which adding `BINS` puts in the mantissa's top bits.
#[inline(always)]
fn bin_at(place: f32) -> usize {
    ((place + BINS as f32).to_bits() >> (f32::MANTISSA_DIGITS - 1 - BINS.ilog2())) as usize % BINS
}
