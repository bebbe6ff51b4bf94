//! From what the hands do to what is meant, with no window in sight.

mod controls;
mod gestures;

pub use controls::{CONTROLS, Group};
pub use gestures::Gestures;
use glam::{DVec2, DVec3};
use rastile::{Side, Size};

/// Positions are in pixels from the window's top left.
pub enum Event {
    Resized(Size),
    Moved(DVec2),
    Button {
        button: Button,
        is_down: bool,
    },
    /// Notches away from the user.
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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Move(Motion),
    Change(Change),
    Toggle(Overlay),
    Inspect(DVec2),
    /// Goes this many files on. With 0, it reads the same one again.
    Open(isize),
    Screenshot,
    PrintCommand,
    Escape,
}

/// One step of a change that is likely to go on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Resize(Size),
    Turn(DVec2),
    Pan(DVec2),
    Zoom {
        notches: f64,
        pointer: DVec2,
    },
    /// Seconds of flight to the right, upward and backward.
    Fly(DVec3),
    Play {
        seconds: f64,
    },
    DragSection(DVec2),
}

/// A change that is done in one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Pivot(DVec2),
    LookFrom(Side),
    FrameAll,
    FirstView,
    NextCamera,
    Orthographic,
    Fly,
    Switch(Switch),
    NextChannel,
    NextVariant,
    NextSection,
    FlipSection,
    FreezeFrustum,
    PlayOrPause,
    StepFrames(i32),
    NextAnimation,
}

/// A setting of the picture that a key turns on and off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Switch {
    Edges,
    Wireframe,
    Shadows,
    Occlusion,
    Environment,
    Backdrop,
    Ground,
    MarkClipped,
}

/// Something that is drawn over the picture, and is no part of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Overlay {
    Help,
    Statistics,
    TileLoad,
    Grid,
    Axes,
}
