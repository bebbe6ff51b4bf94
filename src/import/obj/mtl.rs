//! Parsing a material library.

use std::collections::BTreeSet;
use std::path::Path;

use glam::{DVec3, Vec3};

use super::map_statement::{MapStatement, finite};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::text::{self, Words};
use crate::memory::Grow;
use crate::scene::TextureSlot;

/// One `newmtl` block as it is written.
#[derive(Default)]
pub(super) struct Definition {
    pub ambient: Option<Vec3>,
    pub diffuse: Option<Vec3>,
    pub specular: Option<Vec3>,
    pub emissive: Option<Vec3>,
    pub exponent: Option<f32>,
    pub dissolve: Option<f32>,
    pub transparency: Option<f32>,
    pub roughness: Option<f32>,
    pub metallic: Option<f32>,
    pub maps: Vec<(Role, MapStatement)>,
    pub exporter: Exporter,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Plain(TextureSlot),
    Transparency,
    Exponent,
    Bump,
}

/// The programs whose libraries must be read in a way of their own.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Exporter {
    /// Has its own scale for `Ns`, and writes roughness and metalness as `map_Ns` and `map_refl`.
    Blender,
    SketchUp,
    Trimesh,
    #[default]
    Other,
}

impl Exporter {
    /// The program that signed the comments at the top of a library.
    fn of(text: &[u8]) -> Self {
        if text.starts_with(b"# Blender") {
            return Self::Blender;
        }
        let signer = |line: &[u8]| {
            let comment = text::decode(line).to_ascii_lowercase();
            let comment = comment.trim_start_matches(['#', ' ', '\t']);
            if comment.starts_with("exported from") && comment.contains("sketchup") {
                Some(Self::SketchUp)
            } else {
                comment.contains("github.com/mikedh/trimesh").then_some(Self::Trimesh)
            }
        };
        let mut header = text::lines(text).take_while(|line| Words::new(line).is_finished());
        header.find_map(signer).unwrap_or_default()
    }
}

/// The materials of a library in `folder`, with their names. `place` names it in warnings.
pub(super) fn parse(
    text: &[u8],
    folder: &Path,
    place: &str,
    context: &Context,
) -> Vec<(String, Definition)> {
    let exporter = Exporter::of(text);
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
            blocks.push_fallibly((
                words.name().into(),
                Definition { exporter, ..Definition::default() },
            ));
        } else if let Some((_, definition)) = blocks.last_mut()
            && let Err(problem) = definition.read(&keyword, words, folder)
        {
            context.warn(problem.at(format_args!("{place}: line {number}")));
        }
    }
    blocks
}

/// The names that a library defines, found without reading the materials.
pub(super) fn material_names(text: &[u8]) -> BTreeSet<String> {
    let name = |line| {
        let mut words = Words::new(line);
        words.next()?.eq_ignore_ascii_case(b"newmtl").then(|| words.name().into_owned())
    };
    text::lines(text).filter_map(name).collect()
}

impl Definition {
    pub fn has_map(&self, slot: TextureSlot) -> bool {
        self.maps.iter().any(|(role, _)| *role == Role::Plain(slot))
    }

    fn read(&mut self, keyword: &[u8], mut words: Words, folder: &Path) -> Result<(), Problem> {
        let is_from_blender = self.exporter == Exporter::Blender;
        let role = match keyword {
            b"map_kd" => Role::Plain(TextureSlot::BaseColor),
            b"map_ks" => Role::Plain(TextureSlot::SpecularColor),
            b"map_ke" => Role::Plain(TextureSlot::Emissive),
            b"map_d" => Role::Plain(TextureSlot::Opacity),
            b"map_tr" => Role::Transparency,
            b"map_pr" => Role::Plain(TextureSlot::Roughness),
            b"map_pm" => Role::Plain(TextureSlot::Metallic),
            b"map_ns" if is_from_blender => Role::Plain(TextureSlot::Roughness),
            b"map_refl" | b"refl" if is_from_blender => Role::Plain(TextureSlot::Metallic),
            b"map_ns" => Role::Exponent,
            b"norm" | b"map_norm" | b"map_kn" => Role::Plain(TextureSlot::Normal),
            b"bump" | b"map_bump" => Role::Bump,
            _ => {
                match keyword {
                    // It is not drawn, so a fault in it does not matter.
                    b"ka" => self.ambient = color(words).ok(),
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
