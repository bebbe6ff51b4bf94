//! Raw input from the window.

use glam::DVec2;
use rastile::Size;

/// Positions are in pixels from the window's top left.
pub enum Event {
    Resized(Size),
    Moved(DVec2),
    Button {
        button: Button,
        is_down: bool,
    },
    /// The wheel turned by this many notches away from the user.
    Scrolled(f64),
    Key {
        name: String,
        is_down: bool,
    },
    LostFocus,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Button {
    Left,
    Middle,
    Right,
}
