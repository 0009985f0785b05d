//! A rule's tsconfig.json, with all that it extends.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde_json::Value;

use super::json;
use crate::cache::Cache;
use crate::deps::facts::{Graph, Rule};
use crate::deps::paths::{below, folder, join, prefixes};
use crate::deps::search::reachable;
use crate::diagnostic::Finding;
use crate::label::Label;
use crate::languages::shared::parse_file;
use crate::workspace::{EntryKind, ReadFile};

/// All paths are from the workspace's root.
#[derive(Default)]
pub struct Tsconfig {
    base_url: Option<String>,
    paths: Option<Paths>,
    root_dirs: Option<Vec<String>>,
    /// What `types` and `files` name, as an import beside the file would.
    pub named: Vec<Named>,
    pub problems: Vec<Finding>,
}

pub struct Named {
    pub folder: String,
    pub name: String,
}

struct Paths {
    /// That of the file which sets them. `baseUrl` outranks it.
    folder: String,
    patterns: serde_json::Map<String, Value>,
}

impl Tsconfig {
    pub fn read(path: &str, read: ReadFile) -> Tsconfig {
        let mut config = Tsconfig::default();
        let (mut pending, mut seen) = (vec![path.to_string()], FxHashSet::default());
        // A file outranks what it extends, and a later base an earlier one.
        while let Some(path) = pending.pop() {
            if !seen.insert(path.clone()) {
                continue;
            }
            let file = parse_file(read, &path, json::parse, &mut config.problems);
            config.fill_from(&file, folder(&path));
            let bases = json::strings(&file["extends"]).filter(|base| base.starts_with('.'));
            let bases = bases.filter_map(|base| join(folder(&path), base));
            pending.extend(bases.map(|it| if it.ends_with(".json") { it } else { it + ".json" }));
        }
        config
    }

    /// Takes the options that are not set yet.
    fn fill_from(&mut self, file: &Value, folder: &str) {
        let options = &file["compilerOptions"];
        let folders = |value| json::strings(value).filter_map(|it| join(folder, it));
        self.base_url = self.base_url.take().or_else(|| folders(&options["baseUrl"]).next());
        let root_dirs = || options.get("rootDirs").map(|it| folders(it).collect());
        self.root_dirs = self.root_dirs.take().or_else(root_dirs);
        let patterns = options["paths"].as_object().cloned();
        let paths = patterns.map(|patterns| Paths { folder: folder.into(), patterns });
        self.paths = self.paths.take().or(paths);
        let files = json::strings(&file["files"]).map(|it| format!("./{it}"));
        let named = json::strings(&options["types"]).map(String::from).chain(files);
        self.named.extend(named.map(|name| Named { folder: folder.into(), name }));
    }

    /// Where a name that is not relative may be, in the order in which the compiler looks.
    pub fn places_of(&self, name: &str) -> Vec<String> {
        let mapped = self.paths.iter().flat_map(|paths| {
            let base = self.base_url.as_ref().unwrap_or(&paths.folder);
            paths.replacements(name).into_iter().filter_map(move |it| join(base, &it))
        });
        mapped.chain(self.base_url.iter().filter_map(|base| join(base, name))).collect()
    }

    /// `path`, and the same place under each other folder of `rootDirs`.
    pub fn merged_with(&self, path: &str) -> Vec<String> {
        let roots = || self.root_dirs.iter().flatten();
        let rest = roots().filter_map(|root| below(path, root)).min_by_key(|rest| rest.len());
        let others = roots().filter_map(|root| join(root, rest?)).filter(|other| other != path);
        std::iter::once(path.to_string()).chain(others).collect()
    }
}

impl Paths {
    /// An exact pattern wins, and then the one with the longest text before its `*`.
    fn replacements(&self, name: &str) -> Vec<String> {
        if let Some(exact) = self.patterns.get(name) {
            return json::strings(exact).map(String::from).collect();
        }
        let matches = self.patterns.iter().filter_map(|(pattern, replacements)| {
            let (start, end) = pattern.split_once('*')?;
            Some((start.len(), name.strip_prefix(start)?.strip_suffix(end)?, replacements))
        });
        let Some((_, star, replacements)) = matches.max_by_key(|(length, ..)| *length) else {
            return Vec::new();
        };
        json::strings(replacements).map(|it| it.replacen('*', star, 1)).collect()
    }
}

/// By path.
#[derive(Default)]
pub struct Tsconfigs(Cache<String, Arc<Tsconfig>>);

impl Tsconfigs {
    pub fn of(&self, graph: &Graph, rule: &Rule) -> Arc<Tsconfig> {
        let Some(path) = path_of(graph, rule) else { return Arc::default() };
        let read = |path: &str| graph.workspace.read(path).ok();
        self.0.get(path.as_str(), || Arc::new(Tsconfig::read(&path, &read)))
    }
}

/// Of a kind that is not known, the attribute is only text.
fn label_in(graph: &Graph, rule: &Rule, attribute: &str) -> Option<Label> {
    graph.workspace.label(rule.target.string(attribute)?, &rule.package.path).ok()
}

fn configured(graph: &Graph, rule: &Rule) -> Option<Label> {
    label_in(graph, rule, "tsconfig").or_else(|| label_in(graph, rule, "extends"))
}

/// The file that a rule names, itself or by a `ts_config`. Failing that, the nearest.
fn path_of(graph: &Graph, rule: &Rule) -> Option<String> {
    let is_file = |path: &String| graph.workspace.kind_of(path) == Some(EntryKind::File);
    let inner = |label: &Label| {
        let rule = graph.rule(label)?;
        let listed = || rule.target.labels("srcs").chain(rule.forwarded()).next().cloned();
        label_in(graph, rule, "src").or_else(listed)
    };
    let chain = std::iter::successors(configured(graph, rule), inner).take(LONGEST_CHAIN);
    let named = chain.filter(Label::is_local).map(|label| label.path());
    let above = prefixes(rule.package.path.as_str(), '/').chain([""]);
    named.chain(above.filter_map(|folder| join(folder, "tsconfig.json"))).find(is_file)
}

/// Of rules that each pass a file on. It ends a cycle of them.
const LONGEST_CHAIN: usize = 8;

/// What a rule gets from the `deps` of its `ts_config`.
pub fn supplied<'g>(graph: &'g Graph, rule: &Rule) -> Vec<&'g Label> {
    let start = configured(graph, rule).and_then(|label| graph.id(&label));
    let deps = |id| graph[id].target.labels("deps");
    reachable(start, |id| deps(id).filter_map(|label| graph.id(label))).flat_map(deps).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn config(files: &[(&str, &str)]) -> Tsconfig {
        Tsconfig::read(files[0].0, &|path| Some(files.iter().find(|it| it.0 == path)?.1.into()))
    }

    #[test]
    fn the_longest_pattern_wins_and_starts_from_the_file_that_sets_it() {
        let paths = r#"{"extends": "./app/tsconfig.json", "compilerOptions":
            {"paths": {"*": ["any/*"], "@a/*": ["a/*/src", "b/*"], "@a/x": ["x.ts"]}}}"#;
        let config = config(&[
            ("web/app/tsconfig.json", r#"{"extends": "../base"}"#),
            ("web/base.json", paths),
        ]);
        assert_eq!(config.places_of("@a/y"), ["web/a/y/src", "web/b/y"]);
        assert_eq!(config.places_of("@a/x"), ["web/x.ts"]);
    }

    #[test]
    fn a_later_base_outranks_an_earlier_one() {
        let config = config(&[
            ("tsconfig.json", r#"{"extends": ["./a.json", "./b.json"]}"#),
            ("a.json", r#"{"compilerOptions": {"baseUrl": "a", "paths": {"x": ["y"]}}}"#),
            ("b.json", r#"{"compilerOptions": {"baseUrl": "b"}}"#),
        ]);
        assert_eq!(config.places_of("x"), ["b/y", "b/x"]);
    }
}
