//! Loads and frames under a limit that rises in small steps, so that allocations fail at one point
//! after another. A failed allocation that is not handled aborts the test.

use std::alloc::System;
use std::process::Command;

use cap::Cap;
use rastile::{
    Error, FileComparison, Image, Options, Renderer, Scene, Size, Switch, Tolerance, Viewpoint,
    Visibility,
};

use super::models::write_terrains;
use crate::support::{Folder, plain_options};

#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

const MIB: usize = 1 << 20;

/// The limit holds for the whole process, so the test runs again in one of its own.
fn alone(test: impl FnOnce() + Send) {
    const MARK: &str = "RASTILE_TEST_IS_ALONE";
    if std::env::var_os(MARK).is_some() {
        return rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(test);
    }
    let name = std::thread::current().name().unwrap().to_owned();
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output = command.args(["--exact", "--nocapture", &name]).env(MARK, "1").output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && text.contains("1 passed"), "{}\n{text}", output.status);
}

/// Gives `work` ever more room until it succeeds. Less than 33 MiB is refused at once.
fn sweep<T>(what: &str, step: usize, mut work: impl FnMut() -> Result<T, Error>) -> T {
    let mut failures = 0;
    loop {
        ALLOCATOR.set_limit(ALLOCATOR.allocated() + 32 * MIB + failures * step).unwrap();
        let result = work();
        ALLOCATOR.set_limit(usize::MAX).unwrap();
        match result {
            Ok(value) => {
                println!("{what}: {failures} failures");
                assert!(failures >= 2, "{what} is too small to fail");
                return value;
            }
            Err(error @ Error::OutOfMemory { .. }) => {
                assert!(error.to_string().contains("there is no memory for"), "{what}: {error}")
            }
            Err(error) => panic!("{what}: {error}"),
        }
        failures += 1;
    }
}

#[test]
fn a_load_fails_with_an_error_or_gives_the_whole_model() {
    alone(|| {
        let folder = Folder::new();
        let facts = |scene: Scene| {
            (scene.object_count(), scene.triangle_count(), scene.warnings().to_vec())
        };
        for name in write_terrains(&folder) {
            let load = || rastile::load(folder.path(name));
            assert_eq!(facts(sweep(name, MIB / 2, load)), facts(load().unwrap()), "{name}");
        }
    });
}

#[test]
fn a_frame_fails_with_an_error_and_the_next_is_unharmed() {
    alone(|| {
        let folder = Folder::new();
        write_terrains(&folder);
        let changes: [(_, fn(&mut Options)); 5] = [
            ("a.glb", |options| *options = Options::default()),
            ("crowd.glb", |options| options.shadows = Switch::On),
            ("a.stl", |options| options.visibility = Visibility::Painter),
            ("a.ply", |options| options.visibility = Visibility::Raycast),
            ("a.toml", |options| {
                (options.clip_planes, options.cap) = (vec![[0.0, 0.0, 1.0, -0.25]], true)
            }),
        ];
        for (name, change) in changes {
            let mut options = plain_options(1, 1);
            change(&mut options);
            options.size = Size::new(96, 64).unwrap();
            let scene = rastile::load(folder.path(name)).unwrap();
            let camera = scene.camera(&Viewpoint::default(), options.size).unwrap();
            let mut renderer = Renderer::new(Scene::default()).unwrap();
            let image = sweep(name, MIB / 2, || {
                renderer.set_scene(rastile::catch_out_of_memory(|| scene.clone())?)?;
                renderer.render(&camera, &options)
            });
            let expected = Renderer::new(scene).unwrap().render(&camera, &options).unwrap();
            assert!(image == expected, "{name}");
        }
    });
}

/// Each of these buffers is larger than the headroom, so none can go unchecked.
#[test]
fn large_pictures_fail_with_an_error_and_leave_no_file() {
    alone(|| {
        let (folder, scene, options) = (Folder::new(), Scene::demo(), plain_options(3072, 3072));
        let mut viewpoint = Viewpoint::default();
        (viewpoint.eye, viewpoint.target) = (Some([0.0, 0.0, 2000.0]), Some([0.0; 3]));
        let camera = scene.camera(&viewpoint, options.size).unwrap();
        let mut renderer = Renderer::new(scene).unwrap();
        let step = 16 * MIB;
        let image = sweep("colour", step, || renderer.render(&camera, &options));
        let depth = sweep("depth", step, || renderer.render_depth(&camera, &options));
        sweep("linear", step, || renderer.render_linear(&camera, &options));
        sweep("ids", step, || renderer.render_ids(&camera, &options));

        let save = |name: &str, save: &dyn Fn(&std::path::Path) -> Result<(), Error>| {
            let path = folder.path(name).join(name);
            sweep(name, step, || {
                let result = save(&path);
                let files = std::fs::read_dir(folder.path(name)).map_or(0, Iterator::count);
                assert_eq!(files, usize::from(result.is_ok()), "{name}");
                result
            });
            path
        };
        let png = save("a.png", &|path| image.save(path));
        let grey = save("depth.png", &|path| depth.save(path));
        assert!(sweep("open", step, || Image::open(&png)) == image);
        let compare = || FileComparison::new(&png, &grey, Tolerance::default()).map(drop);
        ALLOCATOR.set_limit(ALLOCATOR.allocated() + 100 * MIB).unwrap();
        assert!(matches!(compare(), Err(Error::OutOfMemory { .. })));
    });
}
