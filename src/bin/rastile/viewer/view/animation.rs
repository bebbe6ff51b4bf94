//! Playing the model's animations.

use super::View;
use super::switches::next_of;
use crate::Outcome;
use crate::arguments::DEFAULT_FPS;

/// The frames that `rastile render --frames` counts.
const FRAMES_PER_SECOND: f64 = DEFAULT_FPS as f64;

impl View {
    pub(super) fn play_or_pause(&mut self) -> Outcome {
        self.advance(0.0)?;
        self.tour.is_playing ^= true;
        Ok(())
    }

    pub(super) fn step(&mut self, frames: i32) -> Outcome {
        self.tour.is_playing = false;
        let time = self.settings()?.selection.time.unwrap_or(0.0);
        self.seek(((time * FRAMES_PER_SECOND).round() + f64::from(frames)) / FRAMES_PER_SECOND)
    }

    pub(super) fn next_animation(&mut self) -> Outcome<String> {
        let animations = self.model.scene.animations();
        let names: Vec<_> = animations.iter().map(|animation| animation.name.as_deref()).collect();
        let last = self.tour.animation.or(self.tour.time.map(|_| 0));
        let (number, notice) = next_of("animation", last, &names)?;
        self.seek(0.0)?;
        self.tour.animation = Some(number);
        Ok(notice)
    }

    pub(super) fn advance(&mut self, seconds: f64) -> Outcome {
        self.seek(self.settings()?.selection.time.unwrap_or(0.0) + seconds)
    }

    fn seek(&mut self, time: f64) -> Outcome {
        if self.model.scene.animations().is_empty() {
            return Err("the file has no animations".into());
        }
        let settings = self.settings()?;
        let duration = self.model.scene.duration(&settings.selection)?;
        // A camera that framed each pose anew would shake.
        if settings.viewpoint.camera.is_none() || self.model.is_scene_file {
            self.steer(|_| {})?;
        }
        self.tour.time = Some(if duration > 0.0 { time.rem_euclid(duration) } else { 0.0 });
        Ok(())
    }

    /// The time and the length of the animation, unless the model is at rest.
    pub fn clock(&self) -> Option<[f64; 2]> {
        let selection = self.settings().ok()?.selection;
        let time = selection.time.or(selection.animation.as_ref().map(|_| 0.0))?;
        Some([time, self.model.scene.duration(&selection).ok()?])
    }
}
