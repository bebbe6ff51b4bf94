//! What the tests share: folders of files, loading, drawing, and running the binary.

mod gltf;

use std::fs;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use assert_cmd::Command;
pub use gltf::Gltf;
use rastile::{
    Antialiasing, Background, Environment, Image, Loader, Mesh, Options, Renderer, Scene, Side,
    Size, ToneMap, Vertices, Viewpoint,
};

pub const RED: [u8; 4] = [255, 0, 0, 255];
pub const GREEN: [u8; 4] = [0, 255, 0, 255];
pub const BLUE: [u8; 4] = [0, 0, 255, 255];
pub const WHITE: [u8; 4] = [255; 4];

/// A temporary folder.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn load(&self, name: &str, content: impl AsRef<[u8]>) -> Scene {
        rastile::load(self.write(name, content)).unwrap()
    }

    /// The binary, to be run in this folder with arguments that hold no spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rastile"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    /// Runs the binary, checks its exit status, and returns its standard output and error.
    pub fn run(&self, arguments: &str, status: i32) -> (String, String) {
        let output = self.command(arguments).output().unwrap();
        let [printed, reported] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert_eq!(output.status.code(), Some(status), "rastile {arguments}\n{printed}{reported}");
        (printed, reported)
    }

    /// Runs the binary under strace, and returns a line for each of these system calls.
    #[cfg(target_os = "linux")]
    pub fn trace(&self, calls: &str, arguments: &str) -> String {
        let log = tempfile::NamedTempFile::new().unwrap();
        let mut strace = Command::new("strace");
        strace.args(["-f", "-e", calls, "-o"]).arg(log.path()).arg(env!("CARGO_BIN_EXE_rastile"));
        strace.args(arguments.split_whitespace()).current_dir(self.0.path()).assert().success();
        fs::read_to_string(log).unwrap()
    }

    pub fn picture(&self, name: &str) -> image::RgbaImage {
        image::load_from_memory(&self.read(name)).unwrap().into_rgba8()
    }

    /// The header and the 4-byte elements of a `.npy` file.
    pub fn array<T: bytemuck::Pod>(&self, name: &str) -> (String, Vec<T>) {
        let bytes = self.read(name);
        let (header, data) =
            bytes.split_at(10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
        assert!(
            header.starts_with(b"\x93NUMPY\x01\x00")
                && header.len() % 64 == 0
                && header.ends_with(b"\n")
        );
        (
            String::from_utf8_lossy(&header[10..]).trim().to_owned(),
            bytemuck::pod_collect_to_vec(data),
        )
    }
}

pub fn sample_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name)
}

pub fn sample(name: &str) -> String {
    fs::read_to_string(sample_path(name)).unwrap()
}

pub fn sample_bytes(name: &str) -> Vec<u8> {
    fs::read(sample_path(name)).unwrap()
}

/// Reads a model as if it lay among the samples.
pub fn try_read(name: &str, content: impl AsRef<[u8]>) -> Result<Scene, rastile::Error> {
    Loader::default().read(content.as_ref(), sample_path(name))
}

pub fn read(name: &str, content: impl AsRef<[u8]>) -> Scene {
    try_read(name, content).unwrap()
}

/// The message that a model is refused with, after the file's name.
pub fn refusal(name: &str, content: impl AsRef<[u8]>) -> String {
    let message = try_read(name, content).expect_err("the model was accepted").to_string();
    message.split_once(&format!("{name}: ")).expect("the file is not named").1.to_owned()
}

/// One sample a pixel, on black, with no light but the file's, no shadows and no tone mapping.
pub fn plain_options(width: u32, height: u32) -> Options {
    let mut options = Options::default();
    options.size = Size::new(width, height).unwrap();
    options.antialiasing = Antialiasing::None;
    options.background = Background::Color([0; 3]);
    options.environment = Environment::None;
    options.tone_map = ToneMap::None;
    options.shadows = rastile::Switch::Off;
    options
}

/// From -1 to 1, facing +Z, with a texture upright on it.
pub fn square() -> Mesh {
    let corners = [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]];
    let uvs = [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]];
    Mesh::triangles(Vertices::new(&corners).with_uvs(&uvs), &[0, 1, 2, 0, 2, 3]).unwrap()
}

pub fn own_camera() -> Viewpoint {
    let mut viewpoint = Viewpoint::default();
    viewpoint.camera = Some("0".into());
    viewpoint
}

pub fn front_view() -> Viewpoint {
    let mut viewpoint = Viewpoint::default();
    (viewpoint.side, viewpoint.orthographic) = (Some(Side::Front), Some(true));
    viewpoint
}

pub fn draw(scene: Scene, viewpoint: &Viewpoint, options: &Options) -> Image {
    let camera = scene.camera(viewpoint, options.size).unwrap();
    Renderer::new(scene).unwrap().render(&camera, options).unwrap()
}

fn small_options() -> Options {
    let mut options = Options::default();
    (options.size, options.background) = (Size::new(48, 48).unwrap(), Background::Transparent);
    options
}

/// A small picture with the default camera and light, which must show something.
pub fn picture(scene: Scene) -> Image {
    let image = draw(scene, &Viewpoint::default(), &small_options());
    assert!(image.pixels().iter().any(|pixel| pixel[3] > 0), "the picture is blank");
    image
}

/// The greatest difference between two pictures in any premultiplied channel.
pub fn difference(a: &Image, b: &Image) -> u32 {
    let premultiplied =
        |pixel: &[u8; 4]| pixel.map(|channel| u32::from(channel) * u32::from(pixel[3]) / 255);
    let pairs =
        a.pixels().iter().flat_map(premultiplied).zip(b.pixels().iter().flat_map(premultiplied));
    pairs.map(|(a, b)| a.abs_diff(b)).max().unwrap()
}

/// The front view as rows of letters: the strongest of `r`, `g` and `b`, `w` for a grey, and `.`
/// for nothing. Each letter is the middle of one cell of a grid.
pub fn letters(scene: Scene, columns: u32, rows: u32) -> String {
    const CELL: u32 = 24;
    let mut options = small_options();
    options.size = Size::new(columns * CELL, rows * CELL).unwrap();
    let image = draw(scene, &front_view(), &options);
    let letter = |column: u32, row: u32| match image.pixels()
        [((row * CELL + CELL / 2) * columns * CELL + column * CELL + CELL / 2) as usize]
    {
        [.., 0] => '.',
        [r, g, b, _] if r.saturating_sub(g.max(b)) > 40 => 'r',
        [r, g, b, _] if g.saturating_sub(r.max(b)) > 40 => 'g',
        [r, g, b, _] if b.saturating_sub(r.max(g)) > 40 => 'b',
        _ => 'w',
    };
    let lines: Vec<String> =
        (0..rows).map(|row| (0..columns).map(|column| letter(column, row)).collect()).collect();
    lines.join("/")
}

pub fn encode(width: u32, pixels: &[[u8; 4]], format: image::ImageFormat) -> Vec<u8> {
    let image =
        image::RgbaImage::from_raw(width, pixels.len() as u32 / width, pixels.concat()).unwrap();
    let mut bytes = Cursor::new(Vec::new());
    match format {
        image::ImageFormat::Jpeg => {
            image::DynamicImage::from(image).into_rgb8().write_to(&mut bytes, format)
        }
        _ => image.write_to(&mut bytes, format),
    }
    .unwrap();
    bytes.into_inner()
}

/// An image whose quarters read "rg/bw".
pub fn quarters(format: image::ImageFormat) -> Vec<u8> {
    let pixels: Vec<_> = (0..32 * 32)
        .map(|index| [RED, GREEN, BLUE, WHITE][index / 512 * 2 + index % 32 / 16])
        .collect();
    encode(32, &pixels, format)
}

pub fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in entries {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
