//! Go's rules as Gazelle writes them: one library and one test for each folder.

use bstr::ByteSlice;

use super::Go;
use super::modules::import_path_of;
use super::scanner::{is_never_built, package_name};
use crate::deps::Product;
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::layout::{Dictated, Layout, Literal, NewFile, Role, Unit, Value};
use crate::deps::paths::{file_name, folder, prefixes};
use crate::files::GlobPattern;
use crate::label::PackagePath;
use crate::languages::shared::strings::literals;
use crate::workspace::Workspace;

/// What protoc makes of `a.proto`. A copy for editors is often checked in.
const GENERATED_ENDINGS: [&str; 3] = ["_grpc.pb.go", ".pb.gw.go", ".pb.go"];

impl Layout for Go {
    fn role(&self, graph: &Graph, path: &str, text: Option<&[u8]>) -> Option<Role> {
        let schema = GENERATED_ENDINGS.iter().find_map(|ending| path.strip_suffix(ending));
        let is_copy =
            schema.is_some_and(|it| graph.workspace.kind_of(&format!("{it}.proto")).is_some());
        let is_passed_over = file_name(path).starts_with(['_', '.'])
            || text.is_some_and(|text| is_never_built(path, text));
        if is_copy || is_passed_over {
            return None;
        }
        Some(match text.and_then(package_name) {
            _ if path.ends_with("_test.go") => Role::Test,
            Some(b"main") => Role::Program,
            _ => Role::Library,
        })
    }

    fn homes(&self, graph: &Graph, file: &NewFile) -> Option<Vec<RuleId>> {
        let is_test = file.role == Role::Test;
        let rules = rules_of_folder(graph, folder(&file.path));
        let mut homes: Vec<_> = rules.filter(|(_, rule)| rule.target.is_test == is_test).collect();
        if !is_test {
            let own = declared_package(graph, &file.path);
            let is_same = |rule: &Rule| {
                let first = rule.sources.iter().find(|source| !source.is_generated);
                first.is_none_or(|source| declared_package(graph, &source.path) == own)
            };
            homes.retain(|(_, rule)| is_same(rule));
            if homes.iter().any(|(_, rule)| rule.product == Product::Library) {
                homes.retain(|(_, rule)| rule.product == Product::Library);
            }
        }
        Some(homes.into_iter().map(|(id, _)| id).collect())
    }

    fn attributes(&self, graph: &Graph, unit: &Unit) -> Vec<Dictated> {
        let set = |attribute, value| Dictated {
            attribute,
            value,
            is_for_files: matches!(attribute, "cgo" | "embed"),
        };
        let uses_c = unit.files.iter().flat_map(|it| &it.facts.imports).any(|it| it.name == "C");
        let mut attributes = vec![set("cgo", uses_c.then_some(Value::True))];
        if unit.role == Role::Test {
            let is_inside = |file: &&NewFile| {
                declared_package(graph, &file.path).is_none_or(|name| !name.ends_with(b"_test"))
            };
            let library =
                library_of(graph, unit.package).filter(|_| unit.files.iter().any(is_inside));
            let embedded = library.map(|rule| Value::List(vec![format!(":{}", rule.label().name)]));
            attributes.push(set("embed", embedded));
            return attributes;
        }
        let path = import_path_of(graph, unit.package);
        attributes.extend(path.map(|path| set("importpath", Some(Value::String(path)))));
        let path = format!("/{}/", unit.package.as_str());
        if let Some((above, _)) =
            path.rsplit_once("/internal/").filter(|_| unit.role == Role::Library)
        {
            let tree = format!("//{}:__subpackages__", above.trim_start_matches('/'));
            attributes.push(set("visibility", Some(Value::List(vec![tree]))));
        }
        attributes
    }

    fn resources(&self, workspace: &Workspace, path: &str, text: &[u8]) -> Vec<String> {
        let lines = text.lines().filter_map(|line| line.trim_ascii().strip_prefix(b"//go:embed "));
        let words: Vec<_> = lines.map(crate::text::decode_piece).collect();
        let Some(top) = PackagePath::parse(folder(path)).ok().filter(|_| !words.is_empty()) else {
            return Vec::new();
        };
        let mut files = workspace.unignored_files(&top);
        files.retain(|file| {
            let patterns = words.iter().flat_map(|line| line.split_whitespace());
            let file = top.relative(file).unwrap_or_default();
            patterns.into_iter().any(|pattern| is_embedded(pattern.trim_matches(['"', '`']), file))
        });
        files
    }

    fn strings(&self, text: &[u8]) -> Vec<Literal> {
        literals(text)
    }
}

/// A pattern that matches a folder takes all in it but hidden files, and with `all:` those too.
fn is_embedded(pattern: &str, file: &str) -> bool {
    let (takes_all, pattern) =
        pattern.strip_prefix("all:").map_or((false, pattern), |it| (true, it));
    let Ok(pattern) = GlobPattern::parse(pattern) else { return false };
    let is_hidden = |rest: &str| rest.split('/').any(|name| name.starts_with(['.', '_']));
    prefixes(file, '/')
        .any(|top| pattern.matches(top) && (takes_all || !is_hidden(&file[top.len()..])))
}

/// The rules that compile the folder's Go package.
fn rules_of_folder<'g, 'w>(
    graph: &'g Graph<'w>,
    path: &'g str,
) -> impl Iterator<Item = (RuleId, &'g Rule<'w>)> {
    graph.rules_in(&Go).filter(move |(_, rule)| match &rule.sources[..] {
        _ if rule.product == Product::Generated => false,
        [] => rule.product == Product::Library && rule.package.path.as_str() == path,
        sources => sources.iter().any(|source| folder(&source.path) == path),
    })
}

fn library_of<'g, 'w>(graph: &'g Graph<'w>, package: &'g PackagePath) -> Option<&'g Rule<'w>> {
    let mut rules = rules_of_folder(graph, package.as_str()).map(|(_, rule)| rule);
    rules.find(|rule| rule.product == Product::Library && rule.package.path == *package)
}

fn declared_package(graph: &Graph, path: &str) -> Option<Vec<u8>> {
    let bytes = graph.workspace.read(path).ok()?;
    package_name(&crate::text::ascii_compatible(&bytes)).map(|name| name.to_vec())
}
