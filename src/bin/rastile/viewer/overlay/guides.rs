//! Lines in world space: the grid, the axes, and the outlines of a section or a frozen frustum.

use glam::{DVec2, DVec3, DVec4, IVec2};
use rastile::clip::{Plane, liang_barsky};

use super::canvas::{CELL, Canvas, Color};
use crate::viewer::progressive::Frame;
use crate::viewer::state::Extent;
use crate::viewer::viewport::Viewport;

pub const AXIS_NAMES: [&str; 3] = ["X", "Y", "Z"];
pub const AXIS_COLORS: [Color; 3] = [0xF2555A, 0x7CCB4E, 0x5A9BFF];
const GRID_COLOR: Color = 0x8A909C;
const MARK_COLOR: Color = 0xFF9F1C;
/// How far the grid reaches, in radii of the scene.
const GRID_REACH: f64 = 2.0;

/// The distance between the grid's lines: a power of ten that puts several across the scene.
pub fn grid_step(scene: Extent) -> f64 {
    libm::exp10(libm::log10(scene.radius() * 0.6).floor())
}

pub struct Guides<'a> {
    pub canvas: &'a mut Canvas,
    pub frame: &'a Frame,
}

impl Guides<'_> {
    /// Draws a grid under the scene that fades with distance. An orthographic view along an axis
    /// would see that grid edge-on, so it gets one behind the scene instead.
    pub fn grid(&mut self, scene: Extent) {
        let Frame { viewport, request, .. } = self.frame;
        let back = viewport.pose().z_axis.truncate();
        let is_behind = viewport.matrices.orthographic && back.abs().max_element() > 1.0 - 1e-9;
        let normal = if is_behind { back } else { request.camera.up().into() };
        let axis = normal.abs().max_position();
        let mut middle = scene.center();
        middle[axis] = if normal[axis] > 0.0 { scene.min } else { scene.max }[axis];
        let step = grid_step(scene);
        let reach = GRID_REACH * scene.radius();
        let fade = |point: DVec3| 1.0 - point.distance_squared(middle) / (reach * reach);
        let lines = (reach / step) as i32;
        for [along, across] in [[1, 2], [2, 1]].map(|next| next.map(|next| (axis + next) % 3)) {
            for offset in -lines..=lines {
                let number = (middle[across] / step).round() + f64::from(offset);
                let (color, strength) = match number {
                    0.0 => (AXIS_COLORS[along], 0.9),
                    _ => (GRID_COLOR, if number % 10.0 == 0.0 { 0.7 } else { 0.3 }),
                };
                let mut center = middle;
                center[across] = number * step;
                let half = DVec3::AXES[along] * reach * fade(center).max(0.0).sqrt();
                self.segment([center - half, center + half], color, 0.0, &|at| strength * fade(at));
            }
        }
    }

    pub fn outline(&mut self, corners: [DVec3; 4], color: Color) {
        for side in 0..4 {
            self.segment([corners[side], corners[(side + 1) % 4]], color, 0.25, &|_| 1.0);
        }
    }

    pub fn frustum(&mut self, frozen: &Viewport) {
        let [apex, near, far] =
            [0.0, frozen.matrices.near, frozen.matrices.far].map(|at| frozen.corners_at(at));
        self.outline(near, MARK_COLOR);
        self.outline(far, MARK_COLOR);
        for corner in 0..4 {
            self.segment([apex[corner], near[corner]], MARK_COLOR, 0.25, &|_| 0.3);
            self.segment([near[corner], far[corner]], MARK_COLOR, 0.25, &|_| 1.0);
        }
    }

    /// Draws a cross with a dark outline, which is visible on any surface.
    pub fn marker(&mut self, point: DVec3) {
        let clip = self.frame.viewport.to_clip(point);
        if clip.x.abs().max(clip.y.abs()) < clip.w {
            let pixel = self.frame.viewport.to_pixels(clip).as_ivec2();
            for (arm, color) in [(IVec2::new(7, 1), 0), (IVec2::new(6, 0), MARK_COLOR)] {
                for half in [arm, IVec2::new(arm.y, arm.x)] {
                    self.canvas.rectangle(pixel - half, 2 * half + 1, color, 1.0);
                }
            }
        }
    }

    /// Draws the axis gizmo in the bottom right corner.
    pub fn axes(&mut self) {
        const LENGTH: f64 = 34.0;
        let origin = self.canvas.size().as_dvec2() - LENGTH - 24.0;
        let mut axes = [0, 1, 2].map(|axis| (axis, self.frame.viewport.pose().row(axis)));
        // The axes are drawn from back to front.
        axes.sort_by(|(_, a), (_, b)| a.z.total_cmp(&b.z));
        for (axis, in_view) in axes {
            let direction = DVec2::new(in_view.x, -in_view.y);
            for side in [-0.5, 0.5] {
                let start = origin + direction.normalize_or_zero().perp() * side;
                self.canvas
                    .line([start, start + direction * LENGTH], AXIS_COLORS[axis], |_, _| 1.0);
            }
            let label = (origin + direction * (LENGTH + 8.0)).as_ivec2();
            self.canvas.rectangle(label - 8, IVec2::splat(16), AXIS_COLORS[axis], 1.0);
            self.canvas.text(label - CELL / 2, AXIS_NAMES[axis], 0);
        }
    }

    /// Draws a world-space line. Where the model is in front, its opacity is scaled by
    /// `when_hidden`.
    fn segment(
        &mut self,
        ends: [DVec3; 2],
        color: Color,
        when_hidden: f64,
        opacity: &dyn Fn(DVec3) -> f64,
    ) {
        // Guides reach beyond the near and far planes, which fit the model, so only the sides clip.
        let sides = [(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)];
        let sides = sides.map(|(x, y)| Plane::new(x, y, 0.0, 1.0));
        let Frame { viewport, depth, .. } = self.frame;
        // The fifth coordinate is the position along the line, which clipping interpolates.
        let tagged = [0, 1].map(|end| {
            let [x, y, z, w] = viewport.to_clip(ends[end]).to_array();
            [x, y, z, w, end as f64]
        });
        let Some(kept) = liang_barsky(tagged, &sides) else { return };
        let [start, end] = kept.map(|[.., share]| ends[0].lerp(ends[1], share));
        let clip = kept.map(|end| DVec4::from_slice(&end));
        if !clip.iter().all(|end| end.w > 0.0 && end.is_finite()) {
            return;
        }
        let [first, last] = [start, end].map(|point| -viewport.to_view(point).z);
        let size = self.canvas.size();
        let surface_at = |pixel: IVec2| {
            let depth = depth.as_ref()?;
            let drawn = IVec2::new(depth.size().width() as i32, depth.size().height() as i32);
            let place = pixel.clamp(IVec2::ZERO, size - 1) * drawn / size;
            Some(depth.distances()[(place.y * drawn.x + place.x) as usize]).filter(|&it| it > 0.0)
        };
        self.canvas.line(clip.map(|end| viewport.to_pixels(end)), color, |pixel, on_screen| {
            // This is perspective-correct interpolation along the line.
            let share =
                on_screen * clip[0].w / ((1.0 - on_screen) * clip[1].w + on_screen * clip[0].w);
            // The depth bias keeps the grid from z-fighting with the model's own floor.
            let distance = (first + (last - first) * share) * 1.01;
            let is_hidden = surface_at(pixel).is_some_and(|surface| f64::from(surface) < distance);
            opacity(start.lerp(end, share)) * if is_hidden { when_hidden } else { 1.0 }
        });
    }
}
