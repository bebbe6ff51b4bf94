//! FBX's transform stack, and its three ways to inherit scale.
//!
//! A node's matrix is `T · Roff · Rp · Rpre · R · Rpost⁻¹ · Rp⁻¹ · Soff · Sp · S · Sp⁻¹`, which comes
//! to one translation, one rotation and one scale. Each node becomes two of the rig's: a rigid one,
//! and under it one that scales. A child that does not simply inherit its parent's matrix hangs from
//! the rigid one, and carries whatever scale it does inherit itself.

use glam::{DAffine3, DQuat, DVec3, EulerRot};
use ufbx::{InheritMode, RotationOrder};

use super::properties::{index, vector};
use crate::import::dcc::Assembly;
use crate::memory::{self, Collect};

/// The properties of the stack, in the order of [`Stack`]. Angles are in degrees.
pub(super) const PROPERTIES: [&str; 9] = [
    "Lcl Translation",
    "Lcl Rotation",
    "Lcl Scaling",
    "PreRotation",
    "PostRotation",
    "RotationOffset",
    "RotationPivot",
    "ScalingOffset",
    "ScalingPivot",
];
pub(super) const ROTATION: usize = 1;
pub(super) const SCALING: usize = 2;

pub(super) type Stack = [DVec3; PROPERTIES.len()];

/// The axes of Euler angles, in the order in which they turn.
#[derive(Clone, Copy)]
pub(super) struct Order([usize; 3], EulerRot);

impl Order {
    pub const XYZ: Self = Self([0, 1, 2], EulerRot::XYZEx);

    fn new(order: RotationOrder) -> Self {
        match order {
            RotationOrder::Xyz | RotationOrder::Spheric => Self::XYZ,
            RotationOrder::Xzy => Self([0, 2, 1], EulerRot::XZYEx),
            RotationOrder::Yzx => Self([1, 2, 0], EulerRot::YZXEx),
            RotationOrder::Yxz => Self([1, 0, 2], EulerRot::YXZEx),
            RotationOrder::Zxy => Self([2, 0, 1], EulerRot::ZXYEx),
            RotationOrder::Zyx => Self([2, 1, 0], EulerRot::ZYXEx),
        }
    }

    pub fn rotation(self, degrees: DVec3) -> DQuat {
        let [first, second, third] = self.0.map(|axis| degrees[axis].to_radians());
        DQuat::from_euler(self.1, first, second, third)
    }

    pub fn degrees(self, rotation: DQuat) -> DVec3 {
        let mut degrees = DVec3::ZERO;
        for (axis, angle) in self.0.into_iter().zip(<[f64; 3]>::from(rotation.to_euler(self.1))) {
            degrees[axis] = angle.to_degrees();
        }
        degrees
    }
}

/// How a node's stack is evaluated.
struct Link {
    parent: Option<usize>,
    inherit_mode: InheritMode,
    /// The ancestor whose scale it takes on, if it does not inherit its parent's matrix.
    scale_source: Option<usize>,
    order: Order,
    has_pre_and_post_rotation: bool,
}

/// The file's nodes, with parents before their children.
pub(super) struct Skeleton {
    links: Vec<Link>,
    pub at_rest: Vec<Stack>,
}

impl Skeleton {
    pub fn new(document: &ufbx::Scene) -> Self {
        let link = |node: &ufbx::Node| Link {
            parent: node.parent.as_ref().map(|parent| index(&parent.element)),
            inherit_mode: node.inherit_mode,
            scale_source: node.inherit_scale_node.as_ref().map(|source| index(&source.element)),
            order: Order::new(match node.use_rotation_space {
                true => node.rotation_order,
                false => RotationOrder::Xyz,
            }),
            has_pre_and_post_rotation: node.use_rotation_space,
        };
        let stack = |node: &ufbx::Node| {
            std::array::from_fn(|property| {
                let own = vector(&node.element, PROPERTIES[property]).filter(|_| !node.is_root);
                own.unwrap_or(if property == SCALING { DVec3::ONE } else { DVec3::ZERO })
            })
        };
        Self {
            links: document.nodes.into_iter().map(link).collect_fallibly(),
            at_rest: document.nodes.into_iter().map(stack).collect_fallibly(),
        }
    }

    /// The rig's node that has the whole transform of one of the file's. The rigid one precedes it.
    pub fn rig_node(node: usize) -> usize {
        Assembly::ROOT + 2 + 2 * node
    }

    pub fn order(&self, node: usize) -> Order {
        self.links[node].order
    }

    /// Adds the nodes to an assembly that has only its root.
    pub fn add_to(&self, assembly: &mut Assembly) {
        for (link, [rigid, scaling]) in self.links.iter().zip(self.pose(&self.at_rest)) {
            let skips_scale = usize::from(link.inherit_mode != InheritMode::Normal);
            let parent =
                link.parent.map_or(Assembly::ROOT, |own| Self::rig_node(own) - skips_scale);
            let rigid = assembly.add_node(Some(parent), rigid);
            assembly.add_node(Some(rigid), scaling);
        }
    }

    /// The matrices of the two rig nodes of each node.
    pub fn pose(&self, stacks: &[Stack]) -> Vec<[DAffine3; 2]> {
        let mut scales = memory::filled(DVec3::ONE, stacks.len());
        let pose = |(node, (link, stack)): (usize, (&Link, &Stack))| {
            let (mut translation, rotation, mut scale) = link.evaluate(stack);
            if let Some(parent) = link.parent.filter(|_| link.inherit_mode != InheritMode::Normal) {
                translation *= scales[parent];
                scale *= link.scale_source.map_or(DVec3::ONE, |source| scales[source]);
            }
            scales[node] = scale;
            [
                DAffine3::from_rotation_translation(rotation, translation),
                DAffine3::from_scale(scale),
            ]
        };
        self.links.iter().zip(stacks).enumerate().map(pose).collect_fallibly()
    }
}

impl Link {
    fn evaluate(&self, stack: &Stack) -> (DVec3, DQuat, DVec3) {
        let [translation, angles, scale, pre, post, offset, pivot, scale_offset, scale_pivot] =
            *stack;
        let mut rotation = self.order.rotation(angles);
        if self.has_pre_and_post_rotation {
            rotation = Order::XYZ.rotation(pre) * rotation * Order::XYZ.rotation(post).inverse();
        }
        let scaled_origin = scale_offset + scale_pivot - scale * scale_pivot;
        (translation + offset + pivot + rotation * (scaled_origin - pivot), rotation, scale)
    }
}

/// The transform that a node gives its own mesh, and not its children.
pub(super) fn geometric_transform(node: &ufbx::Node) -> DAffine3 {
    let value = |name| vector(&node.element, name);
    DAffine3::from_scale_rotation_translation(
        value("GeometricScaling").unwrap_or(DVec3::ONE),
        Order::XYZ.rotation(value("GeometricRotation").unwrap_or_default()),
        value("GeometricTranslation").unwrap_or_default(),
    )
}
