//! Meshes made from formulas.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3};

use super::Mesh;

/// A point of a surface, and the direction that its front faces there.
pub(crate) struct SurfacePoint {
    pub position: Vec3,
    pub normal: Vec3,
}

/// A grid of `columns` by `rows` quads over `0..=1` squared, which also gives the texture
/// coordinates. Seen from the front, `u` must run to the right when `v` runs down.
pub(crate) fn parametric(columns: u32, rows: u32, surface: impl Fn(Vec2) -> SurfacePoint) -> Mesh {
    let mut mesh = Mesh::default();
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

/// `(cos, sin)` of a number of whole turns. 0 and 1 give the same bits, so that seams close.
pub(crate) fn on_circle(turns: f32) -> Vec2 {
    Vec2::from_angle(turns.fract() * TAU)
}

/// Turns a profile around the Y axis. `profile` gives `(radius, y)` and the normal in the same
/// terms, from the top at 0 to the bottom at 1.
pub(crate) fn revolved(segments: u32, rows: u32, profile: impl Fn(f32) -> (Vec2, Vec2)) -> Mesh {
    parametric(segments, rows, |uv| {
        let (around, (position, normal)) = (on_circle(uv.x), profile(uv.y));
        let turned = |flat: Vec2| Vec3::new(flat.x * around.y, flat.y, flat.x * around.x);
        SurfacePoint { position: turned(position), normal: turned(normal) }
    })
}

/// A sphere of radius 1 around the origin.
pub(crate) fn sphere(segments: u32) -> Mesh {
    revolved(segments, segments / 2, |down| {
        let point = Vec2::new(libm::sinf(down * PI).max(0.0), libm::cosf(down * PI));
        (point, point)
    })
}

/// A ring of radius 1 around the Y axis, whose cross-section has the radius `thickness`.
#[cfg(test)]
pub(crate) fn torus(segments: u32, thickness: f32) -> Mesh {
    let ring = |turns| Vec3::new(on_circle(turns).x, 0.0, on_circle(turns).y);
    tube(segments, segments / 2, thickness, Vec3::Y, ring)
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
        let around = on_circle(uv.x);
        let normal = side * around.x + side.cross(ahead) * around.y;
        SurfacePoint { position: curve(along) + normal * radius, normal }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn triangles_face_the_way_of_their_normals() {
        for mesh in [sphere(16), torus(24, 0.2)] {
            for &triangle in &mesh.primitives {
                let [a, b, c] = mesh.corners(triangle);
                assert!((b - a).cross(c - a).dot(mesh.normals[triangle[0] as usize]) >= 0.0);
            }
        }
    }
}
