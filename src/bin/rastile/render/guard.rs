//! Keeping one model's output from replacing another's texture.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use rastile::Loader;

use super::plan::{Job, Plan};
use super::sequence::Sequence;
use crate::Outcome;
use crate::files::{extension_of, identity};
use crate::input::shown;

/// The `inputs` are read for this only if an output exists already, or is not known yet.
pub fn protect_textures(inputs: &[PathBuf], jobs: &[Job], plan: &Plan, loader: &Loader) -> Outcome {
    let existing = |plan: &Plan| -> Vec<_> {
        jobs.iter().flat_map(|job| plan.paths(job)).filter(|path| path.is_file()).collect()
    };
    let mut outputs = existing(plan);
    if outputs.is_empty() && !plan.is_open_ended() {
        return Ok(());
    }
    let can_refer = |input: &&PathBuf| !["stl", "off", "3mf"].contains(&&*extension_of(input));
    let mut users = BTreeMap::new();
    for input in inputs.iter().filter(can_refer) {
        users.extend(loader.files(input).iter().map(|file| (identity(file), input)));
    }
    if plan.is_open_ended() {
        // Only a frame whose number is in a file's name can replace that file.
        for frame in users.keys().flat_map(|file| frame_numbers_in(file)).collect::<BTreeSet<_>>() {
            let sequence = Some(Sequence::Frames(frame..frame + 1));
            outputs.extend(existing(&Plan { sequence, ..plan.clone() }));
        }
    }
    match outputs.iter().find_map(|output| Some((output, users.get(&identity(output))?))) {
        Some((output, input)) => Err(format!(
            "cannot write {}: it is one of the inputs, since {} uses it",
            shown(output),
            shown(input)
        )
        .into()),
        None => Ok(()),
    }
}

fn frame_numbers_in(path: &Path) -> impl Iterator<Item = u32> {
    let windows = path.as_os_str().as_encoded_bytes().windows(4);
    windows.filter_map(|digits| str::from_utf8(digits).ok()?.parse().ok())
}
