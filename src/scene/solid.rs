//! Constructive solid geometry: closed meshes joined by set operations.
//!
//! No mesh is ever built for the result. The pipeline finds its surface at each sample.

use glam::DVec3;
use rayon::prelude::*;

use super::{Geometry, Instance};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CsgOperation {
    Union,
    Intersection,
    /// The first operand, less all others.
    Difference,
}

#[derive(Clone, Debug)]
pub(crate) enum CsgTree {
    Leaf(usize),
    /// It has at least one operand.
    Node(CsgOperation, Vec<CsgTree>),
}

#[derive(Clone, Debug)]
pub(crate) struct Solid {
    pub tree: CsgTree,
    /// For each leaf, the instances whose triangles together enclose it.
    pub leaves: Vec<Vec<usize>>,
    /// A leaf that carves but leaves no face behind: a section without caps.
    pub faceless_leaf: Option<usize>,
}

impl Solid {
    /// An upper limit on the solid's reach in some direction, given that of each instance.
    pub fn reach(&self, of_instance: &impl Fn(usize) -> f64) -> f64 {
        self.reach_of(&self.tree, of_instance)
    }

    fn reach_of(&self, tree: &CsgTree, of_instance: &impl Fn(usize) -> f64) -> f64 {
        let (operation, operands) = match tree {
            CsgTree::Leaf(leaf) => {
                let reaches = self.leaves[*leaf].iter().map(|&instance| of_instance(instance));
                return reaches.fold(f64::NEG_INFINITY, f64::max);
            }
            CsgTree::Node(operation, operands) => (operation, operands),
        };
        let reaches = operands.iter().map(|operand| self.reach_of(operand, of_instance));
        match operation {
            CsgOperation::Union => reaches.fold(f64::NEG_INFINITY, f64::max),
            CsgOperation::Intersection => reaches.fold(f64::INFINITY, f64::min),
            CsgOperation::Difference => reaches.take(1).sum(),
        }
    }
}

impl Geometry {
    /// How many edges of these instances' triangles have no partner. With none, every line
    /// crosses them an even number of times, and so they have an inside.
    pub(crate) fn count_open_edges(&self, instances: &[Instance]) -> usize {
        let mut edges = Vec::new();
        for instance in instances {
            let mesh = &self.meshes[instance.mesh];
            // Adding zero turns -0 into 0.
            let key = |corner: glam::Vec3| {
                (instance.to_world.transform_point3(corner.as_dvec3()) + DVec3::ZERO)
                    .to_array()
                    .map(f64::to_bits)
            };
            for &triangle in &mesh.primitives {
                let [a, b, c] = mesh.corners(triangle).map(key);
                let sides = [(a, b), (b, c), (c, a)].into_iter().filter(|(from, to)| from != to);
                edges.extend(sides.map(|(from, to)| (from.min(to), from.max(to))));
            }
        }
        edges.par_sort_unstable();
        edges.chunk_by(|a, b| a == b).filter(|uses| uses.len() % 2 == 1).count()
    }
}

#[cfg(test)]
mod tests {
    use glam::DAffine3;

    use super::*;
    use crate::scene::{Material, shapes};

    #[test]
    fn every_built_in_shape_but_the_plane_is_closed() {
        let mut geometry = Geometry::default();
        for segments in [3, 7, 64] {
            for mesh in [
                shapes::cube(),
                shapes::sphere(segments),
                shapes::torus(segments, 0.3),
                shapes::frustum(segments, 1.0),
                shapes::frustum(segments, 0.0),
            ] {
                geometry.place(mesh, Material::default(), DAffine3::from_rotation_x(1.0));
                assert_eq!(
                    geometry.count_open_edges(&geometry.instances[geometry.instances.len() - 1..]),
                    0
                );
            }
        }
        geometry.place(shapes::plane(), Material::default(), DAffine3::IDENTITY);
        assert_eq!(geometry.count_open_edges(&geometry.instances), 4);
    }
}
