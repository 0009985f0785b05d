//! Defines rules and macros, and turns calls of them into the package's targets.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::Evaluator;
use super::call::Arguments;
use super::release::Nested;
use super::value::{AttributeSchema, Content, External, Items, Rule, Value};
use crate::config::{Bazel, Kind, Role};
use crate::diagnostic::{Code, Severity};
use crate::label::{Label, check_target_name};
use crate::workspace::package::Name;
use crate::workspace::{Attribute, Declaration, Definition, Site, Target};

/// What is known of the rule behind a call.
struct Class<'r> {
    name: Arc<str>,
    kind: Option<&'static Kind>,
    definition: Definition,
    rule: Option<&'r Rule>,
}

impl Class<'_> {
    /// The role of an attribute, and whether that is a guess.
    fn role(&self, attribute: &str) -> (Role, bool) {
        match (self.rule.and_then(|rule| rule.attributes.get(attribute)), self.kind) {
            (Some(schema), _) => (schema.role, false),
            (None, Some(kind)) => (kind.role(attribute), false),
            (None, None) => {
                let role = if matches!(attribute, "out" | "outs") {
                    Role::Outputs
                } else {
                    Role::common(attribute)
                };
                (
                    role,
                    role != Role::Visibility
                        && self.rule.is_none_or(|rule| !rule.has_all_attributes),
                )
            }
        }
    }
}

impl Evaluator<'_> {
    /// `attr.label_list(...)` and its relatives.
    pub(super) fn define_attribute(&mut self, type_name: &str, arguments: &Arguments) -> Value {
        let role = match type_name {
            "label" | "label_list" => Role::Labels,
            "label_keyed_string_dict" => Role::LabelKeys,
            "string_keyed_label_dict" | "label_list_dict" => Role::LabelValues,
            "output" | "output_list" => Role::Outputs,
            _ => Role::Text,
        };
        let default = arguments.named("default").cloned().unwrap_or_else(|| match type_name {
            "string" => Value::string("", &arguments.site),
            "bool" => Value::Bool(false),
            "int" => Value::Int(0),
            _ if type_name.ends_with("_dict") => self.dict(Content::default()),
            _ if type_name.ends_with("_list") => self.list(Items::default()),
            _ => Value::None,
        });
        let flag = |name| arguments.named(name).and_then(Value::truth);
        Value::AttributeSchema(Arc::new(AttributeSchema {
            role,
            default: Nested(default),
            is_mandatory: flag("mandatory") == Some(true),
            is_configurable: role != Role::Outputs && flag("configurable") != Some(false),
        }))
    }

    pub(super) fn define_rule(&mut self, is_macro: bool, arguments: &Arguments) -> Value {
        let given = |name| arguments.named(name).filter(|value| !value.is_none());
        let entries = given("attrs").map(|attrs| self.entries(attrs)).unwrap_or_default();
        let schemas = entries.known.values().filter_map(|entry| match entry {
            (Value::Str(name), Value::AttributeSchema(schema)) => {
                Some((name.text.clone(), schema.clone()))
            }
            _ => None,
        });
        let attributes: FxHashMap<_, _> = schemas.collect();
        let inherits = arguments.has_unknown_named
            || arguments.has_unknown_positional
            || arguments.positional.len() > 1
            || given("parent").is_some()
            || given("inherit_attrs").is_some();
        let outputs = given("outputs").map(|outputs| self.entries(outputs)).unwrap_or_default();
        Value::Rule(Arc::new(Rule {
            name: OnceLock::new(),
            home: OnceLock::new(),
            has_initializer: given("initializer").is_some(),
            is_finalizer: given("finalizer").and_then(Value::truth) == Some(true),
            has_all_attributes: !entries.is_open
                && attributes.len() == entries.known.len()
                && !inherits,
            attributes,
            is_test: given("test").and_then(Value::truth) == Some(true),
            outputs: Content::new(
                outputs.known.values().map(|(_, template)| template.clone()).collect(),
                outputs.is_open,
            ),
            implementation: is_macro
                .then(|| Nested(arguments.get(0, "implementation").cloned().unwrap_or_default())),
        }))
    }

    pub(super) fn call_rule(&mut self, rule: &Arc<Rule>, arguments: Arguments) -> Value {
        self.check_attributes(rule, &arguments);
        if rule.implementation.is_some() {
            return self.call_symbolic_macro(rule, arguments);
        }
        let name = rule.name.get().cloned().unwrap_or_else(|| "rule".into());
        let kind = self.package.as_ref().and_then(|package| package.config.acts_like(&name));
        let kind = kind.or(Kind::of_rule_set(&name)).or_else(|| self.commented_kind(&name));
        self.declare(
            &Class { name, kind, definition: Definition::Local, rule: Some(rule) },
            &arguments,
        )
    }

    /// Reports the arguments that a rule or a symbolic macro surely does not take, or lacks.
    fn check_attributes(&mut self, rule: &Rule, arguments: &Arguments) {
        if !rule.has_all_attributes || rule.has_initializer || !self.is_sure() {
            return;
        }
        let callee = rule.name.get().map_or("rule", |name| name);
        let is_added = |name: &str| match rule.implementation {
            Some(_) => matches!(name, "name" | "visibility"),
            None => Bazel::builtin().rule_attributes.contains(name),
        };
        // Older versions of Bazel overlook an argument that is `None`.
        let is_set = |value: &Value| !value.is_none() && !value.is_unknown();
        let extra = arguments.named.iter().find(|(name, value)| {
            is_set(value) && !rule.attributes.contains_key(&name.text) && !is_added(&name.text)
        });
        if let Some((name, _)) = extra {
            let added = Bazel::builtin().rule_attributes.iter().map(String::as_str);
            let taken =
                rule.attributes.keys().map(|it| &**it).chain(added.filter(|it| is_added(it)));
            return self.reject_argument(name, callee, taken);
        }
        if !arguments.positional.is_empty() {
            let message = format!("`{callee}` takes no positional arguments");
            let site = arguments.site.callee();
            return self.reject_surely(&site, Code::InvalidCall, message, "pass them by name");
        }
        let mandatory = rule.attributes.iter().filter(|(_, schema)| schema.is_mandatory);
        let mut missing = Vec::from_iter(mandatory.map(|(name, _)| &**name).chain(["name"]));
        missing.retain(|name| arguments.get(0, name).is_none_or(Value::is_none));
        missing.sort_unstable();
        self.reject_missing(&arguments.site, callee, &missing);
    }

    pub(super) fn declare_external(
        &mut self,
        symbol: &External,
        kind: Option<&'static Kind>,
        mut arguments: Arguments,
    ) -> Value {
        // A macro can take its name by position: `ts_project(name, srcs = srcs)`.
        if let [name @ Value::Str(_)] = &arguments.positional[..]
            && arguments.named("name").is_none()
            && arguments.named("srcs").is_some()
            && kind.is_none_or(|kind| kind.is_macro)
        {
            let name = name.clone();
            arguments.positional.clear();
            arguments.set("name", name);
        }
        let definition = if kind.is_some() { Definition::Known } else { Definition::Opaque };
        if kind.is_none() && arguments.named("name").is_none() {
            self.lend_arguments(&arguments);
            return Value::Unknown;
        }
        let is_macro = kind.is_some_and(|kind| kind.is_macro || kind.name != *symbol.name);
        if kind.is_none() || is_macro {
            // It may be a macro, with further targets named after this one.
            self.lose_track();
        }
        self.declare(&Class { name: symbol.name.clone(), kind, definition, rule: None }, &arguments)
    }

    /// skylib makes a chain of aliases: `name`, `name_2`, and so on, one fewer than there are
    /// settings.
    pub(super) fn declare_setting_group(&mut self, mut arguments: Arguments) -> Value {
        let settings = ["match_any", "match_all"]
            .map(|name| arguments.named(name).map(|list| self.items(list)).unwrap_or_default());
        let count = settings.iter().map(|list| list.known.len()).sum();
        if settings.iter().any(|list| list.is_open) {
            self.lose_track();
        }
        if let Some(name) = arguments.positional.pop() {
            arguments.set("name", name);
        }
        let class = Class {
            name: "alias".into(),
            kind: Kind::named("config_setting_group"),
            definition: Definition::Known,
            rule: None,
        };
        self.declare(&class, &arguments);
        let Some(name) = arguments.named("name").and_then(Value::as_str) else {
            return Value::None;
        };
        for index in 2..count {
            let mut link = Arguments::new(arguments.site.clone(), Vec::new());
            link.set("name", Value::string(format!("{name}_{index}"), &arguments.site));
            self.declare(&class, &link);
        }
        Value::None
    }

    fn declare(&mut self, class: &Class, arguments: &Arguments) -> Value {
        let (Some(Value::Str(name)), Some(package)) = (arguments.named("name"), &self.package)
        else {
            self.read_arguments(arguments);
            return Value::Unknown;
        };
        let (label, index) = (Label::new(&package.path, name.text.clone()), package.targets.len());
        let attributes = self.attributes(arguments, |name| class.role(name));
        if let Err(error) = check_target_name(&name.text) {
            self.reject(
                &name.site,
                Code::InvalidName,
                format!("{:?} is no valid target name: {error}", name.text),
                error.advice(),
            );
            return Value::None;
        }
        if !self.claim(&name.text, Name::Target(index), &name.site) {
            arguments.named.iter().for_each(|(_, value)| self.read_text(value));
            return Value::None;
        }
        let target = Target {
            label,
            class: class.name.clone(),
            kind: class.kind,
            definition: class.definition,
            attributes,
            has_all_attributes: !arguments.has_unknown_named,
            call: self.outer_call.as_ref().unwrap_or(&arguments.site).clone(),
            from_macro: self.outer_call.is_some(),
            symbolic_macro: self.symbolic_macro.clone(),
            is_certain: self.doubts == 0,
            is_test: class.rule.map_or_else(
                || class.kind.is_some_and(|kind| kind.name.contains("test")),
                // Bazel lets a rule's name end so only if it is a test.
                |rule| rule.is_test || class.name.ends_with("_test"),
            ),
        };
        self.claim_outputs(&target, class, index);
        self.package
            .iter_mut()
            .zip([target])
            .for_each(|(package, target)| package.targets.push(target));
        Value::None
    }

    fn attributes(
        &mut self,
        arguments: &Arguments,
        role: impl Fn(&str) -> (Role, bool),
    ) -> Vec<Attribute> {
        let package = self.package.as_ref().map(|package| package.path.clone()).unwrap_or_default();
        let mut attributes = Vec::with_capacity(arguments.named.len());
        for (name, value) in arguments.named.iter().filter(|(_, value)| !value.is_none()) {
            let (role, is_guess) = role(&name.text);
            attributes.push(Attribute {
                is_guess,
                ..self.attribute(name.text.clone(), role, value, &package)
            });
        }
        attributes
    }

    /// Takes a name in the package, unless it is taken.
    fn claim(&mut self, name: &Arc<str>, owner: Name, site: &Site) -> bool {
        let Some(package) = &mut self.package else { return false };
        let holder = *package.names.entry(name.clone()).or_insert(owner);
        let earlier = match holder {
            _ if holder == owner => return true,
            Name::Target(index) | Name::OutputOf(index) => package.targets.get_mut(index),
            Name::Exported(_) => None,
        };
        // Two sides of an unknown condition may each make the target, with different attributes.
        if let Some(earlier) = earlier
            .filter(|earlier| !earlier.is_certain || earlier.definition == Definition::Opaque)
        {
            earlier.has_all_attributes = false;
            earlier
                .attributes
                .iter_mut()
                .for_each(|attribute| attribute.is_complete &= &*attribute.name == "name");
            return false;
        }
        let what = match holder {
            Name::Target(index) => {
                format!("the target at line {}", package.targets[index].call.line())
            }
            Name::OutputOf(index) => format!("an output of {}", package.targets[index].label),
            Name::Exported(_) => "an exported file".into(),
        };
        let first = match holder {
            Name::Target(index) | Name::OutputOf(index) => {
                package.targets.get(index).map(|target| &target.call)
            }
            Name::Exported(index) => package.exports.get(index).map(|export| &export.call),
        };
        let first = first.map(|call| call.related("it is first declared here"));
        let message = format!("the name {name:?} is already taken by {what}");
        self.reject_repeat(
            site,
            first,
            Code::DuplicateTarget,
            message,
            "rename or remove one of them",
        );
        false
    }

    fn claim_outputs(&mut self, target: &Target, class: &Class, index: usize) {
        let mut maybe: Vec<Arc<str>> = Vec::new();
        for attribute in
            target.attributes.iter().filter(|attribute| attribute.role == Role::Outputs)
        {
            if !attribute.is_complete {
                self.lose_track();
            }
            for item in &attribute.items {
                match item.label.as_ref().filter(|label| label.name != target.label.name) {
                    Some(label) if attribute.is_guess => maybe.push(label.name.clone()),
                    Some(label) => drop(self.claim(&label.name, Name::OutputOf(index), &item.site)),
                    None => {}
                }
            }
        }
        maybe.extend(
            class
                .kind
                .iter()
                .flat_map(|kind| &kind.implicit)
                .map(|pattern| pattern.replace("{name}", &target.label.name).into()),
        );
        for template in class.rule.iter().flat_map(|rule| rule.outputs.known.iter()) {
            match template
                .as_str()
                .map(|template| template.replace("%{name}", &target.label.name))
                .filter(|name| !name.contains("%{"))
            {
                Some(name) => maybe.push(name.into()),
                None => self.lose_track(),
            }
        }
        let Some(package) = &mut self.package else { return };
        package.is_complete &=
            class.rule.is_none_or(|rule| rule.has_all_attributes && !rule.outputs.is_open);
        package.possible_outputs.extend(maybe.into_iter().map(|name| (name, index)));
    }

    fn declaration(&mut self, arguments: &Arguments, role: impl Fn(&str) -> Role) -> Declaration {
        Declaration {
            attributes: self.attributes(arguments, |name| (role(name), false)),
            has_all_attributes: !arguments.has_unknown_named && self.doubts == 0,
            call: self.site_in_file(&arguments.site).clone(),
        }
    }

    pub(super) fn declare_defaults(&mut self, arguments: &Arguments) -> Option<Value> {
        let package = self.package.as_ref()?;
        if let Some(first) = &package.defaults {
            self.reject_repeat(
                &arguments.site,
                Some(first.call.related("the first call")),
                Code::PackageTwice,
                "package() is called a second time".into(),
                "merge the two calls into one",
            );
            return Some(Value::None);
        }
        if let Some(rule) = package
            .targets
            .iter()
            .find(|target| target.is_rule() && target.definition != Definition::Opaque)
        {
            let message = format!(
                "package() comes after the rule {}, to which its defaults may not apply",
                rule.label
            );
            let finding = self.site_in_file(&arguments.site).finding(
                Severity::Warning,
                Code::PackageAfterRule,
                message,
            );
            self.problems.push(finding.with_help("move package() up, to just after the loads"));
        }
        let defaults = self.declaration(arguments, |name| {
            name.strip_prefix("default_").map_or(Role::Text, Role::common)
        });
        self.default_visibility = arguments.named("default_visibility").cloned();
        self.package.as_mut()?.defaults = Some(defaults);
        Some(Value::None)
    }

    pub(super) fn export_files(&mut self, given: &Arguments) -> Option<Value> {
        let mut arguments = Arguments::new(given.site.clone(), Vec::new());
        arguments.set("srcs", given.get(0, "srcs")?.clone());
        arguments.set("visibility", given.get(1, "visibility").cloned().unwrap_or(Value::None));
        let export = self.declaration(&arguments, |name| {
            if name == "srcs" { Role::Text } else { Role::Visibility }
        });
        let package = self.package.as_mut()?;
        let files = export.attribute("srcs")?;
        package.is_complete &= files.is_complete;
        for file in &files.items {
            package.names.entry(file.text.clone()).or_insert(Name::Exported(package.exports.len()));
        }
        package.exports.push(export);
        Some(Value::None)
    }
}
