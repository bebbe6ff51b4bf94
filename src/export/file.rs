//! Writing a file whole or not at all.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::links::link_target;
use crate::error::{Error, printable};

/// Has `write` fill a file beside `path`, and then renames that, so that a failure leaves what
/// was there before. Missing folders are made, and a symbolic link is written through. Every `save`
/// of this crate goes through here.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    replace(path, Box::new(write), false).map_err(|cause| Error::Write { path: path.into(), cause })
}

/// As [`write_atomically`], but the file is on the disk when this returns. It is for a file that
/// cannot be made again, since waiting for the disk takes longer than drawing a small picture.
pub(crate) fn write_durably(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    replace(path, Box::new(write), true).map_err(|cause| Error::Write { path: path.into(), cause })
}

/// The lower-case extension of `path`, which must be one of `allowed`.
pub(super) fn extension_of(path: &Path, allowed: &[&'static str]) -> Result<&'static str, Error> {
    let extension = path.extension().unwrap_or_default();
    let found = allowed.iter().copied().find(|allowed| extension.eq_ignore_ascii_case(allowed));
    found.ok_or_else(|| refused(path, format!("its name must end in .{}", allowed.join(" or ."))))
}

/// The error for a file that cannot be written as it was asked for.
pub(super) fn refused(path: &Path, problem: impl Display) -> Error {
    Error::invalid(format!("cannot write {}: {problem}", path.display()))
}

/// An unnamed temporary file in the folder of `path`. If a long job is interrupted, nothing is left
/// behind.
pub(super) fn temporary_file_beside(path: &Path) -> io::Result<File> {
    tempfile::tempfile_in(make_folder_of(&link_target(path)?)?)
}

fn make_folder_of(path: &Path) -> io::Result<&Path> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if let Some(file) = folder.ancestors().find(|ancestor| ancestor.is_file()) {
        let problem = format!("{} is not a folder", printable(&file.to_string_lossy()));
        return Err(io::Error::new(io::ErrorKind::NotADirectory, problem));
    }
    fs::create_dir_all(folder).map(|()| folder)
}

type WriteContent<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;

fn replace(path: &Path, write: WriteContent, syncs: bool) -> io::Result<()> {
    let write_to = |file: &File| {
        let mut writer = BufWriter::new(file);
        write(&mut writer).and_then(|()| writer.flush())
    };
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A pipe or a device must be written into, not replaced. A folder fails here.
        return write_to(&File::options().write(true).open(path)?);
    }
    let path = link_target(path)?;
    let folder = make_folder_of(&path)?;
    // This file gets the permissions of any new file, not the private ones of a temporary file.
    let draft = tempfile::Builder::new()
        .prefix(".rastile-")
        .make_in(folder, |draft| File::create_new(draft))?;
    write_to(draft.as_file())?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    if syncs {
        draft.as_file().sync_all()?;
    }
    draft.persist(&path).map_err(|error| error.error)?;
    if syncs {
        // This stores the new name. Windows and some network file systems cannot sync a folder.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("picture.png");
        write_atomically(&path, |file| file.write_all(b"old")).unwrap();
        let failing = |file: &mut dyn Write| {
            file.write_all(&[0; 100_000]).and(Err(io::Error::other("disk full")))
        };
        assert!(
            write_atomically(&path, failing)
                .unwrap_err()
                .to_string()
                .ends_with("picture.png: disk full")
        );
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
