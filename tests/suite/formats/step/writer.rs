//! Writing STEP files. An entity is written in braces where it is used, and equal entities become
//! one record, so faces share their edges without any bookkeeping.

use std::collections::BTreeMap;
use std::fmt::Write;

pub type Point = [f64; 3];

pub const MILLIMETER: &str = "{(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))}";

/// A whole file with these entities, and all those inside them.
pub fn file(entities: &[&str]) -> String {
    let (mut ids, mut data) = (BTreeMap::new(), String::new());
    let mut open = vec![String::new()];
    for piece in entities.concat().split_inclusive(['{', '}']) {
        open.last_mut().unwrap().push_str(&piece[..piece.len() - 1]);
        if piece.ends_with('{') {
            open.push(String::new());
            continue;
        }
        let next = ids.len() + 1;
        let id = *ids.entry(open.pop().unwrap()).or_insert_with_key(|record| {
            writeln!(data, "#{next}={record};").unwrap();
            next
        });
        write!(open.last_mut().unwrap(), "#{id}").unwrap();
    }
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\nDATA;\n{data}ENDSEC;\nEND-ISO-10303-21;\n"
    )
}

/// A file of one part that has these items.
pub fn part_file(items: &[&str]) -> String {
    file(&[&part("part", &shape(items, MILLIMETER))])
}

pub fn flag(value: bool) -> &'static str {
    if value { ".T." } else { ".F." }
}

pub fn list<T>(items: impl IntoIterator<Item = T>, write: impl FnMut(T) -> String) -> String {
    format!("({})", items.into_iter().map(write).collect::<Vec<_>>().join(","))
}

pub fn point([x, y, z]: Point) -> String {
    format!("{{CARTESIAN_POINT('',({x:?},{y:?},{z:?}))}}")
}

pub fn direction([x, y, z]: Point) -> String {
    format!("{{DIRECTION('',({x:?},{y:?},{z:?}))}}")
}

pub fn frame(origin: Point, z: Point, x: Point) -> String {
    format!("{{AXIS2_PLACEMENT_3D('',{},{},{})}}", point(origin), direction(z), direction(x))
}

/// An upright frame.
pub fn at(origin: Point) -> String {
    frame(origin, [0.0, 0.0, 1.0], [1.0, 0.0, 0.0])
}

pub fn vertex(position: Point) -> String {
    format!("{{VERTEX_POINT('',{})}}", point(position))
}

pub fn edge(from: Point, to: Point, curve: &str) -> String {
    format!("{{EDGE_CURVE('',{},{},{curve},.T.)}}", vertex(from), vertex(to))
}

pub fn line(from: Point, to: Point) -> String {
    let along = direction([0, 1, 2].map(|axis| to[axis] - from[axis]));
    format!("{{LINE('',{},{{VECTOR('',{along},1.)}})}}", point(from))
}

pub fn straight(from: Point, to: Point) -> String {
    edge(from, to, &line(from, to))
}

pub fn circle(frame: &str, radius: f64) -> String {
    format!("{{CIRCLE('',{frame},{radius:?})}}")
}

/// A closed edge that runs counter-clockwise about the z axis.
pub fn ring(radius: f64, z: f64) -> String {
    edge([radius, 0.0, z], [radius, 0.0, z], &circle(&at([0.0, 0.0, z]), radius))
}

/// A loop of edges, each with whether it is followed forward.
pub fn bound(edges: &[(&str, bool)]) -> String {
    let oriented =
        |&(edge, sense): &(&str, bool)| format!("{{ORIENTED_EDGE('',*,*,{edge},{})}}", flag(sense));
    format!("{{FACE_BOUND('',{{EDGE_LOOP('',{})}},.T.)}}", list(edges, oriented))
}

pub fn face(surface: &str, same_sense: bool, bounds: &[&str]) -> String {
    format!("{{ADVANCED_FACE('',({}),{surface},{})}}", bounds.join(","), flag(same_sense))
}

/// The flat face inside a [`ring`].
pub fn disc(radius: f64, z: f64, faces_up: bool) -> String {
    face(
        &format!("{{PLANE('',{})}}", at([0.0, 0.0, z])),
        faces_up,
        &[&bound(&[(&ring(radius, z), faces_up)])],
    )
}

/// A face between two rings, without a seam.
pub fn band(surface: &str, same_sense: bool, [lower, upper]: [&str; 2]) -> String {
    face(surface, same_sense, &[&bound(&[(lower, true)]), &bound(&[(upper, false)])])
}

pub fn shell(faces: &[&str]) -> String {
    format!("{{CLOSED_SHELL('',({}))}}", faces.join(","))
}

pub fn solid(faces: &[&str]) -> String {
    format!("{{MANIFOLD_SOLID_BREP('',{})}}", shell(faces))
}

/// The side, the bottom and the top of a cylinder with a radius of 1 about the origin.
pub fn cylinder_faces() -> [String; 3] {
    let surface = format!("{{CYLINDRICAL_SURFACE('',{},1.)}}", at([0.0; 3]));
    [
        band(&surface, true, [&ring(1.0, -1.0), &ring(1.0, 1.0)]),
        disc(1.0, -1.0, false),
        disc(1.0, 1.0, true),
    ]
}

pub fn cylinder() -> String {
    solid(&cylinder_faces().each_ref().map(String::as_str))
}

/// A representation whose angles are in degrees.
pub fn shape(items: &[&str], length_unit: &str) -> String {
    let radian = "{(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))}";
    let measure =
        format!("{{PLANE_ANGLE_MEASURE_WITH_UNIT(PLANE_ANGLE_MEASURE(0.01745329),{radian})}}");
    let degree =
        format!("{{(CONVERSION_BASED_UNIT('DEGREE',{measure})NAMED_UNIT(*)PLANE_ANGLE_UNIT())}}");
    let units = format!("GLOBAL_UNIT_ASSIGNED_CONTEXT(({length_unit},{degree}))");
    let context =
        format!("{{(GEOMETRIC_REPRESENTATION_CONTEXT(3){units}REPRESENTATION_CONTEXT('',''))}}");
    format!("{{SHAPE_REPRESENTATION('',({}),{context})}}", items.join(","))
}

pub fn definition(name: &str) -> String {
    let formation =
        format!("{{PRODUCT_DEFINITION_FORMATION('','',{{PRODUCT('','{name}','',())}})}}");
    format!("{{PRODUCT_DEFINITION('design','',{formation},$)}}")
}

pub fn part(name: &str, shape: &str) -> String {
    let property = format!("{{PRODUCT_DEFINITION_SHAPE('','',{})}}", definition(name));
    format!("{{SHAPE_DEFINITION_REPRESENTATION({property},{shape})}}")
}
