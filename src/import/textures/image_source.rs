//! Where a texture's image comes from.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use crate::import::assets::Found;
use crate::import::context::Context;
use crate::import::identity::file_identity;
use crate::import::problem::{Problem, quoted};
use crate::memory;

/// The extensions that a texture may have in place of its own, in the order in which they are tried.
const EXTENSIONS: [&str; 9] = ["png", "jpg", "jpeg", "webp", "tga", "bmp", "tif", "tiff", "exr"];
/// Those of them that every program reads, and that people therefore convert the others to.
const COMMON: &[&str] = EXTENSIONS.split_at(6).0;
const UNCOMMON: &[&str] = EXTENSIONS.split_at(6).1;
const UNREADABLE: &[&str] = &["dds", "psd", "gif"];

/// An encoded image, and how to name it in a message. If it is a file, it has not been read yet.
pub(in crate::import) struct EncodedImage<'a> {
    source: Source<'a>,
    pub(super) name: String,
}

enum Source<'a> {
    Embedded(Result<Cow<'a, [u8]>, Problem>),
    /// With its [identity](file_identity), if it exists.
    File(ImageFile, Option<PathBuf>),
}

/// Images that have the same location have the same bytes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Location<'a> {
    Memory { address: usize, length: usize },
    File(&'a Path),
}

/// A file that a model refers to, and the folder to look in.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::import) struct ImageFile {
    pub folder: PathBuf,
    pub reference: String,
}

impl ImageFile {
    pub fn locate(&self, context: &Context) -> EncodedImage<'static> {
        let own = || context.search(&self.folder, &self.reference, &EXTENSIONS).ok();
        let found = self.converted_copy(context).or_else(own);
        let identity = found.map(|found| file_identity(found.path, context));
        memory::account(2 * (self.folder.as_os_str().len() + self.reference.len()));
        EncodedImage {
            source: Source::File(self.clone(), identity),
            name: format!("texture {}", quoted(&self.reference)),
        }
    }

    fn read(&self, context: &Context) -> Result<Vec<u8>, Problem> {
        let own = || context.read_asset(&self.folder, &self.reference, &EXTENSIONS);
        let copy = self.converted_copy(context).and_then(|copy| context.read_found(copy).ok());
        copy.map_or_else(own, Ok).map(|(_, bytes)| bytes)
    }

    /// An image in an unusual format often has a copy beside it, made for programs like this one.
    fn converted_copy(&self, context: &Context) -> Option<Found> {
        let (stem, extension) = self.reference.rsplit_once('.')?;
        let is_in = |list: &[&str]| list.iter().any(|other| other.eq_ignore_ascii_case(extension));
        let find = |others| context.search(&self.folder, &format!("{stem}.png"), others).ok();
        if is_in(UNCOMMON) {
            find(COMMON).filter(|copy| !copy.is_guess())
        } else {
            is_in(UNREADABLE).then(|| find(&EXTENSIONS))?
        }
    }

    pub fn list_as_used(&self, context: &Context) {
        context.list_as_used(&self.folder, &self.reference, &EXTENSIONS);
    }
}

impl<'a> EncodedImage<'a> {
    /// An image within the model's own file or buffers.
    pub fn embedded(bytes: Result<Cow<'a, [u8]>, Problem>, name: String) -> Self {
        Self { source: Source::Embedded(bytes), name }
    }

    /// `None` if the image is missing.
    pub(super) fn location(&self) -> Option<Location<'_>> {
        match &self.source {
            Source::Embedded(bytes) => (bytes.as_ref().ok()).map(|bytes| Location::Memory {
                address: bytes.as_ptr().addr(),
                length: bytes.len(),
            }),
            Source::File(_, identity) => identity.as_deref().map(Location::File),
        }
    }

    /// Its bytes, which it then holds no longer.
    pub(super) fn take_bytes(&mut self, context: &Context) -> Result<Cow<'a, [u8]>, Problem> {
        match &mut self.source {
            Source::Embedded(bytes) => std::mem::replace(bytes, Ok(Cow::default())),
            Source::File(file, _) => file.read(context).map(Cow::from),
        }
    }
}
