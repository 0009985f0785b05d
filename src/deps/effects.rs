//! What a library does for its dependents besides being imported.

use std::sync::LazyLock;

use regex::bytes::Regex;

use super::analysis::Analysis;
use super::graph::RuleId;
use super::language::{Language, is_compiled_c};
use super::names::{file_name, split_extension};
use super::precedent::is_entry_point;
use super::rule::Source;

/// Attributes whose effect reaches every dependent.
const FAR_REACHING: [&str; 7] =
    ["defines", "linkopts", "linkstamp", "data", "resources", "exported_plugins", "runtime_deps"];

/// The function, or a macro such as `BENCHMARK_MAIN()`.
static MAIN: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"(?m-u)^((int\s+)?main|\w+_MAIN)\s*\(").ok());

fn stem(path: &str) -> &str {
    file_name(split_extension(path).0)
}

impl Analysis<'_> {
    /// Whether a program may behave differently, or not link, without this rule, although nothing imports from it.
    pub(super) fn has_effects(&self, id: RuleId) -> bool {
        let rule = &self.graph[id];
        let target = rule.target;
        let is_set = |name| {
            !target.knows(name)
                || target
                    .items(name)
                    .iter()
                    .any(|item| name != "linkopts" || item.condition.is_none())
        };
        let imports_from_outside = || self.imports(id).uses.iter().any(|used| used.is_outside());
        let mut external = rule.declared().map(|entry| entry.2).filter(|label| !label.is_local());
        rule.is_opaque()
            || target.flag("alwayslink") != Some(false)
            || target.has_tag("keep_dep")
            || !target.knows("deps")
            || FAR_REACHING.into_iter().any(is_set)
            || external
                .any(|label| is_entry_point(label) || !rule.is_wrapper() && !imports_from_outside())
            || rule.language == Some(Language::C)
                && rule.sources.iter().any(|source| self.defines_foreign_symbols(id, source))
    }

    /// Whether a C source may define what the rule's own headers do not declare.
    fn defines_foreign_symbols(&self, id: RuleId, source: &Source) -> bool {
        if !is_compiled_c(&source.path) {
            return false;
        }
        let headers =
            || self.graph[id].sources.iter().filter(|it| it.is_public).map(|it| stem(&it.path));
        let Ok(scanned) = self.scan(Language::C, &source.path) else { return true };
        let belongs = |header| {
            header == stem(&source.path)
                || scanned.imports.iter().any(|it| stem(&it.name) == header)
        };
        let implements_other = self
            .imports(id)
            .uses
            .iter()
            .any(|used| stem(&used.import().name) == stem(&source.path));
        !headers().any(belongs) || implements_other || self.matches(source, &MAIN)
    }

    pub(super) fn defines_main(&self, id: RuleId) -> bool {
        self.graph[id]
            .sources
            .iter()
            .any(|source| is_compiled_c(&source.path) && self.matches(source, &MAIN))
    }

    /// Whether its C sources declare by hand what another library may define.
    pub(super) fn has_extern_declarations(&self, id: RuleId) -> bool {
        static EXTERN: LazyLock<Option<Regex>> =
            LazyLock::new(|| Regex::new(r#"(?m-u)^\s*extern\s+("C"\s*)?[^t\s]"#).ok());
        let rule = &self.graph[id];
        rule.language == Some(Language::C)
            && rule.sources.iter().any(|it| is_compiled_c(&it.path) && self.matches(it, &EXTERN))
    }

    fn matches(&self, source: &Source, pattern: &Option<Regex>) -> bool {
        let bytes = self.graph.workspace.read(&source.path).unwrap_or_default();
        pattern
            .as_ref()
            .is_none_or(|pattern| pattern.is_match(&crate::text::ascii_compatible(&bytes)))
    }
}
