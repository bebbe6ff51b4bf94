//! The input is the body of a PLY file of splats, under a plain header and a compressed one. The `ply`
//! target changes headers too.

#![no_main]

fn element(name: &str, count: usize, kind: &str, properties: &str) -> String {
    let properties = properties.split_whitespace().map(|name| format!("property {kind} {name}\n"));
    format!("element {name} {count}\n{}", String::from_iter(properties))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let rest = String::from_iter((0..9).map(|number| format!(" f_rest_{number}")));
    let plain =
        "x y z opacity scale_0 scale_1 scale_2 rot_0 rot_1 rot_2 rot_3 f_dc_0 f_dc_1 f_dc_2";
    let ranges = ["x", "y", "z", "scale_x", "scale_y", "scale_z", "r", "g", "b"];
    let ranges = ranges.map(|name| format!("min_{name} max_{name} ")).concat();
    let packed = "packed_position packed_rotation packed_scale packed_color";
    let count = bytes.len().saturating_sub(72) / 25;
    for elements in [
        element("vertex", bytes.len() / 92, "float", &format!("{plain}{rest}")),
        element("chunk", 1, "float", &ranges)
            + &element("vertex", count, "uint", packed)
            + &element("sh", count, "uchar", &rest),
    ] {
        let header = format!("ply\nformat binary_little_endian 1.0\n{elements}end_header\n");
        rastile_fuzz::read_and_draw(&[header.as_bytes(), bytes].concat(), "model.ply");
    }
});
