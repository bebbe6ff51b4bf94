//! Making a cloud of a file's splats, and the encodings that several formats share.

use std::f32::consts::FRAC_1_SQRT_2;

use glam::{DAffine3, DVec3, Vec3};

use crate::import::context::Context;
use crate::import::meshing::Origin;
use crate::import::problem::{Problem, bail};
use crate::memory::Grow;
use crate::options::Axis;
use crate::parallel;
use crate::scene::{
    Gaussian, Instance, Material, Mesh, SH_COEFFICIENTS, SH_CONSTANT, Scene, SplatModel, Splats,
    Topology,
};
use crate::simd::large_zeroed;

const SPLATS_PER_TASK: usize = 1 << 12;

/// Gives the centre of the splat with a number, and all else about it.
pub(in crate::import) type Decode<'a> = &'a (dyn Fn(usize) -> (DVec3, Gaussian) + Sync);

pub(in crate::import) struct Cloud {
    mesh: Mesh,
    /// From the mesh's own space to the file's.
    to_file: DAffine3,
}

/// Checks the number of splats that a file states, before anything is unpacked for them.
pub(in crate::import) fn check_count(count: usize, context: &Context) -> Result<(), Problem> {
    context.check_primitives(count as u64)?;
    context.check_mesh_size(count)
}

impl Cloud {
    pub fn new(
        count: usize,
        model: SplatModel,
        decode: Decode,
        context: &Context,
    ) -> Result<Self, Problem> {
        let sample = (0..count).step_by(Origin::sample_stride(count));
        let origin = Origin::of_sample(sample.map(|number| decode(number).0));
        let mesh = mesh_of(count, model, decode, origin, context)?;
        Ok(Self { mesh, to_file: origin.to_file() })
    }

    /// `stated_up` is the axis that the file names. Without one, `usual_up` is only a habit.
    pub fn into_scene(self, stated_up: Option<Axis>, usual_up: Axis) -> Scene {
        let mut scene = Scene { up: stated_up.unwrap_or(usual_up), ..Scene::default() };
        scene.report.may_find_floor = stated_up.is_none();
        let material = scene.geometry.add_material(Material::default());
        scene.geometry.meshes.push_fallibly(self.mesh.into());
        scene.geometry.instances.push_fallibly(Instance::new(0, material, self.to_file));
        scene
    }
}

/// The splats, stored relative to `origin`.
pub(in crate::import) fn mesh_of(
    count: usize,
    model: SplatModel,
    decode: Decode,
    origin: Origin,
    context: &Context,
) -> Result<Mesh, Problem> {
    check_count(count, context)?;
    context.charge((count * model.bytes_per_splat()) as u64)?;
    let per_unit = origin.to_file().matrix3.x_axis.x.recip() as f32;

    let (mut positions, mut splats) = (large_zeroed(count), Splats::new(count, model));
    let runs = positions.chunks_mut(SPLATS_PER_TASK).zip(splats.runs_mut(SPLATS_PER_TASK));
    let lost = parallel::map(runs.enumerate(), |(task, (centers, mut run))| {
        let mut lost = 0;
        for (number, stored) in centers.iter_mut().enumerate() {
            let (center, mut splat) = decode(task * SPLATS_PER_TASK + number);
            (*stored, splat.scale) = (origin.localize(center), splat.scale * per_unit);
            if stored.is_finite() && splat.is_finite() {
                run.set(number, &splat);
            } else {
                (*stored, lost) = (Vec3::NAN, lost + 1);
            }
        }
        lost
    });
    match lost.into_iter().sum::<usize>() {
        0 => {}
        lost if lost == count => bail!("no splat's values are all finite"),
        lost => context.warn(format_args!("splats that are not finite are left out: {lost}")),
    }
    let splats = Some(splats.into());
    let mut mesh = Mesh { topology: Topology::Splats, positions, splats, ..Mesh::default() };
    mesh.find_bounds();
    Ok(mesh)
}

/// The degree that is drawn of harmonics that have this many coefficients above the constant one.
pub(in crate::import) fn degree_of(count: usize, context: &Context) -> Result<usize, Problem> {
    let degree = (count + 1).isqrt() - 1;
    if degree * (degree + 2) != count {
        bail!("{count} coefficients for each colour are not whole degrees of harmonics");
    }
    let most = SH_COEFFICIENTS.len() - 1;
    if degree > most {
        context.warn(format_args!("the harmonics above degree {most} are left out"));
    }
    Ok(degree.min(most))
}

/// The colour that has these coefficients of degree 0.
pub(in crate::import) fn color_of(coefficients: Vec3) -> Vec3 {
    coefficients * SH_CONSTANT + 0.5
}

/// Undoes the logit in which training keeps an opacity.
pub(in crate::import) fn sigmoid(logit: f32) -> f32 {
    1.0 / (1.0 + libm::expf(-logit))
}

/// A unit quaternion from its three smallest components, each scaled to `-1..=1`, and the place of
/// the largest.
pub(in crate::import) fn from_smallest_three(smallest: Vec3, largest: usize) -> [f32; 4] {
    let smallest = smallest * FRAC_1_SQRT_2;
    let mut components =
        smallest.extend((1.0 - smallest.length_squared()).max(0.0).sqrt()).to_array();
    components[largest..].rotate_right(1);
    components
}

/// Puts a quaternion's w, which most formats have first, last.
pub(in crate::import) fn w_first([w, x, y, z]: [f32; 4]) -> glam::Quat {
    glam::Quat::from_xyzw(x, y, z, w)
}
