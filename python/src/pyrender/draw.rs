//! Draw calls and their textures.

use numpy::{PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;
use rastile::opengl::Draw;
use rastile::{Image, Texture, TextureMap};
use rayon::prelude::*;

use crate::errors::{Failure, raise};
use crate::material::size_of_image;
use crate::mesh::Mesh;
use crate::{memory, pool};

#[pyclass(frozen, module = "rastile._native")]
pub struct GlTexture {
    texture: Texture,
    #[pyo3(get)]
    is_opaque: bool,
}

#[pymethods]
impl GlTexture {
    /// `pixels` has one to four channels, which start at the texture's channel `first`. The others
    /// are 0, but alpha is 255. The last row of `pixels` is where v is 0.
    #[new]
    fn new(pixels: PyReadonlyArray3<u8>, first: usize) -> PyResult<Self> {
        let (size, bytes) = (size_of_image(pixels.shape())?, pixels.as_slice()?);
        let (width, channels) = (size.width() as usize, pixels.shape()[2]);
        let widen = match channels {
            1 => widen::<1>,
            2 => widen::<2>,
            3 => widen::<3>,
            _ => widen::<4>,
        };
        pool::run(pixels.py(), |_| {
            let mut image = Image::new(size);
            let rows = image.pixels_mut().par_chunks_mut(width).rev();
            let least_alpha = rows
                .zip(bytes.par_chunks(width * channels))
                .map(|(row, source)| widen(source, first, row))
                .min();
            memory::check_room(size_of_val(image.pixels()))?;
            Ok::<_, Failure>(Self {
                texture: Texture::new(&image),
                is_opaque: least_alpha == Some(255),
            })
        })
    }
}

/// Returns the least alpha.
fn widen<const CHANNELS: usize>(source: &[u8], first: usize, row: &mut [[u8; 4]]) -> u8 {
    let (opaque, mut least) = (if CHANNELS < 4 { 0xFF00_0000 } else { 0 }, u8::MAX);
    for (texel, channels) in row.iter_mut().zip(source.as_chunks::<CHANNELS>().0) {
        let mut bytes = [0; 4];
        bytes[..CHANNELS].copy_from_slice(channels);
        *texel = (u32::from_le_bytes(bytes) << (8 * (first % 4)) | opaque).to_le_bytes();
        least = least.min(texel[3]);
    }
    least
}

/// The names of the wrap modes, and of the filters for magnifying, minifying and mip levels.
type Sampling = ([String; 2], String, String, Option<String>);

/// A draw call, but for its transforms and its lights.
#[pyclass(frozen, module = "rastile._native")]
pub struct GlDraw(pub Draw);

#[pymethods]
impl GlDraw {
    /// `finish` is the metalness and the roughness. `switches` are `blend`, `two_sided`,
    /// `wireframe` and `uses_normals`.
    #[new]
    fn new(
        mesh: &Mesh,
        base_color: [f32; 4],
        finish: [f32; 2],
        emissive: [f32; 3],
        maps: Vec<(String, PyRef<GlTexture>, Sampling)>,
        switches: [bool; 4],
    ) -> PyResult<Self> {
        let mut draw = Draw::new(&mesh.mesh);
        (draw.base_color, [draw.metallic, draw.roughness]) = (base_color, finish);
        draw.emissive = emissive;
        [draw.blend, draw.two_sided, draw.wireframe, draw.uses_normals] = switches;
        for (slot, texture, sampling) in maps {
            let map = sampled(&texture.texture, sampling).map_err(raise)?;
            draw.maps.insert(slot.parse().map_err(raise)?, map);
        }
        Ok(Self(draw))
    }
}

fn sampled(
    texture: &Texture,
    (wrap, mag, min, mip): Sampling,
) -> Result<TextureMap, rastile::Error> {
    let mut map = TextureMap::new(texture);
    map.sampler.wrap = [wrap[0].parse()?, wrap[1].parse()?];
    (map.sampler.mag_filter, map.sampler.min_filter) = (mag.parse()?, min.parse()?);
    map.sampler.mipmap_filter = mip.map(|name| name.parse()).transpose()?;
    Ok(map)
}
