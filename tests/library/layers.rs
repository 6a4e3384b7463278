//! Imports run one way, as `docs/architecture.md` says.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Each module of the library may import only from those before it.
const ORDER: [&str; 22] = [
    "error",
    "format_limits",
    "io",
    "tuning",
    "work_buffer",
    "huffman",
    "kernel",
    "coder",
    "format",
    "base",
    "transform",
    "decode",
    "encode",
    "parallel",
    "functions",
    "seek",
    "classic",
    "options",
    "base_files",
    "explain",
    "fuzzing",
    "grade",
];

/// A module's path from the root of its crate.
type Module = Vec<String>;

/// Adds a pair of the importer and the imported path for each import at and below `path`.
fn find_imports(path: &Path, module: &Module, imports: &mut Vec<(Module, Module)>) {
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()) {
            let name = entry.file_stem().unwrap().to_str().unwrap();
            let mut inner = module.clone();
            inner.extend((name != "mod").then(|| name.to_owned()));
            find_imports(&entry, &inner, imports);
        }
        return;
    }
    if path.extension().is_none_or(|extension| extension != "rs") {
        return;
    }
    let source = fs::read_to_string(path).unwrap();
    // In a file's own tests, `super` is the file.
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: String = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let parent = &module[..module.len().saturating_sub(1)];
    for (prefix, base) in [("crate::", &[][..]), ("super::", parent)] {
        for rest in code.split(prefix).skip(1) {
            let end = rest.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap();
            let group =
                rest[end..].strip_prefix('{').map_or("", |it| it.split('}').next().unwrap());
            for name in group.split(',') {
                let path = format!("{}{}", &rest[..end], name.trim());
                let imported = base.iter().cloned().chain(path.split("::").map(String::from));
                imports.push((module.clone(), imported.collect()));
            }
        }
    }
}

/// For each module, the modules beside it that it or its children import from.
fn imports_between_siblings() -> BTreeMap<Module, BTreeSet<Module>> {
    let (mut imports, mut graph) = (Vec::new(), BTreeMap::<_, BTreeSet<_>>::new());
    find_imports(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Vec::new(), &mut imports);
    for (from, to) in imports {
        if let Some(depth) = from.iter().zip(&to).position(|(a, b)| a != b) {
            graph.entry(from[..=depth].to_vec()).or_default().insert(to[..=depth].to_vec());
        }
    }
    graph
}

#[test]
fn each_module_imports_only_from_those_below_it() {
    let graph = imports_between_siblings();
    let rank = |module: &Module| ORDER.iter().position(|&known| known == module[0]).unwrap();
    assert!(graph[&vec!["encode".to_owned()]].contains(&vec!["format".to_owned()]));
    // The binaries are crates of their own, so the compiler holds them to the public API.
    for (from, imported) in graph.iter().filter(|(from, _)| from.len() == 1) {
        assert!(imported.iter().all(|to| rank(to) < rank(from)), "{from:?} imports {imported:?}");
    }
}

#[test]
fn no_folder_has_a_circle_of_imports() {
    let mut graph = imports_between_siblings();
    assert!(graph.keys().any(|module| module.len() > 2 && module[0] == "cli"));
    // Removing the modules that import nothing that is left ends with just the circles, and with
    // the modules that lead into them.
    while let Some(leaf) =
        graph.keys().find(|it| graph[*it].iter().all(|to| !graph.contains_key(to)))
    {
        graph.remove(&leaf.clone());
    }
    assert!(graph.is_empty(), "{:?}", graph.keys());
}
