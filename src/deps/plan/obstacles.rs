//! What forbids a dependency.

use crate::deps::facts::{Graph, Rule};
use crate::label::Label;
use crate::workspace::{Answer, Referent};

/// Why a rule must not depend on a label. The first is the easiest to lift.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    Invisible,
    Testonly,
    Deprecated,
    Avoided,
    /// A macro made it for the other targets of its call.
    Internal,
    Missing,
}

pub struct Blocked {
    pub label: Label,
    pub obstacle: Obstacle,
}

pub fn obstacle(graph: &Graph, rule: &Rule, label: &Label) -> Option<Obstacle> {
    let workspace = graph.workspace;
    let Some(provider) = graph.rule(label).map(Rule::reference) else {
        let referent = workspace.referent(label);
        let is_missing = matches!(referent, Referent::NoSuchPackage | Referent::NoSuchTarget(_));
        return is_missing.then_some(Obstacle::Missing);
    };
    let is_foreign_helper =
        graph.rule(label).and_then(Rule::helped).is_some() && provider.call != rule.target.call;
    if is_foreign_helper {
        return Some(Obstacle::Internal);
    }
    if provider.has_tag("avoid_dep") {
        return Some(Obstacle::Avoided);
    }
    if provider.deprecation().is_some() {
        return Some(Obstacle::Deprecated);
    }
    if graph.rule(label).is_some_and(Rule::is_for_tests) && !rule.is_for_tests() {
        return Some(Obstacle::Testonly);
    }
    (workspace.is_visible(label, &rule.package.path) == Answer::No).then_some(Obstacle::Invisible)
}
