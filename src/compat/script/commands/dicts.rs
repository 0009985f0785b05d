//! The `dict_` commands: `env = {"A": "1"}` becomes `env = {"A": "1", "B": "2"}`.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::add::{Order, add_to_value, list_code};
use super::attributes::{equals, remove_attribute};
use super::remove::Removal;
use crate::compat::script::command::Existing;
use crate::compat::script::computed::describe;
use crate::compat::script::file::{Done, Edit, File};
use crate::compat::script::values::unquoted;
use crate::edit::document::RuleId;
use crate::edit::{Comments, ItemLines, is_marked_unsorted};
use crate::syntax::string::quote;
use crate::syntax::{Call, Node, NodeKind};

/// An attribute that is a dict, written out, or that is not set.
struct Dict<'t> {
    call: Call<'t>,
    attribute: &'t str,
    node: Option<Node<'t>>,
    entries: FxHashMap<Vec<u8>, Node<'t>>,
}

/// Runs `change`, or warns that the attribute is something else.
fn edit_dict(
    file: &mut File,
    rule: RuleId,
    attribute: &str,
    change: impl FnOnce(&mut Edit, Dict) -> Done,
) -> Done {
    file.edit_rule(rule, |edit, call| {
        let value = call.keyword(attribute).map(|argument| argument.value.without_parens());
        let node = value.filter(|value| value.ident() != Some(b"None"));
        if let Some(other) = node.filter(|node| node.kind() != NodeKind::Dict) {
            edit.warnings.push(format!(
                "cannot edit `{attribute}`: it is {}, not a dict that is written out",
                describe(other)
            ));
            return Ok(());
        }
        let entries = node
            .into_iter()
            .flat_map(Node::children)
            .filter_map(|entry| Some((key_of(entry)?, entry)));
        change(edit, Dict { call, attribute, node, entries: entries.collect() })
    })
}

fn key_of(entry: Node) -> Option<Vec<u8>> {
    Some(entry.as_entry()?.key.string()?.into_owned())
}

impl<'t> Dict<'t> {
    fn value(&self, key: &[u8]) -> Option<Node<'t>> {
        Some(self.entries.get(key)?.as_entry()?.value)
    }

    fn append(&self, edit: &mut Edit, entries: impl IntoIterator<Item = (Vec<u8>, Vec<u8>)>) {
        let entries =
            entries.into_iter().map(|(key, code)| [&quote(&key)[..], b": ", &code].concat());
        if let Some(dict) = self.node {
            return entries
                .for_each(|entry| edit.editor.insert_item(dict, dict.children().len(), entry));
        }
        let code = [b"{", &entries.collect::<Vec<_>>().join(&b", "[..])[..], b"}"].concat();
        super::set::write(&mut edit.editor, self.call, self.attribute, &code);
    }
}

pub fn set(
    file: &mut File,
    rule: RuleId,
    attribute: &str,
    entries: &[(String, String)],
    existing: Existing,
) -> Done {
    let mut wanted: IndexMap<Vec<u8>, Vec<u8>> = IndexMap::new();
    for (key, word) in entries {
        let (key, word) = file.entry(key, word);
        if existing == Existing::Overwrite || !wanted.contains_key(&key) {
            wanted.insert(key, file.string_value(attribute, &word).item.code);
        }
    }
    edit_dict(file, rule, attribute, |edit, dict| {
        let (present, absent): (Vec<_>, Vec<_>) =
            wanted.into_iter().partition(|(key, _)| dict.value(key).is_some());
        for (key, code) in present.into_iter().filter(|_| existing == Existing::Overwrite) {
            dict.value(&key)
                .into_iter()
                .for_each(|old| edit.editor.overwrite(old.span(), &code[..]));
        }
        dict.append(edit, absent);
        Ok(())
    })
}

pub fn remove(file: &mut File, rule: RuleId, attribute: &str, keys: &[String]) -> Done {
    let unwanted: FxHashSet<_> = keys.iter().map(|key| unquoted(key)).collect();
    edit_dict(file, rule, attribute, |edit, dict| {
        let (Some(node), Some(argument)) = (dict.node, dict.call.keyword(attribute)) else {
            return Ok(());
        };
        let is_unwanted = |entry: Node| key_of(entry).is_some_and(|key| unwanted.contains(&key));
        let entries: Vec<_> =
            node.children().enumerate().filter(|&(_, entry)| is_unwanted(entry)).collect();
        let mut removal = Removal::default();
        entries.iter().for_each(|&(_, entry)| removal.note(node, entry));
        if removal.empties(node) && removal.accounts_for(node, ItemLines::of(argument.node).whole())
        {
            remove_attribute(&mut edit.editor, dict.call, argument);
        } else {
            entries
                .iter()
                .for_each(|&(index, _)| edit.editor.remove_item(node, index, Comments::Drop));
        }
        Ok(())
    })
}

pub fn replace_if_equal(
    file: &mut File,
    rule: RuleId,
    attribute: &str,
    key: &str,
    old: &str,
    new: &str,
) -> Done {
    edit_dict(file, rule, attribute, |edit, dict| {
        let values: Vec<_> = match (dict.node, dict.value(&edit.file.key(key))) {
            (Some(node), _) if key == "*" => node.entries().map(|entry| entry.value).collect(),
            (Some(_), None) => return Err(format!("key '{key}' not found in dict")),
            (_, value) => value.into_iter().collect(),
        };
        for value in values.into_iter().filter(|&value| equals(edit.file, value, &unquoted(old))) {
            edit.editor.replace(value.span(), edit.file.string_value(attribute, new).item.code);
        }
        Ok(())
    })
}

pub fn add_to_list(
    file: &mut File,
    rule: RuleId,
    attribute: &str,
    key: &str,
    words: &[String],
) -> Done {
    let values = words.iter().map(|word| file.item_value(attribute, word)).collect();
    let (shown, key) = (format!("{attribute}[{key:?}]"), file.key(key));
    edit_dict(file, rule, attribute, |edit, dict| {
        let is_unsorted = dict.entries.get(&key).is_some_and(|&entry| is_marked_unsorted(entry));
        let order = if is_unsorted { Order::End } else { Order::Alphabetical };
        match dict.value(&key) {
            Some(list) => {
                add_to_value(edit, list, &shown, order, values);
            }
            None => dict.append(
                edit,
                [(key, list_code(&edit.editor, dict.call.node, &order.arrange(edit.file, values)))],
            ),
        }
        Ok(())
    })
}
