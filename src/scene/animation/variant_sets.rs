//! USD's variant sets. A variant can change anything, so choosing one reads the model again.

use std::sync::Arc;

use crate::error::Error;

/// Reads the model with these choices, or with its own.
pub(crate) type Reread<S> = Arc<dyn Fn(Option<&str>) -> Result<S, Error> + Send + Sync>;

/// `S` is the scene.
#[derive(Clone)]
pub(crate) struct VariantSets<S> {
    pub reread: Reread<S>,
    /// How many of the scene's variant names are those of material variants, which come first.
    pub material_count: usize,
    /// The choices that the scene was read with.
    pub chosen: Option<String>,
    /// Whether a program has changed the scene, which reading it again would undo.
    pub is_edited: bool,
}

impl<S: Clone> VariantSets<S> {
    /// Tells the choices among variant sets that `wanted` means from a material variant.
    pub fn choices<'a>(&self, wanted: &'a str, names: &'a [String]) -> Option<&'a str> {
        let numbered = wanted.parse().ok().filter(|&number| number < names.len());
        match numbered.or_else(|| names.iter().position(|name| name == wanted)) {
            Some(number) => (number >= self.material_count).then(|| &*names[number]),
            None => Some(wanted),
        }
    }

    /// The scene for these choices, and its own copy of this.
    pub fn choose(&self, choices: Option<&str>) -> Result<(S, Self), Error> {
        if self.is_edited {
            return Err(Error::invalid(
                "a USD variant cannot be chosen once objects or lights have been added or changed",
            ));
        }
        Ok(((self.reread)(choices)?, Self { chosen: choices.map(String::from), ..self.clone() }))
    }
}
