//! What a walk through a layer can find out.

use glam::Vec4;

use super::ray::{Crossing, Hit, Occlusion, Ray};
use super::traversal::Query;
use super::wide::PADDING;
use crate::frame::TriangleId;

/// Rays, and the clip planes that shorten them, whose normals have length 1.
pub(super) struct CutRays<'a> {
    pub rays: &'a [Ray],
    pub planes: &'a [Vec4],
}

impl CutRays<'_> {
    /// What the planes keep of a ray, with `t_max` included.
    #[inline(always)]
    pub fn get(&self, number: usize) -> Ray {
        let mut ray = self.rays[number];
        // The greater of two floats that are not negative has the greater bits.
        let bits = [ray.t_min, ray.t_max].map(|t| if t > 0.0 { t.to_bits() } else { 0 });
        (ray.t_min, ray.t_max) =
            (f32::from_bits(bits[0]), f32::from_bits(bits[1].saturating_sub(1)));
        for plane in self.planes {
            // Surfaces reach a little beyond their caps, so that no ray passes between the two.
            let margin = PADDING * (ray.origin.abs().max_element() + plane.w.abs());
            let height = plane.truncate().dot(ray.origin) + plane.w + margin;
            let rise = plane.truncate().dot(ray.direction);
            if rise > 0.0 {
                ray.t_min = ray.t_min.max(-height / rise);
            } else if rise < 0.0 {
                ray.t_max = ray.t_max.min(-height / rise);
            } else if height < 0.0 {
                ray.t_max = f32::NEG_INFINITY;
            }
        }
        ray
    }
}

/// Until all layers are done, a hit's `triangle` is the triangle's id.
pub(super) struct ClosestHits<'a> {
    pub rays: CutRays<'a>,
    pub hits: &'a mut [Hit],
}

impl Query for ClosestHits<'_> {
    const IS_ORDERED: bool = true;
    const COUNTS_ONCE: bool = false;

    #[inline(always)]
    fn ray(&self, number: usize) -> Ray {
        let (ray, nearest) = (self.rays.get(number), self.hits[number].t);
        Ray { t_max: if nearest < ray.t_max { nearest } else { ray.t_max }, ..ray }
    }

    #[inline(always)]
    fn record(&mut self, Crossing { ray, id, t, .. }: Crossing) -> Option<f32> {
        let best = &mut self.hits[ray];
        let rank = |t: f32, id: TriangleId| u64::from(t.to_bits()) << 32 | u64::from(id);
        let least = rank(t, id).min(rank(best.t, best.triangle));
        (best.t, best.triangle) = (f32::from_bits((least >> 32) as u32), least as TriangleId);
        Some(best.t)
    }
}

pub(super) struct AnyHits<'a> {
    pub rays: CutRays<'a>,
    pub results: &'a mut [Occlusion],
    /// What a hit means.
    pub result: Occlusion,
}

impl Query for AnyHits<'_> {
    const IS_ORDERED: bool = false;
    const COUNTS_ONCE: bool = false;

    #[inline(always)]
    fn ray(&self, number: usize) -> Ray {
        if self.results[number] == Occlusion::Clear {
            self.rays.get(number)
        } else {
            Ray::default()
        }
    }

    #[inline(always)]
    fn record(&mut self, crossing: Crossing) -> Option<f32> {
        self.results[crossing.ray] = self.result;
        None
    }
}

/// Tells `report` of every crossing, until that gives a nearer end for its ray.
pub(super) struct AllCrossings<'a> {
    /// Gives a ray, with `t_max` included.
    pub rays: &'a dyn Fn(usize) -> Ray,
    pub report: &'a mut dyn FnMut(Crossing) -> f32,
}

impl Query for AllCrossings<'_> {
    const IS_ORDERED: bool = true;
    const COUNTS_ONCE: bool = true;

    #[inline(always)]
    fn ray(&self, number: usize) -> Ray {
        (self.rays)(number)
    }

    #[inline(always)]
    fn record(&mut self, crossing: Crossing) -> Option<f32> {
        Some((self.report)(crossing))
    }
}
