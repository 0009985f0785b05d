//! Starlark values, of which any part may be unknown.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::functions::Function;
use super::heap::{Container, Heap};
use super::release::Nested;
use super::{MAX_VALUE_DEPTH, Owner};
use crate::config::Role;
use crate::label::{Label, PackagePath};
use crate::workspace::Site;

#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Unknown,
    /// The unknown value of a dict's entry, or of an argument, that may not be there at all.
    MaybeAbsent,
    None,
    Bool(bool),
    Int(i64),
    Str(Str),
    Label(Arc<LabelObject>),
    Sequence(SequenceKind, Arc<Mutable<Vec<Value>>>),
    Dict(Arc<Mutable<Entries>>),
    Struct(Arc<Nested<Fields>>),
    /// A sum of plain values and `Branches`. It has none of the latter if it is a plain value that
    /// a symbolic macro gets as a `select()`.
    Select(Arc<Nested<Vec<Value>>>),
    /// One `select()` inside a `Select`.
    Branches(Arc<Branches>),
    Function(Arc<Function>),
    Method(Arc<Method>),
    /// A name that Starlark or Bazel provides, such as `len`, `native` or `attr.label`.
    Builtin(Arc<str>),
    /// A symbol whose definition is out of sight.
    External(Arc<External>),
    Rule(Arc<Rule>),
    AttributeSchema(Arc<AttributeSchema>),
    Provider,
}

#[derive(Clone)]
pub struct Str {
    pub text: Arc<str>,
    pub site: Site,
}

/// The result of `Label()`.
pub struct LabelObject {
    pub label: Label,
    /// Of the string that it was made from.
    pub site: Site,
}

pub struct Method {
    /// The value that it was taken from.
    pub receiver: Nested<Value>,
    pub name: Arc<str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SequenceKind {
    List,
    Tuple,
    Set,
    /// One in topological order holds its items last first, as Bazel does.
    Depset {
        is_reversed: bool,
    },
}

pub type Entries = IndexMap<Key, (Value, Value), FxBuildHasher>;
pub type Fields = IndexMap<Arc<str>, Value, FxBuildHasher>;

pub struct Mutable<T: Default + 'static> {
    pub owner: Owner,
    content: RwLock<Content<T>>,
    is_tracked: AtomicBool,
}

#[derive(Clone, Default)]
pub struct Content<T: Default + 'static> {
    pub known: Nested<T>,
    /// There may be more, anywhere among what is known.
    pub is_open: bool,
}

pub type Items = Content<Vec<Value>>;

impl<T: Default> Content<T> {
    pub fn new(known: T, is_open: bool) -> Content<T> {
        Content { known: Nested(known), is_open }
    }
}

impl<T: Default> Mutable<T> {
    pub fn new(owner: Owner, content: Content<T>) -> Arc<Mutable<T>> {
        Arc::new(Mutable {
            owner,
            content: RwLock::new(content),
            is_tracked: AtomicBool::new(false),
        })
    }

    pub fn read(&self) -> RwLockReadGuard<'_, Content<T>> {
        self.content.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// After a change it may hold itself, so `heap` has to know of it.
    pub fn write(self: &Arc<Self>, heap: &mut Heap) -> RwLockWriteGuard<'_, Content<T>>
    where
        T: Send + Sync,
    {
        heap.track(self);
        self.content.write().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Default + Send + Sync> Container for Mutable<T> {
    fn clear(&self) {
        *self.content.write().unwrap_or_else(PoisonError::into_inner) = Content::default();
    }

    fn is_tracked(&self) -> &AtomicBool {
        &self.is_tracked
    }
}

/// The conditions of a `select()`, each with its value.
pub type Branches = Content<Vec<(Value, Value)>>;

pub struct External {
    /// The file that it is loaded from. `None` for a global that nothing defines, such as a native
    /// rule.
    pub file: Option<Label>,
    /// With the fields taken from it: `selects.with_or`.
    pub name: Arc<str>,
    /// The name that the load gave it.
    pub local_name: Arc<str>,
}

/// The result of `rule()` or `macro()`.
pub struct Rule {
    /// The first global that it is assigned to.
    pub name: OnceLock<Arc<str>>,
    /// The package of the file that has that global.
    pub home: OnceLock<PackagePath>,
    pub attributes: FxHashMap<Arc<str>, Arc<AttributeSchema>>,
    pub has_all_attributes: bool,
    /// An initializer can take and supply any arguments.
    pub has_initializer: bool,
    pub is_test: bool,
    pub is_finalizer: bool,
    /// Templates such as `%{name}.out`.
    pub outputs: Items,
    /// Only a symbolic macro has one that is run.
    pub implementation: Option<Nested<Value>>,
}

pub struct AttributeSchema {
    pub role: Role,
    pub default: Nested<Value>,
    pub is_mandatory: bool,
    pub is_configurable: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key {
    None,
    Bool(bool),
    Int(i64),
    Str(Arc<str>),
    Label(Label),
    Tuple(Vec<Key>),
    /// Equal to no other: it holds the entry's index.
    Unknown(usize),
}

impl Value {
    pub fn string(text: impl Into<Arc<str>>, site: &Site) -> Value {
        Value::Str(Str { text: text.into(), site: site.clone() })
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Value::Str(string) = self { Some(&string.text) } else { None }
    }

    pub fn as_int(&self) -> Option<i64> {
        if let Value::Int(number) = *self { Some(number) } else { None }
    }

    pub fn is_none(&self) -> bool {
        matches!(self, Value::None)
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self, Value::Unknown | Value::MaybeAbsent | Value::External(_))
    }

    pub fn may_be_absent(&self) -> bool {
        matches!(self, Value::MaybeAbsent)
    }

    /// The plain value behind one that a symbolic macro got as a `select()`, or else itself.
    pub fn without_promotion(&self) -> &Value {
        match self {
            Value::Select(parts) => match &parts[..] {
                [plain] if !matches!(plain, Value::Branches(_)) => plain,
                _ => self,
            },
            _ => self,
        }
    }

    pub fn from_answer(answer: Option<bool>) -> Value {
        answer.map_or(Value::Unknown, Value::Bool)
    }

    pub fn truth(&self) -> Option<bool> {
        let has_items = |count: usize, is_open: bool| {
            if count > 0 { Some(true) } else { (!is_open).then_some(false) }
        };
        match self {
            Value::Unknown | Value::MaybeAbsent | Value::External(_) => None,
            Value::None => Some(false),
            Value::Bool(truth) => Some(*truth),
            Value::Int(number) => Some(*number != 0),
            Value::Str(string) => Some(!string.text.is_empty()),
            Value::Sequence(_, list) => {
                Some(list.read()).and_then(|list| has_items(list.known.len(), list.is_open))
            }
            Value::Dict(dict) => {
                let dict = dict.read();
                let has_one = dict.sure_entries().next().is_some();
                has_items(usize::from(has_one), dict.is_open || !dict.known.is_empty())
            }
            _ => Some(true),
        }
    }

    /// `None` if it is not known or cannot be a key.
    pub fn key(&self) -> Option<Key> {
        self.key_within(&mut { MAX_VALUE_DEPTH })
    }

    fn key_within(&self, budget: &mut usize) -> Option<Key> {
        *budget = budget.checked_sub(1)?;
        Some(match self {
            Value::None => Key::None,
            Value::Bool(truth) => Key::Bool(*truth),
            Value::Int(number) => Key::Int(*number),
            Value::Str(string) => Key::Str(string.text.clone()),
            Value::Label(object) => Key::Label(object.label.clone()),
            Value::Sequence(SequenceKind::Tuple, tuple) => {
                let tuple = Some(tuple.read()).filter(|tuple| !tuple.is_open)?;
                Key::Tuple(
                    tuple
                        .known
                        .iter()
                        .map(|item| item.key_within(budget))
                        .collect::<Option<_>>()?,
                )
            }
            _ => return None,
        })
    }

    pub fn type_name(&self) -> Option<&'static str> {
        Some(match self {
            Value::None => "NoneType",
            Value::Bool(_) => "bool",
            Value::Int(_) => "int",
            Value::Str(_) => "string",
            Value::Label(_) => "Label",
            Value::Sequence(SequenceKind::List, _) => "list",
            Value::Sequence(SequenceKind::Tuple, _) => "tuple",
            Value::Sequence(SequenceKind::Set, _) => "set",
            Value::Sequence(SequenceKind::Depset { .. }, _) => "depset",
            Value::Dict(_) => "dict",
            Value::Struct(_) => "struct",
            Value::Select(_) => "select",
            Value::Function(_) => "function",
            Value::Rule(rule) if rule.implementation.is_some() => "macro",
            Value::Rule(_) => "rule",
            _ => return None,
        })
    }

    /// Whether both are the very same object.
    pub fn is(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Sequence(_, a), Value::Sequence(_, b)) => Arc::ptr_eq(a, b),
            (Value::Dict(a), Value::Dict(b)) => Arc::ptr_eq(a, b),
            (Value::Struct(a), Value::Struct(b)) => Arc::ptr_eq(a, b),
            (Value::Select(a), Value::Select(b)) => Arc::ptr_eq(a, b),
            (Value::Function(a), Value::Function(b)) => Arc::ptr_eq(a, b),
            (Value::External(a), Value::External(b)) => Arc::ptr_eq(a, b),
            (Value::Rule(a), Value::Rule(b)) => Arc::ptr_eq(a, b),
            (Value::Builtin(a), Value::Builtin(b)) => a == b,
            _ => false,
        }
    }
}

impl Content<Entries> {
    pub fn insert(&mut self, key: Value, value: Value) {
        let hashed = key.key().unwrap_or_else(|| {
            self.is_open = true;
            Key::Unknown(self.known.len())
        });
        self.known
            .entry(hashed)
            .and_modify(|(_, old)| {
                let is_still_there = value.may_be_absent() && !old.may_be_absent();
                *old = if is_still_there { Value::Unknown } else { value.clone() };
            })
            .or_insert((key, value));
    }

    pub fn sure_entries(&self) -> impl Iterator<Item = &(Value, Value)> {
        self.known.values().filter(|(_, value)| !value.may_be_absent())
    }

    /// Whether it is known just which keys it has.
    pub fn knows_keys(&self) -> bool {
        !self.is_open && self.sure_entries().count() == self.known.len()
    }
}
