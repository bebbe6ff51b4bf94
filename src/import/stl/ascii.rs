//! ASCII STL.

use glam::{DAffine3, DVec3};

use crate::import::context::Context;
use crate::import::meshing::{self, Faces};
use crate::import::problem::{Problem, bail, quoted, try_map};
use crate::import::text::{self, Words};
use crate::memory::Grow;
use crate::scene::Mesh;

#[derive(Default)]
struct Chunk<'a> {
    vertices: Vec<DVec3>,
    /// For each `endloop`, how many of the chunk's vertices came before it.
    loop_ends: Vec<usize>,
    last_keyword: Option<&'a [u8]>,
}

/// The mesh, and the transform that takes it back to the file's coordinates.
pub(super) fn read(text: &[u8], context: &Context) -> Result<(Mesh, DAffine3), Problem> {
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
            faces[0].corners.extend_fallibly(face_start as u32..face_end as u32);
            faces[0].close(first);
            face_start = face_end;
        }
        chunk_start += chunk.vertices.len();
    }
    let (positions, to_file) =
        meshing::recenter(meshing::concat(&mut chunks, |chunk| &mut chunk.vertices));
    let primitives = Faces::join(&mut faces, |faces| faces, context).triangulate(&positions);
    Ok((Mesh { primitives, positions, ..Mesh::default() }, to_file))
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
                self.vertices.push_fallibly(words.numbers()?.into());
            } else if is(b"endloop") {
                self.loop_ends.push_fallibly(self.vertices.len());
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
