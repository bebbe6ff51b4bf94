//! The materials extension. Each expected colour is worked out from the specification's formulas.

use image::ImageFormat;
use rastile::{Antialiasing, Background, Image, Options, Scene, Size, Switch};

use super::{model, squares};
use crate::support::{BLUE, GREEN, RED, WHITE, draw, encode, front_view, read, zip};

const SIDE: u32 = 128;
const BLACK: [u8; 4] = [0, 0, 0, 255];
const CLEAR: [u8; 4] = [0; 4];
/// The entries 0 to 3 at the corners of a square, from the lower left around.
const AROUND: [&str; 2] = [r#"p1="0" p2="1" p3="2""#, r#"p1="0" p2="2" p3="3""#];

/// A unit square with the first entry of group 9, or with the entries that `triangles` name. Each
/// of the `images` is two texels wide, and is called by its number.
fn square(groups: &str, triangles: [&str; 2], images: &[&[[u8; 4]]]) -> Scene {
    let object =
        format!(r#"<object id="10" pid="9" pindex="0">{}</object>"#, squares(&[triangles]));
    let text = model(&format!("{groups}{object}"), r#"<item objectid="10"/>"#);
    let images: Vec<_> = images.iter().map(|texels| encode(2, texels, ImageFormat::Png)).collect();
    let images = ["0.png", "1.png"].into_iter().zip(images.iter().map(Vec::as_slice));
    let entries: Vec<_> = images.chain([("3D/3dmodel.model", text.as_bytes())]).collect();
    read("a.3mf", zip(&entries))
}

fn bases(id: u32, colors: &str) -> String {
    let entry = |color| format!(r##"<base name="a" displaycolor="#{color}"/>"##);
    let entries: String = colors.split(' ').map(entry).collect();
    format!(r#"<basematerials id="{id}">{entries}</basematerials>"#)
}

fn colors(id: u32, colors: &str) -> String {
    let entry = |color| format!(r##"<m:color color="#{color}"/>"##);
    let entries: String = colors.split(' ').map(entry).collect();
    format!(r#"<m:colorgroup id="{id}">{entries}</m:colorgroup>"#)
}

/// A group whose four entries go around the part of the plane from `low` to `high`.
fn texture(id: u32, image: u32, attributes: &str, [low, high]: [i32; 2]) -> String {
    let entry = |[u, v]: [i32; 2]| format!(r#"<m:tex2coord u="{u}" v="{v}"/>"#);
    let entries = [[low, low], [high, low], [high, high], [low, high]].map(entry).concat();
    format!(
        r#"<m:texture2d id="2{id}" path="/{image}.png" {attributes}/>
        <m:texture2dgroup id="{id}" texid="2{id}">{entries}</m:texture2dgroup>"#
    )
}

/// Group 9, with four entries. In `indices`, `n` stands for the entry's number.
fn layers(groups: &str, methods: &str, indices: &str) -> String {
    let entry = |number| format!(r#"<m:multi pindices="{}"/>"#, indices.replace('n', number));
    let entries = ["0", "1", "2", "3"].map(entry).concat();
    format!(
        r#"<m:multiproperties id="9" pids="{groups}" blendmethods="{methods}">{entries}</m:multiproperties>"#
    )
}

fn front(scene: Scene) -> Image {
    let mut options = Options::default();
    (options.size, options.background) = (Size::new(SIDE, SIDE).unwrap(), Background::Transparent);
    (options.antialiasing, options.shadows) = (Antialiasing::None, Switch::Off);
    draw(scene, &front_view(), &options)
}

/// Checks points of a square, from its lower left, against squares of one plain colour.
#[track_caller]
fn assert_colors(scene: Scene, expected: &[([f32; 2], &str)]) {
    assert_eq!((scene.triangle_count(), scene.warnings()), (2, &[][..]));
    let image = front(scene);
    let middle_row = &image.pixels()[(SIDE * SIDE / 2) as usize..][..SIDE as usize];
    let width = middle_row.iter().filter(|pixel| pixel[3] > 0).count() as f32;
    let place = |share: f32| (SIDE as f32 / 2.0 + (share - 0.5) * width) as usize;
    for &([x, y], color) in expected {
        let index = place(1.0 - y) * SIDE as usize + place(x);
        let found = image.pixels()[index];
        let wanted = front(square(&colors(9, color), ["", ""], &[])).pixels()[index];
        let is_close = (0..4).all(|channel| found[channel].abs_diff(wanted[channel]) <= 4);
        assert!(is_close, "at {x}, {y}: {found:?} is not {wanted:?}, which #{color} gives");
    }
}

#[track_caller]
fn assert_uniform(groups: &[String], expected: &str) {
    assert_colors(square(&groups.concat(), ["", ""], &[]), &[([0.3, 0.6], expected)]);
}

#[test]
fn layers_are_mixed_or_multiplied_in_linear_light() {
    // Half of the light is 0xBC in sRGB, and the square of 0x80 is 0x3D.
    let lower = || colors(1, "FF0080");
    assert_uniform(&[lower(), colors(2, "00FF8080"), layers("1 2", "", "0 0")], "BBBC80");
    assert_uniform(&[lower(), colors(2, "80FF80"), layers("1 2", "multiply", "")], "80003D");
    let three =
        [lower(), colors(2, "0000FF"), colors(3, "FFFF80"), layers("1 2 3", "mix multiply", "0")];
    assert_uniform(&three, "000080");
}

#[test]
fn layers_are_joined_before_they_are_mixed_over_a_material() {
    // The method between the material and the next layer is not used.
    assert_uniform(
        &[bases(1, "FF0000"), colors(2, "00FF00"), layers("1 2", "multiply", "")],
        "00FF00",
    );
    // The product is green with an alpha of a half, and leaves the material's red as it is.
    let product = layers("1 2 3", "mix multiply", "");
    assert_uniform(
        &[bases(1, "FF0000"), colors(2, "00FFFF"), colors(3, "00FF0080"), product],
        "BBBC00",
    );
}

#[test]
fn alpha_counts_only_in_upper_layers_and_in_a_base_material_alone() {
    assert_uniform(&[colors(9, "2060C040")], "2060C0");
    assert_uniform(
        &[colors(1, "2060C040"), colors(2, "FFFFFF00"), layers("1 2", "", "")],
        "2060C0",
    );
    let clear_red = [255, 0, 0, 10];
    let alone = square(&texture(9, 0, "", [0, 1]), AROUND, &[&[clear_red; 2]]);
    assert_colors(alone, &[([0.5, 0.4], "FF0000")]);

    let translucent = front(square(&bases(9, "2060C080"), ["", ""], &[]));
    let alpha = translucent.pixels().iter().map(|pixel| pixel[3]).max().unwrap();
    assert!((120..140).contains(&alpha), "{alpha}");
}

#[test]
fn composites_mix_their_base_materials_by_their_shares() {
    for (values, expected) in [
        ("1 0", "0000FF"),
        ("0.2", "0000FF"),
        ("0.1 0.1 0.8", "BC00BC"),
        ("0 0", "BC00BC"),
        ("0.25 0.75", "E10089"),
    ] {
        let composite = format!(
            r#"<m:compositematerials id="9" matid="1" matindices="2 0"><m:composite values="{values}"/>
            </m:compositematerials>"#
        );
        assert_uniform(&[bases(1, "FF0000 00FF00 0000FF"), composite], expected);
    }
}

#[test]
fn gradients_are_linear_in_srgb() {
    let ramp = square(&colors(9, "000000 FFFFFF FFFFFF 000000"), AROUND, &[]);
    assert_colors(
        ramp,
        &[([0.25, 0.1], "404040"), ([0.5, 0.9], "808080"), ([0.75, 0.5], "BFBFBF")],
    );

    // One triangle has a gradient of three colours, and the other is plain.
    let groups = colors(9, "FF0000 00FF00 0000FF 808040");
    let mixed = square(&groups, [AROUND[0], r#"p1="3""#], &[]);
    assert_eq!(mixed.object_count(), 1);
    assert_colors(mixed, &[([0.75, 0.25], "408040"), ([0.2, 0.8], "808040")]);
}

#[test]
fn the_first_entry_covers_a_triangle_that_lacks_either_of_the_others() {
    let scene =
        square(&colors(9, "FF0000 00FF00 0000FF"), [r#"p1="1" p2="2""#, r#"p1="2" p3="0""#], &[]);
    assert_colors(scene, &[([0.9, 0.1], "00FF00"), ([0.1, 0.9], "0000FF")]);
    let without_first = square(&colors(9, "FF0000 00FF00"), [r#"p2="1" p3="1""#; 2], &[]);
    assert_colors(without_first, &[([0.9, 0.5], "FF0000")]);
}

#[test]
fn the_filter_and_the_tile_styles_are_followed() {
    let tiled = |attributes: &str| {
        let groups = texture(9, 0, &format!(r#"filter="nearest" {attributes}"#), [-1, 2]);
        square(&groups, AROUND, &[&[RED, BLUE]])
    };
    // The first two points are just to either side of the image's middle.
    let expected = |left, right| {
        [([0.48, 0.3], "FF0000"), ([0.52, 0.3], "0000FF"), ([0.3, 0.6], left), ([0.95, 0.6], right)]
    };
    assert_colors(tiled(""), &expected("0000FF", "0000FF"));
    assert_colors(tiled(r#"tilestyleu="mirror""#), &expected("FF0000", "FF0000"));
    assert_colors(tiled(r#"tilestyleu="clamp""#), &expected("FF0000", "0000FF"));
    assert_colors(tiled(r#"tilestyleu="none""#), &expected("FF0000", "0000FF"));
}

#[test]
fn a_decal_shows_the_layer_below_through_its_alpha() {
    let decal = [CLEAR, RED, [255, 0, 0, 128], CLEAR];
    for lower in [bases(1, "0000FF"), colors(1, "0000FF")] {
        let groups =
            [lower, texture(2, 0, r#"filter="nearest""#, [0, 2]), layers("1 2", "", "0 n")];
        assert_colors(
            square(&groups.concat(), AROUND, &[&decal]),
            &[([0.1, 0.9], "0000FF"), ([0.9, 0.4], "FF0000"), ([0.6, 0.1], "BC00BB")],
        );
    }
}

#[test]
fn an_upper_texture_that_does_not_tile_is_clear_outside_its_image() {
    let decal = texture(2, 0, r#"tilestyleu="none" tilestylev="none""#, [-1, 2]);
    let groups = [bases(1, "0000FF"), decal, layers("1 2", "", "0 n")];
    assert_colors(
        square(&groups.concat(), AROUND, &[&[GREEN; 2]]),
        &[([0.36, 0.64], "00FF00"), ([0.3, 0.5], "0000FF"), ([0.5, 0.95], "0000FF")],
    );
}

#[test]
fn a_texture_may_lie_below_a_colour_or_another_texture() {
    let lower = || texture(1, 0, r#"filter="nearest""#, [0, 1]);
    let tinted = [lower(), colors(2, "80FF00"), layers("1 2", "multiply", "n 0")];
    assert_colors(
        square(&tinted.concat(), AROUND, &[&[RED, WHITE]]),
        &[([0.2, 0.5], "800000"), ([0.8, 0.5], "80FF00")],
    );
    // The upper image is green in its top half. It lies like the lower one, or repeats twice.
    let images: [&[_]; 2] = [&[RED, BLUE], &[GREEN, GREEN, CLEAR, CLEAR]];
    for (repeats, [first, second]) in [(1, ["FF0000", "00FF00"]), (2, ["00FF00", "0000FF"])] {
        let upper = texture(2, 1, r#"filter="nearest""#, [0, repeats]);
        assert_colors(
            square(&[lower(), upper, layers("1 2", "", "n n")].concat(), AROUND, &images),
            &[
                ([0.2, 0.1], "FF0000"),
                ([0.2, 0.4], first),
                ([0.8, 0.6], second),
                ([0.8, 0.9], "00FF00"),
            ],
        );
    }
}

#[test]
fn gradients_are_interpolated_before_they_are_blended() {
    let ramp = || colors(1, "000000 FFFFFF FFFFFF 000000");
    let stripes = texture(2, 0, r#"filter="nearest""#, [0, 1]);
    let groups = [ramp(), stripes, layers("1 2", "multiply", "n n")];
    assert_colors(
        square(&groups.concat(), AROUND, &[&[GREEN, GREEN, WHITE, BLACK]]),
        &[([0.25, 0.8], "004000"), ([0.25, 0.2], "404040"), ([0.75, 0.2], "000000")],
    );
    let fading = colors(2, "FF000000 FF0000FF FF0000FF FF000000");
    let groups = [ramp(), fading, layers("1 2", "", "n n")];
    assert_colors(square(&groups.concat(), AROUND, &[]), &[([0.5, 0.3], "CD5C5C")]);
}

#[test]
fn a_layer_whose_image_is_missing_is_left_out_with_a_warning() {
    let groups = [bases(1, "0000FF"), texture(2, 0, "", [0, 1]), layers("1 2", "", "0 n")];
    let scene = square(&groups.concat(), AROUND, &[]);
    assert!(matches!(scene.warnings(), [only] if only.starts_with("texture '/0.png': ")));
    assert!(front(scene) == front(square(&colors(9, "0000FF"), ["", ""], &[])));
}
