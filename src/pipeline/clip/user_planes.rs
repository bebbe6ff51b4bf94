//! Clipping primitives by the user clip planes of a cross-section.
//!
//! The planes are taken to each mesh's own space, where they stay the same from every camera.
//! As with the view volume, nearly all primitives are accepted or rejected whole.

use glam::{DVec4, Vec3, Vec4};

use crate::bvh::ChildBoxes;
use crate::clip::{Plane, PolygonClipper, liang_barsky};
use crate::options::Options;
use crate::pipeline::GeometryContext;
use crate::pipeline::bin::Draw;
use crate::pipeline::vertex::PrimitivePacket;
use crate::scene::Topology;
use crate::simd::{Floats, Ints, LANES, Mask, Simd, Vec3s, array_of, set_bits, simd};

/// The planes that cut one draw, in its mesh's space.
pub(crate) struct UserPlanes {
    planes: [Plane; Options::MAX_CLIP_PLANES],
    count: usize,
}

/// What is left of a primitive that was cut, with the corners that [`Topology`] describes.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub corners: [Vec3; 3],
    pub id: i32,
}

impl UserPlanes {
    pub fn new(context: &GeometryContext, draw: &Draw) -> Self {
        let geometry = context.prepared.geometry();
        let instance = &geometry.instances[draw.instance];
        let in_world = geometry.clip_planes_of(instance);
        let mut planes = [Plane::new(0.0, 0.0, 0.0, 1.0); Options::MAX_CLIP_PLANES];
        for (local, &plane) in planes.iter_mut().zip(in_world) {
            *local = instance.local_plane(plane);
        }
        Self { planes, count: in_world.len() }
    }

    /// The planes' coefficients, scaled to fit an `f32`.
    #[inline(always)]
    fn rows(&self) -> impl Iterator<Item = Vec4> {
        self.planes[..self.count].iter().map(|plane| {
            let row = DVec4::from(plane.coefficients());
            (row / row.truncate().length().max(row.w.abs() * 1e-30)).as_vec4()
        })
    }

    /// Whether no plane cuts a point away.
    pub fn contain(&self, point: Vec3) -> bool {
        self.rows().all(|row| row.dot(point.extend(1.0)) >= 0.0)
    }

    /// The points that no plane cuts away.
    #[inline(always)]
    pub fn keep<S: Simd>(&self, points: Vec3s<S>, mut lanes: Mask<S>) -> Mask<S> {
        for row in self.rows() {
            lanes &= points.dot_as_point(row).ge(0.0);
        }
        lanes
    }

    /// The bits of the boxes that no plane cuts away whole.
    #[simd]
    pub fn keep_boxes<S: Simd>(&self, simd: S, boxes: &ChildBoxes) -> u16 {
        let ((center, half_size), mut kept) = (boxes.load(simd), u16::MAX);
        for row in self.rows() {
            let (middle, reach) = (center.dot(row.truncate()), half_size.dot(row.truncate().abs()));
            let rounding = (middle.abs() + reach + row.w.abs()) * 1e-5;
            kept &= (middle + row.w + reach + rounding).ge(0.0).to_bits();
        }
        kept
    }

    /// Returns the primitives that stay whole, and adds what is left of others to `pieces`.
    #[simd]
    pub fn clip_packet<S: Simd>(
        &self,
        _: S,
        packet: &PrimitivePacket<S>,
        topology: Topology,
        clipper: &mut PolygonClipper,
        pieces: &mut Vec<Piece>,
    ) -> Mask<S> {
        let PrimitivePacket { corners, ids, active } = packet;
        let (mut whole, mut touched) = (*active, *active);
        for row in self.rows() {
            let [a, b, c] = array_of!(3, |corner| corners[corner].dot_as_point(row).ge(0.0));
            (whole, touched) = (whole & a & b & c, touched & (a | b | c));
        }
        for lane in set_bits((touched & !whole).to_bits()) {
            let corners = array_of!(3, |corner| corners[corner].lane(lane));
            self.clip_primitive(Piece { corners, id: ids.lane(lane) }, topology, clipper, pieces);
        }
        whole
    }

    fn clip_primitive(
        &self,
        Piece { corners, id }: Piece,
        topology: Topology,
        clipper: &mut PolygonClipper,
        pieces: &mut Vec<Piece>,
    ) {
        let [a, b, c] = corners.map(|corner| corner.as_dvec3().extend(1.0));
        let piece = |corners: [DVec4; 3]| Piece {
            corners: corners.map(|corner| corner.truncate().as_vec3()),
            id,
        };
        let planes = &self.planes[..self.count];
        if topology == Topology::Triangles {
            let kept = clipper.clip(&[a, b, c], planes);
            pieces.extend(kept.windows(2).skip(1).map(|side| piece([kept[0], side[0], side[1]])));
        } else {
            let kept = liang_barsky([a, b].map(Into::<[f64; 4]>::into), planes);
            pieces.extend(kept.map(|[start, end]| piece([start, end, end].map(DVec4::from))));
        }
    }
}

/// Puts up to sixteen pieces into lanes.
#[inline(always)]
pub(crate) fn load_pieces<S: Simd>(simd: S, pieces: &[Piece]) -> PrimitivePacket<S> {
    let (mut columns, mut ids) = ([[[0.0; LANES]; 3]; 3], [0; LANES]);
    for (lane, piece) in pieces.iter().enumerate().take(LANES) {
        ids[lane] = piece.id;
        for (corner, axis) in (0..9).map(|index| (index / 3, index % 3)) {
            columns[corner][axis][lane] = piece.corners[corner][axis];
        }
    }
    let corners = array_of!(3, |corner| {
        Vec3s::from_slice(&array_of!(3, |axis| Floats::load(simd, &columns[corner][axis])))
    });
    PrimitivePacket {
        corners,
        ids: Ints::load(simd, &ids),
        active: Mask::first(simd, pieces.len()),
    }
}
