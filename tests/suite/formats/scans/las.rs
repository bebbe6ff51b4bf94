use rastile::{ColorBy, Error, Loader};

use super::{COUNT, assert_is_field, colored_by, patched, point, range_of, scalar_names};
use crate::support::{Folder, read, refusal, sample_bytes};

const LENGTHS: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
const COLORS: [usize; 11] = [0, 0, 20, 28, 0, 28, 0, 30, 30, 0, 30];

struct Las {
    format: usize,
    count: usize,
    /// Widens a channel of the point with this number.
    widen: fn(usize, u8) -> u16,
    /// The descriptors of two extra bytes, which hold the point's number.
    extra_bytes: Vec<u8>,
}

impl Las {
    fn new(format: usize) -> Self {
        Self {
            format,
            count: COUNT,
            widen: |_, byte| u16::from(byte) * 257,
            extra_bytes: Vec::new(),
        }
    }

    fn bytes(&self) -> Vec<u8> {
        let (is_wide, length) = (self.format >= 6, LENGTHS[self.format] + 2);
        let mut file = vec![0; if is_wide { 375 } else { 227 } + 54];
        let vlr = file.len() - 54;
        let mut put =
            |start: usize, bytes: &[u8]| file[start..][..bytes.len()].copy_from_slice(bytes);
        put(0, b"LASF");
        put(24, &[1, if is_wide { 4 } else { 2 }]);
        put(94, &(vlr as u16).to_le_bytes());
        put(96, bytemuck::bytes_of(&[(vlr + 54 + self.extra_bytes.len()) as u32, 1]));
        put(104, &[self.format as u8, length as u8]);
        put(if is_wide { 247 } else { 107 }, &(self.count as u32).to_le_bytes());
        put(131, bytemuck::bytes_of(&[0.01, 0.01, 0.01, 5e5, 0.0, 0.0_f64]));
        put(vlr + 2, b"LASF_Spec");
        put(vlr + 18, bytemuck::bytes_of(&[4, self.extra_bytes.len() as u16]));
        file.extend(&self.extra_bytes);
        for number in 0..self.count {
            let (point, mut record) = (point(number), vec![0; length]);
            let mut put =
                |start: usize, bytes: &[u8]| record[start..][..bytes.len()].copy_from_slice(bytes);
            let [x, y, z] = point.position;
            put(0, bytemuck::bytes_of(&[x - 5e5, y, z].map(|value| (value * 100.0) as i32)));
            put(12, &point.intensity.to_le_bytes());
            // The second return of three, with flags beside the class.
            let class = point.class;
            put(14, &if is_wide { [0x32, 0xFF, class] } else { [0xDA, 0xE0 | class, 0xF6] });
            if COLORS[self.format] > 0 {
                put(
                    COLORS[self.format],
                    bytemuck::bytes_of(&point.color.map(|it| (self.widen)(number, it))),
                );
            }
            put(length - 2, &(number as u16).to_le_bytes());
            file.extend(record);
        }
        file
    }
}

fn descriptor(name: &str, kind: u8, options: u8) -> Vec<u8> {
    let descriptor = patched(&patched(&[0; 192], 2, &[kind, options]), 4, name.as_bytes());
    let descriptor = patched(&descriptor, 40, &199_u64.to_le_bytes());
    patched(&patched(&descriptor, 112, &0.5_f64.to_le_bytes()), 136, &10_f64.to_le_bytes())
}

#[test]
fn every_point_format_gives_the_same_points() {
    for format in 0..=10 {
        let scene = read("a.las", Las::new(format).bytes());
        let own = if COLORS[format] > 0 { "none" } else { "intensity" };
        assert_is_field(&scene, &[own, "classification"]);
        let returns = ["return_number", "number_of_returns"].map(|name| range_of(&scene, name));
        assert_eq!((returns, scene.warnings()), ([[2.0; 2], [3.0; 2]], &[][..]), "{format}");
    }
}

#[test]
fn another_writers_file_keeps_the_detail_of_its_times() {
    let scene = read("a", sample_bytes("field.las"));
    assert_is_field(&scene, &["none", "intensity", "height"]);
    assert_eq!(range_of(&scene, "gps_time"), [3e8, 3e8 + 199.0 / 64.0]);
    assert_eq!(
        scene.camera(&Default::default(), Default::default()).unwrap().up(),
        [0.0, 0.0, 1.0]
    );
}

#[test]
fn colours_may_be_bytes_or_be_widened_either_way() {
    let widenings: [fn(usize, u8) -> u16; 2] =
        [|_, byte| byte.into(), |_, byte| u16::from(byte) << 8];
    for widen in widenings {
        assert_is_field(&read("a.las", Las { widen, ..Las::new(2) }.bytes()), &["none"]);
    }
    let black = read("a.las", Las { widen: |_, _| 0, ..Las::new(2) }.bytes());
    assert!(colored_by(&black, "auto") == colored_by(&black, "intensity"));
}

#[test]
fn a_dark_part_of_a_file_is_not_taken_for_bytes() {
    let with = |widen| read("a.las", Las { count: 3000, widen, ..Las::new(2) }.bytes());
    let dark = with(|number, byte| if number < 2048 { (byte / 2).into() } else { 60_000 });
    let black = with(|number, _| if number < 2048 { 0 } else { 60_000 });
    assert!(colored_by(&dark, "none") == colored_by(&black, "none"));
}

#[test]
fn extra_bytes_are_scalars() {
    let with = |extra_bytes| read("a.las", Las { extra_bytes, ..Las::new(6) }.bytes());
    assert_eq!(range_of(&with(descriptor("echo width", 3, 0)), "echo width"), [0.0, 199.0]);
    assert_eq!(range_of(&with(descriptor("width", 3, 0b11001)), "width"), [10.0, 109.0]);
    assert!(scalar_names(&with(descriptor("pair", 11, 0))).ends_with("gps_time pair_0 pair_1"));
    let skipping = with([descriptor("", 0, 1), descriptor("high", 1, 0)].concat());
    assert_eq!(range_of(&skipping, "high"), [0.0; 2]);
    assert!(
        with(descriptor("long", 10, 0)).warnings()[0].starts_with("the extra bytes do not match")
    );
}

#[test]
fn a_large_file_reads_alike_from_disk_and_keeps_only_what_is_shown() {
    let bytes = Las { count: 40_000, ..Las::new(3) }.bytes();
    let path = Folder::new();
    let path = path.write("a.las", &bytes);
    let load = |color_by: Option<&str>| {
        let mut loader = Loader::default();
        loader.color_by = color_by.map(ColorBy::from);
        loader.load(&path).unwrap()
    };
    let (all, piped) = (load(None), read("a.las", &bytes));
    assert_eq!(
        (all.point_count(), all.bounds(), all.scalars()),
        (40_000, piped.bounds(), piped.scalars())
    );
    assert_eq!(all.bounds().unwrap().max, [500_009.5, 4_000_999.5, 102.5]);
    let kept = ["auto", "height", "Classification"].map(|name| scalar_names(&load(Some(name))));
    assert_eq!(kept, ["", "", "classification"]);
    assert_eq!(load(Some("misspelt")).scalars(), all.scalars());
}

#[test]
fn a_false_header_is_refused_with_its_place() {
    let file = Las::new(6).bytes();
    for (start, bytes, message) in [
        (24, &[2][..], "byte 24: LAS 2.4 cannot be read"),
        (96, &[9, 0], "byte 96: the points cannot start at byte 9, inside the header"),
        (104, &[11], "byte 104: there is no point format 11"),
        (105, &[0], "byte 105: a record of point format 6 needs 30 bytes, not 0"),
        (131, &[0; 8], "byte 131: a scale of the coordinates is 0"),
        (254, &[255], "byte 6829: the file ends after 200 of its 18374686479671623880 points"),
    ] {
        let found = refusal("a.las", patched(&file, start, bytes));
        assert!(found.starts_with(message), "{found}");
    }
    assert_eq!(refusal("a.las", &file[..300]), "byte 300: the file ends inside its header");
    let mut loader = Loader::default();
    loader.limits.triangles = 199;
    assert!(matches!(loader.read(&file[..], "a.las"), Err(Error::Limit { .. })));
}

#[test]
fn what_the_header_miscounts_is_a_warning() {
    let file = Las::new(6).bytes();
    let warning = |file: Vec<u8>| read("a.las", file).warnings().concat();
    assert_eq!(
        warning(patched(&file, 247, &[150])),
        "50 records that the header does not count are left out"
    );
    let with_evlr =
        patched(&patched(&file, 235, &(file.len() as u64).to_le_bytes()), 243, &[255; 4]);
    for file in [patched(&file, 100, &[255; 4]), [with_evlr, vec![255; 60]].concat()] {
        assert!(warning(file).starts_with("a variable-length record does not fit"));
    }
}
