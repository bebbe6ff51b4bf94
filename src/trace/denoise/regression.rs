//! First-order regression (Bitterli and others, "Nonlinearly weighted first-order regression for
//! denoising Monte Carlo renderings", 2016).
//!
//! A weighted mean flattens a gradient wherever its taps lie to one side, as they do along an edge.
//! This fits the light as a linear function of position and normal instead, and takes its value at the
//! centre. That value is again a weighted sum of the taps, with each weight scaled by a linear function.

use crate::simd::{Floats, Simd};

/// A tap's offset from the centre in x and y, and that of its normal.
pub(super) const FEATURES: usize = 5;

/// A slope counts only along features whose variance is well above these.
const RIDGES: [f32; FEATURES] = [0.3, 0.3, 0.02, 0.02, 0.02];

/// The normal equations.
pub(super) struct Regression<S: Simd> {
    total: Floats<S>,
    sums: [Floats<S>; FEATURES],
    /// Only the lower triangle is used.
    products: [[Floats<S>; FEATURES]; FEATURES],
}

impl<S: Simd> Regression<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = Floats::splat(simd, 0.0);
        Self { total: zero + 1e-20, sums: [zero; FEATURES], products: [[zero; FEATURES]; FEATURES] }
    }

    #[inline(always)]
    pub fn add(&mut self, weight: Floats<S>, features: &[Floats<S>; FEATURES]) {
        self.total += weight;
        for row in 0..FEATURES {
            let weighted = weight * features[row];
            self.sums[row] += weighted;
            for column in 0..=row {
                self.products[row][column] =
                    weighted.mul_add(features[column], self.products[row][column]);
            }
        }
    }

    /// Each weight is to be scaled by 1 less the dot product of these and its features.
    #[inline(always)]
    pub fn solve(self) -> [Floats<S>; FEATURES] {
        let Self { total, sums: mut slopes, products: mut matrix } = self;
        // The matrix is symmetric and positive definite, so elimination needs no pivoting.
        for row in 0..FEATURES {
            matrix[row][row] = total.mul_add(RIDGES[row], matrix[row][row]);
        }
        for pivot in 0..FEATURES {
            for row in pivot + 1..FEATURES {
                let factor = matrix[row][pivot] / matrix[pivot][pivot];
                for column in pivot + 1..=row {
                    matrix[row][column] = matrix[row][column] - factor * matrix[column][pivot];
                }
                slopes[row] = slopes[row] - factor * slopes[pivot];
            }
        }
        for row in (0..FEATURES).rev() {
            for later in row + 1..FEATURES {
                slopes[row] = slopes[row] - matrix[later][row] * slopes[later];
            }
            slopes[row] = slopes[row] / matrix[row][row];
        }
        slopes
    }
}
