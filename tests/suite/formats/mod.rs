//! A file as exporters really write it gives the same picture as a clean one, and a broken file
//! gets one message that says where and why.

mod archives;
mod damage;
#[cfg(any(feature = "collada", feature = "fbx"))]
mod dcc;
mod detection;
mod gltf;
mod gltf_details;
mod images;
mod limits;
mod obj;
mod obj_files;
mod obj_habits;
mod ply;
mod scans;
mod small_formats;
#[cfg(feature = "step")]
mod step;
mod text;
mod threemf;
#[cfg(feature = "usd")]
mod usd;
mod winding;
