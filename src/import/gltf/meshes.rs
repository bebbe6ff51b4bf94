//! Meshes. Primitives that differ only in their material, or in the mesh that holds them, are decoded
//! and stored once.

use std::sync::Arc;

use glam::{DAffine3, Vec3};

use super::buffers::Buffers;
use super::draco::DracoMesh;
use super::primitive;
use super::schema::{self, Primitive};
use super::subset::Subset;
use super::vertices::Vertices;
use crate::import::meshing::Origin;
use crate::import::problem::{Problem, try_map};
use crate::memory::{self, Collect, Grow};
use crate::parallel;
use crate::scene::animation::Deformation;
use crate::scene::{Groups, Mesh, MeshCutter, Smoothing, fill_normals, fill_tangents};

/// A finished mesh, which any number of primitives may use.
pub(super) struct Part {
    pub mesh: Arc<Mesh>,
    pub deformation: Option<Arc<Deformation>>,
    /// From the mesh's own space to the file's.
    pub to_file: DAffine3,
}

/// A primitive, and where the file has it.
struct Source<'a> {
    mesh: usize,
    number: usize,
    primitive: &'a Primitive,
}

/// A primitive's data as the file has it.
struct Decoded {
    mesh: Mesh,
    used: Subset,
    deformation: Option<Arc<Deformation>>,
}

/// The distinct parts of the glTF meshes with these indices, and the number of the part that each
/// of their primitives uses, in order.
pub(super) fn read(
    indices: &[usize],
    buffers: &Buffers,
) -> Result<(Vec<Part>, Vec<usize>), Problem> {
    let root = buffers.root;
    let sources = indices.iter().flat_map(|&mesh| {
        let primitives = root.meshes[mesh].primitives.iter().enumerate();
        primitives.map(move |(number, primitive)| Source { mesh, number, primitive })
    });
    let sources = sources.collect_fallibly();
    let data = Groups::by_key(sources.len(), |index| {
        let primitive = sources[index].primitive;
        (primitive.indices, primitive.mode, vertex_key(primitive))
    });
    let mut decoded = decode_all(&sources, &data.firsts, buffers)?;

    // All primitives of a mesh share one origin, so that those that share an edge meet exactly.
    let numbered = sources.iter().zip(&data.numbers).collect_fallibly();
    let origins = try_map(numbered.chunk_by(|a, b| a.0.mesh == b.0.mesh), |of_mesh| {
        let largest = of_mesh.iter().max_by_key(|&&(_, &data)| decoded[data].used.span().len());
        let origin = largest.map(|&(source, &data)| decoded[data].origin(source, buffers));
        Ok(std::iter::repeat_n(origin.unwrap_or(Ok(Origin::FILE))?, of_mesh.len()))
    })?;
    let origins = origins.into_iter().flatten().collect_fallibly();
    let uv_set = |source: &Source| {
        let mut materials = source.primitive.materials().flatten();
        materials.find_map(|material| tangent_uv_set(&root.materials[material]))
    };
    let uv_sets = sources.iter().map(uv_set).collect_fallibly();
    let parts = Groups::by_key(sources.len(), |index| {
        (data.numbers[index], uv_sets[index], origin_key(origins[index]))
    });

    // The first part that is made of some data takes it, after any others have copied it.
    let mut meshes = memory::with_capacity(parts.firsts.len());
    for &index in parts.firsts.iter().rev() {
        let mesh = &mut decoded[data.numbers[index]].mesh;
        if data.firsts[data.numbers[index]] == index {
            meshes.push(std::mem::take(mesh));
        } else {
            buffers.context.charge_for::<[f32; 12]>(mesh.positions.len())?;
            buffers.context.charge_for::<[u32; 3]>(mesh.primitives.len())?;
            meshes.push(mesh.clone());
        }
    }
    let finished = parallel::map(meshes.into_iter().rev().zip(&parts.firsts), |(mesh, &index)| {
        decoded[data.numbers[index]].finish(mesh, origins[index], uv_sets[index])
    });
    Ok((finished, parts.numbers))
}

/// What decides a primitive's vertices, apart from its indices.
fn vertex_key(primitive: &Primitive) -> impl Ord {
    let draco = primitive.extensions.draco.as_ref();
    let draco = draco.map(|draco| (draco.buffer_view, &draco.attributes));
    (&primitive.attributes, &primitive.targets, draco)
}

fn origin_key(origin: Origin) -> Option<[u64; 12]> {
    (origin != Origin::FILE).then(|| origin.to_file().to_cols_array().map(f64::to_bits))
}

/// Decodes the `wanted` sources. Those that draw on the same vertices are decoded together.
fn decode_all(
    sources: &[Source],
    wanted: &[usize],
    buffers: &Buffers,
) -> Result<Vec<Decoded>, Problem> {
    let families = Groups::by_key(wanted.len(), |index| {
        let Primitive { attributes, extensions, .. } = sources[wanted[index]].primitive;
        let draco = extensions.draco.as_ref().map(|draco| draco.buffer_view);
        attributes.get("POSITION").map(|&positions| draco.ok_or(positions))
    });
    let mut decoded = try_map(families.members(), |members| {
        let family = members.iter().map(|&index| &sources[wanted[index]]).collect_fallibly();
        Ok(decode_family(&family, buffers)?.into_iter())
    })?;
    Ok(families.numbers.iter().filter_map(|&family| decoded[family].next()).collect_fallibly())
}

/// Decodes primitives that have the same positions, or the same Draco data.
fn decode_family(family: &[&Source], buffers: &Buffers) -> Result<Vec<Decoded>, Problem> {
    let first = family[0].primitive;
    let draco =
        first.extensions.draco.as_ref().filter(|_| first.attributes.contains_key("POSITION"));
    let positions = first.attributes.get("POSITION").and_then(|&at| buffers.root.accessors.get(at));
    let points = positions.map_or(0, |accessor| accessor.count as u64);
    let stated = points.max(primitive::stated_count(first, buffers.root));
    let draco = draco.map(|draco| DracoMesh::decode(draco, stated, buffers)).transpose();
    let draco = draco.map_err(|problem| family[0].place(problem))?;
    let draco = draco.as_ref();
    let meshes = try_map(family, |source| {
        primitive::read(source.primitive, draco, buffers).map_err(|problem| source.place(problem))
    })?;

    let alike = Groups::by_key(family.len(), |index| {
        (&meshes[index].1, vertex_key(family[index].primitive))
    });
    let deformations = try_map(&alike.firsts, |&index| {
        let (source, used) = (family[index], &meshes[index].1);
        if used.len() == 0 {
            return Ok(None);
        }
        let vertices = Vertices { primitive: source.primitive, buffers, draco, used };
        let deformation = buffers.context.tolerate(vertices.deformation());
        Ok(deformation.map_err(|problem| source.place(problem))?.flatten().map(Arc::new))
    })?;
    let mut decoded = Vec::new();
    for ((mesh, used), group) in meshes.into_iter().zip(alike.numbers) {
        decoded.push_fallibly(Decoded { mesh, used, deformation: deformations[group].clone() });
    }
    Ok(decoded)
}

impl Source<'_> {
    fn place(&self, problem: Problem) -> Problem {
        problem.at(format_args!("meshes[{}].primitives[{}]", self.mesh, self.number))
    }
}

impl Decoded {
    /// An origin that fits all positions from the first that is used to the last, so that the parts
    /// of one vertex array tend to agree on it.
    fn origin(&self, source: &Source, buffers: &Buffers) -> Result<Origin, Problem> {
        let (Subset::Listed(_), span) = (&self.used, self.used.span()) else {
            return Ok(Origin::fitting(&self.mesh.positions));
        };
        let stride = Origin::sample_stride(span.len());
        let sample = Subset::Listed(span.step_by(stride).map(|index| index as u32).collect());
        let sample = buffers.floats::<3>(source.primitive.attributes["POSITION"], &sample);
        Ok(Origin::of_sample(sample.map_err(|it| source.place(it))?.into_iter().map(Vec3::from)))
    }

    /// Completes `mesh`, which is this one's or a copy of it.
    fn finish(&self, mut mesh: Mesh, origin: Origin, tangent_uv_set: Option<usize>) -> Part {
        if mesh.splats.is_some() {
            return Part { mesh: mesh.into(), deformation: None, to_file: DAffine3::IDENTITY };
        }
        if self.deformation.is_some() {
            mesh.sources = (0..mesh.positions.len() as u32).collect_fallibly();
        }
        origin.make_local(&mut mesh.positions);
        fill_normals(&mut mesh, |_| Smoothing::Flat);
        if let Some(uv_set) = tangent_uv_set {
            fill_tangents(&mut mesh, uv_set);
        }
        if let Subset::Listed(_) = self.used {
            // Vertices go into the order of their first use, as in any mesh that leaves some out.
            let primitives = std::mem::take(&mut mesh.primitives);
            mesh = MeshCutter::new(&mesh).cut(mesh.topology, primitives);
        }
        mesh.finish();
        memory::account(size_of::<Mesh>());
        Part { mesh: mesh.into(), deformation: self.deformation.clone(), to_file: origin.to_file() }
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
