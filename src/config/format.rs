//! What steers the formatter: its tables, and which rewrites run.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde::Deserialize;

/// A named change that formatting makes besides laying out the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Rewrite {
    RemoveParens,
    SortArguments,
    ShortenLabels,
    SortLists,
    KeepSorted,
    JoinSums,
    LoadsOnTop,
    MergeLoads,
    SortLoads,
    SortLoadedSymbols,
    SortUseRepo,
    Elif,
    Docstrings,
    GroupArguments,
    Octals,
    Floats,
    CollapseEmptyCalls,
    Quotes,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LineEnding {
    /// Whichever most lines of the file have.
    #[default]
    Auto,
    Lf,
    /// As buildifier does it: LF, except inside strings.
    #[serde(skip)]
    LfOutsideStrings,
}

/// `config/format.toml`, or the `[format]` section of a `buildfmt.toml`.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct FormatSection {
    pub disable: Vec<Rewrite>,
    pub label_attributes: Vec<String>,
    pub non_label_attributes: Vec<String>,
    pub sorted_attributes: Vec<String>,
    pub unsorted_attributes: Vec<String>,
    pub argument_order: BTreeMap<String, i32>,
}

#[derive(Clone, Debug, Default)]
pub struct FormatConfig {
    disabled: Vec<Rewrite>,
    labels: AttributeTable<bool>,
    sorted: AttributeTable<bool>,
    ranks: AttributeTable<i32>,
    pub line_ending: LineEnding,
    /// buildifier's `StripLabelLeadingSlashes`: write `a:b` for `//a:b`, as Pants does.
    pub strip_leading_slashes: bool,
    /// buildifier's `ShortenAbsoluteLabelsToRelative`: write `:b` for `//a:b` in package `a`.
    pub relative_labels: bool,
}

impl FormatConfig {
    pub fn builtin() -> &'static FormatConfig {
        static BUILTIN: LazyLock<FormatConfig> = LazyLock::new(|| {
            let mut config = FormatConfig::default();
            config.extend(&super::builtin(include_str!("../../config/format.toml")));
            config
        });
        &BUILTIN
    }

    pub fn extend(&mut self, section: &FormatSection) {
        self.disabled.extend(&section.disable);
        section.label_attributes.iter().for_each(|entry| self.labels.set(entry, true));
        section.non_label_attributes.iter().for_each(|entry| self.labels.set(entry, false));
        section.sorted_attributes.iter().for_each(|entry| self.sorted.set(entry, true));
        section.unsorted_attributes.iter().for_each(|entry| self.sorted.set(entry, false));
        section.argument_order.iter().for_each(|(entry, &rank)| self.ranks.set(entry, rank));
    }

    pub fn disable(&mut self, rewrite: Rewrite) {
        self.disabled.push(rewrite);
    }

    pub fn is_enabled(&self, rewrite: Rewrite) -> bool {
        !self.disabled.contains(&rewrite)
    }

    pub fn holds_labels(&self, rule: &[u8], attribute: &[u8]) -> bool {
        self.labels.get(rule, attribute)
    }

    pub fn is_sorted(&self, rule: &[u8], attribute: &[u8]) -> bool {
        self.sorted.get(rule, attribute)
    }

    /// Whether `entry`, written `rule.attribute`, is listed as an exception to sorting.
    pub(super) fn forbids_sorting(&self, entry: &str) -> bool {
        let (rule, attribute) = entry.rsplit_once('.').unwrap_or_default();
        self.sorted
            .attributes
            .get(attribute.as_bytes())
            .and_then(|entry| entry.by_rule.get(rule.as_bytes()))
            == Some(&false)
    }

    /// Named arguments are ordered by this key.
    pub fn argument_key<'a>(&self, rule: &[u8], attribute: &'a [u8]) -> (i32, &'a [u8]) {
        (self.ranks.get(rule, attribute), attribute)
    }
}

/// A value for each attribute. `rule.attribute` outranks `rule.*`, which outranks `attribute`.
#[derive(Clone, Debug, Default)]
struct AttributeTable<T> {
    attributes: FxHashMap<Box<[u8]>, AttributeEntry<T>>,
    whole_rules: FxHashMap<Box<[u8]>, T>,
    longest_entry: usize,
}

#[derive(Clone, Debug, Default)]
struct AttributeEntry<T> {
    anywhere: T,
    by_rule: FxHashMap<Box<[u8]>, T>,
}

impl<T: Copy + Default> AttributeTable<T> {
    fn set(&mut self, entry: &str, value: T) {
        let key = |name: &str| Box::from(name.as_bytes());
        self.longest_entry = self.longest_entry.max(entry.len());
        match entry.rsplit_once('.') {
            Some((rule, "*")) => drop(self.whole_rules.insert(key(rule), value)),
            Some((rule, name)) => {
                self.attributes.entry(key(name)).or_default().by_rule.insert(key(rule), value);
            }
            None => self.attributes.entry(key(entry)).or_default().anywhere = value,
        }
    }

    #[inline]
    fn get(&self, rule: &[u8], attribute: &[u8]) -> T {
        // The callee of a long chain is no rule, and hashing it for each link would take quadratic
        // time.
        let rule = if rule.len() > self.longest_entry { b"" } else { rule };
        let entry = self.attributes.get(attribute);
        let specific =
            entry.and_then(|entry| entry.by_rule.get(rule)).or_else(|| self.whole_rules.get(rule));
        specific.or(entry.map(|entry| &entry.anywhere)).copied().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_specific_entry_wins() {
        let mut config = FormatConfig::builtin().clone();
        let text =
            "unsorted-attributes = ['linked.*', 'tags']\nsorted-attributes = ['linked.srcs']";
        config.extend(&toml::from_str(text).unwrap());
        assert!(config.is_sorted(b"cc_library", b"deps"));
        assert!(!config.is_sorted(b"genrule", b"srcs"));
        assert!(!config.is_sorted(b"cc_library", b"tags"));
        assert!(!config.is_sorted(b"linked", b"deps"));
        assert!(config.is_sorted(b"linked", b"srcs"));
    }
}
