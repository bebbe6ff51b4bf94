//! The thread that draws stills.
//!
//! A frame cannot be interrupted, so stills have a renderer of their own. The view can then move on
//! while one is being finished.

use std::sync::mpsc::{self, Sender};

use super::frame_renderer::{Frame, FrameRenderer};
use super::request::{Detail, FrameRequest};
use super::screenshot;
use crate::common::outcome::Outcome;
use crate::viewer::thread_pool::spawn_with_own_pool;

enum Job {
    Refine(FrameRequest),
    Save { request: FrameRequest, stem: String },
}

pub enum Finished {
    Still(Outcome<Box<Frame>>),
    /// The name of the file that was saved.
    Screenshot(Outcome<String>),
}

pub struct Refiner(Sender<Job>);

impl Refiner {
    pub fn start(
        mut renderer: FrameRenderer,
        send: impl Fn(Finished) + Send + 'static,
    ) -> Outcome<Self> {
        let (sender, jobs) = mpsc::channel();
        spawn_with_own_pool(Box::new(move || {
            for job in jobs {
                let finished = match job {
                    Job::Refine(request) => {
                        Finished::Still(renderer.draw(request, Detail::Still).map(Box::new))
                    }
                    Job::Save { request, stem } => Finished::Screenshot(
                        renderer
                            .draw(request, Detail::Still)
                            .and_then(|frame| screenshot::save(&frame.image, ".".as_ref(), &stem)),
                    ),
                };
                send(finished);
            }
        }))?;
        Ok(Self(sender))
    }

    /// Answers with [`Finished::Still`].
    pub fn refine(&self, request: FrameRequest) {
        self.0.send(Job::Refine(request)).ok();
    }

    /// Answers with [`Finished::Screenshot`]. The file's name begins with `stem`.
    pub fn save(&self, request: FrameRequest, stem: String) {
        self.0.send(Job::Save { request, stem }).ok();
    }
}
