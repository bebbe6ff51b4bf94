//! The `rastile render` command that draws what the window shows.

use std::path::Path;

use rastile::{Limits, Loader, SETTINGS, Topic, Viewpoint};

use super::interaction::Toggle;
use super::progressive::Channel;
use super::shell_words::{command_line, path_word, quoted};
use super::state::{Clipping, Overrides};
use crate::common::flags::Flags;

/// The whole command, as text for a POSIX shell.
pub fn render_command(
    file: Option<&Path>,
    loader: &Loader,
    flags: &Flags,
    channel: Channel,
) -> String {
    let mut words = vec!["rastile render".to_owned()];
    words.extend(file.map(path_word));
    for (name, value) in &flags.0 {
        let is_switch =
            SETTINGS.iter().any(|setting| setting.name == *name && setting.value_name.is_empty());
        words.push(match value.as_str() {
            "true" if is_switch => format!("--{name}"),
            _ => format!("--{name}{}{}", if is_switch { '=' } else { ' ' }, quoted(value.as_ref())),
        });
    }
    words.extend(loader.scene.as_ref().map(|scene| format!("--scene={}", quoted(scene.as_ref()))));
    words.extend(loader.chord_tolerance.map(|share| format!("--chord-tolerance {share}")));
    words.extend(loader.root.as_deref().map(|root| format!("--root {}", path_word(root))));
    let limits = &loader.limits;
    let default = Limits::default();
    for (name, limit, default) in [
        ("triangles", limits.triangles, default.triangles),
        ("texture-pixels", limits.texture_pixels, default.texture_pixels),
        ("nesting", limits.nesting, default.nesting),
        ("unpacked-mib", limits.unpacked_mib, default.unpacked_mib),
    ] {
        words.extend((limit != default).then(|| format!("--max-{name} {limit}")));
    }
    words.push("-o view.png".to_owned());
    words.extend(channel.output().map(|output| format!("--{output} view-{output}.png")));
    command_line(&words)
}

/// The `given` flags with the overrides spelled out on top of them, in the order of [`SETTINGS`].
///
/// They must give the same settings as [`Overrides::apply_to`], which a test checks.
pub fn flags_with_overrides(given: &Flags, overrides: &Overrides) -> Flags {
    let Overrides { viewpoint, selection, size, toggles, color_by, drops_color_range, clipping } =
        overrides;
    let mut flags = given.0.clone();
    if let Some(viewpoint) = viewpoint {
        for setting in SETTINGS.iter().filter(|setting| setting.topic == Topic::Camera) {
            flags.retain(|(name, _)| *name != setting.name);
        }
        flags.extend(camera_flags(viewpoint));
    }
    flags.extend(selection.animation.clone().map(|animation| ("animation", animation)));
    flags.extend(selection.time.map(|time| ("time", time.to_string())));
    flags.extend(selection.variant.clone().map(|variant| ("variant", variant)));
    flags.push(("size", size.to_string()));
    flags.extend(toggles.iter().map(|(toggle, is_on)| toggle_flag(toggle, is_on)));
    flags.extend(color_by.as_ref().map(|color_by| ("color-by", color_by.to_string())));
    flags.extend(drops_color_range.then(|| ("color-range", "auto".to_owned())));
    match clipping {
        None => {}
        Some(Clipping::Section(planes)) => {
            flags.push(("clip-plane", joined(planes.as_flattened())));
            flags.push(("cap", true.to_string()));
        }
        Some(Clipping::Frustum(planes)) => {
            flags.push(("clip-plane", joined(planes.as_flattened())));
            flags.push(("cap", false.to_string()));
            flags.retain(|(name, _)| *name != "cap-color");
            flags.push(("mark-clipped", true.to_string()));
        }
    }
    let last_value = |wanted| flags.iter().rfind(|(name, _)| *name == wanted).cloned();
    Flags(SETTINGS.iter().filter_map(|setting| last_value(setting.name)).collect())
}

/// The flags for those fields of a viewpoint that the viewer sets.
fn camera_flags(viewpoint: &Viewpoint) -> impl Iterator<Item = (&'static str, String)> {
    let flags = [
        ("camera", viewpoint.camera.clone()),
        ("eye", viewpoint.eye.map(|eye| joined(&eye))),
        ("target", viewpoint.target.map(|target| joined(&target))),
        ("up", viewpoint.up.map(|up| up.to_string())),
        ("fov", viewpoint.fov.map(|fov| fov.to_string())),
        ("ortho", viewpoint.orthographic.map(|is_on| is_on.to_string())),
    ];
    flags.into_iter().filter_map(|(name, value)| Some((name, value?)))
}

fn toggle_flag(toggle: Toggle, is_on: bool) -> (&'static str, String) {
    let (name, [off, on]) = match toggle {
        Toggle::Edges => ("edges", ["false", "true"]),
        Toggle::Wireframe => ("wireframe", ["false", "true"]),
        Toggle::Shadows => ("shadows", ["off", "on"]),
        Toggle::AmbientOcclusion => ("ao", ["off", "on"]),
        Toggle::Environment => ("env", ["none", "studio"]),
        Toggle::Skybox => ("background", ["auto", "env"]),
        Toggle::Ground => ("ground", ["false", "true"]),
        Toggle::MarkClipped => ("mark-clipped", ["false", "true"]),
        Toggle::Photo => ("quality", ["standard", "photo"]),
    };
    (name, if is_on { on } else { off }.to_owned())
}

/// Numbers between commas. Rust prints each so that it parses back to the same value.
fn joined(numbers: &[f64]) -> String {
    numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_command_holds_all_that_changes_the_picture() {
        let flags = Flags::default().with("ortho", "false").with("edges", "true");
        let mut loader = Loader::default();
        loader.root = Some("my parts".into());
        loader.scene = Some("-1 b".into());
        loader.limits.texture_pixels = 9;
        assert_eq!(
            render_command(None, &loader, &flags.with("color", "#FF8000"), Channel::Depth),
            "rastile render --ortho=false --edges --color '#FF8000' --scene='-1 b' --root 'my parts' \
             --max-texture-pixels 9 -o view.png --depth view-depth.png"
        );
    }
}
