//! Constructive solid geometry (CSG) at each sample: a solid's surface from the sample's crossings
//! with its operands (Roth, "Ray casting for modeling solids", 1982).
//!
//! A point is inside a closed mesh if an odd number of crossings lie behind it. That gives each
//! leaf's state at the near plane, wherever that is. Crossings are then taken from the front, and
//! wherever the tree's value changes there is a surface.
//!
//! Crossings whose depths agree within rounding and snapping are taken together. So faces that
//! are flush leave neither a skin nor a crack.
//!
//! All samples of a block are evaluated at once, with a bit for each, so a node of the tree costs
//! one operation on a word.

use glam::DVec4;

use crate::frame::{Coverage, PIXEL, TriangleId};
use crate::memory::Grow;
use crate::pipeline::GeometryContext;
use crate::pipeline::bin::Draw;
use crate::pipeline::raster::CoverageRecord;
use crate::scene::{AlphaMode, CsgOperation, CsgTree, Solid};
use crate::simd::{Floats, Mask, Simd, array_of, simd};

/// The share of a depth by which rounding can move it, with room to spare.
const ROUNDING: f32 = 2e-6;

/// A bit for each sample of a block: sixteen for each of a pixel's samples.
type Samples = u64;

#[derive(Default)]
pub(super) struct CsgEvaluator {
    /// Parents before their children, and children in order.
    nodes: Vec<Node>,
    /// The node of each leaf.
    leaf_nodes: Vec<usize>,
    crossings: Vec<Crossing>,
}

#[derive(Clone, Copy, Default)]
struct Node {
    parent: usize,
    /// `None` for a leaf. A difference is an intersection with all operands but the first negated.
    is_union: Option<bool>,
    is_negated: bool,
    /// The samples that are inside the node just in front of the current crossings, and just behind.
    inside: [Samples; 2],
    /// The samples at which the solid's surface belongs to this node.
    shown: Samples,
}

/// One triangle's part of one block.
#[derive(Clone, Copy)]
struct Crossing {
    block: usize,
    record: usize,
    node: usize,
    /// How far snapping can move its depth.
    tolerance: f32,
    face: Face,
    /// The samples at which it has yet to be reached, and those at which it is being crossed.
    ahead: Samples,
    current: Samples,
}

#[derive(Clone, Copy, PartialEq)]
enum Face {
    Opaque,
    Translucent,
    Absent,
}

impl CsgEvaluator {
    /// Adds to `surface` the crossings that bound the solid and could be seen. `records` must hold
    /// every crossing with its leaves beyond the near plane.
    #[simd]
    pub fn find_surface<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        geometry: &GeometryContext,
        solid: &Solid,
        records: &[CoverageRecord<SAMPLES>],
        surface: &mut Vec<CoverageRecord<SAMPLES>>,
    ) {
        self.nodes.clear();
        self.leaf_nodes.clear();
        self.leaf_nodes.extend_fallibly(solid.leaves.iter().map(|_| 0));
        self.add_node(&solid.tree, Node::default());
        self.list_crossings(geometry, solid, records);
        for crossings in self.crossings.chunk_by_mut(|a, b| a.block == b.block) {
            let mut open = 0;
            self.nodes.iter_mut().for_each(|node| node.inside = [0; 2]);
            for crossing in &*crossings {
                self.nodes[crossing.node].inside[1] ^= crossing.ahead;
                open |= crossing.ahead;
            }
            while open != 0 {
                open = take_nearest(simd, crossings, records, open);
                self.nodes.iter_mut().for_each(|node| node.inside[0] = node.inside[1]);
                for crossing in &*crossings {
                    self.nodes[crossing.node].inside[1] ^= crossing.current;
                }
                evaluate(&mut self.nodes);
                for crossing in &*crossings {
                    let shown = crossing.current & self.nodes[crossing.node].shown;
                    self.nodes[crossing.node].shown ^= shown;
                    if shown != 0 && crossing.face != Face::Absent {
                        surface.push_fallibly(CoverageRecord {
                            coverage: unpack(shown),
                            ..records[crossing.record]
                        });
                        open &= if crossing.face == Face::Opaque { !shown } else { open };
                    }
                }
            }
        }
    }

    fn add_node(&mut self, tree: &CsgTree, node: Node) {
        let parent = self.nodes.len();
        match tree {
            CsgTree::Leaf(leaf) => {
                self.leaf_nodes[*leaf] = parent;
                self.nodes.push_fallibly(node);
            }
            CsgTree::Node(_, operands) if operands.len() == 1 => self.add_node(&operands[0], node),
            CsgTree::Node(operation, operands) => {
                self.nodes.push_fallibly(Node {
                    is_union: Some(*operation == CsgOperation::Union),
                    ..node
                });
                for (place, operand) in operands.iter().enumerate() {
                    let is_negated = *operation == CsgOperation::Difference && place > 0;
                    self.add_node(operand, Node { parent, is_negated, ..Node::default() });
                }
            }
        }
    }

    fn list_crossings<const SAMPLES: usize>(
        &mut self,
        geometry: &GeometryContext,
        solid: &Solid,
        records: &[CoverageRecord<SAMPLES>],
    ) {
        self.crossings.clear();
        for alike in records.chunk_by(|a, b| a.id == b.id) {
            let (id, draw) = (alike[0].id, geometry.draw_of(alike[0].id));
            let leaf = geometry.prepared.geometry().instances[draw.instance]
                .operand()
                .map_or(0, |operand| operand.leaf);
            let face = match draw.alpha_mode {
                _ if solid.faceless_leaf == Some(leaf) => Face::Absent,
                AlphaMode::Opaque => Face::Opaque,
                _ => Face::Translucent,
            };
            let (node, tolerance) = (self.leaf_nodes[leaf], depth_tolerance(geometry, draw, id));
            for CoverageRecord { block, coverage, .. } in alike {
                let (record, ahead) = (self.crossings.len(), pack(*coverage));
                self.crossings.push_fallibly(Crossing {
                    block: *block,
                    record,
                    node,
                    tolerance,
                    face,
                    ahead,
                    current: 0,
                });
            }
        }
        self.crossings.sort_unstable_by_key(|crossing| (crossing.block, crossing.record));
    }
}

/// Makes each `open` sample's nearest crossings the current ones. Returns the samples that have any.
#[inline(always)]
fn take_nearest<S: Simd, const SAMPLES: usize>(
    simd: S,
    crossings: &mut [Crossing],
    records: &[CoverageRecord<SAMPLES>],
    open: Samples,
) -> Samples {
    // Starting at the far plane leaves out what lies beyond it.
    let mut nearest = [Floats::splat(simd, 0.0); SAMPLES];
    let mut limit = [Floats::splat(simd, f32::INFINITY); SAMPLES];
    for crossing in crossings.iter().filter(|crossing| crossing.ahead & open != 0) {
        let ahead: Coverage<SAMPLES> = unpack(crossing.ahead & open);
        for sample in 0..SAMPLES {
            let depth = Floats::load(simd, &records[crossing.record].depth[sample]);
            let is_nearer = Mask::from_bits(simd, ahead[sample]) & depth.ge(nearest[sample]);
            nearest[sample] = is_nearer.select(depth, nearest[sample]);
            limit[sample] = is_nearer
                .select(depth * (1.0 - 2.0 * ROUNDING) - crossing.tolerance, limit[sample]);
        }
    }
    let mut found = 0;
    for crossing in crossings {
        crossing.current = crossing.ahead & open;
        if crossing.current != 0 {
            crossing.current &= pack(array_of!(SAMPLES, |sample| {
                let depth = Floats::load(simd, &records[crossing.record].depth[sample]);
                (depth + crossing.tolerance).ge(limit[sample]).to_bits()
            }));
        }
        crossing.ahead ^= crossing.current;
        found |= crossing.current;
    }
    found
}

/// From the leaves' `inside`, finds every node's, and which leaf's face shows. Of several that
/// change together, that is the first in the tree.
fn evaluate(nodes: &mut [Node]) {
    for node in nodes.iter_mut() {
        node.inside = node
            .is_union
            .map_or(node.inside, |is_union| [if is_union { 0 } else { Samples::MAX }; 2]);
    }
    for number in (1..nodes.len()).rev() {
        let Node { parent, inside, is_negated, .. } = nodes[number];
        let parent = &mut nodes[parent];
        for (whole, part) in parent.inside.iter_mut().zip(inside) {
            let part = if is_negated { !part } else { part };
            *whole = if parent.is_union == Some(true) { *whole | part } else { *whole & part };
        }
    }
    let changed = |node: &Node| node.inside[0] ^ node.inside[1];
    nodes[0].shown = changed(&nodes[0]);
    for number in 1..nodes.len() {
        let parent = nodes[number].parent;
        nodes[number].shown = nodes[parent].shown & changed(&nodes[number]);
        nodes[parent].shown ^= nodes[number].shown;
    }
}

/// What a triangle's depth changes over one subpixel, and the rounding that no depth escapes.
fn depth_tolerance(geometry: &GeometryContext, draw: &Draw, id: TriangleId) -> f32 {
    let mesh = geometry.mesh(draw);
    let corners = mesh.corners(mesh.primitives[(id - draw.first_id) as usize]).map(|corner| {
        DVec4::from(draw.to_clip.rows.map(|row| row.as_dvec4().dot(corner.as_dvec3().extend(1.0))))
    });
    // Depth is `slopes · (X, Y, 1)`, so at each corner `z = slopes · (x, y, w)`.
    let [a, b, c] = corners.map(|corner| glam::dvec3(corner.x, corner.y, corner.w));
    let slopes =
        (b.cross(c) * corners[0].z + c.cross(a) * corners[1].z + a.cross(b) * corners[2].z)
            / a.dot(b.cross(c));
    let snapping = (slopes.x.abs() + slopes.y.abs()) / f64::from(PIXEL);
    snapping.min(1.0) as f32 + ROUNDING * geometry.view.view_to_clip.z_axis.z as f32
}

#[inline(always)]
fn pack<const SAMPLES: usize>(coverage: Coverage<SAMPLES>) -> Samples {
    coverage.iter().rev().fold(0, |packed, &bits| packed << u16::BITS | Samples::from(bits))
}

#[inline(always)]
fn unpack<const SAMPLES: usize>(samples: Samples) -> Coverage<SAMPLES> {
    array_of!(SAMPLES, |sample| (samples >> (sample as u32 * u16::BITS)) as u16)
}
