//! All crates that a rule could get, the workspace's own and published ones, by name.

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::cargo::Manifest;
use super::hubs::{Hubs, hub_of};
use super::macros::{self, MACRO_ATTRIBUTE, Sort};
use super::variants::{self, narrowed};
use super::{Rust, names, package_mentions};
use crate::cache::Cache;
use crate::deps::facts::{Graph, Rule};
use crate::deps::paths::join;
use crate::deps::resolution::{Evidence, Manifests, Resolution, Verdict};
use crate::diagnostic::Finding;
use crate::label::Label;
use crate::languages::shared::{parse_file, without_refuted};

/// The share of the entries, in percent, with which one hub is the workspace's usual one.
const USUAL_SHARE: usize = 75;

/// One use of a label in a package may be a slip. Two are a habit.
const USES_OF_A_HABIT: usize = 2;

pub struct Crates<'w> {
    pub graph: &'w Graph<'w>,
    local: FxHashMap<String, Vec<&'w Label>>,
    hubs: OnceLock<Hubs>,
    /// By their paths.
    manifests: Cache<String, Arc<OwnManifest>>,
}

#[derive(Default)]
struct OwnManifest {
    manifest: Manifest,
    problems: Vec<Finding>,
}

impl<'w> Crates<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Crates<'w> {
        let mut local: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (_, rule) in graph.rules() {
            if let Some(name) = names::of_library(graph, rule) {
                local.entry(name).or_default().push(rule.label());
            }
        }
        Crates { graph, local, hubs: OnceLock::new(), manifests: Cache::default() }
    }

    fn hubs(&self) -> &Hubs {
        self.hubs.get_or_init(|| Hubs::of(self.graph))
    }

    /// The rules that can give `importer` a crate: those that suit it best.
    pub fn local(&self, importer: &Rule, name: &str) -> Vec<Label> {
        let mut aliases = names::aliases(self.graph, importer);
        if let Some(alias) = aliases.find(|alias| alias.name == name) {
            return vec![alias.label];
        }
        let all = self.local.get(name).into_iter().flatten().copied();
        let others =
            all.filter(|label| *label != importer.label() && Some(*label) != importer.tested());
        variants::best(self.graph, importer, name, others.cloned().collect())
    }

    /// Whether a crate of the workspace shares its name with one from elsewhere.
    pub fn is_also_external(&self, importer: &Rule, name: &str) -> bool {
        !self.is_settled_locally(importer, name) && !self.rivals(name).is_empty()
    }

    fn is_settled_locally(&self, importer: &Rule, name: &str) -> bool {
        names::aliases(self.graph, importer).any(|alias| alias.name == name)
            || self.local(importer, name).iter().any(|label| label.is_in(&importer.package.path))
    }

    /// The labels of a name that lead to no crate which is known to be the workspace's.
    fn rivals(&self, name: &str) -> Vec<Label> {
        let (hubs, local) = (self.hubs(), self.local.get(name).map_or(&[][..], Vec::as_slice));
        let all = hubs.listed.get(name).or(hubs.used.get(name)).into_iter().flatten();
        all.filter(|it| !self.graph.supplied_by(it).any(|it| local.contains(&it)))
            .cloned()
            .collect()
    }

    /// The Cargo.toml from which `all_crate_deps()` fills a rule's dependencies.
    fn own_manifest(&self, rule: &Rule) -> Option<Arc<OwnManifest>> {
        let is_known = rule.target.knows("deps") && rule.target.knows(MACRO_ATTRIBUTE);
        if is_known || !rule.target.from_macro && !package_mentions(rule.package, "all_crate_deps")
        {
            return None;
        }
        let path = join(rule.package.path.as_str(), "Cargo.toml")?;
        Some(self.manifests.get(path.as_str(), || {
            let (read, mut problems) = (|path: &str| self.graph.workspace.read(path).ok(), vec![]);
            let manifest = parse_file(&read, &path, Manifest::parse, &mut problems);
            Arc::new(OwnManifest { manifest, problems })
        }))
    }

    pub fn is_supplied_by_cargo(&self, rule: &Rule, name: &str) -> bool {
        let Some(own) = self.own_manifest(rule) else { return false };
        let mut listed = own.manifest.dependencies.iter();
        let Some(dependency) = listed.find(|it| names::is_like(&names::identifier(&it.name), name))
        else {
            return false;
        };
        // The function of rules_rust leaves out the workspace's own crates. That of rules_rs does not.
        let is_own = dependency.path.is_some()
            || dependency.is_shared
                && self.local.contains_key(name)
                && self.rivals(name).is_empty();
        !is_own || self.graph.repository("rules_rs").is_some()
    }

    /// Of one crate's labels, those in the hub that the rule, its package or the workspace draws on.
    fn in_usual_hub(&self, importer: &Rule, labels: Vec<Label>) -> Vec<Label> {
        if labels.len() < 2 {
            return labels;
        }
        let graph = self.graph;
        let tested = importer.tested().and_then(|label| graph.rule(label));
        let own = [Some(importer), tested].into_iter().flatten().flat_map(Rule::declared);
        let own: FxHashSet<_> = own.map(hub_of).collect();
        let labels = narrowed(labels, |label| own.contains(&hub_of(label)));
        let neighbours = importer.package.targets.iter().filter_map(|it| graph.rule(&it.label));
        let near = neighbours.filter(|rule| rule.is_in(&Rust)).flat_map(Rule::declared);
        let near = Vec::from_iter(near);
        let uses = |label: &Label| near.iter().filter(|it| **it == label).count();
        let labels = narrowed(labels, |label| uses(label) >= USES_OF_A_HABIT);
        let near: FxHashSet<_> = near.into_iter().map(hub_of).collect();
        let labels = narrowed(labels, |label| near.contains(&hub_of(label)));
        let entries = |label: &Label| self.hubs().entries.get(&hub_of(label)).copied().unwrap_or(0);
        let total: usize = labels.iter().map(entries).sum();
        narrowed(labels, |label| total > 0 && 100 * entries(label) >= USUAL_SHARE * total)
    }

    fn sort_of(&self, label: &Label) -> Sort {
        macros::sort_of(self.graph, self.hubs(), label)
    }
}

impl Manifests for Crates<'_> {
    fn listed(&self, importer: &Rule, name: &str) -> Vec<Label> {
        let declared = names::declared_as(self.graph, importer, name);
        if !declared.is_empty() {
            return declared.into_iter().cloned().collect();
        }
        let mut labels = self.local(importer, name);
        if self.is_settled_locally(importer, name)
            || labels.is_empty() && !self.hubs().listed.contains_key(name)
        {
            return labels;
        }
        labels.extend(self.in_usual_hub(importer, self.rivals(name)));
        let is_unsure = labels.iter().any(|label| self.sort_of(label) == Sort::Unknown);
        if is_unsure && !macros::is_used_as_library(self.graph, importer, name) {
            labels.clear();
        }
        labels
    }

    fn attribute_of(&self, provider: &Label) -> Option<&'static str> {
        (self.sort_of(provider) == Sort::Macros).then_some(MACRO_ATTRIBUTE)
    }

    fn lists_all(&self) -> bool {
        true
    }

    fn problems(&self, importer: &Rule) -> Vec<Finding> {
        let own = self.own_manifest(importer);
        self.hubs().problems.iter().chain(own.iter().flat_map(|it| &it.problems)).cloned().collect()
    }

    fn weigh(&self, name: &str, precedent: Verdict) -> Resolution {
        let hubs = self.hubs();
        let resolution = |providers: &Vec<Label>, evidence| Resolution {
            providers: providers.clone(),
            alternatives: Vec::new(),
            evidence,
        };
        // It is listed, but nothing shows in which attribute it belongs.
        if let Some(labels) = hubs.listed.get(name) {
            return resolution(labels, Evidence::WeakPrecedent);
        }
        if let Some(labels) = hubs.used.get(name) {
            return resolution(labels, Evidence::Name);
        }
        let is_another_crate = |label: &Label| {
            let own = names::of_label(label);
            hubs.listed.get(&own).is_some_and(|it| it.contains(label))
                && !own.replace('_', "").contains(&name.replace('_', ""))
        };
        without_refuted(precedent, is_another_crate).on(Evidence::Precedent)
    }
}
