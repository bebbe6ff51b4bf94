//! The numbers that a scene can be coloured by, and their value at each vertex.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DVec3, Vec3};

use crate::error::{Error, printable};
use crate::memory::{self, Collect, Grow};
use crate::scene::{Geometry, Instance, Material, Mesh, Scalar, Topology};

/// A number that a file gives for each vertex or point, such as a scanner's intensity.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScalarInfo {
    /// Its name, for [`ColorBy::Scalar`](crate::ColorBy::Scalar).
    pub name: String,
    /// Its least and its greatest value.
    pub range: [f64; 2],
}

impl Geometry {
    /// In the order in which they first occur. One that has no finite value is left out.
    pub(in crate::scene) fn scalars(&self) -> Vec<ScalarInfo> {
        let (mut found, mut places) = (Vec::<ScalarInfo>::new(), BTreeMap::new());
        for scalar in self.meshes.iter().flat_map(|mesh| &mesh.scalars) {
            let Some([least, most]) = scalar.range() else { continue };
            let place = *places.entry(&scalar.name).or_insert_with(|| {
                memory::account(memory::OWNED_BYTES);
                let name = printable(&scalar.name);
                found.push_fallibly(ScalarInfo { name, range: [least, most] });
                found.len() - 1
            });
            let [low, high] = found[place].range;
            found[place].range = [low.min(least), high.max(most)];
        }
        found
    }
}

#[derive(Clone, PartialEq)]
pub(super) enum Quantity {
    /// With the direction that is up.
    Height(DVec3),
    Named(String),
    /// That of the clouds that nothing else gives a colour.
    Intensity,
}

/// A quantity's values at the vertices of one instance.
#[derive(Clone, Copy)]
pub(super) enum Values<'a> {
    Height { mesh: &'a Mesh, up: DVec3, offset: f64 },
    Scalar(&'a Scalar),
}

impl Quantity {
    /// `None` if the instance keeps its colours.
    pub fn on<'a>(&self, instance: &Instance, geometry: &'a Geometry) -> Option<Values<'a>> {
        self.on_mesh(
            instance,
            &geometry.meshes[instance.mesh],
            &geometry.materials[instance.material],
        )
    }

    pub fn on_mesh<'a>(
        &self,
        instance: &Instance,
        mesh: &'a Arc<Mesh>,
        material: &Material,
    ) -> Option<Values<'a>> {
        let named = |name: &str| {
            let names = mesh.scalars.iter().map(|scalar| scalar.name.as_str());
            Scalar::find(name, names).map(|index| &mesh.scalars[index])
        };
        match self {
            _ if mesh.topology == Topology::Splats => None,
            Self::Height(up) => {
                let (matrix, offset) = (instance.to_world.matrix3, instance.to_world.translation);
                Some(Values::Height { mesh, up: matrix.transpose() * *up, offset: up.dot(offset) })
            }
            Self::Named(name) => named(name).map(Values::Scalar),
            Self::Intensity => {
                let is_bare = mesh.topology == Topology::Points
                    && mesh.vertex_colors().is_empty()
                    && material.maps.is_empty()
                    && [Material::default().base_color, Vec3::ONE].contains(&material.base_color);
                named(Scalar::INTENSITY).filter(|it| is_bare && it.varies()).map(Values::Scalar)
            }
        }
    }

    /// Its values on all instances. Those of a scalar count once, however often its mesh is placed.
    pub fn everywhere<'a>(&self, geometry: &'a Geometry) -> Vec<Values<'a>> {
        let mut is_counted = memory::filled(false, geometry.meshes.len());
        let values = geometry.instances.iter().filter_map(|instance| {
            let values = self.on(instance, geometry)?;
            let is_repeated = std::mem::replace(&mut is_counted[instance.mesh], true);
            (!is_repeated || matches!(self, Self::Height(_))).then_some(values)
        });
        values.collect_fallibly()
    }

    /// As the file spells it.
    pub fn name_in(&self, geometry: &Geometry) -> Result<String, Error> {
        let first = geometry.instances.iter().find_map(|instance| self.on(instance, geometry));
        match (first, self) {
            (Some(Values::Scalar(scalar)), _) => Ok(printable(&scalar.name)),
            (_, Self::Named(name)) => {
                let scalars = geometry.scalars();
                let names = Vec::from_iter(scalars.iter().take(Scalar::MOST).map(|it| &*it.name));
                let known = match &names[..] {
                    [] => "the file has none, but can be coloured by height".to_owned(),
                    names => format!("the file's scalars are {}", names.join(", ")),
                };
                Err(Error::invalid(format!("there is no scalar '{}'; {known}", printable(name))))
            }
            _ => Ok("height".to_owned()),
        }
    }
}

impl Values<'_> {
    pub fn len(self) -> usize {
        match self {
            Self::Height { mesh, .. } => mesh.positions.len(),
            Self::Scalar(scalar) => scalar.values.len(),
        }
    }

    /// NaN if it is missing.
    #[inline]
    pub fn at(self, vertex: usize) -> f64 {
        match self {
            Self::Height { mesh, up, offset } => up.dot(mesh.positions[vertex].as_dvec3()) + offset,
            Self::Scalar(scalar) => scalar.at(vertex),
        }
    }
}
