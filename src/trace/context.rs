//! What all paths of a picture read.

use glam::{Mat3, Vec3};

use super::lights::{Emitters, EnvironmentLight};
use super::monitor::Monitor;
use super::path::Path;
use crate::bvh::{Ray, RayScene};
use crate::pipeline::fragment::ShadingContext;
use crate::shade::Lighting;
use crate::simd::{Backend, Floats, Simd};

/// How fast a ray cone widens after a lobe with an alpha of 1. It stays far narrower than the lobe,
/// so that cut-outs keep their shape.
const SPREAD_PER_ALPHA: f32 = 0.03;

pub(super) struct TraceContext<'a> {
    pub backend: Backend,
    /// That of the pass which finds the first hits.
    pub shading: ShadingContext<'a>,
    pub lighting: &'a Lighting,
    pub rays: &'a RayScene,
    pub monitor: &'a Monitor,
    /// The eye, from the origin of `rays`.
    pub eye: Vec3,
    pub environment: Option<EnvironmentLight<'a>>,
    pub emitters: Option<Emitters>,
    /// The radiance that the exposure makes white.
    pub white: f32,
    /// See [`Sample::add`](super::samples::Sample::add).
    pub indirect_limit: f32,
    /// That of a perfect mirror.
    pub least_roughness: f32,
    /// The width of a camera's ray cone at the eye, and how it grows with distance.
    pub cone: [f32; 2],
}

impl TraceContext<'_> {
    /// A path's next stretch, in the space of the BVH.
    #[inline]
    pub fn ray_of(&self, path: &Path) -> Ray {
        let to_world = &self.shading.geometry.view.to_world;
        let (rotation, unit): (&Mat3, _) = (&to_world.rotation, to_world.unit);
        Ray {
            origin: *rotation * path.origin * unit + self.eye,
            t_min: path.t_min * unit,
            direction: *rotation * path.direction,
            t_max: path.t_max * unit,
        }
    }

    /// How fast the ray cone of a path widens (Akenine-Möller and others, "Texture level of detail
    /// strategies for real-time ray tracing", 2019).
    #[inline(always)]
    pub fn spread<S: Simd>(&self, roughness: Floats<S>) -> Floats<S> {
        (roughness * roughness).mul_add(SPREAD_PER_ALPHA, self.cone[1])
    }
}
