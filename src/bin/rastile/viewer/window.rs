//! The window: events out, pictures in.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use glam::{DVec2, Vec2};
use minifb::{InputCallback, Key, MouseButton, MouseMode, ScaleMode, WindowOptions};
use rastile::Size;

use super::input::{Button, Event};
use super::overlay::Canvas;
use crate::Outcome;

/// minifb cannot wait for input, and shows a button only as it is at each poll. Polls are
/// therefore frequent while the mouse is in use, and still outpace a finger when it is not.
const BUSY_POLL: Duration = Duration::from_millis(2);
const IDLE_POLL: Duration = Duration::from_millis(16);
const AWAY_POLL: Duration = Duration::from_millis(80);
const IDLE_AFTER: Duration = Duration::from_secs(1);
/// Nor does it say when the window has been uncovered, so the picture is copied now and then.
const COPY_INTERVAL: Duration = Duration::from_secs(1);
const SCROLL_PER_NOTCH: f32 = if cfg!(windows) { 12.0 } else { 1.0 };

const BUTTONS: [(MouseButton, Button); 3] = [
    (MouseButton::Left, Button::Left),
    (MouseButton::Middle, Button::Middle),
    (MouseButton::Right, Button::Right),
];

pub struct Picture {
    pub title: String,
    pub canvas: Canvas,
}

pub struct Window {
    native: minifb::Window,
    keys: Receiver<Event>,
    before: Poll,
}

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
        let (sender, keys) = std::sync::mpsc::channel();
        native.set_input_callback(Box::new(KeyListener(sender)));
        Ok(Self { native, keys, before: Poll::default() })
    }

    /// Returns when the window is closed or the pictures end.
    pub fn run(mut self, tell: impl Fn(Event, Instant), pictures: Receiver<Picture>) -> Outcome {
        let mut shown: Option<Picture> = None;
        let (mut last_event, mut next_copy) = (Instant::now(), Instant::now());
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
                    (shown, next_copy) = (Some(picture), Instant::now());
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
                tell(event, last_event);
            }
            if self.before.has_focus != had_focus {
                next_copy = Instant::now();
            }
        }
        Ok(())
    }

    /// What has happened since the last poll. Keys come before buttons, which they may modify.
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
        events.extend(self.keys.try_iter());
        for (index, (_, button)) in BUTTONS.into_iter().enumerate() {
            if now.buttons[index] != before.buttons[index] {
                events.push(Event::Button { button, is_down: now.buttons[index] });
            }
        }
        events.extend((before.has_focus && !now.has_focus).then_some(Event::LostFocus));
        Ok(events)
    }
}

/// Hears every press, even one that begins and ends between two polls.
struct KeyListener(Sender<Event>);

impl InputCallback for KeyListener {
    fn add_char(&mut self, _: u32) {}

    fn set_key_state(&mut self, key: Key, is_down: bool) {
        self.0.send(Event::Key { name: name_of(key), is_down }).ok();
    }
}

/// As the table of controls spells it.
fn name_of(key: Key) -> String {
    match key {
        Key::LeftShift | Key::RightShift => "Shift".to_owned(),
        Key::LeftCtrl | Key::RightCtrl => "Ctrl".to_owned(),
        _ => format!("{key:?}").trim_start_matches("Key").trim_start_matches("NumPad").to_owned(),
    }
}
