//! The quality presets, and the switches that follow them.

use crate::named::named_enum;

named_enum! {
    /// How much work goes into a picture. It decides the options that are left on `Auto`.
    #[derive(Default)]
    pub enum Quality {
        /// One sample for each pixel, with no shadows and no computed ambient occlusion.
        Draft = "draft",
        /// Multisampling, soft shadows, and screen-space ambient occlusion (SSAO).
        #[default]
        Standard = "standard",
        /// Supersampling, anisotropic filtering, and the environment's shadows from all directions.
        High = "high",
        /// Path tracing: bounced light, true reflections and refraction. It takes seconds, where the
        /// others take milliseconds.
        Photo = "photo",
    }
}

named_enum! {
    /// Whether an effect is on.
    #[derive(Default)]
    pub enum Switch {
        /// The [`Quality`] decides.
        #[default]
        Auto = "auto",
        /// On at any quality.
        On = "on",
        /// Off at any quality.
        Off = "off",
    }
}
