//! Running `ufbx` within the load's limits, and putting its errors and warnings into words.

use ufbx::{
    AllocatorOpts, ErrorType, IndexErrorHandling, ProgressCb, ProgressResult, SceneRoot,
    WarningType,
};

use super::truncation;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::text;
use crate::memory;

pub(super) fn parse(bytes: &[u8], context: &Context) -> Result<SceneRoot, Problem> {
    let is_binary = bytes.starts_with(b"Kaydara FBX");
    let bytes = &*text::start_parsing(bytes, context);
    truncation::check(bytes, is_binary)?;
    let (outcome, parsed) = load(bytes, context);
    let document = outcome.map_err(|error| match describe(&error, bytes.len(), context) {
        problem if problem.is_over_limit() => problem,
        problem if parsed == 0 || parsed == bytes.len() => problem,
        problem if is_binary => problem.at(format_args!("after byte {parsed}")),
        problem => problem.at(format_args!("from {} on", text::line_at(bytes, parsed))),
    })?;
    context.charge(document.metadata.result_memory_used as u64)?;
    check_hierarchy(&document)?;
    for warning in &document.metadata.warnings {
        report(warning, &document, context);
    }
    Ok(document)
}

/// Also returns about how many bytes were parsed.
fn load(bytes: &[u8], context: &Context) -> (Result<SceneRoot, Box<ufbx::Error>>, usize) {
    let mut parsed = 0;
    let mut advance = |progress: &ufbx::Progress| {
        let now = (progress.bytes_read as usize).clamp(parsed, bytes.len());
        context.progress().advance(now - std::mem::replace(&mut parsed, now));
        match context.cancellation.check() {
            Ok(()) => ProgressResult::Continue,
            Err(_) => ProgressResult::Cancel,
        }
    };
    let options = ufbx::LoadOpts {
        temp_allocator: allocator(context),
        result_allocator: allocator(context),
        file_format: ufbx::FileFormat::Fbx,
        // The default would put another value in the place of a normal or UV that does not exist.
        index_error_handling: IndexErrorHandling::NoIndex,
        // Zero would mean no limit.
        node_depth_limit: u32::try_from(context.limits().nesting.max(1)).unwrap_or(u32::MAX),
        skip_mesh_parts: true,
        progress_cb: ProgressCb::Mut(&mut advance),
        ..Default::default()
    };
    (ufbx::load_memory(bytes, options).map_err(Box::new), parsed)
}

/// Allows as much memory as the limit and the container have left.
pub(super) fn allocator(context: &Context) -> AllocatorOpts {
    // Temporary memory and that of the result are counted apart, and are in use together.
    let in_container = memory::available_memory().map_or(u64::MAX, |available| available / 2);
    let bytes = usize::try_from(context.bytes_left().min(in_container)).unwrap_or(usize::MAX);
    AllocatorOpts { memory_limit: bytes.max(1), ..Default::default() }
}

/// `size` is that of the input, which stands in for how much memory was wanted.
pub(super) fn describe(error: &ufbx::Error, size: usize, context: &Context) -> Problem {
    let left = context.bytes_left();
    match error.type_ {
        ErrorType::MemoryLimit if allocator(context).memory_limit as u64 >= left => {
            context.over_memory_limit()
        }
        ErrorType::MemoryLimit | ErrorType::OutOfMemory => memory::exhausted(size),
        ErrorType::Cancelled => Problem::over_limit(crate::Error::Cancelled),
        ErrorType::NodeDepthLimit => Problem::over_limit(format_args!(
            "its nodes are nested deeper than the limit of {} levels (--max-nesting)",
            context.limits().nesting
        )),
        ErrorType::TruncatedFile => Problem::new("the file ends early"),
        ErrorType::UnsupportedVersion => Problem::new("this version of FBX cannot be read"),
        _ => Problem::new(
            "the FBX data is damaged, a face has a vertex that does not exist, or nodes contain one another",
        ),
    }
}

/// Everything else relies on parents coming before their children.
fn check_hierarchy(document: &ufbx::Scene) -> Result<(), Problem> {
    for node in &document.nodes {
        if node.parent.as_ref().is_some_and(|up| up.element.typed_id >= node.element.typed_id) {
            bail!("its nodes contain one another");
        }
    }
    Ok(())
}

fn report(warning: &ufbx::Warning, document: &ufbx::Scene, context: &Context) {
    let words = match warning.type_ {
        WarningType::TruncatedArray => "an array of a mesh is too short, so zeros fill it up",
        WarningType::MissingGeometryData | WarningType::MissingPolygonMapping => {
            "an attribute of a mesh is incomplete, and is left out"
        }
        WarningType::BadBase64Content => "an embedded file is damaged",
        WarningType::DuplicateObjectId => "several objects have the same id",
        WarningType::UnsupportedVersion => {
            let version = document.metadata.version;
            return context
                .warn(format_args!("FBX version {version} is unknown, and may be misread"));
        }
        _ => return,
    };
    match document.elements.get(warning.element_id as usize) {
        Some(element) if !element.name.is_empty() => context.warn_about(&element.name, words),
        _ => context.warn(words),
    }
}
