//! Noticing a picture that shows nothing, and finding out why.

use std::fmt;

use rastile::{
    Antialiasing, Background, Camera, Drawing, DrawingStyle, Error, Options, Quality, Renderer,
    Switch,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Blank {
    NothingInView,
    NoLines,
    LikeTheBackground,
}

impl Blank {
    /// `pixels` are those of the picture that was drawn with this camera and these options.
    pub fn find<T: PartialEq>(
        pixels: &[T],
        renderer: &mut Renderer,
        camera: &Camera,
        options: &Options,
    ) -> Result<Option<Self>, Error> {
        let shows_sky = options.background == Background::Environment;
        if !shows_sky && pixels.iter().any(|pixel| *pixel != pixels[0]) {
            return Ok(None);
        }
        let mut bare = options.clone();
        (bare.background, bare.shadows, bare.ambient_occlusion) =
            (Background::Transparent, Switch::Off, Switch::Off);
        (bare.antialiasing, bare.quality) = (Antialiasing::Auto, Quality::Standard);
        if renderer.render(camera, &bare)?.pixels().iter().all(|&[.., alpha]| alpha == 0) {
            return Ok(Some(Self::NothingInView));
        }
        // A wall that fills the view has one colour too.
        let Some([red, green, blue]) = options.background.color() else { return Ok(None) };
        Ok((renderer.render(camera, options)?.pixels()[0] == [red, green, blue, 255])
            .then_some(Self::LikeTheBackground))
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
