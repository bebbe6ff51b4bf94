//! Lanes of floats, integers and booleans.

use std::ops::{
    Add, AddAssign, BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, Div, Mul, Neg, Not, Shl, Shr,
    Sub,
};

#[cfg(target_arch = "x86_64")]
use fearless_simd::Level;
use fearless_simd::Select as _;
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, mask32x16, u8x64, u32x16};

use super::LANES;
use super::outlining::shared_on_sse2;
#[cfg(target_arch = "x86_64")]
use super::sse2;

/// Sixteen `f32`s.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Floats<S: Simd>(pub(super) f32x16<S>);

/// Sixteen `i32`s. Arithmetic wraps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ints<S: Simd>(pub(super) i32x16<S>);

/// Sixteen booleans.
#[derive(Clone, Copy)]
pub(crate) struct Mask<S: Simd>(pub(super) mask32x16<S>);

/// Something that can stand beside lanes of type `T`: such lanes, or one value for all of them.
pub(crate) trait Operand<S, T>: Copy {
    fn lanes(self, simd: S) -> T;
}

/// Lanes that [`Mask::select`] can choose between.
pub(crate) trait Select<S: Simd>: Sized {
    fn select(mask: Mask<S>, if_true: Self, if_false: impl Operand<S, Self>) -> Self;
}

macro_rules! comparisons {
    ($($name:ident = $inner:ident),+) => {$(
        #[inline]
        pub fn $name(self, other: impl Operand<S, Self>) -> Mask<S> {
            Mask(self.0.$inner(other.lanes(self.simd()).0))
        }
    )+};
}

macro_rules! operators {
    ($lanes:ident: $($operator:ident::$method:ident),+) => {$(
        impl<S: Simd, T: Operand<S, Self>> $operator<T> for $lanes<S> {
            type Output = Self;

            #[inline]
            fn $method(self, other: T) -> Self {
                Self(self.0.$method(other.lanes(self.simd()).0))
            }
        }
    )+};
}

/// What floats and integers have in common.
macro_rules! numbers {
    ($lanes:ident, $vector:ident, $scalar:ty) => {
        impl<S: Simd> Operand<S, $lanes<S>> for $lanes<S> {
            #[inline]
            fn lanes(self, _: S) -> Self {
                self
            }
        }

        impl<S: Simd> Operand<S, $lanes<S>> for $scalar {
            #[inline]
            fn lanes(self, simd: S) -> $lanes<S> {
                $lanes::splat(simd, self)
            }
        }

        impl<S: Simd> Select<S> for $lanes<S> {
            #[inline]
            fn select(mask: Mask<S>, if_true: Self, if_false: impl Operand<S, Self>) -> Self {
                Self(mask.0.select(if_true.0, if_false.lanes(if_true.simd()).0))
            }
        }

        operators!($lanes: Add::add, Sub::sub);

        impl<S: Simd, T: Operand<S, Self>> AddAssign<T> for $lanes<S> {
            #[inline]
            fn add_assign(&mut self, other: T) {
                *self = *self + other;
            }
        }

        impl<S: Simd> Sub<$lanes<S>> for $scalar {
            type Output = $lanes<S>;

            #[inline]
            fn sub(self, other: $lanes<S>) -> $lanes<S> {
                $lanes::splat(other.simd(), self) - other
            }
        }

        impl<S: Simd> Neg for $lanes<S> {
            type Output = Self;

            #[inline]
            fn neg(self) -> Self {
                Self(-self.0)
            }
        }

        impl<S: Simd> $lanes<S> {
            #[inline]
            pub fn splat(simd: S, value: $scalar) -> Self {
                Self($vector::splat(simd, value))
            }

            /// The first sixteen of `values`.
            #[inline]
            pub fn load(simd: S, values: &[$scalar]) -> Self {
                Self($vector::from_slice(simd, &values[..LANES]))
            }

            /// Overwrites the first sixteen of `values`.
            #[inline]
            pub fn store(self, values: &mut [$scalar]) {
                self.0.store_slice(&mut values[..LANES]);
            }

            #[inline]
            pub fn to_array(self) -> [$scalar; LANES] {
                self.0.to_array()
            }

            #[inline]
            pub fn lane(&self, lane: usize) -> $scalar {
                self.0[lane]
            }

            /// One lane's value in all lanes.
            #[inline]
            pub fn broadcast(&self, lane: usize) -> Self {
                Self::splat(self.simd(), self.lane(lane))
            }

            #[inline]
            pub fn simd(self) -> S {
                self.0.simd
            }

            #[inline]
            pub fn abs(self) -> Self {
                Self(self.0.abs())
            }

            /// Limits to `low..=high`. NaN becomes `low`.
            #[inline]
            pub fn clamp(self, low: impl Operand<S, Self>, high: impl Operand<S, Self>) -> Self {
                self.max(low).min(high)
            }

            comparisons!(eq = simd_eq, lt = simd_lt, le = simd_le, gt = simd_gt, ge = simd_ge);
        }
    };
}

numbers!(Floats, f32x16, f32);
numbers!(Ints, i32x16, i32);
operators!(Floats: Mul::mul, Div::div);
operators!(Ints: BitAnd::bitand, BitOr::bitor, BitXor::bitxor);

impl<S: Simd> Floats<S> {
    /// The greater value; `other` if they are equal or either is NaN.
    #[inline]
    pub fn max(self, other: impl Operand<S, Self>) -> Self {
        let other = other.lanes(self.simd());
        // x86 has this rule in one instruction. Elsewhere the native one treats NaN differently.
        if cfg!(target_arch = "x86_64") {
            Self(self.0.max(other.0))
        } else {
            self.gt(other).select(self, other)
        }
    }

    /// The lesser value; `other` if they are equal or either is NaN.
    #[inline]
    pub fn min(self, other: impl Operand<S, Self>) -> Self {
        let other = other.lanes(self.simd());
        if cfg!(target_arch = "x86_64") {
            Self(self.0.min(other.0))
        } else {
            self.lt(other).select(self, other)
        }
    }

    /// `self * factor + term` with one rounding, on every processor. SSE2 has to emulate that.
    #[inline]
    pub fn mul_add(self, factor: impl Operand<S, Self>, term: impl Operand<S, Self>) -> Self {
        let (factor, term) = (factor.lanes(self.simd()).0, term.lanes(self.simd()).0);
        match self.simd().level() {
            #[cfg(target_arch = "x86_64")]
            Level::Sse2(token) => {
                Self(sse2::mul_add(token, &self.0, &factor, &term).simd_into(self.simd()))
            }
            _ => Self(self.0.mul_add_precise(factor, term)),
        }
    }

    #[inline]
    pub fn lerp(self, other: impl Operand<S, Self>, amount: impl Operand<S, Self>) -> Self {
        shared_on_sse2!(self.simd(), { (other.lanes(self.simd()) - self).mul_add(amount, self) })
    }

    /// The coefficients start with that of the highest power.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, coefficients: [f32; N]) -> Self {
        shared_on_sse2!(self.simd(), {
            let mut sum = Self::splat(self.simd(), coefficients[0]);
            for power in 1..N {
                sum = sum.mul_add(self, coefficients[power]);
            }
            sum
        })
    }

    #[inline]
    pub fn saturate(self) -> Self {
        self.clamp(0.0, 1.0)
    }

    #[inline]
    pub fn recip(self) -> Self {
        Self::splat(self.simd(), 1.0) / self
    }

    #[inline]
    pub fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    #[inline]
    pub fn floor(self) -> Self {
        Self(shared_on_sse2!(self.simd(), self.0.floor()))
    }

    /// Rounds toward zero. Processors disagree on NaN and on overflow, so clamp first.
    #[inline]
    pub fn truncate(self) -> Ints<S> {
        Ints(self.0.to_int())
    }

    /// Rounds to nearest, ties to even. Like [`Self::truncate`], it needs values that fit.
    #[inline]
    pub fn round(self) -> Ints<S> {
        Self(shared_on_sse2!(self.simd(), self.0.round_ties_even())).truncate()
    }

    #[inline]
    pub fn to_bits(self) -> Ints<S> {
        Ints(self.0.bitcast())
    }
}

impl<S: Simd> Ints<S> {
    /// 0, 1, ... 15.
    #[inline]
    pub fn lane_numbers(simd: S) -> Self {
        Self::load(simd, &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
    }

    /// The bits of the first sixteen of `values`.
    #[inline]
    pub fn load_unsigned(simd: S, values: &[u32]) -> Self {
        Self::load(simd, bytemuck::cast_slice(values))
    }

    #[inline]
    pub fn store_unsigned(self, values: &mut [u32]) {
        self.store(bytemuck::cast_slice_mut(values));
    }

    #[inline]
    pub fn max(self, other: impl Operand<S, Self>) -> Self {
        Self(self.0.max(other.lanes(self.simd()).0))
    }

    #[inline]
    pub fn min(self, other: impl Operand<S, Self>) -> Self {
        Self(self.0.min(other.lanes(self.simd()).0))
    }

    /// The greatest of the lanes.
    #[inline]
    pub fn greatest(self) -> i32 {
        self.0.reduce_max()
    }

    /// The lesser value, as `u32`s.
    #[inline]
    pub fn min_unsigned(self, other: Self) -> Self {
        Self(self.0.bitcast::<u32x16<S>>().min(other.0.bitcast::<u32x16<S>>()).bitcast())
    }

    /// The lesser of each of the four unsigned bytes.
    #[inline]
    pub fn min_bytes(self, other: Self) -> Self {
        Self(self.0.bitcast::<u8x64<S>>().min(other.0.bitcast::<u8x64<S>>()).bitcast())
    }

    /// The greater of each of the four unsigned bytes.
    #[inline]
    pub fn max_bytes(self, other: Self) -> Self {
        Self(self.0.bitcast::<u8x64<S>>().max(other.0.bitcast::<u8x64<S>>()).bitcast())
    }

    /// Compares the lanes as `u32`s.
    #[inline]
    pub fn lt_unsigned(self, other: impl Operand<S, Self>) -> Mask<S> {
        let other: u32x16<S> = other.lanes(self.simd()).0.bitcast();
        Mask(self.0.bitcast::<u32x16<S>>().simd_lt(other))
    }

    #[inline]
    pub fn to_floats(self) -> Floats<S> {
        Floats(self.0.to_float())
    }

    /// The floats that have these bits.
    #[inline]
    pub fn as_floats(self) -> Floats<S> {
        Floats(self.0.bitcast())
    }
}

impl<S: Simd, T: Operand<S, Self>> Mul<T> for Ints<S> {
    type Output = Self;

    #[inline]
    fn mul(self, other: T) -> Self {
        let other = other.lanes(self.simd());
        Self(shared_on_sse2!(self.simd(), self.0 * other.0))
    }
}

impl<S: Simd> Shl<u32> for Ints<S> {
    type Output = Self;

    #[inline]
    fn shl(self, bits: u32) -> Self {
        Self(self.0 << bits)
    }
}

impl<S: Simd> Shr<u32> for Ints<S> {
    type Output = Self;

    /// Keeps the sign, so it divides rounding down.
    #[inline]
    fn shr(self, bits: u32) -> Self {
        Self(self.0 >> bits)
    }
}

impl<S: Simd> Mask<S> {
    /// Lane `i` is set if bit `i` is.
    #[inline]
    pub fn from_bits(simd: S, bits: u16) -> Self {
        Self(mask32x16::from_bitmask(simd, bits.into()))
    }

    /// The first `count` lanes, or all of them if there are no more.
    #[inline]
    pub fn first(simd: S, count: usize) -> Self {
        Ints::lane_numbers(simd).lt(count.min(LANES) as i32)
    }

    /// `if_true` in the lanes that are set, and `if_false` in the others.
    #[inline(always)]
    pub fn select<T: Select<S>>(self, if_true: T, if_false: impl Operand<S, T>) -> T {
        T::select(self, if_true, if_false)
    }

    #[inline]
    pub fn to_bits(self) -> u16 {
        self.0.to_bitmask() as u16
    }

    /// How many lanes are set.
    #[inline]
    pub fn count(self) -> usize {
        self.to_bits().count_ones() as usize
    }

    #[inline]
    pub fn any(self) -> bool {
        self.0.any_true()
    }

    #[inline]
    pub fn all(self) -> bool {
        self.0.all_true()
    }
}

macro_rules! mask_operators {
    ($($operator:ident::$method:ident, $assigning:ident::$assign:ident;)+) => {$(
        impl<S: Simd> $operator for Mask<S> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl<S: Simd> $assigning for Mask<S> {
            #[inline]
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    )+};
}

mask_operators! {
    BitAnd::bitand, BitAndAssign::bitand_assign;
    BitOr::bitor, BitOrAssign::bitor_assign;
}

impl<S: Simd> Not for Mask<S> {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// The numbers of the lanes whose bit is set, in ascending order.
#[inline(always)]
pub(crate) fn set_bits(mut bits: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::on_every_level;

    #[test]
    fn clamping_turns_nan_into_the_low_bound() {
        on_every_level!(|simd| {
            let clamped = Floats::splat(simd, f32::NAN).clamp(2.0, 3.0);
            assert_eq!(clamped.to_array(), [2.0; LANES]);
        });
    }

    #[test]
    fn multiplying_and_adding_rounds_once() {
        on_every_level!(|simd| {
            let near_one = Floats::splat(simd, 1.0 + f32::EPSILON);
            assert_eq!(
                near_one.mul_add(1.0 - f32::EPSILON, -1.0).lane(0),
                -f32::EPSILON * f32::EPSILON
            );
        });
    }

    #[test]
    fn rounding_takes_ties_to_even() {
        on_every_level!(|simd| {
            let halves = Ints::lane_numbers(simd).to_floats() - 7.5;
            assert_eq!(halves.round().to_array()[5..11], [-2, -2, 0, 0, 2, 2]);
        });
    }

    #[test]
    fn set_bits_ascend() {
        assert_eq!(set_bits(0b1000_0001_0010_0110).collect::<Vec<_>>(), [1, 2, 5, 8, 15]);
    }
}
