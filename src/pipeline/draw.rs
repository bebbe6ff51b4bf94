//! An instance in one frame: its transforms, and which part of a tile's work draws it.

use glam::{Affine3, DMat4, Mat3, Vec4};

use super::prepare::PreparedScene;
use super::vertex::ClipTransform;
use super::view::{PassKind, View};
use super::widen::LIFT;
use crate::frame::{ScreenBox, TriangleId};
use crate::options::Visibility;
use crate::scene::{AlphaMode, Instance, Role, Scene, Topology, normal_matrix};

/// One instance as the camera sees it.
pub(super) struct Draw {
    pub instance: usize,
    pub mesh: usize,
    pub material: usize,
    pub queue: RenderQueue,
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
pub(super) enum RenderQueue {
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

impl RenderQueue {
    fn of(scene: &Scene, instance: &Instance, alpha_mode: AlphaMode, view: &View) -> Self {
        let is_triangles = scene.geometry.meshes[instance.mesh].topology == Topology::Triangles;
        match (instance.operand(), view.visibility) {
            (Some(operand), _) => Self::Solid(operand.solid),
            _ if alpha_mode == ABSENT => Self::None,
            (_, Visibility::Raycast) if is_triangles => Self::Rays,
            (_, Visibility::Painter)
                if is_painted(scene, instance) && view.pass == PassKind::Picture =>
            {
                Self::Painter
            }
            _ if alpha_mode == AlphaMode::Blend => Self::Translucent,
            _ => Self::Opaque,
        }
    }
}

/// Whether the painter's algorithm draws an instance. All else needs the depths that it leaves.
pub(super) fn is_painted(scene: &Scene, instance: &Instance) -> bool {
    scene.geometry.meshes[instance.mesh].topology == Topology::Triangles
        && scene.geometry.materials[instance.material].alpha_mode != AlphaMode::Blend
        && instance.operand().is_none()
}

const ABSENT: AlphaMode = AlphaMode::Cutout { cutoff: f32::INFINITY };

/// How an instance's alpha counts in a frame. A depth has no room for half a surface.
fn alpha_mode_of(scene: &Scene, number: usize, pass: PassKind) -> AlphaMode {
    let instance = &scene.geometry.instances[number];
    let material = &scene.geometry.materials[instance.material];
    let is_triangles = scene.geometry.meshes[instance.mesh].topology == Topology::Triangles;
    match (pass, instance.role) {
        (PassKind::Picture, _) => material.alpha_mode,
        (PassKind::Wireframe, Role::Ground) => ABSENT,
        (PassKind::Wireframe, _) => AlphaMode::Blend,
        _ if scene.geometry.is_transmissive(number) => ABSENT,
        (PassKind::Transmission, _) => material.alpha_mode,
        (PassKind::Occlusion, Role::Ground) => AlphaMode::Opaque,
        _ if instance.role == Role::Ground || !is_triangles => ABSENT,
        _ if material.alpha_mode == AlphaMode::Blend => AlphaMode::Cutout { cutoff: 0.5 },
        _ => material.alpha_mode,
    }
}

impl Draw {
    pub fn new(prepared: &PreparedScene, view: &View, number: usize) -> Self {
        let instance = &prepared.scene.geometry.instances[number];
        let mesh = &prepared.scene.geometry.meshes[instance.mesh];
        let radius = view.radius_of(mesh.topology);
        let to_view = view.to_view * instance.to_world;
        let to_clip = ClipTransform::new(view.view_to_clip * DMat4::from(to_view));
        let alpha_mode = alpha_mode_of(&prepared.scene, number, view.pass);
        let two_sided = prepared.scene.geometry.materials[instance.material].two_sided
            || view.pass == PassKind::Wireframe;
        let cofactors = normal_matrix(to_view.matrix3);
        let largest = cofactors.abs().to_cols_array().into_iter().fold(f64::MIN_POSITIVE, f64::max);
        Self {
            instance: number,
            queue: RenderQueue::of(&prepared.scene, instance, alpha_mode, view),
            alpha_mode,
            two_sided,
            is_cut: !prepared.scene.geometry.clip_planes_of(instance).is_empty(),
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
