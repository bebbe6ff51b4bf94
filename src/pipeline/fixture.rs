//! A frame of one tile, for testing stages alone.

use glam::{DAffine3, DVec3, IVec2};

use super::Frame;
use super::bin::Bins;
use super::prepare::PreparedScene;
use super::style::Style;
use super::view::View;
use crate::frame::{PixelRect, TILE};
use crate::options::Options;
use crate::options::Size;
use crate::scene::{Camera, DepthRange, Lens, Material, Mesh, Scene};
use crate::shade::Lighting;
use crate::simd::{Backend, SimdLevel};

pub const WHOLE_TILE: PixelRect =
    PixelRect { first: IVec2::ZERO, last: IVec2::splat(TILE as i32 - 1) };

/// The camera is at the origin and looks down -Z. At a distance of 1, it sees from -1 to 1.
pub fn with_frame(scene: Scene, test: impl FnOnce(&Frame)) {
    let backend = Backend::new(SimdLevel::Auto).unwrap();
    let prepared = &PreparedScene::new(scene.into(), backend, None).unwrap();
    let camera = Camera::placed(
        DAffine3::IDENTITY,
        Lens::centered(1.0),
        DepthRange { near: 0.1, far: 100.0 },
    );
    let options =
        Options { size: Size::new(TILE as u32, TILE as u32).unwrap(), ..Options::default() };
    let (view, mut bins) =
        (&View::new(&camera, &options, options.size, prepared.extent), Bins::default());
    let (painting, lighting) = (&Default::default(), &Lighting::default());
    test(&Frame::bin(backend, prepared, view, &mut bins, painting, lighting, Style::new(&options)));
}

/// A scene of meshes, each scaled and then moved.
pub fn scene_of(objects: impl IntoIterator<Item = (Mesh, Material, f64, [f64; 3])>) -> Scene {
    let mut scene = Scene::default();
    for (mesh, material, scale, place) in objects {
        scene.geometry.place(
            mesh,
            material,
            DAffine3::from_translation(place.into()) * DAffine3::from_scale(DVec3::splat(scale)),
        );
    }
    scene
}
