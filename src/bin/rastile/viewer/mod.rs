//! `rastile view`: the window. What the mouse does to the camera is in [`controls`].

mod controls;

use std::cell::Cell;
use std::path::Path;
use std::rc::Rc;

use clap::Args;
use controls::{Controls, Mouse};
use minifb::{InputCallback, Key, MouseButton, MouseMode, Window, WindowOptions};
use rastile::{Image, Size};

use crate::Outcome;
use crate::input::name_of;
use crate::stage::{Stage, StageArguments};

/// How often the window looks for input. It draws only when something has changed.
const POLLS_PER_SECOND: usize = 120;
/// minifb does not say when the window has been uncovered, so the picture is copied now and then.
const POLLS_PER_COPY: usize = 20;

#[derive(Args)]
#[command(
    after_help = "Drag to orbit. Drag with the middle or right button, or with Shift, to pan. \
                        Scroll to zoom. Escape quits."
)]
pub struct View {
    #[command(flatten)]
    stage: StageArguments,
}

impl View {
    pub fn run(self) -> Outcome {
        let Stage { mut renderer, camera, settings } = self.stage.load()?;
        let mut options = settings.options;
        let name = name_of(
            self.stage.file.as_deref().map(|path| path.file_name().map_or(path, Path::new)),
        );
        let mut window = open(&format!("{name} - rastile"), options.size)?;
        let mut controls = Controls::new(camera);
        let mut image = Image::new(options.size);
        let mut pixels = Vec::new();
        let mut shown = None;
        let escape = EscapeWatch::default();
        window.set_input_callback(Box::new(escape.clone()));
        let mut polls_since_copy = 0;
        while window.is_open() && !escape.0.get() {
            options.size = size_of(&window)?;
            let camera = controls.follow(mouse_of(&window), options.size.height());
            if shown.replace((camera, options.size)) != Some((camera, options.size)) {
                renderer.render_into(&camera, &options, &mut image)?;
                pixels.clear();
                pixels.extend(image.pixels().iter().copied().map(over_black));
                polls_since_copy = 0;
            }
            if polls_since_copy == 0 {
                window.update_with_buffer(
                    &pixels,
                    options.size.width() as usize,
                    options.size.height() as usize,
                )?;
            } else {
                window.update();
            }
            polls_since_copy = (polls_since_copy + 1) % POLLS_PER_COPY;
        }
        Ok(())
    }
}

/// Remembers a press of Escape, which can begin and end while one slow frame is being drawn.
#[derive(Clone, Default)]
struct EscapeWatch(Rc<Cell<bool>>);

impl InputCallback for EscapeWatch {
    fn add_char(&mut self, _: u32) {}

    fn set_key_state(&mut self, key: Key, is_down: bool) {
        self.0.set(self.0.get() || (key == Key::Escape && is_down));
    }
}

fn open(title: &str, size: Size) -> Outcome<Window> {
    let settings = WindowOptions { resize: true, ..WindowOptions::default() };
    let mut window = Window::new(title, size.width() as usize, size.height() as usize, settings)
        .map_err(|_| "cannot open a window; without a display, 'rastile render' writes pictures to files")?;
    window.set_target_fps(POLLS_PER_SECOND);
    Ok(window)
}

fn size_of(window: &Window) -> Outcome<Size> {
    let (width, height) = window.get_size();
    let [width, height] = [width, height].map(|side| side.clamp(1, Size::MAX_SIDE as usize) as u32);
    Ok(Size::new(width, height)?)
}

fn mouse_of(window: &Window) -> Mouse {
    let is_shifted = window.is_key_down(Key::LeftShift) || window.is_key_down(Key::RightShift);
    let [left, middle, right] = [MouseButton::Left, MouseButton::Middle, MouseButton::Right]
        .map(|button| window.get_mouse_down(button));
    let (x, y) = window.get_unscaled_mouse_pos(MouseMode::Pass).unwrap_or_default();
    Mouse {
        position: [x.into(), y.into()],
        is_orbiting: left && !is_shifted,
        is_panning: middle || right || (left && is_shifted),
        scroll: window.get_scroll_wheel().map_or(0.0, |(_, vertical)| vertical.into()),
    }
}

/// A window's pixels are `0x00RRGGBB`, and cannot be transparent.
fn over_black([red, green, blue, alpha]: [u8; 4]) -> u32 {
    let [red, green, blue] =
        [red, green, blue].map(|channel| u32::from(channel) * u32::from(alpha) / 255);
    red << 16 | green << 8 | blue
}
