//! Naming keys as the table of controls does, in any keyboard layout.
//!
//! A key is named for what it types. A layout without Latin letters could then type no control, so
//! its keys are named for their places on an American keyboard.

use x11rb::protocol::xproto::{Keycode, Keysym};

/// The keysyms of a key without Shift and with it.
pub type Levels = [Keysym; 2];

const DIGIT_ROW: (Keycode, &[u8]) = (10, b"1234567890");
/// Each row's first keycode, and what its keys type in the American layout.
const ROWS: [(Keycode, &[u8]); 4] =
    [DIGIT_ROW, (24, b"qwertyuiop"), (38, b"asdfghjkl"), (52, b"zxcvbnm,.")];

const KEYPAD_0: Keysym = 0xFFB0;
const KEYPAD_9: Keysym = 0xFFB9;

pub struct Keymap {
    pub first_keycode: Keycode,
    /// For each key, its levels in each group. A group is one of the layouts that the user has.
    pub keys: Vec<Vec<Levels>>,
}

impl Keymap {
    pub fn name(&self, keycode: Keycode, group: usize, has_shift: bool) -> Option<String> {
        let key = self.keys.get(usize::from(keycode.checked_sub(self.first_keycode)?))?;
        let [plain, shifted] = levels_in(key, group);
        let by_place = |rows: &[(Keycode, &[u8])]| {
            let typed = rows
                .iter()
                .find_map(|(first, row)| row.get(usize::from(keycode.checked_sub(*first)?)));
            name_of((*typed?).into())
        };
        if !is_letter(plain)
            && !self.is_latin(group)
            && let Some(name) = by_place(&ROWS)
        {
            return Some(name);
        }
        // The keypad has digits whatever Num Lock says, and a letter stays one with Shift.
        let prefers_shifted =
            (KEYPAD_0..=KEYPAD_9).contains(&shifted) || (has_shift && !is_letter(plain));
        let order = if prefers_shifted { [shifted, plain] } else { [plain, shifted] };
        order.into_iter().find_map(name_of).or_else(|| by_place(&[DIGIT_ROW]))
    }

    /// A few letters do not count, since a VNC server adds those that its viewer sends.
    fn is_latin(&self, group: usize) -> bool {
        self.keys.iter().filter(|key| is_letter(levels_in(key, group)[0])).count() >= 20
    }
}

/// Most keys that type no text have only one group, which serves for all.
fn levels_in(key: &[Levels], group: usize) -> Levels {
    key.get(group % key.len().max(1)).copied().unwrap_or_default()
}

/// The keysyms of ASCII characters are their codes.
fn is_letter(keysym: Keysym) -> bool {
    u8::try_from(keysym).is_ok_and(|code| code.is_ascii_alphabetic())
}

fn name_of(keysym: Keysym) -> Option<String> {
    let name = match keysym {
        KEYPAD_0..=KEYPAD_9 => return Some((keysym - KEYPAD_0).to_string()),
        0x20 => "Space",
        0x2C => "Comma",
        0x2E => "Period",
        // The second is the keypad's.
        0xFF0D | 0xFF8D => "Enter",
        0xFF1B => "Escape",
        0xFF50 => "Home",
        0xFF51 => "Left",
        0xFF52 => "Up",
        0xFF53 => "Right",
        0xFFC9 => "F12",
        0xFFE1 | 0xFFE2 => "Shift",
        0xFFE3 | 0xFFE4 => "Ctrl",
        _ => {
            let code = u8::try_from(keysym).ok().filter(u8::is_ascii_alphanumeric)?;
            return Some(char::from(code.to_ascii_uppercase()).into());
        }
    };
    Some(name.to_owned())
}
