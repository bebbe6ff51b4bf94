//! What shading needs to know about the points that it colours.

use super::tex_coords::TexCoords;
use crate::simd::{Colors, Floats, Simd, Vec3s};

/// A batch of packets, each a [`Surface`], and at most [`BATCH`](crate::simd::BATCH).
pub(crate) trait Surfaces<S: Simd> {
    fn count(&self) -> usize;
    fn coherence(&self) -> Coherence;
    fn get(&self, packet: usize) -> impl Surface<S>;
}

/// How a batch's points lie on the screen, which tells what texels will be wanted next.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Coherence {
    #[default]
    Scattered,
    /// Each packet is a block of four by four pixels, in rows from the top left.
    Blocks,
    /// The same, and the batch before was the blocks just above them.
    LaterBlocks,
}

/// Sixteen points on one mesh. A material asks only for what it uses, and pays only for that.
pub(crate) trait Surface<S: Simd> {
    fn position(&self) -> Vec3s<S>;
    /// In pixels from the image's centre.
    fn pixel(&self) -> [Floats<S>; 2];
    /// A length of 1 in the mesh's own space, in view space and in the world.
    fn scales(&self) -> [f32; 2];
    /// A unit vector.
    fn to_eye(&self) -> Vec3s<S>;
    /// Triangles always have them; lines and points only if their file gave them some.
    fn has_normals(&self) -> bool;
    /// A unit vector on the front side.
    fn normal(&self) -> Vec3s<S>;
    /// The geometric normal, on the side that is seen.
    fn face_normal(&self) -> Vec3s<S>;
    /// The tangent and the bitangent, which a normal map's red and green stand for.
    fn tangents(&self, normal: Vec3s<S>, uv_set: usize) -> [Vec3s<S>; 2];
    /// Whether the tangents came with the mesh, and were not derived from its texture coordinates.
    fn has_own_tangents(&self) -> bool;
    /// Turns a normal of the front side over where the back is seen.
    fn on_seen_side(&self, normal: Vec3s<S>) -> Vec3s<S>;
    fn tex_coords(&self, uv_set: usize) -> TexCoords<S>;
    fn has_vertex_colors(&self) -> bool;
    fn vertex_colors(&self) -> Colors<S>;
}
