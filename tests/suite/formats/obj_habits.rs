//! What particular exporters mean by the OBJ and MTL that they write.

use image::ImageFormat::Png;
use rastile::Scene;

use super::obj::{SQUARE, square_with};
use crate::support::{Folder, GREEN, difference, encode, letters, picture, quarters, read};

/// Checks that a guess was made in one warning, and gave the picture of the plainly written model.
fn assert_guessed(guessed: Scene, plain: Scene, word: &str) {
    let warnings = guessed.warnings();
    assert!(warnings.len() == 1 && warnings[0].contains(word), "{warnings:?}");
    assert_eq!(plain.warnings(), [""; 0]);
    assert!(difference(&picture(guessed), &picture(plain)) <= 1, "{word}");
}

fn with_library(folder: &Folder, library: &str, geometry: &str) -> Scene {
    folder.write("a.mtl", library);
    folder.load("a.obj", format!("mtllib a.mtl\nusemtl m\n{geometry}"))
}

fn whole_square() -> String {
    format!("{SQUARE}f 1/1 2/2 3/3 4/4\n")
}

#[test]
fn only_trimeshs_grey_does_not_tint_a_map() {
    let folder = Folder::new();
    folder.write("q.png", quarters(Png));
    let with = |statements: &str| square_with(&folder, &format!("{statements}\nmap_Kd q.png"));
    let rest = "Ks 0.40000000 0.40000000 0.40000000\nNs 1.00000000";
    let untinted = with(rest);
    assert_guessed(with(&format!("Ka .4 .4 .4\nKd .4 .4 .4\n{rest}")), untinted.clone(), "trimesh");
    let signed = "# https://github.com/mikedh/trimesh\n\nnewmtl m\nKd .4 .4 .4\nNs 9\nmap_Kd q.png";
    assert_guessed(with_library(&folder, signed, &whole_square()), with("Ns 9"), "trimesh");

    for colors in ["Kd .4 .4 .4", "Ka .5 .5 .5\nKd .5 .5 .5"] {
        let tinted = with(&format!("{colors}\n{rest}"));
        assert_eq!(tinted.warnings(), [""; 0]);
        assert!(difference(&picture(tinted), &picture(untinted.clone())) > 20, "{colors}");
    }
    let unmapped = square_with(&folder, &format!("Ka .4 .4 .4\nKd .4 .4 .4\n{rest}"));
    assert!(picture(unmapped) == picture(square_with(&folder, &format!("Kd .4 .4 .4\n{rest}"))));
}

#[test]
fn sketchups_colours_are_srgb_and_do_not_tint_a_map() {
    let folder = Folder::new();
    folder.write("q.png", quarters(Png));
    let header = "#\n## Alias OBJ Material File\n# Exported from SketchUp, (c) Trimble\n\nnewmtl m";
    let exported = |statements| {
        with_library(&folder, &format!("{header}\nKd 0.8 0.4 0.2\n{statements}"), &whole_square())
    };
    let linear = square_with(&folder, "Kd 0.6038 0.1329 0.0331");
    assert_guessed(exported(""), linear.clone(), "SketchUp");
    assert_guessed(exported("map_Kd q.png"), square_with(&folder, "map_Kd q.png"), "SketchUp");
    assert!(difference(&picture(exported("map_Kd gone.png")), &picture(linear)) <= 1);
    assert_eq!(square_with(&folder, "# Exported from SketchUp\nKd 0.8").warnings(), [""; 0]);
}

#[test]
fn d_0_is_opaque_only_if_it_would_hide_everything() {
    let folder = Folder::new();
    assert_guessed(square_with(&folder, "Kd 1 0 0\nd 0"), square_with(&folder, "Kd 1 0 0"), "d 0");
    let halves = format!("{SQUARE}f 1 2 3\nusemtl n\nf 1 3 4");
    let scene = with_library(&folder, "newmtl m\nd 0\nnewmtl n\nKd 1 0 0", &halves);
    assert_eq!(scene.warnings(), [""; 0]);
    let shown = letters(scene, 2, 2);
    assert!(shown.starts_with('r') && shown.ends_with('.'), "{shown}");
}

/// Green, with this alpha in its left and its right half.
fn half_clear(alphas: [u8; 2]) -> Vec<u8> {
    let pixels: Vec<_> = (0..32 * 32).map(|at| [0, 255, 0, alphas[at % 32 / 16]]).collect();
    encode(32, &pixels, Png)
}

#[test]
fn the_alpha_of_a_colour_map_is_opacity() {
    let folder = Folder::new();
    for alphas in [[255, 0], [102, 102]] {
        folder.write("leaf.png", half_clear(alphas));
        for options in ["", "-s 900 900"] {
            let map = format!("map_Kd {options} leaf.png");
            let stated = square_with(&folder, &format!("{map}\nmap_d {options} leaf.png"));
            assert_guessed(square_with(&folder, &map), stated, "alpha of map_Kd");
        }
    }
}

#[test]
fn an_alpha_that_is_not_meant_as_opacity_changes_nothing() {
    let folder = Folder::new();
    folder.write("solid.png", half_clear([255; 2]));
    folder.write("unused.png", half_clear([0; 2]));
    folder.write("atlas.png", half_clear([255, 0]));
    folder.write("white.png", encode(1, &[[255; 4]], Png));
    let libraries = [
        "newmtl m\nmap_Kd unused.png",
        "newmtl m\nmap_Kd -s 0.5 1 atlas.png",
        "# Blender 4.2 MTL File\nnewmtl m\nmap_Kd atlas.png",
        "newmtl m\nmap_Kd atlas.png\nmap_d white.png",
    ];
    for library in libraries {
        let scene = with_library(&folder, library, &whole_square());
        assert_eq!(scene.warnings(), [""; 0], "{library}");
        let solid = library.replace("unused", "solid").replace("atlas", "solid");
        assert!(picture(scene) == picture(with_library(&folder, &solid, &whole_square())));
    }
}

#[test]
fn a_texture_wins_over_vertex_colours() {
    let folder = Folder::new();
    folder.write("green.png", encode(1, &[GREEN], Png));
    let red = whole_square().replacen(" 0\n", " 0 1 0 0\n", 4);
    let mapped = "newmtl m\nmap_Kd green.png";
    assert_guessed(
        with_library(&folder, mapped, &red),
        with_library(&folder, mapped, &whole_square()),
        "vertex colours",
    );
    assert_eq!(letters(with_library(&folder, "newmtl m\nmap_Kd gone.png", &red), 1, 1), "r");
    assert_eq!(letters(with_library(&folder, "newmtl m\nKd 1 1 1", &red), 1, 1), "r");
}

/// A unit square at `x` with these comments between its vertices and its face.
fn tile(x: u32, color: &str, comments: &str) -> String {
    let corners = [(x, 0), (x + 1, 0), (x + 1, 1), (x, 1)];
    corners.map(|(x, y)| format!("v {x} {y} 0 {color}\n")).concat() + comments + "\nf -4 -3 -2 -1\n"
}

#[test]
fn zbrushs_comments_colour_the_vertices() {
    let painted =
        tile(0, "", "# The MRGB block follows\n#MRGB 00cc6633ffCC6633\n#MRGB 80cc6633ffcc6633")
            + &tile(1, "", &format!("#MRGB {}", "ff0000ff".repeat(4)));
    let scene = read("a.obj", painted);
    assert_eq!(scene.warnings(), [""; 0]);
    let written = tile(0, "204 102 51", "") + &tile(1, "0 0 255", "");
    assert!(picture(scene) == picture(read("a.obj", written)));

    let green = format!("#MRGB {}", "ff00ff00".repeat(4));
    assert_eq!(letters(read("a.obj", tile(0, "1 0 0", &green)), 1, 1), "r");
    let partly = read("a.obj", tile(0, "", "") + &tile(1, "", &green) + &tile(2, "", "#MRGB no"));
    assert!(partly.warnings()[0].contains("4 colours for 12 vertices"));
    assert_eq!(letters(partly, 3, 1), "wgw");
}

#[test]
fn zbrushs_colours_keep_their_order_across_a_large_file() {
    let count = 64 * 1500;
    let vertices: String =
        (0..count).map(|at| format!("v {} {} 0\n", at / 2, at % 2 * 24_000)).collect();
    let line = |color: &str| format!("#MRGB {}\n", color.repeat(64));
    let colors = line("ffff0000").repeat(750) + &line("ff0000ff").repeat(750);
    let faces = format!("f 1 47999 48000 2\nf 48001 {} {count} 48002\n", count - 1);
    assert_eq!(letters(read("a.obj", vertices + &colors + &faces), 2, 1), "rb");
}

#[test]
fn mixed_winding_shades_like_a_clean_mesh() {
    let roof =
        |face| read("a.obj", format!("v 0 1 0\nv 0 1 2\nv 3 0 0\nv -3 0 0\nf 1 2 3\n{face}"));
    assert_guessed(roof("f 1 2 4"), roof("f 2 1 4"), "winding");
}
