//! The one table of controls. It binds the keys, and is the text of the help and of the manual.

use rastile::Side;

use super::actions::Action::{self, Change, Escape, Open, PrintCommand, Screenshot, ToggleOverlay};
use super::actions::Change::*;
use super::actions::{Overlay, Toggle};

pub struct Group {
    pub title: &'static str,
    pub controls: &'static [Control],
}

pub struct Control {
    /// Keys or gestures, between commas.
    pub keys: &'static str,
    pub help: &'static str,
    /// One action for each key. Mouse gestures and held keys have none, since `Gestures` handles
    /// them.
    actions: &'static [Action],
}

macro_rules! controls {
    ($($title:literal { $($keys:literal $help:literal $(=> $($action:expr),+)?;)+ })+) => {
        &[$(Group {
            title: $title,
            controls: &[$(Control { keys: $keys, help: $help, actions: &[$($($action),+)?] }),+],
        }),+]
    };
}

pub const CONTROLS: &[Group] = controls! {
    "Moving" {
        "Drag" "Orbit; in flight, look around";
        "Shift+drag" "Pan; so do the other buttons";
        "Wheel" "Zoom toward the pointer";
        "Double click" "Set the pivot";
        "1, 3, 7, 9" "Front, right, top, isometric" => Change(LookFrom(Side::Front)),
            Change(LookFrom(Side::Right)), Change(LookFrom(Side::Top)), Change(LookFrom(Side::Iso));
        "Ctrl+1, Ctrl+3" "Back, left" => Change(LookFrom(Side::Back)), Change(LookFrom(Side::Left));
        "Ctrl+7" "Bottom" => Change(LookFrom(Side::Bottom));
        "5" "Orthographic" => Change(Orthographic);
        "Enter" "Frame everything" => Change(FrameAll);
        "Home" "Back to the first view" => Change(FirstView);
        "0" "The file's next camera" => Change(NextCamera);
    }
    "Flying" {
        "F" "Start or stop" => Change(Fly);
        "W, A, S, D" "Forward, left, back, right";
        "Q, E" "Down, up";
        "Shift, Wheel" "Hurry, set the speed";
    }
    "Animation" {
        "Space" "Play or pause" => Change(PlayOrPause);
        "Comma, Period" "One frame back, on" => Change(StepFrames(-1)), Change(StepFrames(1));
        "J" "Next animation" => Change(NextAnimation);
    }
    "Files" {
        "Left, Right" "Previous, next file" => Open(-1), Open(1);
        "Up" "Reload" => Open(0);
        "F12" "Save a screenshot" => Screenshot;
        "P" "Print the render command" => PrintCommand;
        "Escape" "Close a panel, or quit" => Escape;
    }
    "Looking" {
        "E" "Edges" => Change(Toggle(Toggle::Edges));
        "Z" "Wireframe" => Change(Toggle(Toggle::Wireframe));
        "N" "Normals, then depth, then shaded" => Change(NextChannel);
        "G, X" "Grid, axes" => ToggleOverlay(Overlay::Grid), ToggleOverlay(Overlay::Axes);
        "L" "Shadows" => Change(Toggle(Toggle::Shadows));
        "Q" "Ambient occlusion" => Change(Toggle(Toggle::AmbientOcclusion));
        "V" "The environment's light" => Change(Toggle(Toggle::Environment));
        "B" "The environment as background" => Change(Toggle(Toggle::Skybox));
        "U" "A ground that catches shadows" => Change(Toggle(Toggle::Ground));
        "O" "Photo quality at rest" => Change(Toggle(Toggle::Photo));
        "M" "Next variant" => Change(NextVariant);
        "Y" "Colour by height, then each scalar" => Change(NextColoring);
    }
    "Section" {
        "C" "Cut across X, then Y, Z, none" => Change(NextSection);
        "Shift+C" "Keep the other side" => Change(FlipSection);
        "Ctrl+drag" "Move the plane";
    }
    "Inspecting" {
        "Click" "Object, material, triangle, place";
        "I" "Frame time, triangles, stages" => ToggleOverlay(Overlay::Statistics);
        "T" "Tile load" => ToggleOverlay(Overlay::TileLoad);
        "K" "Mark clipped triangles" => Change(Toggle(Toggle::MarkClipped));
        "R" "Freeze or release the frustum" => Change(FreezeFrustum);
        "H" "This help" => ToggleOverlay(Overlay::Help);
    }
};

fn bindings() -> impl Iterator<Item = (&'static str, Action)> {
    let controls = CONTROLS.iter().flat_map(|group| group.controls);
    controls.flat_map(|control| control.keys.split(", ").zip(control.actions.iter().copied()))
}

/// What a key such as `Ctrl+7` does.
pub(super) fn action_of(chord: &str) -> Option<Action> {
    bindings().find(|(key, _)| *key == chord).map(|(_, action)| action)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_action_has_a_key_of_its_own() {
        let controls = CONTROLS.iter().flat_map(|group| group.controls);
        for control in controls.filter(|control| !control.actions.is_empty()) {
            assert_eq!(control.keys.split(", ").count(), control.actions.len(), "{}", control.keys);
        }
        for (key, action) in bindings() {
            assert_eq!(action_of(key), Some(action), "{key}");
        }
    }

    #[test]
    fn the_manual_has_the_same_controls() {
        let mut tables = String::from("## Controls\n\n");
        for Group { title, controls } in CONTROLS {
            tables += &format!("| {title} | |\n|---|---|\n");
            for Control { keys, help, .. } in *controls {
                tables += &format!("| {keys} | {help} |\n");
            }
            tables += "\n";
        }
        let manual = include_str!("../../../../../docs/viewer.md");
        assert!(manual.contains(&format!("{tables}## ")), "docs/viewer.md must hold:\n{tables}");
    }
}
