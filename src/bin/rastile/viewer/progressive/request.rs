//! What to draw, and in how much detail.

use std::sync::Arc;

use rastile::{Camera, Options, Scene};

/// A step with fewer would look worse than the picture of standard quality before it.
const FEWEST_SAMPLES: u32 = 4;

/// What the picture shows of each surface.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Channel {
    #[default]
    Shaded,
    Normals,
    Depth,
}

impl Channel {
    pub fn next(self) -> Self {
        match self {
            Self::Shaded => Self::Normals,
            Self::Normals => Self::Depth,
            Self::Depth => Self::Shaded,
        }
    }

    /// The flag of `rastile render` that writes this channel, if `-o` does not.
    pub fn output(self) -> Option<&'static str> {
        match self {
            Self::Shaded => None,
            Self::Normals => Some("normals"),
            Self::Depth => Some("depth"),
        }
    }
}

/// All that a picture depends on.
#[derive(Clone)]
pub struct FrameRequest {
    pub scene: Arc<Scene>,
    pub camera: Camera,
    pub options: Options,
    pub channel: Channel,
    /// Whether a depth map is needed too, so that the model can hide guides behind it.
    pub wants_depth: bool,
}

impl FrameRequest {
    /// Whether its still is path traced, and so takes seconds.
    pub fn is_photo(&self) -> bool {
        self.channel == Channel::Shaded && self.options.is_traced()
    }

    /// What is shown in turn once the view is at rest. Each step has four times the samples of the one
    /// before, so together they take a third as long as the still.
    pub fn steps(&self) -> Vec<Detail> {
        let mut steps = vec![Detail::Still];
        if self.is_photo() {
            let fewer = std::iter::successors(Some(self.options.samples / 4), |it| Some(it / 4));
            steps.extend(fewer.take_while(|&it| it >= FEWEST_SAMPLES).chain([0]).map(Detail::Step));
        }
        steps.reverse();
        steps
    }
}

impl PartialEq for FrameRequest {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.scene, &other.scene)
            && self.camera == other.camera
            && self.options == other.options
            && self.channel == other.channel
            && self.wants_depth == other.wants_depth
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Detail {
    /// Full quality, with the same bytes as `rastile render`.
    Still,
    /// Draft quality, at this fraction of the width and height.
    Preview(f64),
    /// A step toward a still of photo quality, with this many samples. With none, it has standard
    /// quality.
    Step(u32),
}
