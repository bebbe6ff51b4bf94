//! The geometry front end: one cluster's way through vertex, widen, clip and setup to the rasterizer.
//!
//! All of it is compiled once for each instruction set. It reaches the rasterizer, which is also
//! generic over its target and the number of samples, through one dynamic call for each packet.

use super::GeometryContext;
use super::bin::{Draw, RenderQueue};
use super::clip::{Piece, UserPlanes, frustum, load_pieces};
use super::cull::Cluster;
use super::raster::Rasterize;
use super::setup::{self, Facing, RasterContext, Sides};
use super::vertex::{ClipPacket, PrimitivePacket};
use super::view::View;
use super::widen::{edges_of, widen};
use crate::clip::PolygonClipper;
use crate::frame::PixelRect;
use crate::scene::Topology;
use crate::simd::{LANES, Mask, Simd, Stored, array_of, gather_vectors, prefetch, set_bits, simd};

/// The cache lines that a packet of triangles takes.
const LINES_PER_PACKET: usize = 10;

/// The buffers that clipping reuses.
#[derive(Default)]
pub(crate) struct FrontEnd {
    clipper: PolygonClipper,
    /// What the user's planes have left of the current cluster's primitives that cross them.
    pieces: Vec<Piece>,
}

impl FrontEnd {
    #[inline(never)]
    #[simd]
    pub fn draw_cluster<S: Simd>(
        &mut self,
        simd: S,
        geometry: &GeometryContext,
        tile: PixelRect,
        cluster: &Cluster,
        rasterizer: &mut dyn Rasterize<S>,
    ) {
        let (draw, view) = (cluster.draw, geometry.view);
        let topology = draw.topology;
        let context = &RasterContext {
            tile,
            image_center: view.center(),
            samples: rasterizer.samples(),
            facing: facing_of(draw, view),
        };
        if topology == Topology::Points {
            return draw_points(simd, geometry, cluster, context, rasterizer);
        }
        let needs_clipping = !cluster.is_inside || draw.radius != 0.0;

        let mut pieces = std::mem::take(&mut self.pieces);
        pieces.clear();
        let mut upcoming = cluster.upcoming.chunks(LINES_PER_PACKET);
        for stored in geometry.bvh(draw).packets(cluster.node) {
            let lines = upcoming.next().unwrap_or_default();
            (0..lines.len()).for_each(|line| prefetch(lines, line));
            let ids = stored.numbers().ints(simd) + draw.first_id as i32;
            let mut active = Mask::first(simd, stored.count);
            if draw.has_user_planes {
                let packet = &PrimitivePacket { corners: stored.corners(simd), ids, active };
                let planes = UserPlanes::new(geometry, draw);
                active = planes.clip_packet(simd, packet, topology, &mut self.clipper, &mut pieces);
            }
            if needs_clipping {
                let packet = &PrimitivePacket { corners: stored.corners(simd), ids, active };
                self.draw_primitives(simd, packet, draw, view, context, rasterizer);
                continue;
            }
            // The usual case. Snapping each corner as soon as it is transformed saves registers.
            let corners = array_of!(3, |corner| {
                setup::snap(draw.to_clip.point(stored.corner(simd, corner)), context)
            });
            let on_screen = setup::assemble(corners, ids, active, context);
            if on_screen.active.any() {
                rasterizer.rasterize(&on_screen, context.facing);
            }
        }
        for some in pieces.chunks(LANES) {
            self.draw_primitives(simd, &load_pieces(simd, some), draw, view, context, rasterizer);
        }
        self.pieces = pieces;
    }

    /// Draws triangles or lines from their corners in the mesh's own space.
    #[simd]
    fn draw_primitives<S: Simd>(
        &mut self,
        simd: S,
        packet: &PrimitivePacket<S>,
        draw: &Draw,
        view: &View,
        context: &RasterContext,
        rasterizer: &mut dyn Rasterize<S>,
    ) {
        let packet = &draw.to_clip.packet(packet);
        if draw.radius == 0.0 {
            return self.draw_triangles(simd, packet, context, rasterizer);
        }
        let is_wireframe = draw.topology == Topology::Triangles;
        for edge in 0..if is_wireframe { 3 } else { 1 } {
            let segments =
                if is_wireframe { &edges_of(packet, edge, draw.two_sided) } else { packet };
            for half in &widen(segments, draw.radius, view.line_style, view.z_per_pixel) {
                self.draw_triangles(simd, half, context, rasterizer);
            }
        }
    }

    /// Clips triangles to the view volume, sets them up and rasterizes them.
    #[inline(never)]
    #[simd]
    pub fn draw_triangles<S: Simd>(
        &mut self,
        simd: S,
        triangles: &ClipPacket<S>,
        context: &RasterContext,
        rasterizer: &mut dyn Rasterize<S>,
    ) {
        let classes = frustum::classify(triangles, context);
        draw_inside(&ClipPacket { active: classes.accepted, ..*triangles }, context, rasterizer);
        for lane in set_bits(classes.needs_clipping.to_bits()) {
            let pieces = frustum::clip_lane(simd, &mut self.clipper, triangles, lane);
            draw_inside(&pieces, context, rasterizer);
        }
    }
}

/// A cluster of points has only their numbers, so their positions are gathered from the mesh.
#[inline(never)]
#[simd]
fn draw_points<S: Simd>(
    simd: S,
    geometry: &GeometryContext,
    cluster: &Cluster,
    context: &RasterContext,
    rasterizer: &mut dyn Rasterize<S>,
) {
    let (draw, positions) = (cluster.draw, &geometry.mesh(cluster.draw).positions[..]);
    let planes = draw.has_user_planes.then(|| UserPlanes::new(geometry, draw));
    let mut upcoming = cluster.upcoming.iter();
    for stored in geometry.bvh(draw).packets(cluster.node) {
        // If the next cluster is another mesh's, this fetches in vain but does no harm.
        if let Some(Stored(numbers)) = upcoming.next() {
            numbers.iter().for_each(|&number| prefetch(positions, number as usize));
        }
        let points = gather_vectors(simd, positions, stored.numbers());
        let mut active = Mask::first(simd, stored.count);
        if let Some(planes) = &planes {
            active = planes.keep(points, active);
        }
        let ids = stored.numbers().ints(simd) + draw.first_id as i32;
        let centers = draw.to_clip.point(points);
        let sprites = draw.point_size.set_up(centers, ids, active, geometry.view, context);
        if sprites.active.any() {
            rasterizer.rasterize_points(&sprites);
        }
    }
}

#[inline(always)]
fn draw_inside<S: Simd>(
    triangles: &ClipPacket<S>,
    context: &RasterContext,
    rasterizer: &mut dyn Rasterize<S>,
) {
    let on_screen = setup::set_up(triangles, context);
    if on_screen.active.any() {
        rasterizer.rasterize(&on_screen, context.facing);
    }
}

#[inline]
fn facing_of(draw: &Draw, view: &View) -> Facing {
    // Lines are widened on the screen, where no transform can mirror them.
    let is_widened = draw.radius != 0.0;
    let sides = match draw.queue {
        RenderQueue::Solid(_) => Sides::Both,
        _ if !draw.two_sided && !is_widened => Sides::Front,
        _ if view.is_opengl => Sides::Both,
        _ => Sides::FrontFirst,
    };
    Facing { front_is_clockwise: draw.is_mirrored && !is_widened, sides }
}
