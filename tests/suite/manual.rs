//! Holds the manual to the program: its examples run, and it describes every setting.
//!
//! The examples of a page run in order, in one folder. A `toml` block whose first line is
//! `# NAME.toml` is saved under that name, and an `sh` block is run. Rust blocks are doc tests.

use std::fs;
use std::path::Path;

use rastile::SETTINGS;

const PAGES: [&str; 7] = [
    "photo.md",
    "stills.md",
    "materials.md",
    "sections.md",
    "scene-files.md",
    "image-tests.md",
    "splats.md",
];

fn page(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name)).unwrap()
}

#[cfg(unix)]
mod examples {
    use std::env;

    use assert_cmd::Command;

    use super::*;
    use crate::support::{Folder, sample_path};

    /// Runs those of a page's scripts that `is_wanted` accepts, and returns how many that was.
    fn run_scripts(name: &str, is_wanted: fn(&str) -> bool) -> usize {
        let binaries = Path::new(env!("CARGO_BIN_EXE_rastile")).parent().unwrap().to_owned();
        let path = env::var_os("PATH").unwrap();
        let path = env::join_paths([binaries].into_iter().chain(env::split_paths(&path))).unwrap();
        let folder = Folder::new();
        for (name, source) in [
            ("model.gltf", "flags.gltf"),
            ("figure.gltf", "../scenes/data/arm.gltf"),
            ("sky.hdr", "../scenes/data/sky.hdr"),
            ("capture.ply", "knot.ply"),
            ("part.stl", "wedge.stl"),
            ("parts/a.stl", "wedge.stl"),
            ("parts/b/c.ply", "kite.ply"),
        ] {
            folder.write(name, fs::read(sample_path(source)).unwrap());
        }
        let mut count = 0;
        for block in page(name).split("```").skip(1).step_by(2) {
            match block.split_once('\n').unwrap() {
                ("toml", body) => {
                    folder.write(body.lines().next().unwrap().strip_prefix("# ").unwrap(), body);
                }
                ("sh", body) if is_wanted(body) => {
                    let mut shell = Command::new("sh");
                    shell
                        .args(["-ec", body])
                        .current_dir(folder.path(""))
                        .env("PATH", &path)
                        .env("SLURM_ARRAY_TASK_ID", "1");
                    shell.assert().success();
                    count += 1;
                }
                _ => {}
            }
        }
        count
    }

    fn needs_gnu_parallel(script: &str) -> bool {
        script.lines().any(|line| line.starts_with("parallel ") || line.contains("| parallel "))
    }

    #[test]
    fn the_examples_run() {
        for name in PAGES {
            let count = run_scripts(name, |script| !needs_gnu_parallel(script));
            assert!(count > 0, "{name} has no examples");
        }
    }

    #[test]
    #[ignore = "needs GNU parallel; run it with --include-ignored"]
    fn the_examples_with_gnu_parallel_run() {
        let count: usize = PAGES.iter().map(|name| run_scripts(name, needs_gnu_parallel)).sum();
        assert!(count > 0, "no example uses GNU parallel");
    }
}

/// Whether a code span of `text` begins with this flag, and not merely with a longer one.
fn describes_flag(text: &str, name: &str) -> bool {
    let continues_name = |next: char| next.is_alphanumeric() || next == '-';
    text.split(&format!("`--{name}")).skip(1).any(|rest| !rest.starts_with(continues_name))
}

#[test]
fn a_flag_is_not_mistaken_for_a_longer_one() {
    for text in ["`--cap`", "`--cap=false`", "`--cap-color C` or `--cap --edges`"] {
        assert!(describes_flag(text, "cap"), "{text}");
    }
    for text in ["`--cap-color COLOR`", "`--caps`", "the cap"] {
        assert!(!describes_flag(text, "cap"), "{text}");
    }
}

#[test]
fn every_setting_is_in_the_manual() {
    let pages = PAGES.map(page).concat();
    let names = SETTINGS.iter().map(|setting| setting.name);
    let missing: Vec<_> = names.filter(|name| !describes_flag(&pages, name)).collect();
    assert!(missing.is_empty(), "the manual lacks {missing:?}");
}
