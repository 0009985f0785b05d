//! `remove ATTR VALUE` and `move`: `deps = ["//a", "//b"]` becomes `deps = ["//a"]`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::add::add;
use super::attributes::{self, chosen, remove_attribute};
use super::comments::has_comments;
use super::parts::{Computed, WrittenString, is_list, written_strings};
use crate::compat::script::command::Attributes;
use crate::compat::script::file::{Done, Edit, File};
use crate::compat::script::values::{Identity, Value, unquoted};
use crate::edit::document::RuleId;
use crate::edit::{Comments, ItemLines, comments_in, is_list_directive, select_entries};
use crate::syntax::{Argument, Call, Node, NodeId, NodeKind, Span};
use crate::text::decode;

pub fn remove(file: &mut File, rule: RuleId, attributes: &Attributes, words: &[String]) -> Done {
    remove_values(file, rule, attributes, words, "remove")
}

fn remove_values(
    file: &mut File,
    rule: RuleId,
    attributes: &Attributes,
    words: &[String],
    verb: &str,
) -> Done {
    let texts: Vec<_> = words.iter().map(|word| unquoted(word)).collect();
    let unwanted = texts.iter().map(|text| file.identity(text)).collect();
    file.edit_rule(rule, |edit, call| {
        for (name, argument) in chosen(call, attributes) {
            let computed = Computed::of(edit, argument.value);
            texts.iter().for_each(|text| computed.report_leftover(edit, verb, &name, text));
            remove_strings(edit, call, argument, &removable(edit.file, argument.value, &unwanted));
        }
        Ok(())
    })
}

fn removable<'t>(
    file: &File,
    value: Node<'t>,
    unwanted: &FxHashSet<Identity>,
) -> Vec<WrittenString<'t>> {
    let named =
        written_strings(value).filter(|string| unwanted.contains(&file.identity(&string.value)));
    named.filter(|string| file.options.remove_commented || !has_comments(string.node)).collect()
}

/// Removes the strings, and then each list, `select()` and attribute that has nothing left to say.
fn remove_strings(edit: &mut Edit, call: Call, argument: Argument, strings: &[WrittenString]) {
    let mut removal = Removal::default();
    strings.iter().for_each(|string| removal.note(string.list.node, string.node));
    let value = argument.value;
    let terms: Vec<_> = if value.is_sum() { value.children().collect() } else { vec![value] };
    let is_spare = |term: Node| removal.empties(term) && removal.accounts_for(term, term.span());
    let mut spare: FxHashSet<_> =
        terms.iter().filter(|&&term| is_spare(term)).map(|term| term.id()).collect();
    let has_comment_between = |pair: &[Node]| {
        comments_in(value.tree(), Span { start: pair[0].span().end, end: pair[1].span().start })
            .next()
            .is_some()
    };
    if terms.windows(2).any(has_comment_between) {
        spare.clear();
    }
    if spare.len() == terms.len() {
        if removal.accounts_for(value, ItemLines::of(argument.node).whole()) {
            return remove_attribute(&mut edit.editor, call, argument);
        }
        spare.remove(&terms[0].id());
    }
    if !spare.is_empty() {
        edit.editor.remove_terms(value, |term| spare.contains(&term.id()));
    }
    for string in strings {
        let term =
            terms.get(terms.partition_point(|term| term.span().end < string.node.span().end));
        if !term.is_some_and(|term| spare.contains(&term.id())) {
            edit.editor.remove_item(string.list.node, string.index, Comments::Drop);
        }
    }
}

/// The items that go, and the comments that go with them.
#[derive(Default)]
pub struct Removal {
    counts: FxHashMap<NodeId, usize>,
    comments: FxHashSet<Span>,
}

impl Removal {
    pub fn note(&mut self, container: Node, item: Node) {
        *self.counts.entry(container.id()).or_default() += 1;
        self.comments.extend(comments_in(item.tree(), ItemLines::of(item).whole()));
    }

    fn leaves_nothing_in(&self, container: Node) -> bool {
        self.counts.get(&container.id()).copied().unwrap_or_default() == container.children().len()
    }

    /// Whether it takes the last items of `term`. A `select()` with no default still rejects other
    /// configurations.
    pub fn empties(&self, term: Node) -> bool {
        let Some(dict) = select_entries(term) else {
            return self.counts.contains_key(&term.id()) && self.leaves_nothing_in(term);
        };
        let branches = || dict.entries().map(|entry| entry.value);
        let mut keys = dict.entries().filter_map(|entry| entry.key.string());
        keys.any(|key| *key == *b"//conditions:default")
            && branches().all(|branch| is_list(branch) && self.leaves_nothing_in(branch))
            && branches().any(|branch| self.counts.contains_key(&branch.id()))
    }

    /// Whether each comment in `span`, which is around `node`, goes with an item or only speaks of
    /// their order.
    pub fn accounts_for(&self, node: Node, span: Span) -> bool {
        let tree = node.tree();
        comments_in(tree, span).all(|comment| {
            self.comments.contains(&comment) || is_list_directive(tree.text(comment))
        })
    }
}

pub fn move_values(file: &mut File, rule: RuleId, from: &str, to: &str, words: &[String]) -> Done {
    let Some(source) = file.call(rule)?.keyword(from).filter(|_| from != to) else { return Ok(()) };
    let wanted = words.iter().map(|word| file.identity(&unquoted(word))).collect();
    let mut values: indexmap::IndexMap<Identity, Value> = indexmap::IndexMap::new();
    for string in removable(file, source.value, &wanted) {
        let value = values.entry(file.identity(&string.value));
        value
            .and_modify(|first| first.item.inherit_comments(string.node))
            .or_insert_with(|| Value::of_item(string.node));
    }
    if !values.is_empty() && !add(file, rule, to, values.into_values().collect())? {
        return Err(format!("cannot move values from `{from}` to `{to}`"));
    }
    remove_values(file, rule, &Attributes::Named(from.into()), words, "move")
}

pub fn move_all(file: &mut File, rule: RuleId, from: &str, to: &str) -> Done {
    let call = file.call(rule)?;
    let source = call
        .keyword(from)
        .ok_or_else(|| format!("no attribute {from} found in {}", decode(&file.name_of(call))))?;
    if from == to {
        return Ok(());
    } else if call.keyword(to).is_none() {
        return attributes::rename(file, rule, from, to);
    } else if source.value.kind() != NodeKind::List {
        return Err(format!("{to} already exists and {from} is not a simple list"));
    }
    // Comments that belong to no item go above the attribute that takes the items.
    let (tree, mut removal) = (source.node.tree(), Removal::default());
    source.value.children().for_each(|item| removal.note(source.value, item));
    let loose = comments_in(tree, ItemLines::of(source.node).whole())
        .filter(|&line| !removal.accounts_for(source.node, line));
    let loose: Vec<_> = loose.map(|comment| tree.text(comment).to_vec()).collect();
    let values = source.value.children().map(Value::of_item).collect();
    if !add(file, rule, to, values)? {
        return Err(format!("cannot move values from `{from}` to `{to}`"));
    }
    attributes::remove(file, rule, &Attributes::Named(from.into()))?;
    file.edit_rule(rule, |edit, call| {
        call.keyword(to)
            .into_iter()
            .for_each(|heir| super::comments::write_above(&mut edit.editor, heir.node, &loose));
        Ok(())
    })
}
