//! buildozer's flags.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;

use serde::Deserialize;

use crate::compat::go_flags::{self, Slot};
use crate::compat::script::{Options, Reach};
use crate::config::{BuildifierSettings, read_json};
use crate::diagnostic::Finding;
use crate::files::RealFiles;

#[derive(Default)]
pub struct Flags {
    pub files: Vec<String>,
    pub root_dir: String,
    pub stdout: bool,
    pub quiet: bool,
    pub output_json: bool,
    pub output_wire_format: bool,
    pub help: bool,
    pub version: bool,
    pub arguments: Vec<String>,
    keep_going: bool,
    types: String,
    edit_variables: bool,
    eol_comments: bool,
    shorten_labels: bool,
    delete_with_comments: bool,
    respect_bazelignore: bool,
    tables: BuildifierSettings,
    /// The value of a flag that is accepted and has no effect.
    ignored: String,
}

/// The part of a table file that the formatter has no use for.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
struct ListTable {
    is_list_arg: BTreeMap<String, bool>,
}

impl Flags {
    pub fn read(args: &[OsString]) -> Result<Flags, String> {
        let mut flags = Flags {
            eol_comments: true,
            shorten_labels: true,
            delete_with_comments: true,
            respect_bazelignore: true,
            ..Flags::default()
        };
        let words = go_flags::read(&mut flags, Flags::slot, args)?.iter();
        let text = |word: &OsString| {
            word.to_str().map(str::to_owned).ok_or_else(|| format!("{word:?} is not UTF-8"))
        };
        Ok(Flags { arguments: words.map(text).collect::<Result<_, _>>()?, ..flags })
    }

    fn slot<'f>(&'f mut self, name: &str) -> Option<Slot<'f>> {
        Some(match name {
            "add_tables" => Slot::Text(&mut self.tables.add_tables),
            "buildifier" | "numio" | "P" => Slot::Text(&mut self.ignored),
            "delete_with_comments" => Slot::Switch(&mut self.delete_with_comments),
            "edit-variables" => Slot::Switch(&mut self.edit_variables),
            "eol-comments" => Slot::Switch(&mut self.eol_comments),
            "f" => Slot::List(&mut self.files),
            "h" | "help" => Slot::Switch(&mut self.help),
            "k" => Slot::Switch(&mut self.keep_going),
            "output_json" => Slot::Switch(&mut self.output_json),
            "output_proto" => Slot::Switch(&mut self.output_wire_format),
            "quiet" => Slot::Switch(&mut self.quiet),
            "respect_bazelignore" => Slot::Switch(&mut self.respect_bazelignore),
            "root_dir" => Slot::Text(&mut self.root_dir),
            "shorten_labels" => Slot::Switch(&mut self.shorten_labels),
            "stdout" => Slot::Switch(&mut self.stdout),
            "tables" => Slot::Text(&mut self.tables.tables),
            "types" => Slot::Text(&mut self.types),
            "version" => Slot::Switch(&mut self.version),
            _ => return None,
        })
    }

    pub fn options(&self) -> Result<Options, Box<Finding>> {
        let tables: Vec<_> = [&self.tables.tables, &self.tables.add_tables]
            .into_iter()
            .filter(|name| !name.is_empty())
            .collect();
        let mut list_attributes = BTreeMap::new();
        for name in &tables {
            list_attributes.extend(read_json::<ListTable>(Path::new(name))?.is_list_arg);
        }
        Ok(Options {
            keeps_buildozers_bytes: true,
            keep_going: self.keep_going,
            kinds: self
                .types
                .split(',')
                .map(str::trim)
                .filter(|kind| !kind.is_empty())
                .map(str::to_owned)
                .collect(),
            edit_variables: self.edit_variables,
            shorten_labels: self.shorten_labels,
            comments_beside: self.eol_comments,
            replace_comments: true,
            remove_commented: self.delete_with_comments,
            reach: if self.respect_bazelignore { Reach::AllButIgnored } else { Reach::All },
            format: (!tables.is_empty())
                .then(|| self.tables.inherited(&RealFiles, Path::new("")))
                .transpose()?
                .map(|inherited| inherited.format),
            list_attributes,
        })
    }
}
