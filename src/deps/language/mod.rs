//! The one interface to a language. The languages themselves are in `src/languages/`.

pub mod layout;
mod list;
pub mod moving;
mod spec;

use std::borrow::Cow;
use std::fmt;

use layout::Layout;
pub use list::{Languages, PerLanguage};
use moving::Moving;
pub use spec::{Kind, Product, Spec};

use super::facts::{FileFacts, Graph, Import, Rule, RuleId, Source, System};
use super::index::{Index, Providers, Use};
use super::paths::split_extension;
use super::resolution::{Manifests, NoManifests};
use crate::label::Label;

/// Only the first three methods are required. The defaults of the others edit as little as can be.
pub trait Language: Send + Sync + 'static {
    fn spec(&self) -> &Spec;

    /// The imports and definitions of a file, from its text alone, which is in an encoding that
    /// extends ASCII. It accepts any bytes.
    fn scan(&self, path: &str, text: &[u8]) -> FileFacts;

    /// What the workspace's rules provide to this language's sources. It is asked for once.
    fn providers<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Providers + 'w>;

    /// What is known of the code of other repositories. It is asked for once.
    fn manifests<'w>(&'w self, _graph: &'w Graph<'w>) -> Box<dyn Manifests + 'w> {
        Box::new(NoManifests)
    }

    /// How its files make rules. Without one, `sync` gives a new file to no rule.
    fn layout(&self) -> Option<&dyn Layout> {
        None
    }

    /// How its imports follow a move. Without one, a move that would break an import is refused.
    fn moving(&self) -> Option<&dyn Moving> {
        None
    }

    /// Whether the name of a file says that it is in this language.
    fn claims(&self, path: &str) -> bool {
        let extension = split_extension(path).1;
        self.spec().extensions.iter().any(|own| own == extension)
    }

    /// The name by which manifests and precedent know an import.
    fn lookup_name<'i>(&self, import: &'i Import) -> &'i str {
        &import.name
    }

    /// A wider name whose precedent also holds for `name`, as that of `numpy` for `numpy.linalg`.
    fn wider_name<'n>(&self, _name: &'n str) -> Option<&'n str> {
        None
    }

    /// The attribute in which `rule` declares the provider of `used`.
    fn attribute_for(&self, _graph: &Graph, _rule: &Rule, _used: &Use) -> &'static str {
        "deps"
    }

    /// Whether an entry of one of [`Spec::dependency_attributes`] is enough for `used`.
    fn is_served_by(&self, _attribute: &str, _used: &Use) -> bool {
        false
    }

    /// The keys of a `select()` on the operating system, if the workspace has them.
    fn system_keys(&self, graph: &Graph) -> Option<SystemKeys> {
        let package = format!("@{}//os", graph.repository("platforms")?);
        Some(SystemKeys { package, name: |system| system.constraint.as_deref() })
    }

    /// Whether an import that needs no dependency is there on every system.
    fn is_portable(&self, _import: &Import) -> bool {
        true
    }

    /// Whether `declared` looks as if it holds the code of `provider`, so that a rule with both
    /// would have two copies of what `used` names.
    fn may_duplicate(
        &self,
        _graph: &Graph,
        _used: &Use,
        _declared: &Label,
        _provider: &Label,
    ) -> bool {
        false
    }

    /// Whether `declared` may be an SDK that brings its own copy of `provider`.
    fn may_be_kit(&self, _graph: &Graph, _declared: &Label, _provider: &Label) -> bool {
        false
    }

    /// The libraries that a rule of any kind packs into one file, with all that they reach: a
    /// shared object or an archive. Its dependents must not get a second copy.
    fn packed_by(&self, _graph: &Graph, _rule: &Rule) -> Vec<RuleId> {
        Vec::new()
    }

    /// Whether the rule's kind gives it an import, as a test runner gives its framework.
    fn comes_with_kind(&self, _rule: &Rule, _used: &Use) -> bool {
        false
    }

    /// The function by which BUILD files may write a label, in place of a string.
    fn label_function(&self, _label: &Label) -> Option<LabelFunction> {
        None
    }

    /// Whether linking a source gives a program its `main`.
    fn defines_main(&self, _graph: &Graph, _source: &Source) -> bool {
        false
    }

    /// Why a rule may need anything that it reaches, whatever its sources import.
    fn hidden_needs(&self, _rule: &Rule) -> Option<KeepReason> {
        None
    }

    /// Why a rule keeps its own entries, also those from which it imports nothing.
    fn reason_to_keep_entries(&self, _graph: &Graph, _rule: &Rule) -> Option<KeepReason> {
        None
    }

    /// Why this one rule may need `library`, from which it imports nothing.
    fn reason_to_keep_entry(
        &self,
        _index: &Index,
        _rule: RuleId,
        _library: RuleId,
    ) -> Option<KeepReason> {
        None
    }

    /// Why a library of this language stays in a rule that imports nothing from it.
    fn reason_to_keep_library(&self, _index: &Index, _library: RuleId) -> Option<KeepReason> {
        Some("its language does not tell when a library is unused".into())
    }
}

/// Two `buildfmt.toml` files that define a language under one name mean the same one.
impl PartialEq for dyn Language {
    fn eq(&self, other: &dyn Language) -> bool {
        let (own, other) = (self.spec(), other.spec());
        own.name == other.name && own.is_configured == other.is_configured
    }
}

/// Why a dependency stays. It completes "kept, because ...".
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeepReason(Cow<'static, str>);

impl From<&'static str> for KeepReason {
    fn from(text: &'static str) -> KeepReason {
        KeepReason(text.into())
    }
}

impl From<String> for KeepReason {
    fn from(text: String) -> KeepReason {
        KeepReason(text.into())
    }
}

impl fmt::Display for KeepReason {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A package with a `config_setting` or a constraint for each operating system.
pub struct SystemKeys {
    pub package: String,
    pub name: fn(&System) -> Option<&str>,
}

/// A call that gives a label, such as `requirement("six")`.
pub struct LabelFunction {
    /// The `.bzl` file to load it from.
    pub module: String,
    pub name: &'static str,
    pub argument: String,
}
