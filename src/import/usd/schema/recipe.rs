//! All that decides the meshes of one geometric prim. Prims with equal recipes share them.

use glam::DAffine3;

use super::primvar::Primvar;
use crate::import::usd::sdf::Stored;
use crate::scene::animation::Deformation;
use crate::scene::{Mesh, UV_SETS};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Recipe {
    pub form: Form,
    pub points: Option<Stored>,
    pub normals: Option<Primvar>,
    /// One for each subset that has a material, and last one for all other faces.
    pub parts: Vec<Part>,
    /// The indices and the weights of each vertex's joints.
    pub influences: Option<[Primvar; 2]>,
    pub has_dual_quaternions: bool,
    pub morphs: Morphs,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Form {
    Mesh(Polygons),
    Points,
    Curves(Curves),
    Shape(Shape),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Polygons {
    pub counts: Option<Stored>,
    pub indices: Option<Stored>,
    pub holes: Option<Stored>,
    pub is_left_handed: bool,
    /// Whether it is the cage of a subdivision surface.
    pub is_smooth: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Curves {
    pub counts: Option<Stored>,
    pub basis: Basis,
    pub wrap: CurveWrap,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Basis {
    Linear,
    Bezier,
    BSpline,
    CatmullRom,
    Nurbs { orders: Option<Stored>, knots: Option<Stored>, weights: Option<Stored> },
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum CurveWrap {
    Open,
    Periodic,
    /// The curve reaches its first and last points.
    Pinned,
}

/// A shape of unit size about the Y axis. Its lengths are the bits of an `f32`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    Cube,
    Plane,
    Sphere,
    Frustum { top_radius: u32 },
    Capsule { top_radius: u32, height: u32 },
}

/// The faces that have one material, and the primvars that it reads.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Part {
    pub faces: Option<Stored>,
    pub uvs: [Option<Primvar>; UV_SETS],
    pub colors: Option<Primvar>,
    pub opacities: Option<Primvar>,
    /// The texture coordinates that a normal map follows.
    pub tangent_set: Option<usize>,
    /// Those that pick a UDIM tile.
    pub tile_set: Option<usize>,
}

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Morphs {
    #[default]
    None,
    BlendShapes(Vec<BlendShape>),
    /// The points at each time sample.
    Frames(Vec<Stored>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct BlendShape {
    pub offsets: Option<Stored>,
    pub normal_offsets: Option<Stored>,
    pub indices: Option<Stored>,
}

/// What a recipe gives.
#[derive(Default)]
pub(super) struct Built {
    /// For each part, its mesh on each UDIM tile that it touches.
    pub parts: Vec<Vec<(u32, Mesh)>>,
    pub deformation: Option<Deformation>,
    /// From the meshes' own space to the prim's.
    pub to_file: DAffine3,
    pub warnings: Vec<&'static str>,
}
