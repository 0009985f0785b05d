//! Calls, and the functions that a file defines.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::expression::text_of;
use super::release::Nested;
use super::scope::Scope;
use super::statement::Flow;
use super::value::{Content, Entries, Function, Key, SequenceKind, Str, Value};
use super::{Evaluator, Frame, Halt};
use crate::syntax::{Node, NodeKind};
use crate::workspace::Site;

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
        Arguments { site, positional, named: Vec::new(), has_unknown_positional: false, has_unknown_named: false }
    }

    pub fn named(&self, name: &str) -> Option<&Value> {
        self.named.iter().find(|(given, _)| &*given.text == name).map(|(_, value)| value)
    }

    /// An argument that may be given by position or by name. `None` if it is surely left out.
    pub fn get(&self, index: usize, name: &str) -> Option<&Value> {
        let may_be_hidden = self.has_unknown_positional || self.has_unknown_named;
        self.positional.get(index).or_else(|| self.named(name)).or(may_be_hidden.then_some(&Value::Unknown))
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

fn parameters(definition: Node<'_>) -> Vec<Node<'_>> {
    match definition.kind() {
        NodeKind::Def => definition.child(2).into_iter().flat_map(Node::children).collect(),
        _ => definition.children().take(definition.children().len() - 1).collect(),
    }
}

/// The variable of `x`, `x: T`, `x = 1`, `*x` or `**x`.
fn parameter_name(parameter: Node<'_>) -> Option<&[u8]> {
    std::iter::successors(Some(parameter), |node| node.child(0)).find_map(Node::ident)
}

pub fn required_parameters(function: &Function) -> Vec<Arc<str>> {
    let plain = parameters(function.definition.node())
        .into_iter()
        .filter(|node| matches!(node.kind(), NodeKind::Ident | NodeKind::Typed));
    plain.filter_map(parameter_name).map(text_of).collect()
}

impl Evaluator<'_> {
    pub(super) fn function(&mut self, frame: &Frame, definition: Node) -> Value {
        let default =
            |parameter: Node| (parameter.kind() == NodeKind::Keyword).then(|| self.eval_child(frame, parameter, 1));
        let defaults = Nested(parameters(definition).into_iter().map(default).collect());
        Value::Function(Arc::new(Function { definition: frame.site(definition), scope: frame.scope.clone(), defaults }))
    }

    pub(super) fn arguments(&mut self, frame: &Frame, call: Node) -> Arguments {
        let mut arguments = Arguments::new(frame.site(call), Vec::new());
        for argument in call.as_call().into_iter().flat_map(|call| call.arguments()) {
            let value = self.eval(frame, argument.value);
            match (argument.name, argument.node.kind()) {
                (Some(name), _) => {
                    arguments.named.push((Str { text: text_of(name), site: frame.site(argument.node) }, value))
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
                    let named = entries.known.values().filter_map(|(key, value)| match key {
                        Value::Str(name) => Some((name.clone(), value.clone())),
                        _ => None,
                    });
                    arguments.named.extend(named);
                }
                _ => arguments.positional.push(value),
            }
        }
        arguments
    }

    pub(super) fn read_arguments(&mut self, arguments: &Arguments) {
        arguments
            .positional
            .iter()
            .chain(arguments.named.iter().map(|named| &named.1))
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
            Value::Method(method) => match &*method.0 {
                Value::Str(string) => self.string_method(string, &method.1, &arguments),
                Value::Sequence(kind, list) => Some(self.sequence_method(*kind, list, &method.1, &arguments)),
                Value::Dict(dict) => Some(self.dict_method(dict, &method.1, &arguments)),
                Value::Label(label) => self.make_label(arguments.at(0), &label.0),
                _ => None,
            },
            _ => None,
        };
        result.unwrap_or_else(|| {
            self.read_arguments(&arguments);
            if arguments.named("name").is_some() {
                self.lose_track();
            }
            Value::Unknown
        })
    }

    pub(super) fn call_function(&mut self, function: &Function, arguments: Arguments) -> Value {
        let definition = function.definition.node();
        let frame = Frame { file: function.definition.file.clone(), scope: Scope::new(Some(&function.scope)) };
        let is_outermost = self.outer_call.is_none();
        self.outer_call.get_or_insert_with(|| arguments.site.clone());
        self.bind(&frame.scope, function, arguments);
        let result = match definition.children().next_back() {
            Some(body) if definition.kind() == NodeKind::Def => {
                match self.nested(|this| this.run_block(&frame, body)) {
                    Flow::Return(value) => value,
                    Flow::MaybeReturned(value) => self.either(value, Value::None),
                    _ => Value::None,
                }
            }
            body => body.map_or(Value::Unknown, |body| self.eval(&frame, body)),
        };
        if is_outermost {
            self.outer_call = None;
        }
        if self.halt.is_some() { Value::Unknown } else { result }
    }

    fn bind(&mut self, scope: &Scope, function: &Function, arguments: Arguments) {
        let parameters = parameters(function.definition.node());
        self.spend(parameters.len());
        let may_be_hidden = arguments.has_unknown_positional || arguments.has_unknown_named;
        let mut named = Content::new(Entries::default(), arguments.has_unknown_named);
        arguments.named.into_iter().for_each(|(name, value)| named.insert(Value::Str(name), value));
        let (mut positional, mut taken) = (arguments.positional.into_iter(), FxHashSet::default());
        let mut is_past_star = false;
        for (parameter, default) in parameters.into_iter().zip(function.defaults.iter()) {
            let name = parameter_name(parameter);
            let value = match parameter.kind() {
                NodeKind::Star if name.is_none() => Value::None,
                NodeKind::Star => self.sequence(
                    SequenceKind::Tuple,
                    Content::new(positional.by_ref().collect(), arguments.has_unknown_positional),
                ),
                NodeKind::StarStar => {
                    named.known.retain(|key, _| !taken.contains(key));
                    self.dict(std::mem::take(&mut named))
                }
                _ => {
                    let key = Key::Str(text_of(name.unwrap_or_default()));
                    let by_position = if is_past_star { None } else { positional.next() };
                    let given = by_position.or_else(|| named.known.get(&key).map(|entry| entry.1.clone()));
                    taken.insert(key);
                    given.or_else(|| default.clone().filter(|_| !may_be_hidden)).unwrap_or_default()
                }
            };
            is_past_star |= parameter.kind() == NodeKind::Star;
            name.into_iter().for_each(|name| scope.set(name, value.clone()));
        }
        // Bazel would reject arguments that no parameter takes, and so make nothing.
        if positional.next().is_some() || named.known.keys().any(|key| !taken.contains(key)) {
            self.halt.get_or_insert(Halt::Failed);
        }
    }
}
