//! buildozer's command line, messages and exit codes.

mod flags;
mod messages;

use std::path::Path;

pub use flags::Flags;

use super::script::{Problem, Record, ScriptError};
use crate::diagnostic::Finding;

pub const USAGE: &str = include_str!("usage.txt");
pub const VERSION: &str = concat!(
    "buildozer version: 8.2.1 \nbuildozer scm revision: buildfix ",
    env!("CARGO_PKG_VERSION"),
    " \n"
);

#[derive(Clone, Copy)]
pub enum Exit {
    Success = 0,
    Usage = 1,
    Failure = 2,
    Unchanged = 3,
}

/// What the `print` commands gave, in the format that the flags ask for.
pub fn output(flags: &Flags, records: &[Record]) -> Vec<u8> {
    if flags.output_wire_format {
        messages::wire_format(records)
    } else if flags.output_json {
        messages::json(records)
    } else {
        records.iter().flat_map(Record::line).collect()
    }
}

/// The exit code and the message for a script that cannot be run.
pub fn rejection(error: &ScriptError) -> (Exit, String) {
    let line =
        error.line.as_ref().map(|(line, _)| format!("{}:{}: ", line.file.display(), line.number));
    let exit = if error.is_usage { Exit::Usage } else { Exit::Failure };
    (exit, format!("error: {}{}", line.unwrap_or_default(), error.message))
}

pub fn problem_message(path: &Path, problem: &Problem) -> String {
    let Some(attempt) = &problem.attempt else { return describe(path, &problem.finding) };
    let kind = if problem.is_failure() { "error" } else { "warning" };
    let commands: Vec<_> =
        attempt.commands.iter().map(|command| format!("{{[{command}]}}")).collect();
    format!(
        "{}: {kind} while executing commands [{}] on target {}: {}",
        path.display(),
        commands.join(" "),
        attempt.target,
        problem.finding.message
    )
}

pub fn describe(path: &Path, finding: &Finding) -> String {
    let shown = finding.passage.as_ref().filter(|passage| passage.excerpt.is_some());
    let position = shown.map(|passage| format!(":{}:{}", passage.start.line, passage.start.column));
    let position = position.unwrap_or_default();
    format!("{}{position}: {}", path.display(), finding.message)
}
