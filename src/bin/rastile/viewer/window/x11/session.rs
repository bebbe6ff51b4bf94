//! Waiting for the server's events on one thread, while another sends it pictures.

use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Instant;

use glam::DVec2;
use rastile::Size;
use x11rb::connection::Connection;
use x11rb::protocol::Event as ServerEvent;
use x11rb::protocol::xproto::{ButtonPressEvent, NotifyDetail};

use super::connection::connect;
use super::keyboard::{Keyboard, modifiers};
use super::surface::Surface;
use crate::common::outcome::Outcome;
use crate::viewer::interaction::{Button, Event};
use crate::viewer::window::picture::Picture;

pub struct Window {
    surface: Arc<Surface>,
    keyboard: Keyboard,
    size: Size,
    has_focus: bool,
    /// The rows that the current series of exposures has uncovered.
    uncovered: Option<Range<usize>>,
}

impl Window {
    pub fn open(size: Size) -> Outcome<Self> {
        let (connection, screen) = connect()?;
        let keyboard = Keyboard::new(&connection)?;
        let surface = Arc::new(Surface::open(connection, screen, size)?);
        Ok(Self { surface, keyboard, size, has_focus: false, uncovered: None })
    }

    /// Shows pictures and sends events until the window is closed or the pictures end.
    pub fn run(mut self, send: impl Fn(Event, Instant), pictures: Receiver<Picture>) -> Outcome {
        let surface = self.surface.clone();
        let (report, failures) = mpsc::channel();
        // It is not joined, because it waits for pictures until the caller has stopped their source.
        thread::Builder::new().spawn(move || {
            if let Err(error) = pictures.iter().try_for_each(|picture| surface.show(picture)) {
                report.send(error).ok();
            }
            // If this fails, the other thread has lost the connection too.
            surface.close().ok();
        })?;
        let outcome = self.forward_events(&|event| send(event, Instant::now()));
        match outcome.err().or(failures.try_recv().ok()) {
            Some(error) => Err(format!("the display has failed or gone away: {error}").into()),
            None => Ok(()),
        }
    }

    fn forward_events(&mut self, send: &dyn Fn(Event)) -> Outcome {
        loop {
            match self.surface.connection.wait_for_event()? {
                ServerEvent::DestroyNotify(_) => return Ok(()),
                ServerEvent::ClientMessage(message) if self.surface.is_close_request(&message) => {
                    return self.surface.close();
                }
                ServerEvent::Error(error) => {
                    let request = error.request_name.unwrap_or("a request");
                    return Err(format!("{request} gave the error {:?}", error.error_kind).into());
                }
                event => self.translate(event)?.into_iter().for_each(send),
            }
        }
    }

    fn translate(&mut self, event: ServerEvent) -> Outcome<Vec<Event>> {
        let mut events = Vec::new();
        match event {
            ServerEvent::MotionNotify(motion) => events.push(moved(motion.event_x, motion.event_y)),
            ServerEvent::ButtonPress(press) => events = button_events(&press, true),
            ServerEvent::ButtonRelease(release) => events = button_events(&release, false),
            ServerEvent::KeyPress(key) => {
                events.extend(modifiers(key.state));
                events.extend(self.keyboard.press(
                    &self.surface.connection,
                    key.detail,
                    key.state,
                )?);
            }
            ServerEvent::KeyRelease(key) => events.extend(self.keyboard.release(key.detail)),
            ServerEvent::MappingNotify(_)
            | ServerEvent::XkbMapNotify(_)
            | ServerEvent::XkbNewKeyboardNotify(_) => self.keyboard.forget_layout(),
            ServerEvent::FocusIn(focus) => self.has_focus = focus.detail != NotifyDetail::POINTER,
            // Without a window manager, the keys go to whichever window is under the pointer.
            ServerEvent::LeaveNotify(_) if self.has_focus => {}
            ServerEvent::FocusOut(_) | ServerEvent::LeaveNotify(_) => {
                self.has_focus = false;
                self.keyboard.release_all();
                events.push(Event::LostFocus);
            }
            ServerEvent::ConfigureNotify(window) => {
                let side = |side| u32::from(side).clamp(1, Size::MAX_SIDE);
                let size = Size::new(side(window.width), side(window.height))?;
                events.extend((size != self.size).then_some(Event::Resized(size)));
                self.size = size;
            }
            ServerEvent::Expose(area) => {
                let (top, end) =
                    (usize::from(area.y), usize::from(area.y) + usize::from(area.height));
                let rows = self.uncovered.get_or_insert(top..end);
                *rows = rows.start.min(top)..rows.end.max(end);
                if let Some(rows) = self.uncovered.take_if(|_| area.count == 0) {
                    self.surface.repair(rows)?;
                }
            }
            _ => {}
        }
        Ok(events)
    }
}

fn moved(x: i16, y: i16) -> Event {
    Event::Moved(DVec2::new(x.into(), y.into()))
}

/// A notch of the wheel is a press and a release of button 4 or 5.
fn button_events(event: &ButtonPressEvent, is_down: bool) -> Vec<Event> {
    let action = match event.detail {
        1 => Event::Button { button: Button::Left, is_down },
        2 => Event::Button { button: Button::Middle, is_down },
        3 => Event::Button { button: Button::Right, is_down },
        4 if is_down => Event::Scrolled(1.0),
        5 if is_down => Event::Scrolled(-1.0),
        _ => return Vec::new(),
    };
    let [shift, control] = modifiers(event.state);
    vec![moved(event.event_x, event.event_y), shift, control, action]
}
