//! The packed points of one run, and of all runs together.

use glam::Vec3;

use super::colors::Colors;
use super::layout::{Layout, vector};
use super::narrowing::{Narrowed, with_room};
use super::sample::Sample;
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::memory::{Collect, Grow};
use crate::scene::PointCloud;

/// `S` is the values of one scalar.
pub(super) struct Points<S> {
    /// The table's rows so far, with those that are no points.
    pub rows: u64,
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    colors: Colors,
    scalars: Vec<S>,
}

pub(super) type Part = Points<Vec<f32>>;
pub(super) type Whole = Points<Narrowed>;

impl<S> Points<S> {
    fn with_scalars(scalars: Vec<S>) -> Self {
        let (positions, normals, colors) = Default::default();
        Self { rows: 0, positions, normals, colors, scalars }
    }
}

impl Part {
    pub fn new(layout: &Layout) -> Self {
        Self::with_scalars(vec![Vec::new(); layout.scalars.len()])
    }

    /// Packs the first `count` rows of a block.
    pub fn push(
        &mut self,
        columns: &[Vec<f64>],
        count: usize,
        layout: &Layout,
        sample: &Sample,
        has_fractional_colors: bool,
    ) {
        self.rows += count as u64;
        self.positions.reserve_fallibly(count);
        let mut rows = Vec::with_capacity(count);
        for row in 0..count {
            let position = sample.origin.localize(vector(columns, layout.position, row));
            if position.is_finite() {
                self.positions.push(position);
                rows.push(row);
            }
        }
        if let Some(axes) = layout.normal {
            let normal = |&row| vector(columns, axes, row).as_vec3().normalize_or_zero();
            self.normals.extend_fallibly(rows.iter().map(normal));
        }
        if let Some(which) = layout.color {
            self.colors.push(columns, which, &rows, has_fractional_colors);
        }
        for ((values, scalar), base) in
            self.scalars.iter_mut().zip(&layout.scalars).zip(&sample.bases)
        {
            let column = &columns[scalar.0];
            values.extend_fallibly(rows.iter().map(|&row| (column[row] - base) as f32));
        }
    }

    pub fn finish(self) -> Whole {
        let Self { rows, positions, normals, colors, scalars } = self;
        let scalars = scalars.into_iter().map(Narrowed::new).collect_fallibly();
        Whole { rows, positions, normals, colors, scalars }
    }
}

impl Whole {
    pub fn new(layout: &Layout, room: usize) -> Self {
        let mut whole =
            Self::with_scalars(layout.scalars.iter().map(|_| Narrowed::EMPTY).collect());
        whole.positions = with_room(room);
        whole.normals = with_room(layout.normal.map_or(0, |_| room));
        whole.colors.bytes = with_room(layout.color.map_or(0, |_| room));
        whole
    }

    pub fn append(&mut self, part: Self, context: &Context) -> Result<(), Problem> {
        let room = self.positions.capacity();
        self.rows += part.rows;
        self.positions.extend_fallibly(part.positions);
        self.normals.extend_fallibly(part.normals);
        self.colors.append(part.colors);
        for (own, other) in self.scalars.iter_mut().zip(&part.scalars) {
            own.append(other, room);
        }
        context.check_primitives(self.positions.len() as u64)?;
        context.check_mesh_size(self.positions.len())
    }

    pub fn finish(mut self, layout: &Layout, sample: &Sample, context: &Context) -> PointCloud {
        // Tools write normals of zero for want of any.
        if self.normals.iter().all(|&normal| normal == Vec3::ZERO) {
            self.normals = Vec::new();
        }
        let colors = self.colors.finish();
        let scalars = self.scalars.into_iter().zip(&layout.scalars).zip(&sample.bases);
        let scalars = scalars
            .filter(|_| colors.is_empty() || context.keeps_scalars_beside_colors())
            .filter_map(|((values, (_, name)), &base)| values.into_scalar(name.clone(), base))
            .collect();
        PointCloud { positions: self.positions, colors, normals: self.normals, scalars }
    }
}
