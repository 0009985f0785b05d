//! Every rule of the workspace, how the BUILD files relate them, and the text of their sources.

use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::repositories::Repositories;
use super::{FileFacts, Rule, Source, scan_file};
use crate::deps::{Language, Languages, PerLanguage, Product};
use crate::label::{Label, PackagePath};
use crate::workspace::{Cache, Declarations, Package, Referent, Workspace};

/// Rules are numbered in the order of their packages, and then of their BUILD file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RuleId(u32);

impl RuleId {
    pub(in crate::deps) fn at(index: usize) -> RuleId {
        RuleId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

type ByLabel = FxHashMap<Label, Vec<RuleId>>;

type Scan = Result<Arc<FileFacts>, Arc<io::Error>>;

pub struct Graph<'w> {
    pub workspace: &'w Workspace,
    pub packages: &'w [Arc<Package>],
    pub languages: &'w Languages,
    rules: Arc<Vec<Rule<'w>>>,
    ids: Arc<FxHashMap<&'w Label, RuleId>>,
    dependents: OnceLock<ByLabel>,
    wrappers: OnceLock<ByLabel>,
    compiled: OnceLock<FxHashSet<String>>,
    by_attribute: Cache<String, Arc<[RuleId]>>,
    repositories: Repositories,
    scans: Arc<PerLanguage<'w, Cache<String, Scan>>>,
}

impl<'w> Graph<'w> {
    /// `packages` are all of the workspace's, in order.
    pub fn new(
        workspace: &'w Workspace,
        packages: &'w [Arc<Package>],
        languages: &'w Languages,
    ) -> Graph<'w> {
        let rules_of = |package: &'w Arc<Package>| {
            let indexes = 0..package.targets.len();
            indexes.map(move |index| Rule::new(workspace, languages, package, index))
        };
        let rules: Vec<_> = packages.par_iter().flat_map_iter(rules_of).collect();
        let ids =
            rules.iter().zip(0..).map(|(rule, index)| (rule.label(), RuleId(index))).collect();
        Graph::of_rules(workspace, packages, languages, Arc::new(rules), Arc::new(ids))
    }

    fn of_rules(
        workspace: &'w Workspace,
        packages: &'w [Arc<Package>],
        languages: &'w Languages,
        rules: Arc<Vec<Rule<'w>>>,
        ids: Arc<FxHashMap<&'w Label, RuleId>>,
    ) -> Graph<'w> {
        Graph {
            workspace,
            packages,
            languages,
            rules,
            ids,
            dependents: OnceLock::new(),
            wrappers: OnceLock::new(),
            compiled: OnceLock::new(),
            by_attribute: Cache::default(),
            repositories: Repositories::default(),
            scans: Arc::new(PerLanguage::new(languages)),
        }
    }

    /// The graph of a view that has the same files and the very same packages.
    pub fn with_other_sources(&self, view: &'w Workspace) -> Graph<'w> {
        Graph::of_rules(view, self.packages, self.languages, self.rules.clone(), self.ids.clone())
    }

    /// The graph of a view in which only BUILD files differ. No source is read again.
    pub fn after_edits<'v>(&self, view: &'v Workspace, packages: &'v [Arc<Package>]) -> Graph<'v>
    where
        'w: 'v,
    {
        Graph { scans: self.scans.clone(), ..Graph::new(view, packages, self.languages) }
    }

    /// [`Self::after_edits`], where this graph can be freed first.
    pub fn into_edited(self, view: &'w Workspace, packages: &'w [Arc<Package>]) -> Graph<'w> {
        let (scans, languages) = (self.scans.clone(), self.languages);
        drop(self);
        Graph { scans, ..Graph::new(view, packages, languages) }
    }

    pub fn rules(&self) -> impl ExactSizeIterator<Item = (RuleId, &Rule<'w>)> {
        self.rules.iter().enumerate().map(|(index, rule)| (RuleId::at(index), rule))
    }

    pub fn ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len()).map(RuleId::at)
    }

    /// The rules of a language and of its family.
    pub fn rules_in<'a>(
        &'a self,
        language: &'a dyn Language,
    ) -> impl Iterator<Item = (RuleId, &'a Rule<'w>)> {
        self.rules().filter(move |(_, rule)| rule.is_in(language))
    }

    pub fn id(&self, label: &Label) -> Option<RuleId> {
        if label.is_local() { self.ids.get(label).copied() } else { None }
    }

    pub fn rule(&self, label: &Label) -> Option<&Rule<'w>> {
        self.id(label).map(|id| &self[id])
    }

    /// What a source says. It is read once, on first use.
    pub fn scan(&self, source: &Source) -> Scan {
        let Source { path, language, .. } = source;
        self.scans.get(*language).get(path.as_str(), || {
            Ok(Arc::new(scan_file(*language, path, &self.workspace.read(path)?)))
        })
    }

    /// Frees what was read of a rule's sources. They are read again if they are asked for.
    pub fn forget_scans(&self, rule: &Rule) {
        for source in &rule.sources {
            self.scans.get(source.language).remove(source.path.as_str());
        }
    }

    /// A rule's sources, and those of the rule that it tests.
    pub fn compiled_by<'a>(&'a self, rule: &'a Rule) -> impl Iterator<Item = &'a Source<'a>> {
        let tested = rule.tested().and_then(|label| self.rule(label));
        rule.sources.iter().chain(tested.into_iter().flat_map(|tested| &tested.sources))
    }

    /// Reads an absolute label.
    pub fn label(&self, text: &str) -> Option<Label> {
        self.workspace.label(text, &PackagePath::default()).ok()
    }

    pub fn declarations(&self) -> &Declarations {
        self.repositories.declarations(self.workspace)
    }

    /// What BUILD files call a module, if the workspace declares it or already uses it.
    pub fn repository<'a>(&'a self, module: &'a str) -> Option<&'a str> {
        self.repositories.name_of(module, self.workspace, self.packages)
    }

    /// Reads a label that starts with the name of a module, which the workspace may call otherwise.
    pub fn label_in_module(&self, text: &str) -> Option<Label> {
        let (module, rest) = text.strip_prefix('@')?.split_once("//")?;
        self.label(&format!("@{}//{rest}", self.repository(module)?))
    }

    fn by_label<'a, I>(&'a self, labels: impl Fn(&'a Rule<'w>) -> Option<I>) -> ByLabel
    where
        I: Iterator<Item = &'w Label>,
    {
        let mut map: FxHashMap<&Label, Vec<_>> = FxHashMap::default();
        for (id, rule) in self.rules() {
            for label in labels(rule).into_iter().flatten() {
                map.entry(label).or_default().push(id);
            }
        }
        map.into_iter().map(|(label, rules)| (label.clone(), rules)).collect()
    }

    /// For each label, the rules with code of their own that declare it.
    pub fn all_dependents(&self) -> &ByLabel {
        self.dependents
            .get_or_init(|| self.by_label(|rule| (!rule.is_wrapper()).then(|| rule.declared())))
    }

    pub fn dependents(&self, label: &Label) -> &[RuleId] {
        self.all_dependents().get(label).map_or(&[], Vec::as_slice)
    }

    /// The wrappers that forward `label` directly.
    pub fn wrappers(&self, label: &Label) -> &[RuleId] {
        let all = self
            .wrappers
            .get_or_init(|| self.by_label(|rule| rule.is_wrapper().then(|| rule.forwarded())));
        all.get(label).map_or(&[], Vec::as_slice)
    }

    /// How many rules declare `label`, or a wrapper of it.
    pub fn count_users(&self, label: &Label) -> usize {
        let wrappers = self.wrappers(label).iter().map(|&id| self[id].label());
        wrappers.chain([label]).map(|name| self.dependents(name).len()).sum()
    }

    /// The rules that set an attribute.
    pub fn setting(&self, attribute: &str) -> Arc<[RuleId]> {
        let sets_it = |id: &RuleId| self[*id].target.attribute(attribute).is_some();
        self.by_attribute.get(attribute, || self.ids().filter(sets_it).collect())
    }

    /// Whether a rule of a listed kind has this source.
    pub fn is_compiled(&self, path: &str) -> bool {
        let compiled = self.compiled.get_or_init(|| {
            let listed = self.rules.iter().filter(|rule| rule.listed.is_some());
            listed.flat_map(|rule| &rule.sources).map(|source| source.path.clone()).collect()
        });
        compiled.contains(path)
    }

    /// `label`, and then all that a dependency on it gives by alias or export, nearest first.
    pub fn supplied_by<'a>(&'a self, label: &'a Label) -> impl Iterator<Item = &'a Label> {
        let (mut pending, mut seen, mut last) = (VecDeque::new(), FxHashSet::default(), label);
        std::iter::once(label).chain(std::iter::from_fn(move || {
            let forwarded = self.rule(last).into_iter().flat_map(Rule::forwarded);
            pending.extend(forwarded.filter(|&next| seen.insert(next)));
            last = pending.pop_front()?;
            Some(last)
        }))
    }

    /// The schemas of other repositories from which a rule generates code, also behind aliases.
    pub fn external_schemas<'a>(
        &'a self,
        rule: &Rule<'w>,
    ) -> impl Iterator<Item = &'a Label> + use<'a, 'w> {
        let schemas = (rule.product == Product::Generated).then(|| rule.schemas());
        let supplied = schemas.into_iter().flatten().flat_map(|label| self.supplied_by(label));
        supplied.filter(|label| !label.is_local())
    }

    /// Whether a rule may provide names that the workspace does not show.
    pub fn is_opaque(&self, rule: &Rule<'w>) -> bool {
        rule.is_opaque() || !rule.has_one_name() && self.external_schemas(rule).next().is_some()
    }

    /// The rules that must be built before this one.
    pub fn prerequisites(&self, id: RuleId) -> impl Iterator<Item = RuleId> {
        self[id].target.dependencies().filter_map(|label| {
            self.id(label).or_else(|| match self.workspace.referent(label) {
                Referent::Output(generator) => self.id(&generator.label),
                _ => None,
            })
        })
    }
}

impl<'w> std::ops::Index<RuleId> for Graph<'w> {
    type Output = Rule<'w>;

    fn index(&self, id: RuleId) -> &Rule<'w> {
        &self.rules[id.index()]
    }
}
