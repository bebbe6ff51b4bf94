//! The table of formats, and the detection and reading that follow from it.
//!
//! A format is one row of [`FORMATS`] and one module with two functions: `recognize`, which says
//! how sure it is of a file, and `read`. A format that a cargo feature adds has a `#[cfg]` on its
//! row and its module, and a row in [`features`].
//!
//! gzip and ZIP have no rows: they are unpacked, and what they hold is detected in turn. A format
//! that is itself a ZIP archive must be [`Confidence::Certain`] of its files.

use std::cmp::Reverse;
use std::path::Path;

use super::archive::gzip;
use super::context::Context;
use super::probe::{Confidence, Probe};
use super::problem::{Problem, bail, quoted};
use super::source::Source;
use super::{
    features, gltf, obj, off, ply, scans, scene_file, splats, stl, survey, threemf, unpack,
};
use crate::options::Axis;
use crate::scene::Scene;

/// A file format that can be read.
///
/// ```
/// let stl = rastile::Format::from_extension("STL").unwrap();
/// assert_eq!((stl.name(), stl.up()), ("STL", rastile::Axis::Z));
/// ```
#[derive(Debug)]
pub struct Format {
    name: &'static str,
    extensions: &'static [&'static str],
    mime_type: Option<&'static str>,
    /// If the format's files can name their own axis, this is the default and the reader sets it.
    up: Axis,
    /// Whether that axis is only a habit, which surveys do not follow.
    may_be_survey: bool,
    is_model: bool,
    refers_to_files: bool,
    recognize: fn(&Probe) -> Option<Confidence>,
    trust_extension: TrustExtension,
    read: Reader,
}

#[derive(Debug)]
enum Reader {
    /// Takes the whole file, as it is stored.
    Whole(fn(&[u8], &Context) -> Result<Scene, Problem>),
    /// Takes the file a part at a time. Its format must be recognisable by the file's start.
    Streaming(fn(&Source, &Context) -> Result<Scene, Problem>),
}

/// Whether the extension is enough to pick a format when the content is not recognised.
#[derive(Debug)]
enum TrustExtension {
    Never,
    IfText,
    Always,
}

/// Of two formats that are equally sure of a file, the earlier one reads it.
///
/// A `static` would compile every reader into the unit tests, whether they use it or not.
const FORMATS: &[Format] = &[
    Format {
        name: "glTF",
        extensions: &["gltf"],
        mime_type: Some("model/gltf+json"),
        up: Axis::Y,
        may_be_survey: false,
        is_model: true,
        refers_to_files: true,
        recognize: gltf::recognize_json,
        trust_extension: TrustExtension::Never,
        read: Reader::Whole(gltf::read),
    },
    Format {
        name: "GLB",
        extensions: &["glb"],
        mime_type: Some("model/gltf-binary"),
        up: Axis::Y,
        may_be_survey: false,
        is_model: true,
        refers_to_files: true,
        recognize: gltf::recognize_binary,
        trust_extension: TrustExtension::Never,
        read: Reader::Whole(gltf::read),
    },
    Format {
        name: "OBJ",
        extensions: &["obj"],
        mime_type: Some("model/obj"),
        up: Axis::Y,
        may_be_survey: true,
        is_model: true,
        refers_to_files: true,
        recognize: obj::recognize,
        trust_extension: TrustExtension::IfText,
        read: Reader::Whole(obj::read),
    },
    Format {
        name: "STL",
        extensions: &["stl"],
        mime_type: Some("model/stl"),
        up: Axis::Z,
        may_be_survey: false,
        is_model: true,
        refers_to_files: false,
        recognize: stl::recognize,
        trust_extension: TrustExtension::Always,
        read: Reader::Whole(stl::read),
    },
    Format {
        name: "PLY",
        extensions: &["ply"],
        mime_type: Some("model/x-ply"),
        up: Axis::Y,
        may_be_survey: true,
        is_model: true,
        refers_to_files: true,
        recognize: ply::recognize,
        trust_extension: TrustExtension::Never,
        read: Reader::Streaming(ply::stream),
    },
    Format {
        name: "3MF",
        extensions: &["3mf"],
        mime_type: Some("model/3mf"),
        up: Axis::Z,
        may_be_survey: false,
        is_model: true,
        refers_to_files: false,
        recognize: |probe| {
            probe.is_zip_with(&["_rels/.rels", "3D/3dmodel.model"]).then_some(Confidence::Certain)
        },
        trust_extension: TrustExtension::Never,
        read: Reader::Whole(threemf::read),
    },
    Format {
        name: "OFF",
        extensions: &["off"],
        mime_type: Some("model/x-off"),
        up: Axis::Z,
        may_be_survey: false,
        is_model: true,
        refers_to_files: false,
        recognize: off::recognize,
        trust_extension: TrustExtension::IfText,
        read: Reader::Whole(off::read),
    },
    Format {
        name: "SPZ",
        extensions: &["spz"],
        mime_type: Some("model/x-spz"),
        up: Axis::Y,
        may_be_survey: false,
        is_model: true,
        refers_to_files: false,
        recognize: splats::spz::recognize,
        trust_extension: TrustExtension::Never,
        read: Reader::Whole(splats::spz::read),
    },
    Format {
        name: "SOG",
        extensions: &["sog"],
        mime_type: Some("model/x-sog"),
        up: Axis::NegativeY,
        may_be_survey: false,
        is_model: true,
        refers_to_files: true,
        recognize: splats::sog::recognize,
        trust_extension: TrustExtension::Never,
        read: Reader::Whole(splats::sog::read),
    },
    Format {
        name: "SPLAT",
        extensions: &["splat"],
        mime_type: Some("model/x-splat"),
        up: Axis::NegativeY,
        may_be_survey: false,
        is_model: true,
        refers_to_files: false,
        recognize: splats::dot_splat::recognize,
        trust_extension: TrustExtension::Always,
        read: Reader::Whole(splats::dot_splat::read),
    },
    #[cfg(feature = "fbx")]
    Format {
        name: "FBX",
        extensions: &["fbx"],
        mime_type: Some("model/x-fbx"),
        up: Axis::Y,
        may_be_survey: false,
        is_model: true,
        refers_to_files: true,
        recognize: super::fbx::recognize,
        trust_extension: TrustExtension::IfText,
        read: Reader::Whole(super::fbx::read),
    },
    #[cfg(feature = "collada")]
    Format {
        name: "COLLADA",
        extensions: &["dae", "zae"],
        mime_type: Some("model/vnd.collada+xml"),
        up: Axis::Y,
        may_be_survey: false,
        is_model: true,
        refers_to_files: true,
        recognize: super::collada::recognize,
        trust_extension: TrustExtension::Never,
        read: Reader::Whole(super::collada::read),
    },
    #[cfg(feature = "usd")]
    Format {
        name: "USD",
        extensions: &["usd", "usda", "usdc"],
        mime_type: Some("model/x-usd"),
        up: Axis::Y,
        may_be_survey: false,
        is_model: true,
        refers_to_files: true,
        recognize: super::usd::recognize,
        trust_extension: TrustExtension::Never,
        read: Reader::Whole(super::usd::read),
    },
    #[cfg(feature = "usd")]
    Format {
        name: "USDZ",
        extensions: &["usdz"],
        mime_type: Some("model/vnd.usdz+zip"),
        up: Axis::Y,
        may_be_survey: false,
        is_model: true,
        refers_to_files: false,
        recognize: super::usd::recognize_package,
        trust_extension: TrustExtension::Never,
        read: Reader::Whole(super::usd::read_package),
    },
    #[cfg(feature = "step")]
    Format {
        name: "STEP",
        extensions: &["step", "stp"],
        mime_type: Some("model/step"),
        up: Axis::Z,
        may_be_survey: false,
        is_model: true,
        refers_to_files: true,
        recognize: super::step::recognize,
        trust_extension: TrustExtension::Never,
        read: Reader::Whole(super::step::read),
    },
    Format {
        name: "LAS",
        extensions: &["las"],
        mime_type: Some("application/vnd.las"),
        up: Axis::Z,
        may_be_survey: false,
        is_model: true,
        refers_to_files: false,
        recognize: scans::las::recognize,
        trust_extension: TrustExtension::Never,
        read: Reader::Streaming(scans::las::read),
    },
    #[cfg(feature = "laz")]
    Format {
        name: "LAZ",
        extensions: &["laz"],
        mime_type: Some("application/vnd.laszip"),
        up: Axis::Z,
        may_be_survey: false,
        is_model: true,
        refers_to_files: false,
        recognize: |probe| features::is_laz(probe).then_some(Confidence::Signature),
        trust_extension: TrustExtension::Never,
        read: Reader::Streaming(scans::las::read_compressed),
    },
    #[cfg(feature = "e57")]
    Format {
        name: "E57",
        extensions: &["e57"],
        mime_type: Some("model/e57"),
        up: Axis::Z,
        may_be_survey: false,
        is_model: true,
        refers_to_files: false,
        recognize: |probe| features::is_e57(probe).then_some(Confidence::Signature),
        trust_extension: TrustExtension::Never,
        read: Reader::Streaming(scans::e57::read),
    },
    Format {
        name: "PCD",
        extensions: &["pcd"],
        mime_type: Some("model/x-pcd"),
        up: Axis::Z,
        may_be_survey: false,
        is_model: true,
        refers_to_files: false,
        recognize: scans::pcd::recognize,
        trust_extension: TrustExtension::Never,
        read: Reader::Streaming(scans::pcd::read),
    },
    Format {
        name: "PTS",
        extensions: &["pts"],
        mime_type: Some("model/x-pts"),
        up: Axis::Z,
        may_be_survey: false,
        is_model: true,
        refers_to_files: false,
        recognize: |_| None,
        trust_extension: TrustExtension::IfText,
        read: Reader::Streaming(scans::xyz::read),
    },
    Format {
        name: "XYZ",
        extensions: &["xyz", "xyzn", "xyzrgb"],
        mime_type: Some("model/x-xyz"),
        up: Axis::Z,
        may_be_survey: false,
        is_model: true,
        refers_to_files: false,
        recognize: |_| None,
        trust_extension: TrustExtension::IfText,
        read: Reader::Streaming(scans::xyz::read),
    },
    Format {
        name: "scene file",
        extensions: &["toml"],
        mime_type: None,
        up: Axis::Y,
        may_be_survey: false,
        is_model: false,
        refers_to_files: true,
        recognize: scene_file::recognize,
        trust_extension: TrustExtension::Always,
        read: Reader::Whole(|bytes, context| scene_file::read(bytes, context, read_model)),
    },
];

impl Format {
    /// Every format that can be read: those of models first, and last the scene file.
    pub fn all() -> impl Iterator<Item = &'static Format> {
        FORMATS.iter()
    }

    /// The format that has this extension, which is given without its dot and in any case.
    pub fn from_extension(extension: &str) -> Option<&'static Format> {
        Self::all().find(|format| format.has_extension(extension))
    }

    /// The format's usual name, such as `glTF`, `3MF` or `scene file`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The extensions of its files, in lower case and without the dot.
    pub fn extensions(&self) -> &'static [&'static str] {
        self.extensions
    }

    /// The MIME type by which desktops know the format, if it has one of its own.
    pub fn mime_type(&self) -> Option<&'static str> {
        self.mime_type
    }

    /// The axis that is up in a file that does not name one.
    pub fn up(&self) -> Axis {
        self.up
    }

    /// Whether its files are models, rather than scene files that place models.
    pub fn is_model(&self) -> bool {
        self.is_model
    }

    /// Whether its files can name other files, such as textures, buffers or models.
    pub fn refers_to_files(&self) -> bool {
        self.refers_to_files
    }

    fn from_path(path: &Path) -> Option<&'static Format> {
        Self::from_extension(&extension_of(path))
    }

    fn has_extension(&self, extension: &str) -> bool {
        self.extensions.iter().any(|own| own.eq_ignore_ascii_case(extension))
    }

    fn confidence(&self, probe: &Probe, extension: &str) -> Option<Confidence> {
        let is_trusted = self.has_extension(extension)
            && match self.trust_extension {
                TrustExtension::Never => false,
                TrustExtension::IfText => probe.is_text(),
                TrustExtension::Always => true,
            };
        (self.recognize)(probe).max(is_trusted.then_some(Confidence::Extension))
    }

    fn read(&self, place: Place, source: &Source, context: &Context) -> Result<Scene, Problem> {
        if self.is_model {
            context.progress().start("parsing", source.len() as usize);
        }
        let mut scene = match self.read {
            Reader::Whole(read) => read(&source.whole(context)?, context)?,
            Reader::Streaming(read) => read(source, context)?,
        };
        if scene.report.scenes.is_empty() {
            scene.report.scenes = vec![None];
            context.choose_scene(&scene.report.scenes)?;
        }
        if self.up != Axis::default() {
            scene.up = self.up;
        }
        if self.may_be_survey
            && !place.is_in_scene_file
            && survey::has_map_coordinates(&scene.geometry)
        {
            (scene.up, scene.report.is_up_guessed) = (Axis::Z, true);
        } else if scene.report.may_find_floor
            && !place.is_in_scene_file
            && let Some(up) = splats::up_by_floor(&scene)
        {
            (scene.up, scene.report.is_up_by_floor) = (up, true);
        }
        check_drawable(&scene, context)?;
        Ok(scene)
    }
}

/// What a file turns out to be.
enum Content {
    Plain(&'static Format),
    Gzip,
    Zip,
}

/// Where a file was met.
#[derive(Clone, Copy, Default)]
struct Place {
    /// Why a scene file is refused there, if it is.
    no_scene_file: Option<&'static str>,
    /// A scene file has a key for the up axis, so that is not guessed there.
    is_in_scene_file: bool,
    /// How many archives were unpacked to reach it.
    depth: usize,
}

/// Reads a model or a scene file. Of `path`, only the extension is used.
pub(super) fn read(bytes: &[u8], path: &Path, context: &Context) -> Result<Scene, Problem> {
    read_in(Place::default(), bytes, path, context)
}

/// Reads a large file on disk without holding all of it, if its format allows that.
pub(super) fn stream(path: &Path, context: &Context) -> Option<Result<Scene, Problem>> {
    /// More than a [`Probe`] searches for keywords.
    const HEAD_BYTES: usize = 1 << 18;
    let streams = |format: &Format| matches!(format.read, Reader::Streaming(_));
    if !Format::from_path(path).is_none_or(streams) {
        return None;
    }
    let metadata =
        path.metadata().ok().filter(|it| it.is_file() && it.len() > HEAD_BYTES as u64)?;
    let source = Source::Disk { path, length: metadata.len() };
    match detect(&source.read_at(0, HEAD_BYTES).ok()?, path) {
        Ok(Content::Plain(format)) if streams(format) => {
            context.list_file(path);
            Some(format.read(Place::default(), &source, context))
        }
        _ => None,
    }
}

/// Reads a file that a scene file names.
fn read_model(bytes: &[u8], path: &Path, context: &Context) -> Result<Scene, Problem> {
    let no_scene_file = Some("it is a scene file, and one cannot hold another");
    read_in(Place { no_scene_file, is_in_scene_file: true, depth: 0 }, bytes, path, context)
}

fn read_in(place: Place, bytes: &[u8], path: &Path, context: &Context) -> Result<Scene, Problem> {
    /// An archive can be made to hold a copy of itself.
    const MAX_DEPTH: usize = 4;
    let inner = Place { depth: place.depth + 1, ..place };
    match detect(bytes, path)? {
        Content::Plain(format) => match place.no_scene_file {
            Some(reason) if !format.is_model => bail!("{reason}"),
            _ => format.read(place, &Source::Memory(bytes), context),
        },
        _ if inner.depth > MAX_DEPTH => bail!("more than {MAX_DEPTH} archives hold one another"),
        Content::Gzip => {
            context.progress().start("unpacking", 0);
            let unpacked = context.gunzip(bytes)?;
            let stored = unpacked.name.as_deref().filter(|_| Format::from_path(path).is_none());
            read_in(inner, &unpacked.bytes, stored.map_or(path, Path::new), context)
        }
        Content::Zip => {
            context.progress().start("unpacking", 0);
            let model = unpack::model_in_zip(bytes, rank_in_archive, context)?;
            let no_scene_file = Some("it is a scene file, and only models are read from archives");
            let place = Place { no_scene_file, ..inner };
            read_in(place, &model.bytes, Path::new(&model.path), &model.context)
                .map_err(|problem| problem.at(quoted(&model.path)))
        }
    }
}

/// Downloads often hold one model in several formats. Those that can have textures come first, but
/// those of cargo features last, so that every build picks the same model if it can.
fn rank_in_archive(path: &Path) -> Option<u8> {
    let format = Format::from_path(path).filter(|format| format.is_model)?;
    Some(if features::adds(format.name) { 0 } else { 1 + u8::from(format.refers_to_files) })
}

/// In lower case. That of `a.obj.gz` is `obj`.
fn extension_of(path: &Path) -> String {
    gzip::unpacked_path(path).extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// Content counts for more than the extension, because names can be wrong and pipes have none.
fn detect(bytes: &[u8], path: &Path) -> Result<Content, Problem> {
    let probe = Probe::new(bytes);
    let extension = extension_of(path);
    features::check_is_enabled(&probe, &extension)?;
    let surest = Format::all()
        .filter_map(|format| Some((format, format.confidence(&probe, &extension)?)))
        .min_by_key(|&(_, confidence)| Reverse(confidence));
    match surest {
        Some((format, Confidence::Certain)) => return Ok(Content::Plain(format)),
        _ if gzip::has_signature(bytes) => return Ok(Content::Gzip),
        _ if probe.is_zip() => return Ok(Content::Zip),
        _ => probe.check_has_content()?,
    }
    if let Some(kind) = probe.other_kind() {
        bail!("the file is {kind}; {}", readable_formats());
    }
    match surest {
        Some((format, _)) => Ok(Content::Plain(format)),
        None if extension == "zip" || Format::from_extension(&extension).is_some() => {
            bail!("byte 0: the file does not start as a .{extension} file does")
        }
        // A table has no signature and many extensions, such as `.txt`, `.csv` and `.asc`.
        None if let Some(xyz) = Format::from_extension("xyz")
            && scans::xyz::holds_points(&probe) =>
        {
            Ok(Content::Plain(xyz))
        }
        None => bail!("the file's format is unknown; {}", readable_formats()),
    }
}

fn readable_formats() -> String {
    let models = Format::all().filter(|format| format.is_model);
    let names: Vec<_> = models.map(Format::name).collect();
    format!("the formats that can be read are {} and scene files", names.join(", "))
}

/// Refuses a scene that is too large, or whose every picture would be blank.
fn check_drawable(scene: &Scene, context: &Context) -> Result<(), Problem> {
    let primitives = scene.geometry.primitive_count();
    context.check_primitives(primitives)?;
    if primitives == 0 {
        bail!("the model is empty: it has no triangles, lines or points");
    }
    if !scene.geometry.has_anything_to_draw() {
        if scene.splat_count() == primitives {
            bail!("the model has nothing to draw: all its splats are transparent");
        }
        bail!("the model has nothing to draw: all its faces lack an area or finite corners");
    }
    Ok(())
}
