//! The repositories and packages that hold published crates, and how their labels are spelt.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cargo::{Dependency, Lock, Manifest};
use super::names::{identifier, of_label};
use super::{Rust, package_mentions};
use crate::deps::facts::Graph;
use crate::deps::paths::{folder, join};
use crate::diagnostic::Finding;
use crate::label::Label;
use crate::languages::shared::{parse_file, unread};
use crate::workspace::{EntryKind, RootCall};

/// A repository stands for the declared hubs if so many of its labels are in use, and this share of
/// them, in percent, are named as their crates.
const LABELS_OF_A_MIRROR: usize = 5;
const SHARE_OF_A_MIRROR: usize = 80;

/// What the generators of vendored crates write into their BUILD files.
const VENDORING_TOOLS: [&str; 3] = ["cargo-raze", "cargo-bazel", "crates_vendor"];

#[derive(Default)]
pub struct Hubs {
    /// By crate, its label in each hub.
    pub listed: FxHashMap<String, Vec<Label>>,
    /// By crate, the labels that Rust rules have and that no listed kind is behind.
    pub used: FxHashMap<String, Vec<Label>>,
    /// By [`hub_of`], how many entries of Rust rules it has.
    pub entries: FxHashMap<String, usize>,
    /// By crate, what a lock file says it depends on.
    pub locked: FxHashMap<String, Vec<String>>,
    pub problems: Vec<Finding>,
}

/// The repository of a label, or for a vendored crate the package of its alias.
pub fn hub_of(label: &Label) -> String {
    label.repository.name().map_or_else(|| label.package.to_string(), String::from)
}

/// The names of a hub's packages, as they are published.
type Packages = FxHashSet<String>;

impl Hubs {
    pub fn of(graph: &Graph) -> Hubs {
        let mut hubs = Hubs::default();
        hubs.note_used(graph);
        let mut declared = hubs.declared(graph);
        declared.extend(hubs.mirrors(&declared));
        for (repository, packages) in &declared {
            hubs.list(graph, repository, packages);
        }
        hubs.list_vendored(graph);
        hubs
    }

    fn note_used(&mut self, graph: &Graph) {
        for label in graph.rules_in(&Rust).flat_map(|(_, rule)| rule.declared()) {
            let is_unknown = |it: &Label| {
                graph.rule(it).is_none_or(|it| it.language.is_none() && !it.is_wrapper())
            };
            let is_alias = graph.rule(label).is_some_and(|rule| rule.target.is("alias"));
            if !(is_unknown(label) || is_alias && graph.supplied_by(label).any(is_unknown)) {
                continue;
            }
            *self.entries.entry(hub_of(label)).or_default() += 1;
            let given = graph.rule(label).and_then(|rule| rule.target.string("crate_name"));
            let labels = self.used.entry(given.map_or(of_label(label), String::from)).or_default();
            if !labels.contains(label) {
                labels.push(label.clone());
            }
        }
    }

    /// By the name under which BUILD files know each.
    fn declared(&mut self, graph: &Graph) -> IndexMap<String, Packages> {
        let declarations = graph.declarations();
        let specs = Vec::from_iter(declarations.calls_of(&["spec"]).filter(|call| call.is_tag));
        let mut hubs: IndexMap<_, Packages> = IndexMap::new();
        for call in declarations.calls_of(&["from_cargo", "from_specs", "crates_repository"]) {
            let name = call.first("name").unwrap_or("crates".into());
            let repository = match declarations.repositories.get(&name) {
                Some(apparent) => apparent.clone(),
                None if call.is_tag => continue,
                None => name.clone(),
            };
            let packages = hubs.entry(repository).or_default();
            let is_for_it = |spec: &&&RootCall| {
                let named = spec.strings("repositories");
                call.is_tag && (named.is_empty() || named.contains(&name))
            };
            packages.extend(specs.iter().filter(is_for_it).filter_map(|it| it.first("package")));
            packages.extend(call.known_strings("packages").map(String::from));
            self.read_cargo_files(graph, call, packages);
        }
        hubs
    }

    fn read_cargo_files(&mut self, graph: &Graph, call: &RootCall, packages: &mut Packages) {
        let read = |path: &str| graph.workspace.read(path).ok();
        let mut pending = call.paths(&["manifests", "cargo_toml"]);
        let locks = call.paths(&["cargo_lockfile", "cargo_lock"]);
        self.problems.extend(pending.iter().chain(&locks).filter_map(|path| unread(graph, path)));
        let (mut seen, mut manifests) = (FxHashSet::default(), Vec::new());
        while let Some(path) = pending.pop() {
            if seen.insert(path.clone()) {
                let manifest = parse_file(&read, &path, Manifest::parse, &mut self.problems);
                let members =
                    manifest.members.iter().flat_map(|it| folders(graph, folder(&path), it));
                // A dependency by path is a member too.
                let all = manifest.dependencies.iter().chain(&manifest.shared);
                let members =
                    members.chain(all.filter_map(|it| join(folder(&path), it.path.as_ref()?)));
                pending.extend(members.filter_map(|member| join(&member, "Cargo.toml")));
                manifests.push(manifest);
            }
        }
        let shared = || manifests.iter().flat_map(|manifest| &manifest.shared);
        let mut renamed = FxHashSet::default();
        for own in manifests.iter().flat_map(|manifest| &manifest.dependencies) {
            let defined = shared().find(|it| own.is_shared && it.name == own.name).unwrap_or(own);
            match defined {
                Dependency { path: Some(_), .. } => {}
                Dependency { is_renamed: true, name, .. } => drop(renamed.insert(identifier(name))),
                Dependency { name, .. } => drop(packages.insert(name.clone())),
            }
        }
        for path in locks {
            let lock = parse_file(&read, &path, Lock::parse, &mut self.problems);
            for (name, versions) in lock.direct() {
                // Each of several versions has a label of its own, with the version in it.
                if versions > 1 {
                    packages.remove(name);
                } else if manifests.is_empty() {
                    packages.insert(name.into());
                }
            }
            self.locked.extend(lock.dependencies());
        }
        packages.retain(|name| !renamed.contains(&identifier(name)));
    }

    /// The repositories that a workspace makes by itself in front of its hubs, as for choosing one
    /// by platform.
    fn mirrors(&self, declared: &IndexMap<String, Packages>) -> Vec<(String, Packages)> {
        let mut others: IndexMap<&str, Vec<&str>> = IndexMap::new();
        for label in self.used.values().flatten() {
            if let Some(name) = label.repository.name().filter(|it| !declared.contains_key(*it)) {
                others.entry(name).or_default().push(&label.name);
            }
        }
        others.sort_unstable_keys();
        let mirror = |(repository, used): (&str, Vec<&str>)| {
            let is_behind = |hub: &&Packages| {
                let common = used.iter().filter(|name| hub.contains(**name)).count();
                common >= LABELS_OF_A_MIRROR && 100 * common >= SHARE_OF_A_MIRROR * used.len()
            };
            Some((repository.to_string(), declared.values().find(is_behind)?.clone()))
        };
        others.into_iter().filter_map(mirror).collect()
    }

    fn list(&mut self, graph: &Graph, repository: &str, packages: &Packages) {
        let is_here = |label: &&Label| label.repository.name() == Some(repository);
        let in_use = Vec::from_iter(self.used.values().flatten().filter(is_here));
        let has_folders =
            2 * in_use.iter().filter(|it| !it.package.is_root()).count() > in_use.len();
        let mut labels = Vec::from_iter(in_use.into_iter().cloned());
        let named: FxHashSet<_> = labels.iter().map(of_label).collect();
        let start = if has_folders { "" } else { ":" };
        let unused = packages.iter().filter(|package| !named.contains(&identifier(package)));
        labels.extend(unused.filter_map(|it| graph.label(&format!("@{repository}//{start}{it}"))));
        labels.sort();
        for label in labels {
            self.listed.entry(of_label(&label)).or_default().push(label);
        }
    }

    /// A vendoring tool writes an alias for each crate that the workspace asks for.
    fn list_vendored(&mut self, graph: &Graph) {
        for package in graph.packages {
            let mut aliases = package.targets.iter().filter(|it| it.is("alias")).peekable();
            if aliases.peek().is_none()
                || !VENDORING_TOOLS.iter().any(|tool| package_mentions(package, tool))
            {
                continue;
            }
            for alias in aliases.filter(|alias| alias.has_tag("manual")) {
                let name = of_label(&alias.label);
                let is_versioned = name != identifier(&alias.label.name);
                if !is_versioned || self.used.get(&name).is_some_and(|it| it.contains(&alias.label))
                {
                    self.listed.entry(name).or_default().push(alias.label.clone());
                }
            }
        }
    }
}

/// The folders below `base` that a pattern such as `crates/*` names.
fn folders(graph: &Graph, base: &str, pattern: &str) -> Vec<String> {
    let below = |parent: &String, part: &str| {
        let Some((start, end)) = part.split_once('*') else {
            return Vec::from_iter(join(parent, part));
        };
        let listing = graph.workspace.list(parent);
        let names =
            listing.entries.iter().filter(|it| it.kind == EntryKind::Folder).map(|it| &it.name);
        let matching = names.filter(|name| name.starts_with(start) && name.ends_with(end));
        matching.filter_map(|name| join(parent, name)).collect()
    };
    pattern.split('/').fold(vec![base.to_string()], |parents, part| {
        parents.iter().flat_map(|parent| below(parent, part)).collect()
    })
}
