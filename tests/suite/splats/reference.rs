//! The formulas of Kerbl and others, for every splat at every pixel and in double precision.

use glam::{DMat2, DMat3, DVec2, DVec3};
use rastile::Image;

use super::{DISTANCE, FOCAL_LENGTH, HEIGHT, Splat, WIDTH};

/// The real spherical harmonics, from the recurrence of the associated Legendre polynomials.
fn harmonic(degree: i32, order: i32, direction: DVec3) -> f64 {
    let (m, z) = (order.abs(), direction.z);
    let mut legendre: f64 = (0..m).map(|k| -f64::from(2 * k + 1) * (1.0 - z * z).sqrt()).product();
    let mut before = 0.0;
    for l in m + 1..=degree {
        let next = (f64::from(2 * l - 1) * z * legendre - f64::from(l + m - 1) * before)
            / f64::from(l - m);
        (before, legendre) = (legendre, next);
    }
    let factorials: f64 = (degree - m + 1..=degree + m).map(f64::from).product();
    let weight = f64::from(2 * degree + 1) / (4.0 * std::f64::consts::PI * factorials);
    let (sine, cosine) = libm::sincos(f64::from(m) * libm::atan2(direction.y, direction.x));
    legendre
        * if order == 0 {
            weight.sqrt()
        } else {
            (2.0 * weight).sqrt() * if order < 0 { sine } else { cosine }
        }
}

/// The sRGB values from 0 to 255, on a background.
pub fn render(splats: &[Splat], background: f64) -> Vec<DVec3> {
    let mut splats = splats.to_vec();
    splats.sort_by(|a, b| b.center.z.total_cmp(&a.center.z));
    let half = DVec2::new(WIDTH.into(), HEIGHT.into()) / 2.0;
    let mut picture = vec![DVec3::splat(background); (WIDTH * HEIGHT) as usize];
    for splat in splats {
        let center = splat.center.as_dvec3() + DVec3::Z * DISTANCE;
        let middle = center.truncate() / center.z * FOCAL_LENGTH;
        let axes =
            DMat3::from_quat(splat.rotation.as_dquat()) * DMat3::from_diagonal(splat.scale.into());
        let [a, b] = [0, 1].map(|axis| {
            let aside = middle[axis].clamp(-1.3 * half[axis], 1.3 * half[axis]);
            axes.transpose() * (DVec3::AXES[axis] * FOCAL_LENGTH - DVec3::Z * aside) / center.z
        });
        let conic =
            DMat2::from_cols_array(&[a.dot(a) + 0.3, a.dot(b), a.dot(b), b.dot(b) + 0.3]).inverse();
        let orders = (0..).flat_map(|degree| (-degree..=degree).map(move |order| (degree, order)));
        let terms = splat.harmonics.iter().zip(orders);
        let color: DVec3 =
            terms.map(|(it, (l, m))| it.as_dvec3() * harmonic(l, m, center.normalize())).sum();
        for (at, pixel) in (0..).zip(&mut picture) {
            let offset = DVec2::new((at % WIDTH).into(), (at / WIDTH).into()) + 0.5 - half - middle;
            let power = -0.5 * offset.dot(conic * offset);
            let alpha =
                if power > -6.0 { f64::from(splat.opacity) * libm::exp(power) } else { 0.0 };
            if center.z > 0.2 && alpha >= 1.0 / 255.0 {
                *pixel = pixel.lerp((color + 0.5).max(DVec3::ZERO) * 255.0, alpha.min(0.99));
            }
        }
    }
    picture.into_iter().map(|pixel| pixel.min(DVec3::splat(255.0))).collect()
}

/// The peak signal-to-noise ratio in dB.
pub fn psnr(image: &Image, reference: &[DVec3]) -> f64 {
    let found = image.pixels().iter().map(|&[r, g, b, _]| DVec3::new(r.into(), g.into(), b.into()));
    let squares: f64 = found.zip(reference).map(|(a, &b)| a.distance_squared(b)).sum();
    10.0 * libm::log10(255.0 * 255.0 * 3.0 * reference.len() as f64 / squares)
}
