//! Choosing what is drawn, and putting it together as a scene.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DMat3, DVec3};
use ufbx::{CoordinateAxis, ElementType, SceneRoot};

use super::deformers::{BlendChannel, Controls};
use super::properties::{index, number};
use super::skeleton::{Skeleton, geometric_transform};
use super::takes::{self, Puppet};
use super::textures::Textures;
use super::{cameras, geometry, materials};
use crate::import::context::Context;
use crate::import::dcc::{Assembly, Object, Space, Stance};
use crate::import::problem::{Problem, quoted, try_map};
use crate::memory::{self, Collect, Grow};
use crate::scene::{Groups, Scene, UV_SETS};

/// A node, and a geometry that it holds.
type Holding<'a> = (&'a ufbx::Node, &'a ufbx::Element);

/// A geometry once it is in the assembly.
struct Prototype {
    /// Each part's place in a node's list of materials, and its number.
    parts: Vec<(usize, usize)>,
    skin: Option<usize>,
    channels: Arc<Vec<BlendChannel>>,
    morph_weights: Arc<Vec<f64>>,
}

struct Builder<'a> {
    assembly: Assembly<'a>,
    puppet: Puppet,
    textures: Textures<'a>,
    /// The number of each material that has been added, for meshes with these UV sets.
    materials: BTreeMap<(usize, Vec<&'a str>), usize>,
    context: &'a Context,
}

pub(super) fn scene(document: &SceneRoot, context: &Context) -> Result<Scene, Problem> {
    let space = space(&document.settings);
    let weights =
        document.blend_channels.into_iter().map(|own| number(&own.element, "DeformPercent"));
    let mut builder = Builder {
        assembly: Assembly::new(&space, context),
        puppet: Puppet {
            skeleton: Skeleton::new(document),
            morphed: Vec::new(),
            weights: weights.map(|percent| percent.unwrap_or(0.0) / 100.0).collect_fallibly(),
        },
        textures: Textures::new(document, context),
        materials: BTreeMap::new(),
        context,
    };
    builder.puppet.skeleton.add_to(&mut builder.assembly);
    let is_shown = shown_nodes(document);
    let holdings = holdings(document, &is_shown, &mut builder.assembly, context);
    builder.add_geometry(document, &holdings)?;

    let Builder { mut assembly, puppet, textures, .. } = builder;
    for node in &document.nodes {
        // Old files hold the editor's own views, which have no place in the hierarchy.
        if let Some(camera) =
            node.camera.as_ref().filter(|_| !node.element.name.starts_with("Producer "))
        {
            cameras::add_camera(node, camera, &space, &mut assembly);
        }
        if let Some(light) = node.light.as_ref().filter(|light| light.cast_light)
            && is_shown[index(&node.element)]
        {
            cameras::add_light(node, light, &space, &mut assembly);
        }
    }
    assembly.leave_out("vertex caches", document.cache_deformers.len());
    assembly.rig.clips = takes::clips(document, puppet, context)?;
    assembly.palette.images = textures.images;
    assembly.finish()
}

fn space(settings: &ufbx::SceneSettings) -> Space {
    let direction = |axis| match axis {
        CoordinateAxis::PositiveX => DVec3::X,
        CoordinateAxis::NegativeX => DVec3::NEG_X,
        CoordinateAxis::PositiveY => DVec3::Y,
        CoordinateAxis::NegativeY => DVec3::NEG_Y,
        CoordinateAxis::PositiveZ => DVec3::Z,
        CoordinateAxis::NegativeZ => DVec3::NEG_Z,
        CoordinateAxis::Unknown => DVec3::ZERO,
    };
    let ufbx::CoordinateAxes { right, up, front } = settings.axes;
    let [right, up, front] = [right, up, front].map(direction);
    Space::new(DMat3::from_cols(right, up, front), settings.unit_meters)
}

/// Whether each node is visible, and not among the coarser levels of detail of its group.
fn shown_nodes(document: &ufbx::Scene) -> Vec<bool> {
    let mut is_shown = memory::filled(true, document.nodes.len());
    for node in &document.nodes {
        let Some(parent) = &node.parent else { continue };
        let is_coarser = parent.attrib_type == ElementType::LodGroup
            && parent
                .children
                .first()
                .is_some_and(|own| index(&own.element) != index(&node.element));
        let inherits = number(&node.element, "Visibility Inheritance") != Some(0.0);
        is_shown[index(&node.element)] =
            node.visible && !is_coarser && (!inherits || is_shown[index(&parent.element)]);
    }
    is_shown
}

/// What is drawn. Beside surfaces, curves and loose vertices are an animator's handles.
fn holdings<'a>(
    document: &'a ufbx::Scene,
    is_shown: &[bool],
    assembly: &mut Assembly,
    context: &Context,
) -> Vec<Holding<'a>> {
    let all = || {
        let held = |node: &'a ufbx::Node| node.all_attribs.into_iter().map(move |own| (node, own));
        document.nodes.into_iter().flat_map(held)
    };
    let is_trimmed = |(_, element): &Holding| element.type_ == ElementType::NurbsTrimSurface;
    assembly.leave_out("trimmed NURBS surfaces", all().filter(is_trimmed).count());
    let mut drawn = all().filter(|(_, element)| geometry::is_surface(element)).collect_fallibly();
    let wires = all().filter(|(_, element)| geometry::is_wire(element));
    match drawn.is_empty() {
        true => drawn = wires.collect_fallibly(),
        false => assembly.leave_out("curves and meshes without faces", wires.count()),
    }
    let is_visible = |(node, _): &Holding| is_shown[index(&node.element)];
    let hidden = drawn.len() - drawn.iter().filter(|own| is_visible(own)).count();
    if hidden < drawn.len() {
        assembly.leave_out("hidden objects and coarser levels of detail", hidden);
        drawn.retain(is_visible);
    } else if hidden > 0 {
        context.warn("every object is hidden, so all are drawn");
    }
    drawn
}

impl<'a> Builder<'a> {
    fn add_geometry(
        &mut self,
        document: &SceneRoot,
        holdings: &[Holding<'a>],
    ) -> Result<(), Problem> {
        let context = self.context;
        let distinct = Groups::by_key(holdings.len(), |own| holdings[own].1.element_id);
        // Only the document as a whole may be shared between threads.
        let ids = distinct.firsts.iter().map(|&first| holdings[first]);
        let ids = ids.map(|(node, element)| (index(&node.element), element.element_id as usize));
        let (weights, to_world) = (&self.puppet.weights, &self.assembly.to_world);
        let shapes = try_map(ids, |(node, element)| {
            let (node, element) = (&document.nodes[node], &document.elements[element]);
            let controls = ufbx::as_mesh(element).filter(|_| geometry::is_surface(element));
            let controls = controls.map(|mesh| Controls::new(mesh, node, weights, context));
            let controls = controls.transpose()?.unwrap_or_default();
            let joints =
                controls.skin.iter().flatten().map(|&(joint, bind)| to_world[joint] * bind);
            let joints = joints.collect_fallibly();
            let stance = Stance { morph_weights: &controls.morph_weights, joints: &joints };
            let shape = geometry::shape(element, stance, context);
            Ok((shape.map_err(|problem| problem.at(quoted(&node.element.name)))?, controls))
        })?;
        let prototype = |(shape, controls)| self.prototype(shape, controls);
        let prototypes = shapes.into_iter().map(prototype).collect_fallibly();
        let placed = distinct.numbers.iter().map(|&number| &prototypes[number]);
        self.assembly.reserve_objects(placed.clone().map(|own| own.parts.len()).sum())?;
        placed.zip(holdings).for_each(|(prototype, &holding)| self.place(prototype, holding));
        Ok(())
    }

    fn prototype(&mut self, shape: Option<geometry::Shape>, controls: Controls) -> Prototype {
        let assembly = &mut self.assembly;
        assembly.leave_out("NURBS that cannot be tessellated", shape.is_none().into());
        let geometry::Shape { parts, incomplete } = shape.unwrap_or_default();
        assembly.leave_out("faces with fewer than three corners", incomplete);
        let Controls { skin, channels, morph_weights } = controls;
        let parts = parts.into_iter().map(|(slot, part)| (slot, assembly.add_part(part)));
        let parts = parts.collect_fallibly();
        Prototype { parts, skin: skin.map(|skin| assembly.add_skin(skin)), channels, morph_weights }
    }

    fn place(&mut self, prototype: &Prototype, holding @ (source, _): Holding<'a>) {
        let Prototype { parts, skin, channels, morph_weights } = prototype;
        let mut node = Skeleton::rig_node(index(&source.element));
        if !channels.is_empty() {
            node = self.assembly.add_morphed_node(node, morph_weights.clone());
            self.puppet.morphed.push_fallibly((node, channels.clone()));
        }
        let name = self.assembly.add_name(&source.element.name);
        let to_node = geometric_transform(source);
        for &(slot, part) in parts {
            let material = self.material(holding, slot, part);
            self.assembly.add_object(Object { part, material, node, to_node, skin: *skin, name });
        }
    }

    fn material(&mut self, (node, element): Holding<'a>, slot: usize, part: usize) -> usize {
        let Self { assembly, textures, context, .. } = self;
        let mesh = ufbx::as_mesh(element);
        let of_mesh = || mesh?.materials.get(slot);
        let Some(source) = node.materials.get(slot).or_else(of_mesh) else {
            return assembly.plain_material(part);
        };
        let sets = mesh.map(|mesh| mesh.uv_sets.as_ref()).filter(|sets| sets.len() > 1);
        let names =
            sets.unwrap_or_default().iter().take(2 * UV_SETS).map(|set| &*set.name).collect();
        *self.materials.entry((index(&source.element), names)).or_insert_with_key(|(_, names)| {
            materials::add(source, names, textures, &mut assembly.palette, context)
        })
    }
}
