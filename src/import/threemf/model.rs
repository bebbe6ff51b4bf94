//! One model part, as it is written.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3, Vec2};

use super::xml::{self, Element};
use crate::import::context::Context;
use crate::import::meshing::{NO_COLOR, vertex_index};
use crate::import::problem::{Problem, bail, quoted};
use crate::scene::{Wrap, srgb_to_linear};

/// The most layers that are read from a `<multiproperties>` group. Real files have two or three.
const MAX_LAYERS: usize = 16;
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
    pub groups: BTreeMap<u32, Group>,
    pub textures: BTreeMap<u32, TextureFile>,
    pub build: Vec<Reference>,
    /// The id of the object or group whose children are being read.
    open: u32,
}

#[derive(Default)]
pub(super) struct Object {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    /// The properties of each triangle. The list may be shorter than `triangles`.
    pub properties: Vec<Option<Properties>>,
    pub components: Vec<Reference>,
    default_properties: Option<Properties>,
}

/// A triangle's property group, and the entry in it for each corner.
#[derive(Clone, Copy)]
pub(super) struct Properties {
    pub group: u32,
    pub entries: [u32; 3],
}

pub(super) enum Group {
    /// Linear RGBA.
    Colors(Vec<[f32; 4]>),
    Uvs {
        texture: u32,
        uvs: Vec<Vec2>,
    },
    /// Other groups as layers, from the bottom up. Each entry holds an index into each layer.
    Layered {
        groups: Vec<u32>,
        entries: Vec<Vec<u32>>,
    },
}

pub(super) struct TextureFile {
    pub path: String,
    pub wrap: [Wrap; 2],
}

/// A build item or a component.
#[derive(Clone)]
pub(super) struct Reference {
    /// The part that holds the object, if it is another one.
    pub path: Option<String>,
    pub object: u32,
    pub transform: DAffine3,
}

impl Model {
    pub fn read(name: &str, bytes: &[u8], context: &Context) -> Result<Self, Problem> {
        let mut model = Self { name: name.to_owned(), unit: UNITS[0], ..Self::default() };
        xml::for_each_element(bytes, |element| model.read_element(element))?;
        for object in model.objects.values() {
            context.check_mesh_size(object.vertices.len().max(3 * object.triangles.len()))?;
        }
        Ok(model)
    }

    fn read_element(&mut self, element: &Element) -> Result<(), Problem> {
        match element.name {
            "vertices" => self
                .object()?
                .vertices
                .extend(element.read_list("vertex", read_vertex)?.into_iter().flatten()),
            "vertex" => self.object()?.vertices.push(read_vertex(element)?),
            "triangles" => {
                let object = self.object()?;
                let chunks =
                    element.read_list("triangle", |triangle| object.read_triangle(triangle))?;
                chunks.into_iter().flatten().for_each(|triangle| object.add_triangle(triangle));
            }
            "triangle" => {
                let object = self.object()?;
                object.add_triangle(object.read_triangle(element)?);
            }
            "component" => self.object()?.components.push(Reference::read(element)?),
            "item" => self.build.push(Reference::read(element)?),
            "model" => {
                check_extensions(element)?;
                if let Some(name) = element.optional("unit")? {
                    let Some(unit) = UNITS.into_iter().find(|unit| unit.name == name) else {
                        bail!("{} is not a unit of 3MF", quoted(&name));
                    };
                    self.unit = unit;
                }
            }
            "object" => {
                let entry = element.optional_index("pindex")?.unwrap_or(0);
                let default_properties = element
                    .optional_index("pid")?
                    .map(|group| Properties { group, entries: [entry; 3] });
                self.open = element.index("id")?;
                self.objects.insert(self.open, Object { default_properties, ..Object::default() });
            }
            "texture2d" => {
                let wrap = |name| match element.optional(name).ok().flatten().as_deref() {
                    Some("mirror") => Wrap::Mirror,
                    Some("clamp" | "none") => Wrap::Clamp,
                    _ => Wrap::Repeat,
                };
                let path = element.optional("path")?.unwrap_or_default().into();
                self.textures.insert(
                    element.index("id")?,
                    TextureFile { path, wrap: ["tilestyleu", "tilestylev"].map(wrap) },
                );
            }
            "basematerials" | "colorgroup" | "compositematerials" => {
                self.open_group(element, Group::Colors(Vec::new()))?
            }
            "texture2dgroup" => self.open_group(
                element,
                Group::Uvs { texture: element.index("texid")?, uvs: Vec::new() },
            )?,
            "multiproperties" => {
                let groups = indices(element, "pids")?.into_iter().take(MAX_LAYERS).collect();
                self.open_group(element, Group::Layered { groups, entries: Vec::new() })?;
            }
            name => match (name, self.groups.get_mut(&self.open)) {
                ("base", Some(Group::Colors(colors))) => {
                    colors.push(color(element, "displaycolor")?)
                }
                ("color", Some(Group::Colors(colors))) => colors.push(color(element, "color")?),
                ("composite", Some(Group::Colors(colors))) => colors.push(NO_COLOR),
                ("tex2coord", Some(Group::Uvs { uvs, .. })) => {
                    uvs.push(Vec2::new(
                        element.number("u")? as f32,
                        (1.0 - element.number("v")?) as f32,
                    ));
                }
                ("multi", Some(Group::Layered { entries, .. })) => {
                    entries.push(indices(element, "pindices")?)
                }
                _ => {}
            },
        }
        Ok(())
    }

    fn object(&mut self) -> Result<&mut Object, Problem> {
        self.objects
            .get_mut(&self.open)
            .ok_or_else(|| Problem::new("geometry stands outside any object"))
    }

    fn open_group(&mut self, element: &Element, group: Group) -> Result<(), Problem> {
        self.open = element.index("id")?;
        self.groups.insert(self.open, group);
        Ok(())
    }
}

impl Object {
    fn read_triangle(&self, element: &Element) -> Result<([u32; 3], Option<Properties>), Problem> {
        let corner = |name| vertex_index(element.number(name)?, self.vertices.len());
        let triangle = [corner("v1")?, corner("v2")?, corner("v3")?];
        let group = element
            .optional_index("pid")?
            .or(self.default_properties.map(|properties| properties.group));
        let properties = match (group, element.optional_index("p1")?) {
            (Some(group), Some(first)) => {
                let entry = |name| Ok::<_, Problem>(element.optional_index(name)?.unwrap_or(first));
                Some(Properties { group, entries: [first, entry("p2")?, entry("p3")?] })
            }
            _ => self.default_properties,
        };
        Ok((triangle, properties))
    }

    fn add_triangle(&mut self, (triangle, properties): ([u32; 3], Option<Properties>)) {
        if properties.is_some() {
            self.properties.resize(self.triangles.len(), None);
            self.properties.push(properties);
        }
        self.triangles.push(triangle);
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
        })
    }
}

fn read_vertex(element: &Element) -> Result<DVec3, Problem> {
    Ok(DVec3::new(element.number("x")?, element.number("y")?, element.number("z")?))
}

fn check_extensions(model: &Element) -> Result<(), Problem> {
    for prefix in model.optional("requiredextensions")?.unwrap_or_default().split_whitespace() {
        let namespace = model.namespace(prefix).unwrap_or(prefix);
        if !["/material/", "/production/"].iter().any(|known| namespace.contains(known)) {
            bail!("the required extension {} is not supported", quoted(namespace));
        }
    }
    Ok(())
}

fn indices(element: &Element, name: &str) -> Result<Vec<u32>, Problem> {
    let list = element.optional(name)?.unwrap_or_default();
    let parse = |word: &str| {
        word.parse()
            .map_err(|_| Problem::new(format_args!("{name}: {} is not an index", quoted(word))))
    };
    list.split_whitespace().map(parse).collect()
}

/// Reads sRGB `#RRGGBB` or `#RRGGBBAA`.
fn color(element: &Element, name: &str) -> Result<[f32; 4], Problem> {
    let Some(written) = element.optional(name)?.filter(|written| !written.is_empty()) else {
        return Ok(NO_COLOR);
    };
    let digits = written.trim().trim_start_matches('#');
    let bytes = match (digits.len(), u32::from_str_radix(digits, 16)) {
        (6, Ok(rgb)) => (rgb << 8 | 0xFF).to_be_bytes(),
        (8, Ok(rgba)) => rgba.to_be_bytes(),
        _ => bail!("{} is not a colour such as #RRGGBB", quoted(&written)),
    };
    let [red, green, blue, alpha] = bytes.map(|byte| f32::from(byte) / 255.0);
    Ok([srgb_to_linear(red), srgb_to_linear(green), srgb_to_linear(blue), alpha])
}
