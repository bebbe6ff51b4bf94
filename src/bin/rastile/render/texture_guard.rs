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
    let existing =
        |job: &Job, plan: &Plan| plan.paths(job).into_iter().filter(|path| path.is_file());
    let mut outputs: Vec<_> = jobs.iter().flat_map(|job| existing(job, plan)).collect();
    if outputs.is_empty() && !plan.has_unknown_length() {
        return Ok(());
    }
    let can_refer = |input: &&PathBuf| format_of(input).is_none_or(Format::refers_to_files);
    let mut users = BTreeMap::new();
    for input in inputs.iter().filter(can_refer) {
        users.extend(loader.files(input).iter().map(|file| (canonical_path(file), input)));
    }
    if plan.has_unknown_length() {
        // A frame can replace only a file that is named like frame 0, but for its number.
        let mut frames: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (first, frame) in users.keys().flat_map(|file| readings_as_frame(file)) {
            frames.entry(first).or_default().push(frame);
        }
        let only =
            |frame| Plan { sequence: Some(Sequence::Frames(frame..frame + 1)), ..plan.clone() };
        for job in jobs {
            for first in only(0).paths(job) {
                let namesakes = frames.get(&*canonical_path(&first).to_string_lossy());
                for &frame in namesakes.into_iter().flatten() {
                    outputs.extend(existing(job, &only(frame)));
                }
            }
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

/// Each way to read four digits in a path as `{frame}`: the path of frame 0, and the frame's number.
fn readings_as_frame(path: &Path) -> Vec<(String, u32)> {
    let path = path.to_string_lossy();
    let mut readings = Vec::new();
    for start in 0..path.len() {
        let Some(digits) = path.get(start..start + 4) else { continue };
        let Ok(frame) = digits.parse() else { continue };
        // An output's name may hold `{frame}` once, or again further on.
        let (before, after) = (&path[..start], &path[start + 4..]);
        for after in [after, &after.replace(digits, "0000")] {
            readings.push((format!("{before}0000{after}"), frame));
        }
    }
    readings.dedup();
    readings
}
