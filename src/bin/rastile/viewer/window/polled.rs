//! minifb's window, which must be polled for input.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use glam::{DVec2, Vec2};
use minifb::{InputCallback, Key, MouseButton, MouseMode, ScaleMode, WindowOptions};
use rastile::Size;

use super::picture::Picture;
use crate::common::outcome::Outcome;
use crate::viewer::interaction::{Button, Event};

/// The time between polls while there is input. minifb cannot wait for events, and reports only
/// whether a button is down at each poll, so a click between two polls is lost.
const BUSY_POLL: Duration = Duration::from_millis(2);
/// The same after [`IDLE_AFTER`] without input. It is still shorter than a real click.
const IDLE_POLL: Duration = Duration::from_millis(16);
/// The same while the window has neither the focus nor the pointer.
const AWAY_POLL: Duration = Duration::from_millis(80);
const IDLE_AFTER: Duration = Duration::from_secs(1);
/// minifb does not report that the window has been uncovered, so the picture is copied this often.
const COPY_INTERVAL: Duration = Duration::from_secs(1);
const SCROLL_PER_NOTCH: f32 = if cfg!(windows) { 12.0 } else { 1.0 };

const BUTTONS: [(MouseButton, Button); 3] = [
    (MouseButton::Left, Button::Left),
    (MouseButton::Middle, Button::Middle),
    (MouseButton::Right, Button::Right),
];

pub struct Window {
    native: minifb::Window,
    keys: KeyQueue,
    before: Poll,
}

/// The state of the window and the mouse at one poll.
#[derive(Clone, Copy, Default, PartialEq)]
struct Poll {
    size: (usize, usize),
    pointer: DVec2,
    buttons: [bool; BUTTONS.len()],
    has_focus: bool,
}

impl Window {
    pub fn open(size: Size) -> Outcome<Self> {
        let options =
            WindowOptions { resize: true, scale_mode: ScaleMode::UpperLeft, ..Default::default() };
        let (width, height) = (size.width() as usize, size.height() as usize);
        let mut native = minifb::Window::new("rastile", width, height, options).map_err(|_| {
            "cannot open a window; without a display, 'rastile render' writes pictures to files"
        })?;
        native.set_target_fps(0);
        let keys = KeyQueue::default();
        native.set_input_callback(Box::new(keys.clone()));
        Ok(Self { native, keys, before: Poll::default() })
    }

    /// Shows pictures and sends events until the window is closed or the pictures end.
    pub fn run(mut self, send: impl Fn(Event, Instant), pictures: Receiver<Picture>) -> Outcome {
        let mut shown: Option<Picture> = None;
        let mut last_event = Instant::now();
        let mut next_copy = Instant::now();
        while self.native.is_open() {
            let is_pointed_at = self.native.get_unscaled_mouse_pos(MouseMode::Discard).is_some();
            let wait = match last_event.elapsed() {
                _ if !is_pointed_at && !self.before.has_focus => AWAY_POLL,
                quiet if quiet < IDLE_AFTER => BUSY_POLL,
                _ => IDLE_POLL,
            };
            match pictures.recv_timeout(wait) {
                Ok(picture) => {
                    if shown.as_ref().is_none_or(|shown| shown.title != picture.title) {
                        self.native.set_title(&picture.title);
                    }
                    shown = Some(picture);
                    next_copy = Instant::now();
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            match &shown {
                Some(Picture { canvas, .. }) if Instant::now() >= next_copy => {
                    self.native.update_with_buffer(&canvas.pixels, canvas.width, canvas.height)?;
                    next_copy = Instant::now() + COPY_INTERVAL;
                }
                _ => self.native.update(),
            }
            let had_focus = self.before.has_focus;
            for event in self.events()? {
                last_event = Instant::now();
                send(event, last_event);
            }
            if self.before.has_focus != had_focus {
                next_copy = Instant::now();
            }
        }
        Ok(())
    }

    /// The events since the last poll. Keys come before buttons, because Shift and Ctrl change what
    /// a button does.
    fn events(&mut self) -> Outcome<Vec<Event>> {
        let pointer = self.native.get_unscaled_mouse_pos(MouseMode::Pass).unwrap_or_default();
        let now = Poll {
            size: self.native.get_size(),
            pointer: Vec2::from(pointer).into(),
            buttons: BUTTONS.map(|(button, _)| self.native.get_mouse_down(button)),
            has_focus: self.native.is_active(),
        };
        let before = std::mem::replace(&mut self.before, now);
        let mut events = Vec::new();
        if now.size != before.size {
            let side = |side: usize| side.clamp(1, Size::MAX_SIDE as usize) as u32;
            events.push(Event::Resized(Size::new(side(now.size.0), side(now.size.1))?));
        }
        events.extend((now.pointer != before.pointer).then_some(Event::Moved(now.pointer)));
        let scroll = self.native.get_scroll_wheel().map(|(_, vertical)| vertical);
        events.extend(scroll.map(|scroll| Event::Scrolled((scroll / SCROLL_PER_NOTCH).into())));
        events.extend(self.keys.0.take());
        for (index, (_, button)) in BUTTONS.into_iter().enumerate() {
            if now.buttons[index] != before.buttons[index] {
                events.push(Event::Button { button, is_down: now.buttons[index] });
            }
        }
        events.extend((before.has_focus && !now.has_focus).then_some(Event::LostFocus));
        Ok(events)
    }
}

/// Collects key events through minifb's callback, which also sees a press that ends before the next
/// poll.
#[derive(Clone, Default)]
struct KeyQueue(Rc<RefCell<Vec<Event>>>);

impl InputCallback for KeyQueue {
    fn add_char(&mut self, _: u32) {}

    fn set_key_state(&mut self, key: Key, is_down: bool) {
        self.0.borrow_mut().push(Event::Key { name: key_name(key), is_down });
    }
}

/// A key's name, as the table of controls spells it.
fn key_name(key: Key) -> String {
    match key {
        Key::LeftShift | Key::RightShift => "Shift".to_owned(),
        Key::LeftCtrl | Key::RightCtrl => "Ctrl".to_owned(),
        Key::NumPadEnter => "Enter".to_owned(),
        _ => format!("{key:?}").trim_start_matches("Key").trim_start_matches("NumPad").to_owned(),
    }
}
