//! Turning the printed pieces into a scene's meshes, materials, textures and instances.

use std::collections::{BTreeMap, BTreeSet};

use glam::Vec3;

use super::atlas;
use super::build::Piece;
use super::filaments::Filaments;
use super::images::{Image, Images};
use super::materials::{self, Materials, ResourceKey, Skin};
use super::meshes::{Mesher, Patch, Selection};
use super::overlay::Overlay;
use super::parts::Parts;
use crate::import::context::Context;
use crate::import::meshing;
use crate::import::problem::{Problem, try_map};
use crate::memory::{Collect, Grow};
use crate::scene::{Geometry, Instance, Map, Material, TextureSlot};

/// What decides a piece's meshes. Pieces that agree in it share them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    node: usize,
    triangles: (usize, usize),
    filament: Option<usize>,
}

pub(super) fn add_pieces(
    geometry: &mut Geometry,
    pieces: &[Piece],
    parts: &Parts,
    filaments: &Filaments,
    context: &Context,
) -> Result<(), Problem> {
    let mut shapes = pieces.iter().map(|piece| Shape::of(piece, filaments)).collect_fallibly();
    shapes.sort_unstable();
    shapes.dedup();
    let by_object = shapes.chunk_by(|a, b| a.node == b.node).collect_fallibly();

    let groups = used_groups(by_object.iter().map(|shapes| shapes[0].node), parts);
    let textures = materials::textures_of(&groups, &parts.models).into_iter();
    let files: Vec<_> =
        textures.map(|(part, id)| &parts.models[part].resources.textures[&id]).collect_fallibly();
    let images = Images::decode(&files, parts, context)?;
    let materials = &Materials::new(&groups, &parts.models, &images);

    let built = try_map(by_object, |shapes| {
        let node = shapes[0].node;
        let (object, (part, _)) = (parts.object(node), parts.objects[node]);
        let selections: Vec<_> = shapes.iter().map(Shape::selection).collect();
        let mesher = Mesher { object, part, materials, filaments, context };
        mesher.build(&selections).map_err(|problem| problem.at(parts.describe(node)))
    })?;
    let prototypes =
        add_patches(geometry, built.into_iter().flatten().collect_fallibly(), materials, context)?;

    let mut names = BTreeMap::new();
    for piece in pieces {
        let number = shapes.partition_point(|shape| *shape < Shape::of(piece, filaments));
        let name = piece
            .traits
            .name
            .map(|name| *names.entry(name).or_insert_with(|| geometry.add_name(name)));
        context.charge_for::<Instance>(prototypes[number].len())?;
        let place = |own: &Instance| Instance { name, ..own.transformed(piece.to_world) };
        geometry.instances.extend_fallibly(prototypes[number].iter().map(place));
    }
    Ok(())
}

impl Shape {
    fn of(piece: &Piece, filaments: &Filaments) -> Self {
        // Slicers take the first filament if none is chosen, or one that the project lacks.
        let chosen = piece.traits.filament.filter(|&number| number <= filaments.len());
        Self {
            node: piece.node,
            triangles: (piece.triangles.start, piece.triangles.end),
            filament: (!filaments.is_empty()).then(|| chosen.map_or(0, |number| number - 1)),
        }
    }

    fn selection(&self) -> Selection {
        Selection { triangles: self.triangles.0..self.triangles.1, filament: self.filament }
    }
}

fn used_groups(nodes: impl Iterator<Item = usize>, parts: &Parts) -> BTreeSet<ResourceKey> {
    let mut groups = BTreeSet::new();
    for node in nodes {
        let mut last = None;
        for properties in parts.object(node).triangles.properties.iter().flatten() {
            if last.replace(properties.group) != Some(properties.group) {
                groups.insert((parts.objects[node].0, properties.group));
            }
        }
    }
    groups
}

/// Adds the patches of each shape, and returns their instances in the space of their object.
fn add_patches(
    geometry: &mut Geometry,
    mut shapes: Vec<Vec<Patch>>,
    materials: &Materials,
    context: &Context,
) -> Result<Vec<Vec<Instance>>, Problem> {
    let skins = shapes.iter().flatten().map(|patch| patch.skin);
    let maps = add_textures(geometry, skins.collect(), materials, context)?;
    let with_cells = shapes.iter_mut().flatten().filter(|patch| !patch.cells.is_empty());
    let mut baked = with_cells.map(|patch| (&mut patch.mesh, &patch.cells[..])).collect_fallibly();
    let mut atlas = None;
    if !baked.is_empty() {
        let texture = geometry.add_texture(atlas::bake(&mut baked, materials, context)?);
        atlas =
            Some(Map { sampler: atlas::sampler(), ..Map::new(TextureSlot::BaseColor, texture) });
    }
    let mut add = |patch: Patch| {
        let map = if patch.cells.is_empty() { maps.get(&patch.skin).copied() } else { atlas };
        let material = Material {
            name: patch.material_name,
            base_color: if patch.mesh.colors.is_empty() { patch.color } else { Vec3::ONE },
            maps: map.into_iter().collect(),
            ..meshing::material_for(&patch.mesh)
        };
        Instance::new(
            geometry.add_mesh(patch.mesh),
            geometry.add_material(material),
            patch.to_object,
        )
    };
    Ok(shapes
        .into_iter()
        .map(|patches| patches.into_iter().map(&mut add).collect_fallibly())
        .collect_fallibly())
}

/// Adds the textures that `skins` need, and returns the map of each skin that has one.
fn add_textures(
    geometry: &mut Geometry,
    skins: BTreeSet<Skin>,
    materials: &Materials,
    context: &Context,
) -> Result<BTreeMap<Skin, Map>, Problem> {
    enum Job<'a> {
        Convert(&'a Image),
        Bake(&'a Overlay),
    }
    let (mut jobs, mut maps, mut of_image) = (Vec::new(), BTreeMap::new(), BTreeMap::new());
    let mut queue = |job| {
        jobs.push_fallibly(job);
        Map::new(TextureSlot::BaseColor, geometry.textures.len() + jobs.len() - 1)
    };
    for skin in skins {
        let map = match skin {
            Skin::Plain => continue,
            Skin::Texture(number) => {
                let texture = &materials.textures[number as usize];
                let entry = of_image.entry(texture.image_number);
                let map = *entry.or_insert_with(|| queue(Job::Convert(texture.image)));
                Map { sampler: texture.sampler(), ..map }
            }
            Skin::Overlay(number) => {
                let overlay = &materials.overlays[number as usize];
                let map = queue(Job::Bake(overlay));
                Map { sampler: overlay.sampler, uv_transform: overlay.uv_transform(), ..map }
            }
        };
        maps.insert(skin, map);
    }
    let textures = try_map(jobs, |job| match job {
        Job::Convert(image) => Ok(image.to_texture()),
        Job::Bake(overlay) => overlay.bake(&materials.textures, context),
    })?;
    geometry.textures.extend_fallibly(textures.into_iter().map(Into::into));
    Ok(maps)
}
