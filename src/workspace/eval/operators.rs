//! Binary operators, equality and order.

use std::cmp::Ordering;
use std::sync::Arc;

use super::release::Nested;
use super::sets::SetOperation;
use super::value::{Content, Items, SequenceKind, Value};
use super::{Evaluator, MAX_VALUE_DEPTH};
use crate::syntax::BinaryOp;
use crate::workspace::Site;

impl Evaluator<'_> {
    pub(super) fn sum(&mut self, terms: &[Value], site: &Site) -> Value {
        if terms.iter().any(|term| matches!(term, Value::Select(_))) {
            let plain = Vec::from_iter(terms.iter().map(|it| it.without_promotion().clone()));
            if plain.iter().all(|term| term.as_str().is_some()) {
                return Value::Select(Arc::new(Nested(vec![self.sum(&plain, site)])));
            }
            return self.sum_with_select(terms);
        }
        if let Some(&Value::Sequence(kind, _)) =
            terms.iter().find(|term| matches!(term, Value::Sequence(..)))
        {
            let mut all = Items::default();
            terms.iter().for_each(|term| self.append_all(&mut all, term));
            return self.sequence(kind, all);
        }
        terms.iter().for_each(|term| self.read_text(term));
        if let Some(texts) = terms.iter().map(Value::as_str).collect::<Option<Vec<_>>>() {
            let is_allowed = self.allows_bytes(texts.iter().map(|text| text.len()).sum());
            return if is_allowed { Value::string(texts.concat(), site) } else { Value::Unknown };
        }
        terms
            .iter()
            .try_fold(0i64, |sum, term| sum.checked_add(term.as_int()?))
            .map_or(Value::Unknown, Value::Int)
    }

    fn sum_with_select(&mut self, terms: &[Value]) -> Value {
        let mut parts = Vec::new();
        for term in terms {
            match term {
                Value::Select(inner)
                    if self.allows_items(parts.len() + inner.len(), inner.len()) =>
                {
                    parts.extend(inner.iter().cloned())
                }
                Value::Sequence(kind, _) => {
                    let copy = self.items(term);
                    parts.push(self.sequence(*kind, copy));
                }
                _ => parts.push(term.clone()),
            }
        }
        Value::Select(Arc::new(Nested(parts)))
    }

    /// `current += value` and its relatives. A list or a dict changes in place.
    pub(super) fn augment(
        &mut self,
        current: Value,
        operator: &[u8],
        value: Value,
        site: &Site,
    ) -> Value {
        use BinaryOp::*;
        let all = [
            Add,
            Subtract,
            Multiply,
            Divide,
            FloorDivide,
            Modulo,
            BitOr,
            BitAnd,
            BitXor,
            ShiftLeft,
            ShiftRight,
        ];
        let operator = all
            .into_iter()
            .find(|known| operator.strip_suffix(b"=") == Some(known.spelling().as_bytes()));
        match (operator, &current, &value) {
            (
                Some(Add),
                Value::Sequence(SequenceKind::List, list),
                Value::Sequence(..) | Value::Unknown | Value::External(_),
            ) if list.owner == self.owner && self.doubts == 0 => {
                self.extend_list(list, &value);
                current
            }
            (
                Some(BitOr),
                Value::Dict(dict),
                Value::Dict(_) | Value::Unknown | Value::External(_),
            ) if dict.owner == self.owner => {
                let entries = self.entries(&value);
                self.update_dict(dict, &entries);
                current
            }
            (Some(Add), Value::Sequence(SequenceKind::List, list), _) if self.doubts > 0 => {
                // Other names for the list may or may not see it grow.
                let result = self.sum(&[current.clone(), value.clone()], site);
                self.extend_list(list, &value);
                result
            }
            (Some(operator), Value::Sequence(SequenceKind::Set, set), _) => {
                let result = self.binary(&current, operator, &value, site);
                self.refill(set, &result);
                current
            }
            (Some(Add), ..) => self.sum(&[current, value], site),
            (Some(operator), ..) => self.binary(&current, operator, &value, site),
            (None, ..) => Value::Unknown,
        }
    }

    /// Any operator but `+`, `and` and `or`.
    pub(super) fn binary(
        &mut self,
        left: &Value,
        operator: BinaryOp,
        right: &Value,
        site: &Site,
    ) -> Value {
        use BinaryOp::*;
        match (operator, left, right) {
            (Equal | Is, ..) => Value::from_answer(self.equal(left, right)),
            (NotEqual | IsNot, ..) => {
                Value::from_answer(self.equal(left, right).map(|equal| !equal))
            }
            (In, ..) => Value::from_answer(self.contains(right, left)),
            (NotIn, ..) => Value::from_answer(self.contains(right, left).map(|found| !found)),
            (Less, ..) => Value::from_answer(self.order(left, right).map(Ordering::is_lt)),
            (LessEqual, ..) => Value::from_answer(self.order(left, right).map(Ordering::is_le)),
            (Greater, ..) => Value::from_answer(self.order(left, right).map(Ordering::is_gt)),
            (GreaterEqual, ..) => Value::from_answer(self.order(left, right).map(Ordering::is_ge)),
            (_, &Value::Int(a), &Value::Int(b)) => {
                arithmetic(a, operator, b).map_or(Value::Unknown, Value::Int)
            }
            (Modulo, Value::Str(template), _) => {
                self.read_text(left);
                self.read_text(right);
                self.interpolate(&template.text, right)
                    .map_or(Value::Unknown, |text| Value::string(text, site))
            }
            (Multiply, repeated, &Value::Int(times)) | (Multiply, &Value::Int(times), repeated) => {
                self.repeat(repeated, usize::try_from(times).unwrap_or(0), site).unwrap_or_default()
            }
            (_, Value::Sequence(SequenceKind::Set, _), _) => SetOperation::of_operator(operator)
                .map_or(Value::Unknown, |operation| self.combine(left, operation, right)),
            (BitOr, Value::Select(_), _) | (BitOr, _, Value::Select(_)) => {
                self.sum_with_select(&[left.clone(), right.clone()])
            }
            (BitOr, Value::Dict(_), _) | (BitOr, _, Value::Dict(_)) => {
                let (union, more) = (self.entries(left), self.entries(right));
                Value::Dict(self.merged(union, &more))
            }
            _ => {
                self.read_text(left);
                self.read_text(right);
                Value::Unknown
            }
        }
    }

    fn repeat(&mut self, value: &Value, times: usize, site: &Site) -> Option<Value> {
        self.read_text(value);
        if let Some(text) = value.as_str() {
            return self
                .allows_bytes(text.len().saturating_mul(times))
                .then(|| Value::string(text.repeat(times), site));
        }
        let (Value::Sequence(kind, _), items) = (value, self.items(value)) else { return None };
        let total = items.known.len().saturating_mul(times);
        let repeated = self
            .allows_items(total, total)
            .then(|| items.known.iter().cycle().take(total).cloned().collect())?;
        Some(self.sequence(*kind, Content::new(repeated, items.is_open)))
    }

    pub(super) fn equal(&mut self, a: &Value, b: &Value) -> Option<bool> {
        // A test for `None` or for emptiness does not depend on how any string is spelt.
        if a.type_name() == b.type_name() && a.truth() != Some(false) && b.truth() != Some(false)
            || a.is_unknown()
            || b.is_unknown()
        {
            self.read_text(a);
            self.read_text(b);
        }
        self.equal_within(a, b, MAX_VALUE_DEPTH)
    }

    fn equal_within(&mut self, a: &Value, b: &Value, depth: usize) -> Option<bool> {
        let depth =
            depth.checked_sub(1).filter(|_| self.spend(1 + a.as_str().map_or(0, str::len) / 16))?;
        let pairs: Vec<(Value, Option<Value>)> = match (a, b) {
            _ if a.is(b) => return Some(true),
            // A symbol that was loaded is hardly `None`, though a field of one may well be.
            (Value::External(symbol), Value::None) | (Value::None, Value::External(symbol)) => {
                self.has_guessed = true;
                return (!symbol.name.contains('.')).then_some(false);
            }
            _ if a.type_name()? != b.type_name()? => return Some(false),
            (Value::Sequence(SequenceKind::List | SequenceKind::Tuple, _), _) => {
                let (a, b) = (self.items(a), self.items(b));
                let outgrows = |a: &Items, b: &Items| a.known.len() > b.known.len() && !b.is_open;
                if outgrows(&a, &b) || outgrows(&b, &a) || a.is_open || b.is_open {
                    return (outgrows(&a, &b) || outgrows(&b, &a)).then_some(false);
                }
                a.known.iter().cloned().zip(b.known.iter().cloned().map(Some)).collect()
            }
            (Value::Sequence(SequenceKind::Set, _), _) => {
                let unshared = self.combine(a, SetOperation::SymmetricDifference, b);
                return unshared.truth().map(|differ| !differ);
            }
            (Value::Dict(_), _) => {
                let (a, b) = (self.entries(a), self.entries(b));
                let knows_keys = a.knows_keys() && b.knows_keys();
                if !knows_keys || a.known.len() != b.known.len() {
                    return knows_keys.then_some(false);
                }
                a.known
                    .iter()
                    .map(|(key, (_, value))| {
                        (value.clone(), b.known.get(key).map(|(_, other)| other.clone()))
                    })
                    .collect()
            }
            (Value::Struct(a), Value::Struct(b)) if a.len() != b.len() => return Some(false),
            (Value::Struct(a), Value::Struct(b)) => {
                a.iter().map(|(name, value)| (value.clone(), b.get(name).cloned())).collect()
            }
            (Value::Function(_) | Value::Rule(_), _) => return Some(false),
            _ => return Some(a.key()? == b.key()?),
        };
        let differs = pairs.iter().map(|(a, b)| {
            b.as_ref().map_or(Some(true), |b| self.equal_within(a, b, depth).map(|equal| !equal))
        });
        any(differs).map(|differs| !differs)
    }

    pub(super) fn contains(&mut self, container: &Value, item: &Value) -> Option<bool> {
        match container {
            Value::Dict(dict) => self.lookup(dict, item).map(|found| found.is_some()),
            Value::Sequence(..) => {
                let items = self.items(container);
                any(items
                    .known
                    .iter()
                    .map(|candidate| self.equal(candidate, item))
                    .chain(items.is_open.then_some(None)))
            }
            _ => {
                self.read_text(container);
                self.read_text(item);
                let text = container.as_str().filter(|text| self.allows_bytes(text.len()))?;
                Some(text.contains(item.as_str()?))
            }
        }
    }

    fn order(&mut self, a: &Value, b: &Value) -> Option<Ordering> {
        Some(self.sort_key(a)?.cmp(&self.sort_key(b)?)).filter(|_| a.type_name() == b.type_name())
    }

    /// What a value is ordered by, for strings, numbers and flat sequences of them.
    pub(super) fn sort_key(&mut self, value: &Value) -> Option<Vec<(i64, Arc<str>)>> {
        self.read_text(value);
        let scalar = |value: &Value| match value {
            Value::Int(number) => Some((*number, Arc::default())),
            Value::Bool(truth) => Some((i64::from(*truth), Arc::default())),
            Value::Str(string) => Some((0, string.text.clone())),
            _ => None,
        };
        let items = if matches!(value, Value::Sequence(..)) {
            self.items(value)
        } else {
            Content::new(vec![value.clone()], false)
        };
        let key: Vec<_> =
            items.known.iter().map(scalar).collect::<Option<_>>().filter(|_| !items.is_open)?;
        self.spend(key.iter().map(|(_, text)| text.len() / 16).sum()).then_some(key)
    }
}

/// True if one is, false if all are false, and otherwise unknown.
pub fn any(answers: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(false);
    for answer in answers {
        match answer {
            Some(true) => return answer,
            Some(false) => {}
            None => result = None,
        }
    }
    result
}

fn arithmetic(a: i64, operator: BinaryOp, b: i64) -> Option<i64> {
    let floor =
        || a.checked_div(b).map(|quotient| quotient - i64::from(a % b != 0 && (a < 0) != (b < 0)));
    match operator {
        BinaryOp::Subtract => a.checked_sub(b),
        BinaryOp::Multiply => a.checked_mul(b),
        BinaryOp::FloorDivide => floor(),
        BinaryOp::Modulo => a.checked_sub(floor()?.checked_mul(b)?),
        BinaryOp::BitOr => Some(a | b),
        BinaryOp::BitAnd => Some(a & b),
        BinaryOp::BitXor => Some(a ^ b),
        BinaryOp::ShiftLeft => a.checked_mul(2i64.checked_pow(b.try_into().ok()?)?),
        BinaryOp::ShiftRight => a.checked_shr(b.try_into().ok()?),
        _ => None,
    }
}
