//! Where PCSS reads its map: on Vogel discs, spirals whose taps follow one another at the golden
//! angle.

use std::sync::LazyLock;

use glam::Vec2;

/// A point of the unit disc.
pub(super) struct Tap {
    pub offset: Vec2,
    pub distance: f32,
}

/// In groups that are read together.
pub(super) struct Taps {
    /// These look for blockers. If the first group finds none, the second is skipped.
    pub search: [[Tap; 5]; 2],
    /// These cover the disc evenly, for narrow penumbras and for wide ones, where grain shows more.
    pub narrow: [[Tap; 8]; 3],
    pub wide: [[Tap; 8]; 6],
    /// For a texel of the shadow mask, which is averaged with fifteen others.
    pub interleaved: [[Tap; 8]; 2],
}

pub(super) static TAPS: LazyLock<Taps> = LazyLock::new(|| {
    const SEARCH: [f32; 10] = [0.0, 0.8, 0.25, 0.07, 1.1, 0.5, 0.14, 0.65, 0.35, 1.0];
    let evenly = |count: f32| move |tap: usize| ((tap as f32 + 0.5) / count).sqrt();
    Taps {
        search: spiral(0, |tap| SEARCH[tap]),
        narrow: spiral(SEARCH.len(), evenly(24.0)),
        wide: spiral(SEARCH.len(), evenly(48.0)),
        interleaved: spiral(SEARCH.len(), evenly(16.0)),
    }
});

/// A spiral whose angles carry on from where the `before` taps of another ended.
fn spiral<const N: usize, const GROUPS: usize>(
    before: usize,
    distance_of: impl Fn(usize) -> f32,
) -> [[Tap; N]; GROUPS] {
    const GOLDEN_ANGLE: f32 = 2.399_963_1;
    let tap = |number: usize| {
        let (angle, distance) = ((before + number + 1) as f32 * GOLDEN_ANGLE, distance_of(number));
        Tap { offset: Vec2::from_angle(angle) * distance, distance }
    };
    std::array::from_fn(|group| std::array::from_fn(|place| tap(group * N + place)))
}
