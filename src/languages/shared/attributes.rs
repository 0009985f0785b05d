//! Attributes that mean the same in the rules of several languages.

use crate::deps::facts::{Graph, Rule};
use crate::deps::paths::{below, join};
use crate::label::Label;

/// The folders that an attribute such as `includes` names, from the workspace's root.
pub fn folders<'r>(rule: &'r Rule, attribute: &str) -> impl Iterator<Item = String> + use<'r> {
    let package = rule.package.path.as_str();
    rule.target.items(attribute).iter().filter_map(move |item| join(package, &item.text))
}

/// A pair of attributes that import files under other paths than their own.
pub struct PrefixAttributes {
    pub strip: &'static str,
    pub add: &'static str,
    /// With `add` alone, a file is named from its package, and not from the root.
    pub strips_package: bool,
}

impl PrefixAttributes {
    /// `None` if neither is set.
    pub fn virtual_path(&self, rule: &Rule, path: &str) -> Option<String> {
        let (strip, prefix) = (rule.target.string(self.strip), rule.target.string(self.add));
        let package = rule.package.path.as_str();
        let stripped = match strip {
            Some(folder) => join(if folder.starts_with('/') { "" } else { package }, folder)?,
            None if prefix.is_none() => return None,
            None if self.strips_package => package.to_string(),
            None => String::new(),
        };
        join(prefix.unwrap_or_default(), below(path, &stripped)?)
    }
}

/// Whether `declared` is a rule of an unknown kind that names `provider`, as one that shades or
/// repacks it does. `None` if it is no such rule.
pub fn repacks(graph: &Graph, declared: &Label, provider: &Label) -> Option<bool> {
    let rule = graph.rule(declared).filter(|rule| rule.language.is_none() && !rule.is_wrapper())?;
    let mut items = rule.target.attributes.iter().flat_map(|attribute| &attribute.items);
    let label = |text| graph.workspace.label(text, &declared.package);
    Some(items.any(|item| label(&item.text).as_ref() == Ok(provider)))
}
