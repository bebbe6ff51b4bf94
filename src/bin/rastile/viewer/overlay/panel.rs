//! Boxes of text.

use glam::{DVec2, IVec2};

use super::canvas::{CELL, Canvas, Color};
use crate::viewer::interaction::{CONTROLS, Group};

pub const PLAIN: Color = 0xE8EAEE;
pub const DIM: Color = 0xA4ABB8;
pub const ACCENT: Color = 0xFFC857;
pub const ALARM: Color = 0xFF8F87;
const PANEL_COLOR: Color = 0x121418;

/// The pixels between the text and its box.
const PADDING: IVec2 = IVec2::new(8, 5);
/// The pixels between the box and the window's edge.
const MARGIN: i32 = 8;
/// The space between columns, in characters.
const GUTTER: i32 = 3;

/// Pieces of text at columns and rows.
#[derive(Default)]
pub struct Panel {
    pieces: Vec<(IVec2, String, Color)>,
    rows: i32,
}

impl Panel {
    pub fn line(&mut self, text: impl Into<String>, color: Color) {
        self.pieces.push((IVec2::new(0, self.rows), text.into(), color));
        self.rows += 1;
    }

    /// A label, and a value that begins at `column`.
    pub fn entry(&mut self, label: &str, column: i32, value: impl Into<String>) {
        self.pieces.push((IVec2::new(column, self.rows), value.into(), PLAIN));
        self.line(label, DIM);
    }

    /// Wraps text to the width of `canvas`, and cuts it off before it covers too much of the
    /// picture.
    pub fn paragraph(&mut self, text: &str, color: Color, canvas: &Canvas) {
        const MAX_LINES: usize = 6;
        let columns = room_on(canvas).x.max(1) as usize;
        let letters: Vec<_> =
            text.chars().map(|it| if it.is_control() { ' ' } else { it }).collect();
        let mut rest = &letters[..];
        for _ in 0..MAX_LINES {
            if rest.len() <= columns {
                return self.line(String::from_iter(rest), color);
            }
            let space = rest[..columns].iter().rposition(|&letter| letter == ' ');
            let (line, after) = rest.split_at(space.map_or(columns, |space| space + 1));
            self.line(String::from_iter(line), color);
            rest = after;
        }
    }

    /// Lists the controls in two columns, or in more if `canvas` is not high enough.
    pub fn help(canvas: &Canvas) -> Self {
        let controls = || CONTROLS.iter().flat_map(|group| group.controls);
        let keys = controls().map(|control| control.keys.len()).max().unwrap_or(0) as i32 + 2;
        let width = keys + controls().map(|control| control.help.len()).max().unwrap_or(0) as i32;
        let half = (controls().count() + 2 * CONTROLS.len()) as i32 * 3 / 5;
        let mut panel = Self::default();
        let mut at = IVec2::ZERO;
        for Group { title, controls } in CONTROLS {
            if at.y > 0 && at.y + controls.len() as i32 >= half.min(room_on(canvas).y) {
                at = IVec2::new(at.x + width + GUTTER, 0);
            }
            panel.pieces.push((at, (*title).to_owned(), ACCENT));
            for control in *controls {
                at.y += 1;
                panel.pieces.push((at, control.keys.to_owned(), PLAIN));
                panel.pieces.push((at + IVec2::X * keys, control.help.to_owned(), DIM));
            }
            at.y += 2;
        }
        panel
    }

    /// `anchor` runs from (0, 0) for the top left to (1, 1) for the bottom right. Returns the pixel
    /// at which the text starts.
    pub fn draw(&self, canvas: &mut Canvas, anchor: DVec2) -> IVec2 {
        let ends =
            self.pieces.iter().map(|(at, text, _)| at + IVec2::new(text.chars().count() as i32, 1));
        let Some(cells) = ends.reduce(IVec2::max) else { return IVec2::ZERO };
        let size = cells * CELL + 2 * PADDING;
        let spare = (canvas.size() - size - 2 * MARGIN).max(IVec2::ZERO);
        let corner = (spare.as_dvec2() * anchor).as_ivec2() + MARGIN;
        canvas.rectangle(corner, size, PANEL_COLOR, 0.94);
        for (at, text, color) in &self.pieces {
            canvas.text(corner + PADDING + at * CELL, text, *color);
        }
        corner + PADDING
    }
}

/// The columns and rows of the largest panel that fits.
pub fn room_on(canvas: &Canvas) -> IVec2 {
    (canvas.size() - 2 * (PADDING + MARGIN)) / CELL
}
