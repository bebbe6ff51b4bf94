//! A window on an X server. It needs no library, locale or input method, and never polls.

mod connection;
mod keyboard;
mod keymap;
mod pixel_format;
mod session;
mod surface;

pub use session::Window;
