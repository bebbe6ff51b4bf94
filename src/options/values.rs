//! Reading the values of settings from text.

use std::str::FromStr;

use crate::error::Error;

pub(super) fn parsed<T: FromStr>(text: &str, expected: &str) -> Result<T, Error> {
    text.trim().parse().map_err(|_| Error::invalid(format!("'{text}' is not {expected}")))
}

pub(super) fn number<T: FromStr>(text: &str) -> Result<T, Error> {
    parsed(text, "a number")
}

pub(super) fn switch(text: &str) -> Result<bool, Error> {
    parsed(text, "true or false")
}

/// Numbers between commas or spaces. Brackets are skipped, so a printed matrix can be pasted.
fn number_list(text: &str) -> Result<Vec<f64>, Error> {
    let words =
        text.split(|character: char| character.is_whitespace() || ",;[]".contains(character));
    words.filter(|word| !word.is_empty()).map(number).collect()
}

pub(super) fn numbers<const N: usize>(text: &str) -> Result<[f64; N], Error> {
    let values = number_list(text)?;
    values.as_slice().try_into().map_err(|_| {
        Error::invalid(format!(
            "{N} numbers are needed, not {}; put commas between them",
            values.len()
        ))
    })
}

pub(super) fn planes(text: &str) -> Result<Vec<[f64; 4]>, Error> {
    let values = if text == "none" { Vec::new() } else { number_list(text)? };
    match values.as_chunks() {
        (planes, []) => Ok(planes.into()),
        _ => Err(Error::invalid(format!("each plane needs 4 numbers; there are {}", values.len()))),
    }
}

/// `fx, fy, cx, cy` and any skew, from those four numbers or from the whole matrix K.
pub(super) fn intrinsics(text: &str) -> Result<(Option<[f64; 4]>, Option<f64>), Error> {
    match *number_list(text)? {
        [fx, fy, cx, cy] => Ok((Some([fx, fy, cx, cy]), None)),
        [fx, skew, cx, 0.0, fy, cy, 0.0, 0.0, 1.0] => {
            Ok((Some([fx, fy, cx, cy]), (skew != 0.0).then_some(skew)))
        }
        [_, _, _, _, _, _, _, _, _] => {
            Err(Error::invalid("K must be given row by row, as fx,skew,cx,0,fy,cy,0,0,1"))
        }
        ref values => Err(Error::invalid(format!(
            "4 numbers are needed, or the 9 of K, not {}; put commas between them",
            values.len()
        ))),
    }
}
