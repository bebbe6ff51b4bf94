//! What the columns mean, by the names in a header if there is one.

use super::guess;
use super::outline::{MOST_COLUMNS, Outline};
use crate::error::printable;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::scans::delimited::{Dialect, is_blank_or_comment};
use crate::import::scans::table::Role;
use crate::import::text;

/// What surveyors and other programs call each axis. A column `x`, `y` or `z` goes before these.
const AXES: [&[&str]; 3] = [
    &["easting", "east", "e", "points:0", "pos_x", "position_x", "longitude", "lon"],
    &["northing", "north", "n", "points:1", "pos_y", "position_y", "latitude", "lat"],
    &["elevation", "elev", "height", "h", "altitude", "alt", "points:2", "pos_z", "position_z"],
];

/// The role of each column, and the header's line, which is empty if there is none.
pub(super) fn roles<'a>(
    outline: &Outline<'a>,
    context: &Context,
) -> Result<(Vec<Role>, &'a [u8]), Problem> {
    let header = outline.preamble.iter().rev().take(3).find_map(|&line| {
        let mut readings = [outline.dialect].into_iter().chain(Dialect::all());
        readings.find_map(|dialect| {
            let names = names_in(line, dialect);
            // A sentence about x, y and z is no header.
            let is_remark = is_blank_or_comment(line) && names.len() != outline.width;
            find_axes(&names).filter(|_| !is_remark).map(|axes| (line, names, axes))
        })
    });
    let Some((line, names, axes)) = header else {
        let line = outline.preamble.last().copied().filter(|line| !is_blank_or_comment(line));
        let names = line.map(|line| names_in(line, outline.dialect));
        let names = names.filter(|names| names.len() == outline.width).unwrap_or_default();
        let roles = guess::roles(outline, &names, context)?;
        return Ok((roles, line.unwrap_or_default()));
    };
    // R writes no name above its row names.
    let lacks_first = names.len() + 1 == outline.width && axes.contains(&0);
    let unnamed = usize::from(lacks_first && guess::has_labels(outline));
    let width = names.len() + unnamed;
    let has_empty_cells = outline.rows.iter().all(|row| row.len() >= width);
    let ends_in_text = outline.is_text(width - 1);
    if !ends_in_text && (width < outline.width || (width > outline.width && !has_empty_cells)) {
        let (names, values) = (names.len(), outline.width);
        bail!("the header names {names} columns, but the rows have {values} values");
    }
    let role = |(index, name): (usize, &String)| match axes.iter().position(|&at| at == index) {
        Some(axis) => Role::Position(axis),
        None if name.is_empty() || outline.is_text(index + unnamed) => Role::Unused,
        None => Role::named(&plain(name)).unwrap_or_else(|| Role::Scalar(name.clone())),
    };
    let mut roles = vec![Role::Unused; unnamed];
    roles.extend(names.iter().enumerate().map(role));
    for (column, name) in (unnamed..).zip(&names) {
        let is_stray = match &roles[column] {
            Role::Position(axis) => axes[*axis] + unnamed != column,
            role => role.is_lone(roles.iter()),
        };
        if is_stray {
            roles[column] = Role::Scalar(name.clone());
        }
    }
    if is_blank_or_comment(line) && !axes.contains(&0) {
        let described = guess::describe(&roles);
        context.warn(format_args!("by a comment's words, the columns are read as {described}"));
    }
    Ok((roles, line))
}

/// The cells of a header, without a comment's mark and without units in brackets.
fn names_in(line: &[u8], dialect: Dialect) -> Vec<String> {
    let line = text::decode(line);
    let mut depth = 0_usize;
    let is_outside = |character: &char| {
        let before = depth;
        depth += usize::from("([".contains(*character));
        depth = depth.saturating_sub(usize::from(")]".contains(*character)));
        before + depth == 0
    };
    let line: String =
        line.trim_start_matches(['#', '/', '%', ' ']).chars().filter(is_outside).collect();
    let name = |cell| printable(text::decode(cell).trim().trim_matches('\''));
    let mut names = Vec::from_iter(dialect.cells(line.as_bytes()).take(MOST_COLUMNS + 1).map(name));
    // As in `Columns: x y z`.
    if let Some((label, name)) = names.first().and_then(|first| first.split_once(':'))
        && label.chars().all(char::is_alphabetic)
        && !name.starts_with(char::is_numeric)
    {
        let name = Some(name.trim().to_owned()).filter(|name| !name.is_empty());
        names.splice(..1, name);
    }
    while names.pop_if(|name| name.is_empty()).is_some() {}
    names
}

fn plain(name: &str) -> String {
    name.to_lowercase().replace([' ', '.', '-'], "_")
}

/// The columns of x, y and z.
fn find_axes(names: &[String]) -> Option<[usize; 3]> {
    let names = Vec::from_iter(names.iter().map(|name| plain(name)));
    let find = |axis: usize| {
        let letter = ["x", "y", "z"][axis];
        let with_unit = |name: &String| name.split_once('_').is_some_and(|it| it.0 == letter);
        (names.iter().position(|name| name == letter))
            .or_else(|| names.iter().position(|name| AXES[axis].contains(&name.as_str())))
            .or_else(|| names.iter().position(with_unit))
    };
    Some([find(0)?, find(1)?, find(2)?])
}
