//! The rule kinds that are known without reading their definitions.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::{Deserialize, Deserializer};

/// What the strings of an attribute are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Labels that the target depends on.
    Labels,
    /// A dict whose keys are such labels.
    LabelKeys,
    /// A dict whose values are such labels.
    LabelValues,
    /// The names of generated files.
    Outputs,
    Visibility,
    /// The `packages` of a `package_group`.
    PackageSpecs,
    Text,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Kind {
    #[serde(skip)]
    pub name: String,
    labels: Vec<String>,
    label_keys: Vec<String>,
    label_values: Vec<String>,
    outputs: Vec<String>,
    ignores_files: Vec<String>,
    /// Patterns for the files that every target of the kind can generate.
    pub implicit: Vec<String>,
    pub implied_by_name: Option<ImpliedAttribute>,
    /// It makes further targets or files, whose names are not known.
    pub is_macro: bool,
    loaded_from: Vec<String>,
}

/// An attribute whose default is derived from the target's name.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ImpliedAttribute {
    pub attribute: String,
    /// The file among `srcs` that the default is, as a pattern with `{name}`.
    pub source: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Kinds {
    common_labels: Vec<String>,
    kinds: BTreeMap<String, Kind>,
}

static KINDS: LazyLock<Kinds> = LazyLock::new(|| {
    let mut all: Kinds = super::builtin(include_str!("../../config/kinds.toml"));
    all.kinds.iter_mut().for_each(|(name, kind)| kind.name.clone_from(name));
    all
});

fn has(names: &[String], name: &str) -> bool {
    names.iter().any(|listed| listed == name)
}

impl Role {
    /// The role of an attribute of this name in any kind.
    pub fn common(attribute: &str) -> Role {
        match attribute {
            "visibility" => Role::Visibility,
            _ if has(&KINDS.common_labels, attribute) => Role::Labels,
            _ => Role::Text,
        }
    }
}

impl Kind {
    pub fn named(name: &str) -> Option<&'static Kind> {
        KINDS.kinds.get(name)
    }

    /// The kind of this name that a rule set defines. A workspace can define it again, with changes.
    pub fn of_rule_set(name: &str) -> Option<&'static Kind> {
        Kind::named(name).filter(|kind| !kind.loaded_from.is_empty())
    }

    /// The kind that `symbol` is when it is loaded from the module called `module`.
    pub fn loaded(module: &str, symbol: &str) -> Option<&'static Kind> {
        Kind::named(symbol).filter(|kind| has(&kind.loaded_from, module))
    }

    /// Those that hold labels or outputs, without the ones that do so in every kind.
    pub fn attributes(&self) -> impl Iterator<Item = &str> {
        let lists = [&self.labels, &self.label_keys, &self.label_values, &self.outputs];
        lists.into_iter().flatten().map(String::as_str)
    }

    /// Those that hold labels in any kind that has them, such as `srcs`.
    pub fn common_attributes() -> impl Iterator<Item = &'static str> {
        KINDS.common_labels.iter().map(String::as_str)
    }

    pub fn ignores_files_in(&self, attribute: &str) -> bool {
        has(&self.ignores_files, attribute)
    }

    pub fn role(&self, attribute: &str) -> Role {
        let listed = [
            (&self.labels, Role::Labels),
            (&self.label_keys, Role::LabelKeys),
            (&self.label_values, Role::LabelValues),
            (&self.outputs, Role::Outputs),
        ];
        match listed.into_iter().find(|(names, _)| has(names, attribute)) {
            Some((_, role)) => role,
            None if attribute == "packages" && self.name == "package_group" => Role::PackageSpecs,
            None => Role::common(attribute),
        }
    }
}

/// A value of the `[kinds]` table: the known kind that a rule or macro acts like.
#[derive(Clone, Copy, Debug)]
pub struct ActsLike(pub &'static Kind);

impl<'de> Deserialize<'de> for ActsLike {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<ActsLike, D::Error> {
        let name = String::deserialize(deserializer)?;
        Kind::named(&name).map(ActsLike).ok_or_else(|| {
            let known: Vec<_> = KINDS.kinds.keys().map(String::as_str).collect();
            serde::de::Error::custom(format!(
                "unknown kind `{name}`, expected one of {}",
                known.join(", ")
            ))
        })
    }
}
