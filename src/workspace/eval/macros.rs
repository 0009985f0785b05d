//! Runs symbolic macros, which have typed attributes and a visibility of their own.

use std::sync::Arc;

use super::Evaluator;
use super::call::Arguments;
use super::release::Nested;
use super::value::{Content, LabelObject, Rule, Value};
use crate::config::{Bazel, Role};
use crate::diagnostic::Code;
use crate::label::{Label, PackagePath};
use crate::workspace::{MacroCall, Site};

/// A call of a finalizer, with the state in which it was made.
pub struct Finalizer {
    implementation: Value,
    call: Arc<MacroCall>,
    arguments: Arguments,
    statement: Site,
    outer_call: Site,
    doubts: usize,
    has_guessed: bool,
}

impl Evaluator<'_> {
    pub(super) fn call_symbolic_macro(&mut self, rule: &Rule, mut arguments: Arguments) -> Value {
        let (Some(implementation @ Value::Function(function)), Some(package)) =
            (rule.implementation.as_deref(), self.package_path())
        else {
            self.read_arguments(&arguments);
            return Value::Unknown;
        };
        let home = rule.home.get().unwrap_or(&function.definition.file.package);
        let call = Arc::new(self.describe_call(rule, home, &arguments, &package));
        self.fill_attributes(rule, home, &mut arguments, &package);
        if !rule.has_all_attributes {
            // What it inherits and is not given, it gets as `None`, in `**kwargs` too.
            self.has_guessed = true;
            for name in function.required_parameters() {
                if arguments.named(&name).is_none() && !arguments.has_unknown_named {
                    arguments.set(&name, Value::None);
                }
            }
        }
        let visibility = self.visibility_of_call(&arguments, &package);
        arguments.set("visibility", visibility);
        if !rule.is_finalizer || self.symbolic_macro.is_some() {
            self.expand(implementation, call, arguments);
            return Value::None;
        }
        self.finalizers.push(Finalizer {
            implementation: implementation.clone(),
            call,
            statement: self.statement.clone(),
            outer_call: self.outer_call.as_ref().unwrap_or(&arguments.site).clone(),
            arguments,
            doubts: self.doubts,
            has_guessed: self.has_guessed,
        });
        Value::None
    }

    fn expand(&mut self, implementation: &Value, call: Arc<MacroCall>, arguments: Arguments) {
        let caller = self.symbolic_macro.replace(call);
        self.call(implementation, arguments);
        self.symbolic_macro = caller;
    }

    pub(super) fn run_finalizers(&mut self) {
        for finalizer in std::mem::take(&mut self.finalizers) {
            (self.statement, self.outer_call) = (finalizer.statement, Some(finalizer.outer_call));
            (self.doubts, self.has_guessed) = (finalizer.doubts, finalizer.has_guessed);
            self.expand(&finalizer.implementation, finalizer.call, finalizer.arguments);
            if !self.survives_statement() {
                return;
            }
        }
    }

    /// Reports a built-in function that the running symbolic macro may not call.
    pub(super) fn check_use_in_macro(&mut self, function: &str, site: &Site) {
        let Some(call) = &self.symbolic_macro else { return };
        let help = match function {
            "glob" | "subpackages" => "call it in the BUILD file, and pass the result",
            "package" => "call it in the BUILD file",
            "existing_rule" | "existing_rules" if !call.is_finalizer => {
                "define the macro with `finalizer = True`"
            }
            _ => return,
        };
        let message = format!("`{function}` cannot be called in a symbolic macro");
        self.reject_surely(site, Code::InvalidCall, message, help);
    }

    fn describe_call(
        &mut self,
        rule: &Rule,
        home: &PackagePath,
        arguments: &Arguments,
        package: &PackagePath,
    ) -> MacroCall {
        let mut call = MacroCall {
            home: home.clone(),
            given: Default::default(),
            knows_given: !arguments.has_unknown_named,
            is_finalizer: rule.is_finalizer,
            caller: self.symbolic_macro.clone(),
        };
        for (name, value) in &arguments.named {
            let roles: &[Role] = match rule.attributes.get(&name.text) {
                Some(schema) if matches!(schema.role, Role::Text | Role::Outputs) => &[],
                Some(schema) => &[schema.role],
                None if matches!(&*name.text, "name" | "visibility") => &[],
                // Any string of an inherited attribute may be a label.
                None => &[Role::Labels, Role::LabelKeys, Role::LabelValues],
            };
            for &role in roles {
                let attribute = self.attribute(name.text.clone(), role, value, package);
                call.knows_given &= attribute.is_complete;
                call.given.extend(attribute.labels().cloned());
            }
        }
        call
    }

    /// Gives each attribute the value that the implementation gets.
    fn fill_attributes(
        &mut self,
        rule: &Rule,
        home: &PackagePath,
        arguments: &mut Arguments,
        package: &PackagePath,
    ) {
        let unconfigurable = &Bazel::builtin().unconfigurable_attributes;
        for (name, value) in &mut arguments.named {
            if !rule.attributes.contains_key(&name.text) {
                *value = self.lifted(value, None, !unconfigurable.contains(&*name.text));
            }
        }
        for (name, schema) in &rule.attributes {
            let (value, base) = match arguments.named(name).filter(|value| !value.is_none()) {
                Some(given) => (given, package),
                None if arguments.has_unknown_named => (&Value::Unknown, package),
                None => (&*schema.default, home),
            };
            let base = Some(Label::new(base, "")).filter(|_| schema.role == Role::Labels);
            let value = self.lifted(value, base.as_ref(), schema.is_configurable);
            arguments.set(name, value);
        }
    }

    /// A copy of `value`, with `Label` objects for its strings if they are labels in `base`, and as
    /// a `select()` if it is configurable.
    fn lifted(&mut self, value: &Value, base: Option<&Label>, is_configurable: bool) -> Value {
        let as_label = |this: &mut Self, item: &Value| {
            base.and_then(|base| this.make_label(item, base)).unwrap_or_else(|| item.clone())
        };
        let plain = match value.without_promotion() {
            Value::None | Value::Select(_) => return value.clone(),
            unknown if unknown.is_unknown() => return value.clone(),
            list @ Value::Sequence(..) => {
                let mut items = self.items(list);
                items.known.iter_mut().for_each(|item| *item = as_label(self, item));
                self.list(items)
            }
            dict @ Value::Dict(_) => {
                let entries = self.entries(dict);
                self.dict(entries)
            }
            single => as_label(self, single),
        };
        if is_configurable { Value::Select(Arc::new(Nested(vec![plain]))) } else { plain }
    }

    /// What the call states or the package gives it, and the place of the call.
    fn visibility_of_call(&mut self, arguments: &Arguments, package: &PackagePath) -> Value {
        let site = &arguments.site;
        let (default, place) = match self.symbolic_macro.clone() {
            Some(caller) => (None, caller.home.clone()),
            None => (self.package_visibility(site), package.clone()),
        };
        let stated = arguments.get(usize::MAX, "visibility").filter(|value| !value.is_none());
        let own = vec![Value::string(format!("{place}:__pkg__"), site)];
        let own = self.list(Content::new(own, false));
        self.sum(&Vec::from_iter(stated.cloned().or(default).into_iter().chain([own])), site)
    }

    /// The default visibility of the package, if it has one.
    fn package_visibility(&mut self, site: &Site) -> Option<Value> {
        if let Some(stated) = self.default_visibility.as_ref().filter(|it| !it.is_none()) {
            return Some(stated.clone());
        }
        let labels = match self.package.as_ref()?.default("visibility") {
            Err(_) => return Some(Value::Unknown),
            Ok(None) if !self.workspace.flags().is_public_by_default => return None,
            Ok(None) => Content::new(vec![Value::string("//visibility:public", site)], false),
            Ok(Some(default)) => {
                let labels = default.attribute.items.iter().filter_map(|item| {
                    let object =
                        LabelObject { label: item.label.clone()?, site: item.site.clone() };
                    Some(Value::Label(Arc::new(object)))
                });
                Content::new(labels.collect(), !default.attribute.is_complete)
            }
        };
        Some(self.list(labels))
    }
}
