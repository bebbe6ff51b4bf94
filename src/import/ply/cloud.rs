//! Binary files that hold only points, which are read a part at a time and straight into a cloud.

use glam::{DVec3, Vec3};

use super::body::Column;
use super::header::{Element, Encoding, Header, Property, Scalar as Type};
use super::layout::{COLOR, Layout, NORMAL, POSITION, UV};
use crate::import::context::Context;
use crate::import::meshing::{self, ByteColors, Origin};
use crate::import::problem::{Problem, try_map};
use crate::import::source::Source;
use crate::scene::{Mesh, PointCloud, Scalar, ScalarValues, Scene, Smoothing, fill_normals};
use crate::simd::large_zeroed;

/// A longer header is left to the general reader.
const HEADER_BYTES: usize = 1 << 16;
const BYTES_PER_TASK: usize = 1 << 19;
/// The rows whose values stay in the first level of cache.
const RUN: usize = 512;
/// Properties that mark a file of Gaussian splats.
const SPLAT_PROPERTIES: [&str; 3] = ["f_dc_0", "rot_0", "packed_position"];

/// `None` if the file is of another kind, or is damaged.
pub(super) fn read(source: &Source, context: &Context) -> Result<Option<Scene>, Problem> {
    let head = source.read_at(0, HEADER_BYTES)?;
    // A header that just fills the head may end with a line feed beyond it.
    let header = Header::read(&head).ok().filter(|header| header.length < HEADER_BYTES);
    let Some(table) = header.as_ref().and_then(|header| Table::new(header, source)) else {
        return Ok(None);
    };
    context.check_mesh_size(table.count())?;
    context.check_primitives(table.count() as u64)?;
    let origin = table.origin()?;
    let mut mesh = Mesh::from(table.read(origin, context)?);
    fill_normals(&mut mesh, |_| Smoothing::Flat);
    Ok(Some(meshing::plain_scene(mesh, origin.to_file())))
}

/// The rows of the vertices, which all have one size.
struct Table<'a> {
    source: &'a Source<'a>,
    element: &'a Element,
    layout: Layout,
    /// One for each property.
    columns: Vec<Column>,
    start: u64,
    row_size: usize,
}

/// The part of a cloud that one task fills. What the file lacks is empty.
struct Part<'a> {
    positions: &'a mut [Vec3],
    colors: &'a mut [[u8; 4]],
    normals: &'a mut [Vec3],
    scalars: Vec<(Column, ScalarPart<'a>)>,
}

enum ScalarPart<'a> {
    U8(&'a mut [u8]),
    U16(&'a mut [u16]),
    F32(&'a mut [f32]),
}

impl<'a> Table<'a> {
    fn new(header: &'a Header, source: &'a Source<'a>) -> Option<Self> {
        let mut elements = header.elements.iter().filter(|element| element.count > 0);
        let element = elements.next().filter(|element| element.name == "vertex")?;
        let is_plain =
            |own: &Property| own.length.is_none() && !SPLAT_PROPERTIES.contains(&&*own.name);
        let layout = Layout::new(element);
        let is_textured = layout.has(UV, 2) && !header.texture_files.is_empty();
        // The Point Cloud Library writes its sensor's pose after the points.
        if header.encoding == Encoding::Ascii
            || elements.any(|other| other.name != "camera")
            || !element.properties.iter().all(is_plain)
            || !layout.has(POSITION, 2)
            || is_textured
        {
            return None;
        }
        let mut columns = Column::of_rows(element, header.encoding);
        for (column, slot) in columns.iter_mut().zip(&layout.slots) {
            // A signed byte of a colour holds the bits of an unsigned one.
            if column.scalar == Type::I8 && (COLOR..COLOR + 4).contains(slot) {
                column.scalar = Type::U8;
            }
        }
        let row_size = element.properties.iter().map(|property| property.scalar.size()).sum();
        let start = header.length as u64;
        let end = (element.count as u64).checked_mul(row_size as u64)?.checked_add(start)?;
        let is_last = header.elements.iter().filter(|element| element.count > 0).count() == 1;
        let rest = source.read_at(end, 16).ok()?;
        // The general reader says what is wrong with a file that is too short or too long.
        let fits =
            end <= source.len() && (!is_last || rest.len() < 16 && rest.trim_ascii().is_empty());
        fits.then_some(Self { source, element, layout, columns, start, row_size })
    }

    fn count(&self) -> usize {
        self.element.count
    }

    fn rows_per_task(&self) -> usize {
        BYTES_PER_TASK.div_ceil(self.row_size)
    }

    /// Calls `visit` on runs of rows, with the number of each run's first row among the `count`.
    fn for_each_run(
        &self,
        first: usize,
        count: usize,
        mut visit: impl FnMut(usize, &[u8]),
    ) -> Result<(), Problem> {
        let offset = self.start + first as u64 * self.row_size as u64;
        let bytes = self.source.read_at(offset, count * self.row_size)?;
        (0..)
            .step_by(RUN)
            .zip(bytes.chunks(RUN * self.row_size))
            .for_each(|(at, run)| visit(at, run));
        Ok(())
    }

    /// Decodes consecutive slots of a run. The values of those that the file lacks stay as they are.
    fn decode(&self, rows: &[u8], first_slot: usize, values: &mut [[f64; RUN]]) {
        for (slot, values) in (first_slot..).zip(values) {
            self.column_of(slot).inspect(|column| column.decode(rows, values));
        }
    }

    fn column_of(&self, slot: usize) -> Option<Column> {
        self.layout
            .slots
            .iter()
            .rposition(|&own| own == slot)
            .map(|property| self.columns[property])
    }

    fn origin(&self) -> Result<Origin, Problem> {
        let (mut sample, mut values) = (Vec::new(), [[0.0; RUN]; 3]);
        for row in (0..self.count()).step_by(Origin::sample_stride(self.count())) {
            self.for_each_run(row, 1, |_, row| self.decode(row, POSITION, &mut values))?;
            sample.push(vector_at(&values, 0));
        }
        Ok(Origin::of_sample(sample))
    }

    /// `None` if the colours are bytes. The range of wider ones shows only in their largest values.
    fn byte_colors(&self) -> Result<Option<ByteColors>, Problem> {
        let is_byte = [0, 1, 2, 3].map(|channel| self.layout.is_byte(channel));
        let has_alpha = self.layout.has(COLOR + 3, 1);
        let mut maxima = is_byte.map(|is_byte| if is_byte { 255.0_f32 } else { 0.0 });
        if !self.layout.has(COLOR, 3) || is_byte == [true, true, true, has_alpha] {
            return Ok(None);
        }
        let of_tasks = try_map((0..self.count()).step_by(self.rows_per_task()), |first| {
            let (mut maxima, mut values) = (maxima, [[0.0; RUN]; 4]);
            self.for_each_run(first, self.rows_per_task().min(self.count() - first), |_, rows| {
                self.decode(rows, COLOR, &mut values);
                for (most, values) in maxima.iter_mut().zip(&values) {
                    *most = values.iter().fold(*most, |most, &value| most.max(value as f32));
                }
            })?;
            Ok(maxima)
        })?;
        for own in of_tasks {
            maxima = std::array::from_fn(|channel| maxima[channel].max(own[channel]));
        }
        Ok(Some(ByteColors::new(maxima)))
    }

    fn read(&self, origin: Origin, context: &Context) -> Result<PointCloud, Problem> {
        let (count, length) = (self.count(), self.rows_per_task());
        let count_if = |slot| if self.layout.has(slot, 3) { count } else { 0 };
        let mut cloud = PointCloud {
            positions: zeroed(count, context)?,
            colors: zeroed(count_if(COLOR), context)?,
            normals: zeroed(count_if(NORMAL), context)?,
            scalars: Vec::new(),
        };
        let mut scalar_columns = Vec::new();
        for (number, name) in self.layout.scalars(self.element, context) {
            let values = zeros_for(&self.element.properties[number], count, context)?;
            cloud.scalars.push(Scalar::new(name, values));
            scalar_columns.push(self.columns[number]);
        }
        let (mut colors, mut normals) =
            (cloud.colors.chunks_mut(length), cloud.normals.chunks_mut(length));
        let mut parts: Vec<_> = (cloud.positions.chunks_mut(length))
            .map(|positions| Part {
                positions,
                colors: colors.next().unwrap_or_default(),
                normals: normals.next().unwrap_or_default(),
                scalars: Vec::new(),
            })
            .collect();
        for (scalar, column) in cloud.scalars.iter_mut().zip(scalar_columns) {
            let own: Vec<_> = match &mut scalar.values {
                ScalarValues::U8(all) => all.chunks_mut(length).map(ScalarPart::U8).collect(),
                ScalarValues::U16(all) => all.chunks_mut(length).map(ScalarPart::U16).collect(),
                ScalarValues::F32(all) => all.chunks_mut(length).map(ScalarPart::F32).collect(),
            };
            parts.iter_mut().zip(own).for_each(|(part, own)| part.scalars.push((column, own)));
        }
        let to_bytes = self.byte_colors()?;
        try_map((0..).step_by(length).zip(parts), |(first, part)| {
            context.cancellation.check().map_err(Problem::over_limit)?;
            context.progress().advance(part.positions.len() * self.row_size);
            self.fill(first, part, origin, to_bytes)
        })?;
        Ok(cloud)
    }

    fn fill(
        &self,
        first: usize,
        mut part: Part,
        origin: Origin,
        to_bytes: Option<ByteColors>,
    ) -> Result<(), Problem> {
        let (mut xyz, mut normals) = ([[0.0; RUN]; 3], [[0.0; RUN]; 3]);
        let (mut rgba, mut scalars) = ([[f64::NAN; RUN]; 4], [0.0; RUN]);
        self.for_each_run(first, part.positions.len(), |at, rows| {
            self.decode(rows, POSITION, &mut xyz);
            store(part.positions, at, |row| origin.localize(vector_at(&xyz, row)));
            self.decode(rows, NORMAL, &mut normals);
            store(part.normals, at, |row| vector_at(&normals, row).as_vec3());
            if let Some(to_bytes) = to_bytes {
                self.decode(rows, COLOR, &mut rgba);
                store(part.colors, at, |row| {
                    to_bytes.of(rgba.each_ref().map(|own| own[row] as f32))
                });
            } else if let Some(colors) = part.colors.get_mut(at..) {
                store(colors, 0, |_| [255; 4]);
                for channel in 0..4 {
                    self.column_of(COLOR + channel)
                        .inspect(|it| it.copy_bytes(rows, colors, channel));
                }
            }
            for (column, values) in &mut part.scalars {
                column.decode(rows, &mut scalars);
                match values {
                    ScalarPart::U8(values) => store(values, at, |row| scalars[row] as u8),
                    ScalarPart::U16(values) => store(values, at, |row| scalars[row] as u16),
                    ScalarPart::F32(values) => store(values, at, |row| scalars[row] as f32),
                }
            }
        })
    }
}

/// Writes the values of the run that starts at `first`.
#[inline]
fn store<T>(values: &mut [T], first: usize, value_of: impl Fn(usize) -> T) {
    let run = values.get_mut(first..).unwrap_or_default();
    run.iter_mut().zip(0..RUN).for_each(|(value, row)| *value = value_of(row));
}

#[inline]
fn vector_at([x, y, z]: &[[f64; RUN]; 3], row: usize) -> DVec3 {
    DVec3::new(x[row], y[row], z[row])
}

fn zeroed<T: bytemuck::Zeroable>(count: usize, context: &Context) -> Result<Vec<T>, Problem> {
    context.charge_for::<T>(count).map(|()| large_zeroed(count))
}

/// Zeros in the narrowest type that holds a property's values.
fn zeros_for(
    property: &Property,
    count: usize,
    context: &Context,
) -> Result<ScalarValues, Problem> {
    Ok(match property.scalar {
        Type::U8 => ScalarValues::U8(zeroed(count, context)?),
        Type::U16 => ScalarValues::U16(zeroed(count, context)?),
        _ => ScalarValues::F32(zeroed(count, context)?),
    })
}
