//! Vertex normals as trimesh defines them: the mean of the faces' normals, each weighted by its
//! angle at the vertex (Thürmer and Wüthrich, "Computing vertex normals from polygonal facets", 1998).

use glam::{DVec3, Vec3};
use numpy::{PyReadonlyArray2, PyReadwriteArray2};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::errors::Failure;
use crate::{memory, pool};

const FACES_PER_TASK: usize = 1 << 11;

/// Fills `normals`, which must start as zeros. A vertex of no face keeps them.
#[pyfunction]
pub fn angle_weighted_normals(
    vertices: PyReadonlyArray2<f64>,
    faces: PyReadonlyArray2<i64>,
    mut normals: PyReadwriteArray2<f32>,
) -> PyResult<()> {
    let py = vertices.py();
    let (vertices, faces) = (vertices.as_slice()?.as_chunks().0, faces.as_slice()?.as_chunks().0);
    let normals: &mut [[f32; 3]] = normals.as_slice_mut()?.as_chunks_mut().0;
    pool::run(py, |_| {
        let count = vertices.len().min(normals.len());
        if let Some(index) = faces.as_flattened().iter().find(|&&index| index as usize >= count) {
            let problem = format!("there is no vertex {index}; there are {count}, counted from 0");
            return Err(Failure::Invalid(problem));
        }
        let mut weighted = memory::with_capacity(faces.len())?;
        let corners =
            |face: &[i64; 3]| face.map(|index| DVec3::from_array(vertices[index as usize]));
        faces
            .par_iter()
            .with_min_len(FACES_PER_TASK)
            .map(|face| normal_and_angles(corners(face)))
            .collect_into_vec(&mut weighted);
        for (face, (normal, angles)) in faces.iter().zip(weighted) {
            for (&index, angle) in face.iter().zip(angles) {
                let sum = &mut normals[index as usize];
                *sum = (Vec3::from(*sum) + normal * angle).into();
            }
        }
        normals.iter_mut().for_each(|sum| *sum = Vec3::from(*sum).normalize_or_zero().into());
        Ok(())
    })
}

/// Zeros for a triangle that has no area.
fn normal_and_angles([a, b, c]: [DVec3; 3]) -> (Vec3, [f32; 3]) {
    let cross = (b - a).cross(c - a);
    let twice_area = cross.length();
    if !twice_area.is_normal() {
        return (Vec3::ZERO, [0.0; 3]);
    }
    // The cotangent of an angle is the dot product of its sides over twice the area.
    let angle = |dot: f64| std::f32::consts::FRAC_PI_2 - libm::atanf((dot / twice_area) as f32);
    let (first, second) = (angle((b - a).dot(c - a)), angle((a - b).dot(c - b)));
    ((cross / twice_area).as_vec3(), [first, second, std::f32::consts::PI - first - second])
}
