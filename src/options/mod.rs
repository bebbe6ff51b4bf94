//! Every option, and the one table that gives each its name.

mod coloring;
mod environment;
mod picture;
mod quality;
mod selection;
mod settings;
mod size;
mod tolerance;
mod values;
mod viewpoint;

pub use coloring::{ColorBy, Colormap};
pub use environment::Environment;
pub use picture::{Antialiasing, Background, DrawingStyle, Options, ToneMap, Visibility};
pub(crate) use picture::{check_depth_scale, check_point_size, format_color, parse_color};
pub use quality::{Quality, Switch};
pub use selection::Selection;
pub(crate) use selection::checked_time;
pub(crate) use settings::nearest_name;
pub use settings::{SETTINGS, Setting, Settings, Topic};
pub use size::Size;
pub use tolerance::Tolerance;
pub(crate) use viewpoint::cos_sin_degrees;
pub use viewpoint::{Axis, Convention, Side, Viewpoint};
