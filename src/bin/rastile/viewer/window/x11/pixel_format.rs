//! Packing colours into the pixels of a display.

use std::borrow::Cow;

use x11rb::protocol::xproto::{ImageOrder, Screen, Setup, VisualClass, Visualid};

use crate::common::outcome::Outcome;

/// The channels of a canvas's pixel.
const CANVAS_MASKS: [u32; 3] = [0xFF_0000, 0xFF00, 0xFF];

pub struct PixelFormat {
    pub visual: Visualid,
    pub depth: u8,
    /// The bits of red, green and blue.
    masks: [u32; 3],
    pixel_bytes: usize,
    /// Rows are padded to a multiple of this many bytes.
    row_alignment: usize,
    is_big_endian: bool,
}

impl PixelFormat {
    /// The screen's default visual if it has true colour, or else another that has.
    pub fn choose(setup: &Setup, screen: &Screen) -> Outcome<Self> {
        let mut formats = Vec::new();
        for allowed in screen.allowed_depths.iter().filter(|allowed| allowed.depth >= 15) {
            let layout = setup.pixmap_formats.iter().find(|layout| layout.depth == allowed.depth);
            let Some(layout) = layout else { continue };
            let visuals = allowed.visuals.iter();
            for visual in visuals.filter(|visual| visual.class == VisualClass::TRUE_COLOR) {
                formats.push(Self {
                    visual: visual.visual_id,
                    depth: allowed.depth,
                    masks: [visual.red_mask, visual.green_mask, visual.blue_mask],
                    pixel_bytes: usize::from(layout.bits_per_pixel / 8).clamp(1, 4),
                    row_alignment: usize::from(layout.scanline_pad / 8).max(1),
                    is_big_endian: setup.image_byte_order == ImageOrder::MSB_FIRST,
                });
            }
        }
        // A compositor's 32-bit visual is reduced to the screen's own depth when it is shown.
        formats.retain(|format| format.depth < 32 || screen.root_depth >= 15);
        let rank = |format: &Self| (format.visual != screen.root_visual, format.depth.abs_diff(24));
        formats.into_iter().min_by_key(rank).ok_or_else(|| {
            let depth = screen.root_depth;
            format!(
                "cannot open a window: the display has {depth}-bit colour, and the viewer needs true colour of at least 15 bits"
            )
            .into()
        })
    }

    pub fn row_bytes(&self, width: usize) -> usize {
        (width * self.pixel_bytes).next_multiple_of(self.row_alignment)
    }

    /// Converts whole rows of `0x00RRGGBB`.
    pub fn pack<'a>(&self, pixels: &'a [u32], width: usize) -> Cow<'a, [u8]> {
        let row_bytes = self.row_bytes(width);
        if (self.depth, self.masks, row_bytes) == (24, CANVAS_MASKS, 4 * width)
            && self.pixel_bytes == 4
            && self.is_big_endian == cfg!(target_endian = "big")
        {
            return Cow::Borrowed(bytemuck::cast_slice(pixels));
        }
        let [reds, greens, blues] = self.masks.map(levels);
        // Any bits of the depth that are left are alpha.
        let [red_mask, green_mask, blue_mask] = self.masks;
        let opaque =
            u32::MAX >> 32_u8.saturating_sub(self.depth) & !(red_mask | green_mask | blue_mask);
        let mut bytes = vec![0; row_bytes * (pixels.len() / width)];
        for (row, packed) in pixels.chunks(width).zip(bytes.chunks_mut(row_bytes)) {
            for (pixel, packed) in row.iter().zip(packed.chunks_exact_mut(self.pixel_bytes)) {
                let [_, red, green, blue] = pixel.to_be_bytes().map(usize::from);
                let value = reds[red] | greens[green] | blues[blue] | opaque;
                packed.copy_from_slice(&value.to_le_bytes()[..self.pixel_bytes]);
                if self.is_big_endian {
                    packed.reverse();
                }
            }
        }
        Cow::Owned(bytes)
    }
}

/// For each 8-bit level, the nearest that a channel has, in the channel's bits.
fn levels(mask: u32) -> [u32; 256] {
    let shift = mask.trailing_zeros() % 32;
    let brightest = u64::from(mask >> shift);
    std::array::from_fn(|level| (((level as u64 * brightest + 127) / 255) as u32) << shift)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orange_is_packed_for_each_kind_of_display() {
        let reversed = [0xFF, 0xFF00, 0xFF_0000];
        for (depth, masks, pixel_bytes, is_big_endian, row) in [
            (24, CANVAS_MASKS, 4, false, [0x00, 0x80, 0xFF, 0x00]),
            (24, CANVAS_MASKS, 4, true, [0x00, 0xFF, 0x80, 0x00]),
            (24, reversed, 3, false, [0xFF, 0x80, 0x00, 0x00]),
            (32, CANVAS_MASKS, 4, false, [0x00, 0x80, 0xFF, 0xFF]),
            (16, [0xF800, 0x07E0, 0x1F], 2, true, [0xFC, 0x00, 0x00, 0x00]),
            (30, [0x3FF0_0000, 0xF_FC00, 0x3FF], 4, true, [0x3F, 0xF8, 0x08, 0x00]),
        ] {
            let format = PixelFormat {
                visual: 0,
                depth,
                masks,
                pixel_bytes,
                row_alignment: 4,
                is_big_endian,
            };
            assert_eq!(*format.pack(&[0xFF_8000; 2], 1), [row; 2].concat(), "{depth}");
        }
    }
}
