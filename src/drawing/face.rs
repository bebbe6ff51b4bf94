//! The scene's triangles, placed in the world.

use glam::DVec3;

use super::projection::Projection;
use crate::memory::Grow;
use crate::scene::{Geometry, Instance, Role, Topology};

pub(super) struct Face {
    pub corners: [DVec3; 3],
    pub instance: usize,
    pub triangle: usize,
    /// The number of the CAD model's face that it is part of, within its mesh.
    pub cad_face: Option<u32>,
    /// Whether it faces the eye.
    pub is_front: bool,
    /// Whether it survives back-face culling.
    pub is_shown: bool,
    pub is_cap: bool,
}

impl Face {
    /// All faces that have an area, in file order.
    pub fn all(geometry: &Geometry, projection: &Projection) -> Vec<Self> {
        let mut faces = Vec::new();
        for (number, instance) in geometry.instances.iter().enumerate() {
            let is_mirrored = instance.is_mirrored();
            let is_cap = matches!(instance.role, Role::Cap { .. });
            let is_two_sided = geometry.materials[instance.material].two_sided;
            let face_starts = &geometry.meshes[instance.mesh].face_starts;
            for (triangle, corners) in
                world_primitives(geometry, instance, Topology::Triangles).enumerate()
            {
                let [a, b, c] = corners;
                let Some(normal) = (b - a).cross(c - a).try_normalize() else { continue };
                let is_front = (normal.dot(projection.toward_eye(a)) > 0.0) != is_mirrored;
                let is_shown = is_front || is_two_sided;
                let begun = face_starts.partition_point(|&start| start as usize <= triangle);
                faces.push_fallibly(Self {
                    corners,
                    instance: number,
                    triangle,
                    cad_face: (begun as u32).checked_sub(1),
                    is_front,
                    is_shown,
                    is_cap,
                });
            }
        }
        faces
    }

    /// Its place in the file.
    pub fn order(&self) -> (usize, usize) {
        (self.instance, self.triangle)
    }
}

/// The world positions of the corners of an instance's primitives, if they have this topology.
pub(super) fn world_primitives<'a>(
    geometry: &'a Geometry,
    instance: &'a Instance,
    topology: Topology,
) -> impl Iterator<Item = [DVec3; 3]> + 'a {
    let mesh = &geometry.meshes[instance.mesh];
    let count = if mesh.topology == topology { mesh.primitive_count() } else { 0 };
    (0..count).map(|number| {
        mesh.corners(mesh.primitive(number))
            .map(|corner| instance.to_world.transform_point3(corner.as_dvec3()))
    })
}

/// The sides of a polygon, each from one corner to the next.
pub(super) fn sides_of<T: Copy>(corners: &[T]) -> impl Iterator<Item = [T; 2]> {
    corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// The segment of a convex polygon on which a linear `height` is zero.
pub(super) fn chord(corners: &[DVec3], height: impl Fn(DVec3) -> f64) -> Option<[DVec3; 2]> {
    let mut zeros = sides_of(corners).filter_map(|[from, to]| {
        let (start, end) = (height(from), height(to));
        if start == 0.0 {
            return Some(from);
        }
        (end != 0.0 && (start < 0.0) != (end < 0.0)).then(|| from.lerp(to, start / (start - end)))
    });
    let ends = [zeros.next()?, zeros.next()?];
    zeros.next().is_none().then_some(ends)
}
