//! `config/bazel.toml`, which explains each field.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use serde::Deserialize;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Bazel {
    pub rule_attributes: BTreeSet<String>,
    pub unconfigurable_attributes: BTreeSet<String>,
    globals: Globals,
    pub moved_rules: Vec<MovedRules>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Globals {
    everywhere: Vec<String>,
    build_files: Vec<String>,
    bzl_files: Vec<String>,
}

#[derive(Deserialize, PartialEq, Eq)]
#[serde(deny_unknown_fields)]
pub struct MovedRules {
    pub since: u32,
    pub module: String,
    pub rules: Vec<String>,
}

impl Bazel {
    pub fn builtin() -> &'static Bazel {
        static BAZEL: LazyLock<Bazel> =
            LazyLock::new(|| super::builtin(include_str!("../../config/bazel.toml")));
        &BAZEL
    }

    pub fn build_globals(&self) -> impl Iterator<Item = &str> {
        let moved = self.moved_rules.iter().flat_map(|moved| &moved.rules);
        let Globals { everywhere, build_files, .. } = &self.globals;
        everywhere.iter().chain(build_files).chain(moved).map(String::as_str)
    }

    pub fn bzl_globals(&self) -> impl Iterator<Item = &str> {
        self.globals.everywhere.iter().chain(&self.globals.bzl_files).map(String::as_str)
    }
}
