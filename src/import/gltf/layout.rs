//! How the elements of an accessor lie in its bytes.

use bytemuck::pod_read_unaligned;

use crate::import::problem::{Problem, bail};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    pub fn new(code: u32) -> Result<Self, Problem> {
        Ok(match code {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            // Signed 32-bit integers are not in the specification, but exporters index with them.
            5124 | 5125 => Self::U32,
            5126 => Self::F32,
            _ => bail!("{code} is not a component type"),
        })
    }

    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    #[inline(always)]
    pub fn read(self, bytes: &[u8]) -> f64 {
        match self {
            Self::I8 => (bytes[0] as i8).into(),
            Self::U8 => bytes[0].into(),
            Self::I16 => pod_read_unaligned::<i16>(&bytes[..2]).into(),
            Self::U16 => pod_read_unaligned::<u16>(&bytes[..2]).into(),
            Self::U32 => pod_read_unaligned::<u32>(&bytes[..4]).into(),
            Self::F32 => pod_read_unaligned::<f32>(&bytes[..4]).into(),
        }
    }

    /// Maps an integer of this type to `0..=1`, or to `-1..=1` if it is signed.
    #[inline(always)]
    pub fn normalize(self, value: f32) -> f32 {
        let largest = match self {
            Self::I8 => 127.0,
            Self::U8 => 255.0,
            Self::I16 => 32_767.0,
            Self::U16 => 65_535.0,
            Self::U32 | Self::F32 => return value,
        };
        (value / largest).max(-1.0)
    }
}

/// Elements at regular intervals in a buffer view. Other attributes may lie between them.
///
/// ```text
/// |<----- stride ----->|
/// |<- size ->|         |
/// [element 0 ][ other ][element 1 ][ other ][element 2 ]
/// ```
#[derive(Clone, Copy)]
pub(super) struct Array<'a> {
    pub bytes: &'a [u8],
    pub stride: usize,
    pub size: usize,
}

impl Array<'_> {
    #[inline(always)]
    pub fn get(&self, number: usize) -> &[u8] {
        &self.bytes[number * self.stride..][..self.size]
    }

    /// The array without its first `count` elements. At least one must be left.
    pub fn skip(self, count: usize) -> Self {
        Self { bytes: &self.bytes[count * self.stride..], ..self }
    }

    pub fn decode_into<T>(self, elements: &mut [T], decode: impl Fn(&[u8]) -> T) {
        for (number, element) in elements.iter_mut().enumerate() {
            *element = decode(self.get(number));
        }
    }
}
