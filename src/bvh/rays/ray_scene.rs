//! A scene as rays see it.
//!
//! Its instances are sorted into layers by what a hit means, so that traversal itself knows no
//! materials and no clip planes. Most scenes have one layer. What a section keeps is convex, so the
//! section just shortens the rays that go through the layers that it cuts.

use std::sync::Arc;

use glam::{DVec3, DVec4, Vec4};

use super::layer::{Layer, Source};
use super::ray::{Hit, Occlusion, Ray};
use super::solids::Solids;
use super::traversal::{Crossing, Query, traverse};
use super::wide::PADDING;
use crate::frame::TriangleId;
use crate::memory::{self, Collect};
use crate::scene::{AlphaMode, Geometry, Role, Scene, Topology};
use crate::simd::{Backend, dispatch};

/// The triangles of the model: no lines, no points, nothing invisible and no shadow catcher.
pub(crate) struct RayScene {
    scene: Arc<Scene>,
    origin: DVec3,
    first_ids: Vec<TriangleId>,
    /// The opaque ones come first.
    layers: Vec<(LayerKind, Layer)>,
    solids: Option<Solids>,
    /// Those of the section, with normals of length 1.
    clip_planes: Vec<Vec4>,
}

#[derive(Clone, Copy, PartialEq)]
struct LayerKind {
    /// What it does to a ray that hits it.
    occlusion: Occlusion,
    is_cut: bool,
}

impl LayerKind {
    fn of(geometry: &Geometry, number: usize) -> Option<Self> {
        let instance = &geometry.instances[number];
        let is_surface = geometry.meshes[instance.mesh].topology == Topology::Triangles
            && instance.role != Role::Ground
            && instance.operand().is_none()
            && geometry.is_visible(number);
        let is_cut = !geometry.clip_planes_of(instance).is_empty();
        is_surface.then(|| Self { occlusion: occlusion_by(geometry, number), is_cut })
    }
}

fn occlusion_by(geometry: &Geometry, instance: usize) -> Occlusion {
    match geometry.materials[geometry.instances[instance].material].alpha_mode {
        AlphaMode::Opaque => Occlusion::Blocked,
        _ => Occlusion::Undecided,
    }
}

impl RayScene {
    /// `source` must be of `scene`.
    pub(in crate::bvh) fn new(scene: &Arc<Scene>, source: &Source) -> Self {
        let (geometry, origin) = (source.geometry, source.origin);
        let numbers = 0..geometry.instances.len();
        let kinds =
            numbers.clone().map(|number| LayerKind::of(geometry, number)).collect_fallibly();
        let mut layers = Vec::new();
        for occlusion in [Occlusion::Blocked, Occlusion::Undecided] {
            for kind in [false, true].map(|is_cut| LayerKind { occlusion, is_cut }) {
                let instances =
                    numbers.clone().filter(|&n| kinds[n] == Some(kind)).collect_fallibly();
                if !instances.is_empty() {
                    layers.push((kind, Layer::new(source, &instances)));
                }
            }
        }
        let clip_planes = geometry.clip_planes.iter().map(|plane| {
            let row = DVec4::from(plane.coefficients());
            (row.with_w(row.dot(origin.extend(1.0))) / row.truncate().length()).as_vec4()
        });
        Self {
            scene: scene.clone(),
            origin,
            first_ids: memory::copied(source.first_ids),
            layers,
            solids: Solids::new(source),
            clip_planes: clip_planes.collect(),
        }
    }

    /// The point of the world from which rays count. It is near the model, so that survey
    /// coordinates keep their detail.
    pub fn origin(&self) -> DVec3 {
        self.origin
    }

    /// Finds each ray's nearest hit. Of several at one distance, the lowest triangle id wins.
    pub fn closest_hits(&self, backend: Backend, rays: &[Ray], hits: &mut [Hit]) {
        let hits = &mut hits[..rays.len()];
        hits.fill(Hit::MISS);
        for (kind, layer) in &self.layers {
            let mut query = ClosestHits { rays: self.cut(*kind, rays), hits };
            dispatch!(backend, |simd| traverse(simd, layer, rays.len(), &mut query));
        }
        for hit in hits.iter_mut().filter(|hit| !hit.is_miss()) {
            [hit.instance, hit.triangle] = self.locate(hit.triangle);
        }
        self.find_solid_surfaces(backend, rays, &mut |number, hit| {
            let key = |hit: &Hit| (hit.t, hit.instance, hit.triangle);
            if key(&hit) < key(&hits[number]) {
                hits[number] = hit;
            }
        });
    }

    /// Finds whether anything lies along each ray, which is cheaper than finding what is nearest.
    pub fn occlusions(&self, backend: Backend, rays: &[Ray], results: &mut [Occlusion]) {
        let results = &mut results[..rays.len()];
        results.fill(Occlusion::Clear);
        for (kind, layer) in &self.layers {
            let mut query =
                AnyHits { rays: self.cut(*kind, rays), results, result: kind.occlusion };
            dispatch!(backend, |simd| traverse(simd, layer, rays.len(), &mut query));
        }
        self.find_solid_surfaces(backend, rays, &mut |number, hit| {
            if results[number] != Occlusion::Blocked {
                results[number] = occlusion_by(&self.scene.geometry, hit.instance as usize);
            }
        });
    }

    fn find_solid_surfaces(
        &self,
        backend: Backend,
        rays: &[Ray],
        found: &mut dyn FnMut(usize, Hit),
    ) {
        if let Some(solids) = &self.solids {
            solids.find_surfaces(backend, &self.scene.geometry, &|id| self.locate(id), rays, found);
        }
    }

    /// A triangle's instance, and its number there.
    #[inline]
    fn locate(&self, id: TriangleId) -> [u32; 2] {
        let instance = self.first_ids.partition_point(|&first| first <= id) - 1;
        [instance as u32, id - self.first_ids[instance]]
    }

    fn cut<'a>(&'a self, kind: LayerKind, rays: &'a [Ray]) -> CutRays<'a> {
        CutRays { rays, planes: if kind.is_cut { &self.clip_planes } else { &[] } }
    }
}

struct CutRays<'a> {
    rays: &'a [Ray],
    planes: &'a [Vec4],
}

impl CutRays<'_> {
    /// What the planes keep of a ray, with `t_max` included.
    #[inline(always)]
    fn get(&self, number: usize) -> Ray {
        let mut ray = self.rays[number];
        // The greater of two floats that are not negative has the greater bits.
        let bits = [ray.t_min, ray.t_max].map(|t| if t > 0.0 { t.to_bits() } else { 0 });
        (ray.t_min, ray.t_max) =
            (f32::from_bits(bits[0]), f32::from_bits(bits[1].saturating_sub(1)));
        for plane in self.planes {
            // Surfaces reach a little beyond their caps, so that no ray passes between the two.
            let margin = PADDING * (ray.origin.abs().max_element() + plane.w.abs());
            let height = plane.truncate().dot(ray.origin) + plane.w + margin;
            let rise = plane.truncate().dot(ray.direction);
            if rise > 0.0 {
                ray.t_min = ray.t_min.max(-height / rise).abs();
            } else if rise < 0.0 {
                ray.t_max = ray.t_max.min(-height / rise);
            } else if height < 0.0 {
                ray.t_max = f32::NEG_INFINITY;
            }
        }
        ray
    }
}

/// Until all layers are done, a hit's `triangle` is the triangle's id.
struct ClosestHits<'a> {
    rays: CutRays<'a>,
    hits: &'a mut [Hit],
}

impl Query for ClosestHits<'_> {
    const IS_ORDERED: bool = true;
    const COUNTS_ONCE: bool = false;

    #[inline(always)]
    fn ray(&self, number: usize) -> Ray {
        let (ray, nearest) = (self.rays.get(number), self.hits[number].t);
        Ray { t_max: if nearest < ray.t_max { nearest } else { ray.t_max }, ..ray }
    }

    #[inline(always)]
    fn record(&mut self, Crossing { ray, id, t, barycentrics }: Crossing) -> Option<f32> {
        let best = &mut self.hits[ray];
        let rank = |t: f32, id: TriangleId| u64::from(t.to_bits()) << 32 | u64::from(id);
        (best.t, best.triangle, best.barycentrics) = std::hint::select_unpredictable(
            rank(t, id) < rank(best.t, best.triangle),
            (t, id, barycentrics),
            (best.t, best.triangle, best.barycentrics),
        );
        Some(best.t)
    }
}

struct AnyHits<'a> {
    rays: CutRays<'a>,
    results: &'a mut [Occlusion],
    /// What a hit means.
    result: Occlusion,
}

impl Query for AnyHits<'_> {
    const IS_ORDERED: bool = false;
    const COUNTS_ONCE: bool = false;

    #[inline(always)]
    fn ray(&self, number: usize) -> Ray {
        if self.results[number] == Occlusion::Clear {
            self.rays.get(number)
        } else {
            Ray::default()
        }
    }

    #[inline(always)]
    fn record(&mut self, crossing: Crossing) -> Option<f32> {
        self.results[crossing.ray] = self.result;
        None
    }
}
