//! The thread that loads files, and loads them again when they change.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use rastile::{Environment, Loader, Size, Switch};

use super::source::{Source, is_stream};
use super::watcher::Watcher;
use crate::common::file_names::is_named_like_scene_file;
use crate::common::flags::Flags;
use crate::common::load_args::load_with;
use crate::common::outcome::Outcome;
use crate::common::speed_args::SpeedArgs;
use crate::viewer::progressive::FrameRenderer;
use crate::viewer::state::{Extent, LoadedModel};

/// Files are polled, because remote and container file systems send no change notifications.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

/// A model, and a renderer that has already prepared it.
pub struct Loaded {
    pub model: LoadedModel,
    pub renderer: FrameRenderer,
}

pub enum LoadEvent {
    Started(Source),
    Ended(Source, Outcome<Box<Loaded>>),
}

/// How files are loaded.
pub struct LoadThread {
    pub loader: Loader,
    pub flags: Flags,
    pub speed: SpeedArgs,
}

/// A running [`LoadThread`].
pub struct LoadHandle {
    /// Takes the files to load. If several are waiting, only the last is loaded.
    pub requests: Sender<Source>,
    /// A clone of the thread's loader, which shares its progress.
    pub loader: Loader,
    pub flags: Flags,
}

impl LoadThread {
    pub fn start(self, send: impl Fn(LoadEvent) + Send + 'static) -> Outcome<LoadHandle> {
        let (requests, receiver) = mpsc::channel();
        let handle =
            LoadHandle { requests, loader: self.loader.clone(), flags: self.flags.clone() };
        thread::Builder::new().spawn(move || self.serve(&receiver, send))?;
        Ok(handle)
    }

    fn serve(&self, requests: &Receiver<Source>, send: impl Fn(LoadEvent)) {
        let Ok(mut source) = requests.recv() else { return };
        let mut watcher = Watcher::default();
        loop {
            source = requests.try_iter().last().unwrap_or(source);
            send(LoadEvent::Started(source.clone()));
            let model = source.as_deref().filter(|path| !is_stream(path));
            watcher.begin_load(model);
            let mut environment = None;
            let loaded = self.load(source.as_deref(), &mut environment);
            let find_files = || model.map(|path| self.loader.files(path)).unwrap_or_default();
            let scene = loaded.as_ref().ok().map(|loaded| &loaded.model.scene);
            watcher.end_load(
                scene.map_or_else(find_files, |scene| scene.files().to_vec()),
                environment,
                scene.is_some_and(|scene| scene.warnings().is_empty()),
            );
            send(LoadEvent::Ended(source.clone(), loaded.map(Box::new)));
            let can_reload = !source.as_deref().is_some_and(is_stream);
            source = loop {
                match requests.recv_timeout(POLL_INTERVAL) {
                    Ok(next) => break next,
                    Err(RecvTimeoutError::Timeout) if can_reload && watcher.poll(find_files) => {
                        break source;
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return,
                }
            };
        }
    }

    /// Sets `environment` to the HDRI's path even if loading fails, so that it can be watched.
    fn load(&self, file: Option<&Path>, environment: &mut Option<PathBuf>) -> Outcome<Loaded> {
        let scene = load_with(&self.loader, file)?;
        let settings = self.flags.over_scene(&scene)?;
        if let Environment::File(path) = &settings.options.environment {
            *environment = Some(path.clone());
        }
        let posed = scene.select(&settings.selection)?;
        let camera = posed.camera(&settings.viewpoint, settings.options.size)?;
        let extent = Extent::of(&posed);
        let mut renderer = self.speed.renderer(posed)?;
        // Drawing one pixel prefilters the environment, and checks that the settings can be drawn.
        let mut options = settings.options.clone();
        options.size = Size::new(1, 1)?;
        options.shadows = Switch::Off;
        options.ambient_occlusion = Switch::Off;
        renderer.render(&camera, &options)?;
        let is_scene_file = file.is_some_and(is_named_like_scene_file);
        let model = LoadedModel { scene, settings, extent, is_scene_file };
        Ok(Loaded { model, renderer: FrameRenderer(renderer) })
    }
}
