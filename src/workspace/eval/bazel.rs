//! The functions that Bazel adds to Starlark, and the few external ones whose result is known.

use std::sync::Arc;

use super::Evaluator;
use super::call::Arguments;
use super::release::Nested;
use super::value::{Content, Entries, External, LabelObject, SequenceKind, Value};
use crate::config::{Conventions, Kind, LabelFunction};
use crate::diagnostic::{Code, Severity};
use crate::label::{Label, PackagePath};
use crate::workspace::package::Name;
use crate::workspace::{Definition, Site};

impl Evaluator<'_> {
    pub(super) fn package_path(&self) -> Option<PackagePath> {
        self.package.as_ref().map(|package| package.path.clone())
    }

    pub(super) fn call_bazel_builtin(
        &mut self,
        name: &str,
        arguments: &Arguments,
    ) -> Option<Value> {
        let (first, site) = (arguments.at(0), &arguments.site);
        self.check_use_in_macro(name, site);
        match name {
            "select" => Some(self.select(first)),
            "glob" | "subpackages" => self.glob(name == "subpackages", arguments),
            "Label" => {
                // A relative spelling would mean the package of the `.bzl` file.
                self.read_text(first);
                self.make_label(first, &Label::new(&site.file.package, ""))
            }
            "package_relative_label" => {
                self.make_label(first, &Label::new(&self.package_path()?, ""))
            }
            "package_name" => Some(Value::string(self.package_path()?.as_str(), site)),
            "repository_name" => Some(Value::string("@", site)),
            "repo_name" => Some(Value::string("", site)),
            "module_name" => {
                Some(Value::string(self.workspace.settings().module_name.as_deref()?, site))
            }
            "existing_rule" => self.existing_rule(first, site),
            "visibility" => Some(self.limit_loads(first)),
            "package" => self.declare_defaults(arguments),
            "exports_files" => self.export_files(arguments),
            "rule" | "macro" => Some(self.define_rule(name == "macro", arguments)),
            "provider" => arguments.named("init").is_none().then_some(Value::Provider),
            _ => Some(self.define_attribute(name.strip_prefix("attr.")?, arguments)),
        }
    }

    fn existing_rule(&mut self, name: &Value, site: &Site) -> Option<Value> {
        let package = self.package.as_ref()?;
        let index = match package.names.get(name.as_str()?) {
            Some(&Name::Target(index)) => index,
            Some(Name::OutputOf(_) | Name::Exported(_)) => return Some(Value::None),
            None => return package.is_complete.then_some(Value::None),
        };
        let target = package.targets.get(index)?;
        // Finalizers do not see what they, or other finalizers, have made.
        if !target.is_rule() || target.symbolic_macros().any(|call| call.is_finalizer) {
            return Some(Value::None);
        }
        if !target.is_certain {
            return None;
        }
        self.has_guessed |= target.definition == Definition::Opaque;
        let mut known = Content::new(Entries::default(), true);
        known.insert(Value::string("name", site), name.clone());
        Some(self.dict(known))
    }

    /// `Label(text)`, where `base` gives the repository and package for what the text leaves out.
    pub(super) fn make_label(&mut self, text: &Value, base: &Label) -> Option<Value> {
        let Value::Str(string) = text else {
            return matches!(text, Value::Label(_)).then(|| text.clone());
        };
        let mut label = self
            .workspace
            .label(&string.text, &base.package)
            .ok()
            .filter(|_| self.allows_bytes(string.text.len()))?;
        if !string.text.starts_with('@') {
            label = label.with_repository(base.repository.clone());
        }
        Some(Value::Label(Arc::new(LabelObject { label, site: string.site.clone() })))
    }

    pub(super) fn label_field(&mut self, value: &Value, name: &str, site: &Site) -> Value {
        match (value, name) {
            (Value::Label(object), "name") => Value::string(object.label.name.clone(), site),
            (Value::Label(object), "package") => Value::string(object.label.package.as_str(), site),
            (Value::Label(object), "repo_name" | "workspace_name" | "workspace_root")
                if object.label.is_local() =>
            {
                Value::string("", site)
            }
            _ => Value::Unknown,
        }
    }

    fn select(&mut self, dict: &Value) -> Value {
        let entries = self.entries(dict);
        let entries = Content::new(entries.known.values().cloned().collect(), entries.is_open);
        Value::Select(Arc::new(Nested(vec![Value::Branches(Arc::new(entries))])))
    }

    fn check_not_removed(&mut self, symbol: &External, site: &Site) {
        let workspace = self.workspace;
        let Some(moved) = workspace.flags().removed_rules.get(&*symbol.name) else { return };
        let is_in_prelude =
            workspace.settings().prelude_names.iter().any(|name| **name == *symbol.name);
        if symbol.file.is_some() || is_in_prelude || !self.is_sure() {
            return;
        }
        let message = format!("`{}` is no longer part of this version of Bazel", symbol.name);
        // The load belongs where the rule is named, even if that is in a macro.
        let finding = site.callee().finding(Severity::Error, Code::RemovedRule, message);
        self.problems.push(finding.with_help(format!("load it from @{}", moved.module)));
    }

    pub(super) fn call_external(&mut self, symbol: &External, arguments: Arguments) -> Value {
        self.check_not_removed(symbol, &arguments.site);
        let module =
            symbol.file.as_ref().and_then(|file| self.workspace.module_of(&file.repository));
        let known = match (module, &*symbol.name) {
            (Some("bazel_skylib"), "selects.with_or") => {
                self.spread_keys(arguments.at(0)).map(|dict| self.select(&dict))
            }
            (Some("bazel_skylib"), "selects.with_or_dict") => self.spread_keys(arguments.at(0)),
            (Some("bazel_skylib"), "selects.config_setting_group") => {
                return self.declare_setting_group(arguments);
            }
            (_, name) => Conventions::builtin()
                .label_function(module, name)
                .and_then(|function| call_label_function(function, symbol, &arguments)),
        };
        if let Some(value) = known {
            return value;
        }
        let configured = self.package.as_ref().and_then(|package| {
            [&symbol.local_name, &symbol.name]
                .into_iter()
                .find_map(|name| package.config.acts_like(name))
        });
        let built_in = match (&symbol.file, module) {
            (None, _) => Kind::named(&symbol.name),
            (_, module) => module.and_then(|module| Kind::loaded(module, &symbol.name)),
        };
        let kind = configured.or(built_in).or_else(|| self.commented_kind(&symbol.local_name));
        self.declare_external(symbol, kind, arguments)
    }

    /// skylib lets a tuple of conditions share one branch.
    fn spread_keys(&mut self, dict: &Value) -> Option<Value> {
        let entries = matches!(dict, Value::Dict(_)).then(|| self.entries(dict))?;
        let mut spread = Content::new(Entries::default(), entries.is_open);
        for (key, value) in entries.known.values() {
            let keys = if matches!(key, Value::Sequence(SequenceKind::Tuple, _)) {
                self.items(key).known.to_vec()
            } else {
                vec![key.clone()]
            };
            keys.into_iter().for_each(|key| spread.insert(key, value.clone()));
        }
        Some(self.dict(spread))
    }
}

/// `None` if an argument is not known.
fn call_label_function(
    function: &LabelFunction,
    symbol: &External,
    arguments: &Arguments,
) -> Option<Value> {
    let file = symbol.file.as_ref().filter(|file| function.module.is_some() || !file.is_local())?;
    let repository = match &function.repository {
        Some(named) => {
            let given = arguments.get(1, &named.argument);
            format!("@{}", given.map_or(Some(named.default.as_str()), Value::as_str)?)
        }
        None => file.repository.to_string(),
    };
    Some(Value::string(function.label_of(&repository, arguments.at(0).as_str()?), &arguments.site))
}
