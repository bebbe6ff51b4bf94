//! What holds for the same scene in either format.

use rastile::{Format, Scene};

use super::{assert_bounds, posed};
use crate::support::{draw, front_view, own_camera, plain_options, read, sample, try_read, zip};

fn names() -> impl Iterator<Item = String> {
    let built = ["fbx", "dae"].into_iter().filter(|own| Format::from_extension(own).is_some());
    built.map(|extension| format!("flag.{extension}"))
}

fn flags() -> impl Iterator<Item = Scene> {
    // The content alone must give the format away.
    names().map(|name| read("flag", sample(&name)))
}

#[test]
fn names_units_and_clips_are_kept() {
    for flag in flags() {
        assert_eq!((flag.object_name(0), flag.material_name(0)), (Some("flag"), Some("cloth")));
        assert_eq!(
            (flag.triangle_count(), flag.unit(), flag.warnings()),
            (2, Some("meter"), &[][..])
        );
        assert_eq!(Vec::from_iter(flag.camera_names()), [Some("eye")]);
        let clips = flag.animations().into_iter().map(|own| (own.name.unwrap(), own.duration));
        assert_eq!(Vec::from_iter(clips), [("wave".into(), 2.0), ("lift".into(), 2.0)]);
    }
}

#[test]
fn a_joint_makes_a_whole_turn_between_two_keys_and_a_shape_blends() {
    for flag in flags() {
        assert_bounds(&flag, [0.0; 3], [2.0, 2.0, 0.0]);
        assert_bounds(&posed(&flag, "wave", 0.5), [0.0, 0.0, -1.0], [1.0, 2.0, 0.0]);
        assert_bounds(&posed(&flag, "wave", 1.5), [0.0; 3], [1.0, 2.0, 1.0]);
        assert_bounds(&posed(&flag, "lift", 0.5), [0.0; 3], [2.0, 2.0, 3.6]);
        // The shape comes first, so the joint turns the lifted corner from +Z to +X.
        assert_bounds(&posed(&flag, "all", 0.5), [0.0, 0.0, -1.0], [4.6, 2.0, 3.6]);
    }
}

#[test]
fn the_camera_frames_the_square_and_the_light_shows_its_colour() {
    for flag in flags() {
        let image = draw(flag, &own_camera(), &plain_options(8, 8));
        // From a distance of 2, a lens of 90 degrees sees twice the square's side.
        let is_lit = image.pixels().iter().map(|pixel| pixel[0] > 0);
        let expected = (0..64).map(|at| [at % 8, at / 8].iter().all(|own| (2..6).contains(own)));
        assert!(is_lit.eq(expected));
        let [red, green, ..] = image.pixels()[27];
        assert!(red.abs_diff(231) < 5 && green.abs_diff(89) < 5, "{red} {green}");
    }
}

#[test]
fn normals_turn_with_a_shape_that_has_none() {
    for flag in flags() {
        // The square leans by 60 degrees, so it gets half of the light: 0.4 is 170 in sRGB.
        let leaning = posed(&flag, "lift", 2.0 * 3_f64.sqrt() / 7.2);
        let red = draw(leaning, &front_view(), &plain_options(9, 9)).pixels()[40][0];
        assert!(red.abs_diff(170) < 8, "{red}");
    }
}

#[test]
fn a_file_that_ends_early_is_refused() {
    for name in names() {
        let whole = sample(&name);
        for length in (1..whole.trim_end().len()).step_by(7) {
            let refusal = try_read(&name, &whole[..length]).map(drop).expect_err(&whole[..length]);
            assert!(!refusal.to_string().contains(char::is_control));
        }
    }
}

#[test]
fn an_archive_gives_its_other_models_first() {
    for name in names() {
        let (flag, wedge) = (sample(&name), sample("wedge.stl"));
        let files = [(&*name, flag.as_bytes()), ("wedge.stl", wedge.as_bytes())];
        assert_eq!(read("a.zip", zip(&files[..1])).object_name(0), Some("flag"));
        assert_eq!(read("a.zip", zip(&files)).bounds(), read("a.stl", &wedge).bounds());
    }
}
