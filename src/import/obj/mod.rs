//! Wavefront OBJ. Each object or group gives one mesh for each of its materials.

mod map_statement;
mod mtl;
mod statements;

use std::collections::BTreeMap;

use glam::{Vec2, Vec3};
use mtl::Library;
use statements::{Change, NONE, Piece};

use super::geometry::{self, Faces, concat};
use super::probe::{Confidence, Probe};
use super::problem::quoted;
use super::text;
use super::{Context, Problem};
use crate::scene::{
    Material, Mesh, MeshCutter, Scene, Smoothing, Topology, fill_normals, split_vertices,
};

/// Some faces, lines and points in a row that have the same settings.
#[derive(Clone, Copy)]
struct Run {
    part: usize,
    smoothing: Smoothing,
    /// By [`Topology`].
    primitives: [usize; 3],
}

/// What the statements other than geometry say about it.
#[derive(Default)]
struct Outline {
    libraries: Vec<String>,
    /// The material of each part.
    materials: Vec<Option<String>>,
    runs: Vec<Run>,
}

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
    let mut pieces = statements::read(text, context)?;
    let outline = Outline::new(&pieces);
    let colors =
        geometry::join_colors(&mut pieces, |piece| (piece.positions.len(), &mut piece.colors));
    let (positions, to_file) =
        geometry::recenter(concat(&mut pieces, |piece| &mut piece.positions));
    let normals = concat(&mut pieces, |piece| &mut piece.normals);
    let vertices = Mesh { positions, colors, ..Mesh::default() };
    let plain = geometry::material_for(&vertices);

    if outline.runs.is_empty() {
        // For its warning about faces that were left out.
        Faces::join(&mut pieces, |piece| &mut piece.faces, context);
        let normals = if normals.len() == vertices.positions.len() { normals } else { Vec::new() };
        let mut cloud = geometry::into_point_cloud(Mesh { normals, ..vertices });
        fill_normals(&mut cloud, |_| Smoothing::Flat);
        return Ok(geometry::plain_scene(cloud, to_file));
    }
    let mut cutter = MeshCutter::new(&vertices);
    let lines = cutter.cut(Topology::Lines, concat(&mut pieces, |piece| &mut piece.lines));
    let points = cutter.cut(Topology::Points, concat(&mut pieces, |piece| &mut piece.points));
    let surface = surface(vertices, &normals, pieces, &outline, context)?;

    let mut scene = Scene::default();
    let mut library = Library::read(&outline.libraries, context)?;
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
    let materials: Vec<_> = outline
        .materials
        .iter()
        .map(|name| *numbers.entry(name).or_insert_with(|| material_of(name)))
        .collect();
    for mesh in [surface, lines, points].into_iter().filter(|mesh| !mesh.primitives.is_empty()) {
        let parts = outline.per_primitive(mesh.topology).map(|run| run.part);
        for (part, &material) in
            geometry::into_parts(mesh, materials.len(), parts).into_iter().zip(&materials)
        {
            geometry::place(&mut scene, part, material, to_file);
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
    mut pieces: Vec<Piece>,
    outline: &Outline,
    context: &Context,
) -> Result<Mesh, Problem> {
    let uvs = concat(&mut pieces, |piece| &mut piece.uvs);
    let has_attributes = pieces.iter().any(|piece| !piece.corner_attributes.is_empty());
    let corner_attributes = concat(&mut pieces, |piece| {
        piece
            .corner_attributes
            .resize(if has_attributes { piece.faces.corners.len() } else { 0 }, [NONE; 2]);
        &mut piece.corner_attributes
    });
    let mut faces = Faces::join(&mut pieces, |piece| &mut piece.faces, context);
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

    let first = outline.runs[0].smoothing;
    if outline.runs.iter().all(|run| run.smoothing == first) {
        fill_normals(&mut mesh, |_| first);
    } else {
        let smoothing: Vec<_> =
            outline.per_primitive(Topology::Triangles).map(|run| run.smoothing).collect();
        fill_normals(&mut mesh, |triangle| smoothing[triangle]);
    }
    Ok(mesh)
}

impl Outline {
    fn new(pieces: &[Piece]) -> Self {
        let mut outline = Self::default();
        let mut parts = BTreeMap::new();
        let (mut object, mut group, mut material, mut smoothing) =
            ("", "", None, Smoothing::ByAngle);
        for piece in pieces {
            let mut done = [0; 3];
            let changes = piece.changes.iter().map(|(before, change)| (*before, Some(change)));
            for (before, change) in changes.chain([(piece.primitive_counts(), None)]) {
                if before != done {
                    let part = *parts.entry((object, group, material)).or_insert_with(|| {
                        outline.materials.push(material.map(str::to_owned));
                        outline.materials.len() - 1
                    });
                    outline.runs.push(Run {
                        part,
                        smoothing,
                        primitives: [0, 1, 2].map(|kind| before[kind] - done[kind]),
                    });
                    done = before;
                }
                match change {
                    Some(Change::Library(names)) if !outline.libraries.contains(names) => {
                        outline.libraries.push(names.clone())
                    }
                    Some(Change::Object(name)) => object = name,
                    Some(Change::Group(name)) => group = name,
                    Some(Change::Material(name)) => {
                        material = Some(name.as_str()).filter(|name| !["", "(null)"].contains(name))
                    }
                    Some(Change::Smoothing(new)) => smoothing = *new,
                    _ => {}
                }
            }
        }
        outline
    }

    fn per_primitive(&self, topology: Topology) -> impl Iterator<Item = &Run> {
        self.runs
            .iter()
            .flat_map(move |run| std::iter::repeat_n(run, run.primitives[topology as usize]))
    }
}
