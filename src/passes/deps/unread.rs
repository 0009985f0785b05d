//! Names what the dependency commands could not look at, so that status 0 means that they looked.

use std::collections::BTreeSet;

use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::index::{Origin, Use};
use crate::deps::paths::{file_name, split_extension};
use crate::deps::resolution::Resolver;
use crate::diagnostic::Finding;
use crate::passes::{Note, counted};
use crate::workspace::Package;

/// How the kinds that compile or run their sources are named.
const KIND_ENDINGS: [&str; 5] = ["binary", "library", "module", "project", "test"];

/// The summary is one line.
const MOST_EXTENSIONS: usize = 4;

/// "2 targets skipped whose sources are not read (.scala, .sh)"
pub fn skipped(graph: &Graph, rules: &[RuleId]) -> Option<Note> {
    let all = rules.iter().filter_map(|&id| unread_extension(graph, &graph[id]));
    let all = Vec::from_iter(all);
    let extensions = BTreeSet::from_iter(&all);
    let shown = extensions.iter().take(MOST_EXTENSIONS).map(|it| format!(".{}", it.escape_debug()));
    let more = (extensions.len() > MOST_EXTENSIONS).then(|| "and more".into());
    let (targets, listed) = (counted(all.len(), "target"), Vec::from_iter(shown.chain(more)));
    let text = format!("{targets} skipped whose sources are not read ({})", listed.join(" "));
    (!all.is_empty()).then(|| text.into())
}

fn unread_extension<'w>(graph: &Graph, rule: &Rule<'w>) -> Option<&'w str> {
    let target = rule.target;
    let compiles = KIND_ENDINGS.iter().any(|ending| target.class.ends_with(ending));
    if rule.language.is_some() || !compiles {
        return None;
    }
    let mut files = target.labels("srcs").filter(|label| graph.id(label).is_none());
    files.find_map(|file| {
        let is_read = graph.languages.built_in().any(|language| language.claims(&file.name));
        Some(split_extension(&file.name).1).filter(|extension| !extension.is_empty() && !is_read)
    })
}

/// The manifests and the other packages that `rules` need, and that cannot be read.
pub fn unreadable(resolver: &Resolver, rules: &[RuleId]) -> Vec<Finding> {
    let graph = resolver.graph;
    let mut findings = resolver.problems(rules);
    for package in graph.packages.iter().filter(|package| package.failures().next().is_some()) {
        let needs_it = |&id: &RuleId| {
            graph[id].declared().any(|label| label.is_in(&package.path))
                || resolver
                    .index
                    .uses(id)
                    .iter()
                    .any(|used| may_provide(resolver, package, id, used))
        };
        if rules.iter().any(needs_it) {
            findings.extend(package.failures().cloned());
        }
    }
    findings
}

/// Whether an import that no fact explains is named as if it were in `package`.
fn may_provide<'w>(
    resolver: &Resolver<'w>,
    package: &Package,
    importer: RuleId,
    used: &Use<'w>,
) -> bool {
    let (graph, name) = (resolver.graph, &used.import().name);
    let is_unexplained = matches!(used.origin, Origin::Unowned)
        || used.is_outside() && resolver.listed(&graph[importer], used).is_empty();
    let has_the_file = || {
        let extension = split_extension(&used.source.path).1;
        let last = name.rsplit('.').next().unwrap_or(name);
        let files = [name.clone(), file_name(name).into(), format!("{last}.{extension}")];
        files.iter().any(|file| graph.workspace.kind_of(&package.path.file(file)).is_some())
    };
    let folder = file_name(package.path.as_str());
    is_unexplained && (name.split(['/', '.']).any(|word| word == folder) || has_the_file())
}
