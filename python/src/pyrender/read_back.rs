//! From a framebuffer to pyrender's arrays: top row first, and with distances for depths.

use rastile::opengl::Framebuffer;
use rayon::prelude::*;

const ROWS_PER_TASK: usize = 16;

/// Decodes reversed depths as those of a perspective projection, as pyrender does for every camera.
#[derive(Clone, Copy)]
pub struct DepthRange {
    near: f32,
    near_over_far: f32,
}

impl DepthRange {
    pub fn new((near, far): (f64, Option<f64>)) -> Self {
        Self { near: near as f32, near_over_far: far.map_or(0.0, |far| near / far) as f32 }
    }

    fn distance(self, depth: f32) -> f32 {
        let distance = self.near / (self.near_over_far + depth * (1.0 - self.near_over_far));
        if depth > 0.0 { distance } else { 0.0 }
    }
}

/// `color` has room for three or four channels, or is empty.
pub fn read_back(
    drawn: Framebuffer,
    width: usize,
    range: DepthRange,
    color: &mut [u8],
    depth: &mut [f32],
) {
    let (height, channels) = (depth.len() / width, color.len() / depth.len());
    let mut color_rows = color.chunks_mut(width * channels.max(1));
    let rows: Vec<_> = depth.chunks_mut(width).map(|depth| (color_rows.next(), depth)).collect();
    rows.into_par_iter().enumerate().with_min_len(ROWS_PER_TASK).for_each(|(y, (color, depth))| {
        let source = (height - 1 - y) * width..(height - y) * width;
        for (distance, &depth) in depth.iter_mut().zip(&drawn.depth[source.clone()]) {
            *distance = range.distance(depth);
        }
        match color {
            Some(rgba) if channels == 4 => rgba.copy_from_slice(drawn.color[source].as_flattened()),
            Some(rgb) => drop_alpha(&drawn.color[source], rgb),
            None => {}
        }
    });
}

/// Four pixels make three words.
fn drop_alpha(rgba: &[[u8; 4]], rgb: &mut [u8]) {
    let ((groups, rest), (words, tail)) = (rgba.as_chunks::<4>(), rgb.as_chunks_mut::<12>());
    for (group, words) in groups.iter().zip(words) {
        let [a, b, c, d] = group.map(|pixel| u32::from_le_bytes(pixel) & 0xFF_FFFF);
        *words =
            bytemuck::cast([a | b << 24, b >> 8 | c << 16, c >> 16 | d << 8].map(u32::to_le_bytes));
    }
    for (pixel, bytes) in rest.iter().zip(tail.chunks_mut(3)) {
        bytes.copy_from_slice(&pixel[..3]);
    }
}
