//! Finding the camera, animation or material variant that a user gives by number or by name.

use crate::error::Error;

/// The index that `wanted` spells, or else the index of the first item with that name. `kind` says
/// what the items are, for the error message, which lists them all.
pub(crate) fn find_named<'a>(
    kind: &str,
    wanted: &str,
    names: impl Iterator<Item = Option<&'a str>>,
) -> Result<usize, Error> {
    find_in(kind, wanted, &names.collect::<Vec<_>>())
}

fn find_in(kind: &str, wanted: &str, names: &[Option<&str>]) -> Result<usize, Error> {
    let numbered = wanted.parse().ok().filter(|&number| number < names.len());
    if let Some(index) = numbered.or_else(|| names.iter().position(|&name| name == Some(wanted))) {
        return Ok(index);
    }
    Err(not_found(kind, wanted, names))
}

pub(crate) fn not_found(kind: &str, wanted: &str, names: &[Option<&str>]) -> Error {
    let describe = |(number, name): (usize, &Option<&str>)| match name {
        Some(name) => format!("{number} ('{name}')"),
        None => number.to_string(),
    };
    let known: Vec<_> = names.iter().enumerate().map(describe).collect();
    let known = if known.is_empty() {
        "the file has none".to_owned()
    } else {
        format!("the file's {kind}s are {}", known.join(", "))
    };
    Error::invalid(format!("there is no {kind} '{wanted}'; {known}"))
}
