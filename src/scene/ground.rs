//! The ground: a shadow catcher, which shows nothing but the shadows that fall on it.

use glam::{DAffine3, DMat3, DVec3, Vec3};

use super::{AlphaMode, Bounds, Geometry, Instance, Material, Mesh, Role, shapes};
use crate::memory::Grow;

/// Shadows show fully up to the first of these distances from the middle, and fade out by the
/// second. The unit is the radius of the scene's bounding sphere.
const RADII: [f32; 2] = [1.3, 2.4];
const SEGMENTS: u32 = 32;

impl Geometry {
    /// Adds the ground under the lowest visible point, as measured along `up`. For a posed scene it also
    /// lies under `bounds_at_rest`, so that a figure that jumps does not take the floor with it.
    pub(super) fn add_ground(&mut self, up: DVec3, bounds_at_rest: Option<Bounds>) {
        let Some(Bounds { min, max }) = self.visible_bounds() else { return };
        let (min, max) = (DVec3::from(min), DVec3::from(max));
        let middle = min.midpoint(max);
        let radius = min.distance(max) / 2.0;
        let lowest = |bounds: Bounds| up.dot(bounds.min.into()).min(up.dot(bounds.max.into()));
        let level = bounds_at_rest.map_or(f64::INFINITY, lowest).min(up.dot(min).min(up.dot(max)))
            - 1e-3 * radius;
        let (z, x) = up.any_orthonormal_pair();
        let to_world = DAffine3::from_mat3_translation(
            DMat3::from_cols(x, up, z) * radius,
            middle + up * (level - up.dot(middle)),
        );
        let material = Material {
            alpha_mode: AlphaMode::Blend,
            is_shadow_catcher: true,
            ..Material::default()
        };
        let mesh = self.add_mesh(disc());
        let material = self.add_material(material);
        self.instances.push_fallibly(Instance {
            role: Role::Ground,
            ..Instance::new(mesh, material, to_world)
        });
    }
}

/// A disc that faces +Y, whose vertex alpha fades toward the rim.
fn disc() -> Mesh {
    let rings = [0.0, RADII[0], RADII[1]];
    let mut mesh = shapes::revolved(SEGMENTS, 2, |outward| {
        (glam::Vec2::X * rings[(outward * 2.0) as usize], glam::Vec2::Y)
    });
    let alpha = |position: &Vec3| f32::from(position.length() < RADII[0].midpoint(RADII[1]));
    mesh.colors = mesh.positions.iter().map(|position| [1.0, 1.0, 1.0, alpha(position)]).collect();
    mesh
}
