//! Tracing the shadow rays of a wave.

use super::context::TraceContext;
use super::path::{CROSSES_GLASS, Path};
use super::samples::Sample;
use crate::bvh::{Hit, Occlusion, Ray};
use crate::memory::Grow;

/// How many one-sided surfaces a light can lie behind, as in a bulb within a globe.
const MAX_SHELLS: usize = 3;

#[derive(Default)]
pub(super) struct ShadowRays {
    pub waiting: Vec<Path>,
    /// Those to a point or spot light that have met something opaque.
    blocked: Vec<Path>,
    rays: Vec<Ray>,
    occlusions: Vec<Occlusion>,
    hits: Vec<Hit>,
}

impl ShadowRays {
    /// Adds the light that arrives. Where only materials can tell whether it does, the ray goes on
    /// in `next`.
    pub fn trace(&mut self, context: &TraceContext, samples: &mut [Sample], next: &mut Vec<Path>) {
        for _ in 0..=MAX_SHELLS {
            if self.waiting.is_empty() {
                return;
            }
            self.rays.clear();
            self.rays.extend_fallibly(self.waiting.iter().map(|path| context.ray_of(path)));
            self.occlusions.resize_fallibly(self.rays.len(), Occlusion::Clear);
            context.monitor.occlusion_tests.time(self.rays.len(), || {
                context.rays.occlusions(context.backend, &self.rays, &mut self.occlusions);
            });
            self.blocked.clear();
            for (shadow, occlusion) in self.waiting.drain(..).zip(&self.occlusions) {
                let is_to_lamp = shadow.state & CROSSES_GLASS != 0 && shadow.t_max.is_finite();
                match occlusion {
                    Occlusion::Clear => {
                        samples[shadow.sample as usize]
                            .add_unshadowed(&shadow, context.indirect_limit);
                    }
                    Occlusion::Undecided => next.push_fallibly(shadow),
                    Occlusion::Blocked if is_to_lamp => self.blocked.push_fallibly(shadow),
                    Occlusion::Blocked => {}
                }
            }
            self.retry_outside_shells(context);
        }
        self.waiting.clear();
    }

    /// Models often have a light within the mesh of its bulb. As in a shadow map, the light does not
    /// see that mesh from behind, so those rays are tried again, up to its surface.
    fn retry_outside_shells(&mut self, context: &TraceContext) {
        let from_light = |path: &Path| Path {
            origin: path.origin + path.direction * path.t_max,
            direction: -path.direction,
            ..*path
        };
        self.rays.clear();
        self.rays
            .extend_fallibly(self.blocked.iter().map(|path| context.ray_of(&from_light(path))));
        self.hits.resize_fallibly(self.rays.len(), Hit::MISS);
        context.monitor.closest_hits.time(self.rays.len(), || {
            context.rays.closest_hits(context.backend, &self.rays, &mut self.hits);
        });
        let geometry = &context.shading.geometry;
        for (path, hit) in self.blocked.iter().zip(&self.hits).filter(|(_, hit)| !hit.is_miss()) {
            let draw = geometry.draw(hit.instance);
            let mesh = geometry.mesh(draw);
            let [a, b, c] = mesh.corners(mesh.primitives[hit.triangle as usize]);
            let normal = draw.normal_to_view * (b - a).cross(c - a).normalize_or_zero();
            if !draw.two_sided && (normal.dot(path.direction) < 0.0) != hit.is_flipped {
                let to_shell = path.t_max - hit.t / geometry.view.to_world.unit;
                self.waiting.push_fallibly(Path { t_max: to_shell * 0.999, ..*path });
            }
        }
    }
}
