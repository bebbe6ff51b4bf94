//! Rays against brute force, through edges and corners, and through cut geometry.

use glam::{DAffine3, DQuat, DVec3, Vec3};

use super::{Hit, Occlusion, PreparedScene, Ray};
use crate::options::Options;
use crate::scene::{
    AlphaMode, CsgOperation, CsgTree, Instance, Material, Mesh, Operand, Role, Scene, Section,
    Solid, Topology, shapes,
};
use crate::simd::{Backend, SimdLevel};

/// Points in the cube from -1 to 1, by an additive recurrence.
fn scattered(count: usize, seed: f64) -> impl Iterator<Item = DVec3> {
    let step = DVec3::new(0.819_172_513_4, 0.671_043_606_7, 0.549_700_477_9) * seed;
    (1..=count).map(move |n| (step * n as f64).fract() * 2.0 - 1.0)
}

fn placed(scale: impl Into<DVec3>, at: impl Into<DVec3>) -> DAffine3 {
    DAffine3::from_translation(at.into()) * DAffine3::from_scale(scale.into())
}

fn tilted() -> DAffine3 {
    DAffine3::from_quat(DQuat::from_axis_angle(DVec3::new(1.0, 2.0, 3.0).normalize(), 0.7))
}

/// The hits of the rays from each first point through its second, which every level must agree on.
fn cast(scene: &Scene, segments: &[[DVec3; 2]], t_max: f32) -> Vec<(Hit, Occlusion)> {
    let prepared = PreparedScene::new(scene.clone().into(), Backend::best(), None).unwrap();
    let scene = prepared.ray_scene(Backend::best());
    let ray = |&[from, to]: &[DVec3; 2]| Ray {
        origin: (from - scene.origin()).as_vec3(),
        t_min: 0.0,
        direction: (to - from).normalize().as_vec3(),
        t_max,
    };
    let rays: Vec<_> = segments.iter().map(ray).collect();
    let on_level = |level| {
        let (mut hits, mut results) =
            (vec![Hit::MISS; rays.len()], vec![Occlusion::Clear; rays.len()]);
        scene.closest_hits(Backend::new(level).unwrap(), &rays, &mut hits);
        scene.occlusions(Backend::new(level).unwrap(), &rays, &mut results);
        hits.into_iter().zip(results).collect::<Vec<_>>()
    };
    let found = on_level(SimdLevel::Auto);
    assert!(SimdLevel::available().skip(1).all(|level| on_level(level) == found));
    assert!(found.iter().all(|(hit, result)| hit.is_miss() == (*result == Occlusion::Clear)));
    found
}

fn corners(scene: &Scene, instance: usize, triangle: usize) -> [DVec3; 3] {
    let instance = &scene.geometry.instances[instance];
    let mesh = &scene.geometry.meshes[instance.mesh];
    mesh.corners(mesh.primitives[triangle]).map(|at| instance.to_world.transform_point3(at.into()))
}

/// Möller and Trumbore's test.
fn distance_to([a, b, c]: [DVec3; 3], from: DVec3, direction: DVec3) -> Option<f64> {
    let (p, q) = (direction.cross(c - a), (from - a).cross(b - a));
    let [t, u, v] = [q.dot(c - a), p.dot(from - a), q.dot(direction)].map(|x| x / p.dot(b - a));
    (t > 0.0 && u >= 0.0 && v >= 0.0 && u + v <= 1.0).then_some(t)
}

#[test]
fn hits_are_those_of_brute_force_far_from_the_origin() {
    let (mut scene, far) = (Scene::default(), DVec3::new(5e6, -3e5, 100.0));
    let geometry = &mut scene.geometry;
    // The torus is placed too often to be flattened, except where its transform has no inverse.
    let torus = geometry.add_mesh(shapes::torus(48, 0.3));
    let material = geometry.add_material(Material::default());
    let copies = 70_000 / geometry.meshes[torus].primitives.len() + 1;
    for (number, at) in scattered(copies, 1.0).enumerate() {
        let scale = [0.6, [0.0, -0.5, 0.9][number.min(2)], 0.4];
        geometry.instances.push(Instance::new(
            torus,
            material,
            placed(scale, far + at * 2.0) * tilted(),
        ));
    }
    for at in scattered(20, 3.0) {
        geometry.place(shapes::sphere(12), Material::default(), placed([0.3; 3], far + at * 2.0));
    }
    let triangles_of = |instance: usize| {
        let (scene, mesh) = (&scene, scene.geometry.instances[instance].mesh);
        (0..scene.geometry.meshes[mesh].primitives.len()).map(move |n| corners(scene, instance, n))
    };
    let triangles: Vec<_> = (0..scene.geometry.instances.len()).flat_map(triangles_of).collect();
    let ends = scattered(150, 5.0).zip(scattered(150, 11.0));
    let segments: Vec<_> = ends.map(|(from, to)| [far + from * 3.0, far + to]).collect();
    let mut hit_count = 0;
    for (&[from, to], (hit, _)) in segments.iter().zip(cast(&scene, &segments, 3.0)) {
        let direction = (to - from).normalize();
        let distances = triangles.iter().filter_map(|&it| distance_to(it, from, direction));
        let expected = distances.reduce(f64::min).filter(|&t| t < 3.0);
        assert_eq!(expected.is_none(), hit.is_miss());
        if let Some(t) = expected {
            let triangle = corners(&scene, hit.instance as usize, hit.triangle as usize);
            assert!((f64::from(hit.t) - t).abs() < 1e-4, "{hit:?} for {t}");
            assert!((distance_to(triangle, from, direction).unwrap() - t).abs() < 1e-4);
            hit_count += 1;
        }
    }
    assert!((40..140).contains(&hit_count), "{hit_count}");
}

#[test]
fn no_ray_escapes_through_an_edge_or_a_corner() {
    let stretched = placed([1000.0, 1.0, 30.0], [0.0; 3]);
    // The last sphere is too large to be flattened.
    for (mesh, to_world) in [
        (shapes::cube(), stretched),
        (shapes::sphere(40), DAffine3::IDENTITY),
        (shapes::sphere(280), tilted()),
    ] {
        let (mut scene, count) = (Scene::default(), mesh.primitives.len());
        scene.geometry.place(mesh, Material::default(), to_world);
        let mut segments = Vec::new();
        for (number, from) in scattered(3000, 1.0).enumerate() {
            let [a, b, _] = corners(&scene, 0, number * 7919 % count);
            let from = to_world.transform_point3(from * 0.5 * (number % 3).min(1) as f64);
            segments.extend([[from, a], [from, a.lerp(b, number as f64 / 3000.0)]]);
        }
        assert!(cast(&scene, &segments, f32::INFINITY).iter().all(|(hit, _)| !hit.is_miss()));
    }
}

const DOWN: [DVec3; 2] = [DVec3::new(0.1, 5.0, 0.2), DVec3::new(0.1, 0.0, 0.2)];

#[test]
fn of_coincident_triangles_the_first_is_hit() {
    let mut scene = Scene::default();
    let blended = Material { alpha_mode: AlphaMode::Blend, ..Material::default() };
    scene.geometry.place(shapes::plane(), blended, DAffine3::IDENTITY);
    assert_eq!(cast(&scene, &[DOWN], 9.0)[0].1, Occlusion::Undecided);
    for _ in 0..3000 {
        scene.geometry.place(shapes::plane(), Material::default(), DAffine3::IDENTITY);
    }
    let (hit, occlusion) = cast(&scene, &[DOWN], 9.0)[0];
    assert_eq!((hit.instance, hit.t, occlusion), (0, 5.0, Occlusion::Blocked));
    assert!(cast(&scene, &[DOWN], 5.0)[0].0.is_miss(), "the end of a ray is not part of it");
}

#[test]
fn scenes_of_any_size_are_hit() {
    for (size, segments) in [(1e-30, 8), (1e-30, 280), (1e30, 8), (1e30, 280)] {
        let mut scene = Scene::default();
        scene.geometry.place(
            shapes::sphere(segments),
            Material::default(),
            placed([size; 3], [0.0; 3]),
        );
        let (hit, _) = cast(&scene, &[DOWN.map(|end| end * size)], f32::INFINITY)[0];
        assert!((4.0..4.2).contains(&(f64::from(hit.t) / size)), "{hit:?} at {size}");
    }
}

#[test]
fn rays_pass_through_what_is_not_a_surface_of_the_model() {
    let mut scene = Scene::default();
    assert!(cast(&scene, &[DOWN], 9.0)[0].0.is_miss());
    let clear = Material { alpha_mode: AlphaMode::Blend, alpha: 0.0, ..Material::default() };
    scene.geometry.place(shapes::cube(), clear, DAffine3::IDENTITY);
    let lines = Mesh { topology: Topology::Lines, ..shapes::cube() };
    scene.geometry.place(lines, Material::default(), DAffine3::IDENTITY);
    let mut broken = shapes::plane();
    broken.positions.fill(Vec3::NAN);
    scene.geometry.place(broken, Material::default(), DAffine3::IDENTITY);
    scene.add_ground(DVec3::Y);
    assert!(cast(&scene, &[DOWN, [DVec3::NAN; 2]], 9.0).iter().all(|(hit, _)| hit.is_miss()));
}

/// Keeps what is below a height.
fn cut(mut scene: Scene, height: f64, cap: bool) -> Scene {
    let options =
        Options { clip_planes: vec![[0.0, -1.0, 0.0, height]], cap, ..Options::default() };
    Section::of(&options).unwrap().apply(&mut scene.geometry);
    scene
}

#[track_caller]
fn assert_hits(scene: &Scene, segment: [DVec3; 2], instance: u32, t: f32, is_flipped: bool) {
    let (hit, _) = cast(scene, &[segment], f32::INFINITY)[0];
    assert!((hit.t - t).abs() < 1e-4, "{hit:?}");
    assert_eq!((hit.instance, hit.is_flipped), (instance, is_flipped));
}

#[test]
fn a_section_opens_a_mesh_and_its_cap_closes_it() {
    let mut scene = Scene::default();
    scene.geometry.place(shapes::cube(), Material::default(), DAffine3::IDENTITY);
    assert_hits(&cut(scene.clone(), 0.5, false), DOWN, 0, 6.0, false);
    assert_hits(&cut(scene.clone(), 0.5, true), DOWN, 1, 4.5, false);
    assert_hits(&cut(scene.clone(), 1.0, false), DOWN, 0, 4.0, false);
    let above = [DVec3::new(-5.0, 0.75, 0.0), DVec3::new(0.0, 0.75, 0.0)];
    let capped = cut(scene, 0.5, true);
    assert!(cast(&capped, &[above], 9.0)[0].0.is_miss());
    let to_the_rim = scattered(500, 1.0).map(|at| [at * 0.4, DVec3::new(1.0, 0.5, at.x)]);
    assert!(cast(&capped, &Vec::from_iter(to_the_rim), 9.0).iter().all(|(hit, _)| !hit.is_miss()));
}

fn solid_of(operation: CsgOperation, cubes: [DAffine3; 2]) -> Scene {
    let mut scene = Scene::default();
    for (leaf, to_world) in cubes.into_iter().enumerate() {
        scene.geometry.place(shapes::cube(), Material::default(), to_world);
        scene.geometry.instances[leaf].role = Role::Operand(Operand { solid: 0, leaf });
    }
    let tree = CsgTree::Node(operation, vec![CsgTree::Leaf(0), CsgTree::Leaf(1)]);
    scene.geometry.solids.push(Solid { tree, leaves: vec![vec![0], vec![1]], faceless_leaf: None });
    scene
}

#[test]
fn a_solid_shows_the_faces_that_bound_it() {
    let cubes = [DAffine3::IDENTITY, placed([0.5; 3], [0.0, 0.75, 0.0])];
    assert_hits(&solid_of(CsgOperation::Union, cubes), DOWN, 1, 3.75, false);
    assert_hits(&solid_of(CsgOperation::Intersection, cubes), DOWN, 0, 4.0, false);
    let pocket = solid_of(CsgOperation::Difference, cubes);
    assert_hits(&pocket, DOWN, 1, 4.75, true);
    assert_hits(&pocket, [DVec3::ZERO, DVec3::Y], 1, 0.25, true);
    assert_hits(&cut(pocket.clone(), 0.0, true), DOWN, 2, 5.0, false);
    assert_hits(&cut(pocket, 0.0, false), DOWN, 0, 6.0, false);
}

#[test]
fn flush_faces_leave_neither_a_skin_nor_a_crack() {
    let through = |at: DVec3| [DVec3::new(at.x, 4.0, at.z), DVec3::new(at.y, -4.0, at.x)];
    for frame in [DAffine3::IDENTITY, tilted()] {
        // Some run through the diagonals of the faces.
        let points = scattered(400, 1.0).chain(scattered(100, 1.0).map(|at| DVec3::splat(at.x)));
        let segments: Vec<_> =
            points.map(|at| through(at * 0.25).map(|end| frame.transform_point3(end))).collect();
        let hole = [frame, frame * placed([0.3, 1.0, 0.3], [0.0; 3])];
        let found = cast(&solid_of(CsgOperation::Difference, hole), &segments, 9.0);
        assert!(found.iter().all(|(hit, _)| hit.is_miss()));
        // These rays start inside the upper cube.
        let stack = [frame * placed([1.0, 2.0, 1.0], [0.0, 3.0, 0.0]), frame];
        let found = cast(&solid_of(CsgOperation::Union, stack), &segments, 9.0);
        assert!(found.iter().all(|(hit, _)| hit.instance == 1 && hit.t > 4.99));
    }
}
