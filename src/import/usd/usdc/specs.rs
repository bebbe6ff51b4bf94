//! Turning a file's fields into specs.

use super::cursor::Cursor;
use super::tables::{Place, Tables};
use super::values::{Dictionary, Representation, entry};
use crate::import::context::Context;
use crate::import::problem::{Problem, quoted};
use crate::import::usd::sdf::{
    Edit, Element, LayerOffset, ListOp, Name, Path, Paths, PrimSpec, Property, Reference, Sample,
    Specifier, Specs, Stored, Value,
};
use crate::memory::{Collect, Grow};

/// The numbers of some types of value.
const PAYLOAD: u8 = 47;
const VALUE_BLOCK: u8 = 51;
const ANIMATION_BLOCK: u8 = 60;

pub(in crate::import::usd) fn parse(
    file: &[u8],
    layer: usize,
    paths: &mut Paths,
    context: &Context,
) -> Result<(Specs, Dictionary), Problem> {
    let tables = Tables::read(Cursor::new(file, context), paths)?;
    let mut reader = Reader { file, tables: &tables, layer, paths, context };
    let mut specs = Specs::new();
    for &(place, first_field) in &tables.specs {
        match *entry(&tables.places, place, "path")? {
            Place::Prim(path) => {
                context.charge_for::<PrimSpec>(2)?;
                if let Element::Variant(set, name) = reader.paths.element(path) {
                    // Without a name, this is the set's own spec.
                    let owner = specs.entry(reader.paths.parent(path)).or_default();
                    let variant = (!name.is_empty()).then(|| (set.clone(), name.clone()));
                    owner.variants.extend_fallibly(variant);
                }
                let spec = specs.entry(path).or_default();
                reader
                    .fields(path, first_field, &mut |own, key, it| own.prim_field(key, it, spec))?;
            }
            Place::Property(prim, name) => {
                context.charge_for::<Property>(2)?;
                let mut property = Property::new(tables.dictionary.token(name)?);
                reader.fields(prim, first_field, &mut |reader, key, value| {
                    reader.property_field(key, value, &mut property)
                })?;
                specs.entry(prim).or_default().properties.push_fallibly(property);
            }
            Place::Other => {}
        }
    }
    Ok((specs, tables.dictionary))
}

struct Reader<'a> {
    file: &'a [u8],
    tables: &'a Tables,
    layer: usize,
    paths: &'a mut Paths,
    context: &'a Context,
}

type ReadField<'a, R> = &'a mut dyn FnMut(&mut R, &str, Representation) -> Result<(), Problem>;

impl<'a> Reader<'a> {
    fn fields(&mut self, prim: Path, first: u32, read: ReadField<Self>) -> Result<(), Problem> {
        /// Many specs can share one run, so its length must not be left to the file.
        const MAX_FIELDS: usize = 1024;
        let Tables { dictionary, fields, field_sets, .. } = self.tables;
        entry(field_sets, first, "field set")?;
        let run = field_sets[first as usize..].iter().take_while(|&&field| field != -1);
        for &field in run.take(MAX_FIELDS) {
            let &(key, value) = entry(fields, field as u32, "field")?;
            let key = entry(&dictionary.tokens, key, "token")?;
            read(self, key, value).map_err(|problem| problem.at(quoted(&self.paths.text(prim))))?;
        }
        Ok(())
    }

    fn prim_field(
        &mut self,
        key: &str,
        value: Representation,
        spec: &mut PrimSpec,
    ) -> Result<(), Problem> {
        let dictionary = &self.tables.dictionary;
        let mut cursor = self.cursor(value);
        match key {
            "specifier" => {
                spec.specifier = match value.payload() {
                    0 => Specifier::Def,
                    2 => Specifier::Class,
                    _ => Specifier::Over,
                }
            }
            "typeName" => spec.type_name = self.decode(value)?.text().filter(|it| !it.is_empty()),
            "active" => spec.active = Some(value.payload() != 0),
            "instanceable" => spec.instanceable = Some(value.payload() != 0),
            "primChildren" => spec.children = self.decode(value)?.texts(),
            "subLayers" => {
                for (index, asset) in self.decode(value)?.texts().into_iter().enumerate() {
                    sublayer(spec, index).asset = asset;
                }
            }
            "subLayerOffsets" => {
                for (index, [shift, scale]) in cursor.vector::<[f64; 2]>()?.into_iter().enumerate()
                {
                    sublayer(spec, index).offset = LayerOffset { shift, scale };
                }
            }
            "references" => spec.references = self.list_op(value, Self::reference)?,
            "payload" if value.type_number() == PAYLOAD => {
                let payload = self.payload(&mut cursor)?;
                let is_empty = payload.asset.is_empty() && payload.prim == Path::ROOT;
                spec.payloads
                    .set(Edit::Explicit, if is_empty { Vec::new() } else { vec![payload] });
            }
            "payload" => spec.payloads = self.list_op(value, Self::payload)?,
            "inheritPaths" => spec.inherits = self.list_op(value, Self::path)?,
            "specializes" => spec.specializes = self.list_op(value, Self::path)?,
            "variantSetNames" => spec.variant_sets = self.list_op(value, Self::string)?,
            "variantSelection" => {
                let pair = |[set, name]: [u32; 2]| -> Result<_, Problem> {
                    Ok((dictionary.string(set)?, dictionary.string(name)?))
                };
                spec.selections = cursor.vector()?.into_iter().map(pair).try_collect_fallibly()?;
            }
            _ => spec.metadata.set(key, Stored { layer: self.layer, place: value.0 }),
        }
        Ok(())
    }

    fn property_field(
        &mut self,
        key: &str,
        value: Representation,
        property: &mut Property,
    ) -> Result<(), Problem> {
        match key {
            "default" if value.type_number() == ANIMATION_BLOCK => {}
            "default" => property.default = Some(self.unless_blocked(value)),
            "timeSamples" => property.samples = Some(self.samples(value)?),
            "targetPaths" | "connectionPaths" => {
                property.targets = self.list_op(value, Self::path)?;
            }
            _ => property.metadata.set(key, Stored { layer: self.layer, place: value.0 }),
        }
        Ok(())
    }

    fn cursor(&self, value: Representation) -> Cursor<'a> {
        Cursor::new(self.file, self.context).at(value.payload())
    }

    fn decode(&self, value: Representation) -> Result<Value, Problem> {
        self.tables.dictionary.decode(self.file, value.0, self.context)
    }

    fn unless_blocked(&self, value: Representation) -> Option<Stored> {
        (value.type_number() != VALUE_BLOCK).then_some(Stored { layer: self.layer, place: value.0 })
    }

    fn samples(&self, value: Representation) -> Result<Vec<Sample>, Problem> {
        let mut cursor = self.cursor(value);
        cursor.jump()?;
        let times = self.decode(Representation(cursor.read()?))?.doubles();
        cursor.jump()?;
        let values = cursor.vector()?;
        if values.len() != times.len() {
            return Err(cursor.problem("the time samples do not have one value for each time"));
        }
        let values = values.into_iter().map(|value| self.unless_blocked(Representation(value)));
        Ok(times.into_iter().zip(values).collect_fallibly())
    }

    /// A byte of flags, and then each list that they announce.
    fn list_op<T>(
        &mut self,
        value: Representation,
        item: fn(&mut Self, &mut Cursor) -> Result<T, Problem>,
    ) -> Result<ListOp<T>, Problem> {
        const IS_EXPLICIT: u8 = 1;
        const LISTS: [(u8, Edit); 5] = [
            (2, Edit::Explicit),
            (4, Edit::Add),
            (32, Edit::Prepend),
            (64, Edit::Append),
            (8, Edit::Delete),
        ];
        let mut cursor = self.cursor(value);
        let flags = cursor.read::<u8>()?;
        let mut edits = ListOp::default();
        if flags & IS_EXPLICIT != 0 {
            edits.set(Edit::Explicit, Vec::new());
        }
        for (_, edit) in LISTS.into_iter().filter(|(flag, _)| flags & flag != 0) {
            let count = cursor.read::<u64>()?;
            let items = (0..count).map(|_| item(self, &mut cursor)).try_collect_fallibly()?;
            self.context.charge_for::<T>(items.len())?;
            edits.set(edit, items);
        }
        Ok(edits)
    }

    fn string(&mut self, cursor: &mut Cursor) -> Result<Name, Problem> {
        self.tables.dictionary.string(cursor.read()?)
    }

    fn path(&mut self, cursor: &mut Cursor) -> Result<Path, Problem> {
        Ok(match *entry(&self.tables.places, cursor.read()?, "path")? {
            Place::Other => Path::ROOT,
            Place::Prim(path) => self.paths.plain(path),
            Place::Property(prim, name) => {
                let element = Element::Property(self.tables.dictionary.token(name)?);
                self.paths.join(self.paths.plain(prim), element)
            }
        })
    }

    fn payload(&mut self, cursor: &mut Cursor) -> Result<Reference, Problem> {
        self.arc(cursor, self.tables.dictionary.minor >= 8)
    }

    fn reference(&mut self, cursor: &mut Cursor) -> Result<Reference, Problem> {
        let reference = self.arc(cursor, true)?;
        // Its custom data: keys, each with a jump to the representation of its value.
        for _ in 0..cursor.read::<u64>()? {
            self.context.charge(64)?;
            cursor.take(4)?;
            cursor.jump()?;
            cursor.take(8)?;
        }
        Ok(reference)
    }

    fn arc(&mut self, cursor: &mut Cursor, has_offset: bool) -> Result<Reference, Problem> {
        let (asset, prim) = (self.string(cursor)?, self.path(cursor)?);
        let [shift, scale] = if has_offset { cursor.read()? } else { [0.0, 1.0] };
        Ok(Reference { asset, prim, offset: LayerOffset { shift, scale } })
    }
}

/// The paths and the offsets of sublayers are two fields, of which either may come first.
fn sublayer(spec: &mut PrimSpec, index: usize) -> &mut Reference {
    if index == spec.sublayers.len() {
        let blank = Reference { asset: "".into(), prim: Path::ROOT, offset: LayerOffset::NONE };
        spec.sublayers.push_fallibly(blank);
    }
    &mut spec.sublayers[index]
}
