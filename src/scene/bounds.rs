//! How far geometry reaches.

use glam::{DVec3, Vec3, Vec3A};
use rayon::prelude::*;

use super::{Geometry, Instance, Mesh, TASK_SIZE};

/// A box around a scene, along the axes of the file's own coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// The least x, y and z.
    pub min: [f64; 3],
    /// The greatest x, y and z.
    pub max: [f64; 3],
}

/// An axis-aligned box in a mesh's own space. The default one is empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Aabb {
    pub min: Vec3,
    pub max: Vec3,
}

impl Default for Aabb {
    fn default() -> Self {
        Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY }
    }
}

impl Aabb {
    /// Around those of `points` that are finite.
    pub fn around(points: &[Vec3]) -> Self {
        let (mut min, mut max, mut zeros) = (Vec3A::INFINITY, Vec3A::NEG_INFINITY, Vec3A::ZERO);
        for &point in points {
            let point = Vec3A::from(point);
            (min, max, zeros) = (min.min(point), max.max(point), zeros + point * 0.0);
        }
        // Zero times infinity or NaN is NaN. Adding zero turns -0 into 0.
        if zeros == Vec3A::ZERO {
            return Self { min: (min + 0.0).into(), max: (max + 0.0).into() };
        }
        points.iter().filter(|point| point.is_finite()).fold(Self::default(), |b, &p| b.with(p))
    }

    pub fn with(self, point: Vec3) -> Self {
        self.union(Self { min: point, max: point })
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn center(self) -> Vec3 {
        self.min * 0.5 + self.max * 0.5
    }

    pub fn half_size(self) -> Vec3 {
        self.max * 0.5 - self.min * 0.5
    }

    /// The greatest `direction · point` in the box.
    pub fn reach(self, direction: DVec3) -> f64 {
        let corner = DVec3::select(direction.cmpge(DVec3::ZERO), self.max.into(), self.min.into());
        direction.dot(corner)
    }
}

impl Geometry {
    /// See [`Scene::bounds`](super::Scene::bounds).
    pub fn bounds(&self) -> Option<Bounds> {
        // Adding zero turns -0 into 0.
        let min = DVec3::AXES.map(|axis| -self.reach(-axis) + 0.0);
        let max = DVec3::AXES.map(|axis| self.reach(axis) + 0.0);
        // The intersection of solids that lie apart has its ends crossed.
        let is_box =
            (0..3).all(|axis| min[axis] <= max[axis] && min[axis].midpoint(max[axis]).is_finite());
        is_box.then_some(Bounds { min, max })
    }

    /// The greatest `direction · vertex` in the world; minus infinity if there are no vertices.
    ///
    /// Instances are tried in the order of their boxes' reach, so most are never opened.
    pub(crate) fn reach(&self, direction: DVec3) -> f64 {
        let mut candidates: Vec<_> = self
            .instances
            .iter()
            .filter(|instance| instance.operand().is_none())
            .map(|instance| (self.box_reach(instance, direction), instance))
            .filter(|(reach, _)| reach.is_finite())
            .collect();
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        let of_operand = |number| self.exact_reach(&self.instances[number], direction);
        let of_solids = self.solids.iter().map(|solid| solid.reach(&of_operand));
        let mut best = of_solids.fold(f64::NEG_INFINITY, f64::max);
        for (at_most, instance) in candidates {
            if at_most <= best {
                break;
            }
            best = best.max(self.exact_reach(instance, direction));
        }
        best
    }

    fn exact_reach(&self, instance: &Instance, direction: DVec3) -> f64 {
        let (local, offset) = in_mesh_space(instance, direction);
        let (mesh, box_is_exact) =
            (&self.meshes[instance.mesh], local.cmpne(DVec3::ZERO).bitmask().count_ones() <= 1);
        offset + if box_is_exact { mesh.bounds.reach(local) } else { reach_of(mesh, local) }
    }

    /// The least and greatest corner of a box around every instance's own box.
    pub(crate) fn extent(&self) -> [DVec3; 2] {
        self.extent_of(&self.instances)
    }

    pub(crate) fn extent_of(&self, instances: &[Instance]) -> [DVec3; 2] {
        let reach = |direction| {
            let reaches = instances.iter().map(|instance| self.box_reach(instance, direction));
            reaches.filter(|reach| reach.is_finite()).reduce(f64::max).unwrap_or(0.0)
        };
        [DVec3::AXES.map(|axis| -reach(-axis)).into(), DVec3::AXES.map(reach).into()]
    }

    /// An upper limit on an instance's reach. It is not finite if the instance has no vertices.
    pub(crate) fn box_reach(&self, instance: &Instance, direction: DVec3) -> f64 {
        let (local, offset) = in_mesh_space(instance, direction);
        self.meshes[instance.mesh].bounds.reach(local) + offset
    }
}

/// `(local, offset)` such that `direction · world_point = local · mesh_point + offset`.
fn in_mesh_space(instance: &Instance, direction: DVec3) -> (DVec3, f64) {
    let to_world = instance.to_world;
    (to_world.matrix3.transpose() * direction, direction.dot(to_world.translation))
}

/// The run whose box reaches farthest is searched first, and then only those that could beat it.
fn reach_of(mesh: &Mesh, direction: DVec3) -> f64 {
    let search = |run: usize| {
        let points = mesh.positions[run * Mesh::RUN..].iter().take(Mesh::RUN);
        let reaches = points.map(|point| direction.dot(point.as_dvec3()));
        reaches.fold(f64::NEG_INFINITY, |a, b| if b > a && b < f64::INFINITY { b } else { a })
    };
    let limits = mesh.run_bounds.iter().map(|bounds| bounds.reach(direction)).enumerate();
    let limits: Vec<_> = limits.filter(|(_, limit)| !limit.is_nan()).collect();
    let likeliest = limits.iter().max_by(|a, b| a.1.total_cmp(&b.1));
    let least = likeliest.map_or(f64::NEG_INFINITY, |&(run, _)| search(run));
    let rivals = limits.par_iter().with_min_len(TASK_SIZE / Mesh::RUN);
    let reaches = rivals.map(|&(run, limit)| if limit > least { search(run) } else { least });
    reaches.reduce(|| least, f64::max)
}

#[cfg(test)]
mod tests {
    use glam::DAffine3;

    use super::*;
    use crate::scene::{Material, shapes};

    #[test]
    fn skipping_runs_of_vertices_loses_no_reach() {
        let mut mesh = shapes::torus(90, 0.3);
        mesh.positions[..Mesh::RUN + 9].fill(Vec3::NAN);
        mesh.find_bounds();
        for step in 0..200 {
            let direction = DVec3::new(
                f64::from(step % 7 - 3),
                f64::from(step % 5 - 2),
                f64::from(step % 6) - 2.5,
            );
            let reaches = mesh.positions.iter().map(|point| direction.dot(point.as_dvec3()));
            assert_eq!(Some(reach_of(&mesh, direction)), reaches.reduce(f64::max));
        }
    }

    #[test]
    fn bounds_follow_the_vertices_of_a_turned_instance() {
        let positions = vec![Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::NAN];
        let mesh = Mesh { positions, primitives: vec![[0, 1, 2], [0, 1, 3]], ..Mesh::default() };
        let mut geometry = Geometry::default();
        assert_eq!(geometry.bounds(), None);
        let turn = DAffine3::from_rotation_z(std::f64::consts::FRAC_PI_4);
        geometry.place(
            mesh,
            Material::default(),
            DAffine3::from_translation(DVec3::Z * 5.0) * turn,
        );
        let Bounds { min, max } = geometry.bounds().unwrap();
        let half_root = 0.5_f64.sqrt();
        assert!(DVec3::from(min).abs_diff_eq(DVec3::new(-half_root, 0.0, 5.0), 1e-12));
        assert!(DVec3::from(max).abs_diff_eq(DVec3::new(half_root, half_root, 5.0), 1e-12));
    }
}
