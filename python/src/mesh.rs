//! Meshes from arrays.

use numpy::{PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use rastile::{Error, Vertices};
use rayon::prelude::*;

use crate::pool;

/// One row for each vertex, in C order.
type Attribute<'py> = PyReadonlyArray2<'py, f32>;

#[pyclass(frozen, module = "rastile._native")]
pub struct Mesh {
    pub mesh: rastile::Mesh,
    /// What was taken from the positions, so that they keep their detail as `f32`.
    pub origin: Option<[f64; 3]>,
}

#[pymethods]
impl Mesh {
    /// The number of columns of `faces` chooses between triangles and lines. Without them, the
    /// vertices are points.
    #[new]
    fn new(
        positions: Attribute,
        origin: Option<[f64; 3]>,
        faces: Option<PyReadonlyArray2<u32>>,
        normals: Option<Attribute>,
        tangents: Option<Attribute>,
        uv_sets: Vec<Attribute>,
        colors: Option<Attribute>,
    ) -> PyResult<Self> {
        let mut vertices = Vertices::new(rows(Some(&positions))?)
            .with_normals(rows(normals.as_ref())?)
            .with_tangents(rows(tangents.as_ref())?)
            .with_colors(rows(colors.as_ref())?);
        for (set, uvs) in uv_sets.iter().enumerate() {
            vertices = vertices.with_uv_set(set, rows(Some(uvs))?);
        }
        let corners = faces.as_ref().map(|faces| faces.shape()[1]);
        let indices = faces.as_ref().map_or(Ok(&[][..]), |faces| faces.as_slice())?;
        let mesh = pool::run(positions.py(), |_| match corners {
            None => rastile::Mesh::points(vertices),
            Some(2) => rastile::Mesh::lines(vertices, indices),
            Some(_) => rastile::Mesh::triangles(vertices, indices),
        })?;
        Ok(Self { mesh, origin })
    }
}

fn rows<'a, const N: usize>(attribute: Option<&'a Attribute>) -> PyResult<&'a [[f32; N]]> {
    Ok(attribute.map_or(Ok(&[][..]), |attribute| attribute.as_slice())?.as_chunks().0)
}

/// Turns rows of sRGB and alpha into linear light, in place. NumPy's powers differ by platform.
#[pyfunction]
fn decode_srgb(py: Python, mut colors: PyReadwriteArray2<f32>) -> PyResult<()> {
    const COLORS_PER_TASK: usize = 1 << 14;
    let decode = |colors: &mut [[f32; 4]]| {
        for value in colors.iter_mut().flat_map(|color| &mut color[..3]) {
            *value = match *value {
                ..=0.040_45 => *value / 12.92,
                _ => libm::powf((*value + 0.055) / 1.055, 2.4),
            };
        }
    };
    let colors = colors.as_slice_mut()?.as_chunks_mut().0;
    if colors.len() <= COLORS_PER_TASK {
        decode(colors);
        return Ok(());
    }
    pool::run(py, |_| {
        colors.par_chunks_mut(COLORS_PER_TASK).for_each(decode);
        Ok::<_, Error>(())
    })
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Mesh>()?;
    module.add_function(wrap_pyfunction!(decode_srgb, module)?)
}
