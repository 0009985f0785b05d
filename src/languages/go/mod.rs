//! Go.

mod labels;
mod layout;
mod module_file;
mod modules;
mod moving;
mod providers;
mod scanner;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::shared::attributes::repacks;
use crate::config::builtin;
use crate::config::deps::Words;
use crate::deps::facts::{FileFacts, Graph, Rule, RuleId};
use crate::deps::index::{Index, Providers, Use};
use crate::deps::layout::Layout;
use crate::deps::moving::Moving;
use crate::deps::paths::file_name;
use crate::deps::resolution::{Manifests, label_words, words};
use crate::deps::{KeepReason, Language, Spec, SystemKeys};
use crate::label::Label;

static DATA: LazyLock<Data> = LazyLock::new(|| builtin(include_str!("data.toml")));

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Data {
    standard: Words,
    processors: Words,
    tags: FxHashMap<String, Words>,
    modules: FxHashMap<String, String>,
}

pub struct Go;

impl Language for Go {
    fn spec(&self) -> &Spec {
        static SPEC: LazyLock<Spec> = LazyLock::new(|| builtin(include_str!("language.toml")));
        &SPEC
    }

    fn scan(&self, path: &str, text: &[u8]) -> FileFacts {
        scanner::scan(path, text)
    }

    fn providers<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Providers + 'w> {
        Box::new(providers::Packages::new(graph))
    }

    fn layout(&self) -> Option<&dyn Layout> {
        Some(self)
    }

    fn moving(&self) -> Option<&dyn Moving> {
        Some(self)
    }

    fn manifests<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Manifests + 'w> {
        Box::new(labels::ExternalLabels::new(graph))
    }

    fn system_keys(&self, graph: &Graph) -> Option<SystemKeys> {
        let package = format!("@{}//go/platform", graph.repository("rules_go")?);
        Some(SystemKeys { package, name: |system| Some(&system.name) })
    }

    /// Two copies of a package conflict when they are linked.
    fn may_duplicate(&self, graph: &Graph, used: &Use, declared: &Label, provider: &Label) -> bool {
        if let Some(answer) = repacks(graph, declared, provider) {
            return answer;
        }
        if graph.id(declared).is_some() || graph.id(provider).is_some() {
            return false;
        }
        if declared.repository == provider.repository {
            return declared.package == provider.package;
        }
        // The rest of the path, such as `github.com`, is common to unrelated modules, and so is
        // the word "go". The package of `any.proto` is `anypb`.
        let own = label_words(declared);
        let is_shared = |word: &String| own.iter().any(|it| it == word.trim_end_matches("pb"));
        words(file_name(&used.import().name)).iter().filter(|word| *word != "go").any(is_shared)
    }

    fn hidden_needs(&self, rule: &Rule) -> Option<KeepReason> {
        let has_assembly = rule.target.items("srcs").iter().any(|item| item.text.ends_with(".s"));
        (has_assembly || rule.target.flag("cgo") != Some(false))
            .then(|| "the rule's C or assembly can use a symbol with no import".into())
    }

    fn reason_to_keep_library(&self, _index: &Index, _library: RuleId) -> Option<KeepReason> {
        None
    }
}
