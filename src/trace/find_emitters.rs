//! Listing a picture's emissive triangles, each with the radiance at its middle.

use glam::Vec3;

use super::context::TraceContext;
use super::lights::{Emitter, Emitters};
use super::surfaces::Surfaces;
use crate::memory::{self, Grow};
use crate::pipeline::bin::{Draw, RenderQueue};
use crate::pipeline::clip::UserPlanes;
use crate::scene::{AlphaMode, TextureSlot, Topology};
use crate::simd::{BATCH, LANES, Stored, dispatch};

/// Triangles beyond these still shine, but only on the paths that happen to hit them.
const MAX_EMITTERS: usize = 1 << 22;

pub(super) fn find_emitters(context: &TraceContext) -> Option<Emitters> {
    let geometry = &context.shading.geometry;
    let (mut triangles, mut starts) = (Vec::new(), memory::filled(None, geometry.bins.draws.len()));
    let mut surfaces = None;
    for draw in geometry.bins.draws.iter().filter(|draw| is_sampled(context, draw)) {
        let (mesh, material) = (geometry.mesh(draw), geometry.material(draw));
        if triangles.len() + mesh.primitives.len() > MAX_EMITTERS {
            continue;
        }
        let start = triangles.len();
        starts[draw.instance] = Some(start as u32);
        let planes = UserPlanes::new(geometry, draw);
        triangles.extend_fallibly(mesh.primitives.iter().map(|&primitive| {
            let corners = mesh.corners(primitive);
            let is_whole = corners.iter().all(|&corner| planes.contain(corner));
            let [a, b, c] = corners.map(|corner| draw.to_view.transform_point3(corner));
            Emitter {
                corner: a,
                sides: if draw.is_mirrored { [c - a, b - a] } else { [b - a, c - a] },
                radiance: if is_whole { material.emissive.max(Vec3::ZERO) } else { Vec3::ZERO },
                two_sided: f32::from(draw.two_sided),
            }
        }));
        if material.map(TextureSlot::Emissive).is_some() {
            let surfaces = surfaces.get_or_insert_with(Box::default);
            apply_map(context, draw, surfaces, &mut triangles[start..]);
        }
    }
    Emitters::new(triangles, starts)
}

/// A sample cannot tell whether its point has been cut away, by alpha or by CSG.
fn is_sampled(context: &TraceContext, draw: &Draw) -> bool {
    let geometry = &context.shading.geometry;
    let material = geometry.material(draw);
    material.emissive.max_element() > 0.0
        && !material.unlit
        && draw.topology == Topology::Triangles
        && draw.alpha_mode == AlphaMode::Opaque
        && !matches!(draw.queue, RenderQueue::Solid(_) | RenderQueue::None)
        && geometry.prepared.geometry().shader_of(draw.instance).is_none()
}

fn apply_map(
    context: &TraceContext,
    draw: &Draw,
    surfaces: &mut Surfaces,
    emitters: &mut [Emitter],
) {
    let last = emitters.len().saturating_sub(1);
    for (emitters, first) in emitters.chunks_mut(BATCH * LANES).zip((0..).step_by(BATCH * LANES)) {
        let numbers: [_; BATCH] = std::array::from_fn(|packet| {
            Stored(std::array::from_fn(|lane| (first + packet * LANES + lane).min(last) as u32))
        });
        let numbers = &numbers[..emitters.len().div_ceil(LANES)];
        dispatch!(context.backend, |simd| surfaces
            .describe_centroids(simd, context, draw, numbers));
        for (point, emitter) in emitters.iter_mut().enumerate() {
            if emitter.radiance != Vec3::ZERO {
                emitter.radiance = surfaces.inputs.emission.point(point).into();
            }
        }
    }
}
