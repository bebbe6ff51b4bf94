//! Numbers in the window: a frame's statistics, its tile load, and the surface under the pointer.

use std::time::Duration;

use glam::{DVec2, IVec2};
use rastile::{Pick, Scene};

use super::canvas::{Canvas, Color};
use super::panel::{ACCENT, Panel};
use crate::viewer::progressive::{Channel, Detail, Frame};
use crate::viewer::state::round_to_scale;

/// The colour map from an idle tile to the slowest one. Each colour is lighter than the last.
const HEAT: [Color; 6] = [0x1B0C41, 0x57106E, 0xA12B62, 0xDD513A, 0xFA9B06, 0xF6F07A];

fn milliseconds(time: Duration) -> String {
    format!("{:.2} ms", time.as_secs_f64() * 1e3)
}

/// Formats a length or a coordinate with the digits that matter in a scene of this radius.
pub fn length(value: f64, radius: f64) -> String {
    round_to_scale(value, radius * 1e3).to_string()
}

/// Formats a number with commas between the thousands.
fn grouped(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), number % 1000),
    }
}

pub fn statistics(frame: &Frame) -> Panel {
    let mut panel = Panel::default();
    let scene = &frame.request.scene;
    let row =
        |panel: &mut Panel, label, value: String| panel.entry(label, 12, format!("{value:>13}"));
    panel.line(if frame.detail == Detail::Still { "Still" } else { "Preview" }, ACCENT);
    row(&mut panel, "size", frame.image.size().to_string());
    row(&mut panel, "frame", milliseconds(frame.time));
    row(&mut panel, "triangles", grouped(scene.triangle_count()));
    for (label, count) in [
        ("  in tiles", frame.statistics.triangles),
        ("lines", scene.line_count()),
        ("points", scene.point_count()),
        ("splats", scene.splat_count()),
    ] {
        if count > 0 {
            row(&mut panel, label, grouped(count));
        }
    }
    if frame.request.channel == Channel::Shaded {
        panel.line("Stages, on all threads", ACCENT);
        for &(stage, time) in &frame.statistics.stages {
            row(&mut panel, stage, milliseconds(time));
        }
    }
    panel
}

pub fn pick(pick: &Pick, scene: &Scene, radius: f64) -> Panel {
    let mut panel = Panel::default();
    let name =
        scene.object_name(pick.object).map(|name| format!(": {name:.60}")).unwrap_or_default();
    panel.entry("object", 10, format!("{}{name}", pick.object));
    let material = scene.material_name(pick.object).unwrap_or("no name");
    panel.entry("material", 10, format!("{material:.60}"));
    // Lines, points and splats are numbered too.
    let is_mesh = scene.object_triangle_count(pick.object) != Some(0);
    panel.entry(if is_mesh { "triangle" } else { "number" }, 10, pick.triangle.to_string());
    let position = pick.point.map(|coordinate| length(coordinate, radius)).join(", ");
    panel.entry("position", 10, position);
    scene.unit().into_iter().for_each(|unit| panel.entry("unit", 10, unit));
    panel
}

/// Tints each tile by its time, and returns a legend for the colours.
pub fn tile_load(canvas: &mut Canvas, frame: &Frame) -> String {
    let tiles = &frame.statistics.tiles;
    let side = frame.statistics.tile_size.max(1);
    let slowest = tiles.iter().copied().max().unwrap_or_default();
    let drawn = frame.image.size();
    let scale = canvas.size().as_dvec2() / DVec2::new(drawn.width().into(), drawn.height().into());
    let columns = drawn.width().div_ceil(side) as i32;
    for (number, time) in (0..).zip(tiles) {
        let tile = IVec2::new(number % columns, number / columns);
        let [first, end] =
            [tile, tile + 1].map(|at| (at.as_dvec2() * f64::from(side) * scale).as_ivec2());
        let level = (time.div_duration_f64(slowest) * HEAT.len() as f64) as usize;
        canvas.rectangle(first, end - first - 1, HEAT[level.min(HEAT.len() - 1)], 0.55);
    }
    format!("tile load: yellow is {}", milliseconds(slowest))
}
