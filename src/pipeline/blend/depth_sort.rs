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
use crate::pipeline::fragment::{
    FragmentShader, LayerPass, Patch, PatchTarget, SpriteShader, shade_patches,
};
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
    /// What is visible of the records, from back to front. Both lists only grow, and are filled
    /// from their ends.
    patches: Vec<Patch<SAMPLES>>,
    orders: Vec<Order<SAMPLES>>,
    /// Each draw in turn, from front to back, and where its patches start.
    runs: Vec<(u32, usize)>,
    /// At each sample, the depth of the farthest triangle that has been passed.
    farthest: Box<[[Stored; SAMPLES]]>,
    /// No sample of the tile comes too early.
    is_in_order: bool,
    held: HeldColors<SAMPLES>,
    sprites: Box<SpriteShader>,
}

/// Consecutive records of one triangle.
#[derive(Clone, Copy)]
struct Triangle {
    key: i64,
    /// It is found when they are sorted.
    draw: u32,
    records: [u32; 2],
}

#[derive(Clone, Copy)]
struct Order<const SAMPLES: usize> {
    record: u32,
    block: u8,
    /// The samples of a patch at which a later one may lie behind it.
    too_early: Coverage<SAMPLES>,
}

impl<const SAMPLES: usize> DepthSort<SAMPLES> {
    pub fn new() -> Self {
        let (records, triangles, patches, orders, runs) = Default::default();
        let farthest = memory::filled([Stored::default(); SAMPLES], BLOCKS).into();
        let (held, sprites) = (HeldColors::new(), SpriteShader::new());
        Self {
            records,
            triangles,
            patches,
            orders,
            runs,
            farthest,
            is_in_order: true,
            held,
            sprites,
        }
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
            self.triangles.push_fallibly(Triangle { key, draw: 0, records: [start, end] });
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
        let Self { records, triangles, patches, orders, runs, farthest, .. } = self;
        // In a loop of their own, the cache misses of many triangles overlap.
        for Triangle { draw, records: [first, _], .. } in triangles.iter_mut() {
            let id = records[*first as usize].id;
            *draw = geometry.prepared.instance_of(id) as u32;
            geometry.prefetch_triangle(geometry.draw(*draw), id);
        }
        triangles.sort_unstable_by_key(|triangle| (triangle.key, triangle.records[0]));
        let blank = Patch {
            draw: 0,
            block: 0,
            lead_sample: 0,
            is_mixed: false,
            coverage: [0; SAMPLES],
            id: 0,
        };
        if patches.len() < records.len() {
            patches.resize_fallibly(records.len(), blank);
            orders.resize_fallibly(
                records.len(),
                Order { record: 0, block: 0, too_early: [0; SAMPLES] },
            );
        }
        let (patches, farthest) = (&mut patches[..], &mut farthest[..BLOCKS]);
        let (orders, mut start) = (&mut orders[..patches.len()], patches.len());
        runs.clear();
        farthest.fill([Stored([f32::INFINITY.to_bits(); LANES]); SAMPLES]);
        let mut held_counts = [0_u32; BLOCKS];
        for (number, triangle) in triangles.iter().enumerate().rev() {
            let [first, end] = triangle.records.map(|record| record as usize);
            let (id, draw) = (records[first].id, triangle.draw);
            let mut upcoming = triangles[number.saturating_sub(1)].records[1] as usize;
            for (record, stored) in (first..end).zip(&records[first..end]).rev() {
                upcoming = upcoming.wrapping_sub(1);
                prefetch(records, upcoming);
                let mut covered = stored.load(simd);
                let (block, pixels) = (covered.block % BLOCKS, covered.keep_in_front_of(occluders));
                let coverage = array_of!(SAMPLES, |sample| covered.covered[sample].to_bits());
                let too_early = array_of!(SAMPLES, |sample| {
                    let (depth, later) =
                        (covered.depth[sample], farthest[block][sample].floats(simd));
                    let both = covered.covered[sample].select(depth, f32::INFINITY).min(later);
                    farthest[block][sample] = Stored::new(both.to_bits());
                    coverage[sample] & later.le(depth).to_bits()
                });
                held_counts[block] += u32::from(too_early != [0; SAMPLES]);
                let (block, is_mixed) = (block as u8, pixels.to_bits() != u16::MAX);
                // A hidden patch is overwritten by the next, so that nothing branches.
                patches[start - 1] = Patch { draw, block, is_mixed, coverage, id, ..blank };
                orders[start - 1] = Order { record: record as u32, block, too_early };
                start -= usize::from(pixels.to_bits() != 0);
            }
            runs.pop_if(|&mut (last, _)| last == draw);
            runs.push_fallibly((draw, start));
        }
        let most_held = held_counts.into_iter().max().unwrap_or(0);
        self.is_in_order = most_held == 0;
        most_held as usize <= MAX_PER_BLOCK
    }

    /// Shades what has been sorted, and blends it over `colors`.
    pub fn blend<S: Simd>(
        &mut self,
        simd: S,
        pass: LayerPass,
        shader: &mut FragmentShader,
        colors: &mut ColorBuffer<SAMPLES>,
    ) {
        let Self { records, patches, orders, runs, held, sprites, .. } = self;
        let start = runs.last().map_or(patches.len(), |&(_, start)| start);
        let orders = if self.is_in_order { &[][..] } else { &orders[start..] };
        let mut blender = Blender::new(records, orders, held, colors);
        // Other materials are shaded together, since a draw that is hidden need not end a batch.
        let mut waiting = start;
        for (number, &(draw, start)) in runs.iter().enumerate().rev() {
            let draw = pass.shading.geometry.draw(draw);
            let Some(sprite) = SpriteShader::sprite_of(pass, draw) else { continue };
            let end = number.checked_sub(1).map_or(patches.len(), |nearer| runs[nearer].1);
            shade_patches(simd, pass, &patches[waiting..start], shader, &mut blender);
            sprites.shade(
                simd,
                pass,
                sprite,
                &patches[start..end],
                &mut shader.queue,
                &mut blender,
            );
            waiting = end;
        }
        shade_patches(simd, pass, &patches[waiting..], shader, &mut blender);
        blender.held.release_all(simd, blender.colors);
    }
}

struct Blender<'a, const SAMPLES: usize> {
    records: &'a [CoverageRecord<SAMPLES>],
    /// Those of the patches that are left. It is empty if all are in order.
    orders: &'a [Order<SAMPLES>],
    held: &'a mut HeldColors<SAMPLES>,
    colors: &'a mut ColorBuffer<SAMPLES>,
}

impl<'a, const SAMPLES: usize> Blender<'a, SAMPLES> {
    fn new(
        records: &'a [CoverageRecord<SAMPLES>],
        orders: &'a [Order<SAMPLES>],
        held: &'a mut HeldColors<SAMPLES>,
        colors: &'a mut ColorBuffer<SAMPLES>,
    ) -> Self {
        held.clear();
        Self { records, orders, held, colors }
    }
}

impl<const SAMPLES: usize> PatchTarget<SAMPLES> for Blender<'_, SAMPLES> {
    #[inline(always)]
    fn ids<S: Simd>(&self, simd: S, patch: &Patch<SAMPLES>) -> Ints<S> {
        Ints::splat(simd, patch.id as i32)
    }

    #[inline(always)]
    fn blend<S: Simd>(&mut self, patch: &Patch<SAMPLES>, colors: Colors<S>) {
        let (simd, block) = (colors.alpha.simd(), usize::from(patch.block));
        let Some(&Order { record, too_early, .. }) = self.orders.split_off_first() else {
            return self.colors.blend(block, patch.coverage, colors);
        };
        if let Some(ahead) = self.orders.get(PREFETCH_LEAD) {
            prefetch(self.records, ahead.record as usize);
            self.held.prefetch(ahead.block.into());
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
        let start = sort.runs[0].1;
        let orders = &sort.orders[start..];
        let mut blender = Blender::new(&sort.records, orders, &mut sort.held, &mut found);
        sort.patches[start..]
            .iter()
            .for_each(|patch| blender.blend(patch, color_of(simd, patch.id)));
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
