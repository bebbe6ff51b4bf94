//! Estimating how far apart the points of a cloud lie, which decides how large they are drawn.
//!
//! A scan samples a surface. If a point's `k`-th nearest neighbour is `r` away, each point there
//! has an area of `π r² / k` to itself, and the side of that area is the spacing.

use glam::{DVec3, Vec3};

/// Fewer points are markers, and no cloud.
const LEAST_POINTS: usize = 100;
const SAMPLES: usize = 512;
/// Enough to reach the next line of a scan, whose points can be much closer along it.
const NEIGHBOURS: usize = 16;
/// The neighbours are sought among this many points along the curve.
const WINDOW: usize = 256;

/// The spacing that three quarters of the points stay below. `order` lists them along a
/// space-filling curve, so the result does not depend on the order in their file.
pub(super) fn estimate(positions: &[Vec3], order: &[u32]) -> Option<f32> {
    if order.len() < LEAST_POINTS {
        return None;
    }
    let point = |&number: &u32| positions[number as usize].as_dvec3();
    // A sample costs as much as sorting thirty points, which a small cloud would feel.
    let count = SAMPLES.min(order.len() / 8);
    let mut squares = Vec::with_capacity(WINDOW);
    let mut reaches: Vec<f64> = (0..count)
        .filter_map(|sample| {
            let middle =
                ((2 * sample + 1) as u64 * order.len() as u64 / (2 * count) as u64) as usize;
            let first = middle.saturating_sub(WINDOW / 2).min(order.len().saturating_sub(WINDOW));
            let center: DVec3 = point(&order[middle]);
            let near = order[first..].iter().take(WINDOW).map(point);
            squares.clear();
            squares.extend(near.map(|near| near.distance_squared(center)).filter(|&it| it > 0.0));
            ranked(&mut squares, NEIGHBOURS - 1)
        })
        .collect();
    let quartile = reaches.len() * 3 / 4;
    let square = ranked(&mut reaches, quartile)?;
    Some((std::f64::consts::PI * square / NEIGHBOURS as f64).sqrt() as f32)
}

/// The value that `rank` others come before.
fn ranked(values: &mut [f64], rank: usize) -> Option<f64> {
    (rank < values.len()).then(|| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
}
