//! The built-in tables of the lint rules.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

/// `config/lint.toml`, which explains each field.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct LintTables {
    pub positional_functions: Vec<String>,
    pub native_helpers: Vec<String>,
    pub private_folders: Vec<String>,
    pub ordered_arguments: Vec<String>,
    pub test_folders: BTreeMap<String, String>,
    pub positional_parameters: BTreeMap<String, Vec<String>>,
    pub iterating: Iterating,
    pub actions: BTreeMap<String, String>,
    pub workspace_names: BTreeMap<String, String>,
    pub moved: BTreeMap<String, MovedNames>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Iterating {
    pub depset: BTreeMap<String, Iterated>,
    pub string: BTreeMap<String, Iterated>,
}

/// Which of its arguments a builtin iterates over.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Iterated {
    First,
    Only,
    Each,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct MovedNames {
    #[serde(default)]
    pub functions: Vec<String>,
    #[serde(default)]
    pub values: Vec<String>,
    pub module: String,
    pub file: String,
    #[serde(default)]
    pub only_bzl: bool,
}

impl LintTables {
    pub fn builtin() -> &'static LintTables {
        static TABLES: LazyLock<LintTables> =
            LazyLock::new(|| super::builtin(include_str!("../../config/lint.toml")));
        &TABLES
    }
}
