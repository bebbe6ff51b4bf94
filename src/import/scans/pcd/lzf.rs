//! Marc Lehmann's LZF, which has only runs of literals and copies of earlier output.

use crate::memory;

/// The most that the three bytes of one copy can give, over three.
const GREATEST_RATIO: usize = 88;

/// Nothing if `packed` does not unpack to exactly `length` bytes.
pub(super) fn unpack(mut packed: &[u8], length: usize) -> Option<Vec<u8>> {
    if length / GREATEST_RATIO > packed.len() {
        return None;
    }
    let (mut output, mut end) = (memory::zeroed::<u8>(length), 0);
    while let Some(&control) = packed.split_off_first() {
        let (kind, low) = (usize::from(control >> 5), usize::from(control & 31));
        let count = match kind {
            0 => low + 1,
            7 => 9 + usize::from(*packed.split_off_first()?),
            _ => kind + 2,
        };
        let output = output.get_mut(..end + count)?;
        if kind == 0 {
            output[end..].copy_from_slice(packed.split_off(..count)?);
        } else {
            let distance = (low << 8) + usize::from(*packed.split_off_first()?) + 1;
            // A copy may overlap what it writes, which repeats a pattern.
            for (from, to) in (end.checked_sub(distance)?..).zip(end..end + count) {
                output[to] = output[from];
            }
        }
        end += count;
    }
    (end == length).then_some(output)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_may_overlap_but_not_reach_outside() {
        assert_eq!(unpack(b"\x01ab\x60\x01", 7).unwrap(), b"abababa");
        assert_eq!(unpack(b"\x00a\xE0\x02\x00", 12).unwrap(), [b'a'; 12]);
        for (packed, length) in
            [(&b"\x01ab\x60\x02"[..], 7), (b"\x01ab\x60\x01", 6), (b"\x02ab", 3)]
        {
            assert_eq!(unpack(packed, length), None);
        }
    }
}
