//! A first look at a table, which decides what its numbers are stored relative to.

use std::ops::ControlFlow;

use glam::DVec3;

use super::layout::{Layout, vector};
use crate::import::meshing::Origin;
use crate::import::scans::table::{Block, Table};
use crate::parallel;

/// At how many places in the file the sample is taken, and how many points are taken at each.
const PLACES: usize = 16;
const POINTS: usize = 64;

pub(super) struct Sample {
    pub origin: Origin,
    /// One for each scalar of the layout.
    pub bases: Vec<f64>,
    positions: Vec<DVec3>,
}

impl Sample {
    /// Faults are passed over, so that reading reports the first one in the file.
    pub fn take(table: &Table, layout: &Layout) -> Self {
        let runs_per_place = table.run_count.div_ceil(PLACES).max(1);
        let at_place = |first: usize| {
            let mut found = Vec::new();
            for run in first..table.run_count.min(first + runs_per_place) {
                let mut take = |columns: &[Vec<f64>], rows: usize| {
                    let position = |row| vector(columns, layout.position, row);
                    let scalars = |row| layout.scalars.iter().map(move |it| columns[it.0][row]);
                    let points = (0..rows).filter(|&row| position(row).is_finite());
                    let points = points.step_by(rows.div_ceil(POINTS).max(1));
                    found.extend(points.map(|row| (position(row), Vec::from_iter(scalars(row)))));
                    if found.is_empty() {
                        ControlFlow::Continue(())
                    } else {
                        ControlFlow::Break(())
                    }
                };
                let outcome = (table.read_run)(run, &mut Block::new(&layout.is_wanted, &mut take));
                if outcome.is_err() || !found.is_empty() {
                    break;
                }
            }
            found
        };
        let points = parallel::map((0..table.run_count).step_by(runs_per_place), at_place).concat();
        let positions = Vec::from_iter(points.iter().map(|point| point.0));
        let base = |scalar: usize| base_of(points.iter().map(|point| point.1[scalar]).collect());
        let bases = (0..layout.scalars.len()).map(base).collect();
        Self { origin: Origin::of_sample(positions.iter().copied()), bases, positions }
    }

    /// Whether x and y look like a longitude and a latitude beside a height in metres.
    pub fn looks_geographic(&self) -> bool {
        let min = self.positions.iter().copied().fold(DVec3::INFINITY, DVec3::min);
        let max = self.positions.iter().copied().fold(DVec3::NEG_INFINITY, DVec3::max);
        let (size, reach) = (max - min, min.abs().max(max.abs()));
        let is_needle = size.x.min(size.y) > 0.0 && size.z > 200.0 * size.x.max(size.y);
        is_needle && reach.x.max(reach.y) <= 180.0 && self.positions.len() > 8
    }
}

/// Lets signed whole numbers fit in 16 bits, and large ones such as GPS times keep their detail.
fn base_of(mut values: Vec<f64>) -> f64 {
    values.retain(|value| value.is_finite());
    values.sort_by(f64::total_cmp);
    let [least, .., most] = values[..] else { return values.pop().unwrap_or(0.0) };
    let are_whole = values.iter().all(|value| value.fract() == 0.0);
    if least.abs().min(most.abs()) > 65_535.0_f64.max(most - least) {
        values[values.len() / 2].floor()
    } else if are_whole && least < 0.0 {
        -32_768.0
    } else {
        0.0
    }
}
