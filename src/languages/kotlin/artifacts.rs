//! The libraries that hold a declaration from outside. Lock files know only its package.

use super::places::{Places, is_elsewhere};
use super::{DATA, package_of};
use crate::deps::facts::{Graph, Rule};
use crate::deps::resolution::{Manifests, Resolution, Verdict, label_words, words};
use crate::diagnostic::Finding;
use crate::label::Label;
use crate::languages::jvm;
use crate::languages::shared::without_refuted;

pub struct Artifacts<'w> {
    graph: &'w Graph<'w>,
    maven: jvm::Artifacts<'w>,
    places: Places<'w>,
}

impl<'w> Artifacts<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Artifacts<'w> {
        Artifacts { graph, maven: jvm::Artifacts::new(graph), places: Places::of(graph) }
    }

    /// Rules depend on `clock`, which brings the classes of a multiplatform library in `clock_jvm`.
    fn as_in_use(&self, label: Label) -> Label {
        let common = ["_jvm", "_android"].iter().find_map(|end| label.name.strip_suffix(end));
        let common = common.map(|name| label.with_name(name));
        common
            .filter(|it| self.maven.is_in_use(it) && !self.maven.is_in_use(&label))
            .unwrap_or(label)
    }
}

impl Manifests for Artifacts<'_> {
    /// An artifact would be a second copy of what the workspace generates, or takes from elsewhere.
    fn listed(&self, importer: &Rule, name: &str) -> Vec<Label> {
        let package = package_of(name);
        let listed = self.maven.listed(importer, package).into_iter();
        let listed = Vec::from_iter(listed.map(|label| self.as_in_use(label)));
        let users: usize = listed.iter().map(|label| self.graph.count_users(label)).sum();
        // A library that is placed above the package has it only if one artifact holds both.
        let has_same_classes = self.places.nearest(package).is_some_and(|place| {
            place == package
                || self.maven.listed(importer, place).iter().any(|it| listed.contains(it))
        });
        let is_copy = self.places.is_generated(package)
            || has_same_classes && users < self.places.users(package);
        if is_copy { Vec::new() } else { listed }
    }

    fn problems(&self, importer: &Rule) -> Vec<Finding> {
        self.maven.problems(importer)
    }

    fn denies(&self, name: &str, label: &Label) -> bool {
        self.places.generates_elsewhere(label, package_of(name))
    }

    fn weigh(&self, name: &str, precedent: Verdict) -> Resolution {
        let package = package_of(name);
        let precedent = without_refuted(precedent, |label| is_elsewhere(label, package));
        let by_place = self.places.weigh(name, &precedent);
        let (named, silent) =
            precedent.providers.into_iter().partition(|it| is_named_for(it, name));
        let alternatives = [precedent.alternatives, silent].concat();
        let otherwise = self.maven.weigh(package, Verdict { providers: named, alternatives });
        let Some(mut by_place) = by_place else { return otherwise };
        // A rule that has an artifact with the package needs no other library for it.
        let artifacts = otherwise.labels().filter(|label| self.maven.has(label));
        let behind_aliases = by_place.labels().flat_map(|it| self.graph.supplied_by(it).skip(1));
        let more = Vec::from_iter(artifacts.chain(behind_aliases).cloned());
        by_place.alternatives.extend(more);
        by_place
    }
}

/// Whether a label has a telling word of the name's package. One that only goes with the import is
/// as likely to carry its library as to be it.
fn is_named_for(label: &Label, name: &str) -> bool {
    let (package, own) = (words(package_of(name)), label_words(label));
    let mut telling = package.iter().filter(|word| !DATA.vendors.contains(word)).peekable();
    // `retrofit2` is in `retrofit`.
    let has_it = |word: &String| {
        own.iter().any(|it| it.starts_with(word.trim_end_matches(char::is_numeric)))
    };
    if telling.peek().is_some() { telling.any(has_it) } else { package.iter().all(has_it) }
}
