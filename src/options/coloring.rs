//! Colouring by a number in place of the model's own colours.

use std::fmt;

use crate::named::named_enum;

/// What decides the colour of each vertex or point. Written as `auto`, `none`, `height` or the name
/// of a scalar.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColorBy {
    /// The model's own colours. A point cloud that has none shows its intensity, if it has one.
    #[default]
    Auto,
    /// The model's own colours, and nothing else.
    None,
    /// The coordinate along the up axis.
    Height,
    /// One of [`Scene::scalars`](crate::Scene::scalars). If none has exactly this name, case and
    /// punctuation do not count. Objects that lack it keep their colours.
    Scalar(String),
}

impl From<&str> for ColorBy {
    fn from(text: &str) -> Self {
        match text {
            "auto" => Self::Auto,
            "none" => Self::None,
            "height" => Self::Height,
            name => Self::Scalar(name.to_owned()),
        }
    }
}

impl fmt::Display for ColorBy {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Auto => "auto",
            Self::None => "none",
            Self::Height => "height",
            Self::Scalar(name) => name,
        })
    }
}

named_enum! {
    /// The colours that stand for a range of numbers, from its low end to its high end.
    #[derive(Default)]
    pub enum Colormap {
        /// Viridis, whose darkest part an intensity leaves out. A classification that is given no
        /// range has a colour for each class.
        #[default]
        Auto = "auto",
        /// Purple, teal, yellow. Like the next three, it is perceptually uniform.
        Viridis = "viridis",
        /// Black, purple, pink, cream.
        Magma = "magma",
        /// Black, red, orange, yellow.
        Inferno = "inferno",
        /// Blue, magenta, yellow.
        Plasma = "plasma",
        /// Blue, grey, yellow. It looks nearly the same with red–green colour blindness.
        Cividis = "cividis",
        /// A smooth rainbow, which shows the most detail.
        Turbo = "turbo",
        /// Blue, white, red, for values on both sides of a middle.
        BlueRed = "blue-red",
        /// Black to white.
        Gray = "gray",
    }
}
