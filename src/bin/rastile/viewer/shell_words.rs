//! Quoting text as words for a POSIX shell.

use std::ffi::OsStr;
use std::path::Path;

/// Quotes a path, and puts `./` before one that would be taken for a flag.
pub fn path_word(path: &Path) -> String {
    let looks_like_flag = path != "-" && path.as_os_str().as_encoded_bytes().starts_with(b"-");
    quoted(Path::new(if looks_like_flag { "." } else { "" }).join(path).as_os_str())
}

/// Quotes any text as one word. Characters that a terminal would act on become escapes.
pub fn quoted(text: &OsStr) -> String {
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
}
