//! Parsing an OBJ file's lines, in parallel chunks.
//!
//! A first pass only counts each chunk's vertices. With those counts, the second can resolve
//! negative indices, and check every index while it still knows the line.

use std::borrow::Cow;

use glam::{DVec3, Vec2, Vec3};

use super::polypaint::Polypaint;
use crate::import::context::Context;
use crate::import::meshing::{Faces, NO_COLOR};
use crate::import::problem::{Problem, bail, quoted, try_map};
use crate::import::text::{self, Words};
use crate::memory::{self, Collect, Grow};
use crate::parallel;
use crate::scene::Smoothing;

/// The index of a corner's texture coordinate or normal where it has none.
pub(super) const NONE: u32 = u32::MAX;

/// Numbers of `v`, `vt` and `vn` statements.
type Counts = [usize; 3];
const COUNTED: [&str; 3] = ["vertex", "texture coordinate", "normal"];

/// A statement that applies to the geometry after it.
pub(super) enum Change {
    Library(String),
    Material(String),
    Object(String),
    Group(String),
    Smoothing(Smoothing),
}

/// What some consecutive lines hold. All indices count from 0 in the whole file.
#[derive(Default)]
pub(super) struct Chunk {
    pub positions: Vec<DVec3>,
    /// May end before `positions` does.
    pub colors: Vec<[f32; 4]>,
    pub polypaint: Polypaint,
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
    pub faces: Faces,
    /// Each corner's texture coordinate and normal. May end before the corners do.
    pub corner_attributes: Vec<[u32; 2]>,
    pub lines: Vec<[u32; 3]>,
    pub points: Vec<[u32; 3]>,
    /// Each change, with the chunk's [`Self::primitive_counts`] before it.
    pub changes: Vec<([usize; 3], Change)>,
    before: Counts,
    in_file: Counts,
    first_ignored: Option<String>,
}

pub(super) fn read(original: &[u8], context: &Context) -> Result<Vec<Chunk>, Problem> {
    let text = join_continued_lines(original);
    let chunks = text::chunks(&text);
    let mut in_file = [0; 3];
    let counts = parallel::map(&chunks, |chunk| count_vertices(chunk));
    let before = |counts: Counts| {
        let after = [0, 1, 2].map(|kind| in_file[kind] + counts[kind]);
        std::mem::replace(&mut in_file, after)
    };
    let starts: Vec<_> = counts.iter().copied().map(before).collect();
    in_file.into_iter().try_for_each(|count| context.check_mesh_size(count))?;

    let chunks = try_map(chunks.into_iter().zip(starts).zip(counts), |((lines, before), own)| {
        let mut chunk = Chunk { before, in_file, ..Chunk::default() };
        chunk.positions.reserve_fallibly(own[0]);
        chunk.uvs.reserve_fallibly(own[1]);
        chunk.normals.reserve_fallibly(own[2]);
        for line in text::lines(lines) {
            // Joining lines keeps every offset, so the original still knows the line's number.
            chunk.read_line(line).map_err(|problem| {
                problem.at(text::line_at(original, text::offset_of(&text, line)))
            })?;
        }
        context.progress().advance(lines.len());
        Ok(chunk)
    })?;
    let last_line = &text[memchr::memrchr2(b'\n', b'\r', &text).map_or(0, |end| end + 1)..];
    if words_of(last_line).next() == Some(b"f") && words_of(last_line).count() < 4 {
        bail!("{}: the file ends inside a face", text::line_at(original, original.len()));
    }
    if let Some(keyword) = chunks.iter().find_map(|chunk| chunk.first_ignored.as_deref()) {
        context.warn(format_args!("statements such as {keyword} are not drawn"));
    }
    Ok(chunks)
}

/// Blanks out each backslash that continues a line, with the line ending after it.
fn join_continued_lines(text: &[u8]) -> Cow<'_, [u8]> {
    let mut joined = Cow::from(text);
    // Where the last continued line went on, so that a long statement is not searched again.
    let mut continued_at = None;
    for backslash in memchr::memchr_iter(b'\\', text) {
        let after = &text[backslash + 1..];
        let mut rest = &after[after.iter().take_while(|byte| b" \t".contains(byte)).count()..];
        if !matches!(rest, [b'\r' | b'\n', ..]) {
            continue;
        }
        text::take_line(&mut rest);
        let line_start =
            memchr::memrchr2(b'\n', b'\r', &text[..backslash]).map_or(0, |end| end + 1);
        let line = &text[line_start..backslash];
        // A comment or a name may well end with a Windows folder.
        let is_text =
            line.contains(&b'#') || matches!(words_of(line).next(), Some(b"g" | b"o" | b"usemtl"));
        if continued_at == Some(line_start) || !is_text {
            let end = text.len() - rest.len();
            if let Cow::Borrowed(_) = joined {
                joined = memory::copied(text).into();
            }
            joined.to_mut()[backslash..end].fill(b' ');
            continued_at = Some(end);
        }
    }
    joined
}

/// Concatenated files have byte-order marks at the start of later lines.
#[inline]
fn words_of(line: &[u8]) -> Words<'_> {
    Words::new(line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(line))
}

fn count_vertices(mut lines: &[u8]) -> Counts {
    let mut counts = [0; 3];
    // Most lines are faces, which one search passes over together.
    while let Some(letter) = memchr::memchr(b'v', lines) {
        let end_before = lines[..letter].iter().rposition(|byte| matches!(byte, b'\n' | b'\r'));
        lines = &lines[end_before.map_or(0, |end| end + 1)..];
        match words_of(text::take_line(&mut lines).unwrap_or_default()).next() {
            Some(b"v") => counts[0] += 1,
            Some(b"vt") => counts[1] += 1,
            Some(b"vn") => counts[2] += 1,
            _ => {}
        }
    }
    counts
}

impl Chunk {
    /// Triangles, lines and points.
    pub fn primitive_counts(&self) -> [usize; 3] {
        [self.faces.triangle_count(), self.lines.len(), self.points.len()]
    }

    fn read_line(&mut self, line: &[u8]) -> Result<(), Problem> {
        let mut words = words_of(line);
        match words.next().unwrap_or_default() {
            b"v" => self.read_vertex(words)?,
            b"vt" => {
                let (u, v) =
                    (words.number()?, if words.is_finished() { 0.0 } else { words.number()? });
                self.uvs.push_fallibly(Vec2::new(u as f32, (1.0 - v) as f32));
            }
            b"vn" => self.normals.push_fallibly(DVec3::from(words.numbers()?).as_vec3()),
            b"f" | b"fo" => self.read_face(words)?,
            b"l" => {
                let path = self.vertices(words)?;
                self.lines.extend_fallibly(path.windows(2).map(|ends| [ends[0], ends[1], ends[1]]));
            }
            b"p" => self
                .points
                .extend_fallibly(self.vertices(words)?.into_iter().map(|index| [index; 3])),
            b"mtllib" => self.change(Change::Library(words.name().into())),
            b"usemtl" => self.change(Change::Material(words.name().into())),
            b"o" => self.change(Change::Object(words.name().into())),
            b"g" => self.change(Change::Group(words.name().into())),
            b"s" => self.change(Change::Smoothing(match words.next() {
                Some(b"off" | b"0") | None => Smoothing::Flat,
                Some(group) => Smoothing::Group(text::decode(group).parse().unwrap_or(1)),
            })),
            b"" => {
                let vertices = self.before[0] + self.positions.len();
                self.polypaint.read_comment(words.rest(), vertices, !self.faces.sizes.is_empty());
            }
            // Settings of free-form geometry and of other renderers.
            b"vp" | b"cstype" | b"deg" | b"parm" | b"end" | b"mg" | b"usemap" | b"maplib" => {}
            other => drop(self.first_ignored.get_or_insert_with(|| quoted(&text::decode(other)))),
        }
        Ok(())
    }

    fn change(&mut self, change: Change) {
        self.changes.push_fallibly((self.primitive_counts(), change));
    }

    fn read_vertex(&mut self, mut words: Words) -> Result<(), Problem> {
        let position = words.numbers()?;
        // A lone fourth number is a weight, which only curves use.
        if let [red, green, blue, ..] = *words.some_numbers(&mut [0.0; 3])? {
            self.colors.resize_fallibly(self.positions.len(), NO_COLOR);
            self.colors.push_fallibly([red, green, blue, 1.0].map(|value| value as f32));
        }
        self.positions.push_fallibly(position.into());
        Ok(())
    }

    fn read_face(&mut self, mut words: Words) -> Result<(), Problem> {
        let first = self.faces.corners.len();
        while !words.is_finished() {
            let [position, uv, normal] = self.corner(&mut words)?;
            if [uv, normal] != [NONE; 2] {
                self.corner_attributes.resize_fallibly(self.faces.corners.len(), [NONE; 2]);
                self.corner_attributes.push_fallibly([uv, normal]);
            }
            self.faces.corners.push_fallibly(position);
        }
        if !self.faces.close(first) {
            self.corner_attributes.truncate(first);
        }
        Ok(())
    }

    fn vertices(&self, mut words: Words) -> Result<Vec<u32>, Problem> {
        std::iter::from_fn(|| (!words.is_finished()).then(|| Ok(self.corner(&mut words)?[0])))
            .try_collect_fallibly()
    }

    /// Reads `v`, `v/vt`, `v//vn` or `v/vt/vn`.
    #[inline(always)]
    fn corner(&self, words: &mut Words) -> Result<[u32; 3], Problem> {
        let mut indices = [NONE; 3];
        let mut rest = words.rest();
        for kind in 0..3 {
            let written = take_integer(&mut rest);
            // Exporters write 0, or indices into lists that they never wrote, for "none".
            if kind == 0 || (written != 0 && self.in_file[kind] > 0) {
                indices[kind] =
                    self.resolve(kind, written).ok_or_else(|| self.bad_corner(*words, kind))?;
            }
            match rest {
                [b'/', tail @ ..] => rest = tail,
                [] | [..=b' ' | b'#', ..] => {
                    *words = Words::new(rest);
                    return Ok(indices);
                }
                _ => break,
            }
        }
        bail!("{} is not a vertex index", first_word(*words))
    }

    /// Positive indices count from 1, and negative ones back from this line.
    #[inline]
    fn resolve(&self, kind: usize, written: i64) -> Option<u32> {
        let so_far =
            || self.before[kind] + [self.positions.len(), self.uvs.len(), self.normals.len()][kind];
        let index = if written < 0 { so_far() as i64 + written } else { written - 1 };
        (0..self.in_file[kind] as i64).contains(&index).then_some(index as u32)
    }

    #[cold]
    fn bad_corner(&self, words: Words, kind: usize) -> Problem {
        let word = first_word(words);
        let what = COUNTED[kind];
        let count = self.in_file[kind];
        Problem::new(format_args!("{word} names no {what}; the file has {count}, counted from 1"))
    }
}

fn first_word(mut words: Words) -> String {
    quoted(&text::decode(words.next().unwrap_or_default()))
}

/// Splits off a whole number; 0 if there is none. One that is too large for any list saturates.
#[inline]
fn take_integer(text: &mut &[u8]) -> i64 {
    let sign = if text.first() == Some(&b'-') { -1 } else { 1 };
    if let [b'-' | b'+', rest @ ..] = *text {
        *text = rest;
    }
    let mut value = 0_i64;
    while let [digit @ b'0'..=b'9', rest @ ..] = *text {
        value = (value * 10 + i64::from(digit - b'0')).min(1 << 40);
        *text = rest;
    }
    sign * value
}
