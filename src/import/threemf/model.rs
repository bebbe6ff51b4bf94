//! One model part, as it is written.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};

use super::extensions;
use super::omission::Omission;
use super::properties::Resources;
use super::triangles::{Properties, Triangles};
use super::xml::{self, Element};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail, quoted};
use crate::memory::{self, Grow};

/// The depth of an entry in the metadata of an object or a build item.
const SETTING_DEPTH: usize = 4;
/// The default comes first.
const UNITS: [Unit; 6] = [
    Unit { name: "millimeter", millimeters: 1.0 },
    Unit { name: "micron", millimeters: 0.001 },
    Unit { name: "centimeter", millimeters: 10.0 },
    Unit { name: "inch", millimeters: 25.4 },
    Unit { name: "foot", millimeters: 304.8 },
    Unit { name: "meter", millimeters: 1000.0 },
];

#[derive(Clone, Copy, Default)]
pub(super) struct Unit {
    pub name: &'static str,
    pub millimeters: f64,
}

#[derive(Default)]
pub(super) struct Model {
    pub name: String,
    pub unit: Unit,
    pub objects: BTreeMap<u32, Object>,
    pub resources: Resources,
    pub build: Vec<Reference>,
    /// The id of the object whose children are being read.
    open: Option<u32>,
}

#[derive(Default)]
pub(super) struct Object {
    pub name: Option<String>,
    pub vertices: Vec<DVec3>,
    pub triangles: Triangles,
    pub components: Vec<Reference>,
    pub default_properties: Option<Properties>,
    /// What its `type` says of its own mesh.
    pub omission_by_type: Option<Omission>,
    /// What Cura's settings say of it and of its components.
    pub omission: Option<Omission>,
}

/// A build item or a component.
#[derive(Clone)]
pub(super) struct Reference {
    /// The part that holds the object, if it is another one.
    pub path: Option<String>,
    pub object: u32,
    pub transform: DAffine3,
    pub omission: Option<Omission>,
}

impl Model {
    pub fn read(name: &str, bytes: &[u8], context: &Context) -> Result<Self, Problem> {
        let mut model = Self { name: name.to_owned(), unit: UNITS[0], ..Self::default() };
        xml::for_each_element(bytes, |element| model.read_element(element, context))?;
        for Object { vertices, triangles, .. } in model.objects.values() {
            context.check_mesh_size(vertices.len().max(3 * triangles.corners.len()))?;
        }
        Ok(model)
    }

    fn read_element(&mut self, element: &Element, context: &Context) -> Result<(), Problem> {
        if let Some(namespace) = element.foreign_namespace {
            extensions::warn_of_lost_geometry(namespace, context);
            return Ok(());
        }
        match element.name {
            "vertices" => {
                let vertices = &mut self.object()?.vertices;
                for chunk in element.read_list("vertex", read_vertex) {
                    vertices.extend_fallibly(chunk);
                }
            }
            "vertex" => read_vertex(&mut self.object()?.vertices, element)?,
            "triangles" => {
                let Object { vertices, triangles, default_properties, .. } = self.object()?;
                let read = |chunk: &mut Triangles, triangle: &Element| {
                    chunk.read(triangle, vertices.len(), *default_properties)
                };
                for chunk in element.read_list("triangle", read) {
                    triangles.append(chunk);
                }
            }
            "triangle" => {
                let Object { vertices, triangles, default_properties, .. } = self.object()?;
                triangles.read(element, vertices.len(), *default_properties)?;
            }
            "component" => self.object()?.components.push_fallibly(Reference::read(element)?),
            "item" => {
                self.open = None;
                self.build.push_fallibly(Reference::read(element)?);
            }
            "model" if element.depth == 0 => {
                extensions::check_required(element, context)?;
                if let Some(name) = element.optional("unit")? {
                    let Some(unit) = UNITS.into_iter().find(|unit| unit.name == name) else {
                        bail!("{} is not a unit of 3MF", quoted(&name));
                    };
                    self.unit = unit;
                }
            }
            "object" => {
                let id = element.index("id")?;
                memory::account(size_of::<Object>() + memory::OWNED_BYTES);
                self.objects.insert(id, Object::read(element)?);
                self.open = Some(id);
            }
            "metadata" | "setting" if element.depth == SETTING_DEPTH => self.read_setting(element),
            _ => self.resources.read_element(element, context)?,
        }
        Ok(())
    }

    fn object(&mut self) -> Result<&mut Object, Problem> {
        self.open
            .and_then(|id| self.objects.get_mut(&id))
            .ok_or_else(|| Problem::new("geometry stands outside any object"))
    }

    /// Reads one of Cura's settings for the latest object or item. Its first versions wrote
    /// `<setting key>` for `<metadata name>`.
    fn read_setting(&mut self, element: &Element) {
        let key = element.label("name").or_else(|| element.label("key")).unwrap_or_default();
        let Some(omission) = Omission::of_cura_setting(&key, element.text()) else { return };
        if let Ok(object) = self.object() {
            object.omission = Some(omission);
        } else if let Some(item) = self.build.last_mut() {
            item.omission = Some(omission);
        }
    }
}

impl Object {
    fn read(element: &Element) -> Result<Self, Problem> {
        let entries = [element.optional_index("pindex")?.unwrap_or(0); 3];
        Ok(Self {
            name: element.label("name"),
            default_properties: element
                .optional_index("pid")?
                .map(|group| Properties { group, entries }),
            omission_by_type: element.label("type").as_deref().and_then(Omission::of_object_type),
            ..Self::default()
        })
    }
}

impl Reference {
    fn read(element: &Element) -> Result<Self, Problem> {
        // Twelve numbers: the images of the three axes, and then the translation.
        let transform = element
            .words("transform")
            .filter(|words| !words.is_finished())
            .map(|mut words| words.numbers())
            .transpose();
        Ok(Self {
            path: element.optional("path")?.map(String::from),
            object: element.index("objectid")?,
            transform: transform
                .map_err(|problem| problem.at("transform"))?
                .map_or(DAffine3::IDENTITY, |t| DAffine3::from_cols_array(&t)),
            omission: matches!(element.label("printable").as_deref(), Some("0" | "false"))
                .then_some(Omission::NotPrintable),
        })
    }
}

fn read_vertex(vertices: &mut Vec<DVec3>, element: &Element) -> Result<(), Problem> {
    vertices.push_fallibly(DVec3::new(
        element.number("x")?,
        element.number("y")?,
        element.number("z")?,
    ));
    Ok(())
}
