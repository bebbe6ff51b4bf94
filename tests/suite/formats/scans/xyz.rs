use proptest::prelude::*;

use super::{COUNT, Point, assert_is_field, point, points, range_of, scalar_names};
use crate::support::{Folder, read, refusal, sample, seeded};

/// The field's rows. In `pattern`, x, y, z, i, r, g, b and n stand for its numbers and a row's own.
fn rows(pattern: &str) -> String {
    let row = |(number, point): (usize, Point)| {
        let cell = |letter: char| match ("xyz".find(letter), "rgb".find(letter)) {
            (Some(axis), _) => format!("{:.2}", point.position[axis]),
            (_, Some(channel)) => point.color[channel].to_string(),
            _ if letter == 'i' => point.intensity.to_string(),
            _ if letter == 'n' => number.to_string(),
            _ => letter.to_string(),
        };
        String::from_iter(pattern.chars().map(cell)) + "\n"
    };
    points().enumerate().map(row).collect()
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn a_table_reads_alike_however_it_was_saved(
        separator in prop::sample::select(vec![" ", "   ", "\t", ",", ", ", ";", " ; ", "|"]),
        ending in prop::sample::select(vec!["\n", "\r\n", "\r", "\n\n"]),
        title in prop::sample::select(vec!["", "Survey of 2 May 2024, site 7\n\n", "# 1 2 3\n"]),
        name in prop::sample::select(vec!["a.xyz", "a.pts", "a.csv", "a"]),
        [has_commas, has_quotes, has_mark, is_utf_16] in any::<[bool; 4]>(),
    ) {
        let quote = if has_quotes || (has_commas && separator.contains(',')) { "\"" } else { "" };
        let line = |cells: &[&str]| Vec::from_iter(cells.iter().map(|it| format!("{quote}{it}{quote}"))).join(separator);
        let body = rows(&line(&["x", "y", "z", "r", "g", "b", "i"])).replace('.', if has_commas { "," } else { "." });
        let header = line(&["X", "Y", "Z", "Red", "Green", "Blue", "Intensity"]);
        let text = format!("{}{title}{header}\n{body}", if has_mark { "\u{FEFF}" } else { "" }).replace('\n', ending);
        let bytes = if is_utf_16 { text.encode_utf16().flat_map(u16::to_le_bytes).collect() } else { text.into_bytes() };
        let scene = read(name, bytes);
        assert_is_field(&scene, &["none"]);
        prop_assert_eq!((range_of(&scene, "Intensity"), scene.warnings()), ([0.0, 59_700.0], &[][..]));
    }
}

#[test]
fn a_header_says_which_column_is_which() {
    for (header, pattern) in [
        ("//X Y Z R G B Intensity\n200", "x y z r g b i"),
        ("# intensity, z, y, x, r, g, b", "i z y x r g b"),
        ("# The units of x y z are metres\n# Columns: x y z intensity r g b", "x y z i r g b"),
        ("x [m] y [m] z [m] intensity red green blue", "x y z i r g b"),
        (",x,y,z,r,g,b,intensity", "n,x,y,z,r,g,b,i"),
        ("x y z r g b intensity", "Pn x y z r g b i"),
        ("Point;Northing;Easting;Elevation;r;g;b;intensity;Note", "Pn;y;x;z;r;g;b;i;OAK; OLD"),
        ("time,x,y,z,r,g,b,intensity,spare,", "2024-05-02 10:00,x,y,z,r,g,b,i,,"),
    ] {
        let scene = read("a.xyz", format!("{header}\n{}", rows(pattern)));
        assert_is_field(&scene, &["none", "intensity"]);
        // A comment's first word could be a title, which would shift all the names.
        let warns = scene.warnings().concat().starts_with("by a comment's words");
        assert_eq!(warns, header.starts_with("# intensity"), "{header}");
        assert_eq!(scene.warnings().len(), usize::from(warns), "{header}");
    }
    for pattern in ["\"x y z\"", "x y z;"] {
        assert_is_field(&read("a.xyz", rows(pattern)), &[]);
    }
    let joined = format!("x y z\n{}", rows("x y z")).repeat(2);
    assert_eq!(read("a.xyz", joined).point_count(), 2 * COUNT as u64);
    assert_eq!(read("a.xyz", format!("0,1,2\n{}", rows("x,y,z"))).point_count(), COUNT as u64);
}

#[test]
fn columns_without_names_are_guessed_aloud() {
    for (pattern, columns) in [
        ("x y z i", "x, y, z, intensity"),
        ("x y z r g b", "x, y, z, red, green, blue"),
        ("x y z i r g b", "x, y, z, intensity, red, green, blue"),
        ("x y z r g b i", "x, y, z, red, green, blue, intensity"),
        ("x y z 0 0.6 -0.8 r g b", "x, y, z, nx, ny, nz, red, green, blue"),
        ("x y z i 1 2", "x, y, z, intensity, column5, column6"),
        ("n x y z", "(skipped), x, y, z"),
        ("Pn,x,y,z,OAK", "(skipped), x, y, z, (skipped)"),
    ] {
        let scene = read("a.xyz", rows(pattern));
        assert_is_field(&scene, &[]);
        let warning = format!("no header names x, y and z, so the columns are read as {columns}");
        assert_eq!(scene.warnings(), [warning]);
    }
}

#[test]
fn pts_has_a_count_before_each_scan() {
    let text = rows("x y z i r g b");
    let (first, second) = text.split_at(text.match_indices('\n').nth(49).unwrap().0 + 1);
    let scene = read("a.pts", format!("50\n{first}150\n{second}"));
    assert_is_field(&scene, &["none", "intensity"]);
    assert_eq!((&*scalar_names(&scene), scene.warnings()), ("intensity", &[][..]));
    assert_eq!(
        read("a.pts", format!("200\n{first}")).warnings(),
        ["the file states 200 points, but has 50"]
    );
    assert_eq!(range_of(&read("a.pts", sample("post.pts")), "intensity"), [-1200.0, 2047.0]);
}

#[test]
fn missing_values_are_no_zeros() {
    let scene = read(
        "a.csv",
        "x,y,z,depth\n1,2,3,5\n2,3,4,\n3,4,5,NA\nnan,0,0,1\n#N/A,0,0,1\n1,,3,1\n4,5,6,7\n",
    );
    assert_eq!((scene.point_count(), range_of(&scene, "depth")), (4, [5.0, 7.0]));
    assert_eq!(scene.warnings(), ["3 of 7 rows lack a coordinate, and are left out"]);
}

#[test]
fn what_could_be_misread_is_refused() {
    for (text, message) in [
        ("1 2 3\n4 5 6\n7 8\n", "line 3: each row must have 3 values, but this has 2"),
        ("1 2 3\n4 5 6\n7 8 9 1\n", "line 3: each row must have 3 values, but this has 4"),
        ("1 2 3\n4 5 6\n7\n", "line 3: each row must have 3 values, but this has 1"),
        ("1 2x 3\n4 5 6\n7 8 9\n", "line 1: '2x' is not a number"),
        ("1.5;2.5;3\n1.5;2.5;4\n1,234;5;6\n", "line 3: '1,234' is not a number; write all numbers"),
        ("1.234,5;2.345,5;3,5\n", "line 1: '1.234,5' is not a number; write all numbers"),
        ("1 234,5;2 345,5;3,5;4;5;6\n", "line 1: '1 234,5' is not a number; write all numbers"),
        ("x,y,z\n1,5,2,5,3,5\n", "the header names 3 columns, but the rows have 6 values"),
        ("id x y z\n1 5 5 5 9\n2 6 6 6 9\n3 7 7 7 9\n4 8 8 8 9\n", "the header names 4 columns"),
        ("x y\n1 2\n3 4\n", "line 2: a point needs three numbers"),
        ("just words\n", "the file has no rows of numbers"),
    ] {
        let found = refusal("a.xyz", text);
        assert!(found.starts_with(message), "{text}: {found}");
    }
    assert!(
        refusal("notes.txt", "Dear all,\nthe sizes are\nnow 1 2 3\n")
            .starts_with("the file's format is unknown")
    );
}

#[test]
fn every_row_of_a_large_file_counts_once_and_has_its_line() {
    let row = |number| point(number).position.map(|value| format!("{value:.9}")).join(" ") + "\r\n";
    let (text, folder) = (String::from_iter((0..50_000).map(row)), Folder::new());
    // The rows are 50 bytes long, so the padding moves a run's start over a line's end.
    for padding in [24, 25, 26, 27, 28] {
        let scene = folder.load("a.xyz", " ".repeat(padding) + &text);
        assert_eq!((scene.point_count(), scene.bounds().unwrap().min), (50_000, point(0).position));
    }
    let error = rastile::load(folder.write("a.xyz", text + "1 2 three")).unwrap_err().to_string();
    assert!(error.ends_with("line 50001: 'three' is not a number"), "{error}");
}
