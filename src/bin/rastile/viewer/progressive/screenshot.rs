//! Saving a picture under a name that no file has.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;

use rastile::Image;

use crate::common::outcome::Outcome;

/// Writes `STEM-0001.png`, or the next number that is free, and returns the name. The file appears
/// only once it is complete.
pub fn save(image: &Image, folder: &Path, stem: &str) -> Outcome<String> {
    let write = || -> io::Result<String> {
        let mut temporary = tempfile::Builder::new()
            .prefix(".rastile-")
            .make_in(folder, |temporary| File::create_new(temporary))?;
        let mut writer = BufWriter::new(temporary.as_file());
        image.write_png(&mut writer).and_then(|()| writer.flush())?;
        drop(writer);
        for number in 1..u32::MAX {
            let name = format!("{stem}-{number:04}.png");
            match temporary.persist_noclobber(folder.join(&name)) {
                Ok(_) => return Ok(name),
                Err(taken) if taken.error.kind() == ErrorKind::AlreadyExists => {
                    temporary = taken.file
                }
                Err(failure) => return Err(failure.error),
            }
        }
        Err(ErrorKind::AlreadyExists.into())
    };
    Ok(write().map_err(|error| format!("cannot save a screenshot in this folder: {error}"))?)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use rastile::Size;

    use super::*;

    #[test]
    fn no_file_is_overwritten_or_left_behind() {
        let folder = tempfile::tempdir().unwrap();
        let image = Image::new(Size::new(2, 2).unwrap());
        let taken = folder.path().join("part-0002.png");
        fs::write(&taken, "mine").unwrap();
        let names = [(); 2].map(|()| save(&image, folder.path(), "part").unwrap());
        assert_eq!(names, ["part-0001.png", "part-0003.png"]);
        assert_eq!(fs::read(&taken).unwrap(), b"mine");
        assert!(save(&image, folder.path(), &"long".repeat(99)).is_err());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
    }
}
