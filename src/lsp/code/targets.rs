//! The label that a string stands for, and where its target is made.

use std::path::PathBuf;

use super::names::label_in;
use super::parent;
use crate::format::FileType;
use crate::label::Label;
use crate::lsp::file::Place;
use crate::passes::graph::expansions;
use crate::syntax::string::Literal;
use crate::syntax::{NodeKind, Span};
use crate::text::decode;
use crate::workspace::{EntryKind, Referent, Site, TargetRef, Workspace};

pub struct WrittenLabel {
    pub label: Label,
    /// Without the quotes.
    pub span: Span,
    /// It is the `name` of a call.
    pub is_declaration: bool,
}

/// The argument `name` of a call, or else what it calls.
pub fn name_of_call(call: &Site) -> Site {
    let name = call.node().as_call().and_then(|call| call.keyword("name"));
    name.map_or_else(|| call.callee(), |name| Site::new(&call.file, name.value))
}

/// What stands between the quotes of a string.
pub fn inside_quotes(string: &Site) -> Span {
    let (span, literal) = (string.node().span(), Literal::new(string.node().text()));
    let start = span.start as usize + literal.prefix.len() + if literal.triple { 3 } else { 1 };
    Span::new(start, start + literal.body.len())
}

/// The labels of `$(location ...)` and its relatives in a string.
pub fn expanded_labels(workspace: &Workspace, string: &Site) -> Vec<WrittenLabel> {
    let inside = inside_quotes(string);
    let (text, start) = (string.file.tree.text(inside), inside.start as usize);
    let written = |range: std::ops::Range<usize>| {
        let span = Span::new(start + range.start, start + range.end);
        let label = workspace.label(&decode(&text[range]), &string.file.package).ok()?;
        Some(WrittenLabel { label, span, is_declaration: false })
    };
    expansions(text).filter_map(written).collect()
}

/// Whether a string starts as only a label does.
pub fn looks_like_label(text: &[u8]) -> bool {
    text.starts_with(b"//") || text.starts_with(b":") || text.starts_with(b"@")
}

/// The label under the cursor, which is in `string`.
pub fn label_at(workspace: &Workspace, string: &Site, offset: u32) -> Option<WrittenLabel> {
    let (file, value) = (&string.file, string.node().string()?);
    let cursor = Span { start: offset, end: offset };
    let mut expanded = expanded_labels(workspace, string).into_iter();
    if let Some(written) = expanded.find(|written| written.span.touches(cursor)) {
        return Some(written);
    }
    let above = parent(string)?;
    let is_build_file = FileType::of(&file.path) == FileType::Build;
    let is_declaration = above.as_keyword().is_some_and(|it| it.name.text() == b"name");
    let is_loaded = above.as_load().is_some_and(|load| load.module == string.node());
    let is_label = match above.kind() {
        NodeKind::Load => is_loaded,
        _ if looks_like_label(&value) => true,
        _ => is_build_file && (is_declaration || !is_only_text(workspace, string)),
    };
    let label = label_in(workspace, file, string.node()).filter(|_| is_label)?;
    Some(WrittenLabel { label, span: inside_quotes(string), is_declaration })
}

/// Whether evaluation saw the string only where no label stands, as in `tags`.
fn is_only_text(workspace: &Workspace, string: &Site) -> bool {
    let Some(package) = workspace.package_of_build_file(&string.file.path) else { return false };
    let items = package.all_attributes().flat_map(|attribute| &attribute.items);
    let mut own = items.filter(|item| item.site == *string).peekable();
    own.peek().is_some() && own.all(|item| item.label.is_none())
}

/// The targets that a label names. For the name of a macro call, they are all that it makes.
pub fn targets_of(workspace: &Workspace, written: &WrittenLabel) -> Vec<TargetRef> {
    if let Some(target) = workspace.target(&written.label) {
        return vec![target];
    }
    let package = workspace.package(&written.label.package).filter(|_| written.is_declaration);
    let targets = package.iter().flat_map(|package| package.target_refs());
    targets.filter(|target| target.call.node().span().contains(written.span)).collect()
}

/// Where a target is made, or the start of a file.
pub fn place_of(workspace: &Workspace, label: &Label) -> Option<Place> {
    let start_of = |path: PathBuf| Place { path, span: Span::default() };
    match workspace.referent(label) {
        Referent::Target(target) | Referent::Output(target) => {
            let place = Place::from(&target.call);
            Some(Place {
                span: Span { end: target.call.callee().node().span().end, ..place.span },
                ..place
            })
        }
        _ if !label.is_local() => None,
        _ if workspace.entry_kind(label) == Some(EntryKind::File) => {
            Some(start_of(label.path().into()))
        }
        // `//a:__pkg__`, or a target of a macro that cannot be read.
        Referent::Unknown => Some(start_of(workspace.package(&label.package)?.build_file.clone())),
        Referent::NoSuchTarget(package) if label.name.starts_with("__") => {
            Some(start_of(package.build_file.clone()))
        }
        _ => None,
    }
}
