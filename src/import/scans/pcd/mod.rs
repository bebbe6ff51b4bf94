//! The Point Cloud Library's PCD, in its encodings `ascii`, `binary` and `binary_compressed`.

mod header;
mod lzf;

use header::{Encoding, Header};

use super::cloud;
use super::delimited::{Cell, Dialect, Rows};
use super::records::{Field, Number, Records, bytes_at};
use super::table::{Block, Role, Table};
use crate::import::context::Context;
use crate::import::probe::{Confidence, Probe};
use crate::import::problem::{Problem, bail};
use crate::import::source::Source;
use crate::import::text::{self, Words};
use crate::memory::Collect;
use crate::scene::{Scene, TASK_SIZE};

pub(in crate::import) fn recognize(probe: &Probe) -> Option<Confidence> {
    // A scene file can start with `version` too, but has an equals sign after each key.
    let names_fields = |line: &[u8]| {
        let mut words = Words::new(line);
        words.next().is_some_and(header::lists_fields) && !words.rest().starts_with(b"=")
    };
    let first = probe.first_keyword();
    let starts_so = first == b"version" || header::lists_fields(&first);
    (starts_so && text::lines(probe.start()).take(64).any(names_fields))
        .then_some(Confidence::Certain)
}

pub(in crate::import) fn read(source: &Source, context: &Context) -> Result<Scene, Problem> {
    super::delimited::as_8_bit(source, context, &|source| {
        let header = Header::read(source)?;
        cloud::check_count(header.count, context)?;
        match header.encoding {
            Encoding::Ascii => read_text(source, &header, context),
            Encoding::Binary => read_records(source, &header, context),
            Encoding::Compressed => read_compressed(source, &header, context),
        }
    })
}

fn assemble(
    header: &Header,
    run_count: usize,
    read_run: &(dyn Fn(usize, &mut Block) -> Result<(), Problem> + Sync),
    context: &Context,
) -> Result<(Scene, u64), Problem> {
    let roles = header.fields.iter().map(|field| field.role.clone()).collect_fallibly();
    let expected_rows = header.count;
    let table = Table { roles, has_fractional_colors: true, expected_rows, run_count, read_run };
    cloud::read(&table, context)
}

fn read_text(source: &Source, header: &Header, context: &Context) -> Result<Scene, Problem> {
    let cells = header.fields.iter().enumerate().flat_map(|(column, field)| {
        let cell = match field.role {
            Role::Unused => Cell::Ignored,
            Role::PackedColor if field.number == Number::F32 => Cell::FloatBits(column),
            _ => Cell::Number(column),
        };
        // PCL does not print padding.
        std::iter::repeat_n(cell, if field.is_padding { 0 } else { field.count })
    });
    let rows = Rows::new(source, header.length, Dialect::PLAIN, cells.collect_fallibly());
    let read_run = |run, block: &mut Block| rows.read_run(run, block);
    let (scene, found) = assemble(header, rows.run_count(), &read_run, context)?;
    if found < header.count {
        bail!("the file ends after {found} of its {} points", header.count);
    } else if found > header.count {
        context
            .warn(format_args!("the header counts {} points, but there are {found}", header.count));
    }
    Ok(scene)
}

/// Where each field starts, if it takes `length_of` it, and where the last one ends.
fn lay_out(header: &Header, length_of: &dyn Fn(&header::Field) -> usize) -> (Vec<Field>, usize) {
    let mut end = 0;
    let place = |field: &header::Field| {
        let number = if field.role == Role::PackedColor { Number::U32 } else { field.number };
        let placed = Field::new(end, number);
        end += length_of(field);
        placed
    };
    (header.fields.iter().map(place).collect_fallibly(), end)
}

fn read_records(source: &Source, header: &Header, context: &Context) -> Result<Scene, Problem> {
    let (fields, stride) = lay_out(header, &header::Field::size);
    let records = Records::new(source, header.length, stride, header.count)?;
    let read_run = |run, block: &mut Block| records.read_run(run, &fields, block);
    Ok(assemble(header, records.run_count(), &read_run, context)?.0)
}

/// The data is one LZF stream, which holds all values of each field in turn.
fn read_compressed(source: &Source, header: &Header, context: &Context) -> Result<Scene, Problem> {
    let sizes = source.read_at(header.length, 8)?;
    let [packed, unpacked] = [0, 4].map(|at| u32::from_le_bytes(bytes_at(&sizes, at)) as usize);
    if source.len() < header.length + 8 + packed as u64 {
        bail!("byte {}: the file ends inside its compressed points", source.len());
    }
    let count = header.count as usize;
    let layouts = [true, false].map(|has_padding| {
        lay_out(header, &|it| if has_padding || !it.is_padding { it.size() * count } else { 0 })
    });
    let Some((fields, _)) = layouts.into_iter().find(|layout| layout.1 == unpacked) else {
        bail!("byte {}: {unpacked} bytes are not the size of {count} points", header.length + 4);
    };
    context.charge((packed + unpacked) as u64)?;
    let Some(data) = lzf::unpack(&source.read_at(header.length + 8, packed)?, unpacked) else {
        bail!("byte {}: the compressed points are damaged", header.length + 8);
    };
    let read_run = |run: usize, block: &mut Block| {
        block.emit_all(TASK_SIZE.min(count - run * TASK_SIZE), &mut |rows, columns| {
            for (field, column) in fields.iter().zip(columns).filter(|it| !it.1.is_empty()) {
                let size = field.number.size();
                let values = &data[field.start + (run * TASK_SIZE + rows.start) * size..];
                Field::new(0, field.number).decode(values, size, column);
            }
            Ok(())
        })
    };
    Ok(assemble(header, count.div_ceil(TASK_SIZE), &read_run, context)?.0)
}
