//! Sequential JPEGs that are not interleaved: their components are spread over several scans.
//!
//! Each scan is wrapped in a JPEG of its own, whose frame has just that scan's components at their
//! own resolution. The decoded planes are then upsampled and converted to RGB here.

use zune_jpeg::zune_core::colorspace::ColorSpace;

use super::frame::{Component, Frame, finest_sampling};
use super::interleaved::{Decoder, USES_SIMD};
use super::segments::{APP14, END_OF_IMAGE, SEQUENTIAL_FRAMES, START_OF_SCAN, Segment, segments};
use crate::import::bitmap::guards::damaged;
use crate::import::bitmap::raster::Pixels;
use crate::import::problem::{Problem, bail};
use crate::memory::{self, Collect};
use crate::parallel;
use crate::simd::large_zeroed;

/// One component's samples.
struct Plane {
    samples: Vec<u8>,
    size: [usize; 2],
    /// Along each axis, the plane has `sampling` samples for every `finest` pixels.
    sampling: [usize; 2],
    finest: [usize; 2],
}

/// The frame's size must have been checked.
pub(super) fn decode(file: &[u8], frame: &Frame) -> Result<Pixels, Problem> {
    let count = frame.components.len();
    if count < 3 {
        bail!("a JPEG with {count} channels cannot be used");
    }
    let mut planes: [Option<Plane>; 4] = Default::default();
    for scan in segments(file).filter(|segment| segment.marker == START_OF_SCAN) {
        let place_of = |&[id, _]: &[u8; 2]| frame.components.iter().position(|one| one.id == id);
        let [listed @ 1..=3, entries @ .., _, _, _] = scan.payload else {
            return Err(damaged("the header of a scan is not valid"));
        };
        let places: Option<Vec<_>> = entries.as_chunks().0.iter().map(place_of).collect();
        let Some(places) = places.filter(|places| places.len() == usize::from(*listed)) else {
            return Err(damaged("a scan's components are not those of the frame"));
        };
        // Each component has one scan, so any more would only cost time.
        if places.iter().all(|&place| planes[place].is_none()) {
            let components: Vec<_> = places.iter().map(|&place| frame.components[place]).collect();
            for (place, plane) in
                places.into_iter().zip(decode_scan(file, frame, scan, &components)?)
            {
                planes[place] = Some(plane);
            }
        }
    }

    let ([width, height], is_ycbcr) = (frame.size, frame.is_ycbcr(file));
    let mut rgba = large_zeroed(width * height);
    parallel::for_each_chunk(&mut rgba, 16 * width, |first, rows| {
        for (row, y) in rows.chunks_mut(width).zip(first / width..) {
            for (x, pixel) in row.iter_mut().enumerate() {
                // A file that ends early lacks some planes.
                let sample = |plane: &Option<Plane>| plane.as_ref().map_or(128, |one| one.at(x, y));
                *pixel = to_rgba(planes.each_ref().map(sample), is_ycbcr, count == 4);
            }
        }
    });
    Ok(Pixels { width, bytes: rgba.into_flattened() })
}

/// A plane for each of the scan's `components`.
fn decode_scan(
    file: &[u8],
    frame: &Frame,
    scan: Segment,
    components: &[Component],
) -> Result<Vec<Plane>, Problem> {
    let (sampling, finest) = (finest_sampling(components), finest_sampling(&frame.components));
    let size = [0, 1].map(|axis| (frame.size[axis] * sampling[axis]).div_ceil(finest[axis]));
    // The decoder garbles a frame whose first component is not its finest.
    if components[0].sampling != sampling {
        bail!("a JPEG whose luma is coarser than the chroma in its scan cannot be read");
    }
    let mut wrapped = memory::with_capacity(scan.offset + scan.bytes.len() + 2);
    for segment in segments(file).take_while(|segment| segment.offset < scan.offset) {
        match segment.marker {
            START_OF_SCAN | APP14 => {}
            marker if SEQUENTIAL_FRAMES.contains(&marker) => {
                wrapped.extend(frame_header(marker, size, components))
            }
            _ => wrapped.extend_from_slice(segment.bytes),
        }
    }
    wrapped.extend_from_slice(scan.bytes);
    wrapped.extend([0xFF, END_OF_IMAGE]);

    let decoder = Decoder::new(&wrapped, USES_SIMD)?;
    let space = if components.len() == 2 { ColorSpace::LumaA } else { decoder.stored };
    let decoded = decoder.decode(space)?;
    if decoded.len() != size[0] * size[1] * components.len() {
        return Err(damaged("a scan's size is not that of the frame"));
    }
    let plane = |channel: usize| {
        let samples =
            decoded[channel..].iter().step_by(components.len()).copied().collect_fallibly();
        Plane { samples, size, sampling, finest }
    };
    Ok((0..components.len()).map(plane).collect())
}

fn frame_header(marker: u8, [width, height]: [usize; 2], components: &[Component]) -> Vec<u8> {
    let count = components.len() as u8;
    let mut header = vec![0xFF, marker, 0, 8 + 3 * count, 8];
    header.extend([height, width].into_iter().flat_map(|side| (side as u16).to_be_bytes()));
    header.push(count);
    for &Component { entry: [id, factors, table], .. } in components {
        // A scan of one component has its blocks in plain rows, whatever its factors are.
        header.extend([id, if count == 1 { 0x11 } else { factors }, table]);
    }
    header
}

impl Plane {
    /// The value at a pixel. As in libjpeg, a plane that is at most halved along each axis is
    /// interpolated, and the samples of any other are repeated.
    fn at(&self, x: usize, y: usize) -> u8 {
        let Self { samples, size, sampling, finest } = self;
        if sampling == finest {
            return samples[y * size[0] + x];
        }
        let is_halved = [0, 1].map(|axis| 2 * sampling[axis] == finest[axis]);
        let is_smooth = (0..2).all(|axis| is_halved[axis] || sampling[axis] == finest[axis]);
        let [columns, rows] = [(0, x), (1, y)].map(|(axis, pixel)| {
            let near = pixel * sampling[axis] / finest[axis];
            let far = if pixel % 2 == 0 { near.saturating_sub(1) } else { near + 1 };
            [near, if is_smooth && is_halved[axis] { far.min(size[axis] - 1) } else { near }]
        });
        let blend = |[near, far]: [u16; 2]| (3 * near + far + 2) / 4;
        blend(columns.map(|x| blend(rows.map(|y| samples[y * size[0] + x].into())))) as u8
    }
}

/// A fourth sample is black ink. Adobe's programs store all four inks inverted.
fn to_rgba([a, b, c, black]: [u8; 4], is_ycbcr: bool, has_black: bool) -> [u8; 4] {
    let mut rgb = [a, b, c];
    if is_ycbcr {
        // JFIF's matrix, in fixed point with 14 bits.
        let (luma, [blue, red]) = (i32::from(a) << 14, [b, c].map(|value| i32::from(value) - 128));
        rgb = [22_970 * red, -11_700 * red - 5638 * blue, 29_032 * blue]
            .map(|chroma| ((luma + chroma + 8191) >> 14).clamp(0, 255) as u8);
    }
    if has_black {
        let cleared = |value: u8| u32::from(if is_ycbcr { 255 - value } else { value });
        rgb = rgb.map(|value| ((cleared(value) * u32::from(black) + 127) / 255) as u8);
    }
    [rgb[0], rgb[1], rgb[2], 255]
}
