//! What steers `add-deps` and `remove-deps`: languages, `resolve` rules, and facts about the world.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::bytes::{Regex, RegexBuilder};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

use super::builtin;
use crate::label::{Label, PackagePath};

/// A user's regular expression. It matches bytes, and `^` and `$` match at each line. Classes and letter case are
/// ASCII's: Unicode's tables would add a tenth to the time that buildfmt takes for one file.
pub fn regex(pattern: &str) -> Result<Regex, regex::Error> {
    RegexBuilder::new(pattern).unicode(false).multi_line(true).crlf(true).build()
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Pattern(pub Regex);

impl TryFrom<String> for Pattern {
    type Error = regex::Error;

    fn try_from(text: String) -> Result<Pattern, regex::Error> {
        regex(&text).map(Pattern)
    }
}

/// A [`Pattern`] that captures a name in a group.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Pattern")]
pub struct NamePattern(pub Regex);

impl TryFrom<Pattern> for NamePattern {
    type Error = &'static str;

    fn try_from(Pattern(regex): Pattern) -> Result<NamePattern, &'static str> {
        let has_group = regex.captures_len() > 1;
        has_group
            .then_some(NamePattern(regex))
            .ok_or("the pattern needs a group, `(...)`, around the imported name")
    }
}

/// One `[languages.NAME]` table.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LanguageSection {
    pub extensions: Vec<String>,
    pub import: NamePattern,
    /// Text in which nothing is an import: comments and strings.
    pub skip: Option<Pattern>,
    /// The rules that compile it. If empty, any rule of no other language that has such sources.
    #[serde(default)]
    pub kinds: Vec<String>,
    /// The names under which a source is imported, with `{path}`, `{stem}` and `{file}` filled in.
    #[serde(default = "default_provides")]
    pub provides: Vec<String>,
    /// What stands between folders in an imported name.
    #[serde(default = "default_separator")]
    pub separator: String,
    /// Names that need no dependency, each with those below it.
    #[serde(default)]
    pub standard: Vec<String>,
}

fn default_provides() -> Vec<String> {
    vec!["{path}".into(), "{file}".into()]
}

fn default_separator() -> String {
    "/".into()
}

#[derive(Default, Deserialize)]
struct LanguagesFile {
    languages: BTreeMap<String, LanguageSection>,
}

pub fn builtin_languages() -> &'static BTreeMap<String, LanguageSection> {
    static FILE: LazyLock<LanguagesFile> =
        LazyLock::new(|| builtin(include_str!("../../config/languages.toml")));
    &FILE.languages
}

/// One `[[resolve]]` table, or a `# gazelle:resolve` comment.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "ResolveSection")]
pub struct ResolveRule {
    /// If absent, the rule is for every language.
    pub language: Option<String>,
    pub imports: ImportMatcher,
    /// Empty if the import needs no dependency.
    pub label: String,
}

#[derive(Clone, Debug)]
pub enum ImportMatcher {
    Exact(String),
    /// Matches the whole import. `$1` in the label stands for its first group.
    Regex(Regex),
}

impl ImportMatcher {
    pub fn regex(pattern: &str) -> Result<ImportMatcher, regex::Error> {
        regex(pattern)?;
        regex(&format!("^(?:{pattern})$")).map(ImportMatcher::Regex)
    }
}

impl ResolveRule {
    pub fn label_for(&self, import: &str) -> Option<String> {
        match &self.imports {
            ImportMatcher::Exact(name) => (name == import).then(|| self.label.clone()),
            ImportMatcher::Regex(regex) => regex.captures(import.as_bytes()).map(|groups| {
                let mut label = Vec::new();
                groups.expand(self.label.as_bytes(), &mut label);
                crate::text::decode(&label)
            }),
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ResolveSection {
    language: Option<String>,
    import: Option<String>,
    pattern: Option<String>,
    label: String,
}

impl TryFrom<ResolveSection> for ResolveRule {
    type Error = String;

    fn try_from(section: ResolveSection) -> Result<ResolveRule, String> {
        let imports = match (section.import, section.pattern) {
            (Some(name), None) => ImportMatcher::Exact(name),
            (None, Some(pattern)) => {
                ImportMatcher::regex(&pattern).map_err(|error| error.to_string())?
            }
            _ => return Err("a resolve rule needs either `import` or `pattern`".into()),
        };
        if !(section.label.is_empty()
            || section.label.starts_with("//")
            || section.label.starts_with('@'))
        {
            return Err(format!("the label `{}` must start with `//` or `@`", section.label));
        }
        Ok(ResolveRule { language: section.language, imports, label: section.label })
    }
}

/// The `[deps]` table.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DepsSection {
    /// Whether a guess is written, and not only reported.
    pub guess: bool,
    pub facades: Vec<LocalLabel>,
    pub require: Require,
}

impl Default for DepsSection {
    fn default() -> DepsSection {
        DepsSection { guess: true, facades: Vec::new(), require: Require::Direct }
    }
}

/// How a rule must have what it imports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Require {
    Direct,
    /// Through any chain of dependencies.
    Reachable,
}

/// The absolute label of one target of the workspace.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct LocalLabel(pub Label);

impl TryFrom<String> for LocalLabel {
    type Error = String;

    fn try_from(text: String) -> Result<LocalLabel, String> {
        if !text.starts_with("//") || text.ends_with("...") {
            return Err(format!("`{text}` must be the label of one target, and start with `//`"));
        }
        Label::parse(&text, &PackagePath::default()).map(LocalLabel).map_err(|it| it.to_string())
    }
}

/// A set that is written as one string of words.
#[derive(Default, Deserialize)]
#[serde(from = "String")]
pub struct Words(FxHashSet<String>);

impl From<String> for Words {
    fn from(text: String) -> Words {
        Words(text.split_whitespace().map(String::from).collect())
    }
}

impl Words {
    pub fn contains(&self, word: &str) -> bool {
        self.0.contains(word)
    }
}

/// `config/well-known.toml`.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct WellKnown {
    pub repositories: FxHashMap<String, Vec<String>>,
    pub common_words: Words,
}

pub fn well_known() -> &'static WellKnown {
    static DATA: LazyLock<WellKnown> =
        LazyLock::new(|| builtin(include_str!("../../config/well-known.toml")));
    &DATA
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error<T: serde::de::DeserializeOwned + std::fmt::Debug>(text: &str) -> String {
        toml::from_str::<T>(text).unwrap_err().message().to_string()
    }

    #[test]
    fn the_builtin_data_is_valid() {
        assert!(builtin_languages().contains_key("example"));
        assert!(well_known().common_words.contains("github"));
    }

    #[test]
    fn a_bad_language_is_refused() {
        assert!(
            error::<LanguageSection>("extensions = []\nimport = '('").contains("unclosed group")
        );
        assert!(
            error::<LanguageSection>("extensions = []\nimport = 'use'").contains("needs a group")
        );
        assert!(error::<LanguageSection>("extension = []").contains("unknown field"));
    }

    #[test]
    fn a_bad_resolve_rule_is_refused() {
        assert!(error::<ResolveRule>("label = '//a'").contains("either"));
        assert!(error::<ResolveRule>("pattern = 'a)(b'\nlabel = '//a'").contains("unopened group"));
        assert!(error::<ResolveRule>("import = 'a'\nlabel = 'a'").contains("must start"));
    }

    #[test]
    fn a_pattern_matches_the_whole_import_and_fills_the_label() {
        let rule: ResolveRule =
            toml::from_str("pattern = 'zq/(.*)\\.h'\nlabel = '@squash//:$1'").unwrap();
        assert_eq!(rule.label_for("zq/core.h").as_deref(), Some("@squash//:core"));
        assert_eq!(rule.label_for("my/zq/core.h"), None);
    }
}
