//! Foreseeing which deferred textures a picture needs, and how finely, as the feedback pass of
//! virtual texturing does.
//!
//! A small picture of triangle ids shows what is in view. Each of those triangles bounds the mip
//! level of its maps, by its texels to a unit of length and the size of a pixel at its nearest
//! corner. This is only a forecast, which lets all threads decode at once. A tile that needs more
//! decodes it on the spot.

use std::cmp::Reverse;
use std::sync::Arc;

use glam::{DVec3, Vec2};

use crate::frame::IdImage;
use crate::memory::{self, Collect};
use crate::options::{Options, Quality, Size};
use crate::parallel;
use crate::scene::{AlphaMode, Camera, Geometry, Instance, Map, Texture, TextureSlot, Topology};

/// The feedback pass has one pixel for this many each way.
const REDUCTION: u32 = 8;
const LEAST_SIDE: u32 = 64;
/// Levels that are kept beyond the forecast, for the triangles that fell between its pixels.
const SPARE_LEVELS: usize = 1;
const UNSEEN: usize = usize::MAX;

/// The options of the feedback pass for a picture.
pub(super) fn reduced(options: &Options) -> Options {
    let sides = [options.size.width(), options.size.height()];
    let reduction = (sides[0].min(sides[1]) / LEAST_SIDE).clamp(1, REDUCTION);
    let [width, height] = sides.map(|side| side / reduction);
    Options { size: Size::new(width, height).unwrap_or(options.size), ..options.clone() }
}

/// Whether the scene has deferred textures, and no picture has needed any of them yet.
pub(super) fn is_due(geometry: &Geometry) -> bool {
    let mut deferred = geometry.textures.iter().flat_map(|texture| &texture.deferred).peekable();
    deferred.peek().is_some() && deferred.all(|deferred| deferred.is_untouched())
}

/// The deferred textures that a picture will need, each with its finest level.
pub(super) struct Forecast {
    /// Those that the passes before the picture can read.
    for_passes: Vec<(Arc<Texture>, usize)>,
    others: Vec<(Arc<Texture>, usize)>,
}

impl Forecast {
    /// `ids` are those of the feedback pass.
    pub fn new(geometry: &Geometry, ids: &IdImage, camera: &Camera, options: &Options) -> Self {
        let mut is_in_passes = memory::filled(has_glass(geometry), geometry.textures.len());
        for material in geometry.materials.iter().filter(|it| it.alpha_mode != AlphaMode::Opaque) {
            material.map(TextureSlot::BaseColor).inspect(|map| is_in_passes[map.texture] = true);
        }
        let levels = finest_levels(geometry, ids, camera, options);
        let mut needed = (0..levels.len()).filter(|&at| levels[at] != UNSEEN).collect_fallibly();
        // The slowest goes first, so that no thread starts it when the others have run out of work.
        // Several numbers can stand for one texture, and its finest level is the one to keep.
        let texture = |number: usize| &geometry.textures[number];
        needed.sort_unstable_by_key(|&number| {
            let cost = texture(number).deferred.as_ref().map(|deferred| deferred.cost());
            (Reverse(cost), Arc::as_ptr(texture(number)), levels[number])
        });
        needed.dedup_by_key(|number| Arc::as_ptr(texture(*number)));
        let [for_passes, others] = [true, false].map(|wanted| {
            let numbers = needed.iter().filter(|&&number| is_in_passes[number] == wanted);
            numbers.map(|&number| (texture(number).clone(), levels[number])).collect_fallibly()
        });
        Self { for_passes, others }
    }

    /// Decodes them, as far as possible while `passes` run. One image cannot be shared between
    /// threads, so the passes give the others something to do.
    pub fn decode_beside<T>(self, passes: impl FnOnce() -> T) -> T {
        decode(&self.for_passes);
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| decode(&self.others));
            passes()
        })
    }
}

fn decode(textures: &[(Arc<Texture>, usize)]) {
    parallel::for_each_in_order(textures, &|(texture, level)| {
        if let Some(deferred) = texture.deferred.as_ref().filter(|it| it.is_untouched()) {
            deferred.prefetch(*level);
        }
    });
}

fn has_glass(geometry: &Geometry) -> bool {
    geometry.materials.iter().any(|material| material.transmission.is_some())
}

/// For each texture, the finest mip level that it is likely to need, or [`UNSEEN`].
fn finest_levels(
    geometry: &Geometry,
    ids: &IdImage,
    camera: &Camera,
    options: &Options,
) -> Vec<usize> {
    let mut finest = memory::filled(UNSEEN, geometry.textures.len());
    // The pass sees neither translucent surfaces, nor what lies behind glass.
    let has_glass = has_glass(geometry);
    for material in &geometry.materials {
        if has_glass || material.alpha_mode == AlphaMode::Blend {
            material.maps.iter().for_each(|map| finest[map.texture] = 0);
        }
    }
    // Supersampling and anisotropic filtering take samples that are smaller than a pixel.
    let spare = SPARE_LEVELS + if options.quality == Quality::High { 2 } else { 0 };
    for run in ids.ids().chunk_by(|a, b| a == b) {
        let [object, triangle] = run[0].map(|number| number as usize);
        let Some(instance) = geometry.instances.get(object) else { continue };
        let seen = SeenTriangle::new(geometry, instance, triangle, camera, options.size);
        for map in &geometry.materials[instance.material].maps {
            let level =
                seen.as_ref().map_or(0, |seen| seen.level(map, &geometry.textures[map.texture]));
            finest[map.texture] = finest[map.texture].min(level.saturating_sub(spare));
        }
    }
    finest
}

struct SeenTriangle<'a> {
    corners: [u32; 3],
    uv_sets: &'a [Vec<Vec2>],
    /// Twice its area in pixels, if it faced the camera from the depth of its nearest corner.
    most_pixels: f64,
}

impl<'a> SeenTriangle<'a> {
    /// `None` for a line, a point or a cap.
    fn new(
        geometry: &'a Geometry,
        instance: &Instance,
        number: usize,
        camera: &Camera,
        size: Size,
    ) -> Option<Self> {
        let mesh = &geometry.meshes[instance.mesh];
        let corners =
            *mesh.primitives.get(number).filter(|_| mesh.topology == Topology::Triangles)?;
        let [a, b, c] =
            mesh.corners(corners).map(|corner| instance.to_world.transform_point3(corner.into()));
        let depth = |point: DVec3| (camera.eye - point).dot(camera.axes.z_axis);
        let nearest = depth(a).min(depth(b)).min(depth(c)).max(0.0);
        let pixel = 2.0 * camera.lens.half_height_at(nearest) / f64::from(size.height());
        let most_pixels = (b - a).cross(c - a).length() / (pixel * pixel);
        Some(Self { corners, uv_sets: &mesh.uvs, most_pixels })
    }

    /// A lower bound on the level of detail: a pixel's longer side is at least the root of its area.
    fn level(&self, map: &Map, texture: &Texture) -> usize {
        let uvs = &self.uv_sets[map.uv_set];
        if uvs.is_empty() || map.sampler.mipmap_filter.is_none() {
            return 0;
        }
        let [a, b, c] = self.corners.map(|corner| uvs[corner as usize]);
        let scale =
            map.uv_transform.matrix2.determinant() * Vec2::from(texture.size()).element_product();
        let texels_per_pixel = f64::from((b - a).perp_dot(c - a) * scale).abs() / self.most_pixels;
        (texels_per_pixel as u64).max(1).ilog2() as usize / 2
    }
}

#[cfg(test)]
mod tests {
    use glam::{DAffine3, DMat3};

    use super::*;
    use crate::scene::{ColorSpace, Lens, Material, shapes};

    #[test]
    fn a_texture_in_view_needs_the_level_at_which_a_texel_is_a_pixel() {
        let mut geometry = Geometry::default();
        for _ in 0..2 {
            let texture =
                geometry.add_texture(Texture::new(256, &[[0; 4]; 256 * 256], ColorSpace::Linear));
            let maps = vec![Map::new(TextureSlot::Normal, texture)];
            geometry.place(
                shapes::plane(),
                Material { maps, ..Material::default() },
                DAffine3::IDENTITY,
            );
        }
        let side = f64::from(2.0 * geometry.meshes[0].bounds.half_size().max_element());
        let options = Options { size: Size::new(64, 64).unwrap(), ..Options::default() };
        let ids = IdImage { size: Size::new(2, 1).unwrap(), ids: vec![[-1, -1], [1, 0]] };
        for (pixels_across, level) in [(500.0, 0), (31.0, 3), (7.9, 5)] {
            let lens = Lens::Orthographic { half_height: side * 32.0 / pixels_across };
            let (eye, axes) = (DVec3::Z, DMat3::IDENTITY);
            let camera =
                Camera { eye, axes, lens, range: None, target_distance: 1.0, up: DVec3::Y };
            let expected = [UNSEEN, usize::saturating_sub(level, SPARE_LEVELS)];
            assert_eq!(finest_levels(&geometry, &ids, &camera, &options), expected);
        }
    }
}
