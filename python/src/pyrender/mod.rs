//! What `rastile.pyrender` draws with: the library's [OpenGL pass](rastile::opengl).

mod context;
mod draw;
mod normals;
mod read_back;

use pyo3::prelude::*;

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<context::GlContext>()?;
    module.add_class::<draw::GlDraw>()?;
    module.add_class::<draw::GlTexture>()?;
    module.add_function(wrap_pyfunction!(normals::angle_weighted_normals, module)?)
}
