//! Playing the model's animations.

use super::view_state::ViewState;
use crate::common::flags::DEFAULT_FPS;
use crate::common::outcome::Outcome;

/// A step lands on the same frames that `rastile render --frames` draws by default.
const FRAMES_PER_SECOND: f64 = DEFAULT_FPS as f64;

impl ViewState {
    pub(super) fn play_or_pause(&mut self) -> Outcome {
        self.advance(0.0)?;
        self.per_file.is_playing ^= true;
        Ok(())
    }

    pub(super) fn step(&mut self, frames: i32) -> Outcome {
        self.per_file.is_playing = false;
        let time = self.settings()?.selection.time.unwrap_or(0.0);
        self.seek(((time * FRAMES_PER_SECOND).round() + f64::from(frames)) / FRAMES_PER_SECOND)
    }

    pub(super) fn advance(&mut self, seconds: f64) -> Outcome {
        self.seek(self.settings()?.selection.time.unwrap_or(0.0) + seconds)
    }

    /// Goes to a time of the animation, which loops.
    pub(super) fn seek(&mut self, time: f64) -> Outcome {
        if self.model.scene.animations().is_empty() {
            return Err("the file has no animations".into());
        }
        let settings = self.settings()?;
        let duration = self.model.scene.duration(&settings.selection)?;
        // The camera is fixed where it is, because it would shake if it framed each pose anew.
        if settings.viewpoint.camera.is_none() || self.model.is_scene_file {
            self.steer(|_| {})?;
        }
        self.per_file.time = Some(if duration > 0.0 { time.rem_euclid(duration) } else { 0.0 });
        Ok(())
    }

    /// The current time and the duration of the animation, unless the model is in its rest pose.
    pub fn clock(&self) -> Option<[f64; 2]> {
        let selection = self.settings().ok()?.selection;
        let time = selection.time.or(selection.animation.as_ref().map(|_| 0.0))?;
        Some([time, self.model.scene.duration(&selection).ok()?])
    }
}
