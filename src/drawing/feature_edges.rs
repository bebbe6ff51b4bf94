//! The feature edges of meshes: boundaries, creases and silhouettes. A CAD model has its own edges
//! in place of creases.
//!
//! Files split their vertices at seams and between materials, and may wind neighbours differently.
//! Vertices are therefore welded by position, and an edge is judged only by its *wings*: the
//! directions in which its faces extend from it.

use std::collections::HashMap;

use glam::{DVec3, I64Vec3};

use super::batches;
use super::face::Face;
use super::occluder::Aabb;
use super::projection::Projection;
use crate::memory::{self, Collect, Grow};
use crate::options::Options;
use crate::scene::{LARGEST_CRACK, open_edges, weld_points};

/// Vertices are welded if they are within about this fraction of the median side's length.
const WELDING_DISTANCE: f64 = 1e-4;

/// The ends of boundary edges are welded across cracks, but by no more than this fraction of the
/// median side's length, which spares a small object in a large scene.
const WIDEST_CRACK: f64 = 1e-2;

/// The smallest angle that counts, in radians. Rounding turns the wings of ordinary triangles by
/// less.
const MIN_ANGLE: f64 = 1e-4;

pub(super) struct Edge {
    /// In world space for a feature edge, and in screen space for an intersection.
    pub ends: [DVec3; 2],
    /// Whether one of its faces is not culled. Other edges appear only where they are hidden, as
    /// dashes.
    pub is_shown: bool,
}

/// One face's use of an edge. Sorting brings those of the same edge together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct HalfEdge {
    vertices: [u32; 2],
    face: u32,
    first_corner: u8,
}

#[derive(Clone, Copy)]
struct Wing {
    /// A unit vector at right angles to the edge.
    direction: DVec3,
    is_shown: bool,
}

pub(super) fn find(faces: &[&Face], projection: &Projection, options: &Options) -> Vec<Edge> {
    let mut sides = memory::with_capacity(3 * faces.len());
    for (face, [a, b, c]) in (0..).zip(weld(faces)) {
        if a != b && b != c && c != a {
            sides.extend((0..).zip([[a, b], [b, c], [c, a]]).map(|(first_corner, [from, to])| {
                HalfEdge { vertices: [from.min(to), from.max(to)], face, first_corner }
            }));
        }
    }
    sides.sort_unstable();

    let crease_cosine = libm::cos(f64::from(options.crease_angle).to_radians() + MIN_ANGLE);
    let edge_of = |sides: &[HalfEdge]| {
        let [from, to, _] = sides[0].corners(faces);
        let is_drawn = match wings(sides, faces) {
            Some([one, other]) if !options.edges => {
                is_cad_edge(sides, faces)
                    .unwrap_or(-one.direction.dot(other.direction) < crease_cosine)
                    || one.is_shown != other.is_shown
                    || is_silhouette([one, other], (to - from).cross(projection.toward_eye(from)))
            }
            _ => true,
        };
        let is_shown = sides.iter().any(|side| faces[side.face as usize].is_shown);
        is_drawn.then_some(Edge { ends: [from, to], is_shown })
    };
    let by_edge = sides.chunk_by(|a, b| a.vertices == b.vertices).collect_fallibly();
    batches::flat_map(&by_edge, |_, sides, found| found.extend_fallibly(edge_of(sides)))
}

impl HalfEdge {
    /// Its ends, and then the opposite corner.
    fn corners(self, faces: &[&Face]) -> [DVec3; 3] {
        let mut corners = faces[self.face as usize].corners;
        corners.rotate_left(self.first_corner.into());
        corners
    }
}

/// Whether an edge parts two faces of a CAD model, if all its triangles are from one.
fn is_cad_edge(sides: &[HalfEdge], faces: &[&Face]) -> Option<bool> {
    let owner = |side: &HalfEdge| {
        let face = faces[side.face as usize];
        Some((face.instance, face.cad_face?))
    };
    let first = owner(&sides[0])?;
    sides.iter().try_fold(false, |differs, side| Some(differs | (owner(side)? != first)))
}

/// The wings of an edge that has exactly two. Faces that lie on one another count as one.
fn wings(sides: &[HalfEdge], faces: &[&Face]) -> Option<[Wing; 2]> {
    let mut wings = [None::<Wing>; 2];
    for side in sides {
        let [from, to, opposite] = side.corners(faces);
        let direction = (opposite - from).reject_from(to - from).normalize_or_zero();
        let slot = wings.iter_mut().find(|wing| {
            wing.is_none_or(|wing| wing.direction.abs_diff_eq(direction, 10.0 * MIN_ANGLE))
        })?;
        let wing = slot.get_or_insert(Wing { direction, is_shown: false });
        wing.is_shown |= faces[side.face as usize].is_shown;
    }
    Some([wings[0]?, wings[1]?])
}

/// Whether the surface ends at the edge in the picture, because it folds back or turns edge-on.
/// `across` is the normal of the plane through the edge and the eye.
fn is_silhouette(wings: [Wing; 2], across: DVec3) -> bool {
    let [one, other] = wings.map(|wing| {
        let sine = wing.direction.dot(across.normalize_or_zero());
        i8::from(sine > MIN_ANGLE) - i8::from(sine < -MIN_ANGLE)
    });
    one + other != 0
}

/// Gives each corner a vertex number. Corners in the same or adjacent cells of a fine grid share
/// one.
fn weld(faces: &[&Face]) -> Vec<[u32; 3]> {
    let mut lengths =
        faces.iter().map(|face| face.corners[0].distance(face.corners[1])).collect_fallibly();
    if lengths.is_empty() {
        return Vec::new();
    }
    let median = *lengths.select_nth_unstable_by(faces.len() / 2, f64::total_cmp).1;
    let mut numbers = HashMap::<I64Vec3, u32>::new();
    let mut positions = Vec::new();
    let mut number_of = |corner: DVec3| {
        let place = corner / (median * WELDING_DISTANCE);
        let cell = place.floor();
        let outward = (place - cell - 0.5).signum();
        let mut nearest_cells = (0..8).map(|bits| {
            cell + outward * DVec3::from([1, 2, 4].map(|bit| f64::from(bits & bit != 0)))
        });
        let known = nearest_cells.find_map(|cell| numbers.get(&cell.as_i64vec3()));
        known.copied().unwrap_or_else(|| {
            let number = numbers.len() as u32;
            if numbers.len() == numbers.capacity() {
                // A table has up to 2.3 buckets for an entry, and a control byte for each.
                let more = numbers.len().max(faces.len());
                let _claim =
                    memory::claim((numbers.len() + more) * 3 * size_of::<(I64Vec3, u32)>());
                numbers.reserve(more);
            }
            numbers.insert(cell.as_i64vec3(), number);
            positions.push_fallibly(corner);
            number
        })
    };
    let mut triangles =
        faces.iter().map(|face| face.corners.map(&mut number_of)).collect_fallibly();
    let Aabb { min, max } = Aabb::around(positions.iter().copied());
    let tolerance = (LARGEST_CRACK * min.distance(max)).min(WIDEST_CRACK * median);
    weld_boundaries(&mut triangles, &positions, tolerance);
    triangles
}

/// Closes the cracks that are wider than the grid's cells, as rounding leaves in a fine mesh.
fn weld_boundaries(triangles: &mut [[u32; 3]], positions: &[DVec3], tolerance: f64) {
    let mut ends = open_edges(triangles.iter().copied()).into_flattened();
    ends.sort_unstable();
    ends.dedup();
    let points = ends.iter().map(|&end| positions[end as usize]).collect_fallibly();
    let leaders = weld_points(&points, tolerance);
    for vertex in triangles.as_flattened_mut() {
        *vertex = ends.binary_search(vertex).map_or(*vertex, |at| ends[leaders[at]]);
    }
}
