//! Stanford PLY, in ASCII and in both byte orders.

mod body;
mod elements;
mod header;

use body::Body;
use elements::{Edges, Polygons, Vertices};
use glam::Vec3;
use header::Header;

use super::context::Context;
use super::meshing::{self, Faces, concat};
use super::probe::{Confidence, Probe};
use super::problem::Problem;
use super::text;
use super::textures::{Conversion, ImageFile, TextureList};
use crate::scene::{
    Material, Mesh, MeshCutter, Scene, Smoothing, TextureSlot, Topology, fill_normals,
    split_vertices,
};

pub(super) fn recognize(probe: &Probe) -> Option<Confidence> {
    (probe.first_keyword() == b"ply").then_some(Confidence::Signature)
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let bytes = &*text::start_parsing(bytes, context);
    let header = Header::read(bytes)?;
    let vertex_count = header
        .elements
        .iter()
        .find(|element| element.name == "vertex")
        .map_or(0, |element| element.count);
    let mut body = Body::new(bytes, &header, context);
    let mut vertices = Vec::new();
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
                vertices = body.read(element, &Vertices::new(element)?)?
            }
            "face" | "tristrips" => {
                polygons.extend(body.read(element, &Polygons::new(element, vertex_count)?)?)
            }
            "edge" if let Some(empty) = Edges::new(element, vertex_count) => {
                edges = body.read(element, &empty)?
            }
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
        normals: concat(&mut vertices, |chunk| &mut chunk.normals),
        ..Mesh::default()
    };
    mesh.uvs[0] = concat(&mut vertices, |chunk| &mut chunk.uvs);
    let lines =
        MeshCutter::new(&mesh).cut(Topology::Lines, concat(&mut edges, |chunk| &mut chunk.lines));
    let texture_numbers = add_faces(&mut mesh, polygons, context)?;
    // Files with faces list edges to mark creases and the like, not to have them drawn.
    if mesh.primitives.is_empty() {
        mesh = if lines.primitives.is_empty() { meshing::into_point_cloud(mesh) } else { lines };
    }
    meshing::orient(&mut mesh, context);
    fill_normals(&mut mesh, |_| Smoothing::ByAngle);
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
        textures.decode(&mut scene.geometry.materials, context, |file| file.read(context))?;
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

/// Returns each triangle's texture number, if the faces have such numbers.
fn add_faces(
    mesh: &mut Mesh,
    mut chunks: Vec<Polygons>,
    context: &Context,
) -> Result<Vec<u32>, Problem> {
    let colors =
        meshing::join_colors(&mut chunks, |chunk| (chunk.faces.sizes.len(), &mut chunk.colors));
    let mut faces = Faces::join(&mut chunks, |chunk| &mut chunk.faces, context);
    context.check_mesh_size(faces.corners.len())?;
    let corner_uvs = concat(&mut chunks, |chunk| &mut chunk.corner_uvs);
    if !corner_uvs.is_empty() && corner_uvs.len() == faces.corners.len() {
        let uvs = split_vertices(mesh, faces.corners.iter_mut().zip(corner_uvs));
        mesh.uvs[0] = uvs.into_iter().map(Option::unwrap_or_default).collect();
    }
    meshing::color_faces(mesh, &mut faces, &colors);
    let per_face = chunks.iter().flat_map(|chunk| &chunk.texture_numbers).zip(&faces.sizes);
    let texture_numbers = per_face
        .flat_map(|(&number, &size)| std::iter::repeat_n(number, size as usize - 2))
        .collect();
    mesh.primitives = faces.triangulate(&mesh.positions);
    Ok(texture_numbers)
}
