//! The window's pixels, and simple 2-D drawing on them. Whatever falls outside is clipped.

use glam::{DVec2, IVec2};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};
use rastile::Image;
use rayon::prelude::*;

use crate::common::outcome::Outcome;

/// `0x00RRGGBB`, as the window takes it.
pub type Color = u32;

/// The width of a character and the height of a line.
pub const CELL: IVec2 =
    IVec2::new(get_raster_width(FontWeight::Regular, RasterHeight::Size16) as i32, 18);

pub struct Canvas {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<Color>,
}

/// Interpolates between two colours by `weight` / 256. Red and blue share one multiplication.
fn mix(from: Color, to: Color, weight: u32) -> Color {
    let part = |mask: u32| ((from & mask) * (256 - weight) + (to & mask) * weight) >> 8 & mask;
    part(0xFF00FF) | part(0x00FF00)
}

/// The taps of a linear filter that stretches `sources` pixels to `count`. Each has the indices of
/// two source pixels, and the weight of the second.
fn taps(count: usize, sources: usize) -> Vec<(usize, usize, u32)> {
    let tap = |pixel| {
        let place = ((pixel as f64 + 0.5) * sources as f64 / count as f64 - 0.5).max(0.0);
        (place as usize, (place as usize + 1).min(sources - 1), (place.fract() * 256.0) as u32)
    };
    (0..count).map(tap).collect()
}

impl Canvas {
    pub fn filled(width: usize, height: usize, color: Color) -> Outcome<Self> {
        let mut pixels = Vec::new();
        pixels
            .try_reserve_exact(width * height)
            .map_err(|_| format!("there is no memory for a window of {width}x{height}"))?;
        pixels.resize(width * height, color);
        Ok(Self { width, height, pixels })
    }

    /// Composites `image` over a checkerboard, and stretches it bilinearly to the given size.
    pub fn from_image(
        image: &Image,
        width: usize,
        height: usize,
        checkerboard: [Color; 2],
    ) -> Outcome<Self> {
        let [columns, rows] =
            [image.size().width(), image.size().height()].map(|side| side as usize);
        let square = (12 * columns / width).max(1);
        let mut flat = Self::filled(columns, rows, 0)?;
        flat.fill_rows(&|y, line| {
            let source = &image.pixels()[y * columns..][..columns];
            for (x, (pixel, &rgba)) in line.iter_mut().zip(source).enumerate() {
                let (color, alpha) = (u32::from_be_bytes(rgba) >> 8, u32::from(rgba[3]));
                *pixel = match alpha {
                    255 => color,
                    _ => mix(checkerboard[(x / square + y / square) % 2], color, alpha),
                };
            }
        });
        if (columns, rows) == (width, height) { Ok(flat) } else { flat.stretched(width, height) }
    }

    fn stretched(&self, width: usize, height: usize) -> Outcome<Self> {
        let mut large = Self::filled(width, height, 0)?;
        let across = taps(width, self.width);
        let down = taps(height, self.height);
        let line_at = |y: usize| &self.pixels[y * self.width..][..self.width];
        large.fill_rows(&|y, line| {
            let (above, below, weight) = down[y];
            let pairs = line_at(above).iter().zip(line_at(below));
            let between: Vec<_> = pairs.map(|(&above, &below)| mix(above, below, weight)).collect();
            for (pixel, &(left, right, weight)) in line.iter_mut().zip(&across) {
                *pixel = mix(between[left], between[right], weight);
            }
        });
        Ok(large)
    }

    /// Calls `fill` with the number and the pixels of each row, in parallel.
    fn fill_rows(&mut self, fill: &(dyn Fn(usize, &mut [Color]) + Sync)) {
        self.pixels.par_chunks_mut(self.width).enumerate().for_each(|(y, row)| fill(y, row));
    }

    pub fn size(&self) -> IVec2 {
        IVec2::new(self.width as i32, self.height as i32)
    }

    /// Blends a colour into one pixel.
    fn blend(&mut self, pixel: IVec2, color: Color, opacity: f64) {
        if pixel.min_element() >= 0 && pixel.cmplt(self.size()).all() {
            let old = &mut self.pixels[pixel.y as usize * self.width + pixel.x as usize];
            *old = mix(*old, color, (opacity.min(1.0) * 256.0) as u32);
        }
    }

    pub fn rectangle(&mut self, corner: IVec2, size: IVec2, color: Color, opacity: f64) {
        let [first, end] =
            [corner, corner + size].map(|at| at.clamp(IVec2::ZERO, self.size()).as_usizevec2());
        for line in self.pixels.chunks_mut(self.width).take(end.y).skip(first.y) {
            for pixel in line.iter_mut().take(end.x).skip(first.x) {
                *pixel = mix(*pixel, color, (opacity * 256.0) as u32);
            }
        }
    }

    /// Draws Xiaolin Wu's anti-aliased line. `opacity` is called with each pixel, and with its
    /// position along the line from 0 to 1.
    pub fn line(
        &mut self,
        [from, to]: [DVec2; 2],
        color: Color,
        opacity: impl Fn(IVec2, f64) -> f64,
    ) {
        let delta = to - from;
        let major = delta.abs().max_position();
        let minor = 1 - major;
        let [first, last] = [from[major], to[major]].map(f64::round);
        for step in first.min(last) as i32..first.max(last) as i32 {
            let share = (f64::from(step) + 0.5 - from[major]) / delta[major];
            let across = from[minor] + delta[minor] * share - 0.5;
            for side in [across.floor(), across.floor() + 1.0] {
                let mut pixel = IVec2::splat(step);
                pixel[minor] = side as i32;
                self.blend(pixel, color, (1.0 - (across - side).abs()) * opacity(pixel, share));
            }
        }
    }

    /// Draws one line of text. A character that the font lacks shows as a question mark.
    pub fn text(&mut self, corner: IVec2, text: &str, color: Color) {
        let glyph = |letter| get_raster(letter, FontWeight::Regular, RasterHeight::Size16);
        let glyphs = text.chars().filter_map(|letter| glyph(letter).or_else(|| glyph('?')));
        for (column, glyph) in (0..).zip(glyphs) {
            for (y, row) in (1..).zip(glyph.rows()) {
                for (x, &coverage) in (column * CELL.x..).zip(row) {
                    // The square root makes up for blending in sRGB, which thins light strokes.
                    let opacity = (f64::from(coverage) / 255.0).sqrt();
                    self.blend(corner + IVec2::new(x, y), color, opacity);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rastile::Size;

    use super::*;

    #[test]
    fn a_picture_keeps_its_bytes_unless_it_is_stretched() {
        let image = |pixels: [[u8; 4]; 2]| Image::from_pixels(Size::new(2, 1).unwrap(), pixels);
        let shown = |pixels, width| {
            Canvas::from_image(&image(pixels).unwrap(), width, 1, [7; 2]).unwrap().pixels
        };
        assert_eq!(shown([[1, 2, 3, 255], [9, 9, 9, 0]], 2), [0x010203, 7]);
        assert_eq!(shown([[0, 0, 0, 255], [0, 0, 200, 255]], 4), [0, 50, 150, 200]);
    }

    #[test]
    fn marks_are_cut_off_at_the_edges() {
        let mut canvas = Canvas::filled(3, 2, 0).unwrap();
        canvas.rectangle(IVec2::new(2, -5), IVec2::splat(99), 1, 1.0);
        canvas.line([DVec2::new(-9.0, 0.5), DVec2::new(2.0, 0.5)], 2, |_, _| 1.0);
        canvas.text(IVec2::new(3, 0), "\x1b\u{4e16}", 3);
        assert_eq!(canvas.pixels, [2, 2, 1, 0, 0, 1]);
    }
}
