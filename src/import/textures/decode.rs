//! From encoded images to textures. Each place is read once, and each distinct image decoded once.

use std::borrow::Cow;
use std::sync::Arc;

use super::convert::Conversion;
use super::defer::Deferral;
use super::image_source::{EncodedImage, ImageFile};
use crate::import::bitmap::{self, Pixels};
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::texture_cache::Fingerprint;
use crate::memory::{self, Collect};
use crate::parallel;
use crate::scene::{ColorSpace, Groups, Texture, are_opaque};

/// What a further texture from the same pixels is charged for each: a copy, and the mip chain.
const BYTES_PER_PIXEL: u64 = 16;

pub(super) struct Request<'a> {
    pub image: EncodedImage<'a>,
    pub color_space: ColorSpace,
    pub conversion: Conversion,
}

/// Decides a request for [`Conversion::AlphaIfUsed`], given its number and its image.
pub(super) type IsAlphaUsed<'a> = &'a (dyn Fn(usize, &Pixels) -> bool + Sync);

type Outcome = Result<Arc<Texture>, Problem>;

/// Decodes a colour texture whose absence is an error rather than a warning.
pub(in crate::import) fn decode_required(file: &ImageFile, context: &Context) -> Outcome {
    let image = file.locate(context);
    let request = Request { image, color_space: ColorSpace::Srgb, conversion: Conversion::None };
    decode_all(vec![request], &|_, _| true, &|_| (), context).swap_remove(0)
}

/// The outcome of each request. `advance` is told how many more are done.
pub(super) fn decode_all(
    mut requests: Vec<Request>,
    is_alpha_used: IsAlphaUsed,
    advance: &(dyn Fn(usize) + Sync),
    context: &Context,
) -> Vec<Outcome> {
    let count = requests.len();
    let places = Groups::by_key(count, |number| requests[number].image.location().ok_or(number));
    let is_first = |number: usize| places.firsts[places.numbers[number]] == number;
    let firsts = requests.iter_mut().enumerate().filter(|&(number, _)| is_first(number));
    let contents = parallel::map(firsts, |(_, request)| {
        let bytes = request.image.take_bytes(context)?;
        Ok::<_, Problem>((context.textures.fingerprint(&bytes), bytes))
    });
    let images = Groups::by_key(count, |number| {
        let place = places.numbers[number];
        contents[place].as_ref().map(|&(fingerprint, _)| fingerprint).map_err(|_| place)
    });

    // Each task owns its image's bytes, so that they are freed as the textures are made. An image's
    // first request is also the first of its place.
    let is_first_of_image = |&number: &usize| images.firsts[images.numbers[number]] == number;
    let contents = contents.into_iter().zip(&places.firsts);
    let contents = contents.filter_map(|(own, first)| is_first_of_image(first).then_some(own));
    let tasks = contents.zip(images.members());
    let mut outcomes = parallel::map(tasks, |(content, members)| {
        let mut image = content.map(|(fingerprint, bytes)| Image {
            fingerprint,
            bytes,
            pixels: None,
            has_texture: false,
            context,
        });
        let mut outcomes = memory::with_capacity(members.len());
        let mut by_color_space = (0..members.len()).collect_fallibly();
        by_color_space.sort_unstable_by_key(|&at| (requests[members[at]].color_space, at));
        for at in by_color_space {
            let request = &requests[members[at]];
            let is_alpha_used = |pixels: &Pixels| is_alpha_used(members[at], pixels);
            let outcome = match &mut image {
                _ if context.skips_textures => {
                    Ok(Texture::new(1, &[[0; 4]], request.color_space).into())
                }
                Ok(image) => image.texture(request, &is_alpha_used, members.len() == 1),
                Err(problem) => Err(problem.clone()),
            };
            outcomes.push((at, outcome.map_err(|problem| problem.at(&request.image.name))));
        }
        advance(members.len());
        outcomes.sort_unstable_by_key(|&(at, _)| at);
        outcomes.into_iter().map(|(_, outcome)| outcome)
    });
    images.numbers.iter().filter_map(|&image| outcomes[image].next()).collect_fallibly()
}

/// One distinct image, while the textures that are asked of it are made.
struct Image<'a> {
    fingerprint: Fingerprint,
    bytes: Cow<'a, [u8]>,
    /// The latest result of decoding it, and the colour space that it is for.
    pixels: Option<(ColorSpace, Result<Pixels, Problem>)>,
    /// Whether the texture that decoding has charged for has been made.
    has_texture: bool,
    context: &'a Context,
}

impl Image<'_> {
    fn texture(
        &mut self,
        request: &Request,
        is_alpha_used: &dyn Fn(&Pixels) -> bool,
        is_only_request: bool,
    ) -> Outcome {
        let &Request { color_space, conversion, ref image } = request;
        let context = self.context;
        let cache = &context.textures;
        let key = |conversion| cache.fingerprint((self.fingerprint, color_space as u8, conversion));
        if let Some(texture) = cache.get(key(conversion)) {
            return Ok(texture);
        }
        if context.defers_textures
            && is_only_request
            && let Some(deferral) = Deferral::plan(&self.bytes, color_space, conversion)
        {
            let bytes = std::mem::take(&mut self.bytes);
            let texture = Arc::new(deferral.texture(bytes, &image.name, context)?);
            cache.insert(key(conversion), &texture);
            return Ok(texture);
        }
        self.pixels.take_if(|(space, _)| *space != color_space);
        let (_, pixels) = self.pixels.get_or_insert_with(|| {
            self.has_texture = false;
            let raster = bitmap::decode_raster(&self.bytes, context);
            if raster.is_ok() && bitmap::is_unfinished_jpeg(&self.bytes) {
                let name = &image.name;
                context
                    .warn(format_args!("{name}: the image ends early, so part of it may be grey"));
            }
            (color_space, raster.map(|raster| raster.into_pixels(color_space)))
        });
        let pixels = pixels.as_mut().map_err(|problem| problem.clone())?;

        // Only for an opaque image does every request for `AlphaIfUsed` get the same texture.
        let (decided, is_general) = match conversion {
            Conversion::AlphaIfUsed if are_opaque(pixels.rgba()) => (Conversion::None, true),
            Conversion::AlphaIfUsed if is_alpha_used(pixels) => (Conversion::None, false),
            Conversion::AlphaIfUsed => (Conversion::WithoutAlpha, false),
            other => (other, false),
        };
        let texture = match cache.get(key(decided)) {
            Some(texture) => texture,
            None => {
                if std::mem::replace(&mut self.has_texture, true) {
                    context.charge(pixels.rgba().len() as u64 * BYTES_PER_PIXEL)?;
                }
                let mut copy = (decided != Conversion::None && !is_only_request)
                    .then(|| Pixels { width: pixels.width, bytes: memory::copied(&pixels.bytes) });
                let pixels = copy.as_mut().unwrap_or(pixels);
                decided.apply(pixels);
                Arc::new(Texture::new(pixels.width, pixels.rgba(), color_space))
            }
        };
        cache.insert(key(decided), &texture);
        if is_general {
            cache.insert(key(conversion), &texture);
        }
        Ok(texture)
    }
}
