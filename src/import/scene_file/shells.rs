//! Grouping an operand's instances into closed shells, and welding those that have cracks.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use glam::{DAffine3, Vec3};

use super::prototype::Prototype;
use crate::memory::{self, Collect, Grow};
use crate::scene::{
    Geometry, Groups, Instance, Mesh, Topology, close_cracks, is_watertight, normal_matrix,
};

const NEED: &str = "a set operation needs closed meshes";

/// The shells of each model or shape, by the mesh of its first instance.
#[derive(Default)]
pub(super) struct ShellCache(BTreeMap<usize, Shells>);

/// Instances are numbered as in their prototype.
#[derive(Default)]
struct Shells {
    shells: Vec<Vec<usize>>,
    /// An instance, its welded mesh, and the transform of that.
    welded: Vec<(usize, usize, DAffine3)>,
}

impl ShellCache {
    /// Gives the prototype watertight meshes, and returns the instances of each of its shells.
    pub fn close(
        &mut self,
        prototype: &mut Prototype,
        geometry: &mut Geometry,
    ) -> Result<&[Vec<usize>], String> {
        let Some(first) = prototype.instances.first() else { return Ok(&[]) };
        let Shells { shells, welded } = match self.0.entry(first.mesh) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => slot.insert(Shells::new(prototype, geometry)?),
        };
        for &mut (number, mesh, to_world) in welded {
            let instance = &mut prototype.instances[number];
            (instance.mesh, instance.to_world) = (mesh, to_world);
        }
        Ok(shells)
    }
}

impl Shells {
    /// Each closed instance is one shell, and the others together must form another.
    fn new(prototype: &Prototype, geometry: &mut Geometry) -> Result<Self, String> {
        let instances = &prototype.instances;
        let mesh_of = |number: usize| &*geometry.meshes[instances[number].mesh];
        if (0..instances.len()).any(|number| mesh_of(number).topology != Topology::Triangles) {
            return Err(format!("{NEED}, but this operand has lines or points"));
        }
        let meshes = Groups::by_key(instances.len(), |number| std::ptr::from_ref(mesh_of(number)));
        let is_closed = meshes.firsts.iter().map(|&first| is_watertight(mesh_of(first)));
        let is_closed = is_closed.collect_fallibly();
        let (mut found, mut open) = (Self::default(), Vec::new());
        for (number, &mesh) in meshes.numbers.iter().enumerate() {
            if is_closed[mesh] {
                found.shells.push_fallibly(vec![number]);
            } else {
                open.push_fallibly(number);
            }
        }
        let rest = open.iter().map(|&number| instances[number]).collect_fallibly();
        let open_edges = geometry.count_open_edges(&rest);
        let refusal = |count| format!("{NEED}, but this operand has {count} open edges");
        if open_edges > 0 {
            // Posing would put the cracks back.
            let is_deformed =
                |&number: &usize| prototype.rig.iter().any(|rig| rig.is_deformed(number));
            if open.iter().any(is_deformed) {
                return Err(refusal(open_edges));
            }
            if open.len() > 1 {
                open = found.weld_each(open, instances, geometry);
            }
            found.weld_together(&open, prototype, geometry).map_err(refusal)?;
        }
        found.shells.extend_fallibly((!open.is_empty()).then_some(open));
        Ok(found)
    }

    /// Makes a shell of each instance that closes by itself, and returns the others.
    fn weld_each(
        &mut self,
        mut open: Vec<usize>,
        instances: &[Instance],
        geometry: &mut Geometry,
    ) -> Vec<usize> {
        let mut closed_meshes = BTreeMap::new();
        open.retain(|&number| {
            let Instance { mesh, to_world, .. } = instances[number];
            let closed = *closed_meshes.entry(mesh).or_insert_with(|| {
                let closed = close_cracks(&[&geometry.meshes[mesh]]).ok()?.pop()?;
                Some(geometry.add_mesh(closed))
            });
            if let Some(mesh) = closed {
                self.shells.push_fallibly(vec![number]);
                self.welded.push_fallibly((number, mesh, to_world));
            }
            closed.is_none()
        });
        open
    }

    /// Welds instances in the space of the first, since corners meet exactly only under one
    /// transform. The error is the number of edges that stay open.
    fn weld_together(
        &mut self,
        open: &[usize],
        Prototype { instances, rig, .. }: &Prototype,
        geometry: &mut Geometry,
    ) -> Result<(), usize> {
        let instances = open.iter().map(|&number| instances[number]).collect_fallibly();
        let Some(&Instance { to_world, .. }) = instances.first() else { return Ok(()) };
        let is_apart = |instance: &Instance| instance.to_world != to_world;
        // A rig would give each instance its own transform back.
        let can_move = rig.is_none() && to_world.inverse().is_finite();
        if !can_move && instances.iter().any(is_apart) {
            return match geometry.count_open_edges(&instances) {
                0 => Ok(()),
                count => Err(count),
            };
        }
        let mut moved = memory::with_capacity(instances.len());
        for instance in &instances {
            let (mesh, step) =
                (&geometry.meshes[instance.mesh], to_world.inverse() * instance.to_world);
            moved.push(if is_apart(instance) {
                transformed(mesh, step).into()
            } else {
                mesh.clone()
            });
        }
        let closed = close_cracks(&moved.iter().map(|mesh| &**mesh).collect_fallibly())?;
        for (&number, mesh) in open.iter().zip(closed) {
            self.welded.push_fallibly((number, geometry.add_mesh(mesh), to_world));
        }
        Ok(())
    }
}

fn transformed(mesh: &Mesh, transform: DAffine3) -> Mesh {
    let mut mesh = mesh.clone();
    let (of_normals, sign) =
        (normal_matrix(transform.matrix3), transform.matrix3.determinant().signum());
    for position in &mut mesh.positions {
        *position = transform.transform_point3(position.as_dvec3()).as_vec3();
    }
    for normal in &mut mesh.normals {
        *normal = (of_normals * normal.as_dvec3()).normalize_or_zero().as_vec3();
    }
    for tangent in &mut mesh.tangents {
        let direction = transform.transform_vector3(Vec3::from_slice(tangent).into());
        *tangent = direction.normalize_or_zero().as_vec3().extend(tangent[3] * sign as f32).into();
    }
    if sign < 0.0 {
        mesh.primitives.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    mesh
}
