//! Clipping points, segments and polygons.
//!
//! | To cut | By | Use |
//! |---|---|---|
//! | Segments that are mostly all inside or all outside | a few planes | [`cohen_sutherland()`] |
//! | Segments that mostly cross | any planes | [`liang_barsky()`] |
//! | A convex polygon | any planes | [`sutherland_hodgman()`] |
//! | A concave polygon with holes, in 2-D | another one | [`weiler_atherton()`] |
//!
//! The first three work in homogeneous coordinates, before the perspective divide. In four
//! dimensions every face of the view volume is a linear half-space, for points behind the eye and
//! at `w = 0` as much as for any other (Blinn and Newell, "Clipping using homogeneous
//! coordinates", 1978).
//!
//! Their vertices are arrays: `x`, `y`, `z` and `w`, and then any number of attributes, which are
//! interpolated with the position. An ordinary point has `w = 1`. A shape is dropped if one of its
//! positions is not finite.
//!
//! ```
//! use rastile::clip::{Plane, liang_barsky};
//!
//! let right_half = Plane::new(1.0, 0.0, 0.0, 0.0);
//! // The fifth number is a temperature.
//! let rod = [[-1.0, 0.0, 0.0, 1.0, 20.0], [3.0, 0.0, 0.0, 1.0, 100.0]];
//! assert_eq!(liang_barsky(rod, &[right_half]), Some([[0.0, 0.0, 0.0, 1.0, 40.0], rod[1]]));
//! ```

mod cohen_sutherland;
mod crossing;
mod liang_barsky;
mod outcode;
mod plane;
mod polygon;
mod sutherland_hodgman;
mod weiler_atherton;

pub use cohen_sutherland::cohen_sutherland;
pub use liang_barsky::liang_barsky;
pub use outcode::Outcode;
pub use plane::{ClipDepth, Plane};
pub use polygon::Polygon;
pub(crate) use sutherland_hodgman::PolygonClipper;
pub use sutherland_hodgman::sutherland_hodgman;
pub use weiler_atherton::{Pieces, weiler_atherton};
