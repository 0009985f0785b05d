//! C, C++ and Objective-C.

mod data;
mod definitions;
mod generated;
mod layout;
mod linking;
mod moving;
mod providers;
mod scanner;
mod well_known;

use std::sync::LazyLock;

use data::DATA;

use crate::config::builtin;
use crate::deps::facts::{FileFacts, Graph, Import, Rule, RuleId, Source};
use crate::deps::index::{Index, Providers, Use};
use crate::deps::layout::Layout;
use crate::deps::moving::Moving;
use crate::deps::paths::split_extension;
use crate::deps::resolution::Manifests;
use crate::deps::{KeepReason, Language, Spec};

pub struct Cc;

impl Language for Cc {
    fn spec(&self) -> &Spec {
        static SPEC: LazyLock<Spec> = LazyLock::new(|| builtin(include_str!("language.toml")));
        &SPEC
    }

    fn scan(&self, _path: &str, text: &[u8]) -> FileFacts {
        scanner::scan(text)
    }

    fn providers<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Providers + 'w> {
        Box::new(providers::Headers::new(graph))
    }

    fn layout(&self) -> Option<&dyn Layout> {
        Some(self)
    }

    fn moving(&self) -> Option<&dyn Moving> {
        Some(self)
    }

    fn manifests<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Manifests + 'w> {
        Box::new(well_known::WellKnownHeaders { graph })
    }

    fn attribute_for(&self, _graph: &Graph, rule: &Rule, used: &Use) -> &'static str {
        let has_private_deps = rule.target.attribute("implementation_deps").is_some();
        let is_private = !used.source.is_public && is_compiled(&used.source.path);
        if has_private_deps && is_private { "implementation_deps" } else { "deps" }
    }

    fn is_served_by(&self, attribute: &str, used: &Use) -> bool {
        attribute == "implementation_deps" && !used.source.is_public
    }

    fn is_portable(&self, import: &Import) -> bool {
        !DATA.is_of_some_system(&import.name)
    }

    fn packed_by(&self, graph: &Graph, rule: &Rule) -> Vec<RuleId> {
        linking::shared_objects(graph, rule)
    }

    fn defines_main(&self, graph: &Graph, source: &Source) -> bool {
        linking::defines_main(graph, source)
    }

    fn reason_to_keep_entries(&self, graph: &Graph, rule: &Rule) -> Option<KeepReason> {
        linking::declares_by_hand(graph, rule)
    }

    fn reason_to_keep_library(&self, index: &Index, library: RuleId) -> Option<KeepReason> {
        linking::defines_foreign_symbols(index, library)
    }
}

/// Whether a file is compiled on its own, and not included.
fn is_compiled(path: &str) -> bool {
    let extension = split_extension(path).1;
    matches!(extension, "c" | "cc" | "cpp" | "cxx" | "c++" | "C" | "m" | "mm" | "cu" | "S")
}
