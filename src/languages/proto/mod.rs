//! Protocol Buffers.

mod providers;
mod scanner;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde::Deserialize;

pub use providers::{compiled_protos, generated_names, generated_paths};

use super::shared::moving::{absolute_name, replace_names};
use crate::config::builtin;
use crate::deps::facts::{FileFacts, Form, Graph, Rule, RuleId};
use crate::deps::index::{Index, Providers, Use};
use crate::deps::layout::{Layout, Role};
use crate::deps::moving::{ImportName, Moving, MovingSource, Replacement};
use crate::deps::resolution::Manifests;
use crate::deps::{KeepReason, Language, Spec};
use crate::label::Label;

static DATA: LazyLock<Data> = LazyLock::new(|| builtin(include_str!("data.toml")));

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Data {
    well_known: FxHashMap<String, String>,
}

pub struct Proto;

impl Language for Proto {
    fn spec(&self) -> &Spec {
        static SPEC: LazyLock<Spec> = LazyLock::new(|| builtin(include_str!("language.toml")));
        &SPEC
    }

    fn scan(&self, _path: &str, text: &[u8]) -> FileFacts {
        scanner::scan(text)
    }

    fn providers<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Providers + 'w> {
        Box::new(providers::Protos::new(graph))
    }

    fn layout(&self) -> Option<&dyn Layout> {
        Some(self)
    }

    fn moving(&self) -> Option<&dyn Moving> {
        Some(self)
    }

    fn manifests<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Manifests + 'w> {
        Box::new(WellKnownProtos { graph })
    }

    fn attribute_for(&self, _graph: &Graph, _rule: &Rule, used: &Use) -> &'static str {
        if used.import().form == Form::ForOptions { "option_deps" } else { "deps" }
    }

    fn is_served_by(&self, attribute: &str, used: &Use) -> bool {
        attribute == "option_deps" && used.import().form == Form::ForOptions
    }

    fn reason_to_keep_library(&self, _index: &Index, _library: RuleId) -> Option<KeepReason> {
        None
    }
}

impl Moving for Proto {
    fn names(&self, graph: &Graph, rule: &Rule) -> Vec<ImportName> {
        generated_names(graph, rule, &[".proto"])
    }

    fn follow(&self, source: &MovingSource) -> Result<Vec<Replacement>, String> {
        replace_names(source, |import| absolute_name(source, &import.name))
    }
}

impl Layout for Proto {
    fn role(&self, _graph: &Graph, _path: &str, _text: Option<&[u8]>) -> Option<Role> {
        Some(Role::Library)
    }
}

struct WellKnownProtos<'w> {
    graph: &'w Graph<'w>,
}

impl Manifests for WellKnownProtos<'_> {
    fn listed(&self, _importer: &Rule, name: &str) -> Vec<Label> {
        Vec::from_iter(DATA.well_known.get(name).and_then(|it| self.graph.label_in_module(it)))
    }
}
