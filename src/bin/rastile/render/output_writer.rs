//! Drawing and writing the outputs of one loaded scene.

use std::path::Path;

use rastile::{Camera, Error, Options, Renderer};

use super::output::OutputKind;
use super::sequence::Shot;
use crate::common::blank::Blank;
use crate::common::console::write_stdout;
use crate::common::outcome::Outcome;

pub struct OutputWriter {
    pub renderer: Renderer,
    pub options: Options,
    /// If no setting places the camera, a blank picture is an error rather than a warning.
    pub has_automatic_camera: bool,
    /// Why the last blank picture was blank.
    pub blank: Option<Blank>,
}

impl OutputWriter {
    /// Moves the scene to the shot's moment of the animation.
    pub fn pose_scene(&mut self, shot: &Shot) -> Result<(), Error> {
        let Some(selection) = &shot.selection else { return Ok(()) };
        self.renderer.set_scene(self.renderer.scene().select(selection)?)
    }

    pub fn write(&mut self, kind: OutputKind, camera: &Camera, path: &Path) -> Outcome {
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
            OutputKind::Depth => renderer.render_depth(camera, options)?.save(path),
            OutputKind::Normals => renderer.render_normals(camera, options)?.save(path),
            OutputKind::Ids => renderer.render_ids(camera, options)?.save(path),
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
            self.blank = blank.or(self.blank);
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
        self.blank = blank.or(self.blank);
        Ok(())
    }
}
