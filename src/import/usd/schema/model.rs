//! What a walk over prims collects. A prototype is a model too, of which copies are placed.
//!
//! Transforms that never change are multiplied out. Only those that do become nodes of the rig.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3, Vec3};

use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::usd::sdf::Name;
use crate::memory::{self, Collect, Grow};
use crate::scene::animation::{Node, Skin, Track};
use crate::scene::{Camera, Light};

/// A place relative to a node.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    pub node: usize,
    pub to_node: DAffine3,
}

impl Anchor {
    pub const WORLD: Self = Self::at(0);
    /// Wherever the model is placed.
    pub const ORIGIN: Self = Self::at(1);

    pub const fn at(node: usize) -> Self {
        Self { node, to_node: DAffine3::IDENTITY }
    }

    pub fn then(self, inner: DAffine3) -> Self {
        Self { to_node: self.to_node * inner, ..self }
    }
}

/// A material, and the constant values of the primvars that it multiplies by.
#[derive(Clone, Copy)]
pub(super) struct Paint {
    pub look: usize,
    /// `None` if the prim has no such primvar.
    pub color: Option<Vec3>,
    pub opacity: f32,
    /// Whether the opacity is a primvar that varies.
    pub is_translucent: bool,
    /// Whether a point instancer's `displayColor` applies.
    pub takes_tint: bool,
}

/// One part of a recipe, in one place.
#[derive(Clone, Copy)]
pub(super) struct Object {
    pub anchor: Anchor,
    pub recipe: usize,
    pub part: usize,
    pub paint: Paint,
    pub skin: Option<usize>,
    pub name: u32,
}

#[derive(Clone)]
pub(super) struct PlacedCamera {
    pub name: Name,
    pub camera: Camera,
    pub aspect_ratio: f64,
}

pub(super) struct Model {
    /// Parents come first. The first two are [`Anchor::WORLD`] and [`Anchor::ORIGIN`].
    pub nodes: Vec<Node>,
    pub tracks: Vec<Track>,
    pub skins: Vec<Skin>,
    pub objects: Vec<Object>,
    pub lights: Vec<(Anchor, Light)>,
    pub cameras: Vec<(Anchor, PlacedCamera)>,
}

const OWN_NODES: usize = 2;

fn blank_node(parent: Option<usize>) -> Node {
    Node {
        parent,
        translation: DVec3::ZERO,
        rotation: DQuat::IDENTITY,
        scale: DVec3::ONE,
        matrix: None,
        weights: Arc::default(),
    }
}

impl Model {
    pub fn new() -> Self {
        Self {
            nodes: vec![blank_node(None); OWN_NODES],
            tracks: Vec::new(),
            skins: Vec::new(),
            objects: Vec::new(),
            lights: Vec::new(),
            cameras: Vec::new(),
        }
    }

    /// Whether anything may be anchored to another node than the first two.
    pub fn has_nodes(&self) -> bool {
        self.nodes.len() > OWN_NODES
    }

    /// The node that stands at `anchor`. One is added if that is not at a node already.
    pub fn node_at(&mut self, anchor: Anchor) -> usize {
        if anchor.to_node == DAffine3::IDENTITY {
            return anchor.node;
        }
        let node = self.add_node(Anchor::at(anchor.node));
        self.nodes[node].matrix = Some(anchor.to_node);
        node
    }

    /// Adds a node that moves relative to `parent`.
    pub fn add_node(&mut self, parent: Anchor) -> usize {
        let parent = self.node_at(parent);
        memory::account(64);
        self.nodes.push_fallibly(blank_node(Some(parent)));
        self.nodes.len() - 1
    }

    /// Counts copies of the model against the limits, before they are placed.
    pub fn charge(&self, copies: usize, context: &Context) -> Result<(), Problem> {
        const BYTES_PER_ITEM: usize = 512;
        let joints = self.skins.iter().map(Vec::len).sum::<usize>();
        let placed = self.objects.len() + self.lights.len() + self.cameras.len();
        let items = self.nodes.len() - OWN_NODES + self.tracks.len() + joints + placed;
        context.charge_for::<[u8; BYTES_PER_ITEM]>(items.saturating_mul(copies))
    }

    /// Adds a copy of `other`, with its origin at `anchor`.
    pub fn place(&mut self, other: &Self, mut anchor: Anchor) {
        if other.has_nodes() {
            anchor = Anchor::at(self.node_at(anchor));
        }
        let (shift, first_skin) = (self.nodes.len() - OWN_NODES, self.skins.len());
        let node =
            |own: usize| [Anchor::WORLD.node, anchor.node].get(own).map_or(own + shift, |&it| it);
        let moved = |own: Anchor| match own.node {
            1 => anchor.then(own.to_node),
            _ => Anchor { node: node(own.node), ..own },
        };
        let nodes = other.nodes[OWN_NODES..].iter();
        self.nodes
            .extend_fallibly(nodes.map(|own| Node { parent: own.parent.map(node), ..own.clone() }));
        let tracks = other.tracks.iter();
        self.tracks
            .extend_fallibly(tracks.map(|own| Track { node: node(own.node), ..own.clone() }));
        self.skins.extend_fallibly(other.skins.iter().map(|skin| {
            skin.iter().map(|&(joint, inverse_bind)| (node(joint), inverse_bind)).collect_fallibly()
        }));
        self.objects.extend_fallibly(other.objects.iter().map(|own| Object {
            anchor: moved(own.anchor),
            skin: own.skin.map(|skin| first_skin + skin),
            ..*own
        }));
        self.lights.extend_fallibly(other.lights.iter().map(|&(at, light)| (moved(at), light)));
        let cameras = other.cameras.iter();
        self.cameras.extend_fallibly(cameras.map(|(at, camera)| (moved(*at), camera.clone())));
    }
}
