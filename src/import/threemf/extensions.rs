//! What to do about each extension that a model requires or uses.

use super::xml::Element;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail, quoted};

/// Parts of the namespaces that are read, or that change nothing in a picture of the meshes.
const HARMLESS: [&str; 9] = [
    "/core/",
    "/material/",
    "/production/",
    "/slice/",
    "/trianglesets/",
    "/toolpath/",
    "schemas.bambulab.com",
    "schemas.slic3r.org",
    "software.ultimaker.com",
];
/// Parts of the namespaces that describe shapes by other means than triangles.
const GEOMETRIC: [&str; 6] =
    ["beamlattice", "booleanoperations", "displacement", "implicit", "mirroring", "volumetric"];

/// Refuses a model whose shape may depend on an extension that is not read.
pub(super) fn check_required(model: &Element, context: &Context) -> Result<(), Problem> {
    let required = model.optional("requiredextensions")?.unwrap_or_default();
    let mut prefixes: Vec<_> = required.split_whitespace().collect();
    prefixes.sort_unstable();
    prefixes.dedup();
    for prefix in prefixes {
        let namespace = model.namespace(prefix).unwrap_or(prefix);
        if HARMLESS.iter().any(|part| namespace.contains(part)) {
            continue;
        }
        // Vendors require their own namespaces for settings. The standard ones add real features.
        if is_geometric(namespace) || namespace.contains("/3dmanufacturing/") {
            bail!("the required extension {} is not supported", quoted(namespace));
        }
        context.warn(format_args!(
            "the required extension {} is unknown; the model is drawn without it",
            quoted(namespace)
        ));
    }
    Ok(())
}

/// For an element that is skipped, in an extension that the model does not require.
pub(super) fn warn_of_lost_geometry(namespace: &str, context: &Context) {
    // This is called for each element, so its cost must not grow with the namespace.
    const LONGEST_STANDARD: usize = 100;
    if namespace.len() <= LONGEST_STANDARD && is_geometric(namespace) {
        context
            .warn(format_args!("the shapes of the extension {} are left out", quoted(namespace)));
    }
}

fn is_geometric(namespace: &str) -> bool {
    GEOMETRIC.iter().any(|part| namespace.contains(part))
}
