//! Putting a frame into the window, with guides and text over it.

mod canvas;
mod figures;
mod guides;
mod panel;

use std::collections::BTreeSet;

pub use canvas::Canvas;
use canvas::Color;
use glam::DVec2;
use guides::{AXIS_COLORS, AXIS_NAMES, Guides, grid_step};
use panel::{ACCENT, ALARM, DIM, PLAIN, Panel};
use rastile::{Background, Pick, Size};

use super::drawing::{Channel, Frame};
use super::input::Overlay;
use super::view::View;

/// What a transparent background looks like.
const SQUARES: [Color; 2] = [0x34373F, 0x464A54];

#[derive(Default)]
pub struct Overlays {
    pub shown: BTreeSet<Overlay>,
    pub pick: Option<Pick>,
    /// The name of the file.
    pub caption: String,
    /// What is being loaded, and how far that has come.
    pub progress: Option<String>,
    /// It stays until a file has loaded.
    pub error: Option<String>,
    /// It stays for a few seconds.
    pub notice: Option<String>,
}

impl Overlays {
    pub fn toggle(&mut self, overlay: Overlay) {
        if !self.shown.remove(&overlay) {
            self.shown.insert(overlay);
        }
    }

    /// Closes the help, or else the description of a surface. Returns whether either was open.
    pub fn close_panel(&mut self) -> bool {
        self.shown.remove(&Overlay::Help) || self.pick.take().is_some()
    }

    /// Whether there are guides for the model to hide.
    pub fn want_depth(&self, view: &View) -> bool {
        self.shown.contains(&Overlay::Grid)
            || view.tour.section.is_some()
            || view.tour.frozen.is_some()
    }

    pub fn compose(&self, size: Size, picture: Option<(&View, &Frame)>) -> Canvas {
        let (width, height) = (size.width() as usize, size.height() as usize);
        let mut modes = Vec::new();
        let mut canvas = match picture {
            None => Canvas::filled(width, height, squares(Background::Auto)[0]),
            Some((view, frame)) => {
                let background = match frame.shot.channel {
                    Channel::Shaded => frame.shot.options.background,
                    _ => Background::Auto,
                };
                let mut canvas = Canvas::showing(&frame.image, width, height, squares(background));
                modes = self.modes(view, frame);
                if self.shown.contains(&Overlay::TileLoad) {
                    modes.push(figures::tile_load(&mut canvas, frame));
                }
                self.draw_guides(Guides { canvas: &mut canvas, frame }, view);
                self.draw_figures(&mut canvas, view, frame);
                canvas
            }
        };
        self.status(&modes, &canvas).draw(&mut canvas, DVec2::Y);
        if self.shown.contains(&Overlay::Help) {
            Panel::help(&canvas).draw(&mut canvas, DVec2::splat(0.5));
        }
        canvas
    }

    fn draw_guides(&self, mut guides: Guides, view: &View) {
        let extent = view.model.extent;
        if self.shown.contains(&Overlay::Grid) {
            guides.grid(extent);
        }
        if let Some(frozen) = &view.tour.frozen {
            guides.frustum(&frozen.projection);
        } else if let Some(section) = view.tour.section {
            guides.outline(section.corners(extent), AXIS_COLORS[section.axis]);
        }
        if let Some(pick) = self.pick {
            guides.marker(pick.point.into());
        }
        if self.shown.contains(&Overlay::Axes) {
            guides.axes();
        }
    }

    fn draw_figures(&self, canvas: &mut Canvas, view: &View, frame: &Frame) {
        if self.shown.contains(&Overlay::Statistics) {
            figures::statistics(frame).draw(canvas, DVec2::X);
        }
        if let Some(pick) = &self.pick {
            figures::pick(pick, &view.model.scene, view.model.extent.radius())
                .draw(canvas, DVec2::ZERO);
        }
    }

    /// What one could forget having turned on.
    fn modes(&self, view: &View, frame: &Frame) -> Vec<String> {
        let (tour, radius) = (&view.tour, view.model.extent.radius());
        let section = tour.section.filter(|_| tour.frozen.is_none());
        let modes = [
            frame.shot.channel.output().map(str::to_owned),
            frame.projection.0.orthographic.then(|| "orthographic".to_owned()),
            tour.flight
                .map(|speed| format!("flying at {} a second", length(speed * radius, radius))),
            tour.frozen.as_ref().map(|_| "frozen frustum".to_owned()),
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
        for (text, color) in [(&self.error, ALARM), (&self.notice, ACCENT), (&self.progress, PLAIN)]
        {
            text.iter().for_each(|text| panel.paragraph(text, color, canvas));
        }
        let parts = [self.caption.as_str()].into_iter().chain(modes.iter().map(String::as_str));
        let parts: Vec<_> = parts.chain(["H for help"]).filter(|part| !part.is_empty()).collect();
        panel.paragraph(&parts.join(" \u{b7} "), DIM, canvas);
        panel
    }
}

fn squares(background: Background) -> [Color; 2] {
    background
        .color()
        .map_or(SQUARES, |[red, green, blue]| [u32::from_be_bytes([0, red, green, blue]); 2])
}

/// A length or a coordinate, with the digits that matter in a scene of this radius.
fn length(value: f64, radius: f64) -> String {
    super::view::written(&[value], radius * 1e3)
}
