//! Stanford PLY, in ASCII and in both byte orders.

mod body;
mod cloud;
mod edges;
mod elements;
mod header;
mod layout;
mod splats;
mod table;

use body::Body;
use edges::Edges;
use elements::{Polygons, Vertices};
use glam::{DAffine3, Vec3};
use header::Header;

use super::context::Context;
use super::meshing::{self, Faces, concat};
use super::probe::{Confidence, Probe};
use super::problem::Problem;
use super::source::Source;
use super::text;
use super::textures::{Conversion, ImageFile, TextureList};
use crate::memory::Collect;
use crate::scene::{Material, Mesh, Scene, Smoothing, TextureSlot, fill_normals, split_vertices};

pub(super) fn recognize(probe: &Probe) -> Option<Confidence> {
    (probe.first_keyword() == b"ply").then_some(Confidence::Signature)
}

pub(super) fn stream(source: &Source, context: &Context) -> Result<Scene, Problem> {
    match cloud::read(source, context)? {
        Some(scene) => Ok(scene),
        None => read(&source.whole(context)?, context),
    }
}

fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let bytes = &*text::start_parsing(bytes, context);
    let header = Header::read(bytes)?;
    if splats::are_in(&header, context) {
        return splats::read(bytes, &header, context);
    }
    let vertex_count = header
        .elements
        .iter()
        .find(|element| element.name == "vertex")
        .map_or(0, |element| element.count);
    let mut body = Body::new(bytes, &header, context);
    let (mut vertices, mut scalars) = (Vec::new(), Vec::new());
    let mut polygons = Vec::new();
    let mut edges = Vec::new();
    let is_used = |name: &str| ["vertex", "face", "tristrips", "edge"].contains(&name);
    // Elements after the last one that is drawn are not read, so they may be truncated.
    let end = header
        .elements
        .iter()
        .rposition(|element| is_used(&element.name))
        .map_or(0, |last| last + 1);
    for element in header.elements[..end].iter().filter(|element| element.count > 0) {
        match element.name.as_str() {
            "vertex" if vertices.is_empty() => {
                vertices = body.read(element, &Vertices::new(element, context)?)?;
                scalars = Vertices::join_scalars(&mut vertices, element, context);
            }
            "face" | "tristrips" => {
                polygons.extend(body.read(element, &Polygons::new(element, vertex_count)?)?)
            }
            "edge" => match Edges::new(element, vertex_count) {
                Some(empty) => edges.extend(body.read(element, &empty)?),
                None => {
                    context.warn("the edges name no vertices, and are left out");
                    body.skip(element)?
                }
            },
            _ => body.skip(element)?,
        }
    }

    if end == header.elements.len() && body.has_more() {
        context.warn("the file goes on after the elements that its header counts");
    }

    let colors =
        meshing::join_colors(&mut vertices, |chunk| (chunk.positions.len(), &mut chunk.colors));
    let (positions, to_file) =
        meshing::recenter(concat(&mut vertices, |chunk| &mut chunk.positions));
    let mut mesh = Mesh {
        positions,
        colors,
        scalars,
        normals: concat(&mut vertices, |chunk| &mut chunk.normals),
        ..Mesh::default()
    };
    mesh.uvs[0] = concat(&mut vertices, |chunk| &mut chunk.uvs);
    let face_colors =
        meshing::join_colors(&mut polygons, |chunk| (chunk.faces.sizes.len(), &mut chunk.colors));
    let mut faces = Faces::join(&mut polygons, |chunk| &mut chunk.faces, context);
    context.check_mesh_size(faces.corners.len())?;
    let mut lines = edges::into_lines(edges, &mesh, &faces, context)?;
    add_corner_uvs(&mut mesh, &mut faces, &mut polygons);
    meshing::color_faces(&mut mesh, &mut faces, &face_colors);
    let texture_numbers = texture_numbers(&faces, &polygons);
    drop((polygons, face_colors));
    mesh.primitives = faces.triangulate(&mesh.positions);
    if mesh.primitives.is_empty() && lines.primitives.is_empty() {
        mesh = meshing::into_point_cloud(mesh);
    } else if mesh.primitives.is_empty() {
        mesh = std::mem::take(&mut lines);
    }
    meshing::orient(&mut mesh, context);
    fill_normals(&mut mesh, |_| Smoothing::ByAngle);
    let mut scene = textured_scene(mesh, texture_numbers, &header, to_file, context)?;
    if !lines.primitives.is_empty() {
        // The vertices' normals are those of the faces, and mean nothing for a line.
        lines.normals = Vec::new();
        let material = scene.geometry.add_material(meshing::material_for(&lines));
        meshing::place(&mut scene, lines, material, to_file);
    }
    Ok(scene)
}

/// A scene of one part for each texture, or of the whole mesh if it has none.
fn textured_scene(
    mut mesh: Mesh,
    texture_numbers: Vec<u32>,
    header: &Header,
    to_file: DAffine3,
    context: &Context,
) -> Result<Scene, Problem> {
    if mesh.uvs[0].is_empty() || header.texture_files.is_empty() {
        return Ok(meshing::plain_scene(mesh, to_file));
    }

    let mut scene = Scene::default();
    let mut textures = TextureList::new();
    for name in &header.texture_files {
        let file = ImageFile { folder: context.folder.clone(), reference: name.clone() };
        let maps = vec![textures.map(TextureSlot::BaseColor, file, Conversion::None)];
        scene.geometry.add_material(Material {
            base_color: Vec3::ONE,
            maps,
            ..meshing::material_for(&mesh)
        });
    }
    scene.geometry.textures =
        textures.decode(&mut scene.geometry.materials, context, |file| file.locate(context))?;
    if !scene.geometry.textures.is_empty() {
        // Beside a texture, colours are a coarse copy of it or a placeholder grey, not a tint.
        mesh.colors = Vec::new();
    }
    let count = scene.geometry.materials.len();
    let parts = texture_numbers
        .into_iter()
        .chain(std::iter::repeat(0))
        .map(|number| (number as usize).min(count - 1));
    for (material, part) in meshing::into_parts(mesh, count, parts).into_iter().enumerate() {
        meshing::place(&mut scene, part, material, to_file);
    }
    Ok(scene)
}

fn add_corner_uvs(mesh: &mut Mesh, faces: &mut Faces, chunks: &mut [Polygons]) {
    let corner_uvs = concat(chunks, |chunk| &mut chunk.corner_uvs);
    if !corner_uvs.is_empty() && corner_uvs.len() == faces.corners.len() {
        let uvs = split_vertices(mesh, faces.corners.iter_mut().zip(corner_uvs));
        mesh.uvs[0] = uvs.into_iter().map(Option::unwrap_or_default).collect_fallibly();
    }
}

/// Each triangle's texture number, if the faces have such numbers.
fn texture_numbers(faces: &Faces, chunks: &[Polygons]) -> Vec<u32> {
    let per_face = chunks.iter().flat_map(|chunk| &chunk.texture_numbers).zip(&faces.sizes);
    per_face
        .flat_map(|(&number, &size)| std::iter::repeat_n(number, size as usize - 2))
        .collect_fallibly()
}
