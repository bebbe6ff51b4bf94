//! Several images from one call, clones of a renderer, cancellation, and running out of memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rastile::{
    AlphaMode, Antialiasing, CancellationToken, Error, Material, Options, Outputs, Renderer, Scene,
    Transform, Viewpoint,
};

use crate::support::{front_view, plain_options, square};

fn squares(front: AlphaMode) -> Scene {
    let (mut scene, mut material) = (Scene::default(), Material::default());
    material.emissive = [0.5, 0.2, 0.1];
    scene.add(&square(), &material, Transform::IDENTITY).unwrap();
    (material.alpha_mode, material.base_color[3]) = (front, 0.5);
    scene.add(&square(), &material, Transform::IDENTITY.translated([0.5; 3])).unwrap();
    scene
}

fn all_outputs() -> Outputs {
    let mut outputs = Outputs::default();
    (outputs.color, outputs.depth, outputs.normals, outputs.ids) = (true, true, true, true);
    outputs
}

#[test]
fn a_frame_has_the_bytes_of_the_separate_calls() {
    let changes: [fn(&mut Options); 5] = [
        |_| (),
        |options| options.antialiasing = Antialiasing::Msaa4,
        |options| options.wireframe = true,
        |options| options.flat = true,
        |options| options.data_alpha = 0.25,
    ];
    for alpha_mode in [AlphaMode::Opaque, AlphaMode::Blend] {
        let mut renderer = Renderer::new(squares(alpha_mode)).unwrap();
        for change in changes {
            let mut options = plain_options(70, 20);
            change(&mut options);
            let camera = renderer.scene().camera(&Viewpoint::default(), options.size).unwrap();
            let frame = renderer.render_frame(&camera, &options, all_outputs()).unwrap();
            assert_eq!(frame.color, renderer.render(&camera, &options).ok());
            assert_eq!(frame.depth, renderer.render_depth(&camera, &options).ok());
            assert_eq!(frame.normals, renderer.render_normals(&camera, &options).ok());
            assert_eq!(frame.ids, renderer.render_ids(&camera, &options).ok());
            let ids = frame.ids.unwrap().into_vec();
            assert!(ids.contains(&[0, 0]) && ids[69] == [-1, -1]);
        }
    }
}

#[test]
fn the_images_of_a_frame_share_one_visibility_pass() {
    let (mut renderer, options) =
        (Renderer::new(squares(AlphaMode::Opaque)).unwrap(), plain_options(16, 8));
    let camera = renderer.scene().camera(&front_view(), options.size).unwrap();
    renderer.render_frame(&camera, &options, all_outputs()).unwrap();
    let statistics = renderer.statistics();
    assert_eq!(statistics.triangles, 4);
    assert!(statistics.stages.iter().any(|(name, time)| *name == "shade" && !time.is_zero()));
    let frame = renderer.render_frame(&camera, &options, Outputs::default()).unwrap();
    assert_eq!(frame, rastile::Frame::default());
}

#[test]
fn a_clone_shares_the_scene_and_draws_the_same() {
    let (mut renderer, options) =
        (Renderer::new(squares(AlphaMode::Blend)).unwrap(), plain_options(16, 16));
    let camera = renderer.scene().camera(&front_view(), options.size).unwrap();
    let image = renderer.render(&camera, &options).unwrap();
    let mut clone = renderer.clone();
    assert!(std::ptr::eq(clone.scene(), renderer.scene()));
    assert_eq!(clone.render(&camera, &options).unwrap(), image);
}

#[test]
fn cancelling_stops_a_frame_after_the_tile_that_is_under_way() {
    let (token, shaded) = (CancellationToken::default(), Arc::new(AtomicUsize::new(0)));
    let (mut scene, options) = (squares(AlphaMode::Opaque), plain_options(130, 130));
    let (own_token, counter) = (token.clone(), shaded.clone());
    let shader = move |_: &rastile::Fragment| {
        own_token.cancel();
        counter.fetch_add(1, Ordering::Relaxed);
        [1.0; 4]
    };
    scene.set_shader(.., shader).unwrap();
    let camera = scene.camera(&front_view(), options.size).unwrap();
    let mut renderer = Renderer::new(scene).unwrap();
    renderer.set_cancellation(token);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert!(matches!(pool.install(|| renderer.render(&camera, &options)), Err(Error::Cancelled)));
    assert!((1..=64 * 64).contains(&shaded.load(Ordering::Relaxed)));
    assert!(matches!(renderer.clone().render_ids(&camera, &options), Err(Error::Cancelled)));
    renderer.set_cancellation(CancellationToken::default());
    assert!(renderer.render(&camera, &options).unwrap().pixels().contains(&[255; 4]));
}

#[cfg(target_os = "linux")]
#[test]
fn a_picture_that_does_not_fit_in_memory_is_an_error() {
    let folder = crate::support::Folder::new();
    folder.write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    let script =
        r#"ulimit -v 1000000; exec "$0" render a.obj -o a.png --size 16384x16384 --threads 2"#;
    let output = std::process::Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_rastile")])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2), "{message}");
    assert!(message.contains("there is no memory for 1024 MiB more"), "{message}");
    assert!(!folder.path("a.png").exists());
}
