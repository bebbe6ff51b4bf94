//! Putting nodes, meshes, materials, lights and cameras together as a scene with its rig.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};

use super::lamp::Lamp;
use super::palette::Palette;
use super::polygons::Part;
use super::space::Space;
use crate::error::printable;
use crate::import::context::Context;
use crate::import::meshing::material_for;
use crate::import::problem::Problem;
use crate::memory::{self, Collect, Grow};
use crate::parallel;
use crate::scene::animation::{Deformable, MeshBinding, Node, Rig, RigInstance, Skin};
use crate::scene::{
    Camera, CameraSource, DepthRange, Instance, Lens, Light, NamedCamera, Scene, TextureSlot,
    fill_tangents,
};

/// One place where a part is drawn.
pub(in crate::import) struct Object {
    pub part: usize,
    pub material: usize,
    pub node: usize,
    /// From the file's space for the part to the node's. A skin has that in its matrices instead.
    pub to_node: DAffine3,
    pub skin: Option<usize>,
    /// An index into the scene's names.
    pub name: Option<u32>,
}

/// A camera as a file describes it.
#[derive(Clone, Copy)]
pub(in crate::import) struct View<'a> {
    pub name: &'a str,
    pub node_name: &'a str,
    /// From a camera that looks down -Z to its node.
    pub to_node: DAffine3,
    pub lens: Lens,
    pub range: DepthRange,
    pub aspect_ratio: f64,
}

pub(in crate::import) struct Assembly<'a> {
    pub rig: Rig,
    /// The rest pose of each of the rig's nodes.
    pub to_world: Vec<DAffine3>,
    pub palette: Palette<'a>,
    /// Each with its node.
    pub lamps: Vec<(usize, Lamp)>,
    parts: Vec<Part>,
    objects: Vec<Object>,
    /// The materials of parts that have none, without and with vertex colours.
    plain_materials: [Option<usize>; 2],
    scene: Scene,
    /// How many of each kind of thing are not drawn.
    omissions: BTreeMap<&'static str, usize>,
    context: &'a Context,
}

impl<'a> Assembly<'a> {
    /// The node that all others descend from.
    pub const ROOT: usize = 0;

    pub fn new(space: &Space, context: &'a Context) -> Self {
        let mut scene = Scene::default();
        (scene.up, scene.report.unit) = (space.up, space.unit);
        let mut assembly = Self {
            rig: Rig::default(),
            to_world: Vec::new(),
            parts: Vec::new(),
            palette: Palette::new(),
            lamps: Vec::new(),
            objects: Vec::new(),
            plain_materials: [None; 2],
            scene,
            omissions: BTreeMap::new(),
            context,
        };
        assembly.add_node(None, space.from_file);
        assembly
    }

    /// Returns the node's number.
    pub fn add_node(&mut self, parent: Option<usize>, to_parent: DAffine3) -> usize {
        let number = self.rig.nodes.len();
        memory::account(memory::OWNED_BYTES);
        self.rig.order.push_fallibly(number);
        self.rig.nodes.push_fallibly(Node {
            parent,
            translation: DVec3::ZERO,
            rotation: DQuat::IDENTITY,
            scale: DVec3::ONE,
            matrix: Some(to_parent),
            weights: Arc::default(),
        });
        let to_world = parent.map_or(to_parent, |parent| self.to_world[parent] * to_parent);
        self.to_world.push_fallibly(to_world);
        number
    }

    /// The value for [`Object::name`].
    pub fn add_name(&mut self, name: &str) -> Option<u32> {
        memory::account(name.len());
        (!name.is_empty()).then(|| self.scene.geometry.add_name(name))
    }

    /// A child of `parent` for one morphed mesh, since a node may hold several.
    pub fn add_morphed_node(&mut self, parent: usize, weights: Arc<Vec<f64>>) -> usize {
        let node = self.add_node(Some(parent), DAffine3::IDENTITY);
        self.rig.nodes[node].weights = weights;
        node
    }

    pub fn add_part(&mut self, part: Part) -> usize {
        self.parts.push_fallibly(part);
        self.parts.len() - 1
    }

    pub fn add_skin(&mut self, skin: Skin) -> usize {
        self.rig.skins.push_fallibly(skin);
        self.rig.skins.len() - 1
    }

    /// The material for a part that the file gives none.
    pub fn plain_material(&mut self, part: usize) -> usize {
        let mesh = &self.parts[part].mesh;
        *self.plain_materials[usize::from(!mesh.colors.is_empty())]
            .get_or_insert_with(|| self.palette.add(material_for(mesh), &[]))
    }

    /// Counts objects against the limit before any is added. A few lines can ask for billions.
    pub fn reserve_objects(&mut self, count: usize) -> Result<(), Problem> {
        self.context.charge_for::<(Object, Instance, MeshBinding)>(count)?;
        self.objects.reserve_fallibly(count);
        Ok(())
    }

    pub fn add_object(&mut self, object: Object) {
        self.objects.push_fallibly(object);
    }

    pub fn add_camera(&mut self, node: usize, view: View) {
        let View { name, node_name, to_node, mut lens, mut range, aspect_ratio } = view;
        let half_height = lens.half_height_at(1.0);
        if !half_height.is_normal() || half_height < 0.0 {
            self.context.warn_about(name, "a usual lens stands in for that of a camera");
            lens = Lens::perspective(0.8);
        }
        if !(0.0..range.far).contains(&range.near) {
            range = DepthRange { near: 0.0, far: f64::INFINITY };
        }
        // Lengths in the lens are in the file's unit, whatever the node's scale.
        let unit = self.to_world[Self::ROOT].matrix3.x_axis.length();
        let camera = Camera::placed(to_node, lens, range)
            .transformed(DAffine3::from_scale(DVec3::splat(unit)));
        self.rig.cameras.push_fallibly(Some((node, camera)));
        memory::account(name.len() + node_name.len());
        let named = |name: &str| (!name.is_empty()).then(|| printable(name));
        self.scene.cameras.push_fallibly(NamedCamera {
            name: named(name).or_else(|| named(node_name)),
            node_name: named(node_name),
            is_repeat: false,
            aspect_ratio: Some(aspect_ratio).filter(|&ratio| ratio > 0.0 && ratio.is_finite()),
            source: CameraSource::Placed(camera.transformed_rigidly(self.to_world[node])),
        });
    }

    /// Counts things, named in the plural, for a warning that they are not drawn.
    pub fn leave_out(&mut self, things: &'static str, count: usize) {
        *self.omissions.entry(things).or_default() += count;
    }

    pub fn finish(mut self) -> Result<Scene, Problem> {
        let context = self.context;
        for (things, count) in self.omissions.iter().filter(|&(_, &count)| count > 0) {
            context.warn(format_args!("{things} are left out: {count}"));
        }
        let size = |object: &Object| self.parts[object.part].mesh.primitive_count() as u64;
        context.check_primitives(self.objects.iter().map(size).sum())?;

        let mut uses = self.objects.iter().map(|own| (own.material, own.part)).collect_fallibly();
        uses.sort_unstable();
        uses.dedup();
        let surfaces = uses.iter().map(|&(material, part)| (material, &self.parts[part].mesh));
        let palette = std::mem::replace(&mut self.palette, Palette::new());
        palette.finish(&surfaces.collect_fallibly(), &mut self.scene.geometry, context)?;
        self.finish_meshes(&uses);
        self.add_lights();

        let Self { mut rig, mut scene, parts, objects, to_world, .. } = self;
        let add = |Part { mesh, deformation, to_file }| {
            let (number, mesh) = (scene.geometry.meshes.len(), Arc::new(mesh));
            // The rig gives a deformed instance its mesh.
            let Some(deformation) = deformation else {
                scene.geometry.meshes.push_fallibly(mesh);
                return (number, to_file, None);
            };
            (number, to_file, Some(Arc::new(Deformable { mesh, deformation, to_file })))
        };
        let parts = parts.into_iter().map(add).collect_fallibly();
        for Object { part, material, node, to_node, skin, name } in objects {
            let (mesh, to_file, deformable) = parts[part].clone();
            let to_node = if skin.is_some() { to_file } else { to_node * to_file };
            let instance = Instance::new(mesh, material, to_world[node] * to_node);
            scene.geometry.instances.push_fallibly(Instance { name, ..instance });
            rig.bindings.push_fallibly(MeshBinding { node, to_node, skin, deformable });
        }
        if !rig.clips.is_empty() || rig.bindings.iter().any(|own| own.deformable.is_some()) {
            context.charge_for::<[f32; 24]>(rig.deformed_vertex_count())?;
            scene.add_rig_instance(RigInstance::new(rig));
        }
        Ok(scene)
    }

    /// Fits each part's attributes to its materials. `uses` pairs materials with parts.
    fn finish_meshes(&mut self, uses: &[(usize, usize)]) {
        let mut tangent_uv_sets = memory::filled(None, self.parts.len());
        for &(material, part) in uses {
            let (material, mesh) =
                (&self.scene.geometry.materials[material], &mut self.parts[part].mesh);
            if let Some(map) = material.map(TextureSlot::Normal) {
                tangent_uv_sets[part] = Some(map.uv_set);
            }
            // Beside a texture, vertex colours are masks for a game's shaders, or its coarse copy.
            let color_map = material.map(TextureSlot::BaseColor);
            if color_map.is_some_and(|map| !mesh.uvs[map.uv_set].is_empty())
                && std::mem::take(&mut mesh.colors).iter().any(|&color| color != [1.0; 4])
            {
                self.context.warn("vertex colours are left out where the model has a texture");
            }
        }
        parallel::for_each(self.parts.iter_mut().zip(tangent_uv_sets), |(part, uv_set)| {
            if let Some(uv_set) = uv_set {
                fill_tangents(&mut part.mesh, uv_set);
            }
            part.mesh.finish();
        });
    }

    /// The lights shine on top of the environment, so together they are dimmed to the strength of
    /// one, unless an exposure is given.
    fn add_lights(&mut self) {
        if self.lamps.is_empty() {
            return;
        }
        let sphere = self.bounding_sphere();
        let mut total_lux = 0.0;
        for (node, lamp) in &self.lamps {
            if let Some((light, lux)) = lamp.light(self.to_world[*node], sphere) {
                total_lux += lux;
                self.rig.lights.push_fallibly((*node, light));
            }
        }
        let auto_gain = if total_lux > 1.5 * PI { (PI / total_lux) as f32 } else { 1.0 };
        let placed = self.rig.lights.iter().map(|&(node, light)| Light {
            auto_gain,
            ..light.transformed_rigidly(self.to_world[node])
        });
        self.scene.lights = placed.collect_fallibly();
    }

    /// The centre and the radius of the model, roughly: a skin is taken to follow its last joint.
    fn bounding_sphere(&self) -> (DVec3, f64) {
        let (mut min, mut max) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
        for object in &self.objects {
            let joint = object.skin.and_then(|skin| self.rig.skins[skin].last());
            let &(node, to_node) = joint.unwrap_or(&(object.node, object.to_node));
            let Part { mesh, to_file, .. } = &self.parts[object.part];
            let to_world = self.to_world[node] * to_node * *to_file;
            let center = to_world.transform_point3(mesh.bounds.center().into());
            let reach = to_world.matrix3.abs() * mesh.bounds.half_size().as_dvec3();
            if (center + reach).is_finite() {
                (min, max) = (min.min(center - reach), max.max(center + reach));
            }
        }
        (min.midpoint(max), min.distance(max) / 2.0)
    }
}
