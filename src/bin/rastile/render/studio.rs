//! Drawing and writing the outputs of one loaded scene.

use std::path::Path;

use rastile::{Camera, Error, Options, Renderer};

use super::plan::Product;
use super::sequence::Shot;
use crate::blank::Blank;
use crate::{Outcome, print_with};

pub struct Studio {
    pub renderer: Renderer,
    pub options: Options,
    /// The camera is the automatic one.
    pub must_show: bool,
    /// Why the last blank picture was blank.
    pub blank: Option<Blank>,
}

impl Studio {
    pub fn set_up(&mut self, shot: &Shot) -> Result<(), Error> {
        let Some(moment) = &shot.moment else { return Ok(()) };
        self.renderer.set_scene(self.renderer.scene().select(moment)?)
    }

    pub fn write(&mut self, product: Product, camera: &Camera, path: &Path) -> Outcome {
        let (renderer, options) = (&mut self.renderer, &self.options);
        Ok(match product {
            Product::Picture | Product::Stream | Product::Animation => {
                let image = renderer.render(camera, options)?;
                self.inspect(image.pixels(), camera)?;
                if product == Product::Stream {
                    return print_with(|output| image.write_png(output));
                }
                image.save(path)
            }
            Product::Linear => {
                let image = renderer.render_linear(camera, options)?;
                self.inspect(image.pixels(), camera)?;
                image.save(path)
            }
            Product::Drawing => {
                let drawing = renderer.draw(camera, options)?;
                self.note(Blank::find_in_drawing(&drawing, self.options.drawing))?;
                drawing.save(path)
            }
            Product::Depth => renderer.render_depth(camera, options)?.save(path),
            Product::Normals => renderer.render_normals(camera, options)?.save(path),
            Product::Ids => renderer.render_ids(camera, options)?.save(path),
            Product::Camera => renderer.camera_matrices(camera, options)?.save(path),
        }?)
    }

    pub fn animate(&mut self, shots: &[Shot], frames_per_second: u16, path: &Path) -> Outcome {
        let frames = shots.iter().map(|shot @ Shot { camera, .. }| {
            self.set_up(shot)?;
            let image = self.renderer.render(camera, &self.options)?;
            let blank = Blank::find(image.pixels(), &mut self.renderer, camera, &self.options)?;
            self.blank = blank.or(self.blank);
            Ok(image)
        });
        Ok(rastile::save_animation(path, frames_per_second, frames)?)
    }

    fn inspect<T: PartialEq>(&mut self, pixels: &[T], camera: &Camera) -> Outcome {
        let blank = Blank::find(pixels, &mut self.renderer, camera, &self.options)?;
        self.note(blank)
    }

    fn note(&mut self, blank: Option<Blank>) -> Outcome {
        if self.must_show {
            blank.map_or(Ok(()), |blank| blank.blame_model(self.options.size))?;
        }
        self.blank = blank.or(self.blank);
        Ok(())
    }
}
