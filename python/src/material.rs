//! Materials and their textures.

use numpy::{PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;
use rastile::{AlphaMode, Error, Image, Size, TextureMap, TextureSlot, Transform, Vertices};

use crate::errors::{Failure, raise};
use crate::{memory, pool};

#[pyclass(frozen, module = "rastile._native")]
pub struct Texture(TextureMap);

#[pymethods]
impl Texture {
    /// `pixels` is RGBA in C order. `placement` is the offset, the rotation and the scale.
    #[new]
    fn new(
        pixels: PyReadonlyArray3<u8>,
        wrap: [String; 2],
        filter: &str,
        mipmaps: bool,
        uv_set: usize,
        placement: ([f32; 2], f32, [f32; 2]),
    ) -> PyResult<Self> {
        let (size, bytes) = (size_of_image(pixels.shape())?, pixels.as_slice()?);
        let mut map = pool::run(pixels.py(), |_| {
            let image = Image::from_pixels(size, bytes.as_chunks().0.iter().copied())?;
            memory::check_room(bytes.len())?;
            Ok::<_, Failure>(TextureMap::new(&rastile::Texture::new(&image)))
        })?;
        let filter = filter.parse().map_err(raise)?;
        map.sampler.wrap = [wrap[0].parse().map_err(raise)?, wrap[1].parse().map_err(raise)?];
        (map.sampler.mag_filter, map.sampler.min_filter) = (filter, filter);
        map.sampler.mipmap_filter = map.sampler.mipmap_filter.filter(|_| mipmaps);
        map.uv_set = uv_set;
        (map.offset, map.rotation, map.scale) = placement;
        Ok(Self(map))
    }
}

/// The size of an array whose first axes are the height and the width.
pub fn size_of_image(shape: &[usize]) -> PyResult<Size> {
    let side = |axis: usize| shape.get(axis).map_or(0, |&it| it.try_into().unwrap_or(u32::MAX));
    Size::new(side(1), side(0)).map_err(raise)
}

#[pyclass(frozen, module = "rastile._native")]
pub struct Material(pub rastile::Material);

#[pymethods]
impl Material {
    /// `fields` has an item for each plain field of the library's material.
    #[new]
    fn new(
        fields: &Bound<PyAny>,
        alpha_mode: &str,
        maps: Vec<(String, PyRef<Texture>)>,
    ) -> PyResult<Self> {
        let mut material = rastile::Material::default();
        macro_rules! take {
            ($($field:ident)+) => {
                $(material.$field = fields.get_item(stringify!($field))?.extract()?;)+
            };
        }
        take! {
            base_color metallic roughness emissive two_sided unlit normal_scale occlusion_strength
            ior specular specular_color clearcoat clearcoat_roughness clearcoat_normal_scale
            sheen_color sheen_roughness transmission thickness attenuation_color
            attenuation_distance dispersion iridescence iridescence_ior iridescence_thickness
            anisotropy anisotropy_rotation
        }
        material.alpha_mode = match alpha_mode {
            "blend" => AlphaMode::Blend,
            "mask" => AlphaMode::Cutout { cutoff: fields.get_item("alpha_cutoff")?.extract()? },
            _ => AlphaMode::Opaque,
        };
        for (slot, texture) in maps {
            material.maps.insert(slot.parse().map_err(raise)?, texture.0.clone());
        }
        pool::run(fields.py(), |_| check(&material))?;
        Ok(Self(material))
    }
}

/// The library checks a material, and builds its mipmaps, when it is first added to a scene.
fn check(material: &rastile::Material) -> Result<u32, Error> {
    let point = rastile::Mesh::points(Vertices::new(&[[0.0; 3]]))?;
    rastile::Scene::default().add(&point, material, Transform::IDENTITY)
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("TEXTURE_SLOTS", TextureSlot::NAMES)?;
    module.add_class::<Material>()?;
    module.add_class::<Texture>()
}
