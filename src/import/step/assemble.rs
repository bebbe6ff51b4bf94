//! Placing the bodies of all files in one scene, each with the colour that it has there.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3, Vec3};

use super::document::Solid;
use super::files::File;
use super::part21::Id;
use super::schema::{LengthUnit, Style, WHOLE};
use crate::import::context::Context;
use crate::import::hierarchy::{self, Child, Node, Placement};
use crate::import::problem::{Problem, quoted};
use crate::memory::{self, Collect, Grow};
use crate::scene::{AlphaMode, Geometry, Instance, Material, Scene, srgb_to_linear};

/// The products of all files, numbered one after another.
struct Graph {
    nodes: Vec<Node>,
    /// The file and the product of each node.
    sources: Vec<(usize, usize)>,
    /// The nodes of the model's own file that nothing else places.
    roots: Vec<usize>,
}

/// One node on the path from a root to the current one.
struct Ancestor {
    node: usize,
    /// How many of its children have been visited.
    visited: usize,
    /// Where the placings of its own file begin on the path.
    first_placing: usize,
    /// What the files that refer to its file have said about all of it.
    inherited: Style,
    name: Option<u32>,
}

pub(super) fn scene(mut files: Vec<File>, context: &Context) -> Result<Scene, Problem> {
    let graph = Graph::new(&files);
    let products = graph
        .roots
        .iter()
        .map(|&node| graph.sources[node].1)
        .chain(0..files[0].document.products.len());
    let stated = products.into_iter().find_map(|product| files[0].document.products[product].unit);
    let unit = stated.filter(|unit| unit.name().is_some()).unwrap_or(LengthUnit::MILLIMETER);
    let to_parent = DAffine3::from_scale(DVec3::splat(1.0 / unit.millimeters));
    let roots = graph.roots.iter().map(|&node| Child { node, to_parent }).collect_fallibly();

    let mut scene = Scene::default();
    scene.report.unit = stated.and(unit.name());
    let mut first_meshes = Vec::new();
    for file in &mut files {
        let add = |solid: &mut Solid| {
            let first = scene.geometry.meshes.len();
            for piece in &mut solid.pieces {
                scene.geometry.add_mesh(std::mem::take(&mut piece.mesh));
            }
            first
        };
        first_meshes.push_fallibly(file.document.solids.iter_mut().map(add).collect_fallibly());
    }
    let describe = |node: usize| {
        let (file, product) = graph.sources[node];
        let product = &files[file].document.products[product];
        product.name.as_deref().map_or_else(|| format!("#{}", product.id), quoted)
    };
    let mut placer = Placer {
        files: &files,
        graph: &graph,
        first_meshes,
        geometry: &mut scene.geometry,
        materials: BTreeMap::new(),
        names: BTreeMap::new(),
        ancestors: Vec::new(),
        path: Vec::new(),
        hidden: Vec::new(),
    };
    hierarchy::traverse(&graph.nodes, &roots, &describe, context)?
        .for_each(|placement| placer.visit(&placement));
    let hidden = placer.hidden;
    if scene.geometry.instances.is_empty() {
        scene.geometry.instances = hidden;
    } else if !hidden.is_empty() {
        context.warn(format_args!(
            "{} of the objects are marked as invisible, and are left out",
            hidden.len()
        ));
    }
    Ok(scene)
}

impl Graph {
    fn new(files: &[File]) -> Self {
        let (mut nodes, mut sources, mut firsts) = (Vec::new(), Vec::new(), Vec::new());
        for (number, File { document, .. }) in files.iter().enumerate() {
            let first = nodes.len();
            firsts.push_fallibly(first);
            sources.extend_fallibly((0..document.products.len()).map(|product| (number, product)));
            nodes.extend_fallibly(document.products.iter().map(|product| {
                let pieces = product.bodies.iter().flat_map(|&body| &document.solids[body].pieces);
                let children = product
                    .components
                    .iter()
                    .map(|&(_, child)| Child { node: first + child.node, ..child });
                Node {
                    children: children.collect_fallibly(),
                    instances: pieces.clone().count() as u64,
                    primitives: pieces.map(|piece| piece.mesh.primitives.len() as u64).sum(),
                }
            }));
        }
        let mut roots = memory::filled(Vec::new(), files.len());
        for node in roots_of(&nodes) {
            roots[sources[node].0].push_fallibly(node);
        }
        for (file, first) in files.iter().zip(firsts) {
            for (product, &other) in &file.references {
                let children =
                    roots[other].iter().map(|&node| Child { node, to_parent: DAffine3::IDENTITY });
                nodes[first + product].children = children.collect_fallibly();
            }
        }
        Self { nodes, sources, roots: roots.swap_remove(0) }
    }
}

/// The nodes that are no other's child. Those of a cycle that none of them leads to are added, so
/// that the cycle is reported.
fn roots_of(nodes: &[Node]) -> Vec<usize> {
    let mut parents = memory::zeroed::<usize>(nodes.len());
    nodes.iter().flat_map(|node| &node.children).for_each(|child| parents[child.node] += 1);
    let mut roots = (0..nodes.len()).filter(|&node| parents[node] == 0).collect_fallibly();
    let mut free = memory::copied(&roots);
    while let Some(node) = free.pop() {
        for child in &nodes[node].children {
            parents[child.node] -= 1;
            free.extend_fallibly((parents[child.node] == 0).then_some(child.node));
        }
    }
    roots.extend_fallibly((0..nodes.len()).filter(|&node| parents[node] > 0));
    roots
}

struct Placer<'a> {
    files: &'a [File],
    graph: &'a Graph,
    /// For each file and body, the scene's mesh of its first piece.
    first_meshes: Vec<Vec<usize>>,
    geometry: &'a mut Geometry,
    materials: BTreeMap<Style, usize>,
    names: BTreeMap<&'a str, u32>,
    ancestors: Vec<Ancestor>,
    /// What places each ancestor in its parent.
    path: Vec<Id>,
    hidden: Vec<Instance>,
}

impl<'a> Placer<'a> {
    /// Placements come depth first, and children in their order.
    fn visit(&mut self, &Placement { node, depth, to_world }: &Placement) {
        self.descend(node, depth);
        let (file, product) = self.graph.sources[node];
        let document = &self.files[file].document;
        let (product, styles) = (&document.products[product], &document.styles);
        let Ancestor { first_placing, inherited, name, .. } = self.ancestors[depth];
        for &body in &product.bodies {
            let solid = &document.solids[body];
            let own_name =
                solid.name.as_deref().filter(|_| product.bodies.len() > 1 || name.is_none());
            let name = self.name(own_name).or(name);
            for (mesh, piece) in (self.first_meshes[file][body]..).zip(&solid.pieces) {
                let on_path = |item| styles.on_path(item, &self.path[first_placing..]);
                let strongest_first = [
                    piece.varying.map(on_path).unwrap_or_default(),
                    piece.style,
                    on_path(solid.id),
                    inherited,
                    on_path(WHOLE),
                    styles.of(solid.id),
                    styles.of(solid.representation),
                ];
                let style = strongest_first.into_iter().fold(Style::default(), Style::or);
                let material = self.material(style);
                let instance =
                    Instance { name, ..Instance::new(mesh, material, to_world * solid.to_product) };
                let list =
                    if style.is_hidden { &mut self.hidden } else { &mut self.geometry.instances };
                list.push_fallibly(instance);
            }
        }
    }

    /// Makes `node` the last of the ancestors.
    fn descend(&mut self, node: usize, depth: usize) {
        self.ancestors.truncate(depth);
        self.path.truncate(depth);
        let (file, product) = self.graph.sources[node];
        let name = self.name(self.files[file].document.products[product].name.as_deref());
        let mut own = Ancestor {
            node,
            visited: 0,
            first_placing: depth + 1,
            inherited: Style::default(),
            name,
        };
        let mut placing = WHOLE;
        if let Some(parent) = self.ancestors.last_mut() {
            let (parent_file, parent_product) = self.graph.sources[parent.node];
            let document = &self.files[parent_file].document;
            (own.inherited, own.name) = (parent.inherited, name.or(parent.name));
            match document.products[parent_product].components.get(parent.visited) {
                Some(&(id, _)) => (placing, own.first_placing) = (id, parent.first_placing),
                None => {
                    let whole = document.styles.on_path(WHOLE, &self.path[parent.first_placing..]);
                    own.inherited = own.inherited.or(whole);
                }
            }
            parent.visited += 1;
        }
        self.ancestors.push_fallibly(own);
        self.path.push_fallibly(placing);
    }

    fn name(&mut self, name: Option<&'a str>) -> Option<u32> {
        name.map(|name| *self.names.entry(name).or_insert_with(|| self.geometry.add_name(name)))
    }

    fn material(&mut self, style: Style) -> usize {
        *self.materials.entry(style).or_insert_with(|| {
            let (plain, alpha) = (Material::default(), style.alpha());
            self.geometry.add_material(Material {
                base_color: style
                    .color()
                    .map_or(plain.base_color, |color| Vec3::from(color.map(srgb_to_linear))),
                alpha,
                alpha_mode: if alpha < 1.0 { AlphaMode::Blend } else { AlphaMode::Opaque },
                two_sided: true,
                ..plain
            })
        })
    }
}
