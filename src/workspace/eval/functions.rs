//! The functions that a file defines, and how their parameters get their values.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::call::Arguments;
use super::recent::text_of;
use super::release::Nested;
use super::scope::{Scope, Variables};
use super::statement::Flow;
use super::value::{Content, Entries, SequenceKind, Str, Value};
use super::{Evaluator, Frame, Halt};
use crate::diagnostic::Code;
use crate::syntax::{self, Node, NodeKind, View};
use crate::workspace::Site;

pub struct Function {
    /// A `Def` or a `Lambda`.
    pub definition: Site,
    scope: Arc<Scope>,
    parameters: Nested<Vec<Parameter>>,
    /// The index of each parameter that an argument can name.
    by_name: FxHashMap<Arc<str>, usize>,
}

struct Parameter {
    /// Empty for a lone `*`.
    variable: Arc<[u8]>,
    takes: Takes,
}

enum Takes {
    One { default: Option<Value> },
    OtherPositional,
    OtherNamed,
}

impl Function {
    fn name(&self) -> Arc<str> {
        match self.definition.node().view() {
            View::Def(def) => text_of(def.name.text()),
            _ => "lambda".into(),
        }
    }

    pub fn required_parameters(&self) -> impl Iterator<Item = Arc<str>> {
        let required =
            self.parameters.iter().filter(|it| matches!(it.takes, Takes::One { default: None }));
        required.map(|parameter| text_of(&parameter.variable))
    }
}

fn declared_parameters(definition: Node<'_>) -> Vec<syntax::Parameter<'_>> {
    match definition.view() {
        View::Def(def) => def.parameters().collect(),
        View::Lambda(lambda) => lambda.parameters().collect(),
        _ => Vec::new(),
    }
}

impl Evaluator<'_> {
    pub(super) fn function(&mut self, frame: &Frame, definition: Node) -> Value {
        let (mut parameters, mut by_name) = (Nested(Vec::new()), FxHashMap::default());
        for declared in declared_parameters(definition) {
            let variable = declared.name.map(Node::text).unwrap_or_default();
            let takes = match declared.node.kind() {
                NodeKind::Star => Takes::OtherPositional,
                NodeKind::StarStar => Takes::OtherNamed,
                _ => {
                    by_name.insert(text_of(variable), parameters.len());
                    Takes::One { default: declared.default.map(|value| self.eval(frame, value)) }
                }
            };
            parameters.push(Parameter { variable: variable.into(), takes });
        }
        self.spend(parameters.len());
        let (definition, scope) = (frame.site(definition), frame.scope.captured(&mut self.heap));
        Value::Function(Arc::new(Function { definition, scope, parameters, by_name }))
    }

    pub(super) fn call_function(&mut self, function: &Function, arguments: Arguments) -> Value {
        let definition = function.definition.node();
        let frame = Frame {
            file: function.definition.file.clone(),
            scope: Scope::new(Some(&function.scope)),
        };
        let is_outermost = self.outer_call.is_none();
        self.outer_call.get_or_insert_with(|| arguments.site.clone());
        frame.scope.replace(self.bind(function, arguments));
        let result = match definition.view() {
            View::Def(def) => match self.nested(|this| this.run_block(&frame, def.body)) {
                Flow::Return(value) => value,
                Flow::MaybeReturned(value) => self.either(value, Value::None),
                _ => Value::None,
            },
            View::Lambda(lambda) => self.eval(&frame, lambda.body),
            _ => Value::Unknown,
        };
        if is_outermost {
            self.outer_call = None;
        }
        if self.halt.is_some() { Value::Unknown } else { result }
    }

    fn bind(&mut self, function: &Function, arguments: Arguments) -> Variables {
        let count = function.parameters.len();
        self.spend(count);
        let may_be_hidden = arguments.has_unknown_positional || arguments.has_unknown_named;
        let (mut named, mut other_named) =
            (vec![None; count], Content::new(Entries::default(), false));
        for (name, value) in arguments.named {
            match function.by_name.get(&name.text) {
                Some(&index) => named[index] = Some(value),
                None => other_named.insert(Value::Str(name), value),
            }
        }
        let mut variables = Variables::with_capacity_and_hasher(count, Default::default());
        let (mut positional, mut is_past_star) = (arguments.positional.into_iter(), false);
        let mut mismatch = Mismatch::default();
        for (Parameter { variable, takes }, by_name) in function.parameters.iter().zip(named) {
            is_past_star |= matches!(takes, Takes::OtherPositional);
            let value = match takes {
                Takes::OtherPositional if variable.is_empty() => continue,
                Takes::OtherPositional => {
                    let items = Content::new(
                        positional.by_ref().collect(),
                        arguments.has_unknown_positional,
                    );
                    self.sequence(SequenceKind::Tuple, items)
                }
                Takes::OtherNamed => self.dict(Content {
                    is_open: arguments.has_unknown_named,
                    ..std::mem::take(&mut other_named)
                }),
                Takes::One { default } => {
                    match (if is_past_star { None } else { positional.next() }, by_name) {
                        (Some(value), by_name) => {
                            if by_name.is_some_and(|again| !again.may_be_absent()) {
                                mismatch.given_twice = Some(text_of(variable));
                            }
                            value
                        }
                        (None, Some(Value::MaybeAbsent)) => Value::Unknown,
                        (None, Some(value)) => value,
                        (None, None) if may_be_hidden => Value::Unknown,
                        (None, None) => default.clone().unwrap_or_else(|| {
                            mismatch.missing.push(text_of(variable));
                            Value::Unknown
                        }),
                    }
                }
            };
            variables.insert(variable.clone(), value);
        }
        mismatch.extra_positional = positional.len();
        mismatch.extra_named = other_named.sure_entries().find_map(|(name, _)| match name {
            Value::Str(name) => Some(name.clone()),
            _ => None,
        });
        self.reject_mismatch(function, &arguments.site, mismatch);
        variables
    }

    fn reject_mismatch(&mut self, function: &Function, call: &Site, mismatch: Mismatch) {
        let Mismatch { missing, given_twice, extra_positional, extra_named } = mismatch;
        if let Some(name) = &extra_named {
            self.reject_argument(name, &function.name(), function.by_name.keys().map(|it| &**it));
        } else if extra_positional > 0 {
            let message = format!("`{}` gets too many positional arguments", function.name());
            let help = "pass them by name, or remove some";
            self.reject_surely(&call.callee(), Code::InvalidCall, message, help);
        } else if let Some(name) = given_twice {
            let message = format!("`{}` gets `{name}` by position and by name", function.name());
            self.reject_surely(&call.callee(), Code::InvalidCall, message, "give it only once");
        } else if !missing.is_empty() {
            let missing = Vec::from_iter(missing.iter().map(|name| &**name));
            self.reject_missing(call, &function.name(), &missing);
        }
        // What no parameter takes would be lost, so the call makes nothing.
        if extra_named.is_some() || extra_positional > 0 {
            self.halt.get_or_insert(Halt::Failed);
        }
    }
}

/// How the arguments of a call surely fail to fit the parameters.
#[derive(Default)]
struct Mismatch {
    missing: Vec<Arc<str>>,
    given_twice: Option<Arc<str>>,
    extra_positional: usize,
    extra_named: Option<Str>,
}
