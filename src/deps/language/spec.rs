//! What is plain data about a language: the keys of its `language.toml`.

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::layout::Usual;
use crate::config::Config;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Spec {
    pub name: String,
    /// What else resolve rules may call it.
    pub other_names: Vec<String>,
    /// Languages of one family can be mixed in a rule, and import each other's code.
    pub family: Option<String>,
    pub extensions: Vec<String>,
    /// Files among a rule's sources that hold code which is not read, such as archives.
    pub opaque_extensions: Vec<String>,
    /// What a source does with an import in a report, if not "imports".
    pub verb: Option<String>,
    /// An import is a dotted name, of which a package or a module is the start.
    pub has_dotted_names: bool,
    /// Other languages' code is generated from it.
    pub is_schema: bool,
    /// A source can also import what its rule's dependencies depend on.
    pub has_transitive_imports: bool,
    /// An import is the only use of a dependency, and no chain of dependencies can serve it.
    pub has_strict_imports: bool,
    /// One library's macros can expand to another's name, so no external entry is surely unused.
    pub has_macros: bool,
    /// A `[languages]` table with its name or one of its extensions takes its place.
    pub yields_to_configured: bool,
    /// Its compiler leaves out the files for other systems, so any library builds on any system.
    pub skips_other_systems: bool,
    /// The attributes with sources, besides `srcs`.
    pub source_attributes: Vec<String>,
    /// The attributes with the only sources that dependents may import. If none, they may import all.
    pub header_attributes: Vec<String>,
    /// The attributes with dependencies that serve only some imports, besides `deps`.
    pub dependency_attributes: Vec<String>,
    /// The one of those whose libraries a rule's dependents cannot import.
    pub private_dependencies: Option<String>,
    /// The attribute whose libraries become part of the rule. It takes the place of `exports`.
    pub embed_attribute: Option<String>,
    /// The attribute that names the rule whose sources a test compiles again.
    pub tested_attribute: Option<String>,
    /// The attribute with the files that sources have compiled into their program.
    pub resource_attribute: Option<String>,
    /// The attribute that gives the one name under which a rule is imported, whatever its sources.
    pub name_attribute: Option<String>,
    /// The attributes in which a kind that generates code may list its schemas. `deps` then holds none.
    pub schema_attributes: Vec<String>,
    /// A kind that generates code has in `deps` what is generated from its schemas' dependencies.
    pub lists_generated_deps: bool,
    /// A library with no sources gives its dependents its `deps`.
    pub empty_libraries_forward: bool,
    /// A library with no sources may stand for a package that is installed by hand.
    pub has_placeholders: bool,
    /// A kind that is not listed counts as the one that its name ends with: `team_x_test` as `x_test`.
    pub kinds: FxHashMap<String, Kind>,
    pub usual: Usual,
    /// Set for a language that a `[languages.NAME]` table defines: the kinds that compile it.
    #[serde(skip)]
    pub configured_kinds: Vec<String>,
    #[serde(skip)]
    pub is_configured: bool,
}

/// A kind of rule that compiles the language.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Kind {
    pub product: Product,
    /// What replaces the schema's extension in the name of each generated file.
    #[serde(default)]
    pub generates: Vec<String>,
    /// Some of those are a plainer kind's too, which is preferred for them.
    #[serde(default)]
    pub repeats: bool,
    /// The glob patterns of its sources when `srcs` is left out.
    #[serde(default)]
    pub default_sources: Vec<String>,
    /// It is the Android or lite twin of another kind.
    #[serde(default)]
    pub mobile: bool,
    /// It also is an extension module of its name, which scripts can import.
    #[serde(default)]
    pub extension: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Product {
    /// Others import its sources.
    Library,
    /// They can, but a library is preferred.
    Program,
    /// It provides code that is generated from the schemas that it lists.
    Generated,
}

impl Spec {
    pub fn is_called(&self, name: &str) -> bool {
        self.name == name || self.other_names.iter().any(|other| other == name)
    }

    pub fn is_replaced_in(&self, config: &Config) -> bool {
        let is_own = |extension: &String| {
            self.extensions.iter().any(|own| own == extension.trim_start_matches('.'))
        };
        let mut tables = config.languages.iter();
        self.yields_to_configured
            && tables.any(|(name, it)| self.is_called(name) || it.extensions.iter().any(is_own))
    }

    pub fn family(&self) -> &str {
        self.family.as_deref().unwrap_or(&self.name)
    }

    pub fn verb(&self) -> &str {
        self.verb.as_deref().unwrap_or("imports")
    }

    pub fn has_headers(&self) -> bool {
        !self.header_attributes.is_empty()
    }
}
