//! The `rastile render` command that draws a view, as text for a POSIX shell.

use std::ffi::OsStr;
use std::path::Path;

use rastile::SETTINGS;
use rastile::{Limits, Loader};

use super::drawing::Channel;
use crate::arguments::DrawingFlags;

pub fn render_command(
    file: Option<&Path>,
    loader: &Loader,
    flags: &DrawingFlags,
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
    words.extend(loader.root.as_deref().map(|root| format!("--root {}", path_word(root))));
    let (limits, usual) = (&loader.limits, Limits::default());
    for (name, limit, usual) in [
        ("triangles", limits.triangles, usual.triangles),
        ("texture-pixels", limits.texture_pixels, usual.texture_pixels),
        ("nesting", limits.nesting, usual.nesting),
        ("unpacked-mib", limits.unpacked_mib, usual.unpacked_mib),
    ] {
        words.extend((limit != usual).then(|| format!("--max-{name} {limit}")));
    }
    words.push("-o view.png".to_owned());
    words.extend(channel.output().map(|output| format!("--{output} view-{output}.png")));
    words.join(" ")
}

/// A path that cannot be taken for a flag.
fn path_word(path: &Path) -> String {
    let looks_like_flag = path != "-" && path.as_os_str().as_encoded_bytes().starts_with(b"-");
    quoted(Path::new(if looks_like_flag { "." } else { "" }).join(path).as_os_str())
}

/// One word, whatever it holds, and with nothing in it that a terminal would act on.
fn quoted(text: &OsStr) -> String {
    let bytes = text.as_encoded_bytes();
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"+,-./:_".contains(byte);
    let is_visible = |letter: char| matches!(letter, ' '..='~') || letter.is_alphanumeric();
    match text.to_str() {
        Some(text) if !text.is_empty() && bytes.iter().all(is_plain) => text.to_owned(),
        Some(text) if text.chars().all(is_visible) => format!("'{}'", text.replace('\'', r"'\''")),
        _ => {
            let escaped = |byte: &u8| {
                if is_plain(byte) { char::from(*byte).into() } else { format!(r"\{byte:03o}") }
            };
            format!("$'{}'", bytes.iter().map(escaped).collect::<String>())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_one_harmless_word() {
        for (text, word) in [
            ("parts/a.stl", "parts/a.stl"),
            ("Käse $(date).stl", "'Käse $(date).stl'"),
            ("it's", r"'it'\''s'"),
            ("a\x1b[2J'\n", r"$'a\033\1332J\047\012'"),
            ("-o.stl", "./-o.stl"),
            ("-", "-"),
        ] {
            assert_eq!(path_word(text.as_ref()), word);
        }
    }

    #[test]
    fn the_command_holds_all_that_changes_the_picture() {
        let flags = DrawingFlags::default().with("ortho", "false").with("edges", "true");
        let mut loader = Loader::default();
        (loader.root, loader.limits.texture_pixels) = (Some("my parts".into()), 9);
        assert_eq!(
            render_command(None, &loader, &flags.with("color", "#FF8000"), Channel::Depth),
            "rastile render --ortho=false --edges --color '#FF8000' --root 'my parts' \
             --max-texture-pixels 9 -o view.png --depth view-depth.png"
        );
    }
}
