//! Drawing and writing the outputs of one loaded scene.

use std::path::{Path, PathBuf};

use rastile::{Camera, DepthImage, Error, Options, Outputs, Renderer};

use super::output::OutputKind;
use super::sequence::Shot;
use crate::common::blank::Blank;
use crate::common::console::write_stdout;
use crate::common::outcome::Outcome;

pub struct OutputWriter {
    renderer: Renderer,
    options: Options,
    /// If no setting places the camera, a blank picture is an error rather than a warning.
    has_automatic_camera: bool,
    findings: Findings,
}

/// What was amiss in the outputs of one view.
#[derive(Default)]
struct Findings {
    /// Why the last blank picture was blank.
    blank: Option<Blank>,
    has_empty_data: bool,
    /// The range of the depths, once one has not fitted a 16-bit PNG.
    unfitting_depths: Option<[f32; 2]>,
}

impl OutputWriter {
    pub fn new(renderer: Renderer, options: Options, has_automatic_camera: bool) -> Self {
        Self { renderer, options, has_automatic_camera, findings: Findings::default() }
    }

    /// The warnings about all that has been written since the last call.
    pub fn take_warnings(&mut self) -> Vec<String> {
        let Findings { blank, has_empty_data, unfitting_depths } =
            std::mem::take(&mut self.findings);
        let empty_data = (has_empty_data && blank.is_none()).then(|| {
            format!(
                "the depth, normals or ids are empty, though the picture is not: no pixel's centre has a surface with an alpha of at least {}; a lower --data-alpha takes in translucent ones",
                self.options.data_alpha
            )
        });
        let saturation = unfitting_depths.map(|[near, far]| {
            format!(
                "depths from {near} to {far} do not all fit a 16-bit PNG at this --depth-scale, so some saturate at 65535 or round to 0"
            )
        });
        [blank.map(|blank| blank.to_string()), empty_data, saturation]
            .into_iter()
            .flatten()
            .collect()
    }

    /// Moves the scene to the shot's moment of the animation.
    pub fn pose_scene(&mut self, shot: &Shot) -> Result<(), Error> {
        let Some(selection) = &shot.selection else { return Ok(()) };
        self.renderer.set_scene(self.renderer.scene().select(selection)?)
    }

    /// Writes all outputs of one shot.
    pub fn write_stills(&mut self, outputs: &[(OutputKind, PathBuf)], camera: &Camera) -> Outcome {
        // The picture comes first, so that nothing is written if it is refused as blank.
        for (kind, path) in outputs {
            self.write_unless_data(*kind, camera, path)?;
        }
        let path_of =
            |wanted| outputs.iter().find(|(kind, _)| *kind == wanted).map(|(_, path)| path);
        let paths @ [depth_path, normals_path, ids_path] =
            [OutputKind::Depth, OutputKind::Normals, OutputKind::Ids].map(path_of);
        if paths == [None; 3] {
            return Ok(());
        }
        let mut wanted = Outputs::default();
        [wanted.depth, wanted.normals, wanted.ids] = paths.map(|path| path.is_some());
        let frame = self.renderer.render_frame(camera, &self.options, wanted)?;
        if let Some((depth, path)) = frame.depth.zip(depth_path) {
            self.save_depth(&depth, path)?;
        }
        if let Some((normals, path)) = frame.normals.zip(normals_path) {
            self.findings.has_empty_data |=
                normals.normals().iter().all(|normal| *normal == [0.0; 3]);
            normals.save(path)?;
        }
        if let Some((ids, path)) = frame.ids.zip(ids_path) {
            self.findings.has_empty_data |= ids.ids().iter().all(|&[object, _]| object < 0);
            ids.save(path)?;
        }
        Ok(())
    }

    fn save_depth(&mut self, depth: &DepthImage, path: &Path) -> Outcome {
        self.findings.has_empty_data |= depth.distances().iter().all(|&distance| distance == 0.0);
        let is_png = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("png"));
        let Some(scale) = self.options.depth_scale.filter(|_| is_png) else {
            return Ok(depth.save(path)?);
        };
        if depth.save_scaled(path, scale)? > 0 {
            self.findings.widen_depth_range(depth.distances());
        }
        Ok(())
    }

    fn write_unless_data(&mut self, kind: OutputKind, camera: &Camera, path: &Path) -> Outcome {
        let Self { renderer, options, .. } = self;
        Ok(match kind {
            OutputKind::Picture | OutputKind::Stdout | OutputKind::Animation => {
                let image = renderer.render(camera, options)?;
                self.check_for_blank(image.pixels(), camera)?;
                if kind == OutputKind::Stdout {
                    return write_stdout(|output| image.write_png(output));
                }
                image.save(path)
            }
            OutputKind::Linear => {
                let image = renderer.render_linear(camera, options)?;
                self.check_for_blank(image.pixels(), camera)?;
                image.save(path)
            }
            OutputKind::Drawing => {
                let drawing = renderer.draw(camera, options)?;
                self.record_blank(Blank::find_in_drawing(&drawing, self.options.drawing))?;
                drawing.save(path)
            }
            OutputKind::Depth | OutputKind::Normals | OutputKind::Ids => Ok(()),
            OutputKind::Camera => renderer.camera_matrices(camera, options)?.save(path),
        }?)
    }

    pub fn write_animation(
        &mut self,
        shots: &[Shot],
        frames_per_second: u16,
        path: &Path,
    ) -> Outcome {
        let frames = shots.iter().map(|shot @ Shot { camera, .. }| {
            self.pose_scene(shot)?;
            let image = self.renderer.render(camera, &self.options)?;
            let blank = Blank::find(image.pixels(), &mut self.renderer, camera, &self.options)?;
            self.findings.blank = blank.or(self.findings.blank);
            Ok(image)
        });
        Ok(rastile::save_animation(path, frames_per_second, frames)?)
    }

    fn check_for_blank<T: PartialEq>(&mut self, pixels: &[T], camera: &Camera) -> Outcome {
        let blank = Blank::find(pixels, &mut self.renderer, camera, &self.options)?;
        self.record_blank(blank)
    }

    fn record_blank(&mut self, blank: Option<Blank>) -> Outcome {
        if self.has_automatic_camera {
            blank.map_or(Ok(()), |blank| blank.check_automatic_view(self.options.size))?;
        }
        self.findings.blank = blank.or(self.findings.blank);
        Ok(())
    }
}

impl Findings {
    fn widen_depth_range(&mut self, distances: &[f32]) {
        let [near, far] = self.unfitting_depths.get_or_insert([f32::INFINITY, 0.0]);
        for &distance in distances.iter().filter(|&&distance| distance != 0.0) {
            (*near, *far) = (near.min(distance), far.max(distance));
        }
    }
}
