//! A BVH with sixteen children to a node and sixteen triangles to a leaf.
//!
//! It is collapsed from a binary one so that its nodes have the least total area (Ylitie, Karras
//! and Laine, "Efficient incoherent ray traversal on GPUs through compressed wide BVHs", 2017).
//! Each cell below is one cache line of sixteen lanes:
//!
//! ```text
//! node   | min x | max x | min y | max y | min z | max z | link |
//! leaf   | x | y | z | x | y | z | x | y | z | triangle id |
//!         corner 0    corner 1    corner 2
//! ```

use glam::Vec3;

use super::sah::{self, BinaryNode, Content, Extent, Item};
use crate::frame::TriangleId;
use crate::memory::{Collect, Grow};
use crate::parallel;
use crate::simd::{LANES, Stored, large_filled};

pub(super) const NODE_LINES: usize = 7;
pub(super) const LEAF_LINES: usize = 10;
const LEAVES_PER_TASK: usize = 1 << 9;

/// The share of their coordinates by which boxes and rays are thickened. It covers the rounding of
/// both the box test and the triangle test, so that no box hides a triangle that would be hit.
pub(super) const PADDING: f32 = 8.0 * f32::EPSILON;

/// What a child is, in two bits, and above them where to find it.
#[derive(Clone, Copy)]
pub(super) struct Link(pub u32);

impl Link {
    /// The kinds. The place of a node or a leaf is its first line.
    pub const NODE: usize = 0;
    pub const LEAF: usize = 1;
    pub const INSTANCE: usize = 2;
    pub const NOTHING: usize = 3;

    pub const NONE: Self = Self(Self::NOTHING as u32);

    fn new(kind: usize, place: usize) -> Self {
        Self((place << 2 | kind) as u32)
    }

    #[inline(always)]
    pub fn kind(self) -> usize {
        self.0 as usize & 3
    }

    #[inline(always)]
    pub fn place(self) -> usize {
        self.0 as usize >> 2
    }
}

pub(super) struct WideBvh {
    /// The leaves, and then the nodes.
    pub lines: Vec<Stored>,
    /// A node, even if there is nothing under it.
    pub root: Link,
    /// The power of two by which `lines` are scaled, so that areas fit an `f32` in a scene of any size.
    pub scale: f32,
    /// It is not scaled.
    pub extent: Extent,
}

/// Gives an item's corners and its id.
pub(super) type Triangles<'a> = &'a (dyn Fn(&Item) -> ([Vec3; 3], TriangleId) + Sync);

impl WideBvh {
    /// A link to an instance holds its item's `instance`.
    pub fn new(mut triangles: Vec<Item>, mut instances: Vec<Item>, fetch: Triangles) -> Self {
        let extent = Extent::around(&triangles).union(Extent::around(&instances));
        let scale = scale_for(extent);
        if scale != 1.0 {
            for item in triangles.iter_mut().chain(&mut instances) {
                (item.min, item.max) = (item.min * scale, item.max * scale);
            }
        }
        let mut tree = Vec::new();
        sah::build(&mut triangles, 0, LANES, &mut tree);
        let triangle_nodes = tree.len();
        sah::build(&mut instances, 0, 1, &mut tree);
        if triangle_nodes > 0 && tree.len() > triangle_nodes {
            sah::join(&mut tree, triangle_nodes - 1);
        }

        let first_node = triangle_nodes.div_ceil(2) * LEAF_LINES;
        let (mut leaves, mut nodes) = (Vec::new(), Vec::new());
        // The binary node that each wide node stands for.
        let mut sources = vec![tree.len().checked_sub(1)];
        let mut children = Vec::new();
        while let Some(&source) = sources.get(nodes.len()) {
            children.clear();
            source.iter().for_each(|&source| open(&tree, source, LANES, &mut children));
            let mut node = empty_node();
            for (lane, &child) in children.iter().enumerate() {
                let link = match &tree[child].content {
                    Content::Children { .. } => {
                        sources.push_fallibly(Some(child));
                        Link::new(Link::NODE, first_node + (sources.len() - 1) * NODE_LINES)
                    }
                    Content::Items(range) if child < triangle_nodes => {
                        leaves.push_fallibly(&triangles[range.clone()]);
                        Link::new(Link::LEAF, (leaves.len() - 1) * LEAF_LINES)
                    }
                    Content::Items(range) => {
                        Link::new(Link::INSTANCE, instances[range.start].instance as usize)
                    }
                };
                set_child(&mut node, lane, tree[child].extent, link);
            }
            nodes.push_fallibly(node);
        }
        drop(tree);

        let mut lines = large_filled(Stored::default(), first_node + nodes.len() * NODE_LINES);
        lines[first_node..].copy_from_slice(nodes.as_flattened());
        let stored = lines[..first_node].as_chunks_mut().0;
        parallel::for_each_chunk(stored, LEAVES_PER_TASK, |first, stored| {
            stored
                .iter_mut()
                .zip(&leaves[first..])
                .for_each(|(to, items)| fill(to, items, fetch, scale));
        });
        Self { lines, root: Link::new(Link::NODE, first_node), scale, extent }
    }
}

/// It is 1 for all but extreme sizes.
fn scale_for(extent: Extent) -> f32 {
    let size = extent.min.abs().max(extent.max.abs()).max_element();
    if size.is_normal() && !(1e-6..1e9).contains(&size) {
        f32::from_bits(size.to_bits() & f32::INFINITY.to_bits()).recip()
    } else {
        1.0
    }
}

/// The items of the triangles that rays can hit, among `count` that `corners` gives.
pub(super) fn items_of(
    instance: u32,
    triangles: std::ops::Range<usize>,
    corners: &dyn Fn(usize) -> [Vec3; 3],
) -> Vec<Item> {
    let item = |triangle: usize| {
        let [a, b, c] = corners(triangle);
        // Collinear corners stay: they can close a crack once they are rounded.
        let is_drawable = (a + b + c).is_finite() && a != b && b != c && c != a;
        let (min, max) = (a.min(b).min(c), a.max(b).max(c));
        is_drawable.then_some(Item { min, instance, max, triangle: triangle as u32 })
    };
    triangles.filter_map(item).collect_fallibly()
}

/// Lists at most `room` subtrees that together are the binary node `number`, as the costs chose
/// them. It opens that node unless it is a leaf.
fn open(tree: &[BinaryNode], number: usize, room: usize, subtrees: &mut Vec<usize>) {
    let Content::Children { left } = tree[number].content else { return subtrees.push(number) };
    let (left, right) = (number - left, number - 1);
    let cost =
        |on_left: &usize| tree[left].costs[on_left - 1] + tree[right].costs[room - on_left - 1];
    // Of equal costs the most even is taken, which keeps the tree shallow where areas are zero.
    let shares = (1..room).filter(|share| cost(share) < cost(&(room / 2)));
    let on_left = shares.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(room / 2);
    for (child, room) in [(left, on_left), (right, room - on_left)] {
        if room == 1
            || tree[child].costs[0] <= tree[child].costs[room - 1] && tree[child].costs[0] > 0.0
        {
            subtrees.push(child);
        } else {
            open(tree, child, room, subtrees);
        }
    }
}

fn empty_node() -> [Stored; NODE_LINES] {
    let [min, max] = [f32::INFINITY, f32::NEG_INFINITY].map(|end| Stored([end.to_bits(); LANES]));
    [min, max, min, max, min, max, Stored([Link::NONE.0; LANES])]
}

fn set_child(node: &mut [Stored; NODE_LINES], lane: usize, extent: Extent, link: Link) {
    let padding = PADDING * extent.min.abs().max(extent.max.abs()).max_element();
    for axis in 0..3 {
        node[2 * axis].0[lane] = (extent.min[axis] - padding).to_bits();
        node[2 * axis + 1].0[lane] = (extent.max[axis] + padding).to_bits();
    }
    node[6].0[lane] = link.0;
}

fn fill(leaf: &mut [Stored; LEAF_LINES], items: &[Item], fetch: Triangles, scale: f32) {
    // No ray hits the lanes that are left over.
    leaf.fill(Stored([f32::NAN.to_bits(); LANES]));
    for (lane, item) in items.iter().enumerate() {
        let (corners, id) = fetch(item);
        for (line, value) in
            leaf.iter_mut().zip(corners.map(|at| (at * scale).to_array()).as_flattened())
        {
            line.0[lane] = value.to_bits();
        }
        leaf[9].0[lane] = id;
    }
}
