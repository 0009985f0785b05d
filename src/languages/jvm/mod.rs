//! Java.

mod artifacts;
mod copies;
mod maven;
mod proto_classes;
mod providers;
mod scanner;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde::Deserialize;

use crate::config::builtin;
use crate::config::deps::Words;
use crate::deps::facts::{FileFacts, Form, Graph, Import, Rule, RuleId};
use crate::deps::index::{Index, Providers, Use};
use crate::deps::paths::stem;
use crate::deps::resolution::Manifests;
use crate::deps::{KeepReason, Language, Product, Spec};
use crate::label::Label;
use crate::workspace::Item;

static DATA: LazyLock<Data> = LazyLock::new(|| builtin(include_str!("data.toml")));

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Data {
    standard: Words,
    implicit: Words,
    artifacts: FxHashMap<String, String>,
}

/// The attributes of a program that can name a class to load.
const CLASS_ATTRIBUTES: [&str; 5] =
    ["main_class", "test_class", "processor_class", "args", "jvm_flags"];

pub struct Java;

impl Language for Java {
    fn spec(&self) -> &Spec {
        static SPEC: LazyLock<Spec> = LazyLock::new(|| builtin(include_str!("language.toml")));
        &SPEC
    }

    fn scan(&self, _path: &str, text: &[u8]) -> FileFacts {
        scanner::scan(text)
    }

    fn providers<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Providers + 'w> {
        Box::new(providers::Classes::new(graph))
    }

    fn manifests<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Manifests + 'w> {
        Box::new(artifacts::Artifacts::new(graph))
    }

    /// Its package, since lock files list no classes.
    fn lookup_name<'i>(&self, import: &'i Import) -> &'i str {
        match import.name.rsplit_once('.') {
            Some((package, _)) if import.form != Form::Wildcard => package,
            _ => &import.name,
        }
    }

    fn may_duplicate(&self, graph: &Graph, used: &Use, declared: &Label, provider: &Label) -> bool {
        copies::may_shadow(graph, used, declared, provider)
    }

    fn hidden_needs(&self, rule: &Rule) -> Option<KeepReason> {
        if rule.product != Product::Program {
            return None;
        }
        let is_own = |class: &Item| {
            rule.sources.iter().any(|source| stem(&source.path) == last_word(&class.text))
        };
        let is_foreign =
            |name: &&str| !rule.target.knows(name) || !rule.target.items(name).iter().all(is_own);
        let attribute = CLASS_ATTRIBUTES.into_iter().find(is_foreign)?;
        Some(format!("the rule's `{attribute}` may name a class to load").into())
    }

    fn reason_to_keep_library(&self, _index: &Index, _library: RuleId) -> Option<KeepReason> {
        None
    }
}

fn last_word(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}
