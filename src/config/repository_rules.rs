//! What is known of repository rules by their names alone.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

/// `config/repository-rules.toml`, which explains each field.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct RepositoryRules {
    pub name_endings: Vec<String>,
    pub default_names: BTreeMap<String, String>,
}

impl RepositoryRules {
    pub fn builtin() -> &'static RepositoryRules {
        static RULES: LazyLock<RepositoryRules> =
            LazyLock::new(|| super::builtin(include_str!("../../config/repository-rules.toml")));
        &RULES
    }
}
