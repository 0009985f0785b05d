//! `config/attribute-types.toml`: what the attributes of Bazel's built-in rules hold, by name.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;
use serde::Deserialize;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct AttributeTypes {
    pub label_lists: FxHashSet<String>,
    pub string_lists: FxHashSet<String>,
    pub option_lists: Vec<String>,
    pub strings: FxHashSet<String>,
    pub prose: FxHashSet<String>,
    texts: FxHashSet<String>,
}

pub static ATTRIBUTE_TYPES: LazyLock<AttributeTypes> =
    LazyLock::new(|| super::builtin(include_str!("../../config/attribute-types.toml")));

impl AttributeTypes {
    /// Whether Bazel takes its strings as they are, however much one looks like a label.
    pub fn is_text(&self, attribute: &str) -> bool {
        self.texts.contains(attribute) || self.prose.contains(attribute)
    }
}
