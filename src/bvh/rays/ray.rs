//! Rays, and what they find.

use glam::Vec3;

use crate::frame::TriangleId;
use crate::scene::{AlphaMode, Geometry, Instance, Role};

/// The points `origin + t * direction` with `t_min < t < t_max`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ray {
    /// In the world's axes, from [`RayScene::origin`](super::RayScene::origin).
    pub origin: Vec3,
    /// Nothing behind the origin is hit, even if this is negative.
    pub t_min: f32,
    /// Of length 1.
    pub direction: Vec3,
    /// It may be infinite.
    pub t_max: f32,
}

/// Where a ray meets a triangle, from either side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hit {
    pub t: f32,
    pub instance: u32,
    /// An index into the mesh's primitives.
    pub triangle: u32,
    /// Whether CSG turns the surface inside out, as in the wall of a hole.
    pub is_flipped: bool,
}

impl Hit {
    pub const MISS: Self =
        Self { t: f32::INFINITY, instance: u32::MAX, triangle: u32::MAX, is_flipped: false };

    #[inline]
    pub fn is_miss(&self) -> bool {
        self.triangle == u32::MAX
    }
}

/// One of the places where a ray meets a triangle.
#[derive(Clone, Copy)]
pub(crate) struct Crossing {
    /// The ray's index.
    pub ray: usize,
    pub id: TriangleId,
    pub t: f32,
    /// Whether the corners turn that way in the world, as the ray sees them.
    pub is_counter_clockwise: bool,
}

/// What lies along a ray.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Occlusion {
    Clear,
    /// An opaque surface.
    Blocked,
    /// Nothing opaque, but glass, or a surface that is cut out or blended. Its material decides.
    Undecided,
}

impl Occlusion {
    /// What an instance does to a ray that hits it.
    pub(super) fn by(geometry: &Geometry, instance: usize) -> Self {
        let Instance { material, role, .. } = geometry.instances[instance];
        match geometry.materials[material].alpha_mode {
            _ if role == Role::Ground || !geometry.is_visible(instance) => Self::Clear,
            AlphaMode::Opaque if !geometry.is_transmissive(instance) => Self::Blocked,
            _ => Self::Undecided,
        }
    }
}
