//! Holds the pipeline against a renderer that is too simple to be wrong in the same ways: for
//! each pixel it meets every triangle in `f64`, with no clipping, snapping, culling or tiles.

use glam::{DAffine3, DVec2, DVec3, DVec4};
use proptest::prelude::*;
use rastile::Renderer;
use serde_json::json;

use crate::support::{Gltf, own_camera, plain_options, read, seeded};

const SIZE: [u32; 2] = [150, 70];
const NEAR: f64 = 1.0;
const FAR: f64 = 7.0;
/// Half the height in view: at distance 1 in perspective, and a third of it in parallel.
const HALF_HEIGHT: f64 = 0.75;

#[derive(Clone, Debug)]
struct Case {
    triangles: Vec<[[f32; 3]; 3]>,
    colors: Vec<[[f32; 4]; 3]>,
    /// The mesh is placed twice: as it is, and mirrored and moved by this much.
    shift: [f64; 3],
    is_perspective: bool,
    is_two_sided: bool,
    is_blended: bool,
}

/// A triangle in world space.
struct Placed {
    corners: [DVec3; 3],
    colors: [DVec4; 3],
    /// -1 where a mirror has reversed the winding.
    front: f64,
}

impl Case {
    fn placed(&self) -> Vec<Placed> {
        let mirrored = DAffine3::from_translation(self.shift.into())
            * DAffine3::from_scale(DVec3::new(-1.0, 1.0, 1.0));
        let mut placed = Vec::new();
        for (to_world, front) in [(DAffine3::IDENTITY, 1.0), (mirrored, -1.0)] {
            for (corners, colors) in self.triangles.iter().zip(&self.colors) {
                let corners = corners.map(|at| to_world.transform_point3(at.map(f64::from).into()));
                let colors = colors.map(|color| color.map(f64::from).into());
                placed.push(Placed { corners, colors, front });
            }
        }
        placed
    }

    fn glb(&self) -> Vec<u8> {
        let mut gltf = Gltf::new();
        let attributes = json!({ "POSITION": gltf.floats(self.triangles.as_flattened()), "COLOR_0": gltf.floats(self.colors.as_flattened()) });
        let mut material = Gltf::unlit(json!({}));
        material["doubleSided"] = self.is_two_sided.into();
        material["alphaMode"] = if self.is_blended { "BLEND" } else { "OPAQUE" }.into();
        gltf.show(json!({ "attributes": attributes }), material);
        gltf.place(json!({ "mesh": 0, "translation": self.shift, "scale": [-1, 1, 1] }));
        let lens = json!({ "yfov": 2.0 * libm::atan(HALF_HEIGHT), "ymag": 3.0 * HALF_HEIGHT, "znear": NEAR, "zfar": FAR });
        gltf.camera(
            0.0,
            json!({ if self.is_perspective { "perspective" } else { "orthographic" }: lens }),
        );
        gltf.glb()
    }

    /// The distances and colours along the ray through a point of the image, farthest first.
    fn hits(&self, placed: &[Placed], pixel: DVec2) -> Vec<(f64, DVec4)> {
        let size = DVec2::from(SIZE.map(f64::from));
        let offset = (pixel - size / 2.0) * DVec2::new(2.0, -2.0) * HALF_HEIGHT / size.y;
        let (origin, direction) = if self.is_perspective {
            (DVec3::ZERO, offset.extend(-1.0))
        } else {
            ((offset * 3.0).extend(0.0), DVec3::NEG_Z)
        };
        let mut hits = Vec::new();
        for Placed { corners, colors, front } in placed {
            let [a, b, c] = [corners[0] - origin, corners[1] - origin, corners[2] - origin];
            let volume = |a: DVec3, b: DVec3| a.cross(b).dot(direction);
            let volumes = DVec3::new(volume(b, c), volume(c, a), volume(a, b));
            let weights = volumes / volumes.element_sum();
            let distance = -weights.dot(DVec3::new(a.z, b.z, c.z));
            let is_shown = self.is_two_sided || volumes.element_sum() * front < 0.0;
            if is_shown && weights.min_element() >= 0.0 && (NEAR..=FAR).contains(&distance) {
                hits.push((distance, (0..3).map(|corner| colors[corner] * weights[corner]).sum()));
            }
        }
        hits.sort_by(|a, b| b.0.total_cmp(&a.0));
        hits
    }

    /// The sRGB colour and the distance to the nearest opaque surface.
    fn expected(&self, placed: &[Placed], pixel: DVec2) -> (DVec3, f64) {
        let hits = self.hits(placed, pixel);
        let over = |under: DVec3, &(_, color): &(f64, DVec4)| {
            under.lerp(color.truncate(), if self.is_blended { color.w } else { 1.0 })
        };
        let encode = |value: f64| {
            if value > 0.003_130_8 {
                1.055 * libm::pow(value, 1.0 / 2.4) - 0.055
            } else {
                12.92 * value
            }
        };
        let distance = hits.last().filter(|_| !self.is_blended).map_or(0.0, |hit| hit.0);
        (hits.iter().fold(DVec3::ZERO, over).map(encode) * 255.0, distance)
    }
}

/// Triangles of all sizes, all around the eye.
fn case() -> impl Strategy<Value = Case> {
    let point = |reach: f32| prop::array::uniform3(-reach..reach);
    let triangle = prop::sample::select(vec![0.03, 0.3, 0.3, 2.0, 2.0, 500.0_f32]).prop_flat_map(
        move |size| {
            (point(4.0), prop::array::uniform3(point(size))).prop_map(|([x, y, z], offsets)| {
                offsets.map(|[dx, dy, dz]| [x + dx, y / 2.0 + dy, z + dz - 3.0])
            })
        },
    );
    let colors = prop::array::uniform3(prop::array::uniform4(0.1..1.0_f32));
    (
        prop::collection::vec((triangle, colors), 5..200),
        prop::array::uniform3(-1.0..1.0),
        any::<[bool; 3]>(),
    )
        .prop_map(|(both, shift, [is_perspective, is_two_sided, is_blended])| {
            let (triangles, colors) = both.into_iter().unzip();
            Case { triangles, colors, shift, is_perspective, is_two_sided, is_blended }
        })
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(32) })]

    #[test]
    fn colours_and_depths_agree_wherever_snapping_cannot_matter(case in case()) {
        let (scene, options) = (read("case.glb", case.glb()), plain_options(SIZE[0], SIZE[1]));
        let camera = scene.camera(&own_camera(), options.size).unwrap();
        let mut renderer = Renderer::new(scene).unwrap();
        let (image, depths) = (renderer.render(&camera, &options).unwrap(), renderer.render_depth(&camera, &options).unwrap());

        let (placed, mut excused) = (case.placed(), 0);
        for (index, (pixel, &distance)) in (0..).zip(image.pixels().iter().zip(depths.distances())) {
            let center = DVec2::new(f64::from(index % SIZE[0]), f64::from(index / SIZE[0])) + 0.5;
            let found = (DVec3::new(pixel[0].into(), pixel[1].into(), pixel[2].into()), f64::from(distance));
            let agree = |a: (DVec3, f64), b: (DVec3, f64)| a.0.abs_diff_eq(b.0, 0.75) && (a.1 - b.1).abs() < 1e-3;
            let expected = case.expected(&placed, center);
            if !agree(found, expected) {
                // A change within two subpixels, such as an edge, excuses a difference.
                let nearby = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)].map(|step| center + DVec2::from(step) / 128.0);
                let is_on_edge = nearby.into_iter().any(|point| !agree(case.expected(&placed, point), expected));
                // So do two surfaces that are closer together than snapping can move them.
                let is_tie = case.hits(&placed, center).windows(2).any(|pair| pair[0].0 - pair[1].0 < 1e-3);
                prop_assert!(is_on_edge || is_tie, "at {center}: {found:?}, not {expected:?}");
                excused += 1;
            }
        }
        prop_assert!(excused < image.pixels().len() / 100, "{excused} pixels differ on edges");
    }
}
