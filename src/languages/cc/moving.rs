//! Includes follow the headers that move.

use super::Cc;
use super::providers::{INCLUDE_PREFIX, generated_endings};
use crate::deps::Product;
use crate::deps::facts::{Form, Graph, Import, Rule};
use crate::deps::moving::{ImportName, Moving, MovingSource, Replacement};
use crate::deps::paths::below;
use crate::languages::proto::generated_names;
use crate::languages::shared::attributes::folders;
use crate::languages::shared::moving::{
    Parted, absolute_name, parted_file, relative_path, replace_names,
};

impl Moving for Cc {
    fn names(&self, graph: &Graph, rule: &Rule) -> Vec<ImportName> {
        if rule.product == Product::Generated {
            return generated_names(graph, rule, &generated_endings(rule));
        }
        let mut names = Vec::new();
        for path in rule.sources.iter().map(|source| &source.path) {
            let mut add = |way: String, name: &str| {
                names.push(ImportName { file: path.clone(), way, name: name.into() });
            };
            INCLUDE_PREFIX.virtual_path(rule, path).inspect(|name| add("prefix".into(), name));
            for (index, folder) in folders(rule, "includes").enumerate() {
                below(path, &folder).inspect(|name| add(format!("includes {index}"), name));
            }
            add("path".into(), path);
        }
        names
    }

    fn follow(&self, source: &MovingSource) -> Result<Vec<Replacement>, String> {
        replace_names(source, |Import { name, form, .. }| {
            match parted_file(source, name, &[""]).filter(|_| *form == Form::Plain) {
                Some(Parted::Not) => None,
                Some(Parted::To { from, path }) if name.starts_with('.') => {
                    Some(relative_path(&from, &path))
                }
                Some(Parted::To { path, .. }) => Some(path),
                None => absolute_name(source, name),
            }
        })
    }
}
