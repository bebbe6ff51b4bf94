//! The files that a model refers to, on disk or in the archive that holds the model.

mod disk;
mod folders;
mod lfs;
mod libraries;
mod name_index;
mod packed;
mod search;

pub(super) use disk::Disk;
pub use folders::FolderCache;
pub(super) use lfs::refuse_lfs_pointer;
pub(super) use packed::{Packed, PackedFile};
pub(super) use search::{Assets, Found, Search};
