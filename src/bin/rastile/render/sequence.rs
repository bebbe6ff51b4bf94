//! The frames of a turntable or of an animation.

use std::ops::Range;
use std::str::FromStr;

use rastile::{Camera, Scene, Selection, Settings};

use crate::Outcome;

pub const MAX_FRAMES: u32 = 10_000;

#[derive(Clone)]
pub enum Sequence {
    Turntable(u32),
    /// Frames of the model's animation, by their numbers.
    Frames(Range<u32>),
    /// All of them. How many there are is known only when the model has been read.
    WholeAnimation,
}

/// One frame.
pub struct Shot {
    pub number: u32,
    pub camera: Camera,
    /// `None` if the scene stays as it is.
    pub moment: Option<Selection>,
}

impl FromStr for Sequence {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // A bare number could mean a count or one frame.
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
    /// Until the model is read, two frames stand for all of an animation's.
    pub fn numbers(&self) -> Range<u32> {
        match self {
            Self::Turntable(count) => 0..*count,
            Self::Frames(numbers) => numbers.clone(),
            Self::WholeAnimation => 0..2,
        }
    }

    /// A whole animation stops one frame short of its end, which in a loop is its start again.
    pub fn of(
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
                .map(|(number, camera)| Shot { number, camera, moment: None })
                .collect());
        }
        let moment = |number: u32| {
            let mut moment = selection.clone();
            moment.time = Some(
                selection.time.unwrap_or(0.0) + f64::from(number) / f64::from(frames_per_second),
            );
            moment
        };
        let moments: Vec<_> = self.numbers().map(moment).collect();
        let cameras = scene.cameras_over(&moments, viewpoint, options.size)?;
        let shots = self.numbers().zip(cameras).zip(moments);
        Ok(shots
            .map(|((number, camera), moment)| Shot { number, camera, moment: Some(moment) })
            .collect())
    }
}
