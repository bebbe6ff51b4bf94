//! Telling clicks from drags, and presses from keys that are held.

use std::time::{Duration, Instant};

use glam::{DVec2, DVec3};

use super::actions::{Action, Change, Motion};
use super::controls::action_of;
use super::events::{Button, Event};

/// A press becomes a drag once the pointer has moved this many pixels.
const DRAG_THRESHOLD: f64 = 4.0;
const DOUBLE_CLICK: Duration = Duration::from_millis(400);
/// How many times faster flight is while Shift is held.
const SHIFT_SPEEDUP: f64 = 4.0;

const FLIGHT_KEYS: [(&str, DVec3); 6] = [
    ("W", DVec3::NEG_Z),
    ("A", DVec3::NEG_X),
    ("S", DVec3::Z),
    ("D", DVec3::X),
    ("Q", DVec3::NEG_Y),
    ("E", DVec3::Y),
];
/// A tap that is over before the next frame still flies for this many seconds.
const SHORTEST_FLIGHT: f64 = 0.02;

#[derive(Default)]
pub struct Gestures {
    pointer: DVec2,
    /// The names of the keys that are down.
    held: Vec<String>,
    press: Option<Press>,
    last_click: Option<(DVec2, Instant)>,
}

/// A mouse button that is down.
struct Press {
    button: Button,
    /// The pointer's position when the button went down, or at the last motion of the drag.
    anchor: DVec2,
    is_drag: bool,
    motion: fn(DVec2) -> Motion,
}

impl Gestures {
    pub fn interpret(&mut self, event: Event, time: Instant, is_flying: bool) -> Option<Action> {
        match event {
            Event::Resized(size) => Some(Action::Move(Motion::Resize(size))),
            Event::Moved(pointer) => self.move_pointer(pointer).map(Action::Move),
            Event::Scrolled(notches) => {
                Some(Action::Move(Motion::Zoom { notches, pointer: self.pointer }))
            }
            Event::Button { button, is_down: true } => {
                self.begin_press(button);
                None
            }
            Event::Button { button, is_down: false } => self.end_press(button, time),
            Event::Key { name, is_down: true } => self.press_key(&name, is_flying),
            Event::Key { name, is_down: false } => {
                self.held.retain(|key| *key != name);
                None
            }
            // The release of the held keys will go to another window.
            Event::LostFocus => {
                self.held.clear();
                None
            }
        }
    }

    /// The velocity of flight that the held keys ask for: to the right, upward and backward.
    pub fn velocity(&self) -> DVec3 {
        let held = FLIGHT_KEYS.iter().filter(|(key, _)| self.is_held(key));
        let speed = if self.is_held("Shift") { SHIFT_SPEEDUP } else { 1.0 };
        held.map(|(_, direction)| direction).sum::<DVec3>().normalize_or_zero() * speed
    }

    fn is_held(&self, name: &str) -> bool {
        self.held.iter().any(|key| key == name)
    }

    fn begin_press(&mut self, button: Button) {
        let motion = match button {
            Button::Left if self.is_held("Ctrl") => Motion::DragSection,
            Button::Left if !self.is_held("Shift") => Motion::Rotate,
            _ => Motion::Pan,
        };
        self.press = Some(Press { button, anchor: self.pointer, is_drag: false, motion });
    }

    fn move_pointer(&mut self, pointer: DVec2) -> Option<Motion> {
        self.pointer = pointer;
        let press = self.press.as_mut()?;
        press.is_drag |= pointer.distance(press.anchor) > DRAG_THRESHOLD;
        press
            .is_drag
            .then(|| (press.motion)(pointer - std::mem::replace(&mut press.anchor, pointer)))
    }

    fn end_press(&mut self, button: Button, time: Instant) -> Option<Action> {
        let press = self.press.take_if(|press| press.button == button)?;
        if press.is_drag || button != Button::Left {
            return None;
        }
        let is_second = self.last_click.take().is_some_and(|(place, first)| {
            time - first < DOUBLE_CLICK && place.distance(self.pointer) <= DRAG_THRESHOLD
        });
        if is_second {
            return Some(Action::Change(Change::Pivot(self.pointer)));
        }
        self.last_click = Some((self.pointer, time));
        Some(Action::Inspect(self.pointer))
    }

    fn press_key(&mut self, name: &str, is_flying: bool) -> Option<Action> {
        let is_repeat = self.is_held(name);
        self.held.extend((!is_repeat).then(|| name.to_owned()));
        if is_flying && FLIGHT_KEYS.iter().any(|(key, _)| *key == name) {
            return (!is_repeat)
                .then(|| Action::Move(Motion::Fly(self.velocity() * SHORTEST_FLIGHT)));
        }
        // Some keyboard layouts need Shift for digits, so it is ignored unless the chord is bound.
        let action = match (self.is_held("Ctrl"), self.is_held("Shift")) {
            (true, _) => action_of(&format!("Ctrl+{name}")),
            (_, true) => action_of(&format!("Shift+{name}")).or(action_of(name)),
            _ => action_of(name),
        }?;
        let may_repeat =
            matches!(action, Action::Change(Change::StepFrames(_)) | Action::Open(-1 | 1));
        (may_repeat || !is_repeat).then_some(action)
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec2;
    use rastile::Side;

    use super::super::actions::Toggle;
    use super::*;

    /// Plays words such as `+Ctrl`, `-left` and `3,4`, each 50 ms after the one before.
    fn play(gestures: &mut Gestures, script: &str, is_flying: bool) -> Vec<Action> {
        let start = Instant::now();
        let event = |word: &str| match (word.split_once(','), &word[1..], word.starts_with('+')) {
            (Some((x, y)), ..) => Event::Moved(dvec2(x.parse().unwrap(), y.parse().unwrap())),
            (_, "left", is_down) => Event::Button { button: Button::Left, is_down },
            (_, "middle", is_down) => Event::Button { button: Button::Middle, is_down },
            (_, "focus", _) => Event::LostFocus,
            (_, name, is_down) => Event::Key { name: name.to_owned(), is_down },
        };
        let times = (0..).map(|step| start + Duration::from_millis(50 * step));
        let events = script.split(' ').map(event).zip(times);
        events.filter_map(|(event, time)| gestures.interpret(event, time, is_flying)).collect()
    }

    fn actions(script: &str) -> Vec<Action> {
        play(&mut Gestures::default(), script, false)
    }

    #[test]
    fn the_button_and_the_keys_at_its_start_decide_what_a_drag_does() {
        let way = dvec2(20.0, 0.0);
        for (start, motion) in [
            ("+left", Motion::Rotate(way)),
            ("+middle", Motion::Pan(way)),
            ("+Shift +left -Shift", Motion::Pan(way)),
            ("+Ctrl +left", Motion::DragSection(way)),
        ] {
            let script = format!("10,10 {start} 12,10 30,10 -left -middle 90,90");
            assert_eq!(actions(&script), [Action::Move(motion)], "{start}");
        }
    }

    #[test]
    fn a_second_click_sets_the_pivot_if_it_is_soon_and_near() {
        let (here, there) = (dvec2(2.0, 0.0), dvec2(50.0, 0.0));
        let first = Action::Inspect(here);
        let wait = "2,0 ".repeat(9);
        let after_a_click = |rest: &str| actions(&format!("+left 2,0 -left {rest}+left -left"));
        assert_eq!(after_a_click(""), [first, Action::Change(Change::Pivot(here))]);
        assert_eq!(after_a_click(&wait), [first, first]);
        assert_eq!(after_a_click("50,0 "), [first, Action::Inspect(there)]);
    }

    #[test]
    fn only_steps_repeat_while_a_key_is_held() {
        assert_eq!(actions("+E +E +E -E +E"), [Action::Change(Change::Toggle(Toggle::Edges)); 2]);
        assert_eq!(actions("+Period +Period"), [Action::Change(Change::StepFrames(1)); 2]);
        assert_eq!(actions("+Ctrl +7 +E"), [Action::Change(Change::LookFrom(Side::Bottom))]);
    }

    #[test]
    fn flight_lasts_until_the_key_or_the_focus_goes() {
        let mut gestures = Gestures::default();
        let tap = Action::Move(Motion::Fly(DVec3::Y * SHORTEST_FLIGHT));
        assert_eq!(play(&mut gestures, "+E -E", true), [tap]);
        play(&mut gestures, "+W +Shift", true);
        assert_eq!(gestures.velocity(), DVec3::NEG_Z * SHIFT_SPEEDUP);
        play(&mut gestures, "-focus", true);
        assert_eq!(gestures.velocity(), DVec3::ZERO);
    }
}
