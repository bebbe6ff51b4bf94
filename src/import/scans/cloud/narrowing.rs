//! The values of a scalar in the narrowest type that has held them so far.

use crate::memory::{self, Collect, Grow};
use crate::scene::{Scalar, ScalarValues};
use crate::simd::large_zeroed;

pub(super) enum Narrowed {
    Constant { value: f32, count: usize },
    Varying(ScalarValues),
}

/// An empty vector, whose room costs no memory until it is written.
pub(super) fn with_room<T: bytemuck::Zeroable>(room: usize) -> Vec<T> {
    let mut vector = large_zeroed(room);
    vector.clear();
    vector
}

/// The bytes that it takes to hold `value`.
#[inline(always)]
fn width_of(value: f32) -> usize {
    let short = value as u16;
    if f32::from(short) != value { 4 } else { 1 + usize::from(short > 255) }
}

impl Narrowed {
    pub const EMPTY: Self = Self::Constant { value: f32::NAN, count: 0 };

    pub fn new(values: Vec<f32>) -> Self {
        let Some(&first) = values.first() else { return Self::EMPTY };
        if values.iter().all(|value| value.to_bits() == first.to_bits()) {
            return Self::Constant { value: first, count: values.len() };
        }
        Self::Varying(match values.iter().map(|&value| width_of(value)).max() {
            Some(1) => ScalarValues::U8(values.iter().map(|&it| it as u8).collect_fallibly()),
            Some(2) => ScalarValues::U16(values.iter().map(|&it| it as u16).collect_fallibly()),
            _ => ScalarValues::F32(values),
        })
    }

    /// The bytes of each value, once they vary.
    fn width(&self) -> usize {
        match self {
            Self::Constant { count: 0, .. } | Self::Varying(ScalarValues::U8(_)) => 1,
            Self::Constant { value, .. } => width_of(*value),
            Self::Varying(ScalarValues::U16(_)) => 2,
            Self::Varying(ScalarValues::F32(_)) => 4,
        }
    }

    /// If that needs a wider type, the new array has `room` for so many values.
    pub fn append(&mut self, other: &Self, room: usize) {
        let width = self.width().max(other.width());
        match (&mut *self, other) {
            (_, Self::Constant { count: 0, .. }) => {}
            (Self::Constant { value, count }, &Self::Constant { value: new, count: more })
                if *count == 0 || value.to_bits() == new.to_bits() =>
            {
                (*value, *count) = (new, *count + more);
            }
            (Self::Varying(values @ ScalarValues::F32(_)), _) => other.copy_to(values),
            (Self::Varying(values @ ScalarValues::U16(_)), _) if width == 2 => {
                other.copy_to(values)
            }
            (Self::Varying(values), _) if width == 1 => other.copy_to(values),
            _ => {
                let mut values = match width {
                    1 => ScalarValues::U8(with_room(room)),
                    2 => ScalarValues::U16(with_room(room)),
                    _ => ScalarValues::F32(with_room(room)),
                };
                self.copy_to(&mut values);
                other.copy_to(&mut values);
                *self = Self::Varying(values);
            }
        }
    }

    /// Appends its values to an array that is at least as wide.
    fn copy_to(&self, target: &mut ScalarValues) {
        let (count, get): (_, &dyn Fn(usize) -> f32) = match self {
            Self::Constant { value, count } => (*count, &|_| *value),
            Self::Varying(values) => (values.len(), &|index| values.get(index)),
        };
        let values = (0..count).map(get);
        match target {
            ScalarValues::U8(target) => target.extend_fallibly(values.map(|it| it as u8)),
            ScalarValues::U16(target) => target.extend_fallibly(values.map(|it| it as u16)),
            ScalarValues::F32(target) => target.extend_fallibly(values),
        }
    }

    /// Nothing if every value is missing. A constant is a base with zeros that are never written.
    pub fn into_scalar(self, name: String, base: f64) -> Option<Scalar> {
        let (base, values) = match self {
            Self::Constant { value, .. } if !value.is_finite() => return None,
            Self::Constant { value, count } => {
                (base + f64::from(value), ScalarValues::U8(memory::zeroed(count)))
            }
            Self::Varying(values) => (base, values),
        };
        Some(Scalar { name, base, values })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_survive_each_widening() {
        let parts = [vec![7.0, 7.0], vec![], vec![7.0], vec![0.0, 255.0], vec![256.0], vec![-0.5]];
        let mut whole = Narrowed::EMPTY;
        let widths = parts.each_ref().map(|part| {
            whole.append(&Narrowed::new(part.clone()), 4);
            matches!(whole, Narrowed::Varying(_)).then(|| whole.width())
        });
        assert_eq!(widths, [None, None, None, Some(1), Some(2), Some(4)]);
        let scalar = whole.into_scalar(String::new(), 0.0).unwrap();
        assert_eq!(Vec::from_iter((0..7).map(|index| scalar.values.get(index))), parts.concat());
    }
}
