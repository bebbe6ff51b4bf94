use glam::{I64Vec2, IVec2, Vec2};
use proptest::prelude::*;

use super::*;
use crate::frame::{BLOCK, PixelRect, TILE, block_origin, sample_offsets};
use crate::pipeline::fixture::{one_triangle, whole_tile};
use crate::pipeline::front_end::FrontEnd;
use crate::pipeline::setup::{RasterContext, Sides, set_up};
use crate::pipeline::view::GUARD_BAND;
use crate::simd::{set_bits, with_lanes};

/// How often each sample of a tile has been covered, in rows.
#[derive(Clone, Debug, PartialEq)]
struct Counts<const SAMPLES: usize>(Vec<[u8; SAMPLES]>);

impl<const SAMPLES: usize> Counts<SAMPLES> {
    fn new() -> Self {
        Self(vec![[0; SAMPLES]; TILE * TILE])
    }

    /// The top-left rule, sample by sample and straight from its definition.
    fn by_definition(corners: [IVec2; 3]) -> Self {
        let [a, b, c] = corners.map(|corner| corner.as_i64vec2());
        let clockwise = if (b - a).perp_dot(c - a) > 0 { [a, b, c] } else { [a, c, b] };
        let covers = |point: I64Vec2| {
            (0..3).all(|edge| {
                let (start, side) = (clockwise[edge], clockwise[(edge + 1) % 3] - clockwise[edge]);
                let (is_left, is_top) = (side.y < 0, side.y == 0 && side.x > 0);
                side.perp_dot(point - start) > if is_left || is_top { -1 } else { 0 }
            })
        };
        let pixel = |index: usize| IVec2::new((index % TILE) as i32, (index / TILE) as i32) * PIXEL;
        let sample = |index, sample: usize| {
            (pixel(index) + sample_offsets::<SAMPLES>()[sample]).as_i64vec2()
        };
        Self(
            (0..TILE * TILE)
                .map(|index| std::array::from_fn(|s| covers(sample(index, s)).into()))
                .collect(),
        )
    }
}

impl<const SAMPLES: usize> RasterTarget<SAMPLES> for Counts<SAMPLES> {
    fn cover_block<S: Simd>(&mut self, covered: CoveredBlock<S, SAMPLES>) {
        let origin = block_origin(covered.block).as_usizevec2();
        for (sample, lanes) in covered.covered.into_iter().enumerate() {
            for lane in set_bits(lanes.to_bits()) {
                self.0[(origin.y + lane / BLOCK) * TILE + origin.x + lane % BLOCK][sample] += 1;
            }
        }
    }
}

/// The coverage from each traversal that can take the triangle.
fn traversals<S: Simd, const SAMPLES: usize>(simd: S, corners: [IVec2; 3]) -> Vec<Counts<SAMPLES>> {
    let in_clip_space =
        corners.map(|corner| (corner.as_vec2() / PIXEL as f32).extend(0.5).extend(1.0).into());
    let context = whole_tile::<SAMPLES>(Vec2::ZERO);
    let triangles = set_up(&one_triangle(simd, in_clip_space), &context);
    let mut found = vec![Counts::new(); 2];
    rasterize(simd, &triangles, context.facing, &mut found[0]);
    spans::rasterize(&triangles, triangles.active, context.facing, &mut found[1]);
    let area = reject::saturated_area(&triangles, edges::signed_area(&triangles));
    let edges = edges::EdgeFunctions::new(simd, &triangles, area, context.facing);
    let lanes = triangles.active & context.facing.shows(area);
    let small = lanes & triangles.extent.lt(SMALL_EXTENT);
    let (tiny, slivers) =
        (small & tiny::fits(&triangles), lanes & slivers::fits::<S, 1>(&triangles, area));
    let mut others = vec![Counts::new(); 3];
    blocks::rasterize(&triangles, &edges, small, &mut others[0]);
    tiny::rasterize(&triangles, &edges, tiny, &mut others[1]);
    slivers::rasterize(simd, &triangles, &edges, area, slivers, &mut others[2]);
    let taken = others.into_iter().zip([small, tiny, slivers]).filter(|(_, lanes)| lanes.any());
    found.extend(taken.map(|(counts, _)| counts));
    found
}

/// A triangle in any direction through the tile, with one corner close to the opposite edge.
fn sliver() -> impl Strategy<Value = [IVec2; 3]> {
    let reach = prop::sample::select(vec![6 * PIXEL, 100 * PIXEL, 4000 * PIXEL, 8000 * PIXEL]);
    (reach, prop::sample::select(vec![1, PIXEL / 8])).prop_flat_map(|(reach, grid)| {
        let pair = |range: std::ops::Range<i32>| prop::array::uniform2(range).prop_map(IVec2::from);
        let (middle, half) = (pair(0..TILE as i32 * PIXEL), pair(-reach..reach));
        let along = prop_oneof![Just(1.0), -1.0_f32..1.0];
        (middle, half, along, pair(-PIXEL..PIXEL), 0..3_usize).prop_map(
            move |(middle, half, along, aside, turns)| {
                let third = (half.as_vec2() * along).as_ivec2() + aside;
                let mut corners =
                    [-half, half, third].map(|offset| (middle + offset) / grid * grid);
                corners.rotate_left(turns);
                corners
            },
        )
    })
}

/// From under a pixel to the whole guard band, and often with samples exactly on its edges.
fn triangle() -> impl Strategy<Value = [IVec2; 3]> {
    let band = GUARD_BAND as i32 * PIXEL;
    let reach = prop::sample::select(vec![PIXEL, 3 * PIXEL, 15 * PIXEL, 100 * PIXEL, band]);
    (reach, prop::sample::select(vec![1, PIXEL / 8, PIXEL / 2])).prop_flat_map(
        move |(reach, grid)| {
            let (middle, offset) = (
                prop::array::uniform2(0..TILE as i32 * PIXEL),
                prop::array::uniform2(-reach..=reach),
            );
            (middle, prop::array::uniform3(offset)).prop_map(move |(middle, offsets)| {
                offsets.map(|offset| {
                    ((IVec2::from(middle) + IVec2::from(offset)) / grid * grid)
                        .min(IVec2::splat(band))
                })
            })
        },
    )
}

/// Counts the coverage of a grid of quads that is larger than the tile, in clip space.
fn grid_coverage<S: Simd, const SAMPLES: usize>(
    simd: S,
    side: usize,
    vertices: &[[f32; 4]],
) -> Counts<SAMPLES> {
    let context = whole_tile::<SAMPLES>(Vec2::splat(TILE as f32 / 2.0));
    let (mut counts, mut front_end) = (Counts::new(), FrontEnd::default());
    for first in (0..side * (side - 1)).filter(|first| first % side < side - 1) {
        for corners in
            [[first, first + 1, first + side], [first + 1, first + side + 1, first + side]]
        {
            let triangle = one_triangle(simd, corners.map(|corner| vertices[corner]));
            front_end.draw_triangles(simd, &triangle, &context, &mut Rasterizer(&mut counts));
        }
    }
    counts
}

/// The side of a grid and its vertices, which run from -1 to 1 and are jittered inside.
fn jittered_grid() -> impl Strategy<Value = (usize, Vec<Vec2>)> {
    prop::sample::select(vec![2_usize, 3, 4, 9, 50]).prop_flat_map(|side| {
        prop::collection::vec(prop::array::uniform2(-0.2..0.2_f32), side * side).prop_map(
            move |jitters| {
                let place = |(index, jitter): (usize, [f32; 2])| {
                    let cell = Vec2::new((index % side) as f32, (index / side) as f32)
                        + Vec2::from(jitter);
                    cell / (side - 1) as f32 * 2.0 - 1.0
                };
                (side, jitters.into_iter().enumerate().map(place).collect())
            },
        )
    })
}

fn assert_covered_once(side: usize, vertices: &[[f32; 4]]) {
    with_lanes!(|simd| {
        assert!(grid_coverage::<_, 1>(simd, side, vertices).0.iter().all(|&counts| counts == [1]));
        assert!(
            grid_coverage::<_, 4>(simd, side, vertices).0.iter().all(|&counts| counts == [1; 4])
        );
    });
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::with_cases(cases)
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn every_traversal_follows_the_top_left_rule(corners in prop_oneof![triangle(), sliver()]) {
        let (single, multiple) = (Counts::<1>::by_definition(corners), Counts::<4>::by_definition(corners));
        with_lanes!(|simd| {
            prop_assert!(traversals(simd, corners).iter().all(|found| *found == single));
            prop_assert!(traversals(simd, corners).iter().all(|found| *found == multiple));
        });
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_jittered_mesh_covers_every_sample_once((side, grid) in jittered_grid(), on_samples: bool) {
        let snapped = |point: Vec2| if on_samples { (point * 8.0).round() / 8.0 } else { point };
        let vertices: Vec<_> = grid.iter().map(|&point| snapped(point * 60.0).extend(0.5).extend(1.0).into()).collect();
        assert_covered_once(side, &vertices);
    }

    /// A vast tilted plane fills the view, and crosses every plane of the volume outside it.
    #[test]
    fn so_does_one_that_is_clipped((side, grid) in jittered_grid(), tilt in 0.3..1.5_f32, size in 1e3..1e5_f32) {
        let in_clip_space = |&point: &Vec2| {
            let point = point * size;
            let w = 10.0 + tilt * (point.x + 0.4 * point.y);
            [point.x * 100.0, point.y * 100.0, (300.0 - w) / 299.0, w]
        };
        assert_covered_once(side, &grid.iter().map(in_clip_space).collect::<Vec<_>>());
    }
}

#[test]
fn only_the_front_of_a_one_sided_triangle_is_drawn() {
    with_lanes!(|simd| for (size, front_is_clockwise) in
        [1.0, 9.0, 50.0].into_iter().flat_map(|size| [(size, false), (size, true)])
    {
        let clockwise =
            [[0.0, 0.0, 0.5, 1.0], [1.5 * size, 0.0, 0.5, 1.0], [0.0, 1.5 * size, 0.5, 1.0]];
        let triangles = set_up(&one_triangle(simd, clockwise), &whole_tile::<1>(Vec2::ZERO));
        let mut counts = Counts::<1>::new();
        rasterize(
            simd,
            &triangles,
            Facing { front_is_clockwise, sides: Sides::Front },
            &mut counts,
        );
        assert_eq!(counts.0[0], [u8::from(front_is_clockwise)], "size {size}");
    });
}

/// The depth of every covered sample, by its row in the image and its column.
fn depths_in<S: Simd>(simd: S, corners: [[f32; 4]; 3], tile: PixelRect) -> Vec<([i32; 3], f32)> {
    let context = RasterContext { tile, ..whole_tile::<4>(Vec2::ZERO) };
    let mut records: Vec<CoverageRecord<4>> = Vec::new();
    rasterize(simd, &set_up(&one_triangle(simd, corners), &context), context.facing, &mut records);
    let mut depths = Vec::new();
    for (record, sample) in records.iter().flat_map(|record| (0..4).map(move |at| (record, at))) {
        for lane in set_bits(record.coverage[sample]) {
            let in_block = IVec2::new((lane % BLOCK) as i32, (lane / BLOCK) as i32);
            let pixel = tile.first + block_origin(record.block) + in_block;
            depths.push(([pixel.y, pixel.x, sample as i32], record.depth[sample][lane]));
        }
    }
    depths.sort_by_key(|&(place, _)| place);
    depths
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn bands_have_the_same_depths_as_their_whole_tile(
        corners in prop_oneof![triangle(), sliver()],
        depths in prop::array::uniform3(0.0..1.0_f32),
    ) {
        let corners: [_; 3] = std::array::from_fn(|corner| {
            (corners[corner].as_vec2() / PIXEL as f32).extend(depths[corner]).extend(1.0).into()
        });
        let band = |top, rows| PixelRect::at(IVec2::new(0, top), IVec2::new(TILE as i32, rows));
        with_lanes!(|simd| {
            let in_bands = (0..8).flat_map(|number| depths_in(simd, corners, band(8 * number, 8)));
            prop_assert!(in_bands.eq(depths_in(simd, corners, band(0, TILE as i32))));
        });
    }
}
