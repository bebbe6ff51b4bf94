//! Telling which way up a cloud of splats is by its floor.
//!
//! Few files name their up axis, and programs disagree about it. A format's usual axis is kept unless
//! the cloud plainly stands on a floor along another: a thin, level layer with much of the cloud in
//! it, something on one side, and next to nothing on the other.

use crate::options::Axis;
use crate::scene::{Scene, sample_splats};

/// The axes that programs write. Along -Z, cameras look at a wall, which is no floor.
const CANDIDATES: [Axis; 3] = [Axis::NegativeY, Axis::Y, Axis::Z];
const LEAST_SPLATS: usize = 500;
/// The floor's thickness, as a share of the cloud's height.
const THICKNESS: f32 = 0.06;
/// Shares of all splats.
const LEAST_IN_FLOOR: f32 = 0.3;
const LEAST_ABOVE: f32 = 0.04;
const MOST_BELOW: f32 = 0.02;

/// The up axis of a scene that is one cloud, if its floor shows that to be another than it has.
pub(in crate::import) fn up_by_floor(scene: &Scene) -> Option<Axis> {
    let mesh = scene.geometry.meshes.first()?;
    let sample = sample_splats(&mesh.positions, mesh.splats.as_ref()?);
    let stands_along = |axis: Axis| {
        let up = axis.front_view().y_axis.as_vec3();
        has_floor(sample.iter().map(|&number| mesh.positions[number].dot(up)).collect())
    };
    if sample.len() < LEAST_SPLATS || stands_along(scene.up) {
        return None;
    }
    CANDIDATES.into_iter().find(|&axis| stands_along(axis))
}

fn has_floor(mut heights: Vec<f32>) -> bool {
    heights.sort_unstable_by(f32::total_cmp);
    let at = |share: f32| heights[(heights.len() as f32 * share) as usize];
    let top_of_floor = at(MOST_BELOW) + THICKNESS * (at(1.0 - MOST_BELOW) - at(MOST_BELOW));
    (at(MOST_BELOW + LEAST_IN_FLOOR)..at(1.0 - LEAST_ABOVE)).contains(&top_of_floor)
}
