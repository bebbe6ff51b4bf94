//! One primitive's indices and vertices, in all seven modes.

use bytemuck::allocation::{cast_slice_box, cast_vec};

use super::buffers::Buffers;
use super::draco::DracoMesh;
use super::schema::{self, Primitive};
use super::splats;
use super::subset::Subset;
use super::vertices::Vertices;
use crate::import::problem::{Problem, bail};
use crate::memory::{Collect, Grow};
use crate::scene::{Mesh, Topology};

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

/// The primitive as the file has it, and which elements of its accessors the vertices are.
pub(super) fn read(
    primitive: &Primitive,
    draco: Option<&DracoMesh>,
    buffers: &Buffers,
) -> Result<(Mesh, Subset), Problem> {
    let nothing = || Ok((Mesh::default(), Subset::first(0)));
    let Some(&positions) = primitive.attributes.get("POSITION") else { return nothing() };
    let vertex_count = draco.map_or(buffers.accessor(positions)?.count, DracoMesh::vertex_count);
    let mut indices = match (draco, primitive.indices) {
        (Some(draco), _) => Some(draco.indices(buffers.context)?),
        (None, accessor) => accessor.map(|accessor| buffers.indices(accessor)).transpose()?,
    };
    let mut used = Subset::first(vertex_count);
    if let Some(indices) = &mut indices {
        let (Some(&least), Some(&greatest)) = (indices.iter().min(), indices.iter().max()) else {
            return nothing();
        };
        if greatest as usize >= vertex_count {
            bail!("there is no vertex {greatest}; there are {vertex_count}, counted from 0");
        } else if draco.is_none() {
            used = Subset::renumbering(indices, least as usize..greatest as usize + 1);
        }
    }
    buffers
        .context
        .check_mesh_size(used.len().max(stated_count(primitive, buffers.root) as usize))?;
    if draco.is_none() && !is_shaped_by_targets(primitive, used.len(), buffers) {
        buffers.require_data(positions, used.len()).map_err(|problem| problem.at("POSITION"))?;
    }

    let vertices = Vertices { primitive, buffers, draco, used: &used };
    if let Some(mesh) = splats::read(&vertices)? {
        return Ok((mesh, used));
    }
    let mut mesh = attributes(&vertices)?;
    let mode = if draco.is_some() { TRIANGLES } else { primitive.mode };
    if mode == POINTS && indices.is_none() {
        return Ok((Mesh { topology: Topology::Points, ..mesh }, used));
    }
    let indices = indices.unwrap_or_else(|| (0..vertex_count as u32).collect_fallibly());
    if mode != TRIANGLES {
        buffers.context.charge_for::<[u32; 3]>(indices.len())?;
    }
    (mesh.topology, mesh.primitives) = assemble(mode, indices)?;
    Ok((mesh, used))
}

/// Whether a morph target has the positions of `count` vertices, which may then all be zero at rest.
fn is_shaped_by_targets(primitive: &Primitive, count: usize, buffers: &Buffers) -> bool {
    let mut accessors = primitive.targets.iter().filter_map(|target| target.get("POSITION"));
    accessors.any(|&index| buffers.accessor(index).is_ok_and(|own| own.has_data_for(count)))
}

fn attributes(vertices: &Vertices) -> Result<Mesh, Problem> {
    let mut mesh = Mesh {
        positions: cast_vec(vertices.attribute::<3>("POSITION")?),
        normals: cast_vec(vertices.attribute::<3>("NORMAL")?),
        tangents: vertices.attribute("TANGENT")?,
        colors: vertices.colors()?,
        scalars: vertices.scalars()?,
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
    Ok(mesh)
}

fn assemble(mode: u32, mut indices: Vec<u32>) -> Result<(Topology, Vec<[u32; 3]>), Problem> {
    let line = |ends: &[u32]| [ends[0], ends[1], ends[1]];
    Ok(match mode {
        POINTS => {
            (Topology::Points, indices.into_iter().map(|index| [index; 3]).collect_fallibly())
        }
        LINES => (Topology::Lines, indices.chunks_exact(2).map(line).collect_fallibly()),
        LINE_LOOP | LINE_STRIP => {
            if mode == LINE_LOOP && indices.len() > 1 {
                indices.push_fallibly(indices[0]);
            }
            (Topology::Lines, indices.windows(2).map(line).collect_fallibly())
        }
        TRIANGLES => {
            indices.truncate(indices.len() / 3 * 3);
            (Topology::Triangles, cast_slice_box(indices.into_boxed_slice()).into_vec())
        }
        TRIANGLE_STRIP => {
            let triangle =
                |(number, v): (usize, &[u32])| [v[0], v[1 + number % 2], v[2 - number % 2]];
            (Topology::Triangles, indices.windows(3).enumerate().map(triangle).collect_fallibly())
        }
        TRIANGLE_FAN => (
            Topology::Triangles,
            indices.windows(3).map(|v| [v[1], v[2], indices[0]]).collect_fallibly(),
        ),
        _ => bail!("{mode} is not a mode"),
    })
}
