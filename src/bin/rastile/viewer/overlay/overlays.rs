//! Which overlays are shown, and composing them with a frame.

use std::time::{Duration, Instant};

use glam::DVec2;
use rastile::{Background, Pick, Size};

use super::canvas::{Canvas, Color};
use super::guides::{AXIS_COLORS, AXIS_NAMES, Guides, grid_step};
use super::legend;
use super::panel::{ACCENT, ALARM, DIM, PLAIN, Panel};
use super::readouts::{self, length};
use crate::common::outcome::Outcome;
use crate::viewer::interaction::Overlay;
use crate::viewer::progressive::{Channel, Detail, Frame};
use crate::viewer::state::ViewState;

/// The colours of the checkerboard that stands for a transparent background.
const CHECKERBOARD: [Color; 2] = [0x34373F, 0x464A54];
const NOTICE_TIME: Duration = Duration::from_secs(3);

/// A message that is shown for a few seconds.
pub struct Notice {
    pub text: String,
    pub expires: Instant,
}

#[derive(Default)]
pub struct Overlays {
    shown: Vec<Overlay>,
    /// The surface that the user clicked on.
    pub pick: Option<Pick>,
    /// The name of the file.
    pub caption: String,
    /// What is being loaded, and how far that has come.
    pub progress: Option<String>,
    /// Why the last load failed. It stays until a file has loaded.
    pub error: Option<String>,
    pub notice: Option<Notice>,
}

impl Overlays {
    pub fn toggle(&mut self, overlay: Overlay) {
        if !self.hide(overlay) {
            self.shown.push(overlay);
        }
    }

    /// Returns whether the overlay was shown.
    fn hide(&mut self, overlay: Overlay) -> bool {
        let was_shown = self.shown.contains(&overlay);
        self.shown.retain(|other| *other != overlay);
        was_shown
    }

    pub fn notify(&mut self, text: String) {
        self.notice = Some(Notice { text, expires: Instant::now() + NOTICE_TIME });
    }

    /// Removes the notice if its time is up, and returns whether it did.
    pub fn expire_notice(&mut self) -> bool {
        self.notice.take_if(|notice| notice.expires <= Instant::now()).is_some()
    }

    /// Closes the help, or else the description of a surface. Returns whether either was open.
    pub fn close_panel(&mut self) -> bool {
        self.hide(Overlay::Help) || self.pick.take().is_some()
    }

    /// Whether any guide needs a depth map, so that the model can hide it.
    pub fn want_depth(&self, view: &ViewState) -> bool {
        self.shown.contains(&Overlay::Grid)
            || view.per_file.section.is_some()
            || view.per_file.frozen.is_some()
    }

    pub fn compose(&self, size: Size, picture: Option<(&ViewState, &Frame)>) -> Outcome<Canvas> {
        let (width, height) = (size.width() as usize, size.height() as usize);
        let mut modes = Vec::new();
        let mut canvas = match picture {
            None => Canvas::filled(width, height, background_colors(Background::Auto)[0])?,
            Some((view, frame)) => {
                let background = match frame.request.channel {
                    Channel::Shaded => frame.request.options.background,
                    _ => Background::Auto,
                };
                let mut canvas =
                    Canvas::from_image(&frame.image, width, height, background_colors(background))?;
                modes = self.modes(view, frame);
                if self.shown.contains(&Overlay::TileLoad) {
                    modes.push(readouts::tile_load(&mut canvas, frame));
                }
                self.draw_guides(Guides { canvas: &mut canvas, frame }, view);
                self.draw_readouts(&mut canvas, view, frame);
                canvas
            }
        };
        self.status(&modes, &canvas).draw(&mut canvas, DVec2::Y);
        if self.shown.contains(&Overlay::Help) {
            Panel::help(&canvas).draw(&mut canvas, DVec2::splat(0.5));
        }
        Ok(canvas)
    }

    fn draw_guides(&self, mut guides: Guides, view: &ViewState) {
        let extent = view.model.extent;
        if self.shown.contains(&Overlay::Grid) {
            guides.grid(extent);
        }
        if let Some(frozen) = &view.per_file.frozen {
            guides.frustum(&frozen.viewport);
        } else if let Some(section) = view.per_file.section {
            guides.outline(section.corners(extent), AXIS_COLORS[section.axis]);
        }
        if let Some(pick) = self.pick {
            guides.marker(pick.point.into());
        }
        if self.shown.contains(&Overlay::Axes) {
            guides.axes();
        }
    }

    fn draw_readouts(&self, canvas: &mut Canvas, view: &ViewState, frame: &Frame) {
        frame.legend.iter().for_each(|legend| legend::draw(legend, canvas));
        if self.shown.contains(&Overlay::Statistics) {
            readouts::statistics(frame).draw(canvas, DVec2::X);
        }
        if let Some(pick) = &self.pick {
            readouts::pick(pick, &view.model.scene, view.model.extent.radius())
                .draw(canvas, DVec2::ZERO);
        }
    }

    /// The active modes for the status line, which the user might forget having turned on.
    fn modes(&self, view: &ViewState, frame: &Frame) -> Vec<String> {
        let per_file = &view.per_file;
        let radius = view.model.extent.radius();
        let section = per_file.section.filter(|_| per_file.frozen.is_none());
        let modes = [
            frame.request.channel.output().map(str::to_owned),
            frame.request.is_photo().then(|| match frame.detail {
                Detail::Still => "photo".to_owned(),
                Detail::Step(done) => {
                    format!("photo: {done} of {} samples", frame.request.options.samples)
                }
                Detail::Preview(_) => "photo: preview".to_owned(),
            }),
            frame.viewport.matrices.orthographic.then(|| "orthographic".to_owned()),
            per_file
                .flight
                .map(|speed| format!("flying at {} a second", length(speed * radius, radius))),
            per_file.frozen.as_ref().map(|_| "frozen frustum".to_owned()),
            section.map(|it| {
                format!("section at {} = {}", AXIS_NAMES[it.axis], length(it.position, radius))
            }),
            view.clock().map(|[time, duration]| format!("{time:.2} of {duration:.2} s")),
            self.shown
                .contains(&Overlay::Grid)
                .then(|| format!("grid of {}", length(grid_step(view.model.extent), radius))),
        ];
        modes.into_iter().flatten().collect()
    }

    fn status(&self, modes: &[String], canvas: &Canvas) -> Panel {
        let mut panel = Panel::default();
        let notice = self.notice.as_ref().map(|notice| &notice.text);
        for (text, color) in
            [(self.error.as_ref(), ALARM), (notice, ACCENT), (self.progress.as_ref(), PLAIN)]
        {
            text.iter().for_each(|text| panel.paragraph(text, color, canvas));
        }
        let parts = [self.caption.as_str()].into_iter().chain(modes.iter().map(String::as_str));
        let parts: Vec<_> = parts.chain(["H for help"]).filter(|part| !part.is_empty()).collect();
        panel.paragraph(&parts.join(" \u{b7} "), DIM, canvas);
        panel
    }
}

fn background_colors(background: Background) -> [Color; 2] {
    background
        .color()
        .map_or(CHECKERBOARD, |[red, green, blue]| [u32::from_be_bytes([0, red, green, blue]); 2])
}
