//! Making and growing vectors without aborting when memory runs out.

use bytemuck::Zeroable;

use super::budget::{account, allocate};

/// What to [`account`] for an object with a name or a few short lists.
pub(crate) const OWNED_BYTES: usize = 256;

fn bytes_of<T>(count: usize) -> usize {
    count.saturating_mul(size_of::<T>())
}

/// [`Vec::with_capacity`].
pub(crate) fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let mut vector = Vec::new();
    allocate(bytes_of::<T>(capacity), &mut || vector.try_reserve_exact(capacity).is_ok());
    vector
}

/// `vec![value; length]`. For zeros, [`zeroed`] is faster.
pub(crate) fn filled<T: Clone>(value: T, length: usize) -> Vec<T> {
    let mut vector = with_capacity(length);
    vector.resize(length, value);
    vector
}

/// Zeros whose pages have not been touched yet.
pub(crate) fn zeroed<T: Zeroable>(length: usize) -> Vec<T> {
    let mut vector = Vec::new();
    allocate(bytes_of::<T>(length), &mut || {
        bytemuck::try_zeroed_vec(length).map(|zeros| vector = zeros).is_ok()
    });
    vector
}

/// [`slice::to_vec`], or the `clone` of a vector.
pub(crate) fn copied<T: Clone>(values: &[T]) -> Vec<T> {
    let mut vector = with_capacity(values.len());
    vector.extend_from_slice(values);
    vector
}

/// [`copied`] for values that own small allocations, such as names.
pub(crate) fn cloned<T: Clone>(values: &[T]) -> Vec<T> {
    values.iter().inspect(|_| account(OWNED_BYTES)).cloned().collect_fallibly()
}

/// The methods by which a vector grows.
pub(crate) trait Grow<T> {
    fn reserve_fallibly(&mut self, additional: usize);
    fn push_fallibly(&mut self, value: T);
    fn extend_fallibly(&mut self, values: impl IntoIterator<Item = T>);
    fn resize_fallibly(&mut self, length: usize, value: T)
    where
        T: Clone;
}

impl<T> Grow<T> for Vec<T> {
    #[inline]
    fn reserve_fallibly(&mut self, additional: usize) {
        if self.capacity() - self.len() < additional {
            grow(self, additional);
        }
    }

    #[inline]
    fn push_fallibly(&mut self, value: T) {
        self.reserve_fallibly(1);
        self.push(value);
    }

    #[inline]
    fn extend_fallibly(&mut self, values: impl IntoIterator<Item = T>) {
        let values = values.into_iter();
        let (least, most) = values.size_hint();
        self.reserve_fallibly(least);
        if most.is_some_and(|most| most <= self.capacity() - self.len()) {
            self.extend(values);
        } else {
            values.for_each(|value| self.push_fallibly(value));
        }
    }

    #[inline]
    fn resize_fallibly(&mut self, length: usize, value: T)
    where
        T: Clone,
    {
        self.reserve_fallibly(length.saturating_sub(self.len()));
        self.resize(length, value);
    }
}

#[cold]
fn grow<T>(vector: &mut Vec<T>, additional: usize) {
    // A vector at least doubles.
    let bytes = bytes_of::<T>(additional.max(vector.capacity()));
    allocate(bytes, &mut || vector.try_reserve(additional).is_ok());
}

/// [`Iterator::collect`], for a vector.
pub(crate) trait Collect: Iterator + Sized {
    #[inline]
    fn collect_fallibly(self) -> Vec<Self::Item> {
        let mut vector = Vec::new();
        vector.extend_fallibly(self);
        vector
    }

    /// Collects the values of results, up to the first error.
    fn try_collect_fallibly<T, E>(self) -> Result<Vec<T>, E>
    where
        Self: Iterator<Item = Result<T, E>>,
    {
        let mut vector = Vec::new();
        for result in self {
            vector.push_fallibly(result?);
        }
        Ok(vector)
    }
}

impl<I: Iterator> Collect for I {}
