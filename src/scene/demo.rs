//! The built-in scene: a gold knot on a tiled stage, ringed by balls of different materials.

use glam::{Affine2, DAffine3, DVec3, Mat3, Vec2, Vec3, Vec3Swizzles};

use super::shapes::{self, cos_sin_turns};
use super::{AlphaMode, ColorSpace, Geometry, Instance, Map, Material, Mesh, Texture, TextureSlot};

const STAGE_RADIUS: f32 = 2.3;
const STAGE_THICKNESS: f32 = 0.2;
const BALL_RADIUS: f32 = 0.33;
const KNOT_RADIUS: f32 = 0.21;
const KNOT_HEIGHT: f32 = 1.29;

pub(super) fn geometry() -> Geometry {
    let mut geometry = Geometry::default();

    let gold = material(Vec3::new(1.0, 0.68, 0.24), 1.0, 0.22);
    geometry.place(
        shapes::tube(360, 32, KNOT_RADIUS, Vec3::new(0.43, 0.0, 0.9), trefoil),
        gold.clone(),
        DAffine3::IDENTITY,
    );

    let glass = Material {
        alpha: 0.35,
        alpha_mode: AlphaMode::Blend,
        two_sided: true,
        ..material(Vec3::new(0.25, 0.7, 0.95), 0.0, 0.08)
    };
    let balls = [
        material(Vec3::new(0.7, 0.03, 0.04), 0.0, 0.18),
        glass,
        material(Vec3::new(0.95, 0.5, 0.35), 1.0, 0.38),
        material(Vec3::new(0.03, 0.12, 0.55), 0.0, 0.3),
        material(Vec3::new(0.85, 0.83, 0.78), 0.0, 0.7),
        material(Vec3::splat(0.92), 1.0, 0.12),
        material(Vec3::new(0.02, 0.36, 0.2), 0.0, 0.4),
    ];
    let mesh = geometry.add_mesh(shapes::sphere(64));
    let spacing = 1.0 / balls.len() as f32;
    for (place, ball) in balls.into_iter().enumerate() {
        let around = cos_sin_turns(0.1 + place as f32 * spacing) * 1.72;
        let center = Vec3::new(around.x, BALL_RADIUS, around.y);
        let to_world = DAffine3::from_translation(center.into())
            * DAffine3::from_scale(DVec3::splat(BALL_RADIUS.into()));
        let material = geometry.add_material(ball);
        geometry.instances.push(Instance::new(mesh, material, to_world));
    }

    let mut map = Map::new(TextureSlot::BaseColor, geometry.add_texture(floor_tiles()));
    map.uv_transform = Affine2::from_scale(Vec2::splat(1.1));
    let floor = Material { maps: vec![map], ..material(Vec3::ONE, 0.0, 0.55) };
    geometry.place(stage_top(), floor, DAffine3::IDENTITY);
    geometry.place(
        stage_base(),
        material(Vec3::new(0.04, 0.045, 0.06), 0.0, 0.35),
        DAffine3::IDENTITY,
    );
    geometry
}

fn material(base_color: Vec3, metallic: f32, roughness: f32) -> Material {
    Material { base_color, metallic, roughness, ..Material::default() }
}

/// A trefoil knot that stands on the stage.
fn trefoil(turns: f32) -> Vec3 {
    let [once, twice, thrice] = [1.0, 2.0, 3.0].map(|times| cos_sin_turns(times * (turns + 1.0)));
    let on_knot = Vec3::new(once.y + 2.0 * twice.y, once.x - 2.0 * twice.x, -1.1 * thrice.y);
    let facing_the_view = Mat3::from_rotation_y(0.45);
    facing_the_view * on_knot * 0.36 + Vec3::Y * KNOT_HEIGHT
}

fn stage_top() -> Mesh {
    let mut mesh = shapes::revolved(192, 4, |out| (Vec2::X * out * STAGE_RADIUS, Vec2::Y));
    mesh.uvs[0] = mesh.positions.iter().map(|point| point.xz()).collect();
    mesh
}

/// The stage's rounded rim and its underside.
fn stage_base() -> Mesh {
    const ROWS: u32 = 17;
    shapes::revolved(192, ROWS, |down| {
        if down == 1.0 {
            return (Vec2::NEG_Y * STAGE_THICKNESS, Vec2::NEG_Y);
        }
        let around = cos_sin_turns(0.5 * down * ROWS as f32 / (ROWS - 1) as f32);
        let normal = Vec2::new(around.y, around.x);
        (Vec2::X * STAGE_RADIUS + (normal - Vec2::Y) * (STAGE_THICKNESS / 2.0), normal)
    })
}

/// Two by two tiles with thin joints.
fn floor_tiles() -> Texture {
    const TILE: usize = 128;
    let pixel = |index: usize| {
        let (x, y) = (index % (2 * TILE), index / (2 * TILE));
        match (x % TILE < 2 || y % TILE < 2, x / TILE == y / TILE) {
            (true, _) => [120, 118, 116, 255],
            (false, true) => [205, 200, 192, 255],
            (false, false) => [172, 172, 176, 255],
        }
    };
    Texture::new(2 * TILE, &(0..4 * TILE * TILE).map(pixel).collect::<Vec<_>>(), ColorSpace::Srgb)
}
