//! Niantic's SPZ, versions 2 to 4.
//!
//! After the header, each attribute has a stream of its own. Up to version 3 the whole file is gzip,
//! which has been unpacked by now. Version 4 compresses each stream with Zstandard.

use std::borrow::Cow;

use glam::{DVec3, Quat, Vec3};
use ruzstd::FrameDecoder;

use super::cloud::{self, Cloud};
use crate::import::context::Context;
use crate::import::probe::{Confidence, Probe};
use crate::import::problem::{Problem, bail, try_map};
use crate::memory;
use crate::options::Axis;
use crate::scene::{Gaussian, SH_COEFFICIENTS, Scene, SplatModel};
use crate::simd::large_zeroed;

const STREAMS: [&str; 6] =
    ["positions", "opacities", "colours", "scales", "rotations", "harmonics"];
const IS_ANTIALIASED: u8 = 1;
const HAS_EXTENSIONS: u8 = 2;
/// Adobe's extension that names the file's axes.
const COORDINATE_SYSTEM: u64 = 0xADBE_0003;

struct Header {
    version: u64,
    count: usize,
    /// For each colour, above the constant one.
    coefficients: usize,
    fraction_bits: u8,
    flags: u8,
}

/// The streams, and the bytes that may hold extensions.
type Body<'a> = (Vec<Cow<'a, [u8]>>, &'a [u8]);

pub(in crate::import) fn recognize(probe: &Probe) -> Option<Confidence> {
    matches!(probe.bytes, [b'N', b'G', b'S', b'P', _, 0, 0, 0, ..]).then_some(Confidence::Certain)
}

pub(in crate::import) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let header = Header::read(bytes)?;
    cloud::check_count(header.count, context)?;
    let model = SplatModel {
        degree: cloud::degree_of(header.coefficients, context)?,
        is_antialiased: header.flags & IS_ANTIALIASED != 0,
        is_linear: false,
    };
    let (streams, extensions) =
        if header.version < 4 { header.split(bytes)? } else { header.unpack(bytes, context)? };
    let up = (header.flags & HAS_EXTENSIONS != 0).then(|| stated_up(extensions, context)).flatten();

    let (widths, unit) = (header.widths(), libm::exp2(-f64::from(header.fraction_bits)));
    let scales: [f32; 256] = std::array::from_fn(|byte| libm::expf(byte as f32 / 16.0 - 10.0));
    let decode = |number: usize| {
        let [position, opacity, color, scale, rotation, harmonics] =
            std::array::from_fn(|at| &streams[at][number * widths[at]..][..widths[at]]);
        let fixed =
            |bytes: &[u8]| f64::from(i32::from_le_bytes([0, bytes[0], bytes[1], bytes[2]]) >> 8);
        let mut splat = Gaussian {
            scale: [0, 1, 2].map(|axis| scales[usize::from(scale[axis])]).into(),
            rotation: rotation_of(rotation),
            opacity: f32::from(opacity[0]) / 255.0,
            color: cloud::color_of((vector_of(color) / 255.0 - 0.5) / 0.15),
            ..Gaussian::default()
        };
        let wanted = &mut splat.harmonics[..SH_COEFFICIENTS[model.degree]];
        for (coefficient, bytes) in wanted.iter_mut().zip(harmonics.chunks_exact(3)) {
            *coefficient = vector_of(bytes) / 128.0 - 1.0;
        }
        (DVec3::from([0, 3, 6].map(|first| fixed(&position[first..]))) * unit, splat)
    };
    Ok(Cloud::new(header.count, model, &decode, context)?.into_scene(up, Axis::Y))
}

fn vector_of(bytes: &[u8]) -> Vec3 {
    Vec3::new(bytes[0].into(), bytes[1].into(), bytes[2].into())
}

/// Version 2 has x, y and z. Later ones have the smallest three, each as a sign and nine bits.
fn rotation_of(bytes: &[u8]) -> Quat {
    let Ok(word) = bytes.try_into().map(u32::from_le_bytes) else {
        let vector = vector_of(bytes) / 127.5 - 1.0;
        return Quat::from_vec4(vector.extend((1.0 - vector.length_squared()).max(0.0).sqrt()));
    };
    let component = |bits: u32| (bits & 511) as f32 / if bits & 512 == 0 { 511.0 } else { -511.0 };
    let smallest = [20, 10, 0].map(|shift| component(word >> shift));
    Quat::from_array(cloud::from_smallest_three(smallest.into(), (word >> 30) as usize))
}

/// The little-endian number of `length` bytes at an offset.
fn number_at(bytes: &[u8], offset: usize, length: usize) -> Result<u64, Problem> {
    let Some(digits) = bytes.get(offset..offset.saturating_add(length)) else {
        bail!("byte {}: the SPZ data ends inside its header", bytes.len())
    };
    Ok(digits.iter().rfold(0, |number, &digit| number << 8 | u64::from(digit)))
}

impl Header {
    fn read(bytes: &[u8]) -> Result<Self, Problem> {
        let version = number_at(bytes, 4, 4)?;
        if !(2..=4).contains(&version) {
            bail!("the file has version {version} of SPZ; only 2 to 4 can be read");
        }
        let [degree, fraction_bits, flags, _] = (number_at(bytes, 12, 4)? as u32).to_le_bytes();
        if degree > 4 || fraction_bits > 31 {
            bail!("byte 12: no SPZ file has degree {degree} and {fraction_bits} fractional bits");
        }
        let (count, coefficients) =
            (number_at(bytes, 8, 4)? as usize, (degree * (degree + 2)).into());
        Ok(Self { version, count, coefficients, fraction_bits, flags })
    }

    /// The bytes that a splat has in each stream.
    fn widths(&self) -> [usize; 6] {
        [9, 1, 3, 3, if self.version == 2 { 3 } else { 4 }, 3 * self.coefficients]
    }

    fn split<'a>(&self, bytes: &'a [u8]) -> Result<Body<'a>, Problem> {
        let (mut rest, mut streams) = (&bytes[16..], Vec::new());
        for (width, name) in self.widths().into_iter().zip(STREAMS) {
            let Some(stream) = rest.split_off(..width * self.count) else {
                bail!("the SPZ data ends inside the {name} of its {} splats", self.count)
            };
            streams.push(stream.into());
        }
        Ok((streams, rest))
    }

    fn unpack<'a>(&self, bytes: &'a [u8], context: &Context) -> Result<Body<'a>, Problem> {
        let sizes = self.widths().map(|width| width * self.count);
        let (table, wanted) =
            (number_at(bytes, 16, 4)? as usize, sizes.iter().filter(|&&it| it > 0));
        let count = usize::from(bytes[15]);
        if count != wanted.count() {
            bail!("byte 15: {count} streams do not fit the rest of the header");
        }
        let (Some(extensions), Some(mut rest)) =
            (bytes.get(32..table), bytes.get(table + 16 * count..))
        else {
            bail!("byte 16: the table of streams at byte {table} is not inside the file")
        };
        let mut streams = Vec::new();
        for (number, (size, name)) in sizes.into_iter().zip(STREAMS).take(count).enumerate() {
            let entry = table + 16 * number;
            if number_at(bytes, entry + 8, 8)? != size as u64 {
                bail!("byte {entry}: the size of the {name} does not fit {} splats", self.count);
            }
            let Some(packed) = rest.split_off(..number_at(bytes, entry, 8)? as usize) else {
                bail!("byte {}: the file ends inside the {name}", bytes.len())
            };
            context.charge(size as u64)?;
            streams.push((packed, size, name));
        }
        let mut streams = try_map(streams, |(packed, size, name)| {
            unpack_zstd(packed, size)
                .map(Cow::Owned)
                .map_err(|it| it.at(format_args!("the {name}")))
        })?;
        streams.resize(STREAMS.len(), Cow::default());
        Ok((streams, extensions))
    }
}

fn unpack_zstd(packed: &[u8], size: usize) -> Result<Vec<u8>, Problem> {
    let mut bytes = large_zeroed(size);
    // The decoder's window grows by doubling, up to all of the data.
    let _claim = memory::claim(3 * size + (1 << 20));
    match memory::tolerate_panic(|| FrameDecoder::new().decode_all(packed, &mut bytes)) {
        Some(Ok(length)) if length == size => Ok(bytes),
        Some(Err(cause)) => bail!("the Zstandard data is damaged: {cause}"),
        _ => bail!("the Zstandard data is damaged or incomplete"),
    }
}

/// An extension is a type, a length and that many bytes.
fn stated_up(mut extensions: &[u8], context: &Context) -> Option<Axis> {
    while number_at(extensions, 0, 4).ok()? != COORDINATE_SYSTEM {
        extensions = extensions.get(8 + number_at(extensions, 4, 4).ok()? as usize..)?;
    }
    // Counted from 0, its bits say: x is right, the vertical is up, the third axis is forward, and
    // the vertical is z.
    let system = number_at(extensions, 8, 4).ok()?.checked_sub(1).filter(|&it| it < 16)?;
    if system < 8 && system.count_ones() % 2 == 1 {
        context.warn("the file's axes are left-handed, so it is shown mirrored");
    }
    Some(
        [Axis::NegativeY, Axis::Y, Axis::NegativeZ, Axis::Z]
            [(system >> 1 & 1 | system >> 2 & 2) as usize],
    )
}
