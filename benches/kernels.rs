//! Times the hot kernels on one thread and on each instruction set:
//! `cargo bench --bench kernels [-- FILTER...]`.
//!
//! Each case is a small frame that keeps one kernel busy, and its time is that of the stages which
//! run the kernel. So the kernels are those of the library, and none is compiled again.

use std::time::Duration;

use rastile::{
    AlphaMode, Antialiasing, Environment, Error, Image, Light, Material, Mesh, Options, Renderer,
    Scene, Side, SimdLevel, Size, Switch, Texture, ToneMap, Transform, Vertices, Viewpoint,
};

const SIDE: u32 = 512;
const PIXELS: u32 = SIDE * SIDE;
const RUNS: usize = 15;

struct Case {
    name: &'static str,
    /// Names from [`rastile::Statistics::stages`].
    stages: &'static [&'static str],
    /// How many of what the time is divided by.
    count: (u32, &'static str),
    /// The columns and rows of cells in each sheet, and the number of sheets.
    cells: [u32; 3],
    /// Changes an unlit material and the plainest options.
    set_up: fn(&mut Material, &mut Options),
}

const fn raster(name: &'static str, [columns, rows]: [u32; 2]) -> Case {
    let count = (2 * columns * rows, "triangle");
    Case { name, stages: &["raster"], count, cells: [columns, rows, 1], set_up: |_, _| () }
}

const fn fill(
    name: &'static str,
    stages: &'static [&'static str],
    set_up: fn(&mut Material, &mut Options),
) -> Case {
    Case { name, stages, count: (PIXELS, "pixel"), cells: [2, 2, 1], set_up }
}

const CASES: [Case; 14] = [
    raster("Raster, triangles of half a pixel", [512, 512]),
    raster("Raster, triangles of 32 pixels", [64, 64]),
    raster("Raster, diagonal slivers", [1024, 1]),
    fill("Raster, large triangles", &["raster"], |_, _| ()),
    fill("Raster, alpha test", &["raster"], |material, _| {
        (material.texture, material.alpha_mode) = (noise(), AlphaMode::Cutout { cutoff: 0.5 });
    }),
    Case { cells: [256, 256, 1], ..fill("Interpolation, small triangles", &["shade"], |_, _| ()) },
    fill("Trilinear filtering", &["shade"], |material, _| material.texture = noise()),
    fill("BRDF, one light", &["shade"], |material, _| material.unlit = false),
    fill("BRDF, one light and IBL", &["shade"], |material, options| {
        (material.unlit, options.environment) = (false, Environment::Studio);
    }),
    Case {
        cells: [2, 2, 2],
        ..fill("The same, with shadows and SSAO", &["passes", "shade"], |material, options| {
            (material.unlit, options.environment) = (false, Environment::Studio);
            (options.shadows, options.ambient_occlusion) = (Switch::On, Switch::On);
        })
    },
    Case {
        cells: [2, 2, 8],
        ..fill("Blending, eight layers", &["blend"], |material, _| {
            (material.base_color[3], material.alpha_mode) = (0.2, AlphaMode::Blend);
        })
    },
    Case {
        cells: [8, 8, 8],
        ..fill("Blending, eight layers of sprites", &["blend"], |material, _| {
            (material.texture, material.alpha_mode) = (noise(), AlphaMode::Blend);
        })
    },
    fill("Resolve", &["resolve"], |_, _| ()),
    fill("Resolve, with MSAA and tone mapping", &["resolve"], |_, options| {
        (options.antialiasing, options.tone_map) = (Antialiasing::Msaa4, ToneMap::default());
    }),
];

/// A texture with half as many texels again as the frame has pixels each way.
fn noise() -> Option<Texture> {
    let size = Size::new(SIDE * 3 / 2, SIDE * 3 / 2).ok()?;
    let texel = |at: u32| (at.wrapping_mul(at) % 65_521).wrapping_mul(0x9E37_79B9).to_le_bytes();
    Some(Texture::new(&Image::from_pixels(size, (0..PIXELS * 9 / 4).map(texel)).ok()?))
}

/// A square of cells that fills the frame. With one row, it is sheared so that its cells lie aslant.
fn sheet(columns: u32, rows: u32) -> Result<Mesh, Error> {
    let uv = |at: u32| {
        [(at % (columns + 1)) as f32 / columns as f32, (at / (columns + 1)) as f32 / rows as f32]
    };
    let uvs = Vec::from_iter((0..(columns + 1) * (rows + 1)).map(uv));
    let shear = if rows == 1 { 0.5 } else { 0.0 };
    let positions = Vec::from_iter(uvs.iter().map(|&[u, v]| [u + shear * (v - u), v, 0.0]));
    let cell = |number: u32| {
        let (lower, upper) = (number + number / columns, number + number / columns + columns + 1);
        [lower, lower + 1, upper, lower + 1, upper + 1, upper]
    };
    let indices = Vec::from_iter((0..columns * rows).flat_map(cell));
    Mesh::triangles(Vertices::new(&positions).with_uvs(&uvs), &indices)
}

/// The nanoseconds for each item, in the fastest run.
fn time(case: &Case, level: SimdLevel) -> Result<f64, Error> {
    let (mut material, mut options) = (Material::default(), Options::default());
    material.unlit = true;
    (options.size, options.antialiasing) = (Size::new(SIDE, SIDE)?, Antialiasing::None);
    (options.environment, options.tone_map) = (Environment::None, ToneMap::None);
    (options.shadows, options.ambient_occlusion) = (Switch::Off, Switch::Off);
    (case.set_up)(&mut material, &mut options);

    let [columns, rows, sheets] = case.cells;
    let (mesh, mut scene) = (sheet(columns, rows)?, Scene::default());
    for number in 0..sheets {
        // An opaque sheet in front is smaller, and so casts a shadow that shows.
        let scale = if number > 0 && material.alpha_mode == AlphaMode::Opaque { 0.5 } else { 1.0 };
        let placement = Transform::IDENTITY.scaled([scale; 3]);
        scene.add(&mesh, &material, placement.translated([0.0, 0.0, 0.1 * f64::from(number)]))?;
    }
    scene.add_light(Light::directional([1.0, 1.0, -1.0], [2.0; 3])?);
    let mut viewpoint = Viewpoint::default();
    (viewpoint.side, viewpoint.orthographic) = (Some(Side::Front), Some(true));
    viewpoint.margin = Some(0.0);
    let camera = scene.camera(&viewpoint, options.size)?;

    let mut renderer = Renderer::with_simd(scene, level)?;
    let mut fastest = Duration::MAX;
    for _ in 0..RUNS {
        renderer.render(&camera, &options)?;
        let mut stages = renderer.statistics().stages;
        stages.retain(|(name, _)| case.stages.contains(name));
        assert_eq!(stages.len(), case.stages.len(), "a stage has been renamed");
        fastest = fastest.min(stages.iter().map(|&(_, time)| time).sum());
    }
    Ok(fastest.as_secs_f64() * 1e9 / f64::from(case.count.0))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let filters: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let levels: Vec<_> = SimdLevel::available().collect();
    let heads: String = levels.iter().map(|level| format!(" {level} |")).collect();
    println!("| Kernel | Nanoseconds for each |{heads}\n|---|---|{}", "---|".repeat(levels.len()));
    for case in &CASES {
        if filters.is_empty() || filters.iter().any(|filter| case.name.contains(filter)) {
            print!("| {} | {} |", case.name, case.count.1);
            for &level in &levels {
                print!(" {:.2} |", time(case, level)?);
            }
            println!();
        }
    }
    Ok(())
}
