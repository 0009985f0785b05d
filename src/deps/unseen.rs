//! Whether a rule may have an import already, from a dependency that cannot be seen into.

use super::analysis::{Analysis, Use};
use super::external::manifest_key;
use super::graph::RuleId;
use super::language::Language;
use super::precedent::{is_of_same_project, shares_a_word};
use super::rule::Rule;
use crate::config::deps::Product;
use crate::label::Label;

impl<'w> Analysis<'w> {
    /// `provider` is what would be added for `used`.
    pub(super) fn may_have_unseen(&self, id: RuleId, used: &Use, provider: &Label) -> bool {
        let rule = &self.graph[id];
        let is_hidden =
            || !rule.target.knows("deps") || rule.is_from_unknown_macro() && !self.has_peer_with(rule, provider);
        !provider.is_local() && is_hidden()
            || rule.language == Some(Language::Java) && self.may_have_same_classes(id, used, provider)
    }

    /// Whether another call of the rule's macro lists the label, which shows that the macro does not add it by itself.
    fn has_peer_with(&self, rule: &Rule, label: &Label) -> bool {
        self.graph.dependents(label).iter().any(|&peer| self.graph[peer].target.class == rule.target.class)
    }

    /// A second copy of a class would shadow the declared one, which may be a lite variant or another version.
    fn may_have_same_classes(&self, id: RuleId, used: &Use, provider: &Label) -> bool {
        let (graph, rule) = (self.graph, &self.graph[id]);
        let is_generated = graph.rule(provider).is_some_and(|it| it.product == Product::Generated);
        let looks_alike = |label: &&Label| match graph.rule(label) {
            Some(jar) => {
                let is_library = jar.language == rule.language && jar.product == Product::Library;
                is_generated && is_library && jar.is_opaque() && label.name.contains("proto")
            }
            None if provider.is_local() => is_of_same_project(label, &used.import().name),
            None if label.name.starts_with(&*provider.name) => true,
            None => label.repository != provider.repository && shares_a_word(label, manifest_key(rule, used)),
        };
        let serves_other_import = |label: &Label| {
            let outside = self.imports(id).uses.iter().filter(|other| other.is_outside());
            outside.filter_map(|other| self.outside_providers(rule, other)).any(|it| it.providers.contains(label))
        };
        let supplied = rule.declared().flat_map(|entry| graph.supplied_by(entry.2));
        supplied.filter(looks_alike).any(|label| !serves_other_import(label))
    }
}
