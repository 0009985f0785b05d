//! The labels that attributes refer to, and whether an edit redirected just the intended ones.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::verify::{AttributePair, Differences};
use crate::config::Role;
use crate::label::{Label, PackagePath};
use crate::workspace::{Attribute, Item, Site, Workspace};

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

/// Every label that an attribute refers to: its items, the keys of its selects, and expansions in
/// its text.
pub fn references<'a>(
    workspace: &Workspace,
    attribute: &'a Attribute,
    package: &PackagePath,
) -> Vec<Reference<'a>> {
    references_in(workspace, attribute.items.iter().chain(attribute.conditions()), package)
}

fn references_in<'a>(
    workspace: &Workspace,
    items: impl Iterator<Item = &'a Item>,
    package: &PackagePath,
) -> Vec<Reference<'a>> {
    let mut found = Vec::new();
    for item in items {
        if let Some(label) = &item.label {
            found.push(Reference { label: Cow::Borrowed(label), item });
            continue;
        }
        let texts = expansions(item.text.as_bytes()).filter_map(|range| item.text.get(range));
        let labels = texts.filter_map(|text| workspace.label(text, package).ok());
        found.extend(labels.map(|label| Reference { label: Cow::Owned(label), item }));
    }
    found
}

/// A reference that should have changed and did not.
pub struct Stale {
    pub label: Label,
    pub site: Site,
    /// The target that makes it, if it is not `package()` or the like.
    pub user: Option<Label>,
}

/// Expects no difference but that references changed as `redirect` says. Returns those that were
/// left as they were, or else the first other difference.
pub fn expect_redirected(
    workspace: &Workspace,
    differences: &Differences,
    redirect: impl Fn(&Reference) -> Option<Label>,
) -> Result<Vec<Stale>, String> {
    let Differences { before, after, targets, .. } = differences;
    if targets.gained.len() != targets.lost.len() {
        let (old, new) = (before.targets.len(), after.targets.len());
        return Err(format!("{} would have {new} targets instead of {old}", before.path));
    }
    if let Some(lost) = targets.lost.first() {
        return Err(format!("there would no longer be a target {}", lost.label));
    }
    let mut stale = Vec::new();
    for pair in differences.attributes() {
        let found = stale_references(workspace, &before.path, pair, &redirect);
        stale.extend(found.map_err(|difference| {
            let owner =
                pair.target.map_or(before.path.to_string(), |it| it.before.label.to_string());
            format!("`{}` of {owner} would {difference}", pair.name)
        })?);
    }
    Ok(stale)
}

/// An `Err` completes "it would ...".
fn stale_references(
    workspace: &Workspace,
    package: &PackagePath,
    pair: AttributePair,
    redirect: impl Fn(&Reference) -> Option<Label>,
) -> Result<Vec<Stale>, String> {
    let [old, new] = [pair.before, pair.after]
        .map(|side| side.map(|it| references(workspace, it, package)).unwrap_or_default());
    let (mut wanted, mut redirected) = (FxHashSet::default(), FxHashSet::default());
    for reference in &old {
        let target = redirect(reference);
        redirected.extend(target.is_some().then_some(&*reference.label));
        wanted.insert(target.map_or(reference.label.clone(), Cow::Owned));
    }
    let present: FxHashSet<_> = new.iter().map(|reference| &*reference.label).collect();
    let (items, conditions) = (pair.items(), pair.conditions());
    for lost in references_in(workspace, items.lost.into_iter().chain(conditions.lost), package) {
        let target = redirect(&lost).map_or(lost.label.clone(), Cow::Owned);
        if !present.contains(&*target) && !present.contains(&*lost.label) {
            return Err(format!("no longer have {target}"));
        }
    }
    let gains = items.gained.into_iter().chain(conditions.gained);
    for gained in references_in(workspace, gains, package) {
        if !wanted.contains(&gained.label) && !redirected.contains(&*gained.label) {
            return Err(format!("gain {}", gained.label));
        }
    }
    if pair.became_unknown {
        return Err("no longer be known in full".into());
    }
    let left = new.into_iter().filter(|reference| !wanted.contains(&reference.label));
    let user = || pair.target.map(|target| target.after.label.clone());
    let stale = |it: Reference| Stale {
        label: it.label.into_owned(),
        site: it.item.site.clone(),
        user: user(),
    };
    Ok(left.map(stale).collect())
}

/// The pairs of items in a list of dependencies that are the same label and apply together, which
/// Bazel rejects.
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
