//! The loop that joins input, files, the view and the screen. It sleeps unless a message comes
//! or something is due.

mod actions;
mod frames;
mod loads;

use std::sync::mpsc::{Receiver, Sender, SyncSender};
use std::time::{Duration, Instant};

use frames::Frames;
use glam::DVec3;
use loads::short_name;
use rastile::{Loader, Scene, Size};

use super::drawing::{Easel, Finished, Refiner};
use super::files::{Librarian, Load, Playlist, Source};
use super::input::{Action, Event, Gestures, Motion};
use super::overlay::Overlays;
use super::view::View;
use super::window::Picture;
use crate::arguments::DrawingFlags;
use crate::input::shown;
use crate::{Outcome, report};

/// Few screens show more frames than this.
const FRAME_INTERVAL: Duration = Duration::from_micros(16_667);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
const NOTICE_TIME: Duration = Duration::from_secs(3);

pub enum Message {
    Input(Event, Instant),
    Load(Load),
    Finished(Finished),
    Closed,
}

pub struct App {
    flags: DrawingFlags,
    loader: Loader,
    playlist: Playlist,
    requests: Sender<Source>,
    loading: Option<Source>,
    /// The last file that loaded, and the view of it.
    source: Source,
    view: Option<View>,
    size: Size,
    gestures: Gestures,
    frames: Frames,
    overlays: Overlays,
    notice_ends: Option<Instant>,
    /// When flight and the animation were last moved on, if either is going.
    last_tick: Option<Instant>,
    unsaved_screenshots: usize,
    /// Whether the window may have something new to show.
    is_stale: bool,
    is_done: bool,
}

impl App {
    pub fn new(
        super::View { log_frames, flags, reading, speed, .. }: super::View,
        playlist: Playlist,
        size: Size,
        inbox: &Sender<Message>,
    ) -> Outcome<Self> {
        let loader = reading.loader();
        let librarian = Librarian { loader: loader.clone(), flags: flags.clone(), speed };
        let (loads, stills) = (inbox.clone(), inbox.clone());
        let requests = librarian.start(move |load| drop(loads.send(Message::Load(load))))?;
        requests.send(playlist.current())?;
        let tell = move |finished| drop(stills.send(Message::Finished(finished)));
        let refiner = Refiner::start(Easel(speed.renderer(Scene::default())?), tell)?;
        Ok(Self {
            flags,
            loader,
            playlist,
            requests,
            loading: None,
            source: None,
            view: None,
            size,
            gestures: Gestures::default(),
            frames: Frames::new(refiner, log_frames),
            overlays: Overlays::default(),
            notice_ends: None,
            last_tick: None,
            unsaved_screenshots: 0,
            is_stale: true,
            is_done: false,
        })
    }

    pub fn run(mut self, inbox: &Receiver<Message>, screen: &SyncSender<Picture>) {
        while !self.is_done {
            let start = Instant::now();
            self.tick();
            if self.update() {
                self.show(screen);
                std::thread::sleep(FRAME_INTERVAL.saturating_sub(start.elapsed()));
            }
            let first = match self.next_due() {
                Some(due) => inbox.recv_timeout(due.saturating_duration_since(Instant::now())).ok(),
                None => inbox.recv().ok(),
            };
            let waiting: Vec<_> = first.into_iter().chain(inbox.try_iter()).collect();
            waiting.into_iter().for_each(|message| self.receive(message));
        }
        // A screenshot that was asked for is saved, however soon the user quits.
        while self.unsaved_screenshots > 0
            && let Ok(message) = inbox.recv()
        {
            if matches!(message, Message::Finished(Finished::Screenshot(_))) {
                self.receive(message);
            }
        }
    }

    fn receive(&mut self, message: Message) {
        match message {
            Message::Input(event, time) => {
                let is_flying = self.view.as_ref().is_some_and(|view| view.tour.flight.is_some());
                let Some(action) = self.gestures.interpret(event, time, is_flying) else { return };
                self.act(action);
            }
            Message::Load(Load::Begun(source)) => self.loading = Some(source),
            Message::Load(Load::Ended(source, loaded)) => self.take_in(source, loaded),
            Message::Finished(Finished::Still(frame)) => {
                let outcome = self.frames.receive(frame);
                outcome.unwrap_or_else(|error| self.complain(&error.to_string()));
            }
            Message::Finished(Finished::Screenshot(name)) => {
                self.unsaved_screenshots -= 1;
                match name {
                    Ok(name) => {
                        report("saved", shown(name.as_ref()));
                        self.notify(format!("saved {name}"));
                    }
                    Err(error) => self.complain(&error.to_string()),
                }
            }
            Message::Closed => self.is_done = true,
        }
        self.is_stale = true;
    }

    /// Moves on what goes by the clock.
    fn tick(&mut self) {
        let now = Instant::now();
        let seconds = self.last_tick.take().map_or(0.0, |last| (now - last).as_secs_f64());
        let Some(View { tour, .. }) = &self.view else { return };
        let thrust = tour.flight.map_or(DVec3::ZERO, |_| self.gestures.thrust());
        let motions = [
            (thrust != DVec3::ZERO).then_some(Motion::Fly(thrust * seconds)),
            tour.is_playing.then_some(Motion::Play { seconds }),
        ];
        for motion in motions.into_iter().flatten() {
            self.act(Action::Move(motion));
            (self.last_tick, self.is_stale) = (Some(now), true);
        }
    }

    /// Draws what is due, and returns whether there is something new to show.
    fn update(&mut self) -> bool {
        if self.notice_ends.take_if(|end| *end <= Instant::now()).is_some() {
            (self.overlays.notice, self.is_stale) = (None, true);
        }
        let progress = self.progress();
        self.is_stale |= progress != self.overlays.progress;
        self.overlays.progress = progress;
        if let Some(view) = &mut self.view {
            let wants_depth = self.overlays.want_depth(view);
            let outcome = self.frames.update(view, wants_depth, self.is_stale);
            outcome.unwrap_or_else(|error| self.complain(&error.to_string()));
        }
        std::mem::take(&mut self.is_stale)
    }

    fn show(&mut self, screen: &SyncSender<Picture>) {
        let canvas = self.overlays.compose(self.size, self.view.as_ref().zip(self.frames.shown()));
        let title = format!("{} - rastile", short_name(&self.playlist.current()));
        self.is_done |= screen.send(Picture { title, canvas }).is_err();
        self.frames.note_shown();
    }

    fn next_due(&self) -> Option<Instant> {
        let progress = self.loading.as_ref().map(|_| Instant::now() + PROGRESS_INTERVAL);
        [self.last_tick, self.notice_ends, progress, self.frames.next_due()]
            .into_iter()
            .flatten()
            .min()
    }

    fn notify(&mut self, notice: String) {
        (self.overlays.notice, self.notice_ends) =
            (Some(notice), Some(Instant::now() + NOTICE_TIME));
    }

    /// An error that comes back with every frame is reported once.
    fn complain(&mut self, error: &str) {
        let notice = format!("error: {error}");
        if self.overlays.notice.as_ref() != Some(&notice) {
            report("error", error);
            self.is_stale = true;
        }
        self.notify(notice);
    }
}
