//! Tracing a whole picture: its tiles on all threads, and then the filter.

use std::sync::Mutex;

use glam::{Vec2, Vec3};

use super::context::TraceContext;
use super::denoise::denoise;
use super::estimate::Estimate;
use super::find_emitters::find_emitters;
use super::lights::EnvironmentLight;
use super::monitor::Monitor;
use super::sampler::ROUND;
use super::samples::Layer;
use super::tile::{Sampling, TileSampler};
use crate::cancel::CancellationToken;
use crate::frame::{TileGrid, tile_rows_of};
use crate::lock::locked;
use crate::memory::{self, Collect};
use crate::options::{Antialiasing, Options, Switch};
use crate::parallel;
use crate::pipeline::GeometryContext;
use crate::pipeline::fragment::{ShadingContext, Style};
use crate::pipeline::resolve::SamplePattern;
use crate::scene::linear_color;
use crate::shade::{Lighting, MIN_ROUGHNESS, TracedPicture, TracedPixel};
use crate::simd::{Backend, large_zeroed};

/// Tiles are this low so that many threads can share a small picture. Their height never changes,
/// since it could show.
const TILE_HEIGHT: usize = 16;
/// The limit on a sample's indirect light is this times white, times the root of the number of
/// samples. Its bias therefore fades with the noise.
const INDIRECT_LIMIT: f32 = 0.5;
/// GGX's long tails would make anything rougher sparkle. Punctual lights need a wider lobe, though,
/// or they would have no highlights.
const MIRROR_ROUGHNESS: f32 = 0.012;

/// `geometry` is that of a pass for [first hits](crate::pipeline::view::PassKind::FirstHits).
pub(crate) fn trace_picture(
    geometry: GeometryContext,
    lighting: &Lighting,
    options: &Options,
    backend: Backend,
    cancellation: &CancellationToken,
    monitor: &Monitor,
) -> TracedPicture {
    monitor.progress.start("tracing", geometry.view.size.pixel_count());
    let (view, rays) = (geometry.view, geometry.prepared.ray_scene(backend));
    let style = Style { filters_anisotropically: false, ..Style::new(options) };
    let sampling = Sampling { samples: options.samples as usize, offsets: offsets_of(options) };
    let pixel = view.to_eye_scale.y.abs() * view.sample_spacing;
    let white = libm::exp2f(-options.exposure);
    let mut context = TraceContext {
        backend,
        shading: ShadingContext { geometry, style, lighting: Some(lighting) },
        lighting,
        rays,
        monitor,
        eye: (view.to_view.inverse().translation - rays.origin()).as_vec3(),
        environment: lighting.ibl.as_ref().map(EnvironmentLight::new),
        emitters: None,
        white,
        indirect_limit: white * INDIRECT_LIMIT * sampling.samples.max(ROUND).isqrt() as f32,
        least_roughness: if lighting.lights.is_empty() { MIRROR_ROUGHNESS } else { MIN_ROUGHNESS },
        cone: if view.is_perspective { [0.0, pixel] } else { [pixel / view.unit as f32, 0.0] },
    };
    context.emitters = find_emitters(&context);

    let mut estimates = large_zeroed::<Estimate>(view.size.pixel_count());
    let grid = TileGrid { size: view.size, tile_height: TILE_HEIGHT };
    let idle = Mutex::new(Vec::new());
    parallel::for_each(tile_rows_of(&mut estimates, grid).flatten(), |mut tile| {
        if cancellation.is_cancelled() {
            return;
        }
        let mut sampler = locked(&idle).pop().unwrap_or_else(|| {
            let _room = memory::claim(size_of::<TileSampler>() + (1 << 20));
            TileSampler::new()
        });
        sampler.sample(&context, &sampling, cancellation, &mut tile);
        locked(&idle).push(sampler);
        monitor.progress.advance(tile.rect.size().element_product() as usize);
    });
    drop(idle);

    if options.denoise != Switch::Off {
        denoise(&mut estimates, &context, sampling.samples, cancellation);
    }
    let backdrop = options.background.color().map_or(Vec3::splat(0.5), linear_color);
    let pixels = estimates.iter().map(|estimate| TracedPixel {
        radiance: estimate.radiance(),
        coverage: estimate.mean.coverage,
        background: estimate.mean.light[Layer::Background as usize],
    });
    TracedPicture { pixels: pixels.collect_fallibly(), white: context.white, backdrop }
}

/// The places within a pixel at which first hits are found, in an order that spreads any first few.
fn offsets_of(options: &Options) -> Vec<Vec2> {
    let antialiasing = match (options.antialiasing, options.samples) {
        (Antialiasing::None, _) | (_, ..4) => return vec![Vec2::ZERO],
        (Antialiasing::Msaa4 | Antialiasing::Ssaa4, _) | (_, ..16) => Antialiasing::Ssaa4,
        (Antialiasing::Ssaa64, 64..) => Antialiasing::Ssaa64,
        _ => Antialiasing::Ssaa16,
    };
    let offsets: Vec<_> =
        SamplePattern::of(antialiasing).into_iter().flat_map(SamplePattern::offsets).collect();
    let shift = usize::BITS - offsets.len().ilog2();
    (0..offsets.len()).map(|number| offsets[number.reverse_bits() >> shift]).collect()
}
