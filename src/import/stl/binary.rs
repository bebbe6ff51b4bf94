//! Binary STL. It is little-endian, with no alignment:
//!
//! ```text
//! header: | free text, 80 bytes | triangle count, u32 |
//! record: | normal, 3 f32 | corners, 9 f32 | attribute, u16 |   once for each triangle
//! ```

use glam::{DAffine3, Vec3};

use super::colors::corner_colors;
use crate::import::context::Context;
use crate::import::meshing::{self, Origin};
use crate::import::problem::{Problem, bail};
use crate::scene::Mesh;

/// The size of the header: 80 bytes of free text, and the number of triangles.
const HEADER: usize = 84;
/// The size of a triangle: a normal, three corners, and two bytes that may hold a colour.
const RECORD: usize = 50;
/// From here on, a count that the file does not back is taken for text or uninitialised memory,
/// and not for the count of a truncated file, which would have had 6 GB.
const LEAST_PLACEHOLDER: u64 = 1 << 27;

fn stated_count(bytes: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?).into())
}

/// Whether the length is what a binary file with this header would have, but for some padding.
/// In any other file, the four bytes of the count are most unlikely to fit.
pub(super) fn has_binary_length(bytes: &[u8]) -> bool {
    stated_count(bytes).is_some_and(|count| {
        let most_padding = if count == 0 { 0 } else { 4096 };
        ((bytes.len() - HEADER) as u64)
            .checked_sub(count * RECORD as u64)
            .is_some_and(|padding| padding <= most_padding)
    })
}

/// The mesh, and the transform that takes it back to the file's coordinates.
pub(super) fn read(bytes: &[u8], context: &Context) -> Result<(Mesh, DAffine3), Problem> {
    let records = records(bytes, context)?;
    context.check_primitives(records.len() as u64)?;
    context.check_mesh_size(3 * records.len())?;
    context.charge_for::<[Vec3; 4]>(records.len())?;

    let triangles: Vec<[Vec3; 3]> = meshing::generate(records.len(), &|first, run| {
        for (corners, record) in run.iter_mut().zip(&records[first..]) {
            *corners = bytemuck::pod_read_unaligned(&record[12..48]);
        }
    });
    let mut positions = triangles.into_flattened();
    let origin = Origin::fitting(&positions);
    origin.make_local(&mut positions);
    let primitives = meshing::generate(records.len(), &|first, run| {
        for (indices, triangle) in run.iter_mut().zip(first as u32..) {
            *indices = [0, 1, 2].map(|corner| 3 * triangle + corner);
        }
    });
    let attributes = records.iter().map(|&[.., low, high]| u16::from_le_bytes([low, high]));
    let colors = corner_colors(&bytes[..HEADER - 4], attributes, context);
    Ok((Mesh { primitives, positions, colors, ..Mesh::default() }, origin.to_file()))
}

/// The triangles. A program that streams them writes the header before it knows their number, and
/// may never come back to it.
fn records<'a>(bytes: &'a [u8], context: &Context) -> Result<&'a [[u8; RECORD]], Problem> {
    let length = bytes.len();
    let Some(stated) = stated_count(bytes) else {
        bail!("byte {length}: the file ends inside its header")
    };
    let (all, rest) = bytes[HEADER..].as_chunks::<RECORD>();
    let found = all.len();
    let all_with_warning = || {
        context.warn(format_args!(
            "the header counts {stated} triangles, but the file holds {found}; all are read"
        ));
        Ok(all)
    };
    let Some((counted, spare)) = all.split_at_checked(stated as usize) else {
        let is_big_endian = (stated as u32).swap_bytes() as usize == found;
        let is_whole = found > 0 && rest.trim_ascii().is_empty() && all.iter().any(is_triangle);
        if is_whole && (stated >= LEAST_PLACEHOLDER || is_big_endian) {
            return all_with_warning();
        }
        bail!("byte {length}: the file ends after {found} of its {stated} triangles")
    };
    // Padding repeats one byte.
    if spare.iter().all(|record| *record == [record[0]; RECORD]) {
        Ok(counted)
    } else if stated == 0 || (rest.is_empty() && spare.iter().all(is_triangle)) {
        all_with_warning()
    } else {
        context.warn(format_args!(
            "the file goes on after the {stated} triangles that its header counts"
        ));
        Ok(counted)
    }
}

/// Whether a record has finite corners and a normal that is zero or a unit vector, as other data
/// hardly ever does.
fn is_triangle(record: &[u8; RECORD]) -> bool {
    let [normal, corners @ ..]: [Vec3; 4] = bytemuck::pod_read_unaligned(&record[..48]);
    corners.iter().all(|corner| corner.is_finite())
        && (normal == Vec3::ZERO || (normal.length_squared() - 1.0).abs() < 0.01)
}
