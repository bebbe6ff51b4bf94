//! The bounding box that gives the viewer's motions and guides their scale.

use glam::DVec3;
use rastile::Scene;

/// A scene's bounding box. That of an empty scene is a point at the origin.
#[derive(Clone, Copy)]
pub struct Extent {
    pub min: DVec3,
    pub max: DVec3,
}

impl Extent {
    pub fn of(scene: &Scene) -> Self {
        let [min, max] = scene.bounds().map_or([[0.0; 3]; 2], |bounds| [bounds.min, bounds.max]);
        Self { min: min.into(), max: max.into() }
    }

    pub fn center(self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    /// The radius of the bounding sphere. It is never 0, so it can serve as a scale.
    pub fn radius(self) -> f64 {
        Some(self.min.distance(self.max) / 2.0).filter(|radius| radius.is_normal()).unwrap_or(1.0)
    }
}
