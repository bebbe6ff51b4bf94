//! The frames of a turntable or of an animation.

use std::ops::Range;
use std::str::FromStr;

use rastile::{Camera, Scene, Selection, Settings};

use crate::common::outcome::Outcome;

pub const MAX_FRAMES: u32 = 10_000;
/// Browsers cut a frame's delay to whole milliseconds, and stretch one of 10 or less to 100.
const MAX_BROWSER_RATE: u16 = 1000 / 11;

#[derive(Clone)]
pub enum Sequence {
    /// One turn around the model, in this many frames.
    Turntable(u32),
    /// Frames of the model's animation, by their numbers.
    Frames(Range<u32>),
    /// All frames of the animation. Their number is known only once the model has been read.
    WholeAnimation,
}

/// The camera and the pose of one frame.
pub struct Shot {
    pub number: u32,
    pub camera: Camera,
    /// The moment of the animation, or `None` if the scene does not move.
    pub selection: Option<Selection>,
}

/// A warning if browsers would not play an animated file at this rate.
pub fn frame_rate_warning(frames_per_second: u16) -> Option<String> {
    (frames_per_second > MAX_BROWSER_RATE).then(|| {
        format!(
            "browsers play an animation of more than {MAX_BROWSER_RATE} frames a second at 10; lower --fps from {frames_per_second}"
        )
    })
}

impl FromStr for Sequence {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // A bare number is refused, because it could mean either a count or one frame.
        let (first, last) = text.split_once('-').unwrap_or_default();
        match (first.parse::<u32>(), last.parse::<u32>()) {
            _ if text == "all" => Ok(Self::WholeAnimation),
            (Ok(first), Ok(last))
                if first <= last && last - first < MAX_FRAMES && last < u32::MAX =>
            {
                Ok(Self::Frames(first..last + 1))
            }
            _ => {
                Err(format!("expected all, or a range such as 0-47 of at most {MAX_FRAMES} frames"))
            }
        }
    }
}

impl Sequence {
    /// The frame numbers. A whole animation counts as two frames until it is resolved, which is
    /// enough to check that the output names tell frames apart.
    pub fn numbers(&self) -> Range<u32> {
        match self {
            Self::Turntable(count) => 0..*count,
            Self::Frames(numbers) => numbers.clone(),
            Self::WholeAnimation => 0..2,
        }
    }

    /// Turns a whole animation into a range of frames. The range stops one frame short of the end,
    /// because in a loop the end is the same as the start.
    pub fn resolve(
        &self,
        scene: &Scene,
        selection: &Selection,
        frames_per_second: u16,
    ) -> Outcome<Self> {
        let Self::WholeAnimation = self else { return Ok(self.clone()) };
        let start = selection.time.unwrap_or(0.0);
        let duration = scene.duration(selection)? - start;
        let count = (duration * f64::from(frames_per_second)).round().max(1.0);
        if count > f64::from(MAX_FRAMES) {
            return Err(format!(
                "the animation has {count} frames; give --frames a range of at most {MAX_FRAMES}"
            )
            .into());
        }
        Ok(Self::Frames(0..count as u32))
    }

    pub fn shots(
        &self,
        scene: &Scene,
        Settings { selection, viewpoint, options, .. }: &Settings,
        frames_per_second: u16,
    ) -> Outcome<Vec<Shot>> {
        if let Self::Turntable(count) = self {
            let cameras = (0..).zip(scene.turntable(viewpoint, options.size, *count)?);
            return Ok(cameras
                .map(|(number, camera)| Shot { number, camera, selection: None })
                .collect());
        }
        let start = selection.time.unwrap_or(0.0);
        let at_frame = |number: u32| {
            let mut selection = selection.clone();
            selection.time = Some(start + f64::from(number) / f64::from(frames_per_second));
            selection
        };
        let selections: Vec<_> = self.numbers().map(at_frame).collect();
        let cameras = scene.cameras_over(&selections, viewpoint, options.size)?;
        let shots = self.numbers().zip(cameras).zip(selections);
        Ok(shots
            .map(|((number, camera), selection)| Shot {
                number,
                camera,
                selection: Some(selection),
            })
            .collect())
    }
}
