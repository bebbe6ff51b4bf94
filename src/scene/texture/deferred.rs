//! Images that are decoded only when a picture needs them, and then only partly kept.
//!
//! A chain of mip levels is stored from the smallest level up, so its coarser levels alone are a
//! prefix, in which every texel has its usual index. Each level left out saves three quarters of the
//! memory. If a sample needs a finer level after all, the image is decoded again and kept whole. A
//! picture therefore has the same bytes whatever was decoded before it.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::OnceLock;

use super::mip_chain::Threads;

/// A texture that nobody foresaw keeps this many levels finer than its first sample needs.
const SPARE_LEVELS: usize = 4;

/// An encoded image whose size is known.
pub(crate) trait ImageSource: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Its pixels as RGBA, or why it is damaged. It must not use the thread pool.
    fn decode(&self) -> Result<Vec<u8>, String>;
    /// In proportion to the time that decoding takes.
    fn cost(&self) -> usize;
}

/// Makes the mip levels from some level on, of an image's pixels or, if it has none, of zeros.
type Build<T> =
    dyn Fn(Option<&[u8]>, usize, Threads) -> T + Send + Sync + UnwindSafe + RefUnwindSafe;

/// An image, and the textures `T` that have been made of it so far.
pub(crate) struct Deferred<T> {
    source: Box<dyn ImageSource>,
    build: Box<Build<T>>,
    /// What the first decoding kept, and the finest level in it.
    partial: OnceLock<(T, usize)>,
    whole: OnceLock<T>,
    damage: OnceLock<String>,
}

impl<T> Deferred<T> {
    pub(super) fn new(source: Box<dyn ImageSource>, build: Box<Build<T>>) -> Self {
        let (partial, whole, damage) = Default::default();
        Self { source, build, partial, whole, damage }
    }

    pub fn is_untouched(&self) -> bool {
        self.partial.get().is_none()
    }

    pub fn cost(&self) -> usize {
        self.source.cost()
    }

    /// Why the image could not be decoded, if that was tried. Its texels are then all zero.
    pub fn damage(&self) -> Option<&str> {
        self.damage.get().map(String::as_str)
    }

    /// Decodes the image ahead of a frame, and keeps the levels from `finest` on.
    pub fn prefetch(&self, finest: usize) {
        // Not under the lock: while this waits for its tasks, its thread may take up a tile.
        let _ = self.partial.set((self.decode(finest, Threads::All), finest));
    }

    #[inline(never)]
    pub(super) fn resident(&self, level: usize) -> &T {
        let (partial, finest) = self.partial.get_or_init(|| {
            let finest = level.saturating_sub(SPARE_LEVELS);
            (self.decode(finest, Threads::One), finest)
        });
        if *finest <= level {
            return partial;
        }
        self.whole.get_or_init(|| self.decode(0, Threads::One))
    }

    fn decode(&self, finest: usize, threads: Threads) -> T {
        let pixels = self.source.decode().map_err(|damage| self.damage.set(damage));
        (self.build)(pixels.as_deref().ok(), finest, threads)
    }
}
