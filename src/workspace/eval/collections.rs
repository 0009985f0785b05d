//! Making collections, reading them, and changing lists.
//!
//! A change made in doubt does not happen. It makes the collection open.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Evaluator;
use super::call::Arguments;
use super::value::{Content, Entries, Items, Mutable, SequenceKind, Value};
use crate::workspace::Site;

pub type List = Arc<Mutable<Vec<Value>>>;

/// The position that an index means in something of this length. Negative ones count from the end.
fn position(index: &Value, length: usize) -> Option<usize> {
    let index = index.as_int()?;
    usize::try_from(if index < 0 { index + length as i64 } else { index })
        .ok()
        .filter(|&position| position < length)
}

impl Evaluator<'_> {
    pub(super) fn sequence(&self, kind: SequenceKind, mut items: Items) -> Value {
        if matches!(kind, SequenceKind::Set | SequenceKind::Depset { .. }) {
            let mut seen = FxHashSet::default();
            items.known.retain(|item| item.key().is_none_or(|key| seen.insert(key)));
            // An item that is not known may equal another.
            items.is_open |= items.known.len() > seen.len().max(1);
        }
        Value::Sequence(kind, Mutable::new(self.owner, items))
    }

    pub(super) fn list(&self, items: Items) -> Value {
        self.sequence(SequenceKind::List, items)
    }

    pub(super) fn tuple(&self, items: Vec<Value>) -> Value {
        self.sequence(SequenceKind::Tuple, Content::new(items, false))
    }

    pub(super) fn dict(&self, entries: Content<Entries>) -> Value {
        Value::Dict(Mutable::new(self.owner, entries))
    }

    /// What iterating over `value` gives.
    pub(super) fn items(&mut self, value: &Value) -> Items {
        let items = match value {
            _ if self.halt.is_some() => Content::new(Vec::new(), true),
            Value::Sequence(_, list) => list.read().clone(),
            Value::Dict(dict) => {
                let dict = dict.read();
                Content::new(
                    dict.sure_entries().map(|(key, _)| key.clone()).collect(),
                    !dict.knows_keys(),
                )
            }
            _ => Content::new(Vec::new(), true),
        };
        self.spend(items.known.len());
        items
    }

    pub(super) fn append_all(&mut self, items: &mut Items, more: &Value) {
        let mut more = self.items(more);
        items.is_open |= more.is_open;
        if self.allows_items(items.known.len() + more.known.len(), 0) {
            items.known.append(&mut more.known);
        }
    }

    /// Runs `run` on a value that no other code has seen, where doubt does not matter.
    pub(super) fn in_no_doubt(&mut self, run: impl FnOnce(&mut Self)) {
        let doubts = std::mem::take(&mut self.doubts);
        run(self);
        self.doubts = doubts;
    }

    pub(super) fn extend_list(&mut self, list: &List, more: &Value) {
        let (mut items, length) = (self.items(more), list.read().known.len());
        if list.owner != self.owner || !self.allows_items(length + items.known.len(), 0) {
            return;
        }
        if self.doubts > 0 {
            self.read_text(more);
            items = Content::new(Vec::new(), true);
        }
        let mut list = list.write(&mut self.heap);
        list.is_open |= items.is_open;
        list.known.append(&mut items.known);
    }

    /// Changes a list by position. If that cannot be done for sure, nothing in the list stays
    /// known.
    pub(super) fn rearrange(
        &mut self,
        list: &List,
        change: impl FnOnce(&mut Vec<Value>) -> Option<Value>,
    ) -> Value {
        if list.owner != self.owner || !self.spend(list.read().known.len() / 64) {
            return Value::Unknown;
        }
        let is_sure = self.doubts == 0 && !list.read().is_open;
        let result = if is_sure { change(&mut list.write(&mut self.heap).known) } else { None };
        result.unwrap_or_else(|| {
            self.read_text(&Value::Sequence(SequenceKind::List, list.clone()));
            *list.write(&mut self.heap) = Content::new(Vec::new(), true);
            Value::Unknown
        })
    }

    pub(super) fn item(&mut self, container: &Value, index: &Value, site: &Site) -> Value {
        let found = match container {
            Value::Dict(dict) => self.lookup(dict, index).flatten(),
            Value::Sequence(_, list) => {
                let list = list.read();
                position(index, list.known.len())
                    .filter(|_| !list.is_open)
                    .map(|at| list.known[at].clone())
            }
            Value::Str(string) => {
                self.read_text(container);
                position(index, string.text.len())
                    .and_then(|at| string.text.get(at..=at))
                    .map(|text| Value::string(text, site))
            }
            _ => None,
        };
        found.unwrap_or_else(|| {
            self.read_text(container);
            Value::Unknown
        })
    }

    pub(super) fn set_item(&mut self, container: &Value, index: Value, value: Value) {
        match container {
            Value::Dict(dict) => self.set_entry(dict, index, value),
            Value::Sequence(SequenceKind::List, list) => drop(self.rearrange(list, |items| {
                position(&index, items.len()).map(|at| std::mem::replace(&mut items[at], value))
            })),
            _ => self.read_text(&value),
        }
    }

    pub(super) fn slice(
        &mut self,
        value: &Value,
        bounds: &[Value; 3],
        site: &Site,
    ) -> Option<Value> {
        if let Value::Str(string) = value {
            self.read_text(value);
            let bytes =
                Some(string.text.as_bytes()).filter(|bytes| self.allows_bytes(bytes.len()))?;
            let text = String::from_utf8(
                slice_positions(bounds, bytes.len())?.map(|at| bytes[at]).collect(),
            );
            return Some(Value::string(text.ok()?, site));
        }
        let (Value::Sequence(kind, _), items) = (value, self.items(value)) else { return None };
        let is_copy = bounds.iter().all(Value::is_none);
        let positions =
            slice_positions(bounds, items.known.len()).filter(|_| is_copy || !items.is_open)?;
        Some(self.sequence(
            *kind,
            Content::new(positions.map(|at| items.known[at].clone()).collect(), items.is_open),
        ))
    }

    pub(super) fn sequence_method(
        &mut self,
        kind: SequenceKind,
        list: &List,
        name: &str,
        arguments: &Arguments,
    ) -> Value {
        let (whole, first) = (Value::Sequence(kind, list.clone()), arguments.at(0));
        match name {
            _ if kind == SequenceKind::Set => return self.set_method(list, name, arguments),
            "append" => self.extend_list(list, &self.tuple(vec![first.clone()])),
            "extend" => self.extend_list(list, first),
            "to_list" => {
                let mut items = self.items(&whole);
                if kind == (SequenceKind::Depset { is_reversed: true }) {
                    items.known.reverse();
                }
                return self.list(items);
            }
            "index" | "remove" => {
                let items = self.items(&whole);
                let mut answers =
                    items.known.iter().map(|item| self.equal(item, first)).enumerate();
                let at = answers
                    .find(|(_, equal)| *equal != Some(false))
                    .and_then(|(at, equal)| equal.map(|_| at));
                if name == "index" {
                    return at
                        .filter(|_| !items.is_open)
                        .map_or(Value::Unknown, |at| Value::Int(at as i64));
                }
                self.rearrange(list, |items| Some(items.remove(at?)));
            }
            "pop" => {
                let index = arguments.positional.first().cloned().unwrap_or(Value::Int(-1));
                return self
                    .rearrange(list, |items| Some(items.remove(position(&index, items.len())?)));
            }
            "insert" => drop(self.rearrange(list, |items| {
                let at = slice_positions(&[Value::None, first.clone(), Value::None], items.len())?
                    .count();
                items.insert(at, arguments.at(1).clone());
                Some(Value::None)
            })),
            "clear" => {
                drop(self.rearrange(list, |items| Some(Value::Int(items.drain(..).count() as i64))))
            }
            _ => return self.rearrange(list, |_| None),
        }
        Value::None
    }
}

fn slice_positions(
    bounds: &[Value; 3],
    length: usize,
) -> Option<impl Iterator<Item = usize> + use<>> {
    let length = length as i64;
    let step =
        if bounds[2].is_none() { 1 } else { bounds[2].as_int().filter(|&step| step != 0)? };
    let (low, high) = if step > 0 { (0, length) } else { (-1, length - 1) };
    let bound = |value: &Value, default| match value {
        Value::None => Some(default),
        _ => value
            .as_int()
            .map(|index| if index < 0 { index + length } else { index }.clamp(low, high)),
    };
    let (start, end) = if step > 0 { (low, high) } else { (high, low) };
    let (start, end) = (bound(&bounds[0], start)?, bound(&bounds[1], end)?);
    let positions = std::iter::successors(Some(start), move |at| at.checked_add(step));
    Some(
        positions
            .take_while(move |&at| if step > 0 { at < end } else { at > end })
            .map(|at| at as usize),
    )
}
