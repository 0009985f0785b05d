//! Gives a test or a program the files that it names by their whole path.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::draft::{Draft, Entries, Reason, Verb};
use crate::deps::Product;
use crate::deps::facts::{Graph, Rule, Source};
use crate::deps::layout::Literal;
use crate::deps::paths::join;
use crate::diagnostic::{Code, Finding, Severity};
use crate::files::BUILD_FILES;
use crate::label::{Label, Repository};
use crate::syntax::{LineIndex, Span};
use crate::text::ascii_compatible;
use crate::workspace::{Answer, EntryKind, Referent, Workspace};

pub fn declare(draft: &mut Draft) {
    if !draft.may_affect(|rule| rule.product == Product::Program) {
        return;
    }
    draft.with_graph(|draft, graph| {
        let programs =
            graph.rules().map(|(_, rule)| rule).filter(|it| it.product == Product::Program);
        for rule in programs.filter(|rule| draft.is_affected(rule)).collect::<Vec<_>>() {
            let reached = std::cell::LazyCell::new(|| reached_files(graph, rule));
            let mut done = FxHashSet::default();
            for source in rule.sources.iter().filter(|source| !source.is_generated) {
                for mention in new_mentions(draft, graph, source) {
                    let Some(reached) = &*reached else { break };
                    let is_within = |label: &Label| {
                        crate::deps::paths::below(&mention.file.path(), &label.path()).is_some()
                    };
                    if !reached.contains(&mention.file)
                        && !reached.iter().any(|it| graph.id(it).is_none() && is_within(it))
                        && done.insert(mention.file.clone())
                    {
                        add(draft, graph, rule, source, &mention);
                    }
                }
            }
        }
    });
}

struct Mention {
    file: Label,
    offset: usize,
    line: u32,
}

/// The files that a source names, and did not name before the change or that were not there.
fn new_mentions(draft: &Draft, graph: &Graph, source: &Source) -> Vec<Mention> {
    let Some(layout) = source.language.layout() else { return Vec::new() };
    if draft.history.is_some_and(|history| !history.has(&source.path)) {
        return Vec::new();
    }
    let text_in = |workspace: &Workspace| {
        ascii_compatible(&workspace.read(&source.path).unwrap_or_default()).into_owned()
    };
    let text = text_in(graph.workspace);
    let lines = LineIndex::new(&text);
    let old =
        draft.history.map(|history| layout.strings(&text_in(&history.then))).unwrap_or_default();
    let mention = |Literal { offset, text }: Literal| {
        let path = workspace_path(graph.workspace, &text)?;
        let is_old = old.iter().any(|it| it.text == text)
            && draft.history.is_some_and(|it| !it.is_new(&path));
        // Code is imported, or named in a message. It is seldom read.
        let is_code = graph.languages.built_in().any(|it| it.claims(&path))
            && (graph.is_compiled(&path)
                || graph.scan(source).is_ok_and(|it| it.imports.iter().any(|it| it.name == text)))
            || path.ends_with(".bzl")
            || BUILD_FILES.contains(&crate::deps::paths::file_name(&path));
        let file = graph.workspace.file_label(path.as_ref()).filter(|_| !is_old && !is_code)?;
        Some(Mention { file, offset, line: lines.line(offset as u32) })
    };
    layout.strings(&text).into_iter().filter_map(mention).collect()
}

/// The file that a string names from the root, or from the folder of runfiles above that. A bare
/// name such as `LICENSE` is too often something else.
fn workspace_path(workspace: &Workspace, text: &str) -> Option<String> {
    let (first, rest) = text.split_once('/')?;
    let is_own_name = || {
        let named = workspace.label(&format!("@{first}//:a"), &Default::default());
        ["_main", "__main__"].contains(&first)
            || named.is_ok_and(|it| it.repository == Repository::Main)
    };
    let is_file = |path: &&str| {
        join("", path).as_deref() == Some(path) && workspace.kind_of(path) == Some(EntryKind::File)
    };
    Some(text)
        .filter(is_file)
        .or(Some(rest).filter(|_| !first.is_empty() && is_own_name()).filter(is_file))
        .map(String::from)
}

/// All the labels below the rule. `None` if what it has for data is not all known.
fn reached_files(graph: &Graph, rule: &Rule) -> Option<FxHashSet<Label>> {
    if !rule.target.knows("data") {
        return None;
    }
    let (mut reached, mut pending) = (FxHashSet::default(), VecDeque::from([rule.reference()]));
    while let Some(target) = pending.pop_front() {
        for label in
            target.dependencies().filter(|it| it.is_local() && reached.insert((*it).clone()))
        {
            if let Referent::Target(next) | Referent::Output(next) = graph.workspace.referent(label)
            {
                pending.push_back(next);
            }
        }
    }
    Some(reached)
}

/// The file itself, or else the smallest filegroup with it that the rule can see.
fn carrier(graph: &Graph, rule: &Rule, file: &Label) -> Option<Label> {
    let (workspace, from) = (graph.workspace, &rule.package.path);
    let package = workspace.package(&file.package)?;
    if file.is_in(from)
        || package.exports_file(&file.name) && workspace.is_visible(file, from) == Answer::Yes
    {
        return Some(file.clone());
    }
    let groups = package
        .target_refs()
        .filter(|it| it.is("filegroup") && it.labels("srcs").any(|it| it == file));
    let usable = groups.filter(|it| {
        workspace.is_visible(&it.label, from) == Answer::Yes
            && (rule.is_for_tests() || it.is_testonly() == Some(false))
    });
    usable.min_by_key(|group| group.items("srcs").len()).map(|group| group.label.clone())
}

fn add(draft: &mut Draft, graph: &Graph, rule: &Rule, source: &Source, mention: &Mention) {
    if draft.is_disabled(Code::UndeclaredData, &rule.target.call) {
        return;
    }
    let (path, name) = (mention.file.path(), rule.label().short());
    let label = carrier(graph, rule, &mention.file);
    if let Some(label) = &label {
        if draft.view.target(rule.label()).is_some_and(|it| it.labels("data").any(|it| it == label))
        {
            return;
        }
        let text = match *label == mention.file && label.is_in(&rule.package.path) {
            true => label.name.to_string(),
            false => label.short_in(&rule.package.path),
        };
        let (cause, object) = (
            format!("{}:{} names {path}", source.path, mention.line),
            format!("{text} to the data of {name}"),
        );
        let entries = Entries {
            target: rule.label(),
            attribute: "data",
            labels: std::slice::from_ref(label),
            texts: &[text],
            beside: None,
        };
        if draft.add_entries(&entries, Reason { cause: &cause, verb: Verb::Add, object: &object }) {
            return;
        }
    }
    let (problem, help) = match label {
        Some(_) => ("its `data` cannot be edited", "add the file by hand"),
        None => (
            "no label that it can see has the file",
            "name the file in an exports_files() or a filegroup of its package",
        ),
    };
    let text =
        ascii_compatible(&graph.workspace.read(&source.path).unwrap_or_default()).into_owned();
    let message = format!("{name} names {}, but {problem}", path.escape_debug());
    let finding = Finding::new(&source.path, Severity::Warning, Code::UndeclaredData, message)
        .with_help(help);
    draft.report(finding.at(
        &text,
        &LineIndex::new(&text),
        Span::new(mention.offset, mention.offset + 1),
    ));
}
