//! Small numerical helpers.

use glam::{DAffine3, DMat3};

use crate::memory::Collect;

/// The factor by which a transform scales lengths, as the geometric mean over its three axes.
pub(super) fn mean_scale(transform: DAffine3) -> f64 {
    libm::cbrt(transform.matrix3.determinant().abs())
}

/// The matrix that transforms normals, without preserving their length. It is the cofactor matrix,
/// which equals the inverse transpose up to a factor but exists even for a singular transform.
pub(crate) fn normal_matrix(transform @ DMat3 { x_axis, y_axis, z_axis }: DMat3) -> DMat3 {
    let cofactors =
        DMat3::from_cols(y_axis.cross(z_axis), z_axis.cross(x_axis), x_axis.cross(y_axis));
    if transform.determinant() < 0.0 { -cofactors } else { cofactors }
}

/// The indices of `keys` in ascending order of key. Equal keys keep their order.
pub(super) fn argsort(keys: &[f64]) -> Vec<usize> {
    let mut order = (0..keys.len()).collect_fallibly();
    order.sort_unstable_by(|&a: &usize, &b| keys[a].total_cmp(&keys[b]).then(a.cmp(&b)));
    order
}
