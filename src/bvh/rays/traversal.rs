//! Walking many rays through a layer at once.
//!
//! One ray's walk is a chain: each step waits for memory, and ends in a branch that cannot be
//! predicted. So 32 rays are under way together, each in a *slot* with a stack of its own, and they
//! advance in rounds. A round is a few short loops, whose passes do not depend on one another:
//!
//! 1. Each slot pops its next link, prefetches what that leads to, and joins the queue of its kind.
//! 2. The slots with nothing left take a new ray, and those at an instance enter its tree.
//! 3. The slots at a node test its boxes, and push the children that they meet.
//! 4. The slots at a leaf test its triangles.
//!
//! No slot affects another, so a ray's result does not depend on the rays beside it.

use glam::Vec3A;

use super::intersect::{Crossings, LocalRay};
use super::layer::Layer;
use super::ray::Ray;
use super::wide::{LEAF_LINES, Link, NODE_LINES};
use crate::frame::TriangleId;
use crate::memory;
use crate::simd::{Floats, Ints, LANES, Mask, Simd, Stored, prefetch, simd};

/// A set of slots, with a bit for each.
type Slots = u32;
const SLOTS: usize = Slots::BITS as usize;

/// What is to be found out about some rays.
pub(super) trait Query {
    /// Whether near children go first, which pays if hits shorten the ray.
    const IS_ORDERED: bool;
    /// Whether a ray through an edge or a corner must cross just one of the triangles there.
    const COUNTS_ONCE: bool;

    /// The part of a ray that is still of interest, with `t_max` included.
    fn ray(&self, number: usize) -> Option<Ray>;

    /// Takes note of at least one hit. Returns the ray's new `t_max`, or `None` to end its walk.
    fn record<S: Simd>(&mut self, number: usize, hits: &Crossings<S>, t_max: f32) -> Option<f32>;
}

#[derive(Clone, Copy)]
struct Slot<'a> {
    local: LocalRay,
    /// Those of the tree that the ray is in.
    lines: &'a [Stored],
    next: Link,
    first_id: TriangleId,
    /// The height of its stack.
    height: usize,
    /// The height at which it entered an instance, and is done with that again.
    floor: usize,
    ray: Ray,
    number: usize,
}

/// For each slot, the links that it has yet to follow, and the distances to their boxes.
struct Stacks {
    words: Vec<u32>,
    capacity: usize,
}

impl Stacks {
    fn new(capacity: usize) -> Self {
        Self { words: memory::zeroed(2 * SLOTS * capacity), capacity }
    }

    /// Sixteen links from a height upward, and their distances.
    #[inline(always)]
    fn window(&mut self, slot: usize, height: usize) -> (&mut [u32], &mut [u32]) {
        let words = &mut self.words[2 * slot * self.capacity + height..][..self.capacity + LANES];
        words.split_at_mut(self.capacity)
    }

    #[cold]
    fn grow(&mut self) {
        let mut larger = Self::new(2 * self.capacity);
        for (to, from) in
            larger.words.chunks_mut(larger.capacity).zip(self.words.chunks(self.capacity))
        {
            to[..from.len()].copy_from_slice(from);
        }
        *self = larger;
    }
}

/// Walks the rays numbered below `count`.
#[inline(never)]
#[simd]
pub(super) fn traverse<S: Simd, Q: Query>(simd: S, layer: &Layer, count: usize, query: &mut Q) {
    let idle = Slot {
        local: LocalRay::default(),
        lines: &[],
        next: Link::NONE,
        first_id: 0,
        height: 0,
        floor: 0,
        ray: Ray::default(),
        number: 0,
    };
    let (mut slots, mut stacks) = ([idle; SLOTS], Stacks::new(5 * LANES));
    let (mut active, mut waiting) = (Slots::MAX, 0..count);
    let mut queues = [0, 0, 0, active];
    while active != 0 {
        for index in members(queues[Link::NOTHING]) {
            let slot = &mut slots[index];
            if slot.height > slot.floor {
                // Only the top of its stack was out of reach.
            } else if slot.height > 0 {
                slot.enter_layer(layer);
            } else if slot.take_ray(&mut waiting, query) {
                slot.enter_layer(layer);
                queues[Link::NODE] |= 1 << index;
            } else {
                active ^= 1 << index;
            }
        }
        for index in members(queues[Link::INSTANCE]) {
            slots[index].enter_instance(layer);
        }
        for index in members(queues[Link::NODE] | queues[Link::INSTANCE]) {
            slots[index].visit_node::<S, Q>(simd, &mut stacks, index);
        }
        for index in members(queues[Link::LEAF]) {
            slots[index].visit_leaf(simd, query);
        }
        queues = [0; 4];
        for index in members(active) {
            let slot = &mut slots[index];
            slot.next = if Q::IS_ORDERED {
                slot.pop_nearest(simd, &mut stacks, index)
            } else {
                slot.pop(&mut stacks, index)
            };
            queues[slot.next.kind()] |= 1 << index;
            for line in 0..LEAF_LINES - 1 {
                prefetch(slot.lines, slot.next.place() + line);
            }
        }
    }
}

#[inline(always)]
fn members(mut slots: Slots) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (slots != 0).then(|| slots.trailing_zeros() as usize % SLOTS);
        slots &= slots.wrapping_sub(1);
        index
    })
}

impl<'a> Slot<'a> {
    #[inline(always)]
    fn take_ray(&mut self, waiting: &mut std::ops::Range<usize>, query: &impl Query) -> bool {
        for number in waiting {
            if let Some(ray) = query.ray(number)
                && ray.t_min < ray.t_max
                && (Vec3A::from(ray.origin) + Vec3A::from(ray.direction)).is_finite()
            {
                (self.ray, self.number) = (ray, number);
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn enter_layer(&mut self, layer: &'a Layer) {
        self.local = LocalRay::new(self.ray.origin.into(), self.ray.direction.into());
        (self.lines, self.next) = (&layer.bvh.lines, layer.bvh.root);
        (self.first_id, self.floor) = (0, 0);
    }

    /// The direction is not normalized again, so distances keep their meaning.
    #[inline(always)]
    fn enter_instance(&mut self, layer: &'a Layer) {
        let placement = &layer.placements[self.next.place()];
        self.local = LocalRay::new(
            placement.to_mesh.transform_point3a(self.ray.origin.into()),
            placement.to_mesh.transform_vector3a(self.ray.direction.into()),
        );
        (self.lines, self.next) = (&placement.bvh.lines, placement.bvh.root);
        (self.first_id, self.floor) = (placement.first_id, self.height);
    }

    #[inline(always)]
    fn next_lines<const N: usize>(&self) -> &'a [Stored; N] {
        self.lines[self.next.place()..].first_chunk().unwrap_or_else(|| unreachable!())
    }

    #[inline(always)]
    fn visit_node<S: Simd, Q: Query>(&mut self, simd: S, stacks: &mut Stacks, index: usize) {
        let node = self.next_lines::<NODE_LINES>();
        let [entry, exit] = self.local.slabs(simd, node);
        let is_met = entry.max(self.ray.t_min).le(exit.min(self.ray.t_max));
        if self.height + 2 * LANES > stacks.capacity {
            stacks.grow();
        }
        let (links, distances) = stacks.window(index, self.height);
        node[NODE_LINES - 1].ints(simd).compress(is_met).store_unsigned(links);
        if Q::IS_ORDERED {
            entry.compress(is_met).to_bits().store_unsigned(distances);
        }
        self.height += is_met.count();
    }

    #[inline(always)]
    fn visit_leaf<S: Simd, Q: Query>(&mut self, simd: S, query: &mut Q) {
        let Some(mut hits) = self.local.cross(simd, self.next_lines(), Q::COUNTS_ONCE) else {
            return;
        };
        hits.is_hit &= hits.t.gt(self.ray.t_min) & hits.t.le(self.ray.t_max);
        if hits.is_hit.any() {
            hits.ids += self.first_id as i32;
            match query.record(self.number, &hits, self.ray.t_max) {
                Some(t_max) => self.ray.t_max = t_max,
                None => (self.height, self.floor) = (0, 0),
            }
        }
    }

    #[inline(always)]
    fn pop(&mut self, stacks: &mut Stacks, index: usize) -> Link {
        let has_any = self.height > self.floor;
        self.height -= usize::from(has_any);
        let link = Link(stacks.window(index, self.height).0[0]);
        std::hint::select_unpredictable(has_any, link, Link::NONE)
    }

    /// Takes the nearest of the top sixteen links, and drops those of them that are out of reach.
    #[inline(always)]
    fn pop_nearest<S: Simd>(&mut self, simd: S, stacks: &mut Stacks, index: usize) -> Link {
        let bottom = self.height.saturating_sub(LANES).max(self.floor);
        let (links, distances) = stacks.window(index, bottom);
        let entry: Floats<S> = Ints::load_unsigned(simd, distances).as_floats();
        let is_live = Mask::first(simd, self.height - bottom) & entry.le(self.ray.t_max);
        let nearest = is_live.select(entry, f32::INFINITY).least();
        let candidates = (is_live & entry.eq(nearest)).to_bits();
        let link = Link(links[candidates.trailing_zeros() as usize % LANES]);
        let rest = is_live.to_bits() ^ (candidates & candidates.wrapping_neg());
        let stays = Mask::from_bits(simd, rest);
        Ints::load_unsigned(simd, links).compress(stays).store_unsigned(links);
        entry.compress(stays).to_bits().store_unsigned(distances);
        self.height = bottom + rest.count_ones() as usize;
        std::hint::select_unpredictable(candidates != 0, link, Link::NONE)
    }
}
