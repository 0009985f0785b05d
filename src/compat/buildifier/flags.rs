//! buildifier's command line, and the keys of `.buildifier.json` that give its defaults.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::compat::go_flags::{self, Slot};
use crate::config::{BUILDIFIER_FILE, BuildifierSettings, read_json};
use crate::format::FileType;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Flags {
    #[serde(rename = "type")]
    file_type: Option<String>,
    format: String,
    mode: String,
    diff_mode: bool,
    lint: String,
    pub recursive: bool,
    pub verbose: bool,
    pub diff_command: String,
    pub multi_diff: bool,
    pub path: String,
    #[serde(flatten)]
    pub settings: BuildifierSettings,
    #[serde(skip)]
    pub config: String,
    #[serde(skip)]
    pub help: bool,
    #[serde(skip)]
    pub version: bool,
    #[serde(skip)]
    pub files: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Check,
    Diff,
    Fix,
    PrintIfChanged,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lint {
    Off,
    Warn,
    Fix,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Diagnostics {
    Text,
    Json,
}

/// The flags that take one of a few words.
#[derive(Clone, Copy)]
pub struct Choices {
    pub mode: Mode,
    pub lint: Lint,
    /// `None` leaves it to the file's name.
    pub file_type: Option<FileType>,
    pub diagnostics: Option<Diagnostics>,
}

impl Flags {
    pub fn with(mut self, args: &[OsString]) -> Result<Flags, String> {
        let files = go_flags::read(&mut self, Flags::slot, args)?;
        Ok(Flags { files: files.iter().map(PathBuf::from).collect(), ..self })
    }

    fn slot(&mut self, name: &str) -> Option<Slot<'_>> {
        Some(match name {
            "add_tables" => Slot::Text(&mut self.settings.add_tables),
            "allowsort" => Slot::List(&mut self.settings.allowsort),
            "buildifier_disable" => Slot::List(&mut self.settings.buildifier_disable),
            "config" => Slot::Text(&mut self.config),
            "d" => Slot::Switch(&mut self.diff_mode),
            "diff_command" => Slot::Text(&mut self.diff_command),
            "format" => Slot::Text(&mut self.format),
            "h" | "help" => Slot::Switch(&mut self.help),
            "lint" => Slot::Text(&mut self.lint),
            "mode" => Slot::Text(&mut self.mode),
            "multi_diff" => Slot::Switch(&mut self.multi_diff),
            "path" => Slot::Text(&mut self.path),
            "r" => Slot::Switch(&mut self.recursive),
            "tables" => Slot::Text(&mut self.settings.tables),
            "type" => Slot::Text(self.file_type.get_or_insert_default()),
            "v" => Slot::Switch(&mut self.verbose),
            "version" => Slot::Switch(&mut self.version),
            "warnings" => Slot::Text(&mut self.settings.warnings),
            _ => return None,
        })
    }

    /// The defaults from the file that `-config` or the environment names, or else from the nearest
    /// above `folder`.
    pub fn defaults(&self, folder: &Path) -> Result<Flags, String> {
        let named = Some(self.config.as_str()).filter(|name| !name.is_empty()).map(PathBuf::from);
        let path = named.or_else(|| std::env::var_os("BUILDIFIER_CONFIG").map(PathBuf::from));
        let nearest = || {
            folder.ancestors().map(|above| above.join(BUILDIFIER_FILE)).find(|path| path.is_file())
        };
        match path.or_else(nearest).filter(|path| path != Path::new("") && path != Path::new("off"))
        {
            Some(path) => read_json(&path).map_err(|finding| super::one_line(&finding)),
            None => Ok(Flags::default()),
        }
    }

    pub fn choices(&self) -> Result<Choices, String> {
        let file_type = match self.file_type.as_deref().unwrap_or("auto") {
            "auto" => None,
            "build" => Some(FileType::Build),
            "bzl" => Some(FileType::Bzl),
            "workspace" => Some(FileType::Workspace),
            "module" => Some(FileType::Module),
            "default" => Some(FileType::Generic),
            other => {
                return Err(unrecognized(
                    "input type",
                    other,
                    "types are build, bzl, workspace, default, module, auto",
                ));
            }
        };
        let diagnostics = match self.format.as_str() {
            "" => None,
            "text" => Some(Diagnostics::Text),
            "json" => Some(Diagnostics::Json),
            other => return Err(unrecognized("format", other, "types are text, json")),
        };
        if diagnostics.is_some() && self.mode != "check" {
            return Err("cannot specify --format without --mode=check".into());
        }
        let mode = match (self.mode.as_str(), self.diff_mode) {
            ("", true) | ("diff", false) => Mode::Diff,
            (_, true) => return Err("cannot specify both -d and -mode flags".into()),
            ("" | "fix", _) => Mode::Fix,
            ("check", _) => Mode::Check,
            ("print_if_changed", _) => Mode::PrintIfChanged,
            (other, _) => {
                return Err(unrecognized(
                    "mode",
                    other,
                    "modes are check, diff, fix, print_if_changed",
                ));
            }
        };
        let lint = match self.lint.as_str() {
            "" | "off" => Lint::Off,
            "warn" => Lint::Warn,
            "fix" if mode == Mode::Fix => Lint::Fix,
            "fix" => return Err("--lint=fix is only compatible with --mode=fix".into()),
            other => return Err(unrecognized("lint mode", other, "modes are warn and fix")),
        };
        if self.files.len() > 1 && (!self.path.is_empty() || mode == Mode::PrintIfChanged) {
            return Err(
                "can only format one file when using -path flag or -mode=print_if_changed".into()
            );
        }
        Ok(Choices { mode, lint, file_type, diagnostics })
    }
}

fn unrecognized(what: &str, value: &str, valid: &str) -> String {
    format!("unrecognized {what} {value}; valid {valid}")
}
