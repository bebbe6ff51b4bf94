//! The grid of a face, and the coordinates in which it is triangulated.
//!
//! Lines of constant `u` and `v` are spaced by the surface's curvature, and then mapped to whole
//! numbers of cells. Delaunay triangles in these coordinates are long where the surface is straight,
//! so a cylinder needs no vertex beyond those of its edges.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, I64Vec2};

use super::outline::Outline;
use super::region::Evidence;
use crate::import::problem::{Problem, bail};
use crate::import::step::geometry::{Accuracy, Chart, Shape, Span, divide, evenly};
use crate::memory::Collect;

/// The side of a cell, in the triangulation's integers.
pub(super) const CELL: i64 = 1 << 28;

/// The most cells in one direction, for which coordinates are still exact as floats.
const MAX_CELLS: usize = 1 << 20;

/// One direction of the grid.
pub(super) struct Axis {
    /// At least two ascending parameters.
    lines: Vec<f64>,
    /// The distance between two lines.
    pub cell: i64,
    pub is_closed: bool,
    /// Whether the face may reach each end without having an edge there.
    pub walls: [bool; 2],
    /// The coordinates of the lines at which the surface has a kink.
    pub creases: Vec<i64>,
}

impl Axis {
    pub fn cells(&self) -> i64 {
        self.lines.len() as i64 - 1
    }

    pub fn length(&self) -> i64 {
        self.cells() * self.cell
    }

    /// An open axis has a margin, which also keeps every segment shorter than half the period.
    fn period(&self) -> i64 {
        if self.is_closed { self.length() } else { 2 * self.length() + CELL }
    }

    fn coordinate(&self, t: f64) -> i64 {
        let index = self.lines[1..self.lines.len() - 1].partition_point(|&line| line <= t);
        let share = (t - self.lines[index]) / (self.lines[index + 1] - self.lines[index]);
        index as i64 * self.cell + (share.clamp(0.0, 1.0) * self.cell as f64 + 0.5) as i64
    }

    fn parameter(&self, coordinate: i64) -> f64 {
        let coordinate = match self.is_closed {
            true => coordinate.rem_euclid(self.length()),
            false => coordinate.clamp(0, self.length()),
        };
        let index = (coordinate / self.cell).min(self.cells() - 1);
        let share = (coordinate - index * self.cell) as f64 / self.cell as f64;
        let [low, high] = [index, index + 1].map(|index| self.lines[index as usize]);
        low + share * (high - low)
    }
}

pub(super) struct Lattice {
    pub axes: [Axis; 2],
}

impl Lattice {
    pub fn new(chart: &Chart, outline: &Outline, accuracy: Accuracy) -> Result<Self, Problem> {
        let [(u_range, u_walls), (v_range, v_walls)] =
            [0, 1].map(|axis| extent(chart, outline, axis));
        let (ranges, walls) = ([u_range, v_range], [u_walls, v_walls]);
        if !ranges.as_flattened().iter().all(|end| end.is_finite()) {
            bail!("it has no boundary, and its surface is endless");
        }
        let mut axes = [0, 1].map(|axis| {
            let is_closed = chart.spans[axis].is_closed;
            let (lines, kinks) = lines(&chart.shape, axis, ranges, is_closed, accuracy);
            let mut axis =
                Axis { lines, cell: CELL, is_closed, walls: walls[axis], creases: Vec::new() };
            axis.creases = kinks.iter().map(|&t| axis.coordinate(t)).collect_fallibly();
            axis
        });
        if axes.iter().any(|axis| !(2..=MAX_CELLS).contains(&axis.lines.len())) {
            bail!("its surface is too intricate");
        }
        match axes.each_ref().map(Axis::cells) {
            [1, 1] => keep_proportions(&mut axes, &chart.shape, ranges),
            // Squeezing a straight direction turns the triangles' long sides along it.
            [1, _] => axes[0].cell /= 4,
            [_, 1] => axes[1].cell /= 4,
            _ => {}
        }
        Ok(Self { axes })
    }

    pub fn period(&self) -> I64Vec2 {
        self.axes.each_ref().map(Axis::period).into()
    }

    pub fn point(&self, uv: DVec2) -> I64Vec2 {
        I64Vec2::new(self.axes[0].coordinate(uv.x), self.axes[1].coordinate(uv.y))
    }

    pub fn uv(&self, point: I64Vec2) -> DVec2 {
        DVec2::new(self.axes[0].parameter(point.x), self.axes[1].parameter(point.y))
    }

    /// Moves a point that is on a wall a little way inside.
    pub fn off_walls(&self, mut point: I64Vec2) -> I64Vec2 {
        for (index, axis) in self.axes.iter().enumerate() {
            if axis.walls[0] && point[index] == 0 {
                point[index] += axis.cell / 256;
            } else if axis.walls[1] && point[index] == axis.length() {
                point[index] -= axis.cell / 256;
            }
        }
        point
    }

    pub fn evidence(&self, outline: &Outline) -> Evidence {
        let lengths = I64Vec2::from(self.axes.each_ref().map(Axis::length));
        let middle = lengths / 2;
        let beyond = |axis: usize| {
            let mut point = middle;
            point[axis] = -CELL / 2;
            point
        };
        let outside = (0..2).filter(|&axis| !self.axes[axis].is_closed).map(beyond).collect();
        // A vertex at a pole is moved off its wall.
        let inside =
            outline.inner.iter().map(|&uv| self.point(uv).min(lengths - 1).max(I64Vec2::ONE));
        // The few chords of a sliver can cancel each other.
        let middle = (!(1..8).contains(&outline.sides.len())).then_some(middle);
        Evidence { middle, outside, inside: inside.collect(), thickness: 0.1 * CELL as f64 }
    }
}

/// The range of `u` or `v` that the face may cover, and which of its ends are walls.
fn extent(chart: &Chart, outline: &Outline, axis: usize) -> ([f64; 2], [bool; 2]) {
    let (span, other) = (chart.spans[axis], chart.spans[1 - axis]);
    if span.is_closed || outline.sides.is_empty() {
        return (span.ends, [!span.is_closed; 2]);
    }
    let grow = |[low, high]: [f64; 2], t: f64| [low.min(t), high.max(t)];
    let values = outline.corners.iter().map(|corner| corner.uv[axis]);
    let mut range = values.fold([f64::INFINITY, f64::NEG_INFINITY], grow);
    let mut walls = outline.poles[axis].map(|pole| pole.is_some());
    if other.is_closed {
        let has_pole = span.poles.map(|pole| pole.is_some());
        // Where the normal is in doubt, a loop cannot say that the face is outside it.
        let is_doubtful = chart.is_degenerate_torus() && outline.inner.is_empty();
        if has_pole == [true; 2] && !is_doubtful {
            walls = has_pole;
        } else if walls == [false; 2] && winds_oddly(outline, 1 - axis, other) {
            // The face closes over one end. If no pole shows which, its seam does.
            let reaches =
                |end: usize| outline.inner.iter().any(|uv| (uv[axis] > range[1]) == (end == 1));
            let is_pinched = |end: usize| span.ends[end].is_finite() && reaches(end);
            walls = if has_pole == [false; 2] { [0, 1].map(is_pinched) } else { has_pole };
        }
    }
    for end in (0..2).filter(|&end| walls[end]) {
        range[end] = span.ends[end];
    }
    // A face without area still gets a valid lattice.
    range[1] = range[1].max(range[0] + 1e-12 * range[0].abs().max(1e-12));
    (range, walls)
}

/// Whether the boundary goes around a closed direction an odd number of times.
fn winds_oddly(outline: &Outline, axis: usize, span: Span) -> bool {
    let wraps = outline.sides.iter().filter(|side| {
        let [from, to] = side.ends.map(|corner| outline.corners[corner].uv[axis]);
        (to - from).abs() > span.width() / 2.0
    });
    wraps.count() % 2 == 1
}

/// The lines of one direction, and those among them that are creases.
fn lines(
    shape: &Shape,
    axis: usize,
    ranges: [[f64; 2]; 2],
    is_closed: bool,
    accuracy: Accuracy,
) -> (Vec<f64>, Vec<f64>) {
    let range = ranges[axis];
    let radius = match (shape, axis) {
        (Shape::Plane(_), _) | (Shape::Cone { .. } | Shape::Extrusion { .. }, 1) => {
            return (range.into(), Vec::new());
        }
        (Shape::Cone { radius, slope, .. }, _) => {
            (radius + slope * ranges[1][0]).max(radius + slope * ranges[1][1])
        }
        (Shape::Torus { major, minor, .. }, 0) => major + minor,
        (Shape::Torus { minor, .. }, _) => *minor,
        _ => return measured_lines(shape, axis, ranges, is_closed, accuracy),
    };
    let count = (accuracy.circle_segments(radius) * (range[1] - range[0]) / TAU - 1e-4).ceil();
    (evenly(range, (count as usize).clamp(2, MAX_CELLS)).collect_fallibly(), Vec::new())
}

/// Spaces lines for the worst of several curves that cross them.
fn measured_lines(
    shape: &Shape,
    axis: usize,
    ranges: [[f64; 2]; 2],
    is_closed: bool,
    accuracy: Accuracy,
) -> (Vec<f64>, Vec<f64>) {
    let (range, across) = (ranges[axis], ranges[1 - axis]);
    let probe_count = (shape.breaks(1 - axis, across).len() - 1).clamp(2, 10);
    // They keep clear of the ends, where poles have no normal.
    let inset = 0.01 * (across[1] - across[0]);
    let probes = evenly([across[0] + inset, across[1] - inset], probe_count);
    let sample = |t: f64, probe: f64| {
        shape.point_and_normal(if axis == 0 { DVec2::new(t, probe) } else { DVec2::new(probe, t) })
    };
    let nudge = 1e-9 * (range[1] - range[0]);
    let jump = |before: f64, after: f64| {
        let turn =
            |probe| sample(before - nudge, probe)[1].distance(sample(after + nudge, probe)[1]);
        probes.clone().map(turn).fold(0.0, f64::max)
    };
    let kink = |t: f64| if shape.is_joint(axis, t) { jump(t, t) } else { 0.0 };
    let cost = |a: f64, b: f64| {
        let of_probe = |probe| {
            // At an end itself, the normal may be that of a pole, or from beyond a crease.
            let [start, middle, end] =
                [0.001, 0.5, 0.999].map(|share| sample(a + share * (b - a), probe));
            // Twist turns the normal even along a straight line.
            let length = start[0].distance(end[0]) / accuracy.distance();
            let twist = (start[1].distance(end[1]) / accuracy.angle()).min(length);
            accuracy.cost([start[0], middle[0], end[0]]).max(twist)
        };
        probes.clone().map(of_probe).fold(0.0, f64::max)
    };
    let mut lines = divide(&shape.breaks(axis, range), &|t| kink(t) > 1e-2, &cost);
    lines.dedup_by(|later, earlier| *later <= *earlier);
    if is_closed && lines.len() <= 8 {
        let quarters = lines.windows(2).flat_map(|cell| evenly([cell[0], cell[1]], 4).take(4));
        lines = quarters.chain([range[1]]).collect();
    }
    const CREASE: f64 = 0.2;
    let inner = lines.iter().copied().filter(|&t| t > range[0] && t < range[1] && kink(t) > CREASE);
    let seam = (is_closed && jump(range[1], range[0]) > CREASE).then_some(range);
    let mut creases = inner.chain(seam.into_iter().flatten()).collect_fallibly();
    creases.sort_unstable_by(f64::total_cmp);
    (lines, creases)
}

/// Gives the one cell of a flat face its true proportions.
fn keep_proportions(axes: &mut [Axis; 2], shape: &Shape, [u, v]: [[f64; 2]; 2]) {
    let point = |u, v| -> DVec3 { shape.point(DVec2::new(u, v)) };
    let width: f64 = v.iter().map(|&v| point(u[0], v).distance(point(u[1], v))).sum();
    let height: f64 = u.iter().map(|&u| point(u, v[0]).distance(point(u, v[1]))).sum();
    for (axis, side) in axes.iter_mut().zip([width, height]) {
        axis.cell = ((CELL as f64 * side / width.max(height)) as i64).max(1 << 10);
    }
}
