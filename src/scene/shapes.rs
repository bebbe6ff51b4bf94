//! Meshes made from formulas.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec2Swizzles, Vec3};

use super::Mesh;
use crate::memory;

/// A point on a surface, with its normal.
pub(crate) struct SurfacePoint {
    pub position: Vec3,
    pub normal: Vec3,
}

/// A grid of `columns` by `rows` quads over `0..=1` squared, which also gives the texture
/// coordinates. Seen from the front, `u` must run to the right when `v` runs down.
pub(crate) fn parametric(columns: u32, rows: u32, surface: impl Fn(Vec2) -> SurfacePoint) -> Mesh {
    tessellate(columns, rows, &surface)
}

fn tessellate(columns: u32, rows: u32, surface: &dyn Fn(Vec2) -> SurfacePoint) -> Mesh {
    let vertex_count = (columns as usize + 1) * (rows as usize + 1);
    let mut mesh = Mesh {
        primitives: memory::with_capacity(2 * columns as usize * rows as usize),
        positions: memory::with_capacity(vertex_count),
        normals: memory::with_capacity(vertex_count),
        ..Mesh::default()
    };
    mesh.uvs[0] = memory::with_capacity(vertex_count);
    for row in 0..=rows {
        for column in 0..=columns {
            let uv = Vec2::new(column as f32 / columns as f32, row as f32 / rows as f32);
            let point = surface(uv);
            mesh.positions.push(point.position);
            mesh.normals.push(point.normal);
            mesh.uvs[0].push(uv);
            if row < rows && column < columns {
                let upper = row * (columns + 1) + column;
                let lower = upper + columns + 1;
                mesh.primitives.extend([[upper, lower, lower + 1], [upper, lower + 1, upper + 1]]);
            }
        }
    }
    mesh
}

/// `(cos, sin)` of an angle in turns. The angles 0 and 1 give the same bits, so that seams close.
pub(crate) fn cos_sin_turns(turns: f32) -> Vec2 {
    Vec2::from_angle(turns.fract() * TAU)
}

/// A surface of revolution about the Y axis. `profile` gives the position and the normal, each as
/// `(radius, y)`, for a parameter that runs from 0 at the top to 1 at the bottom.
pub(crate) fn revolved(segments: u32, rows: u32, profile: impl Fn(f32) -> (Vec2, Vec2)) -> Mesh {
    parametric(segments, rows, |uv| {
        let around = cos_sin_turns(uv.x);
        let (position, normal) = profile(uv.y);
        let turned = |flat: Vec2| Vec3::new(flat.x * around.y, flat.y, flat.x * around.x);
        SurfacePoint { position: turned(position), normal: turned(normal) }
    })
}

/// A sphere of radius 1 around the origin.
pub(crate) fn sphere(segments: u32) -> Mesh {
    revolved(segments, segments.div_ceil(2), |down| {
        let point = Vec2::new(libm::sinf(down * PI).max(0.0), libm::cosf(down * PI));
        (point, point)
    })
}

/// A ring of radius 1 around the Y axis, whose cross-section has the radius `thickness`.
pub(crate) fn torus(segments: u32, thickness: f32) -> Mesh {
    revolved(segments, segments.div_ceil(2).max(3), |down| {
        let normal = cos_sin_turns(down).yx();
        (Vec2::X + normal * thickness, normal)
    })
}

/// A closed cylinder from y = -1 to 1, with radius 1 at the bottom. A cone has a top radius of 0.
pub(crate) fn frustum(segments: u32, top_radius: f32) -> Mesh {
    let outline = [Vec2::Y, Vec2::new(top_radius, 1.0), Vec2::new(1.0, -1.0), Vec2::NEG_Y];
    let mut mesh = Mesh::default();
    for ends in outline.windows(2).filter(|ends| ends[0] != ends[1]) {
        // All normals meet at a cone's apex. Extra rows keep the streaks from there short.
        let rows = if ends[0].x == 0.0 && ends[0].y != ends[1].y { 16 } else { 1 };
        let normal = (ends[1] - ends[0]).perp().normalize();
        mesh.append(revolved(segments, rows, |down| (ends[0].lerp(ends[1], down), normal)));
    }
    mesh
}

/// A square from -1 to 1 that faces +Y, with the top of a texture toward -Z.
pub(crate) fn plane() -> Mesh {
    square(Vec3::ZERO, Vec3::X, Vec3::Z)
}

/// A cube from -1 to 1.
pub(crate) fn cube() -> Mesh {
    let sides = [Vec3::X, Vec3::NEG_Z, Vec3::NEG_X, Vec3::Z].map(|right| (right, Vec3::NEG_Y));
    let mut mesh = Mesh::default();
    for (right, down) in sides.into_iter().chain([(Vec3::X, Vec3::Z), (Vec3::X, Vec3::NEG_Z)]) {
        mesh.append(square(down.cross(right), right, down));
    }
    mesh
}

fn square(center: Vec3, right: Vec3, down: Vec3) -> Mesh {
    parametric(1, 1, |uv| SurfacePoint {
        position: center + right * (2.0 * uv.x - 1.0) + down * (2.0 * uv.y - 1.0),
        normal: down.cross(right),
    })
}

/// A tube around a closed curve, which is given over `0..=1` and must never run along `across`.
pub(crate) fn tube(
    steps: u32,
    segments: u32,
    radius: f32,
    across: Vec3,
    curve: impl Fn(f32) -> Vec3,
) -> Mesh {
    parametric(segments, steps, |uv| {
        let along = uv.y.fract();
        let ahead = (curve(along + 1e-3) - curve(along - 1e-3)).normalize();
        let side = across.cross(ahead).normalize();
        let around = cos_sin_turns(uv.x);
        let normal = side * around.x + side.cross(ahead) * around.y;
        SurfacePoint { position: curve(along) + normal * radius, normal }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn triangles_face_the_way_of_their_normals() {
        let ring = tube(24, 9, 0.2, Vec3::Z, |turns| cos_sin_turns(turns).extend(0.0));
        for mesh in
            [sphere(16), torus(24, 0.2), frustum(9, 1.0), frustum(9, 0.0), plane(), cube(), ring]
        {
            for &triangle in &mesh.primitives {
                let [a, b, c] = mesh.corners(triangle);
                assert!((b - a).cross(c - a).dot(mesh.normals[triangle[0] as usize]) >= 0.0);
            }
        }
    }
}
