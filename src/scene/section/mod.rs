//! Section views: planes that cut the scene, and the caps that close the cuts.
//!
//! The pipeline does the cutting. Caps are made here, as triangles like any others, so that every
//! hidden-surface method, shadow and drawing has them. Counting crossings at each sample would be
//! shorter, but it smears any hole in a mesh into a streak across the picture.

mod fill;
mod outline;

use glam::{DAffine3, DMat3, DVec3, DVec4, Vec3};

use super::{
    CsgOperation, CsgTree, Geometry, Instance, Material, Mesh, Operand, Role, TextureSlot,
    Topology, linear_color,
};
use crate::clip::{Plane, PolygonClipper};
use crate::options::Options;

/// Planes keep this share of the scene's size more than they are asked to, so that rounding
/// cannot decide whether a face that lies in one of them stays.
const GENEROSITY: f64 = 3e-7;

/// The options that make a section.
#[derive(Clone, PartialEq)]
pub(crate) struct Section {
    planes: Vec<[f64; 4]>,
    is_capped: bool,
    cap_color: Option<[u8; 3]>,
}

/// A plane with axes of its own: z points to the side that is cut away, which a cap faces.
#[derive(Clone, Copy)]
struct Sheet {
    plane: Plane,
    /// Its origin is the point nearest to the middle of the scene, and its unit the scene's size.
    to_world: DAffine3,
}

impl Section {
    pub fn of(options: &Options) -> Option<Self> {
        (!options.clip_planes.is_empty()).then(|| Self {
            planes: options.clip_planes.clone(),
            is_capped: options.cap || options.cap_color.is_some(),
            cap_color: options.cap_color,
        })
    }

    pub fn apply(&self, geometry: &mut Geometry) {
        let [min, max] = geometry.extent();
        let (middle, size) = (min.midpoint(max), min.distance(max).max(f64::MIN_POSITIVE.sqrt()));
        let mut sheets = Vec::<Sheet>::new();
        for &coefficients in &self.planes {
            let sheet = Sheet::new(coefficients.into(), middle, size);
            if !sheets.iter().any(|other| other.to_world.abs_diff_eq(sheet.to_world, 1e-9 * size)) {
                sheets.push(sheet);
            }
        }
        if self.is_capped {
            self.cap_surfaces(geometry, &sheets);
        }
        for solid in 0..geometry.solids.len() {
            self.cut_solid(geometry, solid, &sheets, (middle, size));
        }
        geometry.clip_planes = sheets.iter().map(|sheet| sheet.plane).collect();
    }

    fn cap_surfaces(&self, geometry: &mut Geometry, sheets: &[Sheet]) {
        let mut polygons = std::collections::BTreeMap::<usize, Vec<Vec<DVec3>>>::new();
        for (number, sheet) in sheets.iter().enumerate() {
            for (instance, triangles) in fill::triangulate(outline::trace(geometry, sheet)) {
                let flat = triangles.iter().map(|corners| corners.map(|point| point.extend(0.0)));
                polygons.entry(instance).or_default().extend(kept_parts(flat, sheets, number));
            }
        }
        for (of, polygons) in polygons {
            self.add_cap(geometry, &polygons, of, None);
        }
    }

    /// Intersects a solid with one more leaf: the part of a box around it that the planes keep.
    fn cut_solid(
        &self,
        geometry: &mut Geometry,
        solid: usize,
        sheets: &[Sheet],
        (middle, size): (DVec3, f64),
    ) {
        // An odd margin keeps the box's faces out of the planes that people choose.
        let reach = |direction: DVec3| {
            let of_instance = |number| geometry.box_reach(&geometry.instances[number], direction);
            geometry.solids[solid].reach(&of_instance) + 0.001_37 * size
        };
        let outward = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        let walls = outward.map(|out| Sheet::new((-out).extend(reach(out)), middle, size));
        let sheets: Vec<_> = sheets.iter().copied().chain(walls).collect();
        let square = [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]];
        let faces: Vec<_> = (0..sheets.len())
            .flat_map(|number| kept_parts([square.map(DVec3::from)], &sheets, number))
            .collect();

        let (leaf, of) = (geometry.solids[solid].leaves.len(), geometry.solids[solid].leaves[0][0]);
        self.add_cap(geometry, &faces, of, Some(Operand { solid, leaf }));
        let (instance, solid) = (geometry.instances.len() - 1, &mut geometry.solids[solid]);
        solid.leaves.push(vec![instance]);
        solid.tree = CsgTree::Node(
            CsgOperation::Intersection,
            vec![solid.tree.clone(), CsgTree::Leaf(leaf)],
        );
        solid.faceless_leaf = (!self.is_capped).then_some(leaf);
    }

    fn add_cap(
        &self,
        geometry: &mut Geometry,
        faces: &[Vec<DVec3>],
        of: usize,
        operand: Option<Operand>,
    ) {
        let origin = faces.iter().flatten().next().copied().unwrap_or_default();
        let mut mesh = Mesh { topology: Topology::Triangles, ..Mesh::default() };
        for face in faces {
            let first = mesh.positions.len() as u32;
            mesh.positions.extend(face.iter().map(|&corner| (corner - origin).as_vec3()));
            let fan = (first + 2..mesh.positions.len() as u32).map(|last| [first, last - 1, last]);
            mesh.primitives.extend(fan);
        }
        let own = &geometry.instances[of];
        let material = Material {
            base_color: self.cap_color.map_or_else(|| mean_color(geometry, own), linear_color),
            roughness: 0.7,
            two_sided: true,
            unlit: geometry.materials[own.material].unlit,
            ..Material::default()
        };
        let (mesh, material) = (geometry.add_mesh(mesh), geometry.add_material(material));
        geometry.instances.push(Instance {
            role: Role::Cap { of, operand },
            ..Instance::new(mesh, material, DAffine3::from_translation(origin))
        });
    }
}

impl Sheet {
    fn new(coefficients: DVec4, middle: DVec3, size: f64) -> Self {
        let scaled = coefficients / coefficients.truncate().abs().max_element();
        let unit = scaled / scaled.truncate().length();
        // Any plane that misses the scene is as good as a near one, which rounds less.
        let height = (unit.dot(middle.extend(1.0)) + GENEROSITY * size).clamp(-size, size);
        let (inward, origin) = (unit.truncate(), middle - unit.truncate() * height);
        let (x, y) = (-inward).any_orthonormal_pair();
        Self {
            plane: Plane::new(inward.x, inward.y, inward.z, -inward.dot(origin)),
            to_world: DAffine3::from_mat3_translation(
                DMat3::from_cols(x, y, -inward) * size,
                origin,
            ),
        }
    }
}

/// Takes convex polygons in the axes of sheet `own` to the world, and cuts them by the others.
fn kept_parts<const N: usize>(
    polygons: impl IntoIterator<Item = [DVec3; N]>,
    sheets: &[Sheet],
    own: usize,
) -> Vec<Vec<DVec3>> {
    let mut others: Vec<_> = sheets.iter().map(|sheet| sheet.plane).collect();
    others.remove(own);
    let mut clipper = PolygonClipper::default();
    let kept = polygons.into_iter().map(|corners| {
        let corners =
            corners.map(|corner| sheets[own].to_world.transform_point3(corner).extend(1.0));
        clipper.clip(&corners, &others).iter().map(|corner| corner.truncate()).collect::<Vec<_>>()
    });
    kept.filter(|polygon| !polygon.is_empty()).collect()
}

/// The base colour of an instance, averaged over its texture and its vertices.
fn mean_color(geometry: &Geometry, instance: &Instance) -> Vec3 {
    let (material, colors) =
        (&geometry.materials[instance.material], &geometry.meshes[instance.mesh].colors);
    let texture =
        material.map(TextureSlot::BaseColor).map(|map| geometry.textures[map.texture].mean_color());
    let sum: DVec3 = colors.iter().map(|color| Vec3::from_slice(color).as_dvec3()).sum();
    let vertices = (!colors.is_empty()).then(|| (sum / colors.len() as f64).as_vec3());
    material.base_color * texture.unwrap_or(Vec3::ONE) * vertices.unwrap_or(Vec3::ONE)
}
