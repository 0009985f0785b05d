//! What `check` finds after the change and its edits, and did not find before.

use std::collections::BTreeSet;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::draft::Draft;
use crate::diagnostic::{Code, Finding};
use crate::label::{Label, PackagePath};
use crate::passes::Outcome;
use crate::passes::check::check;
use crate::passes::verify::{AttributePair, Differences, Pairing};
use crate::workspace::{Package, Selection};

pub fn report_new(draft: &mut Draft) {
    let changed = changed_packages(draft);
    let outward: BTreeSet<_> =
        changed.iter().flatten().filter(|path| may_look_different(draft, path)).collect();
    let is_wanted = |package: &Package| {
        let is_in_area = || package.targets.iter().any(|it| draft.area.has_target(&it.label));
        let Some(changed) = &changed else { return true };
        let is_changed = |label: &Label| label.is_local() && outward.contains(&label.package);
        let items =
            || package.all_attributes().flat_map(|it| it.items.iter().chain(it.conditions()));
        changed.contains(&package.path)
            || draft.history.is_none() && is_in_area()
            || package.loads.iter().any(is_changed)
            || !outward.is_empty() && items().filter_map(|it| it.label.as_ref()).any(is_changed)
    };
    let packages = draft.view.all_packages();
    let paths = packages.iter().filter(|package| is_wanted(package)).map(|it| it.path.clone());
    let selection = Selection::of_packages(paths);
    let mut findings = check(&draft.view, &selection).findings;
    if findings.is_empty() {
        return;
    }
    let before = draft.history.map_or(draft.start.workspace, |history| &history.then);
    let old_findings = check(before, &selection).findings;
    let mut old: FxHashMap<_, usize> = FxHashMap::default();
    old_findings.iter().for_each(|finding| *old.entry(gist(finding)).or_default() += 1);
    findings.retain(|finding| match old.get_mut(&gist(finding)) {
        Some(count @ 1..) if !stops_the_work(draft, finding) => {
            *count -= 1;
            false
        }
        _ => true,
    });
    draft.apply(Outcome { findings, ..Outcome::default() });
}

/// False if other packages cannot tell a package from what it was: only the dependencies of its
/// rules differ. A new cycle passes through the package itself.
fn may_look_different(draft: &Draft, path: &PackagePath) -> bool {
    let Some(history) = draft.history.filter(|history| history.only_modifies()) else {
        return true;
    };
    let (Some(old), Some(new)) = (history.then.package(path), draft.view.package(path)) else {
        return true;
    };
    if old.build_file.to_str().is_none_or(|file| history.has(file)) {
        return true;
    }
    let differences = Differences::between(&old, &new, Pairing::ByName);
    let shows = |pair: AttributePair| {
        let changes = pair.items();
        pair.name != "deps" && !(changes.gained.is_empty() && changes.lost.is_empty())
    };
    !differences.targets.lost.is_empty() || differences.attributes().any(shows)
}

/// An edit moves a finding, and can change a line number or a suggestion in its message.
fn gist(finding: &Finding) -> (std::path::PathBuf, Code, String) {
    let excerpt = finding.passage.as_ref().and_then(|passage| passage.excerpt.as_ref());
    let words = match excerpt {
        Some(excerpt) if excerpt.marked.starts_with(['"', '\'']) => excerpt.marked.clone(),
        _ => finding.message.replace(|it: char| it.is_ascii_digit(), ""),
    };
    (finding.file.clone(), finding.code, words)
}

/// A BUILD file that cannot be read is named if it had to be edited, however old its fault is.
fn stops_the_work(draft: &Draft, finding: &Finding) -> bool {
    let owns = |path: &str| {
        let package =
            draft.view.file_label(Path::new(path)).and_then(|it| draft.view.package(&it.package));
        package.is_some_and(|package| package.failures().any(|failure| failure == finding))
    };
    finding.severity == crate::diagnostic::Severity::Failure
        && draft.history.is_none_or(|history| history.files.keys().any(|path| owns(path)))
}

/// The packages, old or new, with a changed file. `None` if a change may reach any package.
fn changed_packages(draft: &Draft) -> Option<BTreeSet<PackagePath>> {
    let edited = draft.outcome.changes.iter().map(|change| change.path());
    let given = draft.history.iter().flat_map(|history| history.files.keys()).map(Path::new);
    let before = draft.history.map_or(draft.start.workspace, |history| &history.then);
    let mut packages = BTreeSet::new();
    for path in edited.chain(given) {
        let is_module = path.extension().is_some_and(|extension| extension == "bzl");
        // The settings of Bazel and of this tool are at the root.
        if is_module || path.parent() == Some(Path::new("")) {
            return None;
        }
        let labels = [before, &draft.view].map(|workspace| workspace.file_label(path));
        packages.extend(labels.into_iter().flatten().map(|label| label.package.clone()));
    }
    Some(packages)
}
