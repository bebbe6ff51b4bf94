use super::{COUNT, Point, assert_is_field, points, scalar_names};
use crate::support::{read, refusal, sample};

fn header(rgb_type: char, encoding: &str) -> String {
    format!(
        "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z _ rgb histogram intensity\nSIZE 8 8 4 1 4 1 2\n\
         TYPE F F F U {rgb_type} U U\nCOUNT 1 1 1 3 1 2 1\nWIDTH 67\nHEIGHT 3\nDATA {encoding}\n"
    )
}

fn packed(Point { color: [red, green, blue], .. }: &Point) -> u32 {
    u32::from_be_bytes([0, *red, *green, *blue])
}

/// The bytes of each field of each point. The last point is a hole in the grid.
fn fields() -> Vec<[Vec<u8>; 7]> {
    let hole = Point { position: [f64::NAN; 3], ..super::point(0) };
    let bytes = |point: Point| {
        let [x, y, z] = point.position;
        let [x, y] = [x, y].map(|value| value.to_le_bytes().into());
        // With its alpha, a colour can be a float's NaN.
        let (color, intensity) = (packed(&point) | 255 << 24, point.intensity.to_le_bytes());
        [
            x,
            y,
            (z as f32).to_le_bytes().into(),
            vec![9; 3],
            color.to_le_bytes().into(),
            vec![8; 2],
            intensity.into(),
        ]
    };
    points().chain([hole]).map(bytes).collect()
}

fn compressed(has_padding: bool) -> Vec<u8> {
    let (fields, columns) = (fields(), (0..7).filter(|&column| has_padding || column != 3));
    let data =
        Vec::from_iter(columns.flat_map(|at| fields.iter().flat_map(move |it| it[at].clone())));
    let literals =
        Vec::from_iter(data.chunks(32).flat_map(|run| [&[run.len() as u8 - 1], run].concat()));
    let sizes = [literals.len() as u32, data.len() as u32];
    [header('F', "binary_compressed").as_bytes(), bytemuck::bytes_of(&sizes), &literals].concat()
}

fn binary() -> Vec<u8> {
    [header('F', "binary").into_bytes(), fields().concat().concat()].concat()
}

fn ascii(rgb_type: char, spell: fn(u32) -> String) -> String {
    let row = |point: Point| {
        let [x, y, z] = point.position;
        format!("{x} {y} {z} {} 8 8 {}\n", spell(packed(&point)), point.intensity)
    };
    header(rgb_type, "ascii") + &String::from_iter(points().map(row)) + "nan nan nan 0 0 0 0\n"
}

#[test]
fn every_encoding_gives_the_same_points() {
    for file in [
        binary(),
        [binary(), vec![0; 999]].concat(),
        compressed(true),
        compressed(false),
        ascii('U', |bits| bits.to_string()).into(),
        ascii('F', |bits| bits.to_string()).replace('\n', "\r\n").into(),
        ascii('F', |bits| format!("{:e}", f32::from_bits(bits))).into(),
    ] {
        let scene = read("a", file);
        assert_is_field(&scene, &["none", "intensity"]);
        assert_eq!((&*scalar_names(&scene), scene.warnings()), ("intensity", &[][..]));
    }
}

#[test]
fn a_lone_channel_is_a_scalar() {
    assert_eq!(scalar_names(&read("a.pcd", sample("post.pcd").replace("intensity", "r"))), "r");
}

#[test]
fn a_faulty_file_is_refused_with_its_cause() {
    let (text, packed) = (sample("post.pcd"), compressed(true));
    for (old, new, message) in [
        ("POINTS 4", "POINTS 5", "the file ends after 4 of its 5 points"),
        ("1.5 0 0", "1.5 0", "line 13: each row must have 5 values, but this has 4"),
        ("x y z", "x y w", "the points do not have all of x, y and z"),
        ("4 4 2", "4 2", "header: SIZE, TYPE and COUNT must each have 5 entries, as FIELDS has"),
        ("4 4 2", "4 4 3", "header: field 'intensity': its TYPE and SIZE are no kind of number"),
        ("1 1 1 1 1", "1 1 1 1 1e18", "header: a point must have from 1 to 65536 values"),
        ("ascii", "zip", "line 11: 'zip' is not ascii, binary or binary_compressed"),
    ] {
        let found = refusal("a.pcd", text.replace(old, new));
        assert!(found.starts_with(message), "{found}");
    }
    assert!(refusal("a.pcd", &binary()[..999]).ends_with(&format!("of its {} points", COUNT + 1)));
    assert!(
        refusal("a.pcd", &packed[..999]).ends_with("the file ends inside its compressed points")
    );
    let first_byte = header('F', "binary_compressed").len() + 8;
    let damaged = super::patched(&packed, first_byte, &[0xE0]);
    assert!(refusal("a.pcd", damaged).ends_with("the compressed points are damaged"));
}
