//! The formats that cargo features add, so that a build without one can say what it lacks.

use super::probe::Probe;
use super::problem::{Problem, bail};

struct Feature {
    name: &'static str,
    is_enabled: bool,
    /// The names of the formats that it adds.
    formats: &'static [&'static str],
    /// What its files are, in a message.
    kind: &'static str,
    recognizes: fn(&Probe) -> bool,
    /// The extension of its files that are ZIP archives.
    archive_extension: Option<&'static str>,
}

const FEATURES: &[Feature] = &[
    Feature {
        name: "collada",
        is_enabled: cfg!(feature = "collada"),
        formats: &["COLLADA"],
        kind: "a COLLADA file",
        recognizes: is_collada,
        archive_extension: Some("zae"),
    },
    Feature {
        name: "e57",
        is_enabled: cfg!(feature = "e57"),
        formats: &["E57"],
        kind: "an E57 file",
        recognizes: is_e57,
        archive_extension: None,
    },
    Feature {
        name: "fbx",
        is_enabled: cfg!(feature = "fbx"),
        formats: &["FBX"],
        kind: "an FBX file",
        recognizes: is_fbx,
        archive_extension: None,
    },
    Feature {
        name: "laz",
        is_enabled: cfg!(feature = "laz"),
        formats: &["LAZ"],
        kind: "a LAZ file",
        recognizes: is_laz,
        archive_extension: None,
    },
    Feature {
        name: "step",
        is_enabled: cfg!(feature = "step"),
        formats: &["STEP"],
        kind: "a STEP file",
        recognizes: is_step,
        archive_extension: None,
    },
    Feature {
        name: "usd",
        is_enabled: cfg!(feature = "usd"),
        formats: &["USD", "USDZ"],
        kind: "a USD file",
        recognizes: is_usd,
        archive_extension: Some("usdz"),
    },
];

pub(super) fn is_usd(probe: &Probe) -> bool {
    probe.bytes.starts_with(b"PXR-USDC") || probe.starts_with(b"#usda")
}

pub(super) fn is_collada(probe: &Probe) -> bool {
    let has = |tag: &[u8]| memchr::memmem::find(probe.start(), tag).is_some();
    probe.starts_with(b"<") && (has(b"<COLLADA") || has(b":COLLADA ")) && !has(b"<html")
}

pub(super) fn is_fbx(probe: &Probe) -> bool {
    let has_header = || probe.keywords().next().is_some_and(|word| word == b"fbxheaderextension:");
    probe.starts_with(b"Kaydara FBX") || probe.starts_with(b"; FBX") || has_header()
}

pub(super) fn is_step(probe: &Probe) -> bool {
    let has_signature = || memchr::memmem::find(probe.start(), b"ISO-10303-21;").is_some();
    probe.starts_with(b"ISO-10303-21") || (probe.starts_with(b"/*") && has_signature())
}

pub(super) fn is_e57(probe: &Probe) -> bool {
    probe.bytes.starts_with(b"ASTM-E57")
}

/// LAZ is LAS with the upper bits of its point format set.
pub(super) fn is_laz(probe: &Probe) -> bool {
    probe.bytes.starts_with(b"LASF") && probe.bytes.get(104).is_some_and(|&format| format >= 64)
}

pub(super) fn adds(format: &str) -> bool {
    FEATURES.iter().any(|feature| feature.formats.contains(&format))
}

/// Refuses a file whose reader is not in this build.
pub(super) fn check_is_enabled(probe: &Probe, extension: &str) -> Result<(), Problem> {
    for Feature { name, is_enabled, kind, recognizes, archive_extension, .. } in FEATURES {
        let is_its_archive = *archive_extension == Some(extension) && probe.is_zip();
        if !is_enabled && (is_its_archive || recognizes(probe)) {
            bail!("the file is {kind}, and this build lacks the cargo feature `{name}`");
        }
    }
    Ok(())
}
