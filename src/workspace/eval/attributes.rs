//! Flattens a value into an attribute: its strings, each with its place and its condition.

use std::sync::Arc;

use super::recent::label_of;
use super::value::{Branches, Value};
use super::{Evaluator, MAX_VALUE_DEPTH};
use crate::config::Role;
use crate::label::PackagePath;
use crate::workspace::{Attribute, Condition, Item, Select};

/// Where in a value a string stands.
#[derive(Clone)]
struct Position<'p> {
    package: &'p PackagePath,
    is_label: bool,
    condition: Option<Condition>,
    depth: usize,
}

/// An attribute while its value is flattened.
struct Flattened {
    role: Role,
    items: Vec<Item>,
    selects: Vec<Arc<Select>>,
    is_complete: bool,
    is_collection: bool,
}

impl Evaluator<'_> {
    pub(super) fn attribute(
        &mut self,
        name: Arc<str>,
        role: Role,
        value: &Value,
        package: &PackagePath,
    ) -> Attribute {
        let value = value.without_promotion();
        let number = match *value {
            Value::Bool(truth) => Some(i64::from(truth)),
            _ => value.as_int(),
        };
        let (items, selects) =
            (Vec::with_capacity(usize::from(value.as_str().is_some())), Vec::new());
        let mut attribute =
            Flattened { role, items, selects, is_complete: true, is_collection: false };
        let is_label = matches!(role, Role::Labels | Role::Outputs | Role::Visibility);
        self.flatten(
            &mut attribute,
            value,
            &Position { package, is_label, condition: None, depth: 0 },
        );
        let Flattened { items, selects, is_complete, is_collection, .. } = attribute;
        let (items, selects) = (items.into(), selects.into());
        Attribute {
            name,
            role,
            is_guess: false,
            items,
            selects,
            is_complete,
            number,
            is_collection,
        }
    }

    fn flatten(&mut self, attribute: &mut Flattened, value: &Value, at: &Position) {
        if at.depth > MAX_VALUE_DEPTH || !self.allows_items(attribute.items.len(), 1) {
            attribute.is_complete = false;
            return;
        }
        let inner = |is_label| Position { is_label, depth: at.depth + 1, ..at.clone() };
        match value {
            Value::None | Value::Bool(_) | Value::Int(_) => {}
            Value::Str(_) | Value::Label(_) => attribute.items.extend(self.item_at(value, at)),
            Value::Sequence(_, list) => {
                let (items, at) = (list.read(), inner(at.is_label));
                self.spend(items.known.len());
                attribute.is_collection = true;
                attribute.is_complete &= !items.is_open;
                match attribute.items.is_empty() {
                    true => attribute.items.reserve_exact(items.known.len()),
                    false => attribute.items.reserve(items.known.len()),
                }
                items.known.iter().for_each(|item| self.flatten(attribute, item, &at));
            }
            Value::Dict(_) => {
                let entries = self.entries(value);
                attribute.is_collection = true;
                attribute.is_complete &= !entries.is_open;
                for (key, value) in entries.known.values() {
                    self.flatten(attribute, key, &inner(attribute.role == Role::LabelKeys));
                    self.flatten(attribute, value, &inner(attribute.role == Role::LabelValues));
                }
            }
            Value::Select(parts) => {
                // Strings that are added to one another are no labels by themselves.
                let are_pieces = parts.len() > 1 && parts.iter().any(is_string_valued);
                attribute.is_complete &= !are_pieces;
                parts.iter().for_each(|part| {
                    self.flatten(attribute, part, &inner(at.is_label && !are_pieces))
                });
            }
            Value::Branches(branches) => {
                self.flatten_branches(attribute, branches, inner(at.is_label))
            }
            _ => attribute.is_complete = false,
        }
    }

    fn flatten_branches(
        &mut self,
        attribute: &mut Flattened,
        branches: &Branches,
        mut at: Position,
    ) {
        let as_key = Position { is_label: true, condition: None, ..at.clone() };
        let keys = branches.known.iter().map(|(key, _)| self.item_at(key, &as_key)).collect();
        let select = Arc::new(Select { keys, is_nested: at.condition.is_some() });
        attribute.is_complete &= !branches.is_open;
        for (branch, (_, value)) in branches.known.iter().enumerate() {
            at.condition = Some(Condition { select: select.clone(), branch });
            self.flatten(attribute, value, &at);
        }
        attribute.selects.push(select);
    }

    fn item_at(&mut self, value: &Value, at: &Position) -> Option<Item> {
        let (text, label, site) = match value {
            Value::Str(string) => {
                let is_read = at.is_label && self.allows_bytes(string.text.len());
                let label = is_read.then(|| label_of(&string.text, at.package)).flatten();
                (string.text.clone(), label.map(|it| self.workspace.localized(it)), &string.site)
            }
            Value::Label(object) => (
                object.label.to_string().into(),
                Some(object.label.clone()).filter(|_| at.is_label),
                &object.site,
            ),
            _ => return None,
        };
        let is_label_object = matches!(value, Value::Label(_));
        Some(Item {
            text,
            label,
            is_label: at.is_label,
            is_label_object,
            site: site.clone(),
            condition: at.condition.clone(),
        })
    }
}

fn is_string_valued(part: &Value) -> bool {
    match part {
        Value::Branches(branches) => {
            branches.known.iter().any(|(_, value)| value.as_str().is_some())
        }
        _ => part.as_str().is_some(),
    }
}
