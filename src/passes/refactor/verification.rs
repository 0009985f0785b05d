//! Evaluates the result of a redirection, and reports all that differs from what was meant.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::derived::changed_values;
use super::mentions::Mentions;
use super::references::mentions_in_strings;
use super::uses::{Spared, typed_attributes};
use crate::diagnostic::{Code, Finding, Severity};
use crate::label::Label;
use crate::passes::check::check;
use crate::passes::graph::{self, Reference, Stale};
use crate::passes::verify::{Differences, Pairing};
use crate::workspace::{Package, Selection, Stage, Workspace};

/// Checks that `mentions.workspace` is `before` with its references redirected. What still has an
/// old label is listed, but for the `spared` references. Any other difference in the graph is a
/// failure.
pub fn verify(
    before: &Workspace,
    mentions: &Mentions,
    redirect: impl Fn(&Reference) -> Option<Label> + Sync,
    spared: &Spared,
) -> Vec<Finding> {
    let after = mentions.workspace;
    let stale_finding = |stale: &Stale| {
        let advice = mentions.for_label(&stale.label)?;
        if let Some(user) = stale.user.as_ref().filter(|user| spared.all.contains(user)) {
            let message = format!(
                "this still refers to {}, since {} depends on {user}",
                stale.label, advice.new
            );
            let finding = stale.site.finding(Severity::Warning, Code::StaleReference, message);
            let finding = finding.with_help("the new label would make a cycle here");
            return (spared.new.as_ref() != Some(user)).then_some(finding);
        }
        let message = format!("this still refers to {}, and cannot be edited safely", stale.label);
        let finding = stale.site.finding(advice.severity, Code::StaleReference, message);
        Some(finding.with_help(advice.help()))
    };
    let packages = before.all_packages();
    let stage = before.progress().start(Stage::Comparing, packages.len());
    let compare = |old: Arc<Package>| {
        stage.advance();
        let Some(new) = after.package(&old.path) else { return Vec::new() };
        // Every package may name the label, and two versions of each would double the memory.
        if old.file.as_ref().map(Arc::as_ptr) != new.file.as_ref().map(Arc::as_ptr) {
            before.forget(&old.build_file);
        }
        let differences = Differences::between(&old, &new, Pairing::ByPosition);
        let problems = differences.new_problems().into_iter();
        let mut findings: Vec<_> =
            problems.filter(|problem| problem.severity == Severity::Failure).cloned().collect();
        match graph::expect_redirected(after, &differences, &redirect) {
            Ok(stale) => {
                findings.extend(stale.iter().filter_map(stale_finding));
                findings.extend(untyped_mentions(mentions, &new));
                findings.extend(changed_values(after, &differences, mentions.redirect));
            }
            Err(difference) => findings.push(graph_changed(&old, &difference)),
        }
        findings
    };
    let mut findings: Vec<_> = packages.into_par_iter().flat_map_iter(compare).collect();
    drop(stage);
    // A folder that cannot be read may hold references.
    findings.extend(Selection::everything(after).failures);
    findings.extend(mentions.in_bazelrc_files());
    findings.extend(mentions.in_nested_workspaces());
    add_unless_reported(&mut findings, mentions_in_strings(mentions, spared));
    findings
}

fn graph_changed(package: &Package, difference: &str) -> Finding {
    let message = format!("nothing was changed, because {difference}");
    Finding::new(&package.build_file, Severity::Failure, Code::GraphChanged, message).with_help(
        "write that value out, so that it does not depend on the label's text, and try again",
    )
}

/// Strings that were not taken for labels, being computed or a bare word, in an attribute that may
/// hold labels.
fn untyped_mentions(mentions: &Mentions, package: &Package) -> Vec<Finding> {
    let attributes = typed_attributes(package).filter(|&(_, is_untyped)| is_untyped);
    let items = attributes.flat_map(|(it, _)| it.items.iter().map(move |item| (&it.name, item)));
    let findings = items.filter_map(|(attribute, item)| {
        let advice = mentions.for_relative(&item.text, &package.path)?;
        let message =
            format!("{:?} is a stale reference, if `{attribute}` holds labels", item.text);
        let finding = item.site.finding(advice.severity, Code::StaleReference, message);
        Some(finding.with_help(format!("if so, {}", advice.help())))
    });
    findings.collect()
}

/// Adds the errors that `check` finds only `after` the change, but for the `expected` kinds.
pub fn add_new_errors(
    findings: &mut Vec<Finding>,
    before: &Workspace,
    after: &Workspace,
    expected: &[Code],
) {
    /// A stale reference causes these, and has been reported as such. The target of `relabel` may
    /// be about to be written.
    const MISSING: [Code; 3] = [Code::UnknownTarget, Code::UnknownPackage, Code::PackageAsTarget];
    if findings.iter().any(|finding| finding.severity == Severity::Failure) {
        return;
    }
    let errors_in = |workspace| {
        let mut errors = check(workspace, &Selection::everything(workspace)).findings;
        errors.retain(|error| error.severity == Severity::Error);
        errors.retain(|error| !MISSING.contains(&error.code) && !expected.contains(&error.code));
        errors.sort();
        errors
    };
    let mut errors = errors_in(after);
    if errors.is_empty() {
        return;
    }
    // The edit changes labels in messages, and may move lines. So an error is new if its file has
    // more of its kind, and those with the same words are taken for the old ones first.
    let mut old: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for Finding { file, code, message, .. } in errors_in(before) {
        old.entry((file, code)).or_default().push(message);
    }
    for needs_same_words in [true, false] {
        errors.retain(|error| {
            let messages = old.entry((error.file.clone(), error.code)).or_default();
            let twin = messages.iter().position(|it| !needs_same_words || *it == error.message);
            twin.map(|index| messages.remove(index)).is_none()
        });
    }
    for error in &mut errors {
        error.message = format!("after this change, {}", error.message);
    }
    add_unless_reported(findings, errors);
}

/// One finding for a line is enough.
fn add_unless_reported(findings: &mut Vec<Finding>, mut more: Vec<Finding>) {
    let lines: BTreeSet<_> = findings.iter().map(|it| (&it.file, it.position().line)).collect();
    more.retain(|finding| !lines.contains(&(&finding.file, finding.position().line)));
    findings.extend(more);
}
