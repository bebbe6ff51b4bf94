//! Telling the subject of a cloud of splats from what would make it tiny when framed: the distant
//! background, and the floaters that training leaves in empty space.
//!
//! The subject is where the splats are dense, because that is what the photographs showed. Only a
//! sample of them is needed to find it.

use glam::{IVec3, Vec3};

use super::strays::Strays;
use super::{Aabb, Splats};
use crate::memory::{self, Grow};

const SAMPLE_SIZE: usize = 1 << 14;
/// A cloud with fewer splats has no floaters to speak of.
const LEAST_SPLATS: usize = 100;
/// The grid that measures density has this many cells along each side.
const CELLS: i32 = 32;
/// A splat floats if its cell and those around it hold less than this share of all opacity.
const LEAST_SHARE: f32 = 1e-3;
/// Splats surround a point if the mean of their directions from it is shorter than this.
const MOST_ONE_SIDED: f32 = 0.6;
/// Floaters count only if the box around the rest is smaller by this factor.
const LEAST_GAIN: f32 = 1.25;

/// The numbers of some of the splats that can be seen, spread evenly over all.
pub(crate) fn sample_splats(centers: &[Vec3], splats: &Splats) -> Vec<usize> {
    let all = (0..centers.len()).step_by(centers.len() / SAMPLE_SIZE + 1);
    all.filter(|&number| splats.opacity(number) > 0.0 && centers[number].is_finite()).collect()
}

/// The value that `share` of `values` lie below. There must be one.
fn quantile(values: impl Iterator<Item = f32>, share: f32) -> f32 {
    let mut values: Vec<_> = values.collect();
    let rank = (values.len() as f32 * share) as usize;
    *values.select_nth_unstable_by(rank, f32::total_cmp).1
}

/// How far a typical splat shows beyond its centre.
pub(super) fn typical_reach(centers: &[Vec3], splats: &Splats) -> f32 {
    let sample = sample_splats(centers, splats);
    let deviations = sample.iter().map(|&number| splats.scale(number).max_element());
    if sample.is_empty() { 0.0 } else { 2.0 * quantile(deviations, 0.5) }
}

/// How far from the middle of a cloud its subject reaches at most, given the splats' offsets.
///
/// A capture of a whole place has much of itself far out, and on all sides. It was photographed from
/// inside, where the camera must stand too, so only its inner half counts.
fn subject_radius(offsets: &[Vec3]) -> f32 {
    let [half, most] =
        [0.5, 0.8].map(|share| quantile(offsets.iter().map(|it| it.length()), share));
    let far = offsets.iter().filter(|offset| offset.length() > 2.0 * half);
    let (sum, count) =
        far.fold((Vec3::ZERO, 0.0), |(sum, count), it| (sum + it.normalize_or_zero(), count + 1.0));
    let is_a_place = most > 2.0 * half && sum.length() < MOST_ONE_SIDED * count;
    if is_a_place { 1.25 * half } else { 2.0 * most }
}

/// `bounds` is the box around all `centers`.
pub(super) fn find_floaters(centers: &[Vec3], splats: &Splats, bounds: Aabb) -> Option<Strays> {
    let sample = Some(sample_splats(centers, splats)).filter(|it| it.len() >= LEAST_SPLATS)?;
    let points = || sample.iter().map(|&number| centers[number]);
    let middle = Vec3::from([0, 1, 2].map(|axis| quantile(points().map(|it| it[axis]), 0.5)));
    let radius = Some(subject_radius(&Vec::from_iter(points().map(|it| it - middle))))
        .filter(|it| it.is_normal())?;

    // One more cell on each side gives every splat in the sphere all its neighbours.
    let cell_of = |point: Vec3| {
        let cell = ((point - middle) / radius + 1.0) * (CELLS / 2 - 1) as f32 + 1.0;
        (point.distance(middle) <= radius).then(|| cell.as_ivec3().min(IVec3::splat(CELLS - 2)))
    };
    let index_of = |cell: IVec3| ((cell.z * CELLS + cell.y) * CELLS + cell.x) as usize;
    let (mut nearby, mut total) = (memory::zeroed::<f32>(CELLS.pow(3) as usize), 0.0);
    for &number in &sample {
        let (Some(cell), opacity) = (cell_of(centers[number]), splats.opacity(number)) else {
            continue;
        };
        total += opacity;
        for step in 0..27 {
            let neighbour = cell + IVec3::new(step % 3, step / 3 % 3, step / 9) - 1;
            nearby[index_of(neighbour.max(IVec3::ZERO))] += opacity;
        }
    }

    let mut floaters = Strays { vertices: Vec::new(), rest: Aabb::default() };
    for (number, &center) in (0..).zip(centers).filter(|(_, center)| center.is_finite()) {
        match cell_of(center).filter(|&cell| nearby[index_of(cell)] >= LEAST_SHARE * total) {
            Some(_) => floaters.rest = floaters.rest.with(center),
            None => floaters.vertices.push_fallibly(number),
        }
    }
    let size = |bounds: Aabb| bounds.half_size().element_sum();
    (size(floaters.rest) * LEAST_GAIN < size(bounds)).then_some(floaters)
}
