//! What tessellation takes and gives.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use crate::import::step::geometry::{Accuracy, Curve, Surface, evenly};
use crate::memory::{self, Collect, Grow};

/// A polyline that follows a curve.
#[derive(Default)]
pub(in crate::import::step) struct Edge {
    /// Without one, the points are all there is.
    curve: Option<Curve>,
    parameters: Vec<f64>,
    /// The first and the last are the vertices, which may lie a little off the curve.
    pub points: Vec<DVec3>,
}

/// A request to cut one segment of an edge into pieces.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Split {
    pub edge: usize,
    pub segment: usize,
    pub pieces: usize,
}

impl Edge {
    /// A polyline of at least one point. A single point stands for a vertex inside a face.
    pub fn through(points: Vec<DVec3>) -> Self {
        Self { curve: None, parameters: Vec::new(), points }
    }

    /// All of a bounded curve. Until it is [sampled](Self::sample), it has just enough points to
    /// tell its size.
    pub fn along(curve: Curve, [start, end]: [DVec3; 2]) -> Self {
        let inner = evenly(curve.domain, 4).skip(1).take(3).map(|t| curve.point(t));
        let points = [start].into_iter().chain(inner).chain([end]).collect_fallibly();
        Self { curve: Some(curve), parameters: Vec::new(), points }
    }

    pub fn straight(ends @ [start, end]: [DVec3; 2]) -> Self {
        let curve = Some(Curve::line(start, end - start));
        Self { curve, parameters: vec![0.0, 1.0], points: memory::copied(&ends) }
    }

    pub fn sample(&mut self, accuracy: Accuracy) {
        if let (Some(curve), []) = (&self.curve, &self.parameters[..]) {
            self.set_parameters(curve.sample(accuracy));
        }
    }

    /// `splits` are sorted, and name each segment once. Returns whether anything has changed.
    pub(super) fn split(&mut self, splits: &[Split]) -> bool {
        if self.curve.is_none() {
            return false;
        }
        let mut parameters = memory::copied(&self.parameters[..1]);
        let mut splits = splits.iter().peekable();
        for (segment, ends) in self.parameters.windows(2).enumerate() {
            let pieces = splits.next_if(|split| split.segment == segment).map_or(1, |it| it.pieces);
            parameters.extend_fallibly(evenly([ends[0], ends[1]], pieces).skip(1));
        }
        self.set_parameters(parameters);
        true
    }

    fn set_parameters(&mut self, parameters: Vec<f64>) {
        let (Some(curve), [_, inner @ .., _]) = (&self.curve, &parameters[..]) else {
            self.curve = None;
            return;
        };
        let (start, end) = (self.points[0], self.points[self.points.len() - 1]);
        let inner = inner.iter().map(|&t| curve.point(t));
        self.points = [start].into_iter().chain(inner).chain([end]).collect_fallibly();
        self.parameters = parameters;
    }
}

#[derive(Clone, Copy)]
pub(in crate::import::step) struct EdgeUse {
    pub edge: usize,
    /// Whether the face is on the edge's left, seen from the face's front.
    pub is_forward: bool,
}

pub(in crate::import::step) struct Face {
    /// Without one, the face is flat.
    pub surface: Option<Arc<Surface>>,
    /// Whether the face's front is the side to which the surface's normal points.
    pub same_sense: bool,
    /// The edges of all its loops. Their order does not matter.
    pub edges: Vec<EdgeUse>,
    pub accuracy: Accuracy,
}

/// The triangles of one face, which use all of its vertices.
#[derive(Default)]
pub(in crate::import::step) struct Patch {
    pub positions: Vec<DVec3>,
    /// One for each position. It is zero where it is not known.
    pub normals: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl Patch {
    /// Returns the vertex's index.
    pub fn add_vertex(&mut self, position: DVec3, normal: DVec3) -> u32 {
        self.positions.push_fallibly(position);
        self.normals.push_fallibly(normal.as_vec3());
        self.positions.len() as u32 - 1
    }

    /// Swaps the front and the back.
    pub fn turn_over(&mut self) {
        self.normals.iter_mut().for_each(|normal| *normal = -*normal);
        self.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
}
