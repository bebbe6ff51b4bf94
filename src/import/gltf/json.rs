//! Deserializing many kinds of JSON object with one copy of the code.
//!
//! `#[derive(Deserialize)]` compiles a parser for each struct, and another for each list and
//! option of it. For glTF's schema that is far more code than the rest of the reader. Here a
//! struct only lends out a [`Slot`] for each field, and the same few visitors fill all slots. They
//! accept what the derived code accepts, and fail with the same messages.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{DeserializeSeed, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::tree::{Dictionary, Text};
use crate::memory::Grow;

/// Declares structs whose fields may all be missing. A field's key follows `as` if it differs from
/// the field's name, and its default follows `=`.
macro_rules! objects {
    ($(struct $name:ident { $($field:ident $(as $key:literal)?: $kind:ty $(= $default:expr)?,)* })+) => {$(
        pub(super) struct $name { $(pub $field: $kind,)* }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: objects!(@default $($default)?),)* }
            }
        }

        impl json::Object for $name {
            fn name(&self) -> &'static str {
                stringify!($name)
            }

            fn keys(&self) -> &'static [&'static str] {
                &[$(objects!(@key $field $($key)?),)*]
            }

            fn field(&mut self, index: usize) -> json::Slot<'_> {
                let fields: [&mut dyn json::Value; _] = [$(&mut self.$field,)*];
                fields[index].slot()
            }
        }

        impl json::Value for $name {
            fn slot(&mut self) -> json::Slot<'_> {
                json::Slot::Object(self)
            }
        }
    )+};
    (@default $default:expr) => { $default };
    (@default) => { Default::default() };
    (@key $field:ident $key:literal) => { $key };
    (@key $field:ident) => { stringify!($field) };
}
pub(super) use objects;

pub(super) fn deserialize<'de, T: Value + Default, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    let mut value = T::default();
    value.slot().deserialize(deserializer)?;
    Ok(value)
}

/// A type that can be read from JSON in place.
pub(super) trait Value {
    fn slot(&mut self) -> Slot<'_>;
}

/// A struct of at most 64 fields.
pub(super) trait Object {
    fn name(&self) -> &'static str;
    fn keys(&self) -> &'static [&'static str];
    /// The field whose key is at `index` in [`Self::keys`].
    fn field(&mut self, index: usize) -> Slot<'_>;
}

/// A `Vec` or an `Option`.
pub(super) trait Collection {
    /// Adds a default value, which is then to be read.
    fn add(&mut self) -> Slot<'_>;
}

/// Defines [`Slot`], given the types that serde reads by itself. A type that can be large is read
/// as the wrapper that follows `in`, which checks its memory.
macro_rules! slots {
    (@read $source:ident) => { Deserialize::deserialize($source)? };
    (@read $source:ident $wrapper:ident) => { $wrapper::deserialize($source)?.0 };
    ($($variant:ident($kind:ty) $(in $wrapper:ident)?,)+) => {
        /// Where a JSON value is to be stored.
        pub(super) enum Slot<'a> {
            Object(&'a mut dyn Object),
            List(&'a mut dyn Collection),
            Optional(&'a mut dyn Collection),
            $($variant(&'a mut $kind),)+
        }

        $(impl Value for $kind {
            fn slot(&mut self) -> Slot<'_> {
                Slot::$variant(self)
            }
        })+

        impl<'de> DeserializeSeed<'de> for Slot<'_> {
            type Value = ();

            fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<(), D::Error> {
                match self {
                    Self::Object(object) => {
                        source.deserialize_struct(object.name(), object.keys(), ObjectVisitor(object))
                    }
                    Self::List(list) => source.deserialize_seq(ListVisitor(list)),
                    Self::Optional(option) => source.deserialize_option(OptionVisitor(option)),
                    $(Self::$variant(place) => {
                        *place = slots!(@read source $($wrapper)?);
                        Ok(())
                    })+
                }
            }
        }
    };
}

slots! {
    Bool(bool),
    U32(u32),
    Usize(usize),
    F32(f32),
    F64(f64),
    F32x2([f32; 2]),
    F32x3([f32; 3]),
    F32x4([f32; 4]),
    F64x3([f64; 3]),
    F64x4([f64; 4]),
    F64x16([f64; 16]),
    String(String) in Text,
    Indices(BTreeMap<String, usize>) in Dictionary,
    Ids(BTreeMap<String, u32>) in Dictionary,
    Ignored(IgnoredAny),
}

impl<T: Value + Default> Value for Vec<T> {
    fn slot(&mut self) -> Slot<'_> {
        Slot::List(self)
    }
}

impl<T: Value + Default> Collection for Vec<T> {
    fn add(&mut self) -> Slot<'_> {
        let index = self.len();
        self.push_fallibly(T::default());
        self[index].slot()
    }
}

impl<T: Value + Default> Value for Option<T> {
    fn slot(&mut self) -> Slot<'_> {
        Slot::Optional(self)
    }
}

impl<T: Value + Default> Collection for Option<T> {
    fn add(&mut self) -> Slot<'_> {
        self.insert(T::default()).slot()
    }
}

struct ObjectVisitor<'a>(&'a mut dyn Object);

impl<'de> Visitor<'de> for ObjectVisitor<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "struct {}", self.0.name())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let keys = self.0.keys();
        let mut seen = 0_u64;
        while let Some(key) = map.next_key_seed(KeyIndex(keys))? {
            match key {
                Some(index) if seen & 1 << index != 0 => {
                    return Err(A::Error::duplicate_field(keys[index]));
                }
                Some(index) => {
                    seen |= 1 << index;
                    map.next_value_seed(self.0.field(index))?;
                }
                None => map.next_value_seed(IgnoredAny.slot())?,
            }
        }
        Ok(())
    }

    /// An array gives the fields in order. Some languages write an empty object as `[]`.
    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        for index in 0..self.0.keys().len() {
            items.next_element_seed(self.0.field(index))?;
        }
        Ok(())
    }
}

/// Reads a key as its index among these keys, or as `None` if it is unknown.
struct KeyIndex(&'static [&'static str]);

impl<'de> DeserializeSeed<'de> for KeyIndex {
    type Value = Option<usize>;

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<Self::Value, D::Error> {
        source.deserialize_identifier(self)
    }
}

impl Visitor<'_> for KeyIndex {
    type Value = Option<usize>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("field identifier")
    }

    fn visit_str<E>(self, key: &str) -> Result<Self::Value, E> {
        Ok(self.0.iter().position(|&known| known == key))
    }
}

struct ListVisitor<'a>(&'a mut dyn Collection);

impl<'de> Visitor<'de> for ListVisitor<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(NextItem(self.0))?.is_some() {}
        Ok(())
    }
}

/// Adds an item to a list only once the JSON is known to have another.
struct NextItem<'a>(&'a mut dyn Collection);

impl<'de> DeserializeSeed<'de> for NextItem<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<(), D::Error> {
        self.0.add().deserialize(source)
    }
}

struct OptionVisitor<'a>(&'a mut dyn Collection);

impl<'de> Visitor<'de> for OptionVisitor<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("option")
    }

    fn visit_none<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_some<D: Deserializer<'de>>(self, source: D) -> Result<(), D::Error> {
        self.0.add().deserialize(source)
    }
}

#[cfg(test)]
mod tests {
    use crate::import::gltf::json;

    objects! {
        struct Outer {
            items: Vec<Inner>,
            first_item as "firstItem": Option<Inner>,
        }
        struct Inner {
            count: usize = 7,
            scale: f32 = 1.0,
        }
    }

    fn parse(text: &str) -> Result<Outer, String> {
        json::deserialize(&mut serde_json::Deserializer::from_str(text))
            .map_err(|error| error.to_string())
    }

    #[test]
    fn missing_fields_have_their_defaults_and_unknown_ones_are_skipped() {
        let outer =
            parse(r#"{"items": [{"scale": 2, "x": [{}]}, [], [3]], "firstItem": {}}"#).unwrap();
        let items: Vec<_> = outer.items.iter().map(|item| (item.count, item.scale)).collect();
        assert_eq!(items, [(7, 2.0), (7, 1.0), (3, 1.0)]);
        assert_eq!(outer.first_item.map(|item| item.count), Some(7));
        assert!(parse(r#"{"firstItem": null}"#).unwrap().first_item.is_none());
    }

    #[test]
    fn repeated_keys_and_wrong_types_are_refused() {
        for (text, message) in [
            (r#"{"firstItem": {}, "firstItem": {}}"#, "duplicate field `firstItem`"),
            (r#"{"items": {}}"#, "invalid type: map, expected a sequence"),
            (r#"{"items": [1]}"#, "invalid type: integer `1`, expected struct Inner"),
        ] {
            assert!(parse(text).is_err_and(|error| error.starts_with(message)), "{text}");
        }
    }
}
