//! The legend of a picture that is coloured by its height or by a scalar.

use glam::{DVec2, IVec2};
use rastile::Legend;

use super::canvas::{CELL, Canvas, Color};
use super::panel::{ACCENT, DIM, PLAIN, Panel, room_on};
use crate::viewer::state::round_to_scale;

/// The rows of text beside the colour bar. Every other one has a value.
const BAR_ROWS: i32 = 9;
/// The width of the bar or of a class's swatch, in characters.
const SWATCH: i32 = 2;
/// The middle of the window's right edge, which no other panel uses.
const ANCHOR: DVec2 = DVec2::new(1.0, 0.6);

fn color_of([red, green, blue]: [u8; 3]) -> Color {
    u32::from_be_bytes([0, red, green, blue])
}

pub fn draw(legend: &Legend, canvas: &mut Canvas) {
    let mut panel = Panel::default();
    panel.line(format!("{:.24}", legend.name), ACCENT);
    if legend.classes.is_empty() {
        draw_bar(legend, panel, canvas);
    } else {
        draw_classes(legend, panel, canvas);
    }
}

fn draw_bar(legend: &Legend, mut panel: Panel, canvas: &mut Canvas) {
    let [low, high] = legend.range;
    for row in 0..BAR_ROWS {
        let value = high + (low - high) * f64::from(row) / f64::from(BAR_ROWS - 1);
        let label = if row % 2 == 0 { label(value, (high - low).abs()) } else { String::new() };
        panel.entry("", SWATCH + 1, label);
    }
    // The bar runs from the middle of the first label to that of the last.
    let top = panel.draw(canvas, ANCHOR) + IVec2::Y * (CELL.y * 3 / 2);
    let height = (BAR_ROWS - 1) * CELL.y;
    for y in 0..=height {
        let level = (height - y) as usize * (legend.colors.len() - 1) / height as usize;
        let size = IVec2::new(SWATCH * CELL.x, 1);
        canvas.rectangle(top + IVec2::Y * y, size, color_of(legend.colors[level]), 1.0);
    }
}

/// Formats a value to about a thousandth of the range's `span`.
fn label(value: f64, span: f64) -> String {
    match span {
        100.0..1e12 => format!("{:.0}", value.round() + 0.0),
        0.0 | 1e-6..100.0 => {
            round_to_scale(value, if span > 0.0 { span * 1e5 } else { 1.0 }).to_string()
        }
        _ => format!("{value:.3e}"),
    }
}

fn draw_classes(legend: &Legend, mut panel: Panel, canvas: &mut Canvas) {
    let room = (room_on(canvas).y * 2 / 3).max(1) as usize;
    let shown = &legend.classes[..legend.classes.len().min(room)];
    for class in shown {
        let indent = SWATCH as usize;
        panel.line(
            format!("{:indent$}{:>3} {}", "", class.code, class.name.unwrap_or_default()),
            PLAIN,
        );
    }
    if shown.len() < legend.classes.len() {
        panel.line(format!("and {} more", legend.classes.len() - shown.len()), DIM);
    }
    let corner = panel.draw(canvas, ANCHOR);
    for (row, class) in (1..).zip(shown) {
        let size = IVec2::new(SWATCH * CELL.x - 2, CELL.y - 6);
        canvas.rectangle(corner + IVec2::Y * (row * CELL.y + 2), size, color_of(class.color), 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_have_the_digits_that_their_range_needs() {
        let cases =
            [(1234.56, 500.0), (-0.2, 500.0), (5_412_345.678, 3.0), (0.012_345, 0.05), (7.0, 0.0)];
        assert_eq!(cases.map(|it| label(it.0, it.1)), ["1235", "0", "5412345.68", "0.0123", "7"]);
    }
}
