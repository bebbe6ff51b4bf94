//! The fields of each point format, and those that a file adds as extra bytes.

use super::header::Header;
use crate::error::printable;
use crate::import::context::Context;
use crate::import::scans::records::Number::{self, *};
use crate::import::scans::records::{Field, bytes_at};
use crate::import::scans::table::Role;
use crate::import::text;

const fn bits(lowest: u8, count: u8) -> Number {
    Bits { lowest, count }
}

/// Each scalar's name, and its place and type in point formats 0 to 5 and in those from 6 on.
const SCALARS: [(&str, [(usize, Number); 2]); 7] = [
    ("intensity", [(12, U16), (12, U16)]),
    ("classification", [(15, bits(0, 5)), (16, U8)]),
    ("return_number", [(14, bits(0, 3)), (14, bits(0, 4))]),
    ("number_of_returns", [(14, bits(3, 3)), (14, bits(4, 4))]),
    ("scan_angle", [(16, I8), (18, I16)]),
    ("user_data", [(17, U8), (17, U8)]),
    ("point_source_id", [(18, U16), (20, U16)]),
];

/// The types of extra bytes, from number 1 on. Numbers 11 to 30 are pairs and triples of them.
const EXTRA_TYPES: [Number; 10] = [U8, I8, U16, I16, U32, I32, U64, I64, F32, F64];
const DESCRIPTOR_LENGTH: usize = 192;

/// One of each for every column.
#[derive(Default)]
pub(super) struct Fields {
    pub roles: Vec<Role>,
    pub fields: Vec<Field>,
}

impl Fields {
    pub fn new(header: &Header, context: &Context) -> Self {
        let (mut all, format) = (Self::default(), header.point_format);
        for axis in 0..3 {
            let (scale, offset) = (header.scale[axis], header.offset[axis]);
            all.add(Role::Position(axis), Field { scale, offset, ..Field::new(4 * axis, I32) });
        }
        for (name, places) in SCALARS {
            let (start, number) = places[usize::from(format >= 6)];
            // The wider scan angle counts steps of this many degrees.
            let scale = if number == I16 { 0.006 } else { 1.0 };
            all.add(Role::Scalar(name.into()), Field { scale, ..Field::new(start, number) });
        }
        let (time, color) = match format {
            0 => (None, None),
            2 => (None, Some(20)),
            1 | 4 => (Some(20), None),
            3 | 5 => (Some(20), Some(28)),
            6 | 9 => (Some(22), None),
            _ => (Some(22), Some(30)),
        };
        if let Some(start) = time {
            all.add(Role::Scalar("gps_time".into()), Field::new(start, F64));
        }
        for channel in 0..3 {
            if let Some(start) = color {
                all.add(Role::Color(channel), Field::new(start + 2 * channel, U16));
            }
        }
        if matches!(format, 8 | 10) {
            all.add(Role::Scalar("nir".into()), Field::new(36, U16));
        }
        if !all.add_extra_bytes(header) {
            context.warn("the extra bytes do not match their description, and some are left out");
        }
        all
    }

    fn add(&mut self, role: Role, field: Field) {
        self.roles.push(role);
        self.fields.push(field);
    }

    /// Tells whether all that are described fit in a record.
    fn add_extra_bytes(&mut self, header: &Header) -> bool {
        let mut start = header.standard_length();
        for descriptor in header.extra_bytes.as_chunks::<DESCRIPTOR_LENGTH>().0 {
            let [kind, options] = bytes_at(descriptor, 2);
            let Some(kind) = usize::from(kind).checked_sub(1) else {
                // Bytes without a type have their count in place of the options.
                start += usize::from(options);
                continue;
            };
            let (number, count) = (EXTRA_TYPES[kind % 10], kind / 10 + 1);
            if count > 3 || start + count * number.size() > header.record_length {
                return false;
            }
            let name = descriptor[4..36].split(|&byte| byte == 0).next().unwrap_or_default();
            let name = printable(text::decode(name).trim());
            for item in 0..count {
                let option = |bit: u8, at: usize, number: Number| {
                    (options >> bit & 1 == 1).then(|| number.read(&descriptor[at + 8 * item..]))
                };
                let widest = match number {
                    F32 | F64 => F64,
                    I8 | I16 | I32 | I64 => I64,
                    _ => U64,
                };
                let no_data = option(0, 40, widest).unwrap_or(f64::NAN);
                let field = Field {
                    no_data: if number == F32 { (no_data as f32).into() } else { no_data },
                    scale: option(3, 112, F64).unwrap_or(1.0),
                    offset: option(4, 136, F64).unwrap_or(0.0),
                    ..Field::new(start, number)
                };
                let name = if count == 1 { name.clone() } else { format!("{name}_{item}") };
                self.add(Role::Scalar(name), field);
                start += number.size();
            }
        }
        true
    }
}
