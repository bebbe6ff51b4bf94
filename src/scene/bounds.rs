//! The bounds of geometry in world space, found through its support function.
//!
//! The support function of a shape is `h(d) = max(d · p)` over its points `p`: how far the shape
//! extends in the direction `d`. The six axis directions give the bounding box, and the normals of
//! a frustum's planes give a camera that frames the shape tightly.

use glam::DVec3;

use super::transforms::argsort;
use super::{Aabb, Geometry, Instance, Mesh, Role, TASK_SIZE};
use crate::memory::Collect;
use crate::parallel;
use crate::simd::{Backend, Floats, Ints, LANES, Simd, Stored, dispatch, gather_vectors, simd};

/// A box around a scene, along the axes of the file's own coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// The least x, y and z.
    pub min: [f64; 3],
    /// The greatest x, y and z.
    pub max: [f64; 3],
}

/// Which part of the geometry counts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    All,
    /// Neither [invisible](Geometry::is_visible) instances nor [stray](super::strays) vertices.
    Visible,
}

impl Bounds {
    /// The directions whose supports make a box.
    pub(super) const DIRECTIONS: [DVec3; 6] =
        [DVec3::NEG_X, DVec3::NEG_Y, DVec3::NEG_Z, DVec3::X, DVec3::Y, DVec3::Z];

    pub(super) fn from_supports(supports: &[f64]) -> Option<Self> {
        // Adding zero turns -0 into 0.
        let min = [0, 1, 2].map(|axis| -supports[axis] + 0.0);
        let max = [0, 1, 2].map(|axis| supports[3 + axis] + 0.0);
        // The intersection of solids that lie apart has a minimum above its maximum.
        let is_box =
            (0..3).all(|axis| min[axis] <= max[axis] && min[axis].midpoint(max[axis]).is_finite());
        is_box.then_some(Self { min, max })
    }
}

impl Geometry {
    /// See [`Scene::bounds`](super::Scene::bounds).
    pub fn bounds(&self) -> Option<Bounds> {
        Bounds::from_supports(&self.supports(&Bounds::DIRECTIONS, Scope::All))
    }

    /// The box around what is visible, or if nothing is, around all.
    pub fn visible_bounds(&self) -> Option<Bounds> {
        Bounds::from_supports(&self.supports(&Bounds::DIRECTIONS, Scope::Visible))
            .or_else(|| self.bounds())
    }

    /// For each direction, the greatest `direction · vertex` in the world, or minus infinity if
    /// there are no vertices.
    pub(super) fn supports(&self, directions: &[DVec3], scope: Scope) -> Vec<f64> {
        let counts = |&(number, instance): &(usize, &Instance)| {
            instance.operand().is_none() && (scope == Scope::All || self.is_visible(number))
        };
        let instances = self.instances.iter().enumerate().filter(counts);
        let instances = instances.map(|(_, instance)| instance).collect_fallibly();
        directions.iter().map(|&direction| self.support(&instances, direction, scope)).collect()
    }

    /// The support of `instances` and of all solids.
    ///
    /// This is a branch-and-bound search. Instances are tried in descending order of their boxes'
    /// support, so the vertices of most are never read.
    fn support(&self, instances: &[&Instance], direction: DVec3, scope: Scope) -> f64 {
        let candidates = instances
            .iter()
            .map(|instance| (self.box_support_in(instance, direction, scope), instance))
            .filter(|(support, _)| support.is_finite())
            .collect_fallibly();
        let descending = candidates.iter().map(|(at_most, _)| -at_most).collect_fallibly();
        let of_operand = |number| self.exact_support(&self.instances[number], direction, scope);
        let of_solids = self.solids.iter().map(|solid| solid.support(&of_operand));
        let mut best = of_solids.fold(f64::NEG_INFINITY, f64::max);
        for index in argsort(&descending) {
            let (at_most, instance) = candidates[index];
            if at_most <= best {
                break;
            }
            best = best.max(self.exact_support(instance, direction, scope));
        }
        best
    }

    fn exact_support(&self, instance: &Instance, direction: DVec3, scope: Scope) -> f64 {
        let (local, offset) = in_mesh_space(instance, direction);
        let mesh = &self.meshes[instance.mesh];
        let (bounds, left_out) = scope.within(mesh);
        // Along one of the mesh's own axes, its box touches a vertex.
        let box_is_exact = local.cmpne(DVec3::ZERO).bitmask().count_ones() <= 1;
        offset
            + scope.reach(mesh, local)
            + if box_is_exact { bounds.support(local) } else { mesh_support(mesh, left_out, local) }
    }

    /// The least and greatest corner of a box around the box of each instance that is not
    /// collapsed.
    pub fn extent(&self) -> [DVec3; 2] {
        let instances = self.instances.iter().filter(|instance| !self.is_collapsed(instance));
        self.extent_of(&instances.collect_fallibly(), Scope::All)
    }

    /// The same for what is visible of the model, which excludes the shadow catcher and splats.
    pub fn visible_extent(&self) -> [DVec3; 2] {
        let instances = self.instances.iter().enumerate();
        let visible = instances.filter(|&(number, own)| {
            own.role != Role::Ground
                && self.meshes[own.mesh].splats.is_none()
                && self.is_visible(number)
        });
        self.extent_of(&visible.map(|(_, instance)| instance).collect_fallibly(), Scope::Visible)
    }

    fn extent_of(&self, instances: &[&Instance], scope: Scope) -> [DVec3; 2] {
        let support = |direction| {
            let supports = instances.iter().map(|own| self.box_support_in(own, direction, scope));
            supports.filter(|support| support.is_finite()).reduce(f64::max).unwrap_or(0.0)
        };
        [DVec3::AXES.map(|axis| -support(-axis)).into(), DVec3::AXES.map(support).into()]
    }

    /// An upper bound on an instance's support. It is not finite if the instance has no vertices.
    pub fn box_support(&self, instance: &Instance, direction: DVec3) -> f64 {
        self.box_support_in(instance, direction, Scope::All)
    }

    fn box_support_in(&self, instance: &Instance, direction: DVec3, scope: Scope) -> f64 {
        let (local, offset) = in_mesh_space(instance, direction);
        let mesh = &self.meshes[instance.mesh];
        scope.within(mesh).0.support(local) + offset + scope.reach(mesh, local)
    }
}

impl Scope {
    /// What the size of a mesh's splats adds to its support.
    fn reach(self, mesh: &Mesh, direction: DVec3) -> f64 {
        if self == Self::Visible && mesh.reach > 0.0 {
            f64::from(mesh.reach) * direction.length()
        } else {
            0.0
        }
    }

    /// The box around the vertices of a mesh that count, and the indices of those that do not.
    fn within(self, mesh: &Mesh) -> (Aabb, &[u32]) {
        match &mesh.strays {
            Some(strays) if self == Self::Visible => (strays.rest, &strays.vertices),
            _ => (mesh.bounds, &[]),
        }
    }
}

/// `(local, offset)` such that `direction · world_point = local · mesh_point + offset`.
fn in_mesh_space(instance: &Instance, direction: DVec3) -> (DVec3, f64) {
    let to_world = instance.to_world;
    (to_world.matrix3.transpose() * direction, direction.dot(to_world.translation))
}

/// Searches the run of vertices whose box extends farthest, and then only the runs that could beat
/// it.
fn mesh_support(mesh: &Mesh, left_out: &[u32], direction: DVec3) -> f64 {
    let search = |run: usize| {
        let first = run * Mesh::RUN;
        let left_out = &left_out[left_out.partition_point(|&index| (index as usize) < first)..];
        let mut left_out = left_out.iter().peekable();
        let points = (first as u32..).zip(mesh.positions[first..].iter().take(Mesh::RUN));
        let points =
            points.filter(|(index, _)| left_out.next_if(|&other| other == index).is_none());
        let supports = points.map(|(_, point)| direction.dot(point.as_dvec3()));
        supports.fold(f64::NEG_INFINITY, |a, b| if b > a && b < f64::INFINITY { b } else { a })
    };
    let limits = mesh.run_bounds.iter().map(|bounds| bounds.support(direction)).enumerate();
    let limits = limits.filter(|(_, limit)| !limit.is_nan()).collect_fallibly();
    let likeliest = limits.iter().max_by(|a, b| a.1.total_cmp(&b.1));
    let least = likeliest.map_or(f64::NEG_INFINITY, |&(run, _)| search(run));
    let best_of_tasks = parallel::map(limits.chunks(TASK_SIZE / Mesh::RUN), |runs| {
        let rivals = runs.iter().filter(|&&(_, limit)| limit > least);
        rivals.fold(least, |best, &(run, _)| {
            let limit = dispatch!(Backend::best(), |simd| closer_limit(simd, mesh, run, direction));
            if limit <= best { best } else { best.max(search(run)) }
        })
    });
    best_of_tasks.into_iter().fold(least, f64::max)
}

/// An upper bound on the support of a run of vertices, or NaN. Where they are in no order, as in many
/// point clouds, every run's box is as large as the mesh's and rules nothing out.
#[simd]
fn closer_limit<S: Simd>(simd: S, mesh: &Mesh, run: usize, direction: DVec3) -> f64 {
    let (first, length) = (run * Mesh::RUN, direction.abs().max_element());
    let (unit, last) = ((direction / length).as_vec3(), mesh.positions.len() as i32 - 1);
    let bounds = mesh.run_bounds[run];
    // The margin covers rounding and underflow, and is infinite wherever a sum could overflow.
    let largest_sum = 2.0 * unit.abs().dot(bounds.min.abs().max(bounds.max.abs()));
    let margin = largest_sum * 1e-6 + 1e-30;
    let mut most = Floats::splat(simd, f32::NEG_INFINITY);
    for first in (first..first + Mesh::RUN).step_by(LANES) {
        let numbers = Stored::new((Ints::lane_numbers(simd) + first as i32).min(last));
        most = gather_vectors(simd, &mesh.positions, &numbers).dot(unit).max(most);
    }
    f64::from(most.to_array().into_iter().fold(f32::MIN, f32::max) + margin) * length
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
            assert_eq!(Some(mesh_support(&mesh, &[], direction)), supports.reduce(f64::max));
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
