//! Doing what the user asks.

use std::path::Path;

use super::{App, short_name};
use crate::viewer::command::render_command;
use crate::viewer::input::{Action, Change, Motion};
use crate::{Outcome, print_with};

impl App {
    /// What cannot be done is said in a notice.
    pub(super) fn act(&mut self, action: Action) {
        match self.try_to(action) {
            Ok(None) => {}
            Ok(Some(notice)) => self.notify(notice),
            Err(refusal) => self.notify(refusal.to_string()),
        }
    }

    fn try_to(&mut self, action: Action) -> Outcome<Option<String>> {
        if let Action::Move(Motion::Resize(size)) = action {
            self.size = size;
        }
        match (action, &mut self.view) {
            (Action::Toggle(overlay), _) => self.overlays.toggle(overlay),
            (Action::Open(steps), _) => self.requests.send(self.playlist.step(steps)?)?,
            (Action::Escape, _) => self.is_done |= !self.overlays.close_panel(),
            (_, None) => {}
            (Action::Move(motion), Some(view)) => {
                self.frames.note_motion();
                view.move_by(motion)?;
            }
            (Action::Change(change), Some(view)) => {
                // The first half of the double click was not meant as a question.
                self.overlays.pick.take_if(|_| matches!(change, Change::Pivot(_)));
                return view.change(change);
            }
            (Action::Inspect(pointer), Some(view)) => self.overlays.pick = view.pick(pointer)?,
            (Action::Screenshot, Some(view)) => {
                let name = short_name(&self.source);
                let stem = Path::new(&name).file_stem().unwrap_or_default().to_string_lossy();
                self.frames.refiner.save(view.shot()?, stem.into_owned());
                self.unsaved_screenshots += 1;
            }
            (Action::PrintCommand, Some(view)) => {
                let command = render_command(
                    self.source.as_deref(),
                    &self.loader,
                    &view.flags(),
                    view.channel,
                );
                print_with(|output| writeln!(output, "{command}"))?;
                return Ok(Some("printed the command on standard output".to_owned()));
            }
        }
        Ok(None)
    }
}
