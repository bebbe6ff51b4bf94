//! The files that the viewer shows: stepping through them, loading them, and watching them.

mod load_thread;
mod playlist;
mod source;
mod watcher;

pub use load_thread::{LoadEvent, LoadHandle, LoadThread, Loaded};
pub use playlist::Playlist;
pub use source::{Source, short_name};
