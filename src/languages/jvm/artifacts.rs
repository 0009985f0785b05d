//! The labels of the Maven artifacts that hold a package.

use super::maven::MavenArtifacts;
use crate::deps::facts::{Graph, Rule};
use crate::deps::resolution::{Evidence, Manifests, Resolution, Verdict};
use crate::label::Label;
use crate::languages::shared::manifest;

pub struct Artifacts<'w> {
    graph: &'w Graph<'w>,
    maven: MavenArtifacts,
}

impl<'w> Artifacts<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Artifacts<'w> {
        Artifacts { graph, maven: manifest(graph, MavenArtifacts::read) }
    }

    fn labels(&self, texts: &[String]) -> Vec<Label> {
        texts.iter().filter_map(|text| self.graph.label(text)).collect()
    }

    fn is_in_use(&self, label: &Label) -> bool {
        !self.graph.dependents(label).is_empty() || !self.graph.wrappers(label).is_empty()
    }
}

impl Manifests for Artifacts<'_> {
    fn listed(&self, _importer: &Rule, package: &str) -> Vec<Label> {
        self.labels(self.maven.labels(package))
    }

    /// An artifact whose coordinates spell the package beats precedent if the workspace uses it.
    fn weigh(&self, package: &str, precedent: Verdict) -> Resolution {
        let likely = self.labels(self.maven.likely_labels(package));
        let Verdict { providers, alternatives } = precedent;
        let (providers, beaten, evidence) = if likely.iter().any(|label| self.is_in_use(label)) {
            (likely, providers, Evidence::WellKnown)
        } else if likely.is_empty() || providers.len() == 1 {
            (providers, likely, Evidence::Precedent)
        } else {
            (likely, Vec::new(), Evidence::WellKnown)
        };
        Resolution { providers, alternatives: [beaten, alternatives].concat(), evidence }
    }
}
