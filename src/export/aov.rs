//! Arbitrary output variables (AOVs): depth maps, normal maps and segmentation masks. They are
//! written as arrays for programs, or as pictures for people.

use std::path::Path;

use super::file::{extension_of, write_atomically};
use super::npy;
use crate::error::Error;
use crate::frame::{DepthImage, IdImage, Image, NormalImage};
use crate::options::Size;

const TRANSPARENT: [u8; 4] = [0; 4];

/// Writes `values` as `.npy`, or else the picture of them as `.png`.
fn save<T: bytemuck::Pod>(
    path: &Path,
    size: Size,
    values: &[T],
    element_type: &str,
    picture: impl FnOnce() -> Image,
) -> Result<(), Error> {
    if extension_of(path, &["npy", "png"])? == "png" {
        return picture().save(path);
    }
    let shape = [size.height(), size.width(), size_of::<T>() as u32 / 4];
    let shape = if shape[2] == 1 { &shape[..2] } else { &shape };
    write_atomically(path, |file| {
        npy::write(file, element_type, shape, bytemuck::cast_slice(values))
    })
}

impl DepthImage {
    /// Writes a `.npy` file of `float32`, height by width; or a `.png` of [`Self::to_image`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        save(path.as_ref(), self.size, &self.distances, "<f4", || self.to_image())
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
    /// Writes a `.npy` file of `float32`, height by width by 3; or a `.png` of [`Self::to_image`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        save(path.as_ref(), self.size, &self.normals, "<f4", || self.to_image())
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
    /// Writes a `.npy` file of `int32`, height by width by 2; or a `.png` with a hue for each
    /// object and a shade of it for each triangle, which is transparent where there is no surface.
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
        save(path.as_ref(), self.size, &self.ids, "<i4", picture)
    }
}
