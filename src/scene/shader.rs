//! A program's own surface shader, and what it is told about each point.
//!
//! The pipeline computes the inputs for a batch of points with SIMD, and makes one dynamic call for
//! the batch. The loop over its points is compiled with the shader, which is inlined into it.

use std::sync::Arc;

use crate::simd::{LANES, SoaBatch};

/// The points of one batch, in world space and as a structure of arrays (SoA).
#[derive(Default)]
pub(crate) struct ShaderInputs {
    pub position: SoaBatch<3>,
    pub normal: SoaBatch<3>,
    pub to_eye: SoaBatch<3>,
    pub uv: SoaBatch<2>,
    pub base_color: SoaBatch<4>,
    pub ambient: SoaBatch<3>,
    /// For each light, the direction to it and its illuminance.
    pub lights: Vec<[SoaBatch<3>; 2]>,
}

/// Fills the given number of packets of a batch with linear RGBA that is not premultiplied.
type ShadeBatch = dyn Fn(&ShaderInputs, usize, &mut SoaBatch<4>) + Send + Sync;

#[derive(Clone)]
pub(crate) struct Shader(Arc<ShadeBatch>);

impl Shader {
    pub fn new(shade: impl Fn(&Fragment) -> [f32; 4] + Send + Sync + 'static) -> Self {
        Self(Arc::new(move |inputs, packet_count, colors| {
            for (packet, channels) in colors.0.iter_mut().enumerate().take(packet_count) {
                for lane in 0..LANES {
                    let color = shade(&Fragment { inputs, packet, lane });
                    for channel in 0..4 {
                        channels[channel].0[lane] = color[channel].to_bits();
                    }
                }
            }
        }))
    }

    pub fn run(&self, inputs: &ShaderInputs, packet_count: usize, colors: &mut SoaBatch<4>) {
        self.0(inputs, packet_count, colors);
    }
}

/// A point on a surface, as a [shader](crate::Scene::set_shader) sees it. Positions and
/// directions are in world space, and colours are linear.
pub struct Fragment<'a> {
    inputs: &'a ShaderInputs,
    packet: usize,
    lane: usize,
}

/// One light as it arrives at a [`Fragment`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Incoming {
    /// A unit vector toward the light.
    pub direction: [f32; 3],
    /// In lux on a surface that faces it, after distance, cone and shadows. A white matte surface
    /// reflects this times the cosine of the angle of incidence, divided by π.
    pub illuminance: [f32; 3],
}

impl Fragment<'_> {
    /// Its position.
    #[inline]
    pub fn position(&self) -> [f32; 3] {
        self.read(&self.inputs.position)
    }

    /// A unit vector on the side that is seen, perturbed by any normal map. Lines and points
    /// without normals face the eye.
    #[inline]
    pub fn normal(&self) -> [f32; 3] {
        self.read(&self.inputs.normal)
    }

    /// A unit vector toward the camera.
    #[inline]
    pub fn to_eye(&self) -> [f32; 3] {
        self.read(&self.inputs.to_eye)
    }

    /// The first texture coordinates, or zeros.
    #[inline]
    pub fn uv(&self) -> [f32; 2] {
        self.read(&self.inputs.uv)
    }

    /// The material's RGBA, times its filtered texture and the vertices' colour.
    #[inline]
    pub fn base_color(&self) -> [f32; 4] {
        self.read(&self.inputs.base_color)
    }

    /// The scene's lights, and then the environment's strongest one if it has one. Where only the
    /// alpha is wanted, as for a shadow map or a depth, there is no environment and no shadow.
    #[inline]
    pub fn lights(&self) -> impl Iterator<Item = Incoming> {
        self.inputs.lights.iter().map(|[direction, illuminance]| Incoming {
            direction: self.read(direction),
            illuminance: self.read(illuminance),
        })
    }

    /// The light that a white matte surface reflects from the rest of the environment, after
    /// ambient occlusion.
    #[inline]
    pub fn ambient(&self) -> [f32; 3] {
        self.read(&self.inputs.ambient)
    }

    #[inline]
    fn read<const N: usize>(&self, batch: &SoaBatch<N>) -> [f32; N] {
        std::array::from_fn(|component| {
            f32::from_bits(batch.0[self.packet][component].0[self.lane])
        })
    }
}

impl std::fmt::Debug for Fragment<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Fragment")
            .field("position", &self.position())
            .finish_non_exhaustive()
    }
}
