//! Sutherland and Hodgman, "Reentrant polygon clipping", 1974.

use glam::DVec4;

use super::Plane;
use super::crossing::{Vertex, crossing};

/// The part of a convex `polygon` inside all `planes`, with the same winding; empty if none is.
///
/// Polygons that share an edge get the very same vertices on it. The pieces of a concave polygon
/// come out as one, joined by edges along the planes.
///
/// ```
/// use rastile::clip::{Plane, sutherland_hodgman};
///
/// // A position, and a texture coordinate.
/// let at = |x, y| [x, y, 0.0, 1.0, x / 2.0];
/// let triangle = [at(0.0, 0.0), at(2.0, 0.0), at(0.0, 2.0)];
/// let left = sutherland_hodgman(&triangle, &[Plane::new(-1.0, 0.0, 0.0, 1.0)]);
/// assert_eq!(left, [at(0.0, 0.0), at(1.0, 0.0), at(1.0, 1.0), at(0.0, 2.0)]);
/// ```
pub fn sutherland_hodgman<const N: usize>(polygon: &[[f64; N]], planes: &[Plane]) -> Vec<[f64; N]> {
    let mut clipper = PolygonClipper::default();
    // A distance can overflow even if no position does.
    let is_finite = clipper.clip(polygon, planes).iter().all(|vertex| vertex.has_finite_position());
    if is_finite { clipper.polygon } else { Vec::new() }
}

/// Clips convex polygons. It keeps its buffers, so that steady use allocates nothing.
pub(crate) struct PolygonClipper<V = DVec4> {
    polygon: Vec<V>,
    kept: Vec<V>,
}

impl<V> Default for PolygonClipper<V> {
    fn default() -> Self {
        Self { polygon: Vec::new(), kept: Vec::new() }
    }
}

impl<V: Vertex> PolygonClipper<V> {
    /// The part of `polygon` inside all `planes`, with the same winding. It is empty if nothing
    /// is left, or if a vertex is not finite.
    pub fn clip(&mut self, polygon: &[V], planes: &[Plane]) -> &[V] {
        self.polygon.clear();
        if polygon.iter().all(|vertex| vertex.has_finite_position()) {
            self.polygon.extend_from_slice(polygon);
        }
        for &plane in planes {
            self.cut(plane);
        }
        &self.polygon
    }

    fn cut(&mut self, plane: Plane) {
        let Some(&last) = self.polygon.last() else { return };
        self.kept.clear();
        let mut previous = (last, plane.distance(last.position()));
        for &vertex in &self.polygon {
            let current = (vertex, plane.distance(vertex.position()));
            // A vertex on the plane is kept as it is, and needs no crossing beside it.
            if previous.1 > 0.0 && current.1 < 0.0 {
                self.kept.push(crossing(previous, current));
            } else if previous.1 < 0.0 && current.1 > 0.0 {
                self.kept.push(crossing(current, previous));
            }
            if current.1 >= 0.0 {
                self.kept.push(vertex);
            }
            previous = current;
        }
        if self.kept.len() < 3 {
            self.kept.clear();
        }
        std::mem::swap(&mut self.polygon, &mut self.kept);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const VOLUME: [Plane; 6] = [
        Plane::new(0.0, 0.0, -1.0, 1.0),
        Plane::new(0.0, 0.0, 1.0, 0.0),
        Plane::new(1.0, 0.0, 0.0, 1.0),
        Plane::new(-1.0, 0.0, 0.0, 1.0),
        Plane::new(0.0, 1.0, 0.0, 1.0),
        Plane::new(0.0, -1.0, 0.0, 1.0),
    ];

    fn clip(polygon: &[DVec4], planes: &[Plane]) -> Vec<DVec4> {
        PolygonClipper::default().clip(polygon, planes).to_vec()
    }

    fn point(x: f64, y: f64) -> DVec4 {
        DVec4::new(x, y, 0.5, 1.0)
    }

    #[test]
    fn a_corner_outside_becomes_two_vertices() {
        let clipped = clip(&[point(0.0, 0.0), point(2.0, 0.0), point(0.0, 1.0)], &VOLUME);
        assert_eq!(clipped, [point(0.0, 0.0), point(1.0, 0.0), point(1.0, 0.5), point(0.0, 1.0)]);
    }

    #[test]
    fn vertices_on_a_plane_are_kept_once() {
        let touching = [point(1.0, 0.0), point(0.0, 1.0), point(-1.0, -1.0)];
        assert_eq!(clip(&touching, &VOLUME), touching);
        assert_eq!(clip(&[point(1.0, 0.0), point(1.0, 0.5), point(2.0, 0.0)], &VOLUME), []);
    }

    #[test]
    fn polygons_with_nan_or_infinite_vertices_are_dropped() {
        for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            assert_eq!(clip(&[point(0.0, 0.0), point(0.5, 0.0), point(0.0, bad)], &VOLUME), []);
        }
    }

    #[test]
    fn a_crossing_near_one_end_of_a_huge_edge_is_accurate() {
        let clipped = clip(&[point(-1e30, 0.0), point(2.0, 0.0), point(2.0, 1.0)], &VOLUME[3..4]);
        assert!(clipped.contains(&point(1.0, 0.0)), "{clipped:?}");
    }

    /// Mostly ordinary, sometimes exactly on a plane or at `w = 0`, sometimes very far away.
    fn vertex() -> impl Strategy<Value = DVec4> {
        let coordinate = prop_oneof![
            6 => -3.0..3.0_f64,
            2 => (-1..=1).prop_map(f64::from),
            1 => -1e9..1e9_f64,
        ];
        prop::array::uniform4(coordinate).prop_map(DVec4::from)
    }

    proptest! {
        #[test]
        fn clipped_vertices_lie_inside_the_volume(triangle in prop::array::uniform3(vertex())) {
            let size = triangle.iter().map(|v| v.abs().max_element()).fold(0.0, f64::max);
            for vertex in clip(&triangle, &VOLUME) {
                for plane in VOLUME {
                    prop_assert!(plane.distance(vertex) >= -1e-14 * size, "{vertex}");
                }
            }
        }

        #[test]
        fn neighbours_cut_their_shared_edge_at_the_same_point(
            [a, b, c, d] in prop::array::uniform4(vertex()),
        ) {
            let plane = VOLUME[0];
            let (height, depth) = (plane.distance(a), plane.distance(b));
            if height > 0.0 && depth < 0.0 {
                let cut = crossing((a, height), (b, depth));
                prop_assert!(clip(&[a, b, c], &[plane]).contains(&cut));
                prop_assert!(clip(&[b, a, d], &[plane]).contains(&cut));
            }
        }
    }
}
