//! Animation curves, which give one number over time.

/// How a curve runs from one key to the next.
#[derive(Clone, Copy)]
pub(in crate::import) enum Segment {
    /// It keeps the first key's value.
    Hold,
    /// It takes the second key's value at once.
    Jump,
    Linear,
    Bezier,
}

#[derive(Clone, Copy)]
pub(in crate::import) struct Key {
    pub time: f64,
    pub value: f64,
    /// The segment that follows.
    pub segment: Segment,
    /// The Bézier handles before and after the key, as offsets in time and in value.
    pub handles: [[f32; 2]; 2],
}

/// How a curve goes on beyond its keys.
#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::import) enum Extrapolation {
    #[default]
    Constant,
    Slope,
    Repeat,
    /// Repeats, and every other time backward.
    Mirror,
    /// Repeats from the value at which it ended.
    Accumulate,
}

#[derive(Default)]
pub(in crate::import) struct Curve {
    pub keys: Vec<Key>,
    /// Before the first key and after the last, each with the most repetitions.
    pub beyond: [(Extrapolation, f64); 2],
}

impl Curve {
    /// `None` if there are no keys.
    pub fn sample(&self, time: f64) -> Option<f64> {
        let (first, last) = (self.keys.first()?, self.keys.last()?);
        let period = last.time - first.time;
        if (first.time..=last.time).contains(&time) || !period.is_normal() {
            return Some(self.interpolate(time));
        }
        let is_after = time > last.time;
        let (end, sign) = if is_after { (last, 1.0) } else { (first, -1.0) };
        let (extrapolation, most) = self.beyond[usize::from(is_after)];
        // The periods since the first key. In the last one that is allowed, the curve stops.
        let periods = ((time - first.time) / period).max(-most).min(1.0 + most);
        let whole = sign * (sign * (periods - f64::from(is_after))).ceil();
        let share = periods - whole;
        let at = |share: f64| self.interpolate(first.time + share * period);
        Some(match extrapolation {
            Extrapolation::Constant => end.value,
            Extrapolation::Slope => {
                let [run, rise] = end.handles[usize::from(!is_after)].map(f64::from);
                end.value + if run == 0.0 { 0.0 } else { (time - end.time) * rise / run }
            }
            Extrapolation::Mirror if whole % 2.0 != 0.0 => at(1.0 - share),
            Extrapolation::Repeat | Extrapolation::Mirror => at(share),
            Extrapolation::Accumulate => at(share) + whole * (last.value - first.value),
        })
    }

    fn interpolate(&self, time: f64) -> f64 {
        // Files round their times, and a time that was meant to be on a key must not miss it.
        let passed = self.keys.partition_point(|key| key.time as f32 <= time as f32);
        let from = &self.keys[passed.saturating_sub(1)];
        let Some(to) = self.keys.get(passed).filter(|to| to.time > from.time && time > from.time)
        else {
            return from.value;
        };
        let span = to.time - from.time;
        let share = (time - from.time) / span;
        match from.segment {
            Segment::Hold => from.value,
            Segment::Jump => to.value,
            Segment::Linear => from.value + (to.value - from.value) * share,
            Segment::Bezier => {
                let (out, into) = (from.handles[1].map(f64::from), to.handles[0].map(f64::from));
                let t = solve([0.0, out[0] / span, 1.0 + into[0] / span, 1.0], share);
                bezier([from.value, from.value + out[1], to.value + into[1], to.value], t)
            }
        }
    }
}

fn bezier([a, b, c, d]: [f64; 4], t: f64) -> f64 {
    let u = 1.0 - t;
    u * u * (u * a + 3.0 * t * b) + t * t * (3.0 * u * c + t * d)
}

/// The parameter at which a rising Bézier curve reaches `target`, by bisection.
fn solve(points: [f64; 4], target: f64) -> f64 {
    let (mut t, mut step) = (0.5, 0.25);
    for _ in 0..44 {
        t += if bezier(points, t) < target { step } else { -step };
        step /= 2.0;
    }
    t
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From 10 at time 1 to 14 at time 3.
    fn ramp(segment: Segment, extrapolation: Extrapolation, most: f64) -> Curve {
        let key = |time, value| Key { time, value, segment, handles: [[-1.0, -2.0], [1.0, 2.0]] };
        Curve { keys: vec![key(1.0, 10.0), key(3.0, 14.0)], beyond: [(extrapolation, most); 2] }
    }

    #[test]
    fn each_extrapolation_continues_both_ends() {
        for (extrapolation, most, expected) in [
            (Extrapolation::Constant, 9.0, [10.0, 10.0, 14.0, 14.0]),
            (Extrapolation::Slope, 9.0, [5.0, 9.0, 15.0, 19.0]),
            (Extrapolation::Repeat, 9.0, [13.0, 13.0, 11.0, 11.0]),
            (Extrapolation::Repeat, 1.0, [10.0, 13.0, 11.0, 14.0]),
            (Extrapolation::Mirror, 9.0, [13.0, 11.0, 13.0, 11.0]),
            (Extrapolation::Accumulate, 9.0, [5.0, 9.0, 15.0, 19.0]),
        ] {
            let curve = ramp(Segment::Linear, extrapolation, most);
            assert_eq!([-1.5, 0.5, 3.5, 5.5].map(|time| curve.sample(time).unwrap()), expected);
        }
    }

    #[test]
    fn each_segment_has_its_shape() {
        let at = |segment| ramp(segment, Extrapolation::Constant, 0.0).sample(1.5).unwrap();
        assert_eq!([Segment::Hold, Segment::Jump, Segment::Linear].map(at), [10.0, 14.0, 11.0]);
        // Handles along the chord give a straight line, though not at an even pace.
        assert!((at(Segment::Bezier) - 11.0).abs() < 1e-9);
    }
}
