//! Vertex splitting, which turns an attribute of corners into an attribute of vertices.

use super::Mesh;
use crate::memory::{self, Grow};

/// Only this many of a vertex's copies are searched for a match, which keeps the time linear. A
/// vertex with more may get redundant copies.
pub(super) const MAX_COPIES_SEARCHED: usize = 16;

/// Points each corner at a vertex that has the corner's value, copying vertices as needed.
/// Returns the value of every vertex that one of the corners uses.
pub(crate) fn split_vertices<'a, T: Copy + PartialEq>(
    mesh: &mut Mesh,
    corners: impl Iterator<Item = (&'a mut u32, T)>,
) -> Vec<Option<T>> {
    const NO_COPY: u32 = 0;
    let mut values = memory::filled(None, mesh.positions.len());
    // Each vertex's copies form a list, the newest first.
    let mut next_copy = memory::filled(NO_COPY, values.len());
    let mut sources = Vec::new();
    for (index, value) in corners {
        let original = *index as usize;
        if *values[original].get_or_insert(value) == value {
            continue;
        }
        let following =
            |&copy: &u32| Some(next_copy[copy as usize]).filter(|&next| next != NO_COPY);
        let mut copies =
            std::iter::successors(following(index), following).take(MAX_COPIES_SEARCHED);
        *index = copies.find(|&copy| values[copy as usize] == Some(value)).unwrap_or_else(|| {
            let copy = values.len() as u32;
            values.push_fallibly(Some(value));
            sources.push_fallibly(original as u32);
            next_copy.push_fallibly(next_copy[original]);
            next_copy[original] = copy;
            copy
        });
    }
    mesh.copy_vertices(&sources);
    values
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;

    #[test]
    fn corners_share_a_vertex_only_if_their_values_agree() {
        let mut mesh = Mesh { positions: vec![Vec3::X, Vec3::Y, Vec3::Z], ..Mesh::default() };
        let mut corners = [0, 0, 1, 0, 0, 0];
        let values = split_vertices(&mut mesh, corners.iter_mut().zip("abacba".chars()));
        assert_eq!(corners, [0, 3, 1, 4, 3, 0]);
        assert_eq!(values, [Some('a'), Some('a'), None, Some('b'), Some('c')]);
        assert_eq!(mesh.positions[3..], [Vec3::X; 2]);
    }
}
