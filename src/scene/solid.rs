//! Constructive solid geometry (CSG): closed meshes joined by set operations.
//!
//! No mesh is ever built for the result. The pipeline finds its surface at each sample.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CsgOperation {
    Union,
    Intersection,
    /// The first operand minus all the others.
    Difference,
}

#[derive(Clone, Debug)]
pub(crate) enum CsgTree {
    /// An index into [`Solid::leaves`].
    Leaf(usize),
    /// An operation on at least one operand.
    Node(CsgOperation, Vec<CsgTree>),
}

#[derive(Clone, Debug)]
pub(crate) struct Solid {
    pub tree: CsgTree,
    /// For each leaf, the instances whose triangles together enclose it.
    pub leaves: Vec<Vec<usize>>,
    /// The leaf whose own surface is not drawn, which is how a cross-section without caps cuts.
    pub faceless_leaf: Option<usize>,
}

impl Solid {
    /// An upper bound on the solid's support function in one direction, given that of each
    /// instance.
    pub fn support(&self, of_instance: &dyn Fn(usize) -> f64) -> f64 {
        self.support_of(&self.tree, of_instance)
    }

    fn support_of(&self, tree: &CsgTree, of_instance: &dyn Fn(usize) -> f64) -> f64 {
        let (operation, operands) = match tree {
            CsgTree::Leaf(leaf) => {
                let supports = self.leaves[*leaf].iter().map(|&instance| of_instance(instance));
                return supports.fold(f64::NEG_INFINITY, f64::max);
            }
            CsgTree::Node(operation, operands) => (operation, operands),
        };
        let supports = operands.iter().map(|operand| self.support_of(operand, of_instance));
        match operation {
            CsgOperation::Union => supports.fold(f64::NEG_INFINITY, f64::max),
            CsgOperation::Intersection => supports.fold(f64::INFINITY, f64::min),
            CsgOperation::Difference => supports.take(1).sum(),
        }
    }
}
