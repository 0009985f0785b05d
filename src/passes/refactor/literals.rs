//! Finds the references in the strings of one Starlark file, and redirects them.

use std::cell::LazyCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::mentions::{Mentions, label_words};
use super::redirect::{Redirect, respelled};
use super::uses::Seen;
use crate::config::ATTRIBUTE_TYPES;
use crate::diagnostic::{Code, Finding};
use crate::edit::{Editor, Parents};
use crate::label::{Label, PackagePath, Spelling};
use crate::passes::graph::expansions;
use crate::passes::literals::{Respelling, respell};
use crate::syntax::string::Literal;
use crate::syntax::{BinaryOp, Node, NodeId, NodeKind, Span};
use crate::workspace::{SourceFile, Workspace};

/// What labels with no `@` mean in a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileRole {
    /// A BUILD file, or MODULE.bazel or its like. Relative labels are those of its package.
    Declarations,
    /// A `.bzl` file. Relative labels are those of whichever package calls it.
    Extension,
    /// The BUILD file of another repository, such as `zlib.BUILD`. Only labels with `@` can be
    /// ours.
    Foreign,
    /// A package of ours that is also the `build_file` of another repository. An absolute label
    /// without `@` may be either's.
    Lent,
}

pub struct FileRedirect<'a> {
    pub workspace: &'a Workspace,
    pub redirect: &'a Redirect,
    pub file: &'a SourceFile,
    pub role: FileRole,
    pub seen: Option<&'a FxHashMap<NodeId, Seen>>,
    pub is_short: bool,
}

/// What a string is, judged by what stands around it.
enum Reading {
    Label(Option<PackagePath>),
    PackageSpec,
    /// The start of a computed string.
    Prefix,
    Text,
}

impl<'a> FileRedirect<'a> {
    /// Edits the labels of loads, and says how many.
    pub fn loads(&self, editor: &mut Editor<'a>) -> usize {
        let modules =
            self.file.tree.root().children().filter_map(Node::as_load).map(|load| load.module);
        let edits = modules.filter_map(|module| {
            let text =
                self.label(str::from_utf8(&module.string()?).ok()?, Some(&self.file.package))?.1?;
            Some((module, text))
        });
        edits.map(|(module, text)| editor.set_string(module, text.as_bytes())).count()
    }

    /// Edits every other reference, and says how many.
    pub fn strings(&self, editor: &mut Editor<'a>) -> usize {
        let parents = Parents::new(&self.file.tree);
        let (mut labels, mut count) = (Vec::new(), 0);
        for string in self.file.tree.nodes() {
            let Some(value) = string.string() else { continue };
            let Ok(text) = str::from_utf8(&value) else { continue };
            let new_text = match self.reading(string, text, &parents) {
                Reading::Label(context) => {
                    labels.extend(
                        self.label(text, context.as_ref()).map(|(label, text)| Respelling {
                            string,
                            label,
                            text,
                        }),
                    );
                    None
                }
                Reading::PackageSpec => {
                    let (sign, spec) = text.split_at(usize::from(text.starts_with('-')));
                    self.workspace
                        .package_spec(spec)
                        .and_then(|spec| self.redirect.spec(&spec))
                        .map(|spec| format!("{sign}{spec}"))
                }
                Reading::Prefix => self.redirect.prefix(text),
                Reading::Text => None,
            };
            match new_text.filter(|_| self.has_our_labels()) {
                Some(text) => {
                    editor.set_string(string, text.as_bytes());
                    count += 1;
                }
                None => count += self.edit_expansions(editor, string),
            }
        }
        // Labels that stay are wanted only where one that changes could become their twin.
        let arrivals: FxHashSet<_> = labels
            .iter()
            .filter(|found| found.text.is_some())
            .map(|found| found.label.clone())
            .collect();
        labels.retain(|found| arrivals.contains(&found.label));
        spare_repeated_keys(&mut labels, &parents);
        count + respell(editor, &parents, &labels)
    }

    /// The old labels that its strings still hold, as a whole or among other text.
    pub fn left(&self, mentions: &Mentions) -> Vec<Finding> {
        let (parents, mut findings) = (LazyCell::new(|| Parents::new(&self.file.tree)), Vec::new());
        for string in self.file.tree.nodes().filter(|node| node.kind() == NodeKind::String) {
            for range in label_words(string.text()) {
                let Ok(word) = str::from_utf8(&string.text()[range.clone()]) else { continue };
                let Some(advice) = mentions.for_word(word) else { continue };
                if !self.may_refer(string, word, &parents) {
                    continue;
                }
                let start = string.span().start as usize;
                let span = Span::new(start + range.start, start + range.end);
                let message = format!("this text still holds {word}");
                let finding =
                    self.file.finding(span, advice.severity, Code::StaleReference, message);
                findings
                    .push(finding.with_help(format!("if it is a reference, {}", advice.help())));
            }
        }
        findings
    }

    /// Whether a `word` of `string` can stand for a target of this workspace.
    fn may_refer(&self, string: Node<'a>, word: &str, parents: &Parents<'a>) -> bool {
        let keyword = parents.above(string).find_map(Node::as_keyword).map(|it| it.name.text());
        let is_theirs = !self.has_our_labels() || keyword == Some(b"build_file_content");
        let is_docstring = parents.above(string).next().is_some_and(|parent| {
            parent.kind() == NodeKind::Block || parent == self.file.tree.root()
        });
        let mut calls = parents.above(string).filter_map(Node::as_call);
        let is_for_people = is_docstring
            || keyword.is_some_and(is_prose)
            || calls.any(|call| matches!(call.callee.text(), b"fail" | b"print"));
        let text = crate::text::decode(&string.string().unwrap_or_default());
        let is_label = match self.reading(string, &text, parents) {
            Reading::PackageSpec => false,
            Reading::Prefix => text != word,
            Reading::Label(_) | Reading::Text => {
                !matches!(self.seen(string), Some(Seen::Fixed | Seen::Prose))
            }
        };
        is_label && !is_for_people && (word.starts_with('@') || !is_theirs)
    }

    /// What `text` refers to after the change, and its new spelling if it needs one.
    fn label(&self, text: &str, context: Option<&PackagePath>) -> Option<(Label, Option<String>)> {
        let spelling = Spelling::parse(text)
            .ok()
            .filter(|it| self.has_our_labels() || it.is_relative() || !it.repository.is_empty())?;
        let context = context.filter(|_| self.role != FileRole::Foreign);
        let context = if spelling.is_relative() { context? } else { &self.file.package };
        let old = self.workspace.label(text, context).ok()?;
        // Relative labels move with their tree.
        Some(
            match self
                .redirect
                .label(&old)
                .filter(|_| !(spelling.is_relative() && self.redirect.is_tree()))
            {
                Some(new) => {
                    let text = respelled(spelling, old.is_local(), &new, context, self.is_short);
                    (new, Some(text))
                }
                None => (old, None),
            },
        )
    }

    fn own_package(&self) -> Option<PackagePath> {
        matches!(self.role, FileRole::Declarations | FileRole::Lent)
            .then(|| self.file.package.clone())
    }

    fn has_our_labels(&self) -> bool {
        !matches!(self.role, FileRole::Foreign | FileRole::Lent)
    }

    fn seen(&self, string: Node) -> Option<&Seen> {
        self.seen?.get(&string.id())
    }

    fn reading(&self, string: Node<'a>, text: &str, parents: &Parents<'a>) -> Reading {
        match self.seen(string) {
            Some(Seen::LabelIn(package)) => return Reading::Label(Some(package.clone())),
            Some(Seen::LabelInMany) => return Reading::Label(None),
            Some(Seen::PackageSpec) => return Reading::PackageSpec,
            Some(Seen::Text | Seen::Prose | Seen::Fixed) => return Reading::Text,
            None | Some(Seen::Untyped)
                if !text.starts_with(['/', '@', ':', '-'])
                    && !self.is_given_to(string, parents, b"Label") =>
            {
                return Reading::Text;
            }
            None | Some(Seen::Untyped) => {}
        }
        let is_wrapper =
            |node: &Node| matches!(node.kind(), NodeKind::List | NodeKind::Tuple | NodeKind::Paren);
        let holder = parents.above(string).find(|node| !is_wrapper(node)).unwrap_or(string);
        let is_direct =
            parents.above(string).find(|node| node.kind() != NodeKind::Paren) == Some(holder);
        let keyword = holder.as_keyword().map(|keyword| keyword.name.text());
        let callee = holder.as_call().map(|call| call.callee);
        let is_arithmetic = || {
            holder
                .as_binary()
                .is_some_and(|binary| binary.precedence() >= BinaryOp::Add.precedence())
        };
        match holder.kind() {
            NodeKind::Load | NodeKind::Block => Reading::Text,
            NodeKind::Dot | NodeKind::Binary
                if is_direct && (holder.kind() == NodeKind::Dot || is_arithmetic()) =>
            {
                if string.span().start == holder.span().start {
                    Reading::Prefix
                } else {
                    Reading::Text
                }
            }
            _ if keyword == Some(b"packages")
                || callee.is_some_and(|callee| callee.text() == b"visibility")
                || text.ends_with("/...") =>
            {
                Reading::PackageSpec
            }
            _ if keyword.is_some_and(is_prose) => Reading::Text,
            _ if callee
                .and_then(Node::as_dot)
                .is_some_and(|method| takes_part_of_a_label(method.name.text())) =>
            {
                Reading::Prefix
            }
            _ if keyword == Some(b"default") || self.is_given_to(string, parents, b"Label") => {
                Reading::Label(Some(self.file.package.clone()))
            }
            _ => Reading::Label(self.own_package()),
        }
    }

    fn is_given_to(&self, string: Node<'a>, parents: &Parents<'a>, function: &[u8]) -> bool {
        parents
            .above(string)
            .next()
            .and_then(Node::as_call)
            .is_some_and(|call| call.callee.text() == function)
    }

    /// Edits the labels of `$(location ...)` in place, so that the rest of a long command keeps its
    /// bytes.
    fn edit_expansions(&self, editor: &mut Editor, string: Node) -> usize {
        let (source, start) = (string.text(), string.span().start as usize);
        let is_raw = Literal::new(source).is_raw();
        let edits = expansions(source)
            .filter(|_| self.seen(string) != Some(&Seen::Fixed))
            .filter_map(|range| {
                let text = self
                    .label(
                        str::from_utf8(&source[range.clone()]).ok()?,
                        self.own_package().as_ref(),
                    )?
                    .1?;
                let escaped = text.replace('"', "\\\"").replace('\'', "\\'");
                (!is_raw || escaped == text)
                    .then(|| (Span::new(start + range.start, start + range.end), escaped))
            });
        edits.map(|(span, text)| editor.replace(span, text)).count()
    }
}

fn is_prose(keyword: &[u8]) -> bool {
    str::from_utf8(keyword).is_ok_and(|keyword| ATTRIBUTE_TYPES.prose.contains(keyword))
}

/// Leaves the key of a dict or a `select()` as it is, if it would become the same as another.
fn spare_repeated_keys<'t>(labels: &mut Vec<Respelling<'t>>, parents: &Parents<'t>) {
    let dict_of = |string: Node<'t>| {
        let entry = parents.above(string).find(|node| node.as_entry().is_some())?;
        let key = entry.as_entry()?.key;
        // It may be wrapped in `Label()`.
        let is_key = key.span().contains(string.span());
        Some(parents.above(entry).next().filter(|_| is_key)?.id())
    };
    let mut counts: FxHashMap<_, usize> = FxHashMap::default();
    for found in labels.iter() {
        let Some(dict) = dict_of(found.string) else { continue };
        *counts.entry((dict, found.label.clone())).or_default() += 1;
    }
    labels
        .retain(|it| dict_of(it.string).is_none_or(|dict| counts[&(dict, it.label.clone())] == 1));
}

/// The methods of strings whose argument is a piece of text.
fn takes_part_of_a_label(method: &[u8]) -> bool {
    matches!(
        method,
        b"startswith"
            | b"endswith"
            | b"removeprefix"
            | b"removesuffix"
            | b"replace"
            | b"split"
            | b"find"
            | b"partition"
    )
}
