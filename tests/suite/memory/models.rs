//! One terrain in every format, large enough to take several megabytes.

use std::io::Write;

use image::ImageFormat;
use serde_json::json;

use crate::splats::{random_splats, writers};
use crate::support::{Folder, Gltf, encode, zip};

const SIDE: u32 = 120;

fn positions() -> impl Iterator<Item = [f32; 3]> {
    (0..SIDE * SIDE).map(|at| [at % SIDE, at / SIDE, at * at % 3].map(|value| value as f32))
}

fn triangles() -> impl Iterator<Item = [u32; 3]> {
    let cells = (0..SIDE * (SIDE - 1)).filter(|at| at % SIDE < SIDE - 1);
    cells.flat_map(|at| [[at, at + 1, at + SIDE], [at + 1, at + SIDE + 1, at + SIDE]])
}

fn text(vertex: impl Fn([f32; 3]) -> String, face: impl Fn([u32; 3]) -> String) -> [String; 2] {
    [positions().map(vertex).collect(), triangles().map(face).collect()]
}

/// Writes the files, and returns the names of the models.
pub fn write_terrains(folder: &Folder) -> [&'static str; 11] {
    let [vertex_count, face_count] = [positions().count(), triangles().count()];
    let png = encode(768, &vec![[120, 130, 250, 255]; 768 * 768], ImageFormat::Png);
    folder.write("map.png", &png);

    let [vertices, faces] = text(
        |[x, y, z]| format!("v {x} {y} {z}\nvt {} {}\n", x / 99.0, y / 99.0),
        |corners| {
            let [a, b, c] = corners.map(|index| index + 1);
            format!("g row{}\nf {a}/{a} {b}/{b} {c}/{c}\n", a / 16)
        },
    );
    let obj = format!("mtllib a.mtl\nusemtl m\n{vertices}{faces}");
    let mtl = "newmtl m\nmap_Kd map.png\n";
    folder.write("a.obj", &obj);
    folder.write("a.mtl", mtl);
    let files = [("a.obj", obj.as_bytes()), ("a.mtl", mtl.as_bytes()), ("map.png", &png)];
    folder.write("a.zip", zip(&files));

    // Every other face is wound backward, so that the mesh has to be oriented.
    let [vertices, faces] = text(
        |[x, y, z]| format!("{x} {y} {z} {x} 0 {y}\n"),
        |[a, b, c]| format!("3 {a} {} {}\n", b.min(c), b.max(c)),
    );
    let properties =
        ["x", "y", "z", "red", "green", "blue"].map(|n| format!("property float {n}\n"));
    let ply = format!(
        "ply\nformat ascii 1.0\nelement vertex {vertex_count}\n{}element face {face_count}\n\
         property list uchar int vertex_indices\nend_header\n{vertices}{faces}",
        properties.concat()
    );
    folder.write("a.ply", ply);
    folder.write("a.xyz", format!("x y z r intensity b\n{}", vertices.repeat(8)));
    let off = format!("COFF\n{vertex_count} {face_count} 0\n{vertices}{faces}");
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(off.as_bytes()).unwrap();
    folder.write("a.off.gz", gzip.finish().unwrap());

    let points = Vec::from_iter(positions());
    let mut stl = [&[0; 80][..], &(face_count as u32).to_le_bytes()].concat();
    for corners in triangles().map(|triangle| triangle.map(|index| points[index as usize])) {
        stl.extend([&[0; 12], bytemuck::bytes_of(&corners), &[0; 2]].concat());
    }
    folder.write("a.stl", stl);

    let [vertices, faces] = text(
        |[x, y, z]| format!(r#"<vertex x="{x}" y="{y}" z="{z}"/>"#),
        |[a, b, c]| format!(r#"<triangle v1="{a}" v2="{b}" v3="{c}" p1="{}"/>"#, a % 2),
    );
    let model = format!(
        r##"<model><resources><colorgroup id="2"><color color="#FF0000"/><color color="#00FF00"/>
        </colorgroup><object id="1" pid="2"><mesh><vertices>{vertices}</vertices>
        <triangles>{faces}</triangles></mesh></object></resources>
        <build><item objectid="1"/></build></model>"##
    );
    folder.write("a.3mf", zip(&[("3D/3dmodel.model", model.as_bytes())]));

    // A normal map needs tangents.
    let mut gltf = Gltf::new();
    let uvs = Vec::from_iter(points.iter().map(|&[x, y, _]| [x, y]));
    let attributes = json!({
        "POSITION": gltf.floats(&points),
        "NORMAL": gltf.floats(&vec![[0.0, 0.0, 1.0]; vertex_count]),
        "TEXCOORD_0": gltf.floats(&uvs),
    });
    let view = gltf.view(bytemuck::cast_slice(&Vec::from_iter(triangles().take(8000))));
    let indices =
        json!({ "bufferView": view, "componentType": 5125, "count": 24_000, "type": "SCALAR" });
    let primitive = json!({ "attributes": attributes, "indices": gltf.add("accessors", indices) });
    let material = json!({ "normalTexture": gltf.texture(&png) });
    gltf.show(primitive, material);
    folder.write("a.glb", gltf.glb());

    let mut crowd = Gltf::new();
    let square = crowd.square(0.0);
    crowd.show(square, json!({}));
    (0..8000).for_each(|x| crowd.place(json!({ "mesh": 0, "translation": [x, 0, 0] })));
    folder.write("crowd.glb", crowd.glb());

    folder.write("a.spz", writers::spz(4, &random_splats(12_000, 1, 1), &[]));
    folder.write(
        "a.toml",
        "version = 1\n[[object]]\nmodel = 'a.stl'\n[[object]]\nshape = 'sphere'\n",
    );
    [
        "a.obj",
        "a.zip",
        "a.ply",
        "a.xyz",
        "a.off.gz",
        "a.stl",
        "a.3mf",
        "a.glb",
        "crowd.glb",
        "a.toml",
        "a.spz",
    ]
}
