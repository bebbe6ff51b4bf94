//! One file, read as far as the meshes of its bodies.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};

use super::bodies::{TessellatedFace, sample_wires, tessellate_faces};
use super::part21::{Catalog, Exchange, Id};
use super::schema::{Body, Product, Structure, Style, Styles, is_tessellated};
use crate::import::context::Context;
use crate::import::meshing::{Origin, recenter};
use crate::import::problem::{Problem, try_map};
use crate::import::text;
use crate::memory::{self, Collect, Grow};
use crate::scene::{Mesh, Smoothing, Topology, fill_normals};

pub(super) struct Document {
    pub products: Vec<Product>,
    /// One for each body that a product can name.
    pub solids: Vec<Solid>,
    pub styles: Styles,
    pub losses: Losses,
}

/// The meshes of a body.
#[derive(Default)]
pub(super) struct Solid {
    pub id: Id,
    pub representation: Id,
    pub name: Option<String>,
    /// Takes all of its meshes to millimetres. They share it, so that their edges meet exactly.
    pub to_product: DAffine3,
    pub pieces: Vec<Piece>,
}

/// The faces of a body that look alike wherever it is placed.
pub(super) struct Piece {
    pub mesh: Mesh,
    pub style: Style,
    /// The face or the shell, if its style depends on where the body is placed.
    pub varying: Option<Id>,
}

/// The faces that cannot be drawn.
#[derive(Default)]
pub(super) struct Losses {
    pub count: usize,
    /// How many faces there are in all.
    pub total: usize,
    pub first: Option<Problem>,
}

impl Document {
    /// Curves are read only if the file is not one of an assembly's, and has nothing else.
    pub fn read(bytes: &[u8], is_alone: bool, context: &Context) -> Result<Self, Problem> {
        let file = Exchange::new(&text::start_parsing(bytes, context))?;
        if file.repeated > 0 {
            context.warn(format_args!(
                "{} records are ignored, because earlier ones have their numbers",
                file.repeated
            ));
        }
        let Structure { products, bodies, styles } = Structure::new(&Catalog::new(&file), context)?;
        let mut is_used = memory::filled(false, bodies.len());
        products.iter().flat_map(|product| &product.bodies).for_each(|&body| is_used[body] = true);
        let numbers = (0..bodies.len())
            .filter(|&body| is_used[body] && bodies[body].has_faces)
            .collect_fallibly();
        let mut solids = bodies.iter().map(|_| Solid::default()).collect_fallibly();
        let mut losses = Losses::default();
        if numbers.is_empty() && is_alone && products.iter().all(|it| it.external.is_none()) {
            solids =
                bodies.iter().map(|body| Solid::of_wires(body, context)).try_collect_fallibly()?;
        }

        let faces = tessellate_faces(
            &numbers.iter().map(|&body| bodies[body]).collect_fallibly(),
            context,
        )?;
        for face in faces.iter().flatten() {
            losses.total += 1;
            if let Err(problem) = face {
                losses.count += 1;
                losses.first.get_or_insert_with(|| problem.clone());
            }
        }
        let built = try_map(numbers.iter().zip(faces), |(&body, faces)| {
            Solid::of_faces(
                &bodies[body],
                faces.into_iter().flatten().collect_fallibly(),
                &styles,
                context,
            )
        })?;
        for (&body, solid) in numbers.iter().zip(built) {
            solids[body] = solid;
        }
        Ok(Self { products, solids, styles, losses })
    }
}

impl Solid {
    fn new(body: &Body, to_body: DAffine3, pieces: Vec<Piece>) -> Self {
        let name =
            body.item.attributes("REPRESENTATION_ITEM", 0).ok().and_then(|[name]| name.string());
        Self {
            id: body.item.id,
            representation: body.representation,
            name: name.filter(|name| !name.eq_ignore_ascii_case("none")),
            to_product: DAffine3::from_scale(DVec3::splat(body.millimeters)) * to_body,
            pieces,
        }
    }

    fn of_faces(
        body: &Body,
        faces: Vec<TessellatedFace>,
        styles: &Styles,
        context: &Context,
    ) -> Result<Self, Problem> {
        let points = faces.iter().flat_map(|face| &face.patch.positions);
        let count = faces.iter().map(|face| face.patch.positions.len()).sum();
        context.check_mesh_size(count)?;
        let origin = Origin::of_sample(points.step_by(Origin::sample_stride(count)).copied());
        // A single set of triangles says nothing about edges.
        let has_edges = faces.iter().all(|face| face.has_edges)
            && (faces.len() > 1 || faces.iter().all(|face| !is_tessellated(face.item.entity)));
        let mut meshes = BTreeMap::<_, Mesh>::new();
        for TessellatedFace { item, patch, .. } in
            faces.into_iter().filter(|face| !face.patch.triangles.is_empty())
        {
            let owners = [item.entity.id, item.shell].into_iter().filter(|&id| id != body.item.id);
            let style = owners.clone().map(|id| styles.of(id)).fold(Style::default(), Style::or);
            let varying = owners.into_iter().find(|&id| styles.has_overrides(id));
            memory::account(memory::OWNED_BYTES);
            let mesh = meshes.entry((style, varying)).or_default();
            if has_edges {
                mesh.face_starts.push_fallibly(mesh.primitives.len() as u32);
            }
            let (positions, normals) = (origin.local(&patch.positions), patch.normals);
            mesh.append(Mesh {
                primitives: patch.triangles,
                positions,
                normals,
                ..Mesh::default()
            });
        }
        let piece = |((style, varying), mut mesh): (_, Mesh)| {
            fill_normals(&mut mesh, |_| Smoothing::ByAngle);
            Piece { mesh, style, varying }
        };
        Ok(Self::new(body, origin.to_file(), meshes.into_iter().map(piece).collect_fallibly()))
    }

    fn of_wires(body: &Body, context: &Context) -> Result<Self, Problem> {
        let (mut points, mut primitives) = (Vec::new(), Vec::new());
        for edge in sample_wires(body, context)? {
            let first = points.len() as u32;
            points.extend_fallibly(edge.points);
            context.check_mesh_size(points.len())?;
            primitives
                .extend_fallibly((first + 1..points.len() as u32).map(|end| [end - 1, end, end]));
        }
        let (positions, to_body) = recenter(points);
        let mesh = Mesh { topology: Topology::Lines, primitives, positions, ..Mesh::default() };
        let piece = Piece { mesh, style: Style::default(), varying: None };
        Ok(Self::new(
            body,
            to_body,
            Vec::from_iter((!piece.mesh.primitives.is_empty()).then_some(piece)),
        ))
    }
}
