//! STEP: solids against their formulas, assemblies, colours, and damaged files.

mod assemblies;
mod faults;
mod meshes;
mod solids;
mod writer;
