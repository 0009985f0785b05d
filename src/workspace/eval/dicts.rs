//! Reads and changes dicts.
//!
//! A change made in doubt does not happen. It makes the entry unknown, or perhaps absent.

use std::sync::Arc;

use super::call::Arguments;
use super::value::{Content, Entries, Items, Mutable, Value};
use super::{Evaluator, Frame};
use crate::diagnostic::Code;
use crate::syntax::Node;

type Dict = Arc<Mutable<Entries>>;

impl Evaluator<'_> {
    pub(super) fn dict_display(&mut self, frame: &Frame, node: Node) -> Value {
        let (mut entries, mut key_nodes) = (Content::<Entries>::default(), Vec::new());
        for entry in node.entries() {
            let (key, value) = (self.eval(frame, entry.key), self.eval(frame, entry.value));
            match key.key().and_then(|key| entries.known.get_index_of(&key)) {
                Some(index) if self.is_sure() => {
                    let shown = self.show(&key, true).unwrap_or_else(|| "this".into());
                    self.reject_repeat(
                        &frame.site(entry.key),
                        Some(frame.site(key_nodes[index]).related("it is first here")),
                        Code::DuplicateKey,
                        format!("the dict has the key {shown} twice"),
                        "merge the two entries, or remove one",
                    );
                }
                Some(_) => {}
                None => key_nodes.push(entry.key),
            }
            entries.insert(key, value);
        }
        self.dict(entries)
    }

    /// The entries of a dict, or of a list of pairs.
    pub(super) fn entries(&mut self, value: &Value) -> Content<Entries> {
        match value {
            Value::Dict(dict) if self.spend(dict.read().known.len()) => dict.read().clone(),
            _ => {
                let pairs = self.items(value);
                self.entries_from_pairs(&pairs)
            }
        }
    }

    pub(super) fn entries_from_pairs(&mut self, pairs: &Items) -> Content<Entries> {
        let mut entries = Content::new(Entries::default(), pairs.is_open);
        for pair in pairs.known.iter() {
            match &self.items(pair).known[..] {
                [key, value] => entries.insert(key.clone(), value.clone()),
                _ => entries.is_open = true,
            }
        }
        entries
    }

    pub(super) fn update_dict(&mut self, dict: &Dict, entries: &Content<Entries>) {
        if entries.is_open {
            self.overwrite_unknown_keys(dict);
        }
        for (key, value) in entries.known.values() {
            self.store(dict, key.clone(), value.clone());
        }
    }

    pub(super) fn set_entry(&mut self, dict: &Dict, key: Value, value: Value) {
        if key.key().is_none() {
            self.overwrite_unknown_keys(dict);
        }
        self.store(dict, key, value);
    }

    /// Any entry may have a new value, and there may be more.
    fn overwrite_unknown_keys(&mut self, dict: &Dict) {
        // The attributes of a rule are often merged with those of a rule set. One that is replaced
        // keeps its type, or the rule's own code would break.
        let stays = |value: &Value| matches!(value, Value::AttributeSchema(_) | Value::MaybeAbsent);
        self.replace_values(dict, Value::Unknown, stays);
        if dict.owner == self.owner {
            dict.write(&mut self.heap).is_open = true;
        }
    }

    fn replace_values(&mut self, dict: &Dict, replacement: Value, stays: fn(&Value) -> bool) {
        if dict.owner != self.owner || !self.spend(dict.read().known.len()) {
            return;
        }
        self.read_text(&Value::Dict(dict.clone()));
        let mut entries = dict.write(&mut self.heap);
        for (_, value) in entries.known.values_mut().filter(|(_, value)| !stays(value)) {
            *value = replacement.clone();
        }
    }

    fn store(&mut self, dict: &Dict, key: Value, mut value: Value) {
        let length = dict.read().known.len();
        if dict.owner != self.owner || !self.allows_items(length + 1, 1) {
            return;
        }
        if self.doubts > 0 {
            value = match self.lookup(dict, &key).flatten() {
                Some(old) => self.either(old, value),
                None => {
                    self.read_text(&value);
                    Value::MaybeAbsent
                }
            };
        }
        dict.write(&mut self.heap).insert(key, value);
    }

    fn remove(&mut self, dict: &Dict, key: &Value) {
        let Some(key) = key.key() else {
            return self.replace_values(dict, Value::MaybeAbsent, |_| false);
        };
        if dict.owner != self.owner || !self.spend(dict.read().known.len() / 8) {
            return;
        }
        let mut entries = dict.write(&mut self.heap);
        if self.doubts == 0 {
            entries.known.shift_remove(&key);
        } else if let Some((_, value)) = entries.known.get_mut(&key) {
            let old = std::mem::replace(value, Value::MaybeAbsent);
            drop(entries);
            self.read_text(&old);
        }
    }

    /// `None` if it is not known whether the key is there.
    pub(super) fn lookup(&mut self, dict: &Dict, key: &Value) -> Option<Option<Value>> {
        self.read_text(key);
        let key = key.key()?;
        let (found, is_open) =
            Some(dict.read()).map(|dict| (dict.known.get(&key).cloned(), dict.is_open))?;
        let Some((stored_key, value)) = found else { return (!is_open).then_some(None) };
        self.read_text(&stored_key);
        (!value.may_be_absent()).then_some(Some(value))
    }

    pub(super) fn dict_method(&mut self, dict: &Dict, name: &str, arguments: &Arguments) -> Value {
        let (key, fallback) =
            (arguments.at(0), arguments.get(1, "default").cloned().unwrap_or(Value::None));
        match name {
            "get" | "pop" => {
                let found = self.lookup(dict, key);
                if name == "pop" {
                    self.remove(dict, key);
                }
                found.map_or(Value::Unknown, |found| found.unwrap_or(fallback))
            }
            "setdefault" => {
                let value = match self.lookup(dict, key) {
                    Some(Some(found)) => return found,
                    Some(None) => fallback,
                    None => {
                        self.read_text(&fallback);
                        Value::Unknown
                    }
                };
                self.store(dict, key.clone(), value.clone());
                value
            }
            "update" => {
                let entries = self.entries_of_arguments(arguments);
                self.update_dict(dict, &entries);
                Value::None
            }
            "keys" | "values" | "items" => {
                let entries = self.entries(&Value::Dict(dict.clone()));
                let part = |(key, value): &(Value, Value)| match name {
                    "keys" => key.clone(),
                    "values" => value.clone(),
                    _ => self.tuple(vec![key.clone(), value.clone()]),
                };
                let parts = entries.sure_entries().map(part).collect();
                self.list(Content::new(parts, !entries.knows_keys()))
            }
            _ => {
                self.read_text(&Value::Dict(dict.clone()));
                if dict.owner == self.owner {
                    *dict.write(&mut self.heap) =
                        Content::new(Entries::default(), name != "clear" || self.doubts > 0);
                }
                Value::Unknown
            }
        }
    }

    /// What `dict(...)` makes of these arguments.
    pub(super) fn entries_of_arguments(&mut self, arguments: &Arguments) -> Content<Entries> {
        let first = arguments.positional.first().map(|first| self.entries(first));
        let mut named = Content::new(Entries::default(), arguments.has_unknown_named);
        for (name, value) in &arguments.named {
            named.insert(Value::Str(name.clone()), value.clone());
        }
        let Some(first) = first else {
            return Content { is_open: named.is_open || arguments.has_unknown_positional, ..named };
        };
        let merged = self.merged(first, &named);
        merged.read().clone()
    }

    /// `entries | more`
    pub(super) fn merged(&mut self, entries: Content<Entries>, more: &Content<Entries>) -> Dict {
        let merged = Mutable::new(self.owner, entries);
        self.in_no_doubt(|this| this.update_dict(&merged, more));
        merged
    }
}
