//! Placing each instance in the view, and listing it in the rows of tiles that it touches.
//!
//! Only instances are binned. Each tile finds its own triangles by walking their meshes' trees,
//! so a frame's memory grows neither with the triangles nor with the tiles that they cover.

use glam::{Affine3, DMat4, IVec2, Mat3, Vec4};
use rayon::prelude::*;

use super::cull::{ScreenBox, project_boxes};
use super::painter::is_painted;
use super::prepare::PreparedScene;
use super::vertex::ClipTransform;
use super::view::{Purpose, View};
use super::widen::LIFT;
use crate::frame::{PixelRect, TILE, TriangleId};
use crate::options::Visibility;
use crate::scene::{AlphaMode, Instance, Role, Scene, Topology, normal_matrix};
use crate::simd::{Backend, Simd, dispatch, set_bits, simd};

/// One instance as the camera sees it.
pub(super) struct Draw {
    pub instance: usize,
    pub mesh: usize,
    pub material: usize,
    pub pass: Pass,
    pub alpha_mode: AlphaMode,
    pub two_sided: bool,
    /// Whether the planes of a section apply to it.
    pub is_cut: bool,
    pub first_id: TriangleId,
    pub to_clip: ClipTransform,
    /// The most by which rounding, or lifting a line, can move a vertex in clip space.
    pub clip_error: Vec4,
    pub to_view: Affine3,
    /// Takes normals to view space, at no particular length.
    pub normal_to_view: Mat3,
    /// A mirroring transform turns counter-clockwise triangles clockwise.
    pub is_mirrored: bool,
    /// How far its lines or points are widened, in pixels; 0 for triangles.
    pub radius: f32,
    /// In the image; `None` if it is out of view.
    pub bounds: Option<ScreenBox>,
}

/// Which part of a tile's work draws an instance.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Pass {
    /// Opaque and cut-out surfaces, nearest first, so that they hide the most.
    #[default]
    Opaque,
    /// Blended surfaces, farthest first, which is the order that they are stacked in.
    Translucent,
    /// The leaves of the solid with this number, hidden or not.
    Solid(usize),
    Rays,
    Painter,
    None,
}

impl Pass {
    fn of(scene: &Scene, instance: &Instance, alpha_mode: AlphaMode, view: &View) -> Self {
        let is_triangles = scene.meshes[instance.mesh].topology == Topology::Triangles;
        match (instance.operand(), view.visibility) {
            (Some(operand), _) => Self::Solid(operand.solid),
            _ if alpha_mode == ABSENT => Self::None,
            (_, Visibility::Raycast) if is_triangles => Self::Rays,
            (_, Visibility::Painter)
                if is_painted(scene, instance) && view.purpose == Purpose::Picture =>
            {
                Self::Painter
            }
            _ if alpha_mode == AlphaMode::Blend => Self::Translucent,
            _ => Self::Opaque,
        }
    }
}

const ABSENT: AlphaMode = AlphaMode::Cutout { cutoff: f32::INFINITY };

/// How an instance's alpha counts in a frame. A depth has no room for half a surface.
fn alpha_mode_of(scene: &Scene, instance: &Instance, purpose: Purpose) -> AlphaMode {
    let material = &scene.materials[instance.material];
    let is_triangles = scene.meshes[instance.mesh].topology == Topology::Triangles;
    match (purpose, instance.role) {
        (Purpose::Picture, _) => material.alpha_mode,
        (Purpose::Wireframe, Role::Ground) => ABSENT,
        (Purpose::Wireframe, _) => AlphaMode::Blend,
        _ if material.transmission.is_some() => ABSENT,
        (Purpose::Backdrop, _) => material.alpha_mode,
        (Purpose::Occlusion, Role::Ground) => AlphaMode::Opaque,
        _ if instance.role == Role::Ground || !is_triangles => ABSENT,
        _ if material.alpha_mode == AlphaMode::Blend => AlphaMode::Cutout { cutoff: 0.5 },
        _ => material.alpha_mode,
    }
}

#[derive(Default)]
pub(super) struct Bins {
    /// One for each instance.
    pub draws: Vec<Draw>,
    /// For each row of tiles, the numbers of the draws that touch it.
    rows: Vec<Vec<u32>>,
}

impl Bins {
    pub fn fill(&mut self, prepared: &PreparedScene, view: &View, backend: Backend) {
        const INSTANCES_PER_TASK: usize = 256;
        (0..prepared.scene.instances.len())
            .into_par_iter()
            .with_min_len(INSTANCES_PER_TASK)
            .map(|number| {
                let draw = Draw::new(prepared, view, number);
                Draw {
                    bounds: dispatch!(backend, |simd| screen_bounds(simd, prepared, view, &draw)),
                    ..draw
                }
            })
            .collect_into_vec(&mut self.draws);

        self.rows.resize_with((view.size.height() as usize).div_ceil(TILE), Vec::new);
        self.rows.iter_mut().for_each(Vec::clear);
        for (number, draw) in (0..).zip(&self.draws) {
            let Some(ScreenBox { rect, .. }) = draw.bounds else { continue };
            for row in &mut self.rows[rect.first.y as usize / TILE..=rect.last.y as usize / TILE] {
                row.push(number);
            }
        }
    }

    /// The numbers of the draws that touch a tile, with their bounds in it.
    pub fn in_tile(&self, tile: PixelRect) -> impl Iterator<Item = (u32, ScreenBox)> {
        self.rows[tile.first.y as usize / TILE].iter().filter_map(move |&number| {
            let bounds = self.draws[number as usize].bounds?;
            Some((number, ScreenBox { rect: bounds.rect.within(tile)?, ..bounds }))
        })
    }
}

impl Draw {
    fn new(prepared: &PreparedScene, view: &View, number: usize) -> Self {
        let instance = &prepared.scene.instances[number];
        let mesh = &prepared.scene.meshes[instance.mesh];
        let radius = view.radius_of(mesh.topology);
        let to_view = view.to_view * instance.to_world;
        let to_clip = ClipTransform::new(view.view_to_clip * DMat4::from(to_view));
        let alpha_mode = alpha_mode_of(&prepared.scene, instance, view.purpose);
        let two_sided = prepared.scene.materials[instance.material].two_sided
            || view.purpose == Purpose::Wireframe;
        let cofactors = normal_matrix(to_view.matrix3);
        let largest = cofactors.abs().to_cols_array().into_iter().fold(f64::MIN_POSITIVE, f64::max);
        Self {
            instance: number,
            pass: Pass::of(&prepared.scene, instance, alpha_mode, view),
            alpha_mode,
            two_sided,
            is_cut: !prepared.scene.cuts_of(instance).is_empty(),
            mesh: instance.mesh,
            material: instance.material,
            first_id: prepared.ids_of(number).start,
            to_clip,
            clip_error: to_clip.rounding_error(mesh.bounds)
                + Vec4::Z * (LIFT * radius * view.z_per_pixel),
            to_view: Affine3::from_mat3_translation(
                to_view.matrix3.as_mat3(),
                to_view.translation.as_vec3(),
            ),
            normal_to_view: (cofactors / largest).as_mat3(),
            is_mirrored: instance.is_mirrored(),
            radius,
            bounds: None,
        }
    }
}

/// The union of the visible boxes at the top of the mesh's tree.
#[simd]
fn screen_bounds<S: Simd>(
    simd: S,
    prepared: &PreparedScene,
    view: &View,
    draw: &Draw,
) -> Option<ScreenBox> {
    if view.is_empty || draw.pass == Pass::None {
        return None;
    }
    let tree = &prepared.trees[draw.mesh];
    let image =
        PixelRect::at(IVec2::ZERO, IVec2::new(view.size.width() as i32, view.size.height() as i32));
    // All passes of supersampling share these bounds, and move by up to half a pixel.
    let boxes = project_boxes(simd, tree.children(tree.root()?), draw, view, image, 0.5);
    set_bits(boxes.visible).map(|lane| boxes.get(lane)).reduce(ScreenBox::union)
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::pipeline::fixture::{WHOLE_TILE, scene_of, with_frame};
    use crate::scene::{Material, shapes};

    #[test]
    fn only_instances_in_view_are_listed() {
        let places = [
            [0.0, 0.0, 9.0],
            [4.0, 0.0, -8.0],
            [30.0, 0.0, -8.0],
            [0.0, 0.0, -200.0],
            [0.0, 0.5, 0.0],
        ];
        with_frame(
            scene_of(places.map(|place| (shapes::cube(), Material::default(), 1.0, place))),
            |frame| {
                let listed: Vec<_> = frame.bins.in_tile(WHOLE_TILE).collect();
                assert_eq!(listed.iter().map(|(number, _)| *number).collect::<Vec<_>>(), [1, 4]);
                // The first spans 3 / 9 to 5 / 7 of the half width, and the second holds the eye.
                assert_eq!(
                    listed[0].1.rect,
                    PixelRect { first: IVec2::new(42, 26), last: IVec2::new(55, 37) }
                );
                assert_eq!(listed[1].1.rect, WHOLE_TILE);
                assert_eq!(frame.bins.draws[4].first_id, 4 * 12);
            },
        );
    }

    #[test]
    fn a_mirrored_instance_is_marked_and_its_normals_still_point_outward() {
        with_frame(
            scene_of(
                [2.0, -2.0]
                    .map(|scale| (shapes::cube(), Material::default(), scale, [0.0, 0.0, -9.0])),
            ),
            |frame| {
                let found: Vec<_> = frame
                    .bins
                    .draws
                    .iter()
                    .map(|draw| (draw.is_mirrored, draw.normal_to_view * Vec3::X))
                    .collect();
                assert_eq!(found, [(false, Vec3::X), (true, Vec3::NEG_X)]);
            },
        );
    }
}
