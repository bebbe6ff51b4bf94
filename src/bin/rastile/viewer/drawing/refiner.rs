//! The thread that draws stills. A frame cannot be interrupted, so these have a renderer of their
//! own, and the view can move on while one is being finished.

use std::sync::mpsc::{self, Sender};

use super::{Detail, Easel, Frame, Shot, screenshot};
use crate::Outcome;
use crate::viewer::spawn_with_own_pool;

enum Job {
    Refine(Shot),
    Save { shot: Shot, stem: String },
}

pub enum Finished {
    Still(Outcome<Box<Frame>>),
    /// With its name.
    Screenshot(Outcome<String>),
}

pub struct Refiner(Sender<Job>);

impl Refiner {
    pub fn start(mut easel: Easel, tell: impl Fn(Finished) + Send + 'static) -> Outcome<Self> {
        let (sender, jobs) = mpsc::channel();
        spawn_with_own_pool(move || {
            for job in jobs {
                let finished = match job {
                    Job::Refine(shot) => {
                        Finished::Still(easel.draw(shot, Detail::Still).map(Box::new))
                    }
                    Job::Save { shot, stem } => Finished::Screenshot(
                        easel
                            .draw(shot, Detail::Still)
                            .and_then(|frame| screenshot::save(&frame.image, ".".as_ref(), &stem)),
                    ),
                };
                tell(finished);
            }
        })?;
        Ok(Self(sender))
    }

    /// Answers with [`Finished::Still`].
    pub fn refine(&self, shot: Shot) {
        self.0.send(Job::Refine(shot)).ok();
    }

    /// Answers with [`Finished::Screenshot`]. The file's name begins with `stem`.
    pub fn save(&self, shot: Shot, stem: String) {
        self.0.send(Job::Save { shot, stem }).ok();
    }
}
