//! Turning the faces of a boundary representation (B-rep) into triangles.
//!
//! Each edge is sampled once, and the faces on both of its sides use those very points, so a solid
//! is watertight. Each face then goes through these steps, apart from all others:
//!
//! | Module | Step |
//! |---|---|
//! | `outline` | Finds the parameters of the boundary's points on the surface |
//! | `lattice` | Stretches the parameters so that a cell of a square grid is as large as a facet may be |
//! | `surface_mesh`, `triangulation`, `constraints` | Makes the boundary's constrained Delaunay triangulation |
//! | `region` | Decides which triangles are the face |
//! | `interior` | Adds the grid's points, and more where triangles are still too far from the surface |
//! | `face` | Runs these steps |
//!
//! A face can ask for closer samples of its edges, as when their chords cross. Then the faces on
//! those edges are made again.

mod brep;
mod constraints;
mod face;
mod interior;
mod lattice;
mod outline;
mod region;
mod rounds;
mod surface_mesh;
mod triangulation;

pub(super) use brep::{Edge, EdgeUse, Face, Patch};
pub(super) use rounds::tessellate;
