//! Runs the examples of the manual, page by page and in order.
//!
//! A `toml` block whose first line is `# NAME.toml` is saved under that name, and an `sh` block
//! is run. Rust blocks are doc tests.

use std::path::Path;
use std::{env, fs};

use assert_cmd::Command;
use rastile::SETTINGS;

use crate::support::{Folder, sample_path};

const PAGES: [&str; 5] =
    ["stills.md", "materials.md", "sections.md", "scene-files.md", "image-tests.md"];

fn page(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name)).unwrap()
}

#[cfg(unix)]
#[test]
fn the_examples_run() {
    let binaries = Path::new(env!("CARGO_BIN_EXE_rastile")).parent().unwrap().to_owned();
    let path = env::join_paths(
        [binaries].into_iter().chain(env::split_paths(&env::var_os("PATH").unwrap())),
    )
    .unwrap();
    let has_parallel = Command::new("parallel").arg("--version").ok().is_ok();
    for name in PAGES {
        let folder = Folder::new();
        for (name, source) in [
            ("model.gltf", "flags.gltf"),
            ("figure.gltf", "../scenes/data/arm.gltf"),
            ("sky.hdr", "../scenes/data/sky.hdr"),
            ("part.stl", "wedge.stl"),
            ("parts/a.stl", "wedge.stl"),
            ("parts/b/c.ply", "kite.ply"),
        ] {
            folder.write(name, fs::read(sample_path(source)).unwrap());
        }
        let (text, mut commands) = (page(name), 0);
        for block in text.split("```").skip(1).step_by(2) {
            match block.split_once('\n').unwrap() {
                ("toml", body) => drop(
                    folder.write(body.lines().next().unwrap().strip_prefix("# ").unwrap(), body),
                ),
                ("sh", body) if has_parallel || !body.contains("parallel ") => {
                    let mut shell = Command::new("sh");
                    shell
                        .args(["-ec", body])
                        .current_dir(folder.path(""))
                        .env("PATH", &path)
                        .env("SLURM_ARRAY_TASK_ID", "1");
                    shell.assert().success();
                    commands += 1;
                }
                _ => {}
            }
        }
        assert!(commands > 0, "{name} has no examples");
    }
}

#[test]
fn every_setting_is_in_the_manual() {
    let pages = PAGES.map(page).concat();
    for setting in SETTINGS {
        assert!(pages.contains(&format!("`--{}", setting.name)), "{}", setting.name);
    }
}
