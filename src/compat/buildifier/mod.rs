//! buildifier's command line, messages and exit codes, for scripts and editors that call it.

pub mod diagnostics;
mod flags;

use std::io;
use std::path::Path;

pub use flags::{Choices, Diagnostics, Flags, Lint, Mode};

use crate::diagnostic::Finding;
use crate::format::FormatError;
use crate::lint::RuleSet;

pub const USAGE: &str = include_str!("usage.txt");
/// The release whose formatting we give. Editors read it to learn which flags they may use.
const VERSION: &str = "8.2.1";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    Syntax = 1,
    Usage = 2,
    Runtime = 3,
    NeedsFormatting = 4,
}

/// The text that `-help`, `-version` or `-config=example` prints in place of a run.
pub fn requested_text(flags: &Flags) -> Option<String> {
    if flags.help {
        return Some(USAGE.into());
    }
    if flags.version {
        let revision = concat!("buildfmt-", env!("CARGO_PKG_VERSION"));
        return Some(format!(
            "buildifier version: {VERSION} \nbuildifier scm revision: {revision} \n"
        ));
    }
    (flags.config == "example").then(example_config)
}

fn example_config() -> String {
    let names = Vec::from_iter(RuleSet::all_of_buildifier().names()).join("\",\n    \"");
    format!(
        "{{\n  \"type\": \"auto\",\n  \"mode\": \"fix\",\n  \"lint\": \"fix\",\n  \
         \"warningsList\": [\n    \"{names}\"\n  ]\n}}\n"
    )
}

/// Words an error as buildifier's runtime does: `read a/BUILD: is a directory`.
pub fn io_message(action: &str, path: &Path, error: &io::Error) -> String {
    let reason = error.to_string().to_lowercase();
    let reason = reason.split(" (os error").next().unwrap_or_default();
    format!("buildifier: {action} {}: {reason}", path.display())
}

/// The line and the exit code for a file that cannot be formatted.
pub fn refusal(error: &FormatError, name: &Path, source: &[u8]) -> (String, Exit) {
    let mut finding = error.to_finding(name, source);
    let FormatError::Syntax(_) = error else { return (one_line(&finding), Exit::Runtime) };
    finding.message.insert_str(0, "syntax error: ");
    (one_line(&finding), Exit::Syntax)
}

pub fn one_line(finding: &Finding) -> String {
    format!(
        "{}:{}:{}: {}",
        finding.file.display(),
        finding.position().line,
        finding.position().column,
        finding.message
    )
}
