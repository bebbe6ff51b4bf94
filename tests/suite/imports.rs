//! Imports run one way: among the modules of a folder, none leads back to itself.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// The sources below a path, each with its module's path from the crate's root.
fn sources(path: &Path, module: &[String]) -> Vec<(PathBuf, Vec<String>)> {
    if path.is_file() {
        return vec![(path.into(), module.into())];
    }
    let entries = fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path());
    let below = entries.flat_map(|entry| match entry.file_stem().unwrap().to_str().unwrap() {
        "bin" | "tests" | "fixture" | "head" => Vec::new(),
        "mod" | "lib" | "main" => sources(&entry, module),
        name => sources(&entry, &[module, &[name.to_owned()]].concat()),
    });
    below.collect()
}

/// The path of each `use` of the crate's own, outside tests and as far as its first brace.
fn imports(file: &Path, module: &[String]) -> Vec<Vec<String>> {
    let text = fs::read_to_string(file).unwrap();
    let paths = text.lines().filter_map(|line| line.strip_prefix("use ")?.split([';', '{']).next());
    let resolve = |path: &str| {
        let mut resolved = module.to_vec();
        for step in path.split("::").filter(|step| !step.is_empty()) {
            match step {
                "crate" => resolved.clear(),
                "super" => drop(resolved.pop()),
                name => resolved.push(name.to_owned()),
            }
        }
        resolved
    };
    paths
        .filter(|path| path.starts_with("crate") || path.starts_with("super"))
        .map(resolve)
        .collect()
}

#[test]
fn no_modules_import_each_other() {
    for root in ["src", "src/bin/rastile"] {
        let mut edges = BTreeMap::<_, BTreeSet<_>>::new();
        for (file, module) in sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join(root), &[]) {
            for target in imports(&file, &module) {
                if let Some(fork) = module.iter().zip(&target).position(|(a, b)| a != b) {
                    let [from, to] = [&module, &target].map(|path| path[..=fork].join("::"));
                    edges.entry(from).or_default().insert(to);
                }
            }
        }
        assert!(edges.len() > 20);
        // Take away what leads nowhere and what nothing leads to. Only cycles stay.
        for _ in 0..edges.len() {
            let all = edges.clone();
            edges.values_mut().for_each(|targets| targets.retain(|to| all.contains_key(to)));
            edges.retain(|from, targets| {
                !targets.is_empty() && all.values().any(|to| to.contains(from))
            });
        }
        assert!(edges.is_empty(), "{edges:#?}");
    }
}
