//! Curves: their points, the parameter of a point, and their samples.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec2, DVec3};

use super::nurbs::NurbsCurve;
use super::spacing::{Accuracy, divide, evenly};
use crate::memory::{self, Collect};

pub(in crate::import::step) struct Curve {
    form: Form,
    /// It may be infinite.
    pub domain: [f64; 2],
    /// Whether its ends meet. Its parameter then wraps around.
    pub is_closed: bool,
}

#[derive(Clone, Copy)]
pub(in crate::import::step) enum Conic {
    /// `(a cos t, b sin t)`
    Ellipse,
    /// `(a cosh t, b sinh t)`
    Hyperbola,
    /// `(a t², b t)`
    Parabola,
}

type Mapping = Box<dyn Fn([DVec3; 2]) -> DVec3 + Send + Sync>;

enum Form {
    Line {
        origin: DVec3,
        step: DVec3,
    },
    Conic {
        kind: Conic,
        frame: DAffine3,
        axes: DVec2,
    },
    Nurbs(NurbsCurve),
    /// The basis at the parameter times `sign`.
    Trimmed {
        basis: Box<Curve>,
        sign: f64,
    },
    /// Each bounded segment takes one unit of the parameter.
    Composite(Vec<Curve>),
    /// A function of the basis's point and derivative.
    Mapped(Box<Curve>, Mapping),
}

const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

impl Curve {
    pub fn line(origin: DVec3, step: DVec3) -> Self {
        Self::new(Form::Line { origin, step }, UNBOUNDED)
    }

    pub fn conic(kind: Conic, frame: DAffine3, axes: DVec2) -> Self {
        let is_closed = matches!(kind, Conic::Ellipse);
        let domain = if is_closed { [0.0, TAU] } else { UNBOUNDED };
        Self { form: Form::Conic { kind, frame, axes }, domain, is_closed }
    }

    pub fn nurbs(curve: NurbsCurve) -> Self {
        let domain = curve.knots.domain();
        Self::new(Form::Nurbs(curve), domain)
    }

    /// There must be at least one segment.
    pub fn composite(segments: Vec<Self>) -> Self {
        let domain = [0.0, segments.len() as f64];
        Self::new(Form::Composite(segments), domain)
    }

    pub fn mapped(self, mapping: Mapping) -> Self {
        let domain = self.domain;
        Self::new(Form::Mapped(Box::new(self), mapping), domain)
    }

    /// The part from one parameter to another. `is_forward` says which way round a closed curve
    /// that is. If the parameters are the same there, it is the whole curve.
    pub fn trimmed(self, [from, mut to]: [f64; 2], is_forward: bool) -> Self {
        if self.is_closed {
            let (period, sign) = (self.period(), if is_forward { 1.0 } else { -1.0 });
            let sweep = (sign * (to - from)).rem_euclid(period);
            to = from + sign * if sweep > 1e-9 * period { sweep } else { period };
        }
        let sign = if to < from { -1.0 } else { 1.0 };
        Self::new(Form::Trimmed { basis: Box::new(self), sign }, [sign * from, sign * to])
    }

    /// The part between two points, as for [`Self::trimmed`].
    pub fn between(mut self, ends: [DVec3; 2], is_forward: bool) -> Self {
        if self.is_bounded() && !self.is_angular() {
            // Most splines are made for their one edge.
            let [start, end] = self.domain.map(|t| self.point(t));
            let share = if self.is_closed { 1e-3 } else { 1e-5 };
            let slack = share * start.distance(self.point(self.domain[0] + self.period() / 2.0));
            let [first, last] = if is_forward { ends } else { [ends[1], ends[0]] };
            if start.distance(first) + end.distance(last) < slack {
                return if is_forward { self } else { self.reversed() };
            }
            if first == last && self.ends_meet(0.05) {
                self.is_closed = true;
            }
        }
        let range = ends.map(|end| self.invert(end));
        self.trimmed(range, is_forward)
    }

    pub fn reversed(self) -> Self {
        let [from, to] = self.domain;
        Self::new(Form::Trimmed { basis: Box::new(self), sign: -1.0 }, [-to, -from])
    }

    fn new(form: Form, domain: [f64; 2]) -> Self {
        memory::account(size_of::<Self>());
        let mut curve = Self { form, domain, is_closed: false };
        curve.is_closed = curve.ends_meet(1e-3);
        curve
    }

    /// Whether the gap between its ends is less than this share of its size.
    fn ends_meet(&self, share: f64) -> bool {
        self.is_bounded() && {
            let [start, end] = self.domain.map(|t| self.point(t));
            let mut inner = evenly(self.domain, 3).skip(1).take(2);
            inner.any(|t| start.distance(end) < share * start.distance(self.point(t)))
        }
    }

    pub fn is_bounded(&self) -> bool {
        self.period().is_finite()
    }

    fn period(&self) -> f64 {
        self.domain[1] - self.domain[0]
    }

    /// Whether its parameter is an angle.
    pub fn is_angular(&self) -> bool {
        matches!(self.form, Form::Conic { kind: Conic::Ellipse, .. })
    }

    fn wrapped(&self, t: f64) -> f64 {
        let [start, end] = self.domain;
        if self.is_closed && !(start..=end).contains(&t) {
            return start + (t - start).rem_euclid(self.period());
        }
        t
    }

    pub fn point(&self, t: f64) -> DVec3 {
        self.evaluate(t)[0]
    }

    /// The point and its derivative.
    pub fn evaluate(&self, t: f64) -> [DVec3; 2] {
        let t = self.wrapped(t);
        match &self.form {
            Form::Line { origin, step } => [origin + step * t, *step],
            Form::Conic { kind, frame, axes } => {
                let [point, tangent] = kind.evaluate(t).map(|unit| (unit * axes).extend(0.0));
                [frame.transform_point3(point), frame.transform_vector3(tangent)]
            }
            Form::Nurbs(curve) => curve.evaluate(t),
            Form::Trimmed { basis, sign } => {
                let [point, tangent] = basis.evaluate(sign * t);
                [point, tangent * sign]
            }
            Form::Composite(segments) => {
                let index = (t as usize).min(segments.len() - 1);
                let (segment, share) = (&segments[index], t - index as f64);
                let [point, tangent] =
                    segment.evaluate(segment.domain[0] + share * segment.period());
                [point, tangent * segment.period()]
            }
            Form::Mapped(basis, mapping) => {
                let step = 1e-6 * if self.is_bounded() { self.period() } else { 1.0 };
                let step = if t + step > self.domain[1] { -step } else { step };
                let [point, next] = [t, t + step].map(|t| mapping(basis.evaluate(t)));
                [point, (next - point) / step]
            }
        }
    }

    /// Ascending parameters from one end of `range` to the other, between which the curve is simple.
    pub fn breaks(&self, range: [f64; 2]) -> Vec<f64> {
        let own = match &self.form {
            Form::Line { .. } => return range.into(),
            Form::Conic { .. } => return evenly(range, 16).collect(),
            Form::Nurbs(curve) => curve.knots.breaks(),
            Form::Trimmed { basis, sign } if *sign > 0.0 => basis.breaks(self.domain),
            Form::Trimmed { basis, .. } => {
                let breaks = basis.breaks([-self.domain[1], -self.domain[0]]);
                breaks.iter().rev().map(|t| -t).collect_fallibly()
            }
            Form::Composite(segments) => (0_u32..)
                .zip(segments)
                .flat_map(|(index, segment)| {
                    let share = |t| (t - segment.domain[0]) / segment.period();
                    let breaks = segment.breaks(segment.domain).into_iter();
                    breaks.map(move |t| f64::from(index) + share(t))
                })
                .collect_fallibly(),
            Form::Mapped(basis, _) => {
                let mut breaks =
                    basis.breaks(range).into_iter().chain(evenly(range, 16)).collect_fallibly();
                breaks.sort_unstable_by(f64::total_cmp);
                return breaks_within(breaks.into_iter(), range);
            }
        };
        if !self.is_closed {
            return breaks_within(own.into_iter(), range);
        }
        let turn = ((range[0] - self.domain[0]) / self.period()).floor();
        let shifted = |turn: f64| own.iter().map(move |t| t + turn * self.period());
        breaks_within([turn, turn + 1.0].into_iter().flat_map(shifted), range)
    }

    /// Whether the tangent may jump at a break.
    pub fn is_joint(&self, t: f64) -> bool {
        let t = self.wrapped(t);
        match &self.form {
            Form::Line { .. } | Form::Conic { .. } => false,
            Form::Nurbs(curve) => curve.knots.is_joint(t),
            Form::Trimmed { basis, sign } => basis.is_joint(sign * t),
            Form::Composite(_) => true,
            Form::Mapped(basis, _) => basis.is_joint(t),
        }
    }

    /// The parameter of the nearest point.
    pub fn invert(&self, point: DVec3) -> f64 {
        match &self.form {
            Form::Line { origin, step } => (point - origin).dot(*step) / step.length_squared(),
            Form::Conic { kind, frame, axes } => {
                let local = frame.matrix3.transpose() * (point - frame.translation);
                kind.invert(local.truncate() / axes)
            }
            Form::Mapped(basis, _) if !self.is_bounded() => {
                self.descend(basis.invert(point), point).1
            }
            _ => self.search(point),
        }
    }

    /// Descends from the few chords that are nearest, since the curve may pass close to itself.
    fn search(&self, point: DVec3) -> f64 {
        let breaks = self.breaks(self.domain);
        let corners = breaks.iter().map(|&t| self.point(t)).collect_fallibly();
        let on_chord = |(t, ends): (&[f64], &[DVec3])| {
            let (chord, offset) = (ends[1] - ends[0], point - ends[0]);
            let share = (offset.dot(chord) / chord.length_squared().max(1e-300)).clamp(0.0, 1.0);
            (offset.distance_squared(chord * share), t[0] + share * (t[1] - t[0]))
        };
        let mut starts = breaks.windows(2).zip(corners.windows(2)).map(on_chord).collect_fallibly();
        starts.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let found = starts.iter().take(4).map(|start| self.descend(start.1, point));
        found.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(self.domain[0], |found| found.1)
    }

    /// Gauss–Newton steps, which are halved while they lead away. It gives the squared distance and
    /// the parameter.
    fn descend(&self, mut t: f64, point: DVec3) -> (f64, f64) {
        let (mut best, mut step) = ((f64::INFINITY, t), 0.0);
        for _ in 0..24 {
            let [own, tangent] = self.evaluate(t);
            if own.distance_squared(point) < best.0 {
                best = (own.distance_squared(point), t);
                step = (point - own).dot(tangent) / tangent.length_squared();
            } else {
                step /= 2.0;
            }
            t = best.1 + step;
            if !self.is_closed {
                t = t.max(self.domain[0]).min(self.domain[1]);
            }
            if !t.is_finite() || (t - best.1).abs() < 1e-12 * self.period().min(1.0) {
                break;
            }
        }
        best
    }

    /// Ascending parameters over the bounded domain, whose chords are close enough to the curve.
    pub fn sample(&self, accuracy: Accuracy) -> Vec<f64> {
        let basis = if let Form::Trimmed { basis, .. } = &self.form { basis } else { self };
        match basis.form {
            Form::Line { .. } => return self.domain.into(),
            Form::Conic { kind: Conic::Ellipse, axes, .. } if axes.x == axes.y => {
                let count = accuracy.circle_segments(axes.x) * self.period() / TAU;
                // One chord would flatten a face between an arc and a line.
                let count = ((count - 1e-4).ceil() as usize).max(2);
                return evenly(self.domain, count).collect_fallibly();
            }
            _ => {}
        }
        let is_corner = |t: f64| {
            let tangent =
                |side: f64| self.evaluate(t + side * self.period())[1].normalize_or_zero();
            self.is_joint(t) && tangent(-1e-9).distance(tangent(1e-9)) > 1e-3
        };
        let cost = |a: f64, b: f64| accuracy.cost([a, a.midpoint(b), b].map(|t| self.point(t)));
        divide(&self.breaks(self.domain), &is_corner, &cost)
    }
}

/// The ends of `range`, and those of the ascending `breaks` that lie clearly between them.
pub(super) fn breaks_within(breaks: impl Iterator<Item = f64>, [from, to]: [f64; 2]) -> Vec<f64> {
    let slack = 1e-9 * (to - from);
    let inner = breaks.filter(|&t| t > from + slack && t < to - slack);
    let mut breaks = [from].into_iter().chain(inner).chain([to]).collect_fallibly();
    breaks.dedup_by(|later, earlier| *later - *earlier < slack / 2.0);
    breaks
}

impl Conic {
    /// The point and its derivative, for axes of length 1.
    fn evaluate(self, t: f64) -> [DVec2; 2] {
        match self {
            Self::Ellipse => {
                let point = DVec2::from_angle(t);
                [point, point.perp()]
            }
            Self::Hyperbola => {
                let (cosh, sinh) = (libm::cosh(t), libm::sinh(t));
                [DVec2::new(cosh, sinh), DVec2::new(sinh, cosh)]
            }
            Self::Parabola => [DVec2::new(t * t, t), DVec2::new(2.0 * t, 1.0)],
        }
    }

    fn invert(self, point: DVec2) -> f64 {
        match self {
            Self::Ellipse => libm::atan2(point.y, point.x),
            Self::Hyperbola => libm::asinh(point.y),
            Self::Parabola => point.y,
        }
    }
}
