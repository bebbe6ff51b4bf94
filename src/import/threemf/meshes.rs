//! Building meshes from an object's triangles, and their properties or filaments.

use std::collections::BTreeSet;
use std::ops::Range;

use glam::{DAffine3, Vec3};

use super::atlas::{Candidate, Cell};
use super::filaments::Filaments;
use super::materials::{Appearance, Materials, Skin};
use super::model::Object;
use super::triangles::Properties;
use super::{color, paint};
use crate::import::context::Context;
use crate::import::meshing;
use crate::import::problem::Problem;
use crate::memory::{self, Collect, Grow};
use crate::scene::{Aabb, Mesh, MeshCutter, Smoothing, Topology, fill_normals, split_vertices};

/// About what a triangle takes in a finished mesh.
const BYTES_PER_TRIANGLE: usize = 64;

/// Some of an object's triangles, in one filament.
pub(super) struct Selection {
    pub triangles: Range<usize>,
    /// An index into the filaments, if there are any.
    pub filament: Option<usize>,
}

/// The triangles of a selection that have one texture, or none.
pub(super) struct Patch {
    pub mesh: Mesh,
    pub to_object: DAffine3,
    pub skin: Skin,
    /// Those of its triangles that are to be baked into the atlas.
    pub cells: Vec<Cell>,
    /// The linear colour of a mesh that has no vertex colours.
    pub color: Vec3,
    pub material_name: Option<String>,
}

/// Makes the meshes of one object.
pub(super) struct Mesher<'a> {
    pub object: &'a Object,
    /// The number of the object's model part.
    pub part: usize,
    pub materials: &'a Materials<'a>,
    pub filaments: &'a Filaments,
    pub context: &'a Context,
}

impl Mesher<'_> {
    /// The patches of each selection.
    pub fn build(&self, selections: &[Selection]) -> Result<Vec<Vec<Patch>>, Problem> {
        let corners = &self.object.triangles.corners;
        let (positions, to_object) = meshing::recenter(memory::copied(&self.object.vertices));
        let whole = Mesh { positions, ..Mesh::default() };
        if let [only] = selections
            && only.triangles.len() == corners.len()
        {
            let mesh = Mesh { primitives: memory::copied(corners), ..whole };
            return Ok(vec![self.patches(mesh, to_object, only)?]);
        }
        let mut cutter = MeshCutter::new(&whole);
        let build = |selection: &Selection| {
            let corners = &corners[selection.triangles.clone()];
            self.context.charge_for::<[u8; BYTES_PER_TRIANGLE]>(corners.len())?;
            self.patches(
                cutter.cut(Topology::Triangles, memory::copied(corners)),
                to_object,
                selection,
            )
        };
        selections.iter().map(build).try_collect_fallibly()
    }

    fn patches(
        &self,
        mesh: Mesh,
        to_object: DAffine3,
        selection: &Selection,
    ) -> Result<Vec<Patch>, Problem> {
        let Selection { triangles, filament } = selection;
        let mut patch = Patch {
            mesh,
            to_object,
            skin: Skin::Plain,
            cells: Vec::new(),
            color: self.filament_color(*filament),
            material_name: filament.map(filament_name),
        };
        let codes = self.object.triangles.paint_of(triangles);
        let properties = self.object.triangles.properties_of(triangles);
        let has_properties = properties.iter().any(Option::is_some);
        match *filament {
            Some(own) if !codes.is_empty() => {
                let codes = codes.iter().map(|(number, code)| (number - triangles.start, &**code));
                fill_normals(&mut patch.mesh, |_| Smoothing::ByAngle);
                let painted = paint::subdivide(&mut patch.mesh, codes, self.context)?;
                self.color_by_filament(&mut patch, own, &painted);
                return Ok(vec![patch]);
            }
            _ if has_properties => return self.apply_properties(patch, properties),
            _ if !codes.is_empty() => {
                self.context.warn("the file has no filament colours, so its paint is left out");
            }
            _ => {}
        }
        fill_normals(&mut patch.mesh, |_| Smoothing::ByAngle);
        Ok(vec![patch])
    }

    fn filament_color(&self, filament: Option<usize>) -> Vec3 {
        let own = filament.and_then(|index| self.filaments[index]);
        own.map_or_else(color::default, |own| color::decode(own).truncate())
    }

    /// `painted` has the filament of each triangle, counted from 1. A slicer shows the object's
    /// `own` wherever that is not one of the project's.
    fn color_by_filament(&self, patch: &mut Patch, own: usize, painted: &[u32]) {
        let index = |&number: &u32| {
            (number as usize).checked_sub(1).filter(|&at| at < self.filaments.len()).unwrap_or(own)
        };
        let first = painted.first().map_or(own, index);
        if painted.iter().all(|number| index(number) == first) {
            patch.color = self.filament_color(Some(first));
            patch.material_name = Some(filament_name(first));
            return;
        }
        let mut triangles = std::mem::take(&mut patch.mesh.primitives);
        let of_corners = painted.iter().flat_map(|number| [index(number); 3]);
        let of_vertices = split_vertices(
            &mut patch.mesh,
            triangles.as_flattened_mut().iter_mut().zip(of_corners),
        );
        let color = |filament| self.filament_color(filament).extend(1.0).to_array();
        patch.mesh.colors = of_vertices.into_iter().map(color).collect_fallibly();
        patch.mesh.primitives = triangles;
        patch.material_name = None;
    }

    /// Cuts a plain patch into one for each texture. `properties` may end before its triangles do.
    fn apply_properties(
        &self,
        Patch { mut mesh, to_object, color, .. }: Patch,
        properties: &[Option<Properties>],
    ) -> Result<Vec<Patch>, Problem> {
        let mut triangles = std::mem::take(&mut mesh.primitives);
        let diagonal = 2.0 * Aabb::around(&mesh.positions).half_size().length();
        let mut appearances = memory::with_capacity(triangles.len());
        let (mut cells, mut plain_count) = (Vec::new(), 0);
        for (number, &triangle) in triangles.iter().enumerate() {
            let Some(properties) = properties.get(number).copied().flatten() else {
                appearances.push_fallibly(Appearance::of_color(color));
                plain_count += 1;
                continue;
            };
            let part = self.part;
            let appearance = self.materials.appearance(part, properties, color)?;
            if let Some(detail) = appearance.missing {
                let positions = mesh.corners(triangle).map(|corner| corner / diagonal);
                let candidate =
                    Candidate { triangle: plain_count, part, properties, detail, positions };
                cells.extend_fallibly(Cell::plan(candidate, self.materials)?);
            }
            plain_count += usize::from(appearance.skin == Skin::Plain);
            appearances.push_fallibly(appearance);
        }
        let of_corners = appearances.iter().flat_map(|Appearance { colors, uvs, skin, .. }| {
            [0, 1, 2].map(|corner| (colors[corner].to_array(), uvs[corner], *skin))
        });
        let of_vertices =
            split_vertices(&mut mesh, triangles.as_flattened_mut().iter_mut().zip(of_corners));
        let of_vertices = || {
            let values = of_vertices.iter();
            values.map(|vertex| vertex.map_or_else(Default::default, |(color, uv, _)| (color, uv)))
        };
        mesh.colors = of_vertices().map(|(color, _)| color).collect_fallibly();
        mesh.uvs[0] = of_vertices().map(|(_, uv)| uv).collect_fallibly();
        mesh.primitives = triangles;
        fill_normals(&mut mesh, |_| Smoothing::ByAngle);

        let material_name = self.shared_material(properties, appearances.len());
        let mut skins = BTreeSet::new();
        skins.extend(appearances.iter().map(|appearance| appearance.skin));
        let skins: Vec<_> = skins.into_iter().collect();
        let parts = appearances.iter().map(|own| skins.binary_search(&own.skin).unwrap_or(0));
        let meshes = meshing::into_parts(mesh, skins.len(), parts);
        // Only plain triangles have cells, and their patch comes first.
        let patch = |(mesh, skin)| Patch {
            mesh,
            to_object,
            skin,
            cells: std::mem::take(&mut cells),
            color,
            material_name: material_name.map(String::from),
        };
        Ok(meshes.into_iter().zip(skins).map(patch).collect_fallibly())
    }

    /// The name of the base material, if all `count` triangles have the same.
    fn shared_material(&self, properties: &[Option<Properties>], count: usize) -> Option<&str> {
        let resources = &self.materials.models[self.part].resources;
        let mut names = properties.iter().map(|properties| {
            let Properties { group, entries } = (*properties)?;
            resources.material_name(group, entries[0])
        });
        let first = names.next()??;
        (properties.len() == count && names.all(|name| name == Some(first))).then_some(first)
    }
}

fn filament_name(index: usize) -> String {
    format!("filament {}", index + 1)
}
