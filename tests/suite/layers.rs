//! Holds the library to its layers, by reading the paths in its source.

use std::collections::BTreeMap;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use walkdir::WalkDir;

use crate::support::ROOT;

/// Each may use only those before it.
const PURE: [&str; 20] = [
    "limits",
    "options",
    "source",
    "diagnostic",
    "error",
    "bf",
    "codegen",
    "lang",
    "settings",
    "ir",
    "opt",
    "runtime",
    "lir",
    "lower",
    "backend",
    "program",
    "text",
    "analysis",
    "session",
    "workbench",
];
const SYSTEM: [&str; 6] = ["os", "native", "driver", "tools", "servers", "cli"];

/// What a backend must never have heard of.
const ABOVE_BACKENDS: [&str; 4] = ["codegen", "lang", "program", "session"];

const PURE_CRATES: [&str; 20] = [
    "annotate_snippets",
    "bytemuck",
    "clap",
    "encoding_rs",
    "fastrand",
    "indexmap",
    "memchr",
    "pest",
    "pest_derive",
    "proptest",
    "rustc_hash",
    "self_cell",
    "serde",
    "serde_json",
    "smallvec",
    "strsim",
    "thiserror",
    "wasm_encoder",
    "insta",
    "std",
];
const SYSTEM_IN_STD: [&str; 10] =
    ["env", "fs", "net", "os", "process", "thread", "time", "stdin", "stdout", "stderr"];
const PRINTING: [&str; 5] = ["print", "println", "eprint", "eprintln", "dbg"];

/// Every path, with the groups of a `use` spelled out. A macro is a path that ends in `!`.
fn paths(tokens: TokenStream, prefix: &[String], found: &mut Vec<Vec<String>>) {
    let (mut path, mut colons) = (prefix.to_vec(), 0);
    for token in tokens {
        match token {
            TokenTree::Punct(mark) if mark.as_char() == ':' => {
                colons += 1;
                continue;
            }
            TokenTree::Punct(mark) if mark.as_char() == '!' => path.push("!".to_owned()),
            TokenTree::Ident(name) if colons == 2 => path.push(name.to_string()),
            TokenTree::Group(group) if colons == 2 => {
                paths(group.stream(), &std::mem::take(&mut path), found)
            }
            other => {
                found.push(std::mem::replace(&mut path, prefix.to_vec()));
                match other {
                    TokenTree::Ident(name) => path.push(name.to_string()),
                    TokenTree::Group(group) => paths(group.stream(), &[], found),
                    _ => {}
                }
            }
        }
        colons = 0;
    }
    found.push(path);
}

fn dependencies() -> Vec<String> {
    let manifest: toml::Table = include_str!("../../Cargo.toml").parse().unwrap();
    let mut tables = vec![&manifest["dependencies"]];
    tables.extend(manifest["target"].as_table().unwrap().values().map(|target| &target["dependencies"]));
    tables
        .iter()
        .flat_map(|table| table.as_table().unwrap().keys())
        .map(|name| name.replace('-', "_"))
        .collect()
}

/// The paths that break a rule, in a file that is `depth` modules down in `layer`.
fn offences(layer: &str, depth: usize, text: &str) -> Vec<String> {
    let order = [&PURE[..], &SYSTEM].concat();
    let rank = |name: &str| order.iter().position(|&other| other == name);
    let (own, dependencies) =
        (rank(layer).unwrap_or_else(|| panic!("{layer} is in no layer")), dependencies());
    let mut found = Vec::new();
    paths(text.parse().unwrap(), &[], &mut found);
    found.retain(|path| {
        let [root, next, ..] = path.as_slice() else { return false };
        let climbs_out = path.iter().take_while(|&name| name == "super").count() >= depth;
        if root == "crate" {
            let is_hidden = ["backend", "native"].contains(&layer) && ABOVE_BACKENDS.contains(&next.as_str());
            // The root's re-exports come from every layer, so only the topmost may use them.
            return is_hidden || rank(next).map_or(!["tools", "cli"].contains(&layer), |used| used > own);
        }
        let needs_system = match root.as_str() {
            "std" | "io" => path.iter().any(|name| SYSTEM_IN_STD.contains(&name.as_str())),
            name if next == "!" => PRINTING.contains(&name),
            name => dependencies.contains(root) && !PURE_CRATES.contains(&name),
        };
        climbs_out || (needs_system && PURE.contains(&layer))
    });
    found.iter().map(|path| path.join("::")).collect()
}

#[test]
fn each_layer_uses_only_those_before_it_and_the_core_no_system() {
    let (source, mut files) = (Path::new(ROOT).join("src"), 0);
    for entry in WalkDir::new(&source) {
        let path = entry.unwrap().into_path();
        let module = path.strip_prefix(&source).unwrap().with_extension("");
        let names: Vec<_> =
            module.iter().map(|name| name.to_str().unwrap()).filter(|&name| name != "mod").collect();
        let is_for_tests =
            names == ["testing"] || names == ["filetests"] || names.last() == Some(&"properties");
        if path.extension().is_some_and(|extension| extension == "rs")
            && !["lib", "main"].contains(&names[0])
            && !is_for_tests
        {
            let text = std::fs::read_to_string(&path).unwrap();
            let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            assert_eq!(offences(names[0], names.len(), product), [""; 0], "{}", path.display());
            files += 1;
        }
    }
    assert!(files > 100);
}

#[test]
fn offences_are_found_however_they_are_written() {
    for (layer, text) in [
        ("ir", "use std::{fmt, fs::File};"),
        ("ir", "fn f() { println!(); }"),
        ("session", "fn f() { g(io::stdin()) }"),
        ("backend", "use memmap2::MmapMut;"),
        ("native", "use crate::{ir::Inst, program::Program};"),
        ("backend", "fn f(_: crate::lang::Language) {}"),
        ("source", "use crate::error::Error;"),
        ("opt", "use crate::Program;"),
        ("opt", "use super::super::cli;"),
    ] {
        assert_eq!(offences(layer, 2, text).len(), 1, "{text}");
    }
}

type Module = Vec<String>;

/// The module of the file that defines what `path` names in the file of `from`. Re-exports are followed.
fn defining_file(
    from: &Module,
    path: &[String],
    files: &BTreeMap<Module, Vec<Vec<String>>>,
) -> Option<Module> {
    let is_file = |module: &Module, name: &String| {
        files.contains_key(&[&module[..], std::slice::from_ref(name)].concat())
    };
    let (mut module, mut rest) = match path.split_first()? {
        (root, rest) if root == "crate" => (Vec::new(), rest),
        (root, _) if root == "super" || is_file(from, root) => (from.clone(), path),
        _ => return None,
    };
    while let [name, tail @ ..] = rest {
        if name == "super" {
            module.pop();
        } else if is_file(&module, name) {
            module.push(name.clone());
        } else {
            let mut exports =
                files.get(&module)?.iter().filter(|path| path.len() > 1 && is_file(&module, &path[0]));
            if let Some(export) = exports.find(|path| path.last() == Some(name)) {
                return defining_file(&module, export, files);
            }
            break;
        }
        rest = tail;
    }
    Some(module)
}

/// The files that are on a circle of imports, or lead to one.
fn files_on_circles(sources: &[(String, String)]) -> Vec<String> {
    let mut files = BTreeMap::new();
    for (name, text) in sources {
        let mut found = Vec::new();
        paths(text.split("#[cfg(test)]\nmod tests {").next().unwrap().parse().unwrap(), &[], &mut found);
        found.retain(|path| path.len() > 1);
        files.insert(
            name.split('/').filter(|&name| name != "mod").map(str::to_owned).collect::<Module>(),
            found,
        );
    }
    let mut imports = BTreeMap::new();
    for (module, found) in &files {
        let used = found.iter().filter_map(|path| defining_file(module, path, &files));
        imports.insert(module, used.filter(|other| other != module).collect::<Vec<_>>());
    }
    while let Some((&leaf, _)) =
        imports.iter().find(|file| file.1.iter().all(|used| !imports.contains_key(used)))
    {
        imports.remove(leaf);
    }
    imports.keys().map(|module| module.join("/")).collect()
}

#[test]
fn no_files_of_the_optimizer_or_the_backends_import_each_other() {
    let (source, mut sources) = (Path::new(ROOT).join("src"), Vec::new());
    for layer in ["ir", "opt", "lir", "lower", "backend", "native"] {
        for entry in WalkDir::new(source.join(layer)) {
            let path = entry.unwrap().into_path();
            if path.extension().is_some_and(|extension| extension == "rs") {
                let name = path.strip_prefix(&source).unwrap().with_extension("");
                sources.push((name.to_str().unwrap().to_owned(), std::fs::read_to_string(&path).unwrap()));
            }
        }
    }
    assert!(sources.len() > 100);
    assert_eq!(files_on_circles(&sources), [""; 0]);
}

#[test]
fn a_circle_through_a_re_export_is_found() {
    let sources = [
        ("ir/mod", "pub use a::A; pub use c::C;"),
        ("ir/a", "use super::{b::B, C};"),
        ("ir/b", "use crate::ir::A;"),
        ("ir/c", ""),
    ];
    assert_eq!(
        files_on_circles(&sources.map(|(name, text)| (name.into(), text.into()))),
        ["ir", "ir/a", "ir/b"]
    );
}

#[test]
fn only_the_os_layer_names_a_platform() {
    let names = [
        "cfg(unix",
        "cfg!(unix",
        "(windows",
        "target_os",
        "target_vendor",
        "std::os::",
        "libc::",
        "rustix::",
        "windows_sys",
    ];
    let mut files = 0;
    for entry in ["src", "harness"].into_iter().flat_map(|folder| WalkDir::new(Path::new(ROOT).join(folder)))
    {
        let path = entry.unwrap().into_path();
        if path.extension().is_some_and(|it| it == "rs") && !path.starts_with(Path::new(ROOT).join("src/os"))
        {
            let text = std::fs::read_to_string(&path).unwrap();
            assert_eq!(names.iter().find(|name| text.contains(*name)), None, "{}", path.display());
            files += 1;
        }
    }
    assert!(files > 100);
}
