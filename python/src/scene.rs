//! Scenes that never change. The Python `Scene` makes a new one after each batch of edits, which
//! is cheap because they share their meshes and textures.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyList;
use rastile::{Bounds, Error, Format, Loader, Transform};

use crate::errors::{Failure, guard, raise};
use crate::light::Light;
use crate::material::Material;
use crate::mesh::Mesh;
use crate::settings::Settings;
use crate::{memory, pool};

/// At least what a clone of a scene allocates for each object.
const OBJECT_BYTES: usize = 256;

#[pyclass(frozen, module = "rastile._native")]
pub struct Scene(pub Arc<rastile::Scene>);

#[pymethods]
impl Scene {
    #[new]
    fn new() -> Self {
        Self(Arc::default())
    }

    #[staticmethod]
    fn demo(py: Python) -> PyResult<Self> {
        pool::run(py, |_| Ok::<_, Error>(Self(rastile::Scene::demo().into())))
    }

    /// Reads `data` as if it were the file at `path`, or else that file. `limits` are those of the
    /// library, in their order.
    #[staticmethod]
    fn load(
        py: Python,
        path: PathBuf,
        data: Option<&[u8]>,
        scene: Option<String>,
        root: Option<PathBuf>,
        limits: [Option<u64>; 4],
        chord_tolerance: Option<f64>,
    ) -> PyResult<Self> {
        let mut loader = Loader::default();
        (loader.scene, loader.root, loader.chord_tolerance) = (scene, root, chord_tolerance);
        let own = &mut loader.limits;
        let fields =
            [&mut own.triangles, &mut own.texture_pixels, &mut own.nesting, &mut own.unpacked_mib];
        for (field, limit) in fields.into_iter().zip(limits) {
            *field = limit.unwrap_or(*field);
        }
        pool::run(py, |token| {
            loader.cancellation = token.clone();
            let scene = data.map_or_else(|| loader.load(&path), |data| loader.read(data, &path));
            scene.map(|scene| Self(scene.into()))
        })
    }

    /// A copy with more lights and objects. An object is a mesh, a material and a matrix.
    fn extended(&self, objects: &Bound<PyList>, lights: Vec<Py<Light>>) -> PyResult<Self> {
        let mut added = memory::with_capacity(objects.len())?;
        for object in objects {
            let (mesh, material, matrix): (Py<Mesh>, Py<Material>, Bound<PyAny>) =
                object.extract()?;
            let transform = transform(matrix.extract()?, Some(mesh.get()))?;
            added.push((mesh, material, transform));
        }
        pool::run(objects.py(), |token| {
            let mut scene = self.copy()?;
            for (mesh, material, transform) in added.iter().take_while(|_| !token.is_cancelled()) {
                scene.add(&mesh.get().mesh, &material.get().0, *transform)?;
            }
            lights.iter().for_each(|light| scene.add_light(light.get().0.clone()));
            Ok::<_, Failure>(Self(scene.into()))
        })
    }

    /// A copy with objects moved. A move is an object's id, its mesh if Python gave it one, and a
    /// matrix.
    fn moved(&self, moves: &Bound<PyList>) -> PyResult<Self> {
        let mut scene = guard(|| self.copy())?;
        for step in moves {
            let (id, mesh, matrix): (u32, Option<Py<Mesh>>, Bound<PyAny>) = step.extract()?;
            let transform = transform(matrix.extract()?, mesh.as_ref().map(Py::get))?;
            scene.set_transform(id, transform).map_err(raise)?;
        }
        Ok(Self(scene.into()))
    }

    fn settings(&self) -> Settings {
        Settings(self.0.settings().clone())
    }

    fn bounds(&self, py: Python) -> PyResult<Option<[[f64; 3]; 2]>> {
        pool::run(py, |_| Ok::<_, Error>(self.0.bounds().map(corners)))
    }

    /// The box that a camera frames, in the pose and the variant of `settings`.
    fn visible_bounds(&self, py: Python, settings: &Settings) -> PyResult<Option<[[f64; 3]; 2]>> {
        let selection = &settings.0.selection;
        pool::run(py, |_| Ok::<_, Error>(self.0.select(selection)?.visible_bounds().map(corners)))
    }

    #[getter]
    fn object_count(&self) -> u32 {
        self.0.object_count()
    }

    /// The numbers of triangles, lines, points and splats.
    fn counts(&self) -> [u64; 4] {
        [self.0.triangle_count(), self.0.line_count(), self.0.point_count(), self.0.splat_count()]
    }

    fn splats(&self, id: u32) -> Option<Mesh> {
        Some(Mesh { mesh: self.0.splats(id)?, origin: None })
    }

    /// An object's name, the name of its material, and its number of triangles.
    fn describe(&self, id: u32) -> (Option<&str>, Option<&str>, u64) {
        let triangles = self.0.object_triangle_count(id).unwrap_or(0);
        (self.0.object_name(id), self.0.material_name(id), triangles)
    }

    fn transform(&self, id: u32) -> [[f64; 4]; 4] {
        self.0.transform(id).unwrap_or_default().rows()
    }

    fn camera_names(&self) -> Vec<Option<&str>> {
        self.0.camera_names().collect()
    }

    fn scene_names(&self) -> Vec<Option<&str>> {
        self.0.scene_names().collect()
    }

    fn variant_names(&self) -> Vec<&str> {
        self.0.variant_names().iter().map(String::as_str).collect()
    }

    fn animations(&self) -> Vec<(Option<String>, f64)> {
        self.0.animations().into_iter().map(|it| (it.name, it.duration)).collect()
    }

    fn scalars(&self) -> Vec<(String, (f64, f64))> {
        self.0.scalars().into_iter().map(|it| (it.name, it.range.into())).collect()
    }

    fn unit(&self) -> Option<&str> {
        self.0.unit()
    }

    fn files(&self) -> Vec<OsString> {
        self.0.files().iter().map(|path| OsStr::new(path).into()).collect()
    }

    fn warnings(&self) -> Vec<&str> {
        self.0.warnings().iter().map(String::as_str).collect()
    }
}

impl Scene {
    fn copy(&self) -> Result<rastile::Scene, Failure> {
        memory::check_room(self.0.object_count() as usize * OBJECT_BYTES)?;
        Ok(rastile::Scene::clone(&self.0))
    }
}

/// `matrix` is the bytes of sixteen `f64`, row by row.
fn transform(matrix: &[u8], mesh: Option<&Mesh>) -> Result<Transform, Failure> {
    let rows = bytemuck::try_pod_read_unaligned(matrix);
    let transform = Transform::from_rows(rows.map_err(|error| Failure::Bug(error.to_string()))?)?;
    Ok(match mesh.and_then(|mesh| mesh.origin) {
        Some(origin) => Transform::IDENTITY.translated(origin).then(transform),
        None => transform,
    })
}

fn corners(bounds: Bounds) -> [[f64; 3]; 2] {
    [bounds.min, bounds.max]
}

/// The name and the extensions of each format that can be loaded.
#[pyfunction]
fn formats() -> Vec<(&'static str, Vec<&'static str>)> {
    Format::all().map(|format| (format.name(), format.extensions().into())).collect()
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Scene>()?;
    module.add_function(wrap_pyfunction!(formats, module)?)
}
