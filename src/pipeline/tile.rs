//! One tile's way through the stages, from clear to resolve.

use glam::Vec2;

use super::blend::{LayerStack, Stacker};
use super::cull::{Cluster, Pass, Walk, next_cluster};
use super::cutout::{self, AlphaTest, WaitingBlock};
use super::fragments::Fragments;
use super::raster::{Target, rasterize};
use super::resolve::{Film, resolve_colors, resolve_distances};
use super::setup::Facing;
use super::shade::{Patch, find_patches, shade_patches};
use super::vertex::{ClipPositions, ClipTriangles};
use super::widen::widen;
use super::{Frame, clip, setup, vertex};
use crate::clip::PolygonClipper;
use crate::frame::{BLOCKS, ColorTile, PixelRect, TileRows, VisibilityTile};
use crate::scene::{AlphaMode, Topology};
use crate::simd::{Ints, LANES, Mask, Simd, set_bits, simd};

/// A thread's buffers. They carry nothing from one tile to the next.
pub(super) struct TileWorker<const SAMPLES: usize> {
    walk: Walk,
    clipper: PolygonClipper,
    visibility: VisibilityTile<SAMPLES>,
    waiting_cutouts: Vec<WaitingBlock<SAMPLES>>,
    stack: LayerStack<SAMPLES>,
    patches: Vec<Patch<SAMPLES>>,
    fragments: Box<Fragments>,
    colors: ColorTile<SAMPLES>,
}

impl<const SAMPLES: usize> TileWorker<SAMPLES> {
    pub fn new() -> Self {
        Self {
            walk: Walk::default(),
            clipper: PolygonClipper::default(),
            visibility: VisibilityTile::new(),
            waiting_cutouts: Vec::new(),
            stack: LayerStack::new(),
            patches: Vec::new(),
            fragments: Box::new(Fragments::new()),
            colors: ColorTile::new(),
        }
    }

    #[simd]
    pub fn render_colors<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        film: &Film,
        output: &mut TileRows<u32>,
    ) {
        let tile = output.rect;
        if frame.bins.in_tile(tile).next().is_none() {
            return output.fill(film.background_pixel);
        }
        self.colors.clear();
        self.draw_opaque(simd, frame, tile);
        find_patches(simd, frame, &self.visibility, 0..BLOCKS, &mut self.patches);
        shade_patches(
            simd,
            frame,
            tile,
            &self.visibility,
            &self.patches,
            &mut self.fragments,
            &mut self.colors,
        );
        self.draw_translucent(simd, frame, tile);
        resolve_colors(simd, &self.colors, film, output);
    }

    #[inline(always)]
    fn draw_opaque<S: Simd>(&mut self, simd: S, frame: &Frame, tile: PixelRect) {
        self.visibility.clear();
        self.fragments.clear();
        self.walk.start(frame, tile, Pass::Opaque);
        while let Some(cluster) = next_cluster(simd, &mut self.walk, frame, tile, &self.visibility)
        {
            let AlphaMode::Cutout { cutoff } = frame.material(cluster.draw).alpha_mode else {
                draw_cluster(simd, frame, tile, &cluster, &mut self.clipper, &mut self.visibility);
                continue;
            };
            let mut test = AlphaTest {
                frame,
                draw: cluster.draw,
                tile,
                cutoff,
                visibility: &mut self.visibility,
                fragments: &mut self.fragments,
                waiting: &mut self.waiting_cutouts,
            };
            draw_cluster(simd, frame, tile, &cluster, &mut self.clipper, &mut test);
            cutout::flush(simd, &mut test);
        }
    }

    #[inline(always)]
    fn draw_translucent<S: Simd>(&mut self, simd: S, frame: &Frame, tile: PixelRect) {
        while self.walk.start(frame, tile, Pass::Translucent) {
            self.stack.clear();
            while let Some(cluster) =
                next_cluster(simd, &mut self.walk, frame, tile, &self.visibility)
            {
                let mut stacker = Stacker { stack: &mut self.stack, floor: &self.visibility };
                draw_cluster(simd, frame, tile, &cluster, &mut self.clipper, &mut stacker);
            }
            for (layer, blocks) in self.stack.layers() {
                find_patches(simd, frame, layer, blocks, &mut self.patches);
                shade_patches(
                    simd,
                    frame,
                    tile,
                    layer,
                    &self.patches,
                    &mut self.fragments,
                    &mut self.colors,
                );
            }
            if !self.stack.has_overflowed {
                break;
            }
            self.stack.raise(simd, &mut self.visibility);
        }
    }
}

impl TileWorker<1> {
    #[simd]
    pub fn render_distances<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        output: &mut TileRows<f32>,
    ) {
        self.draw_opaque(simd, frame, output.rect);
        resolve_distances(simd, &self.visibility, frame.view, output);
    }
}

#[simd]
fn draw_cluster<S: Simd, const SAMPLES: usize>(
    simd: S,
    frame: &Frame,
    tile: PixelRect,
    cluster: &Cluster,
    clipper: &mut PolygonClipper,
    target: &mut impl Target<SAMPLES>,
) {
    let (draw, mesh) = (cluster.draw, frame.mesh(cluster.draw));
    let is_widened = mesh.topology != Topology::Triangles;
    let facing = Facing {
        front_is_clockwise: draw.is_mirrored && !is_widened,
        two_sided: frame.material(draw).two_sided || is_widened,
    };
    let window = Window { tile, image_center: frame.view.center(), facing };
    for numbers in cluster.triangles.chunks(LANES) {
        let active = Mask::first(simd, numbers.len());
        let numbers = Ints::load_padded(simd, numbers);
        let (corners, ids) =
            (vertex::transform(mesh, numbers, &draw.to_clip), numbers + draw.first_id as i32);
        if is_widened {
            draw_widened(
                simd,
                [corners[0], corners[1]],
                draw.radius,
                (ids, active),
                window,
                clipper,
                target,
            );
        } else {
            draw_triangles(&corners, ids, active, window, clipper, target);
        }
    }
}

#[simd]
fn draw_widened<S: Simd, const SAMPLES: usize>(
    _: S,
    segments: [ClipPositions<S>; 2],
    radius: f32,
    (ids, active): (Ints<S>, Mask<S>),
    window: Window,
    clipper: &mut PolygonClipper,
    target: &mut impl Target<SAMPLES>,
) {
    let (halves, in_range) = widen(segments, radius);
    for triangles in &halves {
        draw_triangles(triangles, ids, active & in_range, window, clipper, target);
    }
}

/// Where triangles are drawn, and which of them.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub tile: PixelRect,
    pub image_center: Vec2,
    pub facing: Facing,
}

/// Clips, sets up and rasterizes the `active` triangles.
#[inline(always)]
pub(super) fn draw_triangles<S: Simd, const SAMPLES: usize>(
    triangles: &ClipTriangles<S>,
    ids: Ints<S>,
    active: Mask<S>,
    Window { tile, image_center, facing }: Window,
    clipper: &mut PolygonClipper,
    target: &mut impl Target<SAMPLES>,
) {
    let verdict = clip::classify(triangles, active, tile, image_center);
    let mut to_cut = set_bits(verdict.to_cut.to_bits());
    // First the accepted triangles, and then the pieces of each cut one.
    let (mut inside, mut inside_ids, mut lanes) = (*triangles, ids, verdict.accepted);
    loop {
        let on_screen = setup::project::<S, SAMPLES>(&inside, lanes, tile, image_center);
        rasterize(&on_screen, inside_ids, facing, target);
        let Some(lane) = to_cut.next() else { break };
        (inside, lanes) = clip::cut(clipper, triangles, lane);
        inside_ids = Ints::splat(ids.simd(), ids.lane(lane));
    }
}
