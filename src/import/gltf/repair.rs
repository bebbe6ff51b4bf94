//! Parsing JSON as JavaScript would, which is more lenient than a typed parser is.

use serde::de::DeserializeOwned;

use super::tree::Tree;
use crate::import::problem::Problem;
use crate::memory::{self, Grow};

type Failure = serde_path_to_error::Error<serde_json::Error>;

pub(super) fn parse<T: DeserializeOwned>(json: &str) -> Result<T, Problem> {
    // The parser's scratch space holds a string that has escapes, or the nesting of what it skips.
    let _claim = memory::claim(json.len().saturating_mul(2));
    // Repairing the text and tracking the JSON path are slow, so they are done only after a
    // failure.
    serde_json::from_str(json).or_else(|_| {
        let json = repair_numbers(json);
        let failure = match parse_with_path(&json)? {
            Ok(value) => return Ok(value),
            Err(failure) => failure,
        };
        // Of a key that is repeated, the specification takes the last value, and so does `Tree`.
        let Ok(Tree(tree)) = serde_json::from_slice(&json) else { return Err(placed(&failure)) };
        let _claim = memory::claim(json.len().saturating_mul(3));
        parse_with_path(tree.to_string().as_bytes())?.map_err(|later| {
            if !failure.inner().to_string().starts_with("duplicate field") {
                return placed(&failure);
            }
            // Its line and column are not those of the file.
            let cause = later.inner().to_string();
            let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
            Problem::new(cause).at(later.path())
        })
    })
}

/// The outer error is for text that is not JSON, and the inner one for JSON that is not a `T`.
fn parse_with_path<T: DeserializeOwned>(json: &[u8]) -> Result<Result<T, Failure>, Problem> {
    let mut reader = serde_json::Deserializer::from_slice(json);
    let not_valid = |error| Problem::new(format_args!("the JSON is not valid: {error}"));
    match serde_path_to_error::deserialize(&mut reader) {
        Ok(value) => reader.end().map(|()| Ok(value)).map_err(not_valid),
        Err(failure) if failure.inner().is_data() => Ok(Err(failure)),
        Err(failure) => Err(not_valid(failure.into_inner())),
    }
}

fn placed(failure: &Failure) -> Problem {
    Problem::new(failure.inner()).at(failure.path())
}

/// Writes whole numbers such as `6.0` and `6e0` as integers. `NaN` and `Infinity` become `null`,
/// which is an error only in a field that needs a number.
fn repair_numbers(json: &str) -> Vec<u8> {
    let mut repaired = memory::with_capacity(json.len());
    let mut write = |text: &str| repaired.extend_fallibly(text.bytes());
    let mut is_in_string = false;
    let mut is_escaped = false;
    let ends_word =
        |character: char| character.is_ascii_whitespace() || r#"",:[]{}\"#.contains(character);
    for piece in json.split_inclusive(ends_word) {
        let word = piece.trim_end_matches(ends_word);
        match word {
            _ if is_in_string => write(word),
            "NaN" | "Infinity" | "-Infinity" => write("null"),
            _ if let Some(whole) = whole_number(word) => write(&whole.to_string()),
            _ => write(word),
        }
        write(&piece[word.len()..]);
        let is_literal = is_escaped && word.is_empty();
        is_in_string ^= piece.ends_with('"') && !is_literal;
        is_escaped = piece.ends_with('\\') && !is_literal;
    }
    repaired
}

/// The value of a word that has a fraction or an exponent, if an `f64` holds it as a whole number.
fn whole_number(word: &str) -> Option<i64> {
    let value: f64 = word.contains(['.', 'e', 'E']).then(|| word.parse().ok())??;
    let whole = value as i64;
    (whole as f64 == value && whole.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS).then_some(whole)
}
