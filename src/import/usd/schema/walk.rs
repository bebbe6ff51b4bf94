//! The walk over a stage's prims. It keeps a list of tasks, so that depth takes no stack space.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::binding::{Bindings, Chain};
use super::gprim::{Catalog, Gprim, form_of};
use super::model::{Anchor, Model};
use super::motion::Channel;
use super::skel::Skeleton;
use super::{camera, instancer, light, xform};
use crate::import::problem::Problem;
use crate::import::usd::compose::{Content, Prim};
use crate::import::usd::sdf::Path;
use crate::memory::{Collect, Grow};

/// What a prim has from its ancestors, apart from its place.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Scope {
    /// Whether its purpose is `proxy` or `guide`.
    is_helper: bool,
    has_varying_visibility: bool,
    bindings: Chain,
    /// The nearest of [`Walk::holders`].
    holder: Option<usize>,
    is_in_skel_root: bool,
    skeleton: Option<Path>,
}

/// Prims with equal keys give equal prototypes.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    content: Content,
    scope: Scope,
    /// Whether the prototype is the prim's children, as for an instance, and not the prim itself.
    is_inside: bool,
    /// Is set if something singles the prim out by its path.
    path: Option<Path>,
}

enum Task<'a> {
    Visit(Prim<'a>, Anchor, Scope),
    /// Walks a prototype, unless that has been done.
    Open(Prim<'a>, Key),
    Close(Key),
    Place(Key, Anchor),
    Scatter(Prim<'a>, Anchor, Vec<Option<Key>>),
}

/// A model that is being collected.
struct Draft {
    model: Model,
    /// The prim that stands at the model's origin.
    origin: Path,
    skeletons: BTreeMap<Path, Option<Skeleton>>,
}

struct Walk<'a> {
    tasks: Vec<Task<'a>>,
    draft: Draft,
    /// The drafts that wait for this one.
    outer: Vec<Draft>,
    /// A prototype is `None` while it is being walked.
    prototypes: BTreeMap<Key, Option<Rc<Model>>>,
    /// The prims that have primvars for their descendants, each with the next one above it.
    holders: Vec<(Prim<'a>, Option<usize>)>,
    catalog: Catalog,
}

pub(super) fn walk(root: &Prim) -> Result<(Model, Catalog), Problem> {
    let mut walk = Walk {
        tasks: Vec::new(),
        draft: Draft::new(root.path),
        outer: Vec::new(),
        prototypes: BTreeMap::new(),
        holders: Vec::new(),
        catalog: Catalog {
            recipes: BTreeMap::new(),
            names: BTreeMap::new(),
            bindings: Bindings::new(),
        },
    };
    walk.visit_children(root, Anchor::ORIGIN, Scope::default());
    while let Some(task) = walk.tasks.pop() {
        walk.run(task, root)?;
        root.stage.check()?;
    }
    Ok((walk.draft.model, walk.catalog))
}

impl<'a> Walk<'a> {
    fn run(&mut self, task: Task<'a>, root: &Prim) -> Result<(), Problem> {
        let context = root.stage.context;
        match task {
            Task::Visit(prim, anchor, scope) => {
                context.charge(64)?;
                self.visit(prim, anchor, scope);
            }
            Task::Open(_, key) if self.prototypes.contains_key(&key) => {}
            Task::Open(prim, key) => {
                context.check_nesting(self.outer.len() as u64 + 1)?;
                context.charge_for::<Draft>(4)?;
                let Key { scope, is_inside, .. } = key;
                let origin =
                    if is_inside { prim.path } else { root.stage.paths().parent(prim.path) };
                self.outer.push_fallibly(std::mem::replace(&mut self.draft, Draft::new(origin)));
                self.prototypes.insert(key.clone(), None);
                self.tasks.push_fallibly(Task::Close(key));
                if is_inside {
                    self.visit_children(&prim, Anchor::ORIGIN, scope);
                } else {
                    self.tasks.push_fallibly(Task::Visit(prim, Anchor::ORIGIN, scope));
                }
            }
            Task::Close(key) => {
                let finished = self.outer.pop().map(|it| std::mem::replace(&mut self.draft, it));
                self.prototypes.insert(key, finished.map(|draft| draft.model.into()));
            }
            Task::Place(key, anchor) => {
                if let Some(prototype) = &self.prototypes[&key] {
                    prototype.charge(1, context)?;
                    self.draft.model.place(prototype, anchor);
                }
            }
            Task::Scatter(prim, anchor, keys) => {
                let prototypes = keys.iter().map(|key| self.prototypes[key.as_ref()?].clone());
                instancer::scatter(
                    &prim,
                    anchor,
                    &prototypes.collect_fallibly(),
                    &mut self.draft.model,
                )?;
            }
        }
        Ok(())
    }

    fn visit_children(&mut self, prim: &Prim<'a>, anchor: Anchor, scope: Scope) {
        let children = prim.children().into_iter().rev();
        self.tasks.extend_fallibly(children.map(|child| Task::Visit(child, anchor, scope)));
    }

    fn visit(&mut self, prim: Prim<'a>, parent: Anchor, mut scope: Scope) {
        if matches!(prim.type_name(), "Material" | "Shader" | "NodeGraph" | "GeomSubset") {
            return;
        }
        let visibility = visibility(&prim);
        let is_camera = prim.type_name() == "Camera";
        if visibility.is_always_hidden() {
            if is_camera {
                let anchor = xform::place(&prim, parent, &mut self.draft.model);
                self.draw(&prim, anchor, scope);
            }
            return;
        }
        let model = &mut self.draft.model;
        let mut anchor = xform::place(&prim, parent, model);
        if visibility.varies() && !is_camera {
            anchor = xform::apply([visibility], anchor, model);
            scope.has_varying_visibility = true;
        }
        if prim.metadata("clips").is_some() {
            prim.warn("value clips are not read");
        }
        match &*prim.token("purpose") {
            "" => {}
            purpose => scope.is_helper = matches!(purpose, "proxy" | "guide"),
        }
        scope.bindings = self.catalog.bindings.extend(&prim, scope.bindings);
        scope.is_in_skel_root |= prim.type_name() == "SkelRoot";
        if prim.has("skel:skeleton") {
            scope.skeleton = prim.targets("skel:skeleton").first().copied();
        }
        if !scope.is_helper {
            self.draw(&prim, anchor, scope);
        }
        if prim.has_any_from("primvars:") || prim.has("skel:joints") {
            self.holders.push_fallibly((prim.clone(), scope.holder));
            scope.holder = Some(self.holders.len() - 1);
        }

        let is_singled_out = self.catalog.bindings.has_collections(scope.bindings)
            || prim.stage.context.variants.names_a_prim();
        if prim.type_name() == "PointInstancer" {
            let targets = prim.targets("prototypes").into_iter().map(|path| prim.stage.prim(path));
            let key = |it: &Prim| Key {
                content: it.content(),
                scope,
                is_inside: false,
                path: Some(it.path),
            };
            let prototypes = targets.collect_fallibly();
            let keys = prototypes.iter().map(|it| it.as_ref().map(key)).collect_fallibly();
            self.tasks.push_fallibly(Task::Scatter(prim, anchor, keys));
            for prototype in prototypes.into_iter().flatten().rev() {
                self.tasks.push_fallibly(Task::Open(prototype.clone(), key(&prototype)));
            }
        } else if let Some(content) = prim.instanced_content() {
            // The instance's own prim can give its skeleton an animation.
            let path = (is_singled_out || prim.has("skel:animationSource")).then_some(prim.path);
            let key = Key { content, scope, is_inside: true, path };
            self.tasks.extend_fallibly([Task::Place(key.clone(), anchor), Task::Open(prim, key)]);
        } else {
            self.visit_children(&prim, anchor, scope);
        }
    }

    /// Adds what the prim itself is.
    fn draw(&mut self, prim: &Prim<'a>, anchor: Anchor, scope: Scope) {
        let type_name = prim.type_name();
        if let Some((form, transform)) = form_of(prim) {
            let skeleton = scope.skeleton.filter(|_| scope.is_in_skel_root);
            if skeleton.is_some() && scope.has_varying_visibility {
                prim.warn("skinned meshes stay visible, though their visibility is animated");
            }
            let (skeleton, model) = self.draft.skeleton_and_model(prim, skeleton);
            let holders = std::iter::successors(scope.holder, |&at| self.holders[at].1);
            let ancestors = holders.map(|at| &self.holders[at].0).collect_fallibly();
            let gprim = Gprim { prim, ancestors, bindings: scope.bindings, skeleton };
            gprim.add(form, anchor.then(transform), &mut self.catalog, model);
        } else if type_name == "Camera" {
            match camera::read(prim) {
                Some(camera) => self.draft.model.cameras.push_fallibly((anchor, camera)),
                None => prim.warn("cameras whose lens is not valid are left out"),
            }
        } else if let Some(light) = type_name.contains("Light").then(|| light::read(prim)).flatten()
        {
            self.draft.model.lights.push_fallibly((anchor, light));
        } else if type_name.starts_with("DomeLight") {
            prim.warn("dome lights are left out; --env lights a model with an HDRI");
        } else if ["Light", "Volume", "Patch", "Curves", "Mesh", "ParticleField", "Procedural"]
            .iter()
            .any(|kind| type_name.contains(kind))
            || (!type_name.is_empty() && prim.has("points"))
        {
            prim.warn(format_args!("prims of type {type_name:.64} are not drawn"));
        }
    }
}

fn visibility(prim: &Prim) -> Channel {
    let attribute = prim.attribute("visibility");
    let is_visible = |value| prim.stage.decode(value).text().as_deref() != Some("invisible");
    let constant = attribute.keys.is_empty().then(|| (0.0, is_visible(attribute.first)));
    let keys = attribute.keys.iter().map(|&(time, value)| (time, is_visible(Some(value))));
    Channel::visibility(keys.chain(constant))
}

impl Draft {
    fn new(origin: Path) -> Self {
        Self { model: Model::new(), origin, skeletons: BTreeMap::new() }
    }

    /// A skeleton is added when a prim first needs it, since it may come later or be invisible.
    fn skeleton_and_model(
        &mut self,
        user: &Prim,
        path: Option<Path>,
    ) -> (Option<&Skeleton>, &mut Model) {
        let Self { model, origin, skeletons } = self;
        let stage = user.stage;
        let mut add = |path| {
            let Some(skeleton) = stage.prim(path).filter(|it| it.type_name() == "Skeleton") else {
                user.warn("prims whose skeleton does not exist are drawn without it");
                return None;
            };
            let above = stage.paths().ancestry(path).collect_fallibly();
            let above = above.into_iter().filter_map(|path| stage.prim(path)).collect_fallibly();
            let inside = above.iter().position(|prim| prim.path == *origin);
            let start = if inside.is_some() { Anchor::ORIGIN } else { Anchor::WORLD };
            let steps = &above[..inside.unwrap_or(above.len())];
            let anchor = steps.iter().rfold(start, |at, prim| xform::place(prim, at, model));
            let source =
                above.iter().find_map(|it| it.targets("skel:animationSource").first().copied());
            let animation = source.and_then(|path| stage.prim(path));
            Some(Skeleton::add(&skeleton, animation.as_ref(), anchor, model))
        };
        let skeleton = path.and_then(|it| skeletons.entry(it).or_insert_with(|| add(it)).as_ref());
        (skeleton, model)
    }
}
