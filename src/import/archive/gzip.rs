//! gzip (RFC 1952): one file, stored as any number of members that are joined when unpacked.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::bufread::GzDecoder;

use crate::import::code_pages;
use crate::import::problem::Problem;
use crate::memory::Grow;

pub(in crate::import) struct Unpacked {
    pub bytes: Vec<u8>,
    /// The file's name before it was compressed, if that was stored.
    pub name: Option<String>,
    /// How many bytes follow the last member, unless they are only zeros for padding.
    pub stray_bytes: usize,
}

pub(in crate::import) fn has_signature(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1f\x8b")
}

pub(in crate::import) fn has_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

/// The path without a final `.gz`.
pub(in crate::import) fn unpacked_path(path: &Path) -> PathBuf {
    if has_extension(path) { path.with_extension("") } else { path.to_owned() }
}

pub(in crate::import) fn unpack(
    packed: &[u8],
    charge: &dyn Fn(u64) -> Result<(), Problem>,
) -> Result<Unpacked, Problem> {
    /// A member states its size only at its end and modulo 2³², so memory is charged as it fills.
    const STEP: u64 = 1 << 20;
    let mut bytes = Vec::new();
    let mut name = None;
    let mut rest = packed;
    while has_signature(rest) {
        let mut member = GzDecoder::new(rest);
        loop {
            bytes.reserve_fallibly(STEP as usize);
            let count = member.by_ref().take(STEP).read_to_end(&mut bytes);
            let offset = packed.len() - member.get_ref().len();
            match count.map_err(|cause| failure(&cause, offset))? {
                0 => break,
                count => charge(count as u64)?,
            }
        }
        name = name.or_else(|| Some(code_pages::decode(member.header()?.filename()?).into()));
        rest = member.into_inner();
    }
    let stray_bytes = if rest.iter().all(|&byte| byte == 0) { 0 } else { rest.len() };
    Ok(Unpacked { bytes, name, stray_bytes })
}

fn failure(cause: &io::Error, offset: usize) -> Problem {
    Problem::new(format_args!("byte {offset}: the gzip data is damaged or incomplete: {cause}"))
}
