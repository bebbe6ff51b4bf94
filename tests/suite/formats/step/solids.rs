//! Each solid is held to its signed distance function, and must be closed.

use glam::{DVec2, DVec3};
use rastile::{Loader, Renderer, Scene, Settings};

use super::writer::*;
use crate::support::{Folder, read, sample_path};

type Distance<'a> = &'a dyn Fn(DVec3) -> f64;

const ORIGIN: Point = [0.0; 3];
const SIDE: u32 = 48;

/// The greatest error of the surface and that of its normals, seen from above and from below.
/// Every ray that meets the true solid well inside its outline must meet the model.
fn errors(scene: Scene, distance: Distance) -> [f64; 2] {
    let mut renderer = Renderer::new(scene).unwrap();
    let mut worst = [0.0_f64; 2];
    for eye in [DVec3::new(7.0, 2.0, 5.0), DVec3::new(-5.0, -6.0, -4.0)] {
        let mut settings = Settings::default();
        let place = format!("{},{},{}", eye.x, eye.y, eye.z);
        let intrinsics = "64,64,23.5,23.5";
        settings
            .apply([
                ("eye", &*place),
                ("target", "0,0,0"),
                ("intrinsics", intrinsics),
                ("size", "48x48"),
            ])
            .unwrap();
        // Unlike the rasterizer, rays meet the triangles without any snapping.
        settings.options.visibility = "raycast".parse().unwrap();
        let camera = renderer.scene().camera(&settings.viewpoint, settings.options.size).unwrap();
        let depths = renderer.render_depth(&camera, &settings.options).unwrap().into_vec();
        let normals = renderer.render_normals(&camera, &settings.options).unwrap().into_vec();
        let forward = -eye.normalize();
        let right = forward.cross(DVec3::Z).normalize();
        for (index, (depth, normal)) in (0..).zip(depths.into_iter().zip(normals)) {
            let pixel =
                (DVec2::new(f64::from(index % SIDE), f64::from(index / SIDE)) - 23.5) / 64.0;
            let ray = forward + right * pixel.x + forward.cross(right) * pixel.y;
            let free = if depth > 0.0 { f64::from(depth) } else { 13.0 };
            let mut passed = (50..).map(|step| f64::from(step) * 0.1).take_while(|&t| t < free);
            assert!(passed.all(|t| distance(eye + ray * t) > -0.03), "a hole at {pixel}");
            if depth > 0.0 {
                let hit = eye + ray * free;
                let gradient = |step: f64| {
                    DVec3::from(
                        DVec3::AXES
                            .map(|axis| distance(hit + axis * step) - distance(hit - axis * step)),
                    )
                    .normalize()
                };
                worst[0] = worst[0].max(distance(hit).abs());
                // Near an edge, the gradient is not that of one face.
                if gradient(0.1).distance(gradient(1e-5)) < 0.01 {
                    worst[1] = worst[1].max(gradient(1e-5).distance(normal.map(f64::from).into()));
                }
            }
        }
    }
    worst
}

#[track_caller]
fn check(solid: &str, distance: Distance) {
    let folder = Folder::new();
    let scene = folder.load("a.step", part_file(&[solid]));
    assert_eq!(scene.warnings(), [""; 0]);
    let bounds = scene.bounds().unwrap();
    let tolerance = 5e-4 * DVec3::from(bounds.min).distance(bounds.max.into());
    let [error, normal_error] = errors(scene, distance);
    assert!(
        error < 1.2 * tolerance && normal_error < 0.04,
        "{error} of {tolerance}, {normal_error}"
    );
    // Only a watertight mesh can be an operand.
    folder.load("a.toml", "version = 1\n[[object]]\nunion = [{ model = 'a.step' }]");
}

/// The distance from the z axis, and the height.
fn meridian(point: DVec3) -> DVec2 {
    DVec2::new(point.truncate().length(), point.z)
}

fn cylinder_distance(point: DVec3) -> f64 {
    meridian(point).abs().max_element() - 1.0
}

fn torus_distance(point: DVec3, major: f64, minor: f64) -> f64 {
    meridian(point).distance(DVec2::new(major, 0.0)) - minor
}

fn sphere(radius: f64) -> String {
    format!("{{SPHERICAL_SURFACE('',{},{radius:?})}}", at(ORIGIN))
}

fn vertex_bound(position: Point) -> String {
    format!("{{FACE_BOUND('',{{VERTEX_LOOP('',{})}},.T.)}}", vertex(position))
}

/// A frame whose x and y axes are the world's x and z.
fn standing(x: f64) -> String {
    frame([x, 0.0, 0.0], [0.0, -1.0, 0.0], [1.0, 0.0, 0.0])
}

fn revolution(profile: &str) -> String {
    let axis = format!("{{AXIS1_PLACEMENT('',{},{})}}", point(ORIGIN), direction([0.0, 0.0, 1.0]));
    format!("{{SURFACE_OF_REVOLUTION('',{profile},{axis})}}")
}

fn extrusion(profile: &str) -> String {
    format!(
        "{{SURFACE_OF_LINEAR_EXTRUSION('',{profile},{{VECTOR('',{},3.)}})}}",
        direction([0.0, 0.0, 1.0])
    )
}

/// The control points of the unit circle, and their weights.
fn circle_net() -> impl Iterator<Item = (DVec2, f64)> + Clone {
    let corners = [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1], [1, 0]];
    corners
        .into_iter()
        .map(|corner| DVec2::from(corner.map(f64::from)))
        .map(|at| (at, at.length_recip()))
}

const CIRCLE_KNOTS: [&str; 2] = ["(3,2,2,2,3)", "(0.,1.,2.,3.,4.)"];

fn nurbs_circle(radius: f64, z: f64) -> String {
    let points = list(circle_net(), |(at, _)| point((at * radius).extend(z).into()));
    let (weights, [times, knots]) =
        (list(circle_net(), |(_, weight)| weight.to_string()), CIRCLE_KNOTS);
    format!(
        "{{(BOUNDED_CURVE()B_SPLINE_CURVE(2,{points},.UNSPECIFIED.,.T.,.F.)\
         B_SPLINE_CURVE_WITH_KNOTS({times},{knots},.UNSPECIFIED.)CURVE()\
         RATIONAL_B_SPLINE_CURVE({weights})REPRESENTATION_ITEM(''))}}"
    )
}

/// A closed surface with two poles, though its flags deny that.
fn nurbs_sphere() -> String {
    let half = || circle_net().take(5);
    let place = |around: DVec2, up: DVec2| point((around * up.y).extend(-up.x).into());
    let points = list(circle_net(), |(around, _)| list(half(), |(up, _)| place(around, up)));
    let weights =
        list(circle_net(), |(_, own)| list(half(), |(_, other)| (own * other).to_string()));
    let [times, knots] = CIRCLE_KNOTS;
    format!(
        "{{(B_SPLINE_SURFACE(2,2,{points},.UNSPECIFIED.,.F.,.F.,.F.)\
         B_SPLINE_SURFACE_WITH_KNOTS({times},(3,2,3),{knots},(0.,1.,2.),.UNSPECIFIED.)\
         RATIONAL_B_SPLINE_SURFACE({weights})SURFACE())}}"
    )
}

#[test]
fn a_cylinder_is_the_same_on_every_kind_of_surface_with_a_seam_or_without() {
    let (lower, upper) = (ring(1.0, -1.0), ring(1.0, 1.0));
    let seam = straight([1.0, 0.0, -1.0], [1.0, 0.0, 1.0]);
    let half = |from: u32| {
        let circle = circle(&at(ORIGIN), 1.0);
        let arc = format!(
            "{{TRIMMED_CURVE('',{circle},(PARAMETER_VALUE({from}.)),(PARAMETER_VALUE({}.)),.F.,.PARAMETER.)}}",
            (from + 180) % 360
        );
        format!("{{COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.F.,{arc})}}")
    };
    for surface in [
        format!(
            "{{CYLINDRICAL_SURFACE('',{},1.)}}",
            frame(ORIGIN, [0.0, 0.0, -2.0], [1.0, 1.0, 0.0])
        ),
        revolution(&line([0.0, 1.0, 5.0], [0.0, 1.0, 6.0])),
        extrusion(&nurbs_circle(1.0, 4.0)),
        extrusion(&format!("{{COMPOSITE_CURVE('',({},{}),.F.)}}", half(30), half(210))),
        format!("{{OFFSET_SURFACE('',{},0.5,.F.)}}", extrusion(&nurbs_circle(0.5, 0.0))),
    ] {
        let with_seam = bound(&[(&lower, true), (&seam, true), (&upper, false), (&seam, false)]);
        for side in [band(&surface, true, [&lower, &upper]), face(&surface, true, &[&with_seam])] {
            check(
                &solid(&[&side, &disc(1.0, -1.0, false), &disc(1.0, 1.0, true)]),
                &cylinder_distance,
            );
        }
    }
}

#[test]
fn a_cylinder_has_no_vertices_but_those_of_its_edges() {
    // The least multiple of 4 for which a chord is within half the tolerance: 0.00025 * sqrt(12).
    let sides = 76;
    assert_eq!(
        read("a.step", part_file(&[&cylinder()])).triangle_count(),
        2 * sides + 2 * (sides - 2)
    );
}

#[test]
fn a_whole_sphere_needs_no_edge() {
    let (south, north) = ([0.0, 0.0, -1.0], [0.0, 0.0, 1.0]);
    let seam = edge(south, north, &circle(&standing(0.0), 1.0));
    let bounds = [String::new(), vertex_bound(south), bound(&[(&seam, true), (&seam, false)])];
    for surface in [sphere(1.0), nurbs_sphere(), revolution(&circle(&standing(0.0), 1.0))] {
        for bound in &bounds {
            check(&solid(&[&face(&surface, true, &[bound])]), &|point| point.length() - 1.0);
        }
    }
}

#[test]
fn the_direction_of_a_loop_chooses_between_the_parts_of_a_sphere() {
    for (surface, is_upper) in [(sphere(1.0), true), (sphere(1.0), false), (nurbs_sphere(), false)]
    {
        let dome = face(&surface, true, &[&bound(&[(&ring(0.8, 0.6), is_upper)])]);
        let cut = |point: DVec3| if is_upper { 0.6 - point.z } else { point.z - 0.6 };
        check(&solid(&[&dome, &disc(0.8, 0.6, !is_upper)]), &|point| {
            cut(point).max(point.length() - 1.0)
        });
    }
}

#[test]
fn an_edge_may_pass_over_the_poles() {
    let rim = edge([1.0, 0.0, 0.0], [1.0, 0.0, 0.0], &circle(&standing(0.0), 1.0));
    let flat = face(&format!("{{PLANE('',{})}}", standing(0.0)), true, &[&bound(&[(&rim, true)])]);
    for surface in [sphere(1.0), nurbs_sphere()] {
        let dome = face(&surface, true, &[&bound(&[(&rim, false)])]);
        check(&solid(&[&dome, &flat]), &|point| (point.length() - 1.0).max(-point.y));
    }
}

#[test]
fn a_cone_reaches_its_apex_with_a_vertex_a_seam_or_neither() {
    let (base, apex) = (ring(2.0, -1.0), [0.0, 0.0, 1.0]);
    let seam = straight([2.0, 0.0, -1.0], apex);
    let around = bound(&[(&base, true)]);
    let cone =
        |z: Point| format!("{{CONICAL_SURFACE('',{},0.,45.)}}", frame(apex, z, [1.0, 0.0, 0.0]));
    let distance =
        |point: DVec3| ((meridian(point).element_sum() - 1.0) * 0.5_f64.sqrt()).max(-1.0 - point.z);
    for surface in
        [cone([0.0, 0.0, -1.0]), cone([0.0, 0.0, 1.0]), revolution(&line([2.0, 0.0, -1.0], apex))]
    {
        for bounds in [
            around.clone(),
            format!("{around},{}", vertex_bound(apex)),
            bound(&[(&base, true), (&seam, true), (&seam, false)]),
        ] {
            check(&solid(&[&face(&surface, true, &[&bounds]), &disc(2.0, -1.0, false)]), &distance);
        }
    }
}

#[test]
fn a_torus_may_be_whole_or_lie_between_two_rings() {
    let torus = format!("{{TOROIDAL_SURFACE('',{},2.,0.5)}}", at(ORIGIN));
    for surface in [&torus, &revolution(&circle(&standing(2.0), 0.5))] {
        check(&solid(&[&face(surface, true, &[])]), &|point| torus_distance(point, 2.0, 0.5));
        let outer = band(surface, true, [&ring(2.0, -0.5), &ring(2.0, 0.5)]);
        let wheel = |point: DVec3| match meridian(point).x < 2.0 {
            true => point.z.abs() - 0.5,
            false => torus_distance(point, 2.0, 0.5),
        };
        check(&solid(&[&outer, &disc(2.0, -0.5, false), &disc(2.0, 0.5, true)]), &wheel);
    }
}

#[test]
fn a_torus_that_crosses_its_axis_is_an_apple_or_a_lemon() {
    let degenerate = |outer| {
        format!("{{DEGENERATE_TOROIDAL_SURFACE('',{},0.6,1.,{})}}", at(ORIGIN), flag(outer))
    };
    check(&solid(&[&face(&degenerate(true), true, &[])]), &|point| torus_distance(point, 0.6, 1.0));
    // SolidWorks writes a lemon with a negative radius.
    for lemon in [degenerate(false), format!("{{TOROIDAL_SURFACE('',{},-0.6,1.)}}", at(ORIGIN))] {
        let tip = face(&lemon, true, &[&bound(&[(&ring(0.4, 0.0), true)])]);
        check(&solid(&[&tip, &disc(0.4, 0.0, false)]), &|point| {
            torus_distance(point, -0.6, 1.0).max(-point.z)
        });
    }
}

#[test]
fn the_loops_of_a_degenerate_torus_count_for_more_than_its_normal() {
    let lemon = format!("{{TOROIDAL_SURFACE('',{},0.6,1.)}}", at(ORIGIN));
    for same_sense in [true, false] {
        let barrel = band(&lemon, same_sense, [&ring(0.2, -0.6), &ring(0.2, 0.6)]);
        let distance = |point: DVec3| torus_distance(point, -0.6, 1.0).max(point.z.abs() - 0.6);
        check(&solid(&[&barrel, &disc(0.2, -0.6, false), &disc(0.2, 0.6, true)]), &distance);
    }
}

#[test]
fn a_sliver_on_a_sphere_does_not_become_the_rest_of_it() {
    let corners = [[1.0, 0.0, 0.0], [1.0, 0.1, 0.0], [1.0, 0.05, 1e-4]]
        .map(|at| DVec3::from(at).normalize().into());
    let [a, b, c] = [0, 1, 2].map(|at| straight(corners[at], corners[(at + 1) % 3]));
    for sense in [true, false] {
        let sliver = face(&sphere(1.0), sense, &[&bound(&[(&a, true), (&b, true), (&c, true)])]);
        assert_eq!(read("a.step", part_file(&[&sliver])).triangle_count(), 1);
    }
}

#[test]
fn edges_may_be_ellipses_and_splines() {
    let tilted = frame(ORIGIN, [-0.6, 0.0, 0.8], [0.8, 0.0, 0.6]);
    let upper =
        edge([1.0, 0.0, 0.75], [1.0, 0.0, 0.75], &format!("{{ELLIPSE('',{tilted},1.25,1.)}}"));
    // The vertex is not where the spline starts.
    let on_surfaces = format!("{{SURFACE_CURVE('',{},(),.CURVE_3D.)}}", nurbs_circle(1.0, -1.0));
    let lower = edge([0.6, 0.8, -1.0], [0.6, 0.8, -1.0], &on_surfaces);
    let faces = [
        band(&format!("{{CYLINDRICAL_SURFACE('',{},1.)}}", at(ORIGIN)), true, [&lower, &upper]),
        face(&format!("{{PLANE('',{tilted})}}"), true, &[&bound(&[(&upper, true)])]),
        face(
            &format!("{{PLANE('',{})}}", at([0.0, 0.0, -1.0])),
            false,
            &[&bound(&[(&lower, false)])],
        ),
    ];
    let distance = |point: DVec3| cylinder_distance(point).max(0.8 * point.z - 0.6 * point.x);
    check(&solid(&faces.each_ref().map(String::as_str)), &distance);
}

#[test]
fn chords_that_cross_in_a_thin_wall_are_split() {
    // The inner circle's vertices lie between the outer one's, beyond its chords.
    let (inner, turned) = (0.9995, DVec2::from_angle(0.05));
    let bore = |z: f64| {
        let start = (turned * inner).extend(z).into();
        edge(start, start, &circle(&at([0.0, 0.0, z]), inner))
    };
    let end = |z: f64| {
        let bounds = [bound(&[(&ring(1.0, z), z > 0.0)]), bound(&[(&bore(z), z < 0.0)])];
        face(&format!("{{PLANE('',{})}}", at([0.0, 0.0, z])), z > 0.0, &[&bounds[0], &bounds[1]])
    };
    let wall = band(
        &format!("{{CYLINDRICAL_SURFACE('',{},{inner})}}", at(ORIGIN)),
        false,
        [&bore(1.0), &bore(-1.0)],
    );
    let tube = solid(&[&cylinder_faces()[0], &wall, &end(1.0), &end(-1.0)]);
    check(&tube, &|point| cylinder_distance(point).max(inner - meridian(point).x));
}

#[test]
fn closed_splines_need_not_close_exactly() {
    let (last, astray) = (point([1.0, 0.0, 1.0]) + ")", point([1.0, -2e-4, 1.0]) + ")");
    let profile = nurbs_circle(1.0, 1.0).replace(&last, &astray);
    let (lower, upper) = (ring(1.0, -1.0), edge([1.0, 0.0, 1.0], [1.0, 0.0, 1.0], &profile));
    let top =
        face(&format!("{{PLANE('',{})}}", at([0.0, 0.0, 1.0])), true, &[&bound(&[(&upper, true)])]);
    let side = band(&extrusion(&profile), true, [&lower, &upper]);
    check(&solid(&[&side, &top, &disc(1.0, -1.0, false)]), &cylinder_distance);
}

#[test]
fn a_cavity_stays_open_in_a_cap() {
    let [side, bottom, top] = cylinder_faces();
    let cavity =
        format!("{{ORIENTED_CLOSED_SHELL('',*,{},.F.)}}", shell(&[&face(&sphere(0.5), true, &[])]));
    let folder = Folder::new();
    folder.write(
        "a.step",
        part_file(&[&format!(
            "{{BREP_WITH_VOIDS('',{},({cavity}))}}",
            shell(&[&side, &bottom, &top])
        )]),
    );
    let cut = "--clip-plane 0,0,-1,0.01 --cap-color #ff0000 --unlit --tonemap none";
    folder.run(
        &format!("render a.step -o a.png --size 100x100 --view top --ortho --margin 0 {cut}"),
        0,
    );
    let red =
        folder.picture("a.png").pixels().filter(|pixel| pixel[0] > 220 && pixel[1] < 100).count();
    let expected = std::f64::consts::PI * (50.0 * 50.0 - 25.0 * 25.0);
    assert!((red as f64 / expected - 1.0).abs() < 0.03, "{red}");
}

#[test]
fn the_chord_tolerance_bounds_the_error() {
    let ball = part_file(&[&solid(&[&face(&sphere(1.0), true, &[])])]);
    let load = |share| {
        let mut loader = Loader::default();
        loader.chord_tolerance = Some(share);
        loader.read(ball.as_bytes(), sample_path("a.step"))
    };
    for share in [5e-3, 2e-4] {
        let [error, _] = errors(load(share).unwrap(), &|point| point.length() - 1.0);
        assert!((0.3..1.1).contains(&(error / (share * 12.0_f64.sqrt()))), "{share}: {error}");
    }
    assert!(load(0.0).unwrap_err().to_string().contains("chord tolerance is 0"));

    let folder = Folder::new();
    folder.write("a.step", &ball);
    folder.write(
        "a.toml",
        "version = 1\nobject = [{ model = 'a.step' }]\nrender = { chord-tolerance = 0.005 }",
    );
    for (arguments, share) in [
        ("a.step --chord-tolerance 0.01", 0.01),
        ("a.toml", 0.005),
        ("a.toml --chord-tolerance 0.01", 0.01),
    ] {
        let info: serde_json::Value =
            serde_json::from_str(&folder.run(&format!("info --json {arguments}"), 0).0).unwrap();
        assert_eq!(info["triangles"], load(share).unwrap().triangle_count(), "{arguments}");
    }
}

#[test]
fn a_drawing_has_the_edges_between_faces_and_no_others() {
    let torus = format!("{{TOROIDAL_SURFACE('',{},1.,0.5)}}", at(ORIGIN));
    let rim = band(&torus, true, [&ring(1.0, -0.5), &ring(1.0, 0.5)]);
    let folder = Folder::new();
    folder.write(
        "a.step",
        part_file(&[&solid(&[&rim, &disc(1.0, -0.5, false), &disc(1.0, 0.5, true)])]),
    );
    for options in ["", "--chord-tolerance 0.1 --crease-angle 5"] {
        folder.run(&format!("render a.step -o a.svg --view top --ortho {options}"), 0);
        // The outline, and the ring where the flat top meets the rim without a crease.
        let svg = String::from_utf8(folder.read("a.svg")).unwrap();
        assert_eq!((svg.matches('M').count(), svg.matches("z").count()), (2, 2), "{svg}");
    }
}

#[test]
fn the_number_of_threads_does_not_show() {
    let folder = Folder::new();
    folder.write("a.step", part_file(&[&cylinder(), &solid(&[&face(&nurbs_sphere(), true, &[])])]));
    let ids = [1, 5].map(|threads| {
        folder.run(
            &format!("render a.step -o a.png --ids a.npy --size 40x40 --threads {threads}"),
            0,
        );
        folder.read("a.npy")
    });
    assert!(ids[0] == ids[1]);
}
