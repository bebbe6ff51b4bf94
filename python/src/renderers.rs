//! The renderers of one Python scene, which are kept from call to call.
//!
//! A call takes renderers out while it draws, so no lock is held during the work and any number of
//! threads can draw one scene. All of them share the prepared meshes.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use numpy::{Element, PyArray1, PyArrayMethods, PyReadwriteArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyDict;
use rastile::{CancellationToken, Error, Renderer, Selection};

use crate::common::blank::Blank;
use crate::errors::Failure;
use crate::memory;
use crate::pool::{self, locked};
use crate::scene::Scene;
use crate::settings::Settings;
use crate::view::{CAMERA_NUMBERS, View, Wanted};

/// A renderer, and what its scene was made from. A clone has fresh buffers.
#[derive(Clone)]
struct Worker {
    renderer: Renderer,
    source: Arc<rastile::Scene>,
    selection: Selection,
}

impl Worker {
    fn new(source: &Arc<rastile::Scene>, selection: &Selection) -> Result<Self, Error> {
        let renderer = Renderer::new(selected(source, selection)?)?;
        Ok(Self { renderer, source: source.clone(), selection: selection.clone() })
    }

    /// Prepares only the meshes that the last scene lacked.
    fn show(&mut self, source: &Arc<rastile::Scene>, selection: &Selection) -> Result<(), Error> {
        if !Arc::ptr_eq(&self.source, source) || self.selection != *selection {
            self.renderer.set_scene(selected(source, selection)?)?;
            (self.source, self.selection) = (source.clone(), selection.clone());
        }
        Ok(())
    }
}

fn selected(
    source: &Arc<rastile::Scene>,
    selection: &Selection,
) -> Result<Arc<rastile::Scene>, Error> {
    if *selection == Selection::default() {
        return Ok(source.clone());
    }
    source.select(selection).map(Arc::new)
}

#[derive(Default)]
struct Shelf {
    idle: Vec<Worker>,
    /// It never draws. A call that finds no idle worker takes a clone of it.
    template: Option<Worker>,
}

#[pyclass(frozen, module = "rastile._native")]
#[derive(Default)]
pub struct Renderers(Mutex<Shelf>);

/// The arrays by name, the camera's numbers, and the warnings.
type Rendered<'py> = (Bound<'py, PyDict>, Bound<'py, PyArray1<f64>>, Vec<String>);

/// The warnings of several views, each with its view's index.
type Warnings = Vec<(usize, String)>;

#[pymethods]
impl Renderers {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Starts from what `other` has prepared, unless these have drawn already.
    fn inherit(&self, py: Python, other: &Self) {
        let template = locked(py, &other.0).template.clone();
        let mut shelf = locked(py, &self.0);
        shelf.template = shelf.template.take().or(template);
    }

    /// Prepares the meshes for the frames to come.
    fn prepare(&self, py: Python, scene: &Scene, settings: &Settings) -> PyResult<()> {
        self.with_workers(py, scene, &settings.0.selection, 1, |_| Ok(()))
    }

    /// Draws one view, and hands its images over.
    fn render<'py>(
        &self,
        py: Python<'py>,
        scene: &Scene,
        settings: &Settings,
        outputs: Vec<PyBackedStr>,
    ) -> PyResult<Rendered<'py>> {
        let (settings, wanted) = (&settings.0, Wanted::named(outputs.iter().map(|it| &**it)));
        let view = self.with_workers(py, scene, &settings.selection, 1, |workers| {
            Ok(View::draw(&mut workers[0].renderer, settings, wanted)?)
        })?;
        let camera = PyArray1::from_vec(py, view.camera_numbers());
        let [height, width] = [view.camera.height, view.camera.width].map(|side| side as usize);
        let arrays = PyDict::new(py);
        if let Some(image) = view.frame.color {
            let words = array(py, image.into_vec(), &[height, width, 1])?;
            arrays.set_item("color", words.call_method1("view", (numpy::dtype::<u8>(py),))?)?;
        }
        if let Some(image) = view.linear {
            let values = image.into_vec().into_flattened();
            arrays.set_item("linear", array(py, values, &[height, width, 4])?)?;
        }
        if let Some(image) = view.frame.depth {
            arrays.set_item("depth", array(py, image.into_vec(), &[height, width])?)?;
        }
        if let Some(image) = view.frame.normals {
            let values = image.into_vec().into_flattened();
            arrays.set_item("normals", array(py, values, &[height, width, 3])?)?;
        }
        if let Some(image) = view.frame.ids {
            let values = image.into_vec().into_flattened();
            arrays.set_item("ids", array(py, values, &[height, width, 2])?)?;
        }
        Ok((arrays, camera, view.warnings))
    }

    /// Draws views side by side. Each output comes with the bytes of its stack, which is not empty.
    fn render_views(
        &self,
        py: Python,
        scene: &Scene,
        views: Vec<Py<Settings>>,
        mut stacks: Vec<(String, PyReadwriteArray1<u8>)>,
        mut cameras: PyReadwriteArray1<f64>,
    ) -> PyResult<Warnings> {
        let Some(first) = views.first() else { return Ok(Vec::new()) };
        let wanted = Wanted::named(stacks.iter().map(|(name, _)| name.as_str()));
        let (mut layers, mut total) = (Vec::new(), 0);
        for (name, stack) in &mut stacks {
            let bytes = stack.as_slice_mut()?;
            total += bytes.len();
            layers.push((name.as_str(), bytes.chunks_mut(bytes.len() / views.len())));
        }
        memory::check_container(total)?;
        let cameras = cameras.as_slice_mut()?.chunks_mut(CAMERA_NUMBERS);
        let jobs = views.iter().zip(cameras).map(|(settings, camera)| {
            let layers = layers.iter_mut().filter_map(|(name, rest)| Some((*name, rest.next()?)));
            (&settings.get().0, camera, layers.collect::<Vec<_>>())
        });
        let count = pool::get_threads(py)?.min(views.len());
        self.with_workers(py, scene, &first.get().0.selection, count, |workers| {
            share_out(workers, jobs, |worker, (settings, camera, layers)| {
                worker.show(&scene.0, &settings.selection)?;
                let view = View::draw(&mut worker.renderer, settings, wanted)?;
                camera.copy_from_slice(&view.camera_numbers());
                layers
                    .into_iter()
                    .for_each(|(name, layer)| layer.copy_from_slice(view.bytes(name)));
                Ok(view.warnings)
            })
        })
    }

    /// The text of an SVG file, and the warnings.
    fn draw(
        &self,
        py: Python,
        scene: &Scene,
        settings: &Settings,
    ) -> PyResult<(String, Vec<String>)> {
        let rastile::Settings { selection, viewpoint, options, .. } = &settings.0;
        self.with_workers(py, scene, selection, 1, |workers| {
            let renderer = &mut workers[0].renderer;
            let camera = renderer.scene().camera(viewpoint, options.size)?;
            let drawing = renderer.draw(&camera, options)?;
            let mut warnings = renderer.scene().view_warnings(viewpoint, options);
            let blank = Blank::find_in_drawing(&drawing, options.drawing);
            warnings.extend(blank.map(|blank| blank.to_string()));
            let bytes = memory::written(|file| drawing.write_svg(file))?;
            Ok((String::from_utf8(bytes).map_err(|it| Failure::Bug(it.to_string()))?, warnings))
        })
    }
}

impl Renderers {
    /// Runs `work` on the pool, with `count` workers of which the first shows `selection`.
    fn with_workers<T: Send>(
        &self,
        py: Python,
        scene: &Scene,
        selection: &Selection,
        count: usize,
        work: impl FnOnce(&mut [Worker]) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        let mut workers = self.take(py, count);
        let result = pool::run(py, |token| {
            make_ready(&mut workers, &scene.0, selection, count, token)?;
            work(&mut workers)
        });
        if result.is_err() {
            // A frame may have stopped anywhere, so only what is prepared is kept.
            workers = workers.first().cloned().into_iter().collect();
        }
        self.give_back(py, workers);
        result
    }

    fn take(&self, py: Python, count: usize) -> Vec<Worker> {
        let mut shelf = locked(py, &self.0);
        let rest = shelf.idle.len().saturating_sub(count);
        let workers = shelf.idle.split_off(rest);
        if workers.is_empty() { Vec::from_iter(shelf.template.clone()) } else { workers }
    }

    fn give_back(&self, py: Python, workers: Vec<Worker>) {
        let Some(first) = workers.first() else { return };
        let is_current = |worker: &Worker| Arc::ptr_eq(&worker.source, &first.source);
        let mut shelf = locked(py, &self.0);
        if !shelf.template.as_ref().is_some_and(is_current) {
            shelf.template = Some(first.clone());
            // They would keep replaced meshes in memory.
            shelf.idle.retain(is_current);
        }
        shelf.idle.extend(workers);
    }
}

fn make_ready(
    workers: &mut Vec<Worker>,
    source: &Arc<rastile::Scene>,
    selection: &Selection,
    count: usize,
    token: &CancellationToken,
) -> Result<(), Error> {
    if workers.is_empty() {
        workers.push(Worker::new(source, selection)?);
    }
    workers.iter_mut().for_each(|worker| worker.renderer.set_cancellation(token.clone()));
    workers[0].show(source, selection)?;
    // The first has prepared what is new, and its clones share that.
    workers.retain(|worker| Arc::ptr_eq(&worker.source, source));
    while workers.len() < count {
        workers.push(workers[0].clone());
    }
    Ok(())
}

/// Has each worker take the next job until none is left or one has failed. Jobs begin in order, so
/// the error is always that of the first one to fail.
fn share_out<J>(
    workers: &mut [Worker],
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(&mut Worker, J) -> Result<Vec<String>, Error> + Sync,
) -> Result<Warnings, Failure> {
    let (jobs, reports) = (Mutex::new(jobs.enumerate()), Mutex::new(Vec::new()));
    let has_failed = AtomicBool::new(false);
    let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
    let take_jobs = |worker: &mut Worker| {
        while !has_failed.load(Ordering::Relaxed)
            && let Some((index, job)) = next()
        {
            let report = work(worker, job);
            has_failed.fetch_or(report.is_err(), Ordering::Relaxed);
            if !report.as_ref().is_ok_and(Vec::is_empty) {
                reports.lock().unwrap_or_else(PoisonError::into_inner).push((index, report));
            }
        }
    };
    rayon::scope(|scope| workers.iter_mut().for_each(|it| scope.spawn(|_| take_jobs(it))));

    let mut reports = reports.into_inner().unwrap_or_else(PoisonError::into_inner);
    reports.sort_by_key(|(index, _)| *index);
    let mut warnings = Vec::new();
    for (index, report) in reports {
        let of_view = report.map_err(|error| match error {
            Error::Invalid { .. } => Failure::Invalid(format!("view {index}: {error}")),
            other => other.into(),
        })?;
        warnings.extend(of_view.into_iter().map(|warning| (index, warning)));
    }
    Ok(warnings)
}

/// An array that owns `values`. Nothing is copied.
fn array<'py, T: Element>(
    py: Python<'py>,
    values: Vec<T>,
    shape: &[usize],
) -> PyResult<Bound<'py, PyAny>> {
    Ok(PyArray1::from_vec(py, values).reshape(shape)?.into_any())
}
