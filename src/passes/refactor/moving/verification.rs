//! Sees that a move has changed nothing but names.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::target::is_derived;
use super::{Move, Refusal};
use crate::deps::facts::{Graph, Need, Rule};
use crate::deps::index::{Index, Origin};
use crate::diagnostic::{Code, Finding, Severity};
use crate::label::Label;
use crate::passes::check::check;
use crate::passes::graph::references;
use crate::workspace::{Item, Selection, Target, TargetRef, Workspace};

/// What a move may write on a rule, or take from its package.
const ADJUSTED: [&str; 6] = [
    "visibility",
    "applicable_licenses",
    "package_metadata",
    "compatible_with",
    "restricted_to",
    "main",
];

/// Every target is still there, and refers to the same things.
pub fn same_graph(work: &mut Move) -> Result<(), Refusal> {
    pair_derived_names(work);
    let compare =
        |package: &std::sync::Arc<crate::workspace::Package>| -> Result<Vec<Finding>, Refusal> {
            let mut notices = Vec::new();
            for old in package.target_refs() {
                let label = work.new_label(&old.label);
                match work.view.target(&label) {
                    Some(new)
                        if new == old && old.dependencies().all(|it| work.new_label(it) == *it) => {
                    }
                    _ if is_derived(&old) => {}
                    Some(new) => notices.extend(compare(work, &old, &new)?),
                    None => {
                        return Err(format!(
                            "there would be no target {} for {}",
                            label.short(),
                            old.label.short()
                        ));
                    }
                }
            }
            Ok(notices)
        };
    let results: Vec<_> = work.before.packages.par_iter().map(compare).collect();
    for notices in results {
        work.outcome.findings.extend(notices?);
    }
    Ok(())
}

/// A macro may name a target for its package. In a package that moves whole, order tells which.
fn pair_derived_names(work: &mut Move) {
    for old in work.before.packages.iter().filter(|_| work.relocation.is_whole_folder) {
        let path = work.new_package(&old.path);
        let new = work
            .view
            .package(&path)
            .filter(|it| path != old.path && it.targets.len() == old.targets.len());
        let pairs = new.iter().flat_map(|new| old.targets.iter().zip(&new.targets));
        let renamed =
            pairs.filter(|(old, new)| old.label.name != new.label.name && old.class == new.class);
        work.labels.extend(
            renamed.map(|(old, new)| (old.label.clone(), new.label.clone())).collect::<Vec<_>>(),
        );
    }
}

/// A glob of a rule with no code may gain or lose a moved file. That is told, and not refused.
fn compare(work: &Move, old: &TargetRef, new: &TargetRef) -> Result<Option<Finding>, Refusal> {
    let name = old.label.short();
    if old.class != new.class {
        return Err(format!("{name} would be a {}, and no {}", new.class, old.class));
    }
    if old.is_testonly().zip(new.is_testonly()).is_some_and(|(was, is)| was != is) {
        return Err(format!("`testonly` of {name} would change"));
    }
    let has_code = work.before.rule(&old.label).is_some_and(|rule| rule.language.is_some());
    let (mut notice, attributes) = (None, old.attributes.iter().chain(&new.attributes));
    for attribute in BTreeSet::from_iter(attributes.map(|it| &*it.name))
        .into_iter()
        .filter(|it| !ADJUSTED.contains(it))
    {
        let had = labels(work.before.workspace, old, attribute);
        let had: BTreeMap<_, _> =
            had.into_iter().map(|(label, item)| (work.new_label(&label), item)).collect();
        let has = labels(&work.view, new, attribute);
        let lost = had.iter().filter(|(label, _)| !has.contains_key(label)).map(|it| ("lose", it));
        let gained =
            has.iter().filter(|(label, _)| !had.contains_key(label)).map(|it| ("gain", it));
        for (verb, (label, item)) in lost.chain(gained) {
            let message = format!("`{attribute}` of {name} would {verb} {}", label.short());
            let is_moved_file = |path: String| {
                work.relocation.files.values().any(|it| *it == path)
                    || path.ends_with("BUILD")
                    || path.ends_with("BUILD.bazel")
            };
            if has_code
                || !item.is_from_glob()
                || new.label != old.label
                || !is_moved_file(label.path())
            {
                return Err(message);
            }
            let message = format!("the glob in `{attribute}` of {name} {verb}s {}", label.path());
            notice.get_or_insert_with(|| {
                new.call.callee().finding(Severity::Notice, Code::GraphChanged, message)
            });
        }
        if old.knows(attribute) && !new.knows(attribute) {
            return Err(format!("`{attribute}` of {name} would no longer be known"));
        }
    }
    Ok(notice)
}

fn labels<'t>(
    workspace: &Workspace,
    target: &'t Target,
    attribute: &str,
) -> BTreeMap<Label, &'t Item> {
    let all =
        target.attribute(attribute).map(|it| references(workspace, it, &target.label.package));
    all.into_iter().flatten().map(|it| (it.label.into_owned(), it.item)).collect()
}

/// Where an import comes from, in terms that hold before and after.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Provenance {
    Rules(BTreeSet<Label>),
    Elsewhere(String),
    Unowned,
}

/// Every import of every rule has the providers that it had.
pub fn same_imports(work: &Move) -> Result<(), Refusal> {
    let (before, packages) = (work.before, work.view.all_packages());
    let after = Graph::new(&work.view, &packages, before.languages);
    let (old_index, new_index) = (Index::new(before), Index::new(&after));
    let provenances = |index: &Index, rule: &Rule, new_label: &dyn Fn(&Label) -> Label| {
        let mut all = BTreeMap::new();
        // Each rule is looked at once, and the imports of two whole workspaces are large.
        let uses = index.graph.id(rule.label()).map(|id| index.read_imports(id).uses);
        index.graph.forget_scans(rule);
        for used in uses.iter().flatten().filter(|used| used.import().need != Need::Incidental) {
            let provenance = match &used.origin {
                Origin::Local(all) => Provenance::Rules(
                    all.iter().map(|it| new_label(index.graph[it.rule].label())).collect(),
                ),
                Origin::Outside => Provenance::Elsewhere(used.import().name.clone()),
                Origin::Unowned => Provenance::Unowned,
                _ => continue,
            };
            all.entry(provenance)
                .or_insert_with(|| format!("{} in {}", used.import().name, used.source.path));
        }
        all
    };
    let rules: Vec<_> = before
        .rules()
        .map(|(_, rule)| rule)
        .filter(|it| it.declares_imports() && !is_derived(it.target))
        .collect();
    let fault = rules.par_iter().find_map_first(|old| {
        let new = after.rule(&work.new_label(old.label()))?;
        let had = provenances(&old_index, old, &|label| work.new_label(label));
        let has = provenances(&new_index, new, &Label::clone);
        // What was never resolved may well have followed the move.
        let count = |all: &BTreeMap<Provenance, String>| {
            all.keys().filter(|it| !matches!(it, Provenance::Rules(_))).count()
        };
        let is_rules = |it: &&Provenance| matches!(it, Provenance::Rules(_));
        let lost =
            had.keys().filter(is_rules).find(|it| !has.contains_key(it)).and_then(|it| had.get(it));
        let gained = has
            .iter()
            .find(|(it, _)| !had.contains_key(it) && (is_rules(it) || count(&has) > count(&had)));
        lost.or(gained.map(|(_, import)| import)).cloned()
    });
    fault.map_or(Ok(()), |import| {
        Err(format!("the import {import} would no longer mean the same file"))
    })
}

/// Whether an old error and a new one may be the same.
type Likeness<'a> = &'a dyn Fn(&Finding, &Finding) -> bool;

pub fn no_new_errors(work: &Move) -> Result<(), Refusal> {
    let errors_in = |workspace| {
        let mut errors = check(workspace, &Selection::everything(workspace)).findings;
        // Bazel warns of a deprecated target only where another package uses it.
        errors.retain(|error| error.severity.is_error() || error.code == Code::Deprecated);
        errors.sort();
        errors
    };
    let errors = errors_in(&work.view);
    if errors.is_empty() {
        return Ok(());
    }
    let mut old = errors_in(work.before.workspace);
    // An old error moves with its rule, and its words change with the labels.
    let new_path = |error: &Finding| work.relocation.after(&error.file.to_string_lossy());
    let is_same: [Likeness; 3] = [
        &|old, new| old.file == new.file && old.message == new.message,
        &|old, new| *new_path(old) == *new.file.to_string_lossy(),
        &|old, new| {
            old.file.parent() == Some(work.relocation.from.as_ref())
                && new.file.parent() == Some(work.relocation.to.as_ref())
        },
    ];
    let mut errors = errors;
    for is_same in is_same {
        errors.retain(|error| {
            let twin = old.iter().position(|it| it.code == error.code && is_same(it, error));
            twin.map(|index| old.remove(index)).is_none()
        });
    }
    errors.first().map_or(Ok(()), |it| {
        Err(format!("`check` would then find in {} that {}", it.file.display(), it.message))
    })
}
