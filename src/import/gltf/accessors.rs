//! Typed arrays inside buffer views: interleaved, normalised or sparse.

use std::cmp::Reverse;

use bytemuck::{Pod, pod_read_unaligned};

use super::buffers::{Buffers, cached};
use super::layout::{Array, Component};
use super::schema::{Accessor, Sparse, entry};
use super::subset::Subset;
use crate::import::meshing::generate;
use crate::import::problem::{Problem, bail, quoted};
use crate::memory::{self, Collect, Grow};

/// How many elements may be read beyond those that the file has data for, where their number decides
/// the size of the model. A few bytes could otherwise state gigabytes of zeros.
const MAX_IMPLIED_ELEMENTS: usize = 1 << 22;

impl Accessor {
    pub fn holds_plain_integers(&self) -> bool {
        !self.normalized && Component::new(self.component_type) != Ok(Component::F32)
    }

    /// Whether the file's data accounts for reading `count` of its elements.
    pub fn has_data_for(&self, count: usize) -> bool {
        let stored = self.sparse.as_ref().map_or(0, |sparse| sparse.count);
        self.buffer_view.is_some() || count.saturating_sub(stored) <= MAX_IMPLIED_ELEMENTS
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

    /// Refuses to take a size of `count` from an accessor that has no data for it.
    pub fn require_data(&self, index: usize, count: usize) -> Result<(), Problem> {
        if !self.accessor(index)?.has_data_for(count) {
            bail!(
                "accessors[{index}]: it states {count} elements, but has no buffer view for them"
            );
        }
        Ok(())
    }

    /// Reads elements as `N` floats each. Missing components are 1, which suits alpha.
    pub fn floats<const N: usize>(
        &self,
        index: usize,
        elements: &Subset,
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
                return self.elements(index, elements, zero, &|array, run| {
                    array.decode_into(run, |bytes| pod_read_unaligned(&bytes[..4 * N]))
                });
            }
            self.elements(index, elements, zero, &|array, run| {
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

    /// The elements of `wanted` that a sparse accessor replaces, and their places in `wanted`.
    pub fn replaced(&self, index: usize, wanted: &Subset) -> Result<(Subset, Vec<u32>), Problem> {
        let accessor = self.accessor(index)?;
        let (mut elements, mut places) = (Vec::new(), Vec::new());
        let mut read = || {
            self.dense_array(accessor, wanted.span().end)?;
            self.for_each_sparse_value(index, wanted, &mut |element, place, _| {
                elements.push_fallibly(element as u32);
                places.push_fallibly(place as u32);
            })
        };
        read().map_err(|problem| problem.at(format_args!("accessors[{index}]")))?;
        Ok((Subset::Listed(elements), places))
    }

    pub fn indices(&self, index: usize) -> Result<Vec<u32>, Problem> {
        let accessor = self.accessor(index)?;
        self.require_data(index, accessor.count)?;
        let read = || {
            let component = Component::new(accessor.component_type)?;
            self.elements(index, &Subset::first(accessor.count), 0, &|array, run| match component {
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
        index: usize,
        wanted: &Subset,
        zero: T,
        decode: &(dyn Fn(Array, &mut [T]) + Sync),
    ) -> Result<Vec<T>, Problem> {
        let dense = self.dense_array(&self.root.accessors[index], wanted.span().end)?;
        self.context.charge_for::<T>(wanted.len())?;
        let mut elements = match (dense, wanted) {
            (Some(array), Subset::Run { start, .. }) => {
                generate(wanted.len(), &|first, run| decode(array.skip(start + first), run))
            }
            (Some(array), Subset::Listed(list)) => generate(list.len(), &|first, run| {
                for (slot, &element) in run.chunks_mut(1).zip(&list[first..]) {
                    decode(array.skip(element as usize), slot);
                }
            }),
            (None, _) => memory::filled(zero, wanted.len()),
        };
        self.for_each_sparse_value(index, wanted, &mut |_, place, value| {
            decode(value, &mut elements[place..=place]);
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

    /// Calls `visit` for each `wanted` element that is substituted: with its index, its place in
    /// `wanted`, and an array that starts with its value.
    fn for_each_sparse_value(
        &self,
        index: usize,
        wanted: &Subset,
        visit: &mut dyn FnMut(usize, usize, Array),
    ) -> Result<(), Problem> {
        let accessor = &self.root.accessors[index];
        let Some(sparse @ Sparse { count, values, .. }) = &accessor.sparse else { return Ok(()) };
        let table = cached(&self.substitutions[index], || self.sparse_table(accessor, sparse))?;
        let values =
            self.array(values.buffer_view, values.byte_offset, *count, accessor.element_size()?)?;
        let find = |element| table.partition_point(|&(other, _)| other < element);
        match wanted {
            &Subset::Run { start, end } => {
                for &(element, number) in &table[find(start)..find(end)] {
                    visit(element, element - start, values.skip(number));
                }
            }
            Subset::Listed(list) => {
                for (place, element) in list.iter().map(|&element| element as usize).enumerate() {
                    if let Some(&(_, number)) =
                        table.get(find(element)).filter(|it| it.0 == element)
                    {
                        visit(element, place, values.skip(number));
                    }
                }
            }
        }
        Ok(())
    }

    /// The substituted elements in ascending order, each with the number of its last value.
    fn sparse_table(
        &self,
        accessor: &Accessor,
        &Sparse { count, ref indices, .. }: &Sparse,
    ) -> Result<Vec<(usize, usize)>, Problem> {
        let component = Component::new(indices.component_type)?;
        let indices =
            self.array(indices.buffer_view, indices.byte_offset, count, component.size())?;
        self.context.charge_for::<(usize, usize)>(count)?;
        let entry = |number| (component.read(indices.get(number)) as usize, number);
        let mut table = (0..count).map(entry).collect_fallibly();
        if let Some((index, _)) = table.iter().find(|&&(index, _)| index >= accessor.count) {
            bail!("the sparse index {index} is beyond its {} elements", accessor.count);
        }
        table.sort_unstable_by_key(|&(index, number)| (index, Reverse(number)));
        table.dedup_by_key(|&mut (index, _)| index);
        Ok(table)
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
