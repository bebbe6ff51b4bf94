//! Components, units, names, colours and other files.

use rastile::{Loader, Scene};

use super::writer::*;
use crate::support::{Folder, letters, picture, read, refusal};

const RED: &str = "{DRAUGHTING_PRE_DEFINED_COLOUR('red')}";
const GREEN: &str = "{COLOUR_RGB('',0.,1.,0.)}";
const BLUE: &str = "{COLOUR_RGB('',0.,0.,1.)}";

fn along_x(x: f64) -> String {
    at([x, 0.0, 0.0])
}

fn pin() -> String {
    shape(&[&along_x(0.0), &cylinder()], MILLIMETER)
}

/// The shape of an assembly, which has only frames.
fn frames(places: &[f64]) -> String {
    shape(&[&places.iter().map(|&x| along_x(x)).collect::<Vec<_>>().join(",")], MILLIMETER)
}

fn relationship([first, second]: [&str; 2], [from, to]: [f64; 2]) -> String {
    let pair = format!("{{ITEM_DEFINED_TRANSFORMATION('','',{},{})}}", along_x(from), along_x(to));
    format!(
        "{{(REPRESENTATION_RELATIONSHIP('','',{first},{second})\
         REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({pair})SHAPE_REPRESENTATION_RELATIONSHIP())}}"
    )
}

fn usage(parent: &str, child: &str, relationship: &str) -> String {
    let (id, parent, child) = (relationship.len(), definition(parent), definition(child));
    let used = format!("{{NEXT_ASSEMBLY_USAGE_OCCURRENCE('{id}','','',{parent},{child},$)}}");
    format!(
        "{{CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relationship},{{PRODUCT_DEFINITION_SHAPE('','',{used})}})}}"
    )
}

fn mapped(source: &str, target: &str) -> String {
    format!("{{MAPPED_ITEM('',{{REPRESENTATION_MAP({},{source})}},{target})}}", along_x(0.0))
}

fn styles(element: &str) -> String {
    let usage = format!("{{SURFACE_STYLE_USAGE(.BOTH.,{{SURFACE_SIDE_STYLE('',({element}))}})}}");
    format!("({{PRESENTATION_STYLE_ASSIGNMENT(({usage}))}})")
}

fn fill(color: &str) -> String {
    styles(&format!(
        "{{SURFACE_STYLE_FILL_AREA({{FILL_AREA_STYLE('',({{FILL_AREA_STYLE_COLOUR('',{color})}}))}})}}"
    ))
}

fn painted(item: &str, color: &str) -> String {
    format!("{{STYLED_ITEM('',{},{item})}}", fill(color))
}

fn x_range(scene: &Scene) -> [f64; 2] {
    let bounds = scene.bounds().unwrap();
    [bounds.min[0], bounds.max[0]].map(|x| (x * 1e4).round() / 1e4)
}

/// Three pins in a row, and the relationship that places each.
fn row() -> (String, [String; 3]) {
    let (pin, rack) = (pin(), frames(&[0.0, 2.0, 4.0]));
    let placings = [0.0, 2.0, 4.0].map(|x| relationship([&pin, &rack], [0.0, x]));
    let usages = placings.each_ref().map(|placing| usage("rack", "pin", placing)).concat();
    (part("pin", &pin) + &part("rack", &rack) + &usages, placings)
}

#[test]
fn components_are_named_instances() {
    let scene = read("a.step", file(&[&row().0.replace("'pin'", r"'Bob''s \X2\87BA\X0\'")]));
    assert_eq!((x_range(&scene), scene.unit()), ([-1.0, 5.0], Some("millimeter")));
    assert_eq!((scene.object_count(), scene.object_name(2)), (3, Some("Bob's 螺")));
}

#[test]
fn a_relationship_may_name_the_assembly_first() {
    let (pin, rack) = (pin(), frames(&[7.0]));
    for placing in [
        relationship([&pin, &rack], [0.0, 7.0]),
        relationship([&rack, &pin], [7.0, 0.0]),
        relationship([&rack, &pin], [0.0, 7.0]),
    ] {
        let text =
            file(&[&part("pin", &pin), &part("rack", &rack), &usage("rack", "pin", &placing)]);
        assert_eq!(x_range(&read("a.step", text)), [6.0, 8.0]);
    }
}

#[test]
fn each_representation_has_its_own_unit() {
    let measure = format!("{{LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),{MILLIMETER})}}");
    let inch = format!("{{(CONVERSION_BASED_UNIT('INCH',{measure})LENGTH_UNIT()NAMED_UNIT(*))}}");
    let large = shape(&[&cylinder()], &inch);
    let scene = read("a.step", file(&[&part("pin", &large)]));
    assert_eq!((x_range(&scene), scene.unit()), ([-1.0, 1.0], Some("inch")));
    let scene = read("a.step", part_file(&[&mapped(&large, &along_x(100.0))]));
    assert_eq!((x_range(&scene), scene.unit()), ([74.6, 125.4], Some("millimeter")));
    let scene =
        read("a.step", file(&[&part("rack", &shape(&[&mapped(&pin(), &along_x(2.0))], &inch))]));
    assert_eq!(x_range(&scene), [1.9606, 2.0394]);
}

#[test]
fn a_mapped_item_may_be_scaled() {
    let operator = format!(
        "{{CARTESIAN_TRANSFORMATION_OPERATOR_3D('','',$,$,$,{},3.,$)}}",
        point([5.0, 0.0, 0.0])
    );
    assert_eq!(x_range(&read("a.step", part_file(&[&mapped(&pin(), &operator)]))), [2.0, 8.0]);
}

#[test]
fn a_face_overrides_its_solid_and_an_occurrence_overrides_its_part() {
    let (row, placings) = row();
    let base = painted(&cylinder(), RED);
    let front = |more: &str| letters(read("a.step", file(&[&row, &base, more])), 3, 1);
    let only_in = |placing: &str, item: &str| {
        format!(
            "{{CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM('',{},{item},{base},({placing}))}}",
            fill(BLUE)
        )
    };
    let [side, bottom, _] = cylinder_faces();
    assert_eq!(front(""), "rrr");
    assert_eq!(front(&painted(&bottom, GREEN)), "rrr");
    assert_eq!(front(&painted(&side, GREEN)), "ggg");
    assert_eq!(
        front(&format!("{{OVER_RIDING_STYLED_ITEM('',{},{},{base})}}", fill(GREEN), cylinder())),
        "ggg"
    );
    assert_eq!(front(&only_in(&placings[1], &cylinder())), "rbr");
    assert_eq!(front(&(only_in(&placings[2], &side) + &painted(&side, GREEN))), "ggb");
}

#[test]
fn a_mapped_item_may_have_a_colour_or_be_invisible() {
    let items = [0.0, 2.0, 4.0].map(|x| mapped(&pin(), &along_x(x)));
    let rack = part("rack", &shape(&items.each_ref().map(String::as_str), MILLIMETER));
    let hidden = format!("{{INVISIBILITY(({}))}}", painted(&items[1], RED));
    let scene = read("a.step", file(&[&rack, &painted(&items[2], GREEN), &hidden]));
    assert_eq!(scene.warnings(), ["1 of the objects are marked as invisible, and are left out"]);
    assert_eq!(letters(scene, 3, 1), "w.g");
}

#[test]
fn transparency_is_read() {
    let element = format!(
        "{{SURFACE_STYLE_RENDERING_WITH_PROPERTIES(.NORMAL_SHADING.,{RED},({{SURFACE_STYLE_TRANSPARENT(0.5)}}))}}"
    );
    let glass = format!("{{STYLED_ITEM('',{},{})}}", styles(&element), cylinder());
    let image = picture(read("a.step", file(&[&part("pin", &pin()), &glass])));
    // Two walls let a quarter through.
    let [red, green, _, alpha] = image.pixels()[24 * 48 + 24];
    assert!(alpha.abs_diff(191) <= 1 && red / 2 > green);
}

/// An assembly that places the part in another file twice.
fn referring_to(path: &str) -> String {
    let (stub, rack) = (frames(&[0.0]), frames(&[3.0, 10.0]));
    let usages =
        [3.0, 10.0].map(|x| usage("rack", "stub", &relationship([&stub, &rack], [0.0, x])));
    let document = format!("{{DOCUMENT_FILE('{path}','',$,$,'',$)}}");
    let reference =
        format!("{{APPLIED_DOCUMENT_REFERENCE({document},'',({}))}}", definition("stub"));
    file(&[&part("stub", &stub), &part("rack", &rack), &usages.concat(), &reference])
}

#[test]
fn parts_may_be_in_other_files_but_not_outside_the_root() {
    let folder = Folder::new();
    folder.write("pin.stp", part_file(&[&cylinder()]));
    folder.write("in/sub/pair.stp", referring_to("../../pin.stp"));
    let scene = folder.load("in/top.stp", referring_to("sub/pair.stp"));
    assert_eq!((x_range(&scene), scene.object_count(), scene.files().len()), ([5.0, 21.0], 4, 3));

    let mut loader = Loader::default();
    loader.root = Some(folder.path("in"));
    let message = loader.load(folder.path("in/top.stp")).unwrap_err().to_string();
    assert!(
        message.contains("parts in other files are left out") && message.contains("pin.stp"),
        "{message}"
    );
}

#[test]
fn an_assembly_that_holds_itself_is_refused() {
    let (pin, rack) = (pin(), frames(&[7.0]));
    let down = usage("rack", "pin", &relationship([&pin, &rack], [0.0, 7.0]));
    let up = usage("pin", "rack", &relationship([&rack, &pin], [7.0, 0.0]));
    let text = file(&[&part("pin", &pin), &part("rack", &rack), &down, &up]);
    assert!(refusal("a.step", text).ends_with("it contains itself"));

    let folder = Folder::new();
    folder.write("b.stp", referring_to("a.stp"));
    let error = rastile::load(folder.write("a.stp", referring_to("b.stp"))).unwrap_err();
    assert!(error.to_string().ends_with("it contains itself"), "{error}");
}
