//! The providers of what the workspace does not have: by resolve rules, by manifests, and by precedent.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Analysis, Use};
use super::graph::RuleId;
use super::language::Language;
use super::manifests::{
    Declarations, GoModules, MavenArtifacts, PipPackages, ReadFile, resolve_comments, usual_names,
};
use super::names::{file_name, folder, prefixes, split_extension};
use super::precedent::{Observation, Verdict, infer, is_entry_point};
use super::providers::Origin;
use super::rule::Rule;
use super::scan::{Form, Import};
use crate::config::deps::{ResolveRule, well_known};
use crate::label::{Label, PackagePath, Repository};
use crate::workspace::{Cache, Workspace};

#[derive(Default)]
pub struct External<'w> {
    declarations: OnceLock<Declarations>,
    go: OnceLock<GoModules>,
    maven: OnceLock<MavenArtifacts>,
    pip: OnceLock<PipPackages>,
    used_repositories: OnceLock<FxHashSet<String>>,
    /// The most used label of each external package.
    usual_labels: OnceLock<FxHashMap<(&'w Repository, &'w PackagePath), &'w Label>>,
    comments: Cache<PackagePath, Arc<[ResolveRule]>>,
    /// For each import from outside, by its manifest key: all that is known of it, once precedent is.
    answers: FxHashMap<Dialect<'w>, FxHashMap<String, Verdict>>,
}

/// Rules whose precedent holds for each other: those of one language, with Android's apart.
type Dialect<'w> = (&'w str, bool);

fn dialect<'w>(rule: &Rule<'w>) -> Dialect<'w> {
    (rule.language.map_or("", Language::name), rule.is_mobile())
}

/// The resolve rules that hold for one rule, in order, each group with the package that its labels are relative to.
pub struct ResolveRules<'w> {
    workspace: &'w Workspace,
    language: Language<'w>,
    configured: &'w [ResolveRule],
    comments: Vec<(PackagePath, Arc<[ResolveRule]>)>,
}

impl ResolveRules<'_> {
    pub fn origin(&self, import: &Import) -> Option<Origin> {
        let root = (!self.configured.is_empty()).then(PackagePath::default);
        let comments = self.comments.iter().map(|(package, rules)| (package, &rules[..]));
        let mut groups = root
            .iter()
            .map(|root| (root, self.configured))
            .chain(comments)
            .filter(|_| import.form != Form::Simple);
        let (package, text) =
            groups.find_map(|(package, rules)| {
                let rules = rules.iter().filter(|rule| {
                    rule.language.as_ref().is_none_or(|name| self.language.is_called(name))
                });
                let mut names = prefixes(&import.name, '.')
                    .take(if self.language.has_dotted_names() { usize::MAX } else { 1 });
                Some((
                    package,
                    names.find_map(|name| rules.clone().find_map(|rule| rule.label_for(name)))?,
                ))
            })?;
        if text.is_empty() {
            Some(Origin::Standard)
        } else {
            self.workspace.label(&text, package).ok().map(Origin::Named)
        }
    }
}

/// What a manifest knows an import by: in Java its package.
pub fn manifest_key<'u>(rule: &Rule, used: &'u Use) -> &'u str {
    let import = used.import();
    let is_class = rule.language == Some(Language::Java) && import.form != Form::Wildcard;
    import.name.rsplit_once('.').filter(|_| is_class).map_or(&import.name, |(package, _)| package)
}

/// In Python, precedent also knows an import by its top-level package.
fn top_package<'n>(language: Option<Language>, name: &'n str) -> Option<&'n str> {
    let packages = prefixes(name, '.').filter(|_| language == Some(Language::Python));
    packages.take_while(|package| !well_known().python_namespaces.contains(package)).last()
}

/// The labels beside a library's that give its header too: the header's namesake, and the library with a `main`.
fn neighbours(label: &Label, header: &str) -> [Label; 2] {
    let names = [split_extension(file_name(header)).0.to_string(), format!("{}_main", label.name)];
    names.map(|name| Label { name: name.into(), ..label.clone() })
}

impl Use<'_> {
    pub(super) fn is_outside(&self) -> bool {
        matches!(self.origin, Origin::Outside | Origin::PerhapsOutside)
    }
}

impl<'w> Analysis<'w> {
    pub(super) fn resolve_rules(
        &self,
        rule: &Rule<'w>,
        language: Language<'w>,
    ) -> ResolveRules<'w> {
        let workspace = self.graph.workspace;
        let comments_of = |path: PackagePath| {
            let rules = self.external.comments.get(&path, || {
                let file = workspace.package(&path).and_then(|package| package.file.clone());
                file.map(|file| resolve_comments(&file.tree)).unwrap_or_default().into()
            });
            (!rules.is_empty()).then_some((path, rules))
        };
        let comments = std::iter::successors(Some(rule.package.path.clone()), PackagePath::parent)
            .filter_map(comments_of);
        ResolveRules {
            workspace,
            language,
            configured: &rule.package.config.resolve,
            comments: comments.collect(),
        }
    }

    pub(super) fn declarations(&self) -> &Declarations {
        self.external
            .declarations
            .get_or_init(|| Declarations::read(&|path| self.graph.workspace.read(path).ok()))
    }

    fn manifest<'a, T>(
        &self,
        cell: &'a OnceLock<T>,
        read: fn(&Declarations, ReadFile) -> T,
    ) -> &'a T {
        cell.get_or_init(|| read(self.declarations(), &|path| self.graph.workspace.read(path).ok()))
    }

    /// What BUILD files call a module, if the workspace declares it or already uses it.
    pub(super) fn repository<'a>(&'a self, module: &'a str) -> Option<&'a str> {
        let used = || {
            self.external.used_repositories.get_or_init(|| {
                let files = self.graph.packages.iter().filter_map(|package| package.file.as_ref());
                let strings = files.flat_map(|file| {
                    file.tree
                        .nodes()
                        .filter_map(|node| node.text().get(1..).filter(|_| node.string().is_some()))
                });
                let names: FxHashSet<_> = strings
                    .filter_map(|text| {
                        text.strip_prefix(b"@")?.split(|byte| b"/\"'".contains(byte)).next()
                    })
                    .collect();
                names.into_iter().map(crate::text::decode).collect()
            })
        };
        self.declarations()
            .repository(module)
            .or_else(|| usual_names(module).find(|name| used().contains(*name)))
    }

    fn labels(&self, texts: &[String]) -> Vec<Label> {
        texts
            .iter()
            .filter_map(|text| self.graph.workspace.label(text, &PackagePath::default()).ok())
            .collect()
    }

    /// The labels that the manifests give for an import from outside.
    pub(super) fn listed_providers(&self, rule: &Rule, key: &str) -> Vec<Label> {
        let external = &self.external;
        match rule.language {
            Some(Language::Java) => {
                self.labels(self.manifest(&external.maven, MavenArtifacts::read).labels(key))
            }
            Some(Language::Python) => {
                self.labels(self.manifest(&external.pip, PipPackages::read).labels(key))
            }
            Some(Language::Go) => {
                let labels =
                    self.labels(self.manifest(&external.go, GoModules::read).label(key).as_slice());
                labels.into_iter().map(|label| self.as_gazelle_names_it(label)).collect()
            }
            Some(Language::Proto) => self.in_declared_module(well_known().proto.get(key)),
            _ => Vec::new(),
        }
    }

    /// A well-known label under the name that the workspace has for its module.
    fn in_declared_module(&self, label: Option<&String>) -> Vec<Label> {
        let parts = label.and_then(|label| label.strip_prefix('@')?.split_once("//"));
        self.labels(
            parts
                .and_then(|(module, rest)| Some(format!("@{}//{rest}", self.repository(module)?)))
                .as_slice(),
        )
    }

    /// What is widely true of a declared library, though its version here may differ.
    fn likely_providers(&self, rule: &Rule, name: &str) -> Vec<Label> {
        match rule.language {
            Some(Language::Java) => self.labels(
                self.manifest(&self.external.maven, MavenArtifacts::read).likely_labels(name),
            ),
            Some(Language::C) => {
                let known =
                    well_known().headers.get(folder(name)).zip(file_name(name).strip_suffix(".h"));
                self.in_declared_module(
                    known.and_then(|(headers, stem)| headers.label(stem)).as_ref(),
                )
            }
            _ => Vec::new(),
        }
    }

    /// All that is known of an import from outside. It is `None` until precedent has been learnt.
    pub(super) fn outside_providers(&self, rule: &Rule<'w>, used: &Use) -> Option<&Verdict> {
        self.external.answers.get(&dialect(rule))?.get(manifest_key(rule, used))
    }

    /// Sets what precedent says of an import against the manifests and what is well known.
    fn weigh(&self, rule: &Rule, name: &str, mut learnt: Verdict) -> Verdict {
        let listed = self.listed_providers(rule, name);
        let mut others = Vec::new();
        let providers = if let Some(first) = listed.first() {
            // The same code can come from a wrapper or a module of its own, but not from the same hub under two names.
            let is_dotted = rule.language.is_some_and(Language::has_dotted_names);
            learnt.alternatives.append(&mut learnt.providers);
            learnt.alternatives.retain(|label| {
                label.is_local() || is_dotted && label.repository != first.repository
            });
            listed
        } else {
            let likely = self.likely_providers(rule, name);
            // Among the libraries of one package, precedent goes by little more than which occur together.
            let is_mixed_up = |label: &Label| {
                let is_named =
                    is_entry_point(label) || *label.name == *split_extension(file_name(name)).0;
                let is_near =
                    |it: &Label| it.repository == label.repository && it.package == label.package;
                !is_named && likely.iter().any(|it| is_near(it) && !it.package.is_root())
            };
            let is_in_use = |label: &Label| {
                !self.graph.dependents(label).is_empty() || !self.graph.wrappers(label).is_empty()
            };
            let is_outweighed =
                rule.language == Some(Language::Java) && likely.iter().any(is_in_use);
            let is_decided =
                matches!(&learnt.providers[..], [only] if !is_mixed_up(only) && !is_outweighed);
            others.extend(learnt.providers.iter().filter(|_| is_outweighed).cloned());
            if likely.is_empty() || is_decided {
                others.extend(likely);
                learnt.providers
            } else {
                others.extend(likely.iter().flat_map(|label| neighbours(label, name)));
                likely
            }
        };
        others.append(&mut learnt.alternatives);
        Verdict { providers, alternatives: others }
    }

    /// Gazelle has two conventions for a library's name, and a repository may have BUILD files of its own.
    fn as_gazelle_names_it(&self, label: Label) -> Label {
        const OLDER_NAME: &str = "go_default_library";
        let usual = self.external.usual_labels.get_or_init(|| {
            let is_go = |rules: &[RuleId]| {
                rules.iter().any(|&id| self.graph[id].language == Some(Language::Go))
            };
            let mut used: Vec<_> = self
                .graph
                .all_dependents()
                .iter()
                .filter(|(label, rules)| !label.is_local() && is_go(rules))
                .collect();
            used.sort_by_key(|(label, rules)| (rules.len(), *label));
            used.into_iter()
                .map(|(label, _)| ((&label.repository, &label.package), label))
                .collect()
        });
        match usual.get(&(&label.repository, &label.package)) {
            Some(&used) if &*used.name == OLDER_NAME => used.clone(),
            _ if !self.graph.dependents(&label).is_empty() => label,
            Some(&used) => used.clone(),
            None if 2 * usual.values().filter(|used| &*used.name == OLDER_NAME).count()
                > usual.len() =>
            {
                Label { name: OLDER_NAME.into(), ..label }
            }
            None => label,
        }
    }

    /// Reads every source in the languages of `rules`.
    pub(super) fn learn_precedent(&mut self, rules: impl Iterator<Item = RuleId>) {
        let mut wanted: Vec<_> = rules.map(|id| (dialect(&self.graph[id]), id)).collect();
        wanted.retain(|(dialect, _)| !self.external.answers.contains_key(dialect));
        wanted.sort_unstable();
        wanted.dedup_by_key(|entry| entry.0);
        let answers: Vec<_> = wanted
            .par_iter()
            .map(|&(dialect, id)| (dialect, self.answers(&self.graph[id])))
            .collect();
        self.external.answers.extend(answers);
    }

    /// For each outside import of the rules in the dialect of `sample`.
    fn answers(&self, sample: &Rule<'w>) -> FxHashMap<String, Verdict> {
        let peers: Vec<_> = self
            .graph
            .rules()
            .filter(|(_, rule)| dialect(rule) == dialect(sample) && rule.declares_imports())
            .collect();
        let observations: Vec<_> =
            peers.par_iter().map(|&(id, rule)| self.observe(id, rule)).collect();
        let verdicts =
            infer(&observations, sample.language.is_some_and(Language::has_dotted_names));
        let top =
            |name| top_package(sample.language, name).and_then(|top| verdicts.get_key_value(top));
        // A package whose modules have providers of their own says nothing of its other modules.
        let differing = verdicts
            .iter()
            .filter_map(|(name, own)| top(name).filter(|top| top.1.providers != own.providers));
        let divided: FxHashSet<_> = differing.map(|top| top.0).collect();
        let outside = peers
            .iter()
            .flat_map(|&(id, _)| &self.imports(id).uses)
            .filter(|used| used.is_outside());
        let names: FxHashSet<_> = outside.map(|used| manifest_key(sample, used)).collect();
        let answer = |name: &str| {
            let of_package = top_package(sample.language, name)
                .and_then(|top| verdicts.get_key_value(top))
                .filter(|top| !divided.contains(top.0));
            let learnt =
                verdicts.get(name).or(of_package.map(|top| top.1)).cloned().unwrap_or_default();
            (name.to_string(), self.weigh(sample, name, learnt))
        };
        names.into_iter().map(answer).collect()
    }

    fn observe<'a>(&'a self, id: RuleId, rule: &'a Rule) -> Observation<'a> {
        // A Python package that must be installed by hand is often stood for by a library with nothing to import.
        let is_placeholder = |it: &Rule| {
            it.language == Some(Language::Python)
                && it.is_wrapper()
                && it.forwarded().all(Label::is_local)
        };
        let supplied = rule.declared().flat_map(|(_, _, label)| self.graph.supplied_by(label));
        let labels: Vec<_> = supplied
            .filter(|label| {
                self.graph.rule(label).is_none_or(|it| it.is_opaque() || is_placeholder(it))
            })
            .collect();
        let mut observation = Observation::default();
        for used in &self.imports(id).uses {
            let accounted = match &used.origin {
                Origin::Named(label) => vec![label.clone()],
                Origin::Local(providers) => {
                    let opaque = providers
                        .iter()
                        .map(|it| &self.graph[it.rule])
                        .filter(|provider| provider.is_opaque());
                    opaque.map(|provider| provider.label().clone()).collect()
                }
                _ if used.is_outside() => self.listed_providers(rule, manifest_key(rule, used)),
                _ => continue,
            };
            let before = observation.explained.len();
            observation.explained.extend(labels.iter().filter(|label| accounted.contains(label)));
            // An import that compiles only here and there says little about what a rule must declare.
            if used.is_outside()
                && observation.explained.len() == before
                && used.import().guard.is_decided()
            {
                let name = manifest_key(rule, used);
                observation
                    .imports
                    .extend(top_package(rule.language, name).into_iter().chain([name]));
            }
        }
        Observation { labels, ..observation }
    }
}
