//! The ready-made triangles of AP242.

use std::collections::BTreeMap;

use glam::DVec3;

use super::coordinates::coordinates;
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::step::part21::{Entity, Id, Value};
use crate::import::step::tessellation::Patch;
use crate::memory::{Collect, Grow};
use crate::parallel;

const KINDS: &[&str] = &[
    "TRIANGULATED_FACE",
    "COMPLEX_TRIANGULATED_FACE",
    "TRIANGULATED_SURFACE_SET",
    "COMPLEX_TRIANGULATED_SURFACE_SET",
];

pub(in crate::import::step) fn is_tessellated(entity: Entity) -> bool {
    !entity.kind_among(KINDS).is_empty()
}

/// The lists of points, which faces may share.
pub(in crate::import::step) struct CoordinateLists(BTreeMap<Id, Result<Vec<DVec3>, Problem>>);

impl CoordinateLists {
    pub fn of(faces: &[Entity]) -> Self {
        let lists = faces.iter().filter_map(|&face| common(face).ok()?[0].entity().ok());
        let mut lists = lists.collect_fallibly();
        lists.sort_unstable_by_key(|list| list.id);
        lists.dedup_by_key(|list| list.id);
        let read = |list: Entity| {
            let points =
                list.expect("COORDINATES_LIST").and_then(|[_, points]| points.list_of(coordinates));
            (list.id, points)
        };
        Self(parallel::map(lists, read).into_iter().collect())
    }

    /// The triangles of one of the faces that the lists were read for.
    pub fn patch(&self, face: Entity, context: &Context) -> Result<Patch, Problem> {
        context.charge(8 * face.bytes() as u64)?;
        let [list, _, normals] = common(face)?;
        let points = self.0[&list.entity()?.id].as_ref().map_err(Problem::clone)?;
        let normals = normals.list_of(coordinates)?;
        let (lookup, triangles) = triangles(face)?;
        let mut used = triangles.as_flattened().iter().copied().collect_fallibly();
        used.sort_unstable();
        used.dedup();
        let mut patch = Patch::default();
        for &index in &used {
            let in_list = if lookup.is_empty() { Some(&index) } else { lookup.get(index) };
            let point = in_list.and_then(|&index| points.get(index));
            let normal = normals.get(if normals.len() == 1 { 0 } else { index }).copied();
            let point = point.ok_or_else(|| {
                face.problem(format_args!("index {} is out of range", index.wrapping_add(1)))
            })?;
            patch.add_vertex(*point, normal.unwrap_or_default().normalize_or_zero());
        }
        let renumbered = |index: usize| used.partition_point(|&own| own < index) as u32;
        patch.triangles =
            triangles.iter().map(|triangle| triangle.map(renumbered)).collect_fallibly();
        Ok(patch)
    }
}

/// The coordinates, their count and the normals.
fn common(face: Entity<'_>) -> Result<[Value<'_>; 3], Problem> {
    let is_face = face.kind_among(KINDS).ends_with("FACE");
    face.attributes(if is_face { "TESSELLATED_FACE" } else { "TESSELLATED_SURFACE_SET" }, 1)
}

/// The index of each of the face's vertices among the coordinates, and its triangles. All count
/// from 0.
fn triangles(face: Entity) -> Result<(Vec<usize>, Vec<[usize; 3]>), Problem> {
    let kind = face.kind_among(KINDS);
    let inherited = if kind.ends_with("FACE") { 5 } else { 4 };
    let indices = |list: Value| list.list_of(|index| Ok(index.count()?.wrapping_sub(1)));
    let mut triangles = Vec::new();
    // A triangle is the shortest strip.
    let [lookup, strips] = face.attributes(kind, inherited)?;
    for strip in strips.list()? {
        let strip = indices(strip)?;
        let wound = |(at, own): (usize, &[usize])| [own[at % 2], own[1 - at % 2], own[2]];
        triangles.extend_fallibly(strip.windows(3).enumerate().map(wound));
    }
    if kind.starts_with("COMPLEX") {
        let [_, _, fans] = face.attributes(kind, inherited)?;
        for fan in fans.list()? {
            let fan = indices(fan)?;
            triangles.extend_fallibly(fan.windows(2).skip(1).map(|rim| [fan[0], rim[0], rim[1]]));
        }
    }
    triangles.retain(|&[a, b, c]| a != b && b != c && c != a);
    Ok((indices(lookup)?, triangles))
}
