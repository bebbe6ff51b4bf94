//! The default camera shows the subject of a cloud, the right way up.

use glam::Vec3;
use rastile::{Axis, Scene, Viewpoint};

use super::writers::{dot_splat, gltf, ply, ply_as, sog, spz};
use super::{Splat, options, random_splats};
use crate::support::{Folder, draw, read};

fn is_up(scene: &Scene, axis: Axis) -> bool {
    let (mut viewpoint, size) = (Viewpoint::default(), options().size);
    let default = scene.camera(&viewpoint, size).unwrap();
    viewpoint.up = Some(axis);
    scene.camera(&viewpoint, size).unwrap() == default
}

fn warnings(scene: &Scene) -> Vec<String> {
    scene.view_warnings(&Viewpoint::default(), &options())
}

/// The Adobe extension that names an SPZ file's axes, after one that is unknown.
fn axes(system: u32) -> Vec<u8> {
    bytemuck::cast_slice(&[7, 4, 0, 0xADBE_0003, 4, system]).to_vec()
}

#[test]
fn each_format_has_its_usual_up_axis_unless_the_file_names_one() {
    let splats = random_splats(600, 0, 1);
    let cases = [
        ("a.ply", ply(&splats), Axis::NegativeY),
        ("a.ply", ply_as("ascii 1.0\ncomment Vertical Axis: z", &splats), Axis::Z),
        ("a.splat", dot_splat(&splats), Axis::NegativeY),
        ("a.sog", sog(2, &splats), Axis::NegativeY),
        ("a.spz", spz(3, &splats, &[]), Axis::Y),
        ("a.spz", spz(3, &splats, &axes(6)), Axis::NegativeY),
        ("a.spz", spz(4, &splats, &axes(12)), Axis::Z),
        ("a.glb", gltf(&splats).glb(), Axis::Y),
    ];
    for (name, bytes, up) in cases {
        let scene = read(name, bytes);
        assert!(
            is_up(&scene, up) && scene.warnings().is_empty() && warnings(&scene).is_empty(),
            "{name} {up}"
        );
    }
    assert!(read("a.spz", spz(4, &splats, &axes(8))).warnings()[0].contains("left-handed"));
}

#[test]
fn a_floor_overrules_a_habit_but_not_a_file_that_names_its_axis() {
    let mut splats = random_splats(600, 0, 2);
    splats.iter_mut().step_by(2).for_each(|splat| splat.center.y = 1.4 + splat.center.y * 0.01);
    let guessed = read("a.spz", spz(4, &splats, &[]));
    assert!(is_up(&guessed, Axis::NegativeY));
    assert_eq!(
        warnings(&guessed),
        ["the splats seem to stand on a floor, by which -y is up; --up changes that"]
    );
    assert!(is_up(&read("a.spz", spz(4, &splats, &axes(4))), Axis::Y));
    assert!(warnings(&read("a.ply", ply(&splats))).is_empty());
    // A room has a ceiling too.
    splats.iter_mut().skip(1).step_by(4).for_each(|splat| splat.center.y = -1.4);
    assert!(is_up(&read("a.ply", ply(&splats)), Axis::NegativeY));
}

#[test]
fn framing_leaves_out_the_background_and_floaters() {
    let (subject, mut splats) = (random_splats(3000, 0, 3), random_splats(300, 0, 4));
    splats.iter_mut().for_each(|splat| splat.center = splat.center.normalize() * 40.0);
    splats.push(Splat::disc([0.0, 2.9, 0.0], 0.1, [1.0; 3]));
    splats.extend(subject.iter().cloned());
    let scene = read("a.ply", ply(&splats));
    let (visible, all) = (scene.visible_bounds().unwrap(), scene.bounds().unwrap());
    assert!((1.4..1.9).contains(&visible.max[1]) && all.max[1] > 35.0, "{visible:?} {all:?}");
    assert!(
        warnings(&scene)[0]
            .starts_with("stray points far from the rest are left out of the framing: 30")
    );
    assert!(warnings(&read("a.ply", ply(&subject))).is_empty());
}

#[test]
fn a_place_is_framed_from_inside_but_a_long_subject_is_kept_whole() {
    let size_with = |place: &dyn Fn(Vec3) -> Vec3| {
        let mut splats = random_splats(3000, 0, 5);
        splats.iter_mut().step_by(3).for_each(|splat| splat.center = place(splat.center));
        read("a.ply", ply(&splats)).visible_bounds().unwrap().max[0]
    };
    assert!(size_with(&|center| center.normalize() * (2.5 + 3.0 * center.length())) < 2.5);
    assert!(size_with(&|center| center * Vec3::new(2.0, 0.3, 0.3) + Vec3::X * 4.0) > 6.5);
}

#[test]
fn one_splat_is_framed_by_its_size_wherever_it_is() {
    let picture = |center, radius| {
        let ball = Splat { scale: Vec3::splat(radius), ..Splat::disc(center, radius, [1.0; 3]) };
        draw(read("a.ply", ply(&[ball])), &Viewpoint::default(), &options())
    };
    let image = picture([0.0; 3], 1.0);
    let bright = image.pixels().iter().filter(|pixel| pixel[0] > 128).count();
    assert!((900..1300).contains(&bright), "{bright}");
    for (center, radius) in [([5e6, 3.0, -2e5], 1e-3), ([0.0; 3], 1e5)] {
        assert!(crate::support::difference(&picture(center, radius), &image) <= 1);
    }
}

#[test]
fn a_scene_file_stands_each_cloud_upright() {
    let folder = Folder::new();
    folder.write("a.ply", ply(&[Splat::disc([0.0, -2.0, 0.0], 0.1, [1.0; 3])]));
    let objects = "[{ model = 'a.ply' }, { model = 'a.ply', scale = 2, translate = [1, 0, 0] }]";
    let scene = folder.load("a.toml", format!("version = 1\nobject = {objects}"));
    let bounds = scene.bounds().unwrap();
    assert_eq!(
        (scene.splat_count(), bounds.min, bounds.max),
        (2, [0.0, 2.0, 0.0], [1.0, 4.0, 0.0])
    );
}
