//! An environment as distant lights, which can cast shadows.

use std::f32::consts::{PI, TAU};
use std::ops::Range;

use glam::{Vec2, Vec3};

use crate::scene::Panorama;
use crate::shade::LUMINANCE;

/// The cosine of the angle around its brightest point within which light counts for the key.
const KEY_COSINE: f32 = 0.9;
/// A key with less of all the light than this would cast no shadow worth drawing.
const LEAST_KEY_SHARE: f32 = 0.05;

/// A part of the environment, as a directional light.
#[derive(Clone, Copy)]
pub(crate) struct DistantLight {
    pub direction: Vec3,
    /// On a surface that faces it.
    pub illuminance: Vec3,
    pub solid_angle: f32,
}

/// A small environment map, with each texel as a distant light.
pub(super) struct LightProbe {
    width: usize,
    texels: Vec<DistantLight>,
    /// The mean radiance.
    pub mean: Vec3,
}

impl LightProbe {
    pub fn new(panorama: &Panorama) -> Self {
        let (width, height) = (panorama.width, panorama.height());
        let angles = |count: usize, step: f32| {
            (0..count).map(move |index| Vec2::from_angle((index as f32 + 0.5) * step))
        };
        let longitudes: Vec<_> = angles(width, TAU / width as f32).collect();
        let rows = angles(height, PI / height as f32).zip(panorama.pixels.chunks(width));
        let texels: Vec<_> = rows
            .flat_map(|(latitude, row)| {
                let solid_angle = latitude.y * TAU * PI / (width * height) as f32;
                longitudes.iter().zip(row).map(move |(longitude, &radiance)| DistantLight {
                    direction: Vec3::new(
                        -longitude.x * latitude.y,
                        latitude.x,
                        -longitude.y * latitude.y,
                    ),
                    illuminance: Vec3::from(radiance) * solid_angle,
                    solid_angle,
                })
            })
            .collect();
        let mean = texels.iter().map(|light| light.illuminance).sum::<Vec3>() / (2.0 * TAU);
        Self { width, texels, mean }
    }

    /// The key light: what exceeds the mean radiance around the brightest texel of `blurred`, which
    /// must have the same size.
    pub fn key(&self, blurred: &Panorama) -> Option<DistantLight> {
        let brightness = |index: &usize| LUMINANCE.dot(blurred.pixels[*index].into());
        let peak = self.texels
            [(0..self.texels.len()).max_by(|a, b| brightness(a).total_cmp(&brightness(b)))?];
        let near =
            self.texels.iter().filter(|light| light.direction.dot(peak.direction) > KEY_COSINE);
        let (mut illuminance, mut moment) = (Vec3::ZERO, Vec3::ZERO);
        for light in near {
            let excess = (light.illuminance - self.mean * light.solid_angle).max(Vec3::ZERO);
            (illuminance, moment) =
                (illuminance + excess, moment + light.direction * LUMINANCE.dot(excess));
        }
        // The mean direction of an even cap has the length 1 - solid_angle / 4π.
        let solid_angle =
            2.0 * TAU * (1.0 - (moment / LUMINANCE.dot(illuminance)).length()).max(1e-5);
        let direction = (moment / LUMINANCE.dot(illuminance)).normalize_or(peak.direction);
        (LUMINANCE.dot(illuminance) > LEAST_KEY_SHARE * 2.0 * TAU * LUMINANCE.dot(self.mean))
            .then_some(DistantLight { direction, illuminance, solid_angle })
    }

    /// At most `count` lights that together are the whole: small ones where it is bright (Debevec,
    /// "A median cut algorithm for light probe sampling", 2005).
    pub fn median_cut(&self, count: usize) -> Vec<DistantLight> {
        let mut regions = vec![self.region([0..self.width, 0..self.texels.len() / self.width])];
        while regions.len() < count {
            let can_split = |region: &&mut Region| region.spans.iter().any(|span| span.len() > 1);
            let Some(largest) = regions
                .iter_mut()
                .filter(can_split)
                .max_by(|a, b| a.importance.total_cmp(&b.importance))
            else {
                break;
            };
            let [first, second] = self.halves(largest);
            *largest = first;
            regions.push(second);
        }
        regions.into_iter().map(|region| region.light).collect()
    }

    fn region(&self, spans: [Range<usize>; 2]) -> Region {
        let (mut light, mut importance) = (
            DistantLight { direction: Vec3::ZERO, illuminance: Vec3::ZERO, solid_angle: 0.0 },
            0.0,
        );
        for row in spans[1].clone() {
            for texel in &self.texels[row * self.width..][spans[0].clone()] {
                // Half of the importance is area, since the dim parts light whatever the bright
                // ones miss.
                let share = LUMINANCE.dot(texel.illuminance) / LUMINANCE.dot(self.mean).max(1e-30)
                    + texel.solid_angle;
                importance += share;
                light.direction += texel.direction * share;
                light.illuminance += texel.illuminance;
                light.solid_angle += texel.solid_angle;
            }
        }
        Region {
            spans,
            importance,
            light: DistantLight { direction: light.direction.normalize_or(Vec3::Y), ..light },
        }
    }

    /// Cuts across the longer side, into equal importances.
    fn halves(&self, Region { spans, importance, .. }: &Region) -> [Region; 2] {
        let radius = self.texels[spans[1].start.midpoint(spans[1].end) * self.width]
            .direction
            .with_y(0.0)
            .length();
        let is_wide = spans[0].len() > 1 && spans[0].len() as f32 * radius >= spans[1].len() as f32;
        let axis = usize::from(!is_wide && spans[1].len() > 1);
        let part = |span: Range<usize>| {
            let mut spans = spans.clone();
            spans[axis] = span;
            self.region(spans)
        };
        let (Range { start, end }, mut sum) = (spans[axis].clone(), 0.0);
        let passes_half = |&cut: &usize| {
            sum += part(cut - 1..cut).importance;
            sum >= importance / 2.0
        };
        let cut = (start + 1..end).find(passes_half).unwrap_or(end - 1);
        [part(start..cut), part(cut..end)]
    }
}

struct Region {
    /// Columns and rows.
    spans: [Range<usize>; 2],
    importance: f32,
    light: DistantLight,
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A sky of radiance 1, with a sun in one texel above +Z.
    fn sunny(sun: f32) -> Panorama {
        let mut pixels = vec![[1.0; 3]; 64 * 32];
        pixels[8 * 64 + 48] = [sun; 3];
        Panorama { width: 64, pixels }
    }

    #[test]
    fn a_sun_is_the_key_and_an_even_sky_has_none() {
        let key = LightProbe::new(&sunny(1000.0)).key(&sunny(1000.0)).unwrap();
        assert!(key.direction.dot(Vec3::new(0.0, 1.0, 1.0).normalize()) > 0.995);
        assert!(LightProbe::new(&sunny(1.0)).key(&sunny(1.0)).is_none());
    }

    #[test]
    fn the_parts_add_up_to_the_whole() {
        let texels = LightProbe::new(&sunny(1000.0));
        let parts = texels.median_cut(100);
        let (area, light) = parts.iter().fold((0.0, 0.0), |(area, light), part| {
            (area + part.solid_angle, light + part.illuminance.x)
        });
        assert!(parts.len() == 100 && (area / (2.0 * TAU) - 1.0).abs() < 1e-3);
        assert!((light / (2.0 * TAU * texels.mean.x) - 1.0).abs() < 1e-4);
    }
}
