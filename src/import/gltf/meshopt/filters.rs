//! The filters that turn decoded elements into unit vectors, quaternions, floats or colours.
//!
//! The specification allows an error of one unit in the last place. These round as meshoptimizer
//! does, so their arithmetic must not be reordered.

use std::f32::consts::SQRT_2;

use crate::import::problem::{Problem, bail};

pub(super) fn apply(filter: &str, stride: usize, bytes: &mut [u8]) -> Result<(), Problem> {
    match (filter, stride) {
        ("OCTAHEDRAL", 4) => {
            for element in bytes.as_chunks_mut::<4>().0 {
                *element =
                    octahedral(element.map(|byte| i16::from(byte as i8)), 127.0)?.map(|n| n as u8);
            }
        }
        ("OCTAHEDRAL", 8) => map_shorts(bytes, |element| octahedral(element, 32_767.0))?,
        ("QUATERNION", 8) => map_shorts(bytes, |element| Ok(quaternion(element)))?,
        ("EXPONENTIAL", _) => {
            for word in bytes.as_chunks_mut().0 {
                *word = exponential(i32::from_le_bytes(*word)).to_le_bytes();
            }
        }
        ("COLOR", 4) => {
            for element in bytes.as_chunks_mut::<4>().0 {
                let [y, co, cg, alpha] = *element;
                let chroma = [co as i8, cg as i8].map(i32::from);
                *element = color(y.into(), chroma, alpha.into(), 255.0)?.map(|n| n as u8);
            }
        }
        ("COLOR", 8) => map_shorts(bytes, |[y, co, cg, alpha]| {
            let rgba = color(y as u16, [co.into(), cg.into()], alpha as u16, 65_535.0)?;
            Ok(rgba.map(|n| n as i16))
        })?,
        ("OCTAHEDRAL" | "QUATERNION" | "COLOR", _) => {
            bail!("the filter {filter} cannot have a stride of {stride}")
        }
        _ => bail!("the filter '{filter}' is unknown"),
    }
    Ok(())
}

fn map_shorts(
    bytes: &mut [u8],
    filter: impl Fn([i16; 4]) -> Result<[i16; 4], Problem>,
) -> Result<(), Problem> {
    for element in bytes.as_chunks_mut::<2>().0.as_chunks_mut().0 {
        *element = filter(element.map(i16::from_le_bytes))?.map(i16::to_le_bytes);
    }
    Ok(())
}

/// `value * scale` to the nearest integer, with halves going away from zero.
#[inline]
fn scaled(value: f32, scale: f32) -> i16 {
    (value * scale + 0.5_f32.copysign(value)) as i32 as i16
}

/// A unit vector of the length `unit`, from a point on an unfolded octahedron whose radius is the
/// third component. The fourth passes through.
#[inline]
fn octahedral([u, v, radius, rest]: [i16; 4], unit: f32) -> Result<[i16; 4], Problem> {
    let (u, v) = (f32::from(u), f32::from(v));
    let z = f32::from(radius) - u.abs() - v.abs();
    // The lower half is folded outward over the square's corners.
    let [x, y] = [u, v].map(|value| value - z.min(0.0).copysign(value));
    let length = (x * x + y * y + z * z).sqrt();
    if length == 0.0 {
        bail!("a unit vector in it is zero");
    }
    let [x, y, z] = [x, y, z].map(|value| scaled(value, unit / length));
    Ok([x, y, z, rest])
}

/// A unit quaternion from its three smallest components, times the root of 2. The fourth value is
/// their unit, and its low two bits say which component is missing.
#[inline]
fn quaternion([x, y, z, tag]: [i16; 4]) -> [i16; 4] {
    let [x, y, z, unit] = [x, y, z, tag | 3].map(f32::from);
    let largest = (unit * unit * 2.0 - x * x - y * y - z * z).max(0.0).sqrt();
    let scale = 32_767.0 / SQRT_2 / unit;
    let from_largest = [largest, x, y, z].map(|value| scaled(value, scale));
    std::array::from_fn(|place| from_largest[(place + 4 - (tag & 3) as usize) % 4])
}

/// The top byte is a signed power of two, and the other three a signed factor.
#[inline]
fn exponential(word: i32) -> f32 {
    let power = f32::from_bits((((word >> 24) + 127) as u32) << 23);
    power * (word << 8 >> 8) as f32
}

/// RGBA up to `full`, from YCoCg. The highest set bit of `alpha` marks how many bits the others
/// have, and the bits below it are the alpha.
#[inline]
fn color(y: u16, [co, cg]: [i32; 2], alpha: u16, full: f32) -> Result<[i32; 4], Problem> {
    if alpha == 0 {
        bail!("a colour in it has no precision");
    }
    let largest = i32::from(u16::MAX >> alpha.leading_zeros());
    let (y, alpha) = (i32::from(y), i32::from(alpha));
    let rgba = [y + co - cg, y + cg, y - co - cg, (alpha << 1 & largest) | (alpha & 1)];
    let scale = full / largest as f32;
    Ok(rgba.map(|value| (value as f32 * scale + 0.5) as i32))
}
