//! The shaders that read a texture: `UsdUVTexture`, and MaterialX's images.

use glam::{Affine2, Vec2, Vec4};

use super::network::{Input, constant, input, numbers, shader_id};
use crate::import::textures::{Conversion, Remap};
use crate::import::usd::compose::Prim;
use crate::import::usd::sdf::Name;
use crate::scene::{ColorSpace, TextureSlot, Wrap};

fn remap(
    channels: [usize; 3],
    spaces: [ColorSpace; 2],
    scale: [f32; 3],
    bias: [f32; 3],
) -> Conversion {
    Conversion::Remap(Remap::new(channels, spaces, scale, bias))
}

/// An asset path, and the layer that it is written in.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Image {
    pub layer: usize,
    pub asset: Name,
}

impl Image {
    const TILE: &str = "<UDIM>";

    pub fn is_tiled(&self) -> bool {
        self.asset.contains(Self::TILE)
    }

    /// The image of one UDIM tile.
    pub fn on_tile(&self, tile: u32) -> Self {
        Self { asset: self.asset.replace(Self::TILE, &tile.to_string()).into(), ..*self }
    }
}

/// One output of a texture.
#[derive(Clone)]
pub(super) struct Lookup {
    pub image: Image,
    /// `None` for red, green and blue together.
    pub channel: Option<usize>,
    pub scale: Vec4,
    pub bias: Vec4,
    /// What the file says that it holds, if it does.
    pub color_space: Option<ColorSpace>,
    pub wrap: [Wrap; 2],
    /// The primvar of its coordinates, which is empty for the mesh's usual one.
    pub primvar: Name,
    /// In USD's coordinates, whose t runs up.
    pub transform: Affine2,
}

impl Lookup {
    /// The whole image that an input of `shader` names, as it is.
    pub fn of_file(shader: &Prim, name: &str) -> Option<Self> {
        let Input::Constant(file) = input(shader, name) else { return None };
        let asset = shader.stage.decode(Some(file)).text().filter(|asset| !asset.is_empty())?;
        Some(Self {
            image: Image { layer: file.layer, asset },
            channel: None,
            scale: Vec4::ONE,
            bias: Vec4::ZERO,
            color_space: None,
            wrap: [Wrap::Repeat; 2],
            primvar: "".into(),
            transform: Affine2::IDENTITY,
        })
    }

    /// It is `None` if the shader has no image.
    pub fn read(shader: &Prim, output: &str) -> Option<Self> {
        let mut lookup = Self::of_file(shader, "file")?;
        lookup.channel = ["r", "g", "b", "a"].iter().position(|&name| name == output);
        lookup.scale = numbers(shader, "scale").map_or(Vec4::ONE, Vec4::from);
        lookup.bias = numbers(shader, "bias").map_or(Vec4::ZERO, Vec4::from);
        lookup.color_space = match constant(shader, "sourceColorSpace").text().as_deref() {
            Some("raw") => Some(ColorSpace::Linear),
            Some("sRGB") => Some(ColorSpace::Srgb),
            _ => None,
        };
        lookup.wrap =
            ["wrapS", "wrapT"].map(|name| match constant(shader, name).text().as_deref() {
                Some("clamp" | "black") => Wrap::Clamp,
                Some("mirror") => Wrap::Mirror,
                _ => Wrap::Repeat,
            });
        lookup.transform =
            Affine2::from_scale(numbers(shader, "uvtiling").map_or(Vec2::ONE, Vec2::from));
        lookup.read_coordinates(input(shader, "st"));
        Some(lookup)
    }

    fn read_coordinates(&mut self, mut source: Input) {
        const MAX_TRANSFORMS: usize = 8;
        for _ in 0..MAX_TRANSFORMS {
            let Input::Shader(shader, _) = source else { return };
            if shader_id(&shader) != "UsdTransform2d" {
                self.primvar = constant(&shader, "varname").text().unwrap_or_default();
                return;
            }
            let [degrees] = numbers(&shader, "rotation").unwrap_or_default();
            self.transform *= Affine2::from_scale_angle_translation(
                numbers(&shader, "scale").map_or(Vec2::ONE, Vec2::from),
                degrees.to_radians(),
                numbers(&shader, "translation").unwrap_or_default().into(),
            );
            source = input(&shader, "in");
        }
    }

    /// The transform in our coordinates, whose v runs down.
    pub fn uv_transform(&self) -> Affine2 {
        let flip = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);
        flip * self.transform * flip
    }

    /// Whether both read the same texel at each point.
    pub fn is_aligned_with(&self, other: &Self) -> bool {
        (&self.image, self.wrap, &self.primvar, self.transform)
            == (&other.image, other.wrap, &other.primvar, other.transform)
    }

    /// What makes the image fit a slot, and the factors that remain. A scale
    /// alone needs no new texture.
    pub fn fit(&self, slot: TextureSlot) -> (Conversion, [f32; 3]) {
        let space = slot.color_space();
        let channels = self.channel.map_or([0, 1, 2], |channel| [channel; 3]);
        let (scale, bias) = (channels.map(|at| self.scale[at]), channels.map(|at| self.bias[at]));
        // Floating-point images are converted for their slot when they are decoded.
        let is_float = self.image.asset.to_ascii_lowercase().ends_with(".exr");
        let stored = match self.color_space.filter(|_| !is_float) {
            _ if self.channel == Some(3) => ColorSpace::Linear,
            stated => stated.unwrap_or(space),
        };
        let is_in_place =
            self.channel.is_none_or(|it| it == slot.channel() && space == ColorSpace::Linear);
        let is_factor = bias == [0.0; 3] && scale.iter().all(|&scale| scale >= 0.0);
        match (is_factor, is_in_place && stored == space) {
            (true, true) => (Conversion::None, scale),
            (true, false) => (remap(channels, [stored, space], [1.0; 3], [0.0; 3]), scale),
            (false, _) => (remap(channels, [stored, space], scale, bias), [1.0; 3]),
        }
    }

    /// What makes the image a normal map as glTF has them, and the strength that remains.
    pub fn fit_normals(&self) -> (Conversion, f32) {
        let (scale, bias) = (self.scale.truncate(), self.bias.truncate());
        let strength = scale.truncate().abs().max_element() / 2.0;
        // Many exporters leave out the scale and the bias that unpack a normal.
        if bias == glam::Vec3::ZERO || strength == 0.0 {
            return (Conversion::None, if strength == 0.0 { 0.0 } else { 1.0 });
        }
        let unit = 2.0 * glam::Vec3::new(strength, strength, 1.0);
        let (scale, bias) = ((scale / unit).to_array(), (bias / unit + 0.5).to_array());
        if (scale, bias) == ([1.0; 3], [0.0; 3]) {
            return (Conversion::None, strength);
        }
        (remap([0, 1, 2], [ColorSpace::Linear; 2], scale, bias), strength)
    }
}
