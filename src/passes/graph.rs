//! Compares the build graph of a package before and after an edit.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::config::Role;
use crate::label::{Label, PackagePath};
use crate::workspace::{Attribute, Item, Package, Site, Workspace};

const EXPANSIONS: [&str; 4] = ["location", "execpath", "rootpath", "rlocationpath"];

/// Where the labels of `$(location ...)` and its relatives stand in `text`.
pub fn expansions(text: &[u8]) -> impl Iterator<Item = Range<usize>> + '_ {
    memchr::memmem::find_iter(text, "$(").filter_map(|at| {
        let is_escaped = text[..at].iter().rev().take_while(|&&byte| byte == b'$').count() % 2 == 1;
        let rest = EXPANSIONS
            .iter()
            .find_map(|name| text[at + 2..].strip_prefix(name.as_bytes()))
            .filter(|_| !is_escaped)?;
        let rest = rest.strip_prefix(b"s").unwrap_or(rest).strip_prefix(b" ")?.trim_ascii_start();
        let length = memchr::memchr2(b')', b'$', rest).filter(|&end| rest[end] == b')')?;
        let start = text.len() - rest.len();
        Some(start..start + rest[..length].trim_ascii_end().len())
    })
}

/// One use of a label by an attribute.
pub struct Reference<'a> {
    pub label: Cow<'a, Label>,
    pub item: &'a Item,
}

/// Every label that an attribute refers to: its items, the keys of its selects, and expansions in its text.
pub fn references<'a>(
    workspace: &Workspace,
    attribute: &'a Attribute,
    package: &PackagePath,
) -> Vec<Reference<'a>> {
    let mut found = Vec::new();
    for item in attribute.items.iter().chain(attribute.conditions()) {
        match &item.label {
            Some(label) => found.push(Reference { label: Cow::Borrowed(label), item }),
            None => found.extend(expansions(item.text.as_bytes()).filter_map(|range| {
                Some(Reference {
                    label: Cow::Owned(workspace.label(item.text.get(range)?, package).ok()?),
                    item,
                })
            })),
        }
    }
    found
}

/// A reference that should have changed and did not.
pub struct Stale {
    pub label: Label,
    pub site: Site,
}

/// Checks that `after` has the targets and references of `before`, each as `redirect` says. Returns those that were
/// left as they were, or else the first other difference.
pub fn compare(
    workspace: &Workspace,
    before: &Package,
    after: &Package,
    redirect: impl Fn(&Reference) -> Option<Label>,
) -> Result<Vec<Stale>, String> {
    if before.targets.len() != after.targets.len() {
        return Err(format!(
            "{} would have {} targets instead of {}",
            before.path,
            after.targets.len(),
            before.targets.len()
        ));
    }
    let mut stale = Vec::new();
    for ((owner, old), (_, new)) in by_owner(before).zip(by_owner(after)) {
        let owner = || owner.map_or(before.path.to_string(), Label::to_string);
        for name in old.iter().chain(new).map(|attribute| &attribute.name).collect::<BTreeSet<_>>()
        {
            let references = |attributes| {
                named(attributes, name)
                    .map(|found| references(workspace, found, &before.path))
                    .unwrap_or_default()
            };
            let (old, new) = (references(old), references(new));
            let kept: FxHashSet<_> = new.iter().map(|reference| &*reference.label).collect();
            let (mut wanted, mut redirected) = (FxHashSet::default(), FxHashSet::default());
            for reference in &old {
                let target = redirect(reference);
                redirected.extend(target.is_some().then_some(&*reference.label));
                let target = target.unwrap_or_else(|| reference.label.clone().into_owned());
                if !kept.contains(&target) && !kept.contains(&*reference.label) {
                    return Err(format!("`{name}` of {} would no longer have {target}", owner()));
                }
                wanted.insert(target);
            }
            for reference in new.iter().filter(|reference| !wanted.contains(&*reference.label)) {
                if !redirected.contains(&*reference.label) {
                    return Err(format!("`{name}` of {} would gain {}", owner(), reference.label));
                }
                stale.push(Stale {
                    label: reference.label.clone().into_owned(),
                    site: reference.item.site.clone(),
                });
            }
        }
    }
    Ok(stale)
}

fn named<'a>(attributes: &'a [Attribute], name: &str) -> Option<&'a Attribute> {
    attributes.iter().find(|attribute| &*attribute.name == name)
}

/// The attributes of each target, and then those of `package()` and `exports_files()`.
fn by_owner(package: &Package) -> impl Iterator<Item = (Option<&Label>, &[Attribute])> {
    let declarations = package
        .defaults
        .iter()
        .chain(&package.exports)
        .map(|declaration| (None, &declaration.attributes[..]));
    package
        .targets
        .iter()
        .map(|target| (Some(&target.label), &target.attributes[..]))
        .chain(declarations)
}

/// The pairs of items in a list of dependencies that are the same label and apply together, which Bazel rejects.
pub fn repeats(attribute: &Attribute) -> Vec<(&Item, &Item)> {
    let mut first = FxHashMap::default();
    let (always, conditional): (Vec<_>, Vec<_>) =
        attribute.items.iter().partition(|item| item.condition.is_none());
    let labelled = always.into_iter().chain(conditional).filter(|_| attribute.role == Role::Labels);
    let twins = labelled.filter_map(|item| {
        let label = item.label.as_ref()?;
        let branch = item
            .condition
            .as_ref()
            .map(|condition| (Arc::as_ptr(&condition.select), condition.branch));
        let earlier = first.get(&(label, None)).or(first.get(&(label, branch))).copied();
        first.entry((label, branch)).or_insert(item);
        Some((earlier?, item))
    });
    twins.collect()
}
