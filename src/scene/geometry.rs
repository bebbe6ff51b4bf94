//! The meshes of a scene, their materials, and the instances that place them.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};
use rayon::slice::ParallelSliceMut;

use super::{
    AlphaMode, FalseColors, Instance, Material, Mesh, Role, Shader, Solid, Texture, TextureSlot,
    Topology, VertexColors, normal_matrix,
};
use crate::clip::Plane;
use crate::memory::{self, Collect, Grow};

/// All that the geometry stages read. A clone shares the meshes and textures.
#[derive(Default)]
pub(crate) struct Geometry {
    pub meshes: Vec<Arc<Mesh>>,
    /// What replaces each mesh's vertex colours. Later meshes may have no entry.
    pub false_colors: Vec<Option<Arc<FalseColors>>>,
    pub materials: Vec<Material>,
    pub textures: Vec<Arc<Texture>>,
    /// In file order, which decides between surfaces at the same depth.
    pub instances: Vec<Instance>,
    /// Each instance's custom shader, which replaces its material. Later instances may have no
    /// entry.
    pub shaders: Vec<Option<Shader>>,
    pub solids: Vec<Solid>,
    /// The planes of a [`Section`](super::Section), once it has been applied.
    pub clip_planes: Vec<Plane>,
    /// The names of objects, which [`Instance::name`] indexes.
    pub names: Vec<String>,
}

impl Clone for Geometry {
    fn clone(&self) -> Self {
        Self {
            meshes: memory::copied(&self.meshes),
            false_colors: memory::copied(&self.false_colors),
            materials: memory::cloned(&self.materials),
            textures: memory::copied(&self.textures),
            instances: memory::copied(&self.instances),
            shaders: memory::copied(&self.shaders),
            solids: memory::cloned(&self.solids),
            clip_planes: self.clip_planes.clone(),
            names: memory::cloned(&self.names),
        }
    }
}

impl Geometry {
    /// The number of triangles, lines, points and splats together.
    pub fn primitive_count(&self) -> u64 {
        let all = [Topology::Triangles, Topology::Lines, Topology::Points, Topology::Splats];
        all.into_iter().map(|topology| self.count(topology)).sum()
    }

    /// The number of primitives of one kind, over all instances.
    pub fn count(&self, topology: Topology) -> u64 {
        let meshes = self.instances.iter().map(|instance| &self.meshes[instance.mesh]);
        meshes
            .filter(|mesh| mesh.topology == topology)
            .map(|mesh| {
                mesh.splats.as_ref().map_or(mesh.primitive_count(), |_| mesh.positions.len()) as u64
            })
            .sum()
    }

    pub fn instance_name(&self, instance: usize) -> Option<&str> {
        Some(&self.names[self.instances.get(instance)?.name? as usize])
    }

    pub fn material_name(&self, instance: usize) -> Option<&str> {
        self.materials[self.instances.get(instance)?.material].name.as_deref()
    }

    /// An instance's custom shader. A cap has the shader of the object that it closes.
    #[inline]
    pub fn shader_of(&self, instance: usize) -> Option<&Shader> {
        if self.shaders.is_empty() {
            return None;
        }
        let object =
            if let Role::Cap { of, .. } = self.instances[instance].role { of } else { instance };
        self.shaders.get(object)?.as_ref()
    }

    /// The colours with which the vertices of the mesh with this number are drawn.
    #[inline]
    pub fn vertex_colors(&self, mesh: usize) -> VertexColors<'_> {
        match self.false_colors.get(mesh) {
            Some(Some(colors)) => VertexColors::False(colors),
            _ => self.meshes[mesh].vertex_colors(),
        }
    }

    /// Whether an instance refracts what lies behind it, and so needs the transmission buffer.
    pub fn is_transmissive(&self, instance: usize) -> bool {
        self.materials[self.instances[instance].material].transmission.is_some()
            && self.shader_of(instance).is_none()
    }

    /// The planes that cut an instance. Caps are cut already, and solids are cut as a whole.
    pub fn clip_planes_of(&self, instance: &Instance) -> &[Plane] {
        if instance.role == Role::Surface { &self.clip_planes } else { &[] }
    }

    /// Whether an instance is scaled to a point, or its triangles to lines.
    pub fn is_collapsed(&self, instance: &Instance) -> bool {
        let matrix = instance.to_world.matrix3;
        let has_area = self.meshes[instance.mesh].topology == Topology::Triangles;
        (if has_area { normal_matrix(matrix) } else { matrix }) == DMat3::ZERO
    }

    /// An upper bound on an instance's alpha.
    pub fn greatest_alpha(&self, number: usize) -> f32 {
        let instance = &self.instances[number];
        let material = &self.materials[instance.material];
        if self.shader_of(number).is_some() {
            return 1.0;
        }
        let texture = |slot| material.map(slot).map(|map| &self.textures[map.texture]);
        let colors = self.vertex_colors(instance.mesh);
        let is_zero = texture(TextureSlot::BaseColor).is_some_and(|map| map.has_zero_alpha)
            || texture(TextureSlot::Opacity).is_some_and(|map| map.has_zero_opacity())
            || (!colors.is_empty() && colors.iter().all(|[.., alpha]| alpha == 0.0));
        if is_zero { 0.0 } else { material.alpha }
    }

    /// Whether an instance can show in a picture, as far as its scale and its alpha tell.
    pub fn is_visible(&self, number: usize) -> bool {
        let instance = &self.instances[number];
        let is_transparent = match self.materials[instance.material].alpha_mode {
            AlphaMode::Opaque => false,
            AlphaMode::Cutout { cutoff } => self.greatest_alpha(number) < cutoff,
            AlphaMode::Blend => self.greatest_alpha(number) <= 0.0,
        };
        !is_transparent && !self.is_collapsed(instance)
    }

    /// Whether anything could be visible from some direction.
    pub fn has_anything_to_draw(&self) -> bool {
        let can_show = self.meshes.iter().map(|mesh| mesh.can_show()).collect_fallibly();
        self.instances.iter().any(|instance| {
            let to_world = instance.to_world;
            can_show[instance.mesh] && to_world.is_finite() && to_world.matrix3 != DMat3::ZERO
        })
    }

    /// Takes a mesh whose indices are all in range, and returns its index.
    pub fn add_mesh(&mut self, mut mesh: Mesh) -> usize {
        mesh.finish();
        push(&mut self.meshes, mesh.into())
    }

    /// Returns the value for [`Instance::name`].
    pub fn add_name(&mut self, name: &str) -> u32 {
        push(&mut self.names, crate::error::printable(name)) as u32
    }

    pub fn add_material(&mut self, material: Material) -> usize {
        push(&mut self.materials, material)
    }

    pub fn add_texture(&mut self, texture: Texture) -> usize {
        push(&mut self.textures, texture.into())
    }

    /// Adds a mesh that has one instance and a material of its own.
    pub fn place(&mut self, mesh: Mesh, material: Material, to_world: DAffine3) {
        let mesh = self.add_mesh(mesh);
        let material = self.add_material(material);
        self.instances.push_fallibly(Instance::new(mesh, material, to_world));
    }

    /// How many edges are used by an odd number of these instances' triangles. If there are none,
    /// the surface is watertight: every line crosses it an even number of times, so it has an
    /// inside.
    pub fn count_open_edges(&self, instances: &[Instance]) -> usize {
        let mut edges = Vec::new();
        for instance in instances {
            let mesh = &self.meshes[instance.mesh];
            // Adding zero turns -0 into 0.
            let key = |corner: glam::Vec3| {
                (instance.to_world.transform_point3(corner.as_dvec3()) + DVec3::ZERO)
                    .to_array()
                    .map(f64::to_bits)
            };
            for &triangle in &mesh.primitives {
                let [a, b, c] = mesh.corners(triangle).map(key);
                let sides = [(a, b), (b, c), (c, a)].into_iter().filter(|(from, to)| from != to);
                edges.extend_fallibly(sides.map(|(from, to)| (from.min(to), from.max(to))));
            }
        }
        edges.par_sort_unstable();
        edges.chunk_by(|a, b| a == b).filter(|uses| uses.len() % 2 == 1).count()
    }
}

fn push<T>(items: &mut Vec<T>, item: T) -> usize {
    memory::account(memory::OWNED_BYTES);
    items.push_fallibly(item);
    items.len() - 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::shapes;

    #[test]
    fn every_built_in_shape_but_the_plane_is_closed() {
        let mut geometry = Geometry::default();
        for segments in [3, 7, 64] {
            for mesh in [
                shapes::cube(),
                shapes::sphere(segments),
                shapes::torus(segments, 0.3),
                shapes::frustum(segments, 1.0),
                shapes::frustum(segments, 0.0),
            ] {
                geometry.place(mesh, Material::default(), DAffine3::from_rotation_x(1.0));
                assert_eq!(
                    geometry.count_open_edges(&geometry.instances[geometry.instances.len() - 1..]),
                    0
                );
            }
        }
        geometry.place(shapes::plane(), Material::default(), DAffine3::IDENTITY);
        assert_eq!(geometry.count_open_edges(&geometry.instances), 4);
    }
}
