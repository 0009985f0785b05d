//! The options of `buildfmt`.

use std::path::PathBuf;

use clap::{Parser, ValueHint};

use crate::cli::{Generate, ModeArgs, ReportArgs};

const EXAMPLES: &str = "\
Examples:
  buildfmt -w .                            Format everything below this folder
  buildfmt --diff .                        Show what that would change
  buildfmt --check --since origin/main     Fail if a file changed since then is not formatted
  buildfmt --stdin-path a/BUILD < a/BUILD  Format for an editor

Exit status: 0 if all is well, 1 if --diff or --check found changes, 2 after an error.";

/// Formats BUILD, .bzl, WORKSPACE and MODULE.bazel files, without losing a comment
///
/// Without -w, --diff or --check, no file is written: buildfmt prints the formatted text of a file,
/// and the diff of a folder. Settings come from the nearest buildfmt.toml above each file.
#[derive(Parser, Debug)]
#[command(name = "buildfmt", version, after_help = EXAMPLES)]
pub struct Args {
    /// Files and folders. `-`, or none, is standard input
    #[arg(value_name = "PATH", value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,

    #[command(flatten)]
    pub mode: ModeArgs,

    /// Treat standard input as the file at this path, which decides its style and settings
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath, conflicts_with = "since")]
    pub stdin_path: Option<PathBuf>,

    /// Skip what matches this pattern, written as in a .gitignore. May be repeated
    #[arg(long, value_name = "PATTERN")]
    pub exclude: Vec<String>,

    /// Skip excluded and ignored files even when they are named, as a commit hook names them
    #[arg(long)]
    pub force_exclude: bool,

    /// Take only the files that differ from this git revision, and untracked ones
    #[arg(long, value_name = "REV")]
    pub since: Option<String>,

    #[command(flatten)]
    pub report: ReportArgs,

    /// Print the man page, or the completions for a shell
    #[arg(long, value_enum, value_name = "WHAT", exclusive = true)]
    pub generate: Option<Generate>,
}
