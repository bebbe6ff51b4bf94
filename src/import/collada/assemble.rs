//! Putting what a visual scene instantiates together as a scene.

use glam::{DAffine3, DMat3, DVec3};

use super::animation::{self, Morphed};
use super::controllers::{Chain, Controls};
use super::exporter::Exporter;
use super::materials::{self, Materials};
use super::meshes::{self, Piece};
use super::nodes::{MISSING, Node, Nodes};
use super::optics;
use super::sources::Arrays;
use crate::error::printable;
use crate::import::context::Context;
use crate::import::dcc::{Assembly, Object, Space};
use crate::import::problem::{Problem, bail, try_map};
use crate::import::text::Words;
use crate::import::xml_tree::{Document, Element};
use crate::memory::{Collect, Grow};
use crate::scene::{Groups, Scene};

/// An element such as `<instance_geometry>`, the node that holds it, and what it refers to.
#[derive(Clone, Copy)]
struct Instance<'a, 'b> {
    element: Element<'a>,
    node: &'b Node<'a>,
    target: Element<'a>,
}

/// A geometry or a controller once it is in the assembly.
#[derive(Default)]
struct Prototype<'a> {
    /// Each part's number, its symbol and its UV sets.
    parts: Vec<(usize, &'a str, Vec<usize>)>,
    controls: Controls,
    label: &'a str,
}

struct Builder<'a> {
    assembly: Assembly<'a>,
    materials: Materials<'a>,
    morphed: Morphed,
    context: &'a Context,
}

pub(super) fn scene(document: &Document, context: &Context) -> Result<Scene, Problem> {
    let root = document.root();
    let scenes = root
        .all("library_visual_scenes")
        .flat_map(|own| own.all("visual_scene"))
        .collect_fallibly();
    if scenes.is_empty() {
        bail!("the model is empty: it has no <visual_scene>");
    }
    let name = |scene: &Element| Some(printable(scene.label())).filter(|name| !name.is_empty());
    let scene_names = scenes.iter().map(name).collect_fallibly();
    let default = root
        .path(&["scene", "instance_visual_scene"])
        .and_then(|own| own.follow("url", "visual_scene"));
    let chosen = context.choose_scene(&scene_names)?.map(|number| scenes[number]);

    let exporter = Exporter::of(root);
    let arrays = Arrays::read(root, context);
    let mut builder = Builder {
        assembly: Assembly::new(&space(root), context),
        materials: Materials::new(exporter, context),
        morphed: Morphed::new(),
        context,
    };
    let nodes =
        Nodes::place(chosen.or(default).unwrap_or(scenes[0]), &mut builder.assembly, context)?;
    let drawn = builder.instances(&nodes, &["geometry", "controller"]);
    builder.add_geometry(&drawn, &nodes, &arrays)?;
    for Instance { node, target, .. } in builder.instances(&nodes, &["camera"]) {
        let view = optics::view(target, node.element);
        context
            .charge(((view.name.len() + view.node_name.len()) * node.placements.len()) as u64)?;
        node.placements.iter().for_each(|&placed| builder.assembly.add_camera(placed, view));
    }
    for Instance { node, target, .. } in builder.instances(&nodes, &["light"]) {
        match optics::lamp(target, exporter) {
            Some(lamp) => builder
                .assembly
                .lamps
                .extend_fallibly(node.placements.iter().map(|&own| (own, lamp))),
            None => builder.assembly.leave_out("ambient lights", node.placements.len()),
        }
    }

    let Builder { mut assembly, materials, morphed, .. } = builder;
    assembly.rig.clips = animation::clips(root, nodes, morphed, &arrays, context)?;
    drop(arrays);
    assembly.palette.images = materials.images.all;
    let mut scene = assembly.finish()?;
    scene.report.scenes = scene_names;
    Ok(scene)
}

fn space(root: Element) -> Space {
    let (right, up) = match root.path(&["asset", "up_axis"]).map(Element::text).as_deref() {
        Some("X_UP") => (DVec3::NEG_Y, DVec3::X),
        Some("Z_UP") => (DVec3::X, DVec3::Z),
        _ => (DVec3::X, DVec3::Y),
    };
    let unit = root.path(&["asset", "unit"]).and_then(|own| own.attribute("meter"));
    let meters = unit.and_then(|own| Words::new(own.as_bytes()).number().ok());
    Space::new(DMat3::from_cols(right, up, right.cross(up)), meters.unwrap_or(1.0))
}

impl<'a> Builder<'a> {
    /// The instances of elements with these names, in the order in which their nodes are placed.
    fn instances<'b>(&mut self, nodes: &'b Nodes<'a>, kinds: &[&str]) -> Vec<Instance<'a, 'b>> {
        let mut placed =
            nodes.all.iter().filter(|node| !node.placements.is_empty()).collect_fallibly();
        placed.sort_unstable_by_key(|node| node.placements[0]);
        let mut instances = Vec::new();
        for (node, element) in
            placed.into_iter().flat_map(|node| node.element.children().map(move |own| (node, own)))
        {
            let Some(kind) =
                element.name().strip_prefix("instance_").filter(|own| kinds.contains(own))
            else {
                continue;
            };
            match element.follow("url", kind) {
                Some(target) => instances.push_fallibly(Instance { element, node, target }),
                None => self.assembly.leave_out(MISSING, node.placements.len()),
            }
        }
        instances
    }

    fn add_geometry(
        &mut self,
        instances: &[Instance<'a, '_>],
        nodes: &Nodes,
        arrays: &Arrays,
    ) -> Result<(), Problem> {
        let context = self.context;
        let distinct = Groups::by_key(instances.len(), |own| instances[own].target.number);
        let shapes = try_map(&distinct.firsts, |&first| {
            let Some(chain) = Chain::new(instances[first].target)? else { return Ok(None) };
            let controls = chain.controls(arrays, context)?;
            let pieces =
                meshes::pieces(chain.geometry, controls.deformation.clone(), arrays, context)?;
            Ok(Some((chain.geometry, controls, pieces)))
        })?;
        let prototype = |shape: Option<(Element<'a>, Controls, Vec<Piece<'a>>)>| {
            let Some((geometry, controls, pieces)) = shape else {
                self.assembly.leave_out(MISSING, 1);
                return Prototype::default();
            };
            let is_mesh = geometry.child("mesh").is_some();
            self.assembly.leave_out("splines, convex hulls and B-reps", (!is_mesh).into());
            let add = |Piece { part, symbol, uv_sets, incomplete }: Piece<'a>| {
                self.assembly.leave_out("faces with fewer than three corners", incomplete);
                (!part.mesh.primitives.is_empty())
                    .then(|| (self.assembly.add_part(part), symbol, uv_sets))
            };
            let parts = pieces.into_iter().filter_map(add).collect_fallibly();
            Prototype { parts, controls, label: geometry.label() }
        };
        let prototypes = shapes.into_iter().map(prototype).collect_fallibly();
        let pairs = instances.iter().zip(distinct.numbers.iter().map(|&own| &prototypes[own]));
        let counts = pairs.clone().map(|(own, prototype)| {
            own.node.placements.len().saturating_mul(prototype.parts.len())
        });
        self.assembly.reserve_objects(counts.fold(0, usize::saturating_add))?;
        pairs
            .into_iter()
            .try_for_each(|(&instance, prototype)| self.place(instance, prototype, nodes))
    }

    fn place(
        &mut self,
        instance: Instance<'a, '_>,
        prototype: &Prototype,
        nodes: &Nodes,
    ) -> Result<(), Problem> {
        let Self { assembly, materials, morphed, context } = self;
        let Prototype { parts, controls, label } = prototype;
        let bindings = materials::bindings(instance.element);
        let material = |&(part, symbol, ref uv_sets): &(usize, &str, Vec<usize>)| {
            let bound = materials.bind(
                (instance.element, &bindings),
                (symbol, uv_sets),
                &mut assembly.palette,
            );
            (part, bound.unwrap_or_else(|| assembly.plain_material(part)))
        };
        let parts = parts.iter().map(material).collect_fallibly();
        let name =
            assembly.add_name(instance.node.element.label()).or_else(|| assembly.add_name(label));
        for (copy, &placed) in instance.node.placements.iter().enumerate() {
            let mut node = placed;
            if let Some(source) = controls.weight_source {
                node = assembly.add_morphed_node(placed, controls.morph_weights.clone());
                morphed.entry(source).or_default().push_fallibly(node);
            }
            let skin = controls
                .skin
                .as_ref()
                .map(|own| own.bind(instance.element, (copy, placed), nodes, context));
            let skin = skin.transpose()?.map(|skin| assembly.add_skin(skin));
            for &(part, material) in &parts {
                assembly.add_object(Object {
                    part,
                    material,
                    node,
                    to_node: DAffine3::IDENTITY,
                    skin,
                    name,
                });
            }
        }
        Ok(())
    }
}
