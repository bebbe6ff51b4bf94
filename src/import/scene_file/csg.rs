//! Constructive solid geometry (CSG): unions, intersections and differences of other objects.

use super::keys;
use super::objects::{Objects, copy_material};
use super::table::Table;
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::memory::{Collect, Grow};
use crate::scene::{
    CsgOperation, CsgTree, Geometry, Material, Operand, Role, Scene, Solid, Topology,
};

/// In the order of [`keys::CSG`].
const OPERATIONS: [CsgOperation; 3] =
    [CsgOperation::Union, CsgOperation::Intersection, CsgOperation::Difference];

/// The object's set operation and its key, if it has one.
pub(super) fn operation_of(
    object: &Table,
) -> Result<Option<(&'static str, CsgOperation)>, Problem> {
    let found =
        keys::CSG.iter().copied().zip(OPERATIONS).find(|(key, _)| object.get(key).is_some());
    if let Some((key, _)) = found {
        let mut rivals =
            keys::CSG.iter().copied().chain(["model", "shape"]).filter(|&other| other != key);
        if let Some(rival) = rivals.find_map(|other| object.get(other)) {
            return Err(rival.problem(format_args!(
                "it cannot stand beside '{key}'; make it one of the operands"
            )));
        }
        object.allow(&[keys::COMMON, &[key]])?;
    }
    Ok(found)
}

pub(super) fn read(object: &Table, objects: &mut Objects) -> Result<(), Problem> {
    let mut leaves = Vec::new();
    let first_alternative = objects.scene.animator.variant_mappings.len();
    let tree = read_tree(object, &[], objects, &mut leaves)?;
    let solid = objects.scene.geometry.solids.len();
    let Objects { scene, context, .. } = objects;
    for (leaf, instances) in leaves.iter().enumerate() {
        for &number in instances {
            scene.geometry.instances[number].material =
                two_sided(scene, scene.geometry.instances[number].material, context)?;
            scene.geometry.instances[number].role = Role::Operand(Operand { solid, leaf });
        }
    }
    for index in first_alternative..scene.animator.variant_mappings.len() {
        scene.animator.variant_mappings[index].material =
            two_sided(scene, scene.animator.variant_mappings[index].material, context)?;
    }
    scene.geometry.solids.push_fallibly(Solid { tree, leaves, faceless_leaf: None });
    Ok(())
}

/// Operands must be two-sided, because the walls of a hole are back faces of the mesh that cuts it.
fn two_sided(scene: &mut Scene, material: usize, context: &Context) -> Result<usize, Problem> {
    let material = copy_material(&scene.geometry.materials[material], context)?;
    Ok(scene.geometry.add_material(Material { two_sided: true, ..material }))
}

/// Reads an object and its operands. The TOML parser limits the depth of this recursion.
fn read_tree(
    object: &Table,
    parents: &[&Table],
    objects: &mut Objects,
    leaves: &mut Vec<Vec<usize>>,
) -> Result<CsgTree, Problem> {
    let Some((key, operation)) = operation_of(object)? else {
        let first = objects.scene.geometry.instances.len();
        let mut prototype = objects.prototype(object)?;
        let shells = objects.shells.close(&mut prototype, &mut objects.scene.geometry);
        let placed = |shell: &Vec<usize>| shell.iter().map(|own| first + own).collect_fallibly();
        let shells = shells.map(|shells| shells.iter().map(placed).collect_fallibly());
        objects.place(prototype, object, parents)?;
        let shells = shells.or_else(|problem| {
            closed_as_placed(&objects.scene.geometry, first).ok_or_else(|| object.problem(problem))
        })?;
        let numbers = leaves.len()..leaves.len() + shells.len();
        leaves.extend_fallibly(shells);
        return Ok(CsgTree::Node(
            CsgOperation::Union,
            numbers.map(CsgTree::Leaf).collect_fallibly(),
        ));
    };
    let operands = object.list(key)?;
    let parents = [parents, &[object]].concat();
    if operands.is_empty() {
        return Err(object.required(key)?.problem("it needs at least one operand"));
    }
    let operands = operands.iter().map(|operand| read_tree(operand, &parents, objects, leaves));
    Ok(CsgTree::Node(operation, operands.try_collect_fallibly()?))
}

/// The instances from `first` on as one shell, if a scale of 0 has closed their open meshes.
fn closed_as_placed(geometry: &Geometry, first: usize) -> Option<Vec<Vec<usize>>> {
    let placed = &geometry.instances[first..];
    let has_faces =
        placed.iter().all(|it| geometry.meshes[it.mesh].topology == Topology::Triangles);
    (has_faces && geometry.count_open_edges(placed) == 0)
        .then(|| vec![(first..geometry.instances.len()).collect_fallibly()])
}
