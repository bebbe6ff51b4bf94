//! `rastile._native`, the compiled half of the Python package.
//!
//! The Python half converts and checks what users pass, and holds all that they can change. What
//! arrives here is therefore plain: contiguous arrays of one type, and settings as text.
//!
//! All work that may use threads goes through [`pool::run`].

// The binary's own source, so that the package's command needs no second copy of the engine.
#[path = "../../src/bin/rastile/main.rs"]
mod command;

mod errors;
mod files;
mod light;
mod material;
mod memory;
mod mesh;
mod pool;
mod pyrender;
mod renderers;
mod scene;
mod settings;
mod view;

use std::ffi::OsString;

// The binary's modules look for these at the root of the crate.
use command::common;
#[cfg(feature = "viewer")]
use command::viewer;
use pyo3::prelude::*;

/// Runs the `rastile` command, and returns its exit status. It owns the process, as the binary
/// does: it starts rayon's global pool, and exits by itself on bad usage.
#[pyfunction]
fn run_command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| command::run(arguments) as u8)
}

// Forking is safe only because the module's locks are taken under the GIL.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_class::<light::Light>()?;
    module.add_class::<renderers::Renderers>()?;
    files::register(module)?;
    material::register(module)?;
    mesh::register(module)?;
    pool::register(module)?;
    pyrender::register(module)?;
    scene::register(module)?;
    settings::register(module)
}
