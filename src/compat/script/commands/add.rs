//! `add`: `deps = ["//a"]` becomes `deps = ["//a", "//b"]`.

use std::borrow::Cow;
use std::cmp::Ordering;

use bstr::BStr;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::comments::{own_line_comments, write_above};
use super::parts::{Computed, Holder, WrittenString, is_list, parts, written_strings};
use crate::compat::script::computed::{Presence, describe};
use crate::compat::script::file::{Done, Edit, File};
use crate::compat::script::values::{Identity, Value};
use crate::edit::document::{ChunkId, Key, RuleId};
use crate::edit::{
    Comments, Editor, NewItem, index_among_its_sort, is_list_directive, is_marked_unsorted,
    line_indent, select_entries, sum_terms,
};
use crate::format::compare_list_items;
use crate::syntax::{Node, NodeKind};

/// Where a new string goes in a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// Where the formatter would sort it to.
    Formatter,
    /// Before the first string that is greater, with `//` labels last. Lists that are not sorted
    /// get this.
    Alphabetical,
    End,
}

impl Order {
    pub fn of(file: &File, kind: &[u8], attribute: &str) -> Order {
        match attribute {
            "args" => Order::End,
            _ if file.config.is_sorted(kind, attribute.as_bytes()) => Order::Formatter,
            _ => Order::Alphabetical,
        }
    }

    /// Follows the comments in `list`. Code and comment lines divide it, and the formatter sorts
    /// only each piece.
    fn within(self, list: Node) -> Order {
        let has_heading = |item| {
            own_line_comments(item).iter().any(|&line| !is_list_directive(list.tree().text(line)))
        };
        match list.items().next() {
            Some(first) if is_marked_unsorted(first) => Order::End,
            _ if self == Order::Formatter
                && list
                    .children()
                    .any(|item| item.kind() != NodeKind::String || has_heading(item)) =>
            {
                Order::Alphabetical
            }
            _ => self,
        }
    }

    /// Code comes before strings.
    fn compare(self, a: Option<&[u8]>, b: Option<&[u8]>) -> Ordering {
        match (self, a, b) {
            (Order::End, ..) => Ordering::Equal,
            (Order::Formatter, Some(a), Some(b)) => compare_list_items(a, b),
            (Order::Alphabetical, Some(a), Some(b)) => {
                (a.starts_with(b"//"), a).cmp(&(b.starts_with(b"//"), b))
            }
            _ => a.is_some().cmp(&b.is_some()),
        }
    }

    /// `values` without repeats, in this order.
    pub fn arrange(self, file: &File, values: Vec<Value>) -> Vec<Value> {
        let mut distinct = IndexMap::new();
        for value in values {
            distinct.entry(identity(file, &value)).or_insert(value);
        }
        let mut values: Vec<_> = distinct.into_values().collect();
        values.sort_by(|a, b| self.compare(a.string.as_deref(), b.string.as_deref()));
        values
    }
}

fn identity(file: &File, value: &Value) -> Identity {
    value
        .string
        .as_ref()
        .map_or_else(|| Identity::Text(value.item.code.clone()), |string| file.identity(string))
}

/// A list of `values`, to stand in the line that holds `near`.
pub fn list_code(editor: &Editor, near: Node, values: &[Value]) -> Vec<u8> {
    let items = values.iter().map(|value| &value.item);
    if !items.clone().any(NewItem::has_comments) {
        return [
            b"[",
            &items.map(|item| &item.code[..]).collect::<Vec<_>>().join(&b", "[..])[..],
            b"]",
        ]
        .concat();
    }
    let (indent, newline) =
        (line_indent(near.tree().source(), near.span().start), editor.newline());
    let lines: Vec<u8> =
        items.flat_map(|item| item.lines(&[indent, b"    "].concat(), newline)).collect();
    [b"[", newline, &lines, indent, b"]"].concat()
}

/// Says whether all the values are in the attribute now.
pub fn add(file: &mut File, rule: RuleId, attribute: &str, values: Vec<Value>) -> Done<bool> {
    let call = file.call(rule)?;
    let order = match call.keyword(attribute) {
        Some(argument) if is_marked_unsorted(argument.node) => Order::End,
        _ => Order::of(file, call.callee.text(), attribute),
    };
    let variable = call.keyword(attribute).and_then(|argument| argument.value.ident());
    if let Some(chunk) = variable
        .filter(|_| file.options.edit_variables)
        .and_then(|name| assignment(file, rule, name))
    {
        return file.edit_chunk(chunk, |edit, assignment| {
            let order = if is_marked_unsorted(assignment) { Order::End } else { order };
            Ok(assignment
                .as_assign()
                .is_some_and(|assign| add_to_value(edit, assign.value, attribute, order, values)))
        });
    }
    file.edit_rule(rule, |edit, call| {
        let Some(argument) = call.keyword(attribute) else {
            let near = call.arguments().next_back().map_or(call.node, |last| last.node);
            let list = list_code(&edit.editor, near, &order.arrange(edit.file, values));
            edit.editor.insert_attribute(call, attribute, &list);
            return Ok(true);
        };
        Ok(add_to_value(edit, argument.value, attribute, order, values))
    })
}

/// The last assignment to a variable above the rule.
fn assignment(file: &File, rule: RuleId, name: &[u8]) -> Option<ChunkId> {
    let mut chunks = file.document.find(&Key::Variable(name.to_vec()));
    chunks.rfind(|&chunk| chunk < rule.chunk && file.document.chunk(chunk).is_a(NodeKind::Assign))
}

/// Says whether all the values are in `value` now.
pub fn add_to_value(
    edit: &mut Edit,
    value: Node,
    attribute: &str,
    order: Order,
    values: Vec<Value>,
) -> bool {
    let is_single = |node: Node| {
        matches!(node.kind(), NodeKind::String | NodeKind::Int | NodeKind::Dict)
            || matches!(node.ident(), Some(b"True" | b"False"))
    };
    if parts(value).iter().any(|part| is_single(part.node)) {
        edit.warnings.push(format!("cannot add to `{attribute}`: it is not a list"));
        return false;
    }
    let list = sum_terms(value).into_iter().find(|&term| is_list(term));
    let order = list.map_or(order, |list| order.within(list));
    let earlier_warnings = edit.warnings.len();
    let missing = take_missing(edit, value, attribute, order.arrange(edit.file, values));
    match list {
        _ if missing.is_empty() => {}
        Some(list) => insert(&mut edit.editor, list, order, missing),
        None if value.ident() == Some(b"None") => {
            edit.editor.replace(value.span(), list_code(&edit.editor, value, &missing))
        }
        None => edit.editor.add_term(value, &list_code(&edit.editor, value, &missing)),
    }
    edit.warnings.len() == earlier_warnings
}

/// The values that `value` does not always hold. Bazel rejects a label that is there twice, so each
/// is taken out of any branches that have it.
fn take_missing(edit: &mut Edit, value: Node, attribute: &str, values: Vec<Value>) -> Vec<Value> {
    let computed = Computed::of(edit, value);
    let mut written: FxHashMap<Identity, Vec<WrittenString>> = FxHashMap::default();
    written_strings(value).for_each(|string| {
        written.entry(edit.file.identity(&string.value)).or_default().push(string)
    });
    let lists = sum_terms(value).into_iter().filter(|&term| is_list(term));
    let codes: FxHashSet<_> = lists.flat_map(Node::children).map(Node::text).collect();
    let mut missing = Vec::new();
    for mut new in values {
        if new.string.is_none() && !new.item.has_comments() && codes.contains(&new.item.code[..]) {
            continue;
        }
        let identity = identity(edit.file, &new);
        let twins = written.get(&identity).map_or(&[][..], Vec::as_slice);
        let constant_twin =
            twins.first().filter(|first| first.list.select.is_none() || is_in_every_branch(twins));
        match (constant_twin, computed.holder(&identity)) {
            (Some(&WrittenString { node, .. }), _)
            | (None, Some(Holder { part: node, presence: Presence::Always })) => {
                write_above(
                    &mut edit.editor,
                    node,
                    &[new.item.above, Vec::from_iter(new.item.beside)].concat(),
                );
            }
            (None, Some(Holder { part, presence: Presence::Sometimes })) => {
                edit.warnings.push(format!(
                    "cannot add {} to `{attribute}`: {} has it in some configurations, \
                 which would get it twice",
                    BStr::new(&new.item.code),
                    describe(part),
                ))
            }
            (None, None) => {
                for twin in twins {
                    new.item.inherit_comments(twin.node);
                    edit.editor.remove_item(twin.list.node, twin.index, Comments::Drop);
                }
                missing.push(new);
            }
        }
    }
    missing
}

fn is_in_every_branch(twins: &[WrittenString]) -> bool {
    twins.chunk_by(|a, b| a.list.select == b.list.select).any(|twins| {
        let has_twin =
            |entry: Node| twins.iter().any(|twin| entry.span().contains(twin.node.span()));
        twins[0]
            .list
            .select
            .and_then(select_entries)
            .is_some_and(|dict| dict.children().all(has_twin))
    })
}

/// `values` are in `order` already.
fn insert(editor: &mut Editor, list: Node, order: Order, values: Vec<Value>) {
    let strings: Vec<_> = list.children().map(Node::string).collect();
    let mut next = 0;
    let is_greater = |value: &Value, item: &Option<Cow<[u8]>>| {
        order.compare(value.string.as_deref(), item.as_deref()).is_lt()
    };
    let is_mixed_up = order == Order::Formatter
        && !strings.is_sorted_by(|a, b| order.compare(a.as_deref(), b.as_deref()).is_le());
    for value in values {
        next += strings[next..].iter().take_while(|item| !is_greater(&value, item)).count();
        let string = value.string.as_deref().filter(|_| is_mixed_up);
        let index = string.and_then(|string| index_among_its_sort(&strings, string));
        editor.insert_item(list, index.unwrap_or(next), value.item);
    }
}
