//! Eye-dome lighting (EDL), which shades a point cloud from its depths alone (Boucheny,
//! "Visualisation scientifique interactive de grands volumes de données", 2009).
//!
//! A point is darkened by the neighbours on the screen that are nearer to the eye. That shades slopes
//! and outlines whatever stands in front. Each neighbour at the slope `s` contributes
//!
//! ```text
//! h (1 + DIRECTNESS (1 - h) cos a),   h = s / (s + HALF_SLOPE),
//! ```
//!
//! where `a` is its angle from the light. So a gentle slope is bright if it faces the light, and a
//! step, whose `h` is nearly 1, has an outline on all sides.

use std::f32::consts::FRAC_1_SQRT_2;

use glam::Vec2;

use crate::options::Size;
use crate::simd::{Floats, Simd, Stored, array_of, gather_rows, large_zeroed};

/// The inner ring of neighbours lies this many radii of a point away, but at least as many pixels.
const REACH: f32 = 1.5;
/// Each ring's radius over the inner one's, and the direction of its first neighbour.
const RINGS: [(f32, Vec2); 2] = [(1.0, Vec2::X), (3.0, Vec2::new(0.923_88, 0.382_683))];
const NEIGHBOURS: usize = 8;
const HALF_SLOPE: f32 = 1.5;
/// The light comes from the upper left.
const TO_LIGHT: Vec2 = Vec2::new(-0.6, -0.8);
const DIRECTNESS: f32 = 3.3;
/// How many stops darker a point is if all its neighbours are far in front of it.
const STOPS: f32 = 5.0;

/// The depths of a frame's clouds.
pub(crate) struct EyeDome {
    pub size: [usize; 2],
    /// Linear depths, row by row.
    pub distances: Vec<f32>,
}

/// Sixteen fragments of points. Lengths on the screen are in texels of the [`EyeDome`].
pub(crate) struct CloudFragments<S: Simd> {
    /// From the picture's centre.
    pub position: [Floats<S>; 2],
    pub distance: Floats<S>,
    pub radius: Floats<S>,
    /// The height of a texel there, in view space.
    pub texel: Floats<S>,
}

impl EyeDome {
    /// With depths that are still to be drawn.
    pub fn new(size: Size) -> Self {
        let distances = large_zeroed(size.pixel_count());
        Self { size: [size.width() as usize, size.height() as usize], distances }
    }

    /// The binary logarithm of the factor on each fragment's colour.
    #[inline(always)]
    pub fn stops<S: Simd>(&self, simd: S, fragments: &CloudFragments<S>) -> Floats<S> {
        let reach = fragments.radius.max(1.0) * REACH;
        let (mut distance, mut sum) = (fragments.distance, Floats::splat(simd, 0.0));
        for (ring, (scale, first)) in RINGS.into_iter().enumerate() {
            let (mut distances, mut cosines) = ([distance; NEIGHBOURS], [0.0; NEIGHBOURS]);
            let mut direction = first;
            for (distance, cosine) in distances.iter_mut().zip(&mut cosines) {
                let step = direction * scale;
                let at = array_of!(2, |axis| reach.mul_add(step[axis], fragments.position[axis]));
                (*distance, *cosine) = (self.distance_at(simd, at), direction.dot(TO_LIGHT));
                direction = (direction + direction.perp()) * FRAC_1_SQRT_2;
            }
            if ring == 0 {
                // What shows through a pinhole in a surface is shaded as that surface, and so is no
                // dark speck. It has nearer neighbours on all four sides of a cross.
                let [upright, diagonal] = array_of!(2, |first| {
                    let [a, b, c, d] = array_of!(4, |side| distances[first + 2 * side]);
                    a.max(b).max(c.max(d))
                });
                distance = distance.min(upright).min(diagonal);
            }
            let half_rise = (reach * fragments.texel * (scale * HALF_SLOPE)).max(f32::MIN_POSITIVE);
            for (neighbour, cosine) in distances.into_iter().zip(cosines) {
                let rise = (distance - neighbour).max(0.0);
                let horizon = rise / (rise + half_rise);
                sum = horizon.mul_add((1.0 - horizon).mul_add(DIRECTNESS * cosine, 1.0), sum);
            }
        }
        sum * (-STOPS / (RINGS.len() * NEIGHBOURS) as f32)
    }

    #[inline(always)]
    fn distance_at<S: Simd>(&self, simd: S, position: [Floats<S>; 2]) -> Floats<S> {
        let [x, y] = array_of!(2, |axis| {
            let side = self.size[axis] as f32;
            (position[axis] + side / 2.0).clamp(0.0, side - 1.0).truncate()
        });
        let [bits] = gather_rows(simd, &self.distances, &Stored::new(y * self.size[0] as i32 + x));
        bits.as_floats()
    }
}
