//! The public [`Scene`], which hands each call on to the part that does the work.
//!
//! The methods that change a scene are in [`builder`](super::builder).

use std::path::PathBuf;

use glam::DVec3;

use super::animation::{Animation, Animator, PoseTarget, RigInstance, VariantSets};
use super::bounds::Scope;
use super::framing::{Framer, Supports};
use super::load_report::LoadReport;
use super::{
    Bounds, Camera, Geometry, Light, NamedCamera, ScalarInfo, Topology, demo, exposure,
    named_camera, view_warnings,
};
use crate::error::Error;
use crate::memory::{self, Collect};
use crate::options::{Axis, Options, Selection, Settings, Size, Viewpoint};
use crate::parallel;

/// Meshes, materials, lights and cameras.
///
/// Get one from [`load`](crate::load) or [`Scene::demo`], or [add](Scene::add) to the empty
/// default. A clone shares the meshes and textures, and so is cheap.
#[derive(Clone, Default)]
pub struct Scene {
    pub(crate) geometry: Geometry,
    pub(crate) lights: Vec<Light>,
    pub(crate) cameras: Vec<NamedCamera>,
    pub(crate) up: Axis,
    pub(crate) animator: Animator,
    pub(crate) variant_sets: Option<VariantSets<Scene>>,
    pub(crate) report: LoadReport,
}

/// # Geometry
impl Scene {
    /// A small scene that needs no file.
    pub fn demo() -> Self {
        Self { geometry: demo::geometry(), ..Self::default() }
    }

    /// How many objects there are. An object is one mesh in one place, with one material.
    pub fn object_count(&self) -> u32 {
        self.geometry.instances.len() as u32
    }

    /// The number of triangles. A mesh counts once for each of its instances.
    pub fn triangle_count(&self) -> u64 {
        self.geometry.count(Topology::Triangles)
    }

    /// The number of line segments, counted in the same way as triangles.
    pub fn line_count(&self) -> u64 {
        self.geometry.count(Topology::Lines)
    }

    /// The number of points, counted in the same way as triangles.
    pub fn point_count(&self) -> u64 {
        self.geometry.count(Topology::Points)
    }

    /// The number of Gaussian splats, counted in the same way as triangles.
    pub fn splat_count(&self) -> u64 {
        self.geometry.count(Topology::Splats)
    }

    /// The bounding box of the geometry in world space, or `None` if there is no geometry. It is
    /// exact, except that the parts that a CSG operation removes from a solid may still count.
    pub fn bounds(&self) -> Option<Bounds> {
        self.geometry.bounds()
    }

    /// Like [`bounds`](Self::bounds), but without what framing leaves out: stray points, and
    /// objects that are fully transparent or scaled to nothing. If that is all, they count.
    pub fn visible_bounds(&self) -> Option<Bounds> {
        self.geometry.visible_bounds()
    }

    /// The numbers that its vertices or points have besides their position, normal and colour, in
    /// the order of the file. [`Options::color_by`] can show each.
    pub fn scalars(&self) -> Vec<ScalarInfo> {
        self.geometry.scalars()
    }

    /// An object's name in its file. Objects are numbered as in an [`IdImage`](crate::IdImage).
    pub fn object_name(&self, object: u32) -> Option<&str> {
        self.geometry.instance_name(object as usize)
    }

    /// The name of an object's material.
    pub fn material_name(&self, object: u32) -> Option<&str> {
        self.geometry.material_name(object as usize)
    }

    /// How many triangles an object has. One of lines or points has none.
    pub fn object_triangle_count(&self, object: u32) -> Option<u64> {
        let mesh = &self.geometry.meshes[self.geometry.instances.get(object as usize)?.mesh];
        Some(if mesh.topology == Topology::Triangles { mesh.primitives.len() as u64 } else { 0 })
    }

    /// Decides how automatic [exposure] dims the lights, for a reader whose format has them in
    /// photometric units.
    pub(crate) fn set_auto_exposure(&mut self) {
        let bounds = (!self.lights.is_empty()).then(|| self.geometry.visible_bounds()).flatten();
        let gain = bounds.map_or(1.0, |bounds| exposure::gain(&self.lights, bounds));
        self.lights.iter_mut().for_each(|light| light.auto_gain = gain);
    }

    /// Adds a shadow catcher under the lowest point, as measured along `up`.
    pub(crate) fn add_ground(&mut self, up: DVec3) {
        self.geometry.add_ground(up, self.animator.bounds_at_rest());
    }
}

/// # Cameras
impl Scene {
    /// The names of the file's cameras, in the order that [`Viewpoint::camera`] counts them.
    pub fn camera_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> + Clone {
        named_camera::numbered(&self.cameras).into_iter().map(|camera| camera.name.as_deref())
    }

    /// The camera that `viewpoint` describes, for a picture of the given size. Framing leaves out
    /// what is fully transparent or scaled to nothing, and stray points.
    pub fn camera(&self, viewpoint: &Viewpoint, size: Size) -> Result<Camera, Error> {
        memory::catch(|| self.framer(&self.supports()).camera(viewpoint, size))
    }

    /// `count` cameras in equal steps of one turn around the world's vertical, starting from
    /// `viewpoint`. If that frames the scene, they stand back far enough to frame it from up to 72
    /// angles all around. There can be a million at most.
    pub fn turntable(
        &self,
        viewpoint: &Viewpoint,
        size: Size,
        count: u32,
    ) -> Result<Vec<Camera>, Error> {
        memory::catch(|| self.framer(&self.supports()).turntable(viewpoint, size, count))
    }

    /// The camera for each of `moments`. A camera of the file follows the file's animation. Any
    /// other camera stands still, and frames all the moments.
    pub fn cameras_over(
        &self,
        moments: &[Selection],
        viewpoint: &Viewpoint,
        size: Size,
    ) -> Result<Vec<Camera>, Error> {
        memory::catch(|| self.find_cameras_over(moments, viewpoint, size))
    }

    fn find_cameras_over(
        &self,
        moments: &[Selection],
        viewpoint: &Viewpoint,
        size: Size,
    ) -> Result<Vec<Camera>, Error> {
        if self.framer(&self.supports()).names_placed_camera(viewpoint)? {
            let camera_at = |moment| self.select(moment)?.camera(viewpoint, size);
            return moments.iter().map(camera_at).try_collect_fallibly();
        }
        // Only the supports of each pose are kept, so memory does not grow with their number.
        let of_all_poses = |directions: &[DVec3], scope| {
            let of_pose = |moment| Ok(self.select(moment)?.geometry.supports(directions, scope));
            let mut greatest = vec![f64::NEG_INFINITY; directions.len()];
            for supports in parallel::map(moments, of_pose) {
                let supports: Result<Vec<f64>, Error> = supports;
                greatest.iter_mut().zip(supports?).for_each(|(all, own)| *all = all.max(own));
            }
            Ok(greatest)
        };
        Ok(memory::filled(self.framer(&of_all_poses).camera(viewpoint, size)?, moments.len()))
    }

    fn supports(&self) -> impl Fn(&[DVec3], Scope) -> Result<Vec<f64>, Error> {
        |directions, scope| Ok(self.geometry.supports(directions, scope))
    }

    fn framer<'a>(&'a self, supports: Supports<'a>) -> Framer<'a> {
        Framer { supports, cameras: &self.cameras, up: self.up }
    }
}

/// # Animations and material variants
impl Scene {
    /// The animations of all its models, in the order that [`Selection::animation`] counts them.
    pub fn animations(&self) -> Vec<Animation> {
        self.animator.animations()
    }

    /// The names of the variants of its materials, and then those of USD's variant sets, each as
    /// `SET=NAME`.
    pub fn variant_names(&self) -> &[String] {
        &self.animator.variants
    }

    /// How long the animation that `selection` picks runs, in seconds. It fails if there is none.
    pub fn duration(&self, selection: &Selection) -> Result<f64, Error> {
        self.animator.duration(selection)
    }

    /// The scene in another pose or material variant. It shares all that has not changed with this
    /// one. It fails if the scene lacks the animation or variant, or is given a time and has no
    /// animation.
    ///
    /// A variant of a USD file can change anything, so the model is read again, and the result has
    /// its own [warnings](Self::warnings). That fails if the scene was changed after loading.
    pub fn select(&self, selection: &Selection) -> Result<Self, Error> {
        memory::catch(|| {
            let wanted = selection.variant.as_deref();
            let sets = self.variant_sets.as_ref();
            let choices =
                sets.zip(wanted).and_then(|(it, own)| it.choices(own, self.variant_names()));
            let mut scene = match sets.filter(|sets| sets.chosen.as_deref() != choices) {
                Some(sets) => {
                    let (scene, sets) = sets.choose(choices)?;
                    Self { variant_sets: Some(sets), ..scene }
                }
                None => self.clone(),
            };
            let mut selection = selection.clone();
            selection.variant.take_if(|_| choices.is_some());
            let (animator, target) = scene.animator_and_target();
            animator.select(&selection, target)?;
            Ok(scene)
        })
    }

    /// Notes that the scene is no longer what its file says.
    pub(super) fn mark_as_edited(&mut self) {
        self.variant_sets.iter_mut().for_each(|sets| sets.is_edited = true);
    }

    /// See [`Animator::add`].
    pub(crate) fn add_rig_instance(&mut self, model: RigInstance) {
        let (animator, target) = self.animator_and_target();
        animator.add(model, target);
    }

    fn animator_and_target(&mut self) -> (&mut Animator, PoseTarget<'_>) {
        let Self { geometry, lights, cameras, animator, .. } = self;
        (animator, PoseTarget { geometry, lights, cameras })
    }
}

/// # What loading found
impl Scene {
    /// The unit of length, such as "meter" or "inch", if the file states one.
    pub fn unit(&self) -> Option<&str> {
        self.report.unit
    }

    /// The names of the file's scenes or plates, in the order that
    /// [`Loader::scene`](crate::Loader::scene) counts them.
    pub fn scene_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> + Clone {
        self.report.scenes.iter().map(Option::as_deref)
    }

    /// How a scene file asks to be drawn and compared. For a model, the defaults.
    pub fn settings(&self) -> &Settings {
        &self.report.settings
    }

    /// The files that the scene was read from or names, with their links resolved.
    pub fn files(&self) -> &[PathBuf] {
        &self.report.files
    }

    /// What was wrong with the file but did not stop it from loading, one line each.
    pub fn warnings(&self) -> &[String] {
        &self.report.warnings
    }

    /// What is guessed or cropped in a picture with this viewpoint and these options, one line
    /// each. These come in addition to the [warnings](Self::warnings) from loading.
    pub fn view_warnings(&self, viewpoint: &Viewpoint, options: &Options) -> Vec<String> {
        let warnings = [
            view_warnings::guessed_up(&self.report, viewpoint),
            view_warnings::up_by_floor(&self.report, self.up, viewpoint),
            view_warnings::stray_points(&self.geometry, viewpoint),
            view_warnings::cropped_camera(&self.cameras, viewpoint, options.size),
            view_warnings::unused_coloring(&self.geometry, options),
            view_warnings::dimmed_lights(&self.lights, options),
        ];
        warnings.into_iter().flatten().collect()
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Scene")
            .field("instances", &self.geometry.instances.len())
            .field("triangles", &self.triangle_count())
            .finish_non_exhaustive()
    }
}
