//! Arbitrary output variables (AOVs): depth maps, normal maps and segmentation masks. They are
//! written as arrays for programs, or as pictures for people.

use std::path::Path;

use super::exr::{self, SampleType};
use super::file::{extension_of, write_atomically};
use super::{npy, png};
use crate::error::Error;
use crate::frame::{DepthImage, IdImage, Image, NormalImage};
use crate::memory;
use crate::options::{Size, check_depth_scale};

const TRANSPARENT: [u8; 4] = [0; 4];

/// An image of 32-bit values, as the files for programs describe it.
struct Array<'a> {
    size: Size,
    /// Their names in an EXR file.
    channels: &'a [&'a str],
    is_integer: bool,
    words: &'a [u32],
}

impl Array<'_> {
    /// Writes the values as `.npy` or `.exr`, or else the picture of them as `.png`.
    fn save(self, path: &Path, picture: &dyn Fn() -> Image) -> Result<(), Error> {
        let Self { size, channels, is_integer, words } = self;
        let (npy_type, exr_type) =
            if is_integer { ("<i4", SampleType::U32) } else { ("<f4", SampleType::F32) };
        let shape = [size.height(), size.width(), channels.len() as u32];
        let shape = if shape[2] == 1 { &shape[..2] } else { &shape };
        match extension_of(path, &["npy", "png", "exr"])? {
            "png" => memory::catch(|| picture().save(path)),
            "exr" => exr::save(path, size, channels, exr_type, words),
            _ => write_atomically(path, |file| {
                npy::write(file, npy_type, shape, bytemuck::cast_slice(words))
            }),
        }
    }
}

impl DepthImage {
    /// Writes a `.npy` file of `float32`, height by width; an `.exr` with the channel Z; or a `.png`
    /// of [`Self::to_image`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let words = bytemuck::cast_slice(&self.distances);
        let array = Array { size: self.size, channels: &["Z"], is_integer: false, words };
        array.save(path.as_ref(), &|| self.to_image())
    }

    /// Writes a `.png` of 16-bit grey, which holds each depth times `scale`, rounded. A scale of
    /// 1000 gives millimetres from metres, as depth cameras do.
    ///
    /// Returns how many depths do not fit: those that saturate at 65,535, and those that round to
    /// 0, which stands for no surface.
    pub fn save_scaled(&self, path: impl AsRef<Path>, scale: f64) -> Result<u64, Error> {
        memory::catch(|| self.save_scaled_to(path.as_ref(), scale))
    }

    fn save_scaled_to(&self, path: &Path, scale: f64) -> Result<u64, Error> {
        check_depth_scale(scale)?;
        extension_of(path, &["png"])?;
        let mut misfits = 0;
        let mut bytes = memory::with_capacity(2 * self.distances.len());
        for &distance in &self.distances {
            let value = (f64::from(distance) * scale).round();
            misfits += u64::from(distance != 0.0 && !(1.0..=65_535.0).contains(&value));
            bytes.extend((value as u16).to_be_bytes());
        }
        write_atomically(path, |file| png::write_16_bit_grey(file, self.size, &bytes))?;
        Ok(misfits)
    }

    /// A picture that runs from white at the nearest surface to dark grey at the farthest, and is
    /// transparent where there is none.
    pub fn to_image(&self) -> Image {
        let present = || self.distances.iter().copied().filter(|&distance| distance > 0.0);
        let (near, far) = (present().fold(f32::INFINITY, f32::min), present().fold(0.0, f32::max));
        let color = |&distance: &f32| {
            let grey = 255 - ((distance - near) / (far - near) * 223.0 + 0.5) as u8;
            if distance > 0.0 { [grey, grey, grey, 255] } else { TRANSPARENT }
        };
        Image::collect(self.size, self.distances.iter().map(color))
    }
}

impl NormalImage {
    /// Writes a `.npy` file of `float32`, height by width by 3; an `.exr` with x, y and z as R, G
    /// and B; or a `.png` of [`Self::to_image`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let words = bytemuck::cast_slice(&self.normals);
        let array = Array { size: self.size, channels: &["R", "G", "B"], is_integer: false, words };
        array.save(path.as_ref(), &|| self.to_image())
    }

    /// A picture with -1 to 1 mapped to 0 to 255, which is transparent where there is no surface.
    pub fn to_image(&self) -> Image {
        let color = |normal: &[f32; 3]| {
            let [red, green, blue] = normal.map(|part| (part * 127.5 + 128.0) as u8);
            if *normal == [0.0; 3] { TRANSPARENT } else { [red, green, blue, 255] }
        };
        Image::collect(self.size, self.normals.iter().map(color))
    }
}

impl IdImage {
    /// Writes a `.npy` file of `int32`, height by width by 2; an `.exr` with the same bits as
    /// unsigned R and G; or a `.png` with a hue for each object and a shade of it for each triangle,
    /// which is transparent where there is no surface.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        // Steps of the golden ratio keep consecutive numbers far apart.
        let spread = |number: i32| (f64::from(number) * 0.618_033_988_749_895).fract();
        let color = |&[object, triangle]: &[i32; 2]| {
            let brightness = 255.0 - 80.0 * spread(triangle);
            let channel = |third: f64| {
                ((((spread(object) + third / 3.0).fract() * 6.0 - 3.0).abs() - 1.0)
                    .clamp(0.25, 1.0)
                    * brightness) as u8
            };
            if object < 0 { TRANSPARENT } else { [channel(0.0), channel(2.0), channel(1.0), 255] }
        };
        let picture = || Image::collect(self.size, self.ids.iter().map(color));
        let words = bytemuck::cast_slice(&self.ids);
        let array = Array { size: self.size, channels: &["R", "G"], is_integer: true, words };
        array.save(path.as_ref(), &picture)
    }
}
