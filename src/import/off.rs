//! Geomview's Object File Format, in ASCII.

use glam::{DVec3, Vec3};

use super::context::Context;
use super::meshing::{self, Faces};
use super::probe::{Confidence, Probe};
use super::problem::{Problem, try_map};
use super::text::{self, Rows, Words};
use crate::memory::Grow;
use crate::scene::{Mesh, Scene, Smoothing, fill_normals};

/// Splits a word like `CNOFF` into the letters before `OFF` and whatever follows it.
fn split_keyword(word: &[u8]) -> Option<(&[u8], &[u8])> {
    let at = word.windows(3).position(|letters| letters.eq_ignore_ascii_case(b"off"))?;
    let (prefix, rest) = (&word[..at], &word[at + 3..]);
    let is_prefix = prefix.iter().all(|letter| b"STCNstcn4".contains(letter));
    (is_prefix && rest.iter().all(u8::is_ascii_digit)).then_some((prefix, rest))
}

#[derive(Clone, Copy, Default)]
struct Header {
    has_normals: bool,
    has_uvs: bool,
    vertex_count: usize,
    face_count: usize,
}

#[derive(Default)]
struct Chunk {
    positions: Vec<DVec3>,
    normals: Vec<Vec3>,
    /// One for each vertex or face of the chunk, or none if none of them has one.
    colors: Vec<[f32; 4]>,
    faces: Faces,
}

pub(super) fn recognize(probe: &Probe) -> Option<Confidence> {
    (probe.is_text() && split_keyword(&probe.first_keyword()).is_some())
        .then_some(Confidence::Signature)
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let text = &*text::start_parsing(bytes, context);
    let mut rest = text;
    let header = read_header(text, &mut rest)?;
    context.check_mesh_size(header.vertex_count)?;
    let mut read_rows =
        |count, what, read_row: fn(&mut Chunk, Words, Header) -> Result<(), Problem>| {
            try_map(Rows::split_off(text, &mut rest, count, what)?, |rows| {
                let mut chunk = Chunk::default();
                rows.read(text, context, |words| read_row(&mut chunk, *words, header))?;
                Ok(chunk)
            })
        };
    let mut vertices = read_rows(header.vertex_count, "vertices", Chunk::read_vertex)?;
    let mut polygons = read_rows(header.face_count, "faces", Chunk::read_face)?;

    let colors = join_colors(&mut vertices, |chunk| chunk.positions.len());
    let face_colors = join_colors(&mut polygons, |chunk| chunk.faces.sizes.len());
    let (positions, to_file) =
        meshing::recenter(meshing::concat(&mut vertices, |chunk| &mut chunk.positions));
    let normals = meshing::concat(&mut vertices, |chunk| &mut chunk.normals);
    let mut mesh = Mesh { positions, normals, colors, ..Mesh::default() };
    let mut faces = Faces::join(&mut polygons, |chunk| &mut chunk.faces, context);
    meshing::color_faces(&mut mesh, &mut faces, &face_colors);
    mesh.primitives = faces.triangulate(&mesh.positions);
    if header.face_count == 0 {
        mesh = meshing::into_point_cloud(mesh);
    }
    meshing::orient(&mut mesh, context);
    fill_normals(&mut mesh, |_| Smoothing::ByAngle);
    Ok(meshing::plain_scene(mesh, to_file))
}

fn read_header(text: &[u8], rest: &mut &[u8]) -> Result<Header, Problem> {
    let mut line = text::take_nonblank_line(rest).unwrap_or(text);
    let mut header = Header::default();
    let first = Words::new(line).next().unwrap_or_default();
    // The keyword is optional, and the counts may follow it on its line, even with no space.
    if let Some((prefix, digits)) = split_keyword(first) {
        if prefix.contains(&b'4') || prefix.contains(&b'n') && first.contains(&b'O') {
            return Err(Problem::new("only three-dimensional OFF can be read").in_line(text, line));
        }
        let has = |letter| prefix.to_ascii_uppercase().contains(&letter);
        header.has_normals = has(b'N');
        header.has_uvs = has(b'T');
        line = &line[text::offset_of(line, digits)..];
        if Words::new(line).next().is_some_and(|word| word.eq_ignore_ascii_case(b"binary")) {
            return Err(Problem::new("binary OFF cannot be read").in_line(text, line));
        }
        if Words::new(line).is_finished() {
            line = text::take_nonblank_line(rest).unwrap_or(line);
        }
    }
    let mut words = Words::new(line);
    let mut count = || words.count_or_index().map_err(|problem| problem.in_line(text, line));
    Ok(Header { vertex_count: count()?, face_count: count()?, ..header })
}

impl Chunk {
    fn read_vertex(&mut self, mut words: Words, header: Header) -> Result<(), Problem> {
        self.positions.push_fallibly(words.numbers()?.into());
        if header.has_normals {
            self.normals.push_fallibly(DVec3::from(words.numbers()?).as_vec3());
        }
        let mut values = [0.0; 6];
        let values = words.some_numbers(&mut values)?;
        self.add_color(
            self.positions.len(),
            &values[..values.len().saturating_sub(2 * usize::from(header.has_uvs))],
        );
        Ok(())
    }

    fn read_face(&mut self, mut words: Words, header: Header) -> Result<(), Problem> {
        let first = self.faces.corners.len();
        for _ in 0..words.count_or_index()? {
            self.faces
                .corners
                .push_fallibly(meshing::vertex_index(words.number()?, header.vertex_count)?);
        }
        if self.faces.close(first) {
            self.add_color(self.faces.sizes.len(), words.some_numbers(&mut [0.0; 4])?);
        }
        Ok(())
    }

    /// A single number would be an index into a colour map, which is not in the file, so it is
    /// ignored.
    fn add_color(&mut self, row_count: usize, values: &[f64]) {
        if let [red, green, blue, ref rest @ ..] = *values {
            self.colors.resize_fallibly(row_count - 1, meshing::NO_COLOR);
            self.colors.push_fallibly(
                [red, green, blue, rest.first().copied().unwrap_or(f64::NAN)]
                    .map(|value| value as f32),
            );
        }
    }
}

fn join_colors(chunks: &mut [Chunk], row_count: impl Fn(&Chunk) -> usize) -> Vec<[f32; 4]> {
    meshing::join_colors(chunks, |chunk| (row_count(chunk), &mut chunk.colors))
}
