//! One scan: what its fields mean, and its points in the file's coordinates.

use std::ops::Range;

use glam::{DAffine3, DQuat, DVec3};

use super::pages::Pages;
use super::prototype::{Encoding, attribute, value_of};
use super::streams::{self, Stream};
use crate::error::printable;
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::scans::table::{Block, Role};
use crate::import::xml_tree::Element;
use crate::scene::Scalar;

const CARTESIAN: [&str; 4] = ["cartesianX", "cartesianY", "cartesianZ", "cartesianInvalidState"];
const SPHERICAL: [&str; 4] =
    ["sphericalRange", "sphericalAzimuth", "sphericalElevation", "sphericalInvalidState"];
const COLOR: [&str; 3] = ["colorRed", "colorGreen", "colorBlue"];
/// From libE57's extension for surface normals.
const NORMAL: [&str; 3] = ["normalX", "normalY", "normalZ"];
/// The fields that are not 0 where another is missing.
const FLAGS: [(&str, &str); 3] = [
    ("isColorInvalid", "colorRed"),
    ("isIntensityInvalid", "intensity"),
    ("isTimeStampInvalid", "timeStamp"),
];
const MOST_FIELDS: usize = 1024;

/// The columns of all scans together. The first three are the position.
pub(super) struct Columns(Vec<Role>);

impl Columns {
    /// The column that holds the number of each point's scan.
    const SCAN: usize = 3;

    pub fn new() -> Self {
        Self((0..3).map(Role::Position).chain([Role::Scalar("scan".into())]).collect())
    }

    fn find_or_add(&mut self, role: Role) -> Option<usize> {
        let is_full = self.0.len() > Scalar::MOST + 9 && matches!(role, Role::Scalar(_));
        self.0.iter().position(|own| *own == role).or_else(|| {
            self.0.extend((!is_full).then_some(role));
            (!is_full).then(|| self.0.len() - 1)
        })
    }

    pub fn into_roles(mut self, scan_count: usize) -> Vec<Role> {
        if scan_count == 1 {
            self.0[Self::SCAN] = Role::Unused;
        }
        self.0
    }
}

/// A field that is read.
struct Field {
    stream: usize,
    encoding: Encoding,
    column: usize,
    /// Whether it only says where the column's value is missing.
    is_flag: bool,
    /// The limits of a colour channel.
    limits: Option<[f64; 2]>,
}

#[derive(Default)]
pub(super) struct Scan {
    pub count: u64,
    number: usize,
    offset: u64,
    pose: DAffine3,
    is_spherical: bool,
    normal: Option<[usize; 3]>,
    /// The flags come last.
    fields: Vec<Field>,
    streams: Vec<Stream>,
}

impl Scan {
    pub fn new(
        element: Element,
        number: usize,
        columns: &mut Columns,
        context: &Context,
    ) -> Result<Self, Problem> {
        context.charge_for::<Self>(1)?;
        let Some(points) = element.child("points") else { return Ok(Self::default()) };
        let (Some(count), Some(offset), Some(prototype)) = (
            attribute(points, "recordCount")?,
            attribute(points, "fileOffset")?,
            points.child("prototype"),
        ) else {
            return Err(
                points.problem("the points lack a recordCount, a fileOffset or a prototype")
            );
        };
        let is_leaf = |it: &Element| !matches!(it.attribute("type"), Some("Structure" | "Vector"));
        let leaves = prototype.descendants_and_self().skip(1).filter(is_leaf);
        let leaves = Vec::from_iter(leaves.take(MOST_FIELDS));
        context.charge_for::<(Field, Stream)>(leaves.len())?;
        let has =
            |names: &[&str]| names.iter().all(|&name| leaves.iter().any(|it| it.name() == name));
        let is_spherical = !has(&CARTESIAN[..3]);
        if is_spherical && !has(&SPHERICAL[..3]) && count > 0 {
            return Err(prototype.problem("the points have no Cartesian or spherical coordinates"));
        }
        let mut fields = Vec::new();
        for (stream, &leaf) in leaves.iter().enumerate() {
            let (role, is_flag) = meaning(leaf.name(), is_spherical);
            let Some(encoding) = Encoding::new(leaf)?.filter(|_| role != Role::Unused) else {
                continue;
            };
            let is_color = matches!(role, Role::Color(_)) && !is_flag;
            let limits =
                if is_color { color_limits(element, leaf.name(), encoding)? } else { None };
            let field = |column| Field { stream, encoding, column, is_flag, limits };
            fields.extend(columns.find_or_add(role).map(field));
        }
        fields.sort_by_key(|field| field.is_flag);
        let normal = has(&NORMAL)
            .then(|| [0, 1, 2].map(|axis| columns.find_or_add(Role::Normal(axis)).unwrap_or(0)));
        let (pose, streams) = (pose_of(element)?, vec![Stream::default(); leaves.len()]);
        Ok(Self { count, number, offset, pose, is_spherical, normal, fields, streams })
    }

    /// The count must have been checked against the limits.
    pub fn find_streams(&mut self, pages: &Pages, context: &Context) -> Result<(), Problem> {
        let mut needs = vec![0; self.streams.len()];
        for field in &self.fields {
            needs[field.stream] = (self.count * u64::from(field.encoding.bits)).div_ceil(8);
        }
        streams::find(pages, self.offset, &needs, context).map(|streams| self.streams = streams)
    }

    pub fn read(
        &self,
        pages: &Pages,
        points: Range<u64>,
        block: &mut Block,
    ) -> Result<(), Problem> {
        let mut wanted = Vec::new();
        for field in self.fields.iter().filter(|field| block.wants(field.column)) {
            let [start, end] =
                [points.start, points.end].map(|it| it * u64::from(field.encoding.bits));
            let mut bytes = self.streams[field.stream].read(pages, start / 8..end.div_ceil(8))?;
            bytes.extend([0; 16]);
            wanted.push((field, bytes, (start % 8) as usize));
        }
        // Other scans may have fields that this one lacks.
        block.columns.iter_mut().for_each(|column| column.fill(f64::NAN));
        block.columns[Columns::SCAN].fill(self.number as f64);
        let mut flags = vec![0.0; Block::ROWS];
        block.emit_all((points.end - points.start) as usize, &mut |rows, columns| {
            for (field, bytes, skipped) in &wanted {
                let first_bit = skipped + rows.start * field.encoding.bits as usize;
                let column = &mut columns[field.column][..rows.len()];
                if field.is_flag {
                    field.encoding.decode(bytes, first_bit, &mut flags[..rows.len()]);
                    let missing = column.iter_mut().zip(&flags).filter(|(_, flag)| **flag != 0.0);
                    missing.for_each(|(value, _)| *value = f64::NAN);
                } else {
                    field.encoding.decode(bytes, first_bit, column);
                }
                if let Some([least, most]) = field.limits {
                    let scale = 65_535.0 / (most - least);
                    column.iter_mut().for_each(|value| *value = (*value - least) * scale);
                }
            }
            self.place(columns, rows.len());
            Ok(())
        })
    }

    /// Takes positions and normals from the scanner's coordinates to the file's.
    fn place(&self, columns: &mut [Vec<f64>], count: usize) {
        change_vectors(columns, [0, 1, 2], count, |stored| {
            self.pose.transform_point3(if self.is_spherical {
                from_spherical(stored)
            } else {
                stored
            })
        });
        if let Some(axes) = self.normal {
            change_vectors(columns, axes, count, |normal| self.pose.transform_vector3(normal));
        }
    }
}

fn change_vectors(
    columns: &mut [Vec<f64>],
    axes: [usize; 3],
    count: usize,
    change: impl Fn(DVec3) -> DVec3,
) {
    let Ok([xs, ys, zs]) = columns.get_disjoint_mut(axes) else { return };
    for ((x, y), z) in xs.iter_mut().zip(ys).zip(zs).take(count) {
        [*x, *y, *z] = change(DVec3::new(*x, *y, *z)).to_array();
    }
}

fn from_spherical(stored: DVec3) -> DVec3 {
    let (range, azimuth, elevation) = (stored.x, libm::sincos(stored.y), libm::sincos(stored.z));
    range * DVec3::new(elevation.1 * azimuth.1, elevation.1 * azimuth.0, elevation.0)
}

/// The role of the column that a field fills, and whether it only flags missing values there.
fn meaning(name: &str, is_spherical: bool) -> (Role, bool) {
    let among = |names: &[&str]| names.iter().position(|&own| own == name);
    if let Some(index) = among(if is_spherical { &SPHERICAL } else { &CARTESIAN }) {
        return (Role::Position(index % 3), index == 3);
    }
    if let Some((_, flagged)) = FLAGS.iter().find(|(flag, _)| *flag == name) {
        return (meaning(flagged, is_spherical).0, true);
    }
    let role = among(&COLOR).map(Role::Color).or(among(&NORMAL).map(Role::Normal));
    let role = role.or(among(&SPHERICAL).or(among(&CARTESIAN)).map(|_| Role::Unused));
    (role.unwrap_or_else(|| Role::Scalar(printable(name))), false)
}

/// The values of black and of full intensity: the scan's, or else the field's own, if either is given.
fn color_limits(
    scan: Element,
    field: &str,
    encoding: Encoding,
) -> Result<Option<[f64; 2]>, Problem> {
    let stated = |end| {
        let name = format!("{field}{end}");
        let limit =
            scan.child("colorLimits").and_then(|it| it.children().find(|it| it.name() == name));
        limit.map_or(Ok(f64::NAN), value_of)
    };
    let is_usable = |&[least, most]: &[f64; 2]| least < most && most - least < 1e10;
    let candidates = [[stated("Minimum")?, stated("Maximum")?], encoding.limits];
    Ok(candidates.into_iter().find(is_usable))
}

fn pose_of(scan: Element) -> Result<DAffine3, Problem> {
    let part = |group, name| scan.path(&["pose", group, name]).map_or(Ok(0.0), value_of);
    let vector = |group| Ok(DVec3::new(part(group, "x")?, part(group, "y")?, part(group, "z")?));
    let rotation = vector("rotation")?.extend(part("rotation", "w")?);
    let translation = vector("translation")?;
    if !(rotation.is_finite() && translation.is_finite()) {
        return Err(scan.problem("the scan's pose is not finite"));
    }
    let rotation = rotation.try_normalize().map_or(DQuat::IDENTITY, DQuat::from_vec4);
    Ok(DAffine3::from_rotation_translation(rotation, translation))
}
