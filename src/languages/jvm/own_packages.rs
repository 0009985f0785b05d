//! The Java packages of the workspace's own libraries.

use rustc_hash::FxHashSet;

use super::Java;
use crate::deps::Product;
use crate::deps::facts::Graph;
use crate::deps::paths::{folder, prefixes};

pub struct OwnPackages {
    exact: FxHashSet<String>,
    /// With all that are above one of them.
    with_parents: FxHashSet<String>,
}

impl OwnPackages {
    /// Reads one file of each folder. Tests are left out, since they are often put in the package of
    /// another project to reach its insides.
    pub fn of(graph: &Graph) -> OwnPackages {
        let rules = graph.rules_in(&Java).map(|(_, rule)| rule);
        let rules = rules.filter(|rule| rule.product != Product::Generated && !rule.is_for_tests());
        let mut folders = FxHashSet::default();
        let written = rules.flat_map(|rule| &rule.sources).filter(|source| !source.is_generated);
        let samples = written.filter(|source| folders.insert(folder(&source.path)));
        let exact: FxHashSet<_> =
            samples.filter_map(|it| Some(graph.scan(it).ok()?.names.namespace.clone())).collect();
        let with_parents =
            exact.iter().flat_map(|it| prefixes(it, '.')).map(String::from).collect();
        OwnPackages { exact, with_parents }
    }

    pub fn has(&self, package: &str) -> bool {
        !package.is_empty() && self.exact.contains(package)
    }

    /// Whether `package` or one below it is the workspace's.
    pub fn has_any_in(&self, package: &str) -> bool {
        self.with_parents.contains(package)
    }
}
