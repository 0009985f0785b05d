//! The functions that Bazel adds to Starlark, and the few external ones whose result is known.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Evaluator;
use super::call::Arguments;
use super::release::Nested;
use super::value::{Content, Entries, External, LabelObject, SequenceKind, Str, Value};
use crate::config::{Conventions, Kind, LabelFunction};
use crate::diagnostic::Code;
use crate::files::GlobPattern;
use crate::label::{Label, PackagePath};
use crate::workspace::Site;
use crate::workspace::glob::Wanted;

impl Evaluator<'_> {
    fn package_path(&self) -> Option<PackagePath> {
        self.package.as_ref().map(|package| package.path.clone())
    }

    pub(super) fn call_bazel_builtin(
        &mut self,
        name: &str,
        arguments: &Arguments,
    ) -> Option<Value> {
        let (first, site) = (arguments.at(0), &arguments.site);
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
            "existing_rule" => {
                let (package, name) = (self.package.as_ref()?, first.as_str()?);
                if !package.names.contains_key(name) {
                    return package.is_complete.then_some(Value::None);
                }
                let mut known = Content::new(Entries::default(), true);
                known.insert(Value::string("name", site), first.clone());
                Some(self.dict(known))
            }
            "package" => self.declare_defaults(arguments),
            "exports_files" => self.export_files(arguments),
            "rule" | "macro" => Some(self.define_rule(name == "macro", arguments)),
            "provider" => arguments.named("init").is_none().then_some(Value::Provider),
            _ => Some(self.define_attribute(name.strip_prefix("attr.")?, arguments)),
        }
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
            label.repository = base.repository.clone();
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

    /// The valid patterns among `value`, each with its string, and whether those are all.
    fn glob_patterns(&mut self, value: Option<&Value>) -> (Vec<(GlobPattern, Str)>, bool) {
        let items = value.map(|value| self.items(value)).unwrap_or_default();
        let mut patterns = Vec::new();
        for item in items.known.iter() {
            self.read_text(item);
            let Value::Str(string) = item else { continue };
            match GlobPattern::parse(&string.text) {
                Ok(pattern) => patterns.extend(
                    self.allows_bytes(string.text.len() * 16).then(|| (pattern, string.clone())),
                ),
                Err(error) => {
                    let message = format!("the glob pattern {:?} is invalid: {error}", string.text);
                    self.reject(
                        &string.site,
                        Code::InvalidGlob,
                        message,
                        "write a path within the package, with `*` inside a name and `**` for any folders",
                    );
                }
            }
        }
        let is_complete = !items.is_open && patterns.len() == items.known.len();
        (patterns, is_complete)
    }

    fn glob(&mut self, wants_subpackages: bool, arguments: &Arguments) -> Option<Value> {
        let (package, workspace) = (self.package_path()?, self.workspace);
        let (include, knows_include) = self.glob_patterns(arguments.get(0, "include"));
        let (exclude, knows_exclude) = self.glob_patterns(arguments.get(1, "exclude"));
        let (wanted, allow_empty) = match wants_subpackages {
            true => (
                Wanted::Subpackages,
                arguments.get(2, "allow_empty").map_or(Some(false), Value::truth),
            ),
            false => (
                if arguments.get(2, "exclude_directories").map_or(Some(true), Value::truth)? {
                    Wanted::Files
                } else {
                    Wanted::FilesAndFolders
                },
                arguments
                    .get(3, "allow_empty")
                    .map_or(Some(!workspace.settings().empty_globs_fail), Value::truth),
            ),
        };
        let (mut paths, help) =
            (BTreeSet::new(), "remove or correct the pattern, or pass `allow_empty = True`");
        for (pattern, string) in &include {
            let found = workspace.glob(&package, pattern, wanted, |steps| self.spend(steps));
            if found.is_empty() && allow_empty == Some(false) {
                self.reject(
                    &string.site,
                    Code::EmptyGlob,
                    format!("the glob pattern {:?} matches nothing", string.text),
                    help,
                );
            }
            paths.extend(found);
        }
        let had_matches = self.spend(paths.len() * exclude.len()) && !paths.is_empty();
        paths.retain(|path| {
            had_matches && !exclude.iter().any(|(pattern, _)| pattern.matches(path))
        });
        if had_matches && paths.is_empty() && knows_include && allow_empty == Some(false) {
            self.reject(
                &arguments.site,
                Code::EmptyGlob,
                "the glob excludes all that it matches".into(),
                help,
            );
        }
        // A name that starts with `@` would be read as a repository.
        let as_label = |path: String| {
            Value::string(
                if path.starts_with('@') { format!(":{path}") } else { path },
                &arguments.site,
            )
        };
        let known = paths.into_iter().filter(|_| knows_exclude).map(as_label).collect();
        Some(self.list(Content::new(known, !knows_include || !knows_exclude)))
    }

    pub(super) fn call_external(&mut self, symbol: &External, arguments: Arguments) -> Value {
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
        self.declare_external(symbol, configured.or(built_in), arguments)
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
