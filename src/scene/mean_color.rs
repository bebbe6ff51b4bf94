//! The average colour of an instance, and of a whole scene.

use glam::{DVec3, Vec3};

use super::{Geometry, Instance, Mesh, Role, TASK_SIZE, TextureSlot, Topology, normal_matrix};
use crate::memory::Collect;
use crate::parallel;

impl Geometry {
    /// The base colour of an instance, averaged over its texture and its vertices.
    pub fn mean_color_of(&self, instance: &Instance) -> Vec3 {
        self.mean_material_color(instance) * self.mean_vertex_color(instance.mesh)
    }

    /// The base colour of the surfaces that stop light, averaged over their area. A random line
    /// meets each surface in proportion to its area, so this is what a ray can expect to hit.
    pub fn mean_occluder_color(&self) -> Option<Vec3> {
        let occluders = self.instances.iter().enumerate().filter(|&(number, instance)| {
            self.meshes[instance.mesh].topology == Topology::Triangles
                && instance.role != Role::Ground
                && self.is_visible(number)
                && !self.is_transmissive(number)
        });
        let occluders = occluders.map(|(_, instance)| instance).collect_fallibly();
        let meshes = parallel::map(0..self.meshes.len(), |number| {
            let mesh = &self.meshes[number];
            (mesh.topology == Topology::Triangles)
                .then(|| (projected_areas(mesh), self.mean_vertex_color(number)))
        });
        let colors = parallel::map(&occluders, |instance| self.mean_material_color(instance));
        let (mut sum, mut total) = (DVec3::ZERO, 0.0);
        for (instance, color) in occluders.into_iter().zip(colors) {
            let Some((areas, tint)) = meshes[instance.mesh] else { continue };
            let area = (normal_matrix(instance.to_world.matrix3).abs() * areas).element_sum();
            if area.is_finite() {
                (sum, total) = (sum + (color * tint).as_dvec3() * area, total + area);
            }
        }
        Some((sum / total).as_vec3()).filter(|mean| mean.is_finite())
    }

    fn mean_material_color(&self, instance: &Instance) -> Vec3 {
        let material = &self.materials[instance.material];
        let map = material.map(TextureSlot::BaseColor);
        material.base_color * map.map_or(Vec3::ONE, |map| self.textures[map.texture].mean_color())
    }

    fn mean_vertex_color(&self, mesh: usize) -> Vec3 {
        let colors = self.vertex_colors(mesh);
        let sum: DVec3 = colors.iter().map(|color| Vec3::from_slice(&color).as_dvec3()).sum();
        if colors.is_empty() { Vec3::ONE } else { (sum / colors.len() as f64).as_vec3() }
    }
}

/// Twice the triangles' areas as seen along each axis. Unlike their true area, these follow any
/// scaling of the mesh.
fn projected_areas(mesh: &Mesh) -> DVec3 {
    let sums = parallel::map(mesh.primitives.chunks(TASK_SIZE), |triangles| {
        let areas = triangles.iter().map(|&triangle| {
            let [a, b, c] = mesh.corners(triangle).map(DVec3::from);
            (b - a).cross(c - a).abs()
        });
        areas.filter(|areas| areas.is_finite()).sum::<DVec3>()
    });
    sums.into_iter().sum()
}
