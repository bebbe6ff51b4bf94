//! What the columns mean when no header names x, y and z, judged by their first values.

use super::outline::Outline;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::scans::table::Role;

/// Colours and normals are looked for in this many columns.
const SEARCHED: usize = 16;

/// Whether the first column names or numbers the points.
pub(super) fn has_labels(outline: &Outline) -> bool {
    let numbers = outline.values(0);
    let counts_up = numbers.len() >= 4
        && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
        && outline.cells(0).all(|cell| cell.iter().all(u8::is_ascii_digit));
    outline.width > 3 && (outline.is_text(0) || (counts_up && outline.count.is_none()))
}

/// `names` are those of a header, or none. Whatever is guessed is said in a warning.
pub(super) fn roles(
    outline: &Outline,
    names: &[String],
    context: &Context,
) -> Result<Vec<Role>, Problem> {
    let first = usize::from(has_labels(outline));
    let mut roles = vec![Role::Unused; outline.width];
    if (first..first + 3).any(|column| outline.is_text(column)) {
        bail!("the rows do not start with three numbers; name the columns x, y and z in a header");
    }
    assign(&mut roles, first, Role::Position);
    let is_pts = outline.count.is_some() && first == 0 && [4, 6, 7].contains(&outline.width);
    if names.is_empty() {
        find_triples(outline, &mut roles, first + 3, is_pts);
    }
    let rest = Vec::from_iter(
        (first + 3..roles.len()).filter(|&it| roles[it] == Role::Unused && !outline.is_text(it)),
    );
    for &column in &rest {
        let name = match names.get(column) {
            Some(name) if name.starts_with(char::is_alphabetic) => name.clone(),
            _ if column == first + 3 || rest.len() == 1 => "intensity".to_owned(),
            _ => format!("column{}", column + 1),
        };
        let named = Role::named(&name.to_lowercase()).filter(|it| !matches!(it, Role::Position(_)));
        roles[column] = named.unwrap_or(Role::Scalar(name));
    }
    let is_standard = is_pts && (outline.width == 4 || roles.last() == Some(&Role::Color(2)));
    if (outline.width > 3 && !is_standard) || !names.is_empty() {
        let described = describe(&roles);
        context.warn(format_args!(
            "no header names x, y and z, so the columns are read as {described}"
        ));
    }
    Ok(roles)
}

fn assign(roles: &mut [Role], first: usize, role: fn(usize) -> Role) {
    (0..3).for_each(|index| roles[first + index] = role(index));
}

/// Marks three neighbouring columns as a normal, and three as a colour, if any look like that.
fn find_triples(outline: &Outline, roles: &mut [Role], first: usize, is_pts: bool) {
    let columns = Vec::from_iter((0..roles.len().min(SEARCHED)).map(|it| outline.values(it)));
    let triples = |start: usize| {
        let [a, b, c] = [0, 1, 2].map(|index| &columns[start + index]);
        let rows = (0..a.len()).map(|row| [a[row], b[row], c[row]]);
        Vec::from_iter(rows.filter(|triple| !triple[0].is_nan()))
    };
    let starts = first..columns.len().saturating_sub(2);
    let normal = starts.clone().find(|&start| are_normals(&triples(start)));
    normal.into_iter().for_each(|start| assign(roles, start, Role::Normal));
    let is_free = |start: &usize| roles[*start..][..3].iter().all(|role| *role == Role::Unused);
    let candidates = starts.filter(is_free).filter(|&start| are_colors(&triples(start)));
    // The channels of a colour are more alike than other columns are.
    let spread = |start: &usize| {
        triples(*start).iter().map(|[r, g, b]| (r - g).abs() + (g - b).abs()).sum::<f64>()
    };
    let color = if is_pts {
        candidates.max()
    } else {
        candidates.rev().min_by(|a, b| spread(a).total_cmp(&spread(b)))
    };
    color.into_iter().for_each(|start| assign(roles, start, Role::Color));
}

fn are_normals(triples: &[[f64; 3]]) -> bool {
    let squares = || triples.iter().map(|[x, y, z]| x * x + y * y + z * z);
    squares().any(|square| square > 0.0)
        && squares().all(|square| square == 0.0 || (square - 1.0).abs() < 0.03)
}

fn are_colors(triples: &[[f64; 3]]) -> bool {
    let all = |test: fn(f64) -> bool| triples.as_flattened().iter().all(|&value| test(value));
    let are_whole = all(|value| value.fract() == 0.0 && (0.0..=65_535.0).contains(&value));
    // An intensity beside a return number and a class has one large column and two small ones.
    let largest = [0, 1, 2].map(|channel| triples.iter().map(|it| it[channel]).fold(0.0, f64::max));
    let is_lopsided = largest.iter().filter(|&&value| (1.0..20.0).contains(&value)).count() == 2
        && largest.iter().any(|&value| value > 100.0)
        && triples.len() >= 50;
    !triples.is_empty()
        && ((are_whole && !is_lopsided) || all(|value| (0.0..=1.0).contains(&value)))
}

/// The first roles, for a message.
pub(super) fn describe(roles: &[Role]) -> String {
    Vec::from_iter(roles.iter().take(SEARCHED).map(name_of)).join(", ")
}

fn name_of(role: &Role) -> &str {
    match role {
        Role::Position(axis) => ["x", "y", "z"][*axis],
        Role::Normal(axis) => ["nx", "ny", "nz"][*axis],
        Role::Color(channel) => ["red", "green", "blue"][*channel],
        Role::Scalar(name) => name,
        Role::PackedColor | Role::Unused => "(skipped)",
    }
}
