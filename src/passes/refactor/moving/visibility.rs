//! Widens visibility just enough for what could be seen before a move to be seen after it.

use std::collections::BTreeSet;

use super::target::items;
use super::{Move, Refusal};
use crate::edit::{Editor, list_text};
use crate::label::{Label, PackagePath};
use crate::passes::Outcome;
use crate::passes::edits::edit_file;
use crate::syntax::Call;
use crate::syntax::string::quote;
use crate::workspace::{Answer, Package, Referent, TargetRef};

const PRIVATE: &str = "//visibility:private";

pub fn widen(work: &mut Move) -> Result<(), Refusal> {
    let mut needed = BTreeSet::new();
    for (_, rule) in work.before.rules() {
        let (user, has_moved) = (work.new_label(rule.label()), work.has_moved(rule));
        let attributes = rule.target.attributes.iter();
        let edges = attributes.flat_map(|it| {
            it.items.iter().filter(|_| it.holds_dependencies()).chain(it.conditions())
        });
        for old in edges.filter_map(|item| item.label.as_ref()).filter(|label| label.is_local()) {
            let new = work.new_label(old);
            if (has_moved || new != *old)
                && work.before.workspace.is_visible(old, &rule.package.path) != Answer::No
            {
                needed.insert((new, user.package.clone()));
            }
        }
    }
    // An alias that is left behind needs to see the new target.
    for (old, new) in &work.labels {
        let alias = work
            .view
            .target(old)
            .filter(|it| it.is("alias") && items(it).any(|it| it.label.as_ref() == Some(new)));
        needed.extend(alias.map(|_| (new.clone(), old.package.clone())));
    }
    for (label, viewer) in needed {
        if !is_hidden(work, &label, &viewer) {
            continue;
        }
        match work.view.referent(&label) {
            Referent::Target(target) | Referent::Output(target) => work
                .edit_call(&target.label, |editor, call, target| {
                    grant(editor, call, target, &viewer)
                })?,
            Referent::Source(package) => export(work, &package, &label, &viewer)?,
            _ => continue,
        }
        if work.view.is_visible(&label, &viewer) == Answer::No {
            return Err(format!("{} cannot be made visible to {viewer}", label.short()));
        }
        work.note("made", "make", &format!("{} visible to {viewer}", label.short()));
    }
    Ok(())
}

/// Whether it is hidden, or may be while nothing shows that it is not.
fn is_hidden(work: &Move, label: &Label, viewer: &PackagePath) -> bool {
    match (work.view.is_visible(label, viewer), work.view.referent(label)) {
        (Answer::Yes, _) => false,
        (Answer::No, _) => true,
        (_, Referent::Source(package)) => !package.exports_file(&label.name),
        // A macro that cannot be read is taken to pass `visibility` on, as nearly all do.
        (_, Referent::Target(target)) => {
            let by_default =
                target.package.default("visibility").ok().flatten().map(|it| it.attribute);
            let written = target.attribute("visibility").or(by_default);
            written.is_none_or(|it| {
                it.is_complete
                    && it.labels().all(|label| {
                        crate::label::PackageSpec::of_visibility(label)
                            .is_some_and(|spec| !spec.covers(viewer))
                    })
            })
        }
        _ => false,
    }
}

fn entry_for(viewer: &PackagePath) -> Vec<u8> {
    Label::new(viewer, "__pkg__").to_string().into_bytes()
}

fn grant(editor: &mut Editor, call: Call, target: &TargetRef, viewer: &PackagePath) {
    let Some(written) = call.keyword("visibility") else {
        let by_default = target.package.default("visibility").ok().flatten().map(|it| it.attribute);
        let had =
            target.attribute("visibility").or(by_default).into_iter().flat_map(|it| &it.items);
        let texts =
            had.filter(|item| &*item.text != PRIVATE).map(|item| item.text.as_bytes().to_vec());
        return editor.insert_attribute(
            call,
            "visibility",
            &list_text(&Vec::from_iter(texts.chain([entry_for(viewer)]))),
        );
    };
    let private = written
        .value
        .subtree()
        .find(|node| node.string().is_some_and(|it| *it == *PRIVATE.as_bytes()));
    match private {
        Some(string) => editor.set_string(string, &entry_for(viewer)),
        None if target.items("visibility").iter().any(|item| &*item.text == PRIVATE) => {
            editor.replace(written.value.span(), list_text(&[entry_for(viewer)]))
        }
        None => editor.add_to_attribute(call, "visibility", &[entry_for(viewer)], &[]),
    }
}

/// Lets `viewer` see a file that stays behind.
fn export(
    work: &mut Move,
    package: &Package,
    file: &Label,
    viewer: &PackagePath,
) -> Result<(), Refusal> {
    let Some(source) = &package.file else { return Ok(()) };
    let exports = package.exports.iter();
    let own = exports
        .filter(|it| it.attribute("srcs").is_some_and(|it| it.labels().any(|it| it == file)))
        .find_map(|it| it.call.node().as_call());
    // Those who see it now, as a file that a rule names, go on seeing it.
    let by_default =
        package.default("visibility").ok().flatten().into_iter().flat_map(|it| &it.attribute.items);
    let had = by_default.filter(|it| &*it.text != PRIVATE && work.view.flags().exports_used_files);
    let viewers =
        Vec::from_iter(had.map(|it| it.text.as_bytes().to_vec()).chain([entry_for(viewer)]));
    let mut step = Outcome::default();
    step.record(edit_file(&work.view, source, &package.config.format, |editor| match own {
        Some(call) => editor.add_to_attribute(call, "visibility", &[entry_for(viewer)], &[]),
        None => {
            let has_name = |it: &crate::syntax::Node| {
                it.as_call().is_some_and(|call| call.keyword("name").is_some())
            };
            let last =
                source.tree.statements().rfind(has_name).or(source.tree.statements().next_back());
            let code = [
                b"exports_files(\n    [",
                &quote(file.name.as_bytes())[..],
                b"],\n    visibility = ",
                &list_text(&viewers),
                b",\n)\n",
            ]
            .concat();
            match last {
                Some(last) => editor.insert_statement_after(last, &code),
                None => editor.insert(source.tree.source().len() as u32, code),
            }
        }
    }));
    work.apply(step)
}
