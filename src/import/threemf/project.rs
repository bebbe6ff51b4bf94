//! A slicer's notes on the objects: their names, filaments and parts, and the plates they are on.
//!
//! Bambu Studio and OrcaSlicer make a component of each part of an object. PrusaSlicer joins the
//! parts in one mesh, and lists each as a *volume*: a range of its triangles.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::model::Reference;
use super::omission::Omission;
use super::parts::Parts;
use super::xml::{self, Element};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::memory::{self, Collect, Grow};

const CONFIGS: [&str; 2] = ["Metadata/model_settings.config", "Metadata/Slic3r_PE_model.config"];

#[derive(Default)]
pub(super) struct Project {
    /// By the id that the root part uses.
    pub objects: BTreeMap<u32, ObjectConfig>,
    plates: Vec<Plate>,
    /// The latest element at depths 1 and 2, to which the metadata below it belongs.
    open: [Section; 2],
}

#[derive(Default)]
pub(super) struct ObjectConfig {
    pub settings: Settings,
    pub volumes: Vec<(Range<usize>, Settings)>,
    /// Each with the id of its mesh's object.
    pub parts: Vec<(u32, Settings)>,
    /// For each such id, the first of its parts.
    first_parts: BTreeMap<u32, usize>,
}

#[derive(Default)]
pub(super) struct Settings {
    pub name: Option<String>,
    /// Counted from 1.
    pub filament: Option<usize>,
    pub omission: Option<Omission>,
}

#[derive(Default)]
struct Plate {
    name: Option<String>,
    /// An object's id, and which of that object's build items is meant.
    instances: Vec<(u32, u32)>,
}

/// Objects, parts and volumes hold the id of their object.
#[derive(Clone, Copy, Default)]
enum Section {
    Object(u32),
    Part(u32),
    Volume(u32),
    Plate,
    Instance,
    #[default]
    Other,
}

impl Project {
    /// The project is empty if the file is not a slicer's.
    pub fn read(parts: &Parts, context: &Context) -> Result<Self, Problem> {
        let mut project = Self::default();
        for name in CONFIGS {
            parts.parse_optional(name, context, |bytes| {
                xml::for_each_element(bytes, |element| project.read_element(element))
            })?;
        }
        for object in project.objects.values_mut() {
            object.volumes.sort_by_key(|(triangles, _)| triangles.start);
        }
        Ok(project)
    }

    pub fn plate_names(&self) -> Vec<Option<String>> {
        self.plates.iter().map(|plate| plate.name.clone()).collect_fallibly()
    }

    /// The items on the plate that is asked for, or else all of them.
    pub fn choose_items(
        &self,
        build: &[Reference],
        context: &Context,
    ) -> Result<Vec<Reference>, Problem> {
        let names = self.plate_names();
        let chosen = if names.is_empty() { None } else { context.choose_scene(&names)? };
        let Some(number) = chosen else { return Ok(memory::cloned(build)) };
        let wanted: BTreeSet<_> = self.plates[number].instances.iter().collect();
        let mut counts = BTreeMap::new();
        let is_on_plate = |item: &&Reference| {
            let count = counts.entry(item.object).or_insert(0);
            *count += 1;
            wanted.contains(&(item.object, *count - 1))
        };
        let items = build.iter().filter(is_on_plate).cloned().collect_fallibly();
        if items.is_empty() {
            bail!("scene {number} is an empty plate");
        }
        Ok(items)
    }

    fn read_element(&mut self, element: &Element) -> Result<(), Problem> {
        match (element.depth, element.name) {
            (2 | 3, "metadata") => {
                if let (Some(key), Some(value)) = (element.label("key"), element.label("value")) {
                    self.read_metadata(self.open[element.depth - 2], &key, value);
                }
            }
            (1, "object") => {
                let id = element.index("id")?;
                // A file that is meant for both families of slicers may list volumes twice.
                self.objects.entry(id).or_default().volumes.clear();
                self.open = [Section::Object(id), Section::Other];
            }
            (1, "plate") => {
                self.plates.push_fallibly(Plate::default());
                self.open = [Section::Plate, Section::Other];
            }
            (1, _) => self.open = Default::default(),
            (2, _) => self.open[1] = self.read_child(element)?,
            _ => {}
        }
        Ok(())
    }

    fn read_child(&mut self, element: &Element) -> Result<Section, Problem> {
        match (self.open[0], element.name, self.plates.last_mut()) {
            (Section::Object(id), "part" | "volume", _) => {
                let object = self.objects.entry(id).or_default();
                let omission = element.label("subtype").as_deref().and_then(Omission::of_part_type);
                let settings = Settings { omission, ..Settings::default() };
                if let Some(first) = element.optional_index("firstid")? {
                    let end = (element.index("lastid")? as usize).saturating_add(1);
                    object.volumes.push_fallibly((first as usize..end, settings));
                    return Ok(Section::Volume(id));
                }
                let mesh = element.index("id")?;
                object.first_parts.entry(mesh).or_insert(object.parts.len());
                object.parts.push_fallibly((mesh, settings));
                Ok(Section::Part(id))
            }
            (Section::Plate, "model_instance", Some(plate)) => {
                plate.instances.push_fallibly((u32::MAX, 0));
                Ok(Section::Instance)
            }
            _ => Ok(Section::Other),
        }
    }

    fn read_metadata(&mut self, section: Section, key: &str, value: String) -> Option<()> {
        match section {
            Section::Object(id) => self.objects.get_mut(&id)?.settings.set(key, value),
            Section::Part(id) => self.objects.get_mut(&id)?.parts.last_mut()?.1.set(key, value),
            Section::Volume(id) => self.objects.get_mut(&id)?.volumes.last_mut()?.1.set(key, value),
            Section::Plate if key == "plater_name" => self.plates.last_mut()?.name = Some(value),
            Section::Instance => {
                let (object, item) = self.plates.last_mut()?.instances.last_mut()?;
                match key {
                    "object_id" => *object = value.parse().ok()?,
                    "instance_id" => *item = value.parse().ok()?,
                    _ => {}
                }
            }
            Section::Plate | Section::Other => {}
        }
        Some(())
    }
}

impl ObjectConfig {
    /// The settings of the object's mesh number `ordinal`, whose own object has `id`. Several parts
    /// can share a mesh, so the order decides wherever the id agrees.
    pub fn part(&self, ordinal: usize, id: u32) -> Option<&Settings> {
        let in_order = self.parts.get(ordinal).filter(|(own, _)| *own == id);
        Some(&in_order.or_else(|| self.parts.get(*self.first_parts.get(&id)?))?.1)
    }
}

impl Settings {
    fn set(&mut self, key: &str, value: String) {
        match key {
            "name" => self.name = Some(value),
            // Zero leaves the choice to the object, or to the slicer.
            "extruder" => self.filament = value.parse().ok().filter(|&number| number > 0),
            "volume_type" | "part_type" => self.omission = Omission::of_part_type(&value),
            "modifier" if value == "1" => self.omission = Some(Omission::Modifier),
            _ => {}
        }
    }
}
