//! A scene with the BVHs of its meshes: the work that is done once, whatever the camera.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use glam::DVec3;

use super::cluster::ClusterBvh;
use super::rays::{RayScene, Source};
use crate::error::Error;
use crate::frame::{NO_TRIANGLE, TriangleId};
use crate::lock::get_or_build;
use crate::memory::{self, Collect, Grow};
use crate::parallel;
use crate::scene::{Geometry, Mesh, Role, Scene, Topology};
use crate::simd::Backend;

pub(crate) struct PreparedScene {
    pub scene: Arc<Scene>,
    /// One for each mesh.
    pub bvhs: Vec<Arc<ClusterBvh>>,
    /// Where each instance's triangle ids start, and after the last one where they end.
    first_ids: Vec<TriangleId>,
    /// The least and greatest corner of a box around everything, in world space.
    pub extent: [DVec3; 2],
    /// The same for what is visible, without the shadow catcher.
    pub model_extent: [DVec3; 2],
    pub has_transmission: bool,
    pub has_splats: bool,
    /// Whether any instance [takes eye-dome lighting](Self::takes_eye_dome).
    pub has_clouds: bool,
    /// Whether all of them do.
    pub has_only_clouds: bool,
    /// Whether it holds only splats, and lines and points without normals, on which light has no effect.
    pub ignores_light: bool,
    ray_scene: OnceLock<RayScene>,
}

impl PreparedScene {
    /// Meshes that `scene` shares with an `earlier` one keep their BVHs.
    pub fn new(scene: Arc<Scene>, backend: Backend, earlier: Option<&Self>) -> Result<Self, Error> {
        let geometry = &scene.geometry;
        let primitives = geometry.primitive_count();
        if primitives > NO_TRIANGLE.into() {
            return Err(Error::limit(format!(
                "the scene has {primitives} triangles, lines and points as placed; at most {NO_TRIANGLE} can be drawn"
            )));
        }
        let mut first_ids = vec![0];
        for instance in &geometry.instances {
            let count = geometry.meshes[instance.mesh].primitive_count() as TriangleId;
            first_ids.push_fallibly(first_ids[first_ids.len() - 1] + count);
        }
        let bvhs = bvhs_of(&geometry.meshes, backend, earlier);
        let extent = geometry.extent();
        let model_extent = geometry.visible_extent();
        let has_transmission =
            (0..geometry.instances.len()).any(|number| geometry.is_transmissive(number));
        let mut meshes = geometry.instances.iter().map(|instance| &geometry.meshes[instance.mesh]);
        let ignores_light = geometry.shaders.is_empty()
            && meshes.all(|mesh| mesh.topology != Topology::Triangles && mesh.normals.is_empty());
        let clouds =
            (0..geometry.instances.len()).filter(|&it| takes_eye_dome(geometry, &bvhs, it));
        let clouds = clouds.count();
        Ok(Self {
            has_splats: geometry.count(Topology::Splats) > 0,
            has_clouds: clouds > 0,
            has_only_clouds: clouds > 0 && clouds == geometry.instances.len(),
            ignores_light,
            extent,
            model_extent,
            has_transmission,
            scene,
            bvhs,
            first_ids,
            ray_scene: OnceLock::new(),
        })
    }

    /// Whether an instance is a point cloud, and its material leaves its shading to the renderer.
    pub fn takes_eye_dome(&self, instance: usize) -> bool {
        takes_eye_dome(self.geometry(), &self.bvhs, instance)
    }

    /// It is built on first use, which should be outside any parallel loop.
    pub fn ray_scene(&self, _: Backend) -> &RayScene {
        get_or_build(&self.ray_scene, || {
            let source = Source {
                geometry: self.geometry(),
                first_ids: &self.first_ids,
                kept: self.bvhs.iter().map(|bvh| &bvh.for_rays).collect_fallibly(),
                origin: self.model_extent[0].midpoint(self.model_extent[1]),
            };
            RayScene::new(&self.scene, &source)
        })
    }

    #[inline]
    pub fn geometry(&self) -> &Geometry {
        &self.scene.geometry
    }

    #[inline]
    pub fn ids_of(&self, instance: usize) -> Range<TriangleId> {
        self.first_ids[instance]..self.first_ids[instance + 1]
    }

    pub fn instance_of(&self, id: TriangleId) -> usize {
        self.first_ids.partition_point(|&first| first <= id) - 1
    }

    /// A triangle's object and its number there. A cap's come after those of the object it closes.
    pub fn identify(&self, id: TriangleId) -> [u32; 2] {
        let instance = self.instance_of(id);
        let number = id - self.first_ids[instance];
        match self.geometry().instances[instance].role {
            Role::Cap { of, .. } => [of as u32, self.ids_of(of).len() as u32 + number],
            _ => [instance as u32, number],
        }
    }
}

fn takes_eye_dome(geometry: &Geometry, bvhs: &[Arc<ClusterBvh>], number: usize) -> bool {
    let instance = &geometry.instances[number];
    bvhs[instance.mesh].spacing.is_some()
        && !geometry.materials[instance.material].unlit
        && geometry.shader_of(number).is_none()
}

/// Builds a BVH for each distinct mesh that `earlier` has none for.
fn bvhs_of(
    meshes: &[Arc<Mesh>],
    backend: Backend,
    earlier: Option<&PreparedScene>,
) -> Vec<Arc<ClusterBvh>> {
    let address = |mesh: &Arc<Mesh>| Arc::as_ptr(mesh).addr();
    let earlier_count = earlier.map_or(0, |earlier| earlier.bvhs.len());
    let _maps = memory::claim(128 * (meshes.len() + earlier_count));
    let known =
        earlier.iter().flat_map(|earlier| earlier.geometry().meshes.iter().zip(&earlier.bvhs));
    let mut bvhs: BTreeMap<_, _> = known.map(|(mesh, bvh)| (address(mesh), bvh.clone())).collect();
    let new = meshes.iter().map(|mesh| (address(mesh), mesh));
    let new: BTreeMap<_, _> = new.filter(|(address, _)| !bvhs.contains_key(address)).collect();
    bvhs.extend(parallel::map(new, |(address, mesh)| {
        (address, ClusterBvh::new(mesh, backend).into())
    }));
    meshes.iter().map(|mesh| bvhs[&address(mesh)].clone()).collect_fallibly()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::builder::Transform;
    use crate::simd::SimdLevel;

    #[test]
    fn only_meshes_that_are_new_are_prepared() {
        let (backend, mut scene) = (Backend::new(SimdLevel::Auto).unwrap(), Scene::demo());
        let first = PreparedScene::new(scene.clone().into(), backend, None).unwrap();
        scene.set_transform(1, Transform::IDENTITY).unwrap();
        let scene = scene.displaced(0..1, |vertex| vertex.normal).unwrap();
        let second = PreparedScene::new(scene.into(), backend, Some(&first)).unwrap();
        let is_kept = |bvh| first.bvhs.iter().any(|old| Arc::ptr_eq(old, bvh));
        let kept: Vec<_> = second.bvhs.iter().map(is_kept).collect();
        assert_eq!(kept, [[false].as_slice(), &[true; 9]].concat());
    }
}
