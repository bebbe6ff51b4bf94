//! Dynamic resolution: scaling previews so that they keep up the frame rate.

use std::time::Duration;

use super::request::Detail;

/// The time for one frame: a thirtieth of a second, less a margin for frames that take longer.
const BUDGET: Duration = Duration::from_millis(27);
/// Below this scale a picture is hard to read, and geometry takes most of its time anyway.
const MIN_SCALE: f64 = 0.25;
/// A still that comes this soon is worth waiting for: a preview would only flash.
const SHORT_WAIT: Duration = Duration::from_millis(250);

pub struct DynamicResolution {
    scale: f64,
    last_still: Duration,
}

impl Default for DynamicResolution {
    fn default() -> Self {
        Self { scale: 0.5, last_still: Duration::MAX }
    }
}

impl DynamicResolution {
    pub fn detail(&self) -> Detail {
        if self.last_still <= BUDGET {
            return Detail::Still;
        }
        // The scale changes in steps, so that the picture does not shimmer with every frame.
        Detail::Preview((self.scale * 16.0).round() / 16.0)
    }

    pub fn is_still_quick(&self) -> bool {
        self.last_still <= SHORT_WAIT
    }

    /// Adjusts the scale to the time that a frame took.
    pub fn record(&mut self, detail: Detail, time: Duration) {
        if detail == Detail::Still {
            self.last_still = time;
            return;
        }
        // The time grows at most with the square of the scale. The clamp damps outliers.
        let change = BUDGET.div_duration_f64(time).sqrt().clamp(0.85, 1.1);
        self.scale = (self.scale * change).clamp(MIN_SCALE, 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The scales and milliseconds of some frames, well into a movement.
    fn settled(fixed: f64, for_all_pixels: f64) -> Vec<(f64, f64)> {
        let mut resolution = DynamicResolution::default();
        let frames = std::iter::repeat_with(|| {
            let Detail::Preview(scale) = resolution.detail() else { panic!("no still was timed") };
            let milliseconds = fixed + for_all_pixels * scale * scale;
            resolution.record(Detail::Preview(scale), Duration::from_secs_f64(milliseconds / 1e3));
            (scale, milliseconds)
        });
        frames.skip(20).take(20).collect()
    }

    #[test]
    fn the_scale_settles_as_high_as_thirty_frames_a_second_allow() {
        assert!(settled(1.0, 10.0).iter().all(|&(scale, _)| scale == 1.0));
        assert!(settled(8.0, 100.0).iter().all(|(_, time)| (20.0..33.3).contains(time)));
        assert!(settled(90.0, 100.0).iter().all(|&(scale, _)| scale == MIN_SCALE));
    }

    #[test]
    fn nothing_is_given_up_while_stills_come_in_time() {
        let mut resolution = DynamicResolution::default();
        resolution.record(Detail::Still, Duration::from_millis(10));
        assert_eq!(resolution.detail(), Detail::Still);
        resolution.record(Detail::Still, Duration::from_millis(40));
        assert_ne!(resolution.detail(), Detail::Still);
    }
}
