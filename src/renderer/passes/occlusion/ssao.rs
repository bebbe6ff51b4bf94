//! Screen-space ambient occlusion (SSAO), by the horizon-based method (HBAO; Bavoil, Sainz and
//! Dimitrov, "Image-space horizon-based ambient occlusion", 2008).
//!
//! Each texel looks for the horizon in four directions. Texels that lie a whole square apart look
//! the same way, so a tap of sixteen texels in a row is four plain loads, and needs no gather.

use std::f32::consts::FRAC_PI_2;

use glam::Vec2;

use super::depths::{Depths, SQUARE, TexelGrid, TexelRow};
use crate::simd::{Floats, Ints, LANES, Simd, Vec3s, array_of};

/// How far the horizon is searched for, as a share of the picture's mean side.
const RADIUS: f32 = 0.09;
const DIRECTIONS: usize = 4;
const STEPS: usize = 4;
/// The sine of the elevation below which the facets of a smooth surface are not taken for occluders.
const ANGLE_BIAS: f32 = 0.12;
/// Where in 0..16 each texel of a square starts. Neighbours are far apart.
pub(super) const BAYER: [f32; LANES] =
    [0., 8., 2., 10., 12., 4., 14., 6., 3., 11., 1., 9., 15., 7., 13., 5.];

/// One step of the search from a row of texels.
struct Tap {
    /// For each column of a square, how far it leads in the padded image.
    strides: [isize; SQUARE],
    /// For each lane, what it adds to the ray.
    rays: [[f32; LANES]; 2],
}

pub(super) struct HorizonSearch {
    /// In texels.
    radius: f32,
    /// For each row of a square.
    taps: [[[Tap; STEPS]; DIRECTIONS]; SQUARE],
}

impl HorizonSearch {
    fn radius(grid: &TexelGrid) -> f32 {
        RADIUS * (grid.size[0] as f32 * grid.size[1] as f32).sqrt()
    }

    /// The border that its taps need around the depths.
    pub fn reach(grid: &TexelGrid) -> usize {
        Self::radius(grid) as usize + 3
    }

    pub fn new(&Depths { grid, image }: &Depths) -> Self {
        let radius = Self::radius(grid);
        let turned = BAYER.map(|rank| Vec2::from_angle((rank + 0.5) * (FRAC_PI_2 / LANES as f32)));
        let tap = |row: usize, direction: usize, step: usize| {
            let offsets: [Vec2; SQUARE] = std::array::from_fn(|column| {
                // The same table, mirrored across its diagonal, gives the distances.
                let jitter = (BAYER[column * SQUARE + row] + 0.5) / LANES as f32;
                let share = (jitter + step as f32) / STEPS as f32;
                let way = (0..direction).fold(turned[row * SQUARE + column], |way, _| way.perp());
                (way * (share * share * radius + 1.0) + 0.5).floor()
            });
            let rays = offsets.map(|offset| grid.to_ray * offset);
            Tap {
                strides: offsets.map(|to| to.y as isize * image.stride as isize + to.x as isize),
                rays: [0, 1].map(|axis| std::array::from_fn(|lane| rays[lane % SQUARE][axis])),
            }
        };
        let taps = std::array::from_fn(|row| {
            std::array::from_fn(|direction| std::array::from_fn(|step| tap(row, direction, step)))
        });
        Self { radius, taps }
    }

    /// How open the texels of row `y` are, from 0 to 1.
    #[inline(always)]
    pub fn ambient_occlusion<S: Simd>(
        &self,
        depths: &Depths,
        (row, y): (&TexelRow<S>, usize),
        normal: Vec3s<S>,
    ) -> Floats<S> {
        let (simd, here) = (row.distance.simd(), depths.grid.point(row.ray, row.distance));
        let reach = depths.grid.texel_at(row.distance) * self.radius;
        let falloff = (reach * reach).recip() * -0.25;
        let columns = Ints::lane_numbers(simd) & (SQUARE as i32 - 1);
        let mut hidden = Floats::splat(simd, 0.0);
        for taps in &self.taps[y % SQUARE] {
            let mut horizon = Floats::splat(simd, 0.0);
            for Tap { strides, rays } in taps {
                let mut distance = depths.load(simd, row.index.wrapping_add_signed(strides[0]));
                for column in 1..SQUARE {
                    let others = depths.load(simd, row.index.wrapping_add_signed(strides[column]));
                    distance = columns.eq(column as i32).select(others, distance);
                }
                let ray = array_of!(2, |axis| row.ray[axis] + Floats::load(simd, &rays[axis]));
                let offset = depths.grid.point(ray, distance) - here;
                let length_squared = offset.dot(offset).max(1e-30);
                let sine = offset.dot(normal) / length_squared.sqrt() - ANGLE_BIAS;
                // What is far in front of the surface may well have open sky behind it.
                horizon = (sine * length_squared.mul_add(falloff, 1.25).saturate()).max(horizon);
            }
            hidden += horizon;
        }
        hidden.mul_add(-1.0 / (DIRECTIONS as f32 * (1.0 - ANGLE_BIAS)), 1.0).saturate()
    }
}
