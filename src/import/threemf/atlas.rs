//! Baking single triangles into a texture atlas.
//!
//! This shows what nothing simpler can: a gradient in sRGB, or layers that do not lie alike. The
//! triangles themselves stay as they are. Each gets a rectangular cell, with its corners at the
//! centres of three corner texels, so that bilinear filtering never reads another cell:
//!
//! ```text
//!    a . . . b      A cell of 4 by 2 steps.
//!    . . . + +      The texels beyond the triangle (+) continue it.
//!    c + + + +
//! ```
//!
//! Mip levels would mix the cells, so they are not used. The first texel of the atlas is white, for
//! a mesh's other triangles.

use std::cmp::Reverse;

use glam::{Vec2, Vec3};

use super::color::{self, Srgba};
use super::layers::{Corner, Source};
use super::materials::{Detail, Materials};
use super::overlay::BYTES_PER_BAKED_TEXEL;
use super::triangles::Properties;
use crate::import::context::Context;
use crate::import::problem::{Problem, try_map};
use crate::memory::{self, Collect};
use crate::scene::{ColorSpace, Mesh, Sampler, Texture, Wrap};

/// The most steps along one side of a cell, and the most texels in all cells.
const MAX_STEPS: usize = 1 << 12;
const MAX_TEXELS: usize = 1 << 24;
/// A step of this share of a mesh's diagonal is about a pixel in a picture of the mesh.
const FINEST_STEP: f32 = 1.0 / 512.0;
/// Steps for each texel of a source image, whose rows do not line up with the cell's.
const OVERSAMPLING: f32 = 2.0;
/// The error that a gradient may have, in steps of 8-bit sRGB.
const GRADIENT_TOLERANCE: f32 = 2.0;
/// The steps for a gradient in several layers, whose error is not worth estimating.
const LAYERED_GRADIENT_STEPS: f32 = 32.0;

/// A triangle that is to be baked.
pub(super) struct Cell {
    /// The triangle's number in its mesh.
    triangle: usize,
    part: usize,
    properties: Properties,
    /// Which of the triangle's corners are `a`, `b` and `c`.
    order: [usize; 3],
    steps: [usize; 2],
}

/// A triangle whose vertex colours miss some detail.
pub(super) struct Candidate {
    pub triangle: usize,
    pub part: usize,
    pub properties: Properties,
    pub detail: Detail,
    /// Its corners, in units of its mesh's diagonal.
    pub positions: [Vec3; 3],
}

pub(super) fn sampler() -> Sampler {
    Sampler { wrap: [Wrap::Clamp; 2], mipmap_filter: None, ..Sampler::default() }
}

impl Cell {
    /// It is `None` if the missing detail is too faint or too small to see.
    pub fn plan(candidate: Candidate, materials: &Materials) -> Result<Option<Self>, Problem> {
        let Candidate { triangle, part, properties, detail, positions } = candidate;
        let visible =
            |from: usize, to: usize| positions[from].distance(positions[to]) / FINEST_STEP;
        let opposite = [visible(1, 2), visible(2, 0), visible(0, 1)];
        // The longest side becomes the cell's diagonal.
        let first = (0..3).max_by(|&a, &b| opposite[a].total_cmp(&opposite[b])).unwrap_or(0);
        if detail == Detail::Gradient && opposite[first] < 2.0 {
            return Ok(None);
        }
        let corners = materials.corners(part, properties.group, properties.entries)?;
        let order = [0, 1, 2].map(|step| (first + step) % 3);
        let steps = [order[1], order[2]].map(|end| {
            let steps = match detail {
                Detail::Gradient => gradient_steps(&corners).min(visible(first, end)),
                Detail::Textures => {
                    let texels = texels_between(&corners[first], &corners[end], materials);
                    (OVERSAMPLING * texels).max(visible(first, end))
                }
            };
            (steps.ceil() as usize).clamp(1, MAX_STEPS)
        });
        Ok((steps != [1; 2]).then_some(Self { triangle, part, properties, order, steps }))
    }

    /// Its texels across and down, if it may have `most_steps` along a side.
    fn size(&self, most_steps: usize) -> [usize; 2] {
        self.steps.map(|steps| steps.min(most_steps) + 1)
    }

    fn bake(&self, size: [usize; 2], materials: &Materials) -> Result<Vec<Srgba>, Problem> {
        let Properties { group, entries } = self.properties;
        let corners = materials.corners(self.part, group, self.order.map(|at| entries[at]))?;
        let steps = to_vector(size) - 1.0;
        let texel = |index: usize| {
            let weights = to_vector([index % size[0], index / size[0]]) / steps;
            color::encode(Corner::interpolate(&corners, weights, &materials.textures).extend(1.0))
        };
        Ok((0..size[0] * size[1]).map(texel).collect_fallibly())
    }
}

/// How many linear steps of light follow a gradient closely enough.
///
/// Light is `(s + 14)^2.4` in proportion, for an sRGB value `s`. A chord of that curve that spans
/// `d` is off by at most `d² / 8 * 1.4 / (s + 14)`, taken at its darker end.
fn gradient_steps(corners: &[Corner; 3]) -> f32 {
    let colors = corners.each_ref().map(|corner| match corner.stack.layers[..] {
        [(Source::Color(color), _)] => Some(color::to_floats(color).truncate()),
        _ => None,
    });
    let [Some(a), Some(b), Some(c)] = colors else { return LAYERED_GRADIENT_STEPS };
    let darkest = a.min(b).min(c);
    let span = a.max(b).max(c) - darkest;
    let error = span * span * (1.4 / 8.0) / (darkest + 14.0);
    (error.max_element() / GRADIENT_TOLERANCE).sqrt()
}

/// The length of a side, in the texels of the finest layer.
fn texels_between(from: &Corner, to: &Corner, materials: &Materials) -> f32 {
    let lengths = from.stack.textures().map(|(layer, number)| {
        let size = to_vector(materials.textures[number].image.size);
        ((to.uvs[layer] - from.uvs[layer]) * size).length()
    });
    lengths.fold(0.0, f32::max)
}

/// Bakes the cells of all meshes, and points their triangles at the atlas.
pub(super) fn bake(
    meshes: &mut [(&mut Mesh, &[Cell])],
    materials: &Materials,
    context: &Context,
) -> Result<Texture, Problem> {
    let cells = meshes.iter().flat_map(|&(_, cells)| cells).collect_fallibly();
    let most_steps = steps_that_fit(&cells, context);
    if most_steps < 2 {
        return Ok(Texture::new(1, &[[255; 4]], ColorSpace::Srgb));
    }
    let sizes = cells.iter().map(|cell| cell.size(most_steps)).collect_fallibly();
    let (origins, [width, height]) = pack(&sizes);
    context.charge_for::<[u8; BYTES_PER_BAKED_TEXEL]>(width * height)?;
    let baked = try_map(cells.iter().zip(&sizes), |(cell, &size)| cell.bake(size, materials))?;
    let mut texels = memory::filled([255; 4], width * height);
    for ((baked, size), [left, top]) in baked.into_iter().zip(&sizes).zip(&origins) {
        for (y, row) in baked.chunks(size[0]).enumerate() {
            texels[(top + y) * width + left..][..row.len()].copy_from_slice(row);
        }
    }
    let mut uvs = origins.iter().zip(&sizes).map(|(&[left, top], size)| {
        let [right, bottom] = [left + size[0] - 1, top + size[1] - 1];
        [[left, top], [right, top], [left, bottom]]
            .map(|texel| (to_vector(texel) + 0.5) / to_vector([width, height]))
    });
    for (mesh, cells) in meshes {
        point_at_cells(mesh, cells, &mut uvs);
    }
    Ok(Texture::new(width, &texels, ColorSpace::Srgb))
}

/// The most steps along a side for which all cells fit. At 1, vertex colours do as well.
fn steps_that_fit(cells: &[&Cell], context: &Context) -> usize {
    let texels = |most_steps| -> u64 {
        cells.iter().map(|cell| cell.size(most_steps).iter().product::<usize>() as u64).sum()
    };
    let mut most_steps = MAX_STEPS;
    while most_steps > 1 && texels(most_steps) > MAX_TEXELS as u64 {
        most_steps /= 2;
    }
    let is_blurred = |steps: &usize| *steps as f32 > OVERSAMPLING * most_steps as f32;
    if most_steps == 1 || cells.iter().flat_map(|cell| &cell.steps).any(is_blurred) {
        context.warn("layers or gradients have too much detail to bake, so they may look blurred");
    }
    most_steps
}

/// Shelf packing, tallest first. Returns the origin of each rectangle, and the size of the whole.
fn pack(sizes: &[[usize; 2]]) -> (Vec<[usize; 2]>, [usize; 2]) {
    let area: usize = sizes.iter().map(|[width, height]| width * height).sum();
    let width = sizes.iter().fold(area.isqrt(), |widest, size| widest.max(size[0] + 1));
    let mut order = (0..sizes.len()).collect_fallibly();
    order.sort_unstable_by_key(|&number| (Reverse(sizes[number][1]), number));
    let mut origins = memory::zeroed::<[usize; 2]>(sizes.len());
    // The first texel is left white.
    let (mut left, mut top, mut bottom) = (1, 0, 1);
    for number in order {
        let size = sizes[number];
        if left + size[0] > width {
            (left, top) = (0, bottom);
        }
        origins[number] = [left, top];
        left += size[0];
        bottom = bottom.max(top + size[1]);
    }
    (origins, [width, bottom])
}

/// Gives the triangle of each cell three white vertices of its own, with the next three `uvs`.
fn point_at_cells(mesh: &mut Mesh, cells: &[Cell], uvs: &mut impl Iterator<Item = [Vec2; 3]>) {
    let first = mesh.positions.len();
    let sources = cells.iter().flat_map(|cell| mesh.primitives[cell.triangle]).collect_fallibly();
    mesh.copy_vertices(&sources);
    for ((number, cell), uvs) in cells.iter().enumerate().zip(uvs) {
        for (corner, uv) in cell.order.into_iter().zip(uvs) {
            let vertex = first + 3 * number + corner;
            mesh.primitives[cell.triangle][corner] = vertex as u32;
            mesh.colors[vertex][..3].fill(1.0);
            mesh.uvs[0][vertex] = uv;
        }
    }
}

fn to_vector(sides: [usize; 2]) -> Vec2 {
    sides.map(|side| side as f32).into()
}
