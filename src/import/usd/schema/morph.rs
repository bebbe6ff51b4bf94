//! What deforms a recipe's meshes: joints, blend shapes, or the time samples of its points.

use std::sync::Arc;

use glam::Vec3;

use super::primvar::{Interpolation, Primvar};
use super::recipe::{BlendShape, Form, Morphs, Recipe};
use crate::import::problem::{Problem, try_map};
use crate::import::usd::compose::Sources;
use crate::import::usd::sdf::Stored;
use crate::memory::{self, Collect};
use crate::scene::Mesh;
use crate::scene::animation::{Deformation, MorphTarget, Offsets};

pub(super) fn vectors(value: Option<Stored>, sources: Sources) -> Result<Vec<Vec3>, Problem> {
    let value = value.map(|value| sources.decode(value)).transpose()?;
    let floats = value.filter(|value| value.width == 3).map_or_else(Vec::new, |it| it.floats());
    Ok(bytemuck::allocation::cast_slice_box(floats.into_boxed_slice()).into_vec())
}

/// `mesh` has one vertex for each of the prim's points.
pub(super) fn deformation(
    recipe: &Recipe,
    mesh: &Mesh,
    sources: Sources,
    warnings: &mut Vec<&'static str>,
) -> Result<Deformation, Problem> {
    let count = mesh.positions.len();
    let targets = match &recipe.morphs {
        Morphs::None => Vec::new(),
        Morphs::BlendShapes(shapes) => try_map(shapes, |shape| blend_shape(shape, sources))?,
        Morphs::Frames(frames) => {
            let has_normals = matches!(&recipe.form, Form::Mesh(polygons)
                if polygons.is_smooth || recipe.normals.is_some());
            let triangles = if has_normals { &mesh.primitives[..] } else { &[] };
            let at_rest = vertex_normals(&mesh.positions, triangles);
            let targets = try_map(frames, |&frame| {
                let points = Some(vectors(Some(frame), sources)?).filter(|it| it.len() == count);
                sources.context(0).charge_for::<Vec3>(at_rest.len())?;
                Ok(points.map(|points| {
                    let normals = differences(vertex_normals(&points, triangles), &at_rest);
                    target(differences(points, &mesh.positions), normals)
                }))
            })?;
            if targets.iter().any(Option::is_none) {
                warnings.push("points whose number changes are drawn as they are at the start");
                Vec::new()
            } else {
                targets.into_iter().flatten().collect_fallibly()
            }
        }
    };
    let influences = recipe.influences.map(|primvars| influences(primvars, count, sources));
    let influences = influences.transpose()?.unwrap_or_default();
    let dual_quaternion_shares =
        memory::filled(1.0, if recipe.has_dual_quaternions { count } else { 0 });
    Ok(Deformation { targets, influences, dual_quaternion_shares, derives_normals: false })
}

fn target(positions: Offsets, normals: Offsets) -> MorphTarget {
    memory::account(memory::OWNED_BYTES);
    MorphTarget { positions: positions.into(), normals: normals.into(), tangents: Arc::default() }
}

fn differences(mut values: Vec<Vec3>, from: &[Vec3]) -> Offsets {
    values.iter_mut().zip(from).for_each(|(value, from)| *value -= from);
    Offsets { values, vertices: None }
}

/// Area-weighted. The mesh's own normals change by as much as these do.
fn vertex_normals(points: &[Vec3], triangles: &[[u32; 3]]) -> Vec<Vec3> {
    let mut normals = memory::zeroed::<Vec3>(if triangles.is_empty() { 0 } else { points.len() });
    for triangle in triangles {
        let [a, b, c] = triangle.map(|corner| points[corner as usize]);
        triangle.iter().for_each(|&corner| normals[corner as usize] += (b - a).cross(c - a));
    }
    normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
    normals
}

fn blend_shape(shape: &BlendShape, sources: Sources) -> Result<MorphTarget, Problem> {
    let indices = shape.indices.map(|indices| sources.decode(indices)).transpose()?;
    let indices = indices.map_or_else(Vec::new, |indices| indices.integers());
    let offsets = |value| -> Result<_, Problem> {
        let values = vectors(value, sources)?;
        if indices.is_empty() {
            return Ok(Offsets { values, vertices: None });
        }
        let mut order = (0..values.len().min(indices.len())).collect_fallibly();
        order.sort_unstable_by_key(|&at| (indices[at] as u32, at));
        order.dedup_by_key(|at| indices[*at]);
        let vertices = Some(order.iter().map(|&at| indices[at] as u32).collect_fallibly());
        Ok(Offsets { values: order.iter().map(|&at| values[at]).collect_fallibly(), vertices })
    };
    Ok(target(offsets(shape.offsets)?, offsets(shape.normal_offsets)?))
}

/// Four joints of a vertex, each with its weight.
type FourInfluences = [(u16, f32); 4];

fn influences(
    [joints, weights]: [Primvar; 2],
    count: usize,
    sources: Sources,
) -> Result<Vec<Vec<FourInfluences>>, Problem> {
    let (joints, weights) = (joints.decode(sources)?, weights.decode(sources)?);
    let step = usize::from(joints.interpolation != Interpolation::Constant);
    let sets = joints.element(0).map_or(0, <[f32]>::len).div_ceil(4);
    sources.context(0).charge_for::<FourInfluences>(sets.saturating_mul(count))?;
    let influence = |vertex: usize, index: usize| {
        let joint = *joints.element(vertex * step)?.get(index).filter(|&&joint| joint >= 0.0)?;
        Some((joint as u16, *weights.element(vertex * step)?.get(index)?))
    };
    let four = |set: usize, vertex| {
        [0, 1, 2, 3].map(|it| influence(vertex, 4 * set + it).unwrap_or_default())
    };
    Ok((0..sets)
        .map(|set| (0..count).map(|it| four(set, it)).collect_fallibly())
        .collect_fallibly())
}
