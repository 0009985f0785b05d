//! `buildfix relabel`: redirects references, and leaves the targets alone.
//!
//! ```text
//! relabel //old/... //new/...
//! deps = ["//old", "//old/x:y"]     deps = ["//new:old", "//new/x:y"]
//! ```

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::mentions::Mentions;
use super::redirect::{PackageTree, Redirect};
use super::references::{Part, redirect_all};
use super::uses::Spared;
use super::verification::{add_new_errors, verify};
use crate::diagnostic::{Code, Finding, Severity};
use crate::edit::Parents;
use crate::label::{Label, PackagePath, PackageSpec, Spelling};
use crate::passes::edits::{after, edit_file};
use crate::passes::graph::{Reference, repeats};
use crate::passes::{Note, Outcome, counted};
use crate::workspace::{Answer, Attribute, Item, Package, Referent, Workspace};

pub struct Relabel(Redirect);

impl Relabel {
    /// Reads two labels, or two trees such as `//a/...`, typed in the folder `here`.
    pub fn parse(
        workspace: &Workspace,
        old: &str,
        new: &str,
        here: &PackagePath,
    ) -> Result<Relabel, String> {
        let tree = |text| match workspace.package_spec(text)? {
            PackageSpec::Packages { repository, package, recursive: true } => {
                Some(PackageTree { repository, top: package })
            }
            _ => None,
        };
        let label = |text| {
            workspace
                .label(text, here)
                .map_err(|error| format!("{text:?} is no valid label: {error}"))
        };
        match (tree(old), tree(new)) {
            (Some(from), Some(to)) => Ok(Relabel(Redirect::Tree { from, to })),
            (None, None) => {
                Ok(Relabel(Redirect::Labels(FxHashMap::from_iter([(label(old)?, label(new)?)]))))
            }
            _ => Err("give two labels, or two trees such as //old/... and //new/...".into()),
        }
    }
}

pub fn relabel(workspace: &Workspace, Relabel(redirect): &Relabel) -> Outcome {
    // Macros cannot be evaluated until their loads lead to them again.
    let (mut outcome, loads) = redirect_all(workspace, redirect, Part::Loads);
    let loaded = after(workspace, &outcome.changes);
    let new = if let Redirect::Labels(pairs) = redirect { pairs.values().next() } else { None };
    let spared = &new.map(|new| Spared::below(&loaded, new)).unwrap_or_default();
    let (references, count) = redirect_all(&loaded, redirect, Part::Strings { spared });
    let redirected = after(&loaded, &references.changes);
    let repeats = drop_new_repeats(&loaded, &redirected, redirect);
    let result = after(&redirected, &repeats.changes);
    outcome.then(references);
    outcome.then(repeats);

    let moves = |reference: &Reference| {
        let is_relative = Spelling::parse(&reference.item.text).is_ok_and(Spelling::is_relative)
            || reference.item.label.is_none() && !reference.item.text.contains("//");
        redirect.label(&reference.label).filter(|_| !(redirect.is_tree() && is_relative))
    };
    let mentions = Mentions { workspace: &result, redirect, aliased: None };
    outcome.findings.extend(verify(&loaded, &mentions, moves, spared));
    // `unreachable` tells of that.
    let expected: &[_] = if new.is_some() { &[Code::NotVisible] } else { &[] };
    add_new_errors(&mut outcome.findings, &loaded, &result, expected);
    outcome.findings.extend(new.map(|new| unreachable(&result, new)).unwrap_or_default());
    outcome.summary.push(Note::count(&counted(loads + count, "reference"), "updated", "update"));
    outcome
}

/// Removes a label that now comes twice into one attribute from different lists.
fn drop_new_repeats(before: &Workspace, after: &Workspace, redirect: &Redirect) -> Outcome {
    let mut outcome = Outcome::default();
    let may_repeat = |attribute: &Attribute| {
        let mut seen = FxHashSet::default();
        let mut labels = attribute.labels().map(|it| redirect.label(it).unwrap_or(it.clone()));
        attribute.items.len() > 1 && labels.any(|label| !seen.insert(label))
    };
    let mend = |old: &Arc<Package>| {
        let package = old.all_attributes().any(may_repeat).then(|| after.package(&old.path))??;
        let attributes = package.all_attributes().zip(old.all_attributes());
        let twins: Vec<_> = attributes
            .map(|(new, old)| (repeats(new), old))
            .filter(|(new, old)| !new.is_empty() && new.len() > repeats(old).len())
            .flat_map(|(new, _)| new)
            .collect();
        (!twins.is_empty()).then(|| drop_repeats(after, &package, &twins))
    };
    for part in before.all_packages().par_iter().filter_map(mend).collect::<Vec<_>>() {
        outcome.changes.extend(part.changes);
        outcome.findings.extend(part.findings);
    }
    outcome
}

fn drop_repeats(workspace: &Workspace, package: &Package, twins: &[(&Item, &Item)]) -> Outcome {
    let (mut outcome, Some(file)) = (Outcome::default(), &package.file) else {
        return Outcome::default();
    };
    let mut uses: FxHashMap<_, usize> = FxHashMap::default();
    package
        .all_attributes()
        .flat_map(|attribute| &attribute.items)
        .for_each(|item| *uses.entry(&item.site).or_default() += 1);
    let parents = Parents::new(&file.tree);
    let edited = edit_file(workspace, file, &package.config.format, |editor| {
        for &(first, second) in twins {
            // The one that applies always must stay, and a list that other rules share is not
            // changed for one of them.
            let candidates = [
                Some(second),
                Some(first).filter(|_| first.condition.is_some() == second.condition.is_some()),
            ];
            let own = candidates
                .into_iter()
                .flatten()
                .filter(|item| item.site.is_in(file) && uses[&item.site] == 1);
            match own
                .map(|item| file.tree.node(item.site.id))
                .find_map(|string| Some((parents.list_of(string)?, string)))
            {
                Some((list, string)) => editor.remove_child(list, string),
                None => {
                    let finding = second.site.finding(
                        Severity::Warning,
                        Code::DuplicateLabel,
                        format!("{:?} is now given twice", second.text),
                    );
                    outcome.findings.push(
                        finding.with_help("remove one of them: Bazel rejects a repeated label"),
                    );
                }
            }
        }
    });
    outcome.record(edited);
    outcome
}

/// Notes the references to `new` that Bazel would reject for now. The target may be about to be
/// written or opened up.
fn unreachable(workspace: &Workspace, new: &Label) -> Vec<Finding> {
    let is_missing =
        matches!(workspace.referent(new), Referent::NoSuchPackage | Referent::NoSuchTarget(_));
    let mut findings = Vec::new();
    for package in workspace.all_packages() {
        let mut items = package.all_attributes().flat_map(|attribute| &attribute.items);
        let Some(item) = items.find(|item| item.label.as_ref() == Some(new)) else { continue };
        if is_missing {
            return vec![item.site.finding(
                Severity::Notice,
                Code::UnknownTarget,
                workspace.describe_missing(new),
            )];
        }
        if workspace.is_visible(new, &package.path) == Answer::No {
            let finding = item.site.finding(
                Severity::Notice,
                Code::NotVisible,
                format!("{new} is not visible to {}", package.path),
            );
            findings.push(
                finding.with_help(format!("add \"{}:__pkg__\" to its visibility", package.path)),
            );
        }
    }
    findings
}
