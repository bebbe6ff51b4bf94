//! The thread that draws stills.
//!
//! Stills have a renderer of their own, so the view can move on before one has stopped.

use std::sync::mpsc::{self, Sender};

use rastile::{CancellationToken, Image};

use super::frame_renderer::{Frame, FrameRenderer};
use super::request::{Detail, FrameRequest};
use super::screenshot;
use crate::common::outcome::Outcome;
use crate::viewer::thread_pool::spawn_with_own_pool;

enum Job {
    Refine(FrameRequest, CancellationToken),
    Save { request: FrameRequest, stem: String },
}

pub enum Finished {
    /// A still, or a step toward it. After an error there are no more steps.
    Still(Outcome<Box<Frame>>),
    /// The name of the file that was saved.
    Screenshot(Outcome<String>),
}

pub struct Refiner(Sender<Job>);

impl Refiner {
    pub fn start(
        renderer: FrameRenderer,
        send: impl Fn(Finished) + Send + 'static,
    ) -> Outcome<Self> {
        let (sender, jobs) = mpsc::channel();
        spawn_with_own_pool(Box::new(move || {
            let mut worker = Worker { renderer, last_photo: None };
            for job in jobs {
                match job {
                    Job::Refine(request, token) => worker.refine(&request, token, &send),
                    Job::Save { request, stem } => {
                        send(Finished::Screenshot(worker.save(request, &stem)))
                    }
                }
            }
        }))?;
        Ok(Self(sender))
    }

    /// Answers with a [`Finished::Still`] for each step, until the token that it returns is cancelled.
    pub fn refine(&self, request: FrameRequest) -> CancellationToken {
        let token = CancellationToken::default();
        self.0.send(Job::Refine(request, token.clone())).ok();
        token
    }

    /// Answers with [`Finished::Screenshot`]. The file's name begins with `stem`.
    pub fn save(&self, request: FrameRequest, stem: String) {
        self.0.send(Job::Save { request, stem }).ok();
    }
}

struct Worker {
    renderer: FrameRenderer,
    /// It is kept so that a screenshot need not trace it again.
    last_photo: Option<(FrameRequest, Image)>,
}

impl Worker {
    fn refine(
        &mut self,
        request: &FrameRequest,
        token: CancellationToken,
        send: &dyn Fn(Finished),
    ) {
        self.renderer.0.set_cancellation(token);
        self.last_photo = None;
        for detail in request.steps() {
            let frame = match self.renderer.draw(request.clone(), detail) {
                Ok(frame) => frame,
                Err(error) => return send(Finished::Still(Err(error))),
            };
            if detail == Detail::Still && request.is_photo() {
                let request = FrameRequest { wants_depth: false, ..request.clone() };
                self.last_photo = Some((request, frame.image.clone()));
            }
            send(Finished::Still(Ok(frame.into())));
        }
    }

    fn save(&mut self, request: FrameRequest, stem: &str) -> Outcome<String> {
        let save = |image: &Image| screenshot::save(image, ".".as_ref(), stem);
        if let Some((_, image)) = self.last_photo.as_ref().filter(|(last, _)| *last == request) {
            return save(image);
        }
        self.renderer.0.set_cancellation(CancellationToken::default());
        save(&self.renderer.draw(request, Detail::Still)?.image)
    }
}
