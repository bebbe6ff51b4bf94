//! Odd syntax is read, and what is broken is counted or refused.

use std::fmt::Write;

use super::writer::*;
use crate::support::{read, refusal, sample, try_read};

/// Adds records to a file.
fn with_records(file: &str, records: &str) -> String {
    file.replace("DATA;\n", &format!("DATA;\n{records}\n"))
}

#[test]
fn white_space_comments_and_case_do_not_matter() {
    let clean = part_file(&[&cylinder()]);
    let (header, data) = clean.split_once("DATA;").unwrap();
    let wrapped: Vec<_> =
        data.as_bytes().chunks(7).map(|line| str::from_utf8(line).unwrap()).collect();
    for text in [
        format!("{header}DATA;{}", wrapped.join("\r\n")),
        format!("/* first */\n{header}DATA;{}", data.replace(',', " /* it's; #1=( */ ,\t")),
        clean.to_lowercase(),
        clean.replace("HEADER;", "HEADER;FILE_NAME('Bob's part');"),
        with_records(&clean, "#900=APPLICATION_CONTEXT('a 5' pipe');"),
        clean.replace("('',", "('(a);/*,''',"),
    ] {
        let scene = read("a", &text);
        assert_eq!((scene.triangle_count(), scene.warnings()), (300, &[][..]), "{text}");
    }
}

#[test]
fn a_truncated_file_is_refused() {
    let whole = sample("knob.step");
    let end = whole.rfind("ENDSEC").unwrap();
    for length in (13..end).step_by(97) {
        assert!(refusal("a.step", &whole[..length]).contains("the file ends"), "{length}");
    }
}

#[test]
fn a_face_that_cannot_be_drawn_is_counted() {
    let [_, bottom, top] = cylinder_faces();
    let (lower, upper) = (ring(1.0, -1.0), ring(1.0, 1.0));
    let round = |radius: &str| format!("{{CYLINDRICAL_SURFACE('',{},{radius})}}", at([0.0; 3]));
    let spline = |degree: &str, times: &str| {
        let points = list([[1.0, 0.0, -1.0], [1.0, 0.0, 1.0]], point);
        let curve = format!(
            "{{B_SPLINE_CURVE_WITH_KNOTS('',{degree},{points},$,.F.,.F.,({times},2),(0.,1.),$)}}"
        );
        format!("{{SURFACE_OF_REVOLUTION('',{curve},{})}}", at([0.0; 3]))
    };
    let on = |surface: &str| band(surface, true, [&lower, &upper]);
    for (side, cause) in [
        (on("{BLOB_SURFACE('')}"), "'BLOB_SURFACE' is not a known kind of surface"),
        (on("#900"), "it is made of too many other parts"),
        (on("#999"), "#999 is missing"),
        (on(&round("NAN")), "'NAN' is not a usable number"),
        (on(&round("1.E300")), "'1.E300' is not a usable number"),
        (on(&round("2.")), "its edges do not lie on its surface"),
        (on(&spline("4000000000", "2")), "the degree is 4000000000"),
        (on(&spline("1", "4000000000")), "4000000002 knots do not fit 2 control points"),
        (face(&round("1."), true, &[]), "its surface is endless"),
        (face(&round("1."), true, &[&bound(&[(&lower, true)])]), "does not enclose"),
        (on(&"(".repeat(100_000)), "too few attributes"),
    ] {
        let text = part_file(&[&solid(&[&side, &bottom, &top])]);
        let scene = read("a.step", with_records(&text, "#900=OFFSET_SURFACE('',#900,1.,.F.);"));
        let [warning] = scene.warnings() else { panic!("{cause}: {:?}", scene.warnings()) };
        assert!(
            warning.starts_with("1 of 3 faces cannot be drawn") && warning.contains(cause),
            "{warning}"
        );
    }
}

#[test]
fn a_file_with_nothing_to_draw_is_refused() {
    assert_eq!(
        refusal("a.step", part_file(&[&at([0.0; 3])])),
        "the file has no solids, surfaces or curves"
    );
    let message = refusal("a.step", part_file(&["{CSG_SOLID('',$)}"]));
    assert!(message.starts_with("no face can be drawn; #5: 'CSG_SOLID'"), "{message}");
    let message = refusal("a.step", with_records(&part_file(&[&cylinder()]), "what is this;"));
    assert!(message.starts_with("line 6: a record must start as"), "{message}");
}

#[test]
fn a_few_records_cannot_make_billions_of_objects() {
    let nested = |levels: usize, copies: usize| {
        let mut records = "#1000=AXIS2_PLACEMENT_3D('',#1,$,$);".to_owned();
        for level in 1..=levels {
            let id = 1000 + 10 * level;
            let inner = if level == levels { 900 } else { id + 10 };
            let items = list(0..copies, |copy| format!("#{}", id + 2 + copy));
            write!(
                records,
                "#{id}=SHAPE_REPRESENTATION('',{items},$);#{}=REPRESENTATION_MAP(#1000,#{inner});",
                id + 1
            )
            .unwrap();
            for copy in 0..copies {
                write!(records, "#{}=MAPPED_ITEM('',#{},#1000);", id + 2 + copy, id + 1).unwrap();
            }
        }
        let leaf = file(&[&cylinder()]);
        let solid = leaf.matches('=').count();
        let text =
            with_records(&leaf, &format!("{records}#900=SHAPE_REPRESENTATION('',(#{solid}),$);"));
        try_read("a.step", text)
            .map(|scene| scene.object_count())
            .map_err(|error| error.to_string())
    };
    assert_eq!(nested(3, 2), Ok(8));
    assert!(nested(80, 2).unwrap_err().contains("--max-triangles"));
    assert!(nested(5000, 1).unwrap_err().contains("--max-nesting"));
}
