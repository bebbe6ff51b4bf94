//! Dual quaternion skinning, which keeps the volume of a twisted joint (Kavan and others,
//! "Geometric skinning with approximate dual quaternion blending", 2008).

use glam::{DAffine3, DMat3, DQuat, DVec3};

/// A joint's matrix, as a stretch and then a rigid motion that is a dual quaternion.
#[derive(Clone, Copy)]
pub(super) struct Screw {
    real: DQuat,
    dual: DQuat,
    stretch: DMat3,
}

impl Screw {
    pub fn new(joint: &DAffine3) -> Self {
        let real = match joint.matrix3.determinant().is_normal() {
            true => joint.to_scale_rotation_translation().1.normalize(),
            false => DQuat::IDENTITY,
        };
        let dual = DQuat::from_vec4(joint.translation.extend(0.0)) * real * 0.5;
        Self { real, dual, stretch: DMat3::from_quat(real.conjugate()) * joint.matrix3 }
    }
}

/// The matrix of a vertex, of which `share` comes from dual quaternions and the rest from `linear`.
pub(super) fn blend(
    influences: impl Iterator<Item = (u16, f32)>,
    screws: &[Screw],
    linear: DAffine3,
    share: f64,
) -> DAffine3 {
    let zero = DQuat::IDENTITY * 0.0;
    let (mut real, mut dual, mut stretch, mut total) = (zero, zero, DMat3::ZERO, 0.0);
    for (joint, weight) in influences.filter(|&(_, weight)| weight > 0.0) {
        let Some(screw) = screws.get(usize::from(joint)) else { continue };
        let weight = f64::from(weight);
        // A quaternion and its negative are the same rotation. The nearer one takes the short way.
        let signed = if real.dot(screw.real) < 0.0 { -weight } else { weight };
        (real, dual) = (real + screw.real * signed, dual + screw.dual * signed);
        stretch += screw.stretch * weight;
        total += weight;
    }
    let length = real.length();
    if !length.is_normal() {
        return linear;
    }
    let (real, dual, share) = (real / length, dual / length, share.min(1.0));
    let translation: DVec3 = (dual * real.conjugate()).xyz() * 2.0;
    let matrix = DMat3::from_quat(real) * stretch / total;
    DAffine3::from_mat3_translation(
        matrix * share + linear.matrix3 * (1.0 - share),
        linear.translation.lerp(translation, share),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vertex_between_two_joints_turns_half_way_about_their_axis() {
        let about = |angle| {
            let pivot = DAffine3::from_translation(DVec3::new(3.0, 0.0, 1.0));
            pivot * DAffine3::from_rotation_z(angle) * pivot.inverse()
        };
        let screws = [Screw::new(&about(0.0)), Screw::new(&about(3.0))];
        let blended = blend([(0, 0.2), (1, 0.2)].into_iter(), &screws, DAffine3::IDENTITY, 1.0);
        assert!(blended.abs_diff_eq(about(1.5), 1e-12));
    }
}
