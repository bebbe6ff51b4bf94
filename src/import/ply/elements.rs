//! What the properties of vertices and faces mean.

use std::sync::atomic::{AtomicBool, Ordering};

use glam::{DVec3, Vec2, Vec3};

use super::body::{RowReader, Values};
use super::header::{Element, Scalar, TRIANGLE_ROW};
use super::layout::{INDEX_LISTS, Layout, NORMAL, POSITION, TEXTURE_NUMBER, UV};
use crate::import::context::Context;
use crate::import::meshing::{Faces, concat, generate, vertex_index};
use crate::import::problem::{Problem, bail};
use crate::memory::Grow;
use crate::scene::{self, ScalarValues};

/// PLY has `v` pointing up.
fn uv([u, v]: [f64; 2]) -> Vec2 {
    Vec2::new(u as f32, (1.0 - v) as f32)
}

#[derive(Clone)]
pub(super) struct Vertices {
    layout: Layout,
    has_normals: bool,
    has_uvs: bool,
    pub positions: Vec<DVec3>,
    pub normals: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    pub colors: Vec<[f32; 4]>,
    /// Each with the number of its property.
    scalars: Vec<(usize, Vec<f32>)>,
}

impl Vertices {
    /// Takes the scalars out of all chunks of `element`.
    pub fn join_scalars(
        chunks: &mut [Self],
        element: &Element,
        context: &Context,
    ) -> Vec<scene::Scalar> {
        let named = chunks.first().map(|first| first.layout.scalars(element, context));
        let join = |(index, (_, name)): (usize, (usize, &str))| {
            let values = concat(chunks, |chunk| &mut chunk.scalars[index].1);
            scene::Scalar::new(name, ScalarValues::F32(values))
        };
        named.into_iter().flatten().enumerate().map(join).collect()
    }

    pub fn new(element: &Element, context: &Context) -> Result<Self, Problem> {
        let layout = Layout::new(element);
        if !layout.has(POSITION, 2) {
            bail!("header: the vertices have no properties x and y");
        }
        let has_normals = layout.has(NORMAL, 3);
        let has_uvs = layout.has(UV, 2);
        let scalars = layout.scalars(element, context);
        Ok(Self {
            scalars: scalars.into_iter().map(|(number, _)| (number, Vec::new())).collect(),
            layout,
            has_normals,
            has_uvs,
            positions: Vec::new(),
            normals: Vec::new(),
            uvs: Vec::new(),
            colors: Vec::new(),
        })
    }
}

impl RowReader for Vertices {
    fn read_if_common(&self, element: &Element, rest: &mut &[u8]) -> Option<Self> {
        let is_all_floats =
            element.properties.iter().all(|property| property.scalar == Scalar::F32);
        let slots = &self.layout.slots[..];
        if !is_all_floats || !(slots == [0, 1, 2] || slots == [0, 1, 2, 3, 4, 5]) {
            return None;
        }
        let stride = slots.len() / 3;
        let vectors = rest.split_off(..12 * stride * element.count)?.as_chunks::<12>().0;
        let column = |first: usize, column: usize| {
            let values = vectors[first * stride + column..].iter().step_by(stride);
            values.map(|&bytes| bytemuck::cast::<_, Vec3>(bytes))
        };
        let positions = generate(element.count, &|first, run: &mut [DVec3]| {
            run.iter_mut().zip(column(first, 0)).for_each(|(to, from)| *to = from.into());
        });
        let normals = generate(if self.has_normals { element.count } else { 0 }, &|first, run| {
            run.iter_mut().zip(column(first, 1)).for_each(|(to, from)| *to = from);
        });
        Some(Self { positions, normals, ..self.clone() })
    }

    #[inline]
    fn read_row(&mut self, element: &Element, values: &mut impl Values) -> Result<(), Problem> {
        let mut scalars = self.scalars.iter_mut().peekable();
        let keep = |number, value| {
            if let Some((_, values)) = scalars.next_if(|scalar| scalar.0 == number) {
                values.push_fallibly(value as f32);
            }
        };
        let row = self.layout.read_and_watch(element, values, |_, _| Ok(()), keep)?;
        self.positions.push_fallibly(DVec3::from_slice(&row[POSITION..]));
        if self.has_normals {
            self.normals.push_fallibly(DVec3::from_slice(&row[NORMAL..]).as_vec3());
        }
        if self.has_uvs {
            self.uvs.push_fallibly(uv([row[UV], row[UV + 1]]));
        }
        self.colors.extend_fallibly(self.layout.color(&row));
        Ok(())
    }
}

/// Faces, or triangle strips.
#[derive(Clone)]
pub(super) struct Polygons {
    layout: Layout,
    /// Which properties hold the vertex indices and the corners' texture coordinates.
    index_list: usize,
    uv_list: Option<usize>,
    has_texture_numbers: bool,
    is_strip: bool,
    vertex_count: usize,
    /// The current row's list of texture coordinates, or its strip.
    items: Vec<f64>,
    pub faces: Faces,
    pub corner_uvs: Vec<Vec2>,
    pub colors: Vec<[f32; 4]>,
    pub texture_numbers: Vec<u32>,
}

impl Polygons {
    pub fn new(element: &Element, vertex_count: usize) -> Result<Self, Problem> {
        let Some(index_list) = element.list_named(&INDEX_LISTS) else {
            bail!("header: the faces have no list 'vertex_indices'");
        };
        let layout = Layout::new(element);
        Ok(Self {
            index_list,
            uv_list: element.list_named(&["texcoord"]),
            has_texture_numbers: layout.has(TEXTURE_NUMBER, 1),
            is_strip: element.name == "tristrips",
            layout,
            vertex_count,
            items: Vec::new(),
            faces: Faces::default(),
            corner_uvs: Vec::new(),
            colors: Vec::new(),
            texture_numbers: Vec::new(),
        })
    }

    /// An index of -1 starts a new strip.
    fn add_strips(&mut self) -> Result<(), Problem> {
        for strip in self.items.split(|&index| index == -1.0) {
            for (number, corners) in strip.windows(3).enumerate() {
                let first = self.faces.corners.len();
                for corner in if number % 2 == 0 { [0, 1, 2] } else { [1, 0, 2] } {
                    self.faces
                        .corners
                        .push_fallibly(vertex_index(corners[corner], self.vertex_count)?);
                }
                self.faces.close(first);
            }
        }
        Ok(())
    }
}

impl RowReader for Polygons {
    fn read_if_common(&self, element: &Element, rest: &mut &[u8]) -> Option<Self> {
        let rows = rest.as_chunks::<TRIANGLE_ROW>().0.get(..element.count)?;
        if self.is_strip || !element.is_one_list_of_indices() || rows.first()?[0] != 3 {
            return None;
        }
        let is_common = AtomicBool::new(true);
        let triangles = generate(rows.len(), &|first, run: &mut [[u32; 3]]| {
            let mut are_valid = true;
            for (corners, &[size, ref indices @ ..]) in run.iter_mut().zip(&rows[first..]) {
                *corners = bytemuck::cast(*indices);
                let highest = corners[0].max(corners[1]).max(corners[2]);
                are_valid &= size == 3 && (highest as usize) < self.vertex_count;
            }
            is_common.fetch_and(are_valid, Ordering::Relaxed);
        });
        is_common.into_inner().then(|| {
            *rest = &rest[size_of_val(rows)..];
            let sizes = generate(rows.len(), &|_, run| run.fill(3));
            let faces = Faces { corners: triangles.into_flattened(), sizes, incomplete: 0 };
            Self { faces, ..self.clone() }
        })
    }

    #[inline]
    fn read_row(&mut self, element: &Element, values: &mut impl Values) -> Result<(), Problem> {
        let first = self.faces.corners.len();
        let kept_list = if self.is_strip { Some(self.index_list) } else { self.uv_list };
        self.items.clear();
        let row = self.layout.read(element, values, |list, item| {
            if Some(list) == kept_list {
                self.items.push_fallibly(item);
            } else if list == self.index_list {
                self.faces.corners.push_fallibly(vertex_index(item, self.vertex_count)?);
            }
            Ok(())
        })?;
        if self.is_strip {
            return self.add_strips();
        }
        if self.faces.close(first) {
            if self.uv_list.is_some() {
                self.items.resize_fallibly(2 * (self.faces.corners.len() - first), 0.0);
                self.corner_uvs.extend_fallibly(self.items.as_chunks().0.iter().copied().map(uv));
            }
            if self.has_texture_numbers {
                self.texture_numbers.push_fallibly(row[TEXTURE_NUMBER] as u32);
            }
            self.colors.extend_fallibly(self.layout.color(&row));
        }
        Ok(())
    }
}
