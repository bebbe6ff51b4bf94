//! 3MF: its core, and the colours, textures and parts of the materials and production extensions.

mod meshes;
mod model;
mod package;
mod parts;
mod xml;

use parts::Parts;

use super::context::Context;
use super::hierarchy::{self, Node};
use super::meshing;
use super::probe::{Confidence, Probe};
use super::problem::{Problem, quoted, try_map};
use super::textures::{Conversion, EncodedImage, TextureList};
use crate::scene::{Instance, Material, Scene, TextureSlot};

pub(super) fn recognize(probe: &Probe) -> Option<Confidence> {
    probe.is_zip().then_some(Confidence::Signature)
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let mut parts = Parts::open(bytes, context)?;
    let build = parts.models[0].build.clone();
    let roots = parts.children(0, &build, context)?;
    let mut nodes = Vec::new();
    while let Some(&(part, id)) = parts.objects.get(nodes.len()) {
        let object = &parts.models[part].objects[&id];
        let components = object.components.clone();
        let primitives = object.triangles.len() as u64;
        nodes.push(Node {
            children: parts.children(part, &components, context)?,
            instances: 1,
            primitives,
        });
    }
    let name = |node: usize| {
        format!("{}: object {}", parts.models[parts.objects[node].0].name, parts.objects[node].1)
    };
    let placed = hierarchy::flatten(&nodes, &roots, name, context)?;

    let surfaces = try_map(parts.objects.iter().enumerate(), |(node, &(part, id))| {
        let model = &parts.models[part];
        meshes::build(&model.objects[&id], model).map_err(|problem| problem.at(name(node)))
    })?;
    let mut scene = Scene::default();
    scene.report.unit = Some(parts.models[0].unit.name);
    let mut textures = TextureList::new();
    let mut add = |(mesh, texture): meshes::Patch, to_world| {
        let mut material = meshing::material_for(&mesh);
        if let Some(texture) = texture {
            let mut map =
                textures.map(TextureSlot::BaseColor, texture.path.clone(), Conversion::None);
            map.sampler.wrap = texture.wrap;
            material = Material { base_color: glam::Vec3::ONE, maps: vec![map], ..material };
        }
        Instance::new(
            scene.geometry.add_mesh(mesh),
            scene.geometry.add_material(material),
            to_world,
        )
    };
    let of_node: Vec<Vec<_>> = surfaces
        .into_iter()
        .map(|(patches, to_object)| {
            patches.into_iter().map(|patch| add(patch, to_object)).collect()
        })
        .collect();
    for (node, to_world) in placed {
        context.charge_for::<Instance>(of_node[node].len())?;
        scene.geometry.instances.extend(of_node[node].iter().map(|own| own.transformed(to_world)));
    }
    let fetch = |path: &String| EncodedImage {
        bytes: parts.package.read(path, context).map(Into::into),
        name: format!("texture {}", quoted(path)),
    };
    scene.geometry.textures = textures.decode(&mut scene.geometry.materials, context, fetch)?;
    Ok(scene)
}
