//! What a window shows.

use crate::viewer::overlay::Canvas;

pub struct Picture {
    pub title: String,
    pub canvas: Canvas,
}
