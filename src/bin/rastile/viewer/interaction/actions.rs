//! What the user can ask the viewer to do.

use glam::{DVec2, DVec3};
use rastile::{Side, Size};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Move(Motion),
    Change(Change),
    ToggleOverlay(Overlay),
    /// Describes the surface under this pixel.
    Inspect(DVec2),
    /// Steps this many files through the playlist. With 0, it reloads the current file.
    Open(isize),
    Screenshot,
    PrintCommand,
    Escape,
}

/// One step of a continuous change, during which previews are drawn. Drags are in pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Resize(Size),
    Rotate(DVec2),
    Pan(DVec2),
    Zoom {
        notches: f64,
        pointer: DVec2,
    },
    /// Flies to the right, upward and backward, each for this many seconds at the current speed.
    Fly(DVec3),
    Play {
        seconds: f64,
    },
    DragSection(DVec2),
}

/// A change that is done in one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    /// Makes the surface under this pixel the point that the camera orbits.
    Pivot(DVec2),
    LookFrom(Side),
    FrameAll,
    FirstView,
    NextCamera,
    Orthographic,
    Fly,
    Toggle(Toggle),
    NextChannel,
    NextVariant,
    NextColoring,
    NextSection,
    FlipSection,
    FreezeFrustum,
    PlayOrPause,
    StepFrames(i32),
    NextAnimation,
}

/// A setting of the picture that a key turns on and off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Toggle {
    Edges,
    Wireframe,
    Shadows,
    AmbientOcclusion,
    Environment,
    /// The environment as the background.
    Skybox,
    Ground,
    MarkClipped,
    /// Photo quality for the still.
    Photo,
}

/// Something that is drawn over the picture, but not into screenshots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Overlay {
    Help,
    Statistics,
    TileLoad,
    Grid,
    Axes,
}
