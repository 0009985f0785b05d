//! The labels of the Maven artifacts that hold a package.

use std::sync::OnceLock;

use super::Java;
use super::maven::{Artifact, MavenArtifacts};
use super::own_packages::OwnPackages;
use crate::deps::Language;
use crate::deps::facts::{Graph, Rule};
use crate::deps::resolution::{Evidence, Manifests, Resolution, Verdict};
use crate::diagnostic::Finding;
use crate::label::Label;
use crate::languages::shared::hubs::in_own_hubs;
use crate::languages::shared::{manifest, unread, without_refuted};

pub struct Artifacts<'w> {
    graph: &'w Graph<'w>,
    maven: MavenArtifacts,
    own_packages: OnceLock<OwnPackages>,
}

impl<'w> Artifacts<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Artifacts<'w> {
        let mut maven = manifest(graph, MavenArtifacts::read);
        maven.problems.extend(maven.unread.iter().filter_map(|path| unread(graph, path)));
        Artifacts { graph, maven, own_packages: OnceLock::new() }
    }

    /// `None` if it is private. That a rule uses it shows that it is not.
    fn label(&self, artifact: &Artifact) -> Option<Label> {
        self.graph.label(&artifact.label).filter(|it| !artifact.is_private || self.is_in_use(it))
    }

    pub fn is_in_use(&self, label: &Label) -> bool {
        !self.graph.dependents(label).is_empty() || !self.graph.wrappers(label).is_empty()
    }

    /// Whether the label is that of an artifact.
    pub fn has(&self, label: &Label) -> bool {
        self.artifact(label).is_some()
    }

    fn artifact(&self, label: &Label) -> Option<&Artifact> {
        self.maven.get(&format!("@{}//:{}", label.repository.name()?, label.name))
    }

    fn usable_holders(&self, importer: &Rule, package: &str) -> Vec<Label> {
        let may_use = |artifact: &&Artifact| !artifact.is_testonly || importer.is_for_tests();
        self.maven.holders(package).filter(may_use).filter_map(|it| self.label(it)).collect()
    }

    /// Whether the coordinates that spell the start of `package` may be a release of the workspace.
    fn may_be_own(&self, package: &str) -> bool {
        let own = || self.own_packages.get_or_init(|| OwnPackages::of(self.graph));
        self.maven.spelled_start(package).is_some_and(|start| own().has_any_in(start))
    }
}

impl Manifests for Artifacts<'_> {
    fn listed(&self, importer: &Rule, package: &str) -> Vec<Label> {
        let labels = self.usable_holders(importer, package);
        in_own_hubs(self.graph, importer, labels, |it| {
            self.usable_holders(importer, Java.lookup_name(it))
        })
    }

    fn problems(&self, _importer: &Rule) -> Vec<Finding> {
        self.maven.problems.clone()
    }

    /// An artifact whose coordinates spell the package beats precedent if the workspace uses it.
    fn weigh(&self, package: &str, precedent: Verdict) -> Resolution {
        let mut likely =
            Vec::from_iter(self.maven.likely_holders(package).filter_map(|it| self.label(it)));
        let released = if !likely.is_empty() && self.may_be_own(package) {
            std::mem::take(&mut likely)
        } else {
            Vec::new()
        };
        // One that a lock file lists for the package comes here only if the rule may not use it.
        let is_refuted = |label: &Label| self.artifact(label).is_some_and(|it| it.is_listed);
        let Verdict { mut providers, alternatives } = without_refuted(precedent, is_refuted);
        providers.retain(|label| !released.contains(label));
        let (providers, beaten, evidence) = if likely.iter().any(|label| self.is_in_use(label)) {
            (likely, providers, Evidence::Name)
        } else if likely.is_empty() || providers.len() == 1 {
            (providers, likely, Evidence::Precedent)
        } else {
            (likely, Vec::new(), Evidence::Name)
        };
        // A rule that has one of these has the package, though none is added.
        let holders = self.maven.holders(package).filter_map(|it| self.graph.label(&it.label));
        let alternatives = [beaten, alternatives, released, holders.collect()].concat();
        Resolution { providers, alternatives, evidence }
    }
}
