//! Loading files away from the window, and loading them again when they change.

mod playlist;
mod watch;

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

pub use playlist::Playlist;
use rastile::{Environment, Loader, Size, Switch};
use watch::Watch;

use super::drawing::Easel;
use super::view::{Extent, Model};
use crate::Outcome;
use crate::arguments::DrawingFlags;
use crate::files::extension_of;
use crate::input::{Speed, load_with};

/// Remote and container file systems send no notices of changes, so files are looked at.
const LOOK_INTERVAL: Duration = Duration::from_millis(250);

/// `None` is the demo scene.
pub type Source = Option<PathBuf>;

pub struct Loaded {
    pub model: Model,
    pub easel: Easel,
}

pub enum Load {
    Begun(Source),
    Ended(Source, Outcome<Box<Loaded>>),
}

/// The thread that loads.
pub struct Librarian {
    pub loader: Loader,
    pub flags: DrawingFlags,
    pub speed: Speed,
}

impl Librarian {
    /// Returns where to ask for files. Of several that wait, only the last is loaded.
    pub fn start(self, tell: impl Fn(Load) + Send + 'static) -> Outcome<Sender<Source>> {
        let (sender, requests) = mpsc::channel();
        thread::Builder::new().spawn(move || self.serve(&requests, tell))?;
        Ok(sender)
    }

    fn serve(&self, requests: &Receiver<Source>, tell: impl Fn(Load)) {
        let Ok(mut source) = requests.recv() else { return };
        let mut watch = Watch::default();
        loop {
            source = requests.try_iter().last().unwrap_or(source);
            tell(Load::Begun(source.clone()));
            let model = source.as_deref().filter(|path| !is_stream(path));
            watch.begin_load(model);
            let mut environment = None;
            let loaded = self.load(source.as_deref(), &mut environment);
            let find_files = || model.map(|path| self.loader.files(path)).unwrap_or_default();
            let scene = loaded.as_ref().ok().map(|loaded| &loaded.model.scene);
            watch.end_load(
                scene.map_or_else(find_files, |scene| scene.files().to_vec()),
                environment,
                scene.is_some_and(|scene| scene.warnings().is_empty()),
            );
            tell(Load::Ended(source.clone(), loaded.map(Box::new)));
            let can_reload = !source.as_deref().is_some_and(is_stream);
            source = loop {
                match requests.recv_timeout(LOOK_INTERVAL) {
                    Ok(next) => break next,
                    Err(RecvTimeoutError::Timeout) if can_reload && watch.look(find_files) => {
                        break source;
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return,
                }
            };
        }
    }

    /// Names the environment's file even if that is what fails.
    fn load(&self, file: Option<&Path>, environment: &mut Option<PathBuf>) -> Outcome<Loaded> {
        let scene = load_with(&self.loader, file)?;
        let mut settings = self.flags.over_scene(&scene)?;
        if let Environment::File(path) = &settings.options.environment {
            *environment = Some(path.clone());
        }
        let posed = scene.select(&settings.selection)?;
        let camera = posed.camera(&settings.viewpoint, settings.options.size)?;
        let extent = Extent::of(&posed);
        let mut renderer = self.speed.renderer(posed)?;
        // One pixel prepares the environment, and shows that the settings can be drawn.
        settings.options.size = Size::new(1, 1)?;
        (settings.options.shadows, settings.options.ambient_occlusion) = (Switch::Off, Switch::Off);
        renderer.render(&camera, &settings.options)?;
        let is_scene_file = file.is_some_and(|path| extension_of(path) == "toml");
        Ok(Loaded { model: Model { scene, extent, is_scene_file }, easel: Easel(renderer) })
    }
}

/// Whether it is standard input, or something else that cannot be watched and read again.
fn is_stream(path: &Path) -> bool {
    path == "-" || (path.exists() && !path.is_file())
}
