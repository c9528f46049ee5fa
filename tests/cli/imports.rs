//! The source's imports point one way: between modules as docs/architecture.md lists them, and between any two files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::visit::{self, Visit};

/// A module's path from the crate's root.
type Module = Vec<String>;

/// What one file says, without its tests.
#[derive(Default)]
struct File {
    /// Every path that it imports or names in its code, as written.
    uses: Vec<Module>,
    /// For each name that it only passes on, where that comes from.
    exports: BTreeMap<String, Module>,
    children: Vec<String>,
}

fn is_for_tests(attributes: &[syn::Attribute]) -> bool {
    attributes.iter().any(|each| each.meta.require_list().is_ok_and(|list| list.tokens.to_string() == "test"))
}

fn leaves(tree: &syn::UseTree, prefix: &[String]) -> Vec<(String, Module)> {
    let longer = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
    match tree {
        syn::UseTree::Path(path) => leaves(&path.tree, &longer(&path.ident)),
        syn::UseTree::Name(name) => vec![(name.ident.to_string(), longer(&name.ident))],
        syn::UseTree::Rename(name) => vec![(name.rename.to_string(), longer(&name.ident))],
        syn::UseTree::Glob(_) => vec![("*".into(), prefix.to_vec())],
        syn::UseTree::Group(group) => group.items.iter().flat_map(|tree| leaves(tree, prefix)).collect(),
    }
}

impl Visit<'_> for File {
    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if !is_for_tests(&item.attrs) {
            assert!(item.content.is_none(), "the inline module {} would not be followed", item.ident);
            self.children.push(item.ident.to_string());
        }
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        match item.vis {
            _ if is_for_tests(&item.attrs) => {}
            syn::Visibility::Inherited => self.uses.extend(leaves(&item.tree, &[]).into_iter().map(|leaf| leaf.1)),
            _ => self.exports.extend(leaves(&item.tree, &[])),
        }
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        self.uses.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    /// Any row of words with `::` between them.
    fn visit_macro(&mut self, call: &syn::Macro) {
        let text = call.tokens.to_string().replace(" :: ", "::");
        let words = text.split(|c: char| !(c.is_alphanumeric() || "_:".contains(c))).filter(|word| word.contains("::"));
        self.uses.extend(words.map(|word| word.split("::").map(str::to_owned).collect()));
    }
}

struct Source(BTreeMap<Module, File>);

impl Source {
    fn read(read: impl Fn(&Module) -> String) -> Self {
        let (mut files, mut pending) = (BTreeMap::new(), vec![Module::new()]);
        while let Some(module) = pending.pop() {
            let mut file = File::default();
            file.visit_file(&syn::parse_file(&read(&module)).unwrap());
            pending.extend(file.children.iter().map(|child| [&module[..], std::slice::from_ref(child)].concat()));
            files.insert(module, file);
        }
        Self(files)
    }

    fn ours() -> Self {
        Self::read(|module| {
            let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module.join("/"));
            let names = [path.join("lib.rs"), path.join("mod.rs"), path.with_extension("rs")];
            names.iter().find_map(|name| fs::read_to_string(name).ok()).unwrap()
        })
    }

    /// The file that defines what `path` names in `from`.
    fn origin(&self, from: &Module, path: &[String]) -> Module {
        let Some((name, rest)) = path.split_first() else { return from.clone() };
        let file = &self.0[from];
        match (name.as_str(), file.exports.get(name)) {
            ("crate", _) => self.origin(&Module::new(), rest),
            ("super", _) => self.origin(&from[..from.len() - 1].to_vec(), rest),
            ("self", _) => self.origin(from, rest),
            (_, export) if file.children.contains(name) && (export.is_none() || !rest.is_empty()) => {
                self.origin(&[&from[..], std::slice::from_ref(name)].concat(), rest)
            }
            (_, Some(export)) if export.len() > 1 => self.origin(from, export),
            (_, _) => from.clone(),
        }
    }

    fn imports(&self) -> BTreeMap<&Module, BTreeSet<Module>> {
        let of = |(module, file): (_, &File)| {
            // A lone word is a local name, unless the file passes it on.
            let paths = file
                .uses
                .iter()
                .filter(|path| path.len() > 1 || path.first().is_some_and(|name| file.exports.contains_key(name)));
            (module, paths.map(|path| self.origin(module, path)).filter(|other| other != module).collect())
        };
        self.0.iter().map(of).collect()
    }

    /// Each import that lies on a circle.
    fn circles(&self) -> Vec<String> {
        let imports = self.imports();
        let reaches = |from: &Module, to: &Module| {
            let (mut seen, mut pending) = (BTreeSet::new(), vec![from]);
            while let Some(next) = pending.pop() {
                pending.extend(imports[next].iter().filter(|&each| seen.insert(each)));
            }
            seen.contains(to)
        };
        let pairs = imports.iter().flat_map(|(&from, all)| all.iter().map(move |to| (from, to)));
        pairs
            .filter(|(from, to)| reaches(to, from))
            .map(|(from, to)| format!("{} -> {}", from.join("/"), to.join("/")))
            .collect()
    }
}

#[test]
fn a_circle_is_found_through_parents_exports_and_macros() {
    let source = |last: &'static str| {
        Source::read(move |module| match &*module.join("/") {
            "" => "mod a; mod b; pub use a::A;".into(),
            "a" => "mod inner; pub(crate) use inner::A;".into(),
            "a/inner" => "use crate::{b::{self, B}}; pub struct A(B);".into(),
            _ => last.into(),
        })
    };
    assert!(source("pub struct B; #[cfg(test)] mod tests { use crate::A; }").circles().is_empty());
    for last in ["use super::A;", "fn f() { crate::a::A::new(); }", "fn f() { println!(\"{}\", crate::A::X); }"] {
        assert_eq!(source(last).circles(), ["a/inner -> b", "b -> a/inner"], "{last}");
    }
}

#[test]
fn no_file_imports_one_that_imports_it() {
    let circles = Source::ours().circles();
    assert!(circles.is_empty(), "\n{}", circles.join("\n"));
}

#[test]
fn modules_import_only_what_the_architecture_allows() {
    let page = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/architecture.md")).unwrap();
    let named = |cell: &str| cell.split('`').skip(1).step_by(2).map(str::to_owned).collect::<Vec<_>>();
    let table =
        page.lines().skip_while(|line| !line.starts_with("| Module")).skip(2).take_while(|line| line.starts_with('|'));
    let rows: Vec<_> =
        table.map(|line| line.split('|').collect::<Vec<_>>()).map(|cells| (named(cells[1]), named(cells[3]))).collect();
    let row =
        |name: &String| rows.iter().position(|row| row.0.contains(name)).unwrap_or_else(|| panic!("{name} has no row"));
    let source = Source::ours();
    for (from, imports) in source.imports().into_iter().filter(|(from, _)| !from.is_empty()) {
        for to in imports.iter().filter(|to| to[0] != from[0]) {
            let is_allowed = row(&to[0]) < row(&from[0]) && !rows[row(&from[0])].1.contains(&to[0]);
            assert!(is_allowed, "{} imports {}", from.join("/"), to.join("/"));
        }
    }
    let mut listed = rows.iter().flat_map(|row| row.0.iter().chain(&row.1));
    assert_eq!(
        listed.find(|name| !source.0.contains_key(std::slice::from_ref(*name))),
        None,
        "there is no such module"
    );
}

#[test]
fn only_the_command_line_knows_clap() {
    for (module, file) in Source::ours().0.iter().filter(|(module, _)| module.first().is_some_and(|name| name != "cli"))
    {
        assert!(!file.uses.iter().any(|path| path[0].starts_with("clap") || path[0] == "indicatif"), "{module:?}");
    }
}
