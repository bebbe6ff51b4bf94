//! Building a [`ClusterBvh`] by sorting along a space-filling curve, as in a linear BVH (Lauterbach
//! and others, "Fast BVH construction on GPUs", 2009).
//!
//! The sorted triangles are cut into equal runs, and so are the clusters, level by level. A surface
//! area heuristic would give tighter boxes, but would take longer than a still does.

use super::cluster::{CLUSTER_TRIANGLES, ChildBoxes, ClusterBvh};
use super::{hilbert, points, spacing};
use crate::memory::Collect;
use crate::parallel;
use crate::scene::{Aabb, Mesh, Topology, radix_sort_by_upper_half};
use crate::simd::{
    BATCH, Backend, Floats, Ints, LANES, Mask, Simd, SoaBatch, Stored, Vec3s, array_of, dispatch,
    large_filled, large_zeroed, prefetch, simd,
};

const TRIANGLES_PER_TASK: usize = 1 << 12;
/// The place on the curve of a triangle that can never be drawn.
const NOWHERE: u32 = u32::MAX;

impl ClusterBvh {
    pub fn new(mesh: &Mesh, backend: Backend) -> Self {
        let corners = match mesh.topology {
            Topology::Triangles | Topology::Splats => 3,
            Topology::Lines => 2,
            Topology::Points => return Self::of_points(mesh, backend),
        };
        let order = curve_order(mesh, backend);
        let stride = 1 + 3 * corners;
        let mut packets = large_filled(Stored::default(), order.len().div_ceil(LANES) * stride);
        let tasks = packets
            .chunks_mut(stride * TRIANGLES_PER_TASK / LANES)
            .zip(order.chunks(TRIANGLES_PER_TASK));
        let boxes = parallel::map(tasks, |(packets, keys)| {
            dispatch!(backend, |simd| fill_clusters(simd, mesh, keys, packets, stride))
        });
        let boxes = boxes.into_iter().flatten().collect_fallibly();
        Self {
            packets,
            stride,
            count: order.len(),
            levels: levels_above(boxes),
            for_rays: Default::default(),
            spacing: None,
        }
    }

    fn of_points(mesh: &Mesh, backend: Backend) -> Self {
        let mut packets = large_filled(Stored::default(), mesh.positions.len().div_ceil(LANES));
        let numbers = bytemuck::cast_slice_mut(&mut packets);
        let (count, boxes) = points::sort(mesh, numbers, backend);
        let spacing = spacing::estimate(&mesh.positions, &numbers[..count]);
        Self {
            packets,
            stride: 1,
            count,
            levels: levels_above(boxes),
            for_rays: Default::default(),
            spacing,
        }
    }
}

fn levels_above(mut boxes: Vec<Aabb>) -> Vec<Vec<ChildBoxes>> {
    let union = |children: &[Aabb]| children.iter().copied().fold(Aabb::default(), Aabb::union);
    let mut levels = Vec::new();
    while boxes.len() > 1 || (levels.is_empty() && !boxes.is_empty()) {
        levels.push(boxes.chunks(LANES).map(ChildBoxes::new).collect_fallibly());
        boxes = boxes.chunks(LANES).map(union).collect_fallibly();
    }
    levels
}

/// Writes the packets of the primitives that have these `keys`, and returns each cluster's bounds.
#[simd]
fn fill_clusters<S: Simd>(
    simd: S,
    mesh: &Mesh,
    keys: &[u64],
    packets: &mut [Stored],
    stride: usize,
) -> Vec<Aabb> {
    let mut boxes = Vec::with_capacity(keys.len().div_ceil(CLUSTER_TRIANGLES));
    for (number, packets) in packets.chunks_mut(stride * CLUSTER_TRIANGLES / LANES).enumerate() {
        let mut clusters = keys.chunks(CLUSTER_TRIANGLES).skip(number);
        let [own, next, later] = array_of!(3, |_number| clusters.next().unwrap_or_default());
        // The curve jumps about in the mesh, so what the next clusters need is prefetched.
        later.iter().for_each(|&key| prefetch(&mesh.primitives, key as u32 as usize));
        for &key in next {
            let [first, ..] = mesh.primitives[key as u32 as usize];
            prefetch(&mesh.positions, first as usize);
        }
        boxes.push(fill_cluster(simd, mesh, own, packets, stride));
    }
    boxes
}

#[inline(always)]
fn fill_cluster<S: Simd>(
    simd: S,
    mesh: &Mesh,
    keys: &[u64],
    packets: &mut [Stored],
    stride: usize,
) -> Aabb {
    let (mut low, mut high) =
        ([Floats::splat(simd, f32::INFINITY); 3], [Floats::splat(simd, f32::NEG_INFINITY); 3]);
    for (lanes, keys) in packets.chunks_mut(stride).zip(keys.chunks(LANES)) {
        lanes[0] = match keys.first_chunk::<LANES>() {
            Some(keys) => Stored(keys.map(|key| key as u32)),
            None => Stored(array_of!(LANES, |lane| keys[lane.min(keys.len() - 1)] as u32)),
        };
    }
    for lanes in packets.chunks_mut(stride) {
        let corners = mesh.gather_corners(simd, &lanes[0]);
        for (stored, corner) in lanes[1..].chunks_mut(3).zip(corners) {
            for (axis, values) in corner.to_array().into_iter().enumerate() {
                values.to_bits().store_unsigned(&mut stored[axis].0);
                (low[axis], high[axis]) = (low[axis].min(values), high[axis].max(values));
            }
        }
    }
    let (low, high) = (Vec3s::from_slice(&low), Vec3s::from_slice(&high));
    let lanes = (0..LANES).map(|lane| Aabb { min: low.lane(lane), max: high.lane(lane) });
    lanes.fold(Aabb::default(), Aabb::union)
}

/// The keys of the drawable primitives, in order.
fn curve_order(mesh: &Mesh, backend: Backend) -> Vec<u64> {
    let mut keys = large_zeroed::<u64>(mesh.primitives.len());
    parallel::for_each_chunk(&mut keys, TRIANGLES_PER_TASK, |first, keys| {
        dispatch!(backend, |simd| write_keys(simd, mesh, first, keys));
    });
    radix_sort_by_upper_half(&mut keys);
    let drawable = keys.partition_point(|key| key >> 32 < NOWHERE.into());
    keys.truncate(drawable);
    keys
}

/// A key is a triangle's place on the curve, followed by its number.
#[simd]
fn write_keys<S: Simd>(simd: S, mesh: &Mesh, first: usize, keys: &mut [u64]) {
    let last_cell = (hilbert::CELLS - 1) as f32;
    let cells_per_unit = 0.5 * last_cell / mesh.bounds.half_size().max_element();
    let (mut cells, mut drawable) = (SoaBatch::<3>::default(), [0; BATCH]);
    for (keys, first) in keys.chunks_mut(BATCH * LANES).zip((first..).step_by(BATCH * LANES)) {
        let count = keys.len().div_ceil(LANES);
        for packet in 0..count {
            let numbers = Ints::lane_numbers(simd) + (packet * LANES) as i32;
            let numbers = numbers.min(keys.len() as i32 - 1) + first as i32;
            let [a, b, c] = mesh.gather_corners(simd, &Stored::new(numbers));
            let mut lanes = a.is_finite() & b.is_finite() & c.is_finite();
            if mesh.topology == Topology::Triangles {
                // Collinear corners stay: they can close a crack once they are snapped.
                lanes &= !(a.eq(b) | b.eq(c) | c.eq(a));
            }
            drawable[packet] = lanes.to_bits();
            let middle =
                (((a + b + c) * (1.0 / 3.0) - mesh.bounds.min) * cells_per_unit).to_array();
            cells.set_ints(
                packet,
                array_of!(3, |axis| middle[axis].clamp(0.0, last_cell).truncate()),
            );
        }
        hilbert::find_indices(simd, &mut cells.0[..count]);
        for (packet, keys) in keys.chunks_mut(LANES).enumerate() {
            // The sort shares its work out by the top bits, so the curve's 30 go there.
            let places = Mask::from_bits(simd, drawable[packet])
                .select(cells.ints(simd, packet)[0] << 2, NOWHERE as i32);
            for ((key, place), number) in
                keys.iter_mut().zip(places.to_array()).zip(first + packet * LANES..)
            {
                *key = u64::from(place as u32) << 32 | number as u64;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::bvh::NodeId;
    use crate::scene::{Geometry, shapes};
    use crate::simd::SimdLevel;

    /// Collects the triangles below `node`, and checks that each lies in every box above it.
    fn triangles_below(bvh: &ClusterBvh, mesh: &Mesh, node: NodeId) -> Vec<u32> {
        if node.height == 0 {
            return bvh
                .packets(node)
                .flat_map(|packet| packet.numbers().0[..packet.count].to_vec())
                .collect();
        }
        let boxes = bvh.children(node);
        let below = |lane: usize| {
            let numbers = triangles_below(bvh, mesh, node.child(lane));
            let [center, half] =
                [boxes.center, boxes.half_size].map(|v| Vec3::from(v.map(|axis| axis[lane])));
            for corner in numbers.iter().flat_map(|&n| mesh.corners(mesh.primitives[n as usize])) {
                assert!((corner - center).abs().cmple(half + 1e-6).all());
            }
            numbers
        };
        (0..boxes.count).flat_map(below).collect()
    }

    #[test]
    fn every_drawable_triangle_is_in_the_bvh_once() {
        let mut mesh = shapes::torus(150, 0.2);
        let drawable = mesh.primitives.len() as u32;
        let bad = mesh.positions.len() as u32;
        mesh.positions.extend([Vec3::NAN, Vec3::new(0.0, f32::INFINITY, 0.0)]);
        mesh.primitives.extend([[0, 1, bad], [bad + 1, 1, 2], [0, 1, 1]]);
        let mut geometry = Geometry::default();
        geometry.add_mesh(mesh);
        for level in SimdLevel::available() {
            let bvh = ClusterBvh::new(&geometry.meshes[0], Backend::new(level).unwrap());
            let mut found = triangles_below(&bvh, &geometry.meshes[0], bvh.root().unwrap());
            found.sort_unstable();
            assert_eq!(found, (0..drawable).collect::<Vec<_>>());
        }
    }
}
