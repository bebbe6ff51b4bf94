//! Writing splats in each format.

use std::f32::consts::SQRT_2;

use glam::{Quat, Vec3};
use image::ImageFormat;
use serde_json::{Value, json};

use super::Splat;
use crate::support::{Gltf, encode, zip};

fn byte(value: f32) -> u8 {
    value.round() as u8
}

fn logit(opacity: f32) -> f32 {
    libm::logf(opacity / (1.0 - opacity))
}

fn w_first(rotation: Quat) -> [f32; 4] {
    [rotation.w, rotation.x, rotation.y, rotation.z]
}

/// The place of the largest component, and the others from -1 to 1.
fn smallest_three(components: [f32; 4]) -> (u32, Vec3) {
    let largest =
        (0..4).max_by(|&a, &b| components[a].abs().total_cmp(&components[b].abs())).unwrap();
    let rest: Vec<_> = (0..4).filter(|&at| at != largest).map(|at| components[at]).collect();
    (largest as u32, Vec3::from_slice(&rest) * components[largest].signum() * SQRT_2)
}

/// All of red, then green, then blue.
fn by_channel(splat: &Splat) -> Vec<f32> {
    (0..3).flat_map(|channel| splat.harmonics[1..].iter().map(move |it| it[channel])).collect()
}

fn properties(kind: &str, names: &str, numbered: usize) -> String {
    let names = names.split_whitespace().map(String::from);
    let names = names.chain((0..numbered).map(|number| format!("f_rest_{number}")));
    names.map(|name| format!("property {kind} {name}\n")).collect()
}

/// `format` may go on with more lines of the header.
pub fn ply_as(format: &str, splats: &[Splat]) -> Vec<u8> {
    let names =
        "rot_0 rot_1 rot_2 rot_3 x y z opacity f_dc_0 f_dc_1 f_dc_2 scale_0 scale_1 scale_2";
    let properties = properties("float", names, by_channel(&splats[0]).len());
    let header =
        format!("ply\nformat {format}\nelement vertex {}\n{properties}end_header\n", splats.len());
    let mut bytes = header.into_bytes();
    for splat in splats {
        let row = [
            &w_first(splat.rotation * 3.0)[..],
            &splat.center.to_array(),
            &[logit(splat.opacity)],
            &splat.harmonics[0].to_array(),
            &splat.scale.map(libm::logf).to_array(),
            &by_channel(splat),
        ];
        for value in row.concat() {
            match format.split(' ').next().unwrap() {
                "ascii" => bytes.extend(format!("{value} ").bytes()),
                "binary_big_endian" => bytes.extend(value.to_be_bytes()),
                _ => bytes.extend(value.to_le_bytes()),
            }
        }
        bytes.extend(format.starts_with("ascii").then_some(b'\n'));
    }
    bytes
}

pub fn ply(splats: &[Splat]) -> Vec<u8> {
    ply_as("binary_little_endian 1.0", splats)
}

pub fn compressed_ply(splats: &[Splat]) -> Vec<u8> {
    let ranges = "min_x min_y min_z max_x max_y max_z min_scale_x min_scale_y min_scale_z \
        max_scale_x max_scale_y max_scale_z min_r min_g min_b max_r max_g max_b";
    let (count, rest) = (splats.len(), by_channel(&splats[0]).len());
    let header = format!(
        "ply\nformat binary_little_endian 1.0\nelement chunk {}\n{}element vertex {count}\n{}\
         element sh {count}\n{}end_header\n",
        count.div_ceil(256),
        properties("float", ranges, 0),
        properties("uint", "packed_position packed_rotation packed_scale packed_color", 0),
        properties("uchar", "", rest),
    );
    let pack = |shares: Vec3, bits: [u32; 3]| {
        (0..3).fold(0, |word, at| {
            word << bits[at] | (shares[at] * ((1 << bits[at]) - 1) as f32).round() as u32
        })
    };
    let (mut ranges, mut words) = (Vec::new(), Vec::new());
    for (number, chunk) in splats.chunks(256).enumerate() {
        let more = number as f32 * 0.1;
        let ends = [[-1.5 - more, 1.5], [-4.5, more], [-more, 1.0]];
        ranges.extend(ends.as_flattened().iter().flat_map(|&end| [end; 3]));
        let share = |at: usize, value: Vec3| (value - ends[at][0]) / (ends[at][1] - ends[at][0]);
        for splat in chunk {
            let (largest, smallest) = smallest_three(w_first(splat.rotation));
            words.extend([
                pack(share(0, splat.center), [11, 10, 11]),
                largest << 30 | pack(smallest * 0.5 + 0.5, [10; 3]),
                pack(share(1, splat.scale.map(libm::logf)), [11, 10, 11]),
                pack(share(2, splat.color()), [8; 3]) << 8 | u32::from(byte(splat.opacity * 255.0)),
            ]);
        }
    }
    let harmonics: Vec<_> =
        splats.iter().flat_map(by_channel).map(|it| (it * 32.0 + 128.0) as u8).collect();
    [header.as_bytes(), bytemuck::cast_slice(&ranges), bytemuck::cast_slice(&words), &harmonics]
        .concat()
}

pub fn dot_splat(splats: &[Splat]) -> Vec<u8> {
    let record = |splat: &Splat| {
        let rgba = splat.color().extend(splat.opacity).to_array().map(|it| byte(it * 255.0));
        let rotation = w_first(splat.rotation).map(|it| byte(it * 128.0 + 128.0));
        [bytemuck::bytes_of(&[splat.center, splat.scale]), &rgba, &rotation].concat()
    };
    splats.iter().flat_map(record).collect()
}

/// Before version 4, the result is still to be gzipped.
pub fn spz(version: u8, splats: &[Splat], extensions: &[u8]) -> Vec<u8> {
    let bytes = |vector: Vec3| vector.to_array().map(byte);
    let mut streams: [Vec<u8>; 6] = Default::default();
    for splat in splats {
        for value in (splat.center * 4096.0).round().as_ivec3().to_array() {
            streams[0].extend(&value.to_le_bytes()[..3]);
        }
        streams[1].push(byte(splat.opacity * 255.0));
        streams[2].extend(bytes((splat.harmonics[0] * 0.15 + 0.5) * 255.0));
        streams[3].extend(bytes((splat.scale.map(libm::logf) + 10.0) * 16.0));
        if version == 2 {
            streams[4]
                .extend(bytes((splat.rotation.xyz() * splat.rotation.w.signum() + 1.0) * 127.5));
        } else {
            let (largest, smallest) = smallest_three(splat.rotation.to_array());
            let add = |word: u32, it: f32| {
                word << 10 | u32::from(it < 0.0) << 9 | (it.abs() * 511.0).round() as u32
            };
            streams[4].extend(smallest.to_array().into_iter().fold(largest, add).to_le_bytes());
        }
        streams[5].extend(splat.harmonics[1..].iter().flat_map(|&it| bytes(it * 128.0 + 128.0)));
    }
    let streams: Vec<_> = streams.into_iter().filter(|stream| !stream.is_empty()).collect();
    let (degree, flags) =
        (splats[0].harmonics.len().isqrt() as u8 - 1, 2 * u8::from(!extensions.is_empty()));
    let count = if version == 4 { streams.len() as u8 } else { 0 };
    let header = [
        *b"NGSP",
        [version, 0, 0, 0],
        (splats.len() as u32).to_le_bytes(),
        [degree, 12, flags, count],
    ];
    if version < 4 {
        return [header.as_flattened(), &streams.concat(), extensions].concat();
    }
    let frames: Vec<_> = streams.iter().map(|stream| zstd_frame(stream)).collect();
    let table: Vec<_> =
        frames.iter().zip(&streams).map(|(a, b)| [a.len() as u64, b.len() as u64]).collect();
    let offset = [32 + extensions.len() as u32, 0, 0, 0];
    let parts =
        [bytemuck::bytes_of(&offset), extensions, bytemuck::cast_slice(&table), &frames.concat()];
    [header.as_flattened(), &parts.concat()].concat()
}

/// With a window of 128 KiB, and one block that is not compressed.
fn zstd_frame(bytes: &[u8]) -> Vec<u8> {
    [b"\x28\xb5\x2f\xfd\x00\x38", &((bytes.len() as u32) << 3 | 1).to_le_bytes()[..3], bytes]
        .concat()
}

/// The `meta.json`, and the names and bytes of the images.
pub fn sog_files(version: u8, splats: &[Splat]) -> (Value, Vec<(&'static str, Vec<u8>)>) {
    let group = |files: &[&str], [least, most]: [f32; 2]| match version {
        1 => json!({ "files": files, "mins": least, "maxs": most }),
        _ => {
            let codebook: Vec<_> =
                (0..256).map(|it| least + (most - least) * it as f32 / 255.0).collect();
            json!({ "files": files, "codebook": codebook })
        }
    };
    let pixel = |value: Vec3, [least, most]: [f32; 2], alpha: u8| {
        let [red, green, blue] = ((value - least) / (most - least) * 255.0).to_array().map(byte);
        [red, green, blue, alpha]
    };
    let (scales, colors, harmonics) = ([-4.5, -0.5], [-2.0, 2.0], [-0.4, 0.4]);
    let mut images: [Vec<[u8; 4]>; 7] = Default::default();
    for (number, splat) in splats.iter().rev().enumerate().rev() {
        let logarithm = splat.center.map(|it| libm::log1pf(it.abs()).copysign(it));
        let [x, y, z] =
            ((logarithm + 1.0) * 32_767.5).to_array().map(|it| (it.round() as u16).to_le_bytes());
        let turn = splat.rotation * splat.rotation.w.signum();
        let map =
            (turn.to_scaled_axis() / std::f32::consts::PI * 127.0 + 128.0).to_array().map(byte);
        let (largest, smallest) = smallest_three(w_first(splat.rotation));
        let opacity = match version {
            1 => (logit(splat.opacity) + 5.0) * 25.5,
            2 => splat.opacity * 255.0,
            _ => splat.opacity.sqrt() * 204.0,
        };
        images[0].push([x[0], y[0], z[0], map[0]]);
        images[1].push([x[1], y[1], z[1], map[1]]);
        images[2].push(pixel(splat.scale.map(libm::logf), scales, map[2]));
        images[3].push(pixel(splat.harmonics[0], colors, byte(opacity)));
        images[4].push(pixel(smallest, [-1.0, 1.0], 252 + largest as u8));
        images[5].push((number as u32).to_le_bytes());
    }
    images[6].extend(
        splats.iter().rev().flat_map(|it| &it.harmonics[1..]).map(|&it| pixel(it, harmonics, 255)),
    );

    let mut meta = json!({
        "means": { "files": ["l.webp", "u.webp"], "mins": [-1, -1, -1], "maxs": [1, 1, 1] },
        "scales": group(&["scales.webp"], scales),
        "sh0": group(&["sh0.webp"], colors),
    });
    if version == 1 {
        meta["means"]["shape"] = json!([splats.len(), 3]);
        (meta["sh0"]["mins"], meta["sh0"]["maxs"]) = (json!([-2, -2, -2, -5]), json!([2, 2, 2, 5]));
    } else {
        (meta["version"], meta["count"]) = (version.into(), splats.len().into());
    }
    if version < 3 {
        meta["quats"] = json!({ "files": ["quats.webp"] });
    }
    if !images[6].is_empty() {
        meta["shN"] = group(&["palette.webp", "labels.webp"], harmonics);
    }
    let names = [
        "l.webp",
        "u.webp",
        "scales.webp",
        "sh0.webp",
        "quats.webp",
        "labels.webp",
        "palette.webp",
    ];
    let file = |(name, mut pixels): (&'static str, Vec<_>)| {
        let width = if name == "palette.webp" { 64 * (splats[0].harmonics.len() - 1) } else { 8 };
        pixels.resize(pixels.len().next_multiple_of(width), [0; 4]);
        (name, encode(width as u32, &pixels, ImageFormat::WebP))
    };
    (
        meta,
        names.into_iter().zip(images).filter(|(_, pixels)| !pixels.is_empty()).map(file).collect(),
    )
}

pub fn sog_of(meta: &[u8], images: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let images = images.iter().map(|(name, bytes)| (*name, &bytes[..]));
    zip(&images.chain([("meta.json", meta)]).collect::<Vec<_>>())
}

pub fn sog(version: u8, splats: &[Splat]) -> Vec<u8> {
    let (meta, images) = sog_files(version, splats);
    sog_of(meta.to_string().as_bytes(), &images)
}

pub fn gltf(splats: &[Splat]) -> Gltf {
    let mut gltf = Gltf::new();
    let mut vectors = |value: &dyn Fn(&Splat) -> Vec3| {
        gltf.floats(&splats.iter().map(|splat| value(splat).to_array()).collect::<Vec<_>>())
    };
    let name = |name: &str| format!("KHR_gaussian_splatting:{name}");
    let mut attributes =
        json!({ "POSITION": vectors(&|it| it.center), name("SCALE"): vectors(&|it| it.scale) });
    for number in 0..splats[0].harmonics.len() {
        let key =
            name(&format!("SH_DEGREE_{}_COEF_{}", number.isqrt(), number - number.isqrt().pow(2)));
        attributes[key] = vectors(&|splat| splat.harmonics[number]).into();
    }
    let rotations: Vec<_> = splats.iter().map(|splat| splat.rotation.to_array()).collect();
    attributes[name("ROTATION")] = gltf.floats(&rotations).into();
    let opacities = gltf.floats(&splats.iter().map(|splat| [splat.opacity]).collect::<Vec<_>>());
    gltf.json["accessors"][opacities]["type"] = "SCALAR".into();
    attributes[name("OPACITY")] = opacities.into();
    let extension = json!({ "KHR_gaussian_splatting": { "kernel": "ellipse", "colorSpace": "srgb_rec709_display" } });
    gltf.show(json!({ "attributes": attributes, "mode": 0, "extensions": extension }), json!({}));
    gltf.json["extensionsRequired"] = json!(["KHR_gaussian_splatting"]);
    gltf
}

/// The name and the bytes of a file in each format that has harmonics.
pub fn all_files(splats: &[Splat]) -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("a.ply", ply(splats)),
        ("text.ply", ply_as("ascii 1.0", splats)),
        ("big.ply", ply_as("binary_big_endian 1.0", splats)),
        ("a.glb", gltf(splats).glb()),
        ("a.compressed.ply", compressed_ply(splats)),
        ("2.spz", spz(2, splats, &[])),
        ("3.spz", spz(3, splats, &[])),
        ("4.spz", spz(4, splats, &[])),
        ("1.sog", sog(1, splats)),
        ("2.sog", sog(2, splats)),
        ("3.sog", sog(3, splats)),
    ]
}
