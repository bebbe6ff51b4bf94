//! Deciding when to draw a preview, and when to ask for the still.

use std::time::{Duration, Instant};

use crate::viewer::drawing::{Detail, Frame, Pace, Refiner, Shot};
use crate::viewer::view::View;
use crate::{Outcome, print_with};

/// A view is at rest after this long, which outlasts the gaps between a wheel's notches.
const REST: Duration = Duration::from_millis(150);

pub struct Frames {
    pub refiner: Refiner,
    pace: Pace,
    wanted: Option<Shot>,
    shown: Option<Frame>,
    /// Whether the still of `wanted` has yet to be asked for.
    needs_still: bool,
    is_refining: bool,
    moving_until: Instant,
    /// When work began on a frame that has yet to reach the window.
    begun: Option<Instant>,
    /// When the log began, if there is one.
    log: Option<Instant>,
}

impl Frames {
    pub fn new(refiner: Refiner, is_logged: bool) -> Self {
        Self {
            refiner,
            pace: Pace::default(),
            wanted: None,
            shown: None,
            needs_still: false,
            is_refining: false,
            moving_until: Instant::now(),
            begun: None,
            log: is_logged.then(Instant::now),
        }
    }

    pub fn shown(&self) -> Option<&Frame> {
        self.shown.as_ref()
    }

    pub fn note_motion(&mut self) {
        self.moving_until = Instant::now() + REST;
    }

    pub fn forget_pace(&mut self) {
        self.pace = Pace::default();
    }

    pub fn update(&mut self, view: &mut View, wants_depth: bool, may_differ: bool) -> Outcome {
        let start = Instant::now();
        let is_moving = start < self.moving_until;
        if may_differ
            && let shot = (Shot { wants_depth, ..view.shot()? })
            && self.wanted.as_ref() != Some(&shot)
        {
            (self.wanted, self.needs_still) = (Some(shot.clone()), true);
            let detail = self.pace.detail();
            if is_moving || self.is_refining || !self.pace.is_still_quick() {
                self.needs_still = false;
                self.shown = Some(view.easel.draw(shot, detail)?);
                (self.needs_still, self.begun) = (detail != Detail::Still, Some(start));
            }
            if is_moving {
                // Input that came during a slow frame has not been heard yet.
                self.note_motion();
            }
        }
        if let Some(shot) = &self.wanted
            && self.next_due().is_some_and(|due| due <= Instant::now())
        {
            self.refiner.refine(shot.clone());
            (self.needs_still, self.is_refining) = (false, true);
        }
        Ok(())
    }

    /// When the still should be asked for.
    pub fn next_due(&self) -> Option<Instant> {
        (self.needs_still && !self.is_refining).then_some(self.moving_until)
    }

    /// Takes a still, unless the view has moved on.
    pub fn receive(&mut self, still: Outcome<Box<Frame>>) -> Outcome {
        self.is_refining = false;
        let still = *still?;
        if self.wanted.as_ref() == Some(&still.shot) {
            (self.begun, self.needs_still) = (Instant::now().checked_sub(still.time), false);
            self.shown = Some(still);
        }
        Ok(())
    }

    /// A frame's time runs until the window has it, since overlays and copying count too.
    pub fn note_shown(&mut self) {
        let (Some(begun), Some(frame)) = (self.begun.take(), &self.shown) else { return };
        // The one preview after a switch or a load pays for work that moving does not repeat.
        if frame.detail == Detail::Still || begun < self.moving_until {
            self.pace.record(frame.detail, begun.elapsed());
        }
        if let Some(start) = self.log {
            let kind = if frame.detail == Detail::Still { "still" } else { "preview" };
            let [seconds, time] = [start, begun].map(|since| since.elapsed().as_secs_f64());
            let size = frame.image.size();
            print_with(|log| writeln!(log, "{seconds:.3} {kind} {size} {:.1}", time * 1e3)).ok();
        }
    }
}
