//! Takes deleted files out of their lists, and puts renamed ones in the old entry's place.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;

use super::draft::{Draft, Reason, Verb};
use super::history::{History, Status};
use super::{entry_points, renames};
use crate::deps::Product;
use crate::deps::facts::{Graph, Rule};
use crate::deps::paths::split_extension;
use crate::diagnostic::Code;
use crate::edit::Parents;
use crate::label::Label;
use crate::passes::deps::remove_entries;
use crate::workspace::{Item, Package, Referent, Site, Target, Workspace};

pub type Renames<'h> = BTreeMap<&'h str, &'h str>;

/// A string that names a file which is gone.
struct Stale<'g> {
    package: &'g Arc<Package>,
    target: Option<&'g Label>,
    path: String,
    /// The file that takes its place.
    successor: Option<Label>,
}

pub fn follow(draft: &mut Draft) {
    let graph = draft.start;
    if draft.history.is_some_and(|it| it.with_status(Status::Deleted).next().is_none()) {
        return;
    }
    let renames = draft.history.map(|history| renames::find(graph, history)).unwrap_or_default();
    let mut by_file: BTreeMap<&PathBuf, IndexMap<&Site, Stale>> = BTreeMap::new();
    for package in graph.packages.iter().filter(|package| draft.may_edit_package(package)) {
        for (site, stale) in stale_strings(draft, package, &renames) {
            by_file.entry(&site.file.path).or_default().entry(site).or_insert(stale);
        }
    }
    by_file.values().for_each(|strings| edit(draft, strings));
    entry_points::follow(draft, &renames);
}

/// The rules that have lost their last source.
pub fn emptied_rules(draft: &Draft) -> Vec<Label> {
    let graph = draft.start;
    let candidates: BTreeSet<_> = match draft.history {
        Some(history) => {
            let files = history.with_status(Status::Deleted);
            let labels = files.filter_map(|path| history.then.file_label(path.as_ref()));
            labels.map(|label| label.package.clone()).collect()
        }
        None => graph.packages.iter().map(|package| package.path.clone()).collect(),
    };
    let before = draft.history.map_or(graph.workspace, |history| &history.then);
    let packages = candidates.iter().filter_map(|path| before.package(path));
    let targets = packages.flat_map(|package| package.target_refs());
    targets.filter(|old| is_emptied(draft, old)).map(|old| old.label.clone()).collect()
}

/// Whether a label names a file that the change has deleted. Without a history, any that is missing.
fn is_gone(workspace: &Workspace, history: Option<&History>, label: &Label) -> bool {
    let was_deleted = match history {
        Some(history) => history.files.get(&label.path()) == Some(&Status::Deleted),
        None => !split_extension(&label.name).1.is_empty(),
    };
    label.is_local()
        && was_deleted
        && workspace.entry_kind(label).is_none()
        && match workspace.referent(label) {
            Referent::Target(_) | Referent::Output(_) => false,
            Referent::Unknown => history.is_some(),
            _ => true,
        }
}

fn stale_strings<'g>(
    draft: &Draft,
    package: &'g Arc<Package>,
    renames: &Renames,
) -> Vec<(&'g Site, Stale<'g>)> {
    let (workspace, languages) = (draft.start.workspace, draft.start.languages);
    let own = package.targets.iter().flat_map(|target| {
        let attributes = target.attributes.iter().filter(|it| it.holds_dependencies());
        attributes.map(move |attribute| (Some(target), attribute))
    });
    let exported = package.exports.iter().filter_map(|it| Some((None, it.attribute("srcs")?)));
    let mut strings = Vec::new();
    for (target, attribute) in own.chain(exported) {
        // A missing file elsewhere may be one that is made by hand before the build.
        let is_source = languages.source_attributes().iter().any(|it| it.name == &*attribute.name);
        if draft.history.is_none() && !(is_source && target.is_some()) {
            continue;
        }
        for item in &attribute.items {
            let Some(label) = &item.label else { continue };
            if !is_gone(workspace, draft.history, label) || !item.site.is_literal() {
                continue;
            }
            let path = label.path();
            let may_edit = match target {
                Some(target) => draft.may_edit(package, target),
                None => draft.area.has_file(workspace, &path),
            };
            if !may_edit || draft.is_disabled(Code::RemoveDeps, &item.site) {
                continue;
            }
            let successor = renames.get(&*path).and_then(|new| workspace.file_label(new.as_ref()));
            let is_free = |new: &Label| {
                new.package == label.package && !attribute.labels().any(|it| it == new)
            };
            let target = target.map(|target| &target.label);
            strings.push((
                &item.site,
                Stale { package, target, path, successor: successor.filter(is_free) },
            ));
        }
    }
    // A string of a `.bzl` file can mean another file in each package.
    strings.retain(|(site, _)| {
        site.file.path == package.build_file || is_only_loader(draft.start, package, site)
    });
    strings
}

fn is_only_loader(graph: &Graph, package: &Package, site: &Site) -> bool {
    let has_it = |other: &Package| {
        other.all_attributes().flat_map(|it| &it.items).any(|item: &Item| item.site == *site)
    };
    !graph.packages.iter().any(|other| other.path != package.path && has_it(other))
}

/// `strings` are those of one file.
fn edit(draft: &mut Draft, strings: &IndexMap<&Site, Stale>) {
    let Some((first, Stale { package, .. })) = strings.first() else { return };
    let (file, mut notes) = (&first.file, Vec::new());
    let parents = Parents::new(&file.tree);
    let mut touched = Vec::new();
    let change = draft.change_of(package, file, |editor| {
        let mut doomed = Vec::new();
        for (site, Stale { target, path, successor, .. }) in strings {
            let place = target.map_or("exports_files".into(), Label::short);
            let written = crate::text::decode(&site.node().string().unwrap_or_default());
            let (cause, verb, object) = match successor {
                Some(new) => {
                    let start = written.rfind(':').map_or("", |colon| &written[..=colon]);
                    editor.set_string(site.node(), format!("{start}{}", new.name).as_bytes());
                    (
                        format!("{path} is now {}", new.path()),
                        Verb::Replace,
                        format!("it in {place}"),
                    )
                }
                None if parents.list_of(site.node()).is_none() => continue,
                None => {
                    doomed.push(site.id);
                    (format!("{path} is gone"), Verb::Remove, format!("it from {place}"))
                }
            };
            notes.push(Reason { cause: &cause, verb, object: &object }.note(&file.path));
            touched.extend(target.cloned());
        }
        // A macro may need the argument, or have a default for it.
        let is_macro = |call| package.targets.iter().any(|it| it.from_macro && it.call.id == call);
        remove_entries(editor, &doomed, |_, call| !is_macro(call.id()));
    });
    if let Some(change) = change {
        draft.touched.extend(touched);
        draft.commit(change, notes);
    }
}

/// Whether all the sources that `old` had are gone, and it has no others. A header that it shares
/// with other rules does not keep a program alive.
fn is_emptied(draft: &Draft, old: &Target) -> bool {
    let graph = draft.start;
    let attributes = || graph.languages.source_attributes().iter().map(|it| it.name).chain(["src"]);
    let is_shared_header = |label: &Label| {
        let (rule, path) = (graph.rule(&old.label), label.path());
        let layout =
            rule.filter(|it| it.product == Product::Program).and_then(|it| it.language?.layout());
        let has_it = |other: &Rule| {
            other.target.call != old.call
                && other.label() != &old.label
                && other.sources.iter().any(|it| it.path == path)
        };
        layout.is_some_and(|it| it.is_header(&path))
            && graph.rules().any(|(_, other)| has_it(other))
    };
    let sources = |target: &Target| -> Vec<Label> {
        attributes().flat_map(|name| target.labels(name)).cloned().collect()
    };
    let is_gone = |label: &Label| is_gone(&draft.view, draft.history, label);
    let had = sources(old);
    let Some(new) = draft.view.target(&old.label).filter(|_| had.iter().any(is_gone)) else {
        return false;
    };
    // Who gave it a dependency on the way means it to pass that on.
    let has_new_purpose = new.dependencies().any(|it| !old.dependencies().any(|was| was == it));
    had.iter().chain(&sources(&new)).all(|label| is_gone(label) || is_shared_header(label))
        && attributes()
            .all(|name| old.knows(name) || name == "src" && old.attribute(name).is_none())
        && !has_new_purpose
        && draft.may_edit(&new.package, &new)
}
