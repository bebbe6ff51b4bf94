//! Lanes of 3-vectors, so that kernels read like their formulas.

use std::ops::{Add, AddAssign, Mul, Sub};

use glam::{Mat3, Vec3, Vec4};

use super::lanes::{Operand, Select};
use super::outlining::shared_on_sse2;
use super::{Floats, Mask, Simd};

/// Sixteen points, directions or colours.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vec3s<S: Simd> {
    pub x: Floats<S>,
    pub y: Floats<S>,
    pub z: Floats<S>,
}

impl<S: Simd> Operand<S, Vec3s<S>> for Vec3s<S> {
    #[inline(always)]
    fn lanes(self, _: S) -> Self {
        self
    }
}

impl<S: Simd> Operand<S, Vec3s<S>> for Vec3 {
    #[inline(always)]
    fn lanes(self, simd: S) -> Vec3s<S> {
        Vec3s::splat(simd, self)
    }
}

impl<S: Simd> Operand<S, Vec3s<S>> for Floats<S> {
    #[inline(always)]
    fn lanes(self, _: S) -> Vec3s<S> {
        Vec3s::new(self, self, self)
    }
}

impl<S: Simd> Operand<S, Vec3s<S>> for f32 {
    #[inline(always)]
    fn lanes(self, simd: S) -> Vec3s<S> {
        Vec3s::splat(simd, Vec3::splat(self))
    }
}

macro_rules! componentwise {
    ($($operator:ident::$method:ident),+) => {$(
        impl<S: Simd, T: Operand<S, Self>> $operator<T> for Vec3s<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
shared_on_sse2!(self.x.simd(), {
                let other = other.lanes(self.x.simd());
                Self::new(self.x.$method(other.x), self.y.$method(other.y), self.z.$method(other.z))
})
            }
        }
    )+};
}

componentwise!(Add::add, Sub::sub, Mul::mul);

impl<S: Simd, T: Operand<S, Self>> AddAssign<T> for Vec3s<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: T) {
        *self = *self + other;
    }
}

impl<S: Simd> Vec3s<S> {
    #[inline(always)]
    pub fn new(x: Floats<S>, y: Floats<S>, z: Floats<S>) -> Self {
        Self { x, y, z }
    }

    #[inline(always)]
    pub fn splat(simd: S, value: Vec3) -> Self {
        Self::new(
            Floats::splat(simd, value.x),
            Floats::splat(simd, value.y),
            Floats::splat(simd, value.z),
        )
    }

    /// The first three of `components`.
    #[inline(always)]
    pub fn from_slice(components: &[Floats<S>]) -> Self {
        Self::new(components[0], components[1], components[2])
    }

    #[inline(always)]
    pub fn to_array(self) -> [Floats<S>; 3] {
        [self.x, self.y, self.z]
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Vec3 {
        Vec3::new(self.x.lane(lane), self.y.lane(lane), self.z.lane(lane))
    }

    #[inline(always)]
    pub fn dot(self, other: impl Operand<S, Self>) -> Floats<S> {
        shared_on_sse2!(self.x.simd(), {
            let other = other.lanes(self.x.simd());
            self.z.mul_add(other.z, self.y.mul_add(other.y, self.x * other.x))
        })
    }

    /// `row · (self, 1)`.
    #[inline(always)]
    pub fn dot_as_point(self, row: Vec4) -> Floats<S> {
        shared_on_sse2!(self.x.simd(), {
            self.z.mul_add(row.z, self.y.mul_add(row.y, self.x.mul_add(row.x, row.w)))
        })
    }

    #[inline(always)]
    pub fn mul_add(self, factor: impl Operand<S, Self>, term: impl Operand<S, Self>) -> Self {
        shared_on_sse2!(self.x.simd(), {
            let (factor, term) = (factor.lanes(self.x.simd()), term.lanes(self.x.simd()));
            Self::new(
                self.x.mul_add(factor.x, term.x),
                self.y.mul_add(factor.y, term.y),
                self.z.mul_add(factor.z, term.z),
            )
        })
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        shared_on_sse2!(self.x.simd(), {
            Self::new(
                self.y.mul_add(other.z, -(self.z * other.y)),
                self.z.mul_add(other.x, -(self.x * other.z)),
                self.x.mul_add(other.y, -(self.y * other.x)),
            )
        })
    }

    /// The same direction with length 1. A zero vector stays zero.
    #[inline(always)]
    pub fn normalize(self) -> Self {
        shared_on_sse2!(self.x.simd(), {
            self * self.dot(self).max(f32::MIN_POSITIVE).sqrt().recip()
        })
    }

    #[inline(always)]
    pub fn lerp(self, other: impl Operand<S, Self>, amount: Floats<S>) -> Self {
        shared_on_sse2!(self.x.simd(), {
            (other.lanes(self.x.simd()) - self).mul_add(amount, self)
        })
    }

    /// `matrix * self`.
    #[inline(always)]
    pub fn transform(self, matrix: &Mat3) -> Self {
        shared_on_sse2!(self.x.simd(), {
            Self::new(self.dot(matrix.row(0)), self.dot(matrix.row(1)), self.dot(matrix.row(2)))
        })
    }

    /// Of components that are not negative. Zero gives a large number, but not infinity.
    #[inline(always)]
    pub fn finite_recip(self) -> Self {
        shared_on_sse2!(self.x.simd(), {
            Self::new(
                self.x.max(1e-25).recip(),
                self.y.max(1e-25).recip(),
                self.z.max(1e-25).recip(),
            )
        })
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::new(self.x.abs(), self.y.abs(), self.z.abs())
    }

    #[inline(always)]
    pub fn min(self, limit: Floats<S>) -> Self {
        Self::new(self.x.min(limit), self.y.min(limit), self.z.min(limit))
    }

    /// Limits each component to `low..=high`. NaN becomes `low`.
    #[inline(always)]
    pub fn clamp(self, low: f32, high: f32) -> Self {
        shared_on_sse2!(self.x.simd(), {
            Self::new(self.x.clamp(low, high), self.y.clamp(low, high), self.z.clamp(low, high))
        })
    }

    #[inline(always)]
    pub fn eq(self, other: Self) -> Mask<S> {
        self.x.eq(other.x) & self.y.eq(other.y) & self.z.eq(other.z)
    }

    #[inline(always)]
    pub fn is_finite(self) -> Mask<S> {
        // Zero times infinity or NaN is NaN.
        self.dot(0.0).eq(0.0)
    }

    #[inline(always)]
    pub fn min_element(self) -> Floats<S> {
        self.x.min(self.y).min(self.z)
    }

    #[inline(always)]
    pub fn max_element(self) -> Floats<S> {
        self.x.max(self.y).max(self.z)
    }
}

impl<S: Simd> Select<S> for Vec3s<S> {
    #[inline(always)]
    fn select(mask: Mask<S>, a: Self, b: impl Operand<S, Self>) -> Self {
        let b = b.lanes(a.x.simd());
        Self::new(mask.select(a.x, b.x), mask.select(a.y, b.y), mask.select(a.z, b.z))
    }
}

/// Sixteen linear colours with alpha.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Colors<S: Simd> {
    pub rgb: Vec3s<S>,
    pub alpha: Floats<S>,
}

impl<S: Simd> Colors<S> {
    #[inline(always)]
    pub fn from_channels(channels: [Floats<S>; 4]) -> Self {
        Self { rgb: Vec3s::from_slice(&channels), alpha: channels[3] }
    }

    #[inline(always)]
    pub fn to_channels(self) -> [Floats<S>; 4] {
        [self.rgb.x, self.rgb.y, self.rgb.z, self.alpha]
    }
}
