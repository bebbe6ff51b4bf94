//! Colouring a scene by its height or by a scalar.
//!
//! | Module | Job |
//! |---|---|
//! | `quantity` | What is shown, and on which instances |
//! | `range` | The values at the two ends of the colour map |
//! | `palettes` | The colour maps, and the colours and names of classes |
//! | `legend` | What the colours mean |
//! | `paint` | Changing the meshes and materials |

mod legend;
mod paint;
mod palettes;
mod quantity;
mod range;

use glam::DVec3;
pub use legend::{Legend, LegendClass};
use quantity::Quantity;
pub use quantity::ScalarInfo;

use super::{Geometry, Scalar};
use crate::error::Error;
use crate::options::{ColorBy, Colormap, Options};

/// All that a colouring depends on besides the scene.
#[derive(Clone, PartialEq)]
pub(crate) struct Coloring {
    quantity: Quantity,
    colormap: Colormap,
    range: Option<[f64; 2]>,
    paints_caps: bool,
}

impl Coloring {
    /// Whether [`ColorBy::Auto`] changes any colour.
    pub fn is_automatic_for(geometry: &Geometry) -> bool {
        let Geometry { meshes, instances, .. } = geometry;
        meshes.iter().any(|mesh| !mesh.scalars.is_empty())
            && instances.iter().any(|it| Quantity::Intensity.on(it, geometry).is_some())
    }

    /// `None` if the scene keeps its colours.
    pub fn of(options: &Options, up: DVec3, is_automatic: bool) -> Option<Self> {
        let quantity = match &options.color_by {
            _ if options.color.is_some() => return None,
            ColorBy::Auto if is_automatic => Quantity::Intensity,
            ColorBy::Auto | ColorBy::None => return None,
            ColorBy::Height => Quantity::Height(up),
            ColorBy::Scalar(name) => Quantity::Named(name.clone()),
        };
        let Options { colormap, color_range: range, cap_color, .. } = *options;
        Some(Self { quantity, colormap, range, paints_caps: cap_color.is_none() })
    }

    /// Fails if no object has the scalar. It is `None` if there is nothing to colour by height.
    pub fn legend(&self, geometry: &Geometry) -> Result<Option<Legend>, Error> {
        let name = self.quantity.name_in(geometry)?;
        let painted = self.quantity.everywhere(geometry);
        let is_default = self.colormap == Colormap::Auto && self.range.is_none();
        let classes = is_default.then(|| Legend::of_classes(&name, &painted)).flatten();
        let is_intensity = Scalar::find(Scalar::INTENSITY, [&*name].into_iter()).is_some();
        // Most of a scan is often dim, and would vanish into the background with its shading.
        let start = if is_intensity && self.colormap == Colormap::Auto { 0.3 } else { 0.0 };
        let gradient = || {
            let range = self.range.unwrap_or_else(|| range::robust(&painted, is_intensity));
            let colors = palettes::gradient(self.colormap, start);
            Legend { name, range, colors, classes: Vec::new() }
        };
        Ok((!painted.is_empty()).then(|| classes.unwrap_or_else(gradient)))
    }

    pub fn apply(&self, legend: &Legend, geometry: &mut Geometry) {
        paint::paint(&self.quantity, legend, self.paints_caps, geometry);
    }
}
