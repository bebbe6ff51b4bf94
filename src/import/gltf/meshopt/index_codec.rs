//! The two index codecs: one for triangle lists, and one for any sequence.

use super::stream::Stream;
use crate::import::problem::Problem;
use crate::memory::{self, Collect};

/// The sixteen entries that were pushed last.
struct Fifo<T> {
    entries: [T; 16],
    next: usize,
}

impl<T: Copy> Fifo<T> {
    #[inline]
    fn push(&mut self, entry: T) {
        self.entries[self.next % 16] = entry;
        self.next = self.next.wrapping_add(1);
    }

    /// An `age` of 0 is the latest entry.
    #[inline]
    fn get(&self, age: u8) -> T {
        self.entries[self.next.wrapping_sub(1 + usize::from(age)) % 16]
    }
}

/// Most triangles take one byte, which names a recent edge and a new or recent vertex.
struct TriangleDecoder<'a> {
    /// What does not fit into those bytes.
    data: Stream<'a>,
    edges: Fifo<[u32; 2]>,
    vertices: Fifo<u32>,
    /// The first vertex that has not been used yet.
    next: u32,
    /// The last vertex that was given as a difference.
    last: u32,
}

/// `width` is the bytes of an index: 2 or 4.
pub(super) fn decode_triangles(
    source: &[u8],
    count: usize,
    width: usize,
) -> Result<Vec<u8>, Problem> {
    let (mut data, version) = Stream::open(source, 0xE)?;
    let (codes, table) = (data.take(count)?, data.take_tail(16)?);
    // An entry that was never pushed is out of range of every mesh.
    let edges = Fifo { entries: [[u32::MAX; 2]; 16], next: 0 };
    let vertices = Fifo { entries: [u32::MAX; 16], next: 0 };
    let mut decoder = TriangleDecoder { data, edges, vertices, next: 0, last: 0 };
    let mut indices = memory::with_capacity(count);
    for &code in codes {
        indices.push(match code {
            ..0xF0 => decoder.on_edge(code >> 4, code & 15, version)?,
            0xF0..0xFE => {
                let first = decoder.new_vertex();
                decoder.on_vertex(first, table[usize::from(code & 15)], false)?
            }
            _ => decoder.explicit(code == 0xFF)?,
        });
    }
    decoder.data.finish().map(|()| to_bytes(indices.as_flattened(), width))
}

impl TriangleDecoder<'_> {
    #[inline]
    fn on_edge(&mut self, age: u8, third: u8, version: u8) -> Result<[u32; 3], Problem> {
        let [a, b] = self.edges.get(age);
        let is_recent = (1..if version == 0 { 15 } else { 13 }).contains(&third);
        let c = match third {
            _ if is_recent => self.vertices.get(third),
            0 => self.new_vertex(),
            13 => self.step_last(u32::MAX),
            14 => self.step_last(1),
            _ => self.read_vertex()?,
        };
        if !is_recent {
            self.vertices.push(c);
        }
        self.edges.push([c, b]);
        self.edges.push([a, c]);
        Ok([a, b, c])
    }

    fn explicit(&mut self, reads_first: bool) -> Result<[u32; 3], Problem> {
        let others = self.data.byte()?;
        if others == 0 {
            self.next = 0;
        }
        let first = if reads_first { self.read_vertex()? } else { self.new_vertex() };
        self.on_vertex(first, others, true)
    }

    /// A triangle that shares no edge. Each half of `others` says where one more vertex comes from.
    fn on_vertex(&mut self, a: u32, others: u8, may_read: bool) -> Result<[u32; 3], Problem> {
        let codes = [others >> 4, others & 15];
        let is_recent = |code: u8| code != 0 && !(may_read && code == 15);
        let mut corners = [a; 3];
        for (corner, code) in corners[1..].iter_mut().zip(codes) {
            *corner = match code {
                _ if is_recent(code) => self.vertices.get(code - 1),
                0 => self.new_vertex(),
                _ => self.read_vertex()?,
            };
        }
        let [_, b, c] = corners;
        self.vertices.push(a);
        for (vertex, code) in [b, c].into_iter().zip(codes) {
            if !is_recent(code) {
                self.vertices.push(vertex);
            }
        }
        [[b, a], [c, b], [a, c]].into_iter().for_each(|edge| self.edges.push(edge));
        Ok(corners)
    }

    #[inline]
    fn new_vertex(&mut self) -> u32 {
        let vertex = self.next;
        self.next = vertex.wrapping_add(1);
        vertex
    }

    #[inline]
    fn read_vertex(&mut self) -> Result<u32, Problem> {
        self.data.varint().map(|zigzag| self.step_last(unzigzag(zigzag)))
    }

    #[inline]
    fn step_last(&mut self, step: u32) -> u32 {
        self.last = self.last.wrapping_add(step);
        self.last
    }
}

/// Each index is its difference from one of two running baselines, which its low bit chooses.
pub(super) fn decode_sequence(
    source: &[u8],
    count: usize,
    width: usize,
) -> Result<Vec<u8>, Problem> {
    let (mut stream, _) = Stream::open(source, 0xD)?;
    stream.take_tail(4)?;
    stream.require(count)?;
    let (mut baselines, mut indices) = ([0_u32; 2], memory::with_capacity(count));
    for _ in 0..count {
        let code = stream.varint()?;
        let baseline = &mut baselines[code as usize & 1];
        *baseline = baseline.wrapping_add(unzigzag(code >> 1));
        indices.push(*baseline);
    }
    stream.finish().map(|()| to_bytes(&indices, width))
}

fn to_bytes(indices: &[u32], width: usize) -> Vec<u8> {
    if width == 4 {
        return indices.iter().flat_map(|index| index.to_le_bytes()).collect_fallibly();
    }
    indices.iter().flat_map(|&index| (index as u16).to_le_bytes()).collect_fallibly()
}

/// Undoes zigzag coding, in which 0, 1, 2, 3 stand for 0, -1, 1, -2. The result wraps.
#[inline]
fn unzigzag(value: u32) -> u32 {
    (value >> 1) ^ (value & 1).wrapping_neg()
}
