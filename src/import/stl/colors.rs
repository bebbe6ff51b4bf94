//! Face colours in the 16-bit attributes of binary STL, at five bits a channel.
//!
//! | Convention | Header | Low bits | Top bit of a face that has its own colour |
//! |---|---|---|---|
//! | Materialise | `COLOR=` and a default colour | Red | Clear |
//! | VisCAM | Anything | Blue | Set |

use memchr::memmem;

use crate::import::context::Context;
use crate::import::meshing;
use crate::memory::Collect;

const COLOR_BITS: u16 = 0x7FFF;
/// What Microsoft's debug runtime fills uninitialised stack and heap memory with.
const UNINITIALISED: [u16; 2] = [0xCCCC, 0xCDCD];

/// The corners' colours, or none. `attributes` has an item for each triangle.
pub(super) fn corner_colors(
    header: &[u8],
    attributes: impl Iterator<Item = u16> + Clone,
    context: &Context,
) -> Vec<[f32; 4]> {
    let default =
        memmem::find(header, b"COLOR=").and_then(|at| header[at + 6..].first_chunk::<3>());
    let has_own = |bits: u16| (bits > COLOR_BITS) == default.is_none();
    // Programs that copy the header but know nothing of colour write zeros, not black.
    let mut are_colors =
        attributes.clone().any(has_own) && attributes.clone().any(|bits| bits != 0);
    if are_colors && is_noise(header, attributes.clone(), has_own) {
        context.warn("the triangles' spare bytes look like noise, and are not read as colours");
        are_colors = false;
    }
    if default.is_none() && !are_colors {
        return Vec::new();
    }
    let color = |bits: u16| {
        let [low, middle, high] = [0, 5, 10].map(|shift| f32::from(bits >> shift & 31) / 31.0);
        match (are_colors && has_own(bits), default) {
            (true, Some(_)) => [low, middle, high, 1.0],
            (true, None) => [high, middle, low, 1.0],
            (false, Some(&[red, green, blue])) => {
                [red, green, blue, 255].map(|byte| f32::from(byte) / 255.0)
            }
            (false, None) => meshing::NO_COLOR,
        }
    };
    let mut colors = attributes.map(color).collect_fallibly();
    meshing::decode_colors(&mut colors);
    colors.into_iter().flat_map(|color| [color; 3]).collect_fallibly()
}

/// A program that writes colours gives all faces without one the same bits. In leftover memory or
/// in numbers of faces, those bits vary as much as the others.
fn is_noise(
    header: &[u8],
    mut attributes: impl Iterator<Item = u16> + Clone,
    has_own: impl Fn(u16) -> bool,
) -> bool {
    let is_blank = |bits: u16| matches!(bits & COLOR_BITS, 0 | COLOR_BITS);
    let mut unused = attributes.clone().filter(|&bits| !has_own(bits) && !is_blank(bits));
    // This scanning program is known to leave the bytes uninitialised.
    memmem::find(header, b"VXelements").is_some()
        || unused.next().is_some_and(|first| unused.any(|bits| bits != first))
        || attributes.all(|bits| UNINITIALISED.contains(&bits))
}
