//! buildifier's own settings: `.buildifier.json`, and the table files that it names.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::format::FormatSection;
use super::{BUILDIFIER_FILE, FormatConfig, LintConfig, LoadLocations, Rewrite};
use crate::diagnostic::{Code, Finding, Passage, Severity};
use crate::files::{FileSystem, RealFiles};
use crate::syntax::Position;

/// The keys of `.buildifier.json` that steer formatting and choose lint rules.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct BuildifierSettings {
    pub tables: String,
    #[serde(rename = "addTables")]
    pub add_tables: String,
    pub buildifier_disable: Vec<String>,
    pub allowsort: Vec<String>,
    pub warnings: String,
    #[serde(rename = "warningsList")]
    warnings_list: Vec<String>,
}

/// The settings that a `buildfmt.toml` adds to.
pub struct Inherited {
    pub format: FormatConfig,
    pub lint: LintConfig,
}

impl Default for Inherited {
    fn default() -> Inherited {
        Inherited { format: FormatConfig::builtin().clone(), lint: LintConfig::default() }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
struct Tables {
    is_label_arg: BTreeMap<String, bool>,
    label_denylist: BTreeMap<String, bool>,
    is_sortable_list_arg: BTreeMap<String, bool>,
    sortable_denylist: BTreeMap<String, bool>,
    sortable_allowlist: BTreeMap<String, bool>,
    name_priority: BTreeMap<String, i32>,
    strip_label_leading_slashes: bool,
    shorten_absolute_labels_to_relative: bool,
    allowed_symbol_load_locations: LoadLocations,
}

pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, Box<Finding>> {
    read_json_from(&RealFiles, path)
}

pub(super) fn read_json_from<T: DeserializeOwned>(
    files: &dyn FileSystem,
    path: &Path,
) -> Result<T, Box<Finding>> {
    let bytes =
        files.read_file(path).map_err(|error| Finding::io(path, "read the file", &error))?;
    serde_json::from_str(&crate::text::decode(&bytes)).map_err(|error| {
        let position =
            Position { line: error.line().max(1) as u32, column: error.column().max(1) as u32 };
        let finding = Finding::new(path, Severity::Failure, Code::Config, error.to_string());
        Box::new(finding.at_passage(Passage::between(position, position)))
    })
}

impl BuildifierSettings {
    /// Table files are looked for in `folder` and above it.
    pub fn inherited(
        &self,
        files: &dyn FileSystem,
        folder: &Path,
    ) -> Result<Inherited, Box<Finding>> {
        let listed = self.warnings.split(',').filter(|name| !name.is_empty()).map(str::to_owned);
        let warnings = self.warnings_list.iter().cloned().chain(listed).collect();
        let mut lint = LintConfig::of_buildifier(warnings, folder.join(BUILDIFIER_FILE));
        let mut config = if self.tables.is_empty() {
            FormatConfig::builtin().clone()
        } else {
            FormatConfig::default()
        };
        for name in [&self.tables, &self.add_tables].into_iter().filter(|name| !name.is_empty()) {
            let found =
                folder.ancestors().map(|above| above.join(name)).find(|path| files.is_file(path));
            let mut tables: Tables = read_json_from(files, &found.unwrap_or_else(|| name.into()))?;
            lint.load_locations.append(&mut tables.allowed_symbol_load_locations);
            tables.add_to(&mut config);
        }
        let disable: Vec<_> =
            self.buildifier_disable.iter().filter_map(|name| rewrite_named(name)).collect();
        // buildifier counts these sorts as unsafe, like those that a comment asks for.
        let allowed = self
            .allowsort
            .iter()
            .filter(|entry| entry.contains('.') && !disable.contains(&Rewrite::KeepSorted));
        let sorted_attributes =
            allowed.filter(|entry| !config.forbids_sorting(entry)).cloned().collect();
        config.extend(&FormatSection { sorted_attributes, disable, ..FormatSection::default() });
        Ok(Inherited { format: config, lint })
    }
}

impl Tables {
    fn add_to(self, config: &mut FormatConfig) {
        let entries = |tables: &[(&BTreeMap<String, bool>, bool)]| {
            let matching = tables.iter().flat_map(|&(table, wanted)| {
                table.iter().filter(move |(_, is_set)| **is_set == wanted)
            });
            matching.map(|(name, _)| name.clone()).collect()
        };
        config.extend(&FormatSection {
            disable: Vec::new(),
            label_attributes: entries(&[(&self.is_label_arg, true), (&self.label_denylist, false)]),
            non_label_attributes: entries(&[
                (&self.is_label_arg, false),
                (&self.label_denylist, true),
            ]),
            sorted_attributes: entries(&[
                (&self.is_sortable_list_arg, true),
                (&self.sortable_allowlist, true),
                (&self.sortable_denylist, false),
            ]),
            unsorted_attributes: entries(&[
                (&self.is_sortable_list_arg, false),
                (&self.sortable_denylist, true),
            ]),
            argument_order: self.name_priority,
        });
        config.strip_leading_slashes |= self.strip_label_leading_slashes;
        config.relative_labels |= self.shorten_absolute_labels_to_relative;
    }
}

/// The rewrite that buildifier calls `name`.
fn rewrite_named(name: &str) -> Option<Rewrite> {
    Some(match name {
        "removeParens" => Rewrite::RemoveParens,
        "callsort" => Rewrite::SortArguments,
        "label" => Rewrite::ShortenLabels,
        "listsort" => Rewrite::SortLists,
        "unsafesort" => Rewrite::KeepSorted,
        "multiplus" => Rewrite::JoinSums,
        "loadTop" => Rewrite::LoadsOnTop,
        "sameOriginLoad" => Rewrite::MergeLoads,
        "sortLoadStatements" => Rewrite::SortLoads,
        "loadsort" => Rewrite::SortLoadedSymbols,
        "useRepoPositionalsSort" => Rewrite::SortUseRepo,
        "formatdocstrings" => Rewrite::Docstrings,
        "reorderarguments" => Rewrite::GroupArguments,
        "editoctal" => Rewrite::Octals,
        "editfloat" => Rewrite::Floats,
        "collapseEmpty" => Rewrite::CollapseEmptyCalls,
        _ => return None,
    })
}
