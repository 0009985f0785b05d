//! Sets the attributes of a call, and adds strings to their lists.

use std::borrow::Cow;

use super::Editor;
use super::lines::is_marked_unsorted;
use crate::format::{compare_list_items, list_group};
use crate::syntax::string::quote;
use crate::syntax::{Argument, BinaryOp, Call, Node, NodeKind, Span};

/// Where `value` goes in a list that is not sorted: among the files if it is one, among the
/// `@external` labels if it is one, and so on. `None` if the list has none of its sort.
pub fn index_among_its_sort(strings: &[Option<Cow<[u8]>>], value: &[u8]) -> Option<usize> {
    let strings = strings.iter().enumerate().filter_map(|(at, it)| Some((at, it.as_deref()?)));
    let mut kin = strings.filter(|(_, string)| list_group(string) == list_group(value));
    let greater = kin.clone().find(|(_, string)| compare_list_items(string, value).is_gt());
    greater.map(|(at, _)| at).or_else(|| kin.next_back().map(|(at, _)| at + 1))
}

/// Strings to add under one key of a `select()`.
pub struct Branch {
    pub key: Vec<u8>,
    pub values: Vec<Vec<u8>>,
}

/// The operands of a sum, or else the expression itself.
pub fn sum_terms(value: Node<'_>) -> Vec<Node<'_>> {
    let value = value.without_parens();
    if value.is_sum() { value.children().flat_map(sum_terms).collect() } else { vec![value] }
}

/// The dict of a `select({...})`.
pub fn select_entries(node: Node<'_>) -> Option<Node<'_>> {
    let call = node.as_call().filter(|call| call.callee.ident() == Some(b"select"))?;
    Some(call.arguments().next()?.value).filter(|dict| dict.kind() == NodeKind::Dict)
}

/// A list of strings on one line, in sorted order.
pub fn list_text(values: &[Vec<u8>]) -> Vec<u8> {
    let items: Vec<_> = sorted(values).into_iter().map(quote).collect();
    [&b"["[..], &items.join(&b", "[..]), b"]"].concat()
}

fn sorted(values: &[Vec<u8>]) -> Vec<&[u8]> {
    let mut sorted: Vec<_> = values.iter().map(Vec::as_slice).collect();
    sorted.sort_by(|a, b| compare_list_items(a, b));
    sorted
}

fn select_text(branches: &[Branch]) -> Vec<u8> {
    let entry =
        |branch: &Branch| [&quote(&branch.key), &b": "[..], &list_text(&branch.values)].concat();
    [&b"select({"[..], &branches.iter().map(entry).collect::<Vec<_>>().join(&b", "[..]), b"})"]
        .concat()
}

impl Editor<'_> {
    /// Adds `name = value` where the formatter would put it.
    pub fn insert_attribute(&mut self, call: Call, name: &str, value: &[u8]) {
        let key = self.config.argument_key(call.callee.text(), name.as_bytes());
        let comes_before = |argument: Argument| match argument.name {
            Some(other) => self.config.argument_key(call.callee.text(), other) < key,
            None => !matches!(argument.node.kind(), NodeKind::Star | NodeKind::StarStar),
        };
        let index = call.arguments().rposition(comes_before).map_or(0, |index| index + 1);
        self.insert_item(call.node, index, [name.as_bytes(), b" = ", value].concat());
    }

    /// Adds `always` to the attribute's list, and each of `selects` under its conditions. Nothing
    /// outside the call changes: a variable gets a list added to it.
    pub fn add_to_attribute(
        &mut self,
        call: Call,
        name: &str,
        always: &[Vec<u8>],
        selects: &[Vec<Branch>],
    ) {
        let argument = call.keyword(name);
        let value =
            argument.map(|argument| argument.value).filter(|value| value.ident() != Some(b"None"));
        let terms = value.map(sum_terms).unwrap_or_default();
        let keeps_order = !self.config.is_sorted(call.callee.text(), name.as_bytes())
            || argument.is_some_and(|argument| is_marked_unsorted(argument.node));
        let mut new_terms = Vec::new();
        match (
            terms.iter().find(|term| matches!(term.kind(), NodeKind::List | NodeKind::Tuple)),
            &terms[..],
        ) {
            _ if always.is_empty() => {}
            (Some(&list), _) => self.add_to_list(list, always, keeps_order),
            (None, [only]) if only.kind() == NodeKind::String => {
                let first = only.string().unwrap_or_default().into_owned();
                self.replace(only.span(), list_text(&[&[first], always].concat()));
            }
            (None, _) => new_terms.push(list_text(always)),
        }
        for branches in selects {
            if !terms.iter().any(|&term| self.add_to_select(term, branches, keeps_order)) {
                new_terms.push(select_text(branches));
            }
        }
        let text = new_terms.join(&b" + "[..]);
        match (argument, value) {
            _ if text.is_empty() => {}
            (_, Some(value)) => self.add_term(value, &text),
            (Some(none), None) => self.replace(none.value.span(), text),
            (None, None) => self.insert_attribute(call, name, &text),
        }
    }

    /// Turns `value` into `value + term`.
    pub fn add_term(&mut self, value: Node, term: &[u8]) {
        let binds_loosely = match value.as_binary() {
            Some(binary) => binary.precedence() < BinaryOp::Add.precedence(),
            None => matches!(
                value.kind(),
                NodeKind::Conditional | NodeKind::Lambda | NodeKind::Unary | NodeKind::BareTuple
            ),
        };
        if binds_loosely {
            self.insert(value.span().start, "(");
            self.insert(value.span().end, ")");
        }
        self.insert(value.span().end, [b" + ", term].concat());
    }

    /// Removes the operands of `sum` that `is_removed` picks, with their comments. One must be
    /// left.
    pub fn remove_terms(&mut self, sum: Node, is_removed: impl Fn(Node) -> bool) {
        let (mut previous_end, mut is_leading) = (sum.span().start, true);
        for term in sum.children() {
            let span = term.span();
            match (is_leading, is_removed(term)) {
                (true, false) => {
                    self.overwrite(Span { start: sum.span().start, end: span.start }, "")
                }
                (false, true) => self.overwrite(Span { start: previous_end, end: span.end }, ""),
                _ => {}
            }
            is_leading &= is_removed(term);
            previous_end = span.end;
        }
    }

    /// Puts each string in its sorted place, or at the end of a list whose order matters.
    pub fn add_to_list(&mut self, list: Node, values: &[Vec<u8>], keeps_order: bool) {
        let items: Vec<_> = list.items().collect();
        if keeps_order || items.first().is_some_and(|&first| is_marked_unsorted(first)) {
            return values
                .iter()
                .for_each(|value| self.insert_item(list, items.len(), quote(value)));
        }
        let strings: Vec<_> = items.iter().map(|item| item.string()).collect();
        let is_sorted =
            strings.iter().flatten().is_sorted_by(|a, b| compare_list_items(a, b).is_le());
        let mut index = 0;
        for value in sorted(values) {
            let comes_after = |item: &Node| {
                item.string().is_some_and(|item| compare_list_items(&item, value).is_gt())
            };
            index += items[index..].iter().position(comes_after).unwrap_or(items.len() - index);
            let beside_its_sort =
                if is_sorted { None } else { index_among_its_sort(&strings, value) };
            self.insert_item(list, beside_its_sort.unwrap_or(index), quote(value));
        }
    }

    /// Uses `term` if it is a select with the same keys, and a list under each that gets something.
    fn add_to_select(&mut self, term: Node, branches: &[Branch], keeps_order: bool) -> bool {
        let Some(dict) = select_entries(term) else { return false };
        let list_for = |branch: &Branch| {
            let entry =
                dict.entries().find(|entry| entry.key.string().as_deref() == Some(&branch.key))?;
            sum_terms(entry.value).into_iter().find(|term| term.kind() == NodeKind::List)
        };
        let filled = branches.iter().filter(|branch| !branch.values.is_empty());
        // The default branch means "none of the others", so it is the same only beside the same
        // others.
        let needs_same_keys = filled.clone().any(|branch| branch.key == b"//conditions:default");
        let has_same_keys = || {
            dict.children().len() == branches.len()
                && branches.iter().all(|branch| list_for(branch).is_some())
        };
        let Some(lists) = filled.clone().map(list_for).collect::<Option<Vec<_>>>() else {
            return false;
        };
        if needs_same_keys && !has_same_keys() {
            return false;
        }
        filled
            .zip(lists)
            .for_each(|(branch, list)| self.add_to_list(list, &branch.values, keeps_order));
        true
    }
}
