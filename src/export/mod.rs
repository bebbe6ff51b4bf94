//! Writing finished pictures to files.

mod file;
mod npy;
mod png;
