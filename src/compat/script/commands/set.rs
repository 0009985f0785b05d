//! `set`, `set_select` and `copy`, which give an attribute a new value. An item that stays keeps
//! its comments.

use std::collections::VecDeque;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::add::{Order, list_code};
use super::parts::{WrittenString, parts, written_strings};
use crate::compat::script::command::Existing;
use crate::compat::script::file::{Done, Edit, File};
use crate::compat::script::values::{Identity, Value};
use crate::edit::document::RuleId;
use crate::edit::{Comments, Editor, is_expression};
use crate::syntax::string::quote;
use crate::syntax::{Call, Node, NodeKind};

pub fn write(editor: &mut Editor, call: Call, attribute: &str, code: &[u8]) {
    match call.keyword(attribute) {
        Some(old) => editor.overwrite(old.value.span(), code),
        None => editor.insert_attribute(call, attribute, code),
    }
}

pub fn set(
    file: &mut File,
    rule: RuleId,
    attribute: &str,
    words: &[String],
    existing: Existing,
) -> Done {
    file.edit_rule(rule, |edit, call| {
        let (file, old) = (edit.file, call.keyword(attribute).map(|argument| argument.value));
        if old.is_some() && existing == Existing::Keep {
            return Ok(());
        }
        let was_list = holds_list(old);
        let code = match (file.is_list(attribute), words) {
            (Some(true), [word]) if word.starts_with("glob(") || file.is_list_code(word) => {
                match is_expression(word.as_bytes()) {
                    true => word.as_bytes().to_vec(),
                    false => return Err(format!("`{word}` is not an expression")),
                }
            }
            (None, [word]) if file.is_code(word, old) => word.as_bytes().to_vec(),
            (None | Some(false), []) => b"None".to_vec(),
            (Some(false), [word]) => file.string_value(attribute, word).item.code,
            (None, [word]) if !was_list => file.string_value(attribute, word).item.code,
            (Some(false), _) => {
                return Err(format!("`{attribute}` takes one value: write a space in it as `\\ `"));
            }
            (Some(true) | None, _) => {
                let values = words.iter().map(|word| file.item_value(attribute, word)).collect();
                if let Some(list) = old.filter(|old| old.kind() == NodeKind::List) {
                    set_items(edit, list, values);
                    return Ok(());
                }
                list_code(
                    &edit.editor,
                    old.unwrap_or(call.node),
                    &OldItems::of(file, old).hand_on(file, values),
                )
            }
        };
        write(&mut edit.editor, call, attribute, &code);
        Ok(())
    })
}

fn holds_list(value: Option<Node>) -> bool {
    let is_list = |node: Node| matches!(node.kind(), NodeKind::List | NodeKind::Comprehension);
    value.is_some_and(|value| parts(value).iter().any(|part| is_list(part.node)))
}

pub fn set_code(
    file: &mut File,
    rule: RuleId,
    attribute: &str,
    code: &str,
    existing: Existing,
) -> Done {
    file.edit_rule(rule, |edit, call| {
        if existing == Existing::Overwrite || call.keyword(attribute).is_none() {
            write(&mut edit.editor, call, attribute, code.as_bytes());
        }
        Ok(())
    })
}

/// The strings of a value that is being replaced.
struct OldItems<'t>(FxHashMap<Identity, VecDeque<WrittenString<'t>>>);

impl<'t> OldItems<'t> {
    fn of(file: &File, old: Option<Node<'t>>) -> OldItems<'t> {
        let mut items: FxHashMap<_, VecDeque<_>> = FxHashMap::default();
        for string in old.into_iter().flat_map(written_strings) {
            items.entry(file.identity(&string.value)).or_default().push_back(string);
        }
        OldItems(items)
    }

    fn take(&mut self, file: &File, value: &Value) -> Option<WrittenString<'t>> {
        self.0.get_mut(&file.identity(value.string.as_ref()?))?.pop_front()
    }

    /// Gives each value the comments that it had.
    fn hand_on(&mut self, file: &File, mut values: Vec<Value>) -> Vec<Value> {
        for value in &mut values {
            while let Some(old) = self.take(file, value) {
                value.item.inherit_comments(old.node);
            }
        }
        values
    }
}

/// Makes `list` hold `values`. Items that are already in the right order are not touched.
fn set_items(edit: &mut Edit, list: Node, values: Vec<Value>) {
    let (mut old_items, mut next) = (OldItems::of(edit.file, Some(list)), 0);
    let remove = |editor: &mut Editor, indexes: std::ops::Range<usize>| {
        indexes.for_each(|index| editor.remove_item(list, index, Comments::Drop));
    };
    for mut value in values {
        match old_items.take(edit.file, &value) {
            Some(old) if old.index >= next => {
                remove(&mut edit.editor, next..old.index);
                next = old.index + 1;
                if value.string.as_deref() != Some(&old.value) {
                    edit.editor.replace(old.node.span(), value.item.code);
                }
            }
            moved => {
                moved.into_iter().for_each(|old| value.item.inherit_comments(old.node));
                edit.editor.insert_item(list, next, value.item);
            }
        }
    }
    remove(&mut edit.editor, next..list.children().len());
}

pub fn set_select(
    file: &mut File,
    rule: RuleId,
    attribute: &str,
    pairs: &[(String, String)],
) -> Done {
    file.edit_rule(rule, |edit, call| {
        let (file, old) = (edit.file, call.keyword(attribute).map(|argument| argument.value));
        let mut branches: IndexMap<&str, Vec<Value>> = IndexMap::new();
        pairs.iter().for_each(|(key, word)| {
            branches.entry(key).or_default().push(file.item_value(attribute, word))
        });
        let (order, mut old_items) =
            (Order::of(file, call.callee.text(), attribute), OldItems::of(file, old));
        let entries = branches.into_iter().map(|(key, mut values)| {
            let was_list = !file.is_as_buildozer() && holds_list(old);
            let code = if file.is_list(attribute).unwrap_or(was_list) {
                list_code(
                    &edit.editor,
                    old.unwrap_or(call.node),
                    &old_items.hand_on(file, order.arrange(file, values)),
                )
            } else {
                values.pop().map(|last| last.item.code).unwrap_or_default()
            };
            [&quote(&file.key(key))[..], b": ", &code].concat()
        });
        let code = [b"select({", &entries.collect::<Vec<_>>().join(&b", "[..])[..], b"})"].concat();
        write(&mut edit.editor, call, attribute, &code);
        Ok(())
    })
}

pub fn copy(
    file: &mut File,
    rule: RuleId,
    attribute: &str,
    from: &str,
    existing: Existing,
) -> Done {
    file.edit_rule(rule, |edit, call| {
        if existing == Existing::Keep && call.keyword(attribute).is_some() {
            return Ok(());
        }
        let source = edit
            .file
            .rule_for_argument(from)
            .ok_or_else(|| format!("could not find rule '{from}'"))?;
        let original = edit.file.call(source)?.keyword(attribute);
        let original = original
            .ok_or_else(|| format!("rule '{from}' does not have attribute '{attribute}'"))?;
        write(&mut edit.editor, call, attribute, original.value.text());
        Ok(())
    })
}
