//! Applying a cross-section to the geometry: its planes, its caps, and its cut through CSG solids.

use glam::{DAffine3, DVec3};

use super::section_plane::{SceneScale, SectionPlane};
use super::{caps, contours};
use crate::clip::PolygonClipper;
use crate::memory::{Collect, Grow};
use crate::options::Options;
use crate::scene::{
    CsgOperation, CsgTree, Geometry, Instance, Material, Mesh, Operand, Role, Topology,
    linear_color,
};

/// The options that make a section.
#[derive(Clone, PartialEq)]
pub(crate) struct Section {
    planes: Vec<[f64; 4]>,
    is_capped: bool,
    cap_color: Option<[u8; 3]>,
}

impl Section {
    /// `None` if the options have no clip planes.
    pub fn of(options: &Options) -> Option<Self> {
        (!options.clip_planes.is_empty()).then(|| Self {
            planes: options.clip_planes.clone(),
            is_capped: options.cap || options.cap_color.is_some(),
            cap_color: options.cap_color,
        })
    }

    /// Sets the clip planes of `geometry`, without duplicates, and adds the caps to it.
    pub fn apply(&self, geometry: &mut Geometry) {
        let [min, max] = geometry.extent();
        let size = min.distance(max).max(f64::MIN_POSITIVE.sqrt());
        let scale = SceneScale { middle: min.midpoint(max), size };
        let mut planes = Vec::<SectionPlane>::new();
        for &coefficients in &self.planes {
            let plane = SectionPlane::new(coefficients.into(), scale);
            if !planes.iter().any(|other| other.to_world.abs_diff_eq(plane.to_world, 1e-9 * size)) {
                planes.push(plane);
            }
        }
        if self.is_capped {
            self.cap_surfaces(geometry, &planes);
        }
        for solid in 0..geometry.solids.len() {
            self.cut_solid(geometry, solid, &planes, scale);
        }
        geometry.clip_planes = planes.iter().map(|plane| plane.equation).collect();
    }

    fn cap_surfaces(&self, geometry: &mut Geometry, planes: &[SectionPlane]) {
        let mut polygons = std::collections::BTreeMap::<usize, Vec<Vec<DVec3>>>::new();
        for (number, plane) in planes.iter().enumerate() {
            for (instance, triangles) in caps::triangulate(contours::trace(geometry, plane)) {
                let flat = triangles.iter().map(|corners| corners.map(|point| point.extend(0.0)));
                polygons
                    .entry(instance)
                    .or_default()
                    .extend_fallibly(clip_to_other_planes(flat, planes, number));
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
        planes: &[SectionPlane],
        scale: SceneScale,
    ) {
        // An odd margin keeps the box's faces out of the planes that people choose.
        let support = |direction: DVec3| {
            let of_instance = |number| geometry.box_support(&geometry.instances[number], direction);
            geometry.solids[solid].support(&of_instance) + 0.001_37 * scale.size
        };
        let outward = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        let walls = outward.map(|out| SectionPlane::new((-out).extend(support(out)), scale));
        let planes: Vec<_> = planes.iter().copied().chain(walls).collect();
        let square = [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]];
        let faces: Vec<_> = (0..planes.len())
            .flat_map(|number| clip_to_other_planes([square.map(DVec3::from)], &planes, number))
            .collect();

        let leaf = geometry.solids[solid].leaves.len();
        let Some(&of) = geometry.solids[solid].leaves.iter().flatten().next() else { return };
        self.add_cap(geometry, &faces, of, Some(Operand { solid, leaf }));
        let instance = geometry.instances.len() - 1;
        let solid = &mut geometry.solids[solid];
        solid.leaves.push_fallibly(vec![instance]);
        let uncut = std::mem::replace(&mut solid.tree, CsgTree::Leaf(leaf));
        solid.tree = CsgTree::Node(CsgOperation::Intersection, vec![uncut, CsgTree::Leaf(leaf)]);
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
            mesh.positions.extend_fallibly(face.iter().map(|&corner| (corner - origin).as_vec3()));
            let fan = (first + 2..mesh.positions.len() as u32).map(|last| [first, last - 1, last]);
            mesh.primitives.extend_fallibly(fan);
        }
        let own = &geometry.instances[of];
        let material = Material {
            base_color: self.cap_color.map_or_else(|| geometry.mean_color_of(own), linear_color),
            roughness: 0.7,
            two_sided: true,
            unlit: geometry.materials[own.material].unlit,
            ..Material::default()
        };
        let mesh = geometry.add_mesh(mesh);
        let material = geometry.add_material(material);
        geometry.instances.push_fallibly(Instance {
            role: Role::Cap { of, operand },
            ..Instance::new(mesh, material, DAffine3::from_translation(origin))
        });
    }
}

/// Takes convex polygons from the axes of `planes[own]` to world space, and clips them by the
/// others.
fn clip_to_other_planes<const N: usize>(
    polygons: impl IntoIterator<Item = [DVec3; N]>,
    planes: &[SectionPlane],
    own: usize,
) -> Vec<Vec<DVec3>> {
    let mut others: Vec<_> = planes.iter().map(|plane| plane.equation).collect();
    others.remove(own);
    let mut clipper = PolygonClipper::default();
    let kept = polygons.into_iter().map(|corners| {
        let corners =
            corners.map(|corner| planes[own].to_world.transform_point3(corner).extend(1.0));
        clipper.clip(&corners, &others).iter().map(|corner| corner.truncate()).collect_fallibly()
    });
    kept.filter(|polygon| !polygon.is_empty()).collect_fallibly()
}
