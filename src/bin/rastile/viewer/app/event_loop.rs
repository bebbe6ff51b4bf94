//! The loop that passes messages and time to the controller, and its pictures to the window. It
//! sleeps until a message arrives or a deadline passes.

use std::sync::mpsc::{Receiver, SyncSender};
use std::time::{Duration, Instant};

use glam::DVec3;

use super::controller::Controller;
use crate::common::outcome::Outcome;
use crate::viewer::interaction::{Action, Event, Gestures, Motion};
use crate::viewer::loading::LoadEvent;
use crate::viewer::progressive::Finished;
use crate::viewer::state::ViewState;
use crate::viewer::window::Picture;

/// This limits the frame rate to 60 a second, which is all that most screens show.
const FRAME_INTERVAL: Duration = Duration::from_micros(16_667);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// What the other threads send to the event loop.
pub enum Message {
    Input(Event, Instant),
    Load(LoadEvent),
    Finished(Finished),
    Closed,
}

pub struct EventLoop {
    controller: Controller,
    gestures: Gestures,
    /// When flight and the animation were last advanced, if either is running.
    last_tick: Option<Instant>,
}

impl EventLoop {
    pub fn new(controller: Controller) -> Self {
        Self { controller, gestures: Gestures::default(), last_tick: None }
    }

    pub fn run(mut self, inbox: &Receiver<Message>, screen: &SyncSender<Picture>) -> Outcome {
        while !self.controller.should_quit {
            let start = Instant::now();
            self.tick();
            if let Some(picture) = self.controller.update()? {
                self.controller.should_quit |= screen.send(picture).is_err();
                self.controller.pacer.note_shown();
                std::thread::sleep(FRAME_INTERVAL.saturating_sub(start.elapsed()));
            }
            let first = match self.next_deadline() {
                Some(due) => inbox.recv_timeout(due.saturating_duration_since(Instant::now())).ok(),
                None => inbox.recv().ok(),
            };
            let waiting: Vec<_> = first.into_iter().chain(inbox.try_iter()).collect();
            waiting.into_iter().for_each(|message| self.receive(message));
        }
        // A screenshot that was asked for is saved, however soon the user quits.
        while self.controller.unsaved_screenshots > 0
            && let Ok(message) = inbox.recv()
        {
            if matches!(message, Message::Finished(Finished::Screenshot(_))) {
                self.receive(message);
            }
        }
        Ok(())
    }

    fn receive(&mut self, message: Message) {
        let controller = &mut self.controller;
        match message {
            Message::Input(event, time) => {
                let is_flying =
                    controller.view.as_ref().is_some_and(|view| view.per_file.flight.is_some());
                let Some(action) = self.gestures.interpret(event, time, is_flying) else { return };
                controller.on_action(action);
            }
            Message::Load(event) => controller.on_load(event),
            Message::Finished(finished) => controller.on_finished(finished),
            Message::Closed => controller.should_quit = true,
        }
        controller.needs_redraw = true;
    }

    /// Advances flight and the animation by the time since the last tick.
    fn tick(&mut self) {
        let now = Instant::now();
        let seconds = self.last_tick.take().map_or(0.0, |last| (now - last).as_secs_f64());
        let Some(ViewState { per_file, .. }) = &self.controller.view else { return };
        let velocity = per_file.flight.map_or(DVec3::ZERO, |_| self.gestures.velocity());
        let motions = [
            (velocity != DVec3::ZERO).then_some(Motion::Fly(velocity * seconds)),
            per_file.is_playing.then_some(Motion::Play { seconds }),
        ];
        for motion in motions.into_iter().flatten() {
            self.controller.on_action(Action::Move(motion));
            self.controller.needs_redraw = true;
            self.last_tick = Some(now);
        }
    }

    /// When the loop must wake up even if no message arrives.
    fn next_deadline(&self) -> Option<Instant> {
        let Controller { loading, overlays, pacer, .. } = &self.controller;
        let deadlines = [
            // This one has passed, so the loop does not wait while something is moving.
            self.last_tick,
            overlays.notice.as_ref().map(|notice| notice.expires),
            loading.as_ref().map(|_| Instant::now() + PROGRESS_INTERVAL),
            pacer.still_due(),
        ];
        deadlines.into_iter().flatten().min()
    }
}
