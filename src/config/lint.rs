//! The choice of lint rules, as it is written. `lint` knows which names there are.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ignore::gitignore::Gitignore;
use serde::Deserialize;
use toml::Spanned;

use crate::diagnostic::{Finding, Passage};
use crate::syntax::{LineIndex, Span};

/// For a symbol, the files that it may be loaded from.
pub type LoadLocations = BTreeMap<String, Vec<String>>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct LintSection {
    enable: Vec<Spanned<String>>,
    disable: Vec<Spanned<String>>,
    overrides: Vec<OverrideSection>,
    load_locations: LoadLocations,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct OverrideSection {
    paths: Vec<Spanned<String>>,
    #[serde(default)]
    enable: Vec<Spanned<String>>,
    #[serde(default)]
    disable: Vec<Spanned<String>>,
}

#[derive(Debug, Default)]
pub struct LintConfig {
    /// What buildifier's `-warnings` would be given.
    pub warnings: Vec<String>,
    /// The `.buildifier.json` that has the `warnings`.
    pub warnings_file: PathBuf,
    /// A later one outranks an earlier one.
    pub choices: Vec<Choice>,
    /// The `buildfmt.toml` that has the `choices`.
    pub choices_file: PathBuf,
    pub load_locations: LoadLocations,
}

#[derive(Debug)]
pub struct Choice {
    /// `None` for every file.
    paths: Option<Gitignore>,
    pub names: Vec<RuleName>,
}

/// An entry of `enable` or `disable`.
#[derive(Debug)]
pub struct RuleName {
    pub text: String,
    pub enables: bool,
    pub passage: Passage,
}

impl Choice {
    /// `file` is absolute.
    pub fn covers(&self, file: &Path) -> bool {
        self.paths.as_ref().is_none_or(|paths| {
            file.starts_with(paths.path())
                && paths.matched_path_or_any_parents(file, false).is_ignore()
        })
    }
}

impl LintConfig {
    pub(super) fn of_buildifier(warnings: Vec<String>, warnings_file: PathBuf) -> LintConfig {
        LintConfig { warnings, warnings_file, ..LintConfig::default() }
    }

    /// Adds the `[lint]` of the file at `path`, which holds `text`.
    pub(super) fn extend(
        &mut self,
        section: &LintSection,
        path: &Path,
        text: &[u8],
        matcher: impl Fn(&[Spanned<String>]) -> Result<Gitignore, Box<Finding>>,
    ) -> Result<(), Box<Finding>> {
        let lines = LineIndex::new(text);
        let name = |entry: &Spanned<String>, enables| {
            let passage =
                Passage::new(text, &lines, Span::new(entry.span().start, entry.span().end));
            RuleName { text: entry.get_ref().clone(), enables, passage }
        };
        let names = |enable: &[Spanned<String>], disable: &[Spanned<String>]| {
            let enabled = enable.iter().map(|entry| name(entry, true));
            enabled.chain(disable.iter().map(|entry| name(entry, false))).collect()
        };
        self.choices.push(Choice { paths: None, names: names(&section.enable, &section.disable) });
        for OverrideSection { paths, enable, disable } in &section.overrides {
            self.choices
                .push(Choice { paths: Some(matcher(paths)?), names: names(enable, disable) });
        }
        self.choices_file = path.to_owned();
        self.load_locations.extend(section.load_locations.clone());
        Ok(())
    }
}
