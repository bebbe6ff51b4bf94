//! From an object and its paints to meshes.

use std::collections::BTreeSet;

use glam::{DAffine3, Vec2, Vec3};

use super::model::{Group, Model, Object, TextureFile};
use crate::import::geometry::{self, NO_COLOR};
use crate::import::{Problem, bail};
use crate::scene::{Material, Mesh, Smoothing, fill_normals, split_vertices};

/// The triangles of an object that have one texture, or none.
pub(super) type Patch<'a> = (Mesh, Option<&'a TextureFile>);

/// What a corner looks like.
#[derive(Clone, Copy, PartialEq)]
struct Look {
    color: [f32; 4],
    uv: Vec2,
    texture: Option<u32>,
}

/// An object's patches, and the transform from their space to the object's.
pub(super) fn build<'a>(
    object: &Object,
    model: &'a Model,
) -> Result<(Vec<Patch<'a>>, DAffine3), Problem> {
    let (positions, to_object) = geometry::recenter(object.vertices.clone());
    let mut mesh = Mesh { positions, ..Mesh::default() };
    let mut triangles = object.triangles.clone();
    let mut textures = vec![None];
    let mut parts = Vec::new();
    if !object.paints.is_empty() {
        let mut looks = vec![[Look::of_color(NO_COLOR); 3]; triangles.len()];
        for (looks, paint) in looks.iter_mut().zip(&object.paints) {
            let Some(paint) = paint else { continue };
            for (look, entry) in looks.iter_mut().zip(paint.entries) {
                *look = Look::find(model, paint.group, entry)?;
            }
        }
        let mut distinct = BTreeSet::new();
        distinct.extend(looks.iter().map(|[first, ..]| first.texture));
        textures = distinct.into_iter().collect();
        parts = looks
            .iter()
            .map(|[first, ..]| textures.binary_search(&first.texture).unwrap_or(0))
            .collect();
        let corners = triangles.as_flattened_mut().iter_mut().zip(looks.into_flattened());
        let looks = split_vertices(&mut mesh, corners)
            .into_iter()
            .map(|look| look.unwrap_or(Look::of_color(NO_COLOR)));
        (mesh.colors, mesh.uvs[0]) = looks.map(|look| (look.color, look.uv)).unzip();
    }
    mesh.primitives = triangles;
    fill_normals(&mut mesh, |_| Smoothing::ByAngle);
    let meshes = geometry::into_parts(mesh, textures.len(), parts.into_iter()).into_iter();
    let patches = meshes
        .zip(textures)
        .map(|(mesh, texture)| (mesh, texture.and_then(|id| model.textures.get(&id))));
    Ok((patches.filter(|(mesh, _)| !mesh.primitives.is_empty()).collect(), to_object))
}

impl Look {
    fn of_color(color: [f32; 4]) -> Self {
        let color = if color[0].is_nan() {
            Material::default().base_color.extend(1.0).into()
        } else {
            color
        };
        Self { color, uv: Vec2::ZERO, texture: None }
    }

    /// Layers are laid over one another. A texture hides what is below it.
    fn find(model: &Model, group: u32, entry: u32) -> Result<Self, Problem> {
        let Some(Group::Layered { groups, entries }) = model.groups.get(&group) else {
            return Self::in_plain_group(model, group, entry);
        };
        let Some(entries) = entries.get(entry as usize) else {
            return Self::in_plain_group(model, group, entry);
        };
        let mut look = Self::of_color([0.0; 4]);
        for (&group, &entry) in groups.iter().zip(entries.iter().chain(std::iter::repeat(&0))) {
            let over = Self::in_plain_group(model, group, entry)?;
            let (above, below) = (over.color[3], look.color[3] * (1.0 - over.color[3]));
            let mixed = Vec3::from_slice(&look.color)
                .lerp(Vec3::from_slice(&over.color), above / (above + below).max(1e-6));
            look = Self {
                color: mixed.extend(above + below).into(),
                ..if over.texture.is_some() || above == 1.0 { over } else { look }
            };
        }
        Ok(look)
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
        let Some(look) = found else { bail!("property group {group} has no entry {entry}") };
        Ok(look)
    }
}
