//! The threads that do the work: without the GIL, until Ctrl-C, and again after a fork.
//!
//! A forked child has none of its parent's threads, so rayon's global pool would wait for them for
//! ever. Each process therefore starts a pool of its own, and nothing here may call the library
//! outside [`run`] if that call could use threads.
//!
//! A child also inherits each lock as it stood, without the thread that would release it. The
//! extension takes its own locks only under the GIL, which the forking thread holds. The library's
//! are held during work, so a fork first waits for the work of other threads to finish. If that
//! takes too long, it at least sees that the library's tables are built, since only their locks are
//! held for more than an instant.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use numpy::{PyArray1, PyArrayDescrMethods, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use rastile::{
    CancellationToken, Error, Image, Material, Mesh, Options, Renderer, Scene, Size, Texture,
    Transform, Vertices, Viewpoint,
};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::{Failure, guard};

/// How often a waiting call lets Python run its signal handlers.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(25);

/// The longest that a fork and a call wait for each other. Either may depend on the other, as a
/// save into a pipe does on the child that is to read it.
const FORK_PATIENCE: Duration = Duration::from_secs(2);

/// The pool, and the id of the process whose threads it has.
static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);

/// The size of the next pool. Zero leaves it to rayon.
static THREADS: AtomicUsize = AtomicUsize::new(0);

/// How many threads are about to fork.
static FORKS: AtomicUsize = AtomicUsize::new(0);

/// How many calls have work under way.
static CALLS: AtomicUsize = AtomicUsize::new(0);

/// Runs `work` on the pool, and waits for it without the GIL.
///
/// If a signal handler raises, as that of Ctrl-C does, the token is cancelled. The handler's
/// exception is returned once `work` has ended.
pub fn run<T: Send, E: Into<Failure>>(
    py: Python,
    work: impl FnOnce(&CancellationToken) -> Result<T, E> + Send,
) -> PyResult<T> {
    let (mut work, mut result) = (Some(work), None);
    run_once(py, &mut |token| result = work.take().map(|work| guard(|| work(token))))?;
    Ok(result.ok_or_else(|| Failure::Bug("the work did not run".into()))??)
}

/// The part of [`run`] that is compiled only once.
fn run_once(py: Python, work: &mut (dyn FnMut(&CancellationToken) + Send)) -> PyResult<()> {
    wait_while(py, || FORKS.load(Ordering::SeqCst) > 0);
    let pool = pool(py)?;
    let token = &CancellationToken::default();
    CALLS.fetch_add(1, Ordering::SeqCst);
    py.detach(|| {
        // Nothing is sent. The channel closes when the work ends.
        let (running, ended) = mpsc::channel::<()>();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                work(token);
                CALLS.fetch_sub(1, Ordering::SeqCst);
                drop(running);
            });
            while ended.recv_timeout(SIGNAL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                // There is no interpreter to attach to once it has begun to shut down.
                let signals = Python::try_attach(|py| py.check_signals());
                signals.transpose().inspect_err(|_| token.cancel())?;
            }
            Ok(())
        })
    })
}

/// Locks a mutex that is only ever locked under the GIL, and so is never held at a fork. No Python
/// code may run until the guard is dropped.
pub fn locked<'a, T>(_: Python, mutex: &'a Mutex<T>) -> MutexGuard<'a, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// This process's pool, if it has started one.
fn started_pool(py: Python) -> Option<Arc<ThreadPool>> {
    let mut slot = locked(py, &POOL);
    // Dropping the parent's pool would signal threads that do not exist here.
    std::mem::forget(slot.take_if(|(process, _)| *process != std::process::id()));
    slot.as_ref().map(|(_, pool)| pool.clone())
}

fn pool(py: Python) -> Result<Arc<ThreadPool>, Failure> {
    if let Some(pool) = started_pool(py) {
        return Ok(pool);
    }
    let threads = ThreadPoolBuilder::new()
        .num_threads(THREADS.load(Ordering::Relaxed))
        .thread_name(|number| format!("rastile-{number}"))
        .build()
        .map_err(|error| Failure::OutOfMemory(format!("cannot start threads: {error}")))?;
    let pool = Arc::new(threads);
    *locked(py, &POOL) = Some((std::process::id(), pool.clone()));
    Ok(pool)
}

/// Waits without the GIL, for [`FORK_PATIENCE`] at most.
fn wait_while(py: Python, condition: impl Fn() -> bool) {
    let mut start = None;
    while condition() && start.get_or_insert_with(Instant::now).elapsed() < FORK_PATIENCE {
        py.detach(|| std::thread::sleep(Duration::from_micros(200)));
    }
}

/// The number of threads that the next call will use.
#[pyfunction]
pub fn get_threads(py: Python) -> PyResult<usize> {
    Ok(pool(py)?.current_num_threads())
}

/// Calls that are under way finish on the old pool.
#[pyfunction]
fn set_threads(py: Python, count: usize) {
    if THREADS.swap(count, Ordering::Relaxed) != count && started_pool(py).is_some() {
        *locked(py, &POOL) = None;
    }
}

#[pyfunction]
fn before_fork(py: Python) {
    FORKS.fetch_add(1, Ordering::SeqCst);
    let _ = set_up_numpy(py);
    let is_busy = || CALLS.load(Ordering::SeqCst) > 0;
    wait_while(py, is_busy);
    // The usual pool is busy. A failure must not stop the fork, and leaves only a small risk.
    if is_busy()
        && let Ok(spare) = ThreadPoolBuilder::new().num_threads(1).build()
    {
        drop(py.detach(|| spare.install(|| guard(build_tables))));
    }
}

/// The `numpy` crate sets itself up on first use, under locks that it holds without the GIL. This waits
/// for a thread that is doing so. No thread can be, in a program that has not imported NumPy.
fn set_up_numpy(py: Python) -> PyResult<()> {
    if !py.import("sys")?.getattr("modules")?.get_item("numpy")?.is_none() {
        let array = PyArray1::from_vec(py, vec![0_u8]);
        let _ = (array.dtype().itemsize(), array.readonly());
    }
    Ok(())
}

/// Draws a tiny frame that uses the tables which the library builds on first use. It waits for any
/// that another thread is building.
fn build_tables() -> Result<Image, Error> {
    let corners = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]];
    let mut material = Material::default();
    material.texture = Some(Texture::new(&Image::from_pixels(Size::new(1, 1)?, [[255; 4]])?));
    let mut scene = Scene::default();
    scene.add(
        &Mesh::triangles(Vertices::new(&corners), &[0, 1, 2])?,
        &material,
        Transform::IDENTITY,
    )?;
    let mut options = Options::default();
    (options.size, options.ground) = (Size::new(8, 8)?, true);
    let camera = scene.camera(&Viewpoint::default(), options.size)?;
    Renderer::new(scene)?.render(&camera, &options)
}

#[pyfunction]
fn after_fork_in_parent() {
    // The module may have been imported between the hooks of one fork.
    let _ = FORKS.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |forks| forks.checked_sub(1));
}

/// A child in a new PID namespace can have its parent's id, so the pool is forgotten here too.
#[pyfunction]
fn after_fork_in_child(py: Python) {
    FORKS.store(0, Ordering::SeqCst);
    CALLS.store(0, Ordering::SeqCst);
    std::mem::forget(locked(py, &POOL).take());
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    let py = module.py();
    // Windows has no fork.
    if let Some(register_at_fork) = py.import("os")?.getattr_opt("register_at_fork")? {
        let hooks = pyo3::types::PyDict::new(py);
        hooks.set_item("before", wrap_pyfunction!(before_fork, module)?)?;
        hooks.set_item("after_in_parent", wrap_pyfunction!(after_fork_in_parent, module)?)?;
        hooks.set_item("after_in_child", wrap_pyfunction!(after_fork_in_child, module)?)?;
        register_at_fork.call((), Some(&hooks))?;
    }
    module.add_function(wrap_pyfunction!(get_threads, module)?)?;
    module.add_function(wrap_pyfunction!(set_threads, module)?)
}
