//! How each field of a scan's records is packed into bits.

use std::str::FromStr;

use crate::import::problem::{Problem, quoted};
use crate::import::scans::records::bytes_at;
use crate::import::xml_tree::Element;

#[derive(Clone, Copy)]
pub(super) struct Encoding {
    pub bits: u32,
    /// What a stored 0 means in an integer. A float has none.
    minimum: Option<i64>,
    scale: f64,
    offset: f64,
    /// The least and the greatest value that the field declares.
    pub limits: [f64; 2],
}

fn parsed<T: FromStr>(element: Element, text: &str) -> Result<T, Problem> {
    let is_no_number = |_| element.problem(format_args!("{} is not a valid number", quoted(text)));
    text.trim().parse().map_err(is_no_number)
}

pub(super) fn attribute<T: FromStr>(element: Element, name: &str) -> Result<Option<T>, Problem> {
    element.attribute(name).map(|text| parsed(element, text)).transpose()
}

/// The number in an element of any numeric type. An empty one holds 0.
pub(super) fn value_of(element: Element) -> Result<f64, Problem> {
    let text = element.text();
    let stored: f64 = if text.is_empty() { 0.0 } else { parsed(element, &text)? };
    Ok(stored * attribute(element, "scale")?.unwrap_or(1.0)
        + attribute(element, "offset")?.unwrap_or(0.0))
}

impl Encoding {
    /// Nothing for a field that is no number.
    pub fn new(field: Element) -> Result<Option<Self>, Problem> {
        let (scale, offset) = (attribute(field, "scale")?, attribute(field, "offset")?);
        let (scale, offset) = (scale.unwrap_or(1.0), offset.unwrap_or(0.0));
        let (bits, minimum, limits) = match field.attribute("type") {
            Some("Float") => {
                let bits = if field.attribute("precision") == Some("single") { 32 } else { 64 };
                let limits = [attribute(field, "minimum")?, attribute(field, "maximum")?];
                (bits, None, limits.map(|limit| limit.unwrap_or(f64::NAN)))
            }
            Some("Integer" | "ScaledInteger") => {
                let least = attribute(field, "minimum")?.unwrap_or(i64::MIN);
                let most = attribute(field, "maximum")?.unwrap_or(i64::MAX);
                if most < least {
                    return Err(field.problem("the field's maximum is below its minimum"));
                }
                let bits = u64::BITS - most.abs_diff(least).leading_zeros();
                (bits, Some(least), [least, most].map(|limit| limit as f64 * scale + offset))
            }
            _ => return Ok(None),
        };
        Ok(Some(Self { bits, minimum, scale, offset, limits }))
    }

    /// Unpacks the values from `first_bit` on. Fifteen more bytes must follow the last of them.
    pub fn decode(&self, stream: &[u8], first_bit: usize, values: &mut [f64]) {
        let mask = ((1_u128 << self.bits) - 1) as u64;
        for (index, value) in values.iter_mut().enumerate() {
            let bit = first_bit + index * self.bits as usize;
            let stored =
                (u128::from_le_bytes(bytes_at(stream, bit / 8)) >> (bit % 8)) as u64 & mask;
            *value = match self.minimum {
                Some(least) => {
                    least.wrapping_add_unsigned(stored) as f64 * self.scale + self.offset
                }
                None if self.bits == 32 => f32::from_bits(stored as u32).into(),
                None => f64::from_bits(stored),
            };
        }
    }
}
