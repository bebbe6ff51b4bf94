//! The meshes of a scene, their materials, and the instances that place them.

use std::sync::Arc;

use glam::{DAffine3, DMat3};

use super::{Instance, Material, Mesh, Role, Shader, Solid, Texture, Topology};
use crate::clip::Plane;

/// All that the geometry stages read. A clone shares the meshes and textures.
#[derive(Clone, Default)]
pub(crate) struct Geometry {
    pub meshes: Vec<Arc<Mesh>>,
    pub materials: Vec<Material>,
    pub textures: Vec<Arc<Texture>>,
    /// In file order, which decides between surfaces at the same depth.
    pub instances: Vec<Instance>,
    /// For the first instances, the shader that takes the place of each one's material.
    pub shaders: Vec<Option<Shader>>,
    pub solids: Vec<Solid>,
    /// The planes of a [`Section`](super::Section), once it has been applied.
    pub clip_planes: Vec<Plane>,
    /// What the file calls its objects. [`Instance::name`] counts these.
    pub names: Vec<String>,
}

impl Geometry {
    /// Triangles, lines and points together.
    pub fn primitive_count(&self) -> u64 {
        self.count(Topology::Triangles) + self.count(Topology::Lines) + self.count(Topology::Points)
    }

    pub fn count(&self, topology: Topology) -> u64 {
        let meshes = self.instances.iter().map(|instance| &self.meshes[instance.mesh]);
        meshes
            .filter(|mesh| mesh.topology == topology)
            .map(|mesh| mesh.primitives.len() as u64)
            .sum()
    }

    /// A cap has that of the object that it closes.
    #[inline]
    pub fn shader_of(&self, instance: usize) -> Option<&Shader> {
        if self.shaders.is_empty() {
            return None;
        }
        let object =
            if let Role::Cap { of, .. } = self.instances[instance].role { of } else { instance };
        self.shaders.get(object)?.as_ref()
    }

    /// Whether an instance shows what lies behind it through the backdrop.
    pub fn is_transmissive(&self, instance: usize) -> bool {
        self.materials[self.instances[instance].material].transmission.is_some()
            && self.shader_of(instance).is_none()
    }

    /// The planes that cut an instance. Caps are cut already, and solids are cut as a whole.
    pub fn clip_planes_of(&self, instance: &Instance) -> &[Plane] {
        if instance.role == Role::Surface { &self.clip_planes } else { &[] }
    }

    /// Whether anything could show from some side.
    pub fn has_anything_to_draw(&self) -> bool {
        let can_show: Vec<_> = self.meshes.iter().map(|mesh| mesh.can_show()).collect();
        self.instances.iter().any(|instance| {
            let to_world = instance.to_world;
            can_show[instance.mesh] && to_world.is_finite() && to_world.matrix3 != DMat3::ZERO
        })
    }

    /// Takes a mesh whose indices are all in range, and returns its number.
    pub fn add_mesh(&mut self, mut mesh: Mesh) -> usize {
        mesh.finish();
        push(&mut self.meshes, mesh.into())
    }

    /// Returns what an [`Instance`] holds for it.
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
        let (mesh, material) = (self.add_mesh(mesh), self.add_material(material));
        self.instances.push(Instance::new(mesh, material, to_world));
    }
}

fn push<T>(items: &mut Vec<T>, item: T) -> usize {
    items.push(item);
    items.len() - 1
}
