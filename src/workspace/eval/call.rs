//! The arguments of a call, and what is called with them.

use std::sync::Arc;

use super::recent::text_of;
use super::value::{Content, Entries, Key, Str, Value};
use super::{Evaluator, Frame};
use crate::diagnostic::Code;
use crate::syntax::{Node, NodeKind};
use crate::workspace::{Site, nearest_among};

pub struct Arguments {
    pub site: Site,
    pub positional: Vec<Value>,
    pub named: Vec<(Str, Value)>,
    /// There was a `*args` of unknown length.
    pub has_unknown_positional: bool,
    /// There was a `**kwargs` with unknown keys.
    pub has_unknown_named: bool,
}

impl Arguments {
    pub fn new(site: Site, positional: Vec<Value>) -> Arguments {
        Arguments {
            site,
            positional,
            named: Vec::new(),
            has_unknown_positional: false,
            has_unknown_named: false,
        }
    }

    pub fn named(&self, name: &str) -> Option<&Value> {
        self.named.iter().find(|(given, _)| &*given.text == name).map(|(_, value)| value)
    }

    /// An argument that may be given by position or by name. `None` if it is surely left out.
    pub fn get(&self, index: usize, name: &str) -> Option<&Value> {
        let may_be_hidden = self.has_unknown_positional || self.has_unknown_named;
        self.positional
            .get(index)
            .or_else(|| self.named(name))
            .or(may_be_hidden.then_some(&Value::Unknown))
    }

    /// A required positional argument.
    pub fn at(&self, index: usize) -> &Value {
        self.positional.get(index).unwrap_or(&Value::Unknown)
    }

    pub fn set(&mut self, name: &str, value: Value) {
        self.named.retain(|(given, _)| &*given.text != name);
        self.named.push((Str { text: name.into(), site: self.site.clone() }, value));
    }
}

impl Evaluator<'_> {
    pub(super) fn arguments(&mut self, frame: &Frame, call: Node) -> Arguments {
        let mut arguments = Arguments::new(frame.site(call), Vec::new());
        arguments
            .named
            .reserve(call.children().filter(|child| child.kind() == NodeKind::Keyword).count());
        for argument in call.as_call().into_iter().flat_map(|call| call.arguments()) {
            let value = self.eval(frame, argument.value);
            match (argument.name, argument.node.kind()) {
                (Some(name), _) => {
                    let text = self.text_at(frame, argument.node, || text_of(name));
                    arguments.named.push((Str { text, site: frame.site(argument.node) }, value))
                }
                (_, NodeKind::Star) => {
                    let mut items = self.items(&value);
                    arguments.has_unknown_positional |= items.is_open;
                    if !items.is_open {
                        arguments.positional.append(&mut items.known);
                    }
                }
                (_, NodeKind::StarStar) => {
                    let entries = self.entries(&value);
                    arguments.has_unknown_named |= entries.is_open;
                    self.check_given_once(&arguments, &entries);
                    let named = entries.known.values().filter_map(|(key, value)| match key {
                        Value::Str(name) => Some((name.clone(), value.clone())),
                        _ => None,
                    });
                    arguments.named.extend(named);
                }
                _ => arguments.positional.push(value),
            }
        }
        self.trace_call(&arguments);
        arguments
    }

    /// `f(a = 1, **{"a": 2})` is an error.
    fn check_given_once(&mut self, arguments: &Arguments, spread: &Content<Entries>) {
        for (name, _) in &arguments.named {
            let entry = spread.known.get(&Key::Str(name.text.clone()));
            if entry.is_some_and(|(_, value)| !value.may_be_absent()) {
                let message = format!("the argument `{}` is also given through `**`", name.text);
                self.reject_surely(&name.site, Code::InvalidCall, message, "give it only once");
            }
        }
    }

    /// Reports an argument that `callee` does not take.
    pub(super) fn reject_argument<'n>(
        &mut self,
        name: &Str,
        callee: &str,
        taken: impl Iterator<Item = &'n str>,
    ) {
        if !self.is_sure() {
            return;
        }
        let help = match nearest_among(&name.text, taken) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => "remove it".into(),
        };
        let message = format!("`{callee}` takes no argument `{}`", name.text);
        self.reject_surely(&name.site, Code::InvalidCall, message, &help);
    }

    /// Reports the required arguments that a call lacks, if any.
    pub(super) fn reject_missing(&mut self, call: &Site, callee: &str, missing: &[&str]) {
        if missing.is_empty() {
            return;
        }
        let message = format!("this call of `{callee}` lacks `{}`", missing.join("`, `"));
        self.reject_surely(&call.callee(), Code::InvalidCall, message, "pass what it lacks");
    }

    /// Notes that a function which is out of sight has got these arguments.
    pub(super) fn lend_arguments(&mut self, arguments: &Arguments) {
        self.read_arguments(arguments);
        // It may change a list or dict that the caller still has, such as `kwargs`.
        let named = arguments.named.iter().map(|(_, value)| value);
        self.has_guessed |= arguments.positional.iter().chain(named).any(|value| match value {
            Value::Sequence(_, list) => list.owner == self.owner && Arc::strong_count(list) > 1,
            Value::Dict(dict) => dict.owner == self.owner && Arc::strong_count(dict) > 1,
            _ => false,
        });
    }

    pub(super) fn read_arguments(&mut self, arguments: &Arguments) {
        arguments
            .positional
            .iter()
            .chain(arguments.named.iter().map(|(_, value)| value))
            .for_each(|value| self.read_text(value));
    }

    pub(super) fn call(&mut self, callee: &Value, arguments: Arguments) -> Value {
        if self.halt.is_some() {
            return Value::Unknown;
        }
        let result = match callee {
            Value::Function(function) => return self.call_function(function, arguments),
            Value::Rule(rule) => return self.call_rule(rule, arguments),
            Value::External(symbol) => return self.call_external(symbol, arguments),
            Value::Builtin(name) => self.call_builtin(name, &arguments),
            Value::Provider => Some(self.make_struct(&arguments)),
            Value::Method(method) => match &*method.receiver {
                Value::Str(string) => self.string_method(string, &method.name, &arguments),
                Value::Sequence(kind, list) => {
                    Some(self.sequence_method(*kind, list, &method.name, &arguments))
                }
                Value::Dict(dict) => Some(self.dict_method(dict, &method.name, &arguments)),
                Value::Label(object) => self.make_label(arguments.at(0), &object.label),
                _ => None,
            },
            _ => None,
        };
        result.unwrap_or_else(|| {
            match callee {
                Value::Builtin(_) | Value::Method(_) => self.read_arguments(&arguments),
                _ => self.lend_arguments(&arguments),
            }
            if arguments.named("name").is_some() {
                self.lose_track();
            }
            Value::Unknown
        })
    }
}
