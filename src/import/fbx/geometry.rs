//! Meshes, NURBS surfaces and curves.

use glam::{DVec3, Vec2, Vec3};

use super::properties::to_vector;
use super::{deformers, document};
use crate::import::context::Context;
use crate::import::dcc::{Attribute, Part, Polygons, Stance};
use crate::import::meshing::{self, Faces, Origin};
use crate::import::problem::{Problem, bail};
use crate::memory::{Collect, Grow};
use crate::scene::{Groups, Mesh, Topology};

/// The time that a point of a NURBS takes grows with the square of its order.
const MAX_NURBS_ORDER: u32 = 16;
/// The quads along each side of a NURBS patch, if the file does not say, and at most.
const NURBS_STEPS: [u32; 2] = [4, 16];

/// What one of the file's geometries draws.
#[derive(Default)]
pub(super) struct Shape {
    /// Each with its place in its node's list of materials.
    pub parts: Vec<(usize, Part)>,
    /// How many faces have too few corners to be drawn.
    pub incomplete: usize,
}

/// Whether an element has an area to draw. Curves and loose vertices have none.
pub(super) fn is_surface(element: &ufbx::Element) -> bool {
    ufbx::as_mesh(element).is_some_and(|mesh| mesh.num_triangles > 0)
        || ufbx::as_nurbs_surface(element).is_some()
}

/// Whether an element is a curve, or a mesh of loose vertices.
pub(super) fn is_wire(element: &ufbx::Element) -> bool {
    ufbx::as_mesh(element).is_some_and(|mesh| mesh.num_triangles == 0 && mesh.num_vertices > 0)
        || ufbx::as_line_curve(element).is_some()
        || ufbx::as_nurbs_curve(element).is_some()
}

/// `None` if it is a NURBS that cannot be tessellated.
pub(super) fn shape(
    element: &ufbx::Element,
    stance: Stance,
    context: &Context,
) -> Result<Option<Shape>, Problem> {
    let allocator = || document::allocator(context);
    let failure = |error| match document::describe(&error, 1 << 20, context) {
        problem if problem.is_over_limit() => Err(problem),
        _ => Ok(None),
    };
    if let Some(mesh) = ufbx::as_mesh(element) {
        return match mesh.num_triangles {
            0 => Ok(Some(wire(&mesh.vertices, None))),
            _ => surface(mesh, stance, context).map(Some),
        };
    }
    if let Some(nurbs) = ufbx::as_nurbs_surface(element)
        && nurbs.basis_u.order.max(nurbs.basis_v.order) <= MAX_NURBS_ORDER
    {
        let steps = |stated: u32| stated.clamp(NURBS_STEPS[0], NURBS_STEPS[1]) as usize;
        let options = ufbx::TessellateSurfaceOpts {
            temp_allocator: allocator(),
            result_allocator: allocator(),
            span_subdivision_u: steps(nurbs.span_subdivision_u),
            span_subdivision_v: steps(nurbs.span_subdivision_v),
            skip_mesh_parts: true,
        };
        let mesh = ufbx::tessellate_nurbs_surface(nurbs, options);
        return mesh.map_or_else(failure, |mesh| surface(&mesh, stance, context).map(Some));
    }
    if let Some(nurbs) = ufbx::as_nurbs_curve(element)
        && nurbs.basis.order <= MAX_NURBS_ORDER
    {
        let options = ufbx::TessellateCurveOpts {
            temp_allocator: allocator(),
            result_allocator: allocator(),
            span_subdivision: NURBS_STEPS[1] as usize,
        };
        let curve = ufbx::tessellate_nurbs_curve(nurbs, options);
        return curve.map_or_else(failure, |curve| Ok(Some(polyline(&curve))));
    }
    Ok(ufbx::as_line_curve(element).map(polyline))
}

fn surface(source: &ufbx::Mesh, stance: Stance, context: &Context) -> Result<Shape, Problem> {
    let (vertices, indices) = (source.vertices.as_ref(), source.vertex_indices.as_ref());
    if indices.iter().any(|&vertex| vertex as usize >= vertices.len()) {
        bail!("a face has a vertex that does not exist; there are {}", vertices.len());
    }
    let (mut faces, mut slots) = (Faces::default(), Vec::new());
    faces.corners.reserve_fallibly(indices.len());
    for (number, &ufbx::Face { index_begin, num_indices }) in source.faces.iter().enumerate() {
        let first = faces.corners.len();
        faces.corners.extend_fallibly(index_begin..index_begin + num_indices);
        if faces.close(first) {
            let slot = source.face_material.get(number).map_or(0, |&slot| slot as usize);
            match slots.last_mut() {
                Some((last, triangles)) if *last == slot => *triangles += num_indices as usize - 2,
                _ => slots.push_fallibly((slot, num_indices as usize - 2)),
            }
        }
    }
    let incomplete = std::mem::take(&mut faces.incomplete);

    let (normals, colors) = (&source.vertex_normal, &source.vertex_color);
    let uvs = source.uv_sets.iter().map(|set| {
        let to_uv = |uv: &ufbx::Vec2| Vec2::new(uv.x as f32, uv.y as f32);
        attribute(&set.vertex_uv.values, &set.vertex_uv.indices, Vec2::ZERO, to_uv)
    });
    let to_normal = |normal: &ufbx::Vec3| to_vector(normal).as_vec3();
    let to_color = |color: &ufbx::Vec4| DVec3::new(color.x, color.y, color.z).as_vec3();
    let polygons = Polygons {
        topology: Topology::Triangles,
        faces,
        vertices: Box::new(|corner| indices[corner as usize]),
        vertex_count: vertices.len(),
        positions: Box::new(|vertex| to_vector(&vertices[vertex as usize])),
        normals: (normals.exists)
            .then(|| attribute(&normals.values, &normals.indices, Vec3::ZERO, to_normal)),
        uvs: uvs.collect_fallibly(),
        colors: (colors.exists)
            .then(|| attribute(&colors.values, &colors.indices, Vec3::ONE, to_color)),
    };
    let sample = vertices.iter().step_by(Origin::sample_stride(vertices.len()));
    let origin = Origin::of_sample(sample.map(to_vector));
    let deformation = deformers::deformation(source, context)?;
    let Part { mesh, deformation, to_file } =
        polygons.into_part(origin, deformation, Some(stance), context)?;

    let used = Groups::by_key(slots.len(), |run| slots[run].0);
    let runs = used.numbers.iter().zip(&slots);
    let of_triangles = runs.flat_map(|(&part, &(_, count))| std::iter::repeat_n(part, count));
    let meshes = meshing::into_parts(mesh, used.firsts.len(), of_triangles);
    let part = |(mesh, &run): (Mesh, &usize)| {
        (slots[run].0, Part { mesh, deformation: deformation.clone(), to_file })
    };
    Ok(Shape {
        parts: meshes.into_iter().zip(&used.firsts).map(part).collect_fallibly(),
        incomplete,
    })
}

/// Exporters give a corner the index -1 if it has no value.
fn attribute<'a, V, T: Copy + 'a>(
    values: &'a [V],
    indices: &'a [u32],
    missing: T,
    convert: impl Fn(&V) -> T + 'a,
) -> Attribute<'a, T> {
    Box::new(move |corner| {
        let value = indices.get(corner as usize).and_then(|&index| values.get(index as usize));
        value.map_or(missing, &convert)
    })
}

fn polyline(curve: &ufbx::LineCurve) -> Shape {
    let runs = curve.segments.iter().filter_map(|segment| {
        let first = segment.index_begin as usize;
        curve.point_indices.get(first..first + segment.num_indices as usize)
    });
    let lines = runs.flat_map(|run| run.windows(2)).map(|ends| [ends[0], ends[1], ends[1]]);
    let exists =
        |line: &[u32; 3]| line.iter().all(|&end| (end as usize) < curve.control_points.len());
    wire(&curve.control_points, Some(lines.filter(exists).collect_fallibly()))
}

/// Without `lines`, the points themselves are drawn.
fn wire(points: &[ufbx::Vec3], lines: Option<Vec<[u32; 3]>>) -> Shape {
    let (positions, to_file) = meshing::recenter(points.iter().map(to_vector).collect_fallibly());
    let mesh = Mesh { positions, ..Mesh::default() };
    let mesh = match lines {
        Some(primitives) => Mesh { topology: Topology::Lines, primitives, ..mesh },
        None => meshing::into_point_cloud(mesh),
    };
    let part = (mesh.primitive_count() > 0).then_some(Part { mesh, deformation: None, to_file });
    Shape { parts: Vec::from_iter(part.map(|part| (0, part))), incomplete: 0 }
}
