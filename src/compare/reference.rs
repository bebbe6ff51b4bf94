//! Testing a picture against a stored one.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::comparison::Comparison;
use crate::error::Error;
use crate::export::write_durably;
use crate::frame::{Image, StoredImage};
use crate::options::Tolerance;

/// A reference image, and how to test against it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reference {
    /// The PNG file.
    pub path: PathBuf,
    /// How far a picture may differ from it. By default, not at all.
    pub tolerance: Tolerance,
    /// Whether a picture that fails replaces the reference. By default, false.
    pub bless: bool,
    /// The stem of the files that a failure writes, by adding `.actual.png` and `.diff.png`. A pass
    /// removes those files. By default, it is `path` without its extension.
    pub evidence: PathBuf,
}

/// The result of [`Reference::check`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The reference as it was before any blessing, and how the picture compares with it. `None`
    /// if there was no reference.
    pub compared: Option<(Image, Comparison)>,
    /// The [heat map](Comparison::heat_map), if the picture fails against an existing reference.
    pub heat_map: Option<Image>,
    /// Whether the picture has become the reference.
    pub is_blessed: bool,
}

impl Verdict {
    /// Whether the picture matches the reference, or has replaced it.
    pub fn passes(&self) -> bool {
        self.is_blessed || self.compared.as_ref().is_some_and(|(_, comparison)| comparison.passes)
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match (&self.compared, self.is_blessed) {
            (Some((_, comparison)), false) => write!(formatter, "{comparison}"),
            (Some((_, comparison)), true) => write!(formatter, "changed: {comparison}"),
            (None, false) => write!(formatter, "there is no reference image"),
            (None, true) => write!(formatter, "new reference image"),
        }
    }
}

impl Reference {
    /// The reference at `path`, with the defaults.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        // A stem of dots would lead to a folder, and the evidence would land outside this one.
        let stem = path.file_stem().filter(|stem| *stem != "." && *stem != "..");
        Self {
            evidence: stem.map_or_else(|| path.clone(), |stem| path.with_file_name(stem)),
            path,
            tolerance: Tolerance::default(),
            bless: false,
        }
    }

    /// Compares `actual` with the reference, and writes or removes the evidence. A missing
    /// reference fails. One that cannot be read is an error, unless it is being blessed. One
    /// that has 16 bits a channel is compared at 16 bits.
    pub fn check(&self, actual: &Image) -> Result<Verdict, Error> {
        self.tolerance.validate()?;
        let expected = match StoredImage::open(&self.path) {
            Err(Error::Read { cause, .. }) if cause.kind() == ErrorKind::NotFound => None,
            Err(Error::Content { .. }) if self.bless => None,
            expected => Some(expected?),
        };
        let mut verdict = Verdict { compared: None, heat_map: None, is_blessed: false };
        if let Some(expected) = expected {
            let operands = [(&expected).into(), actual.into()];
            let comparison = Comparison::between(operands, self.tolerance);
            verdict.heat_map =
                (!comparison.passes && !self.bless).then(|| Comparison::heat_map_between(operands));
            verdict.compared = Some((expected.image, comparison));
        }
        if self.bless && !verdict.passes() {
            self.replace_with(actual)?;
            verdict.is_blessed = true;
        }

        let [actual_path, diff_path] =
            ["actual.png", "diff.png"].map(|suffix| self.evidence.with_added_extension(suffix));
        let failed = Some(actual).filter(|_| !verdict.passes());
        for (path, picture) in [(actual_path, failed), (diff_path, verdict.heat_map.as_ref())] {
            match picture {
                Some(picture) => picture.save(path)?,
                // There is usually nothing to remove, and a file that stays does no harm.
                None => drop(std::fs::remove_file(path)),
            }
        }
        Ok(verdict)
    }

    fn replace_with(&self, actual: &Image) -> Result<(), Error> {
        if self.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            write_durably(&self.path, |file| actual.write_png(file))
        } else {
            actual.save(&self.path)
        }
    }
}

/// For `#[test]`s: checks `actual` against the PNG at `reference`, as [`Reference::check`] does.
/// With `RASTILE_BLESS=1` in the environment, a picture that fails replaces the reference.
///
/// # Panics
///
/// If the picture fails, or the check cannot be made.
#[track_caller]
pub fn assert_matches(actual: &Image, reference: impl AsRef<Path>, tolerance: Tolerance) {
    let bless = std::env::var_os("RASTILE_BLESS").is_some_and(|value| value == "1");
    let reference = Reference { tolerance, bless, ..Reference::new(reference.as_ref()) };
    match reference.check(actual) {
        Ok(verdict) if verdict.passes() => {}
        Ok(verdict) => panic!(
            "{}: {verdict}; see {}.actual.png, and set RASTILE_BLESS=1 to accept it",
            reference.path.display(),
            reference.evidence.display()
        ),
        Err(error) => panic!("{error}"),
    }
}
