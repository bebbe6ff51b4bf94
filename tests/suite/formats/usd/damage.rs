//! Broken and hostile files.

use std::fmt::Write;

use rastile::Loader;

use super::{fair_usdc, layer, names, stage};
use crate::support::{Folder, read, refusal, sample, try_read};

#[test]
fn a_mistake_in_text_is_given_its_line() {
    for (body, expected) in [
        ("def Cube 'A' {\n", "line 7: the file ends where a prim, a property or '}' should be"),
        (
            "def Cube 'A' {\ndouble size = [1,\n",
            "line 6: the file ends inside a bracket that opens here",
        ),
        ("def Cube 'A' {\ndouble size = two\n}", "line 6: there is 'two' where a number should be"),
        ("def Cube 'A' {}\ndef Cube 'A' {}", "line 6: /A is written twice"),
        (
            "def Mesh 'A' {\npoint3f[] points = [(0, 0, 0), (1, 1)]\n}",
            "'/A': line 6: the tuples of an array differ in length",
        ),
    ] {
        assert_eq!(refusal("a.usda", layer("", body)), expected);
    }
}

#[test]
fn a_binary_file_that_is_cut_short_is_refused() {
    let whole = fair_usdc();
    for length in (8..whole.len()).step_by(97) {
        assert!(refusal("a.usdc", &whole[..length]).contains("the file ends early"), "{length}");
    }
}

#[test]
fn false_counts_in_a_binary_file_take_no_memory() {
    let mut loader = Loader::default();
    loader.limits.unpacked_mib = 8;
    let whole = fair_usdc();
    let number = |at: usize| u64::from_le_bytes(whole[at..at + 8].try_into().unwrap()) as usize;
    let contents = number(16);
    // The table of contents, and each section, starts with a count.
    let sections = (0..number(contents)).map(|row| number(contents + 24 + 32 * row));
    for start in sections.chain([contents]) {
        for count in [1 << 31, 1 << 61, u64::MAX] {
            let mut bytes = whole.clone();
            bytes[start..start + 8].copy_from_slice(&count.to_le_bytes());
            let message = loader.read(&bytes[..], "a.usdc").err().map(|error| error.to_string());
            assert!(message.is_none_or(|text| text.contains("byte ")), "{start}");
        }
    }
}

#[test]
fn no_altered_byte_of_a_binary_file_does_harm() {
    let whole = fair_usdc();
    let refused = (8..whole.len()).step_by(11).filter(|&at| {
        let mut bytes = whole.clone();
        bytes[at] ^= 1 << (at % 8);
        try_read("a.usdc", bytes).is_err()
    });
    assert!(refused.count() > 50);
}

#[test]
fn cycles_are_cut_with_a_warning() {
    for body in [
        "def Cube 'A' (references = </B>) {} class 'B' (references = </A>) {}",
        "def Cube 'A' (inherits = </A>) {}",
        "def Cube 'A' { def 'B' (references = </A>) {} }",
        "def Cube 'A' (references = </B/x>) {} class 'B' (references = </A/y>) { def 'x' {} }",
        "def Cube 'A' (payload = @fair.usda@</Nothing>; references = @a.usda@</A>) {}",
    ] {
        let folder = Folder::new();
        folder.write("fair.usda", sample("fair.usda"));
        folder.write("sub.usda", layer("subLayers = [@a.usda@, @sub.usda@]", ""));
        let scene = folder.load("a.usda", layer("subLayers = [@sub.usda@]", body));
        assert_eq!(names(&scene), "A");
        assert!(scene.warnings()[0].starts_with("arcs that form a cycle"), "{body}");
    }
    let scene = stage(
        "def Cube 'A' { rel material:binding = </M>; }
         def Material 'M' { token outputs:surface.connect = </M.outputs:surface>; }
         def PointInstancer 'I' {
             rel prototypes = </I>; int[] protoIndices = [0]; point3f[] positions = [(0, 0, 0)]; }",
    );
    assert_eq!((names(&scene), scene.warnings().len()), ("A".into(), 2));
}

/// Forty levels, each of which is `level` with `NEXT` for the path of the next.
fn doubling(level: &str) -> String {
    let mut body = "def 'Top' (references = </L0>) {} class Cube 'L40' {}\n".to_owned();
    for number in 0..40 {
        let level = level.replace("NEXT", &format!("</L{}>", number + 1));
        writeln!(body, "{}", level.replace('#', &number.to_string())).unwrap();
    }
    layer("", &body)
}

#[test]
fn a_small_file_cannot_double_its_way_to_billions() {
    let children = "class 'L#' { def 'a' (references = NEXT) {} def 'b' (references = NEXT) {} }";
    let instances = children.replace("NEXT)", "NEXT; instanceable = true)");
    for level in [children, &instances] {
        assert!(refusal("a.usda", doubling(level)).ends_with("(--max-unpacked-mib)"));
    }
    let arcs = "class 'L#' (references = NEXT; payload = NEXT) {}";
    assert!(refusal("a.usda", doubling(arcs)).ends_with("arcs lead from one prim"));

    let mut loader = Loader::default();
    loader.limits.unpacked_mib = 8;
    let instancers = doubling(
        "class PointInstancer 'L#' { rel prototypes = NEXT; int[] protoIndices = [0, 0];
             point3f[] positions = [(0, 0, 0), (1, 0, 0)]; }",
    );
    let instancers = instancers
        .replace("def 'Top' (references = </L0>) {}", "")
        .replace("class PointInstancer 'L0'", "def PointInstancer 'L0'");
    let error = loader.read(instancers.as_bytes(), "a.usda").unwrap_err();
    assert!(error.to_string().ends_with("(--max-unpacked-mib)"), "{error}");
}

#[test]
fn depth_takes_no_stack() {
    const DEPTH: usize = 20_000;
    let text =
        layer("", &("def Xform 'a' {".repeat(DEPTH) + "def Cube 'b' {}" + &"}".repeat(DEPTH)));
    assert!(refusal("a.usda", &text).ends_with("(--max-nesting)"));
    let mut loader = Loader::default();
    loader.limits.nesting = u64::MAX;
    assert_eq!(loader.read(text.as_bytes(), "a.usda").unwrap().triangle_count(), 12);

    let value = "(".repeat(DEPTH) + "4" + &")".repeat(DEPTH);
    let nested = layer(
        &format!("customLayerData = {value}"),
        &format!("def Cube 'A' {{ double size = {value}; }}"),
    );
    assert_eq!(read("a.usda", nested).bounds().unwrap().max, [2.0; 3]);
}
