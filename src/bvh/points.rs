//! The BVH of a point cloud, which takes little more than four bytes a point, even while it is built.
//!
//! Its clusters hold only the points' numbers. A sort key for every point would take twice as much
//! again, so the sort has two steps. The first deals the numbers into buckets along a coarse Morton
//! curve, and computes each point's cell twice instead of storing it. The second sorts one bucket at
//! a time along a fine curve through the bucket's own box. A cell with too many points is dealt
//! again, so a scan that is dense in one place gets clusters as tight as an even one.

use glam::Vec3;

use super::cluster::CLUSTER_TRIANGLES as CLUSTER;
use super::hilbert::morton_index;
use crate::memory::{self, Collect};
use crate::parallel;
use crate::scene::{Aabb, Mesh, TASK_SIZE, sort_by_24_bits};
use crate::simd::{
    Backend, LANES, Simd, Stored, array_of, dispatch, gather_vectors, prefetch, simd,
};

/// The points that are sorted together, with their keys in cache.
const BUCKET: usize = 1 << 15;
/// The bits along each axis of the two curves.
const COARSE_BITS: u32 = 5;
const FINE_BITS: u32 = 8;
/// The cell of a point that is not finite, which comes after all others.
const NOWHERE: usize = 1 << (3 * COARSE_BITS);
/// Each level is 32 times finer than the one above it.
const MAX_LEVELS: u32 = 8;
/// Each task counts the points in every cell, so there should be few.
const MAX_TASKS: usize = 32;

/// Fills `numbers` with those of the finite points, in the order of the curve. Returns how many
/// there are, and the box around each cluster.
pub(super) fn sort(mesh: &Mesh, numbers: &mut [u32], backend: Backend) -> (usize, Vec<Aabb>) {
    let sorter = Sorter { positions: &mesh.positions, backend };
    let (count, parts) = if mesh.positions.len() <= BUCKET {
        let finite = (0..).zip(&mesh.positions).filter(|(_, point)| point.is_finite());
        let count = numbers.iter_mut().zip(finite).map(|(to, (number, _))| *to = number).count();
        (count, sorter.sort_bucket(&mut numbers[..count], 0))
    } else {
        // Strays would leave all other points in one cell.
        let bounds = mesh.strays.as_ref().map_or(mesh.bounds, |strays| strays.rest);
        let buckets = sorter.deal(None, bounds, &mut numbers[..mesh.positions.len()]);
        (buckets.iter().map(|bucket| bucket.len()).sum(), sorter.sort_all(buckets, 0, 1))
    };
    let mut boxes = memory::filled(Aabb::default(), count.div_ceil(CLUSTER));
    for (cluster, bounds) in parts {
        boxes[cluster as usize] = boxes[cluster as usize].union(bounds);
    }
    (count, boxes)
}

/// The number of a cluster, and the box around those of its points that are in one bucket.
type ClusterPart = (u32, Aabb);

struct Sorter<'a> {
    positions: &'a [Vec3],
    backend: Backend,
}

impl Sorter<'_> {
    /// Sorts consecutive buckets, the first of which starts at `start` in the whole order.
    fn sort_all(&self, buckets: Vec<&mut [u32]>, mut start: usize, level: u32) -> Vec<ClusterPart> {
        let placed = buckets.into_iter().map(|bucket| {
            start += bucket.len();
            (start - bucket.len(), bucket)
        });
        let parts = parallel::map(placed, |(start, bucket)| {
            if bucket.len() <= 2 * BUCKET {
                return self.sort_bucket(bucket, start);
            }
            let bounds_of = |numbers| Aabb::around(&self.gather(numbers));
            let boxes = parallel::map(bucket.chunks(TASK_SIZE), bounds_of);
            let bounds = boxes.into_iter().fold(Aabb::default(), Aabb::union);
            let buckets = if bounds.min == bounds.max || level == MAX_LEVELS {
                bucket.chunks_mut(BUCKET).collect_fallibly()
            } else {
                self.deal(Some(&memory::copied(bucket)), bounds, bucket)
            };
            self.sort_all(buckets, start, level + 1)
        });
        parts.into_iter().flatten().collect_fallibly()
    }

    /// Deals `numbers`, or else those of all points, into buckets that are cut from `dealt`.
    fn deal<'b>(
        &self,
        numbers: Option<&[u32]>,
        bounds: Aabb,
        mut dealt: &'b mut [u32],
    ) -> Vec<&'b mut [u32]> {
        let count = dealt.len();
        let per_task = count.div_ceil(MAX_TASKS).max(4 * BUCKET);
        let curve = Curve::new(bounds, COARSE_BITS);
        let for_each_run = |task: usize, visit: &mut dyn FnMut(&[u32], &[u32])| {
            const RUN: usize = 1024;
            let (mut all, mut cells) = ([0; RUN], [0; RUN]);
            let end = count.min((task + 1) * per_task);
            for first in (task * per_task..end).step_by(RUN) {
                let length = RUN.min(end - first);
                let run = numbers.map(|numbers| &numbers[first..][..length]).unwrap_or_else(|| {
                    all.iter_mut().zip(first as u32..).for_each(|(to, number)| *to = number);
                    &all[..length]
                });
                self.find_cells(self.positions, run, curve, &mut cells);
                visit(run, &cells);
            }
        };
        let counts = parallel::map(0..count.div_ceil(per_task), |task| {
            let mut counts = memory::zeroed::<u32>(NOWHERE + 1);
            for_each_run(task, &mut |run, cells| {
                cells[..run.len()].iter().for_each(|&cell| counts[NOWHERE.min(cell as usize)] += 1);
            });
            counts
        });

        let (bucket_of, shares) = join_cells(&counts);
        let mut buckets = shares
            .iter()
            .filter_map(|shares| dealt.split_off_mut(..shares.iter().sum()))
            .collect_fallibly();
        let mut rooms =
            counts.iter().map(|_| memory::with_capacity(buckets.len())).collect::<Vec<_>>();
        for (bucket, shares) in buckets.iter_mut().zip(&shares) {
            let mut rest = &mut bucket[..];
            for (rooms, &share) in rooms.iter_mut().zip(shares) {
                rooms.push(rest.split_off_mut(..share).unwrap_or_default().iter_mut());
            }
        }
        parallel::for_each(rooms.into_iter().enumerate(), |(task, mut rooms)| {
            for_each_run(task, &mut |run, cells| {
                for (&number, &cell) in run.iter().zip(cells) {
                    let bucket = bucket_of.get(cell as usize);
                    if let Some(place) =
                        bucket.and_then(|&bucket| rooms[usize::from(bucket)].next())
                    {
                        *place = number;
                    }
                }
            });
        });
        buckets
    }

    /// Sorts finite points that start at `start` in the whole order.
    fn sort_bucket(&self, numbers: &mut [u32], start: usize) -> Vec<ClusterPart> {
        let points = self.gather(numbers);
        let indices = (0..points.len() as u32).collect_fallibly();
        let mut cells = memory::zeroed(points.len().next_multiple_of(LANES));
        self.find_cells(
            &points,
            &indices,
            Curve::new(Aabb::around(&points), FINE_BITS),
            &mut cells,
        );
        let key = |(&cell, &index): (&u32, &u32)| u64::from(cell) << 32 | u64::from(index);
        let mut keys = cells.iter().zip(&indices).map(key).collect_fallibly();
        let mut order = memory::zeroed(keys.len());
        sort_by_24_bits(&mut keys, &mut order);

        let unsorted = memory::copied(numbers);
        for (number, &key) in numbers.iter_mut().zip(&order) {
            *number = unsorted[key as u32 as usize];
        }
        let (head, rest) = order.split_at(order.len().min(CLUSTER - start % CLUSTER));
        let bounds_of = |keys: &[u64]| {
            let cluster: [_; CLUSTER] =
                std::array::from_fn(|at| points[keys[at.min(keys.len() - 1)] as u32 as usize]);
            Aabb::around(&cluster)
        };
        let parts = head.chunks(CLUSTER).chain(rest.chunks(CLUSTER)).map(bounds_of);
        ((start / CLUSTER) as u32..).zip(parts).collect_fallibly()
    }

    fn gather(&self, numbers: &[u32]) -> Vec<Vec3> {
        const LEAD: usize = 32;
        let fetch = |(at, &number): (usize, &u32)| {
            prefetch(self.positions, numbers.get(at + LEAD).map_or(0, |&later| later as usize));
            self.positions[number as usize]
        };
        numbers.iter().enumerate().map(fetch).collect_fallibly()
    }

    fn find_cells(&self, points: &[Vec3], numbers: &[u32], curve: Curve, cells: &mut [u32]) {
        dispatch!(self.backend, |simd| curve.find_cells(simd, points, numbers, cells));
    }
}

/// Joins consecutive cells into buckets, given each task's count of points in each cell. Returns the
/// bucket of each cell, and for each bucket the number of points that each task has for it.
fn join_cells(counts: &[Vec<u32>]) -> (Vec<u16>, Vec<Vec<usize>>) {
    let mut bucket_of = memory::zeroed::<u16>(NOWHERE);
    let (mut shares, mut size) = (vec![vec![0; counts.len()]], 0);
    for (cell, bucket) in bucket_of.iter_mut().enumerate() {
        let count: usize = counts.iter().map(|counts| counts[cell] as usize).sum();
        if size > 0 && count > 0 && size + count > BUCKET {
            memory::account(memory::OWNED_BYTES);
            shares.push(vec![0; counts.len()]);
            size = 0;
        }
        let last = shares.len() - 1;
        for (share, counts) in shares[last].iter_mut().zip(counts) {
            *share += counts[cell] as usize;
        }
        (*bucket, size) = (last as u16, size + count);
    }
    (bucket_of, shares)
}

/// A Morton curve through the cube around a box. A Hilbert curve would give tighter clusters, but a
/// point costs so little to draw that a still could not make up for the slower keys.
#[derive(Clone, Copy)]
struct Curve {
    corner: Vec3,
    cells_per_unit: f32,
    bits: u32,
}

impl Curve {
    fn new(bounds: Aabb, bits: u32) -> Self {
        let cells_per_unit = 0.5 * (1 << bits) as f32 / bounds.half_size().max_element();
        Self { corner: bounds.min, cells_per_unit, bits }
    }

    /// Writes whole packets of `cells`. A point that is not finite gets `u32::MAX`.
    #[simd]
    fn find_cells<S: Simd>(self, simd: S, points: &[Vec3], numbers: &[u32], cells: &mut [u32]) {
        let last_cell = ((1 << self.bits) - 1) as f32;
        for (numbers, cells) in numbers.chunks(LANES).zip(cells.chunks_mut(LANES)) {
            let numbers = Stored(numbers.try_into().unwrap_or_else(|_| padded(numbers)));
            let point = gather_vectors(simd, points, &numbers);
            let at = ((point - self.corner) * self.cells_per_unit).to_array();
            let cell = array_of!(3, |axis| at[axis].clamp(0.0, last_cell).truncate());
            point.is_finite().select(morton_index(cell), -1).store_unsigned(cells);
        }
    }
}

#[cold]
fn padded(numbers: &[u32]) -> [u32; LANES] {
    std::array::from_fn(|lane| numbers[lane.min(numbers.len() - 1)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::PointCloud;

    #[test]
    fn every_finite_point_is_in_one_tight_cluster_however_uneven_the_cloud_is() {
        let scattered = |number: u32| {
            let bits = number.wrapping_mul(0x9E37_79B9);
            Vec3::new((bits >> 16) as f32, (bits & 0xFFFF) as f32, 0.0) / 65_536.0
        };
        // A sparse square, a speck that overfills one cell, and one place that overfills a bucket.
        let point = |number: u32| match number % 32 {
            0 => Vec3::NAN,
            1..=7 => scattered(number),
            8..=19 => scattered(number) * 1e-3 + 0.51,
            _ => Vec3::splat(0.25),
        };
        for count in [40, 200_000] {
            let positions = (0..count).map(point).collect();
            let mut mesh = Mesh::from(PointCloud { positions, ..PointCloud::default() });
            mesh.finish();
            let mut numbers = vec![0; count as usize];
            let (finite, boxes) = sort(&mesh, &mut numbers, Backend::best());
            numbers.truncate(finite);
            let around = |cluster: &[u32]| {
                Aabb::around(&Vec::from_iter(cluster.iter().map(|&it| point(it))))
            };
            assert!(numbers.chunks(CLUSTER).map(around).eq(boxes.iter().copied()));
            let is_tight = |bounds: &&Aabb| bounds.half_size().max_element() < 1e-4;
            assert!(count < 100 || boxes.iter().filter(is_tight).count() > boxes.len() * 7 / 10);
            numbers.sort_unstable();
            assert!(numbers.into_iter().eq((0..count).filter(|number| number % 32 != 0)));
        }
    }
}
