//! Point clouds, as readers fill them.

use glam::Vec3;

use super::{Mesh, Scalar, Topology};

/// Points in the order of their file. Each attribute is either empty or as long as `positions`.
///
/// It joins a scene as a [`Mesh`], which takes its arrays over.
#[derive(Default)]
pub(crate) struct PointCloud {
    /// Relative to an origin that the instance's transform holds. Those that are not finite are
    /// not drawn.
    pub positions: Vec<Vec3>,
    /// sRGB with linear alpha.
    pub colors: Vec<[u8; 4]>,
    pub normals: Vec<Vec3>,
    pub scalars: Vec<Scalar>,
}

impl From<PointCloud> for Mesh {
    fn from(PointCloud { positions, colors, normals, scalars }: PointCloud) -> Self {
        let (topology, srgb_colors) = (Topology::Points, colors);
        Self { topology, positions, srgb_colors, normals, scalars, ..Self::default() }
    }
}
