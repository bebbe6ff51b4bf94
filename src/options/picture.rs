//! What a picture should look like, apart from the scene and the camera.

use std::fmt;
use std::str::FromStr;

use super::{ColorBy, Colormap, Environment, Quality, Size, Switch};
use crate::error::Error;
use crate::named::named_enum;

/// The settings of one picture. Start from the default and change fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The size in pixels.
    pub size: Size,
    /// How much work goes into the picture.
    pub quality: Quality,
    /// At [`Quality::Photo`], the most paths for a pixel, from 1 to 65,536. Smooth parts of the
    /// picture take fewer.
    pub samples: u32,
    /// Whether the noise of those paths is filtered out. It is, unless this is off.
    pub denoise: Switch,
    /// The anti-aliasing method.
    pub antialiasing: Antialiasing,
    /// What shows where there is no geometry.
    pub background: Background,
    /// The environment that lights the scene from all around. The file's own lights shine in
    /// addition.
    pub environment: Environment,
    /// Turns the environment about the vertical, in degrees counter-clockwise as seen from above.
    pub environment_rotation: f32,
    /// Scales the environment's light, by a factor from 0 to 10⁹.
    pub environment_intensity: f32,
    /// Whether the scene's eight strongest lights, and the environment's strongest one, cast
    /// shadows.
    pub shadows: Switch,
    /// Whether ambient occlusion is computed. A material's occlusion map always applies.
    /// [`Switch::Off`] also turns off the eye-dome lighting of point clouds.
    pub ambient_occlusion: Switch,
    /// Puts a shadow catcher under the scene: an invisible floor on which shadows and occlusion
    /// show.
    pub ground: bool,
    /// How linear light is fitted into the range of a display.
    pub tone_map: ToneMap,
    /// Scales the light by two to this power, from -64 to 64, before tone mapping.
    pub exposure: f32,
    /// While `exposure` is 0, dims the lights of a model if they would burn the picture out, as
    /// lights in photometric units do.
    pub auto_exposure: bool,
    /// The side of the square that shows a point, from 0.1 to 1024 pixels. With 0, which is the
    /// default, the points of a cloud are discs that suit its density, and others are 3 pixels wide.
    pub point_size: f32,
    /// The width of a line, from 0.1 to 1024 pixels.
    pub line_width: f32,
    /// An sRGB colour that takes the place of every base colour, textured or not.
    pub color: Option<[u8; 3]>,
    /// Colours vertices and points by their height or by a scalar, unless `color` is set.
    pub color_by: ColorBy,
    /// The colours that those numbers get.
    pub colormap: Colormap,
    /// The numbers at the low and the high end of the colour map, which must differ. By default,
    /// the range of the scene's values without its far outliers.
    pub color_range: Option<[f64; 2]>,
    /// Shows base colours with no lighting. They are exact with [`ToneMap::None`].
    pub unlit: bool,
    /// Draws the edges of all triangles, `line_width` wide.
    pub edges: bool,
    /// The sRGB colour of those edges.
    pub edge_color: [u8; 3],
    /// Draws only the edges of all triangles, hidden ones too, in their surface's own colours.
    pub wireframe: bool,
    /// Tints the triangles that cross a clip plane, the near or far plane or the picture's edge.
    pub mark_clipped: bool,
    /// Flat shading: each triangle gets the colour of its centroid, lit with its face normal.
    pub flat: bool,
    /// At most six planes `[a, b, c, d]`. Each keeps the points with `ax + by + cz + d >= 0`.
    pub clip_planes: Vec<[f64; 4]>,
    /// Caps the cross-sections that those planes cut through closed meshes.
    pub cap: bool,
    /// The sRGB colour of the caps, which implies `cap`. By default, each cap has its object's
    /// colour.
    pub cap_color: Option<[u8; 3]>,
    /// How hidden surfaces are found.
    pub visibility: Visibility,
    /// What a vector drawing shows.
    pub drawing: DrawingStyle,
    /// A drawing has a line where faces meet at more than this many degrees, from 0 to 180.
    pub crease_angle: f32,
    /// A blended surface is in depths, normals and ids where its alpha is at least this, from 0
    /// to 1.
    pub data_alpha: f32,
    /// The scale that a depth map is to be [saved](crate::DepthImage::save_scaled) with as a 16-bit
    /// PNG. It does not change the depths that are rendered.
    pub depth_scale: Option<f64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            size: Size::default(),
            antialiasing: Antialiasing::default(),
            background: Background::default(),
            quality: Quality::default(),
            samples: 64,
            denoise: Switch::Auto,
            environment: Environment::default(),
            environment_rotation: 0.0,
            environment_intensity: 1.0,
            shadows: Switch::Auto,
            ambient_occlusion: Switch::Auto,
            ground: false,
            tone_map: ToneMap::default(),
            exposure: 0.0,
            auto_exposure: true,
            point_size: 0.0,
            line_width: 1.5,
            color: None,
            color_by: ColorBy::default(),
            colormap: Colormap::default(),
            color_range: None,
            unlit: false,
            edges: false,
            edge_color: [0x10, 0x12, 0x16],
            wireframe: false,
            mark_clipped: false,
            flat: false,
            clip_planes: Vec::new(),
            cap: false,
            cap_color: None,
            visibility: Visibility::default(),
            drawing: DrawingStyle::default(),
            crease_angle: 30.0,
            data_alpha: 1.0,
            depth_scale: None,
        }
    }
}

impl Options {
    /// The greatest number of [`Options::clip_planes`].
    pub(crate) const MAX_CLIP_PLANES: usize = 6;
    /// The size of a point if none is given and no density suggests one, in pixels.
    pub(crate) const LONE_POINT_SIZE: f32 = 3.0;

    pub(crate) fn given_point_size(&self) -> Option<f32> {
        (self.point_size != 0.0).then_some(self.point_size)
    }

    /// The size of the points that do not follow a cloud's density.
    pub(crate) fn fixed_point_size(&self) -> f32 {
        self.given_point_size().unwrap_or(Self::LONE_POINT_SIZE)
    }

    /// Whether shadows or ambient occlusion apply, given their switch. Flat shading, wireframes
    /// and unlit pictures have neither.
    pub(crate) fn is_on(&self, switch: Switch) -> bool {
        let is_wanted =
            switch == Switch::On || (switch == Switch::Auto && self.quality != Quality::Draft);
        is_wanted && !self.flat && !self.wireframe && !self.unlit
    }

    /// Whether paths are traced. Styles that show a mesh's own structure are always rasterized.
    pub fn is_traced(&self) -> bool {
        self.quality == Quality::Photo
            && !(self.flat || self.wireframe || self.unlit || self.mark_clipped)
    }

    /// Even a draft has eye-dome lighting, because a cloud is only a silhouette without it.
    pub(crate) fn has_eye_dome(&self) -> bool {
        self.ambient_occlusion != Switch::Off && self.is_on(Switch::On)
    }

    pub(crate) fn dims_bright_lights(&self) -> bool {
        self.auto_exposure && self.exposure == 0.0
    }

    /// The anti-aliasing method, with [`Antialiasing::Auto`] resolved by the quality.
    pub(crate) fn sampling(&self) -> Antialiasing {
        match (self.antialiasing, self.quality) {
            (Antialiasing::Auto, Quality::Draft) => Antialiasing::None,
            (Antialiasing::Auto, Quality::Standard) => Antialiasing::Msaa4,
            (Antialiasing::Auto, Quality::High | Quality::Photo) => Antialiasing::Ssaa4,
            (chosen, _) => chosen,
        }
    }

    /// Checks that every number is in its range.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let ranges = [
            ("exposure", self.exposure, -64.0, 64.0),
            ("environment's rotation", self.environment_rotation, -1e6, 1e6),
            ("environment's intensity", self.environment_intensity, 0.0, 1e9),
            ("line width", self.line_width, 0.1, 1024.0),
            ("crease angle", self.crease_angle, 0.0, 180.0),
            ("data's alpha", self.data_alpha, 0.0, 1.0),
        ];
        for (name, value, least, most) in ranges {
            Error::unless_within(name, value, least..=most)?;
        }
        check_point_size(self.fixed_point_size())?;
        Error::unless_within("number of samples", self.samples, 1..=1 << 16)?;
        self.depth_scale.map_or(Ok(()), check_depth_scale)?;
        if let Some([low, high]) = self.color_range.filter(|[low, high]| !(high - low).is_normal())
        {
            return Err(Error::invalid(format!(
                "{low},{high} is no colour range: its ends must be finite, and must differ"
            )));
        }
        if self.background == Background::Environment && self.environment == Environment::None {
            return Err(Error::invalid("the background cannot be env while env is none"));
        }
        Error::unless_within(
            "number of clip planes",
            self.clip_planes.len(),
            0..=Self::MAX_CLIP_PLANES,
        )?;
        for plane @ [a, b, c, d] in &self.clip_planes {
            if !plane.iter().all(|value| value.is_finite())
                || ![a, b, c].iter().any(|value| value.is_normal())
            {
                return Err(Error::invalid(format!(
                    "{a},{b},{c},{d} is no clip plane: its numbers must be finite, and one of the first three other than 0"
                )));
            }
        }
        Ok(())
    }
}

pub(crate) fn check_point_size(size: f32) -> Result<(), Error> {
    Error::unless_within("point size", size, 0.1..=1024.0)
}

pub(crate) fn check_depth_scale(scale: f64) -> Result<(), Error> {
    Error::unless_within("depth scale", scale, 1e-12..=1e12)
}

named_enum! {
    /// The anti-aliasing method, which decides how edges are smoothed.
    #[derive(Default)]
    pub enum Antialiasing {
        /// The [`Quality`] decides.
        #[default]
        Auto = "auto",
        /// One sample at each pixel's centre.
        None = "none",
        /// Multisampling (MSAA): coverage and depth at the four standard sample positions.
        Msaa4 = "msaa4",
        /// Supersampling (SSAA): four samples that are each shaded, which also smooths highlights
        /// and cut-outs.
        Ssaa4 = "ssaa4",
        /// Sixteen shaded samples.
        Ssaa16 = "ssaa16",
        /// Sixty-four shaded samples.
        Ssaa64 = "ssaa64",
    }
}

named_enum! {
    /// How linear light is fitted into the range of a display.
    #[derive(Default)]
    pub enum ToneMap {
        /// Khronos PBR Neutral, which keeps base colours and compresses only highlights.
        #[default]
        Neutral = "neutral",
        /// Stephen Hill's fit of the ACES film curve, with the input scaled by 1 / 0.6.
        Aces = "aces",
        /// No curve: light above 1 is clamped.
        None = "none",
    }
}

named_enum! {
    /// How hidden surfaces are found. All methods shade alike, and differ only at a few edge
    /// samples.
    #[derive(Default)]
    pub enum Visibility {
        /// A depth test at each sample. It is by far the fastest.
        #[default]
        ZBuffer = "zbuffer",
        /// A ray for each sample, through a bounding volume hierarchy (BVH).
        Raycast = "raycast",
        /// Triangles from back to front, in the order of a BSP tree, with no depth test.
        Painter = "painter",
    }
}

named_enum! {
    /// What a vector drawing shows.
    #[derive(Default)]
    pub enum DrawingStyle {
        /// The visible silhouettes, creases and boundaries.
        #[default]
        Lines = "lines",
        /// Those lines, and the hidden ones dashed.
        Dashed = "dashed",
        /// The visible part of each triangle, in its flat colour.
        Filled = "filled",
    }
}

/// What shows where there is no geometry. Written as `auto`, `#RRGGBB`, `transparent` or `env`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Background {
    /// A dark grey, but white paper for a line drawing.
    #[default]
    Auto,
    /// An sRGB colour, which comes out exactly as given.
    Color([u8; 3]),
    /// Nothing: the picture's alpha is its coverage.
    Transparent,
    /// The environment, which is exposed and tone mapped with the scene.
    Environment,
}

impl Background {
    /// The sRGB colour that it has in a picture, if it has one.
    pub fn color(self) -> Option<[u8; 3]> {
        match self {
            Self::Auto => Some([0x2B, 0x2E, 0x35]),
            Self::Color(rgb) => Some(rgb),
            Self::Transparent | Self::Environment => None,
        }
    }
}

impl FromStr for Background {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "auto" => Ok(Self::Auto),
            "env" => Ok(Self::Environment),
            "transparent" => Ok(Self::Transparent),
            _ => parse_color(text).map(Self::Color).map_err(|_| {
                Error::invalid(format!("'{text}' is not one of '#RRGGBB', transparent, env, auto"))
            }),
        }
    }
}

/// Reads `#RRGGBB`. The `#` may be left out, since shells take it for a comment.
pub(crate) fn parse_color(text: &str) -> Result<[u8; 3], Error> {
    let digits = text.strip_prefix('#').unwrap_or(text);
    match u32::from_str_radix(digits, 16).map(u32::to_be_bytes) {
        Ok([_, rgb @ ..]) if digits.len() == 6 && !digits.starts_with('+') => Ok(rgb),
        _ => Err(Error::invalid(format!("'{text}' is not a colour such as '#FF8000'"))),
    }
}

pub(crate) fn format_color([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02X}{green:02X}{blue:02X}")
}

impl fmt::Display for Background {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Environment => formatter.write_str("env"),
            Self::Auto => formatter.write_str("auto"),
            Self::Color(rgb) => formatter.write_str(&format_color(*rgb)),
            Self::Transparent => formatter.write_str("transparent"),
        }
    }
}
