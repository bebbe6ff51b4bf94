//! Drawing a pass into arrays.

use numpy::{PyReadonlyArray3, PyReadwriteArray2, PyReadwriteArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;
use rastile::Transform;
use rastile::opengl::{Context, Pass, Program};

use super::draw::GlDraw;
use super::read_back::{DepthRange, read_back};
use crate::errors::Failure;
use crate::light::Light;
use crate::material::size_of_image;
use crate::{memory, pool};

type Matrix = [[f64; 4]; 4];

/// A draw, its transforms, and the numbers of its lights.
type PlacedDraw<'py> = (PyRef<'py, GlDraw>, PyReadonlyArray3<'py, f64>, Option<Vec<usize>>);

/// The attributes of `rastile.pyrender._frame.Pass`.
#[derive(FromPyObject)]
struct Description<'py> {
    pose: Matrix,
    projection: Matrix,
    depth_range: (f64, Option<f64>),
    is_lit: bool,
    multisample: bool,
    clear_color: [f32; 4],
    point_size: f32,
    ambient_light: [f32; 3],
    lights: Vec<(PyRef<'py, Light>, bool)>,
    draws: Vec<PlacedDraw<'py>>,
}

#[pyclass(module = "rastile._native")]
pub struct GlContext(Option<Context>);

#[pymethods]
impl GlContext {
    #[new]
    fn new() -> Self {
        Self(None)
    }

    /// Fills `depth`, and `color` if there is one, which has three or four channels.
    fn draw(
        &mut self,
        description: Description,
        mut color: Option<PyReadwriteArray3<u8>>,
        mut depth: PyReadwriteArray2<f32>,
    ) -> PyResult<()> {
        let (py, size) = (depth.py(), size_of_image(depth.shape())?);
        let mut pass = Pass::new(size, affine(description.pose)?, description.projection);
        pass.program = match color {
            None => Program::DepthOnly,
            Some(_) if description.is_lit => Program::Pyrender,
            Some(_) => Program::Flat,
        };
        description.fill(&mut pass)?;
        let range = DepthRange::new(description.depth_range);
        let color = color.as_mut().map_or(Ok(&mut [][..]), |color| color.as_slice_mut())?;
        let (depth, slot) = (depth.as_slice_mut()?, &mut self.0);
        pool::run(py, |token| {
            let context = match slot {
                Some(context) => context,
                None => slot.insert(Context::new()?),
            };
            context.set_cancellation(token.clone());
            let width = size.width() as usize;
            context.draw(&pass).map(|drawn| read_back(drawn, width, range, color, depth))
        })
    }
}

impl Description<'_> {
    fn fill(&self, pass: &mut Pass) -> PyResult<()> {
        (pass.multisample, pass.clear_color) = (self.multisample, self.clear_color);
        (pass.point_size, pass.ambient_light) = (self.point_size, self.ambient_light);
        pass.lights = self.lights.iter().map(|(light, casts)| (light.0.clone(), *casts)).collect();
        pass.draws = memory::with_capacity(self.draws.len())?;
        for (draw, matrices, lights) in &self.draws {
            let matrices = matrices.as_slice()?.as_chunks::<4>().0.as_chunks::<4>().0;
            let mut draw = draw.0.clone();
            (draw.transforms, draw.lights) =
                (memory::with_capacity(matrices.len())?, lights.clone());
            for &matrix in matrices {
                draw.transforms.push(affine(matrix)?);
            }
            pass.draws.push(draw);
        }
        Ok(())
    }
}

/// A matrix that came from an inversion may have rounding errors in its last row.
fn affine(mut rows: Matrix) -> Result<Transform, Failure> {
    const LAST_ROW: [f64; 4] = [0.0, 0.0, 0.0, 1.0];
    if rows[3].iter().zip(LAST_ROW).all(|(found, exact)| (found - exact).abs() < 1e-5) {
        rows[3] = LAST_ROW;
    }
    Ok(Transform::from_rows(rows)?)
}
