//! A model or shape whose meshes are in the scene already, ready to be placed any number of times.

use glam::DAffine3;

use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::memory::Grow;
use crate::options::Axis;
use crate::scene::animation::{RigInstance, VariantMapping};
use crate::scene::{CameraSource, Instance, Light, NamedCamera, Scene};

#[derive(Clone, Default)]
pub(super) struct Prototype {
    pub instances: Vec<Instance>,
    pub lights: Vec<Light>,
    pub cameras: Vec<NamedCamera>,
    pub rig: Option<RigInstance>,
    /// The materials of variants. Instance numbers count from the prototype's first instance.
    pub variant_mappings: Vec<VariantMapping>,
    pub up: Axis,
}

impl Prototype {
    /// Charges for one more placement.
    pub fn charge(&self, context: &Context) -> Result<(), Problem> {
        let names = self.cameras.iter().flat_map(|camera| [&camera.name, &camera.node_name]);
        let bytes = 4 * size_of_val(&*self.instances)
            + size_of_val(&*self.lights)
            + size_of_val(&*self.cameras)
            + size_of_val(&*self.variant_mappings)
            + names.flatten().map(String::len).sum::<usize>();
        context.charge(bytes as u64)
    }

    pub fn place(self, to_world: DAffine3, scene: &mut Scene) {
        let first_instance = scene.geometry.instances.len();
        let first_light = scene.lights.len();
        let first_camera = scene.cameras.len();
        let moved =
            |own: VariantMapping| VariantMapping { instance: first_instance + own.instance, ..own };
        scene
            .animator
            .variant_mappings
            .extend_fallibly(self.variant_mappings.into_iter().map(moved));
        scene
            .geometry
            .instances
            .extend_fallibly(self.instances.into_iter().map(|own| own.transformed(to_world)));
        scene
            .lights
            .extend_fallibly(self.lights.into_iter().map(|light| light.transformed(to_world)));
        for mut camera in self.cameras {
            if let CameraSource::Placed(placed) = &mut camera.source {
                *placed = placed.transformed(to_world);
            }
            scene.cameras.push_fallibly(camera);
        }
        if let Some(mut rig) = self.rig {
            rig.to_world = to_world;
            (rig.first_instance, rig.first_light, rig.first_camera) =
                (first_instance, first_light, first_camera);
            scene.add_rig_instance(rig);
        }
    }
}
