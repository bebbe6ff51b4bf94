//! Primitives, in all seven modes.

use std::ops::Range;

use bytemuck::allocation::{cast_slice_box, cast_vec};
use glam::DAffine3;

use super::buffers::Buffers;
use super::draco::DracoMesh;
use super::schema::{self, Primitive};
use crate::import::meshing::Origin;
use crate::import::problem::{Problem, bail, try_map};
use crate::parallel;
use crate::scene::animation::{Deformation, MorphTarget};
use crate::scene::{Mesh, Smoothing, Topology, fill_normals, fill_tangents};

const POINTS: u32 = 0;
const LINES: u32 = 1;
const LINE_LOOP: u32 = 2;
const LINE_STRIP: u32 = 3;
const TRIANGLES: u32 = 4;
const TRIANGLE_STRIP: u32 = 5;
const TRIANGLE_FAN: u32 = 6;

/// How many triangles, lines or points a primitive states that it has.
pub(super) fn stated_count(primitive: &Primitive, root: &schema::Root) -> u64 {
    let accessor = primitive.indices.or(primitive.attributes.get("POSITION").copied());
    let vertices = accessor
        .and_then(|index| root.accessors.get(index))
        .map_or(0, |accessor| accessor.count as u64);
    match primitive.mode {
        LINES => vertices / 2,
        LINE_STRIP => vertices.saturating_sub(1),
        TRIANGLES => vertices / 3,
        TRIANGLE_STRIP | TRIANGLE_FAN => vertices.saturating_sub(2),
        _ => vertices,
    }
}

/// One mesh for each of a glTF mesh's primitives, and the transform from their space to its own.
pub(super) fn read(
    index: usize,
    buffers: &Buffers,
) -> Result<(Vec<(Mesh, Deformation)>, DAffine3), Problem> {
    let primitives = &buffers.root.meshes[index].primitives;
    let mut meshes = try_map(primitives.iter().enumerate(), |(number, primitive)| {
        read_primitive(primitive, buffers)
            .map_err(|problem| problem.at(format_args!("meshes[{index}].primitives[{number}]")))
    })?;
    // All primitives share one origin, so that those that share an edge still meet exactly.
    let largest =
        meshes.iter().map(|(mesh, _)| &mesh.positions).max_by_key(|positions| positions.len());
    let origin = largest.map_or(Origin::FILE, |positions| Origin::fitting(positions));
    parallel::for_each(meshes.iter_mut().zip(primitives), |((mesh, _), primitive)| {
        origin.make_local(&mut mesh.positions);
        fill_normals(mesh, |_| Smoothing::Flat);
        if let Some(uv_set) = primitive
            .materials()
            .flatten()
            .find_map(|material| tangent_uv_set(&buffers.root.materials[material]))
        {
            fill_tangents(mesh, uv_set);
        }
    });
    Ok((meshes, origin.to_file()))
}

impl Primitive {
    /// Its own material, and then those of its variants. `None` is the default material.
    pub fn materials(&self) -> impl Iterator<Item = Option<usize>> {
        let others = self.extensions.variants.mappings.iter().map(|mapping| Some(mapping.material));
        [self.material].into_iter().chain(others)
    }
}

/// The texture coordinates that a material's tangents follow, if it needs any.
fn tangent_uv_set(material: &schema::Material) -> Option<usize> {
    let clearcoat = &material.extensions.clearcoat;
    let anisotropy = &material.extensions.anisotropy;
    let maps = [
        &material.normal_texture,
        &clearcoat.clearcoat_normal_texture,
        &anisotropy.anisotropy_texture,
    ];
    let of_map = maps
        .into_iter()
        .flatten()
        .next()
        .map(|info| info.extensions.transform.tex_coord.unwrap_or(info.tex_coord));
    of_map.or((anisotropy.anisotropy_strength > 0.0).then_some(0))
}

/// Where a primitive's vertices come from.
struct Vertices<'a> {
    primitive: &'a Primitive,
    buffers: &'a Buffers<'a>,
    draco: Option<DracoMesh>,
    /// The vertices that are indexed. Many primitives may share one long accessor.
    used: Range<usize>,
}

impl Vertices<'_> {
    /// Empty if the primitive lacks the attribute.
    fn attribute<const N: usize>(&self, name: &str) -> Result<Vec<[f32; N]>, Problem> {
        let Some(&accessor) = self.primitive.attributes.get(name) else { return Ok(Vec::new()) };
        let compressed =
            self.primitive.extensions.draco.as_ref().and_then(|draco| draco.attributes.get(name));
        let values = match (&self.draco, compressed) {
            (Some(draco), Some(&id)) => draco.floats(id, self.buffers.accessor(accessor)?),
            _ => self.buffers.floats(accessor, self.used.clone()),
        };
        values.map_err(|problem| problem.at(name))
    }

    /// Integer colours must be marked as normalised, but exporters forget to.
    fn colors(&self) -> Result<Vec<[f32; 4]>, Problem> {
        let mut colors = self.attribute("COLOR_0")?;
        let Some(&accessor) = self.primitive.attributes.get("COLOR_0") else { return Ok(colors) };
        let accessor = self.buffers.accessor(accessor)?;
        if !accessor.holds_plain_integers() {
            return Ok(colors);
        }
        let largest = colors.as_flattened().iter().copied().fold(0.0, f32::max);
        let full = match largest {
            ..=1.0 => return Ok(colors),
            ..=255.0 => 255.0,
            _ => 65_535.0,
        };
        let width = accessor.width()?.min(4);
        colors.iter_mut().flat_map(|color| &mut color[..width]).for_each(|value| *value /= full);
        self.buffers.context.warn(
            "vertex colours are integers that are not marked as normalized; they are read as if they were",
        );
        Ok(colors)
    }

    fn deformation(&self) -> Result<Deformation, Problem> {
        let mut deformation = Deformation::default();
        for (number, target) in self.primitive.targets.iter().enumerate() {
            let offsets = |name: &str| {
                let values = target.get(name).map_or(Ok(Vec::new()), |&accessor| {
                    self.buffers.floats::<3>(accessor, self.used.clone())
                });
                values
                    .map(cast_vec)
                    .map_err(|problem| problem.at(format_args!("targets[{number}].{name}")))
            };
            deformation.targets.push(MorphTarget {
                positions: offsets("POSITION")?,
                normals: offsets("NORMAL")?,
                tangents: offsets("TANGENT")?,
            });
        }
        for set in 0.. {
            let joints = self.attribute::<4>(&format!("JOINTS_{set}"))?;
            let weights = self.attribute::<4>(&format!("WEIGHTS_{set}"))?;
            if joints.is_empty() || weights.is_empty() {
                break;
            }
            let paired = |(joints, weights): ([f32; 4], [f32; 4])| {
                std::array::from_fn(|index| (joints[index] as u16, weights[index]))
            };
            deformation.influences.push(joints.into_iter().zip(weights).map(paired).collect());
        }
        Ok(deformation)
    }
}

fn read_primitive(
    primitive: &Primitive,
    buffers: &Buffers,
) -> Result<(Mesh, Deformation), Problem> {
    let Some(&positions) = primitive.attributes.get("POSITION") else {
        return Ok(Default::default());
    };
    let draco = primitive
        .extensions
        .draco
        .as_ref()
        .map(|draco| DracoMesh::decode(draco, buffers))
        .transpose()?;
    let vertex_count =
        draco.as_ref().map_or(buffers.accessor(positions)?.count, DracoMesh::vertex_count);
    let indices = match (&draco, primitive.indices) {
        (Some(draco), _) => Some(draco.indices()),
        (None, accessor) => accessor.map(|accessor| buffers.indices(accessor)).transpose()?,
    };
    let mut used = 0..vertex_count;
    if let Some(indices) = &indices {
        let (Some(&least), Some(&greatest)) = (indices.iter().min(), indices.iter().max()) else {
            return Ok(Default::default());
        };
        if greatest as usize >= vertex_count {
            bail!("there is no vertex {greatest}; there are {vertex_count}, counted from 0");
        } else if draco.is_none() {
            used = least as usize..greatest as usize + 1;
        }
    }
    buffers
        .context
        .check_mesh_size(used.len().max(stated_count(primitive, buffers.root) as usize))?;

    let mode = if draco.is_some() { TRIANGLES } else { primitive.mode };
    let vertices = Vertices { primitive, buffers, draco, used: used.clone() };
    let mut mesh = Mesh {
        positions: cast_vec(vertices.attribute::<3>("POSITION")?),
        normals: cast_vec(vertices.attribute::<3>("NORMAL")?),
        tangents: vertices.attribute("TANGENT")?,
        colors: vertices.colors()?,
        ..Mesh::default()
    };
    for (set, uvs) in mesh.uvs.iter_mut().enumerate() {
        *uvs = cast_vec(vertices.attribute::<2>(&format!("TEXCOORD_{set}"))?);
    }
    let has_unusable_tangent =
        mesh.tangents.iter().any(|&[x, y, z, _]| !(x * x + y * y + z * z).is_normal());
    if mesh.normals.is_empty() || has_unusable_tangent {
        mesh.tangents = Vec::new();
    }
    let mut indices = indices.unwrap_or_else(|| (0..vertex_count as u32).collect());
    indices.iter_mut().for_each(|index| *index -= used.start as u32);
    if mode != TRIANGLES {
        buffers.context.charge_for::<[u32; 3]>(indices.len())?;
    }
    (mesh.topology, mesh.primitives) = assemble(mode, indices)?;
    let deformation = buffers.context.tolerate(vertices.deformation())?.unwrap_or_default();
    if !deformation.targets.is_empty() || !deformation.influences.is_empty() {
        mesh.sources = (0..mesh.positions.len() as u32).collect();
    }
    Ok((mesh, deformation))
}

fn assemble(mode: u32, mut indices: Vec<u32>) -> Result<(Topology, Vec<[u32; 3]>), Problem> {
    let line = |ends: &[u32]| [ends[0], ends[1], ends[1]];
    Ok(match mode {
        POINTS => (Topology::Points, indices.into_iter().map(|index| [index; 3]).collect()),
        LINES => (Topology::Lines, indices.chunks_exact(2).map(line).collect()),
        LINE_LOOP | LINE_STRIP => {
            if mode == LINE_LOOP && indices.len() > 1 {
                indices.push(indices[0]);
            }
            (Topology::Lines, indices.windows(2).map(line).collect())
        }
        TRIANGLES => {
            indices.truncate(indices.len() / 3 * 3);
            (Topology::Triangles, cast_slice_box(indices.into_boxed_slice()).into_vec())
        }
        TRIANGLE_STRIP => {
            let triangle =
                |(number, v): (usize, &[u32])| [v[0], v[1 + number % 2], v[2 - number % 2]];
            (Topology::Triangles, indices.windows(3).enumerate().map(triangle).collect())
        }
        TRIANGLE_FAN => {
            (Topology::Triangles, indices.windows(3).map(|v| [v[1], v[2], indices[0]]).collect())
        }
        _ => bail!("{mode} is not a mode"),
    })
}
