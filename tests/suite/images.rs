//! The project's own image tests: the scenes in `tests/scenes`, through `rastile test`.

use assert_cmd::Command;
use rastile::{Buffer, Material, Renderer, Scene, SimdLevel, Size, Switch, Transform, Viewpoint};

use crate::support::{Folder, plain_options, square};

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
fn many_threads_share_the_tiles_of_a_small_picture_and_give_the_same_bytes() {
    let mut scene = Scene::default();
    for offset in [0.0, 0.6] {
        let placement = Transform::IDENTITY.rotated([1.0, 2.0, 0.0], 70.0 * offset);
        scene.add(&square(), &Material::default(), placement.translated([offset; 3])).unwrap();
    }
    // Each has a prepass. With shadows, only that and the shadow map can be divided.
    for shadows in [Switch::On, Switch::Off] {
        let mut options = rastile::Options::default();
        (options.size, options.shadows) = (Size::new(100, 77).unwrap(), shadows);
        let camera = scene.camera(&Viewpoint::default(), options.size).unwrap();
        let [(alone, few), (shared, many)] = [1, 8].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let mut renderer = Renderer::new(scene.clone()).unwrap();
            let image = pool.install(|| renderer.render(&camera, &options)).unwrap();
            (image, Vec::from_iter(renderer.statistics().tasks.iter().map(Vec::len)))
        });
        assert!(alone == shared);
        assert_eq!(few.last(), Some(&4));
        assert_eq!(many.last(), Some(if shadows == Switch::On { &4 } else { &20 }));
        assert!(many.contains(&20) && !few.contains(&20), "{few:?} {many:?}");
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
