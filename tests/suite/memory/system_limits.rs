//! The binary under `ulimit -v`, and in a container.

use std::process::{Command, Stdio};

use serde_json::json;

use crate::support::{Folder, Gltf, sample};

/// Options for a large picture that is nearly empty, and so is drawn quickly.
const FAR: &str = "--eye 0,0,3000 --target 0,0,0 --quality draft --threads 2";

/// The binary, run by a shell after `setup`.
fn command(folder: &Folder, shell: &[&str], setup: &str, arguments: &str) -> Command {
    let mut command = Command::new(shell[0]);
    command.args(&shell[1..]).args(["-c", &format!(r#"{setup} && exec "$0" {arguments}"#)]);
    command.arg(env!("CARGO_BIN_EXE_rastile")).current_dir(folder.path(""));
    command
}

fn status_and_errors(mut command: Command) -> (Option<i32>, String) {
    let output = command.output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
}

fn write_wedges(folder: &Folder) -> [String; 3] {
    ["a", "b", "c"].map(|name| {
        folder.write(&format!("in/{name}.stl"), sample("wedge.stl"));
        format!("out/{name}.png")
    })
}

#[test]
fn a_picture_that_does_not_fit_is_an_error() {
    let folder = Folder::new();
    let arguments = "render --size 16384x16384 -o a.png";
    let (status, errors) =
        status_and_errors(command(&folder, &["sh"], "ulimit -v 1000000", arguments));
    assert_eq!(status, Some(2), "{errors}");
    assert!(errors.contains("there is no memory for 1024 MiB more"), "{errors}");
    assert!(!folder.path("a.png").exists());
}

#[test]
fn a_batch_reports_a_model_that_does_not_fit_and_draws_the_rest() {
    let folder = Folder::new();
    let outputs = write_wedges(&folder);
    // An accessor with no data is all zeros.
    let mut gltf = Gltf::new();
    let zeros = json!({ "componentType": 5126, "count": 60_000_000, "type": "VEC3" });
    let primitive = json!({ "attributes": { "POSITION": gltf.add("accessors", zeros) } });
    gltf.show(primitive, json!({}));
    folder.write("in/a-huge.glb", gltf.glb());
    let arguments = "render in -o 'out/{name}.png' --size 16x16 --quality draft --threads 2";
    let (status, errors) =
        status_and_errors(command(&folder, &["sh"], "ulimit -v 1000000", arguments));
    assert_eq!(status, Some(2), "{errors}");
    assert!(errors.contains("a-huge.glb: ") && errors.contains("1 of 4 files failed"), "{errors}");
    assert!(outputs.iter().all(|output| folder.picture(output).width() == 16));
}

#[test]
#[ignore = "needs mount namespaces; run it with --include-ignored"]
fn a_batch_keeps_within_a_container() {
    const LIMIT_MIB: u64 = 210;
    let folder = Folder::new();
    let outputs = write_wedges(&folder);
    // The test's own figures stand in for those of both versions of cgroups.
    folder.write("cgroup/memory.max", (LIMIT_MIB << 20).to_string());
    folder.write("cgroup/memory.swap.max", "0");
    folder.write("cgroup/memory.stat", "anon 0");
    folder.write("cgroup/memory/memory.limit_in_bytes", (LIMIT_MIB << 20).to_string());
    folder.write("cgroup/memory/memory.memsw.limit_in_bytes", "0");
    folder.write("cgroup/memory/memory.stat", "total_rss 0");
    let run = |arguments: &str| {
        let mount = "mount --bind cgroup /sys/fs/cgroup";
        command(&folder, &["unshare", "--map-root-user", "--mount", "sh"], mount, arguments)
    };

    let (status, errors) = status_and_errors(run("render --size 8192x8192 -o a.png"));
    assert!(status == Some(2) && errors.contains("no memory for 256 MiB"), "{errors}");

    // A picture and its copy without alpha take 140 MiB.
    let batch = format!("render in -o 'out/{{name}}.png' --size 4580x4580 {FAR}");
    let mut child = run(&batch).stderr(Stdio::null()).spawn().unwrap();
    let mut peak_kib = 0;
    while child.try_wait().unwrap().is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let figure =
            status.split_once("VmHWM:").and_then(|(_, rest)| rest.split_whitespace().next());
        peak_kib = figure.map_or(peak_kib, |figure| figure.parse().unwrap());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    assert!(child.wait().unwrap().success());
    assert!(outputs.iter().all(|output| folder.path(output).is_file()));
    assert!((80..LIMIT_MIB).contains(&(peak_kib >> 10)), "{peak_kib} KiB");
}
