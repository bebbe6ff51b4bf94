use super::{COUNT, assert_is_field, patched, point, points, range_of, scalar_names};
use crate::support::{read, refusal, sample_bytes};

/// A field's element in the prototype, its width in bits, and the stored values.
type Field = (String, usize, Vec<u64>);

fn doubles(name: &str, values: impl Iterator<Item = f64>) -> Field {
    (format!(r#"<{name} type="Float"/>"#), 64, values.map(f64::to_bits).collect())
}

fn integers(name: &str, bits: usize, values: impl Iterator<Item = u64>) -> Field {
    let most = (1_u64 << bits) - 1;
    (format!(r#"<{name} type="Integer" minimum="0" maximum="{most}"/>"#), bits, values.collect())
}

/// One scan. Each packet takes another number of bytes from each stream, so they end mid-value.
fn e57(fields: &[Field], count: usize, extra: &str) -> Vec<u8> {
    let pack = |(_, bits, values): &Field| {
        let mut bytes = vec![0; (bits * values.len()).div_ceil(8)];
        for bit in 0..bits * values.len() {
            bytes[bit / 8] |= ((values[bit / bits] >> (bit % bits)) as u8 & 1) << (bit % 8);
        }
        bytes
    };
    let mut streams = Vec::from_iter(fields.iter().map(pack));
    // The first packet is one that is to be ignored.
    let mut logical = [vec![0; 80], vec![2, 0, 7, 0, 9, 9, 9, 9]].concat();
    while streams.iter().any(|stream| !stream.is_empty()) {
        let take = |(number, stream): (usize, &mut Vec<u8>)| {
            Vec::from_iter(stream.drain(..stream.len().min(count / 3 + 37 * number)))
        };
        let pieces = Vec::from_iter(streams.iter_mut().enumerate().map(take));
        let length = (6 + 2 * pieces.len() + pieces.concat().len()).next_multiple_of(4);
        let head = [1, length - 1, pieces.len()].into_iter().chain(pieces.iter().map(Vec::len));
        let end = logical.len() + length;
        logical.extend(head.flat_map(|word| (word as u16).to_le_bytes()).chain(pieces.concat()));
        logical.resize(end, 0);
    }
    let prototype = String::from_iter(fields.iter().map(|field| field.0.as_str()));
    let xml = format!(
        r#"<e57Root><data3D><vectorChild>{extra}<points fileOffset="48" recordCount="{count}">
        <prototype type="Structure">{prototype}</prototype></points></vectorChild></data3D></e57Root>"#
    );
    let (start, pages) = (logical.len(), (logical.len() + xml.len()).div_ceil(1020));
    let numbers = [1, pages * 1024, start + start / 1020 * 4, xml.len(), 1024, 1, start - 48, 80];
    logical.splice(
        ..72,
        b"ASTM-E57".iter().copied().chain(numbers.iter().flat_map(|&it| (it as u64).to_le_bytes())),
    );
    logical.extend(xml.bytes());
    logical.resize(pages * 1020, 0);
    let crc = crc::Crc::<u32>::new(&crc::CRC_32_ISCSI);
    logical
        .chunks(1020)
        .flat_map(|page| [page, &crc.checksum(page).to_be_bytes()].concat())
        .collect()
}

fn cartesian(count: usize) -> Vec<Field> {
    let axis = |axis: usize| {
        let (name, least) = (["X", "Y", "Z"][axis], point(0).position[axis]);
        let element = format!(
            r#"<cartesian{name} type="ScaledInteger" minimum="-3" maximum="8000" scale="0.25" offset="{least}"/>"#
        );
        let stored = |number| ((point(number).position[axis] - least) * 4.0) as u64 + 3;
        (element, 13, (0..count).map(stored).collect())
    };
    (0..3).map(axis).collect()
}

#[test]
fn scans_are_moved_by_their_poses() {
    let scene = read("a", sample_bytes("field.e57"));
    assert_is_field(&scene, &["none", "intensity"]);
    assert_eq!((range_of(&scene, "scan"), scene.unit()), ([0.0, 1.0], Some("meter")));
}

#[test]
fn packed_fields_are_found_across_packets_and_runs() {
    let count = 33_333;
    let mut fields = cartesian(count);
    fields.push(integers("rowIndex", 17, 0..count as u64));
    fields.push((r#"<returnCount type="Integer" minimum="4" maximum="4"/>"#.into(), 0, Vec::new()));
    fields.push((r#"<note type="String"/>"#.into(), 8, vec![7; 99]));
    let scene = read("a.e57", e57(&fields, count, ""));
    let bounds = scene.bounds().unwrap();
    assert_eq!([bounds.min, bounds.max], [point(0).position, [500_009.5, 4_000_833.0, 102.5]]);
    assert_eq!(scalar_names(&scene), "rowIndex returnCount");
    assert_eq!(
        ["rowIndex", "returnCount"].map(|it| range_of(&scene, it)),
        [[0.0, 33_332.0], [4.0; 2]]
    );
}

#[test]
fn spherical_coordinates_are_converted_and_invalid_points_left_out() {
    let local = || {
        let offsets =
            points().map(|it| glam::DVec3::from(it.position) - glam::dvec3(5e5, 4e6, 98.0));
        offsets.chain([glam::DVec3::splat(50.0); 2])
    };
    let fields = [
        doubles("sphericalRange", local().map(|it| it.length())),
        doubles("sphericalAzimuth", local().map(|it| libm::atan2(it.y, it.x))),
        doubles("sphericalElevation", local().map(|it| libm::asin(it.z / it.length()))),
        integers("sphericalInvalidState", 2, [0; COUNT].into_iter().chain([1, 2])),
    ];
    let pose = "<pose><translation><x>5e5</x><y>4e6</y><z>98</z></translation></pose>";
    assert_is_field(&read("a.e57", e57(&fields, COUNT + 2, pose)), &["height"]);
}

#[test]
fn colours_follow_their_limits() {
    let names = ["colorRed", "colorGreen", "colorBlue"];
    let channel = |at: usize| points().map(move |point| u64::from(point.color[at]));
    let limit = |name| format!("<{name}Minimum/><{name}Maximum>1020</{name}Maximum>");
    let limits = format!("<colorLimits>{}</colorLimits>", names.map(limit).concat());
    for (colors, extra) in [
        ([0, 1, 2].map(|at| integers(names[at], 16, channel(at))), ""),
        ([0, 1, 2].map(|at| integers(names[at], 12, channel(at).map(|it| 4 * it))), &limits),
        ([0, 1, 2].map(|at| doubles(names[at], channel(at).map(|it| it as f64 / 255.0))), ""),
        ([0, 1, 2].map(|at| doubles(names[at], channel(at).map(|it| it as f64))), ""),
    ] {
        let fields = [cartesian(COUNT), colors.into()].concat();
        assert_is_field(&read("a.e57", e57(&fields, COUNT, extra)), &["none"]);
    }
}

#[test]
fn a_flagged_intensity_is_missing() {
    let flags = integers("isIntensityInvalid", 1, (0..COUNT as u64).map(|number| number / 150));
    let fields =
        [cartesian(COUNT), vec![flags, integers("intensity", 8, 0..COUNT as u64)]].concat();
    assert_eq!(range_of(&read("a.e57", e57(&fields, COUNT, "")), "intensity"), [0.0, 149.0]);
}

#[test]
fn damage_is_refused_with_its_cause() {
    let (fields, file) = (cartesian(COUNT), sample_bytes("field.e57"));
    let absurd = (r#"<intensity type="Integer" minimum="1" maximum="0"/>"#.into(), 0, Vec::new());
    for (file, message) in [
        (patched(&file, 1500, b"x"), "byte 1024: the page is damaged, for its checksum is wrong"),
        (
            file[..5000].to_vec(),
            "byte 5000: the file ends before the length that its header states",
        ),
        (e57(&fields, COUNT + 9, ""), "scan 0: its section holds fewer points than it states"),
        (e57(&fields, 1 << 40, ""), "are over the limit of 1000000000 (--max-triangles)"),
        (e57(&fields[..2], COUNT, ""), "the points have no Cartesian or spherical coordinates"),
        (
            e57(&[absurd].into_iter().chain(fields.clone()).collect::<Vec<_>>(), COUNT, ""),
            "below its minimum",
        ),
        (
            e57(&fields, COUNT, "<pose><rotation><w>one</w></rotation></pose>"),
            "'one' is not a valid number",
        ),
    ] {
        let found = refusal("a.e57", file);
        assert!(found.ends_with(message), "{found}");
    }
}
