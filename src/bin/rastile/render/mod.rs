//! `rastile render`: writing pictures and data of any number of models.
//!
//! The [`args`] become a [`plan`] of every file to write, which is checked before anything is
//! drawn. [`run`] then loads each [`job`]'s model once, and has the [`output_writer`] draw every
//! view and frame of it.

mod args;
mod completeness;
mod job;
mod output;
mod output_writer;
mod plan;
mod run;
mod sequence;
mod shard;
mod template;
mod texture_guard;

pub use args::Render;
