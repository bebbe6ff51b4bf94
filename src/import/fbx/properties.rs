//! Reading the properties of FBX objects, and converting `ufbx`'s types.

use glam::{DAffine3, DVec3};
use ufbx::Element;

pub(super) fn vector(element: &Element, name: &str) -> Option<DVec3> {
    let ufbx::Vec4 { x, y, z, .. } = ufbx::find_prop(&element.props, name)?.value_vec4;
    Some(DVec3::new(x, y, z))
}

pub(super) fn number(element: &Element, name: &str) -> Option<f64> {
    vector(element, name).map(|vector| vector.x)
}

/// An object's place in the document's list of those of its type.
pub(super) fn index(element: &Element) -> usize {
    element.typed_id as usize
}

pub(super) fn to_vector(&ufbx::Vec3 { x, y, z }: &ufbx::Vec3) -> DVec3 {
    DVec3::new(x, y, z)
}

pub(super) fn to_affine(m: &ufbx::Matrix) -> DAffine3 {
    DAffine3::from_cols_array_2d(&[
        [m.m00, m.m10, m.m20],
        [m.m01, m.m11, m.m21],
        [m.m02, m.m12, m.m22],
        [m.m03, m.m13, m.m23],
    ])
}

/// Whether Blender 2.8 or later wrote the file. It puts its own material's values in Phong's.
pub(super) fn is_from_blender(document: &ufbx::Scene) -> bool {
    let ufbx::Metadata { exporter, exporter_version, .. } = document.metadata;
    exporter == ufbx::Exporter::BlenderBinary && exporter_version >= 4_012_000
}
