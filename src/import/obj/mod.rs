//! Wavefront OBJ. Each object or group gives one mesh for each of its materials.

mod grouping;
mod library;
mod map_statement;
mod materials;
mod mtl;
mod polypaint;
mod statements;
mod translate;

use glam::{Vec2, Vec3};
use grouping::{Grouping, Piece};
use polypaint::Polypaint;
use statements::{Chunk, NONE};

use super::context::Context;
use super::meshing::{self, Faces, concat};
use super::probe::{Confidence, Probe};
use super::problem::Problem;
use super::text;
use crate::memory::{Collect, Grow};
use crate::scene::{
    Instance, Mesh, MeshCutter, Scene, Smoothing, Topology, fill_normals, split_vertices,
};

pub(super) fn recognize(probe: &Probe) -> Option<Confidence> {
    if !probe.is_text() {
        return None;
    }
    match probe.first_keyword().as_slice() {
        b"v" | b"mtllib" => Some(Confidence::Signature),
        _ => probe.keywords().any(|keyword| keyword == b"v").then_some(Confidence::Keyword),
    }
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let text = &*text::start_parsing(bytes, context);
    let mut chunks = statements::read(text, context)?;
    let grouping = Grouping::new(&chunks);
    let colors = vertex_colors(&mut chunks, context);
    let (positions, to_file) = meshing::recenter(concat(&mut chunks, |chunk| &mut chunk.positions));
    let normals = concat(&mut chunks, |chunk| &mut chunk.normals);
    let vertices = Mesh { positions, colors, ..Mesh::default() };
    let plain = meshing::material_for(&vertices);

    if grouping.runs.is_empty() {
        // This is called only for its warning about faces that were left out.
        Faces::join(&mut chunks, |chunk| &mut chunk.faces, context);
        let normals = if normals.len() == vertices.positions.len() { normals } else { Vec::new() };
        let mut cloud = meshing::into_point_cloud(Mesh { normals, ..vertices });
        fill_normals(&mut cloud, |_| Smoothing::Flat);
        let mut scene = meshing::plain_scene(cloud, to_file);
        let name = grouping.names.first().map(|name| scene.geometry.add_name(name));
        scene.geometry.instances.iter_mut().for_each(|instance| instance.name = name);
        return Ok(scene);
    }
    let mut cutter = MeshCutter::new(&vertices);
    let lines = cutter.cut(Topology::Lines, concat(&mut chunks, |chunk| &mut chunk.lines));
    let points = cutter.cut(Topology::Points, concat(&mut chunks, |chunk| &mut chunk.points));
    let surface = surface(vertices, &normals, chunks, &grouping, context)?;
    let mut pieces: Vec<_> =
        [surface, lines, points].into_iter().flat_map(|mesh| grouping.cut(mesh)).collect_fallibly();

    let mut scene = Scene::default();
    materials::add(&mut scene, &mut pieces, &grouping, &plain, context)?;
    let geometry = &mut scene.geometry;
    let names = grouping.names.iter().map(|name| geometry.add_name(name)).collect_fallibly();
    for Piece { mesh, name, material } in pieces {
        let instance = Instance::new(geometry.add_mesh(mesh), material, to_file);
        geometry
            .instances
            .push_fallibly(Instance { name: name.map(|name| names[name]), ..instance });
    }
    Ok(scene)
}

/// The colours that follow the vertices' positions, or else those of ZBrush's comments.
fn vertex_colors(chunks: &mut [Chunk], context: &Context) -> Vec<[f32; 4]> {
    let colors = meshing::join_colors(chunks, |chunk| (chunk.positions.len(), &mut chunk.colors));
    if !colors.is_empty() {
        return colors;
    }
    let mut polypaint = Polypaint::default();
    let mut follows_face = false;
    for chunk in &mut *chunks {
        polypaint.append(std::mem::take(&mut chunk.polypaint), follows_face);
        follows_face |= !chunk.faces.sizes.is_empty();
    }
    polypaint.into_colors(chunks.iter().map(|chunk| chunk.positions.len()).sum(), context)
}

/// All faces as one mesh, so that normals are smooth across the borders of parts.
fn surface(
    mut mesh: Mesh,
    normals: &[Vec3],
    mut chunks: Vec<Chunk>,
    grouping: &Grouping,
    context: &Context,
) -> Result<Mesh, Problem> {
    let uvs = concat(&mut chunks, |chunk| &mut chunk.uvs);
    let has_attributes = chunks.iter().any(|chunk| !chunk.corner_attributes.is_empty());
    let corner_attributes = concat(&mut chunks, |chunk| {
        chunk
            .corner_attributes
            .resize_fallibly(if has_attributes { chunk.faces.corners.len() } else { 0 }, [NONE; 2]);
        &mut chunk.corner_attributes
    });
    let mut faces = Faces::join(&mut chunks, |chunk| &mut chunk.faces, context);
    context.check_mesh_size(faces.corners.len())?;
    if has_attributes {
        let chosen = split_vertices(&mut mesh, faces.corners.iter_mut().zip(corner_attributes));
        let column = |index: usize| {
            chosen.iter().map(move |pair| pair.map_or(NONE, |pair| pair[index]) as usize)
        };
        if !uvs.is_empty() {
            mesh.uvs[0] = column(0)
                .map(|index| uvs.get(index).copied().unwrap_or(Vec2::ZERO))
                .collect_fallibly();
        }
        if !normals.is_empty() {
            mesh.normals = column(1)
                .map(|index| normals.get(index).copied().unwrap_or(Vec3::ZERO))
                .collect_fallibly();
        }
    }
    mesh.primitives = faces.triangulate(&mesh.positions);
    meshing::orient(&mut mesh, context);

    let first = grouping.runs[0].smoothing;
    if grouping.runs.iter().all(|run| run.smoothing == first) {
        fill_normals(&mut mesh, |_| first);
    } else {
        let smoothing: Vec<_> =
            grouping.per_primitive(Topology::Triangles).map(|run| run.smoothing).collect_fallibly();
        fill_normals(&mut mesh, |triangle| smoothing[triangle]);
    }
    Ok(mesh)
}
