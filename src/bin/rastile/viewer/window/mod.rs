//! The native window, which shows pictures and reports input events.
//!
//! Windows and macOS get minifb's. On X11 we speak the protocol ourselves, because minifb crashes
//! there on what is usual over VNC and SSH: a 16-bit display, or an input method that is not running.

mod picture;
// The tests' build compiles it on every system, so that a change here cannot break it unnoticed.
#[cfg(any(windows, target_os = "macos", test))]
#[cfg_attr(not(any(windows, target_os = "macos")), allow(dead_code))]
mod polled;
#[cfg(not(any(windows, target_os = "macos")))]
mod x11;

pub use picture::Picture;
#[cfg(any(windows, target_os = "macos"))]
pub use polled::Window;
#[cfg(not(any(windows, target_os = "macos")))]
pub use x11::Window;
