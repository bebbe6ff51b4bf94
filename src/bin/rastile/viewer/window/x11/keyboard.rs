//! Turning the server's keycodes into key events.

use std::collections::BTreeMap;

use x11rb::connection::{Connection, RequestConnection};
use x11rb::errors::ConnectionError;
use x11rb::protocol::xkb::{
    ConnectionExt as _, EventType, GetMapRequest, ID, KeySymMap, MapPart, PerClientFlag,
};
use x11rb::protocol::xproto::{ConnectionExt as _, KeyButMask, Keycode, Keysym};
use x11rb::rust_connection::RustConnection;

use super::keymap::{Keymap, Levels};
use crate::common::outcome::Outcome;
use crate::viewer::interaction::Event;

pub struct Keyboard {
    /// Whether the server has the XKB extension, which only old VNC servers lack.
    has_xkb: bool,
    /// It is `None` until a key is pressed, and again when the layout changes.
    keymap: Option<Keymap>,
    /// A key keeps its name until it is released, even if Shift or the layout changes meanwhile.
    held: BTreeMap<Keycode, String>,
}

impl Keyboard {
    pub fn new(connection: &RustConnection) -> Outcome<Self> {
        let has_xkb = match connection.xkb_use_extension(1, 0) {
            Err(ConnectionError::UnsupportedExtension) => false,
            request => request?.reply()?.supported,
        };
        if has_xkb {
            let (keyboard, part) = (ID::USE_CORE_KBD.into(), MapPart::KEY_SYMS);
            let changes = EventType::NEW_KEYBOARD_NOTIFY | EventType::MAP_NOTIFY;
            let (nothing, details) = (EventType::default(), Default::default());
            connection.xkb_select_events(keyboard, nothing, changes, part, part, &details)?;
            // Otherwise a key that is held seems to be released before each repeat.
            let (flag, none) = (PerClientFlag::DETECTABLE_AUTO_REPEAT, Default::default());
            connection.xkb_per_client_flags(keyboard, flag, flag, none, none, none)?.reply()?;
        }
        Ok(Self { has_xkb, keymap: None, held: BTreeMap::new() })
    }

    pub fn forget_layout(&mut self) {
        self.keymap = None;
    }

    pub fn press(
        &mut self,
        connection: &RustConnection,
        keycode: Keycode,
        state: KeyButMask,
    ) -> Outcome<Option<Event>> {
        let keymap = match &mut self.keymap {
            Some(keymap) => keymap,
            unread if self.has_xkb => unread.insert(read_xkb_keymap(connection)?),
            unread => unread.insert(read_core_keymap(connection)?),
        };
        let group = usize::from(u16::from(state) >> 13 & 3);
        let name = keymap.name(keycode, group, state.contains(KeyButMask::SHIFT));
        let name = name.map(|name| self.held.entry(keycode).or_insert(name).clone());
        Ok(name.map(|name| Event::Key { name, is_down: true }))
    }

    pub fn release(&mut self, keycode: Keycode) -> Option<Event> {
        self.held.remove(&keycode).map(|name| Event::Key { name, is_down: false })
    }

    /// For when the releases will go to another window.
    pub fn release_all(&mut self) {
        self.held.clear();
    }
}

/// Shift and Ctrl as an event reports them. They may have changed while another window had the keys.
pub fn modifiers(state: KeyButMask) -> [Event; 2] {
    [("Shift", KeyButMask::SHIFT), ("Ctrl", KeyButMask::CONTROL)]
        .map(|(name, mask)| Event::Key { name: name.to_owned(), is_down: state.contains(mask) })
}

fn read_xkb_keymap(connection: &RustConnection) -> Outcome<Keymap> {
    let (device_spec, full) = (ID::USE_CORE_KBD.into(), MapPart::KEY_SYMS);
    let request = GetMapRequest { device_spec, full, ..Default::default() };
    let reply = connection.send_trait_request_with_reply(request)?.reply()?;
    let groups = |key: &KeySymMap| key.syms.chunks(key.width.max(1).into()).map(levels).collect();
    let keys = reply.map.syms_rtrn.iter().flatten().map(groups).collect();
    Ok(Keymap { first_keycode: reply.first_key_sym, keys })
}

fn read_core_keymap(connection: &RustConnection) -> Outcome<Keymap> {
    let (first, last) = (connection.setup().min_keycode, connection.setup().max_keycode);
    let count = last.saturating_sub(first).saturating_add(1);
    let reply = connection.get_keyboard_mapping(first, count)?.reply()?;
    let keys = reply.keysyms.chunks(reply.keysyms_per_keycode.max(1).into());
    Ok(Keymap { first_keycode: first, keys: keys.map(|key| vec![levels(key)]).collect() })
}

fn levels(keysyms: &[Keysym]) -> Levels {
    [0, 1].map(|level| keysyms.get(level).copied().unwrap_or_default())
}
