//! What a library does for its dependents besides being imported.

use crate::cache::Cache;
use crate::deps::KeepReason;
use crate::deps::facts::RuleId;
use crate::deps::index::{Index, Use};
use crate::deps::resolution::is_entry_point;

/// Attributes whose effect reaches every dependent.
const FAR_REACHING: [&str; 7] =
    ["defines", "linkopts", "linkstamp", "data", "resources", "exported_plugins", "runtime_deps"];

pub struct Effects<'a, 'w> {
    index: &'a Index<'w>,
    known: Cache<RuleId, Option<KeepReason>>,
}

impl<'a, 'w> Effects<'a, 'w> {
    pub fn new(index: &'a Index<'w>) -> Effects<'a, 'w> {
        Effects { index, known: Cache::default() }
    }

    /// Why a program may behave differently, or not link, without this rule, although nothing
    /// imports from it.
    pub fn of(&self, id: RuleId) -> Option<KeepReason> {
        self.known.get(&id, || effect_of(self.index, id))
    }
}

fn effect_of(index: &Index, id: RuleId) -> Option<KeepReason> {
    let rule = &index.graph[id];
    let target = rule.target;
    if index.graph.is_opaque(rule) || !target.knows("deps") {
        return Some("not all that it holds is known".into());
    }
    if target.flag("alwayslink") != Some(false) {
        return Some("it is linked always".into());
    }
    if target.has_tag("keep_dep") {
        return Some("it is tagged keep_dep".into());
    }
    let is_set = |name: &&str| {
        // Link options for one system name the system libraries that the rule itself needs.
        let mut items = target.items(name).iter();
        !target.knows(name) || items.any(|item| *name != "linkopts" || item.condition.is_none())
    };
    if let Some(attribute) = FAR_REACHING.into_iter().find(is_set) {
        return Some(format!("its `{attribute}` reach its dependents").into());
    }
    let has_use_for_outside = || rule.is_wrapper() || index.uses(id).iter().any(Use::is_outside);
    let mut external = rule.declared().filter(|label| !label.is_local());
    if let Some(label) = external.find(|label| is_entry_point(label) || !has_use_for_outside()) {
        return Some(format!("it brings {} for no import of its own", label.short()).into());
    }
    rule.language?.reason_to_keep_library(index, id)
}
