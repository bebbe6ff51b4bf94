//! The filter that removes the noise of too few samples.
//!
//! Each layer's light is divided by its albedo first and multiplied by it afterward, so textures
//! and edges never pass through the filter. What is left is smoothed by four passes of an edge-avoiding
//! à-trous wavelet, which tracks the variance as it goes (Schied and others, "Spatiotemporal
//! variance-guided filtering", 2017). Its taps spread twice as far in each pass:
//!
//! ```text
//! pass 0                  x x o x x
//! pass 1              x . x . o . x . x
//! pass 2      x . . . x . . . o . . . x . . . x
//! ```
//!
//! | Step | Where |
//! |---|---|
//! | Divide by the albedo, run the passes, and multiply again | [`layers`] |
//! | Weigh the taps of one pass | [`wavelet`] |
//! | Fit a plane to them | [`regression`] |

mod layers;
mod planes;
mod regression;
mod wavelet;

pub(super) use layers::denoise;
