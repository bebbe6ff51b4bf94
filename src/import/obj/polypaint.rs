//! ZBrush's vertex colours, which follow the vertices in comments.
//!
//! ```text
//! #MRGB ffd2966eff5a8cc8...    eight hexadecimal digits a vertex: a mask, red, green and blue
//! ```

use crate::import::context::Context;
use crate::import::meshing::{self, NO_COLOR};
use crate::import::text::Words;
use crate::memory::{self, Grow};

/// The `#MRGB` lines of one chunk.
#[derive(Default)]
pub(super) struct Polypaint {
    blocks: Vec<Block>,
}

/// The colours of lines that have no vertex between them.
struct Block {
    /// How many vertices of the file come before it.
    vertices_before: usize,
    /// Whether a face of its chunk comes before it.
    follows_face: bool,
    colors: Vec<[f32; 4]>,
}

impl Polypaint {
    /// Takes the colours of a comment, if it has any.
    pub fn read_comment(&mut self, comment: &[u8], vertices_before: usize, follows_face: bool) {
        let Some(rest @ [b' ' | b'\t', ..]) = comment.strip_prefix(b"#MRGB") else { return };
        let mut colors = Vec::new();
        for word in Words::new(rest) {
            colors.extend_fallibly(
                word.as_chunks().0.iter().map(|digits| color(digits).unwrap_or(NO_COLOR)),
            );
        }
        if colors.iter().any(|color| !color[0].is_nan()) {
            self.push(Block { vertices_before, follows_face, colors });
        }
    }

    fn push(&mut self, block: Block) {
        match self.blocks.last_mut() {
            Some(last) if last.vertices_before == block.vertices_before => {
                last.colors.extend_fallibly(block.colors)
            }
            _ => self.blocks.push_fallibly(block),
        }
    }

    /// Adds the next chunk's lines. `follows_face` tells whether an earlier chunk has a face.
    pub fn append(&mut self, next: Self, follows_face: bool) {
        for block in next.blocks {
            self.push(Block { follows_face: follows_face || block.follows_face, ..block });
        }
    }

    /// The linear colour of every vertex, or nothing if there are no colours.
    pub fn into_colors(self, vertex_count: usize, context: &Context) -> Vec<[f32; 4]> {
        let count: usize = self.blocks.iter().map(|block| block.colors.len()).sum();
        if count == 0 {
            return Vec::new();
        }
        if count != vertex_count {
            context.warn(format_args!(
                "the #MRGB comments have {count} colours for {vertex_count} vertices; each block of them is given to the vertices before it"
            ));
        }
        let mut colors = memory::with_capacity(vertex_count);
        for Block { vertices_before, follows_face, colors: mut block } in self.blocks {
            if count != vertex_count {
                // A block after a face is a later object's. One before all faces starts at vertex 1.
                block.truncate(vertices_before - colors.len());
                if follows_face {
                    colors.resize_fallibly(vertices_before - block.len(), NO_COLOR);
                }
            }
            colors.extend_fallibly(block);
        }
        colors.resize_fallibly(vertex_count, NO_COLOR);
        meshing::decode_colors(&mut colors);
        colors
    }
}

fn color(digits: &[u8; 8]) -> Option<[f32; 4]> {
    let [_mask, red, green, blue] =
        u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()?.to_be_bytes();
    Some([red, green, blue, 255].map(|channel| f32::from(channel) / 255.0))
}
