//! Whether the alpha of a colour map is meant as opacity.
//!
//! Formats have a map for that, but many exporters rely on the colour map's alpha alone. Two kinds of
//! image have an alpha that means something else: an atlas that is clear between its charts, and
//! one whose fourth channel was left at 0. So only the texels that lie under faces count.

use glam::Vec2;

use crate::import::bitmap::Pixels;
use crate::scene::{Map, Mesh, Wrap, are_opaque};

/// Baking and lossy compression leave an opaque alpha a little below 255.
const OPAQUE: u8 = 250;

#[derive(Default)]
struct Seen {
    see_through: bool,
    visible: bool,
}

impl Seen {
    fn would_change(&self, alpha: u8) -> bool {
        (alpha < OPAQUE && !self.see_through) || (alpha > 0 && !self.visible)
    }

    fn add(&mut self, alpha: u8) {
        self.see_through |= alpha < OPAQUE;
        self.visible |= alpha > 0;
    }

    fn is_opacity(&self) -> bool {
        self.see_through && self.visible
    }
}

/// Whether the image's alpha would open up some of these meshes without hiding them all.
pub(super) fn is_opacity(pixels: &Pixels, users: &[(Map, &Mesh)]) -> bool {
    let texels = pixels.rgba();
    if are_opaque(texels) {
        return false;
    }
    let size = Vec2::new(pixels.width as f32, (texels.len() / pixels.width) as f32);
    let mut seen = Seen::default();
    // Faces that cover the image many times over are taken to cover all of it.
    let mut budget = 8.0 * texels.len() as f64;
    for (map, mesh) in users.iter().filter(|(map, mesh)| !mesh.uvs[map.uv_set].is_empty()) {
        for triangle in &mesh.primitives {
            let corner = |index: u32| {
                map.uv_transform.transform_point2(mesh.uvs[map.uv_set][index as usize])
            };
            let [a, b, c] = triangle.map(|index| corner(index) * size);
            let [low, high] = [a.min(b).min(c), a.max(b).max(c)];
            budget -= ((high - low).as_dvec2() + 1.0).element_product() - 4.0;
            if !budget.is_finite() || budget < 0.0 || !(a + b + c).is_finite() {
                texels.iter().for_each(|texel| seen.add(texel[3]));
                return seen.is_opacity();
            }
            look_under([a, b, c], map.sampler.wrap, pixels, &mut seen);
            if seen.is_opacity() {
                return true;
            }
        }
    }
    false
}

/// Visits the texels whose centres lie inside a triangle, which is given in texels.
fn look_under([a, b, c]: [Vec2; 3], wrap: [Wrap; 2], pixels: &Pixels, seen: &mut Seen) {
    let texels = pixels.rgba();
    let sides = [pixels.width, texels.len() / pixels.width].map(|side| side as i64);
    let wrapped = |at: i64, axis: usize| match wrap[axis] {
        _ if (0..sides[axis]).contains(&at) => at as usize,
        Wrap::Clamp => at.clamp(0, sides[axis] - 1) as usize,
        _ => at.rem_euclid(sides[axis]) as usize,
    };
    let alpha = |x: i64, y: i64| texels[wrapped(y, 1) * pixels.width + wrapped(x, 0)][3];
    // A small triangle may cover no centre.
    let centroid = ((a + b + c) / 3.0).floor();
    seen.add(alpha(centroid.x as i64, centroid.y as i64));

    let [low, high] = [a.min(b).min(c), a.max(b).max(c)].map(Vec2::round);
    for y in low.y as i64..high.y as i64 {
        for x in low.x as i64..high.x as i64 {
            if seen.would_change(alpha(x, y)) {
                let centre = Vec2::new(x as f32, y as f32) + 0.5;
                let edges = [(a, b), (b, c), (c, a)].map(|(p, q)| (q - p).perp_dot(centre - p));
                if edges.iter().all(|&edge| edge >= 0.0) || edges.iter().all(|&edge| edge <= 0.0) {
                    seen.add(alpha(x, y));
                }
            }
        }
    }
}
