//! XML namespaces, which tell a mesh's `<vertex>` from a slice's or a vendor's.
//!
//! A name is *foreign* if its prefix is declared for a namespace that this reader does not know.
//! Many scripts declare nothing at all, so a prefix without a declaration is not foreign.

use std::collections::BTreeMap;

use quick_xml::events::attributes::Attribute;
use quick_xml::name::QName;

/// The namespaces whose names are read, in any version. So is that of the root element.
const KNOWN: [&str; 3] = ["/3dmanufacturing/core/", "/material/", "/production/"];

/// The declarations that are in scope.
#[derive(Default)]
pub(super) struct Namespaces<'a> {
    /// Those around the part of the document that is being read.
    outer: Option<&'a Namespaces<'a>>,
    /// For each prefix, from the outermost in. The default namespace has the empty prefix.
    bindings: BTreeMap<String, Vec<Binding>>,
    /// The prefix of each declaration in order, and the depth of its element.
    declarations: Vec<(String, usize)>,
    of_root: String,
}

struct Binding {
    namespace: String,
    is_foreign: bool,
}

/// The prefix, which may be empty, and the local name.
#[inline]
pub(super) fn split_prefix(name: &str) -> (&str, &str) {
    // Most names are too short for `split_once` to pay.
    match name.bytes().position(|byte| byte == b':') {
        Some(colon) => (&name[..colon], &name[colon + 1..]),
        None => ("", name),
    }
}

impl Namespaces<'_> {
    /// For reading the children of the current element apart from the rest.
    pub fn inner(&self) -> Namespaces<'_> {
        Namespaces { outer: Some(self), ..Namespaces::default() }
    }

    /// Moves on to the next start tag, whose name has `prefix`. Attributes that are not foreign
    /// lose their prefixes.
    #[inline]
    pub fn enter(&mut self, depth: usize, prefix: &str, attributes: &mut [Attribute]) {
        while let Some((ended, _)) = self.declarations.pop_if(|(_, at)| *at >= depth) {
            self.bindings.get_mut(&ended).and_then(Vec::pop);
        }
        let is_qualified = |attribute: &Attribute| {
            attribute.key.0 == "xmlns" || !split_prefix(attribute.key.0).0.is_empty()
        };
        if attributes.iter().any(is_qualified) {
            self.declare(depth, prefix, attributes);
            for attribute in attributes {
                let (prefix, name) = split_prefix(attribute.key.0);
                if prefix != "xmlns" && self.foreign(prefix).is_none() {
                    attribute.key = QName(name);
                }
            }
        }
    }

    fn declare(&mut self, depth: usize, element_prefix: &str, attributes: &[Attribute]) {
        for attribute in attributes {
            let prefix = match split_prefix(attribute.key.0) {
                ("", "xmlns") => "",
                ("xmlns", prefix) => prefix,
                _ => continue,
            };
            let namespace = attribute.value.to_string();
            if depth == 0 && self.outer.is_none() && prefix == element_prefix {
                self.of_root.clone_from(&namespace);
            }
            let is_foreign = !namespace.is_empty()
                && namespace != self.outer.unwrap_or(&*self).of_root
                && !KNOWN.iter().any(|known| namespace.contains(known));
            self.bindings.entry(prefix.into()).or_default().push(Binding { namespace, is_foreign });
            self.declarations.push((prefix.into(), depth));
        }
    }

    fn binding(&self, prefix: &str) -> Option<&Binding> {
        let own = self.bindings.get(prefix).and_then(|bindings| bindings.last());
        own.or_else(|| self.outer?.binding(prefix))
    }

    pub fn resolve(&self, prefix: &str) -> Option<&str> {
        Some(&self.binding(prefix)?.namespace)
    }

    /// The namespace of a prefix, if that is foreign.
    pub fn foreign(&self, prefix: &str) -> Option<&str> {
        Some(&self.binding(prefix).filter(|binding| binding.is_foreign)?.namespace)
    }
}
