//! Meshes with the cracks that rounding leaves are solids, and those with holes are not.

use glam::DVec3;
use rastile::{Renderer, Scene, Viewpoint};
use serde_json::json;

use crate::support::{Folder, Gltf, plain_options};

const FACES: [[usize; 4]; 6] =
    [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];

/// The faces of the unit cube. Each but the first is displaced by up to `crack`, in its own way.
fn faces(crack: f64) -> impl Iterator<Item = [DVec3; 4]> {
    (0..).zip(FACES).map(move |(number, face)| {
        let shift = DVec3::new(1.0, -0.7, 0.4) * crack * f64::from(number) / 5.0;
        face.map(|corner| DVec3::from([1, 2, 4].map(|bit| f64::from(corner & bit != 0))) + shift)
    })
}

fn obj(faces: impl Iterator<Item = [DVec3; 4]>, has_groups: bool) -> String {
    let mut text = String::new();
    for (number, face) in faces.enumerate() {
        text += &format!("o face{}\n", if has_groups { number } else { 0 });
        text.extend(face.map(|DVec3 { x, y, z }| format!("v {x:e} {y:e} {z:e}\n")));
        text += "f -4 -3 -2 -1\n";
    }
    text
}

/// The model with a corner cut out of it.
fn carved(folder: &Folder, name: &str, model: impl AsRef<[u8]>) -> Result<Scene, rastile::Error> {
    folder.write(name, model);
    let operands = format!("{{ model = '{name}' }}, {{ shape = 'box', translate = [1, 1, 1] }}");
    rastile::load(
        folder.write("a.toml", format!("version = 1\nobject = [{{ difference = [{operands}] }}]")),
    )
}

/// A view of the whole, and one of an edge that is so near that a crack would be many pixels wide.
fn depths(scene: Scene) -> Vec<f32> {
    let mut renderer = Renderer::new(scene).unwrap();
    let options = plain_options(32, 32);
    let views = [([3.0, 2.5, 2.0], [0.5; 3], 30.0), ([-1.0, -1.0, 0.4], [0.0, 0.0, 0.3], 0.01)];
    let depths = views.into_iter().flat_map(|(eye, target, fov)| {
        let mut viewpoint = Viewpoint::default();
        (viewpoint.eye, viewpoint.target, viewpoint.fov) = (Some(eye), Some(target), Some(fov));
        let camera = renderer.scene().camera(&viewpoint, options.size).unwrap();
        renderer.render_depth(&camera, &options).unwrap().distances().to_vec()
    });
    depths.collect()
}

#[track_caller]
fn assert_is_the_carved_cube(scene: Scene) {
    let expected = depths(carved(&Folder::new(), "a.obj", obj(faces(0.0), false)).unwrap());
    assert!(expected[32 * 32..].iter().all(|&depth| depth > 1.0));
    assert!(depths(scene).iter().zip(expected).all(|(found, depth)| (found - depth).abs() < 1e-3));
}

#[test]
fn a_cracked_operand_is_welded_so_that_nothing_leaks() {
    for (crack, has_groups) in [(2.7e-16, false), (1e-7, true), (2e-5, false), (2e-5, true)] {
        let model = obj(faces(crack), has_groups);
        assert_is_the_carved_cube(carved(&Folder::new(), "a.obj", model).unwrap());
    }
}

#[test]
fn faces_are_welded_across_the_transforms_of_their_nodes() {
    let mut gltf = Gltf::new();
    for (number, [a, b, c, d]) in (0..).zip(faces(1e-6)) {
        let (shift, scale) =
            (DVec3::splat(0.1 * f64::from(number)), [3.0, -0.7][number as usize % 2]);
        let corners = if scale > 0.0 { [a, b, c, d] } else { [a, d, c, b] };
        let local = corners.map(|corner| ((corner - shift) / scale).as_vec3().to_array());
        let attributes = json!({ "POSITION": gltf.floats(&local) });
        gltf.show(json!({ "attributes": attributes, "mode": 6 }), json!({}));
        gltf.json["nodes"][number as usize] =
            json!({ "mesh": number, "translation": shift.to_array(), "scale": ([scale; 3]) });
    }
    assert_is_the_carved_cube(carved(&Folder::new(), "a.glb", gltf.glb()).unwrap());
}

#[test]
fn a_hole_or_a_wide_gap_is_still_refused() {
    let models = [(obj(faces(1e-7).skip(1), false), 4), (obj(faces(1e-3), true), 24)];
    for (model, count) in models {
        let message = carved(&Folder::new(), "a.obj", model).unwrap_err().to_string();
        assert!(message.ends_with(&format!("this operand has {count} open edges")), "{message}");
    }
}

#[test]
fn an_open_operand_that_is_scaled_to_nothing_is_accepted() {
    let folder = Folder::new();
    folder.write("open.obj", obj(faces(0.0).take(1), false));
    let operands = "{ shape = 'box' }, { model = 'open.obj', scale = 0 }";
    let scene = folder.load("a.toml", format!("version = 1\n[[object]]\nunion = [{operands}]"));
    assert_eq!(scene.triangle_count(), 14);
}

#[test]
fn cracks_leave_caps_whole_and_make_no_lines() {
    let folder = Folder::new();
    // Each face is in strips, so the cracks are wide beside its triangles.
    let strips = |[a, b, c, d]: [DVec3; 4]| {
        (0..20).map(move |strip| {
            let [from, to] = [strip, strip + 1].map(|step| f64::from(step) / 20.0);
            [a.lerp(b, from), a.lerp(b, to), d.lerp(c, to), d.lerp(c, from)]
        })
    };
    let results = [0.0, 2e-5].map(|crack| {
        folder.write("cube.obj", obj(faces(crack), false));
        folder.run(
            "render cube.obj -o a.png --ids ids.npy --size 16x16 --clip-plane 0,0,-1,0.5 --cap",
            0,
        );
        let sheet = strips(faces(0.0).last().unwrap()).zip(0..);
        let shifted =
            |(strip, number): ([DVec3; 4], u32)| strip.map(|at| at + crack * f64::from(number % 2));
        folder.write("sheet.obj", obj(sheet.map(shifted), false));
        folder.run("render sheet.obj -o a.svg --size 16x16 --view front --ortho", 0);
        let objects = folder.array::<[i32; 2]>("ids.npy").1;
        let capped = objects.iter().filter(|&&[_, triangle]| triangle >= 12).count();
        (capped, String::from_utf8(folder.read("a.svg")).unwrap().matches('M').count())
    });
    assert!(results[0].0 > 20 && results[0].1 == 1, "{results:?}");
    assert_eq!(results[0], results[1]);
}
