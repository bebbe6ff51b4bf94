//! A binary space partitioning (BSP) tree (Fuchs, Kedem and Naylor, "On visible surface generation
//! by a priori tree structures", 1980).
//!
//! Nothing on the far side of a plane can hide anything on the eye's side. Triangles that cross a
//! plane are split, which is what undoes cyclic overlaps and intersections.
//!
//! The triangles' own planes alone would make the tree of a convex mesh a list. So planes across
//! the axes compete with them, and the one that splits least and balances best is taken.

use glam::{DVec3, DVec4};

use crate::bvh::PreparedScene;
use crate::clip::{Plane, PolygonClipper};
use crate::error::Error;
use crate::frame::TriangleId;
use crate::memory::{self, Collect, Grow};
use crate::pipeline::bin::is_painted;

const MAX_TRIANGLES: u64 = 1_000_000;
/// Intersecting triangles can split into far more pieces than there are triangles.
const MAX_PIECES: usize = 8_000_000;
/// How often pieces may be tested against a plane in all. Only a degenerate tree comes near it.
const MAX_TESTS: usize = 50 * MAX_PIECES;
/// A point this near to a plane, as a share of the scene's size, lies in it.
const THICKNESS: f64 = 1e-7;
/// How many of a cell's polygons a splitting plane is scored on, and how many of their own planes
/// are tried.
const SCORED_POLYGONS: usize = 48;
const CANDIDATE_PLANES: usize = 5;
/// How many polygons of imbalance are as bad as one split.
const SPLIT_COST: usize = 3;

/// A convex part of a triangle.
pub(super) struct Polygon {
    /// From the tree's origin, with a `w` of 1, and counter-clockwise seen from the front.
    pub corners: Vec<DVec4>,
    pub plane: Plane,
    pub id: TriangleId,
    pub two_sided: bool,
}

pub(crate) struct BspTree {
    /// The middle of the scene.
    pub(super) origin: DVec3,
    nodes: Vec<Node>,
    /// Node after node, and within each the last of the file first.
    polygons: Vec<Polygon>,
}

struct Node {
    plane: Plane,
    polygons: std::ops::Range<usize>,
    /// Behind the plane and in front of it.
    children: [Option<usize>; 2],
}

impl BspTree {
    pub fn new(prepared: &PreparedScene) -> Result<Self, Error> {
        let too_large = |problem: String| {
            Error::limit(format!(
                "{problem} for the painter's algorithm; use --visibility zbuffer or raycast"
            ))
        };
        let count = prepared.scene.triangle_count();
        if count > MAX_TRIANGLES {
            return Err(too_large(format!(
                "{count} triangles are over the limit of {MAX_TRIANGLES}"
            )));
        }
        let [min, max] = prepared.extent;
        let (origin, thickness) = (min.midpoint(max), THICKNESS * min.distance(max));
        let all = polygons_of(prepared, origin);
        let (mut pieces, mut tests) = (all.len(), 0);
        let mut tree = Self { origin, nodes: Vec::new(), polygons: Vec::new() };
        let (mut stack, mut clipper) =
            (vec![(all, None::<(usize, usize)>)], PolygonClipper::default());
        while let Some((polygons, place)) = stack.pop() {
            let Some(plane) = best_plane(&polygons, thickness) else { continue };
            tests += polygons.len();
            let (number, first, mut halves) =
                (tree.nodes.len(), tree.polygons.len(), [Vec::new(), Vec::new()]);
            for polygon in polygons {
                match polygon.sides(plane, thickness) {
                    [false, false] => tree.polygons.push_fallibly(polygon),
                    [true, true] => {
                        pieces += 1;
                        for (half, plane) in halves.iter_mut().zip([flipped(plane), plane]) {
                            half.push_fallibly(Polygon {
                                corners: memory::copied(clipper.clip(&polygon.corners, &[plane])),
                                ..polygon
                            });
                        }
                    }
                    [_, is_in_front] => halves[usize::from(is_in_front)].push_fallibly(polygon),
                }
            }
            if pieces > MAX_PIECES || tests > MAX_TESTS {
                return Err(too_large(format!(
                    "the triangles cross one another so often that they pass the limit of {MAX_PIECES} pieces or {MAX_TESTS} plane tests"
                )));
            }
            // A node holds at most one piece of a triangle, so there are no ties.
            tree.polygons[first..].sort_unstable_by_key(|polygon| std::cmp::Reverse(polygon.id));
            tree.nodes.push_fallibly(Node {
                plane,
                polygons: first..tree.polygons.len(),
                children: [None; 2],
            });
            if let Some((parent, side)) = place {
                tree.nodes[parent].children[side] = Some(number);
            }
            stack.extend_fallibly(halves.into_iter().zip([0, 1].map(|side| Some((number, side)))));
        }
        Ok(tree)
    }

    /// Gives `paint` each polygon, and whether its front is seen, before any that could hide it.
    /// A parallel projection's `eye` is a direction, with a `w` of 0.
    pub(super) fn back_to_front(&self, eye: DVec4, mut paint: impl FnMut(&Polygon, bool)) {
        // Each node is met on the way down and, with `true`, again when its far side is done.
        let mut stack = Vec::from_iter((!self.nodes.is_empty()).then_some((0, false)));
        while let Some((number, is_due)) = stack.pop() {
            let Node { plane, polygons, children } = &self.nodes[number];
            let near_side = usize::from(plane.distance(eye) > 0.0);
            if !is_due {
                stack.reserve_fallibly(2);
                stack.push((number, true));
                stack.extend(children[1 - near_side].map(|child| (child, false)));
                continue;
            }
            // Where faces coincide, a front one covers a back one.
            for shows_front in [false, true] {
                let polygons = self.polygons[polygons.clone()].iter();
                polygons
                    .filter(|polygon| (polygon.plane.distance(eye) > 0.0) == shows_front)
                    .for_each(|polygon| paint(polygon, shows_front));
            }
            stack.extend(children[near_side].map(|child| (child, false)));
        }
    }
}

impl Polygon {
    /// Whether it has corners behind `plane`, and in front.
    fn sides(&self, plane: Plane, thickness: f64) -> [bool; 2] {
        let distances = self.corners.iter().map(|&corner| plane.distance(corner));
        // A sliver's plane can miss its own corners, and it must still end up in that plane's node.
        let off_plane = distances.filter(|_| self.plane != plane);
        off_plane.fold([false; 2], |[behind, in_front], d| {
            [behind | (d < -thickness), in_front | (d > thickness)]
        })
    }

    fn middle(&self) -> DVec4 {
        self.corners.iter().sum::<DVec4>() / self.corners.len() as f64
    }
}

fn flipped(plane: Plane) -> Plane {
    plane.coefficients().map(|coefficient| -coefficient).into()
}

fn plane_through(point: DVec3, normal: DVec3) -> Plane {
    Plane::new(normal.x, normal.y, normal.z, -normal.dot(point))
}

/// `None` if there are no polygons.
fn best_plane(polygons: &[Polygon], thickness: f64) -> Option<Plane> {
    let some = |count: usize| polygons.iter().step_by(polygons.len().div_ceil(count).max(1));
    // A plane through a corner splits none of the triangles that lie along it.
    let across = |axis: DVec3| {
        let mut sampled: Vec<_> = some(SCORED_POLYGONS)
            .map(|polygon| (polygon.middle().truncate().dot(axis), polygon))
            .collect();
        sampled.sort_by(|a, b| a.0.total_cmp(&b.0));
        let corner = *sampled.get(sampled.len() / 2)?.1.corners.first()?;
        Some(plane_through(corner.truncate(), axis))
    };
    let cost = |plane: Plane, must_divide: bool| {
        let mut counts = [0_usize; 4];
        for [behind, in_front] in
            some(SCORED_POLYGONS).map(|polygon| polygon.sides(plane, thickness))
        {
            counts[usize::from(behind) + 2 * usize::from(in_front)] += 1;
        }
        let [_, behind, in_front, split] = counts;
        (!must_divide || behind.min(in_front) > split)
            .then_some((behind.abs_diff(in_front) + SPLIT_COST * split, plane))
    };
    let own = some(CANDIDATE_PLANES).filter_map(|polygon| cost(polygon.plane, false));
    let axes = DVec3::AXES.into_iter().filter(|_| polygons.len() > 2 * CANDIDATE_PLANES);
    own.chain(axes.filter_map(|axis| cost(across(axis)?, true)))
        .min_by_key(|&(cost, _)| cost)
        .map(|(_, plane)| plane)
}

/// The painted triangles, cut by any section.
fn polygons_of(prepared: &PreparedScene, origin: DVec3) -> Vec<Polygon> {
    let (geometry, mut polygons, mut clipper) =
        (prepared.geometry(), Vec::new(), PolygonClipper::default());
    for (number, instance) in
        geometry.instances.iter().enumerate().filter(|(_, instance)| is_painted(geometry, instance))
    {
        let (mesh, two_sided) =
            (&geometry.meshes[instance.mesh], geometry.materials[instance.material].two_sided);
        for (id, &triangle) in prepared.ids_of(number).zip(&mesh.primitives) {
            let [a, b, c] = mesh
                .corners(triangle)
                .map(|corner| instance.to_world.transform_point3(corner.into()));
            let [b, c] = if instance.is_mirrored() { [c, b] } else { [b, c] };
            let kept = clipper.clip(
                &[a, b, c].map(|corner| corner.extend(1.0)),
                geometry.clip_planes_of(instance),
            );
            if let Some(normal) = (b - a).cross(c - a).try_normalize().filter(|_| !kept.is_empty())
            {
                let corners = kept
                    .iter()
                    .map(|corner| (corner.truncate() - origin).extend(1.0))
                    .collect_fallibly();
                polygons.push_fallibly(Polygon {
                    corners,
                    plane: plane_through(a - origin, normal),
                    id,
                    two_sided,
                });
            }
        }
    }
    polygons
}
