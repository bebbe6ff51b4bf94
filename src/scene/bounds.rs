//! The bounds of geometry in world space, found through its support function.
//!
//! The support function of a shape is `h(d) = max(d · p)` over its points `p`: how far the shape
//! extends in the direction `d`. The six axis directions give the bounding box, and the normals of
//! a frustum's planes give a camera that frames the shape tightly.

use glam::DVec3;

use super::transforms::argsort;
use super::{Geometry, Instance, Mesh, TASK_SIZE};
use crate::parallel;

/// A box around a scene, along the axes of the file's own coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// The least x, y and z.
    pub min: [f64; 3],
    /// The greatest x, y and z.
    pub max: [f64; 3],
}

impl Geometry {
    /// See [`Scene::bounds`](super::Scene::bounds).
    pub fn bounds(&self) -> Option<Bounds> {
        // Adding zero turns -0 into 0.
        let min = DVec3::AXES.map(|axis| -self.support(-axis) + 0.0);
        let max = DVec3::AXES.map(|axis| self.support(axis) + 0.0);
        // The intersection of solids that lie apart has a minimum above its maximum.
        let is_box =
            (0..3).all(|axis| min[axis] <= max[axis] && min[axis].midpoint(max[axis]).is_finite());
        is_box.then_some(Bounds { min, max })
    }

    /// The greatest `direction · vertex` in the world, or minus infinity if there are no vertices.
    ///
    /// This is a branch-and-bound search. Instances are tried in descending order of their boxes'
    /// support, so the vertices of most are never read.
    pub(crate) fn support(&self, direction: DVec3) -> f64 {
        let candidates: Vec<_> = self
            .instances
            .iter()
            .filter(|instance| instance.operand().is_none())
            .map(|instance| (self.box_support(instance, direction), instance))
            .filter(|(support, _)| support.is_finite())
            .collect();
        let descending: Vec<_> = candidates.iter().map(|(at_most, _)| -at_most).collect();
        let of_operand = |number| self.exact_support(&self.instances[number], direction);
        let of_solids = self.solids.iter().map(|solid| solid.support(&of_operand));
        let mut best = of_solids.fold(f64::NEG_INFINITY, f64::max);
        for index in argsort(&descending) {
            let (at_most, instance) = candidates[index];
            if at_most <= best {
                break;
            }
            best = best.max(self.exact_support(instance, direction));
        }
        best
    }

    fn exact_support(&self, instance: &Instance, direction: DVec3) -> f64 {
        let (local, offset) = in_mesh_space(instance, direction);
        let mesh = &self.meshes[instance.mesh];
        // Along one of the mesh's own axes, its box touches a vertex.
        let box_is_exact = local.cmpne(DVec3::ZERO).bitmask().count_ones() <= 1;
        offset + if box_is_exact { mesh.bounds.support(local) } else { mesh_support(mesh, local) }
    }

    /// The least and greatest corner of a box around every instance's own box.
    pub(crate) fn extent(&self) -> [DVec3; 2] {
        self.extent_of(&self.instances)
    }

    pub(crate) fn extent_of(&self, instances: &[Instance]) -> [DVec3; 2] {
        let support = |direction| {
            let supports = instances.iter().map(|instance| self.box_support(instance, direction));
            supports.filter(|support| support.is_finite()).reduce(f64::max).unwrap_or(0.0)
        };
        [DVec3::AXES.map(|axis| -support(-axis)).into(), DVec3::AXES.map(support).into()]
    }

    /// An upper bound on an instance's support. It is not finite if the instance has no vertices.
    pub(crate) fn box_support(&self, instance: &Instance, direction: DVec3) -> f64 {
        let (local, offset) = in_mesh_space(instance, direction);
        self.meshes[instance.mesh].bounds.support(local) + offset
    }
}

/// `(local, offset)` such that `direction · world_point = local · mesh_point + offset`.
fn in_mesh_space(instance: &Instance, direction: DVec3) -> (DVec3, f64) {
    let to_world = instance.to_world;
    (to_world.matrix3.transpose() * direction, direction.dot(to_world.translation))
}

/// Searches the run of vertices whose box extends farthest, and then only the runs that could beat
/// it.
fn mesh_support(mesh: &Mesh, direction: DVec3) -> f64 {
    let search = |run: usize| {
        let points = mesh.positions[run * Mesh::RUN..].iter().take(Mesh::RUN);
        let supports = points.map(|point| direction.dot(point.as_dvec3()));
        supports.fold(f64::NEG_INFINITY, |a, b| if b > a && b < f64::INFINITY { b } else { a })
    };
    let limits = mesh.run_bounds.iter().map(|bounds| bounds.support(direction)).enumerate();
    let limits: Vec<_> = limits.filter(|(_, limit)| !limit.is_nan()).collect();
    let likeliest = limits.iter().max_by(|a, b| a.1.total_cmp(&b.1));
    let least = likeliest.map_or(f64::NEG_INFINITY, |&(run, _)| search(run));
    let best_of_tasks = parallel::map(limits.chunks(TASK_SIZE / Mesh::RUN), |runs| {
        let rivals = runs.iter().filter(|&&(_, limit)| limit > least);
        rivals.map(|&(run, _)| search(run)).fold(least, f64::max)
    });
    best_of_tasks.into_iter().fold(least, f64::max)
}

#[cfg(test)]
mod tests {
    use glam::{DAffine3, Vec3};

    use super::*;
    use crate::scene::{Material, shapes};

    #[test]
    fn skipping_runs_of_vertices_does_not_change_the_support() {
        let mut mesh = shapes::torus(90, 0.3);
        mesh.positions[..Mesh::RUN + 9].fill(Vec3::NAN);
        mesh.find_bounds();
        for step in 0..200 {
            let direction = DVec3::new(
                f64::from(step % 7 - 3),
                f64::from(step % 5 - 2),
                f64::from(step % 6) - 2.5,
            );
            let supports = mesh.positions.iter().map(|point| direction.dot(point.as_dvec3()));
            assert_eq!(Some(mesh_support(&mesh, direction)), supports.reduce(f64::max));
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
