//! A scene as rays see it.
//!
//! Its instances are sorted into layers by what a hit means, so that traversal itself knows no
//! materials and no clip planes. Most scenes have one layer. What a section keeps is convex, so the
//! section just shortens the rays that go through the layers that it cuts.

use std::sync::Arc;

use glam::{DVec3, DVec4, Vec4};

use super::layer::{Layer, Source};
use super::queries::{AllCrossings, AnyHits, ClosestHits, CutRays};
use super::ray::{Crossing, Hit, Occlusion, Ray};
use super::solids::Solids;
use super::traversal::traverse;
use crate::frame::TriangleId;
use crate::memory::{self, Collect};
use crate::scene::{Geometry, Scene, Topology};
use crate::simd::{Backend, dispatch};

/// The triangles of a scene. Lines and points have no area for a ray to hit.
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

/// The triangles whose [crossings](RayScene::crossings) are wanted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Targets {
    /// What a section leaves of all instances that are not operands, with the shadow catcher.
    Surfaces,
    /// The whole operands of all CSG solids.
    Operands,
}

#[derive(Clone, Copy, PartialEq)]
struct LayerKind {
    /// What it does to a ray that hits it. The shadow catcher and what is invisible do nothing.
    occlusion: Occlusion,
    is_cut: bool,
}

impl LayerKind {
    fn of(geometry: &Geometry, number: usize) -> Option<Self> {
        let instance = &geometry.instances[number];
        let is_surface = geometry.meshes[instance.mesh].topology == Topology::Triangles
            && instance.operand().is_none();
        let is_cut = !geometry.clip_planes_of(instance).is_empty();
        is_surface.then(|| Self { occlusion: Occlusion::by(geometry, number), is_cut })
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
        for occlusion in [Occlusion::Blocked, Occlusion::Undecided, Occlusion::Clear] {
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

    /// Finds each ray's nearest hit on the model. Of several at one distance, the lowest triangle id wins.
    pub fn closest_hits(&self, backend: Backend, rays: &[Ray], hits: &mut [Hit]) {
        let hits = &mut hits[..rays.len()];
        hits.fill(Hit::MISS);
        for (kind, layer) in self.visible_layers() {
            let mut query = ClosestHits { rays: self.cut(*kind, rays), hits };
            dispatch!(backend, |simd| traverse(simd, layer, rays.len(), &mut query));
        }
        for hit in hits.iter_mut().filter(|hit| !hit.is_miss()) {
            [hit.instance, hit.triangle] = self.locate(hit.triangle);
        }
        let Some(solids) = &self.solids else { return };
        let shortened =
            |(ray, hit): (&Ray, &Hit)| Ray { t_max: ray.t_max.min(hit.t.next_up()), ..*ray };
        let rays = rays.iter().zip(&*hits).map(shortened).collect_fallibly();
        solids.find_surfaces(
            backend,
            &self.scene.geometry,
            &|id| self.locate(id),
            &rays,
            &mut |number, hit| {
                let key = |hit: &Hit| (hit.t, hit.instance, hit.triangle);
                if key(&hit) < key(&hits[number]) {
                    hits[number] = hit;
                }
            },
        );
    }

    /// Finds whether anything lies along each ray, which is cheaper than finding what is nearest.
    pub fn occlusions(&self, backend: Backend, rays: &[Ray], results: &mut [Occlusion]) {
        let results = &mut results[..rays.len()];
        results.fill(Occlusion::Clear);
        for (kind, layer) in self.visible_layers() {
            let mut query =
                AnyHits { rays: self.cut(*kind, rays), results, result: kind.occlusion };
            dispatch!(backend, |simd| traverse(simd, layer, rays.len(), &mut query));
        }
        let Some(solids) = &self.solids else { return };
        let open = |(ray, result): (&Ray, &Occlusion)| {
            if *result == Occlusion::Blocked { Ray::default() } else { *ray }
        };
        let rays = rays.iter().zip(&*results).map(open).collect_fallibly();
        solids.find_surfaces(
            backend,
            &self.scene.geometry,
            &|id| self.locate(id),
            &rays,
            &mut |number, hit| {
                if results[number] != Occlusion::Blocked {
                    results[number] = solids.occlusions[hit.instance as usize];
                }
            },
        );
    }

    /// Tells `report` of the rays' crossings, in no particular order. It returns how far that ray is
    /// still of interest, and may yet hear of a few beyond. No edge is crossed twice.
    pub fn crossings(
        &self,
        backend: Backend,
        rays: &[Ray],
        targets: Targets,
        report: &mut dyn FnMut(Crossing) -> f32,
    ) {
        let mut walk = |layer, cut: CutRays| {
            let query = &mut AllCrossings { rays: &|number| cut.get(number), report };
            dispatch!(backend, |simd| traverse(simd, layer, rays.len(), query));
        };
        match targets {
            Targets::Surfaces => {
                self.layers.iter().for_each(|(kind, layer)| walk(layer, self.cut(*kind, rays)))
            }
            Targets::Operands => self
                .solids
                .iter()
                .for_each(|solids| walk(&solids.layer, CutRays { rays, planes: &[] })),
        }
    }

    fn visible_layers(&self) -> impl Iterator<Item = &(LayerKind, Layer)> {
        self.layers.iter().filter(|(kind, _)| kind.occlusion != Occlusion::Clear)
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
