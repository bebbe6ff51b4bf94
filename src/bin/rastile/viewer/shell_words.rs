//! Quoting text as words for a POSIX shell.

use std::ffi::OsStr;
use std::path::Path;

/// A shell drops the newlines at the end of a command's output. A word that ends in one therefore
/// takes it from a variable, where a dot protects it.
const NEWLINE: &str = r#""${nl%.}""#;
const SET_NEWLINE: &str = r"nl=$(printf '\n.'); ";

/// Joins quoted words into one line.
pub fn command_line(words: &[String]) -> String {
    let needs_newline = words.iter().any(|word| word.ends_with(NEWLINE));
    format!("{}{}", if needs_newline { SET_NEWLINE } else { "" }, words.join(" "))
}

/// Quotes a path, and puts `./` before one that would be taken for a flag.
pub fn path_word(path: &Path) -> String {
    let looks_like_flag = path != "-" && path.as_os_str().as_encoded_bytes().starts_with(b"-");
    quoted(Path::new(if looks_like_flag { "." } else { "" }).join(path).as_os_str())
}

/// Quotes any text as one word. Bytes that are not text, or that a terminal would act on, are
/// written by `printf`, because many shells lack `$'...'`.
pub fn quoted(text: &OsStr) -> String {
    let bytes = text.as_encoded_bytes();
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"+,-./:_".contains(byte);
    let is_visible = |letter: char| matches!(letter, ' '..='~') || letter.is_alphanumeric();
    match text.to_str() {
        Some(text) if !text.is_empty() && bytes.iter().all(is_plain) => text.to_owned(),
        Some(text) if text.chars().all(is_visible) => format!("'{}'", text.replace('\'', r"'\''")),
        _ => {
            let newlines = bytes.iter().rev().take_while(|&&byte| byte == b'\n').count();
            // `printf` would take a leading dash for a flag.
            let escaped = |byte: &u8| match byte {
                _ if is_plain(byte) && *byte != b'-' => char::from(*byte).into(),
                _ => format!(r"\{byte:03o}"),
            };
            let format: String = bytes[..bytes.len() - newlines].iter().map(escaped).collect();
            format!(r#""$(printf '{format}')"{}"#, NEWLINE.repeat(newlines))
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
            ("a\x1b[2J'\n", r#""$(printf 'a\033\1332J\047')""${nl%.}""#),
            ("-o.stl", "./-o.stl"),
            ("-", "-"),
        ] {
            assert_eq!(path_word(text.as_ref()), word);
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_shell_gets_every_byte_back() {
        use std::os::unix::ffi::OsStrExt;

        let mut texts: Vec<Vec<u8>> = vec![vec![], (1..=255).collect(), b"-v\n%s\n\n".into()];
        texts.extend((1..=255).flat_map(|byte| [vec![byte], vec![byte, b'1', byte]]));
        let mut words = vec![r"printf '%s\000'".to_owned()];
        words.extend(texts.iter().map(|text| quoted(OsStr::from_bytes(text))));
        let line = command_line(&words);
        assert!(!line.contains(char::is_control));
        let output = std::process::Command::new("sh").args(["-c", &line]).output().unwrap();
        assert_eq!(output.stdout, [texts.join(&0), vec![0]].concat());
    }
}
