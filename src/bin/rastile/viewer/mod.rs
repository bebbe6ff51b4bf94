//! `rastile view`.
//!
//! Four threads keep slow work from delaying quick work:
//!
//! | Thread | Does |
//! |---|---|
//! | [`window`] | Waits for input, and shows finished pictures |
//! | [`app`] | Turns the user's [`interaction`] into changes of the [`state`], and draws previews and the [`overlay`] |
//! | [`progressive::Refiner`] | Draws the full-quality still once the view is at rest, and saves screenshots |
//! | [`loading::LoadThread`] | Loads a file, and then watches it for changes |

mod app;
mod interaction;
mod loading;
mod overlay;
mod progressive;
mod render_command;
mod run;
mod shell_words;
mod state;
mod thread_pool;
mod viewport;
mod window;

pub use run::View;
