//! Building the meshes of a recipe.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3};

use super::primvar::{Interpolation, Primvar, Table};
use super::recipe::{Built, Form, Morphs, Part, Polygons, Recipe};
use super::{curves, morph, shapes};
use crate::import::meshing::{Faces, Origin};
use crate::import::problem::Problem;
use crate::import::usd::compose::Sources;
use crate::import::usd::sdf::{Stored, Value};
use crate::memory::{self, Collect, Grow};
use crate::scene::{
    Material, Mesh, MeshCutter, Smoothing, Topology, fill_normals, fill_tangents, split_vertices,
};

/// How a prim's primitives relate to the elements of its primvars.
#[derive(Default)]
struct Layout {
    /// For each primitive, the face-varying element at each of its corners.
    corners: Vec<[u32; 3]>,
    /// For each of those elements, the uniform one.
    faces: Vec<u32>,
    face_count: usize,
    /// How many points the prim has. A mesh's `sources` say which of them each vertex is.
    point_count: usize,
    /// For curves, the varying element of each face-varying one.
    varying: Option<Vec<u32>>,
}

struct Builder<'a> {
    sources: Sources<'a>,
    layout: Layout,
    warnings: Vec<&'static str>,
}

pub(super) fn build(recipe: &Recipe, sources: Sources) -> Result<Built, Problem> {
    let mut builder = Builder { sources, layout: Layout::default(), warnings: Vec::new() };
    let mut points = morph::vectors(recipe.points, sources)?;
    sources.context(0).check_mesh_size(points.len())?;
    builder.layout.point_count = points.len();
    let is_deformed = recipe.influences.is_some() || recipe.morphs != Morphs::None;
    let origin = if is_deformed { Origin::FILE } else { Origin::fitting(&points) };
    origin.make_local(&mut points);
    let mut whole = builder.primitives(&recipe.form, points)?;
    if whole.primitives.is_empty() {
        let parts = memory::filled(Vec::new(), recipe.parts.len());
        return Ok(Built { parts, warnings: builder.warnings, ..Built::default() });
    }
    let deformation = is_deformed
        .then(|| morph::deformation(recipe, &whole, sources, &mut builder.warnings))
        .transpose()?;

    if let Form::Mesh(polygons) = &recipe.form {
        if let Some(normals) = builder.table(recipe.normals)? {
            whole.normals = builder.spread(&normals, &mut whole, None, Vec3::ZERO, Vec3::from);
        }
        let smoothing = if polygons.is_smooth { Smoothing::Group(1) } else { Smoothing::Flat };
        fill_normals(&mut whole, |_| smoothing);
    }
    let mut parts = Vec::new();
    if let [part] = &recipe.parts[..] {
        parts.push(builder.dress(whole, None, part, is_deformed)?);
    } else {
        let mut cutter = MeshCutter::new(&whole);
        for (part, own) in recipe.parts.iter().zip(builder.partition(&recipe.parts)?) {
            let primitives = own.iter().map(|&at| whole.primitives[at as usize]).collect_fallibly();
            let mesh = cutter.cut(whole.topology, primitives);
            parts.push_fallibly(builder.dress(mesh, Some(&own), part, is_deformed)?);
        }
    }
    Ok(Built { parts, deformation, to_file: origin.to_file(), warnings: builder.warnings })
}

impl Builder<'_> {
    fn integers(&self, value: Option<Stored>) -> Result<Vec<i32>, Problem> {
        value.map_or(Ok(Vec::new()), |value| self.sources.decode(value).map(Value::integers))
    }

    /// The prim's triangles, lines or points, with no attributes yet.
    fn primitives(&mut self, form: &Form, positions: Vec<Vec3>) -> Result<Mesh, Problem> {
        let numbered = |positions: Vec<Vec3>| {
            let sources = (0..positions.len() as u32).collect_fallibly();
            Mesh { positions, sources, ..Mesh::default() }
        };
        Ok(match form {
            Form::Shape(shape) => shapes::build(*shape),
            Form::Points => {
                // Subsets and primvars are spread over the indices.
                let primitives = (0..positions.len() as u32).map(|at| [at; 3]).collect_fallibly();
                Mesh { topology: Topology::Points, primitives, ..numbered(positions) }
            }
            Form::Mesh(polygons) => {
                let primitives = self.triangulate(polygons, &positions)?;
                Mesh { primitives, ..numbered(positions) }
            }
            Form::Curves(own) => {
                let (mesh, elements, is_incomplete) =
                    curves::tessellate(own, &positions, self.sources)?;
                if is_incomplete {
                    self.warnings.push("curves that lack points or knots are left out");
                }
                self.layout.corners = memory::copied(&mesh.primitives);
                self.layout.faces = elements.iter().map(|own| own.curve).collect_fallibly();
                self.layout.face_count = self.layout.faces.last().map_or(0, |&it| it as usize + 1);
                self.layout.varying = Some(elements.iter().map(|it| it.varying).collect_fallibly());
                Mesh { sources: elements.iter().map(|own| own.vertex).collect_fallibly(), ..mesh }
            }
        })
    }

    fn triangulate(
        &mut self,
        polygons: &Polygons,
        points: &[Vec3],
    ) -> Result<Vec<[u32; 3]>, Problem> {
        let (counts, indices) = (self.integers(polygons.counts)?, self.integers(polygons.indices)?);
        let context = self.sources.context(0);
        context.check_mesh_size(indices.len().max(counts.len()))?;
        context.charge_for::<[u32; 8]>(indices.len())?;
        if counts.iter().any(|&count| count < 0)
            || counts.iter().map(|&count| count as u64).sum::<u64>() != indices.len() as u64
        {
            self.warnings
                .push("meshes whose faceVertexCounts do not fit their indices are left out");
            return Ok(Vec::new());
        }
        let mut is_hole = memory::zeroed::<bool>(counts.len());
        for hole in self.integers(polygons.holes)? {
            is_hole.get_mut(hole as usize).into_iter().for_each(|is_hole| *is_hole = true);
        }
        // The corners are triangulated, and not the points, since primvars can differ between them.
        let mut faces = Faces { corners: memory::with_capacity(indices.len()), ..Faces::default() };
        let (owners, mut lacks_points) = (&mut self.layout.faces, false);
        owners.reserve_fallibly(indices.len());
        for (face, &count) in counts.iter().enumerate() {
            let own = owners.len()..owners.len() + count as usize;
            owners.resize(own.end, face as u32);
            if indices[own.clone()].iter().any(|&index| index as usize >= points.len()) {
                lacks_points = true;
            } else if !is_hole[face] {
                let first = faces.corners.len();
                faces.corners.extend(own.start as u32..own.end as u32);
                faces.close(first);
            }
        }
        if lacks_points {
            self.warnings.push("faces whose points do not exist are left out");
        }
        let faces = Faces::join(&mut [faces], |faces| faces, context);
        let needed = if faces.triangle_count() == faces.sizes.len() { &[][..] } else { &indices };
        let point = |&index: &i32| points.get(index as usize).copied().unwrap_or_default();
        let mut corners = faces.triangulate(&needed.iter().map(point).collect_fallibly());
        if polygons.is_left_handed {
            corners.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        let triangles = corners.iter().map(|own| own.map(|corner| indices[corner as usize] as u32));
        let triangles = triangles.collect_fallibly();
        (self.layout.corners, self.layout.face_count) = (corners, counts.len());
        Ok(triangles)
    }

    /// The primitives of each part.
    fn partition(&self, parts: &[Part]) -> Result<Vec<Vec<u32>>, Problem> {
        let mut owners = memory::filled(parts.len() - 1, self.layout.face_count);
        for (number, part) in parts.iter().enumerate() {
            for face in self.integers(part.faces)? {
                owners.get_mut(face as usize).into_iter().for_each(|owner| *owner = number);
            }
        }
        let mut lists = memory::filled(Vec::new(), parts.len());
        for (primitive, &[corner, ..]) in self.layout.corners.iter().enumerate() {
            let face = self.layout.faces[corner as usize];
            lists[owners[face as usize]].push_fallibly(primitive as u32);
        }
        Ok(lists)
    }

    /// A primvar's values, unless there are too few.
    fn table(&mut self, primvar: Option<Primvar>) -> Result<Option<Table>, Problem> {
        let Some(primvar) = primvar else { return Ok(None) };
        let mut table = primvar.decode(self.sources)?;
        let Layout { faces, face_count, point_count, varying, .. } = &self.layout;
        let needed = match (table.interpolation, varying) {
            (Interpolation::Constant, _) => 1,
            _ if faces.is_empty() => {
                table.interpolation = Interpolation::Vertex;
                *point_count
            }
            (Interpolation::Uniform, _) => *face_count,
            (Interpolation::Varying | Interpolation::FaceVarying, Some(varying)) => {
                varying.last().map_or(0, |&last| last as usize + 1)
            }
            (Interpolation::FaceVarying, None) => faces.len(),
            _ => *point_count,
        };
        if (1..needed).contains(&table.len()) {
            self.warnings.push("primvars that have too few values are left out");
        }
        Ok(Some(table).filter(|table| table.len() >= needed))
    }

    /// A primvar's value for each vertex. Vertices are split where it differs between their corners.
    /// `primitives` are the prim's that the mesh has, if it does not have all.
    fn spread<T: Copy>(
        &self,
        table: &Table,
        mesh: &mut Mesh,
        primitives: Option<&[u32]>,
        missing: T,
        convert: fn([f32; 3]) -> T,
    ) -> Vec<T> {
        let value = |value: Option<[f32; 3]>| value.map_or(missing, convert);
        let elements = match (table.interpolation, &self.layout.varying) {
            (Interpolation::Constant, _) => {
                return memory::filled(value(table.get(0)), mesh.positions.len());
            }
            (Interpolation::Vertex, _) | (Interpolation::Varying, None) => {
                let values = mesh.sources.iter().map(|&source| value(table.get(source as usize)));
                return values.collect_fallibly();
            }
            (Interpolation::Uniform, _) => Some(&self.layout.faces),
            (_, varying) => varying.as_ref(),
        };
        let split = self.split(table, elements, mesh, primitives);
        split.into_iter().map(|own| value(own.flatten())).collect_fallibly()
    }

    fn split(
        &self,
        table: &Table,
        elements: Option<&Vec<u32>>,
        mesh: &mut Mesh,
        primitives: Option<&[u32]>,
    ) -> Vec<Option<Option<[f32; 3]>>> {
        let mut own = std::mem::take(&mut mesh.primitives);
        let corners = own.iter_mut().enumerate().flat_map(|(at, vertices)| {
            let corners = self.layout.corners[primitives.map_or(at, |all| all[at] as usize)];
            let element = |corner| elements.map_or(corner, |all| all[corner as usize]) as usize;
            vertices.iter_mut().zip(corners.map(|corner| table.get(element(corner))))
        });
        let values = split_vertices(mesh, corners);
        mesh.primitives = own;
        values
    }

    /// Gives one part's mesh what its material reads, and cuts it into UDIM tiles.
    fn dress(
        &mut self,
        mut mesh: Mesh,
        primitives: Option<&[u32]>,
        part: &Part,
        is_deformed: bool,
    ) -> Result<Vec<(u32, Mesh)>, Problem> {
        if mesh.primitives.is_empty() {
            return Ok(Vec::new());
        }
        for (set, &primvar) in part.uvs.iter().enumerate() {
            if let Some(table) = self.table(primvar)? {
                // USD's t runs up the image, and our v down.
                let flip = |[s, t, _]: [f32; 3]| Vec2::new(s, 1.0 - t);
                mesh.uvs[set] = self.spread(&table, &mut mesh, primitives, Vec2::ZERO, flip);
            }
        }
        if let Some(table) = self.table(part.colors)? {
            let opaque = |[red, green, blue]: [f32; 3]| [red, green, blue, 1.0];
            mesh.colors = self.spread(&table, &mut mesh, primitives, [1.0; 4], opaque);
        } else if part.colors.is_some() {
            let grey = Material::default().base_color.extend(1.0).to_array();
            mesh.colors = memory::filled(grey, mesh.positions.len());
        }
        if let Some(table) = self.table(part.opacities)? {
            let alphas = self.spread(&table, &mut mesh, primitives, 1.0, |[alpha, ..]| alpha);
            mesh.colors.resize_fallibly(alphas.len(), [1.0; 4]);
            mesh.colors.iter_mut().zip(alphas).for_each(|(color, alpha)| color[3] = alpha);
        }
        if !is_deformed {
            mesh.sources = Vec::new();
        }
        if let Some(set) = part.tangent_set {
            fill_tangents(&mut mesh, set);
        }
        let mut tiles = into_tiles(mesh, part.tile_set);
        tiles.iter_mut().for_each(|(_, mesh)| mesh.finish());
        Ok(tiles)
    }
}

/// UDIM tiles are numbered from 1001, in rows of ten that run up from the origin.
fn into_tiles(mesh: Mesh, uv_set: Option<usize>) -> Vec<(u32, Mesh)> {
    const FIRST: u32 = 1001;
    let uvs = uv_set.map_or(&[][..], |set| &mesh.uvs[set]);
    if uvs.is_empty() || mesh.topology != Topology::Triangles {
        return vec![(FIRST, mesh)];
    }
    let mut tiles = BTreeMap::<u32, Vec<_>>::new();
    for &triangle in &mesh.primitives {
        let middle = triangle.iter().map(|&corner| uvs[corner as usize]).sum::<Vec2>() / 3.0;
        let tile = FIRST + (middle.x as u32).min(9) + 10 * ((1.0 - middle.y) as u32).min(99);
        tiles.entry(tile).or_default().push_fallibly(triangle);
    }
    let mut cutter = MeshCutter::new(&mesh);
    tiles.into_iter().map(|(tile, own)| (tile, cutter.cut(mesh.topology, own))).collect()
}
