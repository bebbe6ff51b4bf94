//! Reacting to the user's actions, and to what the other threads have finished.

use std::path::Path;

use rastile::Size;

use super::frame_pacer::FramePacer;
use crate::common::console::{print_error, print_message, print_warnings, write_stdout};
use crate::common::file_names::{display_path, model_name, prefix_with_name};
use crate::common::load_args::all_warnings;
use crate::common::outcome::Outcome;
use crate::viewer::interaction::{Action, Change, Motion};
use crate::viewer::loading::{LoadEvent, LoadHandle, Loaded, Playlist, Source, short_name};
use crate::viewer::overlay::Overlays;
use crate::viewer::progressive::Finished;
use crate::viewer::render_command::{flags_with_overrides, render_command};
use crate::viewer::state::ViewState;
use crate::viewer::window::Picture;

pub struct Controller {
    loads: LoadHandle,
    playlist: Playlist,
    /// The file that is being loaded, if there is one.
    pub loading: Option<Source>,
    /// The last file that loaded, which is the one that `view` shows.
    source: Source,
    /// It is `None` until the first file has loaded.
    pub view: Option<ViewState>,
    size: Size,
    pub pacer: FramePacer,
    pub overlays: Overlays,
    pub unsaved_screenshots: usize,
    /// Whether the window may have something new to show.
    pub needs_redraw: bool,
    pub should_quit: bool,
}

impl Controller {
    /// Starts loading the playlist's first file.
    pub fn new(
        loads: LoadHandle,
        playlist: Playlist,
        pacer: FramePacer,
        size: Size,
    ) -> Outcome<Self> {
        loads.requests.send(playlist.current())?;
        Ok(Self {
            loads,
            playlist,
            loading: None,
            source: None,
            view: None,
            size,
            pacer,
            overlays: Overlays::default(),
            unsaved_screenshots: 0,
            needs_redraw: true,
            should_quit: false,
        })
    }

    /// Performs an action. If that is not possible, a notice says why.
    pub fn on_action(&mut self, action: Action) {
        match self.perform(action) {
            Ok(None) => {}
            Ok(Some(notice)) => self.overlays.notify(notice),
            Err(refusal) => self.overlays.notify(refusal.to_string()),
        }
    }

    /// Returns a notice for the user, if there is one.
    fn perform(&mut self, action: Action) -> Outcome<Option<String>> {
        if let Action::Move(Motion::Resize(size)) = action {
            self.size = size;
        }
        match (action, &mut self.view) {
            (Action::ToggleOverlay(overlay), _) => self.overlays.toggle(overlay),
            (Action::Open(steps), _) => self.loads.requests.send(self.playlist.step(steps)?)?,
            (Action::Escape, _) => self.should_quit |= !self.overlays.close_panel(),
            (_, None) => {}
            (Action::Move(motion), Some(view)) => {
                self.pacer.note_motion();
                view.move_by(motion)?;
            }
            (Action::Change(change), Some(view)) => {
                // The first click of a double click has opened a panel that the user did not want.
                self.overlays.pick.take_if(|_| matches!(change, Change::Pivot(_)));
                return view.change(change);
            }
            (Action::Inspect(pointer), Some(view)) => self.overlays.pick = view.pick(pointer)?,
            (Action::Screenshot, Some(view)) => {
                let name = short_name(&self.source);
                let stem = Path::new(&name).file_stem().unwrap_or_default().to_string_lossy();
                self.pacer.refiner.save(view.request()?, stem.into_owned());
                self.unsaved_screenshots += 1;
            }
            (Action::PrintCommand, Some(view)) => {
                let flags = flags_with_overrides(&self.loads.flags, &view.overrides());
                let command = render_command(
                    self.source.as_deref(),
                    &self.loads.loader,
                    &flags,
                    view.channel,
                );
                write_stdout(|output| writeln!(output, "{command}"))?;
                return Ok(Some("printed the command on standard output".to_owned()));
            }
        }
        Ok(None)
    }

    pub fn on_load(&mut self, event: LoadEvent) {
        self.loading = None;
        match event {
            LoadEvent::Started(source) => self.loading = Some(source),
            LoadEvent::Ended(source, Ok(loaded)) => self.show_model(source, *loaded),
            LoadEvent::Ended(source, Err(error)) => {
                let error = prefix_with_name(&model_name(source.as_deref()), error);
                print_error(&error);
                self.overlays.error = Some(format!("error: {error}"));
            }
        }
    }

    fn show_model(&mut self, source: Source, Loaded { model, renderer }: Loaded) {
        let warnings = &all_warnings(&model.scene, &model.settings)[..];
        print_warnings(&model_name(source.as_deref()), warnings);
        self.overlays.error = None;
        self.overlays.pick = None;
        self.overlays.notice = None;
        match warnings {
            [] => {}
            [only] => self.overlays.notify(format!("warning: {only}")),
            [first, rest @ ..] => {
                self.overlays.notify(format!("warning: {first} (and {} more)", rest.len()));
            }
        }
        match &mut self.view {
            Some(view) if source == self.source => view.reload(model, renderer),
            Some(view) => view.open(model, renderer),
            None => self.view = Some(ViewState::new(model, renderer, self.size)),
        }
        if source != self.source {
            self.pacer.reset_resolution();
        }
        let position = self.playlist.position().filter(|_| self.playlist.current() == source);
        let position = position.map(|[number, count]| format!(" ({number} of {count})"));
        self.overlays.caption = short_name(&source) + &position.unwrap_or_default();
        self.source = source;
    }

    pub fn on_finished(&mut self, finished: Finished) {
        let outcome = match finished {
            Finished::Still(frame) => self.pacer.receive(frame),
            Finished::Screenshot(name) => {
                self.unsaved_screenshots -= 1;
                name.map(|name| {
                    print_message("saved", display_path(name.as_ref()));
                    self.overlays.notify(format!("saved {name}"));
                })
            }
        };
        self.report_failure(outcome);
    }

    /// Draws the frame that is due. Returns a picture if the window has something new to show.
    pub fn update(&mut self) -> Outcome<Option<Picture>> {
        self.needs_redraw |= self.overlays.expire_notice();
        let progress = self.progress();
        self.needs_redraw |= progress != self.overlays.progress;
        self.overlays.progress = progress;
        if let Some(view) = &mut self.view {
            let wants_depth = self.overlays.want_depth(view);
            let outcome = self.pacer.update(view, wants_depth, self.needs_redraw);
            self.report_failure(outcome);
        }
        if !std::mem::take(&mut self.needs_redraw) {
            return Ok(None);
        }
        Ok(Some(Picture {
            title: format!("{} - rastile", short_name(&self.playlist.current())),
            canvas: self.overlays.compose(self.size, self.view.as_ref().zip(self.pacer.shown()))?,
        }))
    }

    fn progress(&self) -> Option<String> {
        let name = short_name(self.loading.as_ref()?);
        Some(match self.loads.loader.progress.current() {
            ("", _) => format!("loading {name}"),
            (stage, share) => format!("loading {name}: {stage} {:.0}%", share * 100.0),
        })
    }

    /// Shows an error as a notice. One that recurs with every frame is printed only once.
    fn report_failure(&mut self, outcome: Outcome) {
        let Err(error) = outcome else { return };
        let notice = format!("error: {error}");
        if self.overlays.notice.as_ref().is_none_or(|shown| shown.text != notice) {
            print_error(error);
            self.needs_redraw = true;
        }
        self.overlays.notify(notice);
    }
}
