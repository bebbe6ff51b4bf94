//! Sampling the emissive triangles.
//!
//! Each is sampled as if it had one radiance all over, so a sample needs no texture. A path that
//! hits it adds the true emission, less what these samples have counted. That is a control variate:
//! the sum is right for any texture, and for a triangle that is left out here.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::distribution::Distributions;
use super::light_sample::{LightSample, Receivers, Reservoir};
use crate::memory::Collect;
use crate::shade::LUMINANCE;
use crate::simd::{Floats, Ints, Simd, Stored, Vec3s, array_of, gather_words, simd};

const WORDS: usize = size_of::<Emitter>() / size_of::<u32>();

/// A triangle in view space, counter-clockwise from its front.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(in crate::trace) struct Emitter {
    pub corner: Vec3,
    pub sides: [Vec3; 2],
    pub radiance: Vec3,
    /// 1 if its back emits too, and otherwise 0.
    pub two_sided: f32,
}

pub(in crate::trace) struct Emitters {
    /// All triangles of each emissive instance, in order.
    triangles: Vec<Emitter>,
    /// Where each instance's triangles start, if it is emissive.
    starts: Vec<Option<u32>>,
    by_power: Distributions,
    /// The sum of each triangle's area times its luminance.
    total: f32,
}

impl Emitters {
    /// `None` if nothing shines.
    pub fn new(triangles: Vec<Emitter>, starts: Vec<Option<u32>>) -> Option<Self> {
        let power = |Emitter { sides: [a, b], radiance, .. }: &Emitter| {
            Some(a.cross(*b).length() / 2.0 * radiance.dot(LUMINANCE))
                .filter(|power| power.is_finite())
                .unwrap_or(0.0)
        };
        let powers = triangles.iter().map(power).collect_fallibly();
        let (by_power, totals) = Distributions::new(&powers, powers.len().max(1));
        let total = *totals.first().filter(|total| total.is_normal())?;
        Some(Self { triangles, starts, by_power, total })
    }

    /// The radiance that samples assume for these triangles of an instance.
    #[inline(always)]
    pub fn radiance_of<S: Simd>(&self, instance: usize, triangles: Ints<S>) -> Option<Vec3s<S>> {
        let numbers = Stored::new(triangles + self.starts[instance]? as i32);
        Some(self.vector(triangles.simd(), &numbers, 3))
    }

    /// The density over solid angle of a point that is seen at this distance and cosine.
    #[inline(always)]
    pub fn pdf<S: Simd>(
        &self,
        radiance: Vec3s<S>,
        distance: Floats<S>,
        cosine: Floats<S>,
    ) -> Floats<S> {
        radiance.dot(LUMINANCE) * (distance * distance) / (cosine * self.total)
    }

    /// Draws `candidates` points by power, and keeps one by the light that it would cast (Talbot,
    /// Cline and Egbert, "Importance resampling for global illumination", 2005).
    #[inline(never)]
    #[simd]
    pub fn sample<S: Simd>(
        &self,
        simd: S,
        receivers: &Receivers<S>,
        [pick, across, choice]: [Floats<S>; 3],
        candidates: usize,
    ) -> LightSample<S> {
        let (zero, mut reservoir) = (Floats::splat(simd, 0.0), Reservoir::new(choice));
        let estimate = Vec3s::splat(simd, Vec3::ZERO);
        let mut kept =
            LightSample { direction: receivers.normal, distance: zero, estimate, pdf: zero };
        for candidate in 0..candidates {
            let u = ((pick + candidate as f32) / candidates as f32).min(0.999_999_9);
            let draw = self.by_power.draw(simd, Ints::splat(simd, 0), u);
            let numbers = Stored::new(draw.bin);
            let [corner, side1, side2, radiance] =
                array_of!(4, |at| self.vector(simd, &numbers, at));
            let [two_sided] =
                gather_words::<S, 1, WORDS>(simd, &self.words()[WORDS - 1..], &numbers);
            let reach = draw.rest.sqrt();
            let offset = side1.lerp(side2, across).mul_add(reach, corner) - receivers.position;
            let distance = offset.dot(offset).sqrt();
            let direction = offset * distance.recip();
            let cosine = -side1.cross(side2).normalize().dot(direction);
            let cosine = cosine.max(-cosine * two_sided.as_floats());
            let pdf = self.pdf(radiance, distance, cosine);
            let weight = radiance.dot(LUMINANCE) / pdf * receivers.interest_in(direction);
            let is_taken =
                reservoir.offer((cosine.gt(0.0) & weight.gt(0.0)).select(weight.min(1e30), 0.0));
            kept = LightSample {
                direction: is_taken.select(direction, kept.direction),
                distance: is_taken.select(distance, kept.distance),
                estimate: is_taken.select(radiance * (pdf * weight).recip(), kept.estimate),
                pdf: is_taken.select(pdf, kept.pdf),
            };
        }
        LightSample { estimate: kept.estimate * (reservoir.total / candidates as f32), ..kept }
    }

    fn words(&self) -> &[u32] {
        bytemuck::cast_slice(&self.triangles)
    }

    /// One of the four vectors of an [`Emitter`].
    #[inline(always)]
    fn vector<S: Simd>(&self, simd: S, numbers: &Stored, at: usize) -> Vec3s<S> {
        let [x, y, z] = gather_words::<S, 3, WORDS>(simd, &self.words()[3 * at..], numbers);
        Vec3s::new(x.as_floats(), y.as_floats(), z.as_floats())
    }
}
