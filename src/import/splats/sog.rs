//! PlayCanvas's Spatially Ordered Gaussians (SOG): a `meta.json` and lossless images with one pixel for
//! each splat, in a folder or a ZIP archive.
//!
//! | Version | Bytes stand for | Rotations | Opacity |
//! |---|---|---|---|
//! | 1 | Steps between `mins` and `maxs` | The smallest three, in an image of their own | A logit |
//! | 2 | Entries of a `codebook` | The same | Linear |
//! | 3 | The same | An exponential map, in the alpha of three other images | A square root |

use std::f32::consts::FRAC_PI_2;
use std::path::Path;

use glam::{DVec3, Quat, Vec3};
use serde_json::Value;

use super::cloud::{self, Cloud};
use crate::import::archive::ZipFile;
use crate::import::assets::Packed;
use crate::import::bitmap::{self, Pixels};
use crate::import::context::Context;
use crate::import::probe::{Confidence, Probe};
use crate::import::problem::{Problem, bail, quoted, try_map};
use crate::import::text;
use crate::memory;
use crate::options::Axis;
use crate::scene::{Gaussian, Scene, SplatModel};

/// A `meta.json` has three codebooks and a few names.
const MOST_META_BYTES: usize = 4 << 20;
/// The palette of harmonics has this many entries in each row of its image.
const ENTRIES_PER_ROW: usize = 64;

/// What each value of a byte stands for.
type Codebook = [f32; 256];

pub(in crate::import) fn recognize(probe: &Probe) -> Option<Confidence> {
    let is_sog =
        if probe.is_zip() { meta_in_zip(probe.bytes).is_some() } else { is_meta(probe.start()) };
    is_sog.then_some(Confidence::Certain)
}

fn is_meta(json: &[u8]) -> bool {
    let has = |key: &str| memchr::memmem::find(json, key.as_bytes()).is_some();
    json.trim_ascii_start().starts_with(b"{")
        && [r#""means""#, r#""sh0""#, r#""files""#].into_iter().all(has)
        && !has(r#""accessors""#)
}

/// The path and the text of an archive's `meta.json`, if it has just one and that is SOG's.
fn meta_in_zip(bytes: &[u8]) -> Option<(String, Vec<u8>)> {
    let archive = ZipFile::open(bytes.into()).ok()?;
    let mut metas = archive.files().filter_map(|(number, entry)| {
        let path = text::decode(entry.name_raw()).replace('\\', "/");
        let is_wanted = path.rsplit('/').next() == Some("meta.json");
        (is_wanted && entry.size() <= MOST_META_BYTES as u64).then_some((number, path))
    });
    let (number, path) = metas.next().filter(|_| metas.next().is_none())?;
    let json = text::to_8_bit(&archive.read(number, &|_| Ok(())).ok()?).into_owned();
    is_meta(&json).then_some((path, json))
}

pub(in crate::import) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let Some((path, json)) = bytes.starts_with(b"PK").then(|| meta_in_zip(bytes)).flatten() else {
        return read_meta(&text::to_8_bit(bytes), context);
    };
    let mut archive = Packed::default();
    context.charge(bytes.len() as u64)?;
    archive.mount("", memory::copied(bytes), &|size| context.charge(size))?;
    read_meta(&json, &context.for_packed(archive, Path::new(&path)))
}

fn read_meta(json: &[u8], context: &Context) -> Result<Scene, Problem> {
    if json.len() > MOST_META_BYTES {
        bail!("{} bytes are too many for the meta.json of SOG", json.len());
    }
    let claim = memory::claim(64 * json.len());
    let meta: Value = serde_json::from_slice(json).map_err(Problem::new)?;
    drop(claim);
    let version = match &meta["version"] {
        Value::Null => 1,
        stated => match stated.as_u64() {
            Some(version @ 1..=3) => version,
            _ => bail!("version: {} is not 1, 2 or 3", quoted(&stated.to_string())),
        },
    };
    let count = if version == 1 { &meta["means"]["shape"][0] } else { &meta["count"] };
    let Some(count) = count.as_u64().map(|count| count as usize) else {
        bail!("the file does not state its number of splats")
    };
    cloud::check_count(count, context)?;

    let has_harmonics = meta["shN"].is_object() && meta["shN"]["bands"] != 0;
    let mut wanted = vec![("means", 0), ("means", 1), ("scales", 0), ("sh0", 0)];
    wanted.extend((version < 3).then_some(("quats", 0)));
    wanted.extend([("shN", 1), ("shN", 0)].into_iter().filter(|_| has_harmonics));
    let mut images = try_map(wanted, |(group, number)| {
        let least_pixels = if (group, number) == ("shN", 0) { 0 } else { count };
        read_image(&meta[group]["files"][number], least_pixels, context).map_err(|it| it.at(group))
    })?;
    let palette = has_harmonics.then(|| Palette::new(&meta, &mut images, count)).transpose()?;
    let model = SplatModel {
        degree: cloud::degree_of(palette.as_ref().map_or(0, |it| it.coefficients), context)?,
        is_antialiased: meta["model"] == "antialiased" || meta["antialias"] == true,
        is_linear: false,
    };

    let ranges = [0, 1, 2].map(|axis| range(&meta, "means", axis));
    let ranges = ranges.into_iter().collect::<Result<Vec<_>, _>>()?;
    let scales = codebooks(&meta, "scales")?.map(|book| book.map(libm::expf));
    let colors = codebooks(&meta, "sh0")?;
    let opacities: Codebook = match version {
        1 => codebook(&meta, "sh0", 3)?.map(cloud::sigmoid),
        2 => std::array::from_fn(|byte| byte as f32 / 255.0),
        _ => std::array::from_fn(|byte| (byte * byte) as f32 / (204.0 * 204.0)),
    };
    let decode = |number: usize| {
        let [low, high, scale, color] = [0, 1, 2, 3].map(|image| images[image].rgba()[number]);
        let center = [0, 1, 2].map(|axis| {
            let share = f64::from(u16::from_le_bytes([low[axis], high[axis]])) / 65_535.0;
            let logarithm = ranges[axis][0] + (ranges[axis][1] - ranges[axis][0]) * share;
            libm::expm1(logarithm.abs()).copysign(logarithm)
        });
        let mut splat = Gaussian {
            scale: look_up(&scales, scale),
            rotation: match images.get(4) {
                Some(rotations) => smallest_three(rotations.rgba()[number]),
                None => exponential_map([low[3], high[3], scale[3]]),
            },
            opacity: opacities[usize::from(color[3])],
            color: cloud::color_of(look_up(&colors, color)),
            ..Gaussian::default()
        };
        palette.iter().for_each(|palette| palette.decode(number, &mut splat.harmonics));
        (DVec3::from(center), splat)
    };
    Ok(Cloud::new(count, model, &decode, context)?.into_scene(None, Axis::NegativeY))
}

fn read_image(name: &Value, least_pixels: usize, context: &Context) -> Result<Pixels, Problem> {
    let Some(name) = name.as_str() else { bail!("'files' lacks the name of an image") };
    let read = || {
        let image = bitmap::decode(&context.read_asset(&context.folder, name, &[])?.1, context)?;
        if image.rgba().len() < least_pixels {
            bail!("its {} pixels are too few for {least_pixels} splats", image.rgba().len());
        }
        Ok(image)
    };
    read().map_err(|problem| problem.at(quoted(name)))
}

/// A group's least and greatest value, which may be the same for all channels.
fn range(meta: &Value, group: &str, channel: usize) -> Result<[f64; 2], Problem> {
    let end = |key: &str| meta[group][key].as_f64().or(meta[group][key][channel].as_f64());
    match (end("mins"), end("maxs")) {
        (Some(least), Some(most)) => Ok([least, most]),
        _ => bail!("{group}: it lacks the 'mins' and 'maxs' of channel {channel}"),
    }
}

fn codebook(meta: &Value, group: &str, channel: usize) -> Result<Codebook, Problem> {
    let Some(entries) = meta[group]["codebook"].as_array() else {
        let [least, most] = range(meta, group, channel)?;
        return Ok(std::array::from_fn(|byte| {
            (least + (most - least) * byte as f64 / 255.0) as f32
        }));
    };
    // JSON has no infinity, so writers put null for the logarithm of 0, before all other entries.
    let Some(least) = entries.iter().find_map(Value::as_f64) else {
        bail!("{group}: the codebook has no numbers")
    };
    let entry = |byte: usize| entries.get(byte).map_or(f64::NAN, |it| it.as_f64().unwrap_or(least));
    Ok(std::array::from_fn(|byte| entry(byte) as f32))
}

fn codebooks(meta: &Value, group: &str) -> Result<[Codebook; 3], Problem> {
    Ok([codebook(meta, group, 0)?, codebook(meta, group, 1)?, codebook(meta, group, 2)?])
}

fn look_up(codebooks: &[Codebook; 3], pixel: [u8; 4]) -> Vec3 {
    [0, 1, 2].map(|channel| codebooks[channel][usize::from(pixel[channel])]).into()
}

/// Alpha says which component is left out. Other values than these mean no rotation.
fn smallest_three([red, green, blue, alpha]: [u8; 4]) -> Quat {
    let smallest = Vec3::from([red, green, blue].map(f32::from)) / 127.5 - 1.0;
    let rotation =
        |largest: u8| cloud::w_first(cloud::from_smallest_three(smallest, largest.into()));
    alpha.checked_sub(252).map_or(Quat::IDENTITY, rotation)
}

/// A vector along the axis, whose length is the angle in half turns.
fn exponential_map(bytes: [u8; 3]) -> Quat {
    let vector = (Vec3::from(bytes.map(f32::from)) - 128.0) / 127.0;
    let (sine, cosine) = libm::sincosf(vector.length() * FRAC_PI_2);
    Quat::from_vec4((vector.normalize_or_zero() * sine).extend(cosine))
}

/// The harmonics above degree 0, of which many splats share each set.
struct Palette {
    /// One pixel for each coefficient of each entry.
    entries: Pixels,
    /// Each splat's entry, in red and green.
    labels: Pixels,
    coefficients: usize,
    codebooks: [Codebook; 3],
}

impl Palette {
    /// Takes its two images off the end of `images`.
    fn new(meta: &Value, images: &mut Vec<Pixels>, count: usize) -> Result<Self, Problem> {
        let (Some(entries), Some(labels)) = (images.pop(), images.pop()) else { unreachable!() };
        let coefficients = entries.width / ENTRIES_PER_ROW;
        let bands = meta["shN"]["bands"].as_u64().map(|it| it.saturating_mul(it.saturating_add(2)));
        if coefficients == 0
            || entries.width % ENTRIES_PER_ROW != 0
            || bands.is_some_and(|wanted| wanted != coefficients as u64)
        {
            bail!("shN: a palette that is {} pixels wide does not fit its bands", entries.width);
        }
        let palette = Self { codebooks: codebooks(meta, "shN")?, entries, labels, coefficients };
        let size = palette.entries.rgba().len() / coefficients;
        if let Some(label) = (0..count).map(|it| palette.label(it)).find(|&label| label >= size) {
            bail!("shN: there is no entry {label} in a palette of {size}");
        }
        Ok(palette)
    }

    fn label(&self, splat: usize) -> usize {
        let [low, high, ..] = self.labels.rgba()[splat];
        u16::from_le_bytes([low, high]).into()
    }

    fn decode(&self, splat: usize, harmonics: &mut [Vec3]) {
        let entry =
            &self.entries.rgba()[self.label(splat) * self.coefficients..][..self.coefficients];
        for (coefficient, &pixel) in harmonics.iter_mut().zip(entry) {
            *coefficient = look_up(&self.codebooks, pixel);
        }
    }
}
