//! Rounding numbers so that they are short when they are printed.

/// Rounds to about a ten-millionth of `scale`, which is far less than a pixel.
pub fn round_to_scale(value: f64, scale: f64) -> f64 {
    let decimals = (7.0 - libm::log10(scale).floor()).clamp(1.0, 60.0) as usize;
    // Formatting rounds exactly at any magnitude, which scaling by a power of ten does not.
    let rounded = format!("{value:.decimals$}").parse().unwrap_or(value);
    // Adding zero turns -0 into 0.
    rounded + 0.0
}
