//! Imports follow the `importpath` of a package that moves.

use super::Go;
use crate::deps::facts::{Graph, Rule};
use crate::deps::moving::{ImportName, Moving, MovingSource, Replacement};
use crate::languages::shared::moving::replace_names;

impl Moving for Go {
    fn names(&self, _graph: &Graph, rule: &Rule) -> Vec<ImportName> {
        let name =
            |name: &str| ImportName { file: String::new(), way: String::new(), name: name.into() };
        Vec::from_iter(rule.target.string("importpath").map(name))
    }

    fn follow(&self, source: &MovingSource) -> Result<Vec<Replacement>, String> {
        replace_names(source, |import| source.renamed.get(&import.name).cloned())
    }
}
