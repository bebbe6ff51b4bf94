//! The surfaces of CSG solids along a ray (Roth, "Ray casting for modeling solids", 1982).
//!
//! The rules are those of the rasterizer's CSG. A point is inside a leaf if an odd number of its
//! crossings lie beyond it. Crossings that agree within rounding are taken together, so faces that are
//! flush leave neither a skin nor a crack. Of several leaves that change together, the first shows.

use glam::{DVec3, Vec3};

use super::layer::{Layer, Source};
use super::queries::{AllCrossings, AnyHits, CutRays};
use super::ray::{Crossing, Hit, Occlusion, Ray};
use super::traversal::traverse;
use crate::frame::TriangleId;
use crate::memory::{self, Collect, Grow};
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
    /// What each instance does to a ray that hits it.
    pub occlusions: Vec<Occlusion>,
}

/// A crossing into or out of an operand.
#[derive(Clone, Copy)]
struct Passage {
    operand: Operand,
    hit: Hit,
}

/// A crossing as one number, which sorts by ray, solid, distance and triangle.
fn sort_key(Crossing { ray, id, t, .. }: Crossing, solid: usize) -> u128 {
    [ray as u32, solid as u32, ordered(t.to_bits()) ^ 1 << 31, id]
        .into_iter()
        .fold(0, |key, part| key << 32 | u128::from(part))
}

/// Makes the bits of a float sort as a signed integer's do. It is its own inverse.
fn ordered(bits: u32) -> u32 {
    bits ^ ((bits as i32 >> 31) as u32 >> 1)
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
            occlusions: numbers.map(|number| Occlusion::by(geometry, number)).collect_fallibly(),
        })
    }

    /// Gives `found` each ray's number with its hits on each solid, up to the first opaque one.
    /// `locate` finds a triangle's instance and its number there.
    pub fn find_surfaces(
        &self,
        backend: Backend,
        geometry: &Geometry,
        locate: &dyn Fn(TriangleId) -> [u32; 2],
        rays: &[Ray],
        found: &mut dyn FnMut(usize, Hit),
    ) {
        // Most rays meet no operand at all, which the cheapest query shows.
        let mut results = memory::filled(Occlusion::Clear, rays.len());
        let query = &mut AnyHits {
            rays: CutRays { rays, planes: &[] },
            results: &mut results,
            result: Occlusion::Undecided,
        };
        dispatch!(backend, |simd| traverse(simd, &self.layer, rays.len(), query));
        let numbers = (0..rays.len())
            .filter(|&number| results[number] != Occlusion::Clear)
            .collect_fallibly();

        let passage = |id, t| {
            let [instance, triangle] = locate(id);
            let operand = geometry.instances[instance as usize].operand()?;
            Some(Passage { operand, hit: Hit { t, instance, triangle, is_flipped: false } })
        };
        let (mut keys, mut passages, mut inside) = (Vec::new(), Vec::new(), Vec::new());
        for numbers in numbers.chunks(RAYS_PER_PASS) {
            keys.clear();
            let report = &mut |crossing: Crossing| {
                let solid = passage(crossing.id, crossing.t).map_or(0, |it| it.operand.solid);
                keys.push_fallibly(sort_key(crossing, solid));
                f32::MAX
            };
            // Crossings count from behind, and one just before the start may be flush with one after.
            let extended = |index: usize| {
                let ray = rays[numbers[index]];
                Ray { t_min: ray.t_min - self.widest_gap(&ray), t_max: f32::MAX, ..ray }
            };
            let query = &mut AllCrossings { rays: &extended, report };
            dispatch!(backend, |simd| traverse(simd, &self.layer, numbers.len(), query));
            keys.sort_unstable();
            for along in keys.chunk_by(|a, b| a >> 64 == b >> 64) {
                passages.clear();
                passages.extend_fallibly(along.iter().filter_map(|&key| {
                    passage(key as u32, f32::from_bits(ordered((key >> 32) as u32 ^ 1 << 31)))
                }));
                let number = numbers[(along[0] >> 96) as usize];
                self.walk(geometry, &rays[number], &passages, &mut inside, &mut |hit| {
                    found(number, hit)
                });
            }
        }
    }

    /// No crossings of a ray that are farther apart than this are flush.
    fn widest_gap(&self, ray: &Ray) -> f32 {
        let extent = self.layer.bvh.extent;
        let size = extent.min.abs().max(extent.max.abs()).max_element();
        2.0 * GREATEST_STRETCH * ROUNDING * (size + ray.origin.abs().max_element())
    }

    /// How far rounding can move a hit along its ray.
    fn tolerance(&self, geometry: &Geometry, ray: &Ray, hit: Hit) -> f32 {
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
        ray: &Ray,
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
        let (widest_gap, tolerance) =
            (self.widest_gap(ray), |hit| self.tolerance(geometry, ray, hit));
        while let Some(first) = crossings.first().filter(|first| first.hit.t < ray.t_max) {
            let is_flush = |it: &&Passage| {
                let gap = it.hit.t - first.hit.t;
                gap <= widest_gap && gap <= tolerance(first.hit) + tolerance(it.hit)
            };
            let current;
            (current, crossings) =
                crossings.split_at(1 + crossings[1..].iter().take_while(is_flush).count());
            current.iter().for_each(|crossing| inside[crossing.operand.leaf][1] ^= true);
            if let ([before, after], Some(leaf)) = evaluate(&solid.tree, inside)
                && before != after
                && solid.faceless_leaf != Some(leaf)
                && let Some(shown) = current.iter().find(|crossing| crossing.operand.leaf == leaf)
                && self.occlusions[shown.hit.instance as usize] != Occlusion::Clear
                && ray.t_min.max(0.0) < shown.hit.t
                && shown.hit.t < ray.t_max
            {
                found(Hit { is_flipped: inside[leaf][1] != after, ..shown.hit });
                if self.occlusions[shown.hit.instance as usize] == Occlusion::Blocked {
                    return;
                }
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
