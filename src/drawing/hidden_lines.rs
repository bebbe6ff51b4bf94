//! Hidden-line removal.
//!
//! The volume that an occluder hides is convex: it lies inside the occluder's side planes and
//! behind its own plane. Liang–Barsky clipping therefore gives the hidden span of a line, as in
//! Roberts, "Machine perception of three-dimensional solids", 1963.

use std::ops::Range;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::occluder::{Aabb, Occluder};
use super::occluder_bvh::OccluderBvh;
use super::projection::homogeneous;
use crate::clip::{Plane, cohen_sutherland, liang_barsky};
use crate::memory::Grow;

/// Gaps shorter than this many pixels are closed. An occluder's margin makes one at each corner.
const MIN_GAP: f64 = 0.02;

#[derive(Default)]
pub(super) struct Parts {
    pub visible: Vec<[DVec2; 2]>,
    pub hidden: Vec<[DVec2; 2]>,
}

/// Splits a segment in screen space into visible and hidden parts. One of zero length is a point,
/// which is visible or hidden as a whole.
pub(super) fn split([start, end]: [DVec3; 2], bvh: &OccluderBvh) -> Parts {
    let at = |amount: f64| start.lerp(end, amount);
    let length = start.xy().distance(end.xy());
    let mut volume = Vec::new();
    let may_touch = |span: &Range<f64>, bounds: &Aabb| {
        cohen_sutherland([at(span.start), at(span.end)].map(homogeneous), &behind(bounds)).is_some()
    };
    let mut spans = bvh.traverse(0.0..1.0, may_touch, |span, occluder, left| {
        let ends = [span.start, span.end].map(|amount| {
            let DVec3 { x, y, z } = at(amount);
            [x, y, z, 1.0, amount]
        });
        occlusion_volume(occluder, &mut volume);
        let hidden = liang_barsky(ends, &volume).filter(|_| occluder.face.is_shown);
        let Some([[.., from], [.., to]]) = hidden else {
            left.push_fallibly(span);
            return 8;
        };
        left.extend_fallibly(
            [span.start..from, to..span.end].into_iter().filter(|rest| !rest.is_empty()),
        );
        64
    });
    spans.sort_unstable_by(|a, b| a.start.total_cmp(&b.start).then(a.end.total_cmp(&b.end)));

    let mut parts = Parts::default();
    let mut reached = 0.0;
    for span in spans {
        let [from, to] = [span.start, span.end].map(|amount| at(amount).xy());
        if (span.start - reached) * length >= MIN_GAP {
            parts.hidden.push_fallibly([at(reached).xy(), from]);
            parts.visible.push_fallibly([from, to]);
        } else if let Some([_, last]) = parts.visible.last_mut() {
            *last = to;
        } else {
            parts.visible.push_fallibly([start.xy(), to]);
        }
        reached = span.end;
    }
    match parts.visible.last_mut() {
        Some([_, last]) if (1.0 - reached) * length < MIN_GAP => *last = end.xy(),
        _ => parts.hidden.push_fallibly([at(reached).xy(), end.xy()]),
    }
    parts
}

/// The planes that bound everything that an occluder in the box could hide.
fn behind(Aabb { min, max }: &Aabb) -> [Plane; 5] {
    [
        Plane::new(1.0, 0.0, 0.0, -min.x),
        Plane::new(-1.0, 0.0, 0.0, max.x),
        Plane::new(0.0, 1.0, 0.0, -min.y),
        Plane::new(0.0, -1.0, 0.0, max.y),
        Plane::new(0.0, 0.0, -1.0, max.z),
    ]
}

/// The planes that bound what an occluder hides. The bias keeps lines on its surface visible.
fn occlusion_volume(occluder: &Occluder, planes: &mut Vec<Plane>) {
    let back = occluder.depth_plane - occluder.bias;
    planes.clear();
    planes.push(Plane::new(back.x, back.y, -1.0, back.z));
    planes.extend(occluder.side_planes(occluder.margin));
}
