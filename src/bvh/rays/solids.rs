//! The surfaces of CSG solids along a ray (Roth, "Ray casting for modeling solids", 1982).
//!
//! The rules are those of the rasterizer's CSG. A point is inside a leaf if an odd number of its
//! crossings lie beyond it. Crossings that agree within rounding are taken together, so faces that are
//! flush leave neither a skin nor a crack. Of several leaves that change together, the first shows.

use glam::{DVec3, Vec3};

use super::layer::{Layer, Source};
use super::queries::AllCrossings;
use super::ray::{Crossing, Hit, Ray};
use super::traversal::traverse;
use crate::frame::TriangleId;
use crate::memory::{Collect, Grow};
use crate::scene::{CsgOperation, CsgTree, Geometry, Operand, Topology};
use crate::simd::{Backend, dispatch};

/// The share of the coordinates by which rounding can move a face, with room to spare.
const ROUNDING: f32 = 1e-6;
/// The most by which a grazing ray stretches that along itself.
const GREATEST_STRETCH: f32 = 1e3;
/// How many rays have their crossings listed at a time.
const RAYS_PER_PASS: usize = 256;

/// The operands of all solids.
pub(super) struct Solids {
    pub layer: Layer,
    origin: DVec3,
    /// For each instance, whether it can show.
    is_visible: Vec<bool>,
}

/// A crossing into or out of an operand.
#[derive(Clone, Copy)]
struct Passage {
    ray: usize,
    operand: Operand,
    hit: Hit,
    /// How far rounding can move it along the ray.
    tolerance: f32,
}

impl Solids {
    /// `None` if the scene has none.
    pub fn new(source: &Source) -> Option<Self> {
        let geometry = source.geometry;
        let numbers = 0..geometry.instances.len();
        let is_operand = |&number: &usize| {
            let instance = &geometry.instances[number];
            instance.operand().is_some()
                && geometry.meshes[instance.mesh].topology == Topology::Triangles
        };
        let operands = numbers.clone().filter(is_operand).collect_fallibly();
        (!operands.is_empty()).then(|| Self {
            layer: Layer::new(source, &operands),
            origin: source.origin,
            is_visible: numbers.map(|number| geometry.is_visible(number)).collect_fallibly(),
        })
    }

    /// Gives `found` each ray's number with each of its hits, in no particular order. `locate` finds a
    /// triangle's instance and its number there.
    pub fn find_surfaces(
        &self,
        backend: Backend,
        geometry: &Geometry,
        locate: &dyn Fn(TriangleId) -> [u32; 2],
        rays: &[Ray],
        found: &mut dyn FnMut(usize, Hit),
    ) {
        let (mut crossings, mut inside) = (Vec::new(), Vec::new());
        for (pass, rays) in rays.chunks(RAYS_PER_PASS).enumerate() {
            crossings.clear();
            let report = &mut |Crossing { ray, id, t, barycentrics, .. }| {
                let [instance, triangle] = locate(id);
                let hit = Hit { t, instance, triangle, barycentrics, is_flipped: false };
                let tolerance = self.tolerance(geometry, &rays[ray], &hit);
                let operand = geometry.instances[instance as usize].operand();
                crossings.extend_fallibly(operand.map(|operand| Passage {
                    ray,
                    operand,
                    hit,
                    tolerance,
                }));
                f32::MAX
            };
            let query = &mut AllCrossings { rays: &|number| self.extended(rays[number]), report };
            dispatch!(backend, |simd| traverse(simd, &self.layer, rays.len(), query));
            let key = |it: &Passage| (it.ray, it.operand.solid);
            let id = |it: &Passage| (it.hit.instance, it.hit.triangle);
            crossings.sort_unstable_by(|a, b| {
                key(a).cmp(&key(b)).then(a.hit.t.total_cmp(&b.hit.t)).then(id(a).cmp(&id(b)))
            });
            for along in crossings.chunk_by(|a, b| key(a) == key(b)) {
                let (number, ray) = (along[0].ray, &rays[along[0].ray]);
                self.walk(geometry, along, &mut inside, &mut |hit| {
                    if ray.t_min.max(0.0) < hit.t && hit.t < ray.t_max {
                        found(pass * RAYS_PER_PASS + number, hit);
                    }
                });
            }
        }
    }

    /// A ray without its end, and with enough before its start to hold the faces that are flush there.
    fn extended(&self, ray: Ray) -> Ray {
        let extent = self.layer.bvh.extent;
        let size = extent.min.abs().max(extent.max.abs()).max_element();
        let margin = 2.0 * GREATEST_STRETCH * ROUNDING * (size + ray.origin.abs().max_element());
        let t_max = if ray.t_min < ray.t_max { f32::MAX } else { f32::NEG_INFINITY };
        Ray { t_min: ray.t_min - margin, t_max, ..ray }
    }

    fn tolerance(&self, geometry: &Geometry, ray: &Ray, hit: &Hit) -> f32 {
        let instance = &geometry.instances[hit.instance as usize];
        let mesh = &geometry.meshes[instance.mesh];
        let [a, b, c] = mesh
            .corners(mesh.primitives[hit.triangle as usize])
            .map(|corner| instance.to_world.transform_point3(corner.as_dvec3()) - self.origin);
        let normal: Vec3 = (b - a).cross(c - a).normalize_or_zero().as_vec3();
        let size = a.abs().max(b.abs()).max(c.abs()).max_element() as f32;
        let stretch = normal.dot(ray.direction).abs().recip().min(GREATEST_STRETCH);
        ROUNDING * (size + ray.origin.abs().max_element()) * stretch
    }

    /// Finds the surfaces among one ray's crossings with one solid, which are in order.
    fn walk(
        &self,
        geometry: &Geometry,
        mut crossings: &[Passage],
        inside: &mut Vec<[bool; 2]>,
        found: &mut dyn FnMut(Hit),
    ) {
        let solid = &geometry.solids[crossings[0].operand.solid];
        inside.clear();
        inside.resize_fallibly(solid.leaves.len(), [false; 2]);
        for crossing in crossings {
            inside[crossing.operand.leaf] =
                inside[crossing.operand.leaf].map(|is_inside| !is_inside);
        }
        while let Some(first) = crossings.first() {
            let is_flush = |it: &&Passage| it.hit.t - it.tolerance <= first.hit.t + first.tolerance;
            let current;
            (current, crossings) =
                crossings.split_at(1 + crossings[1..].iter().take_while(is_flush).count());
            current.iter().for_each(|crossing| inside[crossing.operand.leaf][1] ^= true);
            if let ([before, after], Some(leaf)) = evaluate(&solid.tree, inside)
                && before != after
                && solid.faceless_leaf != Some(leaf)
                && let Some(shown) = current.iter().find(|crossing| crossing.operand.leaf == leaf)
                && self.is_visible[shown.hit.instance as usize]
            {
                found(Hit { is_flipped: inside[leaf][1] != after, ..shown.hit });
            }
            for crossing in current {
                inside[crossing.operand.leaf][0] = inside[crossing.operand.leaf][1];
            }
        }
    }
}

/// Whether the ray is inside `tree` just before some crossings and just after, given the same for
/// each leaf. If that changes, it also gives the leaf whose face shows.
fn evaluate(tree: &CsgTree, inside: &[[bool; 2]]) -> ([bool; 2], Option<usize>) {
    let (operation, operands) = match tree {
        CsgTree::Leaf(leaf) => {
            return (inside[*leaf], (inside[*leaf][0] != inside[*leaf][1]).then_some(*leaf));
        }
        CsgTree::Node(operation, operands) => (*operation, operands),
    };
    let is_union = operation == CsgOperation::Union;
    let (mut whole, mut shown) = ([!is_union; 2], None);
    for (place, operand) in operands.iter().enumerate() {
        let (part, leaf) = evaluate(operand, inside);
        let is_negated = operation == CsgOperation::Difference && place > 0;
        for (whole, part) in whole.iter_mut().zip(part) {
            *whole = if is_union { *whole | part } else { *whole & (part != is_negated) };
        }
        shown = shown.or(leaf);
    }
    (whole, shown.filter(|_| whole[0] != whole[1]))
}
