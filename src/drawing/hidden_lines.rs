//! Which parts of a line are seen.
//!
//! All that a screen hides is convex: it lies inside the screen's walls and behind its plane. So
//! Liang–Barsky gives the hidden span of a line, as in Roberts, "Machine perception of
//! three-dimensional solids", 1963.

use std::ops::Range;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::projection::homogeneous;
use super::screen::{Extent, Screen};
use super::tree::ScreenTree;
use crate::clip::{Plane, cohen_sutherland, liang_barsky};

/// A line is not broken for a gap of fewer pixels. A screen's margin makes one at each corner.
const LEAST_GAP: f64 = 0.02;

#[derive(Default)]
pub(super) struct Parts {
    pub visible: Vec<[DVec2; 2]>,
    pub hidden: Vec<[DVec2; 2]>,
}

/// Splits a segment on the sheet. One of no length is a point, and is seen or not as a whole.
pub(super) fn split([start, end]: [DVec3; 2], tree: &ScreenTree) -> Parts {
    let at = |amount: f64| start.lerp(end, amount);
    let (length, mut shadow) = (start.xy().distance(end.xy()), Vec::new());
    let may_touch = |span: &Range<f64>, extent: &Extent| {
        cohen_sutherland([at(span.start), at(span.end)].map(homogeneous), &behind(extent)).is_some()
    };
    let mut spans = tree.sift(0.0..1.0, may_touch, |span, screen, left| {
        let ends = [span.start, span.end].map(|amount| {
            let DVec3 { x, y, z } = at(amount);
            [x, y, z, 1.0, amount]
        });
        shadow_of(screen, &mut shadow);
        let hidden = liang_barsky(ends, &shadow).filter(|_| screen.face.is_shown);
        let Some([[.., from], [.., to]]) = hidden else {
            left.push(span);
            return 8;
        };
        left.extend([span.start..from, to..span.end].into_iter().filter(|rest| !rest.is_empty()));
        64
    });
    spans.sort_by(|a, b| a.start.total_cmp(&b.start));

    let mut parts = Parts::default();
    let mut reached = 0.0;
    for span in spans {
        let [from, to] = [span.start, span.end].map(|amount| at(amount).xy());
        if (span.start - reached) * length >= LEAST_GAP {
            parts.hidden.push([at(reached).xy(), from]);
            parts.visible.push([from, to]);
        } else if let Some([_, last]) = parts.visible.last_mut() {
            *last = to;
        } else {
            parts.visible.push([start.xy(), to]);
        }
        reached = span.end;
    }
    match parts.visible.last_mut() {
        Some([_, last]) if (1.0 - reached) * length < LEAST_GAP => *last = end.xy(),
        _ => parts.hidden.push([at(reached).xy(), end.xy()]),
    }
    parts
}

/// The planes around all that something in the box could hide.
fn behind(Extent { min, max }: &Extent) -> [Plane; 5] {
    [
        Plane::new(1.0, 0.0, 0.0, -min.x),
        Plane::new(-1.0, 0.0, 0.0, max.x),
        Plane::new(0.0, 1.0, 0.0, -min.y),
        Plane::new(0.0, -1.0, 0.0, max.y),
        Plane::new(0.0, 0.0, -1.0, max.z),
    ]
}

/// The planes around all that a screen hides. The slack keeps the lines on it out.
fn shadow_of(screen: &Screen, planes: &mut Vec<Plane>) {
    let back = screen.nearness - screen.slack;
    planes.clear();
    planes.push(Plane::new(back.x, back.y, -1.0, back.z));
    planes.extend(screen.walls(screen.margin));
}
