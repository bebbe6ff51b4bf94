//! Typed arrays inside buffer views: interleaved, normalised or sparse.

use std::ops::Range;

use bytemuck::{Pod, pod_read_unaligned};
use rayon::prelude::*;

use super::buffers::Buffers;
use super::schema::{Accessor, Sparse, entry};
use crate::import::problem::quoted;
use crate::import::{Problem, bail};
use crate::scene::TASK_SIZE;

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

    fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    #[inline(always)]
    fn read(self, bytes: &[u8]) -> f64 {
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

impl Accessor {
    /// The number of components in an element.
    pub fn width(&self) -> Result<usize, Problem> {
        Ok(match self.r#type.as_str() {
            "SCALAR" => 1,
            "VEC2" => 2,
            "VEC3" => 3,
            "VEC4" => 4,
            "MAT4" => 16,
            other => bail!("the type {} cannot be used here", quoted(other)),
        })
    }
}

impl Buffers<'_> {
    pub fn accessor(&self, index: usize) -> Result<&Accessor, Problem> {
        entry(&self.root.accessors, "accessors", index)
    }

    /// Some elements of an accessor as `N` floats. Components that it lacks are 1, as an alpha is.
    pub fn floats<const N: usize>(
        &self,
        index: usize,
        elements: Range<usize>,
    ) -> Result<Vec<[f32; N]>, Problem> {
        let accessor = self.accessor(index)?;
        let read = || {
            let (component, width) = (Component::new(accessor.component_type)?, accessor.width()?);
            if width < N.min(3) {
                bail!("it is a {}, where {N} components are needed", accessor.r#type);
            }
            let zero = std::array::from_fn(|part| if part < width { 0.0 } else { 1.0 });
            if component == Component::F32 && width >= N {
                return self.elements(accessor, elements, zero, |bytes| {
                    pod_read_unaligned(&bytes[..4 * N])
                });
            }
            self.elements(accessor, elements, zero, |bytes| {
                let mut element = zero;
                for (part, bytes) in element.iter_mut().zip(bytes.chunks_exact(component.size())) {
                    let value = component.read(bytes) as f32;
                    *part = if accessor.normalized { component.normalize(value) } else { value };
                }
                element
            })
        };
        read().map_err(|problem| problem.at(format_args!("accessors[{index}]")))
    }

    pub fn indices(&self, index: usize) -> Result<Vec<u32>, Problem> {
        let accessor = self.accessor(index)?;
        let read = || match Component::new(accessor.component_type)? {
            Component::U32 => self
                .elements(accessor, 0..accessor.count, 0, |bytes| pod_read_unaligned(&bytes[..4])),
            component => {
                self.elements(accessor, 0..accessor.count, 0, |bytes| component.read(bytes) as u32)
            }
        };
        read().map_err(|problem| problem.at(format_args!("accessors[{index}]")))
    }

    fn elements<T: Pod + Send>(
        &self,
        accessor: &Accessor,
        wanted: Range<usize>,
        zero: T,
        decode: impl Fn(&[u8]) -> T + Sync,
    ) -> Result<Vec<T>, Problem> {
        if wanted.end > accessor.count {
            bail!("it has {} elements, where {} are needed", accessor.count, wanted.end);
        }
        let size = Component::new(accessor.component_type)?.size() * accessor.width()?;
        let stored = accessor
            .buffer_view
            .map(|view| self.array(view, accessor.byte_offset, accessor.count, size))
            .transpose()?;
        self.context.charge_for::<T>(wanted.len())?;
        let mut elements = match stored {
            Some(array) => wanted
                .clone()
                .into_par_iter()
                .with_min_len(TASK_SIZE)
                .map(|number| decode(array.get(number)))
                .collect(),
            None => vec![zero; wanted.len()],
        };
        if let Some(Sparse { count, indices, values }) = &accessor.sparse {
            let component = Component::new(indices.component_type)?;
            let indices =
                self.array(indices.buffer_view, indices.byte_offset, *count, component.size())?;
            let values = self.array(values.buffer_view, values.byte_offset, *count, size)?;
            for number in 0..*count {
                let index = component.read(indices.get(number)) as usize;
                if index >= accessor.count {
                    bail!("the sparse index {index} is beyond its {} elements", accessor.count);
                } else if wanted.contains(&index) {
                    elements[index - wanted.start] = decode(values.get(number));
                }
            }
        }
        Ok(elements)
    }

    /// Checks that a view holds `count` elements of `size` bytes from `offset` on.
    fn array(
        &self,
        view: usize,
        offset: usize,
        count: usize,
        size: usize,
    ) -> Result<Array<'_>, Problem> {
        let (bytes, stride) = self.view(view)?;
        let stride = if stride == 0 { size } else { stride };
        let end = count
            .checked_sub(1)
            .map_or(0, |last| last.saturating_mul(stride).saturating_add(size))
            .saturating_add(offset);
        if end > bytes.len() {
            bail!(
                "its {count} elements run to byte {end}, but bufferViews[{view}] ends at {}",
                bytes.len()
            );
        }
        Ok(Array { bytes: &bytes[offset..], stride, size })
    }
}

struct Array<'a> {
    bytes: &'a [u8],
    stride: usize,
    size: usize,
}

impl Array<'_> {
    #[inline(always)]
    fn get(&self, number: usize) -> &[u8] {
        &self.bytes[number * self.stride..][..self.size]
    }
}
