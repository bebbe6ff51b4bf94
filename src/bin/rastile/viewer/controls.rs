//! From the mouse to the camera, with no window in sight.

use rastile::Camera;

/// A drag across the window's whole height turns this far.
const DEGREES_PER_HEIGHT: f64 = 240.0;
const ZOOM_PER_NOTCH: f64 = 1.15;
/// Keeps the wheel from driving the camera beyond what its numbers can hold.
const MOST_NOTCHES: f64 = 90.0;

#[derive(Clone, Copy, Default)]
pub struct Mouse {
    /// In pixels from the top left.
    pub position: [f64; 2],
    pub is_orbiting: bool,
    pub is_panning: bool,
    /// How far the wheel has turned away from the user since the last look.
    pub scroll: f64,
}

pub struct Controls {
    camera: Camera,
    previous: Mouse,
    notches: f64,
}

impl Controls {
    pub fn new(camera: Camera) -> Self {
        Self { camera, previous: Mouse::default(), notches: 0.0 }
    }

    /// Moves the camera so that the model follows the mouse, and returns it.
    pub fn follow(&mut self, mouse: Mouse, window_height: u32) -> Camera {
        let previous = std::mem::replace(&mut self.previous, mouse);
        let [right, down] = [0, 1].map(|axis| {
            (mouse.position[axis] - previous.position[axis]) / f64::from(window_height)
        });
        if mouse.position != previous.position {
            if previous.is_panning {
                self.camera = self.camera.pan(-right, down);
            } else if previous.is_orbiting {
                self.camera =
                    self.camera.orbit(-right * DEGREES_PER_HEIGHT, down * DEGREES_PER_HEIGHT);
            }
        }
        // Systems disagree on the size of a notch, but a single look sees about one.
        let notches =
            (self.notches + mouse.scroll.clamp(-1.0, 1.0)).clamp(-MOST_NOTCHES, MOST_NOTCHES);
        if notches != self.notches {
            self.camera = self.camera.zoom(libm::pow(ZOOM_PER_NOTCH, notches - self.notches));
            self.notches = notches;
        }
        self.camera
    }
}

#[cfg(test)]
mod tests {
    use rastile::{Scene, Size, Viewpoint};

    use super::*;

    fn start() -> Camera {
        let mut viewpoint = Viewpoint::default();
        (viewpoint.eye, viewpoint.target, viewpoint.fov) =
            (Some([0.0, 0.0, 2.0]), Some([0.0; 3]), Some(90.0));
        Scene::default().camera(&viewpoint, Size::default()).unwrap()
    }

    fn eye_after(mice: &[Mouse]) -> [f64; 3] {
        let mut controls = Controls::new(start());
        let last = mice.iter().map(|&mouse| controls.follow(mouse, 240)).last().unwrap();
        last.eye().map(|value| (value * 1e6).round() / 1e6)
    }

    #[test]
    fn dragging_right_shows_the_left_side() {
        let press = Mouse { position: [10.0, 50.0], is_orbiting: true, ..Mouse::default() };
        assert_eq!(eye_after(&[press]), [0.0, 0.0, 2.0]);
        assert_eq!(
            eye_after(&[press, Mouse { position: [100.0, 50.0], ..press }]),
            [-2.0, 0.0, 0.0]
        );
    }

    #[test]
    fn panning_keeps_the_target_under_the_mouse() {
        let press = Mouse { is_panning: true, ..Mouse::default() };
        assert_eq!(
            eye_after(&[press, Mouse { position: [60.0, 120.0], ..press }]),
            [-1.0, 2.0, 2.0]
        );
    }

    #[test]
    fn scrolling_zooms_and_can_always_be_undone() {
        let (closer, farther) =
            (Mouse { scroll: 1.0, ..Mouse::default() }, Mouse { scroll: -1.0, ..Mouse::default() });
        assert!(eye_after(&[closer])[2] < 2.0);
        assert_eq!(
            eye_after(&[vec![closer; 9000], vec![farther; MOST_NOTCHES as usize]].concat()),
            [0.0, 0.0, 2.0]
        );
    }
}
