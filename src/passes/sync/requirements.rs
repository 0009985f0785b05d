//! What a source asks of its rule besides dependencies: a switch, or files to embed.

use super::blueprint::code_of_value;
use super::draft::{Draft, Entries, Reason, Verb};
use super::neighbours::Neighbours;
use crate::deps::facts::{Rule, Source};
use crate::deps::layout::{Dictated, NewFile, Unit, Value};
use crate::label::Label;
use crate::passes::deps::remove_entries;
use crate::text::ascii_compatible;

/// Gives a rule the attributes that a file which has joined it needs.
pub fn meet_for_file(draft: &mut Draft, neighbours: &Neighbours, rule: &Rule, file: &NewFile) {
    let unit = Unit { package: &rule.package.path, role: file.role, files: &[file] };
    for Dictated { attribute, value, is_for_files } in
        neighbours.layout.attributes(neighbours.graph, &unit)
    {
        let (Some(value), Some(target)) = (value, draft.view.target(rule.label())) else {
            continue;
        };
        let Some(call) = target.call.node().as_call() else { continue };
        if !is_for_files
            || target.attribute(attribute).is_some()
            || call.keyword(attribute).is_some()
        {
            continue;
        }
        // What a rule embeds is no longer its dependency.
        let is_absorbed =
            |text: &str| matches!(&value, Value::List(all) if all.iter().any(|it| it == text));
        let absorbed = target
            .items("deps")
            .iter()
            .filter(|it| is_absorbed(&it.text) && it.site.is_in(&target.call.file));
        let absorbed: Vec<_> = absorbed.map(|item| item.site.id).collect();
        let change = draft.change_of(&target.package, &target.call.file, |editor| {
            editor.insert_attribute(call, attribute, code_of_value(&value).as_bytes());
            remove_entries(editor, &absorbed, |_, _| !target.from_macro);
        });
        if let Some(change) = change.filter(|it| draft.try_out(it, &target.package.path).is_some())
        {
            let (cause, object) = (
                format!("{} needs it", file.path),
                format!("`{attribute}` to {}", target.label.short()),
            );
            let note =
                Reason { cause: &cause, verb: Verb::Add, object: &object }.note(change.path());
            draft.commit(change, vec![note]);
        }
    }
}

/// Lists the files that sources have begun to embed.
pub fn list_resources(draft: &mut Draft) {
    if !draft.may_affect(|rule| rule.spec().is_some_and(|it| it.resource_attribute.is_some())) {
        return;
    }
    draft.with_graph(|draft, graph| {
        for (_, rule) in graph.rules().filter(|(_, rule)| rule.language.is_some()) {
            let is_near = |path: &str| rule.package.path.relative(path).is_some();
            // A new file may match the pattern of an old source.
            let has_new_file = || {
                let has_attribute = |it: &String| rule.target.attribute(it).is_some();
                rule.spec()
                    .is_some_and(|spec| spec.resource_attribute.as_ref().is_some_and(has_attribute))
                    && draft.history.is_some_and(|it| {
                        it.files.keys().any(|path| is_near(path) && it.is_new(path))
                    })
                    && draft.may_edit(rule.package, rule.target)
            };
            if rule.spec().is_some_and(|it| it.resource_attribute.is_some())
                && (draft.is_affected(rule) || has_new_file())
            {
                rule.sources.iter().for_each(|source| list_those_of(draft, rule, source));
            }
        }
    });
}

fn list_those_of(draft: &mut Draft, rule: &Rule, source: &Source) {
    let (Some(layout), Some(attribute)) =
        (source.language.layout(), &source.language.spec().resource_attribute)
    else {
        return;
    };
    let bytes = draft.view.read(&source.path).unwrap_or_default();
    let paths = layout.resources(&draft.view, &source.path, &ascii_compatible(&bytes));
    for path in paths {
        let Some(target) = draft.view.target(rule.label()) else { return };
        let Some(label) =
            draft.view.file_label(path.as_ref()).filter(|it| it.is_in(&rule.package.path))
        else {
            continue;
        };
        let is_due = draft.history.is_none_or(|it| it.is_new(&path) || it.has(&source.path));
        let is_plain = |other: &Label| other.is_local() && draft.view.target(other).is_none();
        // A rule among the entries may bring the file.
        if !is_due
            || !target.knows(attribute)
            || target.labels(attribute).any(|it| *it == label || !is_plain(it))
        {
            continue;
        }
        let (texts, labels) = ([label.name.to_string()], [label]);
        let entries = Entries {
            target: rule.label(),
            attribute,
            labels: &labels,
            texts: &texts,
            beside: None,
        };
        let (cause, object) = (
            format!("{} embeds {path}", source.path),
            format!("it to the {attribute} of {}", rule.label().short()),
        );
        draft.add_entries(&entries, Reason { cause: &cause, verb: Verb::Add, object: &object });
    }
}
