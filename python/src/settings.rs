//! The library's table of settings, and the values that keywords give them.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use rastile::{Error, SETTINGS};

use crate::errors::Failure;

/// The name, topic, placeholder, help, choices and default of a setting, and whether it repeats.
type Row =
    (&'static str, String, &'static str, &'static str, Vec<&'static str>, Option<String>, bool);

#[pyfunction]
fn settings_table() -> Vec<Row> {
    let row = |it: &rastile::Setting| {
        let topic = format!("{:?}", it.topic);
        (
            it.name,
            topic,
            it.value_name,
            it.help,
            it.choices.into(),
            it.default_value(),
            it.repeats(),
        )
    };
    SETTINGS.iter().map(row).collect()
}

#[pyclass(frozen, module = "rastile._native")]
pub struct Settings(pub rastile::Settings);

#[pymethods]
impl Settings {
    #[new]
    fn new() -> Self {
        Self(rastile::Settings::default())
    }

    /// A copy in which each named setting has a new value, spelt as on the command line.
    fn overridden(&self, changes: Vec<(PyBackedStr, PyBackedStr)>) -> PyResult<Self> {
        let changes = changes.iter().map(|(name, value)| (&**name, &**value));
        let mut settings = self.0.clone();
        settings.apply(changes.clone()).map_err(|error| with_keyword(error, changes))?;
        Ok(Self(settings))
    }

    #[getter]
    fn size(&self) -> (u32, u32) {
        (self.0.options.size.width(), self.0.options.size.height())
    }

    /// What still matters once a frame is drawn: the depth scale and the three tolerances.
    #[getter]
    fn for_files(&self) -> (Option<f64>, Option<u8>, Option<u64>, Option<f64>) {
        let tolerance = self.0.tolerance;
        (self.0.options.depth_scale, tolerance.channel, tolerance.pixels, tolerance.similarity)
    }
}

/// Names the keyword whose value is wrong. If each is right by itself, the error names those that
/// contradict each other.
fn with_keyword<'a>(
    error: Error,
    mut changes: impl Iterator<Item = (&'a str, &'a str)>,
) -> Failure {
    let fault = changes.find_map(|(name, value)| {
        let error = SETTINGS.iter().find(|setting| setting.name == name)?.check(value).err()?;
        let problem = error.to_string();
        // That advice is for those who type the numbers.
        let problem = problem.trim_end_matches("; put commas between them");
        Some(format!("{}: {problem}", name.replace('-', "_")))
    });
    fault.map_or(error.into(), Failure::Invalid)
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Settings>()?;
    module.add_function(wrap_pyfunction!(settings_table, module)?)
}
