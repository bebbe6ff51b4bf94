//! Walking many rays through a layer at once.
//!
//! One ray's walk is a chain: each step waits for memory, and ends in a branch that cannot be
//! predicted. So 64 rays are under way together, each in a *slot* with a stack of its own, and they
//! advance in rounds. A round is a few short loops without such branches, whose passes overlap:
//!
//! 1. The slots with nothing left take a new ray, and those at an instance enter its tree.
//! 2. The slots at a node test its boxes, and push the children that they meet.
//! 3. The slots at a leaf test its triangles, and those that hit any tell the query.
//! 4. Each slot pops its next link, and joins the queue of that link's kind.
//!
//! No slot affects another, so a ray's result does not depend on the rays beside it.

use std::hint::select_unpredictable;
use std::ops::Range;

use glam::Vec3A;

use super::intersect::{Crossings, LocalRay};
use super::layer::Layer;
use super::ray::{Crossing, Ray};
use super::wide::{LEAF_LINES, Link, NODE_LINES};
use crate::frame::TriangleId;
use crate::memory;
use crate::simd::{Ints, LANES, Simd, Stored, prefetch, set_bits, simd};

/// A set of slots, with a bit for each.
type Slots = u64;
const SLOTS: usize = Slots::BITS as usize;

/// What is to be found out about some rays.
pub(super) trait Query {
    /// Whether near children go first, which pays if hits shorten the ray.
    const IS_ORDERED: bool;
    /// Whether a ray through an edge or a corner must cross just one of the triangles there. Only
    /// then is it known from which side a triangle is crossed.
    const COUNTS_ONCE: bool;

    /// The part of a ray that is still of interest, with `t_max` included.
    fn ray(&self, number: usize) -> Ray;

    /// Takes note of a hit. Returns how far the ray is still of interest, or `None` to end its walk.
    fn record(&mut self, crossing: Crossing) -> Option<f32>;
}

#[derive(Clone, Copy, Default)]
struct Slot<'a> {
    local: LocalRay,
    /// Those of the tree that the ray is in.
    lines: &'a [Stored],
    /// The place of the link that it is at.
    place: u32,
    first_id: TriangleId,
    is_mirrored: bool,
    /// Places in the stacks: its first entry, its first since it entered an instance, and its end.
    bottom: u32,
    floor: u32,
    top: u32,
    /// The lanes of its leaf that it has hit.
    hits: u16,
    ray: Ray,
    number: usize,
}

/// For each slot, the links that it has yet to follow.
struct Stacks {
    links: Vec<u32>,
    /// The bits of the distance to each link's box, inverted so that the nearest is greatest.
    keys: Vec<u32>,
    capacity: u32,
}

/// The bits of a distance that a key inverts.
const NEARNESS: i32 = i32::MAX;
/// A key's lowest bits are all set, which leaves room to subtract its lane's number.
const LANE_BITS: i32 = LANES as i32 - 1;
/// Loaded from `LANES - n`, it has all bits set in the first `n` lanes.
const FIRST_LANES: [[i32; LANES]; 2] = [[-1; LANES], [0; LANES]];

impl Stacks {
    fn new(capacity: u32, slots: &mut [Slot]) -> Self {
        for (slot, bottom) in slots.iter_mut().zip((0..).step_by(capacity as usize)) {
            (slot.floor, slot.top) =
                (bottom + slot.floor - slot.bottom, bottom + slot.top - slot.bottom);
            slot.bottom = bottom;
        }
        let [links, keys] = [(); 2].map(|()| memory::zeroed(slots.len() * capacity as usize));
        Self { links, keys, capacity }
    }

    #[cold]
    fn grow(&mut self, slots: &mut [Slot]) {
        let mut larger = Self::new(2 * self.capacity, slots);
        for (to, from) in [(&mut larger.links, &self.links), (&mut larger.keys, &self.keys)] {
            let stacks =
                to.chunks_mut(larger.capacity as usize).zip(from.chunks(self.capacity as usize));
            stacks.for_each(|(to, from)| to[..from.len()].copy_from_slice(from));
        }
        *self = larger;
    }
}

#[inline(always)]
fn window(words: &mut [u32], first: u32) -> &mut [u32] {
    &mut words[first as usize..first as usize + LANES]
}

/// Walks the rays numbered below `count`.
#[inline(never)]
#[simd]
pub(super) fn traverse<S: Simd, Q: Query>(simd: S, layer: &Layer, count: usize, query: &mut Q) {
    let mut slots = [Slot::default(); SLOTS];
    let mut stacks = Stacks::new(3 * LANES as u32, &mut slots);
    let mut crossings = [Crossings::default(); SLOTS];
    let (mut active, mut waiting) = (Slots::MAX, 0..count);
    let mut kinds = [Link::NOTHING as u32; SLOTS];
    while active != 0 {
        let [mut at_node, at_leaf, at_instance, idle] = queues(simd, &kinds, active);
        for index in members(at_leaf) {
            for line in 0..LEAF_LINES {
                prefetch(slots[index].lines, slots[index].place as usize + line);
            }
        }
        for index in members(idle) {
            let slot = &mut slots[index];
            if slot.top > slot.floor {
                // Only the top of its stack was out of reach.
            } else if slot.top > slot.bottom {
                slot.enter_layer(layer);
            } else if slot.take_ray(&mut waiting, query) {
                slot.enter_layer(layer);
                at_node |= 1 << index;
            } else {
                active ^= 1 << index;
            }
        }
        for index in members(at_instance) {
            slots[index].enter_instance(layer);
        }

        let mut tallest = 0;
        for index in members(at_node | at_instance) {
            let slot = &mut slots[index];
            slot.visit_node::<S, Q>(simd, &mut stacks);
            tallest = tallest.max(slot.top - slot.bottom);
        }
        if tallest + LANES as u32 > stacks.capacity {
            stacks.grow(&mut slots);
        }

        let mut have_hits = 0;
        for index in members(at_leaf) {
            let slot = &mut slots[index];
            let range = [slot.ray.t_min, slot.ray.t_max];
            slot.hits =
                slot.local.cross(simd, slot.lines(), range, Q::COUNTS_ONCE, &mut crossings[index]);
            have_hits |= Slots::from(slot.hits != 0) << index;
        }
        for index in members(have_hits) {
            slots[index].report(&crossings[index], query);
        }

        for index in members(active) {
            let slot = &mut slots[index];
            let link =
                if Q::IS_ORDERED { slot.pop_nearest(simd, &mut stacks) } else { slot.pop(&stacks) };
            (slot.place, kinds[index]) = (link.place() as u32, link.kind() as u32);
        }
    }
}

/// The `active` slots that are at each kind of link.
#[inline(always)]
fn queues<S: Simd>(simd: S, kinds: &[u32; SLOTS], active: Slots) -> [Slots; 4] {
    let [mut low, mut high] = [0; 2];
    for first in (0..SLOTS).step_by(LANES) {
        let kinds = Ints::load_unsigned(simd, &kinds[first..]);
        low |= Slots::from((kinds & 1).gt(0).to_bits()) << first;
        high |= Slots::from(kinds.gt(1).to_bits()) << first;
    }
    [!low & !high & active, low & !high & active, !low & high & active, low & high & active]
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
    fn take_ray(&mut self, waiting: &mut Range<usize>, query: &impl Query) -> bool {
        for number in waiting {
            let ray = query.ray(number);
            if ray.t_min < ray.t_max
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
        let scale = layer.bvh.scale;
        self.local
            .aim(Vec3A::from(self.ray.origin) * scale, Vec3A::from(self.ray.direction) * scale);
        (self.lines, self.place) = (&layer.bvh.lines, layer.bvh.root.place() as u32);
        (self.first_id, self.is_mirrored, self.floor) = (0, false, self.bottom);
    }

    /// The direction is not normalized again, so distances keep their meaning.
    #[inline(always)]
    fn enter_instance(&mut self, layer: &'a Layer) {
        let placement = &layer.placements[self.place as usize];
        self.local.aim(
            placement.to_mesh.transform_point3a(self.ray.origin.into()),
            placement.to_mesh.transform_vector3a(self.ray.direction.into()),
        );
        (self.lines, self.place) = (&placement.bvh.lines, placement.bvh.root.place() as u32);
        (self.first_id, self.is_mirrored) = (placement.first_id, placement.is_mirrored);
        self.floor = self.top;
    }

    /// The node or the leaf that it is at.
    #[inline(always)]
    fn lines<const N: usize>(&self) -> &'a [Stored; N] {
        let first = self.place as usize;
        self.lines[first..first + N].first_chunk().unwrap_or_else(|| unreachable!())
    }

    #[inline(always)]
    fn visit_node<S: Simd, Q: Query>(&mut self, simd: S, stacks: &mut Stacks) {
        let (node, top) = (self.lines::<NODE_LINES>(), self.top);
        let (links, keys) = (window(&mut stacks.links, top), window(&mut stacks.keys, top));
        let [entry, exit] = self.local.slabs(simd, node);
        let entry = entry.max(self.ray.t_min);
        let is_met = entry.le(exit.min(self.ray.t_max));
        node[NODE_LINES - 1].ints(simd).compress(is_met).store_unsigned(links);
        if Q::IS_ORDERED {
            ((entry.to_bits().max(0) ^ NEARNESS) | LANE_BITS).compress(is_met).store_unsigned(keys);
        }
        self.top += is_met.count() as u32;
    }

    #[inline(always)]
    fn report(&mut self, crossings: &Crossings, query: &mut impl Query) {
        let ids = &self.lines::<LEAF_LINES>()[LEAF_LINES - 1];
        for lane in set_bits(self.hits) {
            let (t, id) = (f32::from_bits(crossings.t.0[lane]), self.first_id + ids.0[lane]);
            let is_counter_clockwise =
                (crossings.counter_clockwise >> lane & 1 == 1) != self.is_mirrored;
            match query.record(Crossing { ray: self.number, id, t, is_counter_clockwise }) {
                Some(t_max) => self.ray.t_max = t_max.min(self.ray.t_max),
                None => return (self.top, self.floor) = (self.bottom, self.bottom),
            }
        }
    }

    #[inline(always)]
    fn pop(&mut self, stacks: &Stacks) -> Link {
        let has_any = self.top > self.floor;
        self.top -= u32::from(has_any);
        select_unpredictable(has_any, Link(stacks.links[self.top as usize]), Link::NONE)
    }

    /// Takes the nearest of the top sixteen links. If that is out of reach, it drops them all.
    #[inline(always)]
    fn pop_nearest<S: Simd>(&mut self, simd: S, stacks: &mut Stacks) -> Link {
        let first = self.top.saturating_sub(LANES as u32).max(self.floor);
        let count = ((self.top - first) as usize).min(LANES);
        let last = count.wrapping_sub(1) % LANES;
        let (links, keys) = (window(&mut stacks.links, first), window(&mut stacks.keys, first));
        let numbered = Ints::load_unsigned(simd, keys) - Ints::lane_numbers(simd);
        let key =
            (numbered & Ints::load(simd, &FIRST_LANES.as_flattened()[LANES - count..])).greatest();
        let is_in_reach = (key | LANE_BITS) ^ NEARNESS <= self.ray.t_max.to_bits() as i32;
        let lane = !key as usize % LANES;
        let link = Link(links[lane]);
        (links[lane], keys[lane]) = (links[last], keys[last]);
        self.top = select_unpredictable(is_in_reach, self.top.wrapping_sub(1), first);
        select_unpredictable(is_in_reach, link, Link::NONE)
    }
}
