//! Lights.

use pyo3::prelude::*;

use crate::errors::raise;

#[pyclass(frozen, module = "rastile._native")]
pub struct Light(pub rastile::Light);

#[pymethods]
impl Light {
    #[staticmethod]
    fn directional(direction: [f64; 3], lux: [f32; 3]) -> PyResult<Self> {
        rastile::Light::directional(direction, lux).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn point(position: [f64; 3], candela: [f32; 3]) -> PyResult<Self> {
        rastile::Light::point(position, candela).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn spot(
        position: [f64; 3],
        direction: [f64; 3],
        angles: [f64; 2],
        candela: [f32; 3],
    ) -> PyResult<Self> {
        rastile::Light::spot(position, direction, angles, candela).map(Self).map_err(raise)
    }
}
