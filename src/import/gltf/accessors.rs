//! Typed arrays inside buffer views: interleaved, normalised or sparse.

use std::ops::Range;

use bytemuck::{Pod, pod_read_unaligned};

use super::buffers::Buffers;
use super::schema::{Accessor, Sparse, entry};
use crate::import::meshing::generate;
use crate::import::problem::{Problem, bail, quoted};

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
    pub fn holds_plain_integers(&self) -> bool {
        !self.normalized && Component::new(self.component_type) != Ok(Component::F32)
    }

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

    /// The number of bytes in an element.
    fn element_size(&self) -> Result<usize, Problem> {
        Ok(Component::new(self.component_type)?.size() * self.width()?)
    }
}

impl Buffers<'_> {
    pub fn accessor(&self, index: usize) -> Result<&Accessor, Problem> {
        entry(&self.root.accessors, "accessors", index)
    }

    /// Reads a range of elements as `N` floats each. Missing components are 1, which suits alpha.
    pub fn floats<const N: usize>(
        &self,
        index: usize,
        elements: Range<usize>,
    ) -> Result<Vec<[f32; N]>, Problem> {
        let accessor = self.accessor(index)?;
        let read = || {
            let component = Component::new(accessor.component_type)?;
            let width = accessor.width()?;
            if width < N.min(3) {
                bail!("it is a {}, where {N} components are needed", accessor.r#type);
            }
            let zero = std::array::from_fn(|part| if part < width { 0.0 } else { 1.0 });
            if component == Component::F32 && width >= N {
                return self.elements(accessor, elements, zero, &|array, run| {
                    array.decode_into(run, |bytes| pod_read_unaligned(&bytes[..4 * N]))
                });
            }
            self.elements(accessor, elements, zero, &|array, run| {
                array.decode_into(run, |bytes| {
                    let mut element = zero;
                    for (part, bytes) in
                        element.iter_mut().zip(bytes.chunks_exact(component.size()))
                    {
                        let value = component.read(bytes) as f32;
                        *part =
                            if accessor.normalized { component.normalize(value) } else { value };
                    }
                    element
                })
            })
        };
        read().map_err(|problem| problem.at(format_args!("accessors[{index}]")))
    }

    pub fn indices(&self, index: usize) -> Result<Vec<u32>, Problem> {
        let accessor = self.accessor(index)?;
        let read = || {
            let component = Component::new(accessor.component_type)?;
            self.elements(accessor, 0..accessor.count, 0, &|array, run| match component {
                Component::U32 => array.decode_into(run, |bytes| pod_read_unaligned(&bytes[..4])),
                _ => array.decode_into(run, |bytes| component.read(bytes) as u32),
            })
        };
        read().map_err(|problem| problem.at(format_args!("accessors[{index}]")))
    }

    /// `decode` fills a run of elements from the start of an array. An accessor that has no
    /// buffer view holds `zero` throughout, apart from its sparse values.
    fn elements<T: Pod + Send>(
        &self,
        accessor: &Accessor,
        wanted: Range<usize>,
        zero: T,
        decode: &(dyn Fn(Array, &mut [T]) + Sync),
    ) -> Result<Vec<T>, Problem> {
        let dense = self.dense_array(accessor, wanted.end)?;
        self.context.charge_for::<T>(wanted.len())?;
        let mut elements = match dense {
            Some(array) => {
                generate(wanted.len(), &|first, run| decode(array.skip(wanted.start + first), run))
            }
            None => vec![zero; wanted.len()],
        };
        self.for_each_sparse_value(accessor, &mut |index, value| {
            if wanted.contains(&index) {
                decode(value, std::slice::from_mut(&mut elements[index - wanted.start]));
            }
        })?;
        Ok(elements)
    }

    /// The accessor's elements before sparse substitution. It must have at least `needed`.
    fn dense_array(
        &self,
        accessor: &Accessor,
        needed: usize,
    ) -> Result<Option<Array<'_>>, Problem> {
        if needed > accessor.count {
            bail!("it has {} elements, where {needed} are needed", accessor.count);
        }
        let size = accessor.element_size()?;
        accessor
            .buffer_view
            .map(|view| self.array(view, accessor.byte_offset, accessor.count, size))
            .transpose()
    }

    /// Calls `visit` with the index of each substituted element, and an array that starts with it.
    fn for_each_sparse_value(
        &self,
        accessor: &Accessor,
        visit: &mut dyn FnMut(usize, Array),
    ) -> Result<(), Problem> {
        let Some(Sparse { count, indices, values }) = &accessor.sparse else { return Ok(()) };
        let component = Component::new(indices.component_type)?;
        let indices =
            self.array(indices.buffer_view, indices.byte_offset, *count, component.size())?;
        let values =
            self.array(values.buffer_view, values.byte_offset, *count, accessor.element_size()?)?;
        for number in 0..*count {
            let index = component.read(indices.get(number)) as usize;
            if index >= accessor.count {
                bail!("the sparse index {index} is beyond its {} elements", accessor.count);
            }
            visit(index, values.skip(number));
        }
        Ok(())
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

/// Elements at regular intervals in a buffer view. Other attributes may lie between them.
///
/// ```text
/// |<----- stride ----->|
/// |<- size ->|         |
/// [element 0 ][ other ][element 1 ][ other ][element 2 ]
/// ```
#[derive(Clone, Copy)]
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

    /// The array without its first `count` elements. At least one must be left.
    fn skip(self, count: usize) -> Self {
        Self { bytes: &self.bytes[count * self.stride..], ..self }
    }

    fn decode_into<T>(self, elements: &mut [T], decode: impl Fn(&[u8]) -> T) {
        for (number, element) in elements.iter_mut().enumerate() {
            *element = decode(self.get(number));
        }
    }
}
