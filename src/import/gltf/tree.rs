//! JSON values of any shape, whose memory is checked while they grow.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};

use crate::memory::{self, Grow};

/// The most that an entry of a map takes besides its key's text: a node of a B-tree, if it is alone.
const ENTRY_BYTES: usize = 640;

/// A [`String`].
pub(super) struct Text(pub String);

/// A JSON object whose values are all of one type.
pub(super) struct Dictionary<T>(pub BTreeMap<String, T>);

/// Any JSON value. Of a key that is repeated, it has the last value.
pub(super) struct Tree(pub Value);

/// Reads one of the types above.
struct Reader<T>(PhantomData<T>);

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_string(Reader::<Self>(PhantomData))
    }
}

impl Visitor<'_> for Reader<Text> {
    type Value = Text;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a string")
    }

    fn visit_str<E>(self, text: &str) -> Result<Text, E> {
        Ok(Text(copy(text)))
    }
}

fn copy(text: &str) -> String {
    memory::account(text.len());
    text.to_owned()
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Dictionary<T> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_map(Reader::<Self>(PhantomData))
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for Reader<Dictionary<T>> {
    type Value = Dictionary<T>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
        let mut map = BTreeMap::new();
        while let Some((Text(key), value)) = entries.next_entry()? {
            memory::account(ENTRY_BYTES);
            map.insert(key, value);
        }
        Ok(Dictionary(map))
    }
}

impl<'de> Deserialize<'de> for Tree {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_any(Reader::<Self>(PhantomData)).map(Self)
    }
}

impl<'de> Visitor<'de> for Reader<Tree> {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("any JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(copy(text).into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let mut list = Vec::new();
        while let Some(Tree(item)) = items.next_element()? {
            list.push_fallibly(item);
        }
        Ok(Value::Array(list))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let mut map = Map::new();
        while let Some((Text(key), Tree(value))) = entries.next_entry()? {
            memory::account(ENTRY_BYTES);
            map.insert(key, value);
        }
        Ok(Value::Object(map))
    }
}
