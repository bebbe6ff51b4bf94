//! FBX and COLLADA. The samples `flag.fbx` and `flag.dae` are the same rigged scene.

#[cfg(feature = "collada")]
mod collada;
#[cfg(feature = "collada")]
mod collada_materials;
#[cfg(feature = "fbx")]
pub mod fbx;
#[cfg(feature = "fbx")]
mod fbx_materials;
mod flag;

use glam::DVec3;
use rastile::{Background, Scene, Selection};

use crate::support::{draw, front_view, plain_options};

#[track_caller]
fn assert_bounds(scene: &Scene, min: [f64; 3], max: [f64; 3]) {
    let found = scene.bounds().unwrap();
    let is_near = |a, b| DVec3::from(a).abs_diff_eq(DVec3::from(b), 1e-4);
    assert!(is_near(found.min, min) && is_near(found.max, max), "{found:?}");
}

fn posed(scene: &Scene, animation: &str, time: f64) -> Scene {
    let mut selection = Selection::default();
    (selection.animation, selection.time) = (Some(animation.into()), Some(time));
    scene.select(&selection).unwrap()
}

/// The base colour and the alpha in the middle of the front view.
fn unlit_color(scene: Scene) -> [u8; 4] {
    let mut options = plain_options(9, 9);
    (options.unlit, options.background) = (true, Background::Transparent);
    draw(scene, &front_view(), &options).pixels()[40]
}

/// `text` with each of these parts, which must be in it, replaced.
fn edited(text: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(text.to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    })
}
