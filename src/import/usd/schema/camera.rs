//! Cameras. Their apertures and focal lengths are in tenths of a unit.

use glam::{DAffine3, DVec2};

use super::model::PlacedCamera;
use crate::import::usd::compose::Prim;
use crate::scene::{Camera, DepthRange, Lens};

/// It is `None` if the lens is not valid.
pub(super) fn read(prim: &Prim) -> Option<PlacedCamera> {
    let number = |name, default| prim.number(name).unwrap_or(default);
    let width = number("horizontalAperture", 20.955);
    let height = number("verticalAperture", 15.2908);
    let lens = if &*prim.token("projection") == "orthographic" {
        Lens::Orthographic { half_height: height / 20.0 }
    } else {
        // Moving the film up and to the right moves the principal point down and to the left.
        let offset = DVec2::new(
            -number("horizontalApertureOffset", 0.0),
            number("verticalApertureOffset", 0.0),
        );
        let tan_half_fov = height / 2.0 / number("focalLength", 50.0);
        Lens::Perspective { tan_half_fov, pixel_aspect: 1.0, shear: 0.0, shift: offset / height }
    };
    let [near, far] = prim.value("clippingRange").tuples().first().copied().unwrap_or([1.0, 1e6]);
    let is_valid = |length: f64| length.is_normal() && length > 0.0;
    (is_valid(lens.half_height_at(1.0)) && is_valid(width / height) && near < far).then(|| {
        let camera = Camera::placed(DAffine3::IDENTITY, lens, DepthRange { near, far });
        PlacedCamera { name: prim.name(), camera, aspect_ratio: width / height }
    })
}
