//! Some of a scene's instances under one BVH.
//!
//! Instances whose boxes overlap make a ray search the same space once for each. So most are
//! *flattened*: their triangles go into the layer's own tree, in world space. Only a mesh that is
//! large, or placed often, has a tree of its own, which its instances share and later scenes keep.

use std::sync::{Arc, OnceLock};

use glam::{Affine3A, DAffine3, DVec3, Vec3, Vec3A};

use super::sah::Item;
use super::wide::{PADDING, WideBvh, items_of};
use crate::frame::TriangleId;
use crate::lock::get_or_build;
use crate::memory::{self, Collect, Grow};
use crate::parallel;
use crate::scene::{Geometry, Mesh, TASK_SIZE};

/// A mesh is flattened if its instances have no more triangles than this, together.
const MOST_FLATTENED_OF_A_MESH: usize = 1 << 16;
/// The meshes with the fewest go first, up to this many.
const MOST_FLATTENED: usize = 1 << 21;
/// A transform that stretches one direction this much more than another has no useful inverse.
const GREATEST_CONDITION: f64 = 1e4;

/// The place for a mesh's own tree, which is built when a layer first needs it. The tree's origin is
/// the centre of the mesh.
#[derive(Default)]
pub(in crate::bvh) struct KeptBvh(OnceLock<Arc<WideBvh>>);

/// What layers are built from.
pub(in crate::bvh) struct Source<'a> {
    pub geometry: &'a Geometry,
    /// Where each instance's triangle ids start.
    pub first_ids: &'a [TriangleId],
    /// One for each mesh.
    pub kept: Vec<&'a KeptBvh>,
    pub origin: DVec3,
}

pub(super) struct Layer {
    pub bvh: WideBvh,
    /// What the tree's links to instances index.
    pub placements: Vec<Placement>,
}

/// An instance that is not flattened.
pub(super) struct Placement {
    pub bvh: Arc<WideBvh>,
    /// From the layer's space to that of `bvh`.
    pub to_mesh: Affine3A,
    pub first_id: TriangleId,
    pub is_mirrored: bool,
}

impl Layer {
    /// The instances must be of triangles.
    pub fn new(source: &Source, instances: &[usize]) -> Self {
        let geometry = source.geometry;
        let is_small = small_meshes(geometry, instances);
        let (mut flattened, mut placed) = (Vec::new(), Vec::new());
        for &number in instances {
            let instance = &geometry.instances[number];
            let is_flattened = is_small[instance.mesh] || !is_invertible(instance.to_world);
            if is_flattened { &mut flattened } else { &mut placed }.push_fallibly(number);
        }
        let (placements, boxes) = source.place(&placed);

        let corners = |number: usize, triangle: usize| {
            let (mesh, to_layer) = (source.mesh_of(number), source.to_layer(number));
            let corners = mesh.corners(mesh.primitives[triangle]);
            corners.map(|corner| to_layer.transform_point3(corner.as_dvec3()).as_vec3())
        };
        let counts = flattened.iter().map(|&n| (n, source.mesh_of(n).primitives.len()));
        let bvh = WideBvh::new(items(&counts.collect_fallibly(), &corners), boxes, &|item| {
            let number = item.instance as usize;
            (corners(number, item.triangle as usize), source.first_ids[number] + item.triangle)
        });
        Self { bvh, placements }
    }
}

impl Source<'_> {
    fn mesh_of(&self, instance: usize) -> &Mesh {
        &self.geometry.meshes[self.geometry.instances[instance].mesh]
    }

    fn to_layer(&self, instance: usize) -> DAffine3 {
        let to_world = self.geometry.instances[instance].to_world;
        DAffine3 { translation: to_world.translation - self.origin, ..to_world }
    }

    /// The placements of those instances that have anything to hit, and their boxes.
    fn place(&self, instances: &[usize]) -> (Vec<Placement>, Vec<Item>) {
        let mesh_of = |&number: &usize| self.geometry.instances[number].mesh;
        let mut meshes = instances.iter().map(mesh_of).collect_fallibly();
        meshes.sort_unstable_by_key(|&mesh| std::ptr::from_ref(self.kept[mesh]));
        meshes.dedup_by_key(|&mut mesh| std::ptr::from_ref(self.kept[mesh]));
        parallel::for_each(meshes, |mesh| _ = self.bvh_of(mesh));

        let (mut placements, mut boxes) = (Vec::new(), Vec::new());
        for number in instances {
            let bvh = self.bvh_of(mesh_of(number)).clone();
            let center = self.mesh_of(*number).bounds.center().as_dvec3();
            let to_layer = self.to_layer(*number) * DAffine3::from_translation(center);
            let [low, high] = [bvh.extent.min, bvh.extent.max].map(Vec3A::as_dvec3);
            let middle = to_layer.transform_point3(low.midpoint(high));
            let reach = to_layer.matrix3.abs() * (high - low) / 2.0;
            // A ray is rounded once more on its way into the mesh's space.
            let reach = reach + f64::from(PADDING) * (middle.abs() + reach).max_element();
            let (min, max) = ((middle - reach).as_vec3(), (middle + reach).as_vec3());
            if (min + max).is_finite() {
                boxes.push_fallibly(Item { min, instance: boxes.len() as u32, max, triangle: 0 });
                let to_mesh =
                    DAffine3::from_scale(DVec3::splat(bvh.scale.into())) * to_layer.inverse();
                let (to_mesh, first_id) = (to_mesh.as_affine3a(), self.first_ids[*number]);
                let is_mirrored = self.geometry.instances[*number].is_mirrored();
                placements.push_fallibly(Placement { bvh, to_mesh, first_id, is_mirrored });
            }
        }
        (placements, boxes)
    }

    fn bvh_of(&self, number: usize) -> &Arc<WideBvh> {
        get_or_build(&self.kept[number].0, || {
            let mesh = &self.geometry.meshes[number];
            let center = mesh.bounds.center();
            let corners =
                |_, triangle: usize| mesh.corners(mesh.primitives[triangle]).map(|at| at - center);
            let fetch = |item: &Item| (corners(0, item.triangle as usize), item.triangle);
            WideBvh::new(items(&[(0, mesh.primitives.len())], &corners), Vec::new(), &fetch).into()
        })
    }
}

/// For each mesh, whether it is to be flattened.
fn small_meshes(geometry: &Geometry, instances: &[usize]) -> Vec<bool> {
    let mut placed = (0..geometry.meshes.len()).map(|mesh| (0, mesh)).collect_fallibly();
    for &number in instances {
        let mesh = geometry.instances[number].mesh;
        placed[mesh].0 += geometry.meshes[mesh].primitives.len();
    }
    placed.sort_unstable();
    let (mut is_small, mut total) = (memory::zeroed(placed.len()), 0);
    for (triangles, mesh) in placed {
        total += triangles;
        is_small[mesh] = triangles <= MOST_FLATTENED_OF_A_MESH && total <= MOST_FLATTENED;
    }
    is_small
}

fn is_invertible(transform: DAffine3) -> bool {
    let norm = |matrix: glam::DMat3| (matrix.abs() * DVec3::ONE).element_sum();
    norm(transform.matrix3) * norm(transform.matrix3.inverse()) < GREATEST_CONDITION
}

/// The triangles of some instances, each of which comes with the number that it has.
fn items(
    instances: &[(usize, usize)],
    corners: &(dyn Fn(usize, usize) -> [Vec3; 3] + Sync),
) -> Vec<Item> {
    let runs = instances.iter().flat_map(|&(number, count)| {
        (0..count)
            .step_by(TASK_SIZE)
            .map(move |first| (number, first..count.min(first + TASK_SIZE)))
    });
    let runs = parallel::map(runs, |(number, run)| {
        items_of(number as u32, run, &|triangle| corners(number, triangle))
    });
    let mut items = memory::with_capacity(runs.iter().map(Vec::len).sum());
    runs.into_iter().for_each(|run| items.extend(run));
    items
}
