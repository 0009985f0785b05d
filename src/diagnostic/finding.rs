//! Something that a person should look at, with its place.

use std::path::{Path, PathBuf};

use super::Code;
use crate::syntax::{LineIndex, MAX_ERRORS, Position, Span, SyntaxError, parse_with_recovery};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// The tool could not do its work here: syntax, I/O, a limit. Shown as an error; the exit status is 2.
    Failure,
    /// Bazel would reject it. The exit status is 1.
    Error,
    /// Left for a person. The exit status is 1.
    Warning,
    /// Listed on request. Shown as a warning; it does not change the exit status.
    Notice,
}

impl Severity {
    pub fn is_error(self) -> bool {
        self <= Severity::Error
    }

    /// The word that reports use.
    pub fn name(self) -> &'static str {
        if self.is_error() { "error" } else { "warning" }
    }
}

/// Findings sort by their place.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Finding {
    pub file: PathBuf,
    pub position: Position,
    /// The last line that the finding is about.
    pub last_line: u32,
    pub severity: Severity,
    /// A stable name for the kind of finding, such as `unknown-target`.
    pub code: Code,
    pub message: String,
    /// The line at `position`, or nothing if the finding is about the whole file.
    pub source_line: String,
    /// What to do about it.
    pub help: Option<String>,
    /// The other syntax errors of the file. They travel with the first, and are reported after it.
    pub later_errors: Vec<Finding>,
}

impl Finding {
    /// A finding about a whole file. [`Finding::at`] narrows it.
    pub fn new(
        file: impl Into<PathBuf>,
        severity: Severity,
        code: Code,
        message: impl Into<String>,
    ) -> Finding {
        let position = Position { line: 1, column: 1 };
        Finding {
            file: file.into(),
            position,
            last_line: 1,
            severity,
            code,
            message: message.into(),
            source_line: String::new(),
            help: None,
            later_errors: Vec::new(),
        }
    }

    /// Places the finding at `span` of the file's `text`. Share `lines` between the findings of one file.
    pub fn at(self, text: &[u8], lines: &LineIndex, span: Span) -> Finding {
        const LONGEST_SHOWN: usize = 1000;
        let line = lines.line_text(text, span.start);
        let source_line = crate::text::decode(&line[..line.len().min(LONGEST_SHOWN)]);
        let position = lines.position(text, span.start);
        Finding { position, last_line: position.line, source_line, ..self }
    }

    pub fn with_help(self, help: impl Into<String>) -> Finding {
        Finding { help: Some(help.into()), ..self }
    }

    /// `error` is the first in `text`. The others become [`Finding::later_errors`].
    pub fn syntax(file: &Path, text: &[u8], error: &SyntaxError) -> Finding {
        let unplaced = |error: &SyntaxError| {
            Finding::new(file, Severity::Failure, Code::Syntax, &error.message)
        };
        if error.span == Span::default() {
            return unplaced(error);
        }
        let (tree, lines) = (parse_with_recovery(text), LineIndex::new(text));
        let placed = |error| unplaced(error).at(text, &lines, error.span);
        let mut later_errors: Vec<_> = tree.errors().iter().skip(1).map(placed).collect();
        if let Some(last) = later_errors.last_mut().filter(|_| tree.errors().len() == MAX_ERRORS) {
            last.help = Some(format!("no more than {MAX_ERRORS} errors are shown for a file"));
        }
        Finding { later_errors, ..placed(error) }
    }

    /// `action` completes "cannot ...".
    pub fn io(file: &Path, action: &str, error: &std::io::Error) -> Finding {
        Finding::new(file, Severity::Failure, Code::Io, format!("cannot {action}: {error}"))
    }
}
