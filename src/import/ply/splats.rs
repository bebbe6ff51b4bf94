//! Gaussian splats in PLY: as training writes them, and as PlayCanvas compresses them.

use glam::{DVec3, Vec3};

use super::body::{Body, Column};
use super::header::{Element, Header, Scalar};
use super::table::Table;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::splats::cloud::{self, Cloud};
use crate::import::text;
use crate::options::Axis;
use crate::scene::{Gaussian, SH_COEFFICIENTS, Scene, SplatModel};

/// Compressed splats are stored relative to the ranges of a chunk of this many.
const CHUNK: usize = 256;
const XYZ: [&str; 3] = ["x", "y", "z"];
const NUMBERS: [&str; 3] = ["0", "1", "2"];

fn has(element: &Element, name: &str) -> bool {
    element.properties.iter().any(|property| property.name == name)
}

/// Whether the vertices are splats that can be drawn. With faces, they are a mesh's.
pub(super) fn are_in(header: &Header, context: &Context) -> bool {
    let named = |name: &str| header.elements.iter().find(|it| it.name == name && it.count > 0);
    let (Some(vertices), None) = (named("vertex"), named("face")) else { return false };
    if !has(vertices, "scale_0") || !has(vertices, "rot_0") {
        return has(vertices, "packed_position");
    }
    // Some variants of the method keep these in a neural network.
    let is_complete = has(vertices, "opacity") && (has(vertices, "f_dc_0") || has(vertices, "red"));
    if !is_complete {
        context.warn("splats that lack an opacity or a colour are drawn as points");
    }
    is_complete
}

pub(super) fn read(bytes: &[u8], header: &Header, context: &Context) -> Result<Scene, Problem> {
    const NAMES: [&str; 3] = ["vertex", "chunk", "sh"];
    let slot_of = |element: &Element| {
        let is_empty = element.count == 0 || element.properties.is_empty();
        NAMES.iter().position(|&name| name == element.name && !is_empty)
    };
    let end = header.elements.iter().rposition(|it| slot_of(it).is_some()).map_or(0, |it| it + 1);
    let (mut body, mut tables) = (Body::new(bytes, header, context), [None, None, None]);
    for element in &header.elements[..end] {
        match slot_of(element).filter(|&slot| tables[slot].is_none()) {
            Some(slot) => tables[slot] = Some(Table::read(&mut body, element, header.encoding)?),
            None => body.skip(element)?,
        }
    }
    let [Some(vertices), chunks, harmonics] = &tables else { bail!("the file has no vertices") };

    // Brush and gsplat write the first comment, Postshot the second, and Nerfstudio the last.
    let comments = text::decode(&bytes[..header.length]).to_lowercase();
    let says = |words: &str| {
        comments.lines().any(|line| line.trim().strip_prefix("comment ") == Some(words))
    };
    let model = SplatModel {
        is_antialiased: says("splatrendermode: mip") || says("antialiased 1"),
        ..SplatModel::default()
    };
    let cloud = match chunks {
        _ if !has(vertices.element, "packed_position") => read_plain(vertices, model, context)?,
        Some(chunks) => read_compressed(vertices, chunks, harmonics.as_ref(), model, context)?,
        None => bail!("the file has packed positions, but not the chunks that unpack them"),
    };
    Ok(cloud.into_scene(says("vertical axis: z").then_some(Axis::Z), Axis::NegativeY))
}

fn read_plain(table: &Table, model: SplatModel, context: &Context) -> Result<Cloud, Problem> {
    let (center, opacity) = (table.columns("", XYZ)?, table.columns("", ["opacity"])?);
    let rotation = table.columns("rot_", ["0", "1", "2", "3"])?;
    // 2-D Gaussians have no third scale.
    let (scale, thickness) = (table.columns("scale_", ["0", "1"])?, table.column("scale_2").ok());
    let plain_color = table.columns("", ["red", "green", "blue"]);
    let plain_color = plain_color.ok().filter(|_| !has(table.element, "f_dc_0"));
    let color = plain_color.map_or_else(|| table.columns("f_dc_", NUMBERS), Ok)?;
    let has_bytes =
        table.element.properties.iter().any(|it| it.name == "red" && it.scalar == Scalar::U8);
    let (degree, harmonics) = harmonics_in(table, context)?;
    let decode = |row: usize| {
        let [width, height] = table.floats(row, scale).map(libm::expf);
        let depth = thickness.map_or(0.0, |column| libm::expf(table.value(row, column) as f32));
        let color = Vec3::from(table.floats(row, color));
        let mut splat = Gaussian {
            scale: Vec3::new(width, height, depth),
            rotation: cloud::w_first(table.floats(row, rotation)),
            opacity: cloud::sigmoid(table.floats(row, opacity)[0]),
            color: match plain_color {
                None => cloud::color_of(color),
                Some(_) if has_bytes => color / 255.0,
                Some(_) => color,
            },
            ..Gaussian::default()
        };
        for (coefficient, &columns) in splat.harmonics.iter_mut().zip(&harmonics) {
            *coefficient = table.floats(row, columns).into();
        }
        (DVec3::from(center.map(|column| table.value(row, column))), splat)
    };
    Cloud::new(table.element.count, SplatModel { degree, ..model }, &decode, context)
}

/// The degree that is drawn, and the columns of each of its coefficients. The properties run through
/// all of red, then green, then blue.
fn harmonics_in(table: &Table, context: &Context) -> Result<(usize, Vec<[Column; 3]>), Problem> {
    let count = table.element.properties.iter().filter(|it| it.name.starts_with("f_rest_")).count();
    if count % 3 != 0 {
        bail!("{count} properties named 'f_rest' cannot be shared by three colours");
    }
    let degree = cloud::degree_of(count / 3, context)?;
    let columns = (0..SH_COEFFICIENTS[degree]).map(|number| {
        let numbers = [0, 1, 2].map(|channel| (channel * count / 3 + number).to_string());
        table.columns("f_rest_", numbers.each_ref().map(String::as_str))
    });
    Ok((degree, columns.collect::<Result<_, _>>()?))
}

fn read_compressed(
    vertices: &Table,
    chunks: &Table,
    harmonics: Option<&Table>,
    model: SplatModel,
    context: &Context,
) -> Result<Cloud, Problem> {
    let count = vertices.element.count;
    if chunks.element.count < count.div_ceil(CHUNK) {
        bail!("{} chunks are too few for {count} splats", chunks.element.count);
    }
    if let Some(rows) = harmonics.map(|it| it.element.count).filter(|&rows| rows != count) {
        bail!("the file has {count} splats, but harmonics for {rows}");
    }
    let packed = vertices.columns("packed_", ["position", "rotation", "scale", "color"])?;
    let ends = |infix: &str, names| {
        Ok([
            chunks.columns(&format!("min_{infix}"), names)?,
            chunks.columns(&format!("max_{infix}"), names)?,
        ])
    };
    let (centers, scales) = (ends("", XYZ)?, ends("scale_", XYZ)?);
    // The first files had no ranges for colours.
    let colors: Result<_, Problem> = ends("", ["r", "g", "b"]);
    let (degree, columns) =
        harmonics.map(|it| harmonics_in(it, context)).transpose()?.unwrap_or_default();
    let decode = |row: usize| {
        let [center, rotation, scale, color] =
            packed.map(|it| vertices.value(row, it) as i64 as u32);
        let within = |ends: [[Column; 3]; 2], shares: Vec3| {
            let [least, most] = ends.map(|columns| Vec3::from(chunks.floats(row / CHUNK, columns)));
            least + (most - least) * shares
        };
        let (smallest, rgb) =
            (shares(rotation, [10, 10, 10]) * 2.0 - 1.0, shares(color >> 8, [8; 3]));
        let mut splat = Gaussian {
            scale: within(scales, shares(scale, [11, 10, 11])).map(libm::expf),
            rotation: cloud::w_first(cloud::from_smallest_three(
                smallest,
                (rotation >> 30) as usize,
            )),
            opacity: f32::from(color as u8) / 255.0,
            color: colors.as_ref().map_or(rgb, |&ends| within(ends, rgb)),
            ..Gaussian::default()
        };
        if let Some(table) = harmonics {
            for (coefficient, &columns) in splat.harmonics.iter_mut().zip(&columns) {
                // A byte stands for the middle of its step of -4..4.
                *coefficient = (Vec3::from(table.floats(row, columns)) + 0.5) / 32.0 - 4.0;
            }
        }
        (within(centers, shares(center, [11, 10, 11])).into(), splat)
    };
    Cloud::new(count, SplatModel { degree, ..model }, &decode, context)
}

/// Three fields with these numbers of bits, each as a share of its range. The last is the lowest.
fn shares(word: u32, [first, second, third]: [u32; 3]) -> Vec3 {
    let share = |shift: u32, bits: u32| {
        (word >> shift & ((1 << bits) - 1)) as f32 / ((1 << bits) - 1) as f32
    };
    Vec3::new(share(second + third, first), share(third, second), share(0, third))
}
