//! A frame of one tile, for testing stages alone.

use glam::{DAffine3, DVec3, IVec2, Vec2};

use super::GeometryContext;
use super::bin::Bins;
use super::setup::{Facing, RasterContext, Sides};
use super::vertex::{ClipPacket, ClipPositions};
use super::view::View;
use crate::bvh::PreparedScene;
use crate::frame::{PixelRect, SampleBounds, TILE};
use crate::options::{Options, Size};
use crate::scene::{Camera, DepthRange, Lens, Material, Mesh, Scene};
use crate::simd::{Backend, Floats, Ints, Mask, Simd};

pub const WHOLE_TILE: PixelRect =
    PixelRect { first: IVec2::ZERO, last: IVec2::splat(TILE as i32 - 1) };

/// The camera is at the origin and looks down -Z. At a distance of 1, it sees from -1 to 1.
pub fn with_geometry(scene: Scene, test: impl FnOnce(&GeometryContext)) {
    let backend = Backend::best();
    let prepared = PreparedScene::new(scene.into(), backend, None).unwrap();
    let range = DepthRange { near: 0.1, far: 100.0 };
    let camera = Camera::placed(DAffine3::IDENTITY, Lens::centered(1.0), range);
    let size = Size::new(TILE as u32, TILE as u32).unwrap();
    let view = View::new(&camera, &Options::default(), size, prepared.extent);
    test(&GeometryContext::bin(&prepared, &view, &mut Bins::default(), backend));
}

/// A scene of meshes, each scaled and then moved.
pub fn scene_of(objects: impl IntoIterator<Item = (Mesh, Material, f64, [f64; 3])>) -> Scene {
    let mut scene = Scene::default();
    for (mesh, material, scale, place) in objects {
        let to_world =
            DAffine3::from_translation(place.into()) * DAffine3::from_scale(DVec3::splat(scale));
        scene.geometry.place(mesh, material, to_world);
    }
    scene
}

/// The context for drawing two-sided triangles into [`WHOLE_TILE`].
pub fn whole_tile<const SAMPLES: usize>(image_center: Vec2) -> RasterContext {
    let facing = Facing { front_is_clockwise: false, sides: Sides::FrontFirst };
    RasterContext { tile: WHOLE_TILE, image_center, samples: SampleBounds::of::<SAMPLES>(), facing }
}

/// A packet whose only active lane, the first, holds a triangle with the id 0.
pub fn one_triangle<S: Simd>(simd: S, corners: [[f32; 4]; 3]) -> ClipPacket<S> {
    let corners = corners.map(|corner| {
        let [x, y, z, w] = corner.map(|value| Floats::splat(simd, value));
        ClipPositions { x, y, z, w }
    });
    ClipPacket { corners, ids: Ints::splat(simd, 0), active: Mask::first(simd, 1) }
}
