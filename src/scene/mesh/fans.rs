//! Vertex-to-triangle adjacency by position: the fan of corners that meet at each point, whichever
//! vertices they use.

use glam::Vec3;

use super::{Mesh, TASK_SIZE, radix_sort_by_upper_half};
use crate::memory::{self, Collect};
use crate::parallel;
use crate::simd::large_zeroed;

/// A mesh's corners, grouped by position. Within a fan, the corners of one vertex are adjacent.
pub(super) struct Fans {
    /// Three times a triangle's number, plus 0, 1 or 2.
    pub corners: Vec<u32>,
    /// Where each fan starts in `corners`, and where the last one ends.
    pub bounds: Vec<u32>,
}

impl Fans {
    /// Groups the corners with a counting sort.
    pub fn new(mesh: &Mesh) -> Self {
        let vertices = mesh.primitives.as_flattened();
        let count_uses = || {
            let mut uses = memory::zeroed::<u32>(mesh.positions.len());
            vertices.iter().for_each(|&vertex| uses[vertex as usize] += 1);
            uses
        };
        let (firsts, mut next) =
            rayon::join(|| first_at_same_position(&mesh.positions), count_uses);
        let mut bounds = memory::zeroed::<u32>(firsts.len() + 1);
        for (&first, uses) in firsts.iter().zip(&next) {
            bounds[first as usize] += uses;
        }
        (1..bounds.len()).for_each(|fan| bounds[fan] += bounds[fan - 1]);
        // `bounds` holds each fan's end. Each vertex reserves its range from that end, so that
        // afterward `bounds` holds each fan's start.
        for (&first, uses) in firsts.iter().zip(&mut next).rev() {
            bounds[first as usize] -= *uses;
            *uses = bounds[first as usize];
        }
        let mut corners = large_zeroed(vertices.len());
        for (corner, &vertex) in (0..).zip(vertices) {
            corners[next[vertex as usize] as usize] = corner;
            next[vertex as usize] += 1;
        }
        bounds.dedup();
        Self { corners, bounds }
    }
}

/// For each vertex, the index of the first vertex at its position. This welds the duplicates that
/// files have along UV seams.
pub(crate) fn first_at_same_position(positions: &[Vec3]) -> Vec<u32> {
    // Adding zero turns -0 into 0.
    let bits = |index: u64| bytemuck::cast::<_, [u32; 3]>(positions[index as u32 as usize] + 0.0);
    // A key is a 32-bit hash above the index. It sorts faster than a whole position does, and
    // still brings duplicates together.
    let key = |index: usize| {
        let hash = bits(index as u64).into_iter().fold(0_u64, |hash, part| {
            (hash.rotate_left(23) ^ u64::from(part)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        });
        hash & !u64::from(u32::MAX) | index as u64
    };
    let mut keys = large_zeroed(positions.len());
    parallel::for_each_chunk(&mut keys, TASK_SIZE, |first, chunk| {
        chunk.iter_mut().zip(first..).for_each(|(slot, index)| *slot = key(index));
    });
    radix_sort_by_upper_half(&mut keys);
    let mut firsts = (0..positions.len() as u32).collect_fallibly();
    for same_hash in
        keys.chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|same_hash| same_hash.len() > 1)
    {
        same_hash.sort_unstable_by_key(|&key| (bits(key), key));
        for duplicates in same_hash.chunk_by(|&a, &b| bits(a) == bits(b)) {
            duplicates.iter().for_each(|&key| firsts[key as u32 as usize] = duplicates[0] as u32);
        }
    }
    firsts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn corners_go_by_position_and_then_by_vertex() {
        let positions = vec![Vec3::X, Vec3::Y, Vec3::ONE, Vec3::Z, Vec3::new(1.0, -0.0, 0.0)];
        let primitives = vec![[4, 1, 3], [0, 3, 1], [1, 4, 0]];
        let fans = Fans::new(&Mesh { positions, primitives, ..Mesh::default() });
        assert_eq!(fans.corners, [3, 8, 0, 7, 1, 5, 6, 2, 4]);
        assert_eq!(fans.bounds, [0, 4, 7, 9]);
    }
}
