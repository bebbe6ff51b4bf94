//! The thread that connects input, loading, the view's state and the window.

mod controller;
mod event_loop;
mod frame_pacer;

pub use controller::Controller;
pub use event_loop::{EventLoop, Message};
pub use frame_pacer::FramePacer;
