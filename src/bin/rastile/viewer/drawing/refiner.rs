//! The thread that draws stills. A frame cannot be interrupted, so these have a renderer of their
//! own, and the view can move on while one is being finished.

use std::sync::mpsc::{self, Sender};

use super::{Detail, Easel, Shot, screenshot};
use crate::Outcome;
use crate::viewer::app::Message;
use crate::viewer::spawn_with_own_pool;

enum Job {
    Refine(Shot),
    Save { shot: Shot, stem: String },
}

pub struct Refiner(Sender<Job>);

impl Refiner {
    pub fn start(mut easel: Easel, app: Sender<Message>) -> Outcome<Self> {
        let (sender, jobs) = mpsc::channel();
        spawn_with_own_pool(move || {
            for job in jobs {
                let message = match job {
                    Job::Refine(shot) => {
                        Message::Refined(easel.draw(shot, Detail::Still).map(Box::new))
                    }
                    Job::Save { shot, stem } => Message::Saved(
                        easel
                            .draw(shot, Detail::Still)
                            .and_then(|frame| screenshot::save(&frame.image, ".".as_ref(), &stem)),
                    ),
                };
                app.send(message).ok();
            }
        })?;
        Ok(Self(sender))
    }

    /// Answers with [`Message::Refined`].
    pub fn refine(&self, shot: Shot) {
        self.0.send(Job::Refine(shot)).ok();
    }

    /// Answers with [`Message::Saved`]. The file's name begins with `stem`.
    pub fn save(&self, shot: Shot, stem: String) {
        self.0.send(Job::Save { shot, stem }).ok();
    }
}
