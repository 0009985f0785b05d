//! Published packages, under the labels that rules_js and rules_nodejs give them.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::locks::{Dependencies, parse_package_json, parse_pnpm_lock, parse_yarn_lock};
use super::specifiers::{gives_package, package_behind};
use super::tsconfig::Tsconfigs;
use crate::cache::Cache;
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::paths::{below, folder, join, prefixes};
use crate::deps::resolution::{Evidence, Manifests, Resolution, Verdict};
use crate::deps::search::reachable;
use crate::diagnostic::{Finding, Severity};
use crate::label::{Label, PackagePath};
use crate::languages::shared::{package_mentions, parse_file, unread, without_refuted};

/// What rules_js calls the target behind a link to a package of the workspace, now and earlier.
const PACKAGE_TARGETS: [&str; 2] = ["pkg", "npm_package"];

pub struct Packages<'w> {
    graph: &'w Graph<'w>,
    /// What the pnpm lock files say, by the folder of each project.
    locked: FxHashMap<String, Dependencies>,
    /// The folders whose `node_modules` some rule draws on.
    in_use: FxHashSet<&'w str>,
    projects: Cache<String, Arc<Project>>,
    /// By folder, the rules that go into the workspace's package there.
    parts: Cache<String, Arc<FxHashSet<RuleId>>>,
    installs: Vec<Install>,
    tsconfigs: Tsconfigs,
    problems: Vec<Finding>,
}

/// A folder whose BUILD file links packages.
#[derive(Default)]
struct Project {
    dependencies: Dependencies,
    problems: Vec<Finding>,
}

/// A repository of `yarn_install` or `npm_install`.
struct Install {
    repository: String,
    folder: String,
    direct: Dependencies,
    /// All that its yarn.lock has. Whether the indirect ones are visible is a setting.
    locked: FxHashSet<String>,
}

impl<'w> Packages<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Packages<'w> {
        let (declared, mut problems) = (graph.declarations(), Vec::new());
        let read = |path: &str| graph.workspace.read(path).ok();
        let calls = declared.calls_of(&["npm_translate_lock"]);
        let mut locks = Vec::from_iter(calls.flat_map(|call| call.paths(&["pnpm_lock"])));
        problems.extend(locks.iter().filter_map(|path| unread(graph, path)));
        locks.extend(locks.is_empty().then(|| "pnpm-lock.yaml".into()));
        let mut locked = FxHashMap::default();
        for path in &locks {
            let projects = parse_file(&read, path, parse_pnpm_lock, &mut problems).into_iter();
            locked.extend(projects.filter_map(|(at, it)| Some((join(folder(path), &at)?, it))));
        }
        let mut installs = Vec::new();
        for call in declared.calls_of(&["yarn_install", "npm_install"]) {
            let Some((repository, path)) =
                call.first("name").zip(call.paths(&["package_json"]).pop())
            else {
                continue;
            };
            problems.extend(unread(graph, &path));
            let direct = parse_file(&read, &path, parse_package_json, &mut problems);
            let lock = call.paths(&["yarn_lock"]).pop();
            let locked = lock.map(|it| parse_file(&read, &it, parse_yarn_lock, &mut problems));
            let (folder, locked) = (folder(&path).into(), locked.unwrap_or_default());
            installs.push(Install { repository, folder, direct, locked });
        }
        let entries = graph.rules_in(&super::TypeScript).flat_map(|(_, rule)| rule.declared());
        let links = entries.filter(|label| label.is_local() && package_behind(label).is_some());
        let in_use = links.map(|label| label.package.as_str()).collect();
        let (projects, parts, tsconfigs) = Default::default();
        Packages { graph, locked, in_use, projects, parts, installs, tsconfigs, problems }
    }

    fn project(&self, folder: &str) -> Arc<Project> {
        self.projects.get(folder, || {
            let workspace = self.graph.workspace;
            let package = PackagePath::parse(folder).ok().and_then(|path| workspace.package(&path));
            let links = package.is_some_and(|package| {
                self.in_use.contains(folder)
                    || package.target("node_modules").is_some()
                    || package_mentions(&package, "npm_link_all_packages(")
            });
            let mut project = Project::default();
            // The targets come from the lock file, whatever package.json has come to say.
            if links && !self.locked.is_empty() {
                project.dependencies = self.locked.get(folder).cloned().unwrap_or_default();
            } else if let Some(path) = join(folder, "package.json").filter(|_| links) {
                let read = |path: &str| workspace.read(path).ok();
                project.dependencies =
                    parse_file(&read, &path, parse_package_json, &mut project.problems);
            }
            Arc::new(project)
        })
    }

    /// The link that Node finds from the rule's folder. Projects whose links no rule uses come last:
    /// their package.json is there to be published.
    fn linked(&self, importer: &Rule, name: &str) -> Option<Label> {
        let link = |folder: &str| {
            let label = self.graph.label(&format!("//{folder}:node_modules/{name}"))?;
            let project = self.project(folder);
            let is_there = match project.dependencies.get(name) {
                Some(Some(target)) => !self.is_packed_in(importer, join(folder, target)),
                Some(None) => true,
                // `npm_link_package` makes one by hand.
                None => self.graph.id(&label).is_some(),
            };
            is_there.then_some(label)
        };
        let links = Vec::from_iter(folders_above(importer).filter_map(link));
        let used = links.iter().find(|label| self.in_use.contains(label.package.as_str()));
        used.or(links.first()).cloned()
    }

    /// Whether a rule is part of the workspace's package in a folder. A link to that would close a
    /// cycle which no BUILD file shows.
    fn is_packed_in(&self, rule: &Rule, folder: Option<String>) -> bool {
        let (graph, Some(folder)) = (self.graph, folder) else { return false };
        let parts = self.parts.get(&folder, || {
            let targets = PACKAGE_TARGETS.map(|name| graph.label(&format!("//{folder}:{name}")));
            let starts = targets.iter().flatten().filter_map(|label| graph.id(label));
            Arc::new(reachable(starts, |id| graph.prerequisites(id)).collect())
        });
        graph.id(rule.label()).is_some_and(|id| parts.contains(&id))
    }

    /// Of several repositories, the one whose package.json is nearest above the rule.
    fn installed(&self, importer: &Rule, name: &str) -> Vec<Label> {
        let distance = |install: &Install| {
            below(&importer.package.path.file("BUILD"), &install.folder)
                .map_or(usize::MAX, str::len)
        };
        let nearest = self.installs.iter().map(distance).min();
        let label = |install: &Install| {
            let label = self.graph.label(&format!("@{}//{name}", install.repository))?;
            let is_used =
                || install.locked.contains(name) && !self.graph.dependents(&label).is_empty();
            (install.direct.contains_key(name) || is_used()).then_some(label)
        };
        self.installs.iter().filter(|it| Some(distance(it)) == nearest).filter_map(label).collect()
    }

    /// Whether the rule's project has a link to a package of the workspace, and draws on its links.
    /// The root has such links for tools too, so there a rule must have this very one.
    pub fn is_linked_by_habit(&self, importer: &Rule, name: &str) -> bool {
        self.linked(importer, name).is_some_and(|link| {
            let folder = link.package.as_str();
            let is_own = self.project(folder).dependencies.get(name).is_some_and(Option::is_some);
            let mut users = self.graph.dependents(&link).iter();
            let is_used = users.any(|&id| self.graph[id].is_in(&super::TypeScript));
            is_own && (is_used || !folder.is_empty() && self.in_use.contains(folder))
        })
    }

    pub fn has(&self, importer: &Rule, name: &str) -> bool {
        !self.listed(importer, name).is_empty()
    }
}

fn folders_above<'r>(rule: &'r Rule) -> impl Iterator<Item = &'r str> {
    prefixes(rule.package.path.as_str(), '/').filter(|it| !it.is_empty()).chain([""])
}

/// What a rule declares that gives it a package.
pub fn declared<'g>(graph: &'g Graph, rule: &'g Rule, name: &str) -> Vec<&'g Label> {
    let supplied = rule.declared().flat_map(|label| graph.supplied_by(label));
    supplied.filter(|label| gives_package(label, name)).collect()
}

impl Manifests for Packages<'_> {
    fn listed(&self, importer: &Rule, name: &str) -> Vec<Label> {
        let declared = declared(self.graph, importer, name);
        // An entry for all of `node_modules` does not show that this package is among them.
        let is_exact = declared.iter().any(|label| package_behind(label) == Some(name));
        let listed = || match self.linked(importer, name) {
            Some(label) => vec![label],
            None => self.installed(importer, name),
        };
        if !is_exact {
            // With a tsconfig.json that does not parse, any name may be the workspace's own.
            let is_sure = self.problems.iter().all(|it| it.severity != Severity::Failure)
                && self.tsconfigs.of(self.graph, importer).problems.is_empty();
            let all = if is_sure { listed() } else { Vec::new() };
            if all.is_empty() || declared.is_empty() {
                return all;
            }
        }
        declared.into_iter().cloned().collect()
    }

    fn lists_all(&self) -> bool {
        true
    }

    fn problems(&self, importer: &Rule) -> Vec<Finding> {
        let of_projects = folders_above(importer).flat_map(|it| self.project(it).problems.clone());
        let of_tsconfig = self.tsconfigs.of(self.graph, importer).problems.clone();
        self.problems.iter().cloned().chain(of_projects).chain(of_tsconfig).collect()
    }

    /// A package's label says which it is, and another project's links cannot be reached.
    fn weigh(&self, name: &str, precedent: Verdict) -> Resolution {
        let is_refuted = |label: &Label| {
            package_behind(label)
                .is_some_and(|own| own != name || label.is_local() && !label.package.is_root())
        };
        without_refuted(precedent, is_refuted).on(Evidence::Precedent)
    }
}
