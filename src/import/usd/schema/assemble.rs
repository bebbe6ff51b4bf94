//! Making a scene of a stage.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DAffine3, Vec3};

use super::gprim::Catalog;
use super::material::Look;
use super::model::{Model, Paint};
use super::recipe::Built;
use super::texture::Image;
use super::{census, mesh, motion, walk};
use crate::error::printable;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail, quoted, try_map};
use crate::import::textures::{EncodedImage, ImageFile, TextureList};
use crate::import::usd::compose::{Sources, Stage};
use crate::import::usd::sdf::Path;
use crate::memory::{self, Collect, Grow};
use crate::options::Axis;
use crate::scene::animation::{Clip, Deformable, MeshBinding, Rig, RigInstance};
use crate::scene::{AlphaMode, CameraSource, Instance, Material, Mesh, NamedCamera, Scene};

/// A finished mesh. It is on this UDIM tile, if its material has any.
struct Piece {
    tile: u32,
    size: u64,
    /// Its number in the scene. The rig gives a deformed one its own.
    mesh: usize,
    deformable: Option<Arc<Deformable>>,
    to_file: DAffine3,
}

pub(in crate::import::usd) fn read(stage: &Stage) -> Result<Scene, Problem> {
    let context = stage.context;
    let collect = || {
        let Some(root) = stage.prim(Path::ROOT) else {
            stage.check()?;
            bail!("the model is empty: its root is not active");
        };
        census::check_size(&root)?;
        let collected = walk::walk(&root)?;
        stage.check().map(|()| collected)
    };
    let (mut model, mut catalog) = collect()?;
    if model.objects.is_empty() && stage.select_first_variants() {
        (model, catalog) = collect()?;
    }
    let mut scene = Scene::default();
    if stage.metadata("upAxis").text().as_deref() == Some("Z") {
        scene.up = Axis::Z;
    }
    scene.report.unit = stage.metadata("metersPerUnit").number().and_then(unit_of);
    stage.check()?;

    let pieces = build(&catalog, stage, &mut scene)?;
    let placed = || model.objects.iter().flat_map(|it| &pieces[it.recipe][it.part]);
    context.check_primitives(placed().fold(0, |sum, piece| sum.saturating_add(piece.size)))?;
    context.charge_for::<(Instance, MeshBinding)>(placed().count())?;
    if placed().next().is_none() {
        let cause = context.warnings().into_iter().next();
        let cause = cause.unwrap_or("none of its prims is visible geometry".into());
        bail!("the model is empty: {cause}");
    }
    let mut names = catalog.names.iter().collect_fallibly();
    names.sort_unstable_by_key(|&(_, number)| number);
    for (name, _) in names {
        scene.geometry.add_name(name);
    }
    let is_rigged = model.has_nodes() || placed().any(|piece| piece.deformable.is_some());
    let mut palette = Palette::new(&catalog.bindings.looks);
    let mut rig = Rig::default();
    for object in &model.objects {
        for piece in &pieces[object.recipe][object.part] {
            let material = palette.material(object.paint, piece.tile);
            // A skinned mesh stands where its joints take it.
            let to_prim =
                if object.skin.is_some() { DAffine3::IDENTITY } else { object.anchor.to_node };
            let to_node = to_prim * piece.to_file;
            let instance = Instance::new(piece.mesh, material, to_node);
            scene
                .geometry
                .instances
                .push_fallibly(Instance { name: Some(object.name), ..instance });
            if is_rigged {
                let (node, deformable) = (object.anchor.node, piece.deformable.clone());
                rig.bindings.push_fallibly(MeshBinding {
                    node,
                    to_node,
                    skin: object.skin,
                    deformable,
                });
            }
        }
    }
    let Palette { mut materials, textures, .. } = palette;
    scene.geometry.textures = stage.with_sources(|sources| {
        textures.decode(&mut materials, context, |image| locate(image, sources))
    })?;
    scene.geometry.materials = materials;
    model.tracks.iter_mut().for_each(|track| motion::cut_off(track, stage.duration()));
    finish_rig(model, rig, is_rigged, &mut scene, context)?;
    scene.set_auto_exposure();
    Ok(scene)
}

/// The pieces of each part of each recipe.
fn build(
    catalog: &Catalog,
    stage: &Stage,
    scene: &mut Scene,
) -> Result<Vec<Vec<Vec<Piece>>>, Problem> {
    let mut recipes = catalog.recipes.iter().collect_fallibly();
    recipes.sort_unstable_by_key(|&(_, &(number, _))| number);
    let progress = stage.context.progress();
    progress.start("building meshes", recipes.len());
    let paths = &*stage.paths();
    let built = stage.with_sources(|sources| {
        try_map(&recipes, |&(recipe, &(_, prim))| {
            progress.advance(1);
            let built =
                mesh::build(recipe, sources).map_err(|it| it.at(quoted(&paths.text(prim))))?;
            for warning in &built.warnings {
                sources.context(0).warn_about(&paths.text(prim), warning);
            }
            Ok(built)
        })
    })?;
    let mut pieces_of = |Built { parts, deformation, to_file, .. }| {
        let deformation = deformation.map(Arc::new);
        let mut piece = |(tile, mesh): (u32, Mesh)| {
            memory::account(size_of::<Mesh>() + memory::OWNED_BYTES);
            let (size, mesh) = (mesh.primitive_count() as u64, Arc::new(mesh));
            let number = scene.geometry.meshes.len();
            let deformable = match deformation.clone() {
                Some(deformation) => Some(Deformable { mesh, deformation, to_file }.into()),
                None => {
                    scene.geometry.meshes.push_fallibly(mesh);
                    None
                }
            };
            Piece { tile, size, mesh: number, deformable, to_file }
        };
        parts
            .into_iter()
            .map(|tiles| tiles.into_iter().map(&mut piece).collect())
            .collect_fallibly()
    };
    Ok(built.into_iter().map(&mut pieces_of).collect_fallibly())
}

/// Places the lights and the cameras, and hands all that moves to the scene's animator.
fn finish_rig(
    model: Model,
    mut rig: Rig,
    is_rigged: bool,
    scene: &mut Scene,
    context: &Context,
) -> Result<(), Problem> {
    let Model { nodes, tracks, skins, lights, cameras, .. } = model;
    for (anchor, light) in lights {
        let light = light.transformed(anchor.to_node);
        scene.lights.push_fallibly(light);
        rig.lights.push_fallibly((anchor.node, light));
    }
    for (anchor, own) in cameras {
        let camera = own.camera.transformed_rigidly(anchor.to_node);
        let name = printable(&format!("{:.256}", own.name));
        let named = NamedCamera::new(Some(name), CameraSource::Placed(camera));
        scene.cameras.push_fallibly(NamedCamera { aspect_ratio: Some(own.aspect_ratio), ..named });
        rig.cameras.push_fallibly(Some((anchor.node, camera)));
    }
    if is_rigged {
        rig.order = (0..nodes.len()).collect_fallibly();
        rig.clips.extend((!tracks.is_empty()).then_some(Clip { name: None, tracks, motion: None }));
        (rig.nodes, rig.skins) = (nodes, skins);
        context.charge_for::<[f32; 24]>(rig.deformed_vertex_count())?;
        scene.add_rig_instance(RigInstance::new(rig));
    }
    Ok(())
}

/// Makes each material once: a look, with its constant primvars, on one tile.
struct Palette<'a> {
    looks: &'a [Look],
    numbers: BTreeMap<(usize, [u32; 6]), usize>,
    materials: Vec<Material>,
    textures: TextureList<Image>,
}

impl<'a> Palette<'a> {
    fn new(looks: &'a [Look]) -> Self {
        Self {
            looks,
            numbers: BTreeMap::new(),
            materials: Vec::new(),
            textures: TextureList::new(),
        }
    }

    fn material(&mut self, paint: Paint, tile: u32) -> usize {
        let look = &self.looks[paint.look];
        let color = paint.color.unwrap_or(look.fallback_color).max(Vec3::ZERO);
        let [red, green, blue, alpha] = color.extend(paint.opacity).to_array().map(f32::to_bits);
        let key = (paint.look, [red, green, blue, alpha, paint.is_translucent.into(), tile]);
        *self.numbers.entry(key).or_insert_with(|| {
            memory::account(4 * memory::OWNED_BYTES);
            let mut material = look.material.clone();
            material.base_color *= color;
            material.alpha *= paint.opacity.clamp(0.0, 1.0);
            if material.alpha_mode == AlphaMode::Opaque
                && (paint.is_translucent || paint.opacity < 1.0)
            {
                material.alpha_mode = AlphaMode::Blend;
            }
            for &(mut map, ref image, conversion) in &look.maps {
                map.texture = self.textures.map(map.slot, image.on_tile(tile), conversion).texture;
                material.maps.push(map);
            }
            self.materials.push_fallibly(material);
            self.materials.len() - 1
        })
    }
}

fn locate(image: &Image, sources: Sources) -> EncodedImage<'static> {
    let context = sources.context(image.layer);
    if std::ptr::eq(context.assets(), sources.context(0).assets()) {
        let file = ImageFile { folder: context.folder.clone(), reference: image.asset.to_string() };
        return file.locate(context);
    }
    // The layer is in a package of its own, which the decoder cannot see into.
    let bytes = context.read_asset(&context.folder, &image.asset, &[]).map(|(_, it)| it.into());
    EncodedImage::embedded(bytes, format!("texture {}", quoted(&image.asset)))
}

fn unit_of(meters: f64) -> Option<&'static str> {
    const UNITS: [(&str, f64); 8] = [
        ("micron", 1e-6),
        ("millimeter", 0.001),
        ("centimeter", 0.01),
        ("inch", 0.0254),
        ("foot", 0.3048),
        ("yard", 0.9144),
        ("meter", 1.0),
        ("kilometer", 1000.0),
    ];
    UNITS.into_iter().find(|(_, length)| (meters / length - 1.0).abs() < 1e-5).map(|unit| unit.0)
}
