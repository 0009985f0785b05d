//! The fixes that concern one rule.

use std::borrow::Cow;
use std::sync::LazyLock;

use bstr::ByteSlice;
use regex::bytes::{Captures, Regex};
use rustc_hash::FxHashSet;

use super::attributes::{chosen, remove_attribute};
use super::comments::own_line_comments;
use super::parts::{WrittenString, is_glob, written_strings};
use super::print::string_list;
use crate::compat::script::command::Attributes;
use crate::compat::script::file::Edit;
use crate::compat::script::values::Value;
use crate::config::{ATTRIBUTE_TYPES, Kind};
use crate::edit::{Comments, ItemLines, NewItem, comments_in, is_marked_unsorted, sum_terms};
use crate::format::{Directive, compare_list_items};
use crate::syntax::string::quote;
use crate::syntax::{Argument, Call, Node, NodeKind, Span};
use crate::text::decode;

/// The strings of an attribute that are not in a `select()`.
fn plain_strings<'t>(
    call: Call<'t>,
    attribute: &str,
) -> impl Iterator<Item = WrittenString<'t>> + use<'t> {
    let strings =
        call.keyword(attribute).into_iter().flat_map(|argument| written_strings(argument.value));
    strings.filter(|string| string.list.select.is_none())
}

pub fn sort_globs(edit: &mut Edit, call: Call) {
    call.node
        .subtree()
        .filter(|&node| is_glob(node))
        .filter_map(|glob| glob.items().next())
        .for_each(|list| sort(edit, list));
}

pub fn sort_exported_files(edit: &mut Edit, call: Call) {
    if let Some(files) = call.node.items().next().filter(|_| call.callee.text() == b"exports_files")
    {
        sort(edit, files);
    }
}

#[derive(Clone)]
struct ListItem<'t> {
    index: usize,
    node: Node<'t>,
    string: Option<Cow<'t, [u8]>>,
}

/// Sorts each run of strings and drops repeats, unless a comment line may be explaining the order.
fn sort(edit: &mut Edit, list: Node) {
    let Some(first) = list.items().next().filter(|_| list.kind() == NodeKind::List) else { return };
    let is_asked_for = own_line_comments(first)
        .iter()
        .any(|&line| Directive::KeepSorted.is_in(list.tree().text(line)));
    let has_comment_line = |item| !own_line_comments(item).is_empty();
    if is_marked_unsorted(first) || !is_asked_for && list.children().any(has_comment_line) {
        return;
    }
    let items: Vec<_> = list
        .children()
        .enumerate()
        .map(|(index, node)| ListItem { index, node, string: node.string() })
        .collect();
    for run in
        items.chunk_by(|a, b| a.string.is_some() && b.string.is_some() && !has_comment_line(b.node))
    {
        let mut sorted = run.to_vec();
        sorted.sort_by(|a, b| {
            compare_list_items(
                a.string.as_deref().unwrap_or_default(),
                b.string.as_deref().unwrap_or_default(),
            )
        });
        let distinct = || sorted.chunk_by(|a, b| a.string == b.string);
        if distinct().map(|repeats| repeats[0].index).eq(run.iter().map(|item| item.index)) {
            continue;
        }
        run.iter().for_each(|item| edit.editor.remove_item(list, item.index, Comments::Drop));
        for repeats in distinct() {
            let mut item = NewItem::from(repeats[0].node.text().to_vec());
            repeats.iter().for_each(|repeat| item.inherit_comments(repeat.node));
            edit.editor.insert_item(list, run[0].index, item);
        }
    }
}

/// `copts = ["-a -b"]` becomes `copts = ["-a", "-b"]`. Quotes and `$(...)` can hold a space that
/// must stay.
pub fn split_options(edit: &mut Edit, call: Call) {
    for string in ATTRIBUTE_TYPES.option_lists.iter().flat_map(|name| plain_strings(call, name)) {
        let words = || string.value.fields_with(|c| c.is_ascii_whitespace());
        let is_open = |word: &[u8]| word.contains_str("$(") && !word.contains(&b')');
        let is_plain = string.value.find_byteset(b"\"'\\").is_none() && !words().any(is_open);
        let mut words = words();
        if let Some(first) = words.next().filter(|_| is_plain && string.value.contains(&b' ')) {
            edit.editor.set_string(string.node, first);
            words.for_each(|word| {
                edit.editor.insert_item(string.list.node, string.index + 1, quote(word))
            });
        }
    }
}

pub fn shorten_labels(edit: &mut Edit, call: Call) {
    let holds_labels =
        |name: &String| ATTRIBUTE_TYPES.label_lists.contains(name) && name != "packages";
    for name in
        chosen(call, &Attributes::All).into_iter().map(|(name, _)| name).filter(holds_labels)
    {
        for string in plain_strings(call, &name) {
            if let Some(short) =
                edit.file.short_label(&string.value).filter(|short| *short != *string.value)
            {
                edit.editor.set_string(string.node, &short);
            }
        }
    }
}

/// An attribute with a comment is there for a reason.
fn remove_unless_commented(edit: &mut Edit, call: Call, argument: Argument) {
    if comments_in(call.node.tree(), ItemLines::of(argument.node).whole()).next().is_none() {
        remove_attribute(&mut edit.editor, call, argument);
    }
}

/// A macro may have defaults of its own, and a `config_setting` is public unless it says otherwise.
fn has_bazels_defaults(edit: &Edit, call: Call) -> bool {
    let (file, callee) = (edit.file, call.callee.text());
    let is_builtin_rule = || {
        let name = call.callee.ident()?;
        let Some(loader) = file.document.loader_of(name) else { return Some(()) };
        let load = file.document.chunk(loader).statement()?.as_load()?;
        let symbol = load.symbols().find(|symbol| *symbol.local == *name)?;
        let module = file.workspace.label(&decode(&load.module.string()?), &file.package).ok()?;
        Kind::loaded(file.workspace.module_of(&module.repository)?, &decode(&symbol.original))
            .map(drop)
    };
    file.is_as_buildozer() || callee != b"config_setting" && is_builtin_rule().is_some()
}

pub fn remove_default_visibility(edit: &mut Edit, call: Call) {
    let Some(visibility) = call.keyword("visibility").filter(|_| has_bazels_defaults(edit, call))
    else {
        return;
    };
    let as_set = |list| string_list(list).map(FxHashSet::from_iter);
    let only = |label: &str| Some(FxHashSet::from_iter([label.into()]));
    let default = edit
        .file
        .package_default("default_visibility")
        .map_or_else(|| only("//visibility:private"), as_set);
    // Exported files are public unless they say otherwise, whatever the package's default is.
    let applies = call.callee.text() != b"exports_files" || default == only("//visibility:public");
    if applies
        && default.as_ref().is_some_and(|default| !default.is_empty())
        && as_set(visibility.value) == default
    {
        remove_unless_commented(edit, call, visibility);
    }
}

pub fn remove_default_testonly(edit: &mut Edit, call: Call) {
    let Some(testonly) = call.keyword("testonly").filter(|_| has_bazels_defaults(edit, call))
    else {
        return;
    };
    let truth = |value: Node| match value.text() {
        b"1" | b"True" => Some(true),
        b"0" | b"False" => Some(false),
        _ => None,
    };
    let is_test = call.callee.text().ends_with(b"_test") || call.callee.text() == b"test_suite";
    let default = if is_test {
        Some(true)
    } else {
        edit.file.package_default("default_testonly").map_or(Some(false), truth)
    };
    if default.is_some() && truth(testonly.value) == default {
        remove_unless_commented(edit, call, testonly);
    }
}

pub fn rename_genrule_deps(edit: &mut Edit, call: Call) {
    let applies = call.callee.text() == b"genrule" && call.keyword("tools").is_none();
    if let Some(name) =
        call.keyword("deps").filter(|_| applies).and_then(|deps| Some(deps.node.as_keyword()?.name))
    {
        edit.editor.replace(name.span(), "tools");
    }
}

/// In `cmd`, a bare label of `srcs` or `tools` becomes `$(location label)`.
pub fn locate_genrule_labels(edit: &mut Edit, call: Call) {
    /// An expansion such as `$(execpath x)`, which stays, or a word that could be a label.
    static WORD: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r"(?-u)\$\((r?location|execpath|rootpath)\w*\s[^)]*\)|[\w:/.+-]+").ok()
    });
    let (Some(command), Some(word)) =
        (call.keyword("cmd").filter(|_| call.callee.text() == b"genrule"), &*WORD)
    else {
        return;
    };
    let inputs = plain_strings(call, "srcs").chain(plain_strings(call, "tools"));
    let labels: FxHashSet<_> = inputs.map(|string| string.value.into_owned()).collect();
    for (node, text) in
        sum_terms(command.value).into_iter().filter_map(|term| Some((term, term.string()?)))
    {
        let located = word.replace_all(&text, |found: &Captures| {
            let label = labels.get(&found[0]).or_else(|| labels.get(&[b":", &found[0]].concat()));
            label.map_or_else(
                || found[0].to_vec(),
                |label| [b"$(location ", &label[..], b")"].concat(),
            )
        });
        if located != text {
            edit.editor.set_string(node, &located);
        }
    }
}

/// `varref("X")` becomes `"$(X)"`.
pub fn expand_varref(edit: &mut Edit, call: Call) {
    for inner in call
        .node
        .subtree()
        .filter_map(Node::as_call)
        .filter(|inner| inner.callee.text() == b"varref")
    {
        let is_simple = inner.arguments().len() == 1
            && comments_in(inner.node.tree(), inner.node.span()).next().is_none();
        if let Some(name) = inner.node.items().next().and_then(Node::string).filter(|_| is_simple) {
            edit.editor.replace(inner.node.span(), quote(&[b"$(", &*name, b")"].concat()));
        }
    }
}

/// `["a"] + ["b"]` becomes `["a", "b"]`.
pub fn merge_lists(edit: &mut Edit, call: Call) {
    let mut last_merged = Span::default();
    for sum in call.node.subtree().rev().filter(|node| node.is_sum()) {
        let lists: Vec<_> =
            sum.children().take_while(|term| term.kind() == NodeKind::List).collect();
        let &[first, .., last] = &lists[..] else { continue };
        let (tree, rest) = (sum.tree(), Span { start: first.span().end, end: last.span().end });
        let items = || lists[1..].iter().flat_map(|list| list.children());
        let of_item = |item| {
            let lines = ItemLines::of(item);
            comments_in(tree, Span { start: lines.own_above(tree).start, ..lines.whole() }).count()
        };
        if !last_merged.contains(sum.span())
            && items().map(of_item).sum::<usize>() == comments_in(tree, rest).count()
        {
            items().for_each(|item| {
                edit.editor.insert_item(first, first.children().len(), Value::of_item(item).item)
            });
            edit.editor.overwrite(rest, "");
            last_merged = sum.span();
        }
    }
}
