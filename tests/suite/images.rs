//! The project's own image tests: the scenes in `tests/scenes`, through `rastile test`.

use assert_cmd::Command;
use rastile::{Buffer, Renderer, Scene, SimdLevel, Size, Viewpoint};

use crate::support::{Folder, plain_options};

#[test]
fn scenes_match_their_references_on_every_level_and_on_one_thread() {
    let on_five_threads = SimdLevel::available().map(|level| (level, 5));
    for (level, threads) in on_five_threads.chain([(SimdLevel::Auto, 1)]) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rastile"));
        command.current_dir(env!("CARGO_MANIFEST_DIR")).args([
            "test",
            "tests/scenes",
            "--report",
            "target/image-tests",
        ]);
        command
            .args([format!("--simd={level}"), format!("--threads={threads}")])
            .assert()
            .success()
            .stderr("");
    }
}

#[test]
fn one_picture_and_its_data_do_not_depend_on_the_level_or_the_threads() {
    let folder = Folder::new();
    let outputs = |speed: String| {
        folder.run(
            &format!(
                "render --size 210x140 -o a.exr --depth d.npy --normals n.npy --ids i.npy {speed}"
            ),
            0,
        );
        ["a.exr", "d.npy", "n.npy", "i.npy"].map(|name| folder.read(name))
    };
    let expected = outputs("--threads 1".into());
    for (level, threads) in SimdLevel::available().zip([2, 7, 3]) {
        assert!(
            outputs(format!("--simd {level} --threads {threads}")) == expected,
            "{level} on {threads} threads"
        );
    }
}

#[test]
fn a_picture_does_not_depend_on_earlier_ones() {
    let mut options = rastile::Options::default();
    options.size = Size::new(150, 100).unwrap();
    let mut renderer = Renderer::new(Scene::demo()).unwrap();
    let camera = renderer.scene().camera(&Viewpoint::default(), options.size).unwrap();
    let first = renderer.render(&camera, &options).unwrap();
    renderer.render(&camera.zoom(3.0), &plain_options(70, 200)).unwrap();
    let mut image = renderer.render(&camera.orbit(100.0, 30.0), &options).unwrap();
    assert!(image != first);
    let buffer = Buffer::Rgba(image.pixels_mut().as_flattened_mut());
    renderer.render_into(&camera, &options, buffer).unwrap();
    assert!(image == first);
}
