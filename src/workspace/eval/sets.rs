//! Sets and depsets.

use rustc_hash::FxHashSet;

use super::Evaluator;
use super::call::Arguments;
use super::collections::List;
use super::value::{Content, Items, SequenceKind, Value};
use crate::syntax::BinaryOp;

#[derive(Clone, Copy)]
pub enum SetOperation {
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
}

impl SetOperation {
    pub fn of_operator(operator: BinaryOp) -> Option<SetOperation> {
        match operator {
            BinaryOp::BitOr => Some(SetOperation::Union),
            BinaryOp::BitAnd => Some(SetOperation::Intersection),
            BinaryOp::Subtract => Some(SetOperation::Difference),
            BinaryOp::BitXor => Some(SetOperation::SymmetricDifference),
            _ => None,
        }
    }

    fn of_method(name: &str) -> Option<SetOperation> {
        match name.strip_suffix("_update").unwrap_or(name) {
            "union" | "update" | "add" => Some(SetOperation::Union),
            "intersection" => Some(SetOperation::Intersection),
            "difference" | "remove" | "discard" => Some(SetOperation::Difference),
            "symmetric_difference" => Some(SetOperation::SymmetricDifference),
            _ => None,
        }
    }
}

impl Evaluator<'_> {
    /// The items of `left` that are in `right`, or those that are not.
    fn sift(&mut self, left: &Value, right: &Value, keeps_shared: bool) -> Items {
        let (left, right) = (self.items(left), self.items(right));
        let keys: FxHashSet<_> = right.known.iter().filter_map(Value::key).collect();
        let knows_right = !right.is_open && right.known.iter().all(|item| item.key().is_some());
        let mut kept = Content::new(Vec::new(), left.is_open);
        for item in left.known.iter() {
            let is_shared = item.key().map(|key| keys.contains(&key));
            match is_shared.filter(|&is_shared| is_shared || knows_right) {
                Some(is_shared) if is_shared == keeps_shared => kept.known.push(item.clone()),
                Some(_) => {}
                None => kept.is_open = true,
            }
        }
        kept
    }

    pub(super) fn combine(
        &mut self,
        left: &Value,
        operation: SetOperation,
        right: &Value,
    ) -> Value {
        self.read_text(left);
        self.read_text(right);
        let items = match operation {
            SetOperation::Union => {
                let mut items = self.items(left);
                self.append_all(&mut items, right);
                items
            }
            SetOperation::Intersection => self.sift(left, right, true),
            SetOperation::Difference => self.sift(left, right, false),
            SetOperation::SymmetricDifference => {
                let (mut items, more) =
                    (self.sift(left, right, false), self.sift(right, left, false));
                self.append_all(&mut items, &self.list(more));
                items
            }
        };
        self.sequence(SequenceKind::Set, items)
    }

    /// Gives `set` the items of `result`. In doubt, only those that both have stay known.
    pub(super) fn refill(&mut self, set: &List, result: &Value) {
        if set.owner != self.owner {
            return;
        }
        let old = Value::Sequence(SequenceKind::Set, set.clone());
        let items = match self.doubts {
            0 => self.items(result),
            _ => Content { is_open: true, ..self.sift(&old, result, true) },
        };
        *set.write(&mut self.heap) = items;
    }

    pub(super) fn set_method(&mut self, set: &List, name: &str, arguments: &Arguments) -> Value {
        let (whole, first) = (Value::Sequence(SequenceKind::Set, set.clone()), arguments.at(0));
        let Some(operation) = SetOperation::of_method(name) else {
            let must_be_empty = match name {
                "issubset" => self.combine(&whole, SetOperation::Difference, first),
                "issuperset" => self.combine(first, SetOperation::Difference, &whole),
                "isdisjoint" => self.combine(&whole, SetOperation::Intersection, first),
                "pop" => {
                    return self.rearrange(set, |all| (!all.is_empty()).then(|| all.remove(0)));
                }
                "clear" => {
                    self.refill(set, &self.tuple(Vec::new()));
                    return Value::None;
                }
                _ => return Value::Unknown,
            };
            return Value::from_answer(must_be_empty.truth().map(|has_items| !has_items));
        };
        let takes_one_item = matches!(name, "add" | "remove" | "discard");
        let mut others = match takes_one_item {
            true => vec![self.tuple(vec![first.clone()])],
            false => arguments.positional.clone(),
        };
        others.extend(arguments.has_unknown_positional.then_some(Value::Unknown));
        let copy = self.items(&whole);
        let copy = self.sequence(SequenceKind::Set, copy);
        let result = others.iter().fold(copy, |left, right| self.combine(&left, operation, right));
        if !takes_one_item && !name.ends_with("update") {
            return result;
        }
        self.refill(set, &result);
        Value::None
    }

    /// `None` if the order is not known.
    pub(super) fn make_depset(&mut self, arguments: &Arguments) -> Option<Value> {
        let [direct, transitive] = [(0, "direct"), (2, "transitive")].map(|(index, name)| {
            let given = arguments.get(index, name).filter(|value| !value.is_none());
            given.map(|value| self.items(value)).unwrap_or_default()
        });
        let order = arguments.get(1, "order").map_or(Some("default"), Value::as_str)?;
        let is_reversed = order == "topological";
        let direct = self.sequence(SequenceKind::Set, direct);
        let mut direct = self.items(&direct);
        let mut parts = transitive.known.to_vec();
        if is_reversed {
            direct.known.reverse();
            parts.reverse();
        }
        parts.insert(if order == "preorder" { 0 } else { parts.len() }, self.list(direct));
        let mut all = Content::new(Vec::new(), transitive.is_open);
        parts.iter().for_each(|part| self.append_all(&mut all, part));
        Some(self.sequence(SequenceKind::Depset { is_reversed }, all))
    }
}
