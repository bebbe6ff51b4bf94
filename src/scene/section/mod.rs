//! Cross-sections: planes that cut the scene, and the caps that close the cuts.
//!
//! The pipeline does the cutting. Caps are made here, as triangles like any others, so that every
//! hidden-surface method, shadow and drawing has them. Stencil capping, which counts crossings at
//! each sample, would be shorter, but it smears any hole in a mesh into a streak across the
//! picture.

mod caps;
mod contours;
mod cross_section;
mod section_plane;

pub(crate) use cross_section::Section;
