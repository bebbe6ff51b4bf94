//! Noticing a picture that shows nothing, and finding out why.

use std::fmt;

use rastile::{
    Antialiasing, Background, Camera, Drawing, DrawingStyle, Error, Options, Quality, Renderer,
    Size, Switch,
};

use super::outcome::Outcome;

/// The reason why a picture is blank.
#[derive(Clone, Copy, PartialEq)]
pub enum Blank {
    NothingInView,
    NoLines,
    LikeTheBackground,
}

impl Blank {
    /// Checks the `pixels` that were drawn with this camera and these options.
    ///
    /// If they may be blank, the scene is drawn again on a transparent background, whose alpha
    /// shows which pixels the geometry covers.
    pub fn find<T: PartialEq>(
        pixels: &[T],
        renderer: &mut Renderer,
        camera: &Camera,
        options: &Options,
    ) -> Result<Option<Self>, Error> {
        let is_uniform = pixels.iter().all(|pixel| *pixel == pixels[0]);
        if !is_uniform && options.background != Background::Environment {
            return Ok(None);
        }
        let mut bare = options.clone();
        bare.background = Background::Transparent;
        bare.shadows = Switch::Off;
        bare.ambient_occlusion = Switch::Off;
        // Supersampling would only make the probe slow.
        bare.quality = Quality::Draft;
        bare.antialiasing = match (options.quality, options.antialiasing) {
            (_, Antialiasing::None) | (Quality::Draft, Antialiasing::Auto) => Antialiasing::None,
            _ => Antialiasing::Msaa4,
        };
        let probe = renderer.render(camera, &bare)?;
        let uncovered = probe.pixels().iter().filter(|&&[.., alpha]| alpha == 0).count();
        if uncovered == pixels.len() {
            // Clear glass has no alpha, but it is visible because it refracts the environment.
            let has_glass = !is_uniform
                && renderer.render_ids(camera, &bare)?.ids().iter().any(|id| id[0] >= 0);
            return Ok((!has_glass).then_some(Self::NothingInView));
        } else if uncovered > 0 {
            return Ok(is_uniform.then_some(Self::LikeTheBackground));
        }
        // Geometry that fills the view in one colour is blank only in the background's colour.
        let Some([red, green, blue]) = options.background.color() else { return Ok(None) };
        Ok((renderer.render(camera, options)?.pixels()[0] == [red, green, blue, 255])
            .then_some(Self::LikeTheBackground))
    }

    /// Turns a blank picture into an error. This is for the automatic camera: it frames the whole
    /// model, so if it sees nothing, something is wrong with the model.
    pub fn check_automatic_view(self, size: Size) -> Outcome {
        // A picture of a few pixels can miss any model.
        let is_large = u64::from(size.width()) * u64::from(size.height()) >= 32 * 32;
        if is_large && self != Self::LikeTheBackground {
            return Err(format!("{self}; another --view may show something").into());
        }
        Ok(())
    }

    pub fn find_in_drawing(drawing: &Drawing, style: DrawingStyle) -> Option<Self> {
        drawing.is_blank().then_some(match style {
            _ if !drawing.is_empty() => Self::LikeTheBackground,
            DrawingStyle::Filled => Self::NothingInView,
            _ => Self::NoLines,
        })
    }
}

impl fmt::Display for Blank {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::NothingInView => "the picture is blank: all is out of view, too thin, fully transparent or facing away",
            Self::NoLines => "the drawing is blank: no silhouette, crease or boundary is in view",
            Self::LikeTheBackground => "the picture is blank: all that is in view has the colour of the background",
        })
    }
}
