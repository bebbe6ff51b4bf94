//! Tracing some thousand paths together, one vertex at a time (Laine, Karras and Aila, "Megakernels
//! considered harmful: wavefront path tracing on GPUs", 2013).

use glam::Vec3;

use super::context::TraceContext;
use super::direct::Outputs;
use super::lights::power_heuristic;
use super::path::{Path, Paths, SEES_BACKGROUND, SHADOW, SHARP};
use super::sampler::Sampler;
use super::samples::Sample;
use super::scatter::Scatterer;
use super::shadow_rays::ShadowRays;
use super::surfaces::{Side, SurfaceHit, Surfaces, packet_of};
use super::vertex::Vertices;
use crate::bvh::{Hit, Ray};
use crate::frame::{NO_TRIANGLE, TriangleId};
use crate::memory::Grow;
use crate::shade::Bsdf;
use crate::simd::{BATCH, LANES, Mask, Simd, Stored, dispatch, simd};

/// Only a stack of this many translucent surfaces ends a path here.
const MAX_VERTICES: u32 = 1024;

/// One thread's buffers. They carry nothing from one wave to the next.
#[derive(Default)]
pub(super) struct Wave {
    pub samples: Vec<Sample>,
    pub paths: Vec<Path>,
    hits: Vec<SurfaceHit>,
    unsorted: Vec<SurfaceHit>,
    /// The numbers of the paths that have left for the environment.
    escaped: Vec<u32>,
    next: Vec<Path>,
    shadows: ShadowRays,
    rays: Vec<Ray>,
    ray_hits: Vec<Hit>,
    surfaces: Box<Surfaces>,
}

impl Wave {
    /// Starts a wave of this many samples, with no paths yet.
    pub fn clear(&mut self, samples: usize) {
        self.samples.clear();
        self.samples.resize_fallibly(samples, Sample::default());
        self.paths.clear();
        self.hits.clear();
        self.next.clear();
        self.shadows.waiting.clear();
    }

    /// Says which triangle the rasterizer has found for a path.
    pub fn add_rasterized_hit(&mut self, context: &TraceContext, path: usize, id: TriangleId) {
        let geometry = &context.shading.geometry;
        let draw = geometry.draw_of(id);
        let is_solid = geometry.prepared.geometry().instances[draw.instance].operand().is_some();
        self.hits.push_fallibly(SurfaceHit {
            instance: draw.instance as u32,
            path: path as u32,
            triangle: id - draw.first_id,
            side: if draw.two_sided && !is_solid { Side::AsWound } else { Side::Seen },
        });
    }

    /// Follows the paths from their first hits to their ends.
    pub fn run(&mut self, context: &TraceContext, round: u32) {
        for vertex in 0..MAX_VERTICES {
            if self.hits.is_empty() {
                break;
            }
            if context.shading.geometry.prepared.has_transmission {
                self.split_spectra(context);
            }
            self.sort_hits(context.shading.geometry.bins.draws.len());
            dispatch!(context.backend, |simd| self.shade(simd, context, round, vertex));
            self.shadows.trace(context, &mut self.samples, &mut self.next);
            std::mem::swap(&mut self.paths, &mut self.next);
            self.next.clear();
            self.trace_paths(context);
            dispatch!(context.backend, |simd| self.add_environment(simd, context));
        }
    }

    /// A radix sort by instance, with a pass for each byte that their numbers have.
    fn sort_hits(&mut self, instances: usize) {
        for shift in (0..usize::BITS - (instances - 1).leading_zeros()).step_by(8) {
            self.unsorted.clear();
            self.unsorted.extend_fallibly(self.hits.iter().copied());
            let digit = |hit: &SurfaceHit| usize::from((hit.instance >> shift) as u8);
            let mut places = [0; 256];
            self.unsorted.iter().for_each(|hit| places[digit(hit)] += 1);
            places.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
            for hit in &self.unsorted {
                self.hits[places[digit(hit)]] = *hit;
                places[digit(hit)] += 1;
            }
        }
    }

    #[inline(never)]
    #[simd]
    fn shade<S: Simd>(&mut self, simd: S, context: &TraceContext, round: u32, vertex: u32) {
        let Self { samples, paths, hits, next, shadows, surfaces, .. } = self;
        let (stored, outputs) =
            (&paths[..], &mut Outputs { samples, shadows: &mut shadows.waiting });
        for batch in hits.chunks(BATCH * LANES) {
            let mut first = 0;
            for run in batch.chunk_by(|a, b| a.instance == b.instance) {
                surfaces.describe(simd, context, stored, run, first);
                first += run.len();
            }
            for (packet, hits) in batch.chunks(LANES).enumerate() {
                let numbers = packet_of(hits, |hit| hit.path);
                let paths = Paths::gather(simd, stored, &numbers);
                let (sampler, is_live) =
                    (Sampler { place: paths.place, round, vertex }, Mask::first(simd, hits.len()));
                let vertices =
                    Vertices::new(context, surfaces, packet * LANES, paths, sampler, is_live);
                let bsdf = Bsdf::new(simd, &surfaces.inputs, packet * LANES, &vertices.incidence);
                let path_in = |lane: usize| &stored[numbers.0[lane] as usize];
                vertices.record(simd, context, bsdf.emission, &path_in, outputs.samples);
                vertices.pass_through(simd, context, &bsdf, next);
                let has_sharp = (vertices.scatters & paths.is(SHARP)).any();
                for is_sharp in [false, true].into_iter().take(1 + usize::from(has_sharp)) {
                    let scatterer = Scatterer::new(context, &vertices, &bsdf, is_sharp);
                    if scatterer.lanes.any() {
                        scatterer.record_guides(simd, outputs.samples);
                        scatterer.sample_lights(simd, outputs);
                        scatterer.branch(simd, next);
                    }
                }
            }
        }
    }

    /// Gives a sharp path that meets dispersive glass a branch for each channel, in place of the noise
    /// of choosing one.
    fn split_spectra(&mut self, context: &TraceContext) {
        let geometry = &context.shading.geometry;
        for index in 0..self.hits.len() {
            let hit = self.hits[index];
            let path = self.paths[hit.path as usize];
            let glass = geometry.material(geometry.draw(hit.instance)).transmission;
            if path.state & (SHARP | SHADOW) != SHARP
                || !glass.is_some_and(|glass| glass.dispersion > 0.0 && glass.thickness > 0.0)
            {
                continue;
            }
            let mut channels = Vec3::AXES
                .into_iter()
                .map(|axis| path.throughput * axis)
                .filter(|it| *it != Vec3::ZERO);
            self.paths[hit.path as usize].throughput = channels.next().unwrap_or_default();
            for throughput in channels {
                self.hits.push_fallibly(SurfaceHit { path: self.paths.len() as u32, ..hit });
                self.paths.push_fallibly(Path { throughput, ..path });
            }
        }
    }

    fn trace_paths(&mut self, context: &TraceContext) {
        self.rays.clear();
        self.rays.extend_fallibly(self.paths.iter().map(|path| context.ray_of(path)));
        self.ray_hits.resize_fallibly(self.rays.len(), Hit::MISS);
        context.monitor.closest_hits.time(self.rays.len(), || {
            context.rays.closest_hits(context.backend, &self.rays, &mut self.ray_hits);
        });
        self.hits.clear();
        self.escaped.clear();
        for number in 0..self.paths.len() {
            let (path, hit) = (&mut self.paths[number], self.ray_hits[number]);
            let sample = &mut self.samples[path.sample as usize];
            if !hit.is_miss() {
                let Hit { instance, triangle, is_flipped, .. } = hit;
                let side = if is_flipped { Side::Flipped } else { Side::AsWound };
                self.hits.push_fallibly(SurfaceHit {
                    instance,
                    path: number as u32,
                    triangle,
                    side,
                });
            } else if path.backstop != NO_TRIANGLE {
                let id = std::mem::replace(&mut path.backstop, NO_TRIANGLE);
                path.t_max = f32::INFINITY;
                self.add_rasterized_hit(context, number, id);
            } else if path.state & SHADOW != 0 {
                sample.add_unshadowed(path, context.indirect_limit);
            } else if path.state & SEES_BACKGROUND != 0 && path.direction.z < 0.0 {
                sample.add_background(path);
            } else {
                self.escaped.push_fallibly(number as u32);
            }
        }
    }

    #[inline(never)]
    #[simd]
    fn add_environment<S: Simd>(&mut self, simd: S, context: &TraceContext) {
        let Some(environment) = &context.environment else { return };
        for escaped in self.escaped.chunks(LANES) {
            let numbers = Stored(std::array::from_fn(|lane| escaped[lane.min(escaped.len() - 1)]));
            let Paths { direction, throughput, pdf, .. } =
                Paths::gather(simd, &self.paths, &numbers);
            let weight = power_heuristic(pdf, environment.pdf(simd, direction));
            let light = environment.radiance(simd, direction) * throughput * weight;
            for (lane, &number) in escaped.iter().enumerate() {
                let path = &self.paths[number as usize];
                self.samples[path.sample as usize].add(
                    path,
                    light.lane(lane),
                    context.indirect_limit,
                );
            }
        }
    }
}
