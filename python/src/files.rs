//! Writing arrays as the binary's files, reading pictures, and testing against them.

use std::io;
use std::path::{Path, PathBuf};

use bytemuck::{Pod, cast_slice};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rastile::{DepthImage, Error, IdImage, Image, LinearImage, NormalImage, Reference, Size};

use crate::errors::Failure;
use crate::material::size_of_image;
use crate::settings::Settings;
use crate::{memory, pool};

/// An image from Python: the name of its output, its height and width, and its aligned bytes.
#[derive(FromPyObject)]
struct Array<'py>(String, [usize; 2], PyReadonlyArray1<'py, u8>);

/// The same in the library's types.
enum AnyImage {
    Color(Image),
    Linear(LinearImage),
    Depth(DepthImage),
    Normals(NormalImage),
    Ids(IdImage),
}

impl Array<'_> {
    /// Runs `work` on the pool, with a copy of the image.
    fn with<T: Send>(
        &self,
        work: impl FnOnce(AnyImage) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        let (name, size, bytes) = (self.0.as_str(), size_of_image(&self.1)?, self.2.as_slice()?);
        pool::run(self.2.py(), |_| work(AnyImage::new(name, size, bytes)?))
    }
}

impl AnyImage {
    fn new(name: &str, size: Size, bytes: &[u8]) -> Result<Self, Failure> {
        fn values<T: Pod>(bytes: &[u8]) -> Result<Vec<T>, Failure> {
            memory::copied(cast_slice(bytes))
        }
        Ok(match name {
            "linear" => Self::Linear(LinearImage::from_vec(size, values(bytes)?)?),
            "depth" => Self::Depth(DepthImage::from_vec(size, values(bytes)?)?),
            "normals" => Self::Normals(NormalImage::from_vec(size, values(bytes)?)?),
            "ids" => Self::Ids(IdImage::from_vec(size, values(bytes)?)?),
            _ => Self::Color(Image::from_pixels(size, bytes.as_chunks().0.iter().copied())?),
        })
    }

    /// The picture for people that its PNG file holds.
    fn into_picture(self) -> Result<Image, Failure> {
        match self {
            Self::Color(image) => Ok(image),
            Self::Depth(image) => Ok(image.to_image()),
            Self::Normals(image) => Ok(image.to_image()),
            Self::Ids(_) | Self::Linear(_) => Err(Failure::Invalid(
                "ids and linear light have no 8-bit picture; compare their arrays".into(),
            )),
        }
    }
}

/// Returns how many depths do not fit a 16-bit PNG at `depth_scale`.
#[pyfunction]
fn save(array: Array, path: PathBuf, depth_scale: Option<f64>) -> PyResult<u64> {
    let is_png = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"));
    array.with(|image| {
        match (image, depth_scale.filter(|_| is_png)) {
            (AnyImage::Depth(image), Some(scale)) => return Ok(image.save_scaled(path, scale)?),
            (AnyImage::Depth(image), None) => image.save(path)?,
            (AnyImage::Color(image), _) => image.save(path)?,
            (AnyImage::Linear(image), _) => image.save(path)?,
            (AnyImage::Normals(image), _) => image.save(path)?,
            (AnyImage::Ids(image), _) => image.save(path)?,
        }
        Ok(0)
    })
}

/// The bytes of the PNG file that shows an image.
#[pyfunction]
fn picture_png<'py>(py: Python<'py>, array: Array) -> PyResult<Bound<'py, PyBytes>> {
    let file = array.with(|image| {
        let picture = image.into_picture()?;
        memory::written(|file| picture.write_png(file))
    })?;
    python_bytes(py, &file)
}

/// A PNG of grey or RGBA samples, which are big-endian if they have 16 bits. Unlike those of
/// Python's zlib, its bytes are the same everywhere.
#[pyfunction]
fn encode_png<'py>(
    py: Python<'py>,
    samples: &[u8],
    width: u32,
    height: u32,
    has_color: bool,
    has_16_bits: bool,
) -> PyResult<Bound<'py, PyBytes>> {
    let encode = |file: &mut dyn io::Write| {
        let mut encoder = png::Encoder::new(file, width, height);
        encoder.set_color(if has_color { png::ColorType::Rgba } else { png::ColorType::Grayscale });
        encoder.set_depth(if has_16_bits { png::BitDepth::Sixteen } else { png::BitDepth::Eight });
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(samples)?;
        Ok(writer.finish()?)
    };
    // The encoder compresses the whole image into a growing vector before it writes any of it.
    memory::check_room(3 * samples.len())?;
    python_bytes(py, &pool::run(py, |_| memory::written(encode))?)
}

/// The height, the width and the RGBA bytes of an image file, as words.
#[pyfunction]
fn read_image(py: Python<'_>, path: PathBuf) -> PyResult<(u32, u32, Bound<'_, PyArray1<u32>>)> {
    let image = pool::run(py, |_| Image::open(path))?;
    let size = image.size();
    Ok((size.height(), size.width(), PyArray1::from_vec(py, image.into_vec())))
}

/// Tests the picture of an image against a reference, and says how it fails if it does.
#[pyfunction]
fn check_reference(
    array: Array,
    path: PathBuf,
    settings: &Settings,
    bless: bool,
) -> PyResult<Option<String>> {
    array.with(|image| Ok(failure(&image.into_picture()?, &path, &settings.0, bless)?))
}

fn failure(
    picture: &Image,
    path: &Path,
    settings: &rastile::Settings,
    bless: bool,
) -> Result<Option<String>, Error> {
    let mut reference = Reference::new(path);
    (reference.tolerance, reference.bless) = (settings.tolerance, bless);
    let verdict = reference.check(picture)?;
    let (path, evidence) = (path.display(), reference.evidence.display());
    Ok((!verdict.passes()).then(|| format!("{path}: {verdict}; see {evidence}.actual.png")))
}

/// `PyBytes::new` panics if there is no memory.
fn python_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |copy| {
        copy.copy_from_slice(bytes);
        Ok(())
    })
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(check_reference, module)?)?;
    module.add_function(wrap_pyfunction!(encode_png, module)?)?;
    module.add_function(wrap_pyfunction!(picture_png, module)?)?;
    module.add_function(wrap_pyfunction!(read_image, module)?)?;
    module.add_function(wrap_pyfunction!(save, module)?)
}
