//! Cutting primitives by a section's planes.
//!
//! The planes are taken to each mesh's own space, where they stay the same from every camera.
//! As with the view volume, nearly all primitives are accepted or rejected whole.

use glam::{DVec4, Vec3, Vec4};

use super::Frame;
use super::draw::Draw;
use super::prepare::{Boxes, TrianglePacket};
use crate::clip::{Plane, PolygonClipper, liang_barsky};
use crate::frame::TriangleId;
use crate::options::Options;
use crate::scene::Topology;
use crate::simd::{Floats, LANES, Mask, Simd, Vec3s, array_of, set_bits, simd};

/// The planes that cut one draw, in its mesh's space.
pub(super) struct Cuts {
    planes: [Plane; Options::MAX_CLIP_PLANES],
    count: usize,
}

/// What is left of a primitive that was cut, with the corners that [`Topology`] describes.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub corners: [Vec3; 3],
    pub id: i32,
}

impl Cuts {
    pub fn new(frame: &Frame, draw: &Draw) -> Self {
        let scene = &frame.prepared.scene;
        let (instance, mut planes) = (
            &scene.geometry.instances[draw.instance],
            [Plane::new(0.0, 0.0, 0.0, 1.0); Options::MAX_CLIP_PLANES],
        );
        for (local, &plane) in planes.iter_mut().zip(scene.geometry.clip_planes_of(instance)) {
            *local = instance.local_plane(plane);
        }
        Self { planes, count: scene.geometry.clip_planes_of(instance).len() }
    }

    #[inline(always)]
    fn rows(&self) -> impl Iterator<Item = Vec4> {
        self.planes[..self.count].iter().map(|plane| {
            let row = DVec4::from(plane.coefficients());
            (row / row.truncate().length().max(row.w.abs() * 1e-30)).as_vec4()
        })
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
    pub fn keep_boxes<S: Simd>(&self, simd: S, boxes: &Boxes) -> u16 {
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
    pub fn apply<S: Simd>(
        &self,
        simd: S,
        (packet, first_id): (TrianglePacket, TriangleId),
        topology: Topology,
        clipper: &mut PolygonClipper,
        pieces: &mut Vec<Piece>,
    ) -> Mask<S> {
        let (corners, active) = (packet.corners(simd), Mask::first(simd, packet.count));
        let (mut whole, mut touched) = (active, active);
        for row in self.rows() {
            let [a, b, c] = array_of!(3, |corner| corners[corner].dot_as_point(row).ge(0.0));
            (whole, touched) = (whole & a & b & c, touched & (a | b | c));
        }
        for lane in set_bits((touched & !whole).to_bits()) {
            self.cut(
                array_of!(3, |corner| corners[corner].lane(lane)),
                (first_id + packet.numbers().0[lane]) as i32,
                topology,
                clipper,
                pieces,
            );
        }
        whole
    }

    fn cut(
        &self,
        corners: [Vec3; 3],
        id: i32,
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

/// Up to sixteen pieces as lanes: their corners and their ids.
#[inline(always)]
pub(super) fn load_pieces<S: Simd>(simd: S, pieces: &[Piece]) -> ([Vec3s<S>; 3], [i32; LANES]) {
    let (mut columns, mut ids) = ([[[0.0; LANES]; 3]; 3], [0; LANES]);
    for (lane, piece) in pieces.iter().enumerate().take(LANES) {
        ids[lane] = piece.id;
        for (corner, axis) in (0..9).map(|index| (index / 3, index % 3)) {
            columns[corner][axis][lane] = piece.corners[corner][axis];
        }
    }
    (
        array_of!(3, |corner| Vec3s::from_slice(&array_of!(3, |axis| Floats::load(
            simd,
            &columns[corner][axis]
        )))),
        ids,
    )
}
