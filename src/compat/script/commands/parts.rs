//! Takes a value apart: the lists that can be edited, in sums and selects, and the rest.

use std::borrow::Cow;

use bstr::BStr;

use crate::compat::script::computed::{KnownStrings, Presence, describe};
use crate::compat::script::file::Edit;
use crate::compat::script::values::Identity;
use crate::edit::{select_entries, sum_terms};
use crate::syntax::{Node, NodeKind};

/// A list that is written out, or another term of a sum.
#[derive(Clone, Copy)]
pub struct Part<'t> {
    pub node: Node<'t>,
    /// The `select()` of which it is a branch, or a term in a branch.
    pub select: Option<Node<'t>>,
}

pub fn is_list(node: Node) -> bool {
    matches!(node.kind(), NodeKind::List | NodeKind::Tuple)
}

/// The terms of `value`, and after them the terms in the branches of its selects.
pub fn parts(value: Node<'_>) -> Vec<Part<'_>> {
    let (mut plain, mut branches) = (Vec::new(), Vec::new());
    for term in sum_terms(value) {
        match select_entries(term) {
            Some(dict) => {
                let terms = dict.entries().map(|entry| entry.value).flat_map(sum_terms);
                branches.extend(terms.map(|node| Part { node, select: Some(term) }));
            }
            None => plain.push(Part { node: term, select: None }),
        }
    }
    [plain, branches].concat()
}

/// A string literal in a list that is written out.
pub struct WrittenString<'t> {
    pub list: Part<'t>,
    pub index: usize,
    pub node: Node<'t>,
    pub value: Cow<'t, [u8]>,
}

pub fn written_strings(value: Node<'_>) -> impl Iterator<Item = WrittenString<'_>> {
    parts(value).into_iter().filter(|part| is_list(part.node)).flat_map(|list| {
        let items = list.node.children().enumerate();
        items.filter_map(move |(index, node)| {
            Some(WrittenString { list, index, node, value: node.string()? })
        })
    })
}

/// What a value holds besides its written strings.
pub struct Computed<'t> {
    parts: Vec<(Part<'t>, KnownStrings)>,
}

/// A part that holds a string without having it written out.
#[derive(Clone, Copy)]
pub struct Holder<'t> {
    pub part: Node<'t>,
    pub presence: Presence,
}

impl<'t> Computed<'t> {
    pub fn of(edit: &Edit, value: Node<'t>) -> Computed<'t> {
        let is_computed =
            |node: &Node| !matches!(node.kind(), NodeKind::String | NodeKind::Int | NodeKind::Dict);
        let mut found = Vec::new();
        for part in parts(value) {
            if is_list(part.node) {
                let items = part.node.children().filter(is_computed);
                let strings = |node: Node| {
                    edit.file.known_strings(edit.chunk, node, &[b"[", node.text(), b"]"].concat())
                };
                found.extend(items.map(|node| (Part { node, ..part }, strings(node))));
            } else if is_computed(&part.node)
                && !matches!(part.node.ident(), Some(b"True" | b"False" | b"None"))
            {
                found
                    .push((part, edit.file.known_strings(edit.chunk, part.node, part.node.text())));
            }
        }
        Computed { parts: found }
    }

    /// The part that most surely holds a value.
    pub fn holder(&self, identity: &Identity) -> Option<Holder<'t>> {
        let holders = self.parts.iter().filter_map(|(part, strings)| {
            let presence = *strings.get(identity)?;
            let presence = if part.select.is_some() { Presence::Sometimes } else { presence };
            Some(Holder { part: part.node, presence })
        });
        holders.max_by_key(|holder| holder.presence)
    }

    /// Warns if a command that should `verb` the value `text` leaves it in `attribute`.
    pub fn report_leftover(&self, edit: &mut Edit, verb: &str, attribute: &str, text: &[u8]) {
        let identity = edit.file.identity(text);
        // A function that is not known, such as `if_cuda(["//a"])`, most likely passes its strings
        // on.
        let mentions = |part: &Node| {
            let is_it = |node: Node| {
                node.string().is_some_and(|string| edit.file.identity(&string) == identity)
            };
            let mut lists = part.subtree().filter(|&node| is_list(node));
            !is_glob(*part)
                && part.kind() != NodeKind::Comprehension
                && lists.any(|list| list.children().any(is_it))
        };
        let holder = self.holder(&identity).map(|holder| holder.part);
        if let Some(part) =
            holder.or_else(|| self.parts.iter().map(|(part, _)| part.node).find(mentions))
        {
            let (text, source) = (BStr::new(text), describe(part));
            edit.warnings
                .push(format!("cannot {verb} {text:?} in `{attribute}`: it comes from {source}"));
        }
    }
}

pub fn is_glob(node: Node) -> bool {
    node.as_call().is_some_and(|call| call.callee.text() == b"glob")
}
