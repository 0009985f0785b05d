//! Whether a rule may have an import already, from a dependency that cannot be seen into.

use super::analysis::{Analysis, Use};
use super::external::manifest_key;
use super::graph::RuleId;
use super::language::Language;
use super::names::file_name;
use super::precedent::{is_of_same_project, shares_a_word};
use super::rule::Rule;
use crate::config::deps::Product;
use crate::label::Label;

impl<'w> Analysis<'w> {
    /// `provider` is what would be added for `used`.
    pub(super) fn may_have_unseen(&self, id: RuleId, used: &Use, provider: &Label) -> bool {
        let rule = &self.graph[id];
        let is_hidden = || {
            !rule.target.knows("deps")
                || rule.is_from_unknown_macro() && !self.has_peer_with(rule, provider)
        };
        let serves_other_import = |label: &Label| {
            let outside = self.imports(id).uses.iter().filter(|other| other.is_outside());
            outside
                .filter_map(|other| self.outside_providers(rule, other))
                .any(|it| it.providers.contains(label))
        };
        let supplied = rule.declared().flat_map(|entry| self.graph.supplied_by(entry.2));
        let mut doubles = supplied.filter(|label| self.looks_like(rule, used, label, provider));
        !provider.is_local() && is_hidden()
            || matches!(rule.language, Some(Language::Java | Language::Go))
                && doubles.any(|it| !serves_other_import(it))
    }

    /// Whether another call of the rule's macro lists the label, which shows that the macro does not add it by itself.
    fn has_peer_with(&self, rule: &Rule, label: &Label) -> bool {
        self.graph
            .dependents(label)
            .iter()
            .any(|&peer| self.graph[peer].target.class == rule.target.class)
    }

    /// Whether `label` looks as if it holds the code of `provider`, perhaps as a lite variant, shaded, or in another
    /// version. In Java a second copy would shadow it, and in Go it would conflict.
    fn looks_like(&self, rule: &Rule, used: &Use, label: &Label, provider: &Label) -> bool {
        let is_java = rule.language == Some(Language::Java);
        match (self.graph.rule(label), self.graph.rule(provider)) {
            (Some(other), _) if other.language.is_none() && !other.is_wrapper() => {
                let mut texts =
                    other.target.attributes.iter().flat_map(|attribute| &attribute.items);
                texts.any(|item| {
                    self.graph.workspace.label(&item.text, &label.package).as_ref() == Ok(provider)
                })
            }
            (Some(jar), Some(provider)) => {
                let is_prebuilt = is_java && jar.product == Product::Library && jar.is_opaque();
                is_prebuilt
                    && provider.product == Product::Generated
                    && label.name.contains("proto")
            }
            (Some(_), None) => false,
            (None, Some(_)) => is_java && is_of_same_project(label, &used.import().name),
            (None, None) if is_java && label.name.starts_with(&*provider.name) => true,
            (None, None) if label.repository == provider.repository => {
                !is_java && label.package == provider.package
            }
            (None, None) if is_java => shares_a_word(label, manifest_key(rule, used)),
            // The rest of a Go import path, such as `github.com`, is common to unrelated modules.
            (None, None) => shares_a_word(label, file_name(&used.import().name)),
        }
    }
}
