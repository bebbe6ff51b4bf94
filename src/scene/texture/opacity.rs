//! Taking the alpha out of a colour texture.

use super::strips::{ROW, STRIP};
use super::texel::{ONE, Rgba16};
use super::{ColorSpace, TexelFormat, Texture};
use crate::memory::Collect;

impl Texture {
    /// Its alpha as an opacity map, unless it is opaque.
    pub fn to_opacity(&self) -> Option<Self> {
        let whole = self.format.has_alpha().then(|| self.resident(|| 0))?;
        let [start, width, height] =
            [whole.starts, whole.widths, whole.heights].map(|it| it[0] as usize);
        let opacity = |pixel: usize| {
            let (x, y) = (pixel % width, pixel / width);
            let index = start + (x / STRIP * (height + 1) + y) * ROW + x % STRIP;
            let alpha = f32::from(match whole.format {
                TexelFormat::Alpha16(_) => whole.words[index] as u16,
                _ => bytemuck::cast_slice::<_, Rgba16>(&whole.words)[index].0[3],
            });
            [(alpha * 255.0 / f32::from(ONE) + 0.5) as u8; 4]
        };
        Some(Self::new(
            width,
            &(0..width * height).map(opacity).collect_fallibly(),
            ColorSpace::Linear,
        ))
    }
}
