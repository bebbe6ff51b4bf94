//! Times whole loads of generated files: `cargo bench --bench readers [-- FILTER...]`.
//!
//! Each file is a hilly grid, and is read from the page cache. A load includes everything up to
//! a finished `Scene`, so for a file without normals it includes computing them.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::time::Instant;

use zip::write::SimpleFileOptions;

/// A square grid of vertices.
struct Grid {
    side: u32,
}

impl Grid {
    fn vertices(&self) -> impl Iterator<Item = [f32; 3]> {
        (0..self.side * self.side).map(|index| self.vertex(index))
    }

    fn vertex(&self, index: u32) -> [f32; 3] {
        let [x, y] = [index % self.side, index / self.side]
            .map(|cell| cell as f32 / self.side as f32 * 20.0 - 10.0);
        [x, y, libm::sinf(x) * libm::cosf(y)]
    }

    fn triangles(&self) -> impl Iterator<Item = [u32; 3]> {
        let side = self.side;
        let corners = (0..side * (side - 1)).filter(move |corner| corner % side < side - 1);
        corners.flat_map(move |at| [[at, at + 1, at + side], [at + 1, at + side + 1, at + side]])
    }

    fn counts(&self) -> (u32, u32) {
        (self.side * self.side, 2 * (self.side - 1) * (self.side - 1))
    }
}

type Writer = fn(&Grid, &mut BufWriter<File>) -> io::Result<()>;

const FORMATS: [(&str, Writer); 10] = [
    ("OBJ", |grid, file| obj(grid, file, false)),
    ("OBJ with normals", |grid, file| obj(grid, file, true)),
    ("ASCII PLY", |grid, file| ply_header(grid, file, "ascii", false).and(text_rows(grid, file))),
    ("OFF", |grid, file| {
        writeln!(file, "OFF\n{} {} 0", grid.counts().0, grid.counts().1).and(text_rows(grid, file))
    }),
    ("ASCII STL", ascii_stl),
    ("3MF", three_mf),
    ("binary PLY", |grid, file| binary_ply(grid, file, false)),
    ("binary PLY with normals", |grid, file| binary_ply(grid, file, true)),
    ("binary STL", binary_stl),
    ("GLB", glb),
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let filters: Vec<_> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("model");
    println!("{:24} {:>10} {:>8} {:>8} {:>8}", "format", "triangles", "MB", "ms", "MB/s");
    for (name, write) in FORMATS {
        if !filters.is_empty() && !filters.iter().any(|filter| name.contains(filter)) {
            continue;
        }
        for grid in [Grid { side: 708 }, Grid { side: 2237 }] {
            let mut file = BufWriter::new(File::create(&path)?);
            write(&grid, &mut file)?;
            let megabytes = file.into_inner()?.metadata()?.len() as f64 / 1e6;
            let mut seconds = [0.0; 3];
            for time in &mut seconds {
                let start = Instant::now();
                let scene = rastile::load(&path)?;
                *time = start.elapsed().as_secs_f64();
                assert_eq!(scene.triangle_count(), u64::from(grid.counts().1));
            }
            seconds.sort_by(f64::total_cmp);
            let median = seconds[1];
            println!(
                "{name:24} {:10} {megabytes:8.0} {:8.0} {:8.0}",
                grid.counts().1,
                median * 1e3,
                megabytes / median
            );
        }
    }
    Ok(())
}

fn obj(grid: &Grid, file: &mut impl Write, has_normals: bool) -> io::Result<()> {
    for [x, y, z] in grid.vertices() {
        writeln!(file, "v {x:.6} {y:.6} {z:.6}")?;
        if has_normals {
            writeln!(file, "vn 0.000000 0.000000 1.000000")?;
        }
    }
    grid.triangles().map(|triangle| triangle.map(|index| index + 1)).try_for_each(|[a, b, c]| {
        match has_normals {
            true => writeln!(file, "f {a}//{a} {b}//{b} {c}//{c}"),
            false => writeln!(file, "f {a} {b} {c}"),
        }
    })
}

fn text_rows(grid: &Grid, file: &mut impl Write) -> io::Result<()> {
    grid.vertices().try_for_each(|[x, y, z]| writeln!(file, "{x:.6} {y:.6} {z:.6}"))?;
    grid.triangles().try_for_each(|[a, b, c]| writeln!(file, "3 {a} {b} {c}"))
}

fn ply_header(
    grid: &Grid,
    file: &mut impl Write,
    format: &str,
    has_normals: bool,
) -> io::Result<()> {
    writeln!(file, "ply\nformat {format} 1.0\nelement vertex {}", grid.counts().0)?;
    for name in &["x", "y", "z", "nx", "ny", "nz"][..if has_normals { 6 } else { 3 }] {
        writeln!(file, "property float {name}")?;
    }
    writeln!(
        file,
        "element face {}\nproperty list uchar int vertex_indices\nend_header",
        grid.counts().1
    )
}

fn binary_ply(grid: &Grid, file: &mut impl Write, has_normals: bool) -> io::Result<()> {
    ply_header(grid, file, "binary_little_endian", has_normals)?;
    for vertex in grid.vertices() {
        file.write_all(bytemuck::cast_slice(
            &[vertex, [0.0, 0.0, 1.0]][..1 + usize::from(has_normals)],
        ))?;
    }
    grid.triangles().try_for_each(|triangle| {
        file.write_all(&[3]).and(file.write_all(bytemuck::bytes_of(&triangle)))
    })
}

fn ascii_stl(grid: &Grid, file: &mut BufWriter<File>) -> io::Result<()> {
    writeln!(file, "solid grid")?;
    for triangle in grid.triangles() {
        writeln!(file, "facet normal 0.000000 0.000000 1.000000\n outer loop")?;
        for [x, y, z] in triangle.map(|index| grid.vertex(index)) {
            writeln!(file, "  vertex {x:.6} {y:.6} {z:.6}")?;
        }
        writeln!(file, " endloop\nendfacet")?;
    }
    writeln!(file, "endsolid grid")
}

fn binary_stl(grid: &Grid, file: &mut BufWriter<File>) -> io::Result<()> {
    file.write_all(&[&[b' '; 80][..], &grid.counts().1.to_le_bytes()].concat())?;
    for [a, b, c] in grid.triangles().map(|triangle| triangle.map(|index| grid.vertex(index))) {
        file.write_all(bytemuck::bytes_of(&[[0.0; 3], a, b, c])).and(file.write_all(&[0; 2]))?;
    }
    Ok(())
}

/// Stored without compression, so that its size is that of its XML.
fn three_mf(grid: &Grid, file: &mut BufWriter<File>) -> io::Result<()> {
    let mut archive = zip::ZipWriter::new(file);
    archive.start_file(
        "3D/3dmodel.model",
        SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored),
    )?;
    let mut xml = BufWriter::new(&mut archive);
    writeln!(xml, r#"<model><resources><object id="1"><mesh><vertices>"#)?;
    grid.vertices()
        .try_for_each(|[x, y, z]| writeln!(xml, r#"<vertex x="{x:.6}" y="{y:.6}" z="{z:.6}"/>"#))?;
    writeln!(xml, "</vertices><triangles>")?;
    grid.triangles()
        .try_for_each(|[a, b, c]| writeln!(xml, r#"<triangle v1="{a}" v2="{b}" v3="{c}"/>"#))?;
    writeln!(
        xml,
        r#"</triangles></mesh></object></resources><build><item objectid="1"/></build></model>"#
    )?;
    drop(xml);
    Ok(archive.finish().map(drop)?)
}

fn glb(grid: &Grid, file: &mut BufWriter<File>) -> io::Result<()> {
    let (vertices, triangles) = grid.counts();
    let length = 12 * (vertices + triangles);
    let json = serde_json::json!({
        "asset": { "version": "2.0" },
        "nodes": [{ "mesh": 0 }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "indices": 1 }] }],
        "accessors": [
            { "bufferView": 0, "componentType": 5126, "count": vertices, "type": "VEC3" },
            { "bufferView": 0, "byteOffset": 12 * vertices, "componentType": 5125, "count": 3 * triangles, "type": "SCALAR" },
        ],
        "bufferViews": [{ "buffer": 0, "byteLength": length }],
        "buffers": [{ "byteLength": length }],
    });
    let json = format!("{:1024}", json.to_string());
    file.write_all(
        [
            *b"glTF",
            2_u32.to_le_bytes(),
            (28 + 1024 + length).to_le_bytes(),
            1024_u32.to_le_bytes(),
            *b"JSON",
        ]
        .as_flattened(),
    )?;
    file.write_all(&[json.as_bytes(), &length.to_le_bytes(), b"BIN\0"].concat())?;
    grid.vertices().try_for_each(|vertex| file.write_all(bytemuck::bytes_of(&vertex)))?;
    grid.triangles().try_for_each(|triangle| file.write_all(bytemuck::bytes_of(&triangle)))
}
