//! Imports run one way: up the list of layers, and never in a circle.
//!
//! Each path in the sources is followed through re-exports to the file that defines its item. A
//! `mod.rs` that only re-exports therefore depends on nothing, while one that defines a type for its
//! children and also calls them is in a cycle. Code under `#[cfg(test)]` is left out.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The library's modules. Each may import only from those before it.
const LAYERS: &[&str] = &[
    "error",
    "cancel",
    "lock",
    "memory",
    "named",
    "parallel",
    "simd",
    "clip",
    "options",
    "frame",
    "scene",
    "import",
    "bvh",
    "shade",
    "pipeline",
    "visibility",
    "splat",
    "trace",
    "renderer",
    "drawing",
    "export",
    "compare",
];

/// A path from the crate's root.
type ModulePath = Vec<String>;
type Graph = BTreeMap<ModulePath, BTreeSet<ModulePath>>;

/// What one file says about other files.
#[derive(Default)]
struct Module {
    children: Vec<String>,
    /// The names that its `use` items bring in, each with its path as written.
    uses: Vec<(String, Vec<String>)>,
    /// Every other path and lone identifier in its code, as written.
    mentions: BTreeSet<Vec<String>>,
}

fn is_punct(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

impl Module {
    fn scan(&mut self, stream: TokenStream) {
        let tokens: Vec<_> = stream.into_iter().collect();
        let ends_item = |token: &TokenTree| match token {
            TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
            _ => is_punct(token, ';'),
        };
        let mut at = 0;
        while at < tokens.len() {
            let rest = &tokens[at..];
            let up_to = |is_end: &dyn Fn(&TokenTree) -> bool| rest.iter().position(is_end).unwrap();
            at += match rest {
                [hash, attribute, ..]
                    if is_punct(hash, '#')
                        && attribute.to_string().replace(' ', "") == "[cfg(test)]" =>
                {
                    up_to(&ends_item) + 1
                }
                [TokenTree::Ident(word), name, end, ..] if word == "mod" && is_punct(end, ';') => {
                    self.children.push(name.to_string());
                    3
                }
                [TokenTree::Ident(word), next, ..] if word == "use" && !is_punct(next, '<') => {
                    let end = up_to(&|token| is_punct(token, ';'));
                    self.scan_use_tree(&rest[1..end], Vec::new());
                    end + 1
                }
                [TokenTree::Ident(first), ..] => {
                    let mut path = vec![first.to_string()];
                    while let [a, b, TokenTree::Ident(step), ..] = &rest[3 * path.len() - 2..]
                        && is_punct(a, ':')
                        && is_punct(b, ':')
                    {
                        path.push(step.to_string());
                    }
                    let length = 3 * path.len() - 2;
                    self.mentions.insert(path);
                    length
                }
                [TokenTree::Group(group), ..] => {
                    self.scan(group.stream());
                    1
                }
                _ => 1,
            };
        }
    }

    fn scan_use_tree(&mut self, tokens: &[TokenTree], mut path: Vec<String>) {
        for (at, token) in tokens.iter().enumerate() {
            match token {
                TokenTree::Ident(word) if word == "as" => {
                    return self.uses.push((tokens[at + 1].to_string(), path));
                }
                TokenTree::Ident(word) if word == "self" && !path.is_empty() => {}
                TokenTree::Ident(word) => path.push(word.to_string()),
                TokenTree::Group(group) => {
                    let branches: Vec<_> = group.stream().into_iter().collect();
                    let branches = branches.split(|token| is_punct(token, ','));
                    for branch in branches.filter(|branch| !branch.is_empty()) {
                        self.scan_use_tree(branch, path.clone());
                    }
                    return;
                }
                _ if is_punct(token, '*') => return self.uses.push(("*".into(), path)),
                _ => {}
            }
        }
        self.uses.push((path.last().unwrap().clone(), path));
    }
}

struct Crate(BTreeMap<ModulePath, Module>);

impl Crate {
    /// `source_of` gives the text of a module.
    fn new(source_of: impl Fn(&[String]) -> String) -> Self {
        let (mut modules, mut unread) = (BTreeMap::new(), vec![Vec::new()]);
        while let Some(path) = unread.pop() {
            let mut module = Module::default();
            module.scan(source_of(&path).parse().unwrap());
            unread.extend(
                module.children.iter().map(|name| [&path[..], std::slice::from_ref(name)].concat()),
            );
            modules.insert(path, module);
        }
        Self(modules)
    }

    fn read(root: &str) -> Self {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(root);
        Self::new(|path| {
            let stem = root.with_file_name(path.join("/"));
            let file = match path {
                [] => root.clone(),
                _ if stem.is_dir() => stem.join("mod.rs"),
                _ => stem.with_extension("rs"),
            };
            fs::read_to_string(file).unwrap()
        })
    }

    /// Where a path leads from inside `start`: a module, and whether it names an item there.
    /// `None` if it leaves the crate.
    fn resolve(&self, start: &[String], path: &[String]) -> Option<(ModulePath, bool)> {
        let mut module = start.to_vec();
        for (at, step) in path.iter().enumerate() {
            let Module { children, uses, .. } = &self.0[&module];
            let is_last = at + 1 == path.len();
            // A macro or a function may have the name of its module.
            let imported = uses.iter().find(|(name, from)| name == step && from[0] != *step);
            let reexported = uses.iter().find(|(name, from)| name == step && from.len() > 1);
            let imported = imported.or(reexported.filter(|_| is_last && at > 0));
            match step.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if children.contains(step) && (imported.is_none() || !is_last) => {
                    module.push(step.clone());
                }
                _ if let Some((_, from)) = imported => match self.resolve(&module, from)? {
                    (other, false) => module = other,
                    item => return Some(item),
                },
                _ => return (at > 0).then_some((module, true)),
            }
        }
        Some((module, false))
    }

    /// For each file, the other files whose items it uses.
    fn dependencies(&self) -> Graph {
        let of_module = |(path, module): (&ModulePath, &Module)| {
            let is_used = |name: &String| module.mentions.iter().any(|path| path[0] == *name);
            // A trait is used without being named, but a `mod.rs` may only be passing a name on.
            let uses = module.uses.iter();
            let uses = uses.filter(|(name, _)| module.children.is_empty() || is_used(name));
            let globs = module.uses.iter().filter(|(name, _)| name == "*");
            let items = uses.map(|(_, path)| path).chain(&module.mentions);
            let items = items.filter_map(|item| self.resolve(path, item)).filter(|found| found.1);
            let globs = globs.filter_map(|(_, from)| self.resolve(path, from));
            let others = items.chain(globs).map(|found| found.0).filter(|other| other != path);
            (path.clone(), others.collect())
        };
        self.0.iter().map(of_module).collect()
    }
}

/// The same dependencies between siblings, where a folder stands for all files in it.
fn between_siblings(files: &Graph) -> Graph {
    let mut siblings = Graph::new();
    for (from, to) in edges(files) {
        if let Some(fork) = from.iter().zip(to).position(|(a, b)| a != b) {
            siblings.entry(from[..=fork].into()).or_default().insert(to[..=fork].into());
        }
    }
    siblings
}

fn edges(graph: &Graph) -> impl Iterator<Item = (&ModulePath, &ModulePath)> {
    graph.iter().flat_map(|(from, targets)| targets.iter().map(move |to| (from, to)))
}

fn describe((from, to): (&ModulePath, &ModulePath)) -> String {
    let name = |path: &ModulePath| if path.is_empty() { "crate".into() } else { path.join("::") };
    format!("{} -> {}", name(from), name(to))
}

/// The imports that lead back to where they started, between files and between folders.
fn cycles(files: &Graph) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    for graph in [files, &between_siblings(files)] {
        let leads_back = |&(from, to): &(&ModulePath, &ModulePath)| {
            let (mut seen, mut unvisited) = (BTreeSet::new(), vec![to]);
            while let Some(next) = unvisited.pop() {
                if seen.insert(next) {
                    unvisited.extend(graph.get(next).into_iter().flatten());
                }
            }
            seen.contains(from)
        };
        found.extend(edges(graph).filter(leads_back).map(describe));
    }
    found
}

/// The imports that point down the list of layers.
fn downward(files: &Graph, layers: &[&str]) -> Vec<String> {
    let rank = |path: &ModulePath| match path.first() {
        Some(top) => layers.iter().position(|layer| layer == top).expect(top),
        None => layers.len(),
    };
    edges(files).filter(|(from, to)| rank(from) < rank(to)).map(describe).collect()
}

#[test]
fn no_files_import_each_other() {
    let [library, binary] = ["src/lib.rs", "src/bin/rastile/main.rs"].map(|root| {
        let files = Crate::read(root).dependencies();
        assert!(edges(&files).count() > 30, "{root} was not read whole");
        cycles(&files)
    });
    assert!(library.is_empty() && binary.is_empty(), "library: {library:#?}\nbinary: {binary:#?}");
}

#[test]
fn the_library_keeps_to_its_layers() {
    let library = Crate::read("src/lib.rs");
    assert_eq!(library.0[&Vec::new()].children, LAYERS);
    let downward = downward(&library.dependencies(), LAYERS);
    assert!(downward.is_empty(), "{downward:#?}");
}

/// The dependencies of a crate that is given as each module's path and text.
fn made_up(sources: &[(&str, &str)]) -> Graph {
    let sources = BTreeMap::from_iter(sources.iter().copied());
    Crate::new(|path| sources[path.join("::").as_str()].into()).dependencies()
}

#[test]
fn a_cycle_is_found_however_it_is_written() {
    for import in [
        "use super::{b::B, c};",
        "use super::{Reexported, c};",
        "use crate::{c::{self}, b::{B as Other}};",
        "use super::b; fn f() -> b::B {}",
        "use super::b::*;",
        "fn f() { use crate::b::B; }",
        "fn f() { println!(\"{:?}\", crate::b::B::new()) }",
    ] {
        let root = "mod a; mod b; mod c; pub use b::B as Reexported;";
        let files = made_up(&[("", root), ("a", import), ("b", "use crate::a::A;"), ("c", "")]);
        assert_eq!(Vec::from_iter(cycles(&files)), ["a -> b", "b -> a"], "{import}");
        assert_eq!(downward(&files, &["a", "b", "c"]), ["a -> b"], "{import}");
    }
}

#[test]
fn a_parent_and_its_child_can_form_a_cycle() {
    let with_parent = |parent| cycles(&made_up(&[("", parent), ("a", "use super::Parent;")]));
    let calling = with_parent("mod a; struct Parent; fn f() { a::run() }");
    assert_eq!(Vec::from_iter(calling), ["a -> crate", "crate -> a"]);
    assert!(with_parent("mod a; pub use a::run; struct Parent;").is_empty());
    assert!(with_parent("mod a; struct Parent; #[cfg(test)] fn f() { a::run() }").is_empty());
}

#[test]
fn folders_can_form_a_cycle_that_their_files_do_not() {
    let files = made_up(&[
        ("", "mod a; mod b;"),
        ("a", "mod low; mod high;"),
        ("a::low", ""),
        ("a::high", "use crate::b::B;"),
        ("b", "use crate::a::low::A;"),
    ]);
    assert_eq!(Vec::from_iter(cycles(&files)), ["a -> b", "b -> a"]);
}
