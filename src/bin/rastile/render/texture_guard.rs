//! Keeping one model's output from replacing another model's texture.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rastile::{Format, Loader};

use super::job::Job;
use super::plan::Plan;
use super::sequence::Sequence;
use crate::common::file_names::{display_path, format_of};
use crate::common::outcome::Outcome;
use crate::common::overwrite::canonical_path;

/// Fails if a job would overwrite a file that any of the `inputs` refers to.
///
/// Finding those files means reading every input, which is skipped if no output can exist yet.
pub fn protect_textures(inputs: &[PathBuf], jobs: &[Job], plan: &Plan, loader: &Loader) -> Outcome {
    let existing = |plan: &Plan| -> Vec<_> {
        jobs.iter().flat_map(|job| plan.paths(job)).filter(|path| path.is_file()).collect()
    };
    let mut outputs = existing(plan);
    if outputs.is_empty() && !plan.has_unknown_length() {
        return Ok(());
    }
    let can_refer = |input: &&PathBuf| format_of(input).is_none_or(Format::refers_to_files);
    let mut users = BTreeMap::new();
    for input in inputs.iter().filter(can_refer) {
        users.extend(loader.files(input).iter().map(|file| (canonical_path(file), input)));
    }
    if plan.has_unknown_length() {
        // Only a frame whose number is in a file's name can replace that file.
        let mut frames: Vec<_> = users.keys().flat_map(|file| frame_numbers_in(file)).collect();
        frames.sort_unstable();
        frames.dedup();
        for frame in frames {
            let sequence = Some(Sequence::Frames(frame..frame + 1));
            outputs.extend(existing(&Plan { sequence, ..plan.clone() }));
        }
    }
    match outputs.iter().find_map(|output| Some((output, users.get(&canonical_path(output))?))) {
        Some((output, input)) => Err(format!(
            "cannot write {}: it is one of the inputs, since {} uses it",
            display_path(output),
            display_path(input)
        )
        .into()),
        None => Ok(()),
    }
}

/// Every run of four digits in a path, which is how `{frame}` is written.
fn frame_numbers_in(path: &Path) -> impl Iterator<Item = u32> {
    let windows = path.as_os_str().as_encoded_bytes().windows(4);
    windows.filter_map(|digits| str::from_utf8(digits).ok()?.parse().ok())
}
