//! `buildfix rename`: renames a target, the targets that a macro derives from its name, and every
//! reference.
//!
//! ```text
//! cc_library(name = "old")          cc_library(name = "new")
//! cc_test(deps = [":old"], ...)     cc_test(deps = [":new"], ...)
//! ```

use rustc_hash::FxHashMap;

use super::mentions::Mentions;
use super::redirect::Redirect;
use super::references::{Part, redirect_all};
use super::uses::Spared;
use super::verification::{add_new_errors, verify};
use crate::config::ImpliedAttribute;
use crate::diagnostic::{Code, Finding, Severity};
use crate::edit::list_text;
use crate::label::Label;
use crate::passes::edits::{after, edit_file};
use crate::passes::{Note, Outcome, counted};
use crate::syntax::string::quote;
use crate::workspace::{Definition, EntryKind, Item, Package, Referent, TargetRef, Workspace};

/// An `Err` says why the names cannot be used.
pub fn rename(
    workspace: &Workspace,
    old: &Label,
    new: &Label,
    leaves_alias: bool,
) -> Result<Outcome, String> {
    if let Some(failure) =
        workspace.package(&old.package).and_then(|package| package.failures().next().cloned())
    {
        return Ok(failure.into());
    }
    let target = validate(workspace, old, new, leaves_alias)?;
    let mut outcome =
        Outcome { all_or_nothing: true, ..rename_declaration(workspace, &target, new)? };
    let renamed = after(workspace, &outcome.changes);
    let Some(package) = renamed.package(&old.package).filter(|_| outcome.findings.is_empty())
    else {
        return Ok(outcome);
    };
    let pairs = renamed_labels(workspace, &target.package, &package)?;
    if pairs.get(old) != Some(new) {
        return Err(format!("{old} cannot be renamed: its name is computed at {:?}", target.call));
    }
    let mut derived: Vec<_> = pairs
        .iter()
        .filter(|&(from, _)| from != old && target.package.declares(&from.name))
        .collect();
    derived.sort();
    let note = |what: String| Note {
        file: None,
        written: format!("renamed {what}"),
        shown: format!("would rename {what}"),
    };
    outcome.notes.push(note(format!("{old} to {new}")));
    for (from, to) in derived {
        outcome.notes.push(note(format!("{from} to {to}, since its name is derived")));
    }

    let (redirect, spared) = (&Redirect::Labels(pairs), &Spared::default());
    let (references, count) = redirect_all(&renamed, redirect, Part::Strings { spared });
    drop(renamed);
    outcome.then(references);
    let result = after(workspace, &outcome.changes);
    let mentions = Mentions { workspace: &result, redirect, aliased: leaves_alias.then_some(old) };
    outcome.findings.extend(verify(workspace, &mentions, |it| redirect.label(&it.label), spared));
    outcome.findings.extend(unfollowed_names(&result, &target));
    add_new_errors(&mut outcome.findings, workspace, &result, &[]);
    if let Some(renamed) = result.target(new) {
        let targets = target.package.targets.iter().zip(renamed.package.target_refs());
        let derived = targets.filter(|(was, is)| was.label != is.label && was.label != *old);
        outcome.findings.extend(derived.filter_map(|(_, target)| unstated_attribute(&target)));
        outcome.then(finish_declaration(&result, &renamed, old, leaves_alias));
    }
    outcome.summary.push(Note::count(&counted(count, "reference"), "updated", "update"));
    Ok(outcome)
}

fn validate(
    workspace: &Workspace,
    old: &Label,
    new: &Label,
    leaves_alias: bool,
) -> Result<TargetRef, String> {
    let target = match workspace.referent(old) {
        Referent::Target(target) => target,
        Referent::Source(_) | Referent::Output(_) => {
            return Err(format!("{old} is a file; after moving one, use `buildfix relabel`"));
        }
        _ => return Err(workspace.describe_missing(old)),
    };
    if !new.is_in(&old.package) {
        return Err(format!("{new} is in another package; use `buildfix move`"));
    }
    if let Some(inner) = workspace.across_boundary(new) {
        return Err(format!("{new} would lie in the package {}", inner.package));
    }
    if leaves_alias && !target.is_rule() {
        return Err("an alias cannot stand for a package group".into());
    }
    check_free(workspace, &target.package, new).map(|()| target)
}

/// A folder's name is free, unless a rule uses the folder.
pub(super) fn check_free(
    workspace: &Workspace,
    package: &Package,
    label: &Label,
) -> Result<(), String> {
    let is_file = workspace
        .entry_kind(label)
        .is_some_and(|kind| kind == EntryKind::File || package.mentioned().contains(&label.name));
    let is_taken = is_file
        || package.declares(&label.name)
        || package.possible_outputs().any(|(name, _)| *name == label.name);
    if is_taken { Err(format!("the name {label} is already taken")) } else { Ok(()) }
}

fn rename_declaration(
    workspace: &Workspace,
    target: &TargetRef,
    new: &Label,
) -> Result<Outcome, String> {
    let written = target
        .items("name")
        .first()
        .map(|name| &name.site)
        .filter(|site| site.is_literal() && site.is_in(&target.call.file));
    let site = written.ok_or_else(|| {
        format!(
            "{} cannot be renamed: the call at {:?} computes its name; rename what it is derived from",
            target.label, target.call
        )
    })?;
    let mut outcome = Outcome::default();
    outcome.record(edit_file(workspace, &site.file, &target.package.config.format, |editor| {
        editor.set_string(site.node(), new.name.as_bytes())
    }));
    Ok(outcome)
}

/// Pairs the targets and generated files of a package before and after its declaration was renamed.
fn renamed_labels(
    workspace: &Workspace,
    before: &Package,
    after: &Package,
) -> Result<FxHashMap<Label, Label>, String> {
    if before.targets.len() != after.targets.len() {
        return Err(format!(
            "the new name would change which targets {} has: a name derived from it may be taken",
            before.path
        ));
    }
    let mut pairs = FxHashMap::default();
    for (old, new) in before.targets.iter().zip(&after.targets) {
        pairs.extend(
            [&old.label]
                .into_iter()
                .chain(old.outputs())
                .cloned()
                .zip([&new.label].into_iter().chain(new.outputs()).cloned()),
        );
    }
    for (name, index) in before.possible_outputs() {
        let (old, new) = (&before.targets[index].label.name, &after.targets[index].label.name);
        let candidates = name
            .match_indices(&**old)
            .map(|(at, _)| format!("{}{new}{}", &name[..at], &name[at + old.len()..]));
        let mut labels = candidates.map(|name| Label::new(&before.path, name));
        let found = labels.find(|label| {
            old != new && after.possible_outputs().any(|(name, _)| *name == label.name)
        });
        pairs.extend(
            found
                .filter(|_| !before.declares(name))
                .map(|new| (Label::new(&before.path, name.clone()), new)),
        );
    }
    pairs.retain(|old, new| old != new);
    let mut stated: Vec<_> = pairs
        .values()
        .filter(|new| after.declares(&new.name) && !pairs.contains_key(new))
        .collect();
    stated.sort();
    stated.into_iter().try_for_each(|new| check_free(workspace, before, new)).map(|()| pairs)
}

/// A macro that cannot be seen into may derive names too. Lists the references that look as if it
/// did.
fn unfollowed_names(workspace: &Workspace, old: &TargetRef) -> Vec<Finding> {
    let is_macro = old.definition == Definition::Opaque
        || old.kind.is_some_and(|kind| kind.is_macro || kind.name != *old.class);
    let packages = if is_macro { workspace.all_packages() } else { Vec::new() };
    let items = packages
        .iter()
        .flat_map(|package| package.all_attributes())
        .flat_map(|attribute| &attribute.items);
    let findings = items.filter_map(|item| {
        let label = item.label.as_ref().filter(|label| {
            label.is_in(&old.label.package) && label.name.contains(&*old.label.name)
        })?;
        let message =
            format!("{label} may be a target that `{}` derives from the old name", old.class);
        let finding = || {
            item.site
                .finding(Severity::Warning, Code::StaleReference, message)
                .with_help("if so, give it the new name")
        };
        matches!(workspace.referent(label), Referent::Unknown).then(finding)
    });
    findings.collect()
}

/// States what the old name implied, and leaves the alias.
fn finish_declaration(
    workspace: &Workspace,
    target: &TargetRef,
    old: &Label,
    leaves_alias: bool,
) -> Outcome {
    let mut outcome = Outcome::default();
    let (file, call) = (&target.call.file, target.call.node());
    // A macro may not pass the attribute on.
    let implied = implied_attribute(target).filter(|_| !target.from_macro);
    let stated = implied.and_then(|it| Some((&it.attribute, implied_source(target, it, old)?)));
    outcome.findings.extend(unstated_attribute(target).filter(|_| stated.is_none()));
    outcome.record(edit_file(workspace, file, &target.package.config.format, |editor| {
        if let Some(((attribute, source), call)) = stated.zip(call.as_call()) {
            editor.insert_attribute(call, attribute, &quote(source.text.as_bytes()));
        }
        let statement =
            file.tree.root().children().find(|statement| statement.span().contains(call.span()));
        if let Some(statement) = statement.filter(|_| leaves_alias) {
            editor.insert_statement_after(statement, &alias_text(target, old, &target.label));
        }
    }));
    outcome
}

fn implied_attribute(target: &TargetRef) -> Option<&'static ImpliedAttribute> {
    let implied = target.kind?.implied_by_name.as_ref()?;
    target.attribute(&implied.attribute).is_none().then_some(implied)
}

/// A warning if the renamed `target` takes an attribute from its name, and its source is not known
/// to have the new name too.
fn unstated_attribute(target: &TargetRef) -> Option<Finding> {
    let implied = implied_attribute(target)?;
    if implied_source(target, implied, &target.label).is_some() {
        return None;
    }
    let attribute = &implied.attribute;
    let message = format!("`{attribute}` was implied by the old name");
    let finding = target.call.finding(Severity::Warning, Code::ImpliedAttribute, message);
    Some(finding.with_help(format!("state `{attribute}`, or rename the source too")))
}

/// The entry of `srcs` that the attribute stands for under the name of `label`.
fn implied_source<'t>(
    target: &'t TargetRef,
    implied: &ImpliedAttribute,
    label: &Label,
) -> Option<&'t Item> {
    let path = implied.source.as_ref()?.replace("{name}", &label.name);
    let file_name = path.rsplit('/').next();
    target.items("srcs").iter().find(|source| source.text.rsplit([':', '/']).next() == file_name)
}

pub(super) fn alias_text(target: &TargetRef, old: &Label, new: &Label) -> Vec<u8> {
    let string = |text: &str| quote(text.as_bytes());
    let mut attributes = vec![("name", string(&old.name))];
    attributes.extend(
        (target.flag("testonly") == Some(true) || target.is_test)
            .then(|| ("testonly", b"True".to_vec())),
    );
    attributes.push(("actual", string(&new.short_in(&old.package))));
    attributes.push(("deprecation", string(&format!("Use {} instead.", new.short()))));
    let written = target
        .call
        .node()
        .as_call()
        .and_then(|call| call.keyword("visibility"))
        .map(|argument| argument.value.text().to_vec());
    attributes.extend(
        match target.attribute("visibility") {
            Some(visibility) if visibility.is_complete => Some(list_text(&Vec::from_iter(
                visibility.items.iter().map(|item| item.text.as_bytes().to_vec()),
            ))),
            Some(_) => written,
            None => {
                target.is("config_setting").then(|| list_text(&[b"//visibility:public".to_vec()]))
            }
        }
        .map(|value| ("visibility", value)),
    );
    let lines = attributes
        .iter()
        .flat_map(|(name, value)| [b"    ", name.as_bytes(), b" = ", value, b",\n"].concat());
    b"alias(\n".iter().copied().chain(lines).chain(*b")\n").collect()
}
