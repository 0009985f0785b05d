//! Completes what is being typed: a name, a parameter, a member, a loaded symbol or a label.

use std::sync::Arc;

use lsp_types::{CompletionItem, CompletionItemKind, CompletionList, TextEdit};
use rustc_hash::FxHashSet;

use super::label_completion::labels;
use super::signature::documentation;
use crate::config::{Bazel, Kind};
use crate::format::{FileType, line_before};
use crate::lsp::code::callable::Callable;
use crate::lsp::code::names::{Lookup, exported, members, module};
use crate::lsp::code::surroundings::{Cursor, OpenCall, Surroundings};
use crate::lsp::file::File;
use crate::semantic::{Binding, BindingKind, Names};
use crate::syntax::{Node, Span};
use crate::text::decode;
use crate::workspace::{SourceFile, Workspace};

/// The list is marked as incomplete then, and the client asks again after the next key.
const MOST_ITEMS: usize = 2000;

/// The likelier come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Likely,
    Possible,
    Unlikely,
    /// It would be an error as things stand.
    Hidden,
}

pub struct Candidate {
    /// It takes the place of what has been typed.
    pub text: String,
    pub kind: CompletionItemKind,
    pub rank: Rank,
    pub detail: Option<String>,
    documentation: String,
}

impl Candidate {
    pub fn new(text: impl Into<String>, kind: CompletionItemKind, rank: Rank) -> Candidate {
        Candidate { text: text.into(), kind, rank, detail: None, documentation: String::new() }
    }

    pub fn with_detail(self, detail: impl Into<String>) -> Candidate {
        Candidate { detail: Some(detail.into()), ..self }
    }

    fn of_binding(binding: &Binding) -> Candidate {
        let kind = match binding.kind {
            BindingKind::Function => CompletionItemKind::FUNCTION,
            _ => CompletionItemKind::VARIABLE,
        };
        Candidate::new(decode(&binding.name), kind, Rank::Possible)
    }
}

/// `trigger` is the character that made the client ask, if no person did.
pub fn complete(file: &File, offset: u32, trigger: Option<&str>) -> Option<CompletionList> {
    let (code, workspace) = (file.code()?, file.workspace());
    let Surroundings { cursor, call, starts_argument } = Surroundings::of(&file.text.bytes, offset);
    let (typed, mut candidates) = match &cursor {
        Cursor::Comment => return None,
        &Cursor::String(typed) => match call.as_ref().filter(|call| call.is_load()) {
            _ if !file.snapshot.is_workspace() => return None,
            Some(load) if load.position > 0 => (typed, loadable_symbols(workspace, &code, load)?),
            _ => (typed, labels(file, &code, &decode(code.tree.text(typed)), call.as_ref())),
        },
        Cursor::Word { typed, object: Some(object) } => {
            (*typed, members_of(workspace, &code, object))
        }
        // A closing quote, or the colon of a dict.
        Cursor::Word { .. } if trigger.is_some() => return None,
        &Cursor::Word { typed, object: None } => {
            let mut candidates = names_in_scope(workspace, &code, typed);
            if let Some(call) = call.filter(|_| starts_argument) {
                candidates.extend(parameters(workspace, &code, &call));
            }
            (typed, candidates)
        }
    };
    let start = decode(code.tree.text(typed));
    candidates.sort_by_cached_key(|it| (it.rank, it.text.clone()));
    let mut seen = FxHashSet::default();
    candidates.retain(|candidate| seen.insert(candidate.text.clone()));
    let is_cut = candidates.len() > MOST_ITEMS;
    if is_cut {
        candidates.retain(|candidate| candidate.text.starts_with(&start));
        candidates.truncate(MOST_ITEMS);
    }
    let range = file.text.range(typed);
    let item = |(index, candidate): (usize, Candidate)| CompletionItem {
        label: candidate.text.trim_end_matches(" = ").to_owned(),
        kind: Some(candidate.kind),
        detail: candidate.detail,
        documentation: documentation(&candidate.documentation),
        sort_text: Some(format!("{index:04}")),
        text_edit: Some(TextEdit { range, new_text: candidate.text }.into()),
        ..CompletionItem::default()
    };
    Some(CompletionList {
        // What a label may go on with depends on all that is typed of it.
        is_incomplete: is_cut || matches!(cursor, Cursor::String(_)),
        items: candidates.into_iter().enumerate().map(item).collect(),
    })
}

fn loadable_symbols(
    workspace: &Workspace,
    code: &SourceFile,
    load: &OpenCall,
) -> Option<Vec<Candidate>> {
    let label = workspace.label(&decode(load.first_string?), &code.package).ok()?;
    let module = module(workspace, &label)?;
    Some(exported(&Names::of(module.tree.root())).map(Candidate::of_binding).collect())
}

fn members_of(workspace: &Workspace, code: &Arc<SourceFile>, object: &[&[u8]]) -> Vec<Candidate> {
    let field = |name: String| Candidate::new(name, CompletionItemKind::FIELD, Rank::Likely);
    match Lookup::new(workspace).dotted(code, object) {
        Some(object) => {
            members(&object).iter().map(|it| field(decode(it.name.node().text()))).collect()
        }
        None if object == [b"native"] => {
            let everywhere = FxHashSet::from_iter(Bazel::builtin().bzl_globals());
            let own = Bazel::builtin().build_globals().filter(|name| !everywhere.contains(name));
            own.map(|name| field(name.into())).collect()
        }
        None => Vec::new(),
    }
}

fn names_in_scope(workspace: &Workspace, code: &SourceFile, typed: Span) -> Vec<Candidate> {
    let names = Names::of(code.tree.root());
    // A line that is only indented so far belongs to the function above it.
    let is_indented = line_before(code.tree.source(), typed.start).starts_with(b" ");
    let above = code.tree.statements().rfind(|statement| statement.span().start < typed.start);
    let around = above.filter(|statement| is_indented || statement.span().touches(typed));
    let locals = around.map_or(&[][..], |statement| names.bindings_in(statement));
    let bound = names.globals().chain(locals).filter(|it| it.node.span().start != typed.start);
    let built_in = match FileType::of(&code.path) {
        FileType::Build => Vec::from_iter(workspace.build_globals()),
        FileType::Bzl => Vec::from_iter(Bazel::builtin().bzl_globals()),
        _ => Vec::new(),
    };
    let built_in = built_in.into_iter();
    let built_in =
        built_in.map(|it| Candidate::new(it, CompletionItemKind::FUNCTION, Rank::Unlikely));
    bound.map(Candidate::of_binding).chain(built_in).collect()
}

fn parameters(workspace: &Workspace, code: &Arc<SourceFile>, call: &OpenCall) -> Vec<Candidate> {
    let keyword =
        |name: &str, rank| Candidate::new(format!("{name} = "), CompletionItemKind::PROPERTY, rank);
    let definition = Lookup::new(workspace).dotted(code, &call.callee);
    let callable = definition.as_ref().and_then(|it| Callable::of(workspace, it));
    let mut candidates = Vec::new();
    for parameter in callable.iter().flat_map(|callable| &callable.parameters) {
        let Some(name) = &parameter.name else { continue };
        let documentation = parameter.documentation.clone();
        let candidate = Candidate { documentation, ..keyword(name, Rank::Likely) };
        candidates.push(candidate.with_detail(&parameter.shown));
    }
    let name = definition.and_then(|it| it.original_name());
    let name = name.unwrap_or_else(|| decode(call.callee.last().unwrap_or(&&[][..])));
    let kind = Kind::named(&name).filter(|_| callable.is_none());
    if let Some(kind) = kind {
        candidates.extend(kind.attributes().map(|it| keyword(it, Rank::Likely)));
        candidates.extend(Kind::common_attributes().map(|it| keyword(it, Rank::Possible)));
    }
    if kind.is_some() || callable.as_ref().is_some_and(|it| it.takes_rule_attributes) {
        let common = Bazel::builtin().rule_attributes.iter();
        candidates.extend(common.map(|name| keyword(name, Rank::Unlikely)));
        candidates.push(keyword("name", Rank::Likely));
    }
    // What cannot be read takes at least what the file gives it elsewhere.
    if callable.is_none_or(|callable| callable.takes_rule_attributes) {
        let callee = call.callee.join(&b'.');
        let calls = code.tree.nodes().filter_map(Node::as_call);
        let arguments = calls.filter(|it| it.callee.text() == callee).flat_map(|it| it.arguments());
        let used = arguments.filter_map(|argument| argument.name);
        candidates.extend(used.map(|name| keyword(&decode(name), Rank::Likely)));
    }
    let given = Vec::from_iter(call.other_keywords.iter().map(|it| format!("{} = ", decode(it))));
    candidates.retain(|candidate| !given.contains(&candidate.text));
    candidates
}
