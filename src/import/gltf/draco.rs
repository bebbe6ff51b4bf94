//! `KHR_draco_mesh_compression`.

use std::panic::{AssertUnwindSafe, catch_unwind};

use draco_core::{DecodeLimits, DecoderBuffer, ErrorKind, MeshDecoder};

use super::accessors::Component;
use super::buffers::Buffers;
use super::schema::{Accessor, Draco};
use crate::import::problem::{Problem, bail};

pub(super) struct DracoMesh(draco_core::Mesh);

impl DracoMesh {
    pub fn decode(draco: &Draco, buffers: &Buffers) -> Result<Self, Problem> {
        let (bytes, _) = buffers.view(draco.buffer_view)?;
        let context = buffers.context;
        // The decoder's tables take some tens of bytes for each face and point.
        let most_elements = context.bytes_left() / 64;
        let limits = DecodeLimits::default()
            .with_max_faces(most_elements.min(context.limits().triangles))
            .with_max_points(most_elements)
            .with_max_decoded_bytes(context.bytes_left());
        let mut mesh = draco_core::Mesh::new();
        let decode = || {
            MeshDecoder::new().decode(&mut DecoderBuffer::new(bytes).with_limits(limits), &mut mesh)
        };
        match catch_unwind(AssertUnwindSafe(decode)) {
            Ok(Ok(())) => {}
            Ok(Err(error)) if error.kind() == ErrorKind::LimitExceeded => {
                bail!(
                    "the Draco data is over a limit (--max-triangles, --max-unpacked-mib): {error}"
                )
            }
            Ok(Err(error)) => bail!("the Draco data cannot be decoded: {error}"),
            Err(_) => bail!("the Draco data cannot be decoded"),
        }
        context.charge_for::<[u32; 3]>(mesh.num_faces())?;
        context.charge_for::<[f32; 12]>(mesh.num_points())?;
        Ok(Self(mesh))
    }

    pub fn vertex_count(&self) -> usize {
        self.0.num_points()
    }

    pub fn indices(&self) -> Vec<u32> {
        self.0.faces().iter().flat_map(|face| face.map(|point| point.0)).collect()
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
        let mut elements = attribute.read_f32s(self.vertex_count(), N).as_chunks::<N>().0.to_vec();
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
