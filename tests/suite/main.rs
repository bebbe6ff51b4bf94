//! Tests through the public API and the binary. They share one executable, which links once.

mod command_line;
mod formats;
mod lighting;
mod reference_renderer;
mod support;
