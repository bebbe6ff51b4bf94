//! Applying the user's actions to the state of the view.

use glam::DVec2;
use rastile::ColorBy;

use super::cross_section::CrossSection;
use super::view_state::{Placement, ViewState};
use crate::common::outcome::Outcome;
use crate::viewer::interaction::{Change, Motion, Toggle};

const NO_SECTION: &str = "there is no section; C makes one";

impl ViewState {
    pub fn move_by(&mut self, motion: Motion) -> Outcome {
        match motion {
            Motion::Resize(size) => self.size = size,
            Motion::Rotate(pixels) => self.rotate(pixels)?,
            Motion::Pan(pixels) => self.pan(pixels)?,
            Motion::Zoom { notches, pointer } => self.zoom(notches, pointer)?,
            Motion::Fly(seconds) => self.fly(seconds)?,
            Motion::Play { seconds } => self.advance(seconds)?,
            Motion::DragSection(pixels) => self.drag_section(pixels)?,
        }
        Ok(())
    }

    /// Makes the change. Returns a notice for the user if the picture may not show what happened.
    pub fn change(&mut self, change: Change) -> Outcome<Option<String>> {
        match change {
            Change::Pivot(pointer) => self.pivot(pointer)?,
            Change::LookFrom(side) => self.frame_all(Some(side))?,
            Change::FrameAll => self.frame_all(None)?,
            Change::FirstView => {
                self.per_file.placement = Placement::Given;
                self.per_file.flight = None;
            }
            Change::NextCamera => return self.next_camera().map(Some),
            Change::Orthographic => self.steer(|orbit| orbit.is_orthographic ^= true)?,
            Change::Fly => self.toggle_flight()?,
            Change::Toggle(toggle) => return self.toggle(toggle).map(Some),
            Change::NextChannel => self.channel = self.channel.next(),
            Change::NextVariant => return self.next_variant().map(Some),
            Change::NextColoring => return self.next_coloring().map(Some),
            Change::NextSection => self.next_section()?,
            Change::FlipSection => self.per_file.section.as_mut().ok_or(NO_SECTION)?.flip(),
            Change::FreezeFrustum => self.toggle_freeze()?,
            Change::PlayOrPause => self.play_or_pause()?,
            Change::StepFrames(frames) => self.step(frames)?,
            Change::NextAnimation => return self.next_animation().map(Some),
        }
        Ok(None)
    }

    fn toggle(&mut self, toggle: Toggle) -> Outcome<String> {
        let is_on = !toggle.is_on(&self.settings()?.options);
        self.toggles.set(toggle, is_on, &self.model.settings.options);
        Ok(format!("{} {}", toggle.label(), if is_on { "on" } else { "off" }))
    }

    /// Cuts across X, then Y, then Z, and then not at all.
    fn next_section(&mut self) -> Outcome {
        let axis = self.per_file.section.map_or(0, |section| section.axis + 1);
        let viewport = self.viewport()?;
        self.per_file.section =
            (axis < 3).then(|| CrossSection::new(axis, self.model.extent, &viewport));
        // The given clip planes may leave no room for another.
        self.settings().inspect_err(|_| self.per_file.section = None).map(drop)
    }

    fn drag_section(&mut self, pixels: DVec2) -> Outcome {
        let pixels_per_unit = f64::from(self.size.height()) / self.orbit()?.span();
        let viewport = self.viewport()?;
        let section = self.per_file.section.as_mut().ok_or(NO_SECTION)?;
        section.drag(pixels, pixels_per_unit, self.model.extent, &viewport);
        Ok(())
    }

    fn next_camera(&mut self) -> Outcome<String> {
        let current = match self.per_file.placement {
            Placement::FileCamera(number) => Some(number),
            _ => None,
        };
        let names: Vec<_> = self.model.scene.camera_names().collect();
        let (number, notice) = next_of("camera", current, &names)?;
        self.per_file.placement = Placement::FileCamera(number);
        Ok(notice)
    }

    fn next_animation(&mut self) -> Outcome<String> {
        let animations = self.model.scene.animations();
        let names: Vec<_> = animations.iter().map(|animation| animation.name.as_deref()).collect();
        let current = self.per_file.animation.or(self.per_file.time.map(|_| 0));
        let (number, notice) = next_of("animation", current, &names)?;
        self.seek(0.0)?;
        self.per_file.animation = Some(number);
        Ok(notice)
    }

    /// Goes through height, the scalars that vary, and the model's own colours.
    fn next_coloring(&mut self) -> Outcome<String> {
        let options = self.settings()?.options;
        if options.color.is_some() {
            return Err("--color hides all other colours".into());
        }
        let varying = self.model.scene.scalars().into_iter().filter(|it| it.range[0] < it.range[1]);
        // Another spelling finds a scalar whose own name means something else.
        let scalars = varying.map(|scalar| match ColorBy::from(&*scalar.name) {
            scalar @ ColorBy::Scalar(_) => scalar,
            _ => ColorBy::Scalar(scalar.name.to_uppercase()),
        });
        let cycle =
            Vec::from_iter([ColorBy::Height].into_iter().chain(scalars).chain([ColorBy::None]));
        let current = cycle.iter().position(|color_by| *color_by == options.color_by);
        let next = &cycle[current.map_or(0, |current| (current + 1) % cycle.len())];
        self.per_file.color_by = Some(next.clone());
        Ok(match next {
            ColorBy::None => "the model's own colours".to_owned(),
            next => format!("coloured by {next}"),
        })
    }

    /// After the last variant, the model's own materials come back.
    fn next_variant(&mut self) -> Outcome<String> {
        let names: Vec<_> =
            self.model.scene.variant_names().iter().map(|name| Some(&**name)).collect();
        if self.per_file.variant.take_if(|number| *number + 1 == names.len()).is_some() {
            return Ok("the first materials".to_owned());
        }
        let (number, notice) = next_of("variant", self.per_file.variant, &names)?;
        self.per_file.variant = Some(number);
        Ok(notice)
    }
}

/// The number of the camera, animation or variant after `current`, and a notice that names it.
fn next_of(kind: &str, current: Option<usize>, names: &[Option<&str>]) -> Outcome<(usize, String)> {
    let next = current.map_or(0, |current| current + 1).checked_rem(names.len());
    let number = next.ok_or_else(|| format!("the file has no {kind}s"))?;
    let name = names[number].map(|name| format!(": {name}")).unwrap_or_default();
    Ok((number, format!("{kind} {number}{name}")))
}
