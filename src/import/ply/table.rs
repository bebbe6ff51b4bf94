//! The rows of an element, from which any number can be taken by its row and column.

use std::borrow::Cow;

use super::body::{Body, Column, RowReader, Values};
use super::header::{Element, Encoding, Scalar};
use crate::import::meshing::concat;
use crate::import::problem::{Problem, bail};
use crate::memory::Grow;

pub(super) struct Table<'a> {
    pub element: &'a Element,
    /// Those of a binary file are not copied.
    rows: Cow<'a, [u8]>,
    /// One for each property.
    columns: Vec<Column>,
}

/// The rows of a text file, as doubles.
#[derive(Clone, Default)]
struct Doubles(Vec<u8>);

impl RowReader for Doubles {
    fn read_row(&mut self, element: &Element, values: &mut impl Values) -> Result<(), Problem> {
        for property in &element.properties {
            self.0.extend_fallibly(values.value(property.scalar)?.to_le_bytes());
        }
        Ok(())
    }
}

impl<'a> Table<'a> {
    /// Reads the next element of `body`, which must have some property.
    pub fn read(
        body: &mut Body<'a>,
        element: &'a Element,
        encoding: Encoding,
    ) -> Result<Self, Problem> {
        if element.properties.iter().any(|property| property.length.is_some()) {
            bail!("the element '{}' has a list, which splats have no use for", element.name);
        }
        if encoding != Encoding::Ascii {
            let rows = body.take(element)?.into();
            return Ok(Self { element, rows, columns: Column::of_rows(element, encoding) });
        }
        let rows = concat(&mut body.read(element, &Doubles::default())?, |it| &mut it.0).into();
        let doubles = element.properties.iter().map(|_| Scalar::F64);
        Ok(Self { element, rows, columns: Column::of_scalars(doubles, Encoding::LittleEndian) })
    }

    pub fn column(&self, name: &str) -> Result<Column, Problem> {
        let properties = &self.element.properties;
        let Some(number) = properties.iter().position(|property| property.name == name) else {
            bail!(
                "the element '{}' lacks the property '{name}', which splats need",
                self.element.name
            )
        };
        Ok(self.columns[number])
    }

    /// The columns whose names are `prefix` and each of `suffixes`.
    pub fn columns<const N: usize>(
        &self,
        prefix: &str,
        suffixes: [&str; N],
    ) -> Result<[Column; N], Problem> {
        let mut columns = [self.columns[0]; N];
        for (column, suffix) in columns.iter_mut().zip(suffixes) {
            *column = self.column(&format!("{prefix}{suffix}"))?;
        }
        Ok(columns)
    }

    #[inline]
    pub fn value(&self, row: usize, column: Column) -> f64 {
        column.value(&self.rows, row)
    }

    #[inline]
    pub fn floats<const N: usize>(&self, row: usize, columns: [Column; N]) -> [f32; N] {
        columns.map(|column| self.value(row, column) as f32)
    }
}
