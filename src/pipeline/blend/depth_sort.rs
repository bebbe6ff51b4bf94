//! Sorting whole triangles, and mending the order at the samples where that is wrong.
//!
//! Large triangles are shaded much faster one after another than a layer at a time, where every lane
//! has to gather a triangle of its own. So they are sorted by depth, as in the painter's algorithm.
//! That order is wrong wherever a later triangle lies behind an earlier one. A pass from front to back
//! finds those samples. Their colours are held back, and the others are blended at once.
//!
//! ```text
//!   near    B B . . A A      A is shaded first. Its right half is held back, and is blended when
//!           . . X X . .      something is blended in front of it, or at the end.
//!   far     A A . . B B
//! ```

use super::a_buffer::sort_key;
use super::held::{HeldColors, MAX_PER_BLOCK};
use crate::frame::{BLOCKS, ColorBuffer, Coverage, VisibilityBuffer};
use crate::memory::{self, Grow};
use crate::pipeline::GeometryContext;
use crate::pipeline::fragment::{FragmentShader, LayerPass, Patch, PatchTarget, shade_patches};
use crate::pipeline::raster::CoverageRecord;
use crate::simd::{Colors, Ints, LANES, Simd, Stored, array_of, prefetch, simd};

/// Triangles that cover fewer blocks than this on average would leave too many lanes empty.
const MIN_BLOCKS_PER_TRIANGLE: usize = 6;
/// So many triangles cost little, whatever their size.
const FEW_TRIANGLES: usize = 32;
const MAX_BYTES: usize = 8 << 20;
/// Records are asked for this many patches ahead of their blending.
const PREFETCH_LEAD: usize = 8;

/// One thread's buffers. A tile that is too hard for them is left to the k-buffer.
pub(crate) struct DepthSort<const SAMPLES: usize> {
    /// The rasterizer's target.
    pub records: Vec<CoverageRecord<SAMPLES>>,
    triangles: Vec<Triangle>,
    /// What is visible of the records, from back to front.
    patches: Vec<Patch<SAMPLES>>,
    orders: Vec<Order<SAMPLES>>,
    /// At each sample, the depth of the farthest triangle that has been passed.
    farthest: Box<[[Stored; SAMPLES]]>,
    /// No sample of the tile comes too early.
    is_in_order: bool,
    held: HeldColors<SAMPLES>,
}

/// Consecutive records of one triangle.
#[derive(Clone, Copy)]
struct Triangle {
    key: i64,
    records: [u32; 2],
}

#[derive(Clone, Copy)]
struct Order<const SAMPLES: usize> {
    record: u32,
    /// The samples of a patch at which a later one may lie behind it.
    too_early: Coverage<SAMPLES>,
}

impl<const SAMPLES: usize> DepthSort<SAMPLES> {
    pub fn new() -> Self {
        let (records, triangles, patches, orders) = Default::default();
        let farthest = memory::filled([Stored::default(); SAMPLES], BLOCKS).into();
        let held = HeldColors::new();
        Self { records, triangles, patches, orders, farthest, is_in_order: true, held }
    }

    pub fn clear(&mut self) {
        self.records.clear();
        self.triangles.clear();
    }

    /// Takes in the records that are new, and returns whether this method still suits the tile.
    pub fn add_records(&mut self) -> bool {
        let mut start = self.triangles.last().map_or(0, |triangle| triangle.records[1]);
        for records in self.records[start as usize..].chunk_by(|a, b| a.id == b.id) {
            let end = start + records.len() as u32;
            let some =
                [1, 3, 5, 7].map(|eighths| records[records.len() * eighths / 8].first_depth());
            let key = sort_key(some.iter().sum(), records[0].id);
            self.triangles.push_fallibly(Triangle { key, records: [start, end] });
            start = end;
        }
        let many = self.triangles.len().saturating_sub(FEW_TRIANGLES);
        many * MIN_BLOCKS_PER_TRIANGLE <= self.records.len()
            && size_of_val(&self.records[..]) <= MAX_BYTES
    }

    /// Orders what lies in front of `occluders`. It gives up if the triangles cross too often.
    #[inline(never)]
    #[simd]
    pub fn sort<S: Simd>(
        &mut self,
        simd: S,
        geometry: &GeometryContext,
        occluders: &VisibilityBuffer<SAMPLES>,
    ) -> bool {
        let Self { records, triangles, patches, orders, farthest, .. } = self;
        triangles.sort_unstable_by_key(|triangle| (triangle.key, triangle.records[0]));
        patches.clear();
        orders.clear();
        patches.reserve_fallibly(records.len());
        orders.reserve_fallibly(records.len());
        farthest.fill([Stored([f32::INFINITY.to_bits(); LANES]); SAMPLES]);
        let mut held_counts = [0_u8; BLOCKS];
        for &Triangle { records: [start, end], .. } in triangles.iter().rev() {
            let id = records[start as usize].id;
            let draw = geometry.prepared.instance_of(id) as u32;
            geometry.prefetch_triangle(geometry.draw(draw), id);
            for record in (start..end).rev() {
                let mut covered = records[record as usize].load(simd);
                let (block, pixels) = (covered.block % BLOCKS, covered.keep_in_front_of(occluders));
                if !pixels.any() {
                    continue;
                }
                let too_early = array_of!(SAMPLES, |sample| {
                    let (depth, later) =
                        (covered.depth[sample], farthest[block][sample].floats(simd));
                    let both = covered.covered[sample].select(depth, f32::INFINITY).min(later);
                    farthest[block][sample] = Stored::new(both.to_bits());
                    (covered.covered[sample] & later.le(depth)).to_bits()
                });
                let is_held = too_early != [0; SAMPLES];
                held_counts[block] = held_counts[block].saturating_add(is_held.into());
                let coverage = array_of!(SAMPLES, |sample| covered.covered[sample].to_bits());
                let (block, is_mixed) = (block as u8, pixels.count() < LANES);
                patches.push(Patch { draw, block, lead_sample: 0, is_mixed, coverage, id });
                orders.push(Order { record, too_early });
            }
        }
        patches.reverse();
        let most_held = held_counts.into_iter().max().unwrap_or(0);
        self.is_in_order = most_held == 0;
        usize::from(most_held) <= MAX_PER_BLOCK
    }

    /// Shades what has been sorted, and blends it over `colors`.
    pub fn blend<S: Simd>(
        &mut self,
        simd: S,
        pass: LayerPass,
        shader: &mut FragmentShader,
        colors: &mut ColorBuffer<SAMPLES>,
    ) {
        let (patches, mut blender) = self.start_blending(colors);
        shade_patches(simd, pass, patches, shader, &mut blender);
        blender.held.release_all(simd, blender.colors);
    }

    fn start_blending<'a>(
        &'a mut self,
        colors: &'a mut ColorBuffer<SAMPLES>,
    ) -> (&'a [Patch<SAMPLES>], Blender<'a, SAMPLES>) {
        let Self { records, patches, orders, held, .. } = self;
        held.clear();
        let orders = if self.is_in_order { &[][..] } else { orders };
        (patches, Blender { records, orders, held, colors })
    }
}

struct Blender<'a, const SAMPLES: usize> {
    records: &'a [CoverageRecord<SAMPLES>],
    /// The next patch's is the last. It is empty if all are in order.
    orders: &'a [Order<SAMPLES>],
    held: &'a mut HeldColors<SAMPLES>,
    colors: &'a mut ColorBuffer<SAMPLES>,
}

impl<const SAMPLES: usize> PatchTarget<SAMPLES> for Blender<'_, SAMPLES> {
    #[inline(always)]
    fn ids<S: Simd>(&self, simd: S, patch: &Patch<SAMPLES>) -> Ints<S> {
        Ints::splat(simd, patch.id as i32)
    }

    #[inline(always)]
    fn blend<S: Simd>(&mut self, patch: &Patch<SAMPLES>, colors: Colors<S>) {
        let (simd, block) = (colors.alpha.simd(), usize::from(patch.block));
        let Some(&Order { record, too_early }) = self.orders.split_off_last() else {
            return self.colors.blend(block, patch.coverage, colors);
        };
        if let Some(ahead) = self.orders.get(self.orders.len().wrapping_sub(PREFETCH_LEAD)) {
            prefetch(self.records, ahead.record as usize + 1);
        }
        let record = &self.records[record as usize];
        let due = array_of!(SAMPLES, |sample| patch.coverage[sample] & !too_early[sample]);
        self.held.release_behind(simd, block, record, due, self.colors);
        self.colors.blend(block, due, colors);
        if too_early != [0; SAMPLES] {
            self.held.hold(block, record, too_early, colors);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::pipeline::fixture::{scene_of, with_geometry};
    use crate::scene::{Material, shapes};
    use crate::simd::{Floats, with_lanes};

    /// A colour for each triangle, such that any change of order shows.
    fn color_of<S: Simd>(simd: S, id: u32) -> Colors<S> {
        let channels = [id as f32, (id * id % 7) as f32, 1.0, 0.125 + (id % 3) as f32 / 8.0];
        Colors::from_channels(channels.map(|value| Floats::splat(simd, value)))
    }

    fn record(id: u32, coverage: [u16; 4], depth: [u8; LANES]) -> CoverageRecord<4> {
        let depth = std::array::from_fn(|sample| {
            std::array::from_fn(|lane| f32::from(depth[(lane + sample) % LANES]))
        });
        CoverageRecord { block: 9, id, coverage, depth }
    }

    fn with_sorted(records: &[CoverageRecord<4>], test: impl Fn(Option<&mut DepthSort<4>>)) {
        let ball = (shapes::sphere(32), Material::default(), 1.0, [0.0, 0.0, -5.0]);
        with_geometry(scene_of([ball]), |geometry| {
            with_lanes!(|simd| {
                let mut sort = DepthSort::new();
                sort.records.extend(records);
                sort.add_records();
                let is_sorted = sort.sort(simd, geometry, &VisibilityBuffer::new());
                test(is_sorted.then_some(&mut sort));
            })
        });
    }

    fn assert_blended_in_order<S: Simd>(simd: S, sort: &mut DepthSort<4>) {
        let (mut found, mut expected) = (ColorBuffer::new(), ColorBuffer::new());
        for (sample, lane) in (0..4 * LANES).map(|index| (index / LANES, index % LANES)) {
            let mut records = sort.records.clone();
            records.sort_by_key(|record| sort_key(record.depth[sample][lane], record.id));
            for record in records {
                let mut coverage = [0; 4];
                coverage[sample] = record.coverage[sample] & 1 << lane;
                expected.blend(9, coverage, color_of(simd, record.id));
            }
        }
        let (patches, mut blender) = sort.start_blending(&mut found);
        patches.iter().for_each(|patch| blender.blend(patch, color_of(simd, patch.id)));
        blender.held.release_all(simd, blender.colors);
        for sample in 0..4 {
            let [found, expected] = [&found, &expected].map(|colors| {
                let stored = sample.min(colors.distinct_samples(9) - 1);
                colors.load(simd, 9, stored).to_channels().map(Floats::to_array)
            });
            assert_eq!(found, expected);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(32))]

        #[test]
        fn every_sample_blends_its_surfaces_from_back_to_front(
            surfaces in prop::collection::vec(
                (
                    prop_oneof![prop::array::uniform4(1..=u16::MAX), Just([u16::MAX; 4])],
                    prop_oneof![prop::array::uniform16(0..20_u8), (0..20_u8).prop_map(|depth| [depth; LANES])],
                ),
                1..30,
            ),
        ) {
            let records: Vec<_> =
                (0..).zip(surfaces).map(|(id, (coverage, depth))| record(id, coverage, depth)).collect();
            with_sorted(&records, |sort| {
                let sort = sort.unwrap();
                with_lanes!(|simd| assert_blended_in_order(simd, sort));
            });
        }
    }

    #[test]
    fn it_gives_up_on_many_triangles_only_if_they_cross() {
        for is_crossing in [false, true] {
            let depth = |id, lane| if is_crossing && lane % 2 == 1 { 200 - id } else { id };
            let depths = (0..200).map(|id| std::array::from_fn(|lane| depth(id, lane)));
            let records: Vec<_> =
                (0..).zip(depths).map(|(id, depth)| record(id, [u16::MAX; 4], depth)).collect();
            with_sorted(&records, |sort| assert_eq!(sort.is_none(), is_crossing));
        }
    }
}
