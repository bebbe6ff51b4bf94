//! Drawing one view: its images, its camera and its warnings.

use bytemuck::cast_slice;
use rastile::{
    Background, Camera, CameraMatrices, Error, Frame, LinearImage, Options, Outputs, Renderer,
    Settings, Size,
};

use crate::common::blank::Blank;

/// How many numbers [`View::camera_numbers`] gives.
pub const CAMERA_NUMBERS: usize = 5 * 16 + 9 + 5;

/// The images that Python asks for.
#[derive(Clone, Copy, Default)]
pub struct Wanted {
    outputs: Outputs,
    linear: bool,
}

impl Wanted {
    pub fn named<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        let mut wanted = Self::default();
        for name in names {
            wanted.outputs.color |= name == "color";
            wanted.outputs.depth |= name == "depth";
            wanted.outputs.normals |= name == "normals";
            wanted.outputs.ids |= name == "ids";
            wanted.linear |= name == "linear";
        }
        wanted
    }
}

pub struct View {
    pub frame: Frame,
    pub linear: Option<LinearImage>,
    pub camera: CameraMatrices,
    pub warnings: Vec<String>,
}

impl View {
    pub fn draw(
        renderer: &mut Renderer,
        settings: &Settings,
        wanted: Wanted,
    ) -> Result<Self, Error> {
        let Settings { viewpoint, options, .. } = settings;
        let camera = renderer.scene().camera(viewpoint, options.size)?;
        let mut view = Self {
            frame: renderer.render_frame(&camera, options, wanted.outputs)?,
            linear: wanted.linear.then(|| renderer.render_linear(&camera, options)).transpose()?,
            camera: renderer.camera_matrices(&camera, options)?,
            warnings: renderer.scene().view_warnings(viewpoint, options),
        };
        let emptiness = view.emptiness(renderer, &camera, options)?;
        view.warnings.extend(emptiness);
        Ok(view)
    }

    /// The bytes of the image that Python calls `name`, or none if it was not drawn.
    pub fn bytes(&self, name: &str) -> &[u8] {
        let bytes = match name {
            "color" => self.frame.color.as_ref().map(|it| cast_slice(it.pixels())),
            "depth" => self.frame.depth.as_ref().map(|it| cast_slice(it.distances())),
            "normals" => self.frame.normals.as_ref().map(|it| cast_slice(it.normals())),
            "ids" => self.frame.ids.as_ref().map(|it| cast_slice(it.ids())),
            _ => self.linear.as_ref().map(|it| cast_slice(it.pixels())),
        };
        bytes.unwrap_or_default()
    }

    /// The camera, in the order in which `rastile._camera` takes it apart.
    pub fn camera_numbers(&self) -> Vec<f64> {
        let it = &self.camera;
        let size = [it.width, it.height].map(f64::from);
        [
            it.camera_to_world_opencv.as_flattened(),
            it.world_to_camera_opencv.as_flattened(),
            it.camera_to_world_opengl.as_flattened(),
            it.world_to_camera_opengl.as_flattened(),
            it.projection_opengl.as_flattened(),
            it.intrinsics.as_flattened(),
            &[it.near, it.far, size[0], size[1], it.orthographic.into()],
        ]
        .concat()
    }

    /// The warning that the images show nothing, if they do.
    fn emptiness(
        &self,
        renderer: &mut Renderer,
        camera: &Camera,
        options: &Options,
    ) -> Result<Option<String>, Error> {
        let Frame { color, depth, normals, ids, .. } = &self.frame;
        let blank = match (color, &self.linear) {
            (Some(color), _) => find_blank(color.pixels(), renderer, camera, options)?,
            (_, Some(linear)) => find_blank(linear.pixels(), renderer, camera, options)?,
            _ => None,
        };
        let has_empty_data = match (depth, normals, ids) {
            (Some(depth), ..) => depth.distances().iter().all(|&distance| distance == 0.0),
            (_, Some(normals), _) => normals.normals().iter().all(|normal| *normal == [0.0; 3]),
            (.., Some(ids)) => ids.ids().iter().all(|&[object, _]| object < 0),
            _ => false,
        };
        Ok(blank.map(|blank| blank.to_string()).or_else(|| {
            has_empty_data.then(|| {
                format!(
                    "the depth, normals or ids are empty: no pixel's centre has a surface with an alpha of at least {}; a lower data_alpha takes in translucent ones",
                    options.data_alpha
                )
            })
        }))
    }
}

fn find_blank<T: PartialEq>(
    pixels: &[T],
    renderer: &mut Renderer,
    camera: &Camera,
    options: &Options,
) -> Result<Option<Blank>, Error> {
    // In front of the environment, the full check draws every frame twice. One tile of ids nearly
    // always settles it.
    if options.background == Background::Environment && pixels.iter().any(|it| *it != pixels[0]) {
        let (mut small, size) = (options.clone(), options.size);
        let step = size.width().max(size.height()).div_ceil(64);
        small.size = Size::new(size.width().div_ceil(step), size.height().div_ceil(step))?;
        if renderer.render_ids(camera, &small)?.ids().iter().any(|&[object, _]| object >= 0) {
            return Ok(None);
        }
    }
    Blank::find(pixels, renderer, camera, options)
}
