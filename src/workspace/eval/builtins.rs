//! The functions that Starlark itself provides.

use std::sync::Arc;

use super::call::Arguments;
use super::expression::parse_int;
use super::operators::any;
use super::release::Nested;
use super::value::{Content, External, Items, SequenceKind, Value};
use super::{Evaluator, Halt};
use crate::diagnostic::Code;

/// The message of a `fail()` can be a whole page.
const MOST_WORDS_QUOTED: usize = 40;

const EVERYWHERE: &[&str] = &[
    "Label",
    "abs",
    "all",
    "any",
    "bool",
    "depset",
    "dict",
    "dir",
    "enumerate",
    "fail",
    "float",
    "getattr",
    "hasattr",
    "hash",
    "int",
    "len",
    "list",
    "max",
    "min",
    "native",
    "print",
    "range",
    "repr",
    "reversed",
    "select",
    "set",
    "sorted",
    "str",
    "struct",
    "tuple",
    "type",
    "zip",
];

const IN_BZL_FILES: &[&str] = &["attr", "macro", "provider", "rule", "visibility"];

/// Globals of a BUILD file, and fields of `native` in a `.bzl` file.
const NATIVE: &[&str] = &[
    "existing_rule",
    "existing_rules",
    "exports_files",
    "glob",
    "licenses",
    "module_name",
    "package",
    "package_name",
    "package_relative_label",
    "repo_name",
    "repository_name",
    "subpackages",
];

pub fn is_builtin(name: &str, in_build_file: bool) -> bool {
    EVERYWHERE.contains(&name)
        || (if in_build_file { NATIVE } else { IN_BZL_FILES }).contains(&name)
}

/// `native.glob`, `native.cc_library`, `attr.label`.
pub fn member(module: &str, name: &str) -> Value {
    match module {
        "native" if NATIVE.contains(&name) => Value::Builtin(name.into()),
        "native" => Value::External(Arc::new(External {
            file: None,
            name: name.into(),
            local_name: name.into(),
        })),
        "attr" => Value::Builtin(format!("attr.{name}").into()),
        _ => Value::Unknown,
    }
}

impl Evaluator<'_> {
    /// `None` where the result is not known.
    pub(super) fn call_builtin(&mut self, name: &str, arguments: &Arguments) -> Option<Value> {
        let (first, site) = (arguments.at(0), &arguments.site);
        Some(match name {
            "len" => Value::Int(self.length(first)? as i64),
            "type" => {
                // A list plus something unknown may be a `select()`.
                self.has_guessed |= matches!(first, Value::Sequence(_, list) if list.read().is_open)
                    || matches!(first, Value::Dict(dict) if dict.read().is_open);
                Value::string(first.type_name()?, site)
            }
            "bool" => Value::Bool(arguments.positional.first().map_or(Some(false), Value::truth)?),
            "str" if first.as_str().is_some() => first.clone(),
            "str" | "repr" => {
                self.read_text(first);
                Value::string(self.show(first, name == "repr")?, site)
            }
            "int" => Value::Int(match first {
                Value::Str(text) => parse_int(
                    &text.text,
                    arguments.get(1, "base").map_or(Some(10), Value::as_int)?.try_into().ok()?,
                )?,
                Value::Bool(truth) => i64::from(*truth),
                _ => first.as_int()?,
            }),
            "abs" => Value::Int(first.as_int()?.checked_abs()?),
            "hash" => {
                self.read_text(first);
                let text = first
                    .as_str()
                    .filter(|text| text.is_ascii() && self.allows_bytes(text.len()))?;
                Value::Int(
                    text.bytes()
                        .fold(0i32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()))
                        .into(),
                )
            }
            "any" | "all" => {
                let (items, wanted) = (self.items(first), name == "any");
                let answers =
                    items.known.iter().map(|item| item.truth().map(|truth| truth == wanted));
                Value::Bool(any(answers.chain(items.is_open.then_some(None)))? == wanted)
            }
            "dict" => {
                let entries = self.entries_of_arguments(arguments);
                self.dict(entries)
            }
            "struct" => self.make_struct(arguments),
            "getattr" | "hasattr" => self.reflect(name == "getattr", arguments)?,
            "min" | "max" => {
                let candidates = if arguments.positional.len() == 1 {
                    first.clone()
                } else {
                    self.tuple(arguments.positional.clone())
                };
                let sorted = self
                    .sorted(&candidates, arguments, name == "max")
                    .filter(|sorted| !sorted.is_open)?;
                sorted.known.first()?.clone()
            }
            "fail" => self.fail(arguments),
            "print" | "licenses" | "ignore_directories" => Value::None,
            _ => {
                return self
                    .make_sequence(name, arguments)
                    .or_else(|| self.call_bazel_builtin(name, arguments));
            }
        })
    }

    fn fail(&mut self, arguments: &Arguments) -> Value {
        if self.is_sure() {
            let parts = arguments.named("msg").into_iter().chain(&arguments.positional);
            let parts = parts.map(|part| self.show(part, false).unwrap_or_else(|| "...".into()));
            let text = Vec::from_iter(parts).join(" ");
            let mut words = Vec::from_iter(text.split_whitespace().take(MOST_WORDS_QUOTED + 1));
            if let Some(last) = words.get_mut(MOST_WORDS_QUOTED) {
                *last = "...";
            }
            let message = format!("fail() is reached: {:?}", words.join(" "));
            let help = "change the values that lead to it";
            self.reject_surely(&arguments.site, Code::FailReached, message, help);
        }
        self.halt.get_or_insert(Halt::Failed);
        Value::None
    }

    fn length(&mut self, value: &Value) -> Option<usize> {
        match value {
            Value::Sequence(_, list) => {
                Some(list.read()).filter(|list| !list.is_open).map(|list| list.known.len())
            }
            Value::Dict(dict) => {
                Some(dict.read()).filter(|dict| dict.knows_keys()).map(|dict| dict.known.len())
            }
            _ => {
                self.read_text(value);
                value.as_str().map(str::len)
            }
        }
    }

    fn make_sequence(&mut self, name: &str, arguments: &Arguments) -> Option<Value> {
        let first = arguments.get(0, "x").filter(|first| !first.is_none());
        let given = |this: &mut Self| first.map(|first| this.items(first)).unwrap_or_default();
        let (kind, items) = match name {
            "list" => (SequenceKind::List, given(self)),
            "tuple" => (SequenceKind::Tuple, given(self)),
            "set" => (SequenceKind::Set, given(self)),
            "depset" => return self.make_depset(arguments),
            "reversed" => {
                let mut items = given(self);
                items.known.reverse();
                (SequenceKind::List, items)
            }
            "sorted" => {
                let reverse = arguments.named("reverse").map_or(Some(false), Value::truth)?;
                (SequenceKind::List, self.sorted(first?, arguments, reverse)?)
            }
            "enumerate" => {
                let (items, start) =
                    (given(self), arguments.get(1, "start").map_or(Some(0), Value::as_int)?);
                let index = |at: usize| {
                    start
                        .checked_add(at as i64)
                        .filter(|_| !items.is_open)
                        .map_or(Value::Unknown, Value::Int)
                };
                let pairs = items
                    .known
                    .iter()
                    .enumerate()
                    .map(|(at, item)| self.tuple(vec![index(at), item.clone()]));
                (SequenceKind::List, Content::new(pairs.collect(), items.is_open))
            }
            "zip" => {
                let lists: Vec<_> = arguments
                    .positional
                    .iter()
                    .map(|list| Some(self.items(list)).filter(|items| !items.is_open))
                    .collect::<Option<_>>()?;
                let length = lists.iter().map(|list| list.known.len()).min().unwrap_or(0);
                let rows = (0..length).map(|at| {
                    self.tuple(lists.iter().map(|list| list.known[at].clone()).collect())
                });
                (SequenceKind::List, Content::new(rows.collect(), false))
            }
            "range" => (
                SequenceKind::List,
                self.range(
                    &arguments.positional.iter().map(Value::as_int).collect::<Option<Vec<_>>>()?,
                )?,
            ),
            _ => return None,
        };
        Some(self.sequence(kind, items))
    }

    fn range(&mut self, bounds: &[i64]) -> Option<Items> {
        let (start, end, step) = match *bounds {
            [end] => (0, end, 1),
            [start, end] => (start, end, 1),
            [start, end, step] if step != 0 => (start, end, step),
            _ => return None,
        };
        let distance = if (end > start) == (step > 0) { end.abs_diff(start) } else { 0 };
        let count = usize::try_from(distance.div_ceil(step.unsigned_abs())).ok()?;
        let numbers =
            std::iter::successors(Some(start), |number| number.checked_add(step)).take(count);
        // Starlark's ranges are lazy, and a large one is its way to write `while`.
        if count > super::MAX_ITEMS {
            return Some(Content::new(Vec::new(), true));
        }
        self.spend(count).then(|| Content::new(numbers.map(Value::Int).collect(), false))
    }

    fn sorted(&mut self, value: &Value, arguments: &Arguments, reverse: bool) -> Option<Items> {
        let items = self.items(value);
        let mut keyed = Vec::new();
        for item in items.known.iter() {
            let key = match arguments.named("key").filter(|key| !key.is_none()) {
                Some(function) => self.nested(|this| {
                    this.call(function, Arguments::new(arguments.site.clone(), vec![item.clone()]))
                }),
                None => item.clone(),
            };
            keyed.push((self.sort_key(&key), item.clone()));
        }
        let is_open = items.is_open || keyed.iter().any(|(key, _)| key.is_none());
        keyed.sort_by(|(a, _), (b, _)| if reverse { b.cmp(a) } else { a.cmp(b) });
        Some(Content::new(keyed.into_iter().map(|(_, item)| item).collect(), is_open))
    }

    pub(super) fn make_struct(&mut self, arguments: &Arguments) -> Value {
        if arguments.has_unknown_named {
            self.read_arguments(arguments);
            return Value::Unknown;
        }
        Value::Struct(Arc::new(Nested(
            arguments
                .named
                .iter()
                .map(|(name, value)| (name.text.clone(), value.clone()))
                .collect(),
        )))
    }

    /// `getattr` and `hasattr`.
    fn reflect(&mut self, gets: bool, arguments: &Arguments) -> Option<Value> {
        let (object, name) = (arguments.at(0), arguments.at(1).as_str()?);
        match object {
            Value::Struct(fields) if fields.get(name).is_some_and(Value::may_be_absent) => None,
            Value::Struct(fields) if gets => {
                fields.get(name).or(arguments.positional.get(2)).cloned()
            }
            Value::Struct(fields) => Some(Value::Bool(fields.contains_key(name))),
            // What `native` has depends on the version of Bazel.
            _ => (gets && arguments.positional.len() == 2)
                .then(|| self.field(object, name, &arguments.site)),
        }
    }
}
