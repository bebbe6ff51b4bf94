//! An instance in one pass: its transforms, and the render queue that draws it.

use glam::{Affine3, DMat3, DMat4, Mat3, Vec4};

use crate::bvh::PreparedScene;
use crate::frame::{ScreenBox, TriangleId};
use crate::options::Visibility;
use crate::pipeline::sprite::{Placement, PointSize};
use crate::pipeline::vertex::ClipTransform;
use crate::pipeline::view::{PassKind, View};
use crate::pipeline::widen::DEPTH_BIAS;
use crate::scene::{AlphaMode, Geometry, Instance, Role, Topology, normal_matrix};

/// One instance as the camera sees it.
pub(crate) struct Draw {
    pub instance: usize,
    pub mesh: usize,
    pub material: usize,
    pub topology: Topology,
    pub queue: RenderQueue,
    pub alpha_mode: AlphaMode,
    pub two_sided: bool,
    /// Whether the clip planes of a cross-section apply to it.
    pub has_user_planes: bool,
    pub first_id: TriangleId,
    pub to_clip: ClipTransform,
    /// The most by which rounding, or the depth bias of a line, can move a vertex in clip space.
    pub clip_error: Vec4,
    pub to_view: Affine3,
    /// Takes normals to view space, at no particular length.
    pub normal_to_view: Mat3,
    /// A mirroring transform turns counter-clockwise triangles clockwise.
    pub is_mirrored: bool,
    /// How far its lines or points reach at most, in pixels; 0 for filled triangles.
    pub radius: f32,
    pub point_size: PointSize,
    /// Its bounds in the image, or `None` if it is out of view.
    pub bounds: Option<ScreenBox>,
}

/// Which part of a tile's work draws an instance.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum RenderQueue {
    /// Opaque and cut-out surfaces, nearest first, so that they hide the most.
    #[default]
    Opaque,
    /// Blended surfaces, farthest first, which is the order of the k-buffer.
    Translucent,
    /// The operands of the CSG solid with this number, hidden or not.
    Solid(usize),
    /// Triangles that are found by ray casting.
    Rays,
    /// Triangles that the painter's algorithm draws.
    Painter,
    /// What this pass leaves out.
    None,
}

impl RenderQueue {
    fn of(geometry: &Geometry, instance: &Instance, alpha_mode: AlphaMode, view: &View) -> Self {
        let is_triangles = geometry.meshes[instance.mesh].topology == Topology::Triangles;
        match (instance.operand(), view.visibility) {
            (Some(operand), _) => Self::Solid(operand.solid),
            _ if alpha_mode == ABSENT || instance.to_world.matrix3 == DMat3::ZERO => Self::None,
            (_, Visibility::Raycast) if is_triangles => Self::Rays,
            (_, Visibility::Painter)
                if is_painted(geometry, instance) && view.pass == PassKind::Main =>
            {
                Self::Painter
            }
            _ if alpha_mode == AlphaMode::Blend => Self::Translucent,
            _ => Self::Opaque,
        }
    }
}

/// Whether the painter's algorithm draws an instance. All else is drawn after it, against its depths.
pub(crate) fn is_painted(geometry: &Geometry, instance: &Instance) -> bool {
    geometry.meshes[instance.mesh].topology == Topology::Triangles
        && geometry.materials[instance.material].alpha_mode != AlphaMode::Blend
        && instance.operand().is_none()
}

/// No alpha passes this test.
const ABSENT: AlphaMode = AlphaMode::Cutout { cutoff: f32::INFINITY };

/// How an instance's alpha counts in a pass. Depth passes cannot blend, so they test alpha instead.
fn alpha_mode_of(prepared: &PreparedScene, number: usize, view: &View) -> AlphaMode {
    let geometry = prepared.geometry();
    let instance = &geometry.instances[number];
    let material = &geometry.materials[instance.material];
    let is_triangles = geometry.meshes[instance.mesh].topology == Topology::Triangles;
    let is_in_depth_pass =
        if view.pass == PassKind::EyeDome { prepared.takes_eye_dome(number) } else { is_triangles };
    let data_alpha = view.data_alpha.filter(|_| material.alpha_mode == AlphaMode::Blend);
    match (view.pass, instance.role) {
        (PassKind::Main, Role::Ground) if data_alpha.is_some() => ABSENT,
        (PassKind::Main, _) if material.is_glass && data_alpha == Some(1.0) => AlphaMode::Opaque,
        (PassKind::Main, _) if let Some(least) = data_alpha => {
            // Filtering and interpolation round, so an opaque texel can come out just below 1.
            let cutoff = least - 1e-4;
            if geometry.greatest_alpha(number) < cutoff {
                ABSENT
            } else {
                AlphaMode::Cutout { cutoff }
            }
        }
        (PassKind::Main, _) if view.is_traced && is_triangles => match material.alpha_mode {
            AlphaMode::Blend => ABSENT,
            mode => mode,
        },
        (PassKind::FirstHits, Role::Ground) => AlphaMode::Opaque,
        (PassKind::FirstHits, _) if !is_triangles => ABSENT,
        (PassKind::Main | PassKind::FirstHits, _) => material.alpha_mode,
        (PassKind::Wireframe, Role::Ground) => ABSENT,
        (PassKind::Wireframe, _) => AlphaMode::Blend,
        _ if geometry.is_transmissive(number) => ABSENT,
        (PassKind::Transmission, _) => material.alpha_mode,
        (PassKind::Ssao, Role::Ground) => AlphaMode::Opaque,
        _ if instance.role == Role::Ground || !is_in_depth_pass => ABSENT,
        _ if view.is_opengl => AlphaMode::Opaque,
        _ if material.alpha_mode == AlphaMode::Blend => AlphaMode::Cutout { cutoff: 0.5 },
        _ => material.alpha_mode,
    }
}

impl Draw {
    pub fn new(prepared: &PreparedScene, view: &View, number: usize) -> Self {
        let geometry = prepared.geometry();
        let instance = &geometry.instances[number];
        let mesh = &geometry.meshes[instance.mesh];
        let to_view = view.to_view * instance.to_world;
        let to_clip = ClipTransform::new(view.view_to_clip * DMat4::from(to_view));
        let mut point_size = PointSize::NONE;
        let mut radius = match mesh.topology {
            Topology::Triangles | Topology::Splats => 0.0,
            Topology::Lines => view.line_radius,
            Topology::Points => {
                let placement =
                    Placement { to_view: &to_view, to_clip: &to_clip, bounds: mesh.bounds };
                point_size = PointSize::new(view, prepared.bvhs[instance.mesh].spacing, placement);
                point_size.most
            }
        };
        let alpha_mode = alpha_mode_of(prepared, number, view);
        let material = &geometry.materials[instance.material];
        let mut two_sided = material.two_sided || view.pass == PassKind::Wireframe;
        let mut is_mirrored = instance.is_mirrored();
        if let Some(state) = &material.opengl {
            // OpenGL ignores whether a transform mirrors, but its picture is upside down.
            let is_picture = view.pass == PassKind::Main;
            (is_mirrored, two_sided) = (is_picture, two_sided && is_picture);
            if is_picture && state.wireframe && mesh.topology == Topology::Triangles {
                radius = view.line_radius;
            }
        }
        let cofactors = normal_matrix(to_view.matrix3);
        let largest = cofactors.abs().to_cols_array().into_iter().fold(f64::MIN_POSITIVE, f64::max);
        Self {
            instance: number,
            topology: mesh.topology,
            queue: RenderQueue::of(geometry, instance, alpha_mode, view),
            alpha_mode,
            two_sided,
            has_user_planes: !geometry.clip_planes_of(instance).is_empty(),
            mesh: instance.mesh,
            material: instance.material,
            first_id: prepared.ids_of(number).start,
            to_clip,
            clip_error: to_clip.rounding_error(mesh.bounds)
                + Vec4::Z * (DEPTH_BIAS * radius * view.z_per_pixel),
            to_view: Affine3::from_mat3_translation(
                to_view.matrix3.as_mat3(),
                to_view.translation.as_vec3(),
            ),
            normal_to_view: (cofactors / largest).as_mat3(),
            is_mirrored,
            radius,
            point_size,
            bounds: None,
        }
    }
}
