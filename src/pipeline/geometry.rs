//! One cluster's way from its corners to covered samples: section, vertex, widen, clip, setup, raster.

use glam::Vec2;

use super::cull::Cluster;
use super::draw::{Draw, RenderQueue};
use super::raster::{Target, rasterize};
use super::section::{Cuts, Piece, load_pieces};
use super::setup::{Facing, Sides};
use super::vertex::ClipTriangles;
use super::widen::widen;
use super::{Frame, clip, setup};
use crate::clip::PolygonClipper;
use crate::frame::PixelRect;
use crate::scene::Topology;
use crate::simd::{Ints, LANES, Mask, Simd, Vec3s, array_of, prefetch, set_bits, simd};

/// The cache lines that sixteen triangles take.
const LINES_PER_PACKET: usize = 10;

/// Where triangles are drawn, and which of them.
pub(super) struct Window {
    pub tile: PixelRect,
    pub image_center: Vec2,
    pub facing: Facing,
}

/// The buffers of clipping.
#[derive(Default)]
pub(super) struct Cutter {
    pub clipper: PolygonClipper,
    pieces: Vec<Piece>,
}

#[simd]
pub(super) fn draw_cluster<S: Simd, const SAMPLES: usize>(
    simd: S,
    frame: &Frame,
    tile: PixelRect,
    cluster: &Cluster,
    Cutter { clipper, pieces }: &mut Cutter,
    target: &mut impl Target<SAMPLES>,
) {
    let (draw, mesh) = (cluster.draw, frame.mesh(cluster.draw));
    let is_widened = mesh.topology != Topology::Triangles;
    let sides = match draw.queue {
        RenderQueue::Solid(_) => Sides::Both,
        _ if draw.two_sided || is_widened => Sides::FrontFirst,
        _ => Sides::Front,
    };
    let facing = Facing { front_is_clockwise: draw.is_mirrored && !is_widened, sides };
    let window = Window { tile, image_center: frame.view.center(), facing };
    let needs_no_clipping = cluster.is_inside && !is_widened;

    pieces.clear();
    let mut upcoming = cluster.upcoming.chunks(LINES_PER_PACKET);
    for packet in frame.prepared.trees[draw.mesh].triangles(cluster.node) {
        let lines = upcoming.next().unwrap_or_default();
        (0..lines.len()).for_each(|line| prefetch(lines, line));
        let ids = packet.numbers().ints(simd) + draw.first_id as i32;
        let mut active = Mask::first(simd, packet.count);
        if draw.is_cut {
            active = Cuts::new(frame, draw).apply(
                simd,
                (packet, draw.first_id),
                mesh.topology,
                clipper,
                pieces,
            );
        }
        if !needs_no_clipping {
            let primitives = (&packet.corners(simd), ids, active);
            draw_primitives(simd, (frame, draw), primitives, &window, clipper, target);
            continue;
        }
        let corners = array_of!(3, |corner| {
            setup::snap(draw.to_clip.point(packet.corner(simd, corner)), tile, window.image_center)
        });
        let on_screen = setup::assemble::<S, SAMPLES>(corners, active, tile);
        if on_screen.active.any() {
            rasterize(simd, &on_screen, ids, facing, target);
        }
    }
    for some in pieces.chunks(LANES) {
        let ((corners, ids), active) = (load_pieces(simd, some), Mask::first(simd, some.len()));
        draw_primitives(
            simd,
            (frame, draw),
            (&corners, Ints::load(simd, &ids), active),
            &window,
            clipper,
            target,
        );
    }
}

/// Draws triangles, lines or points from their corners in the mesh's own space.
#[inline(always)]
fn draw_primitives<S: Simd, const SAMPLES: usize>(
    simd: S,
    (frame, draw): (&Frame, &Draw),
    (corners, ids, active): (&[Vec3s<S>; 3], Ints<S>, Mask<S>),
    window: &Window,
    clipper: &mut PolygonClipper,
    target: &mut impl Target<SAMPLES>,
) {
    let corners = array_of!(3, |corner| draw.to_clip.point(corners[corner]));
    if draw.radius == 0.0 {
        return draw_triangles(simd, corners, ids, active, window, clipper, target);
    }
    let (halves, in_range) = widen([corners[0], corners[1]], draw.radius, frame.view.z_per_pixel);
    for half in halves {
        draw_triangles(simd, half, ids, active & in_range, window, clipper, target);
    }
}

/// Clips, sets up and rasterizes the `active` triangles.
#[simd]
pub(super) fn draw_triangles<S: Simd, const SAMPLES: usize>(
    simd: S,
    triangles: ClipTriangles<S>,
    ids: Ints<S>,
    active: Mask<S>,
    window: &Window,
    clipper: &mut PolygonClipper,
    target: &mut impl Target<SAMPLES>,
) {
    let verdict = clip::classify(&triangles, active, window.tile, window.image_center);
    draw_inside(&triangles, ids, verdict.accepted, window, target);
    for lane in set_bits(verdict.to_cut.to_bits()) {
        let (pieces, lanes) = clip::cut(simd, clipper, &triangles, lane);
        draw_inside(&pieces, Ints::splat(simd, ids.lane(lane)), lanes, window, target);
    }
}

#[inline(always)]
fn draw_inside<S: Simd, const SAMPLES: usize>(
    triangles: &ClipTriangles<S>,
    ids: Ints<S>,
    active: Mask<S>,
    window: &Window,
    target: &mut impl Target<SAMPLES>,
) {
    let on_screen =
        setup::project::<S, SAMPLES>(triangles, active, window.tile, window.image_center);
    if on_screen.active.any() {
        rasterize(ids.simd(), &on_screen, ids, window.facing, target);
    }
}
