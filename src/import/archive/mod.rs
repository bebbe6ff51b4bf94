//! Decoding gzip and ZIP, in memory.
//!
//! A function that unpacks takes `charge`, which it calls with each amount of memory that it needs.

pub(super) mod gzip;
mod zip_file;

pub(super) use zip_file::ZipFile;
