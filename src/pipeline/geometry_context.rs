//! What the geometry stages read.

use super::bin::{Bins, Draw};
use super::view::View;
use crate::bvh::{ClusterBvh, PreparedScene};
use crate::frame::TriangleId;
use crate::options::Visibility;
use crate::scene::{Material, Mesh};
use crate::simd::{Backend, prefetch};

/// A scene as one view sees it. All tiles of a pass share it, and none changes it.
#[derive(Clone, Copy)]
pub(crate) struct GeometryContext<'a> {
    pub prepared: &'a PreparedScene,
    pub view: &'a View,
    pub bins: &'a Bins,
    pub backend: Backend,
}

impl<'a> GeometryContext<'a> {
    /// Runs the binning stage into `bins`, whose memory is reused from frame to frame.
    pub fn bin(
        prepared: &'a PreparedScene,
        view: &'a View,
        bins: &'a mut Bins,
        backend: Backend,
    ) -> Self {
        bins.fill(prepared, view, backend);
        let context = Self { prepared, view, bins, backend };
        if context.casts_rays() {
            // No tile may be the first to ask for it.
            prepared.ray_scene(backend);
        }
        context
    }

    /// Whether rays find the surfaces, or at least those of CSG solids. A solid's crossings are
    /// counted from behind, and the rasterizer stops at the far plane.
    pub fn casts_rays(&self) -> bool {
        self.view.visibility == Visibility::Raycast
            || (self.view.far_plane_cuts_scene && !self.prepared.geometry().solids.is_empty())
    }

    /// The draw of the instance with this number.
    #[inline]
    pub fn draw(&self, instance: u32) -> &'a Draw {
        &self.bins.draws[instance as usize]
    }

    #[inline]
    pub fn draw_of(&self, id: TriangleId) -> &'a Draw {
        &self.bins.draws[self.prepared.instance_of(id)]
    }

    #[inline]
    pub fn mesh(&self, draw: &Draw) -> &'a Mesh {
        &self.prepared.geometry().meshes[draw.mesh]
    }

    /// Starts loading the vertices of a triangle that will soon be shaded.
    #[inline]
    pub fn prefetch_triangle(&self, draw: &Draw, id: TriangleId) {
        let mesh = self.mesh(draw);
        let [first, _, last] = mesh.primitive((id - draw.first_id) as usize);
        for index in [first as usize, last as usize] {
            prefetch(&mesh.positions, index);
            prefetch(&mesh.uvs[0], index);
        }
    }

    #[inline]
    pub fn bvh(&self, draw: &Draw) -> &'a ClusterBvh {
        &self.prepared.bvhs[draw.mesh]
    }

    #[inline]
    pub fn material(&self, draw: &Draw) -> &'a Material {
        &self.prepared.geometry().materials[draw.material]
    }
}
