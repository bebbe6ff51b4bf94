//! Wavefront OBJ. Each object or group gives one mesh for each of its materials.

mod grouping;
mod map_statement;
mod mtl;
mod statements;

use std::collections::BTreeMap;

use glam::{Vec2, Vec3};
use grouping::Grouping;
use mtl::Library;
use statements::{Chunk, NONE};

use super::context::Context;
use super::meshing::{self, Faces, concat};
use super::probe::{Confidence, Probe};
use super::problem::{Problem, quoted};
use super::text;
use crate::scene::{
    Material, Mesh, MeshCutter, Scene, Smoothing, Topology, fill_normals, split_vertices,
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
    let colors =
        meshing::join_colors(&mut chunks, |chunk| (chunk.positions.len(), &mut chunk.colors));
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
        return Ok(meshing::plain_scene(cloud, to_file));
    }
    let mut cutter = MeshCutter::new(&vertices);
    let lines = cutter.cut(Topology::Lines, concat(&mut chunks, |chunk| &mut chunk.lines));
    let points = cutter.cut(Topology::Points, concat(&mut chunks, |chunk| &mut chunk.points));
    let surface = surface(vertices, &normals, chunks, &grouping, context)?;

    let mut scene = Scene::default();
    let mut library = Library::read(&grouping.libraries, context)?;
    let mut numbers = BTreeMap::new();
    let mut material_of = |name: &Option<String>| {
        let found = name.as_deref().and_then(|name| {
            let found = library.material(name);
            if found.is_none() && library.is_complete {
                context.warn(format_args!("no material library defines {}", quoted(name)));
            }
            found
        });
        let name = name.as_deref().map(crate::error::printable);
        scene.geometry.add_material(Material { name, ..found.unwrap_or_else(|| plain.clone()) })
    };
    let materials: Vec<_> = grouping
        .materials
        .iter()
        .map(|name| *numbers.entry(name).or_insert_with(|| material_of(name)))
        .collect();
    for mesh in [surface, lines, points].into_iter().filter(|mesh| !mesh.primitives.is_empty()) {
        let parts = grouping.per_primitive(mesh.topology).map(|run| run.part);
        for (part, &material) in
            meshing::into_parts(mesh, materials.len(), parts).into_iter().zip(&materials)
        {
            meshing::place(&mut scene, part, material, to_file);
        }
    }
    scene.geometry.textures =
        library
            .textures
            .decode(&mut scene.geometry.materials, context, |file| file.read(context))?;
    Ok(scene)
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
            .resize(if has_attributes { chunk.faces.corners.len() } else { 0 }, [NONE; 2]);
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
            mesh.uvs[0] =
                column(0).map(|index| uvs.get(index).copied().unwrap_or(Vec2::ZERO)).collect();
        }
        if !normals.is_empty() {
            mesh.normals =
                column(1).map(|index| normals.get(index).copied().unwrap_or(Vec3::ZERO)).collect();
        }
    }
    mesh.primitives = faces.triangulate(&mesh.positions);

    let first = grouping.runs[0].smoothing;
    if grouping.runs.iter().all(|run| run.smoothing == first) {
        fill_normals(&mut mesh, |_| first);
    } else {
        let smoothing: Vec<_> =
            grouping.per_primitive(Topology::Triangles).map(|run| run.smoothing).collect();
        fill_normals(&mut mesh, |triangle| smoothing[triangle]);
    }
    Ok(mesh)
}
