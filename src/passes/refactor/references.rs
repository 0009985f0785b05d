//! Redirects the references of a whole workspace, and checks the result by evaluating it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::literals::{FileRedirect, FileRole, Seen};
use super::redirect::Redirect;
use crate::config::{LabelStyle, Role};
use crate::diagnostic::{Code, Finding, Severity};
use crate::edit::Editor;
use crate::format::{FileType, is_starlark_name};
use crate::label::{Label, PackagePath};
use crate::passes::Outcome;
use crate::passes::edits::edit_file;
use crate::passes::graph::{self, Reference, Stale};
use crate::passes::verify::{Differences, Pairing};
use crate::syntax::{LineIndex, NodeId, Span};
use crate::workspace::{Attribute, EntryKind, Item, Package, Workspace};

type Uses = FxHashMap<PathBuf, FxHashMap<NodeId, Seen>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Loads,
    Strings,
}

/// Edits one part of every Starlark file. References made by the target `spared` stay. Returns how
/// many changed.
pub fn redirect_all(
    workspace: &Workspace,
    redirect: &Redirect,
    part: Part,
    spared: Option<&Label>,
) -> (Outcome, usize) {
    let packages = if part == Part::Strings { workspace.all_packages() } else { Vec::new() };
    let (uses, no_uses) = (uses(&packages, spared), FxHashMap::default());
    let edit = |(path, role): &(PathBuf, FileRole)| {
        let file = match workspace.source(path) {
            Ok(file) => file,
            Err(failure) => {
                return (
                    if may_refer(workspace, path, redirect) { Err(failure) } else { Ok(None) },
                    0,
                );
            }
        };
        let mut count = 0;
        let edited = workspace.config_for(path).and_then(|config| {
            let (seen, is_short) =
                (uses.get(path).unwrap_or(&no_uses), config.label_style == LabelStyle::Short);
            let edits =
                FileRedirect { workspace, redirect, file: &file, role: *role, seen, is_short };
            edit_file(workspace, &file, &config.format, |editor: &mut Editor| {
                count =
                    if part == Part::Loads { edits.loads(editor) } else { edits.strings(editor) };
            })
        });
        (edited, count)
    };
    let (mut outcome, mut total) = (Outcome { all_or_nothing: true, ..Outcome::default() }, 0);
    for (edited, count) in starlark_files(workspace).par_iter().map(edit).collect::<Vec<_>>() {
        outcome.record(edited);
        total += count;
    }
    (outcome, total)
}

/// Whether a file that cannot be parsed could hold a reference, in which case the change cannot be
/// complete.
fn may_refer(workspace: &Workspace, path: &Path, redirect: &Redirect) -> bool {
    let Ok(bytes) = workspace.read(path) else { return true };
    let text = crate::text::decode(&bytes);
    match redirect {
        Redirect::Labels(pairs) => pairs.keys().any(|label| {
            text.contains(&label.short())
                || path.parent() == Some(Path::new(label.package.as_str()))
                    && text.contains(&*label.name)
        }),
        Redirect::Tree { from, .. } => text.contains(&format!("{}{}", from.repository, from.top)),
    }
}

fn starlark_files(workspace: &Workspace) -> Vec<(PathBuf, FileRole)> {
    let mut files = Vec::new();
    for folder in workspace.folders_under(&PackagePath::default()) {
        let listing = workspace.list(folder.as_str());
        let names = listing
            .entries
            .iter()
            .filter(|entry| entry.kind == EntryKind::File && !entry.is_link)
            .map(|entry| &*entry.name);
        files.extend(names.filter(|name| is_starlark_name(name.as_bytes())).filter_map(|name| {
            let role = match FileType::of(Path::new(name)) {
                FileType::Build if !matches!(name, "BUILD" | "BUILD.bazel") => FileRole::Foreign,
                FileType::Bzl => FileRole::Extension,
                FileType::Generic if !name.ends_with(".bazel") => return None,
                _ => FileRole::Declarations,
            };
            Some((PathBuf::from(folder.file(name)), role))
        }));
    }
    files.sort_by(|(one, _), (other, _)| one.cmp(other));
    files
}

fn uses(packages: &[Arc<Package>], spared: Option<&Label>) -> Uses {
    let mut uses = Uses::default();
    for package in packages {
        let spared = spared
            .filter(|label| label.is_in(&package.path))
            .and_then(|label| package.target(&label.name));
        for attribute in spared.iter().flat_map(|target| &target.attributes) {
            attribute.items.iter().for_each(|item| note(&mut uses, item, Seen::Fixed));
        }
        for attribute in package.all_attributes() {
            for item in attribute.items.iter().chain(attribute.conditions()) {
                seen_as(package, attribute, item)
                    .into_iter()
                    .for_each(|seen| note(&mut uses, item, seen));
            }
        }
    }
    uses
}

/// `None` where the use tells nothing, so that the string is judged by its looks.
fn seen_as(package: &Package, attribute: &Attribute, item: &Item) -> Option<Seen> {
    Some(match (attribute.role, &item.label) {
        _ if &*attribute.name == "name" => Seen::Fixed,
        (Role::Outputs, _) => Seen::Fixed,
        (Role::PackageSpecs, _) => Seen::PackageSpec,
        // It was read in the package of the file that called `Label()`, or of the symbolic macro's
        // caller.
        (_, Some(label)) if item.is_label_object => Seen::LabelIn(label.package.clone()),
        (_, Some(_)) => Seen::LabelIn(package.path.clone()),
        (_, None) if attribute.is_guess || item.is_label_object => return None,
        (_, None) => Seen::Text,
    })
}

fn note(uses: &mut Uses, item: &Item, seen: Seen) {
    if !item.site.is_literal() {
        return;
    }
    let path = &item.site.file.path;
    let in_file = if let Some(known) = uses.get_mut(path) {
        known
    } else {
        uses.entry(path.clone()).or_default()
    };
    let known = in_file.entry(item.site.id).or_insert_with(|| seen.clone());
    *known = match (&*known, seen) {
        (Seen::Fixed, _) | (_, Seen::Fixed) => Seen::Fixed,
        (Seen::Text, other) => other,
        (Seen::LabelIn(first), Seen::LabelIn(second)) if *first != second => Seen::LabelInMany,
        (first, _) => first.clone(),
    };
}

/// Checks that the graph of `after` is that of `before` with its references redirected. What still
/// has an old label is listed with the severity `leftover` gives it; any other difference is a
/// failure.
pub fn verify(
    before: &Workspace,
    after: &Workspace,
    redirect: impl Fn(&Reference) -> Option<Label> + Sync,
    leftover: impl Fn(&Stale) -> Option<(Severity, Label)> + Sync,
) -> Vec<Finding> {
    let compare = |old: &Arc<Package>| {
        let Some(new) = after.package(&old.path) else { return Vec::new() };
        let differences = Differences::between(old, &new, Pairing::ByPosition);
        let problems = differences.new_problems().into_iter();
        let mut findings: Vec<_> =
            problems.filter(|problem| problem.severity == Severity::Failure).cloned().collect();
        match graph::expect_redirected(after, &differences, &redirect) {
            Ok(stale) => findings.extend(stale.iter().filter_map(|stale| {
                let (severity, new) = leftover(stale)?;
                let message =
                    format!("this still refers to {}, and cannot be edited safely", stale.label);
                Some(
                    stale
                        .site
                        .finding(severity, Code::StaleReference, message)
                        .with_help(format!("make it refer to {new}")),
                )
            })),
            Err(difference) => {
                let finding = Finding::new(
                    &old.build_file,
                    Severity::Failure,
                    Code::GraphChanged,
                    format!("nothing was changed, because {difference}"),
                );
                findings.push(finding.with_help(
                        "write that value out, so that it does not depend on the label's text, and try again",
                    ));
            }
        }
        findings
    };
    before.all_packages().par_iter().flat_map_iter(compare).collect()
}

/// Lists the references in `.bazelrc`, which is not Starlark and is not edited.
pub fn in_bazelrc(workspace: &Workspace, redirect: &Redirect, severity: Severity) -> Vec<Finding> {
    let text = crate::text::decode(&workspace.read(".bazelrc").unwrap_or_default());
    let (lines, root) = (LineIndex::new(text.as_bytes()), PackagePath::default());
    let code = text.lines().filter(|line| !line.trim_start().starts_with('#'));
    let words = code
        .flat_map(|line| line.split([' ', '\t', '=', ',', '"', '\'']))
        .map(|word| word.trim_start_matches("--").trim_start_matches("no"));
    let stale = words.filter(|word| word.starts_with(['/', '@'])).filter_map(|word| {
        let new = redirect.label(&workspace.label(word, &root).ok()?)?;
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        let finding = Finding::new(
            ".bazelrc",
            severity,
            Code::StaleReference,
            format!("this still refers to {word}"),
        );
        Some(
            finding
                .at(text.as_bytes(), &lines, Span::new(start, start + word.len()))
                .with_help(format!("make it refer to {new}")),
        )
    });
    stale.collect()
}
