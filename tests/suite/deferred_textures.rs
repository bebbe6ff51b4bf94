//! Decoding only the textures that a picture needs.

use image::ImageFormat;
use rastile::{Error, Image, Loader, Options, Quality, Renderer, Size, Viewpoint};
use serde_json::json;

use crate::support::{Folder, Gltf, encode, front_view};

/// An image that is large enough to be deferred.
fn pattern(format: ImageFormat, least_alpha: u8) -> Vec<u8> {
    let pixel = |at: u32| [at, at / 256, at * at / 97, at / 40 * 255].map(|value| value as u8);
    let pixels = (0..256 * 256).map(pixel).map(|[r, g, b, a]| [r, g, b, a.max(least_alpha)]);
    encode(256, &Vec::from_iter(pixels), format)
}

/// A PNG whose chunks are intact, but whose header promises twice the rows that it has.
fn damaged() -> Vec<u8> {
    let mut png = pattern(ImageFormat::Png, 0);
    png[20..24].copy_from_slice(&512_u32.to_be_bytes());
    let mut crc = flate2::Crc::new();
    crc.update(&png[12..29]);
    png[29..33].copy_from_slice(&crc.sum().to_be_bytes());
    png
}

/// Squares from front to back, each with its colour map and its alpha mode.
fn layers(folder: &Folder, layers: &[(&[u8], &str)]) {
    let mut gltf = Gltf::new();
    for (number, (image, mode)) in layers.iter().enumerate() {
        let (square, texture) = (gltf.square(-0.3 * number as f32), gltf.texture(image));
        let pbr = json!({ "baseColorTexture": texture, "metallicFactor": 0 });
        gltf.show(square, json!({ "pbrMetallicRoughness": pbr, "alphaMode": mode }));
    }
    folder.write("a.glb", gltf.glb());
}

fn renderer(folder: &Folder, defers_textures: bool) -> Renderer {
    let mut loader = Loader::default();
    loader.defers_textures = defers_textures;
    Renderer::new(loader.load(folder.path("a.glb")).unwrap()).unwrap()
}

fn draw(renderer: &mut Renderer, viewpoint: &Viewpoint, side: u32) -> Result<Image, Error> {
    let mut options = Options::default();
    (options.size, options.quality) = (Size::new(side, side)?, Quality::Draft);
    renderer.render(&renderer.scene().camera(viewpoint, options.size)?, &options)
}

#[test]
fn a_picture_is_the_same_whichever_levels_were_kept_before_it() {
    let folder = Folder::new();
    let [holes, jpeg] = [pattern(ImageFormat::Png, 0), pattern(ImageFormat::Jpeg, 255)];
    layers(
        &folder,
        &[(&pattern(ImageFormat::Png, 90), "BLEND"), (&holes, "MASK"), (&jpeg, "OPAQUE")],
    );
    let [mut eager, mut deferred] = [false, true].map(|defers| renderer(&folder, defers));
    for side in [8, 40, 200] {
        let [expected, found] =
            [&mut eager, &mut deferred].map(|it| draw(it, &Viewpoint::default(), side).unwrap());
        assert!(found == expected, "{side}");
    }
}

#[test]
fn a_hidden_texture_is_never_decoded() {
    let folder = Folder::new();
    layers(&folder, &[(&pattern(ImageFormat::Jpeg, 255), "OPAQUE"), (&damaged(), "OPAQUE")]);
    let mut renderer = renderer(&folder, true);
    assert!(draw(&mut renderer, &front_view(), 32).is_ok());
    let error = draw(&mut renderer, &Viewpoint::default(), 32).unwrap_err();
    assert!(matches!(error, Error::DeferredTexture { .. }));
    assert!(error.to_string().contains("a.glb: images[1]: the image cannot be decoded"), "{error}");
}

#[test]
fn the_command_draws_a_model_without_a_texture_that_turns_out_to_be_damaged() {
    let folder = Folder::new();
    layers(&folder, &[(&damaged(), "OPAQUE")]);
    for command in ["render a.glb --size 32x32 -o a.png", "thumbnail a.glb b.png --side 32"] {
        let (_, reported) = folder.run(command, 0);
        assert!(
            reported.lines().count() == 1 && reported.contains("cannot be decoded"),
            "{reported}"
        );
    }
    let mut options = Options::default();
    options.size = Size::new(32, 32).unwrap();
    let scene = rastile::load(folder.path("a.glb")).unwrap();
    let expected = crate::support::draw(scene, &Viewpoint::default(), &options);
    assert!(folder.picture("a.png").into_raw() == expected.pixels().as_flattened());
}

#[test]
fn a_truncated_texture_is_reported_even_if_it_is_hidden() {
    let folder = Folder::new();
    for format in [ImageFormat::Png, ImageFormat::Jpeg] {
        let whole = pattern(format, 0);
        layers(&folder, &[(&whole, "OPAQUE"), (&whole[..whole.len() / 2], "OPAQUE")]);
        assert_eq!(renderer(&folder, true).scene().warnings().len(), 1);
    }
}
