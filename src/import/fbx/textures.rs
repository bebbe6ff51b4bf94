//! Finding a texture's image, and how it is laid on a mesh.

use std::collections::BTreeMap;

use glam::{Affine2, DAffine2, DVec2, Vec2};
use ufbx::{TextureType, WrapMode};

use super::properties::{index, number, vector};
use crate::import::context::Context;
use crate::import::dcc::{Image, TextureUse};
use crate::import::text;
use crate::import::textures::ImageFile;
use crate::memory::{self, Grow};
use crate::scene::{UV_SETS, Wrap};

pub(super) struct Textures<'a> {
    document: &'a ufbx::Scene,
    context: &'a Context,
    pub images: Vec<Image<'a>>,
    /// The place among the images of each of the document's files, or of a texture that names none.
    numbers: BTreeMap<Result<u32, usize>, usize>,
}

impl<'a> Textures<'a> {
    pub fn new(document: &'a ufbx::Scene, context: &'a Context) -> Self {
        Self { document, context, images: Vec::new(), numbers: BTreeMap::new() }
    }

    /// `uv_sets` are the names of the mesh's. `None` if the texture has no image.
    pub fn usage(&mut self, texture: &'a ufbx::Texture, uv_sets: &[&str]) -> Option<TextureUse> {
        let name = &texture.element.name;
        let mut files = texture.file_textures.into_iter();
        let has_image = |own: &&ufbx::Texture| own.has_file || !own.content.is_empty();
        let Some(file) = files.find(has_image) else {
            if texture.type_ != TextureType::File {
                self.context.warn_about(name, "procedural textures are left out");
            }
            return None;
        };
        if files.next().is_some() {
            self.context.warn_about(name, "only the first image of a layered texture is used");
        }
        let wrap = |mode| if mode == WrapMode::Clamp { Wrap::Clamp } else { Wrap::Repeat };
        let uv_set = uv_sets.iter().position(|set| file.uv_set == *set).unwrap_or(0);
        if uv_set >= UV_SETS {
            self.context
                .warn_about(name, format_args!("only {UV_SETS} UV sets of a mesh are read"));
        }
        Some(TextureUse {
            image: self.image(file),
            uv_set: if uv_set < UV_SETS { uv_set } else { 0 },
            wrap: [file.wrap_u, file.wrap_v].map(wrap),
            uv_transform: uv_transform(&file.element),
        })
    }

    fn image(&mut self, texture: &'a ufbx::Texture) -> usize {
        let Self { document, context, images, numbers } = self;
        let key =
            if texture.has_file { Ok(texture.file_index) } else { Err(index(&texture.element)) };
        *numbers.entry(key).or_insert_with(|| {
            // Of several textures with the same file, only one has its content.
            let shared = key.ok().and_then(|file| document.texture_files.get(file as usize));
            let contents = [Some(&texture.content), shared.map(|file| &file.content)];
            let [relative, absolute] =
                [&texture.raw_relative_filename, &texture.raw_absolute_filename]
                    .map(|path| text::decode(path).into_owned());
            memory::account(relative.len() + absolute.len() + memory::OWNED_BYTES);
            let exists = |path: &str| context.find(&context.folder, path, &[]).is_ok();
            let path = |reference| ImageFile { folder: context.folder.clone(), reference };
            images.push_fallibly(
                match contents.into_iter().flatten().find(|own| !own.is_empty()) {
                    Some(content) => {
                        Image::Embedded { name: relative, bytes: Ok((&**content).into()) }
                    }
                    None if relative.is_empty() || (!exists(&relative) && exists(&absolute)) => {
                        Image::File(path(absolute))
                    }
                    None => Image::File(path(relative)),
                },
            );
            images.len() - 1
        })
    }
}

/// From a mesh's UVs to the image's.
fn uv_transform(texture: &ufbx::Element) -> Affine2 {
    let pair = |name| vector(texture, name).map(|value| value.truncate());
    let about = |pivot, transform| {
        let pivot = pair(pivot).unwrap_or_default();
        DAffine2::from_translation(pivot) * transform * DAffine2::from_translation(-pivot)
    };
    let scale = pair("Scaling").filter(|scale| scale.element_product() != 0.0);
    let angle = vector(texture, "Rotation").unwrap_or_default().z.to_radians();
    let transform = DAffine2::from_translation(pair("Translation").unwrap_or_default())
        * about("TextureRotationPivot", DAffine2::from_angle(angle))
        * about("TextureScalingPivot", DAffine2::from_scale(scale.unwrap_or(DVec2::ONE)));
    let swap = match number(texture, "UVSwap") {
        Some(0.0) | None => Affine2::IDENTITY,
        Some(_) => Affine2::from_cols(Vec2::Y, Vec2::X, Vec2::ZERO),
    };
    transform.as_affine2() * swap
}
