//! Deciding when to draw a preview, and when to ask for the still.

use std::time::{Duration, Instant};

use rastile::CancellationToken;

use crate::common::console::write_stdout;
use crate::common::outcome::Outcome;
use crate::viewer::progressive::{Detail, DynamicResolution, Frame, FrameRequest, Refiner};
use crate::viewer::state::ViewState;

/// The view counts as at rest after this long. It is longer than the gaps between a wheel's
/// notches.
const REST_DELAY: Duration = Duration::from_millis(150);

pub struct FramePacer {
    pub refiner: Refiner,
    resolution: DynamicResolution,
    /// The frame that the window should end up showing.
    wanted: Option<FrameRequest>,
    shown: Option<Frame>,
    /// Whether the still of `wanted` has yet to be asked for.
    needs_still: bool,
    /// Stops the still that is being drawn, if there is one.
    refinement: Option<CancellationToken>,
    moving_until: Instant,
    /// When work began on a frame that has yet to reach the window.
    begun: Option<Instant>,
    /// When the log began, if there is one.
    log: Option<Instant>,
}

impl FramePacer {
    pub fn new(refiner: Refiner, is_logged: bool) -> Self {
        Self {
            refiner,
            resolution: DynamicResolution::default(),
            wanted: None,
            shown: None,
            needs_still: false,
            refinement: None,
            moving_until: Instant::now(),
            begun: None,
            log: is_logged.then(Instant::now),
        }
    }

    pub fn shown(&self) -> Option<&Frame> {
        self.shown.as_ref()
    }

    pub fn note_motion(&mut self) {
        self.moving_until = Instant::now() + REST_DELAY;
    }

    pub fn reset_resolution(&mut self) {
        self.resolution = DynamicResolution::default();
    }

    /// Draws a preview if the view has changed, and asks for the still once it is at rest. The view
    /// is examined only if it `may_differ` from the last call.
    pub fn update(&mut self, view: &mut ViewState, wants_depth: bool, may_differ: bool) -> Outcome {
        let start = Instant::now();
        let is_moving = start < self.moving_until;
        if may_differ
            && let request = (FrameRequest { wants_depth, ..view.request()? })
            && self.wanted.as_ref() != Some(&request)
        {
            self.wanted = Some(request.clone());
            self.needs_still = true;
            self.refinement.iter().for_each(CancellationToken::cancel);
            let detail = match self.resolution.detail() {
                Detail::Still if request.is_photo() => Detail::Preview(1.0),
                detail => detail,
            };
            if is_moving || self.refinement.is_some() || !self.resolution.is_still_quick() {
                // If the preview fails, the still would fail too.
                self.needs_still = false;
                self.shown = Some(view.renderer.draw(request, detail)?);
                self.needs_still = detail != Detail::Still;
                self.begun = Some(start);
            }
            if is_moving {
                // Input that arrived during a slow frame is still queued, so the rest starts over.
                self.note_motion();
            }
        }
        if let Some(request) = &self.wanted
            && self.still_due().is_some_and(|due| due <= Instant::now())
        {
            self.refinement = Some(self.refiner.refine(request.clone()));
            self.needs_still = false;
        }
        Ok(())
    }

    /// When the still should be asked for.
    pub fn still_due(&self) -> Option<Instant> {
        (self.needs_still && self.refinement.is_none()).then_some(self.moving_until)
    }

    /// Shows a finished still or a step toward it, unless the view has changed since it was asked for.
    pub fn receive(&mut self, still: Outcome<Box<Frame>>) -> Outcome {
        let is_cancelled = self.refinement.as_ref().is_some_and(CancellationToken::is_cancelled);
        if !still.as_ref().is_ok_and(|frame| frame.detail != Detail::Still) {
            self.refinement = None;
        }
        if !is_cancelled {
            let still = *still?;
            self.begun = Instant::now().checked_sub(still.time);
            self.shown = Some(still);
        }
        Ok(())
    }

    /// Records the frame's time. Call it once the window has the frame, so that the time includes
    /// the overlays and the copy.
    pub fn note_shown(&mut self) {
        let (Some(begun), Some(frame)) = (self.begun.take(), &self.shown) else { return };
        // A preview after a toggle or a load includes one-off work, so it must not set the
        // resolution.
        let is_typical = match frame.detail {
            Detail::Still => !frame.request.is_photo(),
            Detail::Preview(_) => begun < self.moving_until,
            Detail::Step(_) => false,
        };
        if is_typical {
            self.resolution.record(frame.detail, begun.elapsed());
        }
        if let Some(start) = self.log {
            let kind = match frame.detail {
                Detail::Still => "still",
                Detail::Preview(_) => "preview",
                Detail::Step(_) => "step",
            };
            let [seconds, time] = [start, begun].map(|since| since.elapsed().as_secs_f64());
            let size = frame.image.size();
            write_stdout(|log| writeln!(log, "{seconds:.3} {kind} {size} {:.1}", time * 1e3)).ok();
        }
    }
}
