//! Texture coordinates from plane equations, for many pixels of one triangle.
//!
//! Take a triangle's corner `p` and its sides `e` and `f` as `(x, y, w)` in clip space. The pixel
//! `d = (X, Y, 1)` sees the point `p + s e + t f` that is parallel to it, and Cramer's rule gives
//!
//! ```text
//! s = d · (f × p) / d · (e × f),    t = d · (p × e) / d · (e × f)
//! ```
//!
//! (Olano and Greer, "Triangle scan conversion using 2D homogeneous coordinates", 1997). A texture
//! coordinate is therefore `d · n / d · m` for two planes `n` and `m`. With `c = n × m`, its
//! derivatives are `(c.z Y - c.y) / (d · m)²` in `X`, and `(c.x - c.z X) / (d · m)²` in `Y`.

use glam::{DVec2, DVec3, Vec2, Vec3};

use crate::frame::TILE;
use crate::pipeline::vertex::ClipTransform;
use crate::scene::{Map, Mesh};
use crate::simd::{Floats, Simd, array_of};

/// One triangle's planes, for pixels that count from a tile's corner.
#[derive(Clone, Copy, Default)]
pub(crate) struct UvPlanes {
    /// The coordinates of the first corner. The planes count from there, to keep their precision.
    corner: Vec2,
    numerators: [Vec3; 2],
    denominator: Vec3,
    /// The least and the greatest coordinates.
    bounds: [Vec2; 2],
    /// The squared length of a sample's lower and right side in texels, times the denominator's
    /// fourth power. They are polynomials in `X` and in `Y`.
    extents: [[f32; 3]; 2],
}

/// What the triangles of one draw have in common in one tile.
pub(crate) struct UvMapping<'a> {
    pub mesh: &'a Mesh,
    pub map: &'a Map,
    pub to_clip: &'a ClipTransform,
    /// In pixels from the image's centre.
    pub tile_origin: Vec2,
    /// The texture's size, times the distance between samples in pixels.
    pub scale: Vec2,
}

impl UvMapping<'_> {
    #[inline(never)]
    pub fn planes(&self, triangle: usize) -> UvPlanes {
        let Self { mesh, map, .. } = self;
        let corners = mesh.primitives[triangle];
        let [x, y, _, w] = self.to_clip.rows.map(|row| row.as_dvec4());
        let rows =
            [x - w * f64::from(self.tile_origin.x), y - w * f64::from(self.tile_origin.y), w];
        let [p, second, third] = array_of!(3, |corner| {
            let point = mesh.positions[corners[corner] as usize].as_dvec3().extend(1.0);
            DVec3::from(array_of!(3, |axis| rows[axis].dot(point)))
        });
        let (e, f) = (second - p, third - p);
        // The denominator stays below 1 in the tile, so that no power of it overflows.
        let unit = e.cross(f).abs().dot(DVec2::splat(TILE as f64).extend(1.0)).recip();
        let (s, t, m) = (f.cross(p) * unit, p.cross(e) * unit, e.cross(f) * unit);

        let [corner, second, third] = array_of!(3, |corner| map
            .uv_transform
            .transform_point2(mesh.uvs[map.uv_set][corners[corner] as usize]));
        let sides = [(second - corner).as_dvec2(), (third - corner).as_dvec2()];
        let n = array_of!(2, |axis| s * sides[0][axis] + t * sides[1][axis]);
        let [u, v] = array_of!(2, |axis| n[axis].cross(m) * f64::from(self.scale[axis]));
        let (squares, products) = (u * u + v * v, (u * u.z + v * v.z) * -2.0);
        UvPlanes {
            corner,
            numerators: array_of!(2, |axis| n[axis].as_vec3()),
            denominator: m.as_vec3(),
            bounds: [corner.min(second).min(third), corner.max(second).max(third)],
            extents: array_of!(2, |axis| DVec3::new(squares.z, products[axis], squares[axis])
                .as_vec3()
                .into()),
        }
    }
}

impl UvPlanes {
    /// The texture coordinates, and the square of a sample's longer side in texels.
    #[inline(always)]
    pub fn at<S: Simd>(&self, pixels: [Floats<S>; 2]) -> ([Floats<S>; 2], Floats<S>) {
        let inverse = evaluate(self.denominator, pixels).recip();
        // Coverage came from snapped corners, so a point can lie just outside the triangle.
        let coordinates = array_of!(2, |axis| evaluate(self.numerators[axis], pixels)
            .mul_add(inverse, self.corner[axis])
            .clamp(self.bounds[0][axis], self.bounds[1][axis]));
        let [down, across] = array_of!(2, |axis| pixels[axis].polynomial(self.extents[axis]));
        let square = inverse * inverse;
        (coordinates, across.max(down) * square * square)
    }
}

#[inline(always)]
fn evaluate<S: Simd>(plane: Vec3, [x, y]: [Floats<S>; 2]) -> Floats<S> {
    x.mul_add(plane.x, y.mul_add(plane.y, plane.z))
}

#[cfg(test)]
mod tests {
    use glam::{Affine2, DMat4, DVec4};

    use super::*;
    use crate::scene::TextureSlot;
    use crate::simd::with_lanes;

    #[test]
    fn coordinates_and_extents_are_right_on_a_triangle_that_reaches_behind_the_eye() {
        // Here z is w, and the third corner has a negative one.
        let [a, b, c] = [[-30.0, 10.0, 4.0], [50.0, 20.0, 9.0], [0.0, -40.0, -2.0]].map(Vec3::from);
        let uvs = vec![Vec2::ZERO, Vec2::X, Vec2::Y];
        let mut mesh =
            Mesh { positions: vec![a, b, c], primitives: vec![[0, 1, 2]], ..Mesh::default() };
        mesh.uvs[0] = uvs;
        let uv_transform = Affine2::from_cols_array(&[2.0, 1.0, -1.0, 3.0, 5.0, 7.0]);
        let map = &Map { uv_transform, ..Map::new(TextureSlot::BaseColor, 0) };
        let (tile_origin, scale) = (Vec2::new(-40.0, -9.0), Vec2::new(512.0, 128.0));
        // Swapping x and y makes the other side of the pixel the longer one.
        for [x, y] in [[DVec4::X, DVec4::Y], [DVec4::Y, DVec4::X]] {
            let matrix = DMat4::from_cols(x, y, DVec4::W, DVec4::ZERO);
            let point =
                (matrix * (a + (b - a) * 0.3 + (c - a) * 0.2).as_dvec3().extend(1.0)).as_vec4();
            let to_clip = &ClipTransform::new(matrix);
            let planes = UvMapping { mesh: &mesh, map, to_clip, tile_origin, scale }.planes(0);
            with_lanes!(|simd| {
                let at = |step: Vec2| {
                    let pixel = Vec2::new(point.x, point.y) / point.w - tile_origin + step;
                    let (uv, extent) =
                        planes.at(pixel.to_array().map(|at| Floats::splat(simd, at)));
                    (Vec2::from(uv.map(|lanes| lanes.lane(0))), extent.lane(0).sqrt())
                };
                let (found, extent) = at(Vec2::ZERO);
                assert!(
                    found.abs_diff_eq(uv_transform.transform_point2(Vec2::new(0.3, 0.2)), 1e-5)
                );
                let [across, down] = Vec2::AXES
                    .map(|axis| ((at(axis * 0.05).0 - at(axis * -0.05).0) * scale * 10.0).length());
                assert!((extent / across.max(down) - 1.0).abs() < 1e-3, "{extent} {across} {down}");
            });
        }
    }
}
