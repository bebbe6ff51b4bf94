//! Constructive solid geometry (CSG): unions, intersections and differences of other objects.

use super::keys;
use super::objects::Objects;
use super::table::Table;
use crate::import::problem::Problem;
use crate::scene::{CsgOperation, CsgTree, Material, Operand, Role, Scene, Solid, Topology};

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
    let scene = &mut *objects.scene;
    for (leaf, instances) in leaves.iter().enumerate() {
        for &number in instances {
            scene.geometry.instances[number].material =
                two_sided(scene, scene.geometry.instances[number].material);
            scene.geometry.instances[number].role = Role::Operand(Operand { solid, leaf });
        }
    }
    for index in first_alternative..scene.animator.variant_mappings.len() {
        scene.animator.variant_mappings[index].material =
            two_sided(scene, scene.animator.variant_mappings[index].material);
    }
    scene.geometry.solids.push(Solid { tree, leaves, faceless_leaf: None });
    Ok(())
}

/// Operands must be two-sided, because the walls of a hole are back faces of the mesh that cuts it.
fn two_sided(scene: &mut Scene, material: usize) -> usize {
    scene
        .geometry
        .add_material(Material { two_sided: true, ..scene.geometry.materials[material].clone() })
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
        objects.place(object, parents)?;
        let shells =
            closed_shells(objects.scene, first).map_err(|problem| object.problem(problem))?;
        let numbers = leaves.len()..leaves.len() + shells.len();
        leaves.extend(shells);
        return Ok(CsgTree::Node(CsgOperation::Union, numbers.map(CsgTree::Leaf).collect()));
    };
    let operands = object.list(key)?;
    let parents = [parents, &[object]].concat();
    if operands.is_empty() {
        return Err(object.required(key)?.problem("it needs at least one operand"));
    }
    let operands = operands.iter().map(|operand| read_tree(operand, &parents, objects, leaves));
    Ok(CsgTree::Node(operation, operands.collect::<Result<_, _>>()?))
}

/// Groups the instances from `first` on into closed shells. Each closed instance is one shell, and
/// the others together must form another.
fn closed_shells(scene: &Scene, first: usize) -> Result<Vec<Vec<usize>>, String> {
    const NEED: &str = "a set operation needs closed meshes";
    let numbers = first..scene.geometry.instances.len();
    if numbers.clone().any(|number| {
        scene.geometry.meshes[scene.geometry.instances[number].mesh].topology != Topology::Triangles
    }) {
        return Err(format!("{NEED}, but this operand has lines or points"));
    }
    let (closed, open): (Vec<_>, Vec<_>) = numbers.partition(|&number| {
        scene.geometry.count_open_edges(&scene.geometry.instances[number..=number]) == 0
    });
    let rest: Vec<_> = open.iter().map(|&number| scene.geometry.instances[number]).collect();
    match scene.geometry.count_open_edges(&rest) {
        0 => Ok(closed
            .into_iter()
            .map(|number| vec![number])
            .chain([open])
            .filter(|shell| !shell.is_empty())
            .collect()),
        count => Err(format!("{NEED}, but this operand has {count} open edges")),
    }
}
