//! Imports run one way, as `docs/architecture.md` says.

use std::fs;
use std::path::Path;

/// Each module may import only from those before it.
const ORDER: [&str; 19] = [
    "frequency",
    "error",
    "bits",
    "tree",
    "code_table",
    "given_code",
    "format",
    "limits",
    "stream",
    "parts",
    "kernel",
    "coder",
    "frame",
    "classic",
    "summary",
    "dissect",
    "options",
    "grade",
    "fuzzing",
];

/// Checks the code at and below `path`, which may import only `allowed`.
fn check(path: &Path, allowed: &[&str]) {
    if path.is_dir() {
        return fs::read_dir(path)
            .unwrap()
            .for_each(|entry| check(&entry.unwrap().path(), allowed));
    }
    let source = fs::read_to_string(path).unwrap();
    for line in source.lines().filter(|line| !line.trim_start().starts_with("//")) {
        for used in line.split("crate::").skip(1) {
            let module = used.split([':', ';']).next().unwrap();
            assert!(allowed.contains(&module), "{path:?} has {line:?}");
        }
    }
}

#[test]
fn each_module_imports_only_from_those_below_it() {
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        // The binaries are crates of their own, so the compiler holds them to the public API.
        if !["lib", "bin", "cli"].contains(&module) {
            check(&path, &ORDER[..=ORDER.iter().position(|&known| known == module).unwrap()]);
        }
    }
}
