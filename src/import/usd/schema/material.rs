//! From a material's shading network to our own kind of material.

use glam::{Affine2, Vec2, Vec3};

use super::network::{Input, constant, follow, input, numbers, shader_id};
use super::surfaces::{PREVIEW_SURFACE, Parameter, SURFACES, Surface};
use super::texture::{Image, Lookup};
use crate::error::printable;
use crate::import::textures::Conversion;
use crate::import::usd::compose::Prim;
use crate::import::usd::sdf::Name;
use crate::scene::{
    AlphaMode, Clearcoat, ColorSpace, Map, Material, Sampler, TextureSlot, Transmission, UV_SETS,
};

/// A material, and what it needs from the prims that it is bound to.
pub(super) struct Look {
    /// It has no maps yet.
    pub material: Material,
    pub maps: Vec<(Map, Image, Conversion)>,
    /// The primvar of each set of texture coordinates. An empty name stands for the usual one.
    pub uv_primvars: Vec<Name>,
    /// The primvars that multiply the base colour and the alpha.
    pub color_primvar: Option<Name>,
    pub opacity_primvar: Option<Name>,
    /// The colour of a prim that lacks its primvar.
    pub fallback_color: Vec3,
}

impl Look {
    /// For a prim that has no material.
    pub fn display_color() -> Self {
        let plain = Material::default();
        Self {
            fallback_color: plain.base_color,
            material: Material { base_color: Vec3::ONE, two_sided: true, ..plain },
            maps: Vec::new(),
            uv_primvars: Vec::new(),
            color_primvar: Some("displayColor".into()),
            opacity_primvar: Some("displayOpacity".into()),
        }
    }

    pub fn read(prim: &Prim) -> Self {
        let mut look = Self::display_color();
        look.material.name = Some(printable(&format!("{:.256}", prim.name())));
        let outputs = ["outputs:surface", "outputs:mtlx:surface", "outputs:mdl:surface"];
        let known = outputs.into_iter().find_map(|output| {
            let Input::Shader(shader, _) = follow(prim, output) else { return None };
            let id = shader_id(&shader);
            Some((SURFACES.iter().find(|surface| id.starts_with(surface.id))?, shader))
        });
        let Some((surface, shader)) = known else {
            // A material without outputs may be one for physics.
            if !prim.names_from("outputs:").is_empty() {
                prim.warn("materials without a UsdPreviewSurface are drawn in displayColor");
            }
            return look;
        };
        if surface.id != PREVIEW_SURFACE {
            prim.warn(format_args!("only the main inputs of {} are read", surface.id));
        }
        (look.color_primvar, look.opacity_primvar, look.fallback_color) = (None, None, Vec3::ONE);
        Reader { look: &mut look, shader: &shader }.read(surface);
        look
    }

    /// The set of texture coordinates of the first map that passes a test.
    pub fn uv_set_of(&self, is_wanted: fn(&Map, &Image) -> bool) -> Option<usize> {
        self.maps.iter().find(|(map, image, _)| is_wanted(map, image)).map(|(map, ..)| map.uv_set)
    }
}

/// What feeds one parameter.
enum Feed {
    Constant(Vec3),
    Texture(Lookup),
    /// A primvar's name, and the value for a prim that lacks it.
    Primvar(Name, Vec3),
}

struct Reader<'a> {
    look: &'a mut Look,
    shader: &'a Prim<'a>,
}

impl Reader<'_> {
    fn read(mut self, surface: &Surface) {
        use TextureSlot as Slot;
        let (mut color, opacity) = (self.feed(surface.color), self.feed(surface.opacity));
        if let Feed::Primvar(name, fallback) = color {
            (self.look.color_primvar, self.look.fallback_color) = (Some(name), fallback);
            color = Feed::Constant(Vec3::ONE);
        }
        self.look.material.base_color = self.apply(&color, Slot::BaseColor);
        self.read_opacity(&color, opacity, surface.cutoff);

        if self.number("useSpecularWorkflow") == Some(1.0) {
            let specular = self.feed(Parameter { input: "specularColor", file: "", default: 0.0 });
            let specular = self.apply(&specular, Slot::SpecularColor);
            self.look.material.specular = specular / self.look.material.dielectric_f0();
            self.look.material.roughness = self.scalar(surface.roughness, Slot::Roughness);
        } else {
            self.look.material.ior =
                self.number(surface.ior.input).unwrap_or(surface.ior.default).max(1.0);
            self.read_metallic_roughness(surface);
        }
        let emission = self.number(surface.emission.input).unwrap_or(surface.emission.default);
        if emission > 0.0 {
            let emissive = self.feed(surface.emissive);
            self.look.material.emissive = self.apply(&emissive, Slot::Emissive) * emission;
        }
        self.scalar(surface.occlusion, Slot::Occlusion);
        if let Feed::Texture(lookup) = self.feed(surface.normal) {
            let (conversion, strength) = lookup.fit_normals();
            self.look.material.normal_scale = strength;
            self.add_map(Slot::Normal, &lookup, conversion);
        }
        let weight = self.scalar(surface.clearcoat, Slot::Clearcoat);
        if weight > 0.0 {
            let roughness = self.scalar(surface.clearcoat_roughness, Slot::ClearcoatRoughness);
            self.look.material.clearcoat = Some(Clearcoat { weight, roughness, normal_scale: 1.0 });
        }
        let weight = self.scalar(surface.transmission, Slot::Transmission);
        self.look.material.transmission = (weight > 0.0).then_some(Transmission {
            weight,
            thickness: 0.0,
            absorption: Vec3::ZERO,
            dispersion: 0.0,
        });
        if surface.id == "OmniPBR" {
            self.read_omniverse_extras();
        }
    }

    fn number(&self, name: &str) -> Option<f32> {
        numbers(self.shader, name).map(|[number]| number)
    }

    fn feed(&self, parameter: Parameter) -> Feed {
        const MAX_STEPS: usize = 8;
        if let Some(lookup) = Lookup::of_file(self.shader, parameter.file) {
            return Feed::Texture(lookup);
        }
        let value = |shader: &Prim, name| numbers(shader, name).map(Vec3::from);
        let default = Vec3::splat(parameter.default);
        let (mut shader, mut name) = (self.shader.clone(), parameter.input);
        let mut channel = None;
        for _ in 0..MAX_STEPS {
            let Input::Shader(source, output) = input(&shader, name) else {
                return Feed::Constant(value(&shader, name).unwrap_or(default));
            };
            let id = shader_id(&source);
            let fallback = value(&source, "fallback").or(value(&source, "default"));
            match id.split('_').next().unwrap_or_default() {
                "UsdUVTexture" | "image" | "tiledimage" | "RealityKitTexture2D" => {
                    let lookup = Lookup::read(&source, &output);
                    let lookup = lookup.map(|it| Lookup { channel: channel.or(it.channel), ..it });
                    return lookup
                        .map_or(Feed::Constant(fallback.unwrap_or(default)), Feed::Texture);
                }
                "UsdPrimvarReader" | "geompropvalue" => {
                    let name = constant(&source, "varname").text();
                    let name = name.or(constant(&source, "geomprop").text()).unwrap_or_default();
                    return Feed::Primvar(name, fallback.unwrap_or(default));
                }
                "constant" => name = "value",
                "normalmap" | "normal" | "convert" | "dot" => name = "in",
                "extract" => {
                    channel = Some(value(&source, "index").map_or(0, |it| (it.x as usize).min(3)));
                    name = "in";
                }
                "separate3" | "separate4" => {
                    channel =
                        output.chars().last().and_then(|it| "rgbaxyzw".find(it)).map(|it| it % 4);
                    name = "in";
                }
                _ => {
                    self.shader.stage.context.warn_about(&id, "these shaders are not evaluated");
                    break;
                }
            }
            shader = source;
        }
        Feed::Constant(default)
    }

    /// Adds the map of a feed that is a texture, and gives the factor that goes with it.
    fn apply(&mut self, feed: &Feed, slot: TextureSlot) -> Vec3 {
        match feed {
            Feed::Constant(value) => value.max(Vec3::ZERO),
            Feed::Primvar(name, fallback) => {
                let warning = "primvars are only read for the colour and the opacity";
                self.shader.stage.context.warn_about(name, warning);
                fallback.max(Vec3::ZERO)
            }
            Feed::Texture(lookup) => {
                let (conversion, factor) = lookup.fit(slot);
                self.add_map(slot, lookup, conversion);
                factor.into()
            }
        }
    }

    fn scalar(&mut self, parameter: Parameter, slot: TextureSlot) -> f32 {
        let feed = self.feed(parameter);
        self.apply(&feed, slot).x.min(1.0)
    }

    fn add_map(&mut self, slot: TextureSlot, lookup: &Lookup, conversion: Conversion) {
        let primvars = &mut self.look.uv_primvars;
        let uv_set = primvars.iter().position(|name| *name == lookup.primvar);
        let uv_set = uv_set.unwrap_or(primvars.len());
        if uv_set == UV_SETS {
            return self.shader.warn("textures beyond four sets of coordinates are left out");
        } else if uv_set == primvars.len() {
            primvars.push(lookup.primvar.clone());
        }
        // Each UDIM tile is an image of its own, so the coordinates must wrap onto it.
        let mut sampler = Sampler::default();
        if !lookup.image.is_tiled() {
            sampler.wrap = lookup.wrap;
        }
        let map = Map { sampler, uv_set, uv_transform: lookup.uv_transform(), ..Map::new(slot, 0) };
        self.look.maps.retain(|(other, ..)| other.slot != slot);
        self.look.maps.push((map, lookup.image.clone(), conversion));
    }

    /// The base colour's map must be the only one so far.
    fn read_opacity(&mut self, color: &Feed, opacity: Feed, cutoff: Parameter) {
        let cutoff = self.number(cutoff.input).unwrap_or(0.0).min(1.0);
        let is_plain_color = matches!(self.look.maps[..], [(_, _, Conversion::None)]);
        let (alpha, uses_color_alpha) = match (color, &opacity) {
            (Feed::Texture(color), Feed::Texture(own))
                if is_plain_color
                    && own.is_aligned_with(color)
                    && (own.channel, own.bias.w) == (Some(3), 0.0) =>
            {
                (own.scale.w, true)
            }
            (_, Feed::Primvar(name, _)) => {
                self.look.opacity_primvar = Some(name.clone());
                (1.0, false)
            }
            _ => (self.apply(&opacity, TextureSlot::Opacity).x, false),
        };
        self.look.material.alpha = alpha.clamp(0.0, 1.0);
        self.look.material.alpha_mode = match opacity {
            Feed::Constant(_) if alpha >= 1.0 => return,
            _ if cutoff > 0.0 => AlphaMode::Cutout { cutoff },
            Feed::Primvar(..) => AlphaMode::Opaque,
            _ => AlphaMode::Blend,
        };
        // The specification has a surface stay even at an opacity of 0, unless it says otherwise.
        self.look.material.is_glass = self.look.material.alpha_mode == AlphaMode::Blend
            && constant(self.shader, "opacityMode").text().as_deref() != Some("presence");
        if is_plain_color && !uses_color_alpha {
            self.look.maps[0].2 = Conversion::WithoutAlpha;
        }
    }

    fn read_metallic_roughness(&mut self, surface: &Surface) {
        let (metallic, roughness) = (self.feed(surface.metallic), self.feed(surface.roughness));
        let is_plain = |lookup: &Lookup, channel: usize| {
            (lookup.channel, lookup.bias[channel]) == (Some(channel), 0.0)
                && lookup.color_space != Some(ColorSpace::Srgb)
        };
        let (metallic, roughness) = match (&metallic, &roughness) {
            // This is how glTF packs them, so one texture and one lookup serve both.
            (Feed::Texture(blue), Feed::Texture(green))
                if blue.is_aligned_with(green) && is_plain(blue, 2) && is_plain(green, 1) =>
            {
                self.add_map(TextureSlot::MetallicRoughness, blue, Conversion::None);
                (blue.scale.z, green.scale.y)
            }
            _ => (
                self.apply(&metallic, TextureSlot::Metallic).x,
                self.apply(&roughness, TextureSlot::Roughness).x,
            ),
        };
        self.look.material.metallic = metallic.clamp(0.0, 1.0);
        self.look.material.roughness = roughness.clamp(0.0, 1.0);
    }

    /// OmniPBR's tint and tiling, and the textures that its switches turn on.
    fn read_omniverse_extras(&mut self) {
        let tint = numbers(self.shader, "diffuse_tint").map_or(Vec3::ONE, Vec3::from);
        self.look.material.base_color *= tint.max(Vec3::ZERO);
        let is_packed = self.number("enable_ORM_texture") == Some(1.0);
        for (slot, influence, file, channel) in [
            (TextureSlot::Roughness, "reflection_roughness", "reflectionroughness_texture", 1),
            (TextureSlot::Metallic, "metallic", "metallic_texture", 2),
        ] {
            let is_on = self.number(&format!("{influence}_texture_influence")) >= Some(0.5);
            let lookup = Lookup::of_file(self.shader, if is_packed { "ORM_texture" } else { file });
            if let Some(lookup) = lookup.filter(|_| is_on) {
                let feed =
                    Feed::Texture(Lookup { channel: is_packed.then_some(channel), ..lookup });
                let factor = self.apply(&feed, slot).x;
                let Material { roughness, metallic, .. } = &mut self.look.material;
                *(if slot == TextureSlot::Roughness { roughness } else { metallic }) = factor;
            }
        }
        let [x, y] = numbers(self.shader, "texture_scale").unwrap_or([1.0; 2]);
        let tiling = Affine2::from_cols(Vec2::X * x, Vec2::Y * y, Vec2::Y * (1.0 - y));
        self.look.maps.iter_mut().for_each(|(map, ..)| map.uv_transform = tiling);
    }
}
