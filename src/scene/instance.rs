//! Meshes placed in the world.

use glam::{DAffine3, DMat4};

use crate::clip::Plane;

/// A mesh placed in the world with a material.
#[derive(Clone, Copy)]
pub(crate) struct Instance {
    pub mesh: usize,
    pub material: usize,
    pub to_world: DAffine3,
    pub role: Role,
    /// An index into the scene's names.
    pub name: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// An ordinary surface.
    Surface,
    /// A CSG operand, which shows only where it bounds its [`Solid`](super::Solid).
    Operand(Operand),
    /// A cap, which closes the cut that a section makes through the instance `of`, or through its
    /// solid.
    Cap { of: usize, operand: Option<Operand> },
    /// The shadow catcher, which is not part of the model.
    Ground,
}

/// A leaf of one of the scene's solids.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Operand {
    pub solid: usize,
    pub leaf: usize,
}

impl Instance {
    pub fn new(mesh: usize, material: usize, to_world: DAffine3) -> Self {
        Self { mesh, material, to_world, role: Role::Surface, name: None }
    }

    #[must_use]
    pub fn transformed(self, transform: DAffine3) -> Self {
        Self { to_world: transform * self.to_world, ..self }
    }

    /// A mirroring transform turns counter-clockwise triangles clockwise.
    pub fn is_mirrored(&self) -> bool {
        self.to_world.matrix3.determinant() < 0.0
    }

    pub fn operand(&self) -> Option<Operand> {
        match self.role {
            Role::Operand(operand) => Some(operand),
            Role::Cap { operand, .. } => operand,
            Role::Surface | Role::Ground => None,
        }
    }

    /// Takes a plane from world space to the mesh's own space, preserving signed distances.
    pub fn local_plane(&self, plane: Plane) -> Plane {
        // Planes transform by the inverse transpose, which from world to mesh is `to_world`
        // transposed.
        DMat4::from(self.to_world).to_cols_array_2d().map(|column| plane.distance(column)).into()
    }
}
