//! The formats of laser scanners and of point-cloud tools.
//!
//! Each file is a table with a row for every point. A reader finds out what the columns mean, cuts
//! the rows into runs that can be decoded on their own, and leaves the rest to [`cloud`].
//!
//! | Modules | Job |
//! |---|---|
//! | `las`, `e57`, `pcd`, `xyz` | The readers. `las` has LAZ and COPC too, and `xyz` has PTS |
//! | `table` | What a reader hands over: the roles of the columns, and blocks of rows |
//! | `records`, `delimited` | Decoding rows of fixed length, and rows of text |
//! | `cloud` | Reading all runs in parallel, and packing them into a point cloud |

mod cloud;
mod delimited;
#[cfg(feature = "e57")]
pub(super) mod e57;
pub(super) mod las;
pub(super) mod pcd;
mod records;
mod table;
pub(super) mod xyz;
