//! Splitting a batch between machines, for `--shard`.

use std::path::Path;
use std::str::FromStr;

/// One of several parts of a batch.
#[derive(Clone, Copy)]
pub struct Shard {
    number: u64,
    count: u64,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(number, count)| (number.parse::<u64>(), count.parse())) {
            // 0 and N are the same shard, so that counting from either 0 or 1 covers the batch.
            Some((Ok(number), Ok(count))) if count > 0 && number <= count => {
                Ok(Self { number: number % count, count })
            }
            _ => Err("expected I/N, with I from 1 to N or from 0 to N - 1"),
        }
    }
}

impl Shard {
    /// Whether a file belongs to this shard. Only a hash of its path decides, so the answer is the
    /// same on every machine, whatever else is in the batch. The hash is FNV-1a with a final mix,
    /// and must never change.
    pub fn holds(self, relative: &Path) -> bool {
        let name = relative.to_string_lossy().replace('\\', "/");
        let hash = name.bytes().fold(0xCBF2_9CE4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3)
        });
        ((hash ^ hash >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) % self.count == self.number
    }
}
