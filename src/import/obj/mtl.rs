//! Material libraries, and their translation into metallic-roughness materials.

use std::collections::BTreeMap;
use std::path::Path;

use glam::{Affine2, DVec3, Vec2, Vec3};

use super::map_statement::{MapStatement, finite};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail, quoted};
use crate::import::text::{self, Words};
use crate::import::textures::{Conversion, ImageFile, TextureList, roughness_of_exponent};
use crate::scene::{AlphaMode, Material, TextureSlot};

/// The materials of all of a model's libraries.
pub(super) struct Library {
    definitions: BTreeMap<String, Definition>,
    /// Whether there was a library, and all could be read.
    pub is_complete: bool,
    /// The textures of the materials that have been asked for.
    pub textures: TextureList<ImageFile>,
}

/// One `newmtl` block as it is written.
#[derive(Default)]
struct Definition {
    diffuse: Option<Vec3>,
    specular: Option<Vec3>,
    emissive: Option<Vec3>,
    exponent: Option<f32>,
    dissolve: Option<f32>,
    transparency: Option<f32>,
    roughness: Option<f32>,
    metallic: Option<f32>,
    maps: Vec<(Role, MapStatement)>,
    /// Blender has its own scale for `Ns`, and writes roughness and metalness as `map_Ns` and
    /// `map_refl`.
    is_from_blender: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Plain(TextureSlot),
    Transparency,
    Exponent,
    Bump,
}

impl Library {
    /// Each of `statements` is the rest of an `mtllib` line.
    pub fn read(statements: &[String], context: &Context) -> Result<Self, Problem> {
        let is_complete = !statements.is_empty();
        let mut library =
            Self { definitions: BTreeMap::new(), is_complete, textures: TextureList::new() };
        for name in statements.iter().flat_map(|names| split_names(names, context)) {
            let place = format!("material library {}", quoted(name));
            let file = context.read_asset(&context.folder, name, &["mtl"]);
            match context.tolerate(file.map_err(|problem| problem.at(&place)))? {
                Some((path, bytes)) => {
                    library.parse(
                        &text::to_8_bit(&bytes),
                        path.parent().unwrap_or(&path),
                        &place,
                        context,
                    );
                }
                None => library.is_complete = false,
            }
        }
        Ok(library)
    }

    fn parse(&mut self, text: &[u8], folder: &Path, place: &str, context: &Context) {
        let is_from_blender = text.starts_with(b"# Blender");
        let mut blocks: Vec<(String, Definition)> = Vec::new();
        for (number, line) in (1..).zip(text::lines(text)) {
            let mut words = Words::new(line);
            let keyword = words.next().unwrap_or_default().to_ascii_lowercase();
            let names_image = keyword.starts_with(b"map_")
                || [&b"bump"[..], b"norm", b"disp", b"decal", b"refl"].contains(&&keyword[..]);
            if names_image && let Ok(Some(map)) = MapStatement::read(words, folder) {
                map.file.list_as_used(context);
            }
            if keyword == b"newmtl" {
                blocks.push((
                    words.name().into(),
                    Definition { is_from_blender, ..Definition::default() },
                ));
            } else if let Some((_, definition)) = blocks.last_mut()
                && let Err(problem) = definition.read(&keyword, words, folder)
            {
                context.warn(problem.at(format_args!("{place}: line {number}")));
            }
        }
        for (name, definition) in blocks {
            self.definitions.entry(name).or_insert(definition);
        }
    }

    pub fn material(&mut self, name: &str) -> Option<Material> {
        Some(self.definitions.get(name)?.translate(&mut self.textures))
    }
}

/// The file names on one `mtllib` line. Spaces separate names, but may also occur inside them.
fn split_names<'a>(names: &'a str, context: &Context) -> Vec<&'a str> {
    if context.find(&context.folder, names, &[]).is_ok() {
        return vec![names];
    }
    let lower_case = names.to_ascii_lowercase().replace(['\t', '"'], " ");
    let ends =
        lower_case.match_indices(".mtl ").map(|(at, mark)| at + mark.len()).chain([names.len()]);
    let mut start = 0;
    let between = ends.map(|end| names[std::mem::replace(&mut start, end)..end].trim());
    between.filter(|name| !name.is_empty()).collect()
}

impl Definition {
    fn read(&mut self, keyword: &[u8], mut words: Words, folder: &Path) -> Result<(), Problem> {
        let role = match keyword {
            b"map_kd" => Role::Plain(TextureSlot::BaseColor),
            b"map_ks" => Role::Plain(TextureSlot::SpecularColor),
            b"map_ke" => Role::Plain(TextureSlot::Emissive),
            b"map_d" => Role::Plain(TextureSlot::Opacity),
            b"map_tr" => Role::Transparency,
            b"map_pr" => Role::Plain(TextureSlot::Roughness),
            b"map_pm" => Role::Plain(TextureSlot::Metallic),
            b"map_ns" if self.is_from_blender => Role::Plain(TextureSlot::Roughness),
            b"map_refl" | b"refl" if self.is_from_blender => Role::Plain(TextureSlot::Metallic),
            b"map_ns" => Role::Exponent,
            b"norm" | b"map_norm" | b"map_kn" => Role::Plain(TextureSlot::Normal),
            b"bump" | b"map_bump" => Role::Bump,
            _ => {
                match keyword {
                    b"kd" => self.diffuse = Some(color(words)?),
                    b"ks" => self.specular = Some(color(words)?),
                    b"ke" => self.emissive = Some(color(words)?),
                    b"ns" => self.exponent = Some(finite(&mut words)?),
                    b"d" => self.dissolve = Some(finite(&mut words)?),
                    b"tr" => self.transparency = Some(finite(&mut words)?),
                    b"pr" => self.roughness = Some(finite(&mut words)?),
                    b"pm" => self.metallic = Some(finite(&mut words)?),
                    _ => {}
                }
                return Ok(());
            }
        };
        self.maps.retain(|(other, _)| *other != role);
        self.maps.extend(MapStatement::read(words, folder)?.map(|map| (role, map)));
        Ok(())
    }

    fn translate(&self, textures: &mut TextureList<ImageFile>) -> Material {
        let plain = Material::default();
        let has = |slot| self.maps.iter().any(|(role, _)| *role == Role::Plain(slot));
        // Exporters write black, or nothing, beside a map that is meant to show as it is.
        let tint = |color: Option<Vec3>, slot, otherwise| match color {
            Some(Vec3::ZERO) | None if has(slot) => Vec3::ONE,
            color => color.unwrap_or(otherwise),
        };
        let from_exponent = |exponent: f32| match self.is_from_blender {
            true => 1.0 - (exponent / 1000.0).clamp(0.0, 1.0).sqrt(),
            false => roughness_of_exponent(exponent),
        };
        // `Tr 1` would hide the model; MeshLab and others write it to mean opaque.
        let alpha = self
            .dissolve
            .or(self.transparency.filter(|&tr| tr < 1.0).map(|tr| 1.0 - tr))
            .unwrap_or(1.0);
        let mut material = Material {
            base_color: tint(self.diffuse, TextureSlot::BaseColor, plain.base_color),
            // A Ks of one half is the usual dielectric, as in Blender.
            specular: tint(self.specular, TextureSlot::SpecularColor, Vec3::splat(0.5)) * 2.0,
            emissive: tint(self.emissive, TextureSlot::Emissive, Vec3::ZERO),
            alpha,
            metallic: self.metallic.unwrap_or(0.0),
            roughness: self
                .roughness
                .or(self.exponent.map(from_exponent))
                .unwrap_or(plain.roughness),
            alpha_mode: if alpha < 1.0 { AlphaMode::Blend } else { AlphaMode::Opaque },
            two_sided: true,
            ..plain
        };
        let is_color_map = |map: &MapStatement| {
            self.maps.iter().any(|(role, other)| {
                *role == Role::Plain(TextureSlot::BaseColor) && other.file == map.file
            })
        };
        for (role, statement) in &self.maps {
            let exponent =
                self.exponent.filter(|&exponent| exponent >= 1.0).unwrap_or(100.0) as u32;
            let (slot, conversion) = match *role {
                Role::Plain(TextureSlot::BaseColor) => {
                    (TextureSlot::BaseColor, Conversion::WithoutAlpha)
                }
                Role::Plain(TextureSlot::Opacity) if is_color_map(statement) => {
                    (TextureSlot::Opacity, Conversion::AlphaToOpacity)
                }
                Role::Plain(TextureSlot::Opacity) => {
                    (TextureSlot::Opacity, Conversion::ToOpacity { inverts_grey: false })
                }
                Role::Transparency if !has(TextureSlot::Opacity) => {
                    (TextureSlot::Opacity, Conversion::ToOpacity { inverts_grey: true })
                }
                Role::Plain(slot) => (slot, Conversion::None),
                Role::Exponent if !has(TextureSlot::Roughness) => {
                    (TextureSlot::Roughness, Conversion::ToRoughness { exponent })
                }
                Role::Bump if !has(TextureSlot::Normal) => {
                    (TextureSlot::Normal, Conversion::ToNormals)
                }
                Role::Transparency | Role::Exponent | Role::Bump => continue,
            };
            match slot {
                TextureSlot::Opacity => material.alpha_mode = AlphaMode::Blend,
                TextureSlot::Normal => material.normal_scale = statement.strength,
                TextureSlot::Roughness => material.roughness = 1.0,
                TextureSlot::Metallic => material.metallic = 1.0,
                _ => {}
            }
            let mut map = textures.map(slot, statement.file.clone(), conversion);
            map.sampler.wrap = [statement.wrap; 2];
            // Scale and offset apply with v pointing up, and meshes have it pointing down.
            let scale = statement.scale;
            let offset = statement.offset;
            map.uv_transform = Affine2::from_cols(
                Vec2::X * scale,
                Vec2::Y * scale,
                Vec2::new(offset.x, 1.0 - scale.y - offset.y),
            );
            material.maps.push(map);
        }
        material
    }
}

/// Reads a colour. A single number is a grey.
fn color(mut words: Words) -> Result<Vec3, Problem> {
    match *words.some_numbers(&mut [0.0; 3])? {
        [grey] if grey.is_finite() => Ok(Vec3::splat(grey as f32)),
        [red, green, blue] if (red + green + blue).is_finite() => {
            Ok(DVec3::new(red, green, blue).as_vec3())
        }
        _ => bail!("a colour needs one or three finite numbers"),
    }
}
