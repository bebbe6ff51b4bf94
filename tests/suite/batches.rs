//! Many files in one run.

use std::collections::BTreeMap;
use std::fs;

use rastile::{FolderCache, Loader};

use crate::support::{Folder, quarters, sample};

fn triangle(height: usize) -> String {
    format!("v 0 0 0\nv 9 0 0\nv 0 {height} 0\nf 1 2 3")
}

fn with_models(count: usize) -> Folder {
    let folder = Folder::new();
    for number in 1..=count {
        folder.write(&format!("in/{}/m{number}.obj", number % 2), triangle(number));
    }
    folder
}

/// The files in a folder, by name.
fn contents(folder: &Folder, name: &str) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(folder.path(name)).into_iter().flatten().map(Result::unwrap);
    entries
        .map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap()))
        .collect()
}

#[test]
fn a_folder_gives_the_pictures_that_its_files_give_alone() {
    let folder = with_models(3);
    for (name, content) in
        [("in/notes.txt", "v"), ("in/Cargo.toml", "[package]"), ("in/.hidden/a.obj", "broken")]
    {
        folder.write(name, content);
    }
    folder.write("in/WEDGE.STL", sample("wedge.stl"));
    assert_eq!(folder.run("render in -o out/{dir}/{name}-{view}.png --views front,iso --size 24x24 --threads 3", 0).1, "");
    assert!(contents(&folder, "out/1").keys().eq([
        "m1-front.png",
        "m1-iso.png",
        "m3-front.png",
        "m3-iso.png"
    ]));
    for (input, view, output) in [
        ("in/0/m2.obj", "iso", "out/0/m2-iso.png"),
        ("in/WEDGE.STL", "front", "out/WEDGE-front.png"),
    ] {
        folder.run(&format!("render {input} -o alone.png --view {view} --size 24x24"), 0);
        assert_eq!(folder.read(output), folder.read("alone.png"));
    }
}

#[test]
fn a_bad_file_is_reported_and_the_rest_go_on() {
    let folder = with_models(3);
    folder.write("in/0/bad.obj", "v 0 0 0\nf 1 2 3");
    folder.write("empty/notes.txt", "");
    folder.run("render empty in/1 -o first/{name}.png --size 8x8", 2);
    assert_eq!(contents(&folder, "first").len(), 2);
    let (_, reported) = folder.run("render in gone.stl -o out/{name}.png --size 8x8", 2);
    let lines: Vec<_> = reported.lines().collect();
    assert!(
        lines[0].contains("bad.obj: line 2") && lines[1].contains("cannot read gone.stl"),
        "{reported}"
    );
    assert_eq!(lines[2..], ["error: 2 of 5 files failed"]);
    assert!(contents(&folder, "out").keys().eq(["m1.png", "m2.png", "m3.png"]));
}

#[test]
fn nothing_is_written_if_two_outputs_would_share_a_name() {
    let folder = with_models(2);
    folder.write("in/0/m1.obj", triangle(5));
    let cases = [
        ("in -o out/{name}.png", "both in/0/m1.obj and in/1/m1.obj"),
        ("in -o out/{name}.png --shard 1/9", "both in/0/m1.obj and in/1/m1.obj"),
        ("in/1 -o out/a.png --views top,left", "put {view} in the name"),
        ("in/1 -o out/a.jpg --turntable 2", "put {frame} in the name"),
        ("in/1 -o out/a.png --depth out/x/../a.png", "two outputs have this name"),
        ("in -o -", "only one picture"),
    ];
    for (arguments, cause) in cases {
        let (_, reported) = folder.run(&format!("render {arguments}"), 2);
        assert!(reported.replace('\\', "/").contains(cause), "{reported}");
    }
    assert!(!folder.path("out").exists());
}

#[test]
fn neither_a_model_nor_its_texture_is_overwritten() {
    let folder = Folder::new();
    let texture = quarters(image::ImageFormat::Png);
    folder.write("a.obj", format!("mtllib a.mtl\nusemtl m\n{}", triangle(1)));
    folder.write("a.mtl", "newmtl m\nmap_Kd a.png\nnewmtl unused\ndisp b.png");
    folder.write("b.png", &texture);
    folder.write("b.stl", sample("wedge.stl"));
    folder.write("a.png", &texture);
    folder.write("model.png", triangle(1));
    for arguments in [
        "a.obj -o {name}.png",
        "model.png -o ./model.png",
        "a.obj -o b.png",
        "b.stl a.obj -o {name}.png",
    ] {
        assert!(
            folder.run(&format!("render {arguments}"), 2).1.contains("it is one of the inputs")
        );
    }
    assert_eq!(folder.read("b.png"), texture);
    assert_eq!(
        (folder.read("a.png"), folder.read("model.png")),
        (texture, triangle(1).into_bytes())
    );
}

#[test]
fn a_batch_spares_textures_in_any_folder_and_at_any_frame() {
    let folder = Folder::new();
    let texture = quarters(image::ImageFormat::Png);
    folder.write("in/a.gltf", sample("../scenes/data/arm.gltf"));
    folder.write("in/b.obj", format!("mtllib b.mtl\nusemtl m\n{}", triangle(1)));
    folder.write("in/b.mtl", "newmtl m\nmap_Kd ../maps/a.png\nmap_Ke ../maps/a0007.png");
    for (name, output) in [("a", "{name}.png"), ("a0007", "{name}{frame}.png --frames all")] {
        let path = folder.write(&format!("maps/{name}.png"), &texture);
        let (_, reported) = folder.run(&format!("render in --size 8x8 -o maps/{output}"), 2);
        assert!(reported.contains("b.obj uses it") && fs::read(path).unwrap() == texture);
    }
}

#[test]
fn skip_existing_draws_only_what_is_missing() {
    let folder = with_models(2);
    for name in ["out/m1.png", "out/m1.npy", "out/m2.png"] {
        folder.write(name, "old");
    }
    folder.run("render in -o out/{name}.png --depth out/{name}.npy --size 8x8 --skip-existing", 0);
    let is_old: Vec<_> = contents(&folder, "out").values().map(|bytes| bytes == b"old").collect();
    assert_eq!(is_old, [true, true, false, false]);
}

#[test]
fn the_shards_together_are_the_whole_and_files_stay_in_theirs() {
    let folder = with_models(20);
    let render = |name: &str, more: &str| {
        folder.run(&format!("render in -o {name}/{{name}}.png --size 8x8 {more}"), 0);
        contents(&folder, name)
    };
    let (whole, shards) = (
        render("whole", ""),
        [1, 2, 3].map(|shard| render(&format!("s{shard}"), &format!("--shard {shard}/3"))),
    );
    assert!(shards.iter().all(|shard| !shard.is_empty()));
    assert_eq!(shards.iter().map(BTreeMap::len).sum::<usize>(), 20);
    assert!(shards.iter().flatten().collect::<BTreeMap<_, _>>().into_iter().eq(&whole));

    folder.write("in/0/a-newcomer.obj", triangle(1));
    let mut from_zero = render("s0", "--shard 0/3");
    from_zero.remove("a-newcomer.png");
    assert!(from_zero == shards[2]);
}

#[test]
fn only_loads_that_share_a_cache_miss_a_library_that_appears_later() {
    let folder = Folder::new();
    let model = folder.write("a.obj", format!("mtllib paint.mtl\nusemtl m\n{}", triangle(1)));
    let (alone, mut in_batch) = (Loader::default(), Loader::default());
    in_batch.folder_cache = Some(FolderCache::default());
    let misses = |loader: &Loader| !loader.load(&model).unwrap().warnings().is_empty();
    assert!(misses(&alone) && misses(&in_batch));
    folder.write("PAINT.mtl", "newmtl m");
    assert!(!misses(&alone) && misses(&in_batch.clone()));
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs strace; run it with --include-ignored"]
fn a_batch_lists_each_folder_once_for_all_missing_files() {
    let folder = Folder::new();
    folder.write("in/textures/unused.txt", "");
    for number in 0..8 {
        let model = format!("mtllib {number}.mtl\nusemtl m\n{}", triangle(1));
        folder.write(&format!("in/flat/{number}.obj"), &model);
        folder.write(&format!("in/{number}/a.obj"), &model);
    }
    // The outputs change the folders meanwhile.
    let arguments = "render in -o in/{dir}/{name}.png --size 8x8 --quality draft --env none";
    let trace = folder.trace("/^open", arguments);
    // Each of the 11 folders is listed once to find the models, and once to find their files.
    assert_eq!(trace.matches("O_DIRECTORY").count(), 2 * 11, "{trace}");
}
