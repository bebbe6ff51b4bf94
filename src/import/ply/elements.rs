//! What the properties of vertices and faces mean.

use glam::{DVec3, Vec2, Vec3};

use super::body::{RowReader, Values};
use super::header::{Element, Scalar, TRIANGLE_ROW};
use super::layout::{INDEX_LISTS, Layout, NORMAL, POSITION, TEXTURE_NUMBER, UV};
use crate::import::meshing::{Faces, vertex_index};
use crate::import::problem::{Problem, bail};
use crate::memory::Grow;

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
}

impl Vertices {
    pub fn new(element: &Element) -> Result<Self, Problem> {
        let layout = Layout::new(element);
        if !layout.has(POSITION, 2) {
            bail!("header: the vertices have no properties x and y");
        }
        let has_normals = layout.has(NORMAL, 3);
        let has_uvs = layout.has(UV, 2);
        Ok(Self {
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
    fn read_common_rows(&mut self, element: &Element, rows: &mut &[u8]) {
        let is_all_floats =
            element.properties.iter().all(|property| property.scalar == Scalar::F32);
        let slots = &self.layout.slots[..];
        let vector = bytemuck::pod_read_unaligned::<Vec3>;
        if is_all_floats && (slots == [0, 1, 2] || slots == [0, 1, 2, 3, 4, 5]) {
            let rows = std::mem::take(rows).chunks_exact(4 * slots.len());
            self.positions.extend_fallibly(rows.clone().map(|row| vector(&row[..12]).as_dvec3()));
            self.normals
                .extend_fallibly(rows.filter(|_| self.has_normals).map(|row| vector(&row[12..])));
        }
    }

    #[inline]
    fn read_row(&mut self, element: &Element, values: &mut impl Values) -> Result<(), Problem> {
        let row = self.layout.read(element, values, |_, _| Ok(()))?;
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
    fn read_common_rows(&mut self, element: &Element, rows: &mut &[u8]) {
        if self.is_strip || !element.is_one_list_of_indices() {
            return;
        }
        self.faces.corners.reserve_fallibly(rows.len() / TRIANGLE_ROW * 3);
        while let Some(([3, indices @ ..], rest)) = rows.split_first_chunk::<TRIANGLE_ROW>()
            && let corners = bytemuck::cast::<_, [u32; 3]>(*indices)
            && corners.iter().all(|&index| (index as usize) < self.vertex_count)
        {
            self.faces.corners.extend(corners);
            *rows = rest;
        }
        self.faces.sizes.resize_fallibly(self.faces.corners.len() / 3, 3);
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
