//! Building meshes from an object's triangles and their properties.

use std::collections::BTreeSet;

use glam::{DAffine3, Vec2, Vec3};

use super::model::{Group, Model, Object, TextureFile};
use crate::import::meshing::{self, NO_COLOR};
use crate::import::problem::{Problem, bail};
use crate::scene::{Material, Mesh, Smoothing, fill_normals, split_vertices};

/// The triangles of an object that have one texture, or none.
pub(super) type Patch<'a> = (Mesh, Option<&'a TextureFile>);

/// The colour and texture of one corner.
#[derive(Clone, Copy, PartialEq)]
struct Appearance {
    color: [f32; 4],
    uv: Vec2,
    texture: Option<u32>,
}

/// An object's patches, and the transform from their space to the object's.
pub(super) fn build<'a>(
    object: &Object,
    model: &'a Model,
) -> Result<(Vec<Patch<'a>>, DAffine3), Problem> {
    let (positions, to_object) = meshing::recenter(object.vertices.clone());
    let mut mesh = Mesh { positions, ..Mesh::default() };
    let mut triangles = object.triangles.clone();
    let mut textures = vec![None];
    let mut parts = Vec::new();
    if !object.properties.is_empty() {
        let mut appearances = vec![[Appearance::of_color(NO_COLOR); 3]; triangles.len()];
        for (appearances, properties) in appearances.iter_mut().zip(&object.properties) {
            let Some(properties) = properties else { continue };
            for (appearance, entry) in appearances.iter_mut().zip(properties.entries) {
                *appearance = Appearance::find(model, properties.group, entry)?;
            }
        }
        let mut distinct = BTreeSet::new();
        distinct.extend(appearances.iter().map(|[first, ..]| first.texture));
        textures = distinct.into_iter().collect();
        parts = appearances
            .iter()
            .map(|[first, ..]| textures.binary_search(&first.texture).unwrap_or(0))
            .collect();
        let corners = triangles.as_flattened_mut().iter_mut().zip(appearances.into_flattened());
        let appearances = split_vertices(&mut mesh, corners)
            .into_iter()
            .map(|appearance| appearance.unwrap_or(Appearance::of_color(NO_COLOR)));
        (mesh.colors, mesh.uvs[0]) =
            appearances.map(|appearance| (appearance.color, appearance.uv)).unzip();
    }
    mesh.primitives = triangles;
    fill_normals(&mut mesh, |_| Smoothing::ByAngle);
    let meshes = meshing::into_parts(mesh, textures.len(), parts.into_iter()).into_iter();
    let patches = meshes
        .zip(textures)
        .map(|(mesh, texture)| (mesh, texture.and_then(|id| model.textures.get(&id))));
    Ok((patches.filter(|(mesh, _)| !mesh.primitives.is_empty()).collect(), to_object))
}

impl Appearance {
    fn of_color(color: [f32; 4]) -> Self {
        let color = if color[0].is_nan() {
            Material::default().base_color.extend(1.0).into()
        } else {
            color
        };
        Self { color, uv: Vec2::ZERO, texture: None }
    }

    /// Resolves an entry of a property group. Layers are alpha-blended, and a texture hides those
    /// below it.
    fn find(model: &Model, group: u32, entry: u32) -> Result<Self, Problem> {
        let Some(Group::Layered { groups, entries }) = model.groups.get(&group) else {
            return Self::in_plain_group(model, group, entry);
        };
        let Some(entries) = entries.get(entry as usize) else {
            return Self::in_plain_group(model, group, entry);
        };
        let mut appearance = Self::of_color([0.0; 4]);
        for (&group, &entry) in groups.iter().zip(entries.iter().chain(std::iter::repeat(&0))) {
            let over = Self::in_plain_group(model, group, entry)?;
            let (above, below) = (over.color[3], appearance.color[3] * (1.0 - over.color[3]));
            let mixed = Vec3::from_slice(&appearance.color)
                .lerp(Vec3::from_slice(&over.color), above / (above + below).max(1e-6));
            appearance = Self {
                color: mixed.extend(above + below).into(),
                ..if over.texture.is_some() || above == 1.0 { over } else { appearance }
            };
        }
        Ok(appearance)
    }

    fn in_plain_group(model: &Model, group: u32, entry: u32) -> Result<Self, Problem> {
        let found = match model.groups.get(&group) {
            Some(Group::Colors(colors)) => colors.get(entry as usize).copied().map(Self::of_color),
            Some(Group::Uvs { texture, uvs }) => uvs.get(entry as usize).map(|&uv| Self {
                color: [1.0; 4],
                uv,
                texture: Some(*texture),
            }),
            Some(Group::Layered { .. }) => None,
            // Slicers leave references to groups of their own extensions, or to none at all.
            None => Some(Self::of_color(NO_COLOR)),
        };
        let Some(appearance) = found else { bail!("property group {group} has no entry {entry}") };
        Ok(appearance)
    }
}
