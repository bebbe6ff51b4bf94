//! Taking in what the librarian has loaded.

use super::App;
use crate::input::{about, name_of};
use crate::viewer::files::{Loaded, Source};
use crate::viewer::view::View;
use crate::{Outcome, report};

impl App {
    pub(super) fn take_in(&mut self, source: Source, loaded: Outcome<Box<Loaded>>) {
        self.loading = None;
        let name = name_of(source.as_deref());
        let Loaded { model, easel } = match loaded {
            Ok(loaded) => *loaded,
            Err(error) => return self.fail(&about(&name, error)),
        };
        let warnings = model.scene.warnings();
        warnings.iter().for_each(|warning| report("warning", format_args!("{name}: {warning}")));
        (self.overlays.error, self.overlays.pick, self.overlays.notice) = (None, None, None);
        match warnings {
            [] => {}
            [only] => self.notify(format!("warning: {only}")),
            [first, rest @ ..] => {
                self.notify(format!("warning: {first} (and {} more)", rest.len()))
            }
        }
        match &mut self.view {
            Some(view) if source == self.source => view.reload(model, easel),
            Some(view) => view.open(model, easel),
            None => self.view = Some(View::new(self.flags.clone(), self.size, model, easel)),
        }
        if source != self.source {
            self.frames.forget_pace();
        }
        let position = self.playlist.position().filter(|_| self.playlist.current() == source);
        let position = position.map(|[number, count]| format!(" ({number} of {count})"));
        self.overlays.caption = short_name(&source) + &position.unwrap_or_default();
        self.source = source;
    }

    fn fail(&mut self, error: &str) {
        report("error", error);
        self.overlays.error = Some(format!("error: {error}"));
    }

    pub(super) fn progress(&self) -> Option<String> {
        let name = short_name(self.loading.as_ref()?);
        Some(match self.loader.progress.current() {
            ("", _) => format!("loading {name}"),
            (stage, share) => format!("loading {name}: {stage} {:.0}%", share * 100.0),
        })
    }
}

pub(super) fn short_name(source: &Source) -> String {
    name_of(source.as_deref().map(|path| path.file_name().map_or(path, AsRef::as_ref)))
}
