//! The statements of usda. Nesting is kept in a list and not on the call stack.

use super::scanner::{Scanner, name_of};
use super::values::flags_of;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::usd::sdf::{
    Edit, Element, LayerOffset, ListOp, Metadata, Name, Path, Paths, PrimSpec, Property, Reference,
    Sample, Specifier, Specs, Stored,
};
use crate::memory::Grow;

/// A pair of braces that is open.
struct Block {
    path: Path,
    spec: PrimSpec,
    /// The variant set of this prim whose braces are open in turn.
    variant_set: Option<Name>,
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    layer: usize,
    paths: &'a mut Paths,
    context: &'a Context,
}

pub(in crate::import::usd) fn parse(
    text: &[u8],
    layer: usize,
    paths: &mut Paths,
    context: &Context,
) -> Result<Specs, Problem> {
    let body = text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(text).trim_ascii_start();
    if !body.starts_with(b"#usda") {
        bail!("byte 0: the file does not start as a USD layer does");
    }
    let scanner = Scanner::new(text, text.len() - body.len());
    Parser { scanner, layer, paths, context }.layer()
}

impl Parser<'_> {
    fn layer(&mut self) -> Result<Specs, Problem> {
        let mut specs = Specs::new();
        let mut outer = Vec::new();
        let mut block = self.block(Path::ROOT, PrimSpec::default())?;
        while self.scanner.peek().is_some() || !outer.is_empty() {
            if self.scanner.accept(b';') {
                continue;
            }
            if !outer.is_empty() && self.scanner.accept(b'}') {
                if block.variant_set.take().is_none()
                    && let Some(parent) = outer.pop()
                {
                    let Block { path, spec, .. } = std::mem::replace(&mut block, parent);
                    if specs.insert(path, spec).is_some() {
                        let path = self.paths.text(path).escape_debug().to_string();
                        return Err(self.scanner.problem(format_args!("{path} is written twice")));
                    }
                }
            } else if let Some((element, spec)) = self.statement(&mut block)? {
                let path = self.paths.join(block.path, element);
                let inner = self.block(path, spec)?;
                self.scanner.expect(b'{')?;
                outer.push_fallibly(std::mem::replace(&mut block, inner));
            }
        }
        specs.insert(Path::ROOT, block.spec);
        Ok(specs)
    }

    /// Reads the metadata that a layer, a prim or a variant starts with.
    fn block(&mut self, path: Path, mut spec: PrimSpec) -> Result<Block, Problem> {
        self.context.charge_for::<PrimSpec>(2)?;
        self.metadata(&mut |parser, edit, key| parser.prim_field(edit, key, path, &mut spec))?;
        Ok(Block { path, spec, variant_set: None })
    }

    /// Returns the prim or the variant that the statement opens, if it does.
    fn statement(&mut self, block: &mut Block) -> Result<Option<(Element, PrimSpec)>, Problem> {
        if let Some(set) = &block.variant_set {
            let name = self.scanner.text()?;
            block.spec.variants.push_fallibly((set.clone(), name.clone()));
            return Ok(Some((Element::Variant(set.clone(), name), PrimSpec::default())));
        }
        let (edit, word) = self.edit_and_word("a prim, a property or '}'")?;
        let specifier = match word.as_ref() {
            "def" => Specifier::Def,
            "over" => Specifier::Over,
            "class" => Specifier::Class,
            "variantSet" => {
                block.variant_set = Some(self.scanner.text()?);
                self.scanner.expect(b'=')?;
                return self.scanner.expect(b'{').map(|()| None);
            }
            "nameChildren" | "properties" | "rootPrims" => {
                self.scanner.expect(b'=')?;
                return self.scanner.skip_value().map(|()| None);
            }
            _ => {
                block.spec.properties.push_fallibly(self.property(edit, word, block.path)?);
                return Ok(None);
            }
        };
        let type_name = Some(self.scanner.word()).filter(|word| !word.is_empty()).map(name_of);
        let name = self.scanner.text()?;
        block.spec.children.push_fallibly(name.clone());
        Ok(Some((Element::Prim(name), PrimSpec { specifier, type_name, ..PrimSpec::default() })))
    }

    fn edit_and_word(&mut self, what: &str) -> Result<(Edit, Name), Problem> {
        let edit = match self.scanner.required_word(what)? {
            b"delete" => Edit::Delete,
            b"add" => Edit::Add,
            b"prepend" => Edit::Prepend,
            b"append" => Edit::Append,
            b"reorder" => Edit::Reorder,
            word => return Ok((Edit::Explicit, name_of(word))),
        };
        Ok((edit, name_of(self.scanner.required_word(what)?)))
    }

    fn property(&mut self, edit: Edit, first: Name, prim: Path) -> Result<Property, Problem> {
        self.context.charge_for::<Property>(2)?;
        let mut type_name = first.as_bytes();
        while matches!(type_name, b"custom" | b"uniform" | b"varying" | b"config") {
            type_name = self.scanner.required_word("a type")?;
        }
        if self.scanner.accept(b'[') {
            self.scanner.expect(b']')?;
        }
        let mut parts = self.scanner.required_word("a property's name")?.split(|&it| it == b'.');
        let mut property = Property::new(name_of(parts.next().unwrap_or_default()));
        let flags = flags_of(type_name);
        if self.scanner.accept(b'=') {
            match (type_name, parts.next()) {
                (b"rel", None) | (_, Some(b"connect")) => {
                    self.edit(&mut property.targets, edit, &mut |parser| parser.path(prim))?;
                }
                (_, None) => property.default = Some(self.value(flags)?),
                (_, Some(b"timeSamples")) => property.samples = Some(self.samples(flags)?),
                (_, Some(field)) => self.plain_field(&name_of(field), &mut property.metadata)?,
            }
        }
        self.metadata(&mut |parser, _, key| parser.plain_field(key, &mut property.metadata))?;
        Ok(property)
    }

    /// Steps over a value. It is `None` if it is blocked.
    fn value(&mut self, flags: u64) -> Result<Option<Stored>, Problem> {
        if self.scanner.accept_word("None") {
            return Ok(None);
        }
        if self.scanner.accept_word("edit") {
            return Err(self.scanner.problem("array edits are not read"));
        }
        let place = self.scanner.position as u64 | flags;
        self.scanner.skip_value()?;
        Ok(Some(Stored { layer: self.layer, place }))
    }

    fn samples(&mut self, flags: u64) -> Result<Vec<Sample>, Problem> {
        self.scanner.expect(b'{')?;
        let mut samples = Vec::new();
        while !self.scanner.accept(b'}') {
            let time = self.scanner.number()?;
            self.scanner.expect(b':')?;
            samples.push_fallibly((time, self.value(flags)?));
            self.scanner.accept(b',');
        }
        Ok(samples)
    }

    /// If parentheses are next, has `field` read the value of each key in them.
    fn metadata(
        &mut self,
        field: &mut dyn FnMut(&mut Self, Edit, &str) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        if !self.scanner.accept(b'(') {
            return Ok(());
        }
        while !self.scanner.accept(b')') {
            if self.scanner.is_at_text() {
                self.scanner.skip_value()?;
            } else if !self.scanner.accept(b';') && !self.scanner.accept(b',') {
                let (edit, key) = self.edit_and_word("metadata or ')'")?;
                self.scanner.expect(b'=')?;
                field(self, edit, &key)?;
            }
        }
        Ok(())
    }

    fn plain_field(&mut self, key: &str, metadata: &mut Metadata) -> Result<(), Problem> {
        if let Some(value) = self.value(0)? {
            metadata.set(key, value);
        }
        Ok(())
    }

    fn prim_field(
        &mut self,
        edit: Edit,
        key: &str,
        prim: Path,
        spec: &mut PrimSpec,
    ) -> Result<(), Problem> {
        match key {
            "active" => spec.active = Some(self.scanner.number()? != 0.0),
            "instanceable" => spec.instanceable = Some(self.scanner.number()? != 0.0),
            "subLayers" => spec.sublayers = self.list(&mut Self::reference)?,
            "references" => self.edit(&mut spec.references, edit, &mut Self::reference)?,
            "payload" => self.edit(&mut spec.payloads, edit, &mut Self::reference)?,
            "inherits" => self.edit(&mut spec.inherits, edit, &mut |own| own.path(prim))?,
            "specializes" => self.edit(&mut spec.specializes, edit, &mut |own| own.path(prim))?,
            "variantSets" => {
                self.edit(&mut spec.variant_sets, edit, &mut |own| own.scanner.text())?;
            }
            "variants" => {
                self.scanner.expect(b'{')?;
                while !self.scanner.accept(b'}') {
                    self.scanner.required_word("'string' or '}'")?;
                    let set = match self.scanner.word() {
                        b"" => self.scanner.text()?,
                        word => name_of(word),
                    };
                    self.scanner.expect(b'=')?;
                    spec.selections.push_fallibly((set, self.scanner.text()?));
                    self.scanner.accept(b';');
                }
            }
            _ if edit == Edit::Delete => self.scanner.skip_value()?,
            _ => self.plain_field(key, &mut spec.metadata)?,
        }
        Ok(())
    }

    fn edit<T>(
        &mut self,
        edits: &mut ListOp<T>,
        edit: Edit,
        item: &mut dyn FnMut(&mut Self) -> Result<T, Problem>,
    ) -> Result<(), Problem> {
        self.list(item).map(|items| edits.set(edit, items))
    }

    /// `None`, one item, or several in square brackets.
    fn list<T>(
        &mut self,
        item: &mut dyn FnMut(&mut Self) -> Result<T, Problem>,
    ) -> Result<Vec<T>, Problem> {
        let mut items = Vec::new();
        if self.scanner.accept(b'[') {
            while !self.scanner.accept(b']') {
                items.push_fallibly(item(self)?);
                self.scanner.accept(b',');
            }
        } else if !self.scanner.accept_word("None") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn path(&mut self, anchor: Path) -> Result<Path, Problem> {
        Ok(self.paths.parse(&self.scanner.text()?, anchor))
    }

    fn reference(&mut self) -> Result<Reference, Problem> {
        let has_asset = self.scanner.peek() != Some(b'<');
        let asset = if has_asset { self.scanner.text()? } else { "".into() };
        let has_path = self.scanner.peek() == Some(b'<');
        let prim = if has_path { self.path(Path::ROOT)? } else { Path::ROOT };
        let mut offset = LayerOffset::NONE;
        self.metadata(&mut |parser, _, key| match key {
            "offset" => parser.scanner.number().map(|number| offset.shift = number),
            "scale" => parser.scanner.number().map(|number| offset.scale = number),
            _ => parser.scanner.skip_value(),
        })?;
        Ok(Reference { asset, prim, offset })
    }
}
