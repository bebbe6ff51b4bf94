//! The real spherical harmonics, by which a splat's colour changes with the direction of view.

use crate::simd::{Floats, Simd, Vec3s};

/// Those of degrees 1 to 3 in a unit direction, each degree in ascending order, with the
/// Condon–Shortley phase.
#[inline(always)]
pub(super) fn basis<S: Simd>(Vec3s { x, y, z }: Vec3s<S>) -> [Floats<S>; 15] {
    let (xx, yy, zz) = (x * x, y * y, z * z);
    [
        y * -0.488_602_5,
        z * 0.488_602_5,
        x * -0.488_602_5,
        x * y * 1.092_548_4,
        y * z * -1.092_548_4,
        (zz * 3.0 - 1.0) * 0.315_391_57,
        x * z * -1.092_548_4,
        (xx - yy) * 0.546_274_2,
        y * (xx * 3.0 - yy) * -0.590_043_6,
        x * y * z * 2.890_611_4,
        y * (zz * 5.0 - 1.0) * -0.457_045_8,
        z * (zz * 5.0 - 3.0) * 0.373_176_34,
        x * (zz * 5.0 - 1.0) * -0.457_045_8,
        z * (xx - yy) * 1.445_305_7,
        x * (xx - yy * 3.0) * -0.590_043_6,
    ]
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    use glam::Vec3;

    use super::*;
    use crate::simd::with_lanes;

    #[test]
    fn the_basis_is_orthonormal() {
        const COUNT: usize = 2000;
        with_lanes!(|simd| {
            let mut products = [[0.0; 15]; 15];
            // A Fibonacci lattice covers the sphere evenly.
            for step in 0..COUNT {
                let z = (2 * step + 1) as f32 / COUNT as f32 - 1.0;
                let (sine, cosine) = libm::sincosf(step as f32 * 2.399_963_2);
                let direction = Vec3::new(cosine, sine, 0.0) * (1.0 - z * z).sqrt() + Vec3::Z * z;
                let values = basis(Vec3s::splat(simd, direction)).map(|lanes| lanes.lane(0));
                for (row, value) in products.iter_mut().zip(values) {
                    let area = 4.0 * PI / COUNT as f32;
                    row.iter_mut()
                        .zip(values)
                        .for_each(|(sum, other)| *sum += value * other * area);
                }
            }
            for (at, product) in products.as_flattened().iter().enumerate() {
                assert!((product - f32::from(at % 16 == 0)).abs() < 2e-3, "{at}: {product}");
            }
        });
    }
}
