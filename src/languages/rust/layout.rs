//! Which files start a crate, and which crate each of the others is a module of.

use bstr::ByteSlice;

use super::lexer::{Token, Tokens};
use super::outline::Outline;
use super::tree::Tree;
use super::{Rust, kind_name, names, scanner};
use crate::deps::Language;
use crate::deps::facts::{Graph, Import, Rule, RuleId, scan_file};
use crate::deps::layout::{Layout, Literal, NewFile, Role};
use crate::deps::paths::{file_name, folder, join, stem};
use crate::text::decode_piece;

/// No crate nests its modules deeper, and files can declare each other.
const DEEPEST: usize = 16;

impl Layout for Rust {
    fn role(&self, graph: &Graph, path: &str, text: Option<&[u8]>) -> Option<Role> {
        let Some(text) = text else { return Some(role_by_name(path).unwrap_or(Role::Library)) };
        let config = graph.workspace.config_for(path.as_ref()).ok()?;
        let is_used =
            graph.rules_in(&Rust).next().is_some() || graph.repository("rules_rust").is_some();
        if !is_used || Rust.spec().is_replaced_in(&config) {
            return None;
        }
        let declaring = crates_with(graph, path);
        if !declaring.is_empty() {
            // A suite would take the module for one more test.
            return declaring.iter().all(|&id| !is_suite(&graph[id])).then_some(Role::Library);
        }
        let chain = std::iter::successors(declarer(graph, path), |path| declarer(graph, path));
        let Some(root) = chain.take(DEEPEST).last() else { return role_of_root(graph, path, text) };
        // Tests are placed last, so by then the rule of its new crate is there to be joined.
        let role = role_of_root(graph, &root, &graph.workspace.read(&root).ok()?)?;
        (role != Role::Test && !graph.is_compiled(&root)).then_some(Role::Test)
    }

    /// A crate's root stands for its folder, or for the one above `src`.
    fn stem<'p>(&self, path: &'p str) -> &'p str {
        let mut above = folder(path).rsplit('/').filter(|name| !["src", ""].contains(name));
        above
            .next()
            .filter(|_| ["lib.rs", "main.rs"].contains(&file_name(path)))
            .unwrap_or(stem(path))
    }

    fn homes(&self, graph: &Graph, file: &NewFile) -> Option<Vec<RuleId>> {
        let declaring = crates_with(graph, &file.path);
        if !declaring.is_empty() || file.role != Role::Test {
            return Some(declaring);
        }
        let is_beside = |rule: &Rule| {
            is_suite(rule) && names::roots(rule).iter().any(|it| folder(it) == folder(&file.path))
        };
        Some(graph.rules_in(&Rust).filter(|(_, rule)| is_beside(rule)).map(|(id, _)| id).collect())
    }

    /// An import names a crate, and never a file.
    fn means(&self, _importer: &str, _import: &Import, _path: &str) -> bool {
        false
    }

    fn strings(&self, text: &[u8]) -> Vec<Literal> {
        let tokens = Tokens::new(text);
        let literal = |at| match tokens.get(at) {
            Token::String(text) => {
                Some(Literal { offset: tokens.offset(at), text: decode_piece(text) })
            }
            _ => None,
        };
        (0..tokens.count()).filter_map(literal).collect()
    }
}

fn is_suite(rule: &Rule) -> bool {
    kind_name(rule).ends_with("_suite")
}

fn role_by_name(path: &str) -> Option<Role> {
    match (file_name(folder(path)), stem(path)) {
        (_, "lib") => Some(Role::Library),
        ("tests", name) if name != "mod" => Some(Role::Test),
        (_, name) if name.ends_with("_test") => Some(Role::Test),
        ("bin", _) | (_, "main") => Some(Role::Program),
        _ => None,
    }
}

/// For a file that no `mod` declares.
fn role_of_root(graph: &Graph, path: &str, text: &[u8]) -> Option<Role> {
    // Build scripts and macro crates have kinds of their own, and `mod.rs` waits for its `mod`.
    if ["build.rs", "mod.rs"].contains(&file_name(path)) || text.contains_str("#[proc_macro") {
        return None;
    }
    // The name of the folder is the library's, and nothing shows another for the program.
    let library = join(folder(path), "lib.rs")?;
    if file_name(path) == "main.rs" && graph.workspace.kind_of(&library).is_some() {
        return None;
    }
    let has_main = text.contains_str("#![no_main]")
        || scanner::scan(text).details::<Outline>().is_some_and(|it| it.has_main);
    let has_tests = text.contains_str("test]") || text.contains_str("test(");
    match role_by_name(path) {
        Some(Role::Test) if has_tests => Some(Role::Test),
        Some(Role::Library) => Some(Role::Library),
        _ if has_main => Some(Role::Program),
        Some(Role::Program) => Some(Role::Program),
        // Among crates of one file each, it is another. Elsewhere it is a module in the making.
        _ => {
            let is_beside =
                |rule: &&Rule| rule.sources.iter().any(|it| folder(&it.path) == folder(path));
            let beside =
                Vec::from_iter(graph.rules_in(&Rust).map(|(_, rule)| rule).filter(is_beside));
            let libraries = beside.iter().filter_map(|rule| names::of_library(graph, rule));
            (libraries.count() > 1 && beside.iter().all(|it| it.sources.len() == 1))
                .then_some(Role::Library)
        }
    }
}

/// The rules of the file's package from whose roots `mod` items lead to it.
fn crates_with(graph: &Graph, path: &str) -> Vec<RuleId> {
    let Some(label) = graph.workspace.file_label(path.as_ref()) else { return Vec::new() };
    let has_it = |rule: &Rule| {
        // The modules on the way may be new too.
        let read = |path: &str| match rule.sources.iter().find(|source| source.path == path) {
            Some(source) => graph.scan(source).ok(),
            None => Some(scan_file(&Rust, path, &graph.workspace.read(path).ok()?).into()),
        };
        let roots = names::roots(rule);
        !roots.iter().any(|root| root == path)
            && Tree::new(roots.iter().map(String::as_str), &read).has(path)
    };
    let near = graph.rules_in(&Rust).filter(|(_, rule)| rule.package.path == label.package);
    near.filter(|(_, rule)| has_it(rule)).map(|(id, _)| id).collect()
}

/// The file whose `mod` item names this one: one in the folder that holds the module, or the one
/// that is named as that folder.
fn declarer(graph: &Graph, path: &str) -> Option<String> {
    let module = if file_name(path) == "mod.rs" { folder(path) } else { path };
    let (home, name) = (folder(module), stem(module));
    let listing = graph.workspace.list(home);
    let beside = listing.entries.iter().filter_map(|entry| join(home, &entry.name));
    let mut others = [format!("{home}.rs")].into_iter().chain(beside);
    others.find(|other| {
        let text = Some(other).filter(|it| *it != path && Rust.claims(it));
        let text = text.and_then(|other| graph.workspace.read(other).ok());
        text.filter(|text| text.contains_str(format!("mod {name};"))).is_some_and(|text| {
            let facts = scan_file(&Rust, other, &text);
            let modules = facts.details::<Outline>().into_iter().flat_map(|it| &it.modules);
            modules.flat_map(|module| &module.children).any(|child| child.name == name)
        })
    })
}
