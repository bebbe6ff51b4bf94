//! The escapes in strings.

use crate::import::text;

/// Longer strings are cut, since they serve only as names.
const MAX_BYTES: usize = 4096;

/// Decodes what stands between a string's quotes. Other backslashes stay, as in Windows paths.
pub(super) fn decode(bytes: &[u8]) -> String {
    let source = text::decode(&bytes[..bytes.len().min(MAX_BYTES)]).replace("''", "'");
    let (mut decoded, mut rest) = (String::new(), source.as_str());
    while let Some((plain, escaped)) = rest.split_once('\\') {
        let (meaning, after) = unescape(escaped).unwrap_or(("\\".into(), escaped));
        decoded.extend([plain, &meaning]);
        rest = after;
    }
    decoded + rest
}

/// The meaning of the escape after a backslash, and the text that follows it.
fn unescape(text: &str) -> Option<(String, &str)> {
    let (directive, rest) = text.split_once('\\')?;
    match directive {
        "" => Some(("\\".into(), rest)),
        "PA" => Some((String::new(), rest)),
        "S" => {
            let (low, rest) = rest.split_at_checked(1)?;
            Some((char::from(low.as_bytes()[0] | 0x80).into(), rest))
        }
        "X" => {
            let (digits, rest) = rest.split_at_checked(2)?;
            Some((char::from(u8::from_str_radix(digits, 16).ok()?).into(), rest))
        }
        "X2" => {
            let (digits, rest) = rest.split_once("\\X0\\")?;
            let units: Vec<_> = codes(digits, 4)?.iter().map(|&code| code as u16).collect();
            Some((String::from_utf16_lossy(&units), rest))
        }
        "X4" => {
            let (digits, rest) = rest.split_once("\\X0\\")?;
            Some((codes(digits, 8)?.into_iter().filter_map(char::from_u32).collect(), rest))
        }
        _ => None,
    }
}

fn codes(digits: &str, width: usize) -> Option<Vec<u32>> {
    let code = |digits| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    digits.as_bytes().chunks(width).map(code).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_are_decoded_and_paths_are_kept() {
        assert_eq!(
            decode(br"Bob''s \X\E9\S\d \X2\87BA6813\X0\\X4\0001F529\X0\"),
            "Bob's éä 螺栓🔩"
        );
        assert_eq!(decode(br"parts\a\\b.stp\X2\12"), r"parts\a\b.stp\X2\12");
    }
}
