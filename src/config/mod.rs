//! The built-in data of `config/`, merged with the nearest `buildfmt.toml`. There is no global
//! setting.

mod attribute_types;
mod bazel;
mod buildifier;
mod conventions;
mod coordinates;
pub mod deps;
mod format;
mod kinds;
mod lint;
mod lint_tables;
mod lookup;
mod repository_rules;

use std::collections::BTreeMap;
use std::path::Path;

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use serde::Deserialize;
use serde::de::DeserializeOwned;

pub use attribute_types::ATTRIBUTE_TYPES;
pub use bazel::{Bazel, MovedRules};
pub use buildifier::{BuildifierSettings, Inherited, read_json};
pub use conventions::{Conventions, LabelFunction};
pub use coordinates::Coordinates;
pub use format::{FormatConfig, LineEnding, Rewrite};
pub use kinds::{ImpliedAttribute, Kind, Role};
pub use lint::{LintConfig, LoadLocations, RuleName};
pub use lint_tables::{Iterated, LintTables, MovedNames};
pub use lookup::{BUILDIFIER_FILE, CONFIG_FILE, ConfigFiles, Configs};
pub use repository_rules::RepositoryRules;

use crate::diagnostic::{Code, Finding, Severity};
use crate::syntax::{LineIndex, Span};

/// Reads a file of `config/`. A test reads each of them, so none is ever invalid.
pub(crate) fn builtin<T: DeserializeOwned + Default>(text: &str) -> T {
    let parsed = toml::from_str(text);
    debug_assert!(parsed.is_ok(), "{:?}", parsed.err());
    parsed.unwrap_or_default()
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum LabelStyle {
    /// `//a` for `//a:a`, `:x` for a rule of the same package, no colon for a file
    #[default]
    Short,
    /// `//package:name` wherever Bazel accepts it
    Full,
}

/// A step of `buildfix all`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PassName {
    Labels,
    AddDeps,
    RemoveDeps,
    Lint,
    Format,
    Check,
}

/// A `buildfmt.toml` as it is written.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct ConfigFile {
    exclude: Vec<toml::Spanned<String>>,
    line_ending: LineEnding,
    format: format::FormatSection,
    labels: LabelsSection,
    lint: lint::LintSection,
    all: AllSection,
    kinds: BTreeMap<String, kinds::ActsLike>,
    languages: BTreeMap<String, deps::LanguageSection>,
    resolve: Vec<deps::ResolveRule>,
    deps: deps::DepsSection,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct LabelsSection {
    style: LabelStyle,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct AllSection {
    passes: Vec<PassName>,
}

impl Default for AllSection {
    fn default() -> AllSection {
        AllSection { passes: vec![PassName::Labels, PassName::AddDeps, PassName::Format] }
    }
}

/// The settings for one file.
#[derive(Debug)]
pub struct Config {
    pub format: FormatConfig,
    pub lint: LintConfig,
    pub label_style: LabelStyle,
    pub passes: Vec<PassName>,
    /// The user's own, without the built-in ones.
    pub languages: BTreeMap<String, deps::LanguageSection>,
    pub resolve: Vec<deps::ResolveRule>,
    pub deps: deps::DepsSection,
    kinds: BTreeMap<String, kinds::ActsLike>,
    exclude: Gitignore,
}

impl Default for Config {
    fn default() -> Config {
        Config::inheriting(Inherited::default())
    }
}

impl Config {
    /// The settings where there is no `buildfmt.toml`.
    fn inheriting(inherited: Inherited) -> Config {
        Config::new(ConfigFile::default(), inherited, Gitignore::empty())
    }

    fn new(file: ConfigFile, inherited: Inherited, exclude: Gitignore) -> Config {
        let Inherited { mut format, lint } = inherited;
        format.extend(&file.format);
        format.line_ending = file.line_ending;
        if file.labels.style == LabelStyle::Full {
            format.disable(Rewrite::ShortenLabels);
        }
        Config {
            format,
            lint,
            label_style: file.labels.style,
            passes: file.all.passes,
            languages: file.languages,
            resolve: file.resolve,
            deps: file.deps,
            kinds: file.kinds,
            exclude,
        }
    }

    /// Reads the `buildfmt.toml` at `path`, whose tables add to the `inherited` ones.
    pub fn parse(
        path: &Path,
        bytes: &[u8],
        mut inherited: Inherited,
    ) -> Result<Config, Box<Finding>> {
        let text = crate::text::decode(bytes);
        let invalid = |message: &str, range: std::ops::Range<usize>| {
            let finding = Finding::new(path, Severity::Failure, Code::Config, message.trim());
            Box::new(finding.at(
                text.as_bytes(),
                &LineIndex::new(text.as_bytes()),
                Span::new(range.start, range.end),
            ))
        };
        let file: ConfigFile = toml::from_str(&text)
            .map_err(|error| invalid(error.message(), error.span().unwrap_or(0..0)))?;
        let matcher = |patterns: &[toml::Spanned<String>]| {
            let mut builder = GitignoreBuilder::new(path.parent().unwrap_or(path));
            for pattern in patterns {
                builder
                    .add_line(None, pattern.get_ref())
                    .map_err(|error| invalid(&error.to_string(), pattern.span()))?;
            }
            builder.build().map_err(|error| invalid(&error.to_string(), 0..0))
        };
        let exclude = matcher(&file.exclude)?;
        inherited.lint.extend(&file.lint, path, text.as_bytes(), matcher)?;
        Ok(Config::new(file, inherited, exclude))
    }

    /// The kind that `[kinds]` says a rule or macro of this name acts like.
    pub fn acts_like(&self, name: &str) -> Option<&'static Kind> {
        self.kinds.get(name).map(|entry| entry.0)
    }

    /// Whether `exclude` names this absolute path itself.
    pub fn excludes(&self, path: &Path, is_folder: bool) -> bool {
        self.exclude.matched(path, is_folder).is_ignore()
    }

    /// Whether `exclude` names a file, or a folder between it and `root`. Who works inside a folder
    /// has chosen it.
    pub fn excludes_below(&self, root: &Path, file: &Path) -> bool {
        let below = |path: &&Path| *path != root && *path != self.exclude.path();
        !self.exclude.is_empty()
            && file.ancestors().take_while(below).any(|path| self.excludes(path, path != file))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(bytes: &[u8]) -> Result<Config, Box<Finding>> {
        Config::parse(Path::new("/w/buildfmt.toml"), bytes, Inherited::default())
    }

    #[test]
    fn an_unknown_key_is_an_error_at_its_line() {
        let finding = parse(b"[format]\n\nsorted = []\n").unwrap_err();
        assert_eq!(finding.position().line, 3);
        assert!(finding.message.contains("unknown field `sorted`"), "{}", finding.message);
    }

    #[test]
    fn a_file_saved_on_windows_reads_the_same() {
        let config =
            parse(b"\xEF\xBB\xBF# caf\xE9\r\nexclude = [\"gen/\"]\r\n\tline-ending = \"lf\"")
                .unwrap();
        assert_eq!(config.format.line_ending, LineEnding::Lf);
        assert!(config.excludes_below(Path::new("/w"), Path::new("/w/a/gen/b/BUILD")));
        assert!(!config.excludes_below(Path::new("/w/a/gen"), Path::new("/w/a/gen/b/BUILD")));
        assert!(!config.excludes_below(Path::new("/w"), Path::new("/w/a/BUILD")));
    }
}
