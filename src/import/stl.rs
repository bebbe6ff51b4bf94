//! STL, in ASCII and binary. Its stored normals are often wrong, so faces are shaded flat.
//!
//! A binary file is little-endian, with no alignment:
//!
//! ```text
//! header: | free text, 80 bytes | triangle count, u32 |
//! record: | normal, 3 f32 | corners, 9 f32 | colour, u16 |   once for each triangle
//! ```

use glam::{DVec3, Vec3};

use super::context::Context;
use super::meshing::{self, Faces, Origin};
use super::probe::{Confidence, Probe};
use super::problem::{Problem, bail, quoted, try_map};
use super::text::{self, Words};
use crate::scene::{Mesh, Scene};

/// The size of the header: 80 bytes of free text, and the number of triangles.
const HEADER: usize = 84;
/// The size of a triangle: a normal, three corners, and two bytes that may hold a colour.
const RECORD: usize = 50;

pub(super) fn recognize(probe: &Probe) -> Option<Confidence> {
    // The header of a binary file is free text, so only its length can be relied on.
    if has_binary_length(probe.bytes) {
        Some(Confidence::Certain)
    } else if has_ascii_keywords(probe) {
        Some(Confidence::Signature)
    } else {
        // Many binary headers start with this word too.
        probe.starts_with(b"solid").then_some(Confidence::Guess)
    }
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    if is_ascii(&Probe::new(bytes)) {
        read_ascii(&text::start_parsing(bytes, context), context)
    } else {
        read_binary(bytes, context)
    }
}

fn is_ascii(probe: &Probe) -> bool {
    let is_plain_text = probe.is_text() && !probe.start().contains(&0);
    !has_binary_length(probe.bytes) && (is_plain_text || has_ascii_keywords(probe))
}

fn has_ascii_keywords(probe: &Probe) -> bool {
    let first = probe.first_keyword();
    if probe.is_text() {
        return first.starts_with(b"solid") || first == b"facet";
    }
    // A solid's name may be padded with NULs, which makes the file look binary.
    first.starts_with(b"solid")
        && probe.keywords().skip(1).take(4).any(|keyword| keyword == b"vertex")
}

fn stated_count(bytes: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?).into())
}

/// Whether the length is what a binary file with this header would have, but for some padding.
/// In any other file, the four bytes of the count are most unlikely to fit.
fn has_binary_length(bytes: &[u8]) -> bool {
    stated_count(bytes).is_some_and(|count| {
        let most_padding = if count == 0 { 0 } else { 4096 };
        ((bytes.len() - HEADER) as u64)
            .checked_sub(count * RECORD as u64)
            .is_some_and(|padding| padding <= most_padding)
    })
}

fn read_binary(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let length = bytes.len();
    let Some(stated) = stated_count(bytes) else {
        bail!("byte {length}: the file ends inside its header")
    };
    let (records, _) = bytes[HEADER..].as_chunks::<RECORD>();
    let spare = records.get(stated as usize..).unwrap_or_default();
    // Padding repeats one byte, so anything else is probably more triangles.
    if stated > 0 && spare.iter().any(|record| *record != [record[0]; RECORD]) {
        context.warn(format_args!(
            "the file goes on after the {stated} triangles that its header counts"
        ));
    }
    let records = match records.get(..stated as usize) {
        // A program that streams its triangles may leave the count at zero.
        Some([]) => records,
        Some(records) => records,
        None => {
            bail!("byte {length}: the file ends after {} of its {stated} triangles", records.len())
        }
    };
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
    let colors = colors(&bytes[..HEADER - 4], records);
    Ok(meshing::plain_scene(
        Mesh { primitives, positions, colors, ..Mesh::default() },
        origin.to_file(),
    ))
}

/// The corners' colours, or none. There are two conventions for five bits a channel. Materialise
/// puts `COLOR=` and a default in the header, red in the low bits, and clears the top bit on a
/// face that has its own colour. VisCAM puts blue in the low bits, and sets the top bit.
fn colors(header: &[u8], records: &[[u8; RECORD]]) -> Vec<[f32; 4]> {
    let default =
        memchr::memmem::find(header, b"COLOR=").and_then(|at| header[at + 6..].first_chunk::<3>());
    let bits = |record: &[u8; RECORD]| u16::from_le_bytes([record[48], record[49]]);
    let has_own = |record: &[u8; RECORD]| (bits(record) >> 15 == 1) == default.is_none();
    if default.is_none() && !records.iter().any(has_own) {
        return Vec::new();
    }
    // Programs that copy the header but know nothing of colour write zeros, not black.
    let is_unset = records.iter().all(|record| bits(record) == 0);
    let color = |record| {
        let [low, middle, high] =
            [0, 5, 10].map(|shift| f32::from(bits(record) >> shift & 31) / 31.0);
        match (has_own(record) && !is_unset, default) {
            (true, Some(_)) => [low, middle, high, 1.0],
            (true, None) => [high, middle, low, 1.0],
            (false, Some(&[red, green, blue])) => {
                [red, green, blue, 255].map(|byte| f32::from(byte) / 255.0)
            }
            (false, None) => meshing::NO_COLOR,
        }
    };
    let mut colors: Vec<_> = records.iter().map(color).collect();
    meshing::decode_colors(&mut colors);
    colors.into_iter().flat_map(|color| [color; 3]).collect()
}

#[derive(Default)]
struct Chunk<'a> {
    vertices: Vec<DVec3>,
    /// For each `endloop`, how many of the chunk's vertices came before it.
    loop_ends: Vec<usize>,
    last_keyword: Option<&'a [u8]>,
}

fn read_ascii(text: &[u8], context: &Context) -> Result<Scene, Problem> {
    let mut chunks = try_map(text::chunks(text), |lines| {
        let mut chunk = Chunk::default();
        for line in text::lines(lines) {
            chunk.read_line(line).map_err(|problem| problem.in_line(text, line))?;
        }
        context.progress().advance(lines.len());
        Ok(chunk)
    })?;
    match chunks
        .iter()
        .rev()
        .find_map(|chunk| chunk.last_keyword)
        .map(<[u8]>::to_ascii_lowercase)
        .as_deref()
    {
        Some(b"endsolid") | None => {}
        Some(b"endfacet" | b"solid") => {
            context.warn("'endsolid' is missing, so the file may be incomplete")
        }
        Some(_) => bail!(
            "{}: the file ends inside a facet",
            text::line_at(text, text.trim_ascii_end().len())
        ),
    }

    let mut faces = [Faces::default()];
    let mut chunk_start = 0;
    let mut face_start = 0;
    for chunk in &chunks {
        context.check_mesh_size(chunk_start + chunk.vertices.len())?;
        for face_end in chunk.loop_ends.iter().map(|end| chunk_start + end) {
            let first = faces[0].corners.len();
            faces[0].corners.extend(face_start as u32..face_end as u32);
            faces[0].close(first);
            face_start = face_end;
        }
        chunk_start += chunk.vertices.len();
    }
    let (positions, to_file) =
        meshing::recenter(meshing::concat(&mut chunks, |chunk| &mut chunk.vertices));
    let primitives = Faces::join(&mut faces, |faces| faces, context).triangulate(&positions);
    Ok(meshing::plain_scene(Mesh { primitives, positions, ..Mesh::default() }, to_file))
}

impl<'a> Chunk<'a> {
    fn read_line(&mut self, line: &'a [u8]) -> Result<(), Problem> {
        let mut words = Words::new(line);
        while let Some(keyword) = words.next() {
            let is = |name: &[u8]| keyword.eq_ignore_ascii_case(name);
            let starts = |name: &[u8]| {
                keyword.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name))
            };
            self.last_keyword = Some(keyword);
            if is(b"vertex") {
                self.vertices.push(words.numbers()?.into());
            } else if is(b"endloop") {
                self.loop_ends.push(self.vertices.len());
            } else if is(b"normal") {
                words.nth(2);
            } else if is(b"end") {
                // Some write "end loop", "end facet" and "end solid".
                let ended = words.next().unwrap_or_default().to_ascii_lowercase();
                let joined: &[u8] = [&b"endloop"[..], b"endfacet"]
                    .into_iter()
                    .find(|name| name[3..] == ended)
                    .unwrap_or(b"endsolid");
                self.read_line(joined)?;
                if joined == b"endsolid" {
                    break;
                }
            } else if starts(b"solid") || starts(b"endsolid") || is(b"color") {
                self.last_keyword = Some(if starts(b"end") { b"endsolid" } else { b"solid" });
                // A name takes the rest of the line, unless the whole file is one line.
                let is_facet = |words: &Words| {
                    let mut pair = words.take(2).map(<[u8]>::to_ascii_lowercase);
                    pair.next().is_some_and(|word| word == b"facet")
                        && pair.next().is_some_and(|word| word == b"normal")
                };
                while !is_facet(&words)
                    && let Some(word) = words.next()
                {
                    if word.eq_ignore_ascii_case(b"endsolid") {
                        self.last_keyword = Some(word);
                    }
                }
            } else if !(is(b"facet") || is(b"outer") || is(b"loop") || is(b"endfacet")) {
                bail!("{} is not a keyword of STL", quoted(&text::decode(keyword)));
            }
        }
        Ok(())
    }
}
