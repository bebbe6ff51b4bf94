//! `KHR_draco_mesh_compression`.

use bytemuck::allocation::cast_slice_box;
use draco_core::{DecodeLimits, DecoderBuffer, ErrorKind, MeshDecoder};

use super::buffers::Buffers;
use super::layout::Component;
use super::schema::{Accessor, Draco};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::memory::{self, Grow};

/// The most that the decoder holds for each face or point, and the most of that for attributes.
const PEAK_BYTES_PER_ELEMENT: u64 = 400;
const ATTRIBUTE_BYTES_PER_ELEMENT: u64 = 64;

pub(super) struct DracoMesh(draco_core::Mesh);

impl DracoMesh {
    /// The decoder's allocations cannot all fail, and it cannot tell their size in advance. So it is
    /// held to a number of faces and points that there is memory for, which starts from the number
    /// that the accessors have `stated` and doubles until it is enough.
    pub fn decode(draco: &Draco, stated: u64, buffers: &Buffers) -> Result<Self, Problem> {
        let (bytes, _) = buffers.view(draco.buffer_view)?;
        let context = buffers.context;
        let most_elements = context.bytes_left() / ATTRIBUTE_BYTES_PER_ELEMENT;
        let mut elements = stated.min(16 * bytes.len() as u64).max(1 << 12);
        loop {
            elements = elements.min(most_elements);
            let limits = DecodeLimits::default()
                .with_max_faces(elements.min(context.limits().triangles))
                .with_max_points(elements)
                .with_max_decoded_bytes(elements * ATTRIBUTE_BYTES_PER_ELEMENT);
            let peak = elements.saturating_mul(PEAK_BYTES_PER_ELEMENT);
            let _claim = memory::claim(usize::try_from(peak).unwrap_or(usize::MAX));
            let mut mesh = draco_core::Mesh::new();
            let mut source = DecoderBuffer::new(bytes).with_limits(limits);
            let decode = || MeshDecoder::new().decode(&mut source, &mut mesh);
            match memory::tolerate_panic(decode) {
                Some(Ok(())) => return Ok(Self(mesh)),
                Some(Err(error)) if error.kind() != ErrorKind::LimitExceeded => {
                    bail!("the Draco data cannot be decoded: {error}")
                }
                Some(Err(_)) if elements < most_elements => elements *= 2,
                Some(Err(error)) => bail!(
                    "the Draco data is over a limit (--max-triangles, --max-unpacked-mib): {error}"
                ),
                None => bail!("the Draco data cannot be decoded"),
            }
        }
    }

    pub fn vertex_count(&self) -> usize {
        self.0.num_points()
    }

    /// The indices of a primitive that is made of this data, which is charged for with them.
    pub fn indices(&self, context: &Context) -> Result<Vec<u32>, Problem> {
        context.charge_for::<[u32; 3]>(self.0.num_faces())?;
        context.charge_for::<[f32; 12]>(self.0.num_points())?;
        let mut indices = memory::with_capacity(3 * self.0.num_faces());
        indices.extend_fallibly(self.0.faces().iter().flat_map(|face| face.map(|point| point.0)));
        Ok(indices)
    }

    /// The attribute with an id, as its accessor describes it. Components that it lacks are 1.
    pub fn floats<const N: usize>(
        &self,
        id: u32,
        accessor: &Accessor,
    ) -> Result<Vec<[f32; N]>, Problem> {
        let Some(attribute) = self.0.attribute_by_unique_id(id) else {
            bail!("the Draco data has no attribute {id}")
        };
        let is_normalized =
            accessor.normalized && attribute.data_type() != draco_core::DataType::Float32;
        let component = Component::new(accessor.component_type)?;
        let width = usize::from(attribute.num_components());
        let _claim = memory::claim(self.vertex_count() * size_of::<[f32; N]>());
        let values = attribute.read_f32s(self.vertex_count(), N).into_boxed_slice();
        let mut elements = cast_slice_box::<_, [f32; N]>(values).into_vec();
        for (part, value) in elements.iter_mut().flat_map(|element| element.iter_mut().enumerate())
        {
            if part >= width {
                *value = 1.0;
            } else if is_normalized {
                *value = component.normalize(*value);
            }
        }
        Ok(elements)
    }
}
